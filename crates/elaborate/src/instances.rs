//! Tells the deriver of the prelude's helpers, the opaque types, and each type's own definitions.

use plantain_syntax::Diagnostic;

use crate::context::{Context, GlobalId};
use crate::derive::{Deriver, Library, Method, Own};
use crate::types::{Body, Constraint, Declaration, Opacity, Type, TypeId, Whnf};

const OWN: [(&str, Method); 3] =
    [("equal", Method::Equal), ("compare", Method::Compare), ("show", Method::Show)];

impl Context<'_> {
    pub fn deriver(&mut self) -> Deriver {
        let helpers = Library::HELPERS
            .iter()
            .map(|&name| (name, self.def_id(self.prelude_global(name))))
            .collect();
        let mut deriver = Deriver::new(Library { helpers, ..self.library() });
        for id in self.types.declared() {
            let Some(decl) = self.types.nominal(id).map(|nominal| nominal.core) else { continue };
            if self.types[id].opacity != Opacity::Transparent {
                deriver.declare_opaque(decl, self.types[id].module.0);
            }
            if let Declaration {
                group: Some(_),
                core: Some(ty),
                body: Body::Recursive { outside, .. },
                ..
            } = self.types[id]
            {
                deriver.declare_member(decl, ty, outside);
            }
            for (tag, constructor) in (0..).zip(self.types.constructors(id)) {
                if !constructor.labels.is_empty() {
                    let labels = constructor.labels.iter().map(|it| it.text.clone()).collect();
                    deriver.declare_record(decl, tag, labels);
                }
            }
            for (name, method) in OWN {
                let global =
                    self.names.member(id, name).filter(|_| self.types.layer_owner(id).is_none());
                if let Some(own) = global.and_then(|global| self.own(id, method, global)) {
                    deriver.declare_own(decl, method, own);
                }
            }
        }
        deriver
    }

    /// A `T.equal`, `T.compare` or `T.show`, if it has the type that its name demands.
    fn own(&mut self, owner: TypeId, method: Method, id: GlobalId) -> Option<Own> {
        self.types.viewer = self.types[owner].module;
        let scheme = self.global(id).scheme.clone();
        if self.types.has_error(scheme.body) {
            return None;
        }
        let subject = match self.types.whnf(scheme.body) {
            Whnf::Function(subject, _)
                if self.types.as_named(subject).is_some_and(|it| it.0 == owner) =>
            {
                Some(subject)
            }
            _ => None,
        };
        let needs = scheme.constraints.iter().map(|constraint| match *constraint {
            Constraint::Class(class, ty) => Some((class, ty)),
            Constraint::Subtype { .. } | Constraint::Functor(..) => None,
        });
        let needs: Option<Vec<_>> = needs.collect();
        let fitting = subject.filter(|&subject| {
            let demanded = self.own_type(method, subject);
            scheme.params.is_empty() && self.types.are_equal(scheme.body, demanded)
        });
        let (Some(subject), Some(needs)) = (fitting, needs) else {
            self.report_misfit(owner, method, id);
            return None;
        };
        let needs = needs
            .into_iter()
            .flat_map(|(class, ty)| class.methods().iter().map(move |&method| (method, ty)));
        Some(Own {
            def: self.def_id(id),
            vars: self.core_variables(&scheme.variables),
            needs: needs.map(|(method, ty)| (method, self.core(ty))).collect(),
            subject: self.core(subject),
        })
    }

    fn own_type(&mut self, method: Method, subject: Type) -> Type {
        let (arity, result) = match method {
            Method::Equal => (2, self.base.bool),
            Method::Compare => (2, self.prelude_applied("Ordering", &[])),
            _ => (1, self.base.string),
        };
        self.types.functions(&[subject, subject][..arity], result)
    }

    fn report_misfit(&mut self, owner: TypeId, method: Method, id: GlobalId) {
        let args = self.types.variables(&self.types[owner].params.clone());
        let subject = self.types.apply_named(owner, &args);
        let demanded = self.own_type(method, subject);
        let (demanded, global) = (self.types.print(demanded), self.global(id));
        let diagnostic = Diagnostic::error(
            global.span,
            format!("`{}` must have a type like `{demanded}`", global.name),
        )
        .with_note(
            "it replaces the derived one, and may have only `Eq`, `Ord`, `Show` and \
             `Num` as constraints",
        )
        .with_help("give it that type, or another name");
        self.report(diagnostic);
    }
}
