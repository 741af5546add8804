//! The Plantain compiler as a library.
