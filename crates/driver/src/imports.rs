//! From the name in an `import` to a file.

use std::collections::HashMap;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use plantain_elaborate::{Input, LoadError, Loader};
use plantain_syntax::FileId;

use crate::Project;
use crate::error::reason;
use crate::files::{absolute, as_stored, module_name, nearby, source_files_near};
use crate::package::{self, Package};

/// Advice on what to import is not worth reading a whole home folder.
const FOLDERS_SEARCHED_FOR_ADVICE: usize = 100;

pub(crate) struct Imports<'a> {
    project: &'a Project,
    /// The root's package and then its dependencies, or nothing outside a project.
    packages: Vec<Package>,
    /// A file has one spelling, so that it is one module and a cycle through it is seen. This has
    /// them by the path without links: of the root, and in a project of every file.
    spellings: HashMap<PathBuf, PathBuf>,
    /// The files that have been looked for, whether or not they were there.
    pub sought: Vec<PathBuf>,
}

impl<'a> Imports<'a> {
    pub fn new(project: &'a Project) -> Result<Self, package::Error> {
        let mut packages = Vec::from_iter(Package::around(&project.root)?);
        if let Some(own) = packages.first() {
            packages.extend(own.dependencies()?);
        }
        let sought = packages.iter().flat_map(|it| Package::settings_files(it.folder())).collect();
        Ok(Imports { project, packages, spellings: HashMap::new(), sought })
    }

    /// Reads one of the files that the compiler was given.
    pub fn root(&mut self, path: &Path, file: FileId) -> io::Result<Input> {
        self.sought.push(path.to_owned());
        let path = self.spellings.entry(identity(path)).or_insert_with(|| path.to_owned());
        self.project.input(path, file)
    }

    fn read(&mut self, path: &Path, file: FileId) -> io::Result<Input> {
        if self.packages.is_empty() {
            self.sought.push(path.to_owned());
            let known = self.spellings.get(&identity(path));
            return self.project.input(known.map_or(path, PathBuf::as_path), file);
        }
        // From within `src/lang`, the way to a file beside this one does not lead through `..`.
        let direct = path.starts_with("..").then(|| nearby(&absolute(path)));
        self.root(direct.as_deref().unwrap_or(path), file)
    }

    /// The package that a file belongs to: the innermost one around it, or else the root's.
    fn owner(&self, path: &Path) -> Option<(usize, &Package)> {
        let path = absolute(path);
        let packages = self.packages.iter().enumerate();
        let around = packages.clone().filter(|(_, package)| path.starts_with(package.folder()));
        around.max_by_key(|(_, it)| it.folder().as_os_str().len()).or(packages.clone().next())
    }

    /// Where the imports of a file start, in order, apart from its dependencies.
    fn folders(&self, importer: &Path) -> Vec<PathBuf> {
        let Project { root, include, .. } = self.project;
        let beside_root = root.parent().map(Path::to_owned);
        let own = match self.owner(importer) {
            None => Vec::from_iter(beside_root),
            Some((1.., dependency)) => return vec![self.spell(&dependency.source_folder())],
            Some((0, package)) => {
                let [sources, tests] = [package.source_folder(), package.test_folder()];
                let second = match absolute(importer) {
                    path if path.starts_with(absolute(&sources)) => None,
                    path if path.starts_with(absolute(&tests)) => Some(self.spell(&tests)),
                    _ => beside_root,
                };
                [self.spell(&sources)].into_iter().chain(second).collect()
            }
        };
        [&own[..], include].concat()
    }

    /// Paths are relative if the root's is.
    fn spell(&self, folder: &Path) -> PathBuf {
        match nearby(folder) {
            _ if self.project.root.is_absolute() => folder.to_owned(),
            here if here == Path::new(".") => PathBuf::new(),
            elsewhere => elsewhere,
        }
    }

    /// The first of the candidates that exists. With a `fence`, it must lie within that package.
    fn first(
        &mut self,
        candidates: Vec<(PathBuf, Option<PathBuf>)>,
        file: FileId,
    ) -> Result<Input, LoadError> {
        for (path, fence) in &candidates {
            let path = &as_stored(path);
            let unreadable = |reason| Err(LoadError::Unreadable { path: path.clone(), reason });
            if let (Some(fence), Ok(real)) = (fence, path.canonicalize())
                && !real.starts_with(fence)
            {
                return unreadable("a link leads outside the package".to_owned());
            }
            match self.read(path, file) {
                Ok(input) => return Ok(input),
                Err(e) if matches!(e.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {}
                Err(e) => return unreadable(reason(&e)),
            }
        }
        Err(LoadError::NotFound { tried: candidates.into_iter().map(|it| it.0).collect() })
    }
}

impl Loader for Imports<'_> {
    fn load(&mut self, module: &str, file: FileId) -> Result<Input, LoadError> {
        self.load_from(&self.project.root, module, file)
    }

    fn load_from(
        &mut self,
        importer: &Path,
        module: &str,
        file: FileId,
    ) -> Result<Input, LoadError> {
        let relative = |module: &str| module.split('.').collect::<PathBuf>().with_extension("ptn");
        let owner = self.owner(importer);
        let fence = owner.filter(|it| it.0 > 0).map(|(_, package)| package.folder().to_owned());
        let own = self.folders(importer).into_iter();
        let mut candidates: Vec<_> =
            own.map(|it| (it.join(relative(module)), fence.clone())).collect();

        let (name, inner) = module.split_once('.').unwrap_or((module, module));
        let named = self.packages.iter().skip(1).find(|package| package.name() == name);
        let is_listed = owner.is_some_and(|(_, package)| package.depends_on(name));
        if let Some(dependency) = named.filter(|_| is_listed) {
            let path = self.spell(&dependency.source_folder()).join(relative(inner));
            candidates.push((path, Some(dependency.folder().to_owned())));
        }
        let is_unlisted = named.is_some() && !is_listed;
        match self.first(candidates, file) {
            Err(LoadError::NotFound { .. }) if is_unlisted => {
                Err(LoadError::Unlisted { package: name.to_owned() })
            }
            outcome => outcome,
        }
    }

    fn package_of(&self, path: &Path) -> Option<String> {
        self.owner(path).filter(|it| it.0 > 0).map(|(_, package)| package.name().to_owned())
    }

    fn importable(&self, importer: &Path) -> Vec<String> {
        self.importable_files(importer).into_iter().map(|(module, _)| module).collect()
    }
}

impl Imports<'_> {
    pub fn importable_files(&self, importer: &Path) -> Vec<(String, PathBuf)> {
        let modules = |folder: &Path| {
            let files = source_files_near(folder, FOLDERS_SEARCHED_FOR_ADVICE).into_iter();
            files.filter_map(|file| Some((module_name(folder, &file)?, file))).collect::<Vec<_>>()
        };
        let mut names: Vec<_> = self.folders(importer).iter().flat_map(|it| modules(it)).collect();
        let is_listed =
            |it: &&Package| self.owner(importer).is_some_and(|by| by.1.depends_on(it.name()));
        for dependency in self.packages.iter().skip(1).filter(is_listed) {
            let inner = modules(&dependency.source_folder());
            let qualify = |(module, file)| (format!("{}.{module}", dependency.name()), file);
            names.extend(inner.into_iter().map(qualify));
        }
        names
    }
}

fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| absolute(path))
}
