//! Diagnostics and exit codes.

use serde_json::Value;

use crate::support::{Folder, finish};

fn wrong() -> Folder {
    Folder::with(&[("wrong.ptn", "def one : Int = 1\ndef main : Int = onne\n")])
}

#[test]
fn every_command_refuses_a_wrong_program_with_its_place_and_line() {
    for command in ["build", "run", "check", "eval", "explain", "bench", "test"] {
        let ran = wrong().plantain(&[command, "wrong.ptn"]).exits(1);
        let ran = ran.complains("wrong.ptn:2:18").complains("def main : Int = onne");
        assert_eq!(ran.stderr.matches("error").count(), 1, "{command}");
    }
}

#[test]
fn wrong_usage_exits_with_2() {
    let mistakes: [&[&str]; 6] = [
        &[],
        &["compile", "wrong.ptn"],
        &["build"],
        &["build", "wrong.ptn", "--emit=exe"],
        &["build", "wrong.ptn", "--disable-law=gravity"],
        &["build", "wrong.ptn", "--target=i686-unknown-linux-gnu"],
    ];
    for args in mistakes {
        wrong().plantain(args).exits(2).prints("");
    }
}

#[test]
fn a_file_that_cannot_be_read_is_named() {
    wrong().plantain(&["run", "absent.ptn"]).exits(1).complains("cannot read absent.ptn: No such");
    wrong().plantain(&["run", "."]).exits(1).complains("cannot read .: Is a directory");
}

#[test]
fn only_check_does_without_a_main() {
    let folder = Folder::with(&[("lib.ptn", "def one : Int = 1\n"), ("empty.ptn", "")]);
    for file in ["lib.ptn", "empty.ptn"] {
        assert_eq!(folder.plantain(&["check", file]).exits(0).prints("").stderr, "");
        folder.plantain(&["build", file]).exits(1).complains("main").complains(file);
    }
}

#[test]
fn a_warning_does_not_stop_the_program() {
    let folder = Folder::with(&[("w.ptn", "def main : Int = match 1 { _ => 2 | 3 => 4 }\n")]);
    folder.plantain(&["run", "w.ptn"]).exits(0).prints("2\n").complains("warning");
}

#[test]
fn json_has_one_object_for_each_diagnostic() {
    let folder = Folder::with(&[("two.ptn", "def a : Int = x\n\ndef b : Int = yy\n")]);
    let objects = |file| -> Vec<Value> {
        let ran = folder.plantain(&["check", file, "--message-format", "json"]).exits(1).prints("");
        ran.stderr.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    };
    let place =
        |it: &Value| format!("{}:{}:{}-{}", it["file"], it["line"], it["column"], it["end_column"]);
    let places: Vec<String> = objects("two.ptn").iter().map(place).collect();
    assert_eq!(places, ["\"two.ptn\":1:15-16", "\"two.ptn\":3:15-17"]);
    assert_eq!(objects("absent.ptn")[0]["severity"], "error");
}

#[test]
fn colour_is_for_terminals_or_on_request() {
    let is_coloured = |option: &str| {
        let folder = wrong();
        let mut command = folder.command(&["check", "wrong.ptn", option]);
        finish(command.env("NO_COLOR", "1"), b"").stderr.contains('\u{1b}')
    };
    let options = ["--color=auto", "--color=never", "--color=always"];
    assert_eq!(options.map(is_coloured), [false, false, true]);
}

#[test]
fn a_column_is_a_character_as_the_reader_sees_it() {
    for name in ["cafe", "caf\u{e9}", "cafe\u{301}"] {
        let text = format!("\u{feff}\r\n\tdef {name} : 𝟙 = nope");
        let folder = Folder::with(&[("c.ptn", &text)]);
        folder.plantain(&["check", "c.ptn"]).exits(1).complains("c.ptn:2:17\n");
    }
}
