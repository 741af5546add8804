//! One mistake gets one message, with the right advice. The cases are in `tests/mistakes`.

use std::fs;

use serde_json::Value;

use crate::support::{Folder, files, root};

/// Cases are parted by an empty line, and each starts `-- one SEVERITY, which says: WORDS`.
fn check_all(name: &str, folder: &Folder, check: impl Fn(&Folder, &str) -> String) {
    let cases = fs::read_to_string(root().join("tests/mistakes").join(name)).unwrap();
    let mut failed = Vec::new();
    for case in cases.split("\n\n") {
        let (heading, body) = case.split_once('\n').unwrap();
        let (severity, words) = heading["-- one ".len()..].split_once(", which says: ").unwrap();
        let printed = check(folder, body);
        let all: Vec<Value> = printed.lines().map(|it| serde_json::from_str(it).unwrap()).collect();
        let rendered: Vec<&str> = all.iter().map(|it| it["rendered"].as_str().unwrap()).collect();
        // The quoted source must not count as advice.
        let is_source = |line: &&str| line.trim_start().starts_with(|c: char| c.is_ascii_digit());
        let says =
            |text: &str| text.lines().filter(|it| !is_source(it)).any(|it| it.contains(words));
        if !(all.len() == 1 && all[0]["severity"] == severity && says(rendered[0])) {
            failed.push(format!("{case}\n{}", rendered.join("\n")));
        }
    }
    assert!(failed.is_empty(), "{}", failed.join("\n\n"));
}

fn messages(folder: &Folder) -> String {
    folder.plantain(&["check", "main.ptn", "--message-format=json"]).stderr
}

#[test]
fn a_small_program_with_one_mistake_gets_one_message() {
    let modules = [("shapes.ptn", "pub data Shape = Dot\npub def area (_ : Shape) : Int = 0")];
    check_all("programs.txt", &Folder::with(&modules), |folder, program| {
        fs::write(folder.path("main.ptn"), program).unwrap();
        messages(folder)
    });
}

/// A case is a file of Kiwi, a piece of its text, and what takes the place of that.
#[test]
fn kiwi_with_one_mistake_gets_one_message() {
    let (kiwi, folder) = ("docs/examples/kiwi", Folder::with(&[]));
    for file in files(kiwi, "ptn") {
        let copy = folder.path(file.strip_prefix(root().join(kiwi)).unwrap().to_str().unwrap());
        fs::create_dir_all(copy.parent().unwrap()).unwrap();
        fs::copy(file, copy).unwrap();
    }
    check_all("kiwi.txt", &folder, |folder, case| {
        let [file, old, new] = case.lines().collect::<Vec<_>>()[..] else { panic!("{case}") };
        let whole = folder.read(file);
        assert!(whole.contains(old), "{file} no longer has `{old}`");
        fs::write(folder.path(file), whole.replacen(old, new, 1)).unwrap();
        let printed = messages(folder);
        fs::write(folder.path(file), whole).unwrap();
        printed
    });
}

#[test]
fn two_slips_in_one_definition_get_a_message_each() {
    let text = "def main : Int * List Int = (max(1, 2), List.take [1] 1)";
    let printed = messages(&Folder::with(&[("main.ptn", text)]));
    let [first, second] = printed.lines().collect::<Vec<_>>()[..] else { panic!("{printed}") };
    assert!(first.contains("`max 1 2`") && second.contains("`List.take 1 [1]`"), "{printed}");
}
