//! Streams, files, clocks and the memory budget, which an executable and `eval` must treat alike.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::PermissionsExt;
use std::process::{Command, Stdio};
use std::thread;
use std::time::Duration;

use crate::runtime::ENDLESS_RECURSION;
use crate::support::{Folder, finish};
#[cfg(target_os = "linux")]
use crate::surroundings::in_own_mounts;

/// Prints what it finds of a folder that has an empty `sub` in it, and of its input.
pub const BYTES_AND_FOLDERS: &str = r#"
def main : IO () = do {
  let all = Bytes.fromList (List.range 0 256);
  written <- Free.traverse (\name. writeBytes name all) ["sub/é 🍌", "sub/b", "sub/B2", "absent/a"];
  println (show written);
  writeBytes "sub/b" (Bytes.fromList [0xef, 0xbb, 0xbf, 13, 10]);
  read <- Free.traverse readBytes ["sub/é 🍌", "sub/b", "sub"];
  println (show (map (map (\bytes. (bytes == all, Bytes.length bytes))) read));
  listed <- Free.traverse listFolder ["sub", "absent", "sub/b"];
  println (show listed);
  input <- readInputBytes;
  printBytes (Bytes.fromString (Bytes.toHex input) ++ Bytes.fromList [13, 10]);
  (first, second) <- do { a <- clock; b <- clock; pure (a, b) };
  seeds <- Free.traverse (\_. randomSeed) [1, 2, 3];
  time <- now;
  let year = 1970 + time / 31_556_952_000_000_000;
  println (show (first <= second, List.length (List.unique seeds), year > 2020 && year < 2200))
}"#;

pub fn check_bytes_and_folders(folder: &Folder, command: &mut Command) {
    fs::create_dir_all(folder.path("sub")).unwrap();
    finish(command.current_dir(folder.path("")), b"\xff\xfe\r\n\x1a\0").exits(0).prints(concat!(
        "[Ok (), Ok (), Ok (), Err \"absent/a: No such file or directory\"]\n",
        "[Ok (True, 256), Ok (False, 5), Err \"sub: Is a directory\"]\n",
        "[Ok [\"B2\", \"b\", \"é 🍌\"], Err \"absent: No such file or directory\", ",
        "Err \"sub/b: Not a directory\"]\n",
        "fffe0d0a1a00\r\n(True, 3, True)\n",
    ));
    assert_eq!(fs::read(folder.path("sub/é 🍌")).unwrap(), Vec::from_iter(0..=255));
}

/// Calls `check` with a way to start the executable, and then with one to start `eval`.
fn both_ways(source: &str, check: impl Fn(&Folder, &dyn Fn(&[&str]) -> Command)) {
    let folder = Folder::with(&[("main.ptn", source)]);
    folder.plantain(&["build", "main.ptn"]).exits(0);
    check(&folder, &|args| {
        let mut command = Command::new(folder.path("main"));
        command.current_dir(folder.path("")).args(args);
        command
    });
    check(&folder, &|args| folder.command(&[&["eval", "main.ptn", "--"], args].concat()));
}

pub fn pipe_without_reader() -> io::PipeWriter {
    io::pipe().unwrap().1
}

#[test]
fn bytes_folders_clocks_and_seeds() {
    both_ways(BYTES_AND_FOLDERS, |folder, start| check_bytes_and_folders(folder, &mut start(&[])));
}

#[test]
fn a_program_can_write_an_executable() {
    let source = r##"def main : IO () = do {
        written <- writeExecutable "script" (Bytes.fromString "#!/bin/sh\necho made");
        print (show written) }"##;
    both_ways(source, |folder, start| {
        fs::write(folder.path("script"), "an earlier and longer text, which is replaced").unwrap();
        fs::set_permissions(folder.path("script"), fs::Permissions::from_mode(0o644)).unwrap();
        finish(&mut start(&[]), b"").exits(0).prints("Ok ()");
        finish(&mut Command::new(folder.path("script")), b"").exits(0).prints("made\n");
    });
}

