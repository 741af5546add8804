//! Dependencies, from folders and from local git repositories.

use std::fs;
use std::os::unix::fs::symlink;
use std::process::{Command, Stdio};

use crate::projects::inside;
use crate::support::{Folder, Ran, finish, root};

/// A project `app` that prints `one` of the package in the repository `lib`.
struct World(Folder);

impl World {
    fn new() -> World {
        let world = World(Folder::with(&[
            ("app/plantain.toml", "[package]\nname = \"app\"\n"),
            ("app/src/main.ptn", "import lib.numbers\ndef main : Int = one\n"),
            ("lib/plantain.toml", ""),
            ("lib/src/numbers.ptn", "import util\npub def one : Int = let idle = 0; unit\n"),
            ("lib/src/util.ptn", "pub def unit : Int = 1\ntest \"theirs\" = False\n"),
            ("app/src/util.ptn", "pub def unit : Int = 666\n"),
        ]));
        world.commit("lib");
        world
    }

    fn write(&self, file: &str, text: &str) {
        fs::create_dir_all(self.0.path(file).parent().unwrap()).unwrap();
        fs::write(self.0.path(file), text).unwrap();
    }

    fn git(&self, repository: &str, args: &[&str]) -> String {
        let mut git = Command::new("git");
        git.current_dir(self.0.path(repository)).env("GIT_CONFIG_GLOBAL", "/dev/null");
        git.args(["-c", "user.name=A", "-c", "user.email=a@example.org"]).args(args);
        finish(&mut git, b"").exits(0).stdout.trim().to_owned()
    }

    fn commit(&self, repository: &str) -> String {
        self.git(repository, &["init"]);
        self.git(repository, &["add", "."]);
        self.git(repository, &["commit", "--allow-empty", "-m", "work"]);
        self.git(repository, &["rev-parse", "HEAD"])
    }

    fn url(&self, repository: &str) -> String {
        format!("file://{}", self.0.path(repository).display())
    }

    fn plantain(&self, args: &[&str]) -> Ran {
        inside(&self.0, "app", args)
    }

    fn add_lib(&self) {
        self.plantain(&["add", "lib", "--git", &self.url("lib")]).exits(0);
    }

    fn depend(&self, package: &str, lines: &str) {
        self.write(&format!("{package}/plantain.toml"), &format!("[dependencies]\n{lines}\n"));
    }

    fn forget_cache(&self) {
        fs::remove_dir_all(self.0.path("cache")).unwrap();
    }
}

#[test]
fn a_package_has_its_own_imports_and_keeps_its_warnings_and_tests_to_itself() {
    let world = World::new();
    inside(&world.0, "app/src", &["add", "lib", "--path", "../../lib"]).exits(0);
    assert!(
        world
            .0
            .read("app/plantain.toml")
            .ends_with("[dependencies]\nlib = { path = \"../lib\" }\n")
    );
    assert_eq!(world.plantain(&["eval"]).exits(0).prints("1\n").stderr, "");
    world.plantain(&["test", "--deny-warnings"]).exits(0).mentions("0 passed, 0 failed");
    world.plantain(&["remove", "lib"]).exits(0);
    world.plantain(&["check"]).exits(1).complains("cannot find the module `lib.numbers`");
    world.plantain(&["remove", "lib"]).exits(1).complains("does not depend on `lib`");
}

#[test]
fn a_push_changes_nothing_until_update_and_the_cache_works_offline() {
    let world = World::new();
    world.add_lib();
    world.write("lib/src/util.ptn", "pub def unit : Int = 2");
    let second = world.commit("lib");
    world.forget_cache();
    world.plantain(&["eval"]).prints("1\n").complains("Fetching `lib`");
    world.plantain(&["update", "lbi"]).exits(1).complains("does not depend on `lbi`");
    world.plantain(&["update", "lib"]).exits(0).complains(&second[..10]);
    assert!(world.0.read("app/plantain.lock").contains(&second));
    fs::remove_dir_all(world.0.path("lib")).unwrap();
    assert_eq!(world.plantain(&["eval"]).prints("2\n").stderr, "");
    world
        .plantain(&["update"])
        .exits(1)
        .complains("cannot fetch `lib`")
        .complains("plantain.toml:5:");
    world.plantain(&["remove", "lib"]).exits(0);
    assert!(!world.0.read("app/plantain.lock").contains(&second));
}

