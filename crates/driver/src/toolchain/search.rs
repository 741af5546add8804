//! Finding programs on `PATH`.

use std::env;
use std::path::{self, Path, PathBuf};

/// The whole path of the first of these that is installed. A name with a slash is a path itself.
pub fn first(names: impl IntoIterator<Item: AsRef<Path>>) -> Option<PathBuf> {
    let folders = env::var_os("PATH").unwrap_or_default();
    let found = names.into_iter().find_map(|name| {
        let name = name.as_ref();
        if name.components().count() > 1 {
            return name.is_file().then(|| name.to_owned());
        }
        env::split_paths(&folders).map(|folder| folder.join(name)).find(|path| path.is_file())
    });
    path::absolute(found?).ok()
}
