//! Reading entries: from a terminal with editing, history and completion, or from a pipe.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use plantain_syntax::{continues_name, keywords};
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::{CompletionType, Config, Context};

use super::binding::binding;
use super::{COMMANDS, PRIMITIVES, parse};
use crate::{Failure, print};

pub struct Editor {
    /// There is none for piped input.
    terminal: Option<rustyline::Editor<Completions, DefaultHistory>>,
    /// A piped line that was read to see whether it went on with the entry before it.
    lookahead: Option<String>,
}

impl Editor {
    pub fn new() -> Result<Editor, Failure> {
        if !io::stdin().is_terminal() {
            return Ok(Editor { terminal: None, lookahead: None });
        }
        let config = Config::builder().completion_type(CompletionType::List);
        // Otherwise the prompt would overwrite output that lacks a final line end.
        let config = config.check_cursor_position(true).build();
        let mut terminal = rustyline::Editor::with_config(config)?;
        // A session works as well without its history.
        let _ = history_file().map(|path| terminal.load_history(&path));
        print(concat!("Plantain ", env!("CARGO_PKG_VERSION"), ". Enter :help for help.\n"))?;
        Ok(Editor { terminal: Some(terminal), lookahead: None })
    }

    /// The next entry, unless the input has ended. `names` gives what can be completed.
    pub fn read(&mut self, names: impl Fn() -> Vec<String>) -> Result<Option<String>, Failure> {
        if let Some(terminal) = &mut self.terminal {
            terminal.set_helper(Some(Completions { names: names(), files: Default::default() }));
        }
        let mut entry = String::new();
        loop {
            let line = match self.line(if entry.is_empty() { "> " } else { "| " }) {
                Ok(line) => line,
                Err(ReadlineError::Interrupted) => return Ok(Some(String::new())),
                Err(ReadlineError::Eof) => return Ok(Some(entry).filter(|it| !it.is_empty())),
                Err(error) => return Err(error.into()),
            };
            entry = if entry.is_empty() { line.clone() } else { format!("{entry}\n{line}") };
            if line.trim().is_empty() || !(is_unfinished(&entry) || self.goes_on(&entry)) {
                self.remember(entry.trim_end());
                return Ok(Some(entry));
            }
        }
    }

    fn line(&mut self, prompt: &str) -> Result<String, ReadlineError> {
        match (&mut self.terminal, self.lookahead.take()) {
            (Some(terminal), _) => terminal.readline(prompt),
            (None, Some(line)) => Ok(line),
            (None, None) => {
                let mut line = Vec::new();
                if io::BufRead::read_until(&mut io::stdin().lock(), b'\n', &mut line)? == 0 {
                    return Err(ReadlineError::Eof);
                }
                let line = String::from_utf8_lossy(&line);
                Ok(line.trim_start_matches('\u{FEFF}').trim_end_matches(['\r', '\n']).to_owned())
            }
        }
    }

    /// In piped input, an indented line or one that starts with `|` belongs to the declaration before.
    fn goes_on(&mut self, entry: &str) -> bool {
        if self.terminal.is_some() || !plantain_syntax::starts_declaration(entry) {
            return false;
        }
        self.lookahead = self.line("").ok();
        self.lookahead.as_ref().is_some_and(|line| line.starts_with([' ', '\t', '|']))
    }

    fn remember(&mut self, entry: &str) {
        let Some(terminal) = &mut self.terminal else { return };
        if terminal.add_history_entry(entry).is_ok_and(|is_new| is_new)
            && let Some(path) = history_file()
        {
            let _ = path.parent().map(std::fs::create_dir_all);
            let _ = terminal.append_history(&path);
        }
    }
}

fn is_unfinished(entry: &str) -> bool {
    match parse(entry) {
        (None, text) if binding(text).is_some() && !text.ends_with(';') => false,
        (Some(":type"), text) if PRIMITIVES.iter().any(|primitive| primitive.0 == text) => false,
        (None | Some(":type" | ":trace" | ":fused"), text) => {
            !text.is_empty() && plantain_syntax::is_incomplete(text)
        }
        _ => false,
    }
}

fn history_file() -> Option<PathBuf> {
    let state = std::env::var_os("XDG_STATE_HOME").filter(|folder| !folder.is_empty());
    let state =
        state.map(PathBuf::from).or_else(|| Some(std::env::home_dir()?.join(".local/state")));
    Some(state?.join("plantain/history"))
}

struct Completions {
    names: Vec<String>,
    files: FilenameCompleter,
}

impl Completer for Completions {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        at: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        let before = &line[..at];
        if before.contains(' ') && parse(before).0 == Some(":load") {
            return self.files.complete_path(line, at);
        }
        let is_command = before.starts_with(':') && !before.contains(' ');
        let in_name = |c: char| continues_name(c) || c == '.';
        let start = if is_command { 0 } else { before.trim_end_matches(in_name).len() };
        let mut words: Vec<&str> = if is_command {
            COMMANDS.iter().map(|command| command.0).collect()
        } else {
            keywords().collect()
        };
        words.extend(self.names.iter().map(String::as_str));
        words.retain(|word| word.starts_with(&before[start..]));
        words.sort_unstable();
        words.dedup();
        let pair = |word: &str| Pair { display: word.to_owned(), replacement: word.to_owned() };
        Ok((start, words.into_iter().map(pair).collect()))
    }
}

impl rustyline::Helper for Completions {}

impl rustyline::highlight::Highlighter for Completions {}

impl rustyline::validate::Validator for Completions {}

impl rustyline::hint::Hinter for Completions {
    type Hint = String;
}
