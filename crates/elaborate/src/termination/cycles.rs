//! Finds the cycles of mentions, and checks each of them.

use plantain_core::{DefId, digraph};
use rustc_hash::FxHashMap;

use super::parts::{Mention, Usage};
use super::size_change;
use super::{Definition, Fault, Problem, Totality};

pub fn check(
    definitions: &[Definition],
    mentions: &[Vec<Mention>],
    partial_elsewhere: impl Fn(DefId) -> Option<String>,
    problems: &mut Vec<Problem>,
) {
    let positions: FxHashMap<DefId, usize> =
        definitions.iter().enumerate().map(|(position, it)| (it.id, position)).collect();
    let is_partial = |position: usize| definitions[position].totality == Totality::Partial;
    let partial_name = |id| match positions.get(&id) {
        Some(&position) => is_partial(position).then(|| definitions[position].name.clone()),
        None => partial_elsewhere(id),
    };
    let (mut calls, mut eager_calls) = (Vec::new(), Vec::new());
    for (caller, (definition, mentions)) in definitions.iter().zip(mentions).enumerate() {
        if definition.totality == Totality::Total {
            problems.extend(leak(definition, mentions, partial_name));
        }
        for Mention { target, usage, under_lambda } in mentions {
            let Some(&callee) = positions.get(target) else { continue };
            calls.push(Call { caller, callee, usage });
            if !under_lambda {
                eager_calls.push(Call { caller, callee, usage });
            }
        }
    }

    let names = |call: &Call| {
        (definitions[call.caller].name.clone(), definitions[call.callee].name.clone())
    };
    let mut in_value_cycle = vec![false; definitions.len()];
    for cycle in cycles(&eager_calls) {
        cycle.iter().for_each(|call| in_value_cycle[call.caller] = true);
        let (owner, callee) = names(&cycle[0]);
        let fault = Fault::ValueCycle { owner, callee };
        problems.push(Problem { span: cycle[0].usage.span, fault });
    }
    for cycle in cycles(&calls) {
        // A total definition in a cycle with a partial one has been refused above.
        if !cycle.iter().any(|call| is_partial(call.caller) || in_value_cycle[call.caller]) {
            problems.extend(structural(&cycle, names));
        }
    }
}

#[derive(Clone, Copy)]
pub struct Call<'a> {
    pub caller: usize,
    pub callee: usize,
    pub usage: &'a Usage,
}

/// The first mention of a partial definition in a total one. One word mends them all.
fn leak(
    definition: &Definition,
    mentions: &[Mention],
    partial_name: impl Fn(DefId) -> Option<String>,
) -> Option<Problem> {
    let (usage, partial) = (mentions.iter())
        .filter_map(|mention| Some((&mention.usage, partial_name(mention.target)?)))
        .min_by_key(|(usage, _)| usage.span)?;
    let fault =
        Fault::Partial { owner: definition.name.clone(), partial, resolved: usage.resolved };
    Some(Problem { span: usage.span, fault })
}

/// Checks that a cycle cannot go on for ever.
/// `names` gives the definition in which a call stands, and its callee.
pub fn structural(calls: &[Call], names: impl Fn(&Call) -> (String, String)) -> Option<Problem> {
    // Most cycles shrink one parameter in every call, which shows in linear time.
    culprit(calls)?;
    let mut endless = size_change::endless(calls)?;
    endless.sort_by_key(|call| call.usage.span);
    let call = culprit(&endless).unwrap_or(endless[0]);
    let (owner, callee) = names(&call);
    let parts = call.usage.parts();
    let is_misplaced = |(position, part): (usize, &Option<usize>)| {
        part.is_none_or(|parameter| call.caller == call.callee && parameter != position)
    };
    let fault = if call.usage.resolved {
        Fault::Resolved { owner, callee }
    } else if parts.is_empty() {
        Fault::NotACall { owner, callee }
    } else if parts.iter().enumerate().all(is_misplaced) {
        Fault::NoPart { owner, callee }
    } else {
        Fault::NoCommonParameter { owner, callee }
    };
    Some(Problem { span: call.usage.span, fault })
}

/// The call to blame, unless each function has a parameter of which every call passes a part.
fn culprit<'a>(calls: &[Call<'a>]) -> Option<Call<'a>> {
    let hopeless = calls.iter().filter(|call| call.usage.parts().iter().all(Option::is_none));
    hopeless.min_by_key(|call| call.usage.span).copied().or_else(|| obstacle(calls))
}

/// The call at which the best choice of parameters fails, if all fail.
///
/// An argument is a part of at most one parameter, so a callee's choice decides its callers'. In a
/// cycle, one function's choice therefore decides them all.
fn obstacle<'a>(calls: &[Call<'a>]) -> Option<Call<'a>> {
    let first = calls.first()?;
    let mut calls_of: FxHashMap<usize, Vec<Call>> = FxHashMap::default();
    calls.iter().for_each(|call| calls_of.entry(call.callee).or_default().push(*call));
    let attempt = |position: usize| -> Result<(), (usize, Call<'a>)> {
        let mut chosen = FxHashMap::from_iter([(first.callee, position)]);
        let (mut pending, mut passed) = (vec![(first.callee, position)], 0);
        while let Some((callee, position)) = pending.pop() {
            for call in calls_of.get(&callee).into_iter().flatten() {
                let part = call.usage.part(position);
                let parameter = part.ok_or((passed, *call))?;
                match chosen.insert(call.caller, parameter) {
                    None => pending.push((call.caller, parameter)),
                    Some(earlier) if earlier != parameter => return Err((passed, *call)),
                    Some(_) => {}
                }
                passed += 1;
            }
        }
        Ok(())
    };
    let failures: Option<Vec<_>> =
        (0..first.usage.relations.len()).map(|position| attempt(position).err()).collect();
    failures?.into_iter().max_by_key(|failure| failure.0).map(|failure| failure.1)
}

/// The calls inside each strongly connected component that has any, in their given order.
pub fn cycles<'a>(calls: &[Call<'a>]) -> Vec<Vec<Call<'a>>> {
    let mut nodes: FxHashMap<usize, usize> = FxHashMap::default();
    for function in calls.iter().flat_map(|call| [call.caller, call.callee]) {
        let next = nodes.len();
        nodes.entry(function).or_insert(next);
    }
    let mut callees = vec![Vec::new(); nodes.len()];
    calls.iter().for_each(|call| callees[nodes[&call.caller]].push(nodes[&call.callee]));
    let (components, mut cycles) = (digraph::components(&callees), vec![Vec::new(); nodes.len()]);
    let component = |function: usize| components[nodes[&function]];
    for call in calls.iter().filter(|call| component(call.caller) == component(call.callee)) {
        cycles[component(call.caller)].push(*call);
    }
    cycles.retain(|cycle| !cycle.is_empty());
    cycles
}