#[test]
fn a_revision_is_a_tag_or_a_commit_and_a_missing_one_changes_nothing() {
    let world = World::new();
    world.git("lib", &["tag", "v1"]);
    world.write("lib/src/util.ptn", "pub def unit : Int = 2");
    let second = world.commit("lib");
    for (rev, output) in [("v1", "1\n"), (&second[..8], "2\n")] {
        world.plantain(&["add", "lib", "--git", "../lib", "--rev", rev]).exits(0);
        world.plantain(&["eval"]).prints(output);
    }
    let files = || ["app/plantain.toml", "app/plantain.lock"].map(|it| world.0.read(it));
    let before = files();
    world
        .plantain(&["add", "lib", "--git", "../lib", "--rev", "v9"])
        .exits(1)
        .complains("no branch, tag or commit `v9`");
    assert_eq!(files(), before);

    world.write("app/plantain.lock", &before[1].replace(&second, &"1".repeat(40)));
    world.plantain(&["check"]).exits(1).complains("is missing from").complains("plantain.toml:5:");
}

#[test]
fn a_dependency_has_dependencies_that_the_project_must_add_to_import() {
    let world = World::new();
    world.write("base/plantain.toml", "");
    world.write("base/src/base.ptn", "pub def seven : Int = 7");
    world.commit("base");
    world.depend("lib", &format!("base.git = \"{}\"", world.url("base")));
    world.write("lib/src/util.ptn", "import base\npub def unit : Int = seven");
    world.commit("lib");
    world.add_lib();
    world.plantain(&["eval"]).prints("7\n");
    world.write("app/src/main.ptn", "import base\ndef main : Int = seven");
    world.plantain(&["check"]).exits(1).complains("plantain add base");

    let other = world.plantain(&["add", "base", "--path", "../base"]).exits(1);
    other
        .complains("two versions of `base`")
        .complains("`lib` asks for file://")
        .complains("plantain.toml:6:1");
    world.plantain(&["add", "base", "--git", &world.url("base")]).exits(0);
    world.plantain(&["eval"]).prints("7\n");
}

#[test]
fn a_cycle_is_refused_at_its_line() {
    let world = World::new();
    world.depend("app", "lib = { path = \"../lib\" }");
    world.depend("lib", "\nback = { path = \"../app\" }");
    let ran = world.plantain(&["check"]).exits(1).complains("../lib/plantain.toml:3:1");
    ran.complains("`app` depends on `lib` depends on `back`");
}

#[test]
fn a_mistake_in_a_manifest_is_shown_at_its_line() {
    let world = World::new();
    for (line, message) in [
        ("lib = { paht = \"../lib\" }", "did you mean `path`?"),
        ("[dependences]", "did you mean `dependencies`?"),
        ("lib = \"1.0\"", "nothing says where `lib` is"),
        ("lib = { path = 3 }", "`path` must be a string"),
        ("lib = { path = “../lib” }", "straight quotes"),
        ("lib = { path = \"../nowhere\" }", "cannot find the folder"),
        ("lib = { path = \"src\" }", "has no plantain.toml"),
        ("lib = { git = \"../lib\", branch = \"main\" }", "`rev` takes a branch"),
        ("lib = { git = \"--version\" }", "is not a URL"),
        ("lib = { git = \"../lib\", rev = \"--all\" }", "is not a revision"),
        ("\"../lib\" = { path = \"../lib\" }", "cannot name a dependency"),
        ("std = { path = \"../lib\" }", "names the library"),
    ] {
        world.depend("app", line);
        world.plantain(&["check"]).exits(1).complains("--> plantain.toml:2:").complains(message);
    }
}

