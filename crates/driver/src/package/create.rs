//! The files of a new project.

use std::fs;
use std::path::Path;

use super::manifest::project_name_problem;
use super::{Error, MANIFEST, Package};
use crate::files::absolute;
use crate::write_atomically;

const MAIN: &str = r#"--- What to say to someone.
pub def greeting (name : String) : String = "Hello, ${name}!"

def main : IO () = println (greeting "world")
"#;

const TEST: &str = r#"import main (greeting)

test "a greeting names its guest" = greeting "Ada" == "Hello, Ada!"
"#;

impl Package {
    /// Makes a project that is named after its folder. That must be new, or hold only hidden files
    /// such as `.git`. No file is overwritten.
    pub fn create(folder: &Path) -> Result<Package, Error> {
        let name = absolute(folder).file_name().unwrap_or_default().display().to_string();
        if let Some(problem) = project_name_problem(&name) {
            return Err(Error::BadName(problem));
        }
        let is_hidden =
            |entry: fs::DirEntry| entry.file_name().as_encoded_bytes().starts_with(b".");
        let is_vacant = fs::read_dir(folder).is_ok_and(|entries| entries.flatten().all(is_hidden));
        if folder.symlink_metadata().is_ok() && !is_vacant {
            return Err(Error::Occupied(folder.to_owned()));
        }
        let manifest =
            format!("[package]\nname = \"{name}\"\nversion = \"0.1.0\"\n\n[dependencies]\n");
        let files = [
            ("src/main.ptn", MAIN),
            ("tests/main_test.ptn", TEST),
            (".gitignore", "/build/\n"),
            (MANIFEST, &manifest),
        ];
        for (file, text) in files {
            let path = folder.join(file);
            let parent = path.parent().unwrap_or(folder);
            fs::create_dir_all(parent)
                .map_err(|source| crate::Error::Write { path: parent.to_owned(), source })?;
            if path.symlink_metadata().is_err() {
                write_atomically(&path, text.as_bytes())?;
            }
        }
        Package::open(absolute(folder))
    }
}
