//! Names that users bring from Haskell, OCaml, Rust and Python, and what Plantain has for them.

use super::Space;

pub(super) enum Habit {
    /// Plantain's name for the same thing.
    Renamed(&'static str),
    Advice(&'static str),
    /// A keyword elsewhere, so the declaration around it has been misread.
    Syntax(&'static str),
}

pub(super) fn habit(space: Space, name: &str) -> Option<Habit> {
    match space {
        Space::Types => in_type(name),
        Space::Values => keyword(name).map(Habit::Syntax).or_else(|| in_value(name)),
    }
}

/// The type that a type variable of this name may have been meant as.
pub(crate) fn type_meant(variable: &str) -> Option<&'static str> {
    Some(match variable {
        "int" | "i32" | "i64" | "u32" | "u64" | "usize" | "isize" => "Int",
        "float" | "double" | "f32" | "f64" => "Float",
        "str" | "string" => "String",
        "bool" => "Bool",
        "char" => "Char",
        "unit" => "()",
        _ => return None,
    })
}

const RESULT: &str = "a value or an error is a `Result e a`, with `Ok` and `Err`";

fn in_type(name: &str) -> Option<Habit> {
    Some(Habit::Renamed(match name {
        "deriving" => {
            let advice = "remove `deriving ...`: `Eq`, `Ord` and `Show` are derived for every type";
            return Some(Habit::Syntax(advice));
        }
        "of" => return Some(Habit::Syntax("fields follow their constructor: `Node Int Int`")),
        "Either" => return Some(Habit::Advice(RESULT)),
        "Option" | "Optional" => "Maybe",
        "Integer" | "Long" => "Int",
        "Double" => "Float",
        "Text" | "Str" => "String",
        "Boolean" => "Bool",
        "Vec" | "Vector" => "Array",
        "Unit" => "()",
        "Fix" => "mu",
        _ => type_meant(name)?,
    }))
}

fn keyword(name: &str) -> Option<&'static str> {
    Some(match name {
        "case" | "switch" => "write `match value { pattern => result | ... }`",
        "function" => "a function by cases is written `{ pattern => result | ... }`",
        "fun" | "fn" | "lambda" => "a function is written `\\x y. body`",
        "for" => "write `forEach items \\item. action`, or use `map` or a fold",
        "while" => "a loop is a recursive function: see `let rec` and `partial def`",
        "elif" => "write `else if`",
        "and" => "write `a && b`; `Int.and` is for bits",
        "or" => "write `a || b`; `Int.or` is for bits, and `Maybe.or` for `Maybe`",
        "mod" | "rem" => "write `a % b`, or `Int.mod a b` for a result with the sign of `b`",
        "div" | "quot" => "write `a / b`, which rounds towards zero",
        _ => return None,
    })
}

fn in_value(name: &str) -> Option<Habit> {
    let advice = |text| Some(Habit::Advice(text));
    Some(Habit::Renamed(match name {
        "return" => {
            return advice("an action gives its result with `pure`; a plain value stands alone");
        }
        "Left" | "Right" => return advice(RESULT),
        "mapM_" | "traverse_" | "iter" => return advice("write `forEach items action`"),
        "len" => return advice("write `List.length`, `String.length` or `Array.length`"),
        "undefined" | "todo" => return advice("write `panic \"why\"`, or the hole `_`"),
        "printf" | "sprintf" => return advice("a string takes values as in `\"x is ${x}\"`"),
        "raise" => return advice("write `throw` of `std.effects`, or `panic`"),
        "putStrLn" | "print_endline" | "puts" => "println",
        "putStr" | "print_string" => "print",
        "getLine" | "read_line" => "readLine",
        "getContents" => "readInput",
        "getArgs" => "args",
        "Some" => "Just",
        "None" => "Nothing",
        "fmap" => "map",
        "mapM" => "traverse",
        "forM_" | "for_" => "forEach",
        "fromMaybe" => "Maybe.withDefault",
        "mapMaybe" => "List.filterMap",
        "foldl'" | "fold_left" | "reduce" => "List.foldl",
        "elem" => "List.contains",
        "error" | "failwith" => "panic",
        "otherwise" => "True",
        "str" | "string_of_int" | "to_string" => "show",
        _ => return None,
    }))
}

/// Plantain's names for a function under a type, the likeliest first.
pub(super) fn members_meant(name: &str) -> &'static [&'static str] {
    match name {
        "len" | "size" | "length" | "cardinal" => &["length", "size"],
        "lookup" | "find" | "find_opt" | "nth" => &["get"],
        "member" | "mem" | "elem" | "contains_key" => &["contains"],
        "add" => &["insert", "push"],
        "delete" => &["remove"],
        "null" | "is_empty" => &["isEmpty"],
        "rev" => &["reverse"],
        "fold_left" | "foldl'" | "reduce" => &["foldl"],
        "fold_right" => &["foldr"],
        "flatMap" | "flat_map" => &["concatMap", "bind"],
        "mapMaybe" => &["filterMap"],
        "fromMaybe" | "unwrap_or" => &["withDefault"],
        "intercalate" => &["join"],
        _ => &[],
    }
}
