//! Checks the bodies that the goal needs, and puts the program together.

use std::rc::Rc;
use std::sync::Arc;

use plantain_core::{Base, Def, DefId, Term, Ty};
use plantain_syntax::{Diagnostic, FileId, Span, ast};
use rustc_hash::FxHashMap;

use crate::api::Test;
use crate::context::{Context, Global, GlobalId, Source, core_span, plain_def};
use crate::derive::Deriver;
use crate::emit::{Emitted, Emitter, dispatch, method_body, operation_body};
use crate::infer::Checker;
use crate::modules::{Module, ModuleId};
use crate::names::{Item, Space};
use crate::termination::{self, Definition, Totality};
use crate::tree::Tree;
use crate::types::{Scheme, Type};

pub(crate) struct Bodies<'c, 'a> {
    pub cx: &'c mut Context<'a>,
    deriver: Deriver,
    outlines: Vec<Definition>,
    /// Whether the library is checked as strictly as the user's modules.
    checks_library: bool,
}

impl<'c, 'a> Bodies<'c, 'a> {
    pub fn new(cx: &'c mut Context<'a>, checks_library: bool) -> Self {
        // The user's definitions come first in the program, in the order of the text.
        for id in (0..cx.globals.len() as u32).map(GlobalId) {
            let global = cx.global(id);
            if checks_library
                || !cx.module(global.module).is_library && matches!(global.source, Source::Def(..))
            {
                cx.def_id(id);
            }
        }
        Bodies { deriver: cx.deriver(), cx, outlines: Vec::new(), checks_library }
    }

    /// Fills in the body of each definition that has been asked for, and of all that those need.
    pub fn define_wanted(&mut self) {
        while !self.cx.wanted.is_empty() {
            for id in std::mem::take(&mut self.cx.wanted) {
                let (def, body) = (self.cx.def_id(id), self.body(id));
                body.into_iter().for_each(|body| self.cx.program.defs[def.0 as usize].body = body);
            }
        }
    }

    fn body(&mut self, id: GlobalId) -> Option<Arc<Term>> {
        let global = self.cx.global(id);
        let (module, scheme, name) = (global.module, global.scheme.clone(), global.name.clone());
        let (decl, def, bound) = match &global.source {
            Source::Def(decl, def, bound) => (*decl, *def, bound.clone()),
            &Source::Operation { effect, tag } => {
                let is_sound = !self.cx.types.has_error(scheme.body);
                return is_sound.then(|| operation_body(self.cx, &scheme, effect, tag));
            }
            &Source::Method { position } => return Some(method_body(self.cx, &scheme, position)),
            Source::Expression => return None,
        };
        let (root, tree) = self.cx.hushed(decl.is_broken, |cx| {
            let check = |checker: &mut Checker, body: &ast::Expr| {
                checker.definition((&scheme, &bound), &def.signature, body)
            };
            let (first, mut checker) = (cx.diagnostics.len(), Checker::new(cx, module));
            checker.total_definition = (!def.is_partial).then(|| name.clone());
            let checked = (check(&mut checker, &def.body), checker.finish());
            if !decl.is_broken {
                cx.repair((module, &name), first, &def.body, |it, body| _ = check(it, body));
            }
            checked
        });
        let emitted =
            self.emit(&tree.filter(|_| !decl.is_broken)?, module, |emitter| emitter.emit(root));
        let (id, totality) =
            (self.cx.def_id(id), if def.is_partial { Totality::Partial } else { Totality::Total });
        if self.is_checked(module) {
            self.outlines.push(Definition { id, name, totality, body: emitted.outline });
        }
        Some(emitted.term)
    }

    fn is_checked(&self, module: ModuleId) -> bool {
        self.checks_library || !self.cx.module(module).is_library
    }

    fn emit(
        &mut self,
        tree: &Tree,
        module: ModuleId,
        emit: impl FnOnce(&mut Emitter) -> Emitted,
    ) -> Emitted {
        Emitter::new(self.cx, &mut self.deriver, tree, module).body(|emitter| emit(emitter))
    }

    /// Checks the tests of every module, and gives those of the roots.
    pub fn tests(&mut self) -> Vec<(Test, DefId)> {
        let mut tests = Vec::new();
        for module in (0..self.cx.modules.len() as u32).map(ModuleId) {
            let Module { ast, is_root, package, .. } = self.cx.module(module);
            let decls =
                if self.is_checked(module) && package.is_none() { &ast.decls[..] } else { &[] };
            for decl in decls {
                if let ast::DeclKind::Test(test) = &decl.kind
                    && let (Some(checked), true) = (self.test(module, decl, test), is_root)
                {
                    tests.push(checked);
                }
            }
        }
        tests
    }

    fn test(
        &mut self,
        module: ModuleId,
        decl: &ast::Decl,
        test: &ast::Test,
    ) -> Option<(Test, DefId)> {
        let ((params, verdict), tree) = self.cx.hushed(decl.is_broken, |cx| {
            let (first, mut checker) = (cx.diagnostics.len(), Checker::new(cx, module));
            let checked = (checker.test(test), checker.finish());
            if !decl.is_broken {
                cx.repair((module, ""), first, &test.body, |checker, body| {
                    checker.test(&ast::Test { body: body.clone(), ..test.clone() });
                });
            }
            checked
        });
        let tree = tree.filter(|_| !decl.is_broken)?;
        let emitted = self.emit(&tree, module, |emitter| emitter.test(&params, &verdict));
        let name = format!("test {:?}", test.name);
        let id = self.cx.add_def(plain_def(name.clone(), entry_type(), emitted.term));
        self.outlines.push(Definition {
            id,
            name,
            totality: Totality::Test,
            body: emitted.outline,
        });
        let params = params.iter().map(|param| self.cx.core(param.ty)).collect();
        Some((Test { name: test.name.clone(), span: test.name_span, params }, id))
    }

