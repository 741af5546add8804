//! Cases about what lowering rewrites, which only a native run can judge: loops whose checks move out,
//! rows that are stolen, interpreters over numbers in immediates, and results that are split.

use super::{Generator, NOINLINE};

/// Numbers on both sides of what an immediate holds, and of where an index wraps.
const EXTREMES: [&str; 6] = [
    "36028797018963967",
    "36028797018963968",
    "(-36028797018963969)",
    "Int.greatest",
    "Int.least",
    "4294967296",
];

impl Generator {
    /// The body of a case's root, whose parameter is `input`.
    pub(super) fn lowering(&mut self, input: &str) -> String {
        self.partial = true;
        match self.below(4) {
            0 | 1 => self.array_loop(input),
            2 => self.interpreter(input),
            _ => self.fallible_recursion(input),
        }
    }

    /// Declares `text`, in which `@` stands for the name that this returns.
    fn declare_named(&mut self, text: &str) -> String {
        let name = self.name("f");
        let noinline = if self.chance(50) { NOINLINE } else { "" };
        self.declare(
            vec![name.clone()],
            format!("{noinline}partial def {}", text.replace('@', &name)),
        );
        name
    }

    fn some_number(&mut self) -> String {
        if self.chance(15) { self.pick(&EXTREMES).to_owned() } else { self.below(5).to_string() }
    }

    /// A loop of `i` over a row and a grid, with `k` fixed.
    fn array_loop(&mut self, input: &str) -> String {
        let mut body = String::new();
        for _ in 0..=self.below(4) {
            body += &self.array_statement();
        }
        let (end, step) = (
            self.pick(&["n", "(n - 1)", "(n + 1)", "(Array.length row)"]),
            self.pick(&[1, 1, 1, 2]),
        );
        let (start, test, next) = match self.below(6) {
            0 => (0, format!("i >= {end}"), format!("i + {step}")),
            1 => (1, format!("i > {end}"), format!("{step} + i")),
            2 => (0, format!("not (i < {end})"), "i + 1".to_owned()),
            3 => (0, "i == n".to_owned(), "i + 1".to_owned()),
            4 => (3, "i < 0".to_owned(), format!("i - {step}")),
            _ => (3, "i == 0".to_owned(), "i - 1".to_owned()),
        };
        let early =
            if self.chance(20) { "if h % 5 == 0 then (h + i, row, grid) else " } else { "" };
        let go = self.declare_named(&format!(
            "@ (n k i h : Int) (row : Array Int) (grid : Array (Array Int)) : Int * Array Int * Array (Array Int) = \
             if {test} then (h, row, grid) else {body}{early}@ n k ({next}) h row grid"
        ));
        let (size, k) = (self.pick(&[3, 4, 4, 5, 12]), self.some_number());
        let rows =
            self.pick(&["Array.replicate m row", "Array.generate m (\\r. Array.replicate m r)"]);
        let kept = self.pick(&["0", "0", "sum row", "sum (map sum grid)"]);
        format!(
            "let m = hidden {size}; let sum = \\(xs : Array Int). Array.foldl (\\h x. h * 31 + x) 1 xs; \
             let row = Array.generate m (\\c. c + {input}); let grid = {rows}; \
             let (h, row', grid') = {go} ({input} + 1) (hidden {k}) {start} 1 row grid; \
             h + sum row' * 3 + sum (map sum grid') * 5 + {kept}"
        )
    }

    fn array_statement(&mut self) -> String {
        let indices = [
            "i",
            "i",
            "i",
            "k",
            "(i + k)",
            "(i - 1)",
            "(n - i)",
            "(i * k)",
            "(2 * i + 1)",
            "(h % 4)",
        ];
        let (at, other) = (self.pick(&indices), self.pick(&indices));
        let read = |array: &str| format!("Maybe.withDefault 7 (Array.get {other} {array})");
        let cell = format!("Maybe.withDefault 9 (Array.get {other} grid >>= Array.get {at})");
        match self.below(12) {
            0 => format!("let h = h * 3 + {}; ", read("row")),
            1 => format!("let h = h * 3 + {cell}; "),
            2 => format!("let row = Array.set {at} h row; "),
            3 => format!("let row = if h % 2 == 0 then Array.swap {at} {other} row else row; "),
            4 => format!("let (row, h) = (Array.set {at} (h + 1) row, h + {}); ", read("row")),
            5 => format!("let grid = Array.modify {at} (Array.set {other} h) grid; "),
            6 => format!("let grid = Array.modify {at} (\\r. Array.push ({cell}) r) grid; "),
            7 => format!("let grid = map (Array.set {at} ({})) grid; ", self.pick(&["h", &cell])),
            8 => format!("let grid = Array.set {at} row grid; "),
            10 => format!(
                "let old = Maybe.withDefault row (Array.get {at} grid); \
                 let grid = Array.set {} (Array.set {other} h old) grid; ",
                self.pick(&[at, at, other])
            ),
            9 => format!("let row = Maybe.withDefault row (Array.get {at} grid); "),
            _ => format!(
                "let new = Array.set {at} i row; let row = if {} > h then row else new; ",
                read("row")
            ),
        }
    }

