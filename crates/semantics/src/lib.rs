//! Plantain's definitional interpreter and small-step reducer.
