//! Reads written types: it resolves their names, infers their kinds, and checks strict positivity.

mod signature;

use std::sync::Arc;

use plantain_core::deep;
use plantain_syntax::{Diagnostic, Span, ast};

use crate::context::Context;
use crate::modules::ModuleId;
use crate::names::{Item, Space};
use crate::types::{Body, Kind, Node, Type, TypeId, Variable};

/// A type variable in scope.
#[derive(Clone)]
pub(crate) struct Bound {
    pub name: Arc<str>,
    pub span: Span,
    pub variable: Variable,
    pub role: Role,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    /// Bound by `forall`: it may stand anywhere.
    Quantified,
    /// Bound by `\`: it never stands left of an arrow.
    Functorial,
    /// A declaration's parameter, with the first use that makes it fixed.
    Parameter { fixed_at: Option<Span> },
}

pub(crate) struct Reader<'c, 'a> {
    pub cx: &'c mut Context<'a>,
    module: ModuleId,
    pub scope: Vec<Bound>,
    /// While an alias is read in place, the variables before this one are out of sight.
    floor: usize,
    barrier: Option<Barrier>,
    /// Whether `_` is allowed.
    in_body: bool,
    /// The free variables so far, while a signature without `forall` is read.
    implicit: Option<Vec<Bound>>,
    /// The `data` being declared, or its whole group, with the variable that stands for each.
    pub group: Vec<(TypeId, Variable)>,
    /// The `data` whose constructors are being read.
    pub declaring: Option<TypeId>,
    /// The aliases being read in place.
    inlined: Vec<TypeId>,
}

/// The innermost position that the functorial variables among the first `height` may not enter.
#[derive(Clone, Copy)]
struct Barrier {
    height: usize,
    /// The declaration whose fixed argument it is, unless it is the left of an arrow.
    argument_of: Option<TypeId>,
}

/// The head of an application.
struct Head {
    ty: Type,
    kind: Kind,
    /// Its declaration, and which parameters are fixed.
    fixed: Option<(TypeId, Vec<bool>)>,
}

impl<'c, 'a> Reader<'c, 'a> {
    pub fn new(cx: &'c mut Context<'a>, module: ModuleId) -> Self {
        Reader {
            cx,
            module,
            scope: Vec::new(),
            floor: 0,
            barrier: None,
            in_body: false,
            implicit: None,
            group: Vec::new(),
            declaring: None,
            inlined: Vec::new(),
        }
    }

    pub fn in_body(cx: &'c mut Context<'a>, module: ModuleId, scope: Vec<Bound>) -> Self {
        Reader { scope, in_body: true, ..Reader::new(cx, module) }
    }

    pub fn check(&mut self, ty: &ast::Type, kind: Kind) -> Type {
        deep(|| match &ty.kind {
            ast::TypeKind::Error => Type::ERROR,
            ast::TypeKind::Zero => Type::EMPTY,
            ast::TypeKind::One => Type::UNIT,
            ast::TypeKind::Hole => self.hole(ty.span, kind),
            ast::TypeKind::Sum(left, right) => {
                let reported = self.cx.diagnostics.len();
                let (left, right) = (self.check(left, kind), self.check(right, kind));
                // The summands of a sum at the wrong kind are all wrong in the same way.
                if let [first, .., last] = &self.cx.diagnostics[reported..]
                    && [first, last].iter().all(|it| it.message.contains(WRONG_KIND))
                {
                    self.cx.diagnostics.pop();
                }
                self.cx.types.sum(left, right)
            }
            ast::TypeKind::Product(left, right) => {
                let (left, right) = (self.check(left, kind), self.check(right, kind));
                self.cx.types.product(left, right)
            }
            ast::TypeKind::Arrow(from, to) => {
                let (from, to) = (self.left_of_arrow(from), self.check(to, Kind::TYPE));
                let function = self.cx.types.function(from, to);
                self.expect(function, Kind::TYPE, kind, ty.span)
            }
            ast::TypeKind::Mu(functor) => {
                let own = self.cx.types.open_kind();
                let endo = self.cx.types.arrow(own, own);
                let functor = self.check(functor, endo);
                let mu = self.cx.types.intern(Node::Mu(own, functor));
                if functor == Type::ERROR { functor } else { self.expect(mu, own, kind, ty.span) }
            }
            ast::TypeKind::Lambda(binders, body) => {
                let (lambda, own, _) = self.abstraction(binders, body, Role::Functorial);
                self.expect(lambda, own, kind, ty.span)
            }
            ast::TypeKind::Name(_) | ast::TypeKind::Apply(..) => self.application(ty, kind),
        })
    }