#[test]
fn a_failure_keeps_its_code_when_a_reader_has_left() {
    let source = r#"
        partial def chatter (n : Int) : IO () = do { println (String.replicate 999 "a"); chatter n }
        partial def main : IO () = do {
          given <- args;
          forEach (List.range 0 200) (\_. println (String.replicate 999 "a"));
          eprintln "lost";
          writeFile "file" (show given);
          match given { ["exit"] => exit 3 | ["panic"] => panic "no" | ["ever"] => chatter 0 | _ => pure () }
        }"#;
    both_ways(source, |folder, start| {
        for (ending, code) in [("exit", 3), ("panic", 101), ("return", 0), ("ever", 0)] {
            for errors_too in [false, true] {
                let errors = if errors_too { pipe_without_reader().into() } else { Stdio::null() };
                let ended = start(&[ending]).stdout(pipe_without_reader()).stderr(errors).status();
                assert_eq!(ended.unwrap().code(), Some(code), "{ending}");
                assert_eq!(folder.read("file"), format!("[{ending:?}]"));
                fs::remove_file(folder.path("file")).unwrap();
            }
        }
        let ran = start(&["exit"]).stderr(pipe_without_reader()).output().unwrap();
        assert_eq!((ran.status.code(), ran.stdout.len()), (Some(3), 200_000));
    });
}

#[test]
fn a_failing_test_keeps_its_code_when_the_reader_has_left() {
    let folder = Folder::with(&[("main.ptn", "test \"good\" = True\ntest \"bad\" = False")]);
    for (filter, code) in [("", 1), ("good", 0)] {
        let mut command = folder.command(&["test", "main.ptn", "--filter", filter]);
        assert_eq!(command.stdout(pipe_without_reader()).status().unwrap().code(), Some(code));
    }
}

const READER: &str = r#"def main : IO () = do {
    given <- args;
    match given {
    | ["line"] => readLine >>= print << show
    | ["bytes"] => readInputBytes >>= print << show
    | ["file"] => readFile "file" >>= print << show
    | ["lines"] => do { a <- readLine; b <- readLine; rest <- readInput; print (show (a, b, rest)) }
    | _ => readInput >>= print
    } }"#;

#[test]
fn input_is_read_whole_or_refused() {
    both_ways(READER, |folder, start| {
        unreadable_input_is_an_error(folder, start);
        marks_choose_the_encoding(folder, start);
        non_blocking_streams_lose_nothing(start(&[]));
    });
}

fn unreadable_input_is_an_error(folder: &Folder, start: &dyn Fn(&[&str]) -> Command) {
    for way in ["line", "bytes", "all"] {
        let inputs = [
            (File::open(folder.path("")), "Is a directory"),
            (File::create(folder.path("for-writing")), "Bad file descriptor"),
        ];
        for (input, reason) in inputs {
            let ran = start(&[way]).stdin(input.unwrap()).output().unwrap();
            let message = format!("cannot read standard input: {reason}\n");
            assert_eq!((ran.status.code(), ran.stderr), (Some(101), message.into_bytes()));
        }
    }
}

fn marks_choose_the_encoding(folder: &Folder, start: &dyn Fn(&[&str]) -> Command) {
    // Both bytes of a line feed occur within these characters.
    let text = "\u{FEFF}ਅĊĀ🍌\r\n\u{FEFF}b\nrest";
    let utf16 = |bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    let utf32 = |bytes: fn(u32) -> [u8; 4]| text.chars().flat_map(|it| bytes(it.into())).collect();
    let file = |contents: &[u8]| {
        fs::write(folder.path("file"), contents).unwrap();
        finish(&mut start(&["file"]), b"").exits(0)
    };
    let wide = [utf16(u16::to_le_bytes), utf16(u16::to_be_bytes), utf32(u32::to_le_bytes)];
    for saved in [text.into(), utf32(u32::to_be_bytes)].into_iter().chain(wide) {
        finish(&mut start(&["lines"]), &saved)
            .prints("(Just \"ਅĊĀ🍌\", Just \"\u{FEFF}b\", \"rest\")");
        finish(&mut start(&[]), &saved).prints(&text[3..]);
        file(&saved).prints("Ok \"ਅĊĀ🍌\\r\\n\u{FEFF}b\\nrest\"");
    }
    finish(&mut start(&["line"]), b"\xef\xbb\xbf").prints("Nothing");
    for damaged in [&b"\xff\xfea\0b"[..], b"\xff\xfea\0\0\xd8"] {
        finish(&mut start(&[]), damaged).prints("a\u{FFFD}");
        file(damaged).prints("Err \"file: not valid UTF-16\"");
    }
}

