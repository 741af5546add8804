//! The sources of Plantain's library.

/// The module that is always in scope. It is kept as one file for each topic.
pub const PRELUDE: &str = concat!(
    include_str!("prelude/basics.ptn"),
    "\n",
    include_str!("prelude/effects.ptn"),
    "\n",
    include_str!("prelude/io.ptn"),
    "\n",
    include_str!("prelude/list.ptn"),
    "\n",
    include_str!("prelude/sublists.ptn"),
    "\n",
    include_str!("prelude/number.ptn"),
    "\n",
    include_str!("prelude/text.ptn"),
    "\n",
    include_str!("prelude/array.ptn"),
    "\n",
    include_str!("prelude/bytes.ptn"),
    "\n",
    include_str!("prelude/derived.ptn"),
    "\n",
    include_str!("prelude/properties.ptn"),
);

/// The name and the source of each module that can be imported.
pub const MODULES: &[(&str, &str)] = &[
    ("std.annotated", include_str!("std/annotated.ptn")),
    ("std.effects", include_str!("std/effects.ptn")),
    ("std.flags", include_str!("std/flags.ptn")),
    ("std.heap", include_str!("std/heap.ptn")),
    ("std.map", include_str!("std/map.ptn")),
    ("std.parse", include_str!("std/parse.ptn")),
    ("std.pretty", include_str!("std/pretty.ptn")),
    ("std.queue", include_str!("std/queue.ptn")),
    ("std.random", include_str!("std/random.ptn")),
    ("std.scoped", include_str!("std/scoped.ptn")),
    ("std.set", include_str!("std/set.ptn")),
];

/// The modules that an import always means. Any other yields to a user's file of the same name, so
/// that adding one changes no program.
pub const RESERVED_MODULES: &[&str] = &["std.effects", "std.map", "std.scoped"];

/// The types that yield, for the same reason, to one that an alias of their name brings: after
/// `import mine as Bytes`, `Bytes.empty` is under the `Bytes` of `mine`.
pub const YIELDING_TYPES: &[&str] = &["Bytes", "Fresh"];

/// The source of the module with a name such as `std.map`.
pub fn module(name: &str) -> Option<&'static str> {
    MODULES.iter().find(|module| module.0 == name).map(|module| module.1)
}
