//! The meaning of each primitive operation.

mod world;

use std::rc::Rc;

use plantain_core::Prim;
use plantain_core::prim::Operand;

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
    if prim.signature().0.first() == Some(&Operand::World) {
        return world.perform(prim, &operands[1..], host);
    }
    if prim.is_generic() {
        return generic(prim, operands);
    }
    let result = match *operands {
        [Value::Int(a), Value::Int(b)] => two_ints(prim, a, b),
        [Value::Nat(a), Value::Nat(b)] => return two_nats(prim, a, b),
        [Value::Float(a), Value::Float(b)] => two_floats(prim, a, b),
        [Value::Int(a)] => one_int(prim, a),
        [Value::Nat(a)] => one_nat(prim, a),
        [Value::Float(a)] => one_float(prim, a),
        [Value::Char(a)] => one_char(prim, a),
        [Value::String(ref mut text), ref rest @ ..] => return string(prim, text, rest),
        _ => None,
    };
    result.ok_or(MISUSE)
}

fn two_ints(prim: Prim, a: i64, b: i64) -> Option<Value> {
    Some(Value::Int(match prim {
        Prim::IntAdd => a.wrapping_add(b),
        Prim::IntSub => a.wrapping_sub(b),
        Prim::IntMul => a.wrapping_mul(b),
        Prim::IntDiv if b == 0 => 0,
        Prim::IntDiv => a.wrapping_div(b),
        Prim::IntRem if b == 0 => a,
        Prim::IntRem => a.wrapping_rem(b),
        Prim::IntAnd => a & b,
        Prim::IntOr => a | b,
        Prim::IntXor => a ^ b,
        Prim::IntShiftLeft => a << (b & 63),
        Prim::IntShiftRight => a >> (b & 63),
        Prim::IntEq => return Some((a == b).into()),
        Prim::IntLt => return Some((a < b).into()),
        Prim::IntLe => return Some((a <= b).into()),
        _ => return None,
    }))
}

fn one_int(prim: Prim, a: i64) -> Option<Value> {
    Some(match prim {
        Prim::IntToNat => Value::Nat(a.try_into().unwrap_or(0)),
        Prim::IntToFloat => Value::Float(a as f64),
        Prim::IntShow => a.to_string().into(),
        Prim::CharFromInt => Value::Char(char::from_u32(a.try_into().ok()?)?),
        _ => return None,
    })
}

fn two_nats(prim: Prim, a: u64, b: u64) -> Result<Value, Stop> {
    Ok(match prim {
        Prim::NatAdd => Value::Nat(a.checked_add(b).ok_or(Stop::NatOverflow)?),
        Prim::NatSub => Value::Nat(a.saturating_sub(b)),
        Prim::NatMul => Value::Nat(a.checked_mul(b).ok_or(Stop::NatOverflow)?),
        Prim::NatDiv => Value::Nat(a.checked_div(b).unwrap_or(0)),
        Prim::NatRem => Value::Nat(a.checked_rem(b).unwrap_or(a)),
        Prim::NatEq => (a == b).into(),
        Prim::NatLt => (a < b).into(),
        Prim::NatLe => (a <= b).into(),
        _ => return Err(MISUSE),
    })
}

fn one_nat(prim: Prim, a: u64) -> Option<Value> {
    match prim {
        Prim::NatToInt => Some(Value::Int(a as i64)),
        Prim::NatShow => Some(a.to_string().into()),
        _ => None,
    }
}

fn two_floats(prim: Prim, a: f64, b: f64) -> Option<Value> {
    Some(match prim {
        Prim::FloatAdd => Value::Float(a + b),
        Prim::FloatSub => Value::Float(a - b),
        Prim::FloatMul => Value::Float(a * b),
        Prim::FloatDiv => Value::Float(a / b),
        Prim::FloatRem => Value::Float(a % b),
        Prim::FloatPow => Value::Float(a.powf(b)),
        Prim::FloatEq => (a == b).into(),
        Prim::FloatLt => (a < b).into(),
        Prim::FloatLe => (a <= b).into(),
        _ => return None,
    })
}