#[test]
fn nothing_in_a_package_leads_outside_it() {
    let world = World::new();
    world.write("outside/plantain.toml", "");
    world.write("outside/util.ptn", "pub def unit : Int = 13");
    fs::remove_file(world.0.path("lib/src/util.ptn")).unwrap();
    symlink(world.0.path("outside/util.ptn"), world.0.path("lib/src/util.ptn")).unwrap();
    world.commit("lib");
    for location in ["--git", "--path"] {
        world.plantain(&["add", "lib", location, "../lib"]).exits(0);
        world.plantain(&["eval"]).exits(1).complains("a link leads outside the package");
    }
    world.depend("lib", &format!("outside.path = \"{}\"", world.0.path("outside").display()));
    world.commit("lib");
    world
        .plantain(&["add", "lib", "--git", "../lib"])
        .exits(1)
        .complains("leads outside its package");
}

#[test]
fn builds_that_race_for_the_cache_all_succeed() {
    let world = World::new();
    world.depend("app", "lib.git = \"../lib\"");
    let start = |_| {
        let mut command = world.0.command(&["eval", "app/src/main.ptn"]);
        command.env("XDG_CACHE_HOME", world.0.path("cache"));
        command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap()
    };
    for child in [(); 4].map(start) {
        assert_eq!(child.wait_with_output().unwrap().stdout, b"1\n");
    }
    assert_eq!(fs::read_dir(world.0.path("cache/plantain/git")).unwrap().count(), 1);
}

#[test]
fn editing_keeps_comments_line_ends_and_the_byte_order_mark() {
    let world = World::new();
    let saved = |text: &str| format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
    let top = "# Ours.\n[package]\nname   = 'app' # short\n\n[dependencies]\n# Theirs.\n";
    world.write("app/plantain.toml", &saved(&format!("{top}old = {{ path = '../lib' }} # why\n")));
    world.plantain(&["add", "lib", "--path", "../lib"]).exits(0);
    world.plantain(&["add", "old", "--git", "../lib"]).exits(0);
    let added = "lib = { path = \"../lib\" }\n";
    assert_eq!(
        world.0.read("app/plantain.toml"),
        saved(&format!("{top}old = {{ git = \"../lib\" }} # why\n{added}"))
    );
    world.plantain(&["remove", "old"]).exits(0);
    assert_eq!(world.0.read("app/plantain.toml"), saved(&format!("{top}{added}")));
}

/// The samples stand for files that users have, and must never be changed.
#[test]
fn the_stored_formats_of_version_1_are_read_and_a_newer_lock_is_left_alone() {
    let world = World::new();
    let sample = |name| fs::read_to_string(root().join("tests/formats/1").join(name)).unwrap();
    let lock = sample("plantain.lock");
    world.write("app/plantain.toml", &sample("plantain.toml"));
    world.write("app/plantain.lock", &lock);
    for commit in ["a".repeat(40), "b".repeat(40)] {
        world.write(&format!("cache/plantain/git/{commit}/plantain.toml"), "");
    }
    assert_eq!(world.plantain(&["eval"]).exits(0).prints("1\n").stderr, "");
    assert_eq!(world.0.read("app/plantain.lock"), lock);

    for (from, to, message) in [
        ("version = 1", "version = 2", "update plantain"),
        ("\"aaaa", "\"../a", "not the full name"),
    ] {
        world.write("app/plantain.lock", &lock.replace(from, to));
        world.plantain(&["update"]).exits(1).complains("plantain.lock:").complains(message);
        assert_eq!(world.0.read("app/plantain.lock"), lock.replace(from, to));
    }
}
