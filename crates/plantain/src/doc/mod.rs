//! `plantain doc`: static pages for a project, its dependencies and the library.

mod code;
mod pages;
mod prose;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::ValueHint;
use plantain_driver::files::{absolute, module_name, nearby, source_files};
use plantain_driver::outline::{Entry, outline};
use plantain_driver::package::Package;
use plantain_driver::{Analysis, Error, Goal, Project};
use plantain_elaborate::{Options, Origin};
use plantain_syntax::FileId;

use crate::options::Include;
use crate::{Failure, Outcome, Reporter, packages, print};

#[derive(clap::Args)]
pub struct Args {
    /// The folder to write the pages to [default: build/doc in the project]
    #[arg(short, long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    output: Option<PathBuf>,
    #[command(flatten)]
    include: Include,
}

/// The project, a dependency, or the library.
struct Section {
    title: String,
    description: String,
    modules: Vec<Module>,
}

struct Module {
    /// As the project would import it.
    name: String,
    /// From the top of the pages.
    path: String,
    file: FileId,
    /// The public ones.
    entries: Vec<Entry>,
}

pub fn run(args: &Args, reporter: &Reporter) -> Outcome {
    let own = packages::current()?;
    let dependencies = own.fetch(&packages::announce(reporter))?;
    let packages: Vec<&Package> = [&own].into_iter().chain(&dependencies).collect();
    let analysis = analyse(&packages, &args.include)?;
    let errors: Vec<_> =
        analysis.diagnostics().iter().filter(|it| it.is_error()).cloned().collect();
    if !errors.is_empty() {
        reporter.show(&analysis.sources, &errors);
        return Err(Failure::Refused);
    }

    let mut sections = vec![section(&own, "project", "", &analysis)];
    for package in &dependencies {
        let name = package.name();
        sections.push(section(package, &format!("package-{name}"), &format!("{name}."), &analysis));
    }
    sections.push(library(&analysis));

    let folder = args.output.clone().unwrap_or_else(|| nearby(&own.build_folder().join("doc")));
    let files = pages::all(&sections, &analysis);
    if args.output.is_none() {
        remove_stale_pages(&folder);
    }
    for (name, text) in files {
        let path = folder.join(name);
        let written = fs::create_dir_all(path.parent().unwrap_or(&folder))
            .and_then(|()| fs::write(&path, text));
        written.map_err(|source| Error::Write { path, source })?;
    }
    print(&format!("{}\n", folder.join("index.html").display()))?;
    Ok(ExitCode::SUCCESS)
}

/// One program of every module there is, so that each name is linked as the compiler resolves it.
fn analyse(packages: &[&Package], include: &Include) -> Result<Analysis, Error> {
    let imports: String =
        plantain_stdlib::MODULES.iter().map(|it| format!("import {}\n", it.0)).collect();
    let root = nearby(&packages[0].source_folder()).join("<library>");
    let project = Project { include: include.folders.clone(), ..Project::in_memory(root, imports) };
    let mut files = Vec::new();
    for folder in packages.iter().map(|it| it.source_folder()) {
        // A link in the place of `src` could lead anywhere.
        if folder.is_dir() && !folder.is_symlink() {
            files.extend(source_files(&folder)?.iter().map(|file| nearby(file)));
        }
    }
    project.analyse_all(&files, Options { goal: Goal::Library, index: true })
}

fn section(package: &Package, folder: &str, prefix: &str, analysis: &Analysis) -> Section {
    let name_of = |origin: &Origin| match origin {
        Origin::Path(path) => {
            Some(format!("{prefix}{}", module_name(&package.source_folder(), &absolute(path))?))
        }
        _ => None,
    };
    let title = [package.name()].into_iter().chain(package.version()).collect::<Vec<_>>().join(" ");
    let description = package.description().unwrap_or_default().to_owned();
    Section { title, description, modules: modules(folder, analysis, name_of) }
}

fn library(analysis: &Analysis) -> Section {
    let name_of = |origin: &Origin| match origin {
        Origin::Library(name) => Some(name.clone()),
        _ => None,
    };
    Section {
        title: "The library".to_owned(),
        description: "The prelude is always in scope. The other modules need an `import`."
            .to_owned(),
        modules: modules("library", analysis, name_of),
    }
}

fn modules(
    folder: &str,
    analysis: &Analysis,
    name_of: impl Fn(&Origin) -> Option<String>,
) -> Vec<Module> {
    let files = (0..).map(FileId).zip(&analysis.output.files);
    let modules = files.filter_map(|(id, file)| {
        let name = name_of(&file.origin)?;
        let entries = outline(id, &file.text).into_iter().filter(|it| it.is_public).collect();
        Some(Module { path: format!("{folder}/{name}.html"), name, file: id, entries })
    });
    let mut modules: Vec<Module> = modules.collect();
    modules.sort_by(|a, b| a.name.cmp(&b.name));
    modules
}

/// A module that is gone must not keep its page. Only pages that this command wrote are removed.
fn remove_stale_pages(folder: &Path) {
    let entries = |folder: PathBuf| fs::read_dir(folder).into_iter().flatten().flatten();
    for page in entries(folder.to_owned()).flat_map(|section| entries(section.path())) {
        if fs::read_to_string(page.path()).is_ok_and(|text| text.contains(pages::SIGNATURE)) {
            let _ = fs::remove_file(page.path());
        }
    }
}
