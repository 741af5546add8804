//! Constructs that are the likely cause of a failure which shows somewhere else.

use plantain_core::Var;
use plantain_syntax::{Diagnostic, Span, ast};
use rustc_hash::FxHashMap;

use crate::infer::Checker;
use crate::solve::Failure;
use crate::types::Type;

#[derive(Default)]
pub(crate) struct Suspects {
    /// The folds at a higher kind.
    folds: Vec<IndexedFold>,
    /// The local functions without a signature, and how often each is used.
    functions: FxHashMap<Var, (ast::Ident, usize)>,
    /// The calls of those functions, and the arguments.
    calls: FxHashMap<Span, Var>,
    /// The heads that have more arguments than their types show.
    pub stretched: Vec<Span>,
    /// The steps of `do` blocks that are actions of another type, or of no known monad.
    pub actions: Vec<Span>,
}

struct IndexedFold {
    span: Span,
    /// The indices of the value folded, and those of the algebra.
    indices: Vec<(Type, Type)>,
    result: Type,
    is_blamed: bool,
}

impl Suspects {
    pub fn fold(&mut self, span: Span, of_value: &[Type], of_algebra: &[Type], result: Type) {
        let indices = of_value.iter().copied().zip(of_algebra.iter().copied()).collect();
        self.folds.push(IndexedFold { span, indices, result, is_blamed: false });
    }

    pub fn function(&mut self, var: Var, name: &ast::Ident) {
        self.functions.insert(var, (name.clone(), 0));
    }

    pub fn call(&mut self, var: Var, spans: impl Iterator<Item = Span>) {
        if let Some((_, uses)) = self.functions.get_mut(&var) {
            *uses += 1;
            self.calls.extend(spans.map(|span| (span, var)));
        }
    }
}

impl Checker<'_, '_> {
    /// If a failure comes of a fold whose result consumes its index: the message, the first time.
    pub(super) fn blame_carrier(&mut self, failure: &Failure) -> Option<Option<Diagnostic>> {
        let (clash, types) = (failure.clash?, &mut self.cx.types);
        let (fold, index) = self.suspects.folds.iter_mut().find_map(|fold| {
            let is_inside = fold.span.to(failure.span) == fold.span;
            let index = fold.indices.iter().filter(|_| is_inside).find_map(|&(index, own)| {
                let (index, own) = (types.as_variable(index)?, types.as_variable(own)?);
                let is_involved = [clash.left, clash.right]
                    .iter()
                    .any(|&ty| types.mentions(ty, index) || types.mentions(ty, own));
                (is_involved && !types.is_functorial_in(fold.result, index)).then_some(index)
            })?;
            Some((fold, index))
        })?;
        if std::mem::replace(&mut fold.is_blamed, true) {
            return Some(None);
        }
        let (index, result) = (types.name_of(index).clone(), types.print(fold.result));
        let message =
            format!("this fold has no carrier: `{result}` is not a functor of the index `{index}`");
        let diagnostic = Diagnostic::error(fold.span, message)
            .with_note(format!(
                "`{index}` stands left of an arrow or in a fixed argument, and inferred \
                 types are strictly positive too"
            ))
            .with_help("write a recursive `def` instead: it may call itself at another index");
        Some(Some(diagnostic))
    }

    pub(super) fn suspect_local(&self, span: Span, diagnostic: &mut Diagnostic) {
        let function =
            self.suspects.calls.get(&span).and_then(|var| self.suspects.functions.get(var));
        if let Some((ast::Ident { text, .. }, 2..)) = function {
            diagnostic.notes.push(format!(
                "`{text}` has the same type at every use, unless it gets a signature: `let \
                 {text} : a -> a = ...`"
            ));
        }
    }
}
