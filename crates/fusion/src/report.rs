//! What the optimiser did and what it left, for `explain`, `#[fused]` and the editor.

use std::rc::Rc;

use plantain_core::flat::{About, FnId, Program};
use plantain_core::{DefId, Span, Ty};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::names::Names;
use crate::table::Table;
use crate::{Law, audit};

#[derive(Clone, Debug, Default)]
pub struct Report {
    pub fired: Vec<Fired>,
    pub leftovers: Vec<Leftover>,
}

/// A law removed the structure between two functions.
#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub struct Fired {
    pub law: Law,
    /// The user's definition in which it fired.
    pub owner: Option<DefId>,
    pub site: Option<Span>,
    pub consumer: String,
    pub producer: String,
}

/// A recursive value that the optimised program still builds only to take it apart.
#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub struct Leftover {
    pub owner: Option<DefId>,
    pub site: Option<Span>,
    pub ty: Ty,
    pub consumer: String,
    pub producer: String,
    pub reason: Reason,
    /// It goes from one call to another in the user's text, and nowhere else.
    pub is_plain: bool,
    /// How many loops are around the code that builds it.
    pub depth: u32,
}

/// Why a structure is left. A name is that of the function at fault.
#[derive(Clone, PartialEq, Eq, Hash, Debug)]
#[non_exhaustive]
pub enum Reason {
    Noinline(String),
    Disabled(Law),
    Shared,
    UnderLambda,
    Kept(String),
    NotStructural(String),
    OnlyTheTop,
    Accumulated(String),
    OwnResult(String),
    Delayed,
    Budget,
}

impl Reason {
    /// Why the structure is left.
    pub fn cause(&self) -> String {
        match self {
            Reason::Noinline(name) => format!("`{name}` is marked #[noinline]"),
            Reason::Disabled(law) => format!("the {} law is disabled", law.name()),
            Reason::Shared => "it is read more than once, and fusing would repeat its work".into(),
            Reason::UnderLambda => "it is read inside a lambda, which may run many times".into(),
            Reason::Kept(name) => format!("`{name}` keeps parts of it"),
            Reason::NotStructural(name) => {
                format!("`{name}` does not take it apart one constructor at a time")
            }
            Reason::OnlyTheTop => "it is matched in place, and not by a recursive function".into(),
            Reason::Accumulated(name) => {
                format!("`{name}` builds it in a parameter, or returns one that exists")
            }
            Reason::OwnResult(name) => {
                format!("`{name}` takes apart the result of its own recursion")
            }
            Reason::Delayed => {
                "fused, it would be built after an update of what it reads, which would then copy, \
                 or after a recursive call, which would keep its source alive"
                    .into()
            }
            Reason::Budget => "the optimiser's budget for time or code size was used up".into(),
        }
    }

    pub(crate) fn culprit(&mut self) -> Option<&mut String> {
        match self {
            Reason::Noinline(name)
            | Reason::Kept(name)
            | Reason::NotStructural(name)
            | Reason::Accumulated(name)
            | Reason::OwnResult(name) => Some(name),
            _ => None,
        }
    }

    /// What the user could change.
    pub fn advice(&self) -> &'static str {
        match self {
            Reason::Noinline(_) => "remove the attribute",
            Reason::Disabled(_) => "leave out --disable-law",
            Reason::Shared => "make each reader an independent fold, or build it once for each",
            Reason::UnderLambda => {
                "build it inside the lambda if that is cheap, or fold it outside"
            }
            Reason::Kept(_) => "recurse on every child at once, and store none of them as it is",
            Reason::NotStructural(_) => {
                "match one constructor, and carry what came before in a parameter"
            }
            Reason::OnlyTheTop => "write the match as a fold",
            Reason::Accumulated(_) => "put the constructors around the recursive call",
            Reason::OwnResult(_) => "pass what is to follow as a parameter, or keep the structure",
            Reason::Delayed => "take it apart before the update or the recursive call",
            Reason::Budget => "split the definition, or mark large parts of it #[noinline]",
        }
    }
}

