//! Random values of a type.

use fastrand::Rng;
use plantain_core::{Base, Ty, deep};

use super::sample::{Head, Part, Sample};
use super::shapes::{Cost, Shape, Shapes, Way};

/// Programs count up to their numbers, so none is larger than this.
const LARGEST_NUMBER: i64 = 10_000;
const UNUSUAL_CHARS: [char; 10] = [' ', '\n', '\t', '"', '\\', 'é', 'ß', '\u{301}', '語', '😀'];

pub struct Generator<'s, 'a> {
    pub shapes: &'s mut Shapes<'a>,
    pub rng: &'s mut Rng,
    /// About how many constructors a value has at most, and how large most numbers are.
    pub size: u32,
}

impl Generator<'_, '_> {
    /// Every type must have a [`Shapes::cost`].
    pub fn sample(&mut self, types: &[Ty]) -> Sample {
        let mut sample = Vec::new();
        types.iter().for_each(|&ty| self.value(ty, self.size, &mut sample));
        sample
    }

    /// `fuel` is how many constructors it may have beyond those that it needs.
    fn value(&mut self, ty: Ty, fuel: u32, sample: &mut Sample) {
        let (head, children) = match Shape::of(ty) {
            Shape::Int => (Head::Integer(self.integer(sample)), Vec::new()),
            Shape::Nat => (Head::Integer(self.integer(sample).abs()), Vec::new()),
            Shape::Float => {
                let divisor = [1.0, 2.0, 10.0, 997.0][self.rng.u8(..4) as usize];
                (Head::Float(self.integer(sample) as f64 / divisor), Vec::new())
            }
            Shape::Char => (Head::Char(self.char()), Vec::new()),
            Shape::String => {
                let longest = self.rng.u32(..=self.size / 2 + 1);
                let length = self.rng.u32(..=longest) as usize;
                (Head::Sequence(length), vec![Ty::base(Base::Char); length])
            }
            Shape::Array(element) => {
                let longest = self.shapes.cost(&[element]).map_or(0, |_| fuel);
                let length = self.rng.u32(..=longest);
                sample.push(Part { ty, head: Head::Sequence(length as usize) });
                return self.values(&vec![element; length as usize], fuel - length, sample);
            }
            Shape::Data => {
                let Way { prefix, fields } = self.way(ty, fuel);
                sample.extend(prefix);
                return self.values(&fields, fuel.saturating_sub(1), sample);
            }
        };
        sample.push(Part { ty, head });
        self.values(&children, 0, sample);
    }

    /// Shares the fuel among those that can use it.
    fn values(&mut self, types: &[Ty], fuel: u32, sample: &mut Sample) {
        let growing = types.iter().filter(|&&ty| self.shapes.grows(ty)).count();
        let mut cuts: Vec<u32> = (1..growing).map(|_| self.rng.u32(..=fuel)).collect();
        cuts.extend([0, fuel]);
        cuts.sort_unstable();
        let mut shares = cuts.windows(2).map(|pair| pair[1] - pair[0]);
        for &ty in types {
            let share = if self.shapes.grows(ty) { shares.next() } else { None };
            deep(|| self.value(ty, share.unwrap_or(0), sample));
        }
    }

    fn way(&mut self, ty: Ty, fuel: u32) -> Way {
        let mut ways = self.shapes.possible_ways(ty);
        let least = ways.iter().map(|way| way.1).min().unwrap_or_default();
        // Stopping once in `fuel + 1` times makes every length of a list as likely as any other.
        let stops = self.rng.u32(..=fuel) == 0;
        // Each step into a nested type may double what has to be built.
        let affordable = least.parts + 64 + 8 * u64::from(fuel);
        let goes_on = |cost: Cost| cost.height > least.height && cost.parts <= affordable;
        if !stops && ways.iter().any(|way| goes_on(way.1)) {
            ways.retain(|way| goes_on(way.1));
        } else {
            ways.retain(|way| way.1.height == least.height);
        }
        ways.swap_remove(self.rng.u32(..ways.len() as u32) as usize).0
    }

    /// Some repeat an earlier one, since many faults need two that are equal.
    fn integer(&mut self, earlier: &[Part]) -> i64 {
        let size = i64::from(self.size);
        let bound = match self.rng.u8(..8) {
            0 if !earlier.is_empty() => {
                match earlier[self.rng.u32(..earlier.len() as u32) as usize].head {
                    Head::Integer(number) => return number,
                    _ => size,
                }
            }
            1 => 2,
            2 => (size * size * size).min(LARGEST_NUMBER),
            _ => size,
        };
        self.rng.i64(-bound..=bound)
    }

    fn char(&mut self) -> char {
        match self.rng.u8(..8) {
            0 => UNUSUAL_CHARS[self.rng.u8(..UNUSUAL_CHARS.len() as u8) as usize],
            1..4 => self.rng.char(' '..='~'),
            _ => self.rng.char('a'..='e'),
        }
    }
}
