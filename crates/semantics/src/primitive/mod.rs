//! The meaning of each primitive operation.

mod world;

use std::rc::Rc;

use plantain_core::{Prim, io_primitive};

pub use world::World;

use crate::memory::reserve;
use crate::value::{Items, Value};
use crate::{Host, Stop};

const MISUSE: Stop = Stop::Stuck("a primitive's operands");

/// Applies `prim` to its operands, which it may take over.
pub fn apply(
    prim: Prim,
    operands: &mut [Value],
    world: &mut World,
    host: &mut dyn Host,
) -> Result<Value, Stop> {
    use Prim::*;
    let given = Operands(operands);
    Ok(match prim {
        IntAdd => Value::Int(given.ints(i64::wrapping_add)?),
        IntSub => Value::Int(given.ints(i64::wrapping_sub)?),
        IntMul => Value::Int(given.ints(i64::wrapping_mul)?),
        IntDiv => Value::Int(given.ints(|a, b| if b == 0 { 0 } else { a.wrapping_div(b) })?),
        IntRem => Value::Int(given.ints(|a, b| if b == 0 { a } else { a.wrapping_rem(b) })?),
        IntAnd => Value::Int(given.ints(|a, b| a & b)?),
        IntOr => Value::Int(given.ints(|a, b| a | b)?),
        IntXor => Value::Int(given.ints(|a, b| a ^ b)?),
        IntShiftLeft => Value::Int(given.ints(|a, b| a << (b & 63))?),
        IntShiftRight => Value::Int(given.ints(|a, b| a >> (b & 63))?),
        IntEq => given.ints(|a, b| a == b)?.into(),
        IntLt => given.ints(|a, b| a < b)?.into(),
        IntLe => given.ints(|a, b| a <= b)?.into(),
        IntIsIndex => given.ints(|a, b| (0..b).contains(&a))?.into(),
        IntToNat => Value::Nat(given.int(0)?.try_into().unwrap_or(0)),
        IntToFloat => Value::Float(given.int(0)? as f64),
        IntShow => given.int(0)?.to_string().into(),

        NatAdd => Value::Nat(given.nats(u64::checked_add)?.ok_or(Stop::NatOverflow)?),
        NatSub => Value::Nat(given.nats(u64::saturating_sub)?),
        NatMul => Value::Nat(given.nats(u64::checked_mul)?.ok_or(Stop::NatOverflow)?),
        NatDiv => Value::Nat(given.nats(u64::checked_div)?.unwrap_or(0)),
        NatRem => Value::Nat(given.nats(|a, b| a.checked_rem(b).unwrap_or(a))?),
        NatEq => given.nats(|a, b| a == b)?.into(),
        NatLt => given.nats(|a, b| a < b)?.into(),
        NatLe => given.nats(|a, b| a <= b)?.into(),
        NatToInt => Value::Int(given.nat(0)? as i64),
        NatShow => given.nat(0)?.to_string().into(),

        FloatAdd => Value::Float(given.floats(|a, b| a + b)?),
        FloatSub => Value::Float(given.floats(|a, b| a - b)?),
        FloatMul => Value::Float(given.floats(|a, b| a * b)?),
        FloatDiv => Value::Float(given.floats(|a, b| a / b)?),
        FloatRem => Value::Float(given.floats(|a, b| a % b)?),
        FloatPow => Value::Float(given.floats(f64::powf)?),
        FloatEq => given.floats(|a, b| a == b)?.into(),
        FloatLt => given.floats(|a, b| a < b)?.into(),
        FloatLe => given.floats(|a, b| a <= b)?.into(),
        FloatNeg => Value::Float(-given.float(0)?),
        FloatSqrt => Value::Float(given.float(0)?.sqrt()),
        FloatFloor => Value::Float(given.float(0)?.floor()),
        FloatCeil => Value::Float(given.float(0)?.ceil()),
        FloatExp => Value::Float(given.float(0)?.exp()),
        FloatLog => Value::Float(given.float(0)?.ln()),
        FloatSin => Value::Float(given.float(0)?.sin()),
        FloatCos => Value::Float(given.float(0)?.cos()),
        FloatTan => Value::Float(given.float(0)?.tan()),
        FloatAtan2 => Value::Float(given.floats(f64::atan2)?),
        FloatFormat => format!("{:.*}", given.count(0)?, given.float(1)?).into(),
        FloatToInt => Value::Int(given.float(0)? as i64),
        FloatShow => format!("{:?}", given.float(0)?).into(),
        FloatParses => given.text(0)?.parse::<f64>().is_ok().into(),
        FloatParse => Value::Float(given.text(0)?.parse().unwrap_or(f64::NAN)),

        CharToInt => Value::Int(u32::from(given.char(0)?).into()),
        CharFromInt => Value::Char(char::from_u32(given.int(0)? as u32).ok_or(MISUSE)?),
        CharIsAlpha => given.char(0)?.is_alphabetic().into(),
        CharIsSpace => given.char(0)?.is_whitespace().into(),
        CharIsUpper => given.char(0)?.is_uppercase().into(),
        CharIsLower => given.char(0)?.is_lowercase().into(),
        CharToLower => Value::Char(given.char(0)?.to_lowercase().next().ok_or(MISUSE)?),
        CharToUpper => Value::Char(given.char(0)?.to_uppercase().next().ok_or(MISUSE)?),

        StringAppend | StringPush => append(given.0)?,
        StringEq => (given.text(0)? == given.text(1)?).into(),
        StringCompare => Value::Int(given.text(0)?.cmp(given.text(1)?) as i64),
        StringLength => Value::Int(given.text(0)?.chars().count() as i64),
        StringSize => Value::Int(given.text(0)?.len() as i64),
        StringCharAt => Value::Char(given.text_from(1)?.chars().next().ok_or(MISUSE)?),
        StringSkip => {
            let text = given.text(0)?;
            Value::Int(text.char_indices().nth(given.count(1)?).map_or(text.len(), |it| it.0) as i64)
        }
        StringSkipBack => {
            let text = given.text(0)?;
            let first = text.char_indices().rev().take(given.count(1)?).last();
            Value::Int(first.map_or(text.len(), |it| it.0) as i64)
        }
        StringMatches => {
            let (rest, part) =
                (given.text(0)?.as_bytes().get(given.int(2)? as usize..), given.text(1)?);
            rest.is_some_and(|rest| rest.starts_with(part.as_bytes())).into()
        }
        StringSlice | StringNarrow => {
            let range = given.int(1)? as usize..given.int(2)? as usize;
            given.text(0)?.get(range).ok_or(MISUSE)?.to_owned().into()
        }
        StringFind => {
            let (start, found) = (given.int(2)?, given.text_from(2)?.find(given.text(1)?));
            Value::Int(found.map_or(-1, |offset| start + offset as i64))
        }

        ArrayEmpty | ArrayWithRoom => Value::Array(Rc::default()),
        ArrayReplicate => {
            let count = given.count(0)?;
            let mut elements = Items::default();
            reserve(|| elements.0.try_reserve_exact(count))?;
            elements.0.resize(count, given.0[1].take());
            Value::Array(Rc::new(elements))
        }
        ArrayLength => Value::Int(given.array(0)?.len() as i64),
        ArrayGet | ArraySteal => given.array(0)?.get(given.int(1)? as usize).ok_or(MISUSE)?.clone(),
        ArraySet | ArraySetUnshared => {
            let (index, element) = (given.int(1)? as usize, given.0[2].take());
            given.update(|items| items.0.get_mut(index).map(|it| *it = element).ok_or(MISUSE))?
        }
        ArrayPush | ArrayPushUnshared => {
            let element = given.0[1].take();
            given.update(|items| {
                reserve(|| items.0.try_reserve(1)).map(|()| items.0.push(element))
            })?
        }
        ArrayTruncate => {
            let length = given.count(1)?;
            given.update(|items| {
                items.0.truncate(length);
                Ok(())
            })?
        }
        ArrayClaim => given.0[0].take(),

        Trace => {
            // The value stands in for the `World`, which printing does not look at.
            given.0.swap(0, 1);
            world.perform(PrintError, &given, host)?;
            given.0[0].take()
        }
        Panic => return Err(Stop::Panic(given.text(0)?.to_owned())),
        io_primitive!() => world.perform(prim, &given, host)?,
    })
}

