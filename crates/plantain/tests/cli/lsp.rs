//! `plantain lsp`, over its standard streams.

use std::collections::VecDeque;
use std::fs;
use std::io::{BufReader, Write};
use std::process::{Child, ChildStdin, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use lsp_server::{Message, Notification, Request, Response, ResponseError};
use serde_json::{Value, json};

use crate::support::Folder;

pub struct Editor {
    pub folder: Folder,
    server: Child,
    input: ChildStdin,
    messages: Receiver<Message>,
    published: VecDeque<Value>,
    last_id: i32,
}

impl Editor {
    pub fn start(files: &[(&str, &str)]) -> Editor {
        Editor::with_capabilities(files, json!({}))
    }

    fn with_capabilities(files: &[(&str, &str)], capabilities: Value) -> Editor {
        let folder = Folder::with(files);
        let mut command = folder.command(&["lsp", "--stdio", "-I", "extra"]);
        command.env("XDG_CACHE_HOME", folder.path("cache"));
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let input = server.stdin.take().unwrap();
        let mut output = BufReader::new(server.stdout.take().unwrap());
        let (sender, messages) = channel();
        std::thread::spawn(move || {
            loop {
                // An answer with a null id cannot be read, and is passed on as its text.
                let unread = |error: std::io::Error| {
                    Some(Response::new_err(0.into(), 0, error.to_string()).into())
                };
                let message = Message::read(&mut output).unwrap_or_else(unread);
                if message.is_none_or(|it| sender.send(it).is_err()) {
                    break;
                }
            }
        });
        let published = VecDeque::new();
        let mut editor = Editor { folder, server, input, messages, published, last_id: 0 };
        let params = json!({ "rootUri": editor.uri(""), "capabilities": capabilities });
        let answer = editor.request("initialize", params).unwrap();
        assert_eq!(answer["capabilities"]["positionEncoding"], "utf-16");
        editor.notify("initialized", json!({}));
        editor
    }

    pub fn uri(&self, name: &str) -> String {
        let path = self.folder.path("").canonicalize().unwrap().join(name);
        format!("file://{}", path.display()).replace(' ', "%20").replace('é', "%c3%a9")
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        Message::from(Notification::new(method.into(), params)).write(&mut self.input).unwrap();
    }

    /// Takes one message, and gives it back unless it publishes diagnostics.
    fn receive(&mut self) -> Option<Message> {
        match self.messages.recv_timeout(Duration::from_secs(240)).unwrap() {
            Message::Notification(it) => self.published.push_back(it.params),
            other => return Some(other),
        }
        None
    }

    pub fn request(&mut self, method: &str, params: Value) -> Result<Value, ResponseError> {
        self.last_id += 1;
        let request = Request::new(self.last_id.into(), method.into(), params);
        Message::from(request).write(&mut self.input).unwrap();
        loop {
            if let Some(Message::Response(response)) = self.receive() {
                assert_eq!(response.id, self.last_id.into());
                return response.response_result;
            }
        }
    }

    pub fn ask(&mut self, feature: &str, name: &str, [line, character]: [u32; 2]) -> Value {
        let params = json!({
            "textDocument": { "uri": self.uri(name) },
            "position": { "line": line, "character": character },
        });
        self.request(&format!("textDocument/{feature}"), params).unwrap()
    }

    /// Opens a document, and gives its diagnostics.
    pub fn open(&mut self, name: &str, text: &str) -> Vec<Value> {
        let document = json!({ "uri": self.uri(name), "version": 1, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
        self.diagnostics(name)
    }

    fn close(&mut self, name: &str) {
        self.notify("textDocument/didClose", json!({ "textDocument": { "uri": self.uri(name) } }));
    }

    fn edit(&mut self, name: &str, replaced: [u32; 4], text: &str) -> Vec<Value> {
        let params = json!({
            "textDocument": { "uri": self.uri(name), "version": 2 },
            "contentChanges": [{ "range": range(replaced), "text": text }],
        });
        self.notify("textDocument/didChange", params);
        self.diagnostics(name)
    }

    /// The next diagnostics that are published for a file.
    pub fn diagnostics(&mut self, name: &str) -> Vec<Value> {
        let uri = self.uri(name);
        loop {
            if let Some(at) = self.published.iter().position(|it| it["uri"] == uri) {
                return self.published.remove(at).unwrap()["diagnostics"]
                    .as_array()
                    .unwrap()
                    .clone();
            }
            self.receive();
        }
    }

    pub fn labels(&mut self, feature: &str, name: &str, position: [u32; 2]) -> Vec<String> {
        let items = self.ask(feature, name, position);
        items.as_array().unwrap().iter().map(|it| it["label"].as_str().unwrap().into()).collect()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}

pub fn range([line, character, end_line, end_character]: [u32; 4]) -> Value {
    json!({
        "start": { "line": line, "character": character },
        "end": { "line": end_line, "character": end_character },
    })
}

fn ranges(items: &[Value]) -> Vec<Value> {
    items.iter().map(|item| item["range"].clone()).collect()
}

pub const NONE: [Value; 0] = [];

#[test]
fn diagnostics_follow_edits_in_utf16_units() {
    let mut editor = Editor::start(&[]);
    let found = editor.open("café 1.ptn", "-- 🍌\r\ndef a : 𝟙 × Int = (tt, oops)\r\n");
    assert_eq!(ranges(&found), [range([1, 24, 1, 28])]);
    assert_eq!(editor.edit("café 1.ptn", [1, 24, 1, 28], "1"), NONE);
}

#[test]
fn broken_code_still_has_its_types_checked_and_shown() {
    let mut editor = Editor::start(&[]);
    let found = editor.open("a.ptn", "def a : Int = (1 +\ndef b : Bool = a\n");
    assert_eq!(ranges(&found), [range([0, 17, 0, 18]), range([1, 15, 1, 16])]);
    let hover = editor.ask("hover", "a.ptn", [1, 15]);
    assert_eq!(hover["contents"]["value"], "```plantain\na : Int\n```");
}

#[test]
fn diagnostics_cross_modules() {
    let wrong = "import lang.base\npub def one : Int = 'c'\n";
    let mut editor = Editor::start(&[
        ("lang/arith.ptn", wrong),
        ("lang/base.ptn", "import far"),
        ("extra/far.ptn", ""),
    ]);
    assert_eq!(editor.open("main.ptn", "import lang.arith\ndef main : Int = one\n"), NONE);
    assert_eq!(ranges(&editor.diagnostics("lang/arith.ptn")), [range([1, 20, 1, 23])]);

    assert_eq!(editor.open("lang/arith.ptn", wrong).len(), 1);
    assert_eq!(editor.diagnostics("main.ptn"), NONE);
    assert_eq!(editor.edit("lang/arith.ptn", [1, 14, 1, 17], "Char"), NONE);
    assert_eq!(ranges(&editor.diagnostics("main.ptn")), [range([1, 17, 1, 20])]);

    let document = json!({ "textDocument": { "uri": editor.uri("lang/arith.ptn") } });
    editor.notify("textDocument/didClose", document);
    assert_eq!(editor.diagnostics("lang/arith.ptn"), NONE);
    assert_eq!(editor.diagnostics("lang/arith.ptn").len(), 1, "the file on disk is still wrong");

    fs::write(editor.folder.path("lang/arith.ptn"), "pub def one : Int = 1").unwrap();
    editor.notify("workspace/didChangeWatchedFiles", json!({ "changes": [] }));
    assert_eq!(editor.diagnostics("lang/arith.ptn"), NONE);
}

const SHAPES: &str = "\
import util
data Shape =
  --- Round.
  | Circle Int
def area (_one : 𝟙) (shape : Shape) : Int =
  match shape { Circle r => twice (List.length [r]) }
";
const UTIL: &str = "\n--- Doubles a number.\npub def twice (n : Int) : Int = n + n\n";

#[test]
fn hover_shows_the_type_and_the_doc_comment() {
    let mut editor = Editor::start(&[("util.ptn", UTIL)]);
    assert_eq!(editor.open("a.ptn", SHAPES), NONE);
    for (position, expected) in [
        ([5, 30], "```plantain\ntwice : Int -> Int\n```\n\nDoubles a number."),
        ([5, 16], "```plantain\nCircle : Int -> Shape\n```\n\nRound."),
        ([5, 48], "```plantain\nr : Int\n```"),
        ([4, 31], "```plantain\nShape : Type\n```"),
    ] {
        assert_eq!(editor.ask("hover", "a.ptn", position)["contents"]["value"], expected);
    }
    assert_eq!(editor.ask("hover", "a.ptn", [5, 3]), Value::Null);
    editor.open("b.ptn", "effect Tick { tick : () }");
    let hover = editor.ask("hover", "b.ptn", [0, 14]);
    assert_eq!(hover["contents"]["value"], "```plantain\ntick : [Tick <: f] Free f ()\n```");
    assert_eq!(editor.ask("hover", "closed.ptn", [0, 0]), Value::Null);
}

#[test]
fn definitions_are_found_here_in_imports_and_in_the_library() {
    let mut editor = Editor::start(&[("util.ptn", UTIL)]);
    editor.open("a.ptn", SHAPES);
    for (position, name, place) in [
        ([5, 9], "a.ptn", [4, 22, 4, 27]),
        ([5, 30], "util.ptn", [2, 8, 2, 13]),
        ([0, 8], "util.ptn", [0, 0, 0, 0]),
    ] {
        let expected = json!({ "uri": editor.uri(name), "range": range(place) });
        assert_eq!(editor.ask("definition", "a.ptn", position), expected);
    }

    let location = editor.ask("definition", "a.ptn", [5, 42]);
    let uri = location["uri"].as_str().unwrap();
    let copy = &uri[uri.find("cache/plantain").unwrap()..];
    let prelude = editor.folder.read(copy);
    let line = location["range"]["start"]["line"].as_u64().unwrap() as usize;
    assert!(prelude.lines().nth(line).unwrap().contains("def List.length"));
}

#[test]
fn completion_knows_scopes_and_qualifiers_in_unfinished_code() {
    let mut editor = Editor::start(&[("util.ptn", UTIL)]);
    let text = "import util\ndef f (outer : Int) : Int = let inner = 1; \n\
                def g (other : Int) : Int = List.\nimport std.";
    editor.open("a.ptn", text);

    let labels = editor.labels("completion", "a.ptn", [1, 43]);
    let offers = |name: &str| labels.iter().any(|label| label == name);
    assert!(
        ["outer", "inner", "twice", "g", "Just", "match"].into_iter().all(offers),
        "{labels:?}"
    );
    assert!(!offers("other"));

    let items = editor.ask("completion", "a.ptn", [2, 33]);
    let items = items.as_array().unwrap();
    assert!(items.iter().all(|item| item["label"].as_str().unwrap().starts_with("List.")));
    let length = items.iter().find(|item| item["label"] == "List.length").unwrap();
    assert_eq!(length["textEdit"]["range"], range([2, 28, 2, 33]));
    assert_eq!(length["detail"], "List.length : List a -> Int");

    assert!(editor.labels("completion", "a.ptn", [3, 11]).contains(&"std.map".into()));
}

#[test]
fn completion_offers_the_fields_of_a_record() {
    let shapes = "pub data Point = Point { x : Int, y : Int }\n\
                  pub data Shape = Circle { centre : Point, radius : Int } | Dot { centre : Point }\n\
                  pub opaque data Secret = Secret { key : Int }\n";
    let mut editor = Editor::start(&[("shapes.ptn", shapes)]);
    let cases: [(&str, &[&str]); 9] = [
        ("(p : Point) : Int = p.$", &["x", "y"]),
        ("(s : Shape) : Int = s.ce$ + 1", &["centre"]),
        ("(s : Shape) : Int = s.centre.$ + 1", &["x", "y"]),
        (": List Point -> List Int = map (.$)", &["x", "y"]),
        (": Shape = Circle { $ }", &["centre", "radius"]),
        ("(p : Point) : Point = p with { x = 1, $ }", &["y"]),
        (": Shape -> Int = { Circle { radius, $ } => radius | _ => 0 }", &["centre"]),
        ("(s : Secret) : Int = s.$", &[]),
        (": Int -> Int = \\n.$", &[]),
    ];
    for (number, (rest, expected)) in cases.into_iter().enumerate() {
        let (line, name) = (format!("def f {rest}"), format!("a{number}.ptn"));
        editor.open(&name, &format!("import shapes\n{}\n", line.replace('$', "")));
        let cursor = [1, line.find('$').unwrap() as u32];
        assert_eq!(editor.labels("completion", &name, cursor), expected, "{line}");
    }
    assert_eq!(editor.ask("completion", "a1.ptn", [1, 30])[0]["detail"], "centre : Point");
}

#[test]
fn symbols_outline_a_document() {
    let mut editor = Editor::start(&[]);
    let text = "data T = A | B\neffect E { op : 𝟙 }\ndef T.show : T = (\ntest \"it\" = True\n";
    editor.open("a.ptn", text);
    let symbols = editor.ask("documentSymbol", "a.ptn", [0, 0]);
    let names: Vec<_> = symbols.as_array().unwrap().iter().map(|it| &it["name"]).collect();
    assert_eq!(names, ["T", "E", "T.show", "test \"it\""]);
    assert_eq!(symbols[0]["children"][1]["name"], "B");
    assert_eq!(symbols[1]["children"][0]["range"], range([1, 11, 1, 18]));
}

#[test]
fn formatting_keeps_line_ends_and_spares_broken_code() {
    let mut editor = Editor::start(&[]);
    editor.open("a.ptn", "\r\ndef a:𝟙=tt");
    let edit = json!([{ "range": range([0, 0, 1, 11]), "newText": "def a : 𝟙 = tt\r\n" }]);
    assert_eq!(editor.ask("formatting", "a.ptn", [0, 0]), edit);
    editor.edit("a.ptn", [0, 0, 0, 0], "(");
    assert_eq!(editor.ask("formatting", "a.ptn", [0, 0]), Value::Null);
}

#[test]
fn hints_say_what_fused_and_what_did_not() {
    let mut editor = Editor::start(&[]);
    let text = "\
#[noinline] def hidden (n : Int) : List Int = List.range 0 n
def direct (n : Int) : Int = List.sum (List.range 0 n)
def blocked (n : Int) : Int = List.sum (hidden n)
def one : Int = 1
";
    assert_eq!(editor.open("a.ptn", text), NONE);
    let labels = editor.labels("inlayHint", "a.ptn", [0, 0]);
    assert_eq!(labels.len(), 4);
    assert!(labels[1].starts_with("fused: ") && !labels[1].contains("not fused"), "{labels:?}");
    assert!(
        labels[2].contains("not fused: List Int") && labels[2].contains("noinline"),
        "{labels:?}"
    );
    assert_eq!(labels[3], "nothing to fuse");

    assert_eq!(editor.edit("a.ptn", [2, 0, 2, 0], "#[fused] "), NONE, "types come first");
    let refusals = editor.diagnostics("a.ptn");
    assert!(refusals[0]["message"].as_str().unwrap().starts_with("`blocked` is marked #[fused]"));

    editor.edit("a.ptn", [0, 0, 0, 0], "(");
    assert_eq!(editor.ask("inlayHint", "a.ptn", [0, 0]), json!([]));
}

#[test]
fn bad_requests_are_refused_and_the_server_ends_cleanly() {
    let mut editor = Editor::start(&[]);
    editor.notify("textDocument/didChange", json!({ "nonsense": true }));
    assert_eq!(editor.request("textDocument/moniker", json!({})).unwrap_err().code, -32601);
    assert_eq!(editor.request("textDocument/hover", json!({})).unwrap_err().code, -32602);
    editor.open("a.ptn", "def a : Int = 1");
    assert_eq!(editor.ask("hover", "a.ptn", [99, 99]), Value::Null);
    assert_eq!(editor.request("shutdown", Value::Null).unwrap(), Value::Null);
    assert_eq!(editor.request("textDocument/hover", json!({})).unwrap_err().code, -32600);
    editor.notify("exit", Value::Null);
    assert_eq!(editor.server.wait().unwrap().code(), Some(0));
}

#[test]
fn leaving_without_shutdown_or_with_garbage_fails() {
    for last_words in
        ["Content-Length: 33\r\n\r\n{\"jsonrpc\":\"2.0\",\"method\":\"exit\"}", "?\r\n\r\n"]
    {
        let mut editor = Editor::start(&[]);
        editor.input.write_all(last_words.as_bytes()).unwrap();
        assert_eq!(editor.server.wait().unwrap().code(), Some(1));
    }
}

#[test]
fn a_message_that_makes_no_sense_is_refused_and_the_next_is_answered() {
    let mut editor = Editor::start(&[]);
    for (body, code) in [("{\"id\": ", "-32700"), ("[1]", "-32600")] {
        write!(editor.input, "Content-Length: {}\r\n\r\n{body}", body.len()).unwrap();
        let Some(Message::Response(refusal)) = editor.receive() else { panic!("no answer") };
        assert!(refusal.response_result.unwrap_err().message.contains(code));
    }
    assert_eq!(editor.open("a.ptn", "def a : Int = 1"), NONE);
}

#[test]
fn a_file_is_the_same_through_a_link_or_a_detour() {
    for spelling in ["link/util.ptn", "lib/../lib/util.ptn"] {
        let mut editor = Editor::start(&[("lib/util.ptn", "pub def one : Int = 1")]);
        std::os::unix::fs::symlink("lib", editor.folder.path("link")).unwrap();
        assert_eq!(editor.open("a.ptn", "import lib.util\ndef a : Int = one"), NONE);
        assert_eq!(editor.open(spelling, "pub def one : Char = '1'"), NONE);
        assert_eq!(ranges(&editor.diagnostics("a.ptn")), [range([1, 14, 1, 17])]);
        assert_eq!(editor.ask("definition", "a.ptn", [1, 15])["uri"], editor.uri(spelling));
    }
}

#[test]
fn errors_stay_while_any_open_file_causes_them() {
    let wrong = "pub def one : Int = 'c'";
    let mut editor = Editor::start(&[("util.ptn", wrong)]);
    editor.open("a.ptn", "import util");
    editor.open("b.ptn", "import util");
    editor.close("a.ptn");
    let document = json!({ "uri": editor.uri("util.ptn"), "version": 1, "text": wrong });
    editor.notify("textDocument/didOpen", json!({ "textDocument": document }));
    editor.close("util.ptn");
    editor.ask("hover", "b.ptn", [0, 0]);
    let last = editor.published.iter().rfind(|it| it["uri"] == editor.uri("util.ptn")).unwrap();
    assert_eq!(last["diagnostics"].as_array().unwrap().len(), 1);
}

#[test]
fn a_cycle_is_shown_when_all_its_files_are_open() {
    let mut editor = Editor::start(&[("a.ptn", "import b"), ("b.ptn", "import a")]);
    editor.open("a.ptn", "import b");
    editor.open("b.ptn", "import a");
    editor.request("shutdown", Value::Null).unwrap();
    let last = editor.published.iter().rfind(|it| it["uri"] == editor.uri("b.ptn")).unwrap();
    assert!(last["diagnostics"][0]["message"].as_str().unwrap().contains("cycle"));
}

#[test]
fn the_editor_is_asked_to_refresh_its_hints() {
    let capabilities = json!({ "workspace": { "inlayHint": { "refreshSupport": true } } });
    let mut editor = Editor::with_capabilities(&[], capabilities);
    editor.open("a.ptn", "def a : Int = 1");
    let Some(Message::Request(request)) = editor.receive() else { panic!("no request") };
    assert_eq!(request.method, "workspace/inlayHint/refresh");
}
