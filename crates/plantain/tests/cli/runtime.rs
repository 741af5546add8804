//! Compiled programs at the edges of their streams, their files and their memory.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use crate::support::{Folder, Ran, finish, root};

const PLANTAIN: &str = env!("CARGO_BIN_EXE_plantain");

pub const ENDLESS_RECURSION: &str = r#"
#[noinline]
partial def dig (n : Int) : Int = (3 * dig (n + 1) + n) % 7
partial def main : IO () = do { println "before"; given <- args; println (show (dig (List.length given))) }
"#;

fn built(source: &str) -> Folder {
    let folder = Folder::with(&[("main.ptn", source)]);
    folder.plantain(&["build", "main.ptn"]).exits(0);
    folder
}

fn shell(folder: &Folder, script: &str) -> Ran {
    finish(Command::new("sh").args(["-c", script]).current_dir(folder.path("")), b"")
}

fn machine_test(name: &str, script: &str) {
    let read =
        |extension| fs::read_to_string(root().join(format!("tests/machine/{name}.{extension}")));
    shell(&built(&read("ptn").unwrap()), script).exits(0).prints(&read("out").unwrap());
}

#[test]
fn recursion_goes_deep_under_the_usual_limits() {
    machine_test("deep_recursion", "ulimit -s 8192; ulimit -v 1000000; ./main");
}

#[test]
fn tail_calls_take_no_stack() {
    machine_test("tail_calls", "ulimit -v 50000; ./main");
}

#[test]
fn endless_recursion_ends_with_a_message() {
    let folder = built(ENDLESS_RECURSION);
    for limit in ["-v 1000000", "-v 20000", "-d 100000"] {
        let ran = shell(&folder, &format!("ulimit {limit}; ./main"));
        ran.exits(101).prints("before\n").complains("stack overflow");
    }
}

#[test]
fn a_full_heap_ends_with_a_message() {
    let folder = built(
        r#"
        #[noinline]
        partial def cells (xs : List Int) : List Int = if xs == [0] then xs else cells (1 :: xs)
        #[noinline]
        partial def doubled (text : String) : String = if text == "" then text else doubled (text ++ text)
        partial def main : IO () = do {
          println "before";
          given <- args;
          println (match given {
            | ["cells"] => show (cells [])
            | ["text"] => doubled "a"
            | _ => show (Array.length (Array.replicate (Int.greatest - List.length given) 0))
          })
        }"#,
    );
    for script in ["ulimit -v 300000; ./main cells", "ulimit -v 300000; ./main text", "./main"] {
        shell(&folder, script).exits(101).prints("before\n").complains("out of memory");
    }
}

#[test]
fn the_interpreter_runs_out_of_memory_as_an_executable_does() {
    let source = r#"
        partial def cells (xs : List Int) : List Int = cells (1 :: xs)
        partial def main : IO () = do { print "before"; given <- args; print (show (cells [])) }"#;
    let folder = Folder::with(&[("main.ptn", source)]);
    let ran = shell(&folder, &format!("ulimit -v 300000; '{PLANTAIN}' eval main.ptn"));
    ran.exits(101).prints("before").complains("out of memory");
}

#[test]
fn the_compiler_says_when_it_runs_out_of_memory() {
    let source = format!("def main : List Int = [{}0]", "1, ".repeat(3_000_000));
    let folder = Folder::with(&[("main.ptn", &source)]);
    let ran = shell(&folder, &format!("ulimit -v 300000; '{PLANTAIN}' build main.ptn"));
    ran.exits(1).complains("the compiler ran out of memory");
    assert_eq!(folder.listing(), ["main.ptn"]);
}

#[test]
fn the_heap_takes_the_address_space_that_the_stack_leaves() {
    let folder = built(
        "#[noinline] def zeros (n : Int) : Array Int = Array.replicate n 0
         def main : Int = Array.length (zeros 25_000_000)",
    );
    shell(&folder, "ulimit -v 300000; ./main").exits(0).prints("25000000\n");
}

