//! From a manifest to the folder of each package that it needs. A name stands for one package in
//! the whole program.

use std::path::{Path, PathBuf};

use plantain_syntax::{Diagnostic, Span};

use super::git::{self, Failure};
use super::lock::{Lock, Pin};
use super::manifest::Dependency;
use super::{Error, Listener, Location, MANIFEST, Package};
use crate::error::reason;
use crate::files::nearby;

#[derive(Clone, Copy)]
pub(super) enum Network<'a> {
    Off,
    On(Listener<'a>),
}

/// The packages, each after those that it needs, and the pins for a new lock file.
pub(super) fn all(
    root: &Package,
    lock: &Lock,
    network: Network,
) -> Result<(Vec<Package>, Vec<Pin>), Error> {
    let mut resolver =
        Resolver { lock, network, found: Vec::new(), pins: Vec::new(), chain: Vec::new() };
    resolver.visit(root, None)?;
    resolver.pins.sort();
    resolver.pins.dedup();
    Ok((resolver.found.into_iter().map(|found| found.package).collect(), resolver.pins))
}

struct Resolver<'a> {
    lock: &'a Lock,
    network: Network<'a>,
    found: Vec<Found>,
    pins: Vec<Pin>,
    /// The name and folder of each package whose dependencies are being followed.
    chain: Vec<(String, PathBuf)>,
}

struct Found {
    package: Package,
    /// Who asked for it first, and in which words.
    request: String,
}

/// One line of a manifest.
#[derive(Clone, Copy)]
struct Request<'a> {
    by: &'a Package,
    dependency: &'a Dependency,
    /// The checkout that `by` lies in, if it was fetched. Its paths may not lead out of that.
    fence: Option<&'a Path>,
}

impl Resolver<'_> {
    fn visit(&mut self, by: &Package, fence: Option<&Path>) -> Result<(), Error> {
        self.chain.push((by.name.clone(), by.folder.clone()));
        for dependency in &by.manifest.dependencies {
            self.satisfy(Request { by, dependency, fence })?;
        }
        self.chain.pop();
        Ok(())
    }

    fn satisfy(&mut self, request: Request) -> Result<(), Error> {
        let Dependency { name, location, name_span, .. } = request.dependency;
        self.refuse_cycle(request, |(other, _)| other == name)?;
        let commit = match location {
            Location::Git { url, rev } => Some(self.commit(request, url, rev)?),
            Location::Folder(_) => None,
        };
        let folder = request.folder(commit.as_deref())?;
        self.refuse_cycle(request, |(_, other)| *other == folder)?;
        match self.found.iter().find(|found| found.package.name == *name) {
            Some(first) if first.package.folder == folder => return Ok(()),
            Some(first) => {
                let diagnostic =
                    Diagnostic::error(*name_span, format!("there are two versions of `{name}`"))
                        .with_note(&first.request)
                        .with_note(request.describe(commit.as_deref()))
                        .with_help("a program has one package of each name: make the two agree");
                return Err(request.by.manifest.file.refuse(diagnostic));
            }
            None => {}
        }
        let package = Package { name: name.clone(), commit, ..Package::open(folder)? };
        self.visit(&package, package.commit().map(|_| package.folder()).or(request.fence))?;
        self.found.push(Found { request: request.describe(package.commit()), package });
        Ok(())
    }

    fn refuse_cycle(
        &self,
        request: Request,
        is_same: impl Fn(&(String, PathBuf)) -> bool,
    ) -> Result<(), Error> {
        let Some(start) = self.chain.iter().position(is_same) else { return Ok(()) };
        let Dependency { name, name_span, .. } = request.dependency;
        let names: Vec<&str> =
            self.chain[start..].iter().map(|it| &*it.0).chain([&**name]).collect();
        let diagnostic = Diagnostic::error(*name_span, "this dependency closes a cycle")
            .with_note(format!("`{}`", names.join("` depends on `")))
            .with_help("move what these packages share into one that needs none of them");
        Err(request.by.manifest.file.refuse(diagnostic))
    }

    /// The commit for a dependency from git, which is then in the cache.
    fn commit(
        &mut self,
        request: Request,
        url: &str,
        rev: &Option<String>,
    ) -> Result<String, Error> {
        let Dependency { name, location_span, .. } = request.dependency;
        let is_it = |pin: &&Pin| (&pin.name, &*pin.url, &pin.rev) == (name, url, rev);
        let pinned =
            self.pins.iter().chain(self.lock.pins()).find(is_it).map(|it| it.commit.clone());
        let commit = match (pinned, self.network) {
            (Some(commit), _) if git::checkout(&commit).is_dir() => commit,
            (_, Network::Off) => {
                let message = format!("`{name}` has not been fetched");
                return Err(request.refuse(*location_span, message, "run `plantain check`"));
            }
            (pinned, Network::On(listener)) => {
                let place = match (git::is_path(url), request.fence) {
                    (false, _) => url.into(),
                    (true, Some(_)) if Path::new(url).is_relative() => {
                        return Err(request.escapes());
                    }
                    (true, _) => request.by.folder.join(url).into_os_string(),
                };
                listener(name, url);
                let wanted = pinned.as_deref().or(rev.as_deref()).unwrap_or("HEAD");
                git::fetch(&place, wanted).map_err(|failure| {
                    request.not_fetched(url, wanted, pinned.is_some(), &failure)
                })?
            }
        };
        let (name, url, rev) = (name.clone(), url.to_owned(), rev.clone());
        self.pins.push(Pin { name, url, rev, commit: commit.clone() });
        Ok(commit)
    }
}

