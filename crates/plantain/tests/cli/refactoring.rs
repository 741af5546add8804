//! What `plantain lsp` offers for changing code: references, renaming, quick fixes and the like.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::lsp::{Editor, NONE, range};

const PROJECT: [(&str, &str); 4] = [
    ("plantain.toml", ""),
    ("src/main.ptn", "import lang.base\ndef main : Int = twice (twice 1)\n"),
    ("src/lang/base.ptn", "pub def twice (n : Int) : Int = n + n\npub effect Log { say : () }\n"),
    ("tests/t.ptn", "import lang.base as B\ntest \"t\" = let twice = 2; B.twice 1 == twice\n"),
];

impl Editor {
    fn at(&self, name: &str, [line, character]: [u32; 2]) -> Value {
        json!({ "textDocument": { "uri": self.uri(name) }, "position": { "line": line, "character": character } })
    }

    /// The new text of each file that changes, or why none does.
    fn rename(
        &mut self,
        name: &str,
        position: [u32; 2],
        new: &str,
    ) -> Result<BTreeMap<String, String>, String> {
        let mut params = self.at(name, position);
        params["newName"] = new.into();
        let edit = self.request("textDocument/rename", params).map_err(|it| it.message)?;
        Ok(self.applied(&edit))
    }

    /// The files must be on the disk, and in ASCII.
    fn applied(&self, edit: &Value) -> BTreeMap<String, String> {
        let apply = |(uri, edits): (&String, &Value)| {
            let name = uri.strip_prefix(&self.uri("")).unwrap();
            let mut text = self.folder.read(name);
            for edit in edits.as_array().unwrap().iter().rev() {
                let [start, end] = ["start", "end"].map(|side| {
                    let number =
                        |field: &str| edit["range"][side][field].as_u64().unwrap() as usize;
                    text.split_inclusive('\n').take(number("line")).map(str::len).sum::<usize>()
                        + number("character")
                });
                text.replace_range(start..end, edit["newText"].as_str().unwrap());
            }
            (name.to_owned(), text)
        };
        edit["changes"].as_object().unwrap().iter().map(apply).collect()
    }
}

fn opened(files: &[(&str, &str)], position: usize) -> Editor {
    let mut editor = Editor::start(files);
    editor.open(files[position].0, files[position].1);
    editor
}

#[test]
fn imports_start_at_src_and_a_broken_manifest_is_shown() {
    let mut editor = Editor::start(&PROJECT);
    assert_eq!(editor.open(PROJECT[3].0, PROJECT[3].1), NONE);
    assert!(editor.labels("completion", "tests/t.ptn", [0, 7]).contains(&"lang.base".into()));
    std::fs::write(editor.folder.path("plantain.toml"), "[dependencies]\nlib.git = \"../lib\"")
        .unwrap();
    editor.notify("workspace/didChangeWatchedFiles", json!({ "changes": [] }));
    assert!(
        editor.diagnostics("plantain.toml")[0]["message"]
            .as_str()
            .unwrap()
            .contains("not been fetched")
    );
}

#[test]
fn references_and_symbols_are_found_in_files_that_are_not_open() {
    let mut editor = opened(&PROJECT, 1);
    let place = |editor: &Editor, name, at| json!({ "uri": editor.uri(name), "range": range(at) });
    let mut params = editor.at("src/main.ptn", [1, 18]);
    params["context"] = json!({ "includeDeclaration": false });
    let uses = [
        ("src/main.ptn", [1, 17, 1, 22]),
        ("src/main.ptn", [1, 24, 1, 29]),
        ("tests/t.ptn", [1, 28, 1, 33]),
    ];
    let expected = json!(uses.map(|(name, at)| place(&editor, name, at)));
    assert_eq!(editor.request("textDocument/references", params).unwrap(), expected);

    let symbols = editor.request("workspace/symbol", json!({ "query": "twc" })).unwrap();
    assert_eq!(symbols.as_array().unwrap().len(), 1);
    assert_eq!(symbols[0]["location"], place(&editor, "src/lang/base.ptn", [0, 8, 0, 13]));
}

#[test]
fn a_rename_crosses_modules_and_spares_other_things_of_that_name() {
    let changed = opened(&PROJECT, 1).rename("src/main.ptn", [1, 18], "double").unwrap();
    assert_eq!(changed["src/main.ptn"], "import lang.base\ndef main : Int = double (double 1)\n");
    assert!(changed["src/lang/base.ptn"].starts_with("pub def double (n"));
    assert!(changed["tests/t.ptn"].ends_with("let twice = 2; B.double 1 == twice\n"));
}

#[test]
fn a_rename_takes_layers_and_the_constructors_of_operations_along() {
    let text = "effect E { ask : Int }\ndata T = A | B T\n\
                def f : E Int -> T' Int -> Free E Int = \\_ _. ask\ndef g : E Int = Ask id\n";
    let mut editor = opened(&[("a.ptn", text)], 0);
    let mut renamed =
        |position, new| editor.rename("a.ptn", position, new).unwrap()["a.ptn"].clone();
    assert_eq!(renamed([3, 17], "Peek"), text.replace("ask", "peek").replace("Ask", "Peek"));
    assert_eq!(renamed([1, 5], "U"), text.replace('T', "U"));
}