/// Each list is about half of what the limit allows.
#[test]
fn freed_memory_serves_cells_of_another_size() {
    let list = |fields: usize| {
        let (types, values) = (" Int".repeat(fields), " (Nat.toInt n)".repeat(fields));
        format!(
            "data L{fields} = N{fields} | C{fields}{types} L{fields}
             #[noinline] def make{fields} (rest : L{fields}) : Nat -> L{fields} =
               {{ Zero => rest | Succ n => make{fields} (C{fields}{values} rest) n }}
             #[noinline] def full{fields} : L{fields} -> Bool = {{ N{fields} => False | _ => True }}\n"
        )
    };
    let check =
        |fields| format!("full{fields} (make{fields} N{fields} {})", 6_000_000 / (fields + 2));
    let sizes = [1, 2, 3, 4, 5];
    let main = format!("def main : Bool = {}", sizes.map(check).join(" && "));
    shell(&built(&(sizes.map(list).concat() + &main)), "ulimit -v 120000; ./main")
        .exits(0)
        .prints("True\n");
}

#[test]
fn panic_and_overflow_come_after_the_earlier_output() {
    let folder = built(
        r#"
        #[noinline] def hide (n : Nat) : Nat = n
        partial def main : IO () = do {
          print "before";
          given <- args;
          println (show (match given {
            | ["add"] => hide 18446744073709551615 + hide 1
            | ["succ"] => Succ (hide 18446744073709551615)
            | ["mul"] => hide 4294967296 * hide 4294967296
            | _ => panic "no way"
          }))
        }"#,
    );
    for operation in ["add", "succ", "mul"] {
        shell(&folder, &format!("./main {operation}"))
            .exits(101)
            .prints("before")
            .complains("Nat overflow");
    }
    shell(&folder, "./main 2>&1").exits(101).prints("beforepanic: no way\n");
}

#[test]
fn the_two_output_streams_keep_their_order() {
    let folder = built(r#"def main : IO () = do { print "a"; eprint "b"; print "c"; exit 3 }"#);
    shell(&folder, "./main 2>&1").exits(3).prints("abc");
}

#[test]
fn output_that_cannot_be_written_is_an_error() {
    let folder = built(r#"def main : IO () = println (String.replicate 5000 "a")"#);
    let ran = shell(&folder, "ulimit -f 1; ./main >out").exits(101);
    ran.complains("cannot write to standard output: File too large");
}

#[test]
fn a_prompt_shows_before_the_program_waits() {
    let folder = built(
        r#"def main : IO () = do { println "name?"; name <- readLine; println (show name) }"#,
    );
    let mut command = Command::new(folder.path("main"));
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert_eq!(lines.next().unwrap(), "name?");
    child.stdin.take().unwrap().write_all(b"Ada\n").unwrap();
    assert_eq!(lines.next().unwrap(), "Just \"Ada\"");
    assert!(child.wait().unwrap().success());
}

#[test]
fn lines_may_be_long_damaged_or_end_in_any_way() {
    let folder = built(
        r#"def main : IO () = do {
          long <- readLine; println (show (map String.length long));
          forEach [1, 2, 3] (\_. do { line <- readLine; println (show line) });
          rest <- readInput; println (show rest);
          none <- readLine; println (show none)
        }"#,
    );
    // The two bytes of the first line's end fall into different reads.
    let long = "a".to_owned() + &"é".repeat(32767);
    let input = [long.as_bytes(), b"\r\n\na\rb\r\nbad\xff\nrest\r\nlast"].concat();
    finish(&mut Command::new(folder.path("main")), &input).exits(0).prints(
        "Just 32768\nJust \"\"\nJust \"a\\rb\"\nJust \"bad\u{FFFD}\"\n\"rest\\r\\nlast\"\nNothing\n",
    );
}

#[test]
fn a_file_that_cannot_be_used_gives_the_same_err_as_in_the_interpreter() {
    let folder = built(
        r#"def main : IO () = do {
          forEach ["absent", "binary", ".", "a\0b"] (\path. do { read <- readFile path; println (show read) });
          failed <- writeFile "absent/file" ""; println (show failed);
          written <- writeFile "file" (String.replicate 50000 "é"); println (show written);
          read <- readFile "file"; println (show (map String.length read))
        }"#,
    );
    fs::write(folder.path("binary"), b"\xff\xfe").unwrap();
    let expected = r#"Err "absent: No such file or directory"
Err "binary: not valid UTF-8"
Err ".: Is a directory"
Err "a\0b: Invalid argument"
Err "absent/file: No such file or directory"
Ok ()
Ok 50000
"#;
    shell(&folder, "./main").exits(0).prints(expected);
    folder.plantain(&["eval", "main.ptn"]).exits(0).prints(expected);
}
