//! Executables for Windows and macOS, static ones, and those that `zig` links.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use object::macho::{self, MachHeader64};
use object::read::macho::{LoadCommandVariant, MachHeader};
use object::{LittleEndian as LE, Object, ObjectSection};
use plantain_driver::Target;
use plantain_driver::toolchain::{self, Platform};

use crate::runtime::ENDLESS_RECURSION;
use crate::support::{Folder, finish, skip};
use crate::world::{BYTES_AND_FOLDERS, check_bytes_and_folders, pipe_without_reader};

fn is_ready(platform: Platform) -> bool {
    let status = platform.status();
    if !status.is_ready() {
        skip(&format!("running for {platform}"), &status.to_string());
    }
    status.is_ready()
}

/// Builds `main.ptn`, and gives the executable.
fn build(folder: &Folder, platform: Platform, mut command: Command) -> PathBuf {
    finish(command.args(["build", "main.ptn", "--target", &platform.to_string()]), b"").exits(0);
    platform.executable(&folder.path("main"))
}

fn start(source: &str, platform: Platform) -> (Folder, impl Fn() -> Command) {
    let folder = Folder::with(&[("main.ptn", source)]);
    let executable = build(&folder, platform, folder.command(&[]));
    (folder, move || toolchain::command(&executable, platform.target()).unwrap())
}

#[test]
fn windows_programs_see_the_same_world() {
    let platform = Target::WindowsX64.into();
    if !is_ready(platform) {
        return;
    }
    let (folder, command) = start(BYTES_AND_FOLDERS, platform);
    check_bytes_and_folders(&folder, &mut command());

    let echo = r#"def main : IO () = do {
        given <- args; values <- Free.traverse getEnv ["SET", "ABSENT"]; line <- readLine;
        forEach given println; println (show (values, line)); eprint "é\n"; exit 7 }"#;
    let (folder, command) = start(echo, platform);
    let words = ["é 🍌", "", "a\"b", "c\\", "d \\", "e\\\\\"f", "\t", "*"];
    let expected = words.join("\n") + "\n([Just \"ü\", Nothing], Just \"ß\")\n";
    let mut run = folder.command(&["run", "main.ptn", "--target", &platform.to_string(), "--"]);
    let ran = finish(run.args(words).env("SET", "ü"), "ß\r\n".as_bytes());
    ran.exits(7).prints(&expected).complains("é\n");
    let mut unread = command();
    unread.stdin(Stdio::null()).stdout(pipe_without_reader()).stderr(pipe_without_reader());
    assert_eq!(unread.status().unwrap().code(), Some(7));
}

#[test]
fn static_executables_need_nothing_beside_them() {
    for platform in Platform::all().filter(|it| it.is_static()).filter(|it| is_ready(*it)) {
        let (folder, command) = start(BYTES_AND_FOLDERS, platform);
        check_bytes_and_folders(&folder, command().env_clear());
        let bytes = fs::read(folder.path("main")).unwrap();
        let file = object::File::parse(&*bytes).unwrap();
        assert!(file.section_by_name(".interp").is_none() && file.imports().unwrap().is_empty());

        let (_folder, command) = start(ENDLESS_RECURSION, platform);
        let ran = finish(command().env("PLANTAIN_MEMORY", "64M"), b"");
        ran.exits(101).prints("before\n").complains("stack overflow");
    }
}

/// The executable is the only file there is: no library, no `/proc` and no `/dev`.
#[test]
#[cfg(target_os = "linux")]
fn a_static_executable_runs_in_an_empty_container() {
    let is_native = |it: &Platform| it.is_static() && it.target().cpu() == std::env::consts::ARCH;
    let Some(platform) = Platform::all().find(is_native).filter(|it| is_ready(*it)) else { return };
    let source = r#"def main : IO () = listFolder "/" >>= println << show"#;
    let (folder, _) = start(source, platform);
    fs::create_dir(folder.path("root")).unwrap();
    fs::rename(folder.path("main"), folder.path("root/main")).unwrap();
    if let Some(ran) = crate::surroundings::in_own_mounts(&folder, ":", "unshare --root=root /main")
    {
        ran.exits(0).prints("Ok [\"main\"]\n");
    }
}

