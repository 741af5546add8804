//! From the files and folders on the command line, or the lack of any, to programs.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use plantain_driver::files::{absolute, nearby, source_files};
use plantain_driver::package::Package;
use plantain_driver::{Analysis, Goal, Pipeline, Project, Sources};
use plantain_elaborate::Origin;
use plantain_syntax::ast::DeclKind;
use plantain_syntax::{Diagnostic, parse};

use crate::check::Accepted;
use crate::options::Include;
use crate::{Failure, Reporter, packages};

/// Files that are compiled as one program.
pub struct Roots {
    pub project: Project,
    pub others: Vec<PathBuf>,
    /// The folder of the project whose modules and tests they are.
    package: Option<PathBuf>,
    /// Whether the root was found in a folder, and may be just a module of another.
    is_implied: bool,
}

impl From<Project> for Roots {
    fn from(project: Project) -> Roots {
        Roots { project, others: Vec::new(), package: None, is_implied: false }
    }
}

/// The files of one project make one program. Any other file is a program of its own.
pub fn select(paths: &[PathBuf], include: &Include) -> Result<Vec<Roots>, Failure> {
    let mut programs = Vec::new();
    if paths.is_empty() {
        let mut files = packages::current()?.files()?;
        files.sort_by_key(|file| (file.iter().count(), !file.ends_with("src/main.ptn")));
        files.iter().for_each(|file| add(&mut programs, include.project(&nearby(file)).into()));
    }
    for path in paths {
        if !path.is_dir() {
            add(&mut programs, include.project(path).into());
            continue;
        }
        let mut files = source_files(path)?;
        files.sort_by_key(|file| (file.iter().count(), !file.ends_with("src/main.ptn")));
        for file in &files {
            let mut project = include.project(file.strip_prefix(".").unwrap_or(file));
            if Package::folder_around(file).is_none() {
                let above = file.ancestors().skip(2).take_while(|it| it.starts_with(path));
                project
                    .include
                    .extend(above.map(|it| it.strip_prefix(".").unwrap_or(it).to_owned()));
            }
            add(&mut programs, Roots { is_implied: true, ..project.into() });
        }
    }
    if programs.is_empty() {
        return Err(Failure::NoSources);
    }
    Ok(programs)
}

fn add(programs: &mut Vec<Roots>, new: Roots) {
    let file = absolute(&new.project.root);
    let is_part =
        |folder: &PathBuf| ["src", "tests"].iter().any(|it| file.starts_with(folder.join(it)));
    let package = Package::folder_around(&file).filter(is_part);
    match programs.iter_mut().find(|it| package.is_some() && it.package == package) {
        Some(program) => program.others.push(new.project.root),
        None => {
            programs.push(Roots { is_implied: new.is_implied && package.is_none(), package, ..new })
        }
    }
}

/// Elaborates programs that may share modules, and says each thing once.
#[derive(Default)]
pub struct Batch {
    loaded: HashSet<PathBuf>,
    shown: HashSet<(PathBuf, u32, String)>,
}

impl Batch {
    /// Gives nothing for a file that has been checked as an import, and is no more than that.
    pub fn accept(
        &mut self,
        pipeline: &mut Pipeline,
        roots: &Roots,
        goal: Goal,
        reporter: &Reporter,
    ) -> Result<Option<Accepted>, Failure> {
        let root = &roots.project.root;
        if roots.is_implied && self.loaded.contains(&absolute(root)) && !has_entry(root) {
            return Ok(None);
        }
        packages::fetch_for(root, reporter)?;
        let progress = reporter.progress("checking");
        let analysis = pipeline.analyse_all(&roots.project, &roots.others, goal)?;
        drop(progress);
        self.show(&analysis, reporter);
        reporter.judge(analysis.diagnostics())?;
        Accepted::of(analysis).map(Some)
    }

    fn show(&mut self, analysis: &Analysis, reporter: &Reporter) {
        let paths = analysis.output.files.iter().map(|file| match &file.origin {
            Origin::Path(path) => absolute(path),
            _ => PathBuf::new(),
        });
        let paths: Vec<PathBuf> = paths.collect();
        let is_new = |it: &&Diagnostic| {
            let span = it.primary.span;
            self.shown.insert((paths[span.file.0 as usize].clone(), span.start, it.message.clone()))
        };
        let new: Vec<Diagnostic> = analysis.diagnostics().iter().filter(is_new).cloned().collect();
        reporter.show(&analysis.sources, &new);
        self.loaded.extend(paths);
    }
}

/// Whether a file has a `main` or a test.
fn has_entry(path: &Path) -> bool {
    let Ok((file, source)) = Sources::default().read(path) else { return true };
    parse(file, &source.text).ast.decls.iter().any(|decl| match &decl.kind {
        DeclKind::Def(def) => &*def.name.text == "main",
        other => matches!(other, DeclKind::Test(_)),
    })
}
