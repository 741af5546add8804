//! What can go wrong with a project.

use std::path::PathBuf;
use std::sync::Arc;

use plantain_syntax::Diagnostic;

use crate::Sources;
use crate::files::nearby;

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("{}: {}", .0.sources().location(.0.diagnostic.primary.span.file, .0.diagnostic.primary.span.start), .0.diagnostic.message)]
    Mistake(Box<Mistake>),
    #[error("{0}")]
    BadName(String),
    #[error("{} exists already, and is not an empty folder", .0.display())]
    Occupied(PathBuf),
    #[error("the project does not depend on `{0}`")]
    NotADependency(String),
    #[error("the path {} cannot be written in a manifest, which is Unicode", .0.display())]
    NotUnicode(PathBuf),
    #[error(transparent)]
    File(#[from] crate::Error),
}

/// An error that has a place in a manifest or a lock file.
#[derive(Debug)]
pub struct Mistake {
    pub(crate) path: PathBuf,
    pub(crate) text: Arc<str>,
    pub(crate) diagnostic: Diagnostic,
}

impl Mistake {
    pub fn diagnostic(&self) -> &Diagnostic {
        &self.diagnostic
    }

    /// The one file to which the diagnostic points.
    pub fn sources(&self) -> Sources {
        let mut sources = Sources::default();
        sources.push(nearby(&self.path).display().to_string(), self.text.clone());
        sources
    }
}
