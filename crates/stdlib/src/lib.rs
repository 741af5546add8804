//! The sources of Plantain's library.

/// The module that is always in scope. It is kept as one file for each topic.
pub const PRELUDE: &str = concat!(
    include_str!("prelude/basics.ptn"),
    "\n",
    include_str!("prelude/effects.ptn"),
    "\n",
    include_str!("prelude/list.ptn"),
    "\n",
    include_str!("prelude/number.ptn"),
    "\n",
    include_str!("prelude/text.ptn"),
    "\n",
    include_str!("prelude/array.ptn"),
    "\n",
    include_str!("prelude/derived.ptn"),
);

/// The name and the source of each module that can be imported.
pub const MODULES: &[(&str, &str)] = &[
    ("std.effects", include_str!("std/effects.ptn")),
    ("std.map", include_str!("std/map.ptn")),
    ("std.scoped", include_str!("std/scoped.ptn")),
];

/// The source of the module with a name such as `std.map`.
pub fn module(name: &str) -> Option<&'static str> {
    MODULES.iter().find(|module| module.0 == name).map(|module| module.1)
}
