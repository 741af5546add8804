//! `plantain fmt`. The style itself is tested with the formatter.

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};

use crate::support::{Folder, finish, plantain};

const UNTIDY: &str = "def  café:Int=1 -- one\n";
const TIDY: &str = "def café : Int = 1 -- one\n";
const BROKEN: &str = "def  a : Int = (1\n";

#[test]
fn a_folder_is_formatted_past_a_file_with_an_error() {
    let folder = Folder::with(&[
        ("a.ptn", BROKEN),
        ("b/c d.ptn", UNTIDY),
        ("b/notes.txt", UNTIDY),
        (".hidden/e.ptn", UNTIDY),
    ]);
    symlink(folder.path(""), folder.path("b/loop")).unwrap();
    folder
        .plantain(&["fmt", "missing.ptn", "."])
        .exits(1)
        .complains("a.ptn:1:16")
        .complains("missing");
    assert_eq!(folder.read("b/c d.ptn"), TIDY);
    assert_eq!(folder.read("a.ptn"), BROKEN);
    assert_eq!([folder.read("b/notes.txt"), folder.read(".hidden/e.ptn")], [UNTIDY; 2]);
    assert_eq!(folder.listing(), [".hidden", "a.ptn", "b"]);
}

#[test]
fn check_names_the_untidy_and_changes_nothing() {
    let folder = Folder::with(&[("a.ptn", UNTIDY), ("b.ptn", TIDY)]);
    let ran = folder.plantain(&["fmt", "--check", "a.ptn", "b.ptn"]).exits(1).prints("");
    assert_eq!(ran.stderr.trim(), "error: a.ptn is not formatted");
    assert_eq!(folder.read("a.ptn"), UNTIDY);
    folder.plantain(&["fmt", "--check", "b.ptn"]).exits(0);
}

#[test]
fn standard_input_goes_to_standard_output() {
    let piped = |args: &[&str], text: &str| finish(plantain().args(args), text.as_bytes());
    piped(&["fmt", "-"], UNTIDY).exits(0).prints(TIDY);
    piped(&["fmt", "-"], TIDY).exits(0).prints(TIDY);
    piped(&["fmt", "-"], BROKEN).exits(1).prints("").complains("<stdin>:1:16");
    piped(&["fmt", "--check", "-"], UNTIDY).exits(1).prints("");
    piped(&["fmt", "--check", "-"], TIDY).exits(0).prints("");
}

#[test]
fn a_file_keeps_its_encoding_line_ends_permissions_and_links() {
    let as_on_windows = |text: &str| -> Vec<u8> {
        let text = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
        text.encode_utf16().flat_map(u16::to_le_bytes).collect()
    };
    let folder = Folder::with(&[]);
    let path = folder.path("a.ptn");
    fs::write(&path, as_on_windows(UNTIDY)).unwrap();
    fs::set_permissions(&path, Permissions::from_mode(0o750)).unwrap();
    symlink(&path, folder.path("link.ptn")).unwrap();

    folder.plantain(&["fmt", "link.ptn"]).exits(0);
    assert_eq!(fs::read(&path).unwrap(), as_on_windows(TIDY));
    assert!(folder.path("link.ptn").is_symlink());
    let written = fs::metadata(&path).unwrap();
    assert_eq!(written.mode() & 0o777, 0o750);

    folder.plantain(&["fmt", "a.ptn"]).exits(0);
    assert_eq!(fs::metadata(&path).unwrap().ino(), written.ino(), "a tidy file is not rewritten");
}

#[test]
fn a_read_only_file_and_one_in_a_code_page_are_left_alone() {
    let folder = Folder::with(&[("a.ptn", UNTIDY)]);
    fs::set_permissions(folder.path("a.ptn"), Permissions::from_mode(0o444)).unwrap();
    let latin = b"def  caf\xE9 : Int = 1\n";
    fs::write(folder.path("b.ptn"), latin).unwrap();
    folder.plantain(&["fmt", "."]).exits(1).complains("read-only").complains("code page");
    assert_eq!(folder.read("a.ptn"), UNTIDY);
    assert_eq!(fs::read(folder.path("b.ptn")).unwrap(), latin);
}
