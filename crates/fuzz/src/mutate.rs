//! Damages programs, mostly a token at a time, so that many get past the parser.

use fastrand::Rng;

const ODD_TOKENS: &[&str] = &[
    "(",
    ")",
    "{",
    "}",
    "[",
    "]",
    "\\",
    "@",
    "_",
    "|",
    "=>",
    "->",
    "<:",
    ".",
    ":",
    ";",
    ",",
    "\"",
    "'",
    "${",
    "--",
    "\n",
    "#[",
    "mu",
    "forall",
    "fold",
    "map",
    "in",
    "unin",
    "partial",
    "0",
    "1",
    "+",
    "*",
    "Type",
    "λ",
    "⦇",
    "⦈^",
    "𝟙",
    "\u{301}",
    "\u{feff}",
    "\0",
    "99999999999999999999",
    "1e999",
];

/// One of the `corpus`, with a few changes.
pub fn mutate(corpus: &[String], seed: u64) -> Vec<u8> {
    let mut random = Rng::with_seed(seed);
    let [mut program, donor] = [(); 2].map(|()| tokens(&corpus[random.usize(..corpus.len())]));
    for _ in 0..[1, 1, 1, 2, 3, 6][random.usize(..6)] {
        change(&mut program, &donor, &mut random);
    }
    let mut bytes = program.concat().into_bytes();
    match random.u32(..50) {
        0 => bytes.truncate(random.usize(..=bytes.len())),
        1 => bytes.insert(random.usize(..=bytes.len()), random.u8(..)),
        _ => {}
    }
    bytes
}

fn change<'a>(program: &mut Vec<&'a str>, donor: &[&'a str], random: &mut Rng) {
    // One name for another keeps the syntax, and so reaches the checker.
    let renames = random.u32(..3) > 0;
    let candidates = (0..program.len()).filter(|&i| !renames || class(program[i]) != Class::Other);
    let Some(at) = random.choice(candidates.collect::<Vec<_>>()) else { return };
    let end = program.len().min(at + [1, 1, 2, 5, 20][random.usize(..5)]);
    let near = at.saturating_sub(30)..program.len().min(at + 30);
    let alike: Vec<usize> = near.filter(|&i| class(program[i]) == class(program[at])).collect();
    let other = random.choice(alike).unwrap_or(at);
    match random.u32(if renames { 0..7 } else { 4..12 }) {
        0..5 => drop(program.splice(at..=at, [program[other], " "])),
        5 | 6 => program.swap(at, other),
        7 | 8 => drop(program.drain(at..end)),
        9 => drop(program.splice(other..other, program[at..end].to_vec())),
        10 => program.insert(at, ODD_TOKENS[random.usize(..ODD_TOKENS.len())]),
        _ => {
            let graft = donor.iter().skip(random.usize(..=donor.len())).take(end - at);
            program.splice(at..end, graft.copied());
        }
    }
}

#[derive(PartialEq)]
enum Class {
    Value,
    Constructor,
    Number,
    Other,
}

fn class(token: &str) -> Class {
    match token.chars().next() {
        _ if plantain_syntax::keywords().any(|word| word == token.trim_end()) => Class::Other,
        Some(first) if first.is_lowercase() => Class::Value,
        Some(first) if first.is_uppercase() => Class::Constructor,
        Some(first) if first.is_numeric() => Class::Number,
        _ => Class::Other,
    }
}

/// Words, operators and other characters, each with the space after it. Comment lines are left out.
fn tokens(text: &str) -> Vec<&str> {
    let word = |c: char| c.is_alphanumeric() || c == '_';
    let operator = |c: char| "+-*/\\<>=|&:!".contains(c);
    let mut tokens = Vec::new();
    for mut rest in text.split_inclusive('\n').filter(|line| !line.starts_with("--")) {
        while let Some(first) = rest.chars().next() {
            let joins = |c| (word(first) && word(c)) || (operator(first) && operator(c));
            let after = rest[first.len_utf8()..].trim_start_matches(joins).trim_start();
            tokens.push(&rest[..rest.len() - after.len()]);
            rest = after;
        }
    }
    tokens
}
