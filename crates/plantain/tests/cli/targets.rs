//! Programs for other targets, run under `qemu-user` or Wine, and what is said when a tool is missing.

use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::{fs, thread};

use plantain_driver::Target;
use plantain_driver::toolchain::{self, Platform};

use crate::support::{self, Folder, Program, finish, skip};
use crate::{extremes, runtime};

const ANSWER: &str = "def main : Int = 42";

#[test]
fn programs_run_on_aarch64() {
    programs_run_on(Target::LinuxArm64);
}

#[test]
fn programs_run_on_riscv64() {
    programs_run_on(Target::LinuxRiscv64);
}

#[test]
fn programs_run_on_windows() {
    // Wine starts its services anew for each program, unless another is running. This one waits.
    let target = Target::WindowsX64;
    let folder = Folder::with(&[("main.ptn", "def main : IO () = readInput >>= print")]);
    let waiting = toolchain::status(target).is_ready().then(|| {
        folder.plantain(&["build", "main.ptn", "--target", target.triple()]).exits(0);
        let mut run = within_a_gigabyte(&folder, target);
        run.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap()
    });
    programs_run_on(target);
    if let Some(mut waiting) = waiting {
        assert!(waiting.wait().unwrap().success());
    }
}

fn programs_run_on(target: Target) {
    let status = toolchain::status(target);
    if !status.is_ready() {
        return skip(&format!("the programs for {target}"), &status.to_string());
    }
    let failed: Vec<_> = (support::programs().iter().chain(&support::workloads()))
        .filter(|program| {
            thread::scope(|scope| scope.spawn(|| check(program, target)).join().is_err())
        })
        .map(|program| support::short_name(&program.path))
        .collect();
    assert!(failed.is_empty(), "these fail on {target}: {failed:?}");

    for (source, output) in extremes::ALL.map(|generate| generate()) {
        let folder = Folder::with(&[("main.ptn", &source)]);
        let mut run = folder.command(&["run", "main.ptn", "--target", target.triple()]);
        finish(run.env("PLANTAIN_MEMORY", "2G"), b"").exits(0).prints(&output);
    }
    let folder = Folder::with(&[("main.ptn", runtime::ENDLESS_RECURSION)]);
    folder.plantain(&["build", "main.ptn", "--target", target.triple()]).exits(0);
    let ran = finish(&mut within_a_gigabyte(&folder, target), b"");
    ran.exits(101).prints("before\n").complains("stack overflow");
}

fn check(program: &Program, target: Target) {
    let folder = Folder::with(&[]);
    let mut build = support::on_file(&program.path, &["build", "--target", target.triple()]);
    // The passes before code generation are the host's, where other tests verify them.
    finish(build.arg("-o").arg(executable(&folder, target)).env_remove("PLANTAIN_VERIFY"), b"")
        .exits(0);
    let mut run = within_a_gigabyte(&folder, target);
    run.args(&program.args).current_dir(program.path.parent().unwrap());
    let ran = finish(&mut run, &program.input);
    ran.exits(program.exit).prints(&program.output).complains(&program.stderr);
}

fn executable(folder: &Folder, target: Target) -> PathBuf {
    Platform::from(target).executable(&folder.path("main"))
}

/// The limit shows up a tail call that takes stack, and spares the emulator a huge reservation.
fn within_a_gigabyte(folder: &Folder, target: Target) -> Command {
    let mut run = toolchain::command(&executable(folder, target), target).unwrap();
    if target == Target::WindowsX64 {
        // Wine cannot start under a limit on its address space.
        run.env("PLANTAIN_MEMORY", "2G");
        return run;
    }
    let mut shell = Command::new("sh");
    shell
        .args(["-c", "ulimit -v 1300000; exec \"$@\"", "sh"])
        .arg(run.get_program())
        .args(run.get_args());
    shell
}

#[test]
fn an_unsupported_triple_is_refused_with_the_list() {
    let folder = Folder::with(&[("main.ptn", ANSWER)]);
    for triple in
        ["i686-unknown-linux-gnu", "s390x-unknown-linux-gnu", "aarch46-unknown-linux-gnu", ""]
    {
        let ran = folder.plantain(&["build", "main.ptn", "--target", triple]).exits(2);
        Platform::all().fold(ran, |ran, platform| ran.complains(&platform.to_string()));
    }
}

#[test]
fn a_target_that_cannot_be_linked_points_to_its_object_file() {
    let folder = Folder::with(&[("main.ptn", ANSWER)]);
    let args = ["build", "main.ptn", "--target", Target::WindowsX64.triple()];
    finish(folder.command(&args).env("PATH", ""), b"").exits(1).complains("--emit obj");
}

