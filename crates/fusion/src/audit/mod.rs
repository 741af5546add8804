//! What a finished program costs, read off its code. Nothing here depends on how it was optimised.

mod copies;
mod intermediates;

use plantain_core::flat::Program;
use plantain_core::{Span, digraph};

pub use copies::{Holder, SharedUpdate, shared_updates};
pub use intermediates::{Intermediate, intermediates};

/// Where a function stands in the program.
#[derive(Clone, Copy, Default)]
pub(crate) struct Setting {
    /// How many loops or recursions are around its body, its own among them.
    pub depth: u32,
    /// A place in the user's text that leads to it.
    pub site: Option<Span>,
}

pub(crate) fn settings(program: &Program) -> Vec<Setting> {
    let mut mentions = vec![Vec::new(); program.functions.len()];
    for (function, mentions) in program.functions.iter().zip(&mut mentions) {
        function.body.walk(&mut |stmt| {
            mentions.extend(stmt.op.callee().map(|callee| (callee.index(), stmt.site)));
        });
    }
    let graph: Vec<Vec<usize>> =
        mentions.iter().map(|all| all.iter().map(|it| it.0).collect()).collect();
    let (is_loop, mut settings) =
        (digraph::on_cycles(&graph), vec![Setting::default(); graph.len()]);
    for members in digraph::strongly_connected(&graph) {
        let around = members.iter().map(|&it| settings[it].depth).max().unwrap_or(0);
        let depth = around + u32::from(is_loop[members[0]]);
        let entered = members.iter().find_map(|&it| settings[it].site);
        for &member in &members {
            let own = settings[member].site.or(entered);
            settings[member] = Setting { depth, site: own };
            for &(callee, site) in &mentions[member] {
                let setting = &mut settings[callee];
                setting.site = setting.site.or(site).or(own);
                if !program.functions[callee].about.cached {
                    setting.depth = setting.depth.max(depth);
                }
            }
        }
    }
    settings
}
