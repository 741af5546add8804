//! The two semantics on small programs. The test programs and the random tests cover the rest.

use std::collections::BTreeSet;
use std::sync::atomic::AtomicBool;

use plantain_core::check::Checker;
use plantain_core::{Program, print};
use plantain_elaborate::{Goal, Input, LoadError, Loader, Options};
use plantain_semantics::{Limits, MemoryHost, Reducer, Stop};
use plantain_syntax::{FileId, Source};

struct NoModules;

impl Loader for NoModules {
    fn load(&mut self, _: &str, _: FileId) -> Result<Input, LoadError> {
        Err(LoadError::NotFound { tried: vec![] })
    }
}

fn elaborate(text: &str) -> Program {
    let root =
        Input { path: "test.ptn".into(), source: Source::decode(FileId(0), text.as_bytes()) };
    let options = Options { goal: Goal::Main, index: false };
    let output = plantain_elaborate::elaborate(root, &mut NoModules, options);
    output.program.unwrap_or_else(|| panic!("{:?}", output.diagnostics))
}

fn run_in(host: &mut MemoryHost, text: &str, limits: Limits) -> Result<i32, Stop> {
    let program = elaborate(text);
    plantain_semantics::run(&program, program.entry.unwrap(), host, &limits)
}

fn output(text: &str, steps: u64) -> String {
    let mut host = MemoryHost::default();
    run_in(&mut host, text, Limits { steps: Some(steps), interrupt: None }).unwrap();
    host.output
}

/// The rules that reduce `main`, each of which keeps its type, and the value that they reach.
fn trace(text: &str) -> (BTreeSet<String>, String) {
    let program = elaborate(text);
    let main = program.defs.iter().find(|def| def.name == "main").unwrap();
    let mut reducer = Reducer::new(&program, main.body.clone());
    let mut rules = BTreeSet::new();
    while let Some(rule) = reducer.step(&mut MemoryHost::default()).unwrap() {
        assert_eq!(
            Checker::new(&program).type_of(&reducer.term()).unwrap(),
            main.ty,
            "rule {rule}"
        );
        rules.insert(rule.to_string());
    }
    (rules, print::term(&program, &reducer.term()))
}

#[test]
fn each_rule_has_its_redex_and_agrees_with_the_interpreter() {
    let declarations = "
        type Seq a = mu (\\X. 1 + a * X)
        type Perfect = mu (\\X a. a + X (a * a))
        def inc (n : Int) : Int = n + 1
        def one : Seq Int = in (inr (4, in (inl tt)))
        def two : Perfect Int = in (inr (in (inl (1, 2))))
        def total : Seq Int -> Int = fold ((\\_. 0) \\/ \\p. fst p + snd p)
        def left : Perfect a -> a = fold (id \\/ fst)
    ";
    let examples = [
        ("(\\f. f 1) inc", "1 def prim", "2"),
        ("let x = 3; id x", "2 3", "3"),
        ("((\\_. 0) \\/ fst) (unin one)", "4 6 9", "4"),
        ("total one", "5 7 8 10 12 13 14 15 map-const", "4"),
        ("total (map[Seq] inc one)", "11", "5"),
        ("left (map[Perfect] inc two)", "map-index", "2"),
        ("map[\\X. Int -> X] inc inc 1", "map-fun", "3"),
        ("maybe 0 id (map inc (Just 1))", "map-con match", "2"),
        ("Array.length (map inc (Array.replicate 2 0))", "map-array", "2"),
        (
            "map[\\(F : Type -> Type). F (F Int)] (\\@a (p : a * a). snd p) ((1, 2), (3, 4))",
            "map-app",
            "4",
        ),
        ("snd ((inc /\\ id) 1)", "fork", "1"),
        ("Nat.toInt (fold[Nat'] in 2)", "numeral", "2"),
        (
            "let rec go (n : Nat) : Int = match n { Zero => 0 | Succ m => go m + 2 }; go 3",
            "let-rec unfold",
            "6",
        ),
    ];
    for (expression, wanted, value) in examples {
        let text = format!("{declarations} def main : Int = {expression}");
        let (rules, reached) = trace(&text);
        assert!(wanted.split(' ').all(|rule| rules.contains(rule)), "{expression}: {rules:?}");
        assert_eq!(reached, value, "{expression}");
        assert_eq!(output(&text, 10_000), format!("{value}\n"), "{expression}");
    }
}

