//! A class at a type that lacks it.

use plantain_core::{Ty, TyKind};
use plantain_syntax::{Diagnostic, Span};

use crate::context::Context;
use crate::derive::{Class, Reason, Refusal};
use crate::types::{FunctorClass, Type};

impl Context<'_> {
    /// `lacking` is a function type in the functor, or a functor that has no such constraint.
    pub fn explain_functor_refusal(
        &mut self,
        class: FunctorClass,
        asked: Type,
        lacking: Ty,
        span: Span,
    ) -> Diagnostic {
        let whole = self.types.print(asked);
        let diagnostic = Diagnostic::error(
            span,
            match class {
                FunctorClass::Monad => format!("`{whole}` is not known to be a monad"),
                FunctorClass::Traversable => format!("`{whole}` cannot be traversed"),
            },
        );
        match lacking.node() {
            TyKind::Fun(..) => diagnostic
                .with_label("it has children that are the results of a function")
                .with_note("`Traversable` holds only if the variable is not under an arrow")
                .with_help("match on the value and apply that function yourself, or use `map`"),
            TyKind::Lam(..) => {
                let lacking = self.types.reading_of(lacking);
                let help = format!(
                    "add `[{class:?} {}]` to the signature",
                    self.types.print_atom(lacking)
                );
                diagnostic
                    .with_note("a type variable has only the constraints written for it")
                    .with_help(help)
            }
            _ => diagnostic
                .with_label(
                    "its children are in several arguments of a type variable, or in a functor",
                )
                .with_help("write this traversal by hand"),
        }
    }

    /// For the type of a test's parameter, as written and in the core.
    pub fn explain_unsampled(
        &mut self,
        refusal: Refusal,
        asked: (Type, Ty),
        span: Span,
    ) -> Diagnostic {
        let lacking =
            if refusal.ty == asked.1 { asked.0 } else { self.types.reading_of(refusal.ty) };
        let (whole, part) = (self.types.print(asked.0), self.types.print(lacking));
        let note = match refusal.reason {
            Reason::Opaque => format!("`{part}` is opaque, so only its module can build one"),
            _ => format!("`{part}` is a function"),
        };
        Diagnostic::error(span, format!("values of `{whole}` cannot be generated"))
            .with_note(note)
            .with_help("take plain data, such as a list, and build the value from it in the test")
    }

    /// `asked` is the type at which the program uses the class, as written and in the core.
    pub fn explain_refusal(
        &mut self,
        refusal: Refusal,
        asked: (Type, Ty),
        span: Span,
    ) -> Diagnostic {
        let class = refusal.method.class();
        let (member, verb) = match class {
            Class::Eq => ("equal", "compared with `==`"),
            Class::Ord => ("compare", "ordered"),
            Class::Show => ("show", "shown"),
            Class::Num => ("", "used as a number"),
        };
        let lacking =
            if refusal.ty == asked.1 { asked.0 } else { self.types.reading_of(refusal.ty) };
        let (whole, part) = (self.types.print(asked.0), self.types.print(lacking));
        let mut diagnostic = Diagnostic::error(span, format!("`{whole}` cannot be {verb}"));
        if refusal.ty != asked.1 {
            diagnostic = diagnostic.with_label(format!("because of the `{part}` in it"));
        }
        match refusal.reason {
            Reason::Function => diagnostic
                .with_note(format!("`{class:?}` holds only for types without functions"))
                .with_help(match refusal.ty == asked.1 {
                    true => "an argument may be missing".to_owned(),
                    false => format!("define `T.{member}` for the type `T` that has the function"),
                }),
            Reason::NotGiven if let Some(meant) = crate::names::type_meant(&part) => diagnostic
                .with_note("a name in lower case is a type variable")
                .with_help(format!("write `{meant}` for `{part}`")),
            Reason::NotGiven => diagnostic
                .with_note("a type variable has only the constraints written for it")
                .with_help(format!(
                    "add `[{class:?} {}]` to the signature",
                    self.types.print_atom(lacking)
                )),
            Reason::Opaque => diagnostic.with_note(format!(
                "`{part}` is opaque, and its module defines no `{member}` for it"
            )),
            Reason::NotANumber => diagnostic.with_note("the numbers are `Int`, `Nat` and `Float`"),
            Reason::OwnDoesNotFit(def) => diagnostic
                .with_note(format!(
                    "`{}` replaces the derived one, but does not take `{part}`",
                    self.program[def].name
                ))
                .with_help("make its signature more general"),
            Reason::Endless(def) => diagnostic.with_note(format!(
                "the constraints of `{}` lead to ever larger types",
                self.program[def].name
            )),
        }
    }
}
