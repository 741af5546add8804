//! Searches in the list monad. They take apart the result of their own recursion, so no consumer can
//! go into them as they are. Rewritten to give one answer at a time, they are ordinary producers.
//!
//! ```text
//! concatMap extend (search (n - 1))     the recursion is the list: see `levels`
//! concatMap search (moves state)        the recursion is the function: see `appends`
//! ```

mod appends;
mod homomorphism;
mod levels;

use plantain_core::flat::{FnId, Local, Op, Stmt};
use rustc_hash::{FxHashMap, FxHashSet};

use super::cases::matched_value;
use super::list::List;
use super::pass::{Names, Pass};
use crate::Law;
use crate::analysis::consumers::consumes;
use crate::analysis::mobility::Mobility;
use crate::body::Call;
use crate::table::Table;
use crate::writer::Writer;

#[derive(Default)]
pub struct Memo {
    forms: FxHashMap<FnId, Option<Form>>,
    /// The functions that `appends` has made.
    threaded: FxHashSet<FnId>,
}

/// The functions that stand for a search.
#[derive(Clone, Copy)]
enum Form {
    Levels(levels::Machine),
    Appends(appends::Threaded),
}

pub fn stream(pass: &mut Pass, stmt: &Stmt, out: &mut Vec<Stmt>) -> Option<Op> {
    if let Some((subject, projections)) = matched_value(pass, stmt) {
        if pass.mobility(stmt.local) == Mobility::Effectful {
            return None;
        }
        // If the first answer alone is wanted, the match then fuses as a peek.
        let mut names = Names::with(subject, answers(pass, subject, out)?);
        pass.copy(&[projections, vec![stmt.clone()]].concat(), &mut names, out);
        return out.pop().map(|copy| copy.op);
    }
    let mut consumer = Call::of(&stmt.op)?;
    let (param, answers) = consumer.args.iter().enumerate().find_map(|(param, &arg)| {
        candidate(pass, arg)?;
        consumes(pass.table, pass.analyses, consumer.callee, param).ok()?;
        Some((param, answers(pass, arg, out)?))
    })?;
    consumer.args[param] = answers;
    Some(consumer.into_op())
}

/// Whether a function is made from one that takes what is to follow it.
pub fn is_threaded(table: &Table, id: FnId) -> bool {
    table.ingredients(id).any(|it| table.laws.searches.threaded.contains(&it))
}

fn candidate(pass: &Pass, local: Local) -> Option<Call> {
    let (&Op::Call(callee, ..), table) = (pass.private_def(local)?, &*pass.table) else {
        return None;
    };
    let is_candidate = table[callee].consumes_itself()
        && table.is_plain(callee)
        && !table.conduct(callee).reenters
        && pass.budget.allows(Law::FoldProducer)
        // What is left of a search inside its own rewriting would be rewritten for ever.
        && !table.ancestors(pass.budget).chain([callee]).any(|it| is_threaded(table, it));
    is_candidate.then(|| pass.private_call(local)).flatten()
}

/// The same list as `local`, made one element at a time.
fn answers(pass: &mut Pass, local: Local, out: &mut Vec<Stmt>) -> Option<Local> {
    let Call { callee, args, .. } = candidate(pass, local)?;
    let list = List::of(&pass.table.decls, pass.values.ty(local))?;
    let form = pass.table.laws.searches.forms.get(&callee).copied().unwrap_or_else(|| {
        let machine = levels::make(pass, callee, list).map(Form::Levels);
        machine.or_else(|| appends::make(pass.table, pass.budget, callee, list).map(Form::Appends))
    });
    pass.table.laws.searches.forms.insert(callee, form);
    let site = pass.values.site(local);
    let code = &mut Writer::new(&mut pass.values, out, site);
    Some(match form? {
        Form::Levels(machine) => machine.call(code, args),
        Form::Appends(threaded) => threaded.call(code, args),
    })
}