#[test]
fn nat_is_a_mu_like_any_other() {
    let text = "
        def count : forall (f : Type -> Type). (f Int -> Int) -> mu f -> Int = \\a. fold[f] a << in << unin
        def unary (n : Nat) : mu Maybe = map[\\(F : Type -> Type). mu F] (\\@a (l : Nat' a). match l { Zero => Nothing | Succ x => Just x }) n
        def binary (u : mu Maybe) : Nat = map[\\(F : Type -> Type). mu F] (\\@a (l : Maybe a). match l { Nothing => Zero' | Just x => Succ' x }) u
        def main : Int = count @Nat' { Zero => 0 | Succ n => n + 2 } (binary (unary 3) + 1)
    ";
    assert_eq!(output(text, 10_000), "8\n");
    assert_eq!(trace(text).1, "8");
}

#[test]
fn deep_data_and_deep_closures_need_no_stack() {
    let text = "
        def main : Int * Int =
          let xs = List.range 0 100_000;
          let add = List.foldl (\\k x. \\n. 1 + k n) id xs;
          let unused = List.foldl (\\k x. \\n. k n + x) id xs;
          (fold { Nil => 0 | Cons _ rest => 1 + rest } (map (\\x. x + 1) xs), add 0)
    ";
    assert_eq!(output(text, u64::MAX), "(100000, 100000)\n");
}

#[test]
fn a_top_level_value_is_computed_once() {
    let text = "
        def costly : Int = List.sum (List.range 0 1000)
        def main : Int = List.sum (map (\\_. costly) (List.range 0 1000))
    ";
    assert_eq!(output(text, 500_000), "499500000\n");
}

#[test]
fn updates_in_place_do_not_show_through_sharing() {
    let text = r#"
        def main : Array Int * Array Int * String * String * List Int * List Int =
          let (a, s, xs) = (Array.replicate 2 0, show 1, List.range 0 2);
          let later = \_. a;
          (Array.set 0 7 a, later (), s ++ "x", s, map (\x. x + 1) xs, xs)
    "#;
    let expected = r#"(Array.fromList [7, 0], Array.fromList [0, 0], "1x", "1", [1, 2], [0, 1])"#;
    assert_eq!(output(text, 100_000).trim_end(), expected);
}

#[test]
fn a_run_that_stops_keeps_its_earlier_output() {
    let stopped = |last: &str, limits| {
        let text = format!(
            "partial def spin (n : Nat) : Nat = spin n
             partial def main : IO () = do {{ println \"before\"; println (show ({last} : Nat)) }}"
        );
        let mut host = MemoryHost::default();
        let stop = run_in(&mut host, &text, limits).unwrap_err();
        assert_eq!(host.output, "before\n");
        stop
    };
    let (free, raised) = (Limits::default(), AtomicBool::new(true));
    assert!(matches!(stopped("panic \"no\"", free), Stop::Panic(message) if message == "no"));
    assert!(matches!(stopped("Succ 0xffffffffffffffff", free), Stop::NatOverflow));
    assert!(matches!(stopped("0x100000000 * 0x100000000", free), Stop::NatOverflow));
    assert!(matches!(stopped("spin 0", Limits { steps: Some(9999), ..free }), Stop::StepLimit));
    let interruptible = Limits { interrupt: Some(&raised), ..free };
    assert!(matches!(stopped("spin 0", interruptible), Stop::Interrupted));
}

#[test]
fn input_and_output_go_through_the_host() {
    let text = r#"
        def main : IO () = do {
          line <- readLine; rest <- readInput; end <- readLine; given <- args; home <- getEnv "HOME";
          writeFile "new" "text";
          files <- Free.traverse readFile ["new", "missing", "binary"];
          println (show (line, rest, end, given, home));
          eprint (show files);
          exit 3
        }
    "#;
    let mut host = MemoryHost { args: vec!["x".to_owned()], ..MemoryHost::default() };
    host.input.get_mut().extend(b"one\r\ntwo\xff");
    host.files.insert("binary".to_owned(), vec![0xff]);
    assert_eq!(run_in(&mut host, text, Limits::default()).unwrap(), 3);
    assert_eq!(host.output, "(Just \"one\", \"two\u{fffd}\", Nothing, [\"x\"], Nothing)\n");
    assert_eq!(
        host.errors,
        r#"[Ok "text", Err "missing: No such file or directory", Err "binary: not valid UTF-8"]"#
    );
}

/// Programs with continuations under lambdas, and with plain ones.
const MONADS: &str = "
    import std.effects
    import std.scoped
    sig Log x = Log Int x | Fork x x
    sig Say (m : Type -> Type) k = Say Int k | Twice (m k)
    def log (n : Int) : Free Log Int = Op (Log 1 (Pure n))
    def logged : Free Log Int -> Int = fold { Pure a => a | Op (Log n x) => n + x | Op (Fork a b) => a + b }
    def say (n : Int) : Prog Say Int = Step (Say 1 (Done n))
    partial def said : Prog Say Int -> Int = {
    | Done a => a
    | Step (Say n rest) => n + said rest
    | Step (Twice body) => 2 * said (body >>= id)
    }
    def tick (n : Int) : Free (State Int + 0) Int = do { modify (\\s. s + 1); pure n }
    def ticked (m : Free (State Int + 0) Int) : Int = let (a, s) = run (runState 0 m); a + s
    def scopedTick (n : Int) : Scoped (State Int + 0) 0 Int = lift (tick n)
    def own (k : a -> Free f b) : Free f a -> Free f b = { Pure a => k a | Op op => Op (map[f] (own k) op) }
";

#[test]
fn binds_and_maps_take_linear_time_however_they_nest() {
    const SIZE: u64 = 2000;
    // One operation, then `SIZE` rounds that each add one operation and 1 to the result.
    let nestings = [
        "List.foldl (\\m _. m >>= \\x. OP (x + 1)) (OP 0) rounds",
        "List.foldl (\\m _. map (\\x. x + 1) m >>= OP) (OP 0) rounds",
        "List.foldr (\\_ k x. OP x >>= \\y. map (\\z. z + 1) (k y)) OP rounds 0",
        "List.foldr (\\_ k x. (OP x >>= k) >>= \\y. pure (y + 1)) OP rounds 0",
    ];
    let monads = [
        ("tick", "ticked"),
        ("log", "logged"),
        ("say", "said"),
        ("scopedTick", "(ticked << lower)"),
    ];
    let mut runs = vec![
        "logged (List.foldl (\\m _. own (\\x. log (x + 1)) m) (log 0) rounds)".to_owned(),
        "logged (List.foldl (\\m _. m >>= log) (Op (Fork (log 0) (Pure 0))) rounds)".to_owned(),
        "said (List.foldl (\\m _. m >>= say) (Step (Twice (Done (Done 0)))) rounds) + 1".to_owned(),
    ];
    for (operation, handler) in monads {
        runs.extend(nestings.map(|it| format!("{handler} ({})", it.replace("OP", operation))));
    }
    for run in runs {
        let text = format!(
            "{MONADS}
             def rounds : List Int = List.range 0 {SIZE}
             partial def main : Int = {run}"
        );
        // A quadratic run would take several times SIZE * SIZE / 2 steps.
        assert_eq!(output(&text, SIZE * 400), format!("{}\n", 2 * SIZE + 1), "{run}");
    }
}

#[test]
fn a_bind_reaches_its_leaves_at_once_and_in_order() {
    let text = format!(
        "{MONADS}
         def tree : Free Log Int = Op (Fork (log 1) (log 2)) >>= \\x. Op (Fork (log x) (Pure (x + 2)))
         partial def main : Int =
           let unused = tree >>= (\\x. if x > 1 then panic (show x) else log x) >>= \\_. panic \"later\";
           0"
    );
    let stop = run_in(&mut MemoryHost::default(), &text, Limits::default()).unwrap_err();
    assert!(matches!(stop, Stop::Panic(message) if message == "3"));
}
