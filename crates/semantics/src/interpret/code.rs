//! The form in which the machine runs terms.
//!
//! A running function owns the top of the value stack. Slot 0 is the function itself, then come
//! its parameters, then the values of its `let`s and fields and its intermediate results.

use plantain_core::{DefId, Prim, Subst, Ty, TyVar};
use rustc_hash::FxHashMap;

use crate::value::Value;

#[derive(Default)]
pub struct Code {
    pub instructions: Vec<Instruction>,
    pub functions: Vec<Function>,
    pub constants: Vec<Value>,
    pub switches: Vec<Switch>,
    pub templates: Vec<Template>,
}

/// Each pops its operands and pushes its result. A variable's last use moves it, which leaves
/// strings, arrays and nodes unshared, and so open to update in place.
#[derive(Clone, Copy)]
pub enum Instruction {
    Constant(u32),
    Copy(u32),
    Move(u32),
    CopyCaptured(u32),
    MoveCaptured(u32),
    Global(DefId),
    /// Fills a template with the types on the stack.
    Instantiate(u32),
    Close {
        function: u32,
        captures: u32,
    },
    /// Another function of the `let rec` whose member is in `slot`: they capture the same values.
    Sibling {
        slot: u32,
        function: u32,
    },
    Construct {
        tag: u32,
        fields: u32,
    },
    /// `in`, of a layer and the type to build. Only at `Nat` does it change the value.
    Roll,
    /// The inverse of `Roll`.
    Unroll,
    Primitive(Prim),
    /// `map`, of a function, a value, the value's type with a hole, and the hole's two fillings.
    Traverse,
    /// Makes a graft, of its function on leaves and the type of a node's field with holes.
    Graft {
        leaf: u32,
    },
    /// Applies a function to this many arguments above it.
    Apply(u32),
    TailApply(u32),
    Return,
    Switch(u32),
    Skip(u32),
    /// Discards this many values from under the top one.
    Slide(u32),
}

#[derive(Clone, Copy, Default)]
pub struct Function {
    /// Type parameters count too.
    pub arity: u32,
    pub start: u32,
}

pub struct Switch {
    /// In order of tag. Taking one pushes the fields.
    pub arms: Vec<(u32, Branch)>,
    pub default: Option<Branch>,
}

pub struct Branch {
    pub skip: u32,
    /// The slots that only other branches use.
    pub unused: Vec<u32>,
}

/// A type that mentions quantified variables of higher kind.
pub struct Template {
    ty: Ty,
    pub vars: Vec<TyVar>,
    instances: FxHashMap<Vec<Ty>, Ty>,
}

impl Template {
    pub fn new(ty: Ty, vars: Vec<TyVar>) -> Template {
        Template { ty, vars, instances: FxHashMap::default() }
    }

    pub fn instantiate(&mut self, args: &[Ty]) -> Ty {
        if let Some(&known) = self.instances.get(args) {
            return known;
        }
        let instance = Subst::new(&self.vars, args).apply(self.ty);
        self.instances.insert(args.to_vec(), instance);
        instance
    }
}

/// Adds an entry to one of the tables, and gives its number.
pub fn enter<T>(table: &mut Vec<T>, entry: T) -> u32 {
    table.push(entry);
    table.len() as u32 - 1
}
