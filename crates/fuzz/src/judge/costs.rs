//! What is asked of the counts of a sized case: fusion never raises the order of a cost, and an
//! accepted `#[fused]` definition builds nothing that grows with its input.

use std::collections::BTreeSet;

use plantain_core::Program;
use plantain_driver::measure::{Stats, allocated_bytes, copied_bytes};
use plantain_driver::{Pipeline, Settings};

use super::native::Executable;
use super::{Fault, Judge};
use crate::case::{SIZES, sized_arguments, slot_of};

/// A cost of a higher order has grown ten times more from one of the [`SIZES`] to the other.
const MOST_EXTRA_GROWTH: f64 = 4.0;
/// Added to each count of bytes, so that a few objects more or less do not look like growth.
const NOISE_BYTES: f64 = 256.0;
const NOISE_ALLOCATIONS: u64 = 20;

const QUANTITIES: [&str; 3] = ["bytes allocated or copied", "bytes allocated", "peak bytes"];

pub(super) struct Counts {
    output: String,
    allocations: u64,
    /// In the order of [`QUANTITIES`].
    bytes: [u64; 3],
}

/// The slot of a sized case, and its counts at the two sizes.
pub(super) type Measured = (u32, [Counts; 2]);

impl Judge<'_> {
    /// The executable must have been built with `--stats`.
    pub(super) fn measure(
        &mut self,
        executable: &Executable,
        source: &str,
    ) -> Result<Vec<Measured>, Fault> {
        let mut measured = Vec::new();
        for slot in 0..self.trial.cases as u32 {
            let [small, large] = sized_arguments(slot);
            if source.contains(&format!("{small:?}")) {
                measured.push((
                    slot,
                    [self.counts(executable, small)?, self.counts(executable, large)?],
                ));
            }
        }
        Ok(measured)
    }

    fn counts(&self, executable: &Executable, argument: String) -> Result<Counts, Fault> {
        let (output, errors) = self.execute(executable, &[argument])?;
        let counts = (|| {
            let Stats { allocations, peak_bytes, .. } = Stats::parse(&errors)?;
            // One more copy of what had to be built anyway does not raise the order of time.
            let allocated = allocated_bytes(&errors)?;
            let bytes = [allocated + copied_bytes(&errors)?, allocated, peak_bytes];
            Some(Counts { output, allocations, bytes })
        })();
        counts.ok_or_else(|| self.fault(format!("there are no counts\n{errors}")))
    }

    pub(super) fn compare_costs(
        &mut self,
        fused: &[Measured],
        unfused: &[Measured],
    ) -> Result<(), Fault> {
        for ((slot, fused), (_, unfused)) in fused.iter().zip(unfused) {
            for (fused, unfused) in fused.iter().zip(unfused) {
                self.require_output(&fused.output, &unfused.output)?;
            }
            for (at, quantity) in QUANTITIES.into_iter().enumerate() {
                let [fused, unfused] =
                    [fused, unfused].map(|it| it.each_ref().map(|it| it.bytes[at]));
                if has_higher_order(fused, unfused) {
                    return Err(self.fault(format!(
                        "fusion raises the {quantity}\ncase {slot} at {SIZES:?}: {fused:?}, and unfused {unfused:?}"
                    )));
                }
            }
        }
        self.count("costs compared", fused.len() as u64);
        Ok(())
    }

    pub(super) fn hold_promises(
        &mut self,
        program: &Program,
        fused: &[Measured],
    ) -> Result<(), Fault> {
        let complaints = self.require(Pipeline::new(Settings::default()).unfused(program))?;
        let named: BTreeSet<&str> =
            complaints.iter().flat_map(|it| it.message.split('`')).collect();
        for def in program.defs.iter().filter(|def| def.must_fuse) {
            let measured = fused.iter().find(|(slot, _)| Some(*slot) == slot_of(&def.name));
            let Some((_, counts)) = measured else { continue };
            if named.contains(&*def.name) {
                self.count("#[fused] refused", 1);
                continue;
            }
            let [small, large] = counts.each_ref().map(|it| it.allocations);
            if large > small + NOISE_ALLOCATIONS {
                return Err(self.fault(format!(
                    "an accepted promise is broken\n`{}` at {SIZES:?} allocates {:?}",
                    def.name,
                    [small, large]
                )));
            }
            self.count("#[fused] accepted, and kept", 1);
        }
        Ok(())
    }
}

/// Whether the first cost, at the two sizes, grows away from the second and ends well above it.
fn has_higher_order(cost: [u64; 2], other: [u64; 2]) -> bool {
    let [small, large] =
        [0, 1].map(|at| (cost[at] as f64 + NOISE_BYTES) / (other[at] as f64 + NOISE_BYTES));
    large > 2.0 && large > MOST_EXTRA_GROWTH * small
}

#[cfg(test)]
mod tests {
    use super::has_higher_order;

    #[test]
    fn only_a_higher_order_counts() {
        assert!(has_higher_order([2_400, 24_000], [100, 100]));
        assert!(has_higher_order([80_000, 8_000_000], [800, 8_000]));
        assert!(!has_higher_order([4_000, 40_000], [800, 8_000]));
        assert!(!has_higher_order([400, 400], [0, 0]));
        assert!(!has_higher_order([0, 6_000], [9_000, 90_000]));
    }
}