    pub fn left_of_arrow(&mut self, ty: &ast::Type) -> Type {
        self.behind_barrier(ty, Kind::TYPE, None)
    }

    fn behind_barrier(&mut self, ty: &ast::Type, kind: Kind, argument_of: Option<TypeId>) -> Type {
        let outer = self.barrier.replace(Barrier { height: self.scope.len(), argument_of });
        let ty = self.check(ty, kind);
        self.barrier = outer;
        ty
    }

    /// `\binders. body`, its kind, and the binders as the body left them.
    pub fn abstraction(
        &mut self,
        binders: &[ast::Binder],
        body: &ast::Type,
        role: Role,
    ) -> (Type, Kind, Vec<Bound>) {
        let height = self.scope.len();
        let variables = self.bind(binders, role);
        let result = self.cx.types.open_kind();
        let body = self.check(body, result);
        let kinds: Vec<Kind> = variables.iter().map(|&it| self.cx.types.kind_of(it)).collect();
        let lambda = self.cx.types.lambdas(&variables, body);
        (lambda, self.cx.types.arrows(&kinds, result), self.scope.split_off(height))
    }

    pub fn bind(&mut self, binders: &[ast::Binder], role: Role) -> Vec<Variable> {
        let height = self.scope.len();
        for ast::Binder { name, kind } in binders {
            let is_repeat = |earlier: &&Bound| earlier.name == name.text && &*name.text != "_";
            if let Some(earlier) = self.scope[height..].iter().find(is_repeat) {
                let diagnostic =
                    Diagnostic::error(name.span, format!("`{}` is bound twice", name.text));
                self.cx.report(diagnostic.with_secondary(earlier.span, "first bound here"));
            }
            let kind = self.kind(kind.as_ref());
            let variable = self.cx.types.new_variable(name.text.clone(), kind);
            self.cx.note_type_variable(name.span, name.span, variable);
            self.scope.push(Bound { name: name.text.clone(), span: name.span, variable, role });
        }
        self.scope[height..].iter().map(|bound| bound.variable).collect()
    }

    fn kind(&mut self, kind: Option<&ast::Kind>) -> Kind {
        match kind.map(|kind| &kind.kind) {
            Some(ast::KindKind::Type) => Kind::TYPE,
            Some(ast::KindKind::Arrow(from, to)) => {
                let (from, to) = deep(|| (self.kind(Some(from)), self.kind(Some(to))));
                self.cx.types.arrow(from, to)
            }
            Some(ast::KindKind::Error) | None => self.cx.types.open_kind(),
        }
    }

    /// A metavariable that takes as arguments the `\`-bound variables that may stand here.
    fn hole(&mut self, span: Span, kind: Kind) -> Type {
        if !self.in_body {
            let diagnostic = Diagnostic::error(span, "`_` stands for a type only inside a body");
            self.cx.report(diagnostic.with_help("write the type, or a type variable"));
            return Type::ERROR;
        }
        let types = &mut self.cx.types;
        let is_functorial = |bound: &&Bound| bound.role == Role::Functorial;
        let outermost = self.scope.iter().find(is_functorial);
        let arose = outermost.map_or(types.now(), |bound| types.birth(bound.variable).before());
        let allowed = &self.scope[self.barrier.map_or(0, |barrier| barrier.height)..];
        let variables: Vec<_> =
            allowed.iter().filter(is_functorial).map(|it| it.variable).collect();
        let kinds: Vec<Kind> = variables.iter().map(|&variable| types.kind_of(variable)).collect();
        let kind = types.arrows(&kinds, kind);
        let (meta, args) = (types.fresh_at(kind, arose), types.variables(&variables));
        types.apply(meta, &args)
    }

