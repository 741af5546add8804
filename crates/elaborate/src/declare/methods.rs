//! The methods of `Monad` and `Traversable`. Each is a definition that only the library can name,
//! and that takes the method out of its constraint's evidence.

use std::rc::Rc;

use plantain_syntax::Span;

use crate::context::{Context, Global, GlobalId, Source};
use crate::modules::ModuleId;
use crate::names::{Declared, Item, Space, Visibility};
use crate::types::{Constraint, FunctorClass, Kind, Scheme, Type};

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(crate) enum FunctorMethod {
    /// `a -> m a`.
    Pure,
    /// `m a -> (a -> m b) -> m b`.
    Bind,
    /// `[Monad m] (a -> m b) -> f a -> (f b -> m r) -> m r`. It takes what follows, so that a pass
    /// has just the binds that one written by hand has, whatever the monad.
    TraverseThen,
    /// `(a -> r -> r) -> f a -> r -> r`, from the right.
    FoldChildren,
}

impl FunctorClass {
    /// The parameters that a constraint of this class becomes, in order.
    pub fn methods(self) -> [FunctorMethod; 2] {
        match self {
            FunctorClass::Monad => [FunctorMethod::Pure, FunctorMethod::Bind],
            FunctorClass::Traversable => [FunctorMethod::TraverseThen, FunctorMethod::FoldChildren],
        }
    }
}

impl FunctorMethod {
    pub fn library_name(self) -> String {
        format!("prim{self:?}")
    }
}

impl Context<'_> {
    pub(super) fn declare_methods(&mut self) {
        for class in [FunctorClass::Monad, FunctorClass::Traversable] {
            for (position, method) in class.methods().into_iter().enumerate() {
                let kind = self.types.functor_kind();
                let variable = self.types.new_variable("f", kind);
                let functor = self.types.variable(variable);
                let mut scheme = self.method_scheme(method, functor);
                scheme.variables.insert(0, variable);
                scheme.constraints.insert(0, Constraint::Functor(class, functor));

                let (name, module) = (method.library_name(), ModuleId::PRELUDE);
                let declared = Declared {
                    item: Item::Global(GlobalId(self.globals.len() as u32)),
                    span: None,
                    visibility: Visibility::Library,
                    comes_with: None,
                };
                self.names.declare(module, Space::Values, name.as_str().into(), declared);
                self.globals.push(Global {
                    name,
                    module,
                    span: Span::new(plantain_syntax::FileId(module.0), 0..0),
                    scheme: Rc::new(scheme),
                    source: Source::Method { position },
                    def: None,
                });
            }
        }
    }

    /// The type of the parameter that holds a method of `functor`.
    pub fn method_scheme(&mut self, method: FunctorMethod, functor: Type) -> Scheme {
        let types = &mut self.types;
        let variables = ["a", "b", "r"].map(|name| types.new_variable(name, Kind::TYPE));
        let [a, b, r] = variables.map(|variable| types.variable(variable));
        let [of_a, of_b] = [a, b].map(|arg| types.apply(functor, &[arg]));
        let (variables, constraints, params, result) = match method {
            FunctorMethod::Pure => (vec![variables[0]], vec![], vec![a], of_a),
            FunctorMethod::Bind => {
                (variables[..2].to_vec(), vec![], vec![of_a, types.function(a, of_b)], of_b)
            }
            FunctorMethod::TraverseThen => {
                let kind = types.functor_kind();
                let variable = types.new_variable("m", kind);
                let monad = types.variable(variable);
                let [action, result] = [b, r].map(|arg| types.apply(monad, &[arg]));
                (
                    [&[variable], &variables[..]].concat(),
                    vec![Constraint::Functor(FunctorClass::Monad, monad)],
                    vec![types.function(a, action), of_a, types.function(of_b, result)],
                    result,
                )
            }
            FunctorMethod::FoldChildren => {
                let step = types.functions(&[a, r], r);
                (vec![variables[0], variables[2]], vec![], vec![step, of_a, r], r)
            }
        };
        Scheme { variables, constraints, ..Scheme::plain(types.functions(&params, result)) }
    }
}
