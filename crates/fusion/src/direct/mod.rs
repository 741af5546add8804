//! Effects in direct style: a program becomes a procedure, and its handlers the evidence for it.
//!
//! ```text
//! eval (Add a b) = do { x <- eval a; y <- eval b; modify (+ 1); pure (x + y) }
//! ```
//! under `runState` and `runError` becomes
//! ```text
//! eval (Add a b) s = match eval a s {
//!   (Ok x, s) => match eval b s { (Ok y, s) => (Ok (x + y), s + 1) | failed => failed }
//! | failed => failed }
//! ```
//!
//! The type of a row's programs is changed everywhere at once, so it does not matter how a program
//! reaches its handlers. This follows Xie and Leijen, *Generalized Evidence Passing for Effect
//! Handlers* (2021), with the evidence of each row fixed at compile time, as in Schuster,
//! Brachthäuser and Ostermann, *Compiling Effect Handlers in Capability-Passing Style* (2020).
//! `docs/effects.md` has the whole design.

mod clauses;
mod code;
mod eta;
mod evidence;
mod fields;
mod handlers;
mod opening;
mod polish;
mod rows;
mod scopes;
mod styles;
mod types;
mod usage;
mod write;

use plantain_core::flat::{FnId, Program};
use plantain_core::pass::{Broken, Observer};
use rustc_hash::FxHashSet;

use crate::finish::prepare;
use crate::limits::LEVELS;
use crate::report::Journal;
use clauses::Dissector;
use evidence::Evidence;
use rows::Rows;
pub use rows::is_tree;
use styles::Style;

/// The program with its handlers in direct style, if any of them gains by it.
pub fn run(
    program: &Program,
    journal: &Journal,
    observer: &mut dyn Observer,
) -> Result<Option<(Program, Journal)>, Broken> {
    let (mut journal, mut has_changed) = (journal.clone(), false);
    let mut prepared = prepare(program, LEVELS[0], &mut journal);
    observer.after("prepare", &prepared)?;
    while let Some(carried) = scopes::translate(&prepared, &mut journal) {
        observer.after("scopes", &carried)?;
        (prepared, has_changed) = (prepare(&carried, LEVELS[0], &mut journal), true);
        observer.after("prepare", &prepared)?;
    }
    let Some(translated) = translate(&prepared, &mut journal) else {
        return Ok(has_changed.then_some((prepared, journal)));
    };
    observer.after("direct", &translated)?;
    Ok(Some((translated, journal)))
}

fn translate(program: &Program, journal: &mut Journal) -> Option<Program> {
    let rows = Rows::find(program);
    let mut consumers = handlers::find(program, &rows);
    let grafts = consumers.grafts.iter().map(|it| it.0);
    let opaque: FxHashSet<FnId> =
        consumers.handlers.iter().map(|it| it.function).chain(grafts).collect();
    let makers = styles::makers(program, &rows, &opaque);
    if !makers.iter().any(|it| it.loops) {
        return None;
    }
    let mut dissector = Dissector::new(program, &rows, opaque);
    for handler in &mut consumers.handlers {
        let operations = rows.all[handler.row].operations.iter();
        handler.clauses =
            operations.map(|operation| dissector.clause(handler, operation)).collect();
    }

    let mut kept: Vec<bool> = rows.all.iter().map(|row| row.is_abstracted).collect();
    loop {
        let styles = styles::choose(&rows, &consumers, &kept, &makers);
        if styles.of_row.iter().all(|&style| style == Style::Tree) {
            return None;
        }
        let translated = consumers.handlers.iter().filter(|it| styles.translates(it.row));
        let translated: Vec<FnId> = translated.map(|it| it.function).collect();
        let written = Evidence::plan(&rows, &consumers.handlers, styles)
            .and_then(|evidence| write::write(program, &consumers, &evidence, &mut dissector));
        match written {
            Ok(mut written) => {
                eta::expand(&mut written.program, &mut written.glues, &written.procedures);
                journal.record_handlers(program, &translated);
                return Some(written.program);
            }
            Err(row) => kept[row] = true,
        }
    }
}
