//! What elaboration tells tools. Programs are tested as files, under `tests/`.

use std::collections::HashMap;

use plantain_elaborate::{Goal, Input, LoadError, Loader, Options, Output, What, elaborate};
use plantain_syntax::{FileId, Source, Span};

struct Modules<'a>(HashMap<&'a str, &'a str>);

impl Loader for Modules<'_> {
    fn load(&mut self, module: &str, file: FileId) -> Result<Input, LoadError> {
        let text = self.0.get(module).ok_or(LoadError::NotFound { tried: Vec::new() })?;
        Ok(Input { path: module.into(), source: Source::decode(file, text.as_bytes()) })
    }
}

/// Elaborates the module `main`.
fn project(modules: &[(&str, &str)], goal: Goal) -> Output {
    let mut modules = Modules(modules.iter().copied().collect());
    let root = modules.load("main", FileId(0)).unwrap();
    elaborate(root, &mut modules, Options { goal, index: true })
}

fn module(text: &str, goal: Goal) -> Output {
    project(&[("main", text)], goal)
}

fn messages(output: &Output) -> Vec<&str> {
    output.diagnostics.iter().map(|diagnostic| &*diagnostic.message).collect()
}

fn text_at(output: &Output, span: Span) -> &str {
    &output.files[span.file.0 as usize].text[span.range()]
}

#[test]
fn the_type_of_an_expression_names_what_is_left_open() {
    for (expr, expected) in [
        ("1 + 2", "Int"),
        ("put", "[State s <: f] s -> Free f ()"),
        ("put 'c'", "[State Char <: f] Free f ()"),
        ("\\f x. f x x", "(a -> a -> b) -> a -> b"),
        ("\\x. show [x]", "[Show (List a)] a -> String"),
        ("fold { Nil => 0 | Cons _ n => n + 1 }", "List a -> Int"),
        ("map not", "f Bool -> f Bool"),
        ("Cons", "a -> List a -> List a"),
        ("Cons'", "a -> x -> List' a x"),
        ("(readLine : IO _)", "IO (Maybe String)"),
        (
            "(unin : mu (\\X. 1 + X * X) -> _)",
            "mu (\\X. () + X * X) -> () + mu (\\X. () + X * X) * mu (\\X. () + X * X)",
        ),
    ] {
        let output = module("import std.effects", Goal::TypeOf(expr));
        assert_eq!(output.answer.as_deref(), Some(expected), "{:?}", messages(&output));
    }
}

#[test]
fn the_kind_of_a_type_is_inferred() {
    for (ty, expected) in [
        ("Int", "Type"),
        ("Free", "(Type -> Type) -> Type -> Type"),
        ("\\f. f Int + 1", "(Type -> Type) -> Type"),
        ("Prog' h", "(Type -> Type) -> Type -> Type"),
    ] {
        assert_eq!(module("", Goal::KindOf(ty)).answer.as_deref(), Some(expected));
    }
}

#[test]
fn only_a_value_that_is_printed_must_be_without_functions() {
    assert_eq!(messages(&module("", Goal::Expression("not"))), ["`Bool -> Bool` cannot be shown"]);
    let value = module("", Goal::Value("not"));
    assert!(value.main.is_some() && value.program.unwrap().entry.is_none());
}

#[test]
fn every_entry_is_well_typed() {
    let text = "def main : List Int = [1]\ntest \"sides\" = main == [2]\ntest \"plain\" = True";
    let actions = ["pure 1", "readLine", "println \"a\"", "Nothing"].map(Goal::Expression);
    for goal in [Goal::Main, Goal::Tests].into_iter().chain(actions) {
        let output = module(text, goal);
        assert_eq!(messages(&output), [""; 0]);
        assert_eq!(
            output.tests.iter().map(|test| &*test.name).collect::<Vec<_>>(),
            ["sides", "plain"]
        );
        let program = output.program.unwrap();
        plantain_core::check::program(&program).unwrap();
        assert!(program.entry.is_some());
    }
}

#[test]
fn only_a_program_needs_main() {
    assert!(module("", Goal::Check).program.is_some());
    assert_eq!(messages(&module("", Goal::Main)), ["this program has no `main`"]);
}

#[test]
fn an_import_cycle_is_refused_where_it_closes() {
    let output =
        project(&[("main", "import a"), ("a", "import b"), ("b", "import a")], Goal::Check);
    assert_eq!(messages(&output), ["this import closes a cycle"]);
    assert_eq!(output.diagnostics[0].notes, ["`a` imports `b` imports `a`"]);
}

#[test]
fn the_index_is_filled_for_a_broken_program() {
    let text =
        "import shapes as S\ndef area (side : Int) : Int = let all = [S.Square side]; all + ";
    let output = project(&[("main", text), ("shapes", "pub data Shape = Square Int")], Goal::Check);
    assert!(output.program.is_none());
    let occurrence = |offset: usize| {
        let found =
            output.index.occurrences.iter().find(|it| it.span.start as usize == offset).unwrap();
        (&*found.detail, found.definition.map(|span| (span.file.0, text_at(&output, span))))
    };
    assert_eq!(
        occurrence(text.find("Square").unwrap()),
        ("Square : Int -> Shape", Some((2, "Square")))
    );
    assert_eq!(occurrence(text.rfind("side").unwrap()), ("side : Int", Some((0, "side"))));
    assert_eq!(occurrence(text.rfind("all").unwrap()), ("all : List Shape", Some((0, "all"))));
    assert_eq!(occurrence(text.find("Int").unwrap()), ("Int : Type", None));

    let locals: Vec<&str> = output.index.locals.iter().map(|local| &*local.name).collect();
    assert_eq!(locals, ["all", "side"]);
    let what = |name| output.index.globals.iter().find(|it| it.name == name).map(|it| it.what);
    assert_eq!(what("S.Square"), Some(What::Constructor));
    assert_eq!(what("List.sum"), Some(What::Value));
    assert_eq!([what("Square"), what("runIO"), what("primIntAdd")], [None; 3]);
}

#[test]
fn long_bodies_need_no_deep_stack() {
    let lets = "let x = x;".repeat(20_000);
    let (values, names) = ("1,".repeat(8_000), "_,".repeat(8_000));
    let text = format!(
        "def f (x : Int) : Int = {lets} x\ndef g : Int = let ({names} y) = ({values} 2); y"
    );
    assert!(module(&text, Goal::Check).program.is_some());
}