    fn application(&mut self, whole: &ast::Type, expected: Kind) -> Type {
        let (mut written, mut args) = (whole, Vec::new());
        while let ast::TypeKind::Apply(head, more) = &written.kind {
            args.extend(more.iter().rev());
            written = head;
        }
        let Head { mut ty, mut kind, fixed } = self.head(written);
        for (position, &arg) in args.iter().rev().enumerate() {
            let Some((param, result)) = self.cx.types.split_kind(kind) else {
                let message = format!("`{}` takes no further argument", self.cx.types.print(ty));
                self.cx.report(Diagnostic::error(arg.span, message).with_label("one too many"));
                return Type::ERROR;
            };
            let arg = match &fixed {
                Some((id, fixed)) if fixed.get(position) == Some(&true) => {
                    self.behind_barrier(arg, param, Some(*id))
                }
                _ => self.check(arg, param),
            };
            (ty, kind) =
                (if ty == Type::ERROR { ty } else { self.cx.types.apply(ty, &[arg]) }, result);
        }
        let ty = self.expect(ty, kind, expected, whole.span);
        if let Some((id, fixed)) = fixed
            && let Some(last) = fixed.iter().rposition(|&is_fixed| is_fixed)
            && last >= args.len()
            && ty != Type::ERROR
        {
            let name = &self.cx.types[id].name;
            let message = format!("`{name}` is not a functor in its parameter number {}", last + 1);
            let help = format!("apply `{name}` to at least {}", crate::count(last + 1, "argument"));
            let diagnostic =
                Diagnostic::error(whole.span, message).with_note(self.cx.why_fixed(id));
            self.cx.report(diagnostic.with_help(help));
            return Type::ERROR;
        }
        ty
    }

    fn head(&mut self, written: &ast::Type) -> Head {
        let ast::TypeKind::Name(path) = &written.kind else {
            let kind = self.cx.types.open_kind();
            return Head { ty: self.check(written, kind), kind, fixed: None };
        };
        if let Some(head) = self.variable(path) {
            return head;
        }
        self.cx.declare_layer_named(self.module, path);
        let locals = self.scope[self.floor..].iter().map(|bound| &*bound.name);
        match self.cx.resolve(self.module, Space::Types, path, locals) {
            Item::Type(id) => self.declared(id, path),
            _ => self.refused(),
        }
    }

    fn refused(&mut self) -> Head {
        Head { ty: Type::ERROR, kind: self.cx.types.open_kind(), fixed: None }
    }

    fn variable(&mut self, path: &ast::Path) -> Option<Head> {
        let name = path.qualifiers.is_empty().then_some(&path.name)?;
        let found = self.scope[self.floor..].iter().rposition(|bound| bound.name == name.text);
        let Bound { variable, span, role, .. } = match found {
            Some(position) => self.scope[self.floor + position].clone(),
            None => self.implicit(name)?,
        };
        self.cx.note_type_variable(name.span, span, variable);
        if let Some(position) = found.map(|position| self.floor + position)
            && let Some(barrier) = self.barrier.filter(|barrier| position < barrier.height)
        {
            match role {
                Role::Functorial => {
                    return Some(self.not_positive(name, barrier, "is bound by `\\`", None));
                }
                Role::Parameter { fixed_at: None } => {
                    self.scope[position].role = Role::Parameter { fixed_at: Some(name.span) };
                }
                _ => {}
            }
        }
        Some(self.variable_head(variable))
    }

    fn variable_head(&mut self, variable: Variable) -> Head {
        Head {
            ty: self.cx.types.variable(variable),
            kind: self.cx.types.kind_of(variable),
            fixed: None,
        }
    }

    fn implicit(&mut self, name: &ast::Ident) -> Option<Bound> {
        let free = self.implicit.as_mut().filter(|_| !name.is_upper())?;
        if free.iter().all(|bound| bound.name != name.text) {
            let kind = self.cx.types.open_kind();
            let variable = self.cx.types.new_variable(name.text.clone(), kind);
            free.push(Bound {
                name: name.text.clone(),
                span: name.span,
                variable,
                role: Role::Quantified,
            });
        }
        free.iter().find(|bound| bound.name == name.text).cloned()
    }

    fn declared(&mut self, id: TypeId, path: &ast::Path) -> Head {
        self.cx.note_item(path.name.span, &path.name.text, Item::Type(id));
        if let Some(data) = self.declaring {
            if let Some(&(_, variable)) = self.group.iter().find(|member| member.0 == id) {
                let Some(barrier) = self.barrier.filter(|_| !self.cx.types[data].is_partial) else {
                    return self.variable_head(variable);
                };
                let name = self.cx.types[data].name.clone();
                let because = match id == data {
                    true => "mentions itself".to_owned(),
                    false => format!("leads back to `{name}`"),
                };
                let help = format!(
                    "write `partial data {name}`: only partial definitions can then match on it"
                );
                return self.not_positive(&path.name, barrier, &because, Some(help));
            }
            let is_member = |found| self.group.iter().any(|member| member.0 == found);
            if let Some(alias) = self.cx.alias_leading_to(id, is_member) {
                return self.inline(id, alias);
            }
        }
        if !self.cx.ensure_declared(id, path.span)
            || matches!(self.cx.types[id].body, Body::Missing)
        {
            return self.refused();
        }
        let types = &mut self.cx.types;
        let fixed =
            (0..types[id].fixed.len()).map(|position| types.is_fixed(id, position)).collect();
        Head { ty: types.named(id), kind: types[id].kind, fixed: Some((id, fixed)) }
    }

