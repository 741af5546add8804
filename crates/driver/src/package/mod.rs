//! Projects and packages: a folder with a `plantain.toml`, and what it depends on.
//!
//! A [`Project`](crate::Project) whose root lies in such a folder finds its imports there, but
//! never fetches anything: call [`Package::fetch`] first.

mod create;
mod edit;
mod error;
mod git;
mod lock;
mod manifest;
mod resolve;
mod stored;

use std::path::{Path, PathBuf};

pub use error::{Error, Mistake};
use lock::Lock;
pub use manifest::Location;
use manifest::Manifest;
use resolve::Network;

use crate::files::{absolute, source_files};

const MANIFEST: &str = "plantain.toml";
const LOCK: &str = "plantain.lock";

/// A folder with a manifest: the user's project, or something that it depends on.
#[derive(Clone, Debug)]
pub struct Package {
    /// For a dependency, the name by which it is imported.
    name: String,
    /// Absolute, and without links.
    folder: PathBuf,
    manifest: Manifest,
    commit: Option<String>,
}

/// Hears the name and the URL of each package that is about to be fetched.
pub type Listener<'a> = &'a dyn Fn(&str, &str);

impl Package {
    /// The folder of the innermost project that holds a file or a folder.
    pub fn folder_around(path: &Path) -> Option<PathBuf> {
        let path = absolute(path);
        path.ancestors().find(|folder| folder.join(MANIFEST).is_file()).map(Path::to_owned)
    }

    /// The innermost project that holds a file or a folder, if there is one.
    pub fn around(path: &Path) -> Result<Option<Package>, Error> {
        Package::folder_around(path).map(Package::open).transpose()
    }

    fn open(folder: PathBuf) -> Result<Package, Error> {
        let manifest = Manifest::read(&folder.join(MANIFEST))?;
        let of_folder = || folder.file_name().unwrap_or("main".as_ref()).display().to_string();
        let name = manifest.name.clone().unwrap_or_else(of_folder);
        Ok(Package { name, folder, manifest, commit: None })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn version(&self) -> Option<&str> {
        self.manifest.version.as_deref()
    }

    pub fn description(&self) -> Option<&str> {
        self.manifest.description.as_deref()
    }

    /// For a dependency that comes from git.
    pub fn commit(&self) -> Option<&str> {
        self.commit.as_deref()
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// Where imports start.
    pub fn source_folder(&self) -> PathBuf {
        self.folder.join("src")
    }

    pub fn test_folder(&self) -> PathBuf {
        self.folder.join("tests")
    }

    /// Where executables and documentation go.
    pub fn build_folder(&self) -> PathBuf {
        self.folder.join("build")
    }

    /// The root of the program. A package that is only imported lacks it.
    pub fn main(&self) -> PathBuf {
        self.source_folder().join("main.ptn")
    }

    /// The source files, and then those of the tests.
    pub fn files(&self) -> Result<Vec<PathBuf>, crate::Error> {
        let folders = [self.source_folder(), self.test_folder()];
        let found = folders.iter().filter(|it| it.is_dir()).map(|it| source_files(it));
        Ok(found.collect::<Result<Vec<_>, _>>()?.concat())
    }

    pub(crate) fn settings_files(folder: &Path) -> [PathBuf; 2] {
        [MANIFEST, LOCK].map(|name| folder.join(name))
    }

    pub(crate) fn depends_on(&self, name: &str) -> bool {
        self.manifest.dependencies.iter().any(|dependency| dependency.name == name)
    }

    /// All that the package depends on, directly or not, if nothing has to be fetched for it.
    pub fn dependencies(&self) -> Result<Vec<Package>, Error> {
        Ok(resolve::all(self, &self.lock()?, Network::Off)?.0)
    }

    /// Like [`Self::dependencies`], but fetches what is not in the cache, and pins what is new in
    /// the lock file.
    pub fn fetch(&self, listener: Listener) -> Result<Vec<Package>, Error> {
        let lock = self.lock()?;
        let (dependencies, pins) = resolve::all(self, &lock, Network::On(listener))?;
        lock.save(&pins, !dependencies.is_empty())?;
        Ok(dependencies)
    }

    /// Moves the named packages, or all if there are no names, to the commits that their revisions
    /// mean now. Gives those that moved.
    pub fn update(&self, names: &[String], listener: Listener) -> Result<Vec<Package>, Error> {
        let lock = self.lock()?;
        let kept = lock.without(|name| names.is_empty() || names.iter().any(|it| it == name));
        let (mut dependencies, pins) = resolve::all(self, &kept, Network::On(listener))?;
        let is_known = |name: &String| dependencies.iter().any(|it| it.name == *name);
        if let Some(name) = names.iter().find(|name| !is_known(name)) {
            return Err(Error::NotADependency(name.clone()));
        }
        lock.save(&pins, !dependencies.is_empty())?;
        dependencies.retain(|it| it.commit().is_some_and(|commit| !lock.holds(&it.name, commit)));
        Ok(dependencies)
    }

    fn lock(&self) -> Result<Lock, Error> {
        Lock::read(&self.folder.join(LOCK))
    }
}
