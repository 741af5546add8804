//! The pages into which the figures are written.

use std::fs;

use crate::contender::{COMPILERS, version};
use crate::{Error, root};

/// Replaces what stands between `<!-- SECTION -->` and `<!-- /SECTION -->`.
pub fn replace(section: &'static str, text: &str) -> Result<(), Error> {
    let name = if section == "headline" { "README.md" } else { "docs/performance.md" };
    let path = root().join(name);
    let page = fs::read_to_string(&path)?;
    let (open, close) = (format!("<!-- {section} -->"), format!("<!-- /{section} -->"));
    let (before, rest) = page.split_once(&open).ok_or(Error::NoSection(name, section))?;
    let (_, after) = rest.split_once(&close).ok_or(Error::NoSection(name, section))?;
    Ok(fs::write(path, format!("{before}{open}\n{text}\n{close}{after}"))?)
}

/// A Markdown table that also lines up as plain text. All columns but the first hold numbers.
pub fn table(header: &[&str], rows: impl Iterator<Item = Vec<String>>) -> String {
    let header = header.iter().map(|&title| title.to_owned()).collect();
    let mut rows: Vec<Vec<String>> = [header].into_iter().chain(rows).collect();
    let width =
        |column: usize| rows.iter().map(|row| row[column].chars().count()).fold(3, usize::max);
    let widths: Vec<usize> = (0..rows[0].len()).map(width).collect();
    let rule = |(column, width): (usize, &usize)| {
        "-".repeat(width - 1) + if column == 0 { "-" } else { ":" }
    };
    rows.insert(1, widths.iter().enumerate().map(rule).collect());
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).enumerate().map(|(column, (cell, &width))| {
            if column == 0 { format!("{cell:<width$}") } else { format!("{cell:>width$}") }
        });
        format!("| {} |\n", cells.collect::<Vec<_>>().join(" | "))
    };
    rows.iter().map(line).collect()
}

pub fn verdict(is_met: bool) -> &'static str {
    if is_met { "met" } else { "**missed**" }
}

pub fn machine() -> String {
    let description = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = description.lines().find(|line| line.starts_with("model name"));
    let model = model.and_then(|line| line.split_once(": ")).map_or("a processor", |it| it.1);
    let cores = match std::thread::available_parallelism().map_or(1, usize::from) {
        1 => "one core".to_owned(),
        count => format!("{count} cores"),
    };
    let peers = COMPILERS.map(|compiler| match version(compiler) {
        Some(version) => format!("{compiler} {version}"),
        None => format!("no {compiler}"),
    });
    let (arch, os) = (std::env::consts::ARCH, std::env::consts::OS);
    format!("Measured on {model} ({cores}, {arch} {os}), with {}.\n", peers.join(", "))
}
