//! The types that programs become.
//!
//! ```text
//! direct           Token -> slots -> cells -> (a + raised) * cells
//! continuations    Token -> slots -> cells -> (a -> slots -> cells -> Step) -> Bool -> Step
//!                  where Step = answers * cells + raised * cells
//! ```
//!
//! `raised` has an alternative for each operation that unwinds, and `answers` one for each type of
//! result at which the row is handled. The `Bool` says that the continuation is the handler's own.
//! A row without operations needs nothing, and its programs are their results.

use std::rc::Rc;

use plantain_core::decl::Sort;
use plantain_core::flat::Program;
use plantain_core::{Base, Constructor, Decl, DeclId, Decls, Head, Kind, Ty, TyKind, TyVar, deep};
use rustc_hash::{FxHashMap, FxHashSet};

use super::code::{sum_type, tuple_type};
use super::evidence::{CellId, ClassId, Evidence, Exit, Slot};
use super::fields;
use super::rows::RowId;
use super::styles::Style;

/// How a row's programs are called.
pub struct Convention {
    pub token: Option<Ty>,
    pub world: Option<Ty>,
    /// For each operation.
    pub slots: Vec<Vec<Ty>>,
    pub cells: Vec<(CellId, Ty)>,
    /// The operations that unwind, with what they take along.
    pub raised: Vec<(usize, Ty)>,
    /// With continuations: `Step`, and each answer's type as written and as translated.
    pub step: Option<Ty>,
    pub answers: Vec<(Ty, Ty)>,
}

impl Convention {
    /// What a continuation takes after its value.
    pub fn evidence(&self) -> Vec<Ty> {
        self.world.into_iter().chain(self.slots.concat()).chain(self.cell_types()).collect()
    }

    pub fn cell_types(&self) -> Vec<Ty> {
        self.cells.iter().map(|it| it.1).collect()
    }

    pub fn continuation(&self, value: Ty) -> Option<Ty> {
        Some(Ty::fun(value, Ty::funs(self.evidence().into_iter(), self.step?)))
    }

    pub fn params(&self, result: Ty) -> Vec<Ty> {
        let last = self.continuation(result).into_iter().flat_map(|it| [it, Ty::bool()]);
        self.token.into_iter().chain(self.evidence()).chain(last).collect()
    }

    /// The alternatives of what a program gives back.
    pub fn outcomes(&self, result: Ty) -> Vec<Ty> {
        let results = match self.step {
            Some(_) => self.answers.iter().map(|it| it.1).collect(),
            None => vec![result],
        };
        results.into_iter().chain(self.raised.iter().map(|it| it.1)).collect()
    }

    /// The alternatives of `Step`. Each has the cells, so that a step is one object.
    pub fn steps(&self) -> Vec<Ty> {
        let with_cells = |outcome| tuple_type(&[vec![outcome], self.cell_types()].concat());
        self.outcomes(Ty::unit()).into_iter().map(with_cells).collect()
    }

    pub fn returned(&self, result: Ty) -> Ty {
        self.step.unwrap_or_else(|| step_type(&self.outcomes(result), &self.cell_types()))
    }

    pub fn program(&self, result: Ty) -> Ty {
        Ty::funs(self.params(result).into_iter(), self.returned(result))
    }
}

pub fn step_type(outcomes: &[Ty], cells: &[Ty]) -> Ty {
    tuple_type(&[&[sum_type(outcomes)], cells].concat())
}

/// How the clauses of a class are called, after what they have captured.
pub struct ClauseType {
    /// The world if it is needed, the cells and the arguments; or `()`, for a closure of nothing.
    pub params: Vec<Ty>,
    /// The answer, and then what the operation takes along if it may unwind.
    pub outcomes: Vec<Ty>,
    pub cells: Vec<Ty>,
}

impl ClauseType {
    pub fn result(&self) -> Ty {
        step_type(&self.outcomes, &self.cells)
    }
}

/// Its methods fail with a row whose type would contain itself, or not be a functor.
pub struct Types<'a> {
    evidence: &'a Evidence<'a>,
    source: &'a Decls,
    /// The types of the programs that are taken apart.
    handled: Vec<Ty>,
    variable: TyVar,
    conventions: Vec<Option<Rc<Convention>>>,
    translated: FxHashMap<Ty, Ty>,
    declarations: FxHashMap<DeclId, Decl>,
    /// What is being translated.
    open_rows: Vec<RowId>,
    open_decls: FxHashSet<DeclId>,
}

