//! The Plantain compiler as a library.

pub mod toolchain;
