//! Generated programs that take the compiler to its edges.

use std::fmt::Write;

use crate::support::Folder;

/// Each comes with its output, and is run on every target.
pub const ALL: [fn() -> (String, String); 3] = [divisions, large_frame, wide_cells];

#[test]
fn division_is_exact_whatever_is_known_of_the_operands() {
    runs(divisions());
}

#[test]
fn a_frame_may_span_many_pages() {
    runs(large_frame());
}

#[test]
fn a_cell_may_have_any_number_of_fields() {
    runs(wide_cells());
}

#[test]
fn a_function_with_too_many_parameters_is_refused_by_name() {
    let names: Vec<_> = (0..8_200).map(|i| format!("a{i}")).collect();
    let (params, items, args) = (names.join(" "), names.join(", "), " input".repeat(names.len()));
    let program = format!(
        "#[noinline] def input : Int = 1
         #[noinline] def wide ({params} : Int) : List Int = [{items}]
         def main : Int = List.sum (wide{args})"
    );
    let ran = Folder::with(&[("main.ptn", &program)]).plantain(&["build", "main.ptn"]);
    ran.exits(1).complains("`wide`: it has more than 8000 parameters");
}

#[test]
fn a_match_is_not_too_complex_for_being_long() {
    let arms: String = (0..5_000).map(|i| format!("| x if x == {i} => {}\n", i + 1)).collect();
    let program = format!("def main : Int = match 4999 {{ {arms} | _ => 0 }}");
    Folder::with(&[("main.ptn", &program)])
        .plantain(&["eval", "main.ptn"])
        .exits(0)
        .prints("5000\n");
}

fn runs((program, output): (String, String)) {
    let folder = Folder::with(&[("main.ptn", &program)]);
    folder.plantain(&["run", "main.ptn"]).exits(0).prints(&output);
    folder.plantain(&["run", "--cpu=native", "main.ptn"]).exits(0).prints(&output);
    let counted = folder.plantain(&["run", "--stats", "main.ptn"]).exits(0).prints(&output);
    let stats = plantain_driver::measure::Stats::parse(&counted.stderr).unwrap();
    assert_eq!(stats.allocations, stats.frees);
}

/// Each divisor, as a constant and as a variable, against dividends under each of several masks. A
/// mask tells the compiler a range, and the ranges lead to different instructions.
fn divisions() -> (String, String) {
    const DIVISORS: [i64; 14] = [
        0,
        1,
        -1,
        3,
        -7,
        8,
        10,
        24,
        1009,
        1_000_000_007,
        1 << 40,
        (1 << 62) + 1,
        i64::MAX,
        i64::MIN,
    ];
    const MASKS: [i64; 6] = [-1, i64::MAX, (1 << 54) - 1, (1 << 34) - 1, (1 << 30) - 1, 15];

    let mut program = "#[noinline]\ndef hide (x : a) : a = x\n".to_owned();
    let (mut statements, mut output) = (String::new(), String::new());
    for (index, d) in DIVISORS.into_iter().enumerate() {
        let natural = d as u64;
        let masked = MASKS.map(|mask| format!("Int.and x ({mask})"));
        let lines = masked.map(|x| format!("let y = {x}; (y / ({d}), y % ({d}), y % ({d}) == 0)"));
        writeln!(
            program,
            "#[noinline]
             def by{index} (x : Int) (n : Nat) : String =
               show ([{}], x / hide ({d}), x % hide ({d}),
                 n / {natural}, n % {natural}, n % {natural} == 0, n / hide {natural}, n % hide {natural})",
            lines.map(|line| format!("({line})")).join(", "),
        )
        .unwrap();

        let multiples = MASKS.map(|mask| mask - remainder(mask, d));
        let centres = [
            0,
            d,
            d.wrapping_neg(),
            d.wrapping_mul(2),
            i64::MAX,
            i64::MIN - remainder(i64::MIN, d),
        ];
        let around = |x: i64| [x.wrapping_sub(1), x, x.wrapping_add(1)];
        let dividends: Vec<_> = centres.into_iter().chain(multiples).flat_map(around).collect();
        let pairs: Vec<_> = dividends.iter().map(|&x| format!("({x}, {})", x as u64)).collect();
        let pairs = pairs.join(", ");
        writeln!(statements, "forEach (hide [{pairs}]) (\\(x, n). println (by{index} x n));")
            .unwrap();

        let flag = |zero| if zero { "True" } else { "False" };
        for x in dividends {
            let masked = MASKS.map(|mask| (quotient(x & mask, d), remainder(x & mask, d)));
            let masked = masked.map(|(q, r)| format!("({q}, {r}, {})", flag(r == 0))).join(", ");
            let n = x as u64;
            let (q, r) = (n.checked_div(natural).unwrap_or(0), n.checked_rem(natural).unwrap_or(n));
            let signed = format!("{}, {}", quotient(x, d), remainder(x, d));
            writeln!(output, "([{masked}], {signed}, {q}, {r}, {}, {q}, {r})", flag(r == 0))
                .unwrap();
        }
    }
    (format!("{program}def main : IO () = do {{ {statements} }}"), output)
}

