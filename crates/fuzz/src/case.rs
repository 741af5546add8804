//! A generated program, and its source text alone or together with others.

use std::collections::HashSet;
use std::ops::Range;
use std::sync::LazyLock;

#[derive(Clone, Debug)]
pub struct Case {
    pub seed: u64,
    pub(crate) partial: bool,
    /// Whether `input` is a size, which may be one of the [`SIZES`] instead.
    pub(crate) is_sized: bool,
    /// Their texts have marks around the expressions that shrinking may replace.
    pub(crate) declarations: Vec<Declaration>,
    pub(crate) holes: Vec<Hole>,
    /// The expression whose value the program prints.
    pub(crate) call: String,
    pub(crate) result: String,
}

#[derive(Clone, Debug)]
pub(crate) struct Declaration {
    pub names: Vec<String>,
    pub text: String,
}

/// What is known of a marked expression.
#[derive(Clone, Debug)]
pub(crate) struct Hole {
    pub ty: String,
    pub simplest: String,
}

/// Generated names end in a number, from a range of this length for each case of a file.
pub(crate) const NAMES_PER_SLOT: u32 = 100_000;

/// The position in its file of the case that has this definition.
pub(crate) fn slot_of(definition: &str) -> Option<u32> {
    Some(definition.strip_prefix('f')?.parse::<u32>().ok()? / NAMES_PER_SLOT)
}

pub(crate) const SIZES: [u32; 2] = [100, 1000];

/// The arguments that run a sized case on the [`SIZES`].
pub(crate) fn sized_arguments(slot: u32) -> [String; 2] {
    SIZES.map(|size| format!("{slot} at {size}"))
}

const OPEN: char = '\u{1}';
const BODY: char = '\u{2}';
const CLOSE: char = '\u{3}';

impl Hole {
    pub fn mark(number: usize, text: &str) -> String {
        format!("{OPEN}{number}{BODY}{text}{CLOSE}")
    }

    /// The number and the extent of each marked expression, outer ones first.
    pub fn find_all(text: &str) -> Vec<(usize, Range<usize>)> {
        let (mut found, mut open) = (Vec::new(), Vec::new());
        for (at, mark) in text.match_indices([OPEN, CLOSE]) {
            if mark.starts_with(OPEN) {
                let digits = text[at + 1..].split(BODY).next().unwrap_or_default();
                open.push(found.len());
                found.push((digits.parse().expect("a mark starts with its number"), at..at));
            } else if let Some(index) = open.pop() {
                found[index].1.end = at + 1;
            }
        }
        found
    }

    pub fn unmark(text: &str) -> String {
        let pieces = text.split(OPEN).map(|piece| piece.split_once(BODY).map_or(piece, |it| it.1));
        pieces.flat_map(|piece| piece.split(CLOSE)).collect()
    }
}

impl Case {
    /// A program that prints the case's value.
    pub fn source(&self) -> String {
        if self.is_sized {
            return joint_source(std::slice::from_ref(self));
        }
        let partial = if self.partial { "partial " } else { "" };
        let main = format!("{partial}def main : {} = {}", self.result, self.call);
        assemble(&self.declarations.iter().collect::<Vec<_>>(), main)
    }
}

/// One program for several cases. Each of its arguments is the position of a case to print.
pub fn joint_source(cases: &[Case]) -> String {
    let mut arms = String::new();
    for (slot, case) in (0..).zip(cases) {
        let mut arm = |argument: String, call: &str| {
            arms += &format!("  | {argument:?} => println (show ({call} : {}))\n", case.result);
        };
        arm(slot.to_string(), &case.call);
        for (argument, size) in
            sized_arguments(slot).into_iter().zip(SIZES).filter(|_| case.is_sized)
        {
            arm(argument, &case.call.replace("input", &format!("(hidden {size})")));
        }
    }
    let main = "partial def main : IO () = args >>= \\wanted. forEach wanted";
    let declarations: Vec<_> = cases.iter().flat_map(|case| &case.declarations).collect();
    assemble(&declarations, format!("{main} {{\n{arms}  | _ => pure ()\n}}"))
}

/// The paragraphs of `support.ptn`. Each declares the name after its keyword.
static SUPPORT: LazyLock<Vec<Declaration>> = LazyLock::new(|| {
    let declaration = |text: &str| {
        let keywords = ["def", "data", "sig", "type", "effect"];
        let after = words(text).skip_while(|word| !keywords.contains(word));
        Declaration { names: after.skip(1).take(1).map(str::to_owned).collect(), text: text.into() }
    };
    include_str!("support.ptn").trim_end().split("\n\n").skip(1).map(declaration).collect()
});

/// `main`, after the declarations that it needs.
fn assemble(declarations: &[&Declaration], main: String) -> String {
    let all: Vec<&Declaration> = SUPPORT.iter().chain(declarations.iter().copied()).collect();
    let texts: Vec<String> =
        all.iter().map(|declaration| Hole::unmark(&declaration.text)).collect();
    let mut mentioned: HashSet<&str> = words(&main).collect();
    let mut paragraphs = vec![main.as_str()];
    // A declaration mentions only those before it.
    for (declaration, text) in all.iter().zip(&texts).rev() {
        if declaration.names.iter().any(|name| mentioned.contains(name.as_str())) {
            mentioned.extend(words(text));
            paragraphs.push(text);
        }
    }
    let is_scoped = mentioned.contains("Scoped");
    paragraphs.push(if is_scoped {
        "import std.effects\nimport std.scoped"
    } else {
        "import std.effects"
    });
    paragraphs.reverse();
    paragraphs.join("\n\n") + "\n"
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_ascii_alphanumeric() && c != '\'').filter(|word| !word.is_empty())
}