/// They cannot be run here, so this checks what macOS checks as it loads one.
#[test]
fn apple_executables_are_whole() {
    for target in [Target::MacArm64, Target::MacX64] {
        let status = toolchain::status(target);
        if !status.links() {
            return skip(&format!("linking for {target}"), &status.to_string());
        }
        let folder = Folder::with(&[("main.ptn", BYTES_AND_FOLDERS)]);
        let bytes = fs::read(build(&folder, target.into(), folder.command(&[]))).unwrap();
        check_load_commands(&bytes, target);

        let file = object::File::parse(&*bytes).unwrap();
        let imports = file.imports().unwrap();
        let imports: Vec<_> = imports.iter().map(|it| String::from_utf8_lossy(it.name())).collect();
        let readdir = if target == Target::MacX64 { "_readdir$INODE64" } else { "_readdir" };
        for name in ["_write", "___error", "_pthread_create", readdir] {
            assert!(imports.iter().any(|it| it == name), "no {name} among {imports:?}");
        }
        assert!(!imports.iter().any(|it| it.contains("plantain")), "{imports:?}");
        assert!(file.section_by_name("__unwind_info").is_some_and(|it| it.size() > 0));
    }
}

fn check_load_commands(bytes: &[u8], target: Target) {
    let header = MachHeader64::<LE>::parse(bytes, 0).unwrap();
    assert!(header.filetype(LE) == macho::MH_EXECUTE && header.flags(LE) & macho::MH_PIE != 0);
    let (mut libraries, mut oldest, mut has_entry, mut is_signed) = (Vec::new(), 0, false, false);
    for command in header.load_commands(LE, bytes, 0).unwrap().map(Result::unwrap) {
        match command.variant().unwrap() {
            LoadCommandVariant::Dylib(it) => {
                libraries.push(command.string(LE, it.dylib.name).unwrap())
            }
            LoadCommandVariant::BuildVersion(it) => oldest = it.minos.get(LE) >> 16,
            LoadCommandVariant::EntryPoint(_) => has_entry = true,
            LoadCommandVariant::LinkeditData(it) if command.cmd() == macho::LC_CODE_SIGNATURE => {
                let (code, signature) = bytes.split_at(it.dataoff.get(LE) as usize);
                check_signature(code, signature);
                is_signed = true;
            }
            _ => {}
        }
    }
    assert_eq!(libraries, [b"/usr/lib/libSystem.B.dylib"]);
    assert!(oldest >= 11 && has_entry && (is_signed || target == Target::MacX64), "{target}");
}

/// An ad hoc signature's first blob is a directory with the SHA-256 of each page.
fn check_signature(code: &[u8], signature: &[u8]) {
    let word = |bytes: &[u8], at| u32::from_be_bytes(*bytes[at..].first_chunk().unwrap()) as usize;
    let directory = &signature[word(signature, 16)..];
    assert_eq!((word(signature, 0), word(directory, 0)), (0xfade_0cc0, 0xfade_0c02));
    assert_eq!(word(directory, 32), code.len());
    let hashes = directory[word(directory, 16)..].chunks(32);
    for (page, hash) in code.chunks(1 << directory[39]).zip(hashes) {
        let hex: String = hash.iter().map(|byte| format!("{byte:02x}")).collect();
        let program: &[&str] =
            if cfg!(target_os = "macos") { &["shasum", "-a256"] } else { &["sha256sum"] };
        finish(Command::new(program[0]).args(&program[1..]), page).mentions(&hex);
    }
}

#[test]
fn zig_links_for_every_target_when_no_c_compiler_is_there() {
    let path = std::env::var_os("PATH").unwrap();
    let Some(zig) = std::env::split_paths(&path).map(|it| it.join("zig")).find(|it| it.is_file())
    else {
        return skip("linking with zig", "`pip install ziglang`, and put its `zig` on PATH");
    };
    for platform in Platform::all() {
        let status = platform.status();
        if !status.links() {
            return skip(&format!("linking for {platform}"), &status.to_string());
        }
        let source = "def main : IO () = args >>= \\given. println (show (Float.exp (Int.toFloat (List.length given))))";
        let folder = Folder::with(&[("main.ptn", source), ("bin/empty", "")]);
        symlink(&zig, folder.path("bin/zig")).unwrap();
        // The first build leaves the runtime in the cache.
        fs::remove_file(build(&folder, platform, folder.command(&[]))).unwrap();
        let mut bare = folder.command(&[]);
        bare.env("PATH", folder.path("bin"));
        let executable = build(&folder, platform, bare);
        if status.is_ready() {
            let mut command = toolchain::command(&executable, platform.target()).unwrap();
            finish(command.env("PLANTAIN_MEMORY", "64M"), b"").exits(0).prints("1.0\n");
        }
    }
}
