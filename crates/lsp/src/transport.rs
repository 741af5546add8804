//! Messages on the standard streams. Unlike `lsp_server`'s own transport, this one answers a message
//! that makes no sense and goes on to the next.

use std::io::{self, BufRead, ErrorKind, Read, Write};
use std::thread::{self, JoinHandle};

use crossbeam_channel::{Sender, unbounded};
use lsp_server::{Connection, ErrorCode, Message};
use serde_json::{Value, json};

pub struct Threads {
    pub reader: JoinHandle<io::Result<()>>,
    pub writer: JoinHandle<io::Result<()>>,
}

pub fn open() -> (Connection, Threads) {
    let (incoming, receiver) = unbounded();
    let (sender, outgoing) = unbounded::<Message>();
    let reader = thread::spawn(move || read_all(&incoming));
    let writer = thread::spawn(move || {
        outgoing.iter().try_for_each(|message| message.write(&mut io::stdout().lock()))
    });
    (Connection { sender, receiver }, Threads { reader, writer })
}

fn read_all(messages: &Sender<Message>) -> io::Result<()> {
    let input = &mut io::stdin().lock();
    while let Some(body) = read_body(input)? {
        let value = match serde_json::from_slice::<Value>(&body) {
            Ok(value) => value,
            Err(error) => {
                refuse(&Value::Null, ErrorCode::ParseError, &error.to_string())?;
                continue;
            }
        };
        let id = value["id"].clone();
        let Ok(message) = serde_json::from_value::<Message>(value) else {
            let id = if id.is_number() || id.is_string() { id } else { Value::Null };
            refuse(&id, ErrorCode::InvalidRequest, "this is no request or notification")?;
            continue;
        };
        let is_last = matches!(&message, Message::Notification(it) if it.method == "exit");
        if messages.send(message).is_err() || is_last {
            break;
        }
    }
    Ok(())
}

/// Only a broken header is fatal: after it, nothing says where the next message starts.
fn read_body(input: &mut impl BufRead) -> io::Result<Option<Vec<u8>>> {
    let broken = |problem: String| io::Error::new(ErrorKind::InvalidData, problem);
    let mut length = None;
    loop {
        let mut line = String::new();
        if input.read_line(&mut line)? == 0 {
            return Ok(None);
        }
        match line.trim().split_once(':') {
            Some((name, value)) if name.eq_ignore_ascii_case("Content-Length") => {
                length = value.trim().parse().ok();
            }
            Some(_) => {}
            None if line.trim().is_empty() => break,
            None => return Err(broken(format!("{:?} is not a header", line.trim()))),
        }
    }
    let length = length.ok_or_else(|| broken("a message has no Content-Length".into()))?;
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body)?;
    Ok(Some(body))
}

/// `lsp_server::Response` cannot have the null id that such an answer needs.
fn refuse(id: &Value, code: ErrorCode, message: &str) -> io::Result<()> {
    let error = json!({ "code": code as i32, "message": message });
    let text = json!({ "jsonrpc": "2.0", "id": id, "error": error }).to_string();
    let mut output = io::stdout().lock();
    write!(output, "Content-Length: {}\r\n\r\n{text}", text.len())?;
    output.flush()
}
