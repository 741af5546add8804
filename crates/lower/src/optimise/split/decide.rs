//! Chooses the ports to split: those where it saves an allocation, and never adds one.

use plantain_core::digraph;
use rustc_hash::FxHashMap;

use super::survey::Node;
use super::{Port, Unboxed};
use crate::layout::{Families, FamilyId, Sort};
use crate::limits::{SPLIT_PARAMS, SPLIT_RESULTS, SPLIT_VARIANTS};

pub fn decide(mut nodes: Vec<Node>, families: &Families) -> FxHashMap<Port, Unboxed> {
    let sources: Vec<Vec<usize>> = nodes.iter().map(|node| node.sources.clone()).collect();
    let targets = digraph::reversed(&sources);
    let mut is_read: Vec<bool> = nodes.iter().map(|node| node.read_as.is_some()).collect();
    digraph::spread(&sources, &mut is_read);

    let mut growth = FxHashMap::default();
    let mut forms: Vec<Option<Unboxed>> = Vec::new();
    for ((node, family), is_read) in
        nodes.iter().zip(certain_families(&nodes, &targets)).zip(is_read)
    {
        let family = family.filter(|&family| is_read && suits(node, family, families));
        let form = family.map(|family| Unboxed::new(families, family, node.may_be_absent));
        forms.push(form.filter(|form| fits(node, form, &mut growth)));
    }
    for (node, sources) in sources.iter().enumerate() {
        let family = |node: usize| forms[node].as_ref().map(|form| form.family);
        nodes[node].is_pinned |=
            sources.iter().any(|&it| family(it).is_some_and(|it| Some(it) != family(node)));
    }

    let mut pending: Vec<usize> = (0..nodes.len()).collect();
    let mut is_whole = vec![false; nodes.len()];
    while !pending.is_empty() {
        while let Some(at) = pending.pop() {
            if is_whole[at] || forms[at].as_ref().is_some_and(|it| may_split(&nodes[at], it)) {
                continue;
            }
            is_whole[at] = true;
            let (twins, may_be_absent) =
                (std::mem::take(&mut nodes[at].twins), nodes[at].may_be_absent);
            twins.iter().for_each(|&twin| nodes[twin].is_pinned = true);
            sources[at].iter().for_each(|&source| nodes[source].escapes = true);
            for &target in &targets[at] {
                nodes[target].gets_old = true;
                nodes[target].is_pinned |= may_be_absent;
            }
            pending.extend(twins.iter().chain(&sources[at]).chain(&targets[at]));
        }
        pending = without_gain(&nodes, &targets, &is_whole);
        pending.iter().for_each(|&at| nodes[at].is_pinned = true);
    }
    let chosen = nodes.iter().zip(forms).zip(is_whole).filter(|(_, is_whole)| !is_whole);
    chosen.filter_map(|((node, form), _)| Some((node.port, form?))).collect()
}

/// The family of all the values at each port, where that is sure. In polymorphic code a port may
/// take values of many families, so what one caller passes, or does with a result, proves nothing.
/// What a function does with a parameter does, and so does what it returns.
fn certain_families(nodes: &[Node], targets: &[Vec<usize>]) -> Vec<Option<FamilyId>> {
    let is_param = |at: usize| matches!(nodes[at].port, Port::Param(..));
    let own = |(at, node): (usize, &Node)| if is_param(at) { node.read_as } else { node.made_as };
    let mut families: Vec<_> = nodes.iter().enumerate().map(own).collect();
    let mut pending: Vec<usize> = (0..nodes.len()).filter(|&at| families[at].is_some()).collect();
    while let Some(at) = pending.pop() {
        let params = nodes[at].sources.iter().filter(|&&source| is_param(source));
        for &other in params.chain(targets[at].iter().filter(|&&target| !is_param(target))) {
            if families[other].is_none() {
                families[other] = families[at];
                pending.push(other);
            }
        }
    }
    families
}

fn suits(node: &Node, family: FamilyId, families: &Families) -> bool {
    let variants = &families[family].variants;
    families[family].sort != Sort::Linked
        && [node.read_as, node.made_as].into_iter().flatten().all(|other| other == family)
        && variants.len() <= SPLIT_VARIANTS
        && variants.iter().all(|variant| variant.fields.len() <= SPLIT_PARAMS)
}

/// Whether there is room among a port's siblings. `growth` is how many words each group has gained.
fn fits(node: &Node, form: &Unboxed, growth: &mut FxHashMap<Port, usize>) -> bool {
    let (group, limit) = match node.port {
        Port::Param(function, block, _) => (Port::Param(function, block, 0), SPLIT_PARAMS),
        Port::Result(function, _) => (Port::Result(function, 0), SPLIT_RESULTS),
    };
    let (gained, more) = (growth.entry(group).or_default(), form.reps.len() - 1);
    let fits = more == 0 || node.siblings + *gained + more <= limit;
    if fits {
        *gained += more;
    }
    fits
}

/// A value that escapes is put together again. That only moves its allocation, as long as every
/// value that arrives would have been made for this port alone.
fn may_split(node: &Node, form: &Unboxed) -> bool {
    let is_result = matches!(node.port, Port::Result(..));
    let is_made_once = match form.is_rebuilt_on_arrival {
        true => is_result || node.sources.is_empty(),
        false => is_result && !node.is_used_often,
    };
    let is_only_moved = is_made_once && !node.gets_old;
    !node.is_pinned && (!node.escapes || is_only_moved)
}

/// The ports, of those still to be split, that no new cell reaches.
fn without_gain(nodes: &[Node], targets: &[Vec<usize>], is_whole: &[bool]) -> Vec<usize> {
    let passes_on = |(at, targets): (usize, &Vec<usize>)| {
        if is_whole[at] { Vec::new() } else { targets.clone() }
    };
    let mut gains: Vec<bool> = nodes.iter().map(|node| node.made_as.is_some()).collect();
    digraph::spread(&targets.iter().enumerate().map(passes_on).collect::<Vec<_>>(), &mut gains);
    (0..nodes.len()).filter(|&at| !is_whole[at] && !gains[at]).collect()
}