    /// Reads an alias in place, because the `data` being declared mentions itself through it.
    fn inline(&mut self, id: TypeId, alias: &ast::Alias) -> Head {
        if self.inlined.contains(&id) {
            // The alias is recursive, which its own declaration reports.
            return self.refused();
        }
        self.inlined.push(id);
        let floor = std::mem::replace(&mut self.floor, self.scope.len());
        let (ty, kind, params) =
            self.abstraction(&alias.params, &alias.body, Role::Parameter { fixed_at: None });
        self.floor = floor;
        self.inlined.pop();
        Head {
            ty,
            kind,
            fixed: Some((id, params.iter().map(|it| it.fixed_at().is_some()).collect())),
        }
    }

    fn not_positive(
        &mut self,
        name: &ast::Ident,
        barrier: Barrier,
        because: &str,
        help: Option<String>,
    ) -> Head {
        let place = match barrier.argument_of {
            Some(id) => format!("in a fixed argument of `{}`", self.cx.types[id].name),
            None => "left of an arrow".to_owned(),
        };
        let message = format!("`{}` {because}, so it cannot stand {place}", name.text);
        let mut diagnostic = Diagnostic::error(name.span, message);
        diagnostic.notes.extend(barrier.argument_of.map(|id| self.cx.why_fixed(id)));
        let why =
            "functors and recursive types are strictly positive: else a total program could loop";
        self.cx.report(Diagnostic { help, ..diagnostic.with_note(why) });
        self.refused()
    }

    fn expect(&mut self, ty: Type, found: Kind, expected: Kind, span: Span) -> Type {
        let types = &mut self.cx.types;
        if ty == Type::ERROR || types.unify_kinds(found, expected) {
            return ty;
        }
        let (text, head) = (types.print(ty), types.as_named(ty).map(|named| named.0));
        let (atom, head) = (types.print_atom(ty), head.filter(|&id| !types.is_data(id)));
        let [found, expected] = [found, expected].map(|kind| types.core_kind(kind));
        let missing = found.params().len().saturating_sub(expected.params().len());
        let message =
            format!("`{text}` has kind `{found}`, {WRONG_KIND} `{expected}` is expected here");
        let diagnostic = match missing {
            _ if found == expected => {
                Diagnostic::error(span, format!("the kind of `{text}` would contain itself"))
            }
            0 => Diagnostic::error(span, message),
            1 if let (Some(id), true) = (head, expected.params().is_empty()) => {
                Diagnostic::error(span, message).with_help(match types.is_effect(id) {
                    true => format!("a program with this effect is a `Free ({text} + 0) a`"),
                    false => format!(
                        "a signature is one layer: the type of whole trees is `mu {atom}`, or \
                         `mu ({text} + ...)` with others"
                    ),
                })
            }
            _ => Diagnostic::error(span, message)
                .with_help(format!("give it {}", crate::count(missing, "more argument"))),
        };
        self.cx.report(diagnostic);
        Type::ERROR
    }
}

const WRONG_KIND: &str = "but kind";

impl Bound {
    pub fn fixed_at(&self) -> Option<Span> {
        match self.role {
            Role::Parameter { fixed_at } => fixed_at,
            _ => None,
        }
    }
}

impl Context<'_> {
    pub fn why_fixed(&self, id: TypeId) -> String {
        let name = &self.types[id].name;
        if self.types.is_hidden(id) {
            format!("`{name}` is opaque, so outside its module that parameter is fixed")
        } else if self.types.partial_member(id).is_some() {
            format!("the parameters of `{name}` are fixed, as those of every `partial data` are")
        } else {
            format!(
                "that parameter of `{name}` is fixed: it stands left of an arrow, or in a \
                 fixed argument"
            )
        }
    }
}
