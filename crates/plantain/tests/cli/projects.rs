//! Projects: `new`, commands without a file, folders, `--quick`, `--watch` and progress.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::Stdio;
use std::sync::mpsc::channel;
use std::time::Duration;

use crate::support::{Folder, Ran, finish};

/// Runs `plantain` in a subfolder, with a cache of the test's own.
pub fn inside(folder: &Folder, subfolder: &str, args: &[&str]) -> Ran {
    let mut command = folder.command(args);
    finish(
        command.current_dir(folder.path(subfolder)).env("XDG_CACHE_HOME", folder.path("cache")),
        b"",
    )
}

const PROJECT: [(&str, &str); 5] = [
    ("plantain.toml", "[package]\nname = \"calc\"\n"),
    ("src/main.ptn", "import lang.arith\ndef main : Int = six\n"),
    (
        "src/lang/arith.ptn",
        "import lang.base\npub def six : Int = 3 * two\ntest \"inner\" = six == 6\n",
    ),
    ("src/lang/base.ptn", "pub def two : Int = 2\n"),
    ("tests/outer.ptn", "import lang.base\ntest \"outer\" = two == 2\n"),
];

#[test]
fn a_new_project_runs_and_passes_its_test() {
    let folder = Folder::with(&[]);
    folder.plantain(&["new", "my-app"]).exits(0);
    assert_eq!(
        inside(&folder, "my-app", &["run", "--deny-warnings"])
            .exits(0)
            .prints("Hello, world!\n")
            .stderr,
        ""
    );
    inside(&folder, "my-app", &["test", "--deny-warnings"]).exits(0).mentions("1 passed, 0 failed");
    inside(&folder, "my-app", &["fmt", "--check"]).exits(0);
    assert_eq!(folder.read("my-app/.gitignore"), "/build/\n");
}

#[test]
fn new_overwrites_nothing_and_refuses_a_bad_name() {
    let folder = Folder::with(&[("old/notes", "mine"), ("clone/.gitignore", "mine")]);
    folder.plantain(&["new", "old"]).exits(1).complains("exists already");
    folder.plantain(&["new", "a b"]).exits(1).complains("cannot name a project");
    folder.plantain(&["new", "clone"]).exits(0);
    assert_eq!(folder.read("clone/.gitignore"), "mine");
    assert_eq!(folder.listing(), ["clone", "old"]);
}

#[test]
fn commands_need_no_file_anywhere_in_a_project() {
    let folder = Folder::with(&PROJECT);
    let plantain = |args: &[&str]| inside(&folder, "src/lang", args).exits(0);
    plantain(&["eval"]).prints("6\n");
    plantain(&["build", "--quick"]);
    finish(&mut std::process::Command::new(folder.path("build/calc")), b"").prints("6\n");
    plantain(&["test", "--quick"]).mentions("2 passed");
    plantain(&["test", "."]).mentions("test inner ... ok\n\n1 passed");
    plantain(&["explain"]).mentions("six (arith.ptn:2)");
    plantain(&["check", "arith.ptn"]);
    finish(&mut folder.command(&["repl"]), b"six + 1").prints("7\n");
}

#[test]
fn check_covers_modules_that_nothing_imports() {
    let folder = Folder::with(&PROJECT);
    fs::write(folder.path("src/lang/idle.ptn"), "pub def a : Int = 'a'").unwrap();
    inside(&folder, "tests", &["check"]).exits(1).complains("--> ../src/lang/idle.ptn:1:19");
    folder.plantain(&["eval"]).exits(0);
}

#[test]
fn without_a_project_a_missing_file_is_wrong_usage() {
    for command in ["build", "run", "check", "test", "fmt", "explain", "bench", "doc", "update"] {
        Folder::with(&[]).plantain(&[command]).exits(2).complains("plantain.toml");
    }
    Folder::with(&PROJECT[..1]).plantain(&["run"]).exits(1).complains("no src/main.ptn");
}

