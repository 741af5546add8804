//! Reading `plantain.toml`.

use std::path::{Path, PathBuf};

use plantain_syntax::{Diagnostic, Span, continues_name};
use toml_edit::TableLike;

use super::Error;
use super::stored::{Located, Stored, key_span};

#[derive(Clone, Debug)]
pub(super) struct Manifest {
    pub file: Stored,
    pub name: Option<String>,
    pub version: Option<String>,
    pub description: Option<String>,
    pub dependencies: Vec<Dependency>,
}

#[derive(Clone, Debug)]
pub(super) struct Dependency {
    pub name: String,
    pub location: Location,
    pub name_span: Span,
    /// Of the URL or the path.
    pub location_span: Span,
    pub rev_span: Option<Span>,
}

/// Where a dependency comes from.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Location {
    /// Without a branch, tag or commit, the repository's default branch.
    Git {
        url: String,
        rev: Option<String>,
    },
    Folder(PathBuf),
}

impl Manifest {
    pub fn read(path: &Path) -> Result<Manifest, Error> {
        Manifest::of(Stored::read(path)?)
    }

    pub fn of(file: Stored) -> Result<Manifest, Error> {
        let document = file.parse()?;
        let top = document.as_table();
        if let Some(key) = PACKAGE_KEYS.iter().find(|key| top.contains_key(key)) {
            let message = format!("`{key}` belongs under `[package]`");
            return Err(file.refuse(Diagnostic::error(key_span(top, key), message)));
        }
        file.only_keys(top, &["package", "dependencies"])?;
        let nothing = toml_edit::Table::new();
        let package = file.table(top, "package")?.unwrap_or(&nothing);
        file.only_keys(package, &PACKAGE_KEYS)?;
        let [name, version, description] = PACKAGE_KEYS.map(|key| file.string(package, key));
        let name = name?;
        if let Some(Located { value, span }) = &name
            && let Some(problem) = project_name_problem(value)
        {
            return Err(file.refuse(Diagnostic::error(*span, problem)));
        }
        let [name, version, description] =
            [name, version?, description?].map(|field| field.map(|it| it.value));
        let listed = file.table(top, "dependencies")?.unwrap_or(&nothing);
        let dependencies = listed.iter().map(|(name, _)| dependency(&file, listed, name));
        let dependencies = dependencies.collect::<Result<_, _>>()?;
        Ok(Manifest { file: file.clone(), name, version, description, dependencies })
    }
}

const PACKAGE_KEYS: [&str; 3] = ["name", "version", "description"];

fn dependency(file: &Stored, listed: &dyn TableLike, name: &str) -> Result<Dependency, Error> {
    let name_span = key_span(listed, name);
    let refuse = |span, message: String| Err(file.refuse(Diagnostic::error(span, message)));
    if let Some(problem) = dependency_name_problem(name) {
        return refuse(name_span, problem);
    }
    let unplaced = || {
        let help =
            format!("write `{name} = {{ git = \"URL\" }}` or `{name} = {{ path = \"DIR\" }}`");
        let diagnostic = Diagnostic::error(name_span, format!("nothing says where `{name}` is"));
        file.refuse(diagnostic.with_help(help))
    };
    let fields = listed.get(name).and_then(|it| it.as_table_like()).ok_or_else(unplaced)?;
    if let Some(key) = ["branch", "tag", "commit"].into_iter().find(|it| fields.contains_key(it)) {
        let diagnostic = Diagnostic::error(key_span(fields, key), format!("unknown key `{key}`"));
        return Err(file.refuse(diagnostic.with_help("`rev` takes a branch, a tag or a commit")));
    }
    file.only_keys(fields, &["git", "rev", "path"])?;
    let [git, rev, path] = ["git", "rev", "path"].map(|key| file.string(fields, key));
    let (git, rev, path) = (git?, rev?, path?);
    for (what, Located { value, span }) in
        [("URL", &git), ("revision", &rev)].iter().filter_map(|it| Some((it.0, it.1.as_ref()?)))
    {
        if value.is_empty() || value.starts_with('-') || value.contains(char::is_control) {
            return refuse(*span, format!("{value:?} is not a {what}"));
        }
    }
    let rev_span = rev.as_ref().map(|rev| rev.span);
    let (location, location_span) = match (git, path, rev) {
        (Some(url), None, rev) => {
            (Location::Git { url: url.value, rev: rev.map(|it| it.value) }, url.span)
        }
        (None, Some(path), None) => (Location::Folder(path.value.into()), path.span),
        (Some(_), Some(path), _) => {
            return refuse(path.span, format!("`{name}` has both `git` and `path`"));
        }
        (None, Some(_), Some(rev)) => return refuse(rev.span, "`rev` goes only with `git`".into()),
        (None, None, _) => return Err(unplaced()),
    };
    Ok(Dependency { name: name.to_owned(), location, name_span, location_span, rev_span })
}

/// A project's name is that of its executable.
pub(super) fn project_name_problem(name: &str) -> Option<String> {
    let is_fit = name.starts_with(char::is_alphanumeric)
        && name.chars().all(|c| c.is_alphanumeric() || matches!(c, '_' | '-'));
    let rule = "use letters, digits, `_` and `-`, and start with a letter";
    (!is_fit).then(|| format!("{name:?} cannot name a project: {rule}"))
}

/// A dependency's name starts the path of an `import`.
pub(super) fn dependency_name_problem(name: &str) -> Option<String> {
    if name == "std" {
        return Some("`std` names the library: choose another name for this package".to_owned());
    }
    let is_fit = name.starts_with(char::is_alphabetic) && name.chars().all(continues_name);
    let rule = "an `import` needs letters, digits and `_`, starting with a letter";
    (!is_fit).then(|| format!("{name:?} cannot name a dependency: {rule}"))
}