#[test]
fn a_rename_that_would_change_the_meaning_is_refused() {
    let text = "data V = V\ndef V.show (_v : V) : String = \"v\"\ndef f (a b : Int) : Int = let c = 1; abs a + b + c\n";
    let mut editor = opened(&[("a.ptn", text)], 0);
    for (position, new, reason) in [
        ([2, 7], "c", "would clash"),
        ([2, 7], "abs", "would clash"),
        ([2, 7], "match", "reserved word"),
        ([2, 7], "A", "small letter"),
        ([2, 7], "a b", "not a name"),
        ([2, 38], "size", "the library"),
        ([1, 7], "text", "by that name"),
    ] {
        let refusal = editor.rename("a.ptn", position, new).unwrap_err();
        assert!(refusal.contains(reason), "{new}: {refusal}");
    }
}

#[test]
fn signature_help_follows_the_cursor_in_an_unfinished_call() {
    let text = "def f (g : Int -> Int) (a b : Int) : Int = g a + b\ndef h : Int = f (\\x. x) (List.length [1] + ";
    let mut editor = opened(&[("a.ptn", text)], 0);
    for (character, name, active) in
        [(16, "f :", 0), (24, "f :", 1), (37, "List.length :", 0), (43, "f :", 1)]
    {
        let help = editor.ask("signatureHelp", "a.ptn", [1, character]);
        assert!(help["signatures"][0]["label"].as_str().unwrap().starts_with(name), "{help}");
        assert_eq!(help["activeParameter"], active);
    }
    let help = editor.ask("signatureHelp", "a.ptn", [1, 16]);
    assert_eq!(
        help["signatures"][0]["parameters"],
        json!([{ "label": [4, 16] }, { "label": [20, 23] }, { "label": [27, 30] }])
    );
}

#[test]
fn semantic_tokens_tell_names_apart() {
    let mut editor = opened(&[("a.ptn", "-- 🍌\ndef f (x : a) : Maybe a = Just x")], 0);
    let [keyword, comment, ty, parameter, constructor, function, variable] = [0, 1, 6, 7, 8, 9, 10];
    let expected = [
        [0, 0, 5, comment, 0],
        [1, 0, 3, keyword, 0],
        [0, 4, 1, function, 1],
        [0, 3, 1, variable, 1],
        [0, 4, 1, parameter, 1],
        [0, 5, 5, ty, 0],
        [0, 6, 1, parameter, 0],
        [0, 4, 4, constructor, 0],
        [0, 5, 1, variable, 0],
    ];
    assert_eq!(
        editor.ask("semanticTokens/full", "a.ptn", [0, 0])["data"],
        json!(expected.concat())
    );
}

#[test]
fn quick_fixes_mend_what_the_messages_say() {
    for (before, after) in [
        ("import std.map\npub def a : Int = 1", "pub def a : Int = 1"),
        ("import b (one, two)\npub def a : Int = two", "import b (two)\npub def a : Int = two"),
        (
            "pub def a : Int = 1\n--- Idle.\ndef b : Int = b'\ndef b' : Int = a\n",
            "pub def a : Int = 1\ndef b' : Int = a\n",
        ),
        ("def a : Int =\n  let x = let y = 1; y;\n  2", "def a : Int =\n  2"),
        ("def a (x : Int) : Int = 2", "def a (_x : Int) : Int = 2"),
        ("def a : Bool -> Int = { true => 1 }", "def a : Bool -> Int = { True => 1 }"),
        ("-- About.\ndef a : Int = one", "-- About.\nimport b\n\ndef a : Int = one"),
        (
            "import b -- Why.\ndef a : Map Int Int = 1",
            "import b -- Why.\nimport std.map\ndef a : Map Int Int = 1",
        ),
        ("import b (one)\ndef a : Int = one + two", "import b (one, two)\ndef a : Int = one + two"),
        ("import b as B\ndef a : Int = two", "import b as B\ndef a : Int = B.two"),
        ("def a (count : Int) : Int = conut", "def a (count : Int) : Int = count"),
        ("def a : Int = List.lenght [1]", "def a : Int = List.length [1]"),
        ("def a : Int = length [1]", "def a : Int = Array.length [1]"),
        ("def a : Bool -> Int = {}", "def a : Bool -> Int = { | _ => _}"),
        (
            "def a : Int = match Less { Less => match () { _ => 1 } }",
            "def a : Int = match Less { Less => match () { _ => 1 } | Equal => _ | Greater => _ }",
        ),
        (
            "def a : List Int -> Int = {\n  | [] => 0 -- }\n}",
            "def a : List Int -> Int = {\n  | [] => 0 -- }\n  | _ :: _ => _\n}",
        ),
    ] {
        let mut editor = opened(
            &[("a.ptn", before), ("b.ptn", "pub def one : Int = 1 pub def two : Int = 2")],
            0,
        );
        let params = json!({
            "textDocument": { "uri": editor.uri("a.ptn") },
            "range": range([0, 0, 9, 0]),
            "context": { "diagnostics": [] },
        });
        let actions = editor.request("textDocument/codeAction", params).unwrap();
        assert_eq!(editor.applied(&actions[0]["edit"])["a.ptn"], after);
    }
}