#[test]
fn check_and_test_take_folders_and_say_each_thing_once() {
    let folder = Folder::with(&PROJECT[1..4]);
    folder.plantain(&["test", "src"]).exits(0).prints("test inner ... ok\n\n1 passed, 0 failed\n");
    fs::write(folder.path("src/lang/base.ptn"), "pub def two : Int = '2'").unwrap();
    let ran = inside(&folder, "src", &["check", "."]).exits(1).complains("--> lang/base.ptn:1:");
    assert_eq!(ran.stderr.matches("error").count(), 1, "{}", ran.stderr);
}

#[test]
fn warnings_fail_a_command_only_when_denied() {
    let folder = Folder::with(&[("a.ptn", "def main : Int = let x = 1; 2")]);
    folder.plantain(&["eval", "a.ptn"]).exits(0).prints("2\n").complains("`x` is never used");
    for command in ["check", "build", "run", "test"] {
        folder
            .plantain(&[command, "--deny-warnings", "a.ptn"])
            .exits(1)
            .complains("--deny-warnings");
    }
    assert_eq!(folder.listing(), ["a.ptn"]);
}

#[test]
fn a_module_that_the_library_hides_gets_a_warning() {
    let files =
        [("a.ptn", "import std.map\npub def m : Map Int Int = Map.empty"), ("std/map.ptn", "")];
    Folder::with(&files).plantain(&["check", "a.ptn"]).exits(0).complains("std/map.ptn is ignored");
}

#[test]
fn watch_runs_again_when_an_import_appears_or_changes() {
    let folder = Folder::with(&[("a.ptn", "import b\npub def a : Int = b")]);
    let mut child =
        folder.command(&["check", "--watch", "a.ptn"]).stderr(Stdio::piped()).spawn().unwrap();
    let (stderr, (sender, lines)) = (BufReader::new(child.stderr.take().unwrap()), channel());
    std::thread::spawn(move || {
        stderr.lines().map_while(Result::ok).try_for_each(|it| sender.send(it))
    });
    let next = || lines.recv_timeout(Duration::from_secs(240)).ok();
    let awaits = |part: &str| std::iter::from_fn(next).any(|line| line.contains(part));
    let mut saw = vec![awaits("cannot find the module") && awaits("That failed")];
    for (text, verdict) in
        [("pub def b : Int = 1", "All is well"), ("pub def b : Char = 'b'", "found `Char`")]
    {
        fs::write(folder.path("b.ptn"), text).unwrap();
        saw.push(awaits(verdict));
    }
    child.kill().and_then(|()| child.wait()).unwrap();
    assert_eq!(saw, [true; 3]);
}

#[test]
fn a_slow_build_shows_its_progress_only_on_a_terminal() {
    use std::os::unix::fs::PermissionsExt;

    let folder = Folder::with(&[
        ("a.ptn", "def main : Int = 1"),
        ("slow", "#!/bin/sh\nsleep 1.5\nexec cc \"$@\"\n"),
    ]);
    fs::set_permissions(folder.path("slow"), fs::Permissions::from_mode(0o755)).unwrap();
    let linker = format!("--linker={}", folder.path("slow").display());
    assert_eq!(folder.plantain(&["build", "a.ptn", &linker]).exits(0).stderr, "");

    let line = format!("'{}' build a.ptn '{linker}'", env!("CARGO_BIN_EXE_plantain"));
    let mut script = std::process::Command::new("script");
    if script.arg("--version").output().is_err() {
        return crate::support::skip("progress", "`script` is not installed");
    }
    let mut script = std::process::Command::new("script");
    script.args(["--quiet", "--return", "--command", &line, "/dev/null"]).env("TERM", "xterm");
    let ran = finish(script.current_dir(folder.path("")), b"").exits(0).mentions("linking... ");
    assert!(ran.stdout.ends_with("\r\x1b[K"), "the line is left behind: {:?}", ran.stdout);
}
