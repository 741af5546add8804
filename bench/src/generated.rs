//! Programs that are large in one way each, to show how the compiler's cost grows.

#[derive(Clone, Copy)]
pub struct Generated {
    pub name: &'static str,
    /// What `size` counts.
    pub unit: &'static str,
    pub size: usize,
    /// The text at a given size, and its output unless it must be refused.
    pub write: fn(usize) -> (String, Option<String>),
}

impl Generated {
    pub const ALL: [Generated; 6] = [
        Generated { name: "chain", unit: "definitions", size: 10_000, write: chain },
        Generated { name: "sum", unit: "signatures", size: 200, write: sum },
        Generated { name: "list", unit: "elements", size: 20_000, write: list },
        Generated { name: "do", unit: "statements", size: 2_000, write: statements },
        Generated { name: "pairs", unit: "lets", size: 30, write: pairs },
        Generated { name: "mistyped-pairs", unit: "lets", size: 30, write: mistyped_pairs },
    ];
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

fn statements(count: usize) -> (String, Option<String>) {
    let body = each(count / 2, "", |i| {
        format!("  x{i} <- pure (x{} + {i});\n  println (show x{i});\n", i - 1)
    });
    let start = "def main : IO () = do {\n  given <- args;\n  let x0 = List.length given;\n";
    (format!("{start}{body}}}\n"), (1..=count / 2).map(total).collect())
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