fn one_float(prim: Prim, a: f64) -> Option<Value> {
    Some(match prim {
        Prim::FloatNeg => Value::Float(-a),
        Prim::FloatSqrt => Value::Float(a.sqrt()),
        Prim::FloatFloor => Value::Float(a.floor()),
        Prim::FloatCeil => Value::Float(a.ceil()),
        Prim::FloatExp => Value::Float(a.exp()),
        Prim::FloatLog => Value::Float(a.ln()),
        Prim::FloatSin => Value::Float(a.sin()),
        Prim::FloatCos => Value::Float(a.cos()),
        Prim::FloatToInt => Value::Int(a as i64),
        Prim::FloatShow => format!("{a:?}").into(),
        _ => return None,
    })
}

fn one_char(prim: Prim, a: char) -> Option<Value> {
    Some(match prim {
        Prim::CharToInt => Value::Int(u32::from(a).into()),
        Prim::CharIsAlpha => a.is_alphabetic().into(),
        Prim::CharIsSpace => a.is_whitespace().into(),
        Prim::CharIsUpper => a.is_uppercase().into(),
        Prim::CharIsLower => a.is_lowercase().into(),
        Prim::CharToLower => Value::Char(a.to_lowercase().next()?),
        Prim::CharToUpper => Value::Char(a.to_uppercase().next()?),
        _ => return None,
    })
}

/// The operations whose first operand is a string.
fn string(prim: Prim, text: &mut Rc<String>, rest: &[Value]) -> Result<Value, Stop> {
    let from = |offset: i64| text.get(offset as usize..).ok_or(MISUSE);
    Ok(match (prim, rest) {
        (Prim::StringAppend, [Value::String(suffix)]) => append(text, suffix)?,
        (Prim::StringPush, [Value::Char(last)]) => append(text, last.encode_utf8(&mut [0; 4]))?,
        (Prim::StringEq, [Value::String(other)]) => (text == other).into(),
        (Prim::StringCompare, [Value::String(other)]) => Value::Int(str::cmp(text, other) as i64),
        (Prim::StringLength, []) => Value::Int(text.chars().count() as i64),
        (Prim::StringSize, []) => Value::Int(text.len() as i64),
        (Prim::StringCharAt, &[Value::Int(offset)]) => {
            Value::Char(from(offset)?.chars().next().ok_or(MISUSE)?)
        }
        (Prim::StringSlice, &[Value::Int(start), Value::Int(end)]) => {
            text.get(start as usize..end as usize).ok_or(MISUSE)?.to_owned().into()
        }
        (Prim::StringFind, [Value::String(wanted), Value::Int(start)]) => {
            Value::Int(from(*start)?.find(wanted.as_str()).map_or(-1, |at| start + at as i64))
        }
        (Prim::FloatParses, []) => text.parse::<f64>().is_ok().into(),
        (Prim::FloatParse, []) => Value::Float(text.parse().unwrap_or(f64::NAN)),
        _ => return Err(MISUSE),
    })
}

fn append(text: &mut Rc<String>, suffix: &str) -> Result<Value, Stop> {
    let owned = Rc::make_mut(text);
    reserve(|| owned.try_reserve(suffix.len()))?;
    owned.push_str(suffix);
    Ok(Value::String(text.clone()))
}

/// The operations that take a type argument.
fn generic(prim: Prim, operands: &mut [Value]) -> Result<Value, Stop> {
    Ok(match (prim, operands) {
        (Prim::Panic, [Value::String(message)]) => return Err(Stop::Panic(message.to_string())),
        (Prim::ArrayEmpty, []) => Value::Array(Rc::default()),
        (Prim::ArrayReplicate, [Value::Int(count), element]) => {
            let count = usize::try_from(*count).unwrap_or(0);
            let mut elements = Items::default();
            reserve(|| elements.0.try_reserve_exact(count))?;
            elements.0.resize(count, element.take());
            Value::Array(Rc::new(elements))
        }
        (Prim::ArrayLength, [Value::Array(array)]) => Value::Int(array.0.len() as i64),
        (Prim::ArrayGet, [Value::Array(array), Value::Int(index)]) => {
            array.0.get(*index as usize).ok_or(MISUSE)?.clone()
        }
        (Prim::ArraySet, [Value::Array(array), Value::Int(index), element]) => {
            *Rc::make_mut(array).0.get_mut(*index as usize).ok_or(MISUSE)? = element.take();
            Value::Array(array.clone())
        }
        (Prim::ArrayPush, [Value::Array(array), element]) => {
            let elements = &mut Rc::make_mut(array).0;
            reserve(|| elements.try_reserve(1))?;
            elements.push(element.take());
            Value::Array(array.clone())
        }
        _ => return Err(MISUSE),
    })
}
