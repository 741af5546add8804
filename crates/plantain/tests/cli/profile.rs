//! `plantain profile`.

use plantain_driver::measure::{Stats, copied_bytes};

use crate::support::{Folder, Ran};

/// The allocations, bytes allocated and bytes copied in the row of a definition.
fn costs(ran: &Ran, name: &str) -> [u64; 3] {
    let mut rows = ran.stderr.lines().map(|line| line.split_whitespace().collect::<Vec<_>>());
    let row = rows.find(|row| row.get(4) == Some(&name));
    row.map_or([0; 3], |row| [1, 2, 3].map(|column| row[column].parse().unwrap()))
}

const PROGRAM: &str = "import lists

#[noinline]
def hidden (x : a) : a = x

def poke (at : Int) (cells : Array Int) : Array Int = Array.set at 1 cells

def main : Int =
  let cells = Array.replicate (hidden 100) 0;
  let versions = hidden [poke 1 cells, poke 2 cells];
  List.length (hidden (evens (hidden 1000))) + List.length versions + Array.length (hidden cells)
";

#[test]
fn costs_go_to_the_definitions_that_cause_them_even_when_inlined() {
    let lists = "pub def evens (n : Int) : List Int = map (\\x. 2 * x) (List.range 0 n)\n";
    let folder = Folder::with(&[("main.ptn", PROGRAM), ("lists.ptn", lists)]);
    let ran = folder.plantain(&["profile", "main.ptn"]).exits(0).prints("1102\n");
    let ran = ran.complains("evens (lists.ptn:1)").complains("poke (main.ptn:6)");
    assert_eq!(costs(&ran, "evens"), [1000, 24_000, 0], "{}", ran.stderr);
    let [allocations, _, copied] = costs(&ran, "poke");
    assert_eq!((allocations, copied), (2, 1600), "{}", ran.stderr);

    let counted = folder.plantain(&["run", "--stats", "main.ptn"]).stderr;
    let [allocations, _, copied] = costs(&ran, "total");
    assert_eq!(allocations, Stats::parse(&counted).unwrap().allocations);
    assert_eq!(Some(copied), copied_bytes(&counted));
}

#[test]
fn the_library_is_charged_to_its_caller_and_not_to_a_callback() {
    let text = "#[noinline]\ndef key (x : Int) : Int = x * 7919 % 1000\n\
        #[noinline]\ndef keys (n : Int) : List Int = map key (List.range 0 n)\n\
        def main : Int = List.length (keys 500)\n";
    let ran = Folder::with(&[("main.ptn", text)]).plantain(&["profile", "--no-fusion", "main.ptn"]);
    assert_eq!([costs(&ran, "keys")[0], costs(&ran, "key")[0]], [500, 0], "{}", ran.stderr);
}

#[test]
fn time_goes_to_the_loop_that_takes_it_and_a_panic_keeps_the_profile() {
    let text = "partial def spin (n x : Int) : Int = if n == 0 then x else spin (n - 1) (x * 31 % 1009)\n\
        partial def main : Int = panic (show (spin 30_000_000 1))\n";
    let ran = Folder::with(&[("main.ptn", text)]).plantain(&["profile", "main.ptn"]).exits(101);
    let row = ran.stderr.lines().find(|line| line.contains("spin (")).expect(&ran.stderr);
    let share: f64 = row.split('%').next().unwrap().trim().parse().unwrap();
    assert!(share > 50.0, "{}", ran.stderr);
}
