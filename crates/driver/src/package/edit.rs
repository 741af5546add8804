//! Adding and removing dependencies. The rest of the manifest stays as it was written.

use std::path::Path;

use toml_edit::{DocumentMut, InlineTable, Item, RawString, TableLike, Value};

use super::manifest::{Manifest, dependency_name_problem};
use super::resolve::{self, Network};
use super::{Error, Listener, Location, Package, git};
use crate::files::absolute;

const DEPENDENCIES: &str = "dependencies";

impl Package {
    /// Adds a dependency, or gives one a new location, and fetches it. If that fails, no file is
    /// changed. A relative path is taken from the current folder.
    pub fn add(
        &mut self,
        name: &str,
        location: &Location,
        listener: Listener,
    ) -> Result<(), Error> {
        if let Some(problem) = dependency_name_problem(name) {
            return Err(Error::BadName(problem));
        }
        let mut fields = InlineTable::new();
        match location {
            Location::Folder(path) => _ = fields.insert("path", self.path_to(path)?.into()),
            Location::Git { url, rev } => {
                let is_path = git::is_path(url) && Path::new(url).exists();
                let url = if is_path { self.path_to(url.as_ref())? } else { url.clone() };
                fields.insert("git", url.into());
                fields.extend(rev.iter().map(|rev| ("rev", rev)));
            }
        }
        let mut document = self.document()?;
        if !document.contains_key(DEPENDENCIES) {
            // Comments at the end of the file stay where they are, above the new table.
            let text =
                format!("{}\n\n[{DEPENDENCIES}]\n", self.manifest.file.source.text.trim_end());
            let extended = self.manifest.file.with_text(text.trim_start());
            document = editable(&extended)?;
        }
        if let Some(listed) = document[DEPENDENCIES].as_table_like_mut() {
            set(listed, name, fields);
        }
        let changed = self.with_document(&document)?;
        let lock = self.lock()?;
        let (_, pins) = resolve::all(&changed, &lock, Network::On(listener))?;
        changed.manifest.file.save()?;
        *self = changed;
        lock.save(&pins, true)
    }

    /// Takes a dependency out of the manifest, whether or not the others can be found.
    pub fn remove(&mut self, name: &str) -> Result<(), Error> {
        let mut document = self.document()?;
        let listed = document.get_mut(DEPENDENCIES).and_then(Item::as_table_like_mut);
        let listed = listed.filter(|listed| listed.contains_key(name));
        let listed = listed.ok_or_else(|| Error::NotADependency(name.to_owned()))?;
        let comments = remove(listed, name);
        document.set_trailing(comments + document.trailing().as_str().unwrap_or(""));
        *self = self.with_document(&document)?;
        self.manifest.file.save()?;
        let lock = self.lock()?;
        match resolve::all(self, &lock, Network::Off) {
            Ok((_, pins)) => lock.save(&pins, false),
            // The next fetch that succeeds drops the pin.
            Err(_) => Ok(()),
        }
    }

    fn document(&self) -> Result<DocumentMut, Error> {
        editable(&self.manifest.file)
    }

    fn with_document(&self, document: &DocumentMut) -> Result<Package, Error> {
        let manifest = Manifest::of(self.manifest.file.with_text(&document.to_string()))?;
        Ok(Package { manifest, ..self.clone() })
    }

    /// A path as the manifest must spell it.
    fn path_to(&self, path: &Path) -> Result<String, Error> {
        let relative =
            path.is_relative().then(|| pathdiff::diff_paths(absolute(path), &self.folder));
        let text =
            relative.flatten().unwrap_or_else(|| path.to_owned()).into_os_string().into_string();
        let text = text.map_err(|_| Error::NotUnicode(path.to_owned()))?;
        Ok(if text.is_empty() { ".".to_owned() } else { text })
    }
}

fn editable(file: &super::stored::Stored) -> Result<DocumentMut, Error> {
    Ok(file.parse()?.into_mut())
}

/// An entry that is there already keeps its form and its comments.
fn set(listed: &mut dyn TableLike, name: &str, mut fields: InlineTable) {
    match listed.get_mut(name) {
        Some(Item::Value(old)) => {
            *fields.decor_mut() = old.decor().clone();
            *old = Value::InlineTable(fields);
        }
        Some(Item::Table(old)) => {
            old.retain(|key, _| fields.contains_key(key));
            for (key, mut new) in fields {
                if let Some(earlier) = old.get(&key).and_then(Item::as_value) {
                    *new.decor_mut() = earlier.decor().clone();
                }
                old[&*key] = Item::Value(new);
            }
        }
        _ => _ = listed.insert(name, Item::Value(fields.into())),
    }
}

/// The comments above an entry may be about those after it too, so the next entry inherits them.
/// If there is none, they are given back.
fn remove(listed: &mut dyn TableLike, name: &str) -> String {
    let above = |listed: &dyn TableLike, name: &str| {
        let prefix = listed.key(name).and_then(|key| key.leaf_decor().prefix());
        prefix.and_then(RawString::as_str).unwrap_or("").to_owned()
    };
    let comments = Some(above(listed, name)).filter(|it| it.contains('#')).unwrap_or_default();
    let later = listed.iter().skip_while(|(key, _)| *key != name).skip(1);
    let next = later.filter(|(_, item)| item.is_value()).map(|(key, _)| key.to_owned()).next();
    listed.remove(name);
    let Some(next) = next.filter(|_| !comments.is_empty()) else { return comments };
    let joined = comments + &above(listed, &next);
    listed.key_mut(&next).into_iter().for_each(|mut key| key.leaf_decor_mut().set_prefix(&joined));
    String::new()
}
