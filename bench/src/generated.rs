//! Programs that are large in one way each, to show how the compiler's cost grows.

#[derive(Clone, Copy)]
pub struct Generated {
    pub name: &'static str,
    /// What `size` counts.
    pub unit: &'static str,
    pub size: usize,
    /// The size that the tests use, since their compiler is slower and checks each pass.
    pub tested_size: usize,
    pub write: Writer,
}

/// Gives the text at a size, and its output unless it must be refused.
type Writer = fn(usize) -> (String, Option<String>);

impl Generated {
    pub const ALL: [Generated; 9] = [
        Generated::new("chain", 10_000, "definitions", chain),
        Generated::new("effect-chain", 10_000, "definitions", effect_chain).tested_at(1_500),
        Generated::new("sum", 400, "signatures", sum).tested_at(200),
        Generated::new("list", 20_000, "elements", list),
        Generated::new("branching-list", 20_000, "elements", branching_list).tested_at(1_000),
        Generated::new("do", 2_000, "statements", statements),
        Generated::new("remembering-do", 2_000, "statements", remembering).tested_at(600),
        Generated::new("pairs", 30, "lets", pairs),
        Generated::new("mistyped-pairs", 30, "lets", mistyped_pairs),
    ];

    const fn new(name: &'static str, size: usize, unit: &'static str, write: Writer) -> Generated {
        Generated { name, unit, size, tested_size: size, write }
    }

    const fn tested_at(self, tested_size: usize) -> Generated {
        Generated { tested_size, ..self }
    }
}

fn each(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    (1..=count).map(item).collect::<Vec<_>>().join(separator)
}

fn total(count: usize) -> Option<String> {
    Some(format!("{}\n", (1..=count).sum::<usize>()))
}

/// The argument is not known to the compiler, so that it cannot do the program's work.
const MAIN: &str =
    "def main : IO () = do { given <- args; println (show (answer (List.length given))) }\n";

fn chain(count: usize) -> (String, Option<String>) {
    let links = each(count, "\n", |i| format!("def f{i} (x : Int) : Int = f{} x + {i}", i - 1));
    let ends = format!("def f0 (x : Int) : Int = x\ndef answer (x : Int) : Int = f{count} x");
    (format!("{ends}\n{links}\n{MAIN}"), total(count))
}

/// Each definition binds the one before, so the binds nest to the left.
fn effect_chain(count: usize) -> (String, Option<String>) {
    let head = |i| format!("def f{i} [State Int <: f] (x : Int) : Free f Int");
    let links = each(count, "\n", |i| {
        format!("{} = do {{ y <- f{} x; modify (\\s. s + y); pure (y + 1) }}", head(i), i - 1)
    });
    let answer = format!("def answer (x : Int) : Int = snd (run (runState 0 (f{count} (x + 1))))");
    (format!("import std.effects\n{} = pure x\n{links}\n{answer}\n{MAIN}", head(0)), total(count))
}

fn sum(count: usize) -> (String, Option<String>) {
    let signatures = each(count, "\n", |i| {
        format!("sig S{i} x = C{i} x\ndef a{i} : S{i} Int -> Int = {{ C{i} n => n + {i} }}")
    });
    let functor = each(count, " + ", |i| format!("S{i}"));
    let algebra = each(count, " \\/ ", |i| format!("a{i}"));
    let value = each(count, "", |i| format!("C{i} (")) + "Leaf x" + &")".repeat(count);
    let text = format!(
        "sig Leaf x = Leaf Int\n{signatures}\ntype Tree = mu (Leaf + {functor})\n\
         def eval : Tree -> Int = fold ({{ Leaf n => n }} \\/ {algebra})\n\
         #[noinline]\ndef tree (x : Int) : Tree = {value}\n\
         def answer (x : Int) : Int = eval (tree x)\n{MAIN}"
    );
    (text, total(count))
}

fn list(count: usize) -> (String, Option<String>) {
    let items = each(count, ", ", |i| i.to_string());
    (format!("def answer (x : Int) : Int = x + List.sum [{items}]\n{MAIN}"), total(count))
}

/// In the order of the text, every element waits while all the later ones branch.
fn branching_list(count: usize) -> (String, Option<String>) {
    let items = each(count, ", ", |i| format!("if x < {i} then show (x + {i}) else \"\""));
    let answer = format!("def answer (x : Int) : Int = List.sum (map String.length [{items}])");
    let digits: usize = (1..=count).map(|i| i.to_string().len()).sum();
    (format!("{answer}\n{MAIN}"), Some(format!("{digits}\n")))
}

fn statements(count: usize) -> (String, Option<String>) {
    let body = each(count / 2, "", |i| {
        format!("  x{i} <- pure (x{} + {i});\n  println (show x{i});\n", i - 1)
    });
    let start = "def main : IO () = do {\n  given <- args;\n  let x0 = List.length given;\n";
    (format!("{start}{body}}}\n"), (1..=count / 2).map(total).collect())
}

/// The second half of the block reads what each statement of the first half has bound.
fn remembering(count: usize) -> (String, Option<String>) {
    let binds = each(count / 2, "", |i| format!("  x{i} <- next {i};\n"));
    let reads = each(count / 2, "", |i| format!("  println (show x{i});\n"));
    let next = "def next (i : Int) : IO Int = do { given <- args; pure (List.length given + i) }";
    let output = each(count / 2, "", |i| format!("{i}\n"));
    (format!("{next}\ndef main : IO () = do {{\n{binds}{reads}}}\n"), Some(output))
}

fn nested_pairs(count: usize, selections: usize) -> String {
    let lets = each(count, "", |i| format!("  let p{i} = (p{0}, p{0});\n", i - 1));
    let leaf = "fst (".repeat(selections) + &format!("p{count}") + &")".repeat(selections);
    format!("def answer (p0 : Int) : Int =\n{lets}  {leaf}\n{MAIN}")
}

fn pairs(count: usize) -> (String, Option<String>) {
    (nested_pairs(count, count), total(0))
}

fn mistyped_pairs(count: usize) -> (String, Option<String>) {
    (nested_pairs(count, 0), None)
}
