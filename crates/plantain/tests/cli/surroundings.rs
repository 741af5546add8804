//! Building among links, broken tools and awkward folders.

use std::fs::{self, File};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::Command;

use crate::support::{Folder, Ran, finish};

const ANSWER: &str = "def main : Int = 42";

/// Runs a shell command after some mounts that no other process sees. Gives nothing where mounting
/// is not allowed, as in most containers.
pub fn in_own_mounts(folder: &Folder, mounts: &str, command: &str) -> Option<Ran> {
    let run = |command: &str| {
        let mut unshare = Command::new("unshare");
        unshare.args(["--map-root-user", "--mount", "sh", "-ec"]);
        unshare.arg(format!("{mounts}; exec {command}")).current_dir(folder.path(""));
        unshare.env("PLANTAIN", env!("CARGO_BIN_EXE_plantain"));
        unshare
    };
    let is_allowed = run("true").output().is_ok_and(|it| it.status.success());
    is_allowed.then(|| finish(&mut run(command), b""))
}

#[test]
fn output_goes_through_a_link_which_stays() {
    let folder = Folder::with(&[("main.ptn", ANSWER), ("real/earlier", "earlier")]);
    for (link, to) in [("a", "real/hop"), ("real/hop", "earlier"), ("b", "real/new"), ("c", "c")] {
        symlink(to, folder.path(link)).unwrap();
    }
    for (link, file) in [("a", "real/earlier"), ("b", "real/new")] {
        folder.plantain(&["build", "main.ptn", "-o", link]).exits(0);
        finish(&mut Command::new(folder.path(file)), b"").prints("42\n");
        fs::remove_file(folder.path(file)).unwrap();
        folder.plantain(&["build", "main.ptn", "--emit=core", "-o", link]).exits(0);
        assert!(folder.path(link).is_symlink() && folder.read(file).contains("def main"));
    }
    folder.plantain(&["build", "main.ptn", "-o", "c"]).exits(1).complains("symbolic links");
    assert!(folder.path("c").is_symlink());
}

#[test]
#[cfg(target_os = "linux")]
fn a_link_to_standard_output_adds_to_it() {
    let folder = Folder::with(&[("main.ptn", ANSWER)]);
    symlink("/proc/self/fd/1", folder.path("link")).unwrap();
    for stage in [&["--emit=asm"][..], &[]] {
        fs::write(folder.path("log"), "earlier\n").unwrap();
        let log = File::options().append(true).open(folder.path("log")).unwrap();
        let mut build = folder.command(&[&["build", "main.ptn", "-o", "link"], stage].concat());
        assert!(build.stdout(log).status().unwrap().success());
        let log = fs::read(folder.path("log")).unwrap();
        assert!(
            log.starts_with(b"earlier\n") && log.len() > 100 && folder.path("link").is_symlink()
        );
    }
}

#[test]
fn a_c_compiler_that_cannot_be_run_is_passed_over() {
    let files = [("main.ptn", ANSWER), ("plain/cc", "#!/bin/sh\n"), ("broken/cc", "#!/absent\n")];
    let folder = Folder::with(&files);
    fs::set_permissions(folder.path("broken/cc"), fs::Permissions::from_mode(0o755)).unwrap();
    let usual = std::env::var_os("PATH").unwrap();
    let first = ["plain", "broken"].map(|name| folder.path(name));
    let path =
        std::env::join_paths(first.into_iter().chain(std::env::split_paths(&usual))).unwrap();
    for linker in [&[][..], &["--linker=cc"]] {
        let mut run = folder.command(&[&["run", "main.ptn"], linker].concat());
        finish(run.env("PATH", &path), b"").exits(0).prints("42\n");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_temporary_folder_that_runs_nothing_is_named_as_the_cause() {
    let source = format!("{ANSWER}\ntest \"t\" = True");
    let folder = Folder::with(&[("main.ptn", &source), ("tmp/empty", "")]);
    let mounts =
        "mount -t tmpfs -o noexec none tmp; export TMPDIR=$PWD/tmp XDG_CACHE_HOME=$PWD/tmp";
    for command in ["run", "test"] {
        let ran = in_own_mounts(&folder, mounts, &format!("\"$PLANTAIN\" {command} main.ptn"));
        if let Some(ran) = ran {
            ran.exits(1).complains("mounted `noexec`: set TMPDIR");
        }
    }
}

#[test]
fn a_module_is_found_however_its_accents_are_stored() {
    let main = "import caf\u{e9}.cr\u{e8}me_br\u{fb}l\u{e9}e\nimport the\u{301}\ndef main : Int = one + two";
    let folder = Folder::with(&[
        ("main.ptn", main),
        ("cafe\u{301}/cre\u{300}me_br\u{fb}le\u{301}e.ptn", "pub def one : Int = 1"),
        ("th\u{e9}.ptn", "pub def two : Int = 2"),
    ]);
    folder.plantain(&["eval", "main.ptn"]).exits(0).prints("3\n");
}
