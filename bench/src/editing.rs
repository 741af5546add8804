//! How soon the language server answers an edit.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{ChildStdin, ChildStdout, Command, Stdio};
use std::time::Instant;

use plantain_driver::measure::median;
use serde_json::{Value, json};

use crate::page::verdict;
use crate::{Error, Setup};

const LINES: usize = 2000;
const EDITS: usize = 9;
const URI: &str = "file:///edited.ptn";

pub fn report(setup: &Setup) -> Result<String, Error> {
    let mut command = Command::new(&setup.plantain);
    let mut child = command.arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    let (input, output) = child.stdin.take().zip(child.stdout.take()).expect("both are piped");
    let times = edit(&mut Server { input, output: BufReader::new(output) });
    child.kill()?;
    child.wait()?;
    let milliseconds = median(times?).as_millis();
    let verdict = verdict(milliseconds <= 200);
    Ok(format!(
        "From an edit of a {LINES}-line file to its diagnostics: {milliseconds} ms, the median of \
         {EDITS}. Within 200 ms: {verdict}.\n"
    ))
}

fn edit(server: &mut Server) -> io::Result<Vec<std::time::Duration>> {
    let module: String = (0..LINES / 10).map(feature).collect();
    server.send(json!({ "id": 1, "method": "initialize", "params": { "capabilities": {} } }))?;
    server.receive()?;
    server.send(json!({ "method": "initialized", "params": {} }))?;
    let document = json!({ "uri": URI, "languageId": "plantain", "version": 0, "text": module });
    server.send(
        json!({ "method": "textDocument/didOpen", "params": { "textDocument": document } }),
    )?;
    server.await_diagnostics("")?;
    let time_edit = |version| {
        let name = format!("unknown{version}");
        let params = json!({
            "textDocument": { "uri": URI, "version": version },
            "contentChanges": [{ "text": format!("{module}def edited : Int = {name}\n") }],
        });
        let start = Instant::now();
        server.send(json!({ "method": "textDocument/didChange", "params": params }))?;
        server.await_diagnostics(&name)?;
        Ok(start.elapsed())
    };
    (1..=EDITS).map(time_edit).collect()
}

/// Ten lines of ordinary code.
fn feature(i: usize) -> String {
    format!(
        "sig Op{i} x = Lit{i} Int | Add{i} x x

def eval{i} : mu Op{i} -> Int = fold {{
  | Lit{i} n => n
  | Add{i} a b => a + b
}}

def total{i} (xs : List Int) : Int =
  List.sum (List.map (\\x. eval{i} (Add{i} (Lit{i} x) (Lit{i} {i}))) xs)

"
    )
}

struct Server {
    input: ChildStdin,
    output: BufReader<ChildStdout>,
}

impl Server {
    fn send(&mut self, mut message: Value) -> io::Result<()> {
        message["jsonrpc"] = json!("2.0");
        let body = message.to_string();
        write!(self.input, "Content-Length: {}\r\n\r\n{body}", body.len())
    }

    fn receive(&mut self) -> io::Result<Value> {
        let mut length = 0;
        for line in (&mut self.output).lines() {
            match line?.split_once(": ") {
                Some(("Content-Length", value)) => {
                    length = value.parse().map_err(io::Error::other)?
                }
                Some(_) => {}
                None => break,
            }
        }
        Ok(serde_json::from_reader((&mut self.output).take(length))?)
    }

    fn await_diagnostics(&mut self, mentioning: &str) -> io::Result<()> {
        loop {
            let message = self.receive()?;
            let are_diagnostics = message["method"] == "textDocument/publishDiagnostics";
            if are_diagnostics && message["params"].to_string().contains(mentioning) {
                return Ok(());
            }
        }
    }
}