impl<'a> Types<'a> {
    pub fn new(
        evidence: &'a Evidence,
        program: &'a Program,
        handled: Vec<Ty>,
        variable: TyVar,
    ) -> Self {
        Types {
            evidence,
            source: &program.decls,
            handled,
            variable,
            conventions: vec![None; evidence.rows.all.len()],
            translated: FxHashMap::default(),
            declarations: FxHashMap::default(),
            open_rows: Vec::new(),
            open_decls: FxHashSet::default(),
        }
    }

    /// The declarations with their fields translated, and then a token for each row.
    pub fn decls(&mut self) -> Result<Decls, RowId> {
        let mut decls = Decls::default();
        for (id, _) in self.source.iter().skip(decls.iter().count()) {
            self.declaration(id)?;
            decls.add(self.declarations[&id].clone());
        }
        for _ in &self.conventions {
            decls.add(token(decls.iter().count()));
        }
        Ok(decls)
    }

    pub fn all(&mut self, types: &[Ty]) -> Result<Vec<Ty>, RowId> {
        types.iter().map(|&ty| self.ty(ty)).collect()
    }

    pub fn ty(&mut self, ty: Ty) -> Result<Ty, RowId> {
        if let Some(&known) = self.translated.get(&ty) {
            return Ok(known);
        }
        let translated = deep(|| match self.evidence.rows.of(ty) {
            Some((row, result)) if self.evidence.styles.translates(row) => {
                let convention = self.convention(row)?;
                let is_parameter =
                    result.loose() > 0 || (result.has_vars() && !self.open_decls.is_empty());
                if convention.step.is_some() && is_parameter {
                    return Err(row);
                }
                Ok(convention.program(self.ty(result)?))
            }
            _ => {
                if let TyKind::App(Head::Decl(id), _) = *ty.node()
                    && !fields::is_knot(self.source, id)
                {
                    self.declaration(id)?;
                }
                rebuild(ty, |part| self.ty(part))
            }
        })?;
        self.translated.insert(ty, translated);
        Ok(translated)
    }

    fn declaration(&mut self, id: DeclId) -> Result<(), RowId> {
        if self.declarations.contains_key(&id) {
            return Ok(());
        } else if !self.open_decls.insert(id) {
            return Err(*self.open_rows.last().expect("only a row leads back to a declaration"));
        }
        let decl = fields::replaced(self.source, id, self.all(&fields::all(self.source, id))?);
        self.open_decls.remove(&id);
        self.declarations.insert(id, decl);
        Ok(())
    }

    pub fn convention(&mut self, row: RowId) -> Result<Rc<Convention>, RowId> {
        if let Some(known) = &self.conventions[row] {
            return Ok(known.clone());
        } else if self.open_rows.contains(&row) {
            return Err(row);
        }
        self.open_rows.push(row);
        let convention = Rc::new(self.new_convention(row)?);
        self.open_rows.pop();
        Ok(self.conventions[row].insert(convention).clone())
    }

    fn new_convention(&mut self, row: RowId) -> Result<Convention, RowId> {
        let evidence = self.evidence;
        let operations = &evidence.rows.all[row].operations;
        let token = DeclId((self.source.iter().count() + row) as u32);
        let classes = (0..operations.len()).map(|operation| evidence.class_id(row, operation));
        let cells = evidence.row_cells(row).into_iter().map(|cell| Ok((cell, self.cell(cell)?)));
        let mut convention = Convention {
            cells: cells.collect::<Result<_, RowId>>()?,
            token: (!operations.is_empty()).then(|| Ty::head(Head::Decl(token), Kind::Type)),
            world: evidence.needs_world(row).then(|| Ty::base(Base::World)),
            slots: classes.clone().map(|class| self.slot(class)).collect::<Result<_, _>>()?,
            raised: Vec::new(),
            step: None,
            answers: Vec::new(),
        };
        if evidence.styles.of_row[row] == Style::Continuations {
            convention.step = Some(Ty::var(self.variable));
            let handled = self.handled.iter().filter_map(|&ty| evidence.rows.of(ty));
            for (_, answer) in handled.filter(|it| it.0 == row).collect::<Vec<_>>() {
                if answer.has_vars() {
                    return Err(row);
                } else if convention.answers.iter().all(|it| it.0 != answer) {
                    convention.answers.push((answer, self.ty(answer)?));
                }
            }
        }
        for (operation, class) in classes.enumerate() {
            let mut carried = self.carried(class)?;
            if evidence.classes[class].exit == Exit::Continuation {
                let rest = convention.continuation(self.ty(operations[operation].answer)?);
                carried = Some(tuple_type(
                    &[self.all(&operations[operation].args)?, Vec::from_iter(rest)].concat(),
                ));
            }
            convention.raised.extend(carried.map(|ty| (operation, ty)));
        }
        if convention.step.is_some() {
            let step = Ty::mu(Ty::lam(self.variable, sum_type(&convention.steps())));
            convention
                .raised
                .iter_mut()
                .for_each(|it| it.1 = Ty::lam(self.variable, it.1).apply(step));
            convention.step = Some(step);
        }
        Ok(convention)
    }

