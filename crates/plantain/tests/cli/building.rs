//! `build` and `run`: where results go, and what happens when they cannot.

use std::fs;
use std::io::Read;
use std::os::unix::fs::{FileTypeExt, symlink};
use std::process::{Command, Stdio};

use crate::support::{Folder, finish};

const ANSWER: &str = "def main : Int = 6 * 7\n";

fn answer() -> Folder {
    Folder::with(&[("answer.ptn", ANSWER)])
}

fn run_built(folder: &Folder, name: &str) -> String {
    finish(&mut Command::new(folder.path(name)), b"").exits(0).stdout
}

#[test]
fn the_executable_is_named_after_the_file_and_put_in_the_current_folder() {
    let folder = Folder::with(&[("src/my.answer.ptn", ANSWER)]);
    folder.plantain(&["build", "src/my.answer.ptn"]).exits(0).prints("");
    assert_eq!(folder.listing(), ["my.answer", "src"]);
    assert_eq!(run_built(&folder, "my.answer"), "42\n");
}

#[test]
fn paths_may_hold_spaces_accents_and_shell_syntax() {
    let folder = Folder::with(&[("é $(x); 'a'/b c.ptn", ANSWER)]);
    folder.plantain(&["build", "é $(x); 'a'/b c.ptn", "--output=-out; \"é\""]).exits(0);
    assert_eq!(run_built(&folder, "-out; \"é\""), "42\n");
}

#[test]
fn a_source_file_is_never_overwritten() {
    let main = "import lib\ndef main : Int = one\n";
    let files = [("script", main), ("lib.ptn", "pub def one : Int = 1\n"), ("other.ptn", ANSWER)];
    let folder = Folder::with(&files);
    symlink("lib.ptn", folder.path("link")).unwrap();
    folder.plantain(&["build", "script"]).exits(1).complains("would overwrite a source file");
    for output in ["./script", "lib.ptn", "other.ptn", "link"] {
        for stage in [&[][..], &["--emit=core"], &["--emit=obj"]] {
            let args = [&["build", "script", "-o", output], stage].concat();
            folder.plantain(&args).exits(1).complains("would overwrite a source file");
        }
    }
    files.iter().for_each(|(name, text)| assert_eq!(folder.read(name), *text));
}

#[test]
fn a_failed_build_leaves_the_earlier_executable_whole() {
    let folder = Folder::with(&[("answer.ptn", ANSWER), ("wrong.ptn", "def main : Int = True\n")]);
    folder.plantain(&["build", "answer.ptn"]).exits(0);
    folder.plantain(&["build", "wrong.ptn", "-o", "answer"]).exits(1);
    folder.plantain(&["build", "answer.ptn", "--linker=./absent"]).exits(1).complains("absent");
    folder.plantain(&["build", "answer.ptn", "--linker=false"]).exits(1).complains("link");
    let mut without_tools = folder.command(&["build", "answer.ptn"]);
    finish(without_tools.env("PATH", folder.path("none")), b"").exits(1).complains("linker");
    assert_eq!(run_built(&folder, "answer"), "42\n");
    assert_eq!(folder.listing(), ["answer", "answer.ptn", "wrong.ptn"]);
}

#[test]
fn an_unwritable_output_is_named() {
    let folder = Folder::with(&[("answer.ptn", ANSWER), ("folder/file", "")]);
    for output in ["missing/out", "folder", "folder/file/out"] {
        for stage in [&[][..], &["--emit=obj"]] {
            let args = [&["build", "answer.ptn", "-o", output], stage].concat();
            folder.plantain(&args).exits(1).complains("cannot write").complains(output);
        }
    }
    let in_missing_folder = folder.plantain(&["build", "answer.ptn", "-o", "missing/out"]);
    in_missing_folder.complains("`missing/out`: No such file or directory (os error 2)\n");
}

/// A limit on the size of files makes writes fail part of the way, as a full disk does.
#[test]
fn running_out_of_room_leaves_the_earlier_output_whole() {
    let folder = Folder::with(&[("answer.ptn", ANSWER), ("out", "earlier")]);
    for stage in [&[][..], &["--emit=core"]] {
        let mut limited = Command::new("sh");
        limited.args(["-c", "ulimit -f 1; exec \"$@\"", "sh"]);
        limited.args([env!("CARGO_BIN_EXE_plantain"), "build", "answer.ptn", "-o", "out"]);
        finish(limited.args(stage).current_dir(folder.path("")), b"")
            .exits(1)
            .complains("File too large");
        assert_eq!(folder.read("out"), "earlier");
        assert_eq!(folder.listing(), ["answer.ptn", "out"]);
    }
}

