//! The expressions of the cases about costs, as templates.
//!
//! `$` and the letter of a [`Sort`] is an expression of that sort. `$n` is the case's size, `$k` a
//! small number, and `$p`, `$u`, `$b` and `$c` are a predicate, a unary function, a binary one, and a
//! function to a short list.

/// A type, and how large its values are.
#[derive(Clone, Copy, PartialEq)]
pub enum Sort {
    Int,
    /// A list whose length does not depend on the size.
    Few,
    /// A list as long as the size.
    Many,
    /// A tree as large as the size.
    Sum,
    Array,
    Text,
    /// A few arrays.
    Grid,
}

use Sort::*;

impl Sort {
    pub const BUFFERS: [Sort; 3] = [Array, Text, Grid];

    pub fn of_letter(letter: char) -> Option<Sort> {
        let sorts = [Int, Few, Many, Sum, Array, Text, Grid];
        "ifmsatg".find(letter).map(|position| sorts[position])
    }

    pub fn ty(self) -> &'static str {
        match self {
            Int => "Int",
            Few | Many => "(List Int)",
            Sum => "Addition",
            Array => "(Array Int)",
            Text => "String",
            Grid => "(Array (Array Int))",
        }
    }

    pub fn simplest(self) -> &'static str {
        match self {
            Int => "0",
            Few | Many => "[]",
            Sum => "(Addend 0)",
            Array | Grid => "Array.empty",
            Text => "\"\"",
        }
    }

    /// Those that mention only numbers.
    pub fn origins(self) -> &'static [&'static str] {
        match self {
            Int => &["$k"],
            Few => &["List.range 0 $k", "[$i, $k]", "hidden [$k, $i, $i]", "List.replicate $k $i"],
            Many => &[
                "List.range 0 $n",
                "List.range $k $n",
                "List.replicate $n $i",
                "List.iterate $n $u $i",
                "hidden (List.range 0 $n)",
                "countDown (Int.toNat $n)",
                "byLevels $p $i (depthFor $n)",
                "byBranches $p $i (depthFor $n)",
            ],
            Sum => &["chainOf (List.range 0 $n)", "ladder $i (Int.toNat $n)"],
            Array => &["Array.replicate $n $i", "Array.generate $n $u", "Array.fromList [$i]"],
            Text => &["\"\"", "String.replicate $n \"ab \"", "show $i"],
            Grid => &["Array.generate 3 (\\row. Array.replicate $n row)"],
        }
    }

    /// Those that take constant time, if no buffer is shared.
    pub fn cheap_forms(self) -> &'static [&'static str] {
        match self {
            Int => &[
                "$i * 31 + $i",
                "$i % 7 + $k",
                "if $p $i then $i else $i",
                "List.sum $f",
                "List.length $f",
                "List.foldl $b $i $f",
                "List.foldr $b $i $f",
                "cell $i $a",
                "cell $i $a",
                "Array.length $a",
                "cell $i (Maybe.withDefault Array.empty (Array.get ($k % 3) $g))",
                "if String.startsWith (show ($i % 10)) $t then 1 else 2",
                "if String.endsWith (show ($i % 10)) $t then 1 else 2",
            ],
            Few => &[
                "map $u $f",
                "List.filter $p $f",
                "List.takeWhile $p $f",
                "List.take $k $f",
                "List.drop 1 $f",
                "List.reverse $f",
                "List.zipWith $b $f $f",
                "$i :: $f",
                "$f ++ $f",
                "if $p $i then $f else $f",
                "map (\\at. cell at $a) $f",
                "List.filter (\\at. cell at $a % 2 == 0) $f",
                "List.filter (\\at. not (String.startsWith (show at) $t)) $f",
                "map Char.toInt (String.toList (String.take $k $t))",
            ],
            Many => &["$i :: $m", "List.drop 1 $m"],
            Sum => &["Added (Addend $i) $s"],
            Array => &[
                "setCell $i $i $a",
                "Array.push $i $a",
                "Array.modify $k $u $a",
                "List.foldl (\\cells at. setCell at $i cells) $a $f",
                "List.foldl (\\cells at. setCell at $i cells) $a $f",
                "List.foldr Array.push $a $f",
                "$a ++ Array.fromList $f",
                "if $p $i then setCell $i $k $a else $a",
            ],
            Text => &[
                "$t ++ show ($i % 100)",
                "show ($i % 100) ++ $t",
                "String.drop 1 $t",
                "List.foldl (\\text piece. text ++ show (piece % 100)) $t $f",
                "List.foldl (\\text piece. text ++ show (piece % 100)) $t $f",
                "$t ++ String.concat (map (\\piece. show (piece % 100)) $f)",
                "if $p $i then $t ++ \"!\" else $t",
            ],
            Grid => &[
                "Array.modify ($k % 3) (setCell $i $i) $g",
                "map (setCell $i $i) $g",
                "List.foldl (\\rows at. Array.modify 1 (setCell at $i) rows) $g $f",
            ],
        }
    }

    /// Those that take time in proportion to the size.
    pub fn linear_forms(self) -> &'static [&'static str] {
        match self {
            Int => &[
                "List.sum $m",
                "List.length $m",
                "List.foldl $b $i $m",
                "List.foldr $b $i $m",
                "List.count $p $m",
                "if List.all $p $m then 1 else 2",
                "Maybe.withDefault 0 (List.find $p $m)",
                "Maybe.withDefault 0 (List.get $k $m)",
                "Maybe.withDefault 0 (List.maximum $m)",
                "Maybe.withDefault 0 (List.last $m)",
                "valueOf $s",
                "Array.foldl $b $i $a",
                "Array.foldr $b $i $a",
                "String.length $t",
            ],
            Few => &[
                "List.take $k $m",
                "List.take $k $m",
                "List.zipWith $b $f $m",
                "List.zipWith $b $m $f",
                "map (\\x. x + $i) $f",
                "List.take $k (Array.toList $a)",
            ],
            Many => &[
                "map $u $m",
                "map $u $m",
                "List.filter $p $m",
                "List.filter $p $m",
                "List.take ($n / 2) $m",
                "List.drop $k $m",
                "List.dropWhile $p $m",
                "List.concatMap $c $m",
                "List.zipWith $b $m $m",
                "List.scanl $b $i $m",
                "List.intersperse $i $m",
                "map (\\(at, x). at + x) (List.indexed $m)",
                "List.reverse $m",
                "List.sort $m",
                "$m ++ $m",
                "$f ++ $m",
                "if $p $i then $m else $m",
                "pairwise $m",
                "addends $s []",
                "flattened $s",
                "List.zipWith $b (List.filter $p $m) (List.concatMap $c $m)",
                "Array.toList $a",
                "map Char.toInt (String.toList $t)",
            ],
            Sum => &["chainOf $m", "mirrored $s", "scaled $i $s", "withoutZeros $s"],
            Array => &[
                "map $u $a",
                "Array.filter $p $a",
                "Array.zipWith $b $a $a",
                "Array.zipWith $b (Array.generate $n $u) $a",
                "Array.reverse (Array.generate $n (\\at. cell at $a))",
                "Array.slice $k $n (Array.generate $n $u)",
                "Array.fromList $m",
                "List.foldl (\\cells at. setCell at at cells) $a $m",
            ],
            Text => &[
                "String.toUpper $t",
                "String.fromList (List.filter (\\c. c != '1') (String.toList $t))",
            ],
            Grid => &["map (\\(row : Array Int). map $u row) $g"],
        }
    }

    /// An `Int` that depends on all of the value.
    pub fn hash(self, value: &str) -> String {
        match self {
            Int => value.to_owned(),
            Few | Many => format!("(List.foldl stir 1 {value})"),
            Sum => format!("(valueOf {value})"),
            Array => format!("(Array.foldl stir 1 {value})"),
            Text => format!("(hashString {value})"),
            Grid => format!("(Array.foldl (Array.foldl stir) 1 {value})"),
        }
    }
}