fn non_blocking_streams_lose_nothing(mut command: Command) {
    let ((input, mut feed), (mut drain, output)) = (io::pipe().unwrap(), io::pipe().unwrap());
    for stream in [input.as_raw_fd(), output.as_raw_fd()] {
        // SAFETY: the stream is open, and only its flags change.
        unsafe { libc::fcntl(stream, libc::F_SETFL, libc::O_NONBLOCK) };
    }
    let mut child = command.stdin(input).stdout(output).spawn().unwrap();
    drop(command);
    // Each half is more than a pipe holds, so the program has started before the first pause.
    let half = "a line\n".repeat(20_000);
    for _ in 0..2 {
        feed.write_all(half.as_bytes()).unwrap();
        thread::sleep(Duration::from_millis(100));
    }
    drop(feed);
    thread::sleep(Duration::from_millis(200));
    let mut echoed = String::new();
    drain.read_to_string(&mut echoed).unwrap();
    assert!(child.wait().unwrap().success() && echoed == half.repeat(2));
}

#[test]
fn a_variable_lowers_the_memory_budget() {
    both_ways(ENDLESS_RECURSION, |_, start| {
        let within = |size| finish(start(&[]).env("PLANTAIN_MEMORY", size), b"").exits(101);
        within("32M").prints("before\n").complains("out of memory");
        for size in ["lots", "0", "-5M", "1.5G"] {
            within(size).prints("").complains("PLANTAIN_MEMORY must be a size");
        }
    });
}

/// Its arguments are the millions of frames before, of words in an array, of frames while the array
/// lives, and of frames after it.
const STACK_AND_HEAP: &str = r#"
#[noinline]
partial def dig (n : Int) : Int = if n <= 0 then 0 else (3 * dig (n - 1) + n) % 7
#[noinline]
def zeros (n : Int) : Array Int = Array.replicate n 0
partial def main : IO () = do {
  given <- args;
  let size = \index. 1_000_000 * Maybe.withDefault 0 (List.get index given >>= Int.parse);
  println (show (dig (size 0)));
  let array = zeros (size 1);
  println (show (Array.length array));
  println (show (Array.get (dig (size 2)) array));
  println (show (dig (size 3)));
  status <- readFile "/proc/self/status";
  forEach (List.filter (String.startsWith "VmHWM") (String.lines (Result.withDefault "" status))) println
}"#;

#[test]
#[cfg(target_os = "linux")]
fn the_stack_and_the_heap_share_one_budget() {
    let folder = Folder::with(&[("main.ptn", STACK_AND_HEAP)]);
    folder.plantain(&["build", "main.ptn"]).exits(0);
    let run = |sizes: [&str; 4]| {
        finish(Command::new(folder.path("main")).args(sizes).env("PLANTAIN_MEMORY", "256M"), b"")
    };
    let printed = run(["12", "30", "0", "12"]).exits(0).stdout;
    let peak: u64 = printed.split_whitespace().rev().nth(1).unwrap().parse().unwrap();
    assert!((230_000..260 * 1024).contains(&peak), "{peak} KB");
    run(["0", "30", "12", "0"]).exits(101).complains("stack overflow");
    run(["0", "40", "0", "0"]).exits(101).complains("the heap cannot grow");
}

/// Files stand in for the kernel's, in either version of control groups.
#[test]
#[cfg(target_os = "linux")]
fn the_limit_of_any_enclosing_control_group_holds() {
    let folder = Folder::with(&[
        ("main.ptn", "def main : Int = Array.length (Array.replicate 8_000_000 0)"),
        ("fs/outer/memory.max", "33554432\n"),
        ("fs/outer/inner/memory.max", "max\n"),
        ("fs/memory/old/memory.limit_in_bytes", "33554432\n"),
        ("two", "0::/outer/inner\n"),
        ("one", "5:cpu:/other\n4:blkio,memory:/old\n"),
        ("free", "0::/other\n"),
    ]);
    folder.plantain(&["build", "main.ptn"]).exits(0);
    for (groups, code) in [("two", 101), ("one", 101), ("free", 0)] {
        let mounts =
            format!("mount --bind fs /sys/fs/cgroup; mount --bind {groups} /proc/$$/cgroup");
        for program in ["./main", "\"$PLANTAIN\" eval main.ptn"] {
            if let Some(ran) = in_own_mounts(&folder, &mounts, program) {
                ran.exits(code);
            }
        }
    }
}