#[test]
fn a_pipe_as_the_output_is_written_to_and_not_replaced() {
    let folder = answer();
    finish(Command::new("mkfifo").arg(folder.path("pipe")), b"").exits(0);
    let path = folder.path("pipe");
    let reader = std::thread::spawn(|| fs::read(path).unwrap());
    folder.plantain(&["build", "answer.ptn", "-o", "pipe"]).exits(0);
    assert!(fs::metadata(folder.path("pipe")).unwrap().file_type().is_fifo());
    assert!(reader.join().unwrap().len() > 1000);
}

#[test]
fn every_stage_can_be_emitted() {
    let folder = answer();
    folder.plantain(&["build", "answer.ptn", "--emit=core"]).mentions("def main : Int =");
    for stage in ["core", "fused", "ir", "clif", "asm"] {
        let text = folder.plantain(&["build", "answer.ptn", "--emit", stage]).exits(0).stdout;
        folder.plantain(&["build", "answer.ptn", "--emit", stage, "-o", "out"]).exits(0).prints("");
        assert!(text.lines().count() > 3 && text == folder.read("out"), "{stage}");
    }
    let mut without_tools = folder.command(&["build", "answer.ptn", "--emit=obj"]);
    finish(without_tools.env("PATH", ""), b"").exits(0).prints("");
    assert_eq!(folder.listing(), ["answer.o", "answer.ptn", "out"]);
}

#[test]
fn timings_name_each_pass() {
    let ran = answer().plantain(&["build", "answer.ptn", "--timings", "--cpu=native"]).exits(0);
    let passes: Vec<_> = ran.stderr.lines().filter_map(|line| line.split(' ').next()).collect();
    let all = ["elaborate", "expand", "flatten", "fuse", "lower", "codegen", "link", "total"];
    assert_eq!(passes, all);
}

#[test]
fn run_and_eval_pass_on_arguments_streams_and_the_exit_code() {
    let echo = "def main : IO () = do {
        words <- args; text <- readInput; println (show words); eprint text; exit 7 }";
    let folder = Folder::with(&[("echo.ptn", echo)]);
    fs::create_dir(folder.path("tmp")).unwrap();
    for command in ["run", "eval"] {
        let mut command = folder.command(&[command, "echo.ptn", "--", "--help", "a b"]);
        let ran = finish(command.env("TMPDIR", folder.path("tmp")), b"input");
        assert_eq!(ran.exits(7).prints("[\"--help\", \"a b\"]\n").stderr, "input");
    }
    assert_eq!(fs::read_dir(folder.path("tmp")).unwrap().count(), 0);
}

#[test]
fn a_closed_pipe_ends_any_command_quietly() {
    let chatter = "def main : IO () = forEach (List.range 0 100000) (\\n. println (show n))";
    let folder = Folder::with(&[("chatter.ptn", chatter)]);
    let commands: [&[&str]; 6] = [
        &["run", "chatter.ptn"],
        &["eval", "chatter.ptn"],
        &["eval", "--trace", "chatter.ptn"],
        &["build", "--emit=core", "chatter.ptn"],
        &["explain", "chatter.ptn"],
        &["completions", "bash"],
    ];
    for args in commands {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut child = folder.command(args).stdout(writer).stderr(Stdio::piped()).spawn().unwrap();
        let mut errors = String::new();
        child.stderr.take().unwrap().read_to_string(&mut errors).unwrap();
        assert_eq!((child.wait().unwrap().code(), &*errors), (Some(0), ""), "{args:?}");
    }
}

#[test]
fn imports_are_found_beside_the_file_and_then_in_each_include_folder() {
    let folder = Folder::with(&[
        ("app/main.ptn", "import near\nimport deep.far\ndef main : Int = near + far\n"),
        ("app/near.ptn", "pub def near : Int = 1\n"),
        ("lib/near.ptn", "pub def near : Int = 2\n"),
        ("lib/deep/far.ptn", "pub def far : Int = 10\n"),
    ]);
    folder.plantain(&["eval", "app/main.ptn", "-I", "none", "-I", "lib"]).exits(0).prints("11\n");
    folder.plantain(&["check", "app/main.ptn"]).exits(1).complains("app/deep/far.ptn");
}
