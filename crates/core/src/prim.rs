//! The primitive operations over which the library is written: the one table of their names, types
//! and properties.
//!
//! A match that gives each primitive its meaning has no catch-all arm. So after adding a row here,
//! the compiler lists the places that need a case for it.

use crate::{Base, Ty};

macro_rules! primitives {
    (pure { $($pure:tt)* } io { $($io:tt)* }) => {
        primitives!(@table $($pure)* $($io)*);
        primitives!(@pattern pure_primitive $($pure)*);
        primitives!(@pattern io_primitive $($io)*);
    };
    (@pattern $pattern:ident $($(#[$doc:meta])* $name:ident $params:tt -> $result:ident $([$($property:expr),*])?;)*) => {
        /// The pattern of the primitives in one section of the table. `Prim` must be in scope.
        #[macro_export]
        macro_rules! $pattern {
            () => { $(Prim::$name)|* };
        }
    };
    (@table $($(#[$doc:meta])* $name:ident($($param:ident),*) -> $result:ident $([$($property:expr),*])?;)*) => {
        /// The library calls `IntAdd` as `primIntAdd`. Where an operation states a requirement,
        /// the library meets it, and the optimiser never runs an operation ahead of its guard.
        #[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
        pub enum Prim {
            $($(#[$doc])* $name),*
        }

        impl Prim {
            pub const ALL: &[Prim] = &[$(Prim::$name),*];

            pub fn name(self) -> &'static str {
                match self {
                    $(Prim::$name => stringify!($name)),*
                }
            }

            pub fn signature(self) -> (&'static [Operand], Operand) {
                match self {
                    $(Prim::$name => (&[$(Operand::$param),*], Operand::$result)),*
                }
            }

            fn properties(self) -> &'static [Property] {
                use Property::*;
                match self {
                    $(Prim::$name => &[$($($property),*)?]),*
                }
            }
        }
    };
}

/// What a primitive's type does not tell.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Property {
    /// It may end the run, other than for lack of memory.
    CanStop,
    /// It takes over the reference in this operand. It borrows all others.
    Owns(usize),
    /// Its result is a part of its first operand, which keeps the reference.
    Lends,
    /// It is about one machine instruction.
    Cheap,
    /// The C library's function of this name does it. The runtime does any other that is not inline.
    C(&'static str),
}

/// The type of an operand or a result. `Any` and `Array` mention the one type argument.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Operand {
    Int,
    Nat,
    Float,
    Char,
    String,
    Bool,
    Unit,
    World,
    Any,
    Array,
}

impl Operand {
    pub fn is_buffer(self) -> bool {
        matches!(self, Operand::String | Operand::Array)
    }
}

primitives! { pure {
    IntAdd(Int, Int) -> Int [Cheap];
    IntSub(Int, Int) -> Int [Cheap];
    IntMul(Int, Int) -> Int [Cheap];
    /// Truncates and wraps; `x / 0 = 0`.
    IntDiv(Int, Int) -> Int;
    /// `x % 0 = x`.
    IntRem(Int, Int) -> Int;
    IntEq(Int, Int) -> Bool [Cheap];
    IntLt(Int, Int) -> Bool [Cheap];
    IntLe(Int, Int) -> Bool [Cheap];
    /// Whether the first is at least 0 and below the second. Requires the second to be at least 0.
    IntIsIndex(Int, Int) -> Bool [Cheap];
    IntAnd(Int, Int) -> Int [Cheap];
    IntOr(Int, Int) -> Int [Cheap];
    IntXor(Int, Int) -> Int [Cheap];
    /// The count is taken modulo 64.
    IntShiftLeft(Int, Int) -> Int [Cheap];
    /// Keeps the sign. The count is taken modulo 64.
    IntShiftRight(Int, Int) -> Int [Cheap];
    /// Negative numbers give 0.
    IntToNat(Int) -> Nat [Cheap];
    IntToFloat(Int) -> Float [Cheap];
    IntShow(Int) -> String;

    /// Overflow stops the run, here and in `NatMul` and `Succ`.
    NatAdd(Nat, Nat) -> Nat [CanStop, Cheap];
    /// Stops at 0.
    NatSub(Nat, Nat) -> Nat [Cheap];
    NatMul(Nat, Nat) -> Nat [CanStop, Cheap];
    /// `x / 0 = 0`.
    NatDiv(Nat, Nat) -> Nat;
    /// `x % 0 = x`.
    NatRem(Nat, Nat) -> Nat;
    NatEq(Nat, Nat) -> Bool [Cheap];
    NatLt(Nat, Nat) -> Bool [Cheap];
    NatLe(Nat, Nat) -> Bool [Cheap];
    /// Wraps.
    NatToInt(Nat) -> Int [Cheap];
    NatShow(Nat) -> String;

    FloatAdd(Float, Float) -> Float [Cheap];
    FloatSub(Float, Float) -> Float [Cheap];
    FloatMul(Float, Float) -> Float [Cheap];
    FloatDiv(Float, Float) -> Float;
    /// C's `fmod`.
    FloatRem(Float, Float) -> Float [C("fmod")];
    FloatNeg(Float) -> Float;
    FloatEq(Float, Float) -> Bool [Cheap];
    FloatLt(Float, Float) -> Bool [Cheap];
    FloatLe(Float, Float) -> Bool [Cheap];
    FloatSqrt(Float) -> Float;
    FloatFloor(Float) -> Float [C("floor")];
    FloatCeil(Float) -> Float [C("ceil")];
    FloatPow(Float, Float) -> Float [C("pow")];
    FloatExp(Float) -> Float [C("exp")];
    FloatLog(Float) -> Float [C("log")];
    FloatSin(Float) -> Float [C("sin")];
    FloatCos(Float) -> Float [C("cos")];
    FloatTan(Float) -> Float [C("tan")];
    FloatAtan2(Float, Float) -> Float [C("atan2")];
    /// With so many digits after the point. Requires from 0 to 1,100 of them.
    FloatFormat(Int, Float) -> String;
    /// Truncates and saturates; NaN gives 0.
    FloatToInt(Float) -> Int;
    /// As Rust's `{:?}`: the shortest decimal that reads back.
    FloatShow(Float) -> String;
    /// Whether Rust's `f64::from_str` accepts the text.
    FloatParses(String) -> Bool;
    /// NaN unless `FloatParses`.
    FloatParse(String) -> Float;

    CharToInt(Char) -> Int [Cheap];
    /// Requires a Unicode scalar.
    CharFromInt(Int) -> Char [Cheap];
    CharIsAlpha(Char) -> Bool;
    CharIsSpace(Char) -> Bool;
    CharIsUpper(Char) -> Bool;
    CharIsLower(Char) -> Bool;
    /// The first scalar of the Unicode mapping.
    CharToLower(Char) -> Char;
    /// The first scalar of the Unicode mapping.
    CharToUpper(Char) -> Char;

    /// In amortised time that is linear in the shorter operand.
    StringAppend(String, String) -> String [Owns(0)];
    /// In amortised constant time.
    StringPush(String, Char) -> String [Owns(0)];
    StringEq(String, String) -> Bool;
    /// -1, 0 or 1, by bytes.
    StringCompare(String, String) -> Int;
    /// In scalars.
    StringLength(String) -> Int;
    /// In bytes, the unit of every offset below.
    StringSize(String) -> Int [Cheap];
    /// Requires the offset of a scalar.
    StringCharAt(String, Int) -> Char;
    /// From the first offset up to the second. Requires both on boundaries, and in order.
    StringSlice(String, Int, Int) -> String;
    /// As `StringSlice`, but in place when the string is unshared.
    StringNarrow(String, Int, Int) -> String [Owns(0)];
    /// The offset after the first scalars, at most so many.
    StringSkip(String, Int) -> Int;
    /// The offset of the last scalars, at most so many.
    StringSkipBack(String, Int) -> Int;
    /// Whether the second string occurs in the first at an offset, which may be any number.
    StringMatches(String, String, Int) -> Bool;
    /// The offset of the second string's next occurrence in the first from a boundary on, or -1.
    StringFind(String, String, Int) -> Int;

    ArrayEmpty() -> Array;
    /// An empty array to which so many elements can be added without moving it.
    ArrayWithRoom(Int) -> Array;
    /// A negative count gives none.
    ArrayReplicate(Int, Any) -> Array [Owns(1)];
    ArrayLength(Array) -> Int [Cheap];
    /// Requires an index in range.
    ArrayGet(Array, Int) -> Any [Lends, Cheap];
    /// Requires an index in range. In place when the array is unshared.
    ArraySet(Array, Int, Any) -> Array [Owns(0), Owns(2)];
    /// In place, in amortised time, when the array is unshared.
    ArrayPush(Array, Any) -> Array [Owns(0), Owns(1)];
    /// Keeps the first elements. Requires a count from 0 to the length. In place when unshared.
    ArrayTruncate(Array, Int) -> Array [Owns(0)];

    /// The array itself, with a reference of its own. Only lowering writes this and the next three.
    ArrayClaim(Array) -> Array [Owns(0), Cheap];
    /// As `ArrayGet` of a claimed array, but if that is unshared it gives up the element. Requires that
    /// the element is not read again.
    ArraySteal(Array, Int) -> Any;
    /// As `ArraySet`. Requires an unshared array.
    ArraySetUnshared(Array, Int, Any) -> Array [Owns(0), Owns(2), Cheap];
    /// As `ArrayPush`. Requires an unshared array.
    ArrayPushUnshared(Array, Any) -> Array [Owns(0), Owns(1)];

    Panic(String) -> Any [CanStop];
    /// Writes the string to standard error, and gives the other operand.
    Trace(String, Any) -> Any [Owns(1)];
} io {
    Print(World, String) -> Unit;
    PrintError(World, String) -> Unit;
    /// Without the line end (LF or CRLF). It fails at the end of the input.
    ReadLine(World) -> String;
    /// The rest of the input. Here, in `ReadLine` and in arguments, bad text becomes U+FFFD.
    ReadInput(World) -> String;
    /// The contents or, on failure, `PATH: REASON`.
    ReadFile(World, String) -> String;
    /// Takes the path and the contents. Gives nothing or, on failure, `PATH: REASON`.
    WriteFile(World, String, String) -> String;
    /// Like `Print`. Here and in the next four, a string stands for bytes as in the library's `Bytes`.
    PrintBytes(World, String) -> Unit;
    ReadInputBytes(World) -> String;
    ReadBytes(World, String) -> String;
    WriteBytes(World, String, String) -> String;
    WriteExecutable(World, String, String) -> String;
    /// The names in order, each followed by a slash or, on failure, `PATH: REASON`.
    ListFolder(World, String) -> String;
    /// Nanoseconds since 1970.
    Now(World) -> Int;
    /// Nanoseconds since some fixed moment.
    Clock(World) -> Int;
    RandomSeed(World) -> Int;
    /// It fails when the variable is not set.
    GetEnv(World, String) -> String;
    /// Whether the latest operation that can fail did.
    Failed(World) -> Bool;
    /// Not counting the program's name.
    ArgCount(World) -> Int;
    /// Requires an index below `ArgCount`.
    Arg(World, Int) -> String;
    /// Sets the exit code. The program ends by returning from its entry, so that it frees everything.
    SetExitCode(World, Int) -> Unit;
} }

impl Prim {
    /// Whether it takes the `World`, so that its order among such operations matters.
    pub fn does_io(self) -> bool {
        self.signature().0.contains(&Operand::World)
    }

    pub fn can_stop(self) -> bool {
        self.properties().contains(&Property::CanStop)
    }

    /// Whether it may be left out when nothing uses its result.
    pub fn is_pure(self) -> bool {
        self != Prim::Panic && !self.does_io()
    }

    /// Whether it takes over the reference in an operand, rather than borrowing it.
    pub fn owns(self, operand: usize) -> bool {
        self.properties().contains(&Property::Owns(operand))
    }

    /// Whether its result is a part of its first operand, which keeps the reference.
    pub fn lends_result(self) -> bool {
        self.properties().contains(&Property::Lends)
    }

    /// Whether it borrows a string or an array. Run after an update of that, it would force a copy.
    pub fn reads_buffer(self) -> bool {
        let mut params = self.signature().0.iter().enumerate();
        params.any(|(position, param)| param.is_buffer() && !self.owns(position))
    }

    /// Whether it changes a string or an array in place, if that is unshared.
    pub fn updates_buffer(self) -> bool {
        let mut params = self.signature().0.iter().enumerate();
        params.any(|(position, param)| param.is_buffer() && self.owns(position))
    }

    /// Whether it makes an array from nothing. Two that start out equal are still updated apart, so
    /// sharing one would cost a copy.
    pub fn makes_array(self) -> bool {
        self.signature().1 == Operand::Array && !self.updates_buffer()
    }

    /// Whether it is about one machine instruction.
    pub fn is_cheap(self) -> bool {
        self.properties().contains(&Property::Cheap)
    }

    /// The function of the C library that does it, if there is one.
    pub fn c_function(self) -> Option<&'static str> {
        self.properties()
            .iter()
            .find_map(|it| if let Property::C(name) = it { Some(*name) } else { None })
    }

    /// Whether it takes a type argument.
    pub fn is_generic(self) -> bool {
        let (params, result) = self.signature();
        params.iter().chain([&result]).any(|it| matches!(it, Operand::Any | Operand::Array))
    }

    /// The types of the operands and of the result, given the type arguments.
    pub fn types(self, type_args: &[Ty]) -> (Vec<Ty>, Ty) {
        let ty = |operand: &Operand| match operand {
            Operand::Int => Ty::int(),
            Operand::Nat => Ty::nat(),
            Operand::Float => Ty::base(Base::Float),
            Operand::Char => Ty::base(Base::Char),
            Operand::String => Ty::string(),
            Operand::Bool => Ty::bool(),
            Operand::Unit => Ty::unit(),
            Operand::World => Ty::base(Base::World),
            Operand::Any => type_args[0],
            Operand::Array => Ty::array(type_args[0]),
        };
        let (params, result) = self.signature();
        (params.iter().map(ty).collect(), ty(&result))
    }
}