/// Reads operands by position, at the types that the primitive has for them.
struct Operands<'a>(&'a mut [Value]);

impl Operands<'_> {
    fn int(&self, position: usize) -> Result<i64, Stop> {
        if let Value::Int(value) = self.0[position] { Ok(value) } else { Err(MISUSE) }
    }

    /// A negative count is none.
    fn count(&self, position: usize) -> Result<usize, Stop> {
        Ok(usize::try_from(self.int(position)?).unwrap_or(0))
    }

    fn nat(&self, position: usize) -> Result<u64, Stop> {
        if let Value::Nat(value) = self.0[position] { Ok(value) } else { Err(MISUSE) }
    }

    fn float(&self, position: usize) -> Result<f64, Stop> {
        if let Value::Float(value) = self.0[position] { Ok(value) } else { Err(MISUSE) }
    }

    fn char(&self, position: usize) -> Result<char, Stop> {
        if let Value::Char(value) = self.0[position] { Ok(value) } else { Err(MISUSE) }
    }

    fn text(&self, position: usize) -> Result<&str, Stop> {
        if let Value::String(value) = &self.0[position] { Ok(value) } else { Err(MISUSE) }
    }

    fn array(&self, position: usize) -> Result<&[Value], Stop> {
        if let Value::Array(value) = &self.0[position] { Ok(&value.0) } else { Err(MISUSE) }
    }

    fn ints<T>(&self, operation: impl Fn(i64, i64) -> T) -> Result<T, Stop> {
        Ok(operation(self.int(0)?, self.int(1)?))
    }

    fn nats<T>(&self, operation: impl Fn(u64, u64) -> T) -> Result<T, Stop> {
        Ok(operation(self.nat(0)?, self.nat(1)?))
    }

    fn floats<T>(&self, operation: impl Fn(f64, f64) -> T) -> Result<T, Stop> {
        Ok(operation(self.float(0)?, self.float(1)?))
    }

    /// The first operand, from the offset at this position on.
    fn text_from(&self, position: usize) -> Result<&str, Stop> {
        self.text(0)?.get(self.int(position)? as usize..).ok_or(MISUSE)
    }

    /// Changes the array that is the first operand, or a copy if it is shared.
    fn update(self, change: impl FnOnce(&mut Items) -> Result<(), Stop>) -> Result<Value, Stop> {
        let Value::Array(array) = &mut self.0[0] else { return Err(MISUSE) };
        change(Rc::make_mut(array))?;
        Ok(self.0[0].take())
    }
}

/// A string, followed by a string or a character.
fn append(operands: &mut [Value]) -> Result<Value, Stop> {
    let mut room = [0; 4];
    let (text, suffix): (_, &str) = match operands {
        [Value::String(text), Value::String(suffix)] => (text, suffix),
        [Value::String(text), Value::Char(last)] => (text, last.encode_utf8(&mut room)),
        _ => return Err(MISUSE),
    };
    let owned = Rc::make_mut(text);
    reserve(|| owned.try_reserve(suffix.len()))?;
    owned.push_str(suffix);
    Ok(Value::String(text.clone()))
}