impl Request<'_> {
    /// The package's folder, which has a manifest of its own.
    fn folder(self, commit: Option<&str>) -> Result<PathBuf, Error> {
        let Dependency { name, location, location_span, .. } = self.dependency;
        let written = match location {
            Location::Folder(path) => self.by.folder.join(path),
            Location::Git { .. } => git::checkout(commit.unwrap_or_default()),
        };
        let folder = written.canonicalize().map_err(|error| {
            let message = format!("cannot find the folder of `{name}`: {}", reason(&error));
            self.refuse(*location_span, message, "a path starts at the folder of the manifest")
        })?;
        if commit.is_none() && self.fence.is_some_and(|fence| !folder.starts_with(fence)) {
            return Err(self.escapes());
        }
        match folder.join(MANIFEST).canonicalize() {
            Ok(manifest) if !manifest.starts_with(&folder) => Err(self.escapes()),
            Ok(manifest) if manifest.is_file() => Ok(folder),
            _ => {
                let help = format!("a package has a {MANIFEST}, and its modules in src/");
                Err(self.refuse(*location_span, format!("`{name}` has no {MANIFEST}"), &help))
            }
        }
    }

    fn describe(self, commit: Option<&str>) -> String {
        let at = commit.map(|commit| format!(" at {commit:.10}")).unwrap_or_default();
        let wanted = match &self.dependency.location {
            Location::Git { url, rev: Some(rev) } => format!("`{rev}` of {url}"),
            Location::Git { url, rev: None } => url.clone(),
            Location::Folder(path) => format!("the folder {}", path.display()),
        };
        let file = &self.by.manifest.file;
        let line = file.source.text[..self.dependency.name_span.start as usize].split('\n').count();
        format!(
            "`{}` asks for {wanted}{at} ({}:{line})",
            self.by.name,
            nearby(&file.path).display()
        )
    }

    fn not_fetched(self, url: &str, wanted: &str, is_pinned: bool, failure: &Failure) -> Error {
        let Dependency { name, location_span, rev_span, .. } = self.dependency;
        let at = rev_span.unwrap_or(*location_span);
        match failure {
            Failure::NoRevision if is_pinned => self.refuse(
                at,
                format!("the commit {wanted}, at which `{name}` is locked, is missing from {url}"),
                &format!("`plantain update {name}` moves on to a commit that is there"),
            ),
            Failure::NoRevision if rev_span.is_none() => self.refuse(
                at,
                format!("{url} has no commit on its default branch"),
                "name a branch, a tag or a commit with `rev`",
            ),
            Failure::NoRevision => self.refuse(
                at,
                format!("there is no branch, tag or commit `{wanted}` in {url}"),
                "check its spelling, and that it has been pushed",
            ),
            _ => {
                let diagnostic =
                    Diagnostic::error(*location_span, format!("cannot fetch `{name}`"));
                self.by.manifest.file.refuse(diagnostic.with_note(failure.to_string()))
            }
        }
    }

    fn escapes(self) -> Error {
        let message = format!("the way to `{}` leads outside its package", self.dependency.name);
        let help = "a package can use its own files, and others by the URL of their repository";
        self.refuse(self.dependency.location_span, message, help)
    }

    fn refuse(self, span: Span, message: String, help: &str) -> Error {
        self.by.manifest.file.refuse(Diagnostic::error(span, message).with_help(help))
    }
}