#[test]
fn a_native_cpu_must_be_the_targets() {
    let folder = Folder::with(&[("main.ptn", ANSWER)]);
    let foreign = Target::ALL.into_iter().find(|it| it.cpu() != std::env::consts::ARCH).unwrap();
    let args = ["build", "main.ptn", "--emit=obj", "--cpu=native", "--target", foreign.triple()];
    folder.plantain(&args).exits(1).complains("--cpu native");
}

#[test]
#[cfg(all(target_os = "linux", not(target_arch = "riscv64")))]
fn a_missing_tool_comes_with_the_command_that_installs_it() {
    let folder = Folder::with(&[("main.ptn", ANSWER)]);
    let without_tools = |args: &[&str]| finish(folder.command(args).env("PATH", ""), b"");
    let install = "sudo apt install gcc-riscv64-linux-gnu libc6-dev-riscv64-cross";
    without_tools(&["targets"]).exits(0).mentions(install);
    without_tools(&["build", "main.ptn", "--target", Target::LinuxRiscv64.triple()])
        .exits(1)
        .complains(install);
    for triple in ["x86_64-unknown-linux-musl", "aarch64-apple-darwin"] {
        let ran = without_tools(&["build", "main.ptn", "--target", triple]);
        ran.exits(1).complains("pip install ziglang");
    }
}

/// Scripts stand in for a `rustc` that has the target, and for its linker.
#[test]
#[cfg(not(target_arch = "riscv64"))]
fn racing_builds_share_one_runtime_from_a_rustc_that_has_the_target() {
    let rustc = r#"#!/bin/sh
        case "$1" in --print=*) echo "$TOOLS"; exit; esac
        test -f src/lib.rs && echo "$*" >> "$TOOLS/log" && sleep 1 && echo built > runtime.o"#;
    let linker = "#!/bin/sh\ncp \"$4\" \"$2\"";
    let files =
        [("main.ptn", ANSWER), ("rustc", rustc), ("my linker", linker), ("libcore-0.rlib", "")];
    let folder = Folder::with(&files);
    finish(
        Command::new("chmod").args(["+x", "rustc", "my linker"]).current_dir(folder.path("")),
        b"",
    )
    .exits(0);

    let build = |output: &str| {
        let mut command =
            folder.command(&["build", "main.ptn", "--linker=./my linker", "-o", output]);
        command.args(["--target", Target::LinuxRiscv64.triple()]).env("TOOLS", folder.path(""));
        command.env("RUSTC", folder.path("rustc")).env("XDG_CACHE_HOME", folder.path("cache"));
        finish(&mut command, b"").exits(0);
        assert_eq!(fs::read(folder.path(output)).unwrap(), b"built\n");
    };
    thread::scope(|scope| {
        for output in ["a", "b", "c"] {
            scope.spawn(move || build(output));
        }
    });
    build("later");
    let log = folder.read("log");
    assert!(
        log.lines().count() == 1 && log.contains("--target riscv64gc-unknown-linux-gnu"),
        "{log}"
    );
}

/// Scripts stand in for rustup, whose `rustc` obeys a `rust-toolchain.toml` unless it is told not to.
#[test]
#[cfg(not(target_arch = "riscv64"))]
fn settings_above_the_temporary_folder_have_no_say_in_the_runtime() {
    let rustc = r#"#!/bin/sh
        case "$1" in --print=*) dirname "$0"; exit; esac
        echo "${RUSTUP_TOOLCHAIN:-stray}" > runtime.o"#;
    let folder = Folder::with(&[
        ("main.ptn", ANSWER),
        ("bin/rustc", rustc),
        ("bin/rustup", "#!/bin/sh\necho 'usual (default)'"),
        ("bin/linker", "#!/bin/sh\ncp \"$4\" \"$2\""),
        ("bin/libcore-0.rlib", ""),
        ("tmp/rust-toolchain.toml", "[toolchain]\nchannel = 'stray'"),
        ("tmp/.cargo/config.toml", "[build]\nrustc-wrapper = 'false'"),
    ]);
    finish(Command::new("chmod").args(["-R", "+x"]).arg(folder.path("bin")), b"").exits(0);
    let mut command = folder.command(&["build", "main.ptn", "--linker=bin/linker"]);
    command.args(["--target", Target::LinuxRiscv64.triple()]).env_remove("RUSTUP_TOOLCHAIN");
    command.env("RUSTC", folder.path("bin/rustc")).env("TMPDIR", folder.path("tmp"));
    finish(command.env("XDG_CACHE_HOME", folder.path("cache")), b"").exits(0);
    assert_eq!(folder.read("main"), "usual\n");
}