    fn interpreter(&mut self, input: &str) -> String {
        let id = self.name("");
        let named = |text: &str| text.replace('#', &id);
        let mut declare = |names: &[&str], text: &str| {
            self.declare(names.iter().map(|it| named(it)).collect(), named(text))
        };
        declare(
            &["Term#", "Num#", "Var#", "Add#", "Let#", "Lam#", "App#", "Twice#", "If#"],
            "data Term# = Num# Int | Var# Int | Add# Term# Term# | Let# Term# Term# | Lam# Term# \
             | App# Term# Term# | Twice# Term# | If# Bool Term# Term#",
        );
        declare(
            &["Value#", "Number#", "Flag#", "Closure#"],
            "data Value# = Number# Int | Flag# Bool | Closure# Term# (List Value#)",
        );
        let number = self.declare_named(&named(
            "@ : Value# -> Int = { Number# n => n | Flag# True => 2 | _ => 1 }",
        ));
        let eval = self.declare_named(&named(&format!(
            "@ (env : List Value#) : Term# -> Value# = {{ Num# n => Number# n \
             | Var# i => Maybe.withDefault (Flag# (i > 1)) (List.get i env) \
             | Add# a b => Number# ({number} (@ env a) + {number} (@ env b)) \
             | Let# a b => @ (@ env a :: env) b | Lam# b => Closure# b env \
             | App# f a => match @ env f {{ Closure# b e => @ (Number# ({number} (@ env a)) :: e) b | v => v }} \
             | Twice# a => @ (Number# ({number} (@ env a)) :: env) a \
             | If# c a b => if c then @ env a else @ env b }}"
        )));
        let term = self.term(input, 4);
        named(&format!("{number} ({eval} [] (hidden {term}))"))
    }

    fn term(&mut self, input: &str, depth: u32) -> String {
        let mut part = || self.term(input, depth.saturating_sub(1));
        let [first, second] = if depth == 0 { Default::default() } else { [part(), part()] };
        match self.below(if depth == 0 { 2 } else { 9 }) {
            0 => format!("(Num# ({input} - 3 + {}))", self.some_number()),
            1 => format!("(Var# {})", self.below(3)),
            2 | 3 => format!("(Add# {first} {second})"),
            4 => format!("(Let# (Lam# {first}) (App# (Var# 0) {second}))"),
            5 => format!("(App# (Lam# {first}) {second})"),
            6 => format!("(Let# {first} {second})"),
            7 => format!("(Twice# {first})"),
            _ => format!("(If# {} {first} {second})", self.pick(&["True", "False"])),
        }
    }

    fn fallible_recursion(&mut self, input: &str) -> String {
        let (failing, big) = (self.below(24), self.some_number());
        let passed_up =
            self.pick(&["Err e => Err e", "failed => failed", "Err e => Err (e ++ \"!\")"]);
        let state = self.pick(&["s", "(x :: s)", "(List.drop 1 s)"]);
        let go = self.declare_named(&format!(
            "@ (s : List Int) : List Int -> Result String (Maybe Int * List Int) = {{ [] => Ok (Nothing, s) \
             | x :: rest => if x == {failing} then Err (show x) else match @ {state} rest {{ \
             Ok (m, s) => Ok (Just (Maybe.withDefault {big} m * 3 + x), {state}) | {passed_up} }} }}"
        ));
        let call = format!("({go} [{input}] (hidden (List.range 0 {})))", self.below(20));
        match self.below(4) {
            0 => format!("hashString (show (hidden {call}))"),
            1 => format!("let r = {call}; hashString (show (hidden [r, r]))"),
            2 => format!(
                "match {call} {{ Ok both => hashString (show (hidden both)) | Err e => hashString e }}"
            ),
            _ => format!(
                "match {call} {{ Ok (Just n, s) => n + List.sum s | other => hashString (show other) }}"
            ),
        }
    }
}
