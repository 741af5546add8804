//! Tests with parameters, whose values are generated and shrunk.

use crate::support::Folder;

const TYPES: &str = "\
sig Arith x = Lit Int | Add x x
sig Times x = Mul x x
sig Endless x = Again x
type Expr = mu (Arith + Times)
data Perfect a = Leaf a | Node (Perfect (a * a))
data Rose = Rose Int (List Rose)
data Person = Person { name : String, age : Nat }
def products : Expr -> Int = fold { Lit _ => 0 | Add a b => a + b | Mul a b => a + b + 1 }
";

/// Each with what its failure must show.
const FALSE: [(&str, &str); 14] = [
    ("(xs : List Int) = List.reverse xs == xs", "xs = [0, 1]\n   left: [1, 0]\n  right: [0, 1]"),
    ("(n : Int) = n < 1000", "n = 1000"),
    ("(a b : Int) = a != b || a < 7", "a = 7\n  b = 7"),
    ("(e : Expr) = products e < 1", "e = Mul (Lit 0) (Lit 0)"),
    (
        "(layer : Arith Bool) = match layer { Add True _ => False | _ => True }",
        "layer = Add True False",
    ),
    (
        "(p : Perfect Bool) = match p { Node (Node _) => False | _ => True }",
        "p = Node (Node (Leaf ((False, False), False, False)))",
    ),
    (
        "(r : Rose) = match r { Rose _ below => List.length below < 2 }",
        "r = Rose 0 [Rose 0 [], Rose 0 []]",
    ),
    (
        "(p : Person) = p.age < 3 || String.length p.name < 2",
        "p = Person { name = \"aa\", age = 3 }",
    ),
    ("(s : String) = not (String.contains \"\\n\" s)", "s = \"\\n\""),
    ("(x : Float) = x > -3.0", "x = -3.0"),
    ("(xs : Array Nat) = Array.length xs < 2", "xs = Array.fromList [0, 0]"),
    ("(m : Maybe (List Char) * ()) = fst m != Just []", "m = (Just [], ())"),
    ("(n : Nat) = n < 5 || panic \"too many\"", "n = 5\n  panic: too many"),
    ("(_e : mu Endless) = True", "there is no case to try"),
];

#[test]
fn a_failure_is_shrunk_and_its_seed_repeats_it() {
    let tests = FALSE.iter().enumerate().map(|(at, test)| format!("test \"{at}\" {}\n", test.0));
    let holds = "test \"true\" (xs : List Int) (_e : Expr) (_none : Array 0) = \
                 List.reverse (List.reverse xs) == xs";
    let folder =
        Folder::with(&[("t.ptn", &(TYPES.to_owned() + &tests.collect::<String>() + holds))]);
    let run = |more: &[&str]| {
        folder.plantain(&[&["test", "t.ptn", "--seed", "7", "--cases", "500"], more].concat())
    };
    let ran = run(&[]).exits(1).mentions("test true (seed 7) ... ok\n\n1 passed, 14 failed");
    for ((test, expected), shown) in FALSE.iter().zip(ran.stdout.split("FAILED").skip(1)) {
        assert!(shown.contains(&format!("\n  {expected}")), "{test}{shown}");
    }
    run(&["--quick"]).prints(&ran.stdout).mentions("of 500; `--seed 7` repeats it");
}

#[test]
fn a_parameter_whose_values_cannot_be_made_is_refused() {
    for (params, message) in [
        ("(_f : Maybe (Int -> Int))", "`Int -> Int` is a function"),
        ("(_b : Bytes)", "`Bytes` is opaque"),
        ("(_xs : List a)", "cannot be polymorphic"),
        ("(_x : forall a. a)", "cannot be polymorphic"),
        ("((_a, _b) : Int * Int)", "must be a name"),
        ("(x x : Int)", "`x` is bound twice"),
    ] {
        let folder = Folder::with(&[("t.ptn", &format!("test \"t\" {params} = True"))]);
        let ran = folder.plantain(&["check", "t.ptn"]).exits(1).complains(message);
        assert_eq!(ran.stderr.matches("error").count(), 1, "{}", ran.stderr);
    }
}