    pub fn cell(&mut self, cell: CellId) -> Result<Ty, RowId> {
        let cell = &self.evidence.cells[cell];
        let ty = self.ty(cell.ty)?;
        Ok(if cell.is_optional { Ty::sum(Ty::unit(), ty) } else { ty })
    }

    /// What the operations of a class take along when they unwind, but for a continuation.
    fn carried(&mut self, class: ClassId) -> Result<Option<Ty>, RowId> {
        let evidence = self.evidence;
        let (row, operation) = evidence.classes[class].example;
        Ok(match &evidence.classes[class].exit {
            Exit::Never | Exit::Continuation => None,
            Exit::Arguments => {
                Some(tuple_type(&self.all(&evidence.rows.all[row].operations[operation].args)?))
            }
            Exit::Result(handlers) => Some(sum_type(&self.results(handlers)?)),
        })
    }

    pub fn results(&mut self, handlers: &[usize]) -> Result<Vec<Ty>, RowId> {
        handlers.iter().map(|&it| self.ty(self.evidence.handlers[it].result)).collect()
    }

    pub fn slot(&mut self, number: ClassId) -> Result<Vec<Ty>, RowId> {
        let class = &self.evidence.classes[number];
        match class.slot {
            Slot::Nothing => Ok(Vec::new()),
            Slot::Closure => {
                let clause = self.clause(number)?;
                Ok(vec![Ty::funs(clause.params.iter().copied(), clause.result())])
            }
            Slot::Captures => {
                let (clause, evidence) = (class.scripts[0], self.evidence);
                let params = &evidence.handlers[clause.0].params;
                let mut types = self
                    .all(&Vec::from_iter(evidence.captured(clause).iter().map(|&it| params[it])))?;
                for (_, inner) in evidence.performed(clause) {
                    types.extend(self.slot(inner)?);
                }
                Ok(types)
            }
        }
    }

    pub fn clause(&mut self, number: ClassId) -> Result<ClauseType, RowId> {
        let class = &self.evidence.classes[number];
        let operation = &self.evidence.rows.all[class.example.0].operations[class.example.1];
        let cells: Vec<Ty> =
            class.cells.iter().map(|&it| self.cell(it)).collect::<Result<_, _>>()?;
        let world = class.needs_world.then(|| Ty::base(Base::World));
        let mut params =
            [Vec::from_iter(world), cells.clone(), self.all(&operation.args)?].concat();
        if params.is_empty() && class.slot == Slot::Closure {
            params.push(Ty::unit());
        }
        let outcomes =
            [self.ty(operation.answer)?].into_iter().chain(self.carried(number)?).collect();
        Ok(ClauseType { params, outcomes, cells })
    }
}

/// A type of one value, for the declaration with this number.
pub fn token(number: usize) -> Decl {
    let name = format!("Token{number}");
    let constructors = vec![Constructor { name: name.clone(), fields: Vec::new() }];
    let (params, functorial) = (Vec::new(), Vec::new());
    Decl { name, params, functorial, constructors, sort: Sort::Data, is_partial: false }
}

/// A type with the same head, and `part` of each of its children.
pub fn rebuild<E>(ty: Ty, mut part: impl FnMut(Ty) -> Result<Ty, E>) -> Result<Ty, E> {
    Ok(Ty::new(match *ty.node() {
        TyKind::Lam(kind, body) => TyKind::Lam(kind, part(body)?),
        TyKind::Forall(kind, body) => TyKind::Forall(kind, part(body)?),
        TyKind::App(head, ref args) => {
            TyKind::App(head, args.iter().map(|&arg| part(arg)).collect::<Result<_, _>>()?)
        }
        TyKind::Fun(from, to) => TyKind::Fun(part(from)?, part(to)?),
        TyKind::Sum(left, right) => TyKind::Sum(part(left)?, part(right)?),
        TyKind::Product(left, right) => TyKind::Product(part(left)?, part(right)?),
        TyKind::Unit | TyKind::Empty | TyKind::Base(_) => return Ok(ty),
    }))
}
