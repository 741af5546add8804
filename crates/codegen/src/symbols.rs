//! Everything that code can refer to, and what it is called in the object file.

use cranelift_codegen::ir::UserExternalName;
use plantain_core::Prim;
use plantain_lower::ir::{EntityRef, FuncId, Program, StaticId};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Symbol {
    Function(FuncId),
    Support(Support),
    Runtime(Runtime),
    /// The function of the runtime or of the C library that does the whole of a primitive.
    Prim(Prim),
    Static(StaticId),
    Data(Data),
}

macro_rules! named {
    ($(#[$doc:meta])* $kind:ident { $($(#[$case_doc:meta])* $case:ident = $name:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
        pub enum $kind {
            $($(#[$case_doc])* $case),*
        }

        impl $kind {
            pub const ALL: &[$kind] = &[$($kind::$case),*];

            fn name(self) -> &'static str {
                match self {
                    $($kind::$case => $name),*
                }
            }
        }
    };
}

named! {
    /// The functions that are generated for every program.
    Support {
        Main = "main",
        /// The program's entry, in the C convention.
        Entry = "plantain_entry",
        /// Makes the call that [`Data::SlowCall`] describes, and changes no register.
        Saving = "plantain_call_saving",
    }
}

named! {
    Runtime {
        Start = "plantain_start",
        OpenLedger = "plantain_open_ledger",
        Refill = "plantain_refill",
        Allocate = "plantain_allocate",
        Free = "plantain_free",
        Drop = "plantain_drop",
        Release = "plantain_release",
        ArrayReplicate = "plantain_array_replicate",
        ArrayWithRoom = "plantain_array_with_room",
        ArrayTruncate = "plantain_array_truncate",
        ArrayReserve = "plantain_array_reserve",
        NatOverflow = "plantain_nat_overflow",
    }
}

named! {
    Data {
        /// The runtime defines it.
        FreeLists = "plantain_free_lists",
        Globals = "plantain_globals",
        /// A C function and three words for it. The result takes the function's place.
        SlowCall = "plantain_slow_call",
        EmptyArray = "plantain_empty_array",
    }
}

impl Runtime {
    /// How many words it takes, and how many it gives.
    pub fn arity(self) -> (usize, usize) {
        match self {
            Runtime::NatOverflow => (0, 0),
            Runtime::Refill | Runtime::Drop | Runtime::Release => (1, 0),
            Runtime::Allocate => (1, 1),
            Runtime::Free | Runtime::OpenLedger => (2, 0),
            Runtime::ArrayWithRoom => (2, 1),
            Runtime::ArrayReplicate | Runtime::ArrayTruncate | Runtime::ArrayReserve => (3, 1),
            Runtime::Start => (4, 0),
        }
    }
}

impl From<Symbol> for UserExternalName {
    fn from(symbol: Symbol) -> Self {
        let (namespace, index) = match symbol {
            Symbol::Function(id) => (0, id.0),
            Symbol::Support(function) => (1, function as u32),
            Symbol::Runtime(function) => (2, function as u32),
            Symbol::Prim(prim) => (3, prim as u32),
            Symbol::Static(id) => (4, id.0),
            Symbol::Data(data) => (5, data as u32),
        };
        UserExternalName { namespace, index }
    }
}

impl From<&UserExternalName> for Symbol {
    fn from(&UserExternalName { namespace, index }: &UserExternalName) -> Self {
        match namespace {
            0 => Symbol::Function(FuncId(index)),
            1 => Symbol::Support(Support::ALL[index as usize]),
            2 => Symbol::Runtime(Runtime::ALL[index as usize]),
            3 => Symbol::Prim(Prim::ALL[index as usize]),
            4 => Symbol::Static(StaticId(index)),
            _ => Symbol::Data(Data::ALL[index as usize]),
        }
    }
}

/// A function keeps its Plantain name, followed by a number if that is taken.
pub struct Names(Vec<String>);

impl Names {
    pub fn new(program: &Program) -> Self {
        let mut taken: FxHashSet<String> = reserved().collect();
        let mut clashes = FxHashMap::<&str, u32>::default();
        let names = program.functions.iter().map(|function| {
            let stem = printable(&function.name);
            let mut name = stem.clone();
            while !taken.insert(name.clone()) {
                let clash = clashes.entry(&function.name).or_default();
                *clash += 1;
                name = format!("{stem}.{clash}");
            }
            name
        });
        Names(names.collect())
    }

    pub fn of(&self, symbol: Symbol) -> String {
        match symbol {
            Symbol::Function(id) => self.0[id.index()].clone(),
            Symbol::Support(function) => function.name().into(),
            Symbol::Runtime(function) => function.name().into(),
            Symbol::Prim(prim) => prim_name(prim),
            Symbol::Static(id) => format!(".Lstatic{}", id.0),
            Symbol::Data(data) => data.name().into(),
        }
    }
}

fn reserved() -> impl Iterator<Item = String> {
    let support = Support::ALL.iter().map(|function| function.name());
    let runtime = Runtime::ALL.iter().map(|function| function.name());
    let data = Data::ALL.iter().map(|data| data.name());
    let prims = Prim::ALL.iter().map(|prim| prim_name(*prim));
    support.chain(runtime).chain(data).map(String::from).chain(prims)
}

/// Tools split symbol tables at spaces, and hide the names that start with `.L` or `$`.
fn printable(name: &str) -> String {
    let name = name.replace(|it: char| it.is_whitespace() || it.is_control(), "_");
    if name.is_empty() || name.starts_with(['.', '$']) { format!("_{name}") } else { name }
}

/// The runtime calls `StringAppend` `plantain_string_append`.
fn prim_name(prim: Prim) -> String {
    if let Some(name) = prim.c_function() {
        return name.into();
    }
    prim.name().chars().fold("plantain".into(), |mut name: String, letter| {
        name.extend(letter.is_ascii_uppercase().then_some('_'));
        name.push(letter.to_ascii_lowercase());
        name
    })
}