    pub fn tests_entry(&mut self, tests: &[DefId]) -> DefId {
        let body = dispatch(&mut self.cx.program.supply, tests);
        self.cx.add_def(plain_def("entry".to_owned(), entry_type(), body))
    }

    pub fn main(&self) -> Option<GlobalId> {
        match self.cx.names.own(ModuleId::ROOT, Space::Values, "main")? {
            Item::Global(id) => Some(id),
            _ => None,
        }
    }

    pub fn report_missing_main(&mut self) {
        let root = self.cx.module(ModuleId::ROOT);
        if !root.unread.contains("main")
            && (root.syntax_errors.is_empty() || !root.ast.decls.is_empty())
        {
            let diagnostic =
                Diagnostic::error(Span::new(FileId(0), 0..0), "this program has no `main`");
            self.cx.report(diagnostic.with_help(
                "add `def main : IO () = println \"Hello\"`, or a `main` of any type that \
                 can be shown",
            ));
        }
    }

    /// Defines an expression typed at the REPL.
    pub fn expression(&mut self, expr: &ast::Expr) -> Option<GlobalId> {
        let mut checker = Checker::new(self.cx, ModuleId::ROOT);
        let (root, ty) = checker.interactive(expr);
        let tree = checker.finish()?;
        for meta in self.cx.types.metas_in(&[ty]) {
            self.cx.types.assign(meta, Type::UNIT);
        }
        let emitted = self.emit(&tree, ModuleId::ROOT, |emitter| emitter.emit(root));
        let (name, span, core) = ("it".to_owned(), Some(core_span(expr.span)), self.cx.core(ty));
        let id = self.cx.add_def(Def { span, ..plain_def(name.clone(), core, emitted.term) });
        self.outlines.push(Definition {
            id,
            name: name.clone(),
            totality: Totality::Test,
            body: emitted.outline,
        });
        let (scheme, source) = (Rc::new(Scheme::plain(ty)), Source::Expression);
        self.cx.globals.push(Global {
            name,
            module: ModuleId::ROOT,
            span: expr.span,
            scheme,
            source,
            def: Some(id),
        });
        Some(GlobalId(self.cx.globals.len() as u32 - 1))
    }

    /// The definition that runs `main` if it is an action, and prints it otherwise.
    pub fn entry(&mut self, main: GlobalId) -> Option<DefId> {
        let is_expression = matches!(self.cx.global(main).source, Source::Expression);
        let mut checker = Checker::new(self.cx, ModuleId::ROOT);
        let root = checker.entry(main, is_expression);
        let (tree, reported) = (checker.finish()?, self.cx.diagnostics.len());
        let run = self.emit(&tree, ModuleId::ROOT, |emitter| {
            emitter.locates = false;
            emitter.emit(root)
        });
        let advice = self.advice_on_main(main, is_expression);
        self.cx.diagnostics[reported..].iter_mut().for_each(|it| it.help = Some(advice.to_owned()));
        let world = self.cx.program.supply.var();
        let body = Term::lam(world, Ty::base(Base::World), Term::app(run.term, Term::var(world)));
        Some(self.cx.add_def(plain_def("entry".to_owned(), entry_type(), body)))
    }

    fn advice_on_main(&mut self, main: GlobalId, is_expression: bool) -> &'static str {
        let head = self.cx.types.as_named(self.cx.global(main).scheme.body).map(|named| named.0);
        match (head == Some(self.cx.prelude_type("Free")), is_expression) {
            (true, true) => "only an `IO` action can be run: handle its other effects first",
            (true, false) => {
                "an action in `main` must be exactly `IO ()`: end it with `pure ()`, and \
                 handle other effects or apply `Free.widen`"
            }
            (false, true) => {
                "only a value without functions can be printed; `:type` gives its type"
            }
            (false, false) => {
                "`main` must be an `IO ()`, or a value without functions, which is printed"
            }
        }
    }

    pub fn check_termination(self) {
        let partial = self.cx.globals.iter().filter(|global| global.is_partial());
        let partial: FxHashMap<DefId, &str> =
            partial.filter_map(|it| Some((it.def?, &*it.name))).collect();
        let problems = termination::check(&self.outlines, &self.cx.program.decls, |def| {
            partial.get(&def).map(|&name| name.to_owned())
        });
        for termination::Problem { span, fault } in problems {
            let span = Span { file: FileId(span.file), start: span.start, end: span.end };
            let mut diagnostic = Diagnostic::error(span, fault.to_string()).with_help(fault.help());
            if matches!(fault, termination::Fault::NoPart { .. }) && self.cx.is_in_algebra(span) {
                diagnostic = diagnostic.with_note(
                    "in an algebra, `fold` has already made the recursive calls: each child is \
                     the result of one",
                );
            }
            self.cx.report(diagnostic);
        }
    }
}

fn entry_type() -> Ty {
    Ty::fun(Ty::base(Base::World), Ty::unit())
}
