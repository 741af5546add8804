//! The programs of `tests/costs`, whose headers say how their cost may grow with their argument.

use std::path::{Path, PathBuf};
use std::{fs, io};

use crate::count;

/// A header holds from the first of these arguments to the second.
pub const SIZES: [u64; 2] = [500, 4000];

/// Linear growth over [`SIZES`] is 8 times, and quadratic growth 64.
const MOST_GROWTH: u64 = 12;

#[derive(Clone, Debug)]
pub struct Cost {
    pub path: PathBuf,
    /// As the header has it.
    pub claim: &'static str,
    pub quantity: Quantity,
    /// How much a constant quantity may grow. Without it, the quantity is linear.
    pub slack: Option<u64>,
    pub also_unfused: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Quantity {
    /// Less those of a run with the argument 1.
    Instructions,
    PeakBytes,
    Allocations,
}

const CLAIMS: [(&str, Quantity, Option<u64>, bool); 5] = [
    ("time linear", Quantity::Instructions, None, true),
    ("time linear when fused", Quantity::Instructions, None, false),
    ("space linear", Quantity::PeakBytes, None, true),
    ("space constant", Quantity::PeakBytes, Some(4096), false),
    ("allocations constant", Quantity::Allocations, Some(20), false),
];

impl Cost {
    pub fn folder() -> PathBuf {
        Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/costs")
    }

    /// One for each `-- cost:` line, in order of file name.
    pub fn all() -> io::Result<Vec<Cost>> {
        let entries = fs::read_dir(Cost::folder())?.map(|entry| Ok(entry?.path()));
        let mut paths = entries.collect::<io::Result<Vec<_>>>()?;
        paths.retain(|path| path.extension().is_some_and(|it| it == "ptn"));
        paths.sort();
        let mut costs = Vec::new();
        for path in paths {
            let text = fs::read_to_string(&path)?;
            for written in text.lines().filter_map(|line| line.strip_prefix("-- cost:")) {
                let known = CLAIMS.into_iter().find(|(claim, ..)| *claim == written.trim());
                let (claim, quantity, slack, also_unfused) = known.ok_or_else(|| {
                    io::Error::other(format!("{}: unknown cost:{written}", path.display()))
                })?;
                costs.push(Cost { path: path.clone(), claim, quantity, slack, also_unfused });
            }
        }
        Ok(costs)
    }

    pub fn name(&self) -> String {
        self.path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
    }

    /// What `plantain build` needs, for [`Cost::amounts`] to measure its executable.
    pub fn options(&self) -> &'static [&'static str] {
        if self.quantity == Quantity::Instructions { &[] } else { &["--stats"] }
    }

    /// The quantity at the two [`SIZES`].
    pub fn amounts(&self, executable: &Path) -> io::Result<[u64; 2]> {
        let amount = |size: u64| -> io::Result<u64> {
            let args = [&*size.to_string()];
            Ok(match self.quantity {
                Quantity::Instructions => count::instructions(executable, &args, None)?.0,
                Quantity::PeakBytes => count::stats(executable, &args)?.0.peak_bytes,
                Quantity::Allocations => count::stats(executable, &args)?.0.allocations,
            })
        };
        let start = if self.quantity == Quantity::Instructions { amount(1)? } else { 0 };
        Ok([amount(SIZES[0])?, amount(SIZES[1])?].map(|it| it.saturating_sub(start)))
    }

    /// Whether the claim holds of the amounts at the two [`SIZES`].
    pub fn allows(&self, [small, large]: [u64; 2]) -> bool {
        large <= self.slack.map_or(MOST_GROWTH * small, |slack| small + slack)
    }
}
