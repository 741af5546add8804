//! The folders of `bench/workloads`.

use std::path::{Path, PathBuf};
use std::{fs, io};

#[derive(Clone, Debug)]
pub struct Workload {
    pub name: String,
    pub folder: PathBuf,
    pub small: Case,
    pub large: Case,
    pub rule: Rule,
    /// The settings of GHC's and of OCaml's collector, where the defaults are not the fastest.
    pub tuning: Option<(String, String)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Group {
    /// Whole programs, as users write them.
    Applications,
    /// Small programs that each show one thing.
    Kernels,
}

/// A row of `rules.tsv`.
#[derive(Clone, Debug)]
pub struct Rule {
    pub group: Group,
    pub is_in_mean: bool,
    /// The most time that it may take, as a multiple of its best peer's.
    pub limit: f64,
    /// Another workload, to which the limit refers instead.
    pub baseline: Option<String>,
}

impl Rule {
    fn parse((group, limit): (String, String)) -> Option<Rule> {
        let further = group.strip_prefix("further ");
        let mut words = limit.split(' ');
        Some(Rule {
            group: match further.unwrap_or(&group) {
                "application" => Group::Applications,
                "kernel" => Group::Kernels,
                _ => return None,
            },
            is_in_mean: further.is_none(),
            limit: words.next()?.parse().ok()?,
            baseline: words.next().map(str::to_owned),
        })
    }
}

#[derive(Clone, Debug)]
pub struct Case {
    pub argument: String,
    pub output: String,
}

impl Workload {
    /// In order of name.
    pub fn all() -> io::Result<Vec<Workload>> {
        let top = Path::new(env!("CARGO_MANIFEST_DIR")).join("workloads");
        let tuning = fs::read_to_string(top.join("tuning.tsv"))?;
        let rules = fs::read_to_string(top.join("rules.tsv"))?;
        let mut workloads = Vec::new();
        for entry in fs::read_dir(top)? {
            let entry = entry?;
            let (name, folder) = (entry.file_name().to_string_lossy().into_owned(), entry.path());
            if !folder.is_dir() {
                continue;
            }
            let cases = fs::read_to_string(folder.join("cases.tsv"))?;
            let case = |label: &str| match row(&cases, label) {
                Some((argument, output)) => Ok(Case { argument, output: output + "\n" }),
                None => Err(io::Error::other(format!("{name} has no {label} case"))),
            };
            let (small, large) = (case("small")?, case("large")?);
            let rule = row(&rules, &name).unwrap_or(("further application".into(), "1.25".into()));
            let rule = Rule::parse(rule)
                .ok_or_else(|| io::Error::other(format!("{name} has a wrong row in rules.tsv")))?;
            workloads.push(Workload {
                tuning: row(&tuning, &name),
                name,
                folder,
                small,
                large,
                rule,
            });
        }
        workloads.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(workloads)
    }
}

/// The other two columns of the row that starts with `key`.
fn row(table: &str, key: &str) -> Option<(String, String)> {
    let rest = table.lines().find_map(|line| line.strip_prefix(key)?.strip_prefix('\t'))?;
    rest.split_once('\t').map(|(first, second)| (first.to_owned(), second.to_owned()))
}
