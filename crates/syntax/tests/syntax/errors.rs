use plantain_syntax::{format, parse};

use crate::{FILE, errors, repository_files};

#[test]
fn one_mistake_gives_one_message() {
    let cases = [
        ("def a : Int = (1 + 2\ndef b : Int = 1", "1:15 this `(` is never closed"),
        ("def a : Int = 1 +\n\ndef b : Int = 1", "1:17 expected an expression, found the next"),
        ("def a : Int = 1)", "1:16 this `)` closes nothing"),
        ("def a : T = do { f (g x; y; z }", "1:24 expected `)`, found `;`"),
        ("def a : T = do {\n f 1\n x <- g;\n x }", "2:4 expected `;` after this statement"),
        ("def a : T = {\n A => 1\n B y => 2 }", "3:2 expected `|` before this arm"),
        ("def a : T = { x <- get; put x }", "1:17 expected `=>`, found `<-`"),
        ("def a : T = do { x <- get; }", "1:18 a `do` block cannot end with a binding"),
        ("def a : T = let x = 1 in let y = 2 in x", "1:23 a `let` ends with `;`, not `in`"),
        ("def a : T =\n  let x = 1\n  x + 1", "2:3 this `let` has no `;`"),
        ("def a : T = 1\nmain : T = 2", "2:1 expected a declaration, found `main`"),
        ("def f x = x", "1:7 expected a parameter with its type"),
        ("def f = 1", "1:7 this definition needs a type"),
        ("def test : T = 1\ndef b : T = f test", "1:5 `test` is a reserved word"),
        ("def f (data : T) : T = data", "1:8 `data` is a reserved word"),
        ("def f : T = let with = 1; with", "1:17 `with` is a reserved word"),
        (r"def f : T = \x -> x", "1:16 expected `.` after the parameters"),
        ("def a : [Int] = []", "1:10 expected a constraint"),
        ("def a : (forall a. a) -> T = 1", "1:10 `forall` can stand only at the start"),
        ("def a : T = 1 < 2 == 3", "1:19 comparisons do not chain"),
        ("def a : T = { Just -1 => 1 }", "1:20 a negative number needs parentheses"),
        ("def a : T = { List.map => 1 }", "1:20 a qualified name in a pattern"),
        ("def a : T = { \"${x}\" => 1 }", "1:16 a pattern cannot contain `${}`"),
        ("def a : T = (a : T, b : T)", "1:19 expected `)` after the type"),
        ("def a : T = (1,)", "1:15 only a list of two or more items"),
        ("def a : T = map[F, G] f", "1:13 too many types after `map`"),
        ("def a : T = (fold)", "1:18 expected an algebra after `fold`"),
        ("def a : T = match f { _ => 1 } x { _ => 2 }", "1:32 the `match` has ended"),
        ("def a : T = \"abc\ndef b : T = \"d\"", "1:13 this string is never closed"),
        ("def a : T = f \"a, b) \"c\"", "1:24 this string is never closed"),
        ("def a : T = \"a ${x\"", "1:16 this `${` is never closed"),
        (r#"def a : T = "\q""#, "1:14 there is no such escape"),
        (r#"def a : T = "\u{D800}""#, "1:14 this is not a Unicode scalar value"),
        ("def a : T = 'ab'", "1:13 single quotes must hold exactly one character"),
        ("def a : T = 1e999", "1:13 this number is out of range"),
        ("def a : T = 12abc", "1:13 this is neither a number nor a name"),
        ("// it's a comment\ndef a : T = 1", "1:1 `//` does not start a comment"),
        ("#[inline] def a : T = 1", "1:1 there is no attribute `inline`"),
        ("#[functor] data T a = T a", "1:1 `#[functor]` can stand only before"),
        ("partial pub def a : T = 1", "1:9 `pub` cannot stand here"),
        ("data t = A", "1:6 expected the name of a type"),
    ];
    for (text, expected) in cases {
        let found = errors(text);
        assert!(matches!(&found[..], [only] if only.starts_with(expected)), "{text}\n{found:?}");
    }
}

#[test]
fn independent_mistakes_all_show() {
    let text = "def a : T = do {\n  f (1 + * 2);\n  g [1, , 2];\n  { A -> 1\n  | B => }\n}\n\
                data U = a\n  | B\n  | 3\ndef fine : T = 1\ntype V = 2";
    let lines: Vec<_> =
        errors(text).iter().map(|e| e.split(':').next().unwrap().to_owned()).collect();
    assert_eq!(lines, ["2", "3", "4", "5", "7", "9", "11"]);

    let broken: Vec<_> = parse(FILE, text).ast.decls.iter().map(|decl| decl.is_broken).collect();
    assert_eq!(broken, [true, true, false, true]);
}

/// Cuts pieces out of real declarations, and puts awkward tokens in their place.
#[test]
fn damaged_programs_give_located_errors_or_format() {
    let insertions =
        ["", "(", "}", "\"", "${", "'", "\\", "|", ";", "def", "-", ".", "@", "“", "\n"];
    let mut state = 1_usize;
    let mut below = |bound: usize| {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 33) % bound
    };
    let files = repository_files();
    let paragraphs: Vec<_> = files.iter().flat_map(|(_, text)| text.split("\n\n")).collect();
    for _ in 0..5000 {
        let text = paragraphs[below(paragraphs.len())];
        let start = text.floor_char_boundary(below(text.len() + 1));
        let end = text.floor_char_boundary(start + below(6));
        let text = [&text[..start], insertions[below(insertions.len())], &text[end..]].concat();
        let parsed = parse(FILE, &text);
        for diagnostic in &parsed.diagnostics {
            assert!(text.get(diagnostic.primary.span.range()).is_some(), "{text}");
        }
        assert_eq!(format(FILE, &text).err().unwrap_or_default(), parsed.diagnostics, "{text}");
        if parsed.diagnostics.is_empty() {
            assert!(!parsed.ast.decls.iter().any(|decl| decl.is_broken), "{text}");
        }
    }
}
