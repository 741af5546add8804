//! Questions about code and types that change nothing.

pub mod effects;
pub mod params;
pub mod size;
pub mod survey;
pub mod types;
pub mod uses;