/// The report as it is being written.
#[derive(Clone)]
pub struct Journal {
    names: Rc<Names>,
    /// Where each of the user's definitions starts, in order.
    definitions: Vec<(Span, DefId)>,
    fired: Vec<Fired>,
    seen: FxHashSet<Fired>,
    /// What each function has left, whether or not the program turns out to need it.
    leftovers: FxHashMap<FnId, Vec<Leftover>>,
}

impl Journal {
    pub fn new(program: &Program) -> Journal {
        let abouts = program.functions.iter().map(|function| &function.about);
        let mut definitions: Vec<_> = abouts.filter_map(|it| Some((it.span?, it.owner?))).collect();
        definitions.sort();
        Journal {
            names: Rc::new(Names::new(program)),
            definitions,
            fired: Vec::new(),
            seen: FxHashSet::default(),
            leftovers: FxHashMap::default(),
        }
    }

    /// The definition in whose text a place is, wherever that has been inlined.
    pub fn owner(&self, site: Option<Span>) -> Option<DefId> {
        let site = site?;
        let after = self
            .definitions
            .partition_point(|it| (it.0.file, it.0.start) <= (site.file, site.start));
        self.definitions[..after].last().filter(|it| it.0.file == site.file).map(|it| it.1)
    }

    pub fn record(&mut self, law: Law, site: Option<Span>, consumer: String, producer: String) {
        let fired = Fired { law, owner: self.owner(site), site, consumer, producer };
        if self.seen.insert(fired.clone()) {
            self.fired.push(fired);
        }
    }

    /// What the user called at `site` that has led to a function.
    pub fn name_at(&self, table: &Table, id: FnId, site: Option<Span>) -> String {
        self.written(table[table[id].provenance().stage].about(), site)
    }

    fn written(&self, about: &About, site: Option<Span>) -> String {
        if about.span.is_some() { about.name.clone() } else { self.names.at(&about.name, site) }
    }

    /// The definition, of those that the user has written or called, that a function is a part of.
    pub fn definition(&self, name: &str) -> String {
        let name = self.names.at(name, None);
        let parts = [".fold", ".loop", ".lambda"];
        parts.iter().find_map(|part| name.strip_suffix(part)).unwrap_or(&name).to_owned()
    }

    /// Says that these handlers have become a part of the programs that they handle.
    pub fn record_handlers(&mut self, program: &Program, handlers: &[FnId]) {
        for (id, function) in (0..).map(FnId).zip(&program.functions) {
            function.body.walk(&mut |stmt| {
                let callee = stmt.op.callee().filter(|it| *it != id && handlers.contains(it));
                let (Some(callee), Some(site)) = (callee, stmt.site) else { return };
                let about = &program[callee].about;
                if about.owner.is_none() || about.owner != function.about.owner {
                    let handler = self.written(about, Some(site));
                    self.record(Law::FoldProducer, Some(site), handler, "its program".to_owned());
                }
            });
        }
    }

    /// Forgets what was said of the functions of a table that is done with.
    pub fn forget_leftovers(&mut self) {
        self.leftovers.clear();
    }

    pub fn leave(&mut self, id: FnId, leftovers: Vec<Leftover>) {
        self.leftovers.insert(id, leftovers);
    }

    /// The report on a program, whose functions had these numbers in the table.
    pub fn into_report(mut self, program: &Program, functions: &[FnId]) -> Report {
        let mut leftovers = Vec::new();
        for (id, setting) in functions.iter().zip(audit::settings(program)) {
            let found = self.leftovers.remove(id).into_iter().flatten();
            leftovers.extend(found.map(|it| Leftover { depth: setting.depth, ..it }));
        }
        let mut seen = FxHashSet::default();
        leftovers.retain(|leftover| seen.insert(leftover.clone()));
        Report { fired: self.fired, leftovers }
    }
}
