//! What the user calls a function: `List.sum`, and not the loop within it.

use plantain_core::Span;
use plantain_core::flat::Program;
use rustc_hash::{FxHashMap, FxHashSet};

/// The name of all that only the entry calls.
pub const RUNNING: &str = "the running of `main`";

/// Who mentions whom in the program as it was written. Functions go by name, which their copies keep.
#[derive(Default)]
pub struct Names {
    /// The functions of the library that each place mentions, innermost first.
    mentioned_at: FxHashMap<Span, Vec<String>>,
    /// The same for each function of the library.
    mentioned_by: FxHashMap<String, Vec<String>>,
    /// For each function of the library, the nearest one that leads to it from the user's text.
    faces: FxHashMap<String, String>,
}

impl Names {
    pub fn new(program: &Program) -> Names {
        let (mut names, mut order) = (Names::default(), Vec::new());
        for function in &program.functions {
            function.body.walk(&mut |stmt| {
                let callee = stmt.op.callee().map(|it| &program[it].about);
                let Some(callee) = callee.filter(|it| it.span.is_none()) else { return };
                let mentions = match stmt.site {
                    Some(site) => {
                        order.push((callee.name.clone(), callee.name.clone()));
                        names.mentioned_at.entry(site).or_default()
                    }
                    None => names.mentioned_by.entry(function.about.name.clone()).or_default(),
                };
                mentions.push(callee.name.clone());
            });
        }
        for next in 0.. {
            let Some((name, face)) = order.get(next).cloned() else { break };
            if !names.faces.contains_key(&name) {
                order.extend(names.callees(&name).iter().map(|it| (it.clone(), face.clone())));
                names.faces.insert(name, face);
            }
        }
        names
    }

    /// What the user wrote, if possible at `site`, that has led to this function of the library.
    pub fn at(&self, name: &str, site: Option<Span>) -> String {
        let written = site.and_then(|site| self.mentioned_at.get(&site)).into_iter().flatten();
        let found = written.rev().find(|it| self.reaches(it, name)).or(self.faces.get(name));
        found.map_or_else(|| self.unwritten(name), String::clone)
    }

    /// Some functions are reached only from the entry, and some the optimiser has made up.
    fn unwritten(&self, name: &str) -> String {
        let is_library = self.mentioned_by.values().flatten().any(|it| it == name);
        if is_library { RUNNING } else { name }.to_owned()
    }

    fn callees(&self, name: &str) -> &[String] {
        self.mentioned_by.get(name).map_or(&[], Vec::as_slice)
    }

    fn reaches(&self, from: &str, to: &str) -> bool {
        let (mut pending, mut seen) = (vec![from], FxHashSet::default());
        while let Some(name) = pending.pop() {
            if name == to {
                return true;
            }
            pending.extend(
                self.callees(name).iter().map(String::as_str).filter(|it| seen.insert(*it)),
            );
        }
        false
    }
}
