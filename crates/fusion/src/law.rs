//! The names of the laws.

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub enum Law {
    Functor,
    Reflection,
    Computation,
    FoldMap,
    FoldFold,
    FoldProducer,
    BananaSplit,
}

impl Law {
    pub const ALL: [Law; 7] = [
        Law::Functor,
        Law::Reflection,
        Law::Computation,
        Law::FoldMap,
        Law::FoldFold,
        Law::FoldProducer,
        Law::BananaSplit,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Law::Functor => "functor",
            Law::Reflection => "reflection",
            Law::Computation => "computation",
            Law::FoldMap => "fold-map",
            Law::FoldFold => "fold-fold",
            Law::FoldProducer => "fold-producer",
            Law::BananaSplit => "banana-split",
        }
    }

    pub fn statement(self) -> &'static str {
        match self {
            Law::Functor => "map id = id, and map f << map g = map (f << g)",
            Law::Reflection => "fold in = id",
            Law::Computation => "fold a << in = a << map (fold a)",
            Law::FoldMap => "a fold of a map is one fold",
            Law::FoldFold => "a fold of a fold is one fold",
            Law::FoldProducer => "a fold of a function's result runs in place of its constructors",
            Law::BananaSplit => "folds of one value are one fold",
        }
    }
}
