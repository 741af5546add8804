use plantain_syntax::ast::*;
use plantain_syntax::{is_incomplete, parse, parse_expr, starts_declaration};

use crate::{FILE, shape};

fn same_exprs(pairs: &[(&str, &str)]) {
    let of = |expr| shape(&format!("def x : _ = {expr}"));
    for (left, right) in pairs {
        assert_eq!(of(left), of(right), "{left}");
    }
}

fn same_types(pairs: &[(&str, &str)]) {
    let of = |ty| shape(&format!("def x : {ty} = x"));
    for (left, right) in pairs {
        assert_eq!(of(left), of(right), "{left}");
    }
}

fn expr(text: &str) -> ExprKind {
    let parsed = parse_expr(FILE, text);
    assert_eq!(parsed.diagnostics, []);
    parsed.ast.kind.clone()
}

fn literal(text: &str) -> String {
    let ExprKind::Literal(literal) = expr(text) else { panic!("{text} is no literal") };
    format!("{literal:?}")
}

#[test]
fn operators_have_their_levels_and_grouping() {
    same_exprs(&[
        (r"a |> b >>= c \/ d /\ e || f && g", r"a |> (b >>= (c \/ (d /\ (e || (f && g)))))"),
        ("a && b == c ++ d + e * -f << g h", "a && (b == (c ++ (d + (e * (-(f << (g h)))))))"),
        ("a |> b |> c", "(a |> b) |> c"),
        ("a >>= b >>= c", "(a >>= b) >>= c"),
        (r"a \/ b \/ c", r"a \/ (b \/ c)"),
        (r"a /\ b /\ c", r"a /\ (b /\ c)"),
        ("a || b || c && d && e", "a || (b || (c && (d && e)))"),
        ("a ++ b :: c ++ d", "a ++ (b :: (c ++ d))"),
        ("a - b + c", "(a - b) + c"),
        ("a / b % c * d", "((a / b) % c) * d"),
        ("a << b << c", "a << (b << c)"),
        ("-a * b", "(-a) * b"),
        ("f -1", "f - 1"),
    ]);
}

#[test]
fn fields_bind_more_tightly_than_application_and_updates_more_loosely() {
    same_exprs(&[
        ("f a.b.c d", "f ((a.b).c) d"),
        (r"\s.s.depth", r"\s. (s.depth)"),
        ("List.head xs.items", "(List.head) (xs.items)"),
        ("f a with { x = 1 } + 2", "((f a) with { x = 1 }) + 2"),
        ("a with { x } with { y, }", "(a with { x = x }) with { y = y }"),
        ("f P { x } { y => y }", "f (P { x = x }) ({ y => y })"),
        ("match P { x => x }", "match (P) { x => x }"),
        ("(2 *)", "(*) 2"),
        ("(- 1)", "-1"),
    ]);
}

#[test]
fn binders_reach_as_far_right_as_they_can() {
    same_exprs(&[
        (r"a + \x. x + 1 |> f", r"a + (\x. (x + 1 |> f))"),
        ("a * if b then c else d + e", "a * (if b then c else (d + e))"),
        ("a * let x = 1; x + 1", "a * (let x = 1; (x + 1))"),
        (r"f a \x. g x", r"f a (\x. g x)"),
        ("f do { a } >>= k", "(f (do { a })) >>= k"),
        ("match f x { _ => 1 } + 2", "(match (f x) { _ => 1 }) + 2"),
        ("match f ({ _ => 1 }) { | _ => 1 }", "match (f { _ => 1 }) { _ => 1 }"),
        ("fold[F] alg x", "(fold[F] alg) x"),
        ("do { a; b; }", "do { a; b }"),
        ("([a, b,], c,)", "([a, b], c)"),
    ]);
}

#[test]
fn types_group_to_the_right() {
    same_types(&[
        ("a -> b + c * f d -> e", "a -> ((b + (c * (f d))) -> e)"),
        ("a + b + c", "a + (b + c)"),
        ("(a, b, c)", "a * (b * c)"),
        ("()", "1"),
        ("mu F a", "(mu F) a"),
        (r"\X.X", r"\X. X"),
        ("forall A.A", "forall A. A"),
        ("forall a. forall b. a", "forall a b. a"),
    ]);
}

