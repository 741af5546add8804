//! Plans what a running program is given, so that it can do its handlers' work in place.
//!
//! Operations that handlers forward to each other form a *class*, and are done by the same
//! clauses. A program gets a *slot* for each operation, with what its clause has captured, and the
//! *cells*: those parameters of handlers that change. It gives the cells back with its result.

use plantain_core::Ty;
use plantain_core::flat::{Block, Function, Local};

use super::clauses::{Clause, Marker, Script, TOKEN};
use super::handlers::{Handler, HandlerId};
use super::rows::{RowId, Rows};
use super::styles::{Styles, partition};
use crate::analysis::types::is_world;
use crate::body::tail;
use crate::simplify::renumber;

pub type ClassId = usize;
pub type CellId = usize;
/// A handler, and the number of an operation in its row.
pub type ClauseId = (HandlerId, usize);

#[derive(Clone, Default)]
pub struct Class {
    /// A row and an operation that belong to it.
    pub example: (RowId, usize),
    pub scripts: Vec<ClauseId>,
    pub slot: Slot,
    pub exit: Exit,
    pub cells: Vec<CellId>,
    pub needs_world: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Slot {
    /// No clause runs in place.
    #[default]
    Nothing,
    /// All its clauses have the code of the first, so the slot is just what that has captured.
    Captures,
    Closure,
}

/// What an operation takes along when it unwinds the program to its handler.
#[derive(Clone, Default, PartialEq, Eq)]
pub enum Exit {
    #[default]
    Never,
    /// Its arguments. It always unwinds, and is never resumed.
    Arguments,
    /// Its arguments and its continuation. It always unwinds.
    Continuation,
    /// The result of one of these handlers, whose clause has run in place and has not resumed.
    Result(Vec<HandlerId>),
}

pub struct Cell {
    pub ty: Ty,
    /// Some handler of a row that has the cell has nothing to put in it.
    pub is_optional: bool,
    /// Handlers of one class share cells: the class, and the number among cells of this type.
    key: (ClassId, usize),
}

pub struct Evidence<'a> {
    pub rows: &'a Rows,
    pub handlers: &'a [Handler],
    pub styles: Styles,
    class_of: Vec<Vec<ClassId>>,
    pub classes: Vec<Class>,
    pub cells: Vec<Cell>,
    /// For each handler, its parameters that change, and their cells.
    pub own_cells: Vec<Vec<(usize, CellId)>>,
}

impl<'a> Evidence<'a> {
    /// Fails with a row whose handlers do not fit the scheme.
    pub fn plan(rows: &'a Rows, handlers: &'a [Handler], styles: Styles) -> Result<Self, RowId> {
        let mut evidence = Evidence {
            rows,
            handlers,
            styles,
            class_of: Vec::new(),
            classes: Vec::new(),
            cells: Vec::new(),
            own_cells: vec![Vec::new(); handlers.len()],
        };
        evidence.form_classes();
        evidence.live_handlers().for_each(|handler| evidence.give_cells(handler));
        while evidence.gather_needs() {}
        (0..evidence.classes.len()).for_each(|class| evidence.choose_slot(class));
        evidence.live_handlers().try_for_each(|handler| evidence.check(handler))?;
        Ok(evidence)
    }

    pub fn live_handlers(&self) -> std::vec::IntoIter<HandlerId> {
        let is_live = |&it: &HandlerId| self.styles.translates(self.handlers[it].row);
        (0..self.handlers.len()).filter(is_live).collect::<Vec<_>>().into_iter()
    }

    pub fn class_id(&self, row: RowId, operation: usize) -> ClassId {
        self.class_of[row][operation]
    }

    pub fn class(&self, row: RowId, operation: usize) -> &Class {
        &self.classes[self.class_of[row][operation]]
    }

    pub fn row_cells(&self, row: RowId) -> Vec<CellId> {
        sorted(self.class_of[row].iter().flat_map(|&it| self.classes[it].cells.clone()).collect())
    }

    pub fn needs_world(&self, row: RowId) -> bool {
        self.class_of[row].iter().any(|&class| self.classes[class].needs_world)
    }

    /// The operation of the outer row that a handler's programs do in place of this one.
    pub fn forwarded(&self, (handler, operation): ClauseId) -> Option<usize> {
        let handler = &self.handlers[handler];
        let Clause::Forwards(outer) = handler.clauses[operation] else { return None };
        self.styles.outer(handler)?;
        (!self.styles.is_captured[handler.row][operation]).then_some(outer)
    }

