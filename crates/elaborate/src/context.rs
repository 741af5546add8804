//! The state that lasts for a whole run: what has been declared, and the program so far.

use std::rc::Rc;
use std::sync::Arc;

use plantain_core::{DeclId, Def, DefId, Program, Role, Term, Ty};
use plantain_syntax::{Diagnostic, Span, ast};

use crate::declare::{Base, Pending};
use crate::index::Notes;
use crate::lint::Usage;
use crate::modules::{Module, ModuleId};
use crate::names::{Item, Names, Space};
use crate::types::{Kind, Scheme, Type, TypeId, Types};
use crate::written::Bound;

pub(crate) struct Context<'a> {
    pub modules: &'a [Module],
    pub types: Types,
    pub base: Base,
    pub names: Names,
    pub pending: Pending<'a>,
    pub globals: Vec<Global<'a>>,
    /// The globals that are in the program, but still lack their bodies.
    pub wanted: Vec<GlobalId>,
    pub program: Program,
    pub diagnostics: Vec<Diagnostic>,
    pub notes: Option<Notes>,
    pub usage: Usage,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(crate) struct GlobalId(pub u32);

/// A `def`, or the function of an effect's operation.
pub(crate) struct Global<'a> {
    /// With its type, if it has one: `List.map`.
    pub name: String,
    pub module: ModuleId,
    pub span: Span,
    pub scheme: Rc<Scheme>,
    pub source: Source<'a>,
    /// Set once the program needs it. The library's definitions are checked only then.
    pub def: Option<DefId>,
}

pub(crate) enum Source<'a> {
    /// With the type variables of its signature.
    Def(&'a ast::Decl, &'a ast::Def, Vec<Bound>),
    Operation {
        effect: TypeId,
        tag: u32,
    },
    /// The method at this position in the evidence for its first constraint.
    Method {
        position: usize,
    },
    /// Typed at the REPL.
    Expression,
}

impl Global<'_> {
    pub fn is_partial(&self) -> bool {
        matches!(self.source, Source::Def(_, def, _) if def.is_partial)
    }
}

impl<'a> Context<'a> {
    pub fn new(modules: &'a [Module], notes: Option<Notes>) -> Context<'a> {
        let (mut types, mut names) = (Types::new(), Names::new(modules.len()));
        let program = Program::default();
        Context {
            modules,
            base: Base::declare(&mut types, &mut names, &program.decls),
            types,
            names,
            pending: Pending::default(),
            globals: Vec::new(),
            wanted: Vec::new(),
            program,
            diagnostics: Vec::new(),
            notes,
            usage: Usage::default(),
        }
    }

    pub fn module(&self, id: ModuleId) -> &'a Module {
        &self.modules[id.index()]
    }

    pub fn global(&self, id: GlobalId) -> &Global<'a> {
        &self.globals[id.0 as usize]
    }

    pub fn report(&mut self, diagnostic: Diagnostic) {
        self.diagnostics.push(diagnostic);
    }

    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    /// Runs `work`, and drops its messages if `is_quiet`.
    pub fn hushed<T>(&mut self, is_quiet: bool, work: impl FnOnce(&mut Self) -> T) -> T {
        let reported = self.diagnostics.len();
        let result = work(self);
        if is_quiet {
            self.diagnostics.truncate(reported);
        }
        result
    }

    /// # Panics
    /// If the embedded prelude lacks the type.
    pub fn prelude_type(&self, name: &str) -> TypeId {
        match self.names.own(ModuleId::PRELUDE, Space::Types, name) {
            Some(Item::Type(id)) => id,
            _ => panic!("the prelude declares the type `{name}`"),
        }
    }

    /// # Panics
    /// If the embedded prelude lacks the definition.
    pub fn prelude_global(&self, name: &str) -> GlobalId {
        match self.names.own(ModuleId::PRELUDE, Space::Values, name) {
            Some(Item::Global(id)) => id,
            _ => panic!("the prelude defines `{name}`"),
        }
    }

    /// The declaration in the core that holds the constructors of a type of the prelude.
    pub fn prelude_decl(&self, name: &str) -> DeclId {
        self.types.nominal(self.prelude_type(name)).map_or(DeclId::BOOL, |nominal| nominal.core)
    }

    pub fn prelude_applied(&mut self, name: &str, args: &[Type]) -> Type {
        let id = self.prelude_type(name);
        self.types.apply_named(id, args)
    }

    /// A type of kind `Type`, in the core.
    pub fn core(&mut self, ty: Type) -> Ty {
        self.core_at(ty, Kind::TYPE)
    }

    pub fn core_at(&mut self, ty: Type, kind: Kind) -> Ty {
        let kind = self.types.core_kind(kind);
        self.types.core_type(&mut self.program.supply, ty, kind)
    }

    /// A global's place in the program. Asking puts it there.
    pub fn def_id(&mut self, id: GlobalId) -> DefId {
        let global = self.global(id);
        if let Some(def) = global.def {
            return def;
        }
        let has = |kind| match global.source {
            Source::Def(decl, ..) => decl.attributes.iter().any(|attribute| attribute.kind == kind),
            _ => false,
        };
        let (noinline, must_fuse) =
            (has(ast::AttributeKind::NoInline), has(ast::AttributeKind::Fused));
        let is_written =
            !self.module(global.module).is_library && matches!(global.source, Source::Def(..));
        let span = is_written.then_some(core_span(global.span));
        let (name, scheme) = (global.name.clone(), global.scheme.clone());
        let ty = self.core_scheme(&scheme);
        let def = self.add_def(Def {
            span,
            noinline,
            must_fuse,
            ..plain_def(name, ty, Arc::new(Term::Tt))
        });
        self.globals[id.0 as usize].def = Some(def);
        self.wanted.push(id);
        def
    }

    pub fn add_def(&mut self, def: Def) -> DefId {
        self.program.defs.push(def);
        DefId(self.program.defs.len() as u32 - 1)
    }
}

pub(crate) fn plain_def(name: String, ty: Ty, body: Arc<Term>) -> Def {
    Def { name, ty, body, span: None, noinline: false, must_fuse: false, role: Role::Plain }
}

pub(crate) fn core_span(span: Span) -> plantain_core::Span {
    plantain_core::Span { file: span.file.0, start: span.start, end: span.end }
}
