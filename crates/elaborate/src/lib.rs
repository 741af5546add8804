//! Elaboration of Plantain's surface language to its core.
//!
//! `modules` loads the files, and `declare` reads their declarations. Then each body goes
//! through `infer` and `solve` to a `tree`, and through `emit` to a term. Last comes the
//! check of `termination`, and `lint`. The crate does no input or output.

mod api;
mod bodies;
mod context;
mod declare;
mod derive;
mod emit;
mod index;
mod infer;
mod instances;
mod lint;
mod matching;
mod modules;
mod names;
mod repair;
mod report;
mod solve;
mod termination;
mod tree;
mod types;
mod written;

use plantain_syntax::{FileId, Parsed};
use rustc_hash::FxHashSet;

pub use api::*;
use bodies::Bodies;
use context::Context;
use index::Notes;
use infer::Checker;
use modules::ModuleId;
pub use names::nearest;
use written::Reader;

/// Checks the module `root`, which must have been decoded as file 0, and all that it imports.
pub fn elaborate(root: Input, loader: &mut dyn Loader, options: Options) -> Output {
    elaborate_all(root, Vec::new(), loader, options)
}

/// The same with more roots, which are checked in one program and have their tests in it.
pub fn elaborate_all(
    root: Input,
    others: Vec<Input>,
    loader: &mut dyn Loader,
    options: Options,
) -> Output {
    let mut output = Output::default();
    let modules = modules::load(root, others, loader, &mut output.files, &mut output.diagnostics);
    let mut cx = Context::new(&modules.all, Notes::new(options));
    cx.diagnostics = std::mem::take(&mut output.diagnostics);
    modules.order.iter().for_each(|&module| cx.declare_module(module));

    let mut bodies = Bodies::new(&mut cx, matches!(options.goal, Goal::Library));
    bodies.define_wanted();
    let entry = pursue(options.goal, &mut bodies, &mut output);
    bodies.define_wanted();
    bodies.check_termination();
    cx.gather_unknown_names(loader, &output.files);
    cx.lint(&output.files);

    output.index = cx.index();
    cx.program.entry = entry;
    output.program = (!cx.has_errors()).then_some(cx.program);
    let mut seen = FxHashSet::default();
    output.diagnostics = cx.diagnostics;
    output.diagnostics.retain(|it| seen.insert((it.primary.span, it.message.clone())));
    let is_foreign = |file: FileId| output.files[file.0 as usize].package.is_some();
    output.diagnostics.retain(|it| it.is_error() || !is_foreign(it.primary.span.file));
    output.diagnostics.sort_by_key(|it| (it.primary.span.file, it.primary.span.start));
    output
}

/// Does what the goal asks beyond checking the definitions, and gives the program's entry.
fn pursue(goal: Goal, bodies: &mut Bodies, output: &mut Output) -> Option<plantain_core::DefId> {
    let tests;
    (output.tests, tests) = bodies.tests().into_iter().unzip::<_, _, _, Vec<_>>();
    let main = match goal {
        Goal::Expression(text) | Goal::Value(text) => {
            let expr = read(text, plantain_syntax::parse_expr, bodies.cx, output)?;
            bodies.expression(&expr)
        }
        _ => bodies.main(),
    };
    output.main = main.map(|main| bodies.cx.def_id(main));
    match goal {
        Goal::Main if main.is_none() => bodies.report_missing_main(),
        Goal::Main | Goal::Expression(_) => return bodies.entry(main?),
        Goal::Tests => return Some(bodies.tests_entry(&tests)),
        Goal::Check | Goal::Library => _ = bodies.entry(main?),
        Goal::Value(_) => {}
        Goal::TypeOf(text) => {
            let expr = read(text, plantain_syntax::parse_expr, bodies.cx, output)?;
            output.answer = Checker::new(bodies.cx, ModuleId::ROOT).type_of(&expr);
        }
        Goal::KindOf(text) => {
            let ty = read(text, plantain_syntax::parse_type, bodies.cx, output)?;
            bodies.cx.types.viewer = ModuleId::ROOT;
            output.answer = Reader::new(bodies.cx, ModuleId::ROOT).kind_of(&ty);
        }
    }
    None
}

/// Parses the text of a goal as one more file.
fn read<T>(
    text: &str,
    parse: fn(FileId, &str) -> Parsed<T>,
    cx: &mut Context,
    output: &mut Output,
) -> Option<T> {
    let Parsed { ast, diagnostics } = parse(FileId(output.files.len() as u32), text);
    output.files.push(File { origin: Origin::Goal, text: text.into(), package: None });
    let is_sound = !diagnostics.iter().any(|diagnostic| diagnostic.is_error());
    cx.diagnostics.extend(diagnostics);
    is_sound.then_some(ast)
}

/// `1 argument`, `2 arguments`.
fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