#[test]
fn the_papers_notation_reads_like_ascii() {
    same_exprs(&[
        ("λx y. Λα Β. x", r"\x y. \@α @Β. x"),
        ("π₁ ▲ π₂ ▼ ι₁ ∘ ι₂", r"fst /\ snd \/ inl << inr"),
        ("⦇a⦈^F x", "fold[F] a x"),
        ("g ⦇a b⦈ map⟨f⟩", "g (fold (a b)) (map f)"),
        ("map⟨f⟩^(F + G)", "map[F + G] f"),
        ("{ ι₁ x => tt }", "{ inl x => () }"),
        ("fλx.x", r"f \x. x"),
    ]);
    same_types(&[
        ("∀(f : ★ ↝ ★). 𝟘 ⇒ 𝟙 × ℕ → μf", "forall (f : Type -> Type). 0 -> 1 * Nat -> mu f"),
        ("λX.X", r"\X. X"),
    ]);
}

#[test]
fn literals_have_their_values() {
    assert_eq!(literal("1_000"), "Int { value: 1000, as_float: 1000.0 }");
    assert_eq!(literal("-0xfF"), "Int { value: -255, as_float: -255.0 }");
    assert_eq!(literal("- 0"), "Int { value: 0, as_float: -0.0 }");
    let huge = format!("1{}", "0".repeat(50));
    assert_eq!(literal(&huge), format!("Int {{ value: {}, as_float: 1e50 }}", i128::MAX));
    assert_eq!(literal("2e-3"), "Float(0.002)");
    assert_eq!(literal("-1.5E+2"), "Float(-150.0)");
    assert_eq!(literal(r"'\''"), r"Char('\'')");
    assert_eq!(literal("'\"'"), "Char('\"')");
    assert_eq!(
        literal(r#""\n\r\t\0\\\"\'\${}$\u{1F34C}--""#),
        r#"String("\n\r\t\0\\\"'${}$🍌--")"#
    );
    assert_eq!(literal(r#""e\u{301}""#), r#"String("e\u{301}")"#);
}

#[test]
fn splices_nest() {
    let ExprKind::Interpolation(parts) = expr(r#""a${ { _ => "}${x}" } 1 }b""#) else { panic!() };
    let [StringPart::Text(a), StringPart::Splice(inner), StringPart::Text(b)] = &parts[..] else {
        panic!("{parts:?}")
    };
    assert_eq!((&**a, &**b), ("a", "b"));
    assert!(matches!(inner.kind, ExprKind::Apply(..)));
}

#[test]
fn a_qualified_name_may_end_in_a_reserved_word() {
    let ExprKind::Name(path) = expr("A.T.map") else { panic!() };
    let qualifiers: Vec<_> = path.qualifiers.iter().map(|name| &*name.text).collect();
    assert_eq!((&qualifiers[..], &*path.name.text), (&["A", "T"][..], "map"));

    let parsed = parse(FILE, "import data.test as A import as (as)\ndef T.def : T = A.test as");
    assert_eq!(parsed.diagnostics, []);
    assert_eq!((parsed.ast.imports.len(), parsed.ast.decls.len()), (2, 1));
}

#[test]
fn lets_are_told_apart() {
    let text = r"let p @ (a, b) = 1; let f @a x = 1; let g : a = 1; let rec h (x : T) : T = 1; 1";
    let ExprKind::Let(bindings, _) = expr(text) else { panic!() };
    let kinds: Vec<_> = bindings.into_iter().map(|binding| binding.kind).collect();
    use BindingKind::*;
    assert!(matches!(&kinds[..], [Pattern(_), Function(..), Annotated(..), Recursive(..)]));
}

#[test]
fn doc_comments_attach_to_what_follows() {
    let text = "#!/bin/plantain\n--- Heading\n\n--- One\n---   two\n#[fused]\ndef a : T = 1 --- no\n\
                ------\ndata T =\n--- First\n| A\n--- Second\n| B\n\
                effect E {\n--- Puts\nput : s -> (a -> b) }";
    let decls = parse(FILE, text).ast.decls;
    assert_eq!(decls[0].doc.as_deref(), Some("One\n  two"));
    assert_eq!(decls[1].doc, None);
    let (DeclKind::Data(data), DeclKind::Effect(effect)) = (&decls[1].kind, &decls[2].kind) else {
        panic!()
    };
    let docs: Vec<_> = data.constructors.iter().map(|c| c.doc.as_deref()).collect();
    assert_eq!(docs, [Some("First"), Some("Second")]);
    assert_eq!(effect.operations[0].doc.as_deref(), Some("Puts"));
    assert_eq!(effect.operations[0].params.len(), 1);
}

#[test]
fn unfinished_input_is_told_from_wrong_input() {
    for text in ["def f : Int =", "(1 +", "do { x <- get;", "let x = 1;", "data T =", "#[fused]"] {
        assert!(is_incomplete(text), "{text}");
    }
    for text in ["", "-- note", "1 + 2", "1 + )", "\"abc", "def f = (", "data T = A"] {
        assert!(!is_incomplete(text), "{text}");
    }
    assert!(starts_declaration("-- note\npub def") && !starts_declaration("define"));
}
