//! The samples that are a step simpler than a given one.

use std::ops::Range;

use super::sample::{Head, Part, Sample, end_of};
use super::shapes::{Shapes, Way};

/// Each is strictly simpler, so shrinking ends. Those that take most away come first.
pub fn simpler<'s>(shapes: &'s mut Shapes, sample: &'s [Part]) -> impl Iterator<Item = Sample> {
    let places = 0..sample.len();
    let smaller = places.clone().flat_map(move |at| with_less(shapes, sample, at));
    let plainer = places.flat_map(|at| with_plainer_scalar(sample, at));
    let in_order = (0..sample.len()).filter_map(|at| with_next_swapped(sample, at));
    smaller.chain(plainer).chain(in_order).filter(|candidate| is_simpler(candidate, sample))
}

fn is_simpler(candidate: &[Part], sample: &[Part]) -> bool {
    let rank = |part: &Part| match part.head {
        Head::Integer(number) => (false, number.unsigned_abs(), number < 0),
        Head::Float(number) => (number.fract() != 0.0, number.abs().to_bits(), number < 0.0),
        Head::Char(scalar) => (!scalar.is_ascii_lowercase(), scalar.into(), false),
        Head::Sequence(length) => (false, length as u64, false),
        Head::Constructor { tag, .. } => (false, tag.into(), false),
    };
    let by_parts = || candidate.iter().map(rank).cmp(sample.iter().map(rank));
    candidate.len().cmp(&sample.len()).then_with(by_parts).is_lt()
}

/// Puts something else in the place of the value at `at`.
fn with_less<'s>(
    shapes: &mut Shapes,
    sample: &'s [Part],
    at: usize,
) -> impl Iterator<Item = Sample> + use<'s> {
    let (Part { ty, head }, end) = (sample[at], end_of(sample, at));
    let mut replacements = Vec::new();
    match head {
        Head::Constructor { .. } => {
            for (Way { mut prefix, fields }, _) in shapes.possible_ways(ty) {
                fields.into_iter().for_each(|field| shapes.smallest(field, &mut prefix));
                replacements.push(prefix);
            }
            replacements.sort_by_key(Vec::len);
            let inner = (at + 1..end).rev().filter(|&inner| sample[inner].ty == ty);
            replacements.extend(inner.map(|inner| sample[inner..end_of(sample, inner)].to_vec()));
        }
        Head::Sequence(length) => {
            let next = |&start: &usize| (start < end).then(|| end_of(sample, start));
            let starts: Vec<usize> = std::iter::successors(Some(at + 1), next).collect();
            for Range { start: from, end: to } in stretches(length) {
                let shorter = [Part { ty, head: Head::Sequence(length - (to - from)) }];
                let (before, after) = (&sample[at + 1..starts[from]], &sample[starts[to]..end]);
                replacements.push([&shorter, before, after].concat());
            }
        }
        Head::Integer(_) | Head::Float(_) | Head::Char(_) => {}
    }
    replacements.into_iter().map(move |value| [&sample[..at], &value, &sample[end..]].concat())
}

/// The whole, its halves, its quarters, and so on.
fn stretches(length: usize) -> impl Iterator<Item = Range<usize>> {
    halvings(length as i64).flat_map(move |width| {
        let width = width as usize;
        (0..=length - width).step_by(width).map(move |start| start..start + width)
    })
}

/// Changes the scalar at `at`: together with its equals, which the fault may need, and then alone.
fn with_plainer_scalar(sample: &[Part], at: usize) -> impl Iterator<Item = Sample> {
    let Part { ty, head } = sample[at];
    let nearer_zero = |number: i64| halvings(number).map(move |step| number - step);
    let heads: Vec<Head> = match head {
        Head::Integer(number) => {
            let small = (0..number.abs().min(4)).chain([number.abs()]);
            small.chain(nearer_zero(number)).map(Head::Integer).collect()
        }
        Head::Float(number) => {
            let whole = nearer_zero(number as i64).map(|it| it as f64);
            let rounded =
                [0.0, 1.0, number.abs(), number.trunc(), 0.5, (number * 10.0).trunc() / 10.0];
            rounded.into_iter().chain(whole).map(Head::Float).collect()
        }
        Head::Char(_) => ['a', 'b', 'c', ' ', '0', 'A'].map(Head::Char).into(),
        Head::Sequence(_) | Head::Constructor { .. } => Vec::new(),
    };
    let is_equal = |&other: &usize| sample[other].ty == ty && sample[other].head == head;
    let equals: Vec<usize> = (at..sample.len()).filter(is_equal).collect();
    let groups = if equals.len() > 1 { vec![equals, vec![at]] } else { vec![vec![at]] };
    groups.into_iter().flat_map(move |places| {
        heads.clone().into_iter().map(move |head| {
            let mut changed = sample.to_vec();
            places.iter().for_each(|&place| changed[place].head = head);
            changed
        })
    })
}

/// Exchanges a scalar with the next of its type, so that `[1, 0]` can become `[0, 1]`.
fn with_next_swapped(sample: &[Part], at: usize) -> Option<Sample> {
    let next = (at + 1..sample.len()).find(|&next| sample[next].ty == sample[at].ty)?;
    [at, next].iter().all(|&place| sample[place].head.children() == 0).then(|| {
        let mut swapped = sample.to_vec();
        swapped.swap(at, next);
        swapped
    })
}

fn halvings(number: i64) -> impl Iterator<Item = i64> {
    std::iter::successors(Some(number), |number| Some(number / 2)).take_while(|&it| it != 0)
}