fn quotient(x: i64, d: i64) -> i64 {
    if d == 0 { 0 } else { x.wrapping_div(d) }
}

fn remainder(x: i64, d: i64) -> i64 {
    if d == 0 { x } else { x.wrapping_rem(d) }
}

/// So many results wait across a recursive call that the frame is larger than any CPU's short offsets
/// reach. Each is read twice, or it would be computed just before its use.
fn large_frame() -> (String, String) {
    const VALUES: i64 = 4200;
    const DEPTH: i64 = 50;
    let lets: String = (0..VALUES).map(|i| format!("let v{i} = step x {i};\n")).collect();
    let twice = || (0..VALUES).chain(0..VALUES);
    let uses: String = twice().map(|i| format!("let r = step r v{i};\n")).collect();
    let program = format!(
        "#[noinline]
         def step (a b : Int) : Int = (a * 31 + b) % 1000003
         #[noinline]
         def nest (x : Int) : Nat -> Int = {{ Zero => x | Succ n => {lets} let r = nest (x + 1) n; {uses} r }}
         def main : Int = nest 0 {DEPTH}"
    );
    let step = |a, b| (a * 31 + b) % 1_000_003;
    let level = |inner, x| twice().fold(inner, |r, i| step(r, step(x, i)));
    (program, format!("{}\n", (0..DEPTH).rev().fold(DEPTH, level)))
}

/// Cells on both sides of the largest size that has a free list, built, rebuilt in place and dropped.
fn wide_cells() -> (String, String) {
    const WIDTHS: [usize; 5] = [30, 31, 32, 33, 300];
    let (mut program, mut statements, mut output) = (String::new(), String::new(), String::new());
    for width in WIDTHS {
        let each =
            |field: &dyn Fn(usize) -> String| (2..width).map(field).collect::<Vec<_>>().join(" ");
        let types = each(&|i| if i % 4 == 0 { "Int" } else { "String" }.into());
        let values = each(&|i| if i % 4 == 0 { "k" } else { "text" }.into());
        let names = each(&|i| format!("f{i}"));
        let (data, end, cell) =
            (format!("Wide{width}"), format!("End{width}"), format!("Cell{width}"));
        writeln!(
            program,
            "data {data} = {end} | {cell} Int {types} {data}
             #[noinline]
             def make{width} : Nat -> {data} = {{
               | Zero => {end}
               | Succ n => let k = Nat.toInt n; let text = show k; {cell} k {values} (make{width} n)
             }}
             #[noinline]
             def bump{width} : {data} -> {data} =
               {{ {end} => {end} | {cell} k {names} rest => {cell} (k + 1) {names} (bump{width} rest) }}
             #[noinline]
             def first{width} : {data} -> String =
               {{ {end} => \"\" | {cell} k {names} _ => \"${{k}} ${{f2}} ${{f{}}}\" }}",
            width - 1
        )
        .unwrap();
        writeln!(statements, "println (first{width} (bump{width} (make{width} 1000)));").unwrap();
        output += "1000 999 999\n";
    }
    (format!("{program}def main : IO () = do {{ {statements} }}"), output)
}