    pub fn script(&self, (handler, operation): ClauseId) -> &'a Script {
        match &self.handlers[handler].clauses[operation] {
            Clause::Script(script) => script,
            _ => unreachable!("only scripts are listed in a class"),
        }
    }

    /// The classes of the operations that a script performs, with their numbers in the outer row.
    pub fn performed(&self, clause: ClauseId) -> Vec<(usize, ClassId)> {
        let outer = self.handlers[clause.0].outer;
        let class = |&operation: &usize| Some((operation, self.class_of[outer?][operation]));
        self.script(clause).performs.iter().filter_map(class).collect()
    }

    /// The parameters of its handler that a script takes from its slot.
    pub fn captured(&self, clause: ClauseId) -> Vec<usize> {
        let (reads, params) = (self.script(clause).reads(), &self.handlers[clause.0].params);
        let is_cell = |param: usize| self.own_cells[clause.0].iter().any(|it| it.0 == param);
        (0..params.len()).filter(|&it| reads[it] && !is_cell(it) && !is_world(params[it])).collect()
    }

    fn form_classes(&mut self) {
        let mut members = Vec::new();
        for (number, row) in self.rows.all.iter().enumerate() {
            self.class_of.push((members.len()..).take(row.operations.len()).collect());
            members.extend((0..row.operations.len()).map(|operation| (number, operation)));
        }
        let clauses: Vec<ClauseId> = (self.live_handlers())
            .flat_map(|it| (0..self.handlers[it].clauses.len()).map(move |number| (it, number)))
            .collect();
        let links = clauses.iter().filter_map(|&clause| {
            let Handler { row, outer, .. } = self.handlers[clause.0];
            Some([self.class_of[row][clause.1], self.class_of[outer?][self.forwarded(clause)?]])
        });
        let firsts = partition(members.len(), links);
        self.class_of.iter_mut().flatten().for_each(|class| *class = firsts[*class]);
        let class = |&example: &(RowId, usize)| Class { example, ..Class::default() };
        self.classes = members.iter().map(class).collect();
        for (handler, operation) in clauses {
            let Handler { row, clauses, .. } = &self.handlers[handler];
            if matches!(clauses[operation], Clause::Script(_)) {
                self.classes[self.class_of[*row][operation]].scripts.push((handler, operation));
            }
        }
        for (number, (row, operation)) in members.into_iter().enumerate() {
            let resumes = self.classes[number].scripts.iter().any(|&it| self.script(it).resumes);
            let class = &mut self.classes[number];
            if self.styles.is_captured[row][operation] {
                (class.exit, class.scripts) = (Exit::Continuation, Vec::new());
            } else if !resumes {
                (class.exit, class.scripts) = (Exit::Arguments, Vec::new());
            }
        }
    }

    /// A handler's clauses that run in place, with their classes.
    fn scripts_of(&self, handler: HandlerId) -> Vec<(ClauseId, ClassId)> {
        let classes = self.class_of[self.handlers[handler].row].iter().enumerate();
        let clauses = classes.map(|(operation, &class)| ((handler, operation), class));
        clauses.filter(|(clause, class)| self.classes[*class].scripts.contains(clause)).collect()
    }

    fn give_cells(&mut self, handler: HandlerId) {
        let scripts = self.scripts_of(handler);
        let Some(class) = scripts.iter().map(|it| it.1).min() else { return };
        for (param, &ty) in self.handlers[handler].params.iter().enumerate() {
            if scripts.iter().any(|it| self.script(it.0).changes[param]) {
                let alike = self.own_cells[handler].iter().filter(|it| self.cells[it.1].ty == ty);
                let key = (class, alike.count());
                let known = self.cells.iter().position(|cell| (cell.key, cell.ty) == (key, ty));
                let cell = known.unwrap_or_else(|| {
                    self.cells.push(Cell { ty, is_optional: false, key });
                    self.cells.len() - 1
                });
                self.own_cells[handler].push((param, cell));
            }
        }
    }

    /// Gives each class what its clauses need, and what they perform needs. Says if that was news.
    fn gather_needs(&mut self) -> bool {
        let mut has_changed = false;
        for number in 0..self.classes.len() {
            let mut class = self.classes[number].clone();
            let mut leaving = Vec::new();
            for &clause in &self.classes[number].scripts {
                let (script, params) = (self.script(clause), &self.handlers[clause.0].params);
                class.cells.extend(self.own_cells[clause.0].iter().map(|it| it.1));
                class.needs_world |=
                    script.reads().iter().zip(params).any(|it| *it.0 && is_world(*it.1));
                leaving.extend(script.leaves.then_some(clause.0));
                for (_, inner) in self.performed(clause) {
                    let inner = &self.classes[inner];
                    class.cells.extend(&inner.cells);
                    class.needs_world |= inner.needs_world;
                    leaving.extend((inner.exit != Exit::Never).then_some(clause.0));
                }
            }
            class.cells = sorted(class.cells);
            if !leaving.is_empty() {
                class.exit = Exit::Result(sorted(leaving));
            }
            let old = std::mem::replace(&mut self.classes[number], class);
            let new = &self.classes[number];
            has_changed |= (&old.cells, &old.exit, old.needs_world)
                != (&new.cells, &new.exit, new.needs_world);
        }
        has_changed
    }

    fn choose_slot(&mut self, number: ClassId) {
        let class = &self.classes[number];
        let Some((&first, others)) = class.scripts.split_first() else { return };
        let is_alike = others.iter().all(|&other| {
            class.exit == Exit::Never
                && !self.script(other).awaits
                && self.normal_form(first) == self.normal_form(other)
        });
        // A slot that held its own kind of slot would have no end.
        let (mut pending, mut seen) = (vec![number], Vec::new());
        while let Some(next) = pending.pop() {
            let performed = self.classes[next].scripts.iter().flat_map(|&it| self.performed(it));
            pending.extend(performed.map(|it| it.1).filter(|it| !seen.contains(it)));
            seen.extend(&pending);
        }
        // Nor would one that held a program, if that is given the slot in its turn.
        let params = &self.handlers[first.0].params;
        let holds_program = self.captured(first).iter().any(|&it| self.rows.is_in(params[it]));
        let is_known = is_alike && !seen.contains(&number) && !holds_program;
        self.classes[number].slot = if is_known { Slot::Captures } else { Slot::Closure };
    }

    /// A script without what is peculiar to its handler.
    fn normal_form(&self, clause: ClauseId) -> (Vec<Ty>, Block, Vec<CellId>, Vec<ClassId>) {
        fn forget_result(block: &Block, locals: &mut [Ty]) {
            locals[block.result.index()] = Ty::unit();
            tail(block)
                .iter()
                .flat_map(|it| it.op.blocks())
                .for_each(|arm| forget_result(arm, locals));
        }
        let (script, performed) = (self.script(clause), self.performed(clause));
        let (changing, cells): (Vec<usize>, Vec<CellId>) =
            self.own_cells[clause.0].iter().copied().unzip();
        let mut function: Function = script.function.clone();
        function.body.walk_mut(&mut |stmt| {
            stmt.site = None;
            match Marker::of(&stmt.op) {
                Some((Marker::Resume, args)) => {
                    let kept = [args[0]].into_iter().chain(changing.iter().map(|&it| args[it + 1]));
                    stmt.op = Marker::Resume.with(&kept.collect::<Vec<_>>());
                }
                Some((Marker::Perform(operation), args)) => {
                    let position = performed.iter().position(|it| it.0 == operation);
                    stmt.op = Marker::Perform(position.unwrap_or_default()).with(args);
                }
                _ => {}
            }
        });
        forget_result(&function.body, &mut function.locals);
        let own = self.captured(clause).into_iter().chain(changing).map(|it| Local(it as u32 + 1));
        let given = function.params().skip(1 + script.changes.len());
        let count = self.rows.all[self.handlers[clause.0].row].operations[clause.1].args.len();
        let params: Vec<Local> = [TOKEN].into_iter().chain(own).chain(given.take(count)).collect();
        renumber(&mut function, &params);
        (function.locals, function.body, cells, performed.into_iter().map(|it| it.1).collect())
    }

    fn check(&mut self, number: HandlerId) -> Result<(), RowId> {
        let handler = &self.handlers[number];
        let (scripts, outer) = (self.scripts_of(number), self.styles.outer(handler));
        let own: Vec<CellId> = self.own_cells[number].iter().map(|it| it.1).collect();
        let forwarded = (0..handler.clauses.len())
            .filter(|&operation| self.forwarded((number, operation)).is_some())
            .map(|operation| self.class_of[handler.row][operation]);
        let performed = scripts.iter().flat_map(|it| self.performed(it.0)).map(|it| it.1);
        // A handler hides the cells of any like it that is further out.
        let is_hiding = forwarded
            .chain(performed)
            .any(|it| self.classes[it].cells.iter().any(|it| own.contains(it)));
        let has_world = handler.params.iter().any(|&it| is_world(it))
            || outer.is_some_and(|row| self.needs_world(row));
        let is_polymorphic =
            scripts.iter().any(|it| !self.script(it.0).function.type_params.is_empty());
        if is_hiding || is_polymorphic || (self.needs_world(handler.row) && !has_world) {
            return Err(handler.row);
        }
        let given = outer.map_or(Vec::new(), |row| self.row_cells(row));
        for cell in self.row_cells(handler.row) {
            self.cells[cell].is_optional |= !own.contains(&cell) && !given.contains(&cell);
        }
        Ok(())
    }
}

fn sorted(mut numbers: Vec<usize>) -> Vec<usize> {
    numbers.sort_unstable();
    numbers.dedup();
    numbers
}
