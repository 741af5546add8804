//! What is inside object files and executables.

use std::fs;
use std::process::Command;

use object::{Architecture, BinaryFormat, Object, ObjectSection, ObjectSymbol};
use plantain_driver::Target;

use crate::support::{Folder, finish, root, skip};

const PROGRAM: &str = r#"
#[noinline]
partial def innermost (x : Int) : Int = if x > 2 then panic "deep enough" else x

#[noinline]
partial def caller (x : Int) : Int = (innermost x * 3 + x) % 5

partial def main : IO () = do { given <- args; println (show (caller (List.length given))) }
"#;

fn object_file(folder: &Folder, target: Target) -> Vec<u8> {
    let mut command = folder.command(&["build", "main.ptn", "--emit=obj", "-o", "main.o"]);
    finish(command.args(["--target", target.triple()]).env("PATH", ""), b"").exits(0);
    fs::read(folder.path("main.o")).unwrap()
}

#[test]
fn each_target_gets_its_format_with_symbols_and_unwind_tables_and_needs_no_tool() {
    let folder = Folder::with(&[("main.ptn", PROGRAM)]);
    for target in Target::ALL {
        let bytes = object_file(&folder, target);
        let file = object::File::parse(&*bytes).unwrap();
        let (format, prefix, table) = match target.system() {
            "linux" => (BinaryFormat::Elf, "", ".eh_frame"),
            "macos" => (BinaryFormat::MachO, "_", "__compact_unwind"),
            _ => (BinaryFormat::Coff, "", ".pdata"),
        };
        let architecture = match target.cpu() {
            "x86_64" => Architecture::X86_64,
            "aarch64" => Architecture::Aarch64,
            _ => Architecture::Riscv64,
        };
        assert_eq!((file.format(), file.architecture()), (format, architecture));

        let symbol = |name| file.symbol_by_name(&format!("{prefix}{name}")).expect(name);
        assert!(symbol("main").is_global() && symbol("plantain_start").is_undefined(), "{target}");
        let table = file.section_by_name(table).expect(table);
        let innermost = object::RelocationTarget::Symbol(symbol("innermost").index());
        let is_described = table.relocations().any(|(_, it)| it.target() == innermost);
        assert!(is_described, "{target} cannot unwind through a function");
    }
}

/// `main` widens `argc` where it arrives: in `edi` under System V, and in `ecx` on Windows.
#[test]
fn c_is_called_in_the_convention_of_the_platform() {
    let folder = Folder::with(&[("main.ptn", PROGRAM)]);
    for (target, register) in [(Target::MacX64, "%edi"), (Target::WindowsX64, "%ecx")] {
        let args = ["build", "main.ptn", "--emit=asm", "--target", target.triple()];
        let listing = folder.plantain(&args).exits(0).stdout;
        let main = listing.split("\n\n").find(|function| function.starts_with("main:")).unwrap();
        assert!(main.contains(&format!("movl {register}, {register}")), "{target}:\n{main}");
    }
    let args = ["build", "main.ptn", "--emit=clif", "--target", Target::MacArm64.triple()];
    folder.plantain(&args).exits(0).mentions("apple_aarch64");
}

/// Cranelift has been seen to delete a live store among accesses that have none.
#[test]
fn every_access_to_memory_has_an_alias_region() {
    let program = fs::read_to_string(root().join("tests/lowering/rows_in_place.ptn")).unwrap();
    let folder = Folder::with(&[("main.ptn", &program)]);
    let clif =
        finish(&mut folder.command(&["build", "main.ptn", "--emit=clif"]), b"").exits(0).stdout;
    let is_access = |line: &&str| {
        let operation = line.rsplit(" = ").next().and_then(|it| it.split_whitespace().next());
        operation.is_some_and(|it| it.contains("load") || it.contains("store"))
    };
    let code = clif.lines().filter_map(|line| line.split(';').next());
    let accesses: Vec<&str> = code.filter(is_access).collect();
    assert!(accesses.len() > 100, "{clif}");
    assert_eq!(accesses.iter().find(|line| !line.contains("region")), None);
}

#[test]
fn the_same_source_gives_the_same_bytes_in_any_folder() {
    let source = fs::read_to_string(root().join("docs/examples/sudoku.ptn")).unwrap();
    let folders = [(); 2].map(|()| Folder::with(&[("main.ptn", &source)]));
    for target in [Target::LinuxX64, Target::MacArm64] {
        assert!(object_file(&folders[0], target) == object_file(&folders[1], target), "{target}");
    }
}

#[test]
fn a_debugger_shows_the_callers_by_name() {
    if Command::new("gdb").arg("--version").output().is_err() {
        return skip("the backtrace test", "gdb is not installed");
    }
    let folder = Folder::with(&[("main.ptn", PROGRAM)]);
    folder.plantain(&["build", "main.ptn"]).exits(0);
    let mut gdb = Command::new("gdb");
    gdb.args([
        "-nx",
        "-batch",
        "-ex",
        "break plantain_panic",
        "-ex",
        "run 1 2 3",
        "-ex",
        "backtrace",
    ]);
    let shown = finish(gdb.arg(folder.path("main")), b"").exits(0).stdout;
    let frames = shown.lines().filter(|line| line.starts_with('#'));
    let names: Vec<_> =
        frames.filter_map(|line| line.split(" in ").nth(1)?.split(' ').next()).collect();
    assert!(names.windows(2).any(|pair| pair == ["innermost", "caller"]), "{shown}");
    assert!(names.contains(&"plantain_entry"), "{shown}");
}

#[test]
fn hello_world_is_small_even_with_its_symbols() {
    let folder = Folder::with(&[("main.ptn", r#"def main : IO () = println "Hello, world!""#)]);
    folder.plantain(&["build", "main.ptn"]).exits(0);
    let bytes = fs::metadata(folder.path("main")).unwrap().len();
    assert!(bytes < 100_000, "{bytes} bytes");
}
