//! The primitive operations over which the library is written.

use crate::{Base, Ty};

macro_rules! primitives {
    ($($(#[$doc:meta])* $name:ident($($param:ident),*) -> $result:ident;)*) => {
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
        }
    };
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

primitives! {
    IntAdd(Int, Int) -> Int;
    IntSub(Int, Int) -> Int;
    IntMul(Int, Int) -> Int;
    /// Truncates and wraps; `x / 0 = 0`.
    IntDiv(Int, Int) -> Int;
    /// `x % 0 = x`.
    IntRem(Int, Int) -> Int;
    IntEq(Int, Int) -> Bool;
    IntLt(Int, Int) -> Bool;
    IntLe(Int, Int) -> Bool;
    IntAnd(Int, Int) -> Int;
    IntOr(Int, Int) -> Int;
    IntXor(Int, Int) -> Int;
    /// The count is taken modulo 64.
    IntShiftLeft(Int, Int) -> Int;
    /// Keeps the sign. The count is taken modulo 64.
    IntShiftRight(Int, Int) -> Int;
    /// Negative numbers give 0.
    IntToNat(Int) -> Nat;
    IntToFloat(Int) -> Float;
    IntShow(Int) -> String;

    /// Overflow stops the run, here and in `NatMul` and `Succ`.
    NatAdd(Nat, Nat) -> Nat;
    /// Stops at 0.
    NatSub(Nat, Nat) -> Nat;
    NatMul(Nat, Nat) -> Nat;
    /// `x / 0 = 0`.
    NatDiv(Nat, Nat) -> Nat;
    /// `x % 0 = x`.
    NatRem(Nat, Nat) -> Nat;
    NatEq(Nat, Nat) -> Bool;
    NatLt(Nat, Nat) -> Bool;
    NatLe(Nat, Nat) -> Bool;
    /// Wraps.
    NatToInt(Nat) -> Int;
    NatShow(Nat) -> String;

    FloatAdd(Float, Float) -> Float;
    FloatSub(Float, Float) -> Float;
    FloatMul(Float, Float) -> Float;
    FloatDiv(Float, Float) -> Float;
    /// C's `fmod`.
    FloatRem(Float, Float) -> Float;
    FloatNeg(Float) -> Float;
    FloatEq(Float, Float) -> Bool;
    FloatLt(Float, Float) -> Bool;
    FloatLe(Float, Float) -> Bool;
    FloatSqrt(Float) -> Float;
    FloatFloor(Float) -> Float;
    FloatCeil(Float) -> Float;
    FloatPow(Float, Float) -> Float;
    FloatExp(Float) -> Float;
    FloatLog(Float) -> Float;
    FloatSin(Float) -> Float;
    FloatCos(Float) -> Float;
    /// Truncates and saturates; NaN gives 0.
    FloatToInt(Float) -> Int;
    /// As Rust's `{:?}`: the shortest decimal that reads back.
    FloatShow(Float) -> String;
    /// Whether Rust's `f64::from_str` accepts the text.
    FloatParses(String) -> Bool;
    /// NaN unless `FloatParses`.
    FloatParse(String) -> Float;

    CharToInt(Char) -> Int;
    /// Requires a Unicode scalar.
    CharFromInt(Int) -> Char;
    CharIsAlpha(Char) -> Bool;
    CharIsSpace(Char) -> Bool;
    CharIsUpper(Char) -> Bool;
    CharIsLower(Char) -> Bool;
    /// The first scalar of the Unicode mapping.
    CharToLower(Char) -> Char;
    /// The first scalar of the Unicode mapping.
    CharToUpper(Char) -> Char;

    /// In place, in amortised time, when the left operand is unshared.
    StringAppend(String, String) -> String;
    /// Likewise in place.
    StringPush(String, Char) -> String;
    StringEq(String, String) -> Bool;
    /// -1, 0 or 1, by bytes.
    StringCompare(String, String) -> Int;
    /// In scalars.
    StringLength(String) -> Int;
    /// In bytes, the unit of every offset below.
    StringSize(String) -> Int;
    /// Requires the offset of a scalar.
    StringCharAt(String, Int) -> Char;
    /// From the first offset up to the second. Requires both on boundaries, and in order.
    StringSlice(String, Int, Int) -> String;
    /// The offset of the second string's next occurrence in the first from a boundary on, or -1.
    StringFind(String, String, Int) -> Int;

    ArrayEmpty() -> Array;
    /// A negative count gives none.
    ArrayReplicate(Int, Any) -> Array;
    ArrayLength(Array) -> Int;
    /// Requires an index in range.
    ArrayGet(Array, Int) -> Any;
    /// Requires an index in range. In place when the array is unshared.
    ArraySet(Array, Int, Any) -> Array;
    /// In place, in amortised time, when the array is unshared.
    ArrayPush(Array, Any) -> Array;

    Panic(String) -> Any;

    Print(World, String) -> Unit;
    PrintError(World, String) -> Unit;
    /// Without the line end (LF or CRLF). It fails at the end of the input.
    ReadLine(World) -> String;
    /// The rest of the input. Here, in `ReadLine` and in arguments, bad UTF-8 becomes U+FFFD.
    ReadInput(World) -> String;
    /// The contents or, on failure, `PATH: REASON`.
    ReadFile(World, String) -> String;
    /// Takes the path and the contents. Gives nothing or, on failure, `PATH: REASON`.
    WriteFile(World, String, String) -> String;
    /// It fails when the variable is not set.
    GetEnv(World, String) -> String;
    /// Whether the latest `ReadLine`, `ReadFile`, `WriteFile` or `GetEnv` failed.
    Failed(World) -> Bool;
    /// Not counting the program's name.
    ArgCount(World) -> Int;
    /// Requires an index below `ArgCount`.
    Arg(World, Int) -> String;
    /// Sets the exit code. The program ends by returning from its entry, so that it frees everything.
    SetExitCode(World, Int) -> Unit;
}

impl Prim {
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
