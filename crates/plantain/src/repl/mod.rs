//! `plantain repl`. Expressions run in the definitional interpreter.

mod binding;
mod editor;
mod names;
mod session;

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};

use clap::ValueHint;
use plantain_driver::files::nearby;
use plantain_driver::package::Package;
use plantain_driver::{Goal, Pipeline};
use plantain_semantics::SystemHost;

use self::editor::Editor;
use self::session::Session;
use crate::check::Accepted;
use crate::options::Include;
use crate::{Failure, Outcome, Reporter, eval, packages, print};

#[derive(clap::Args)]
pub struct Args {
    /// A source file to load first [default: src/main.ptn, in a project]
    #[arg(value_hint = ValueHint::FilePath)]
    file: Option<PathBuf>,
    #[command(flatten)]
    include: Include,
}

/// Each command, its argument, and what it does. Any prefix of a name means the first that has it.
const COMMANDS: [(&str, &str, &str); 11] = [
    (":type", "EXPR", "show the type of an expression"),
    (":kind", "TYPE", "show the kind of a type"),
    (":info", "NAME", "show a name's type, declaration and origin"),
    (":doc", "NAME", "show a name's doc comment"),
    (":browse", "[MODULE]", "list the names of the session, of a module, or under a type"),
    (":load", "FILE", "start again from the declarations of a file"),
    (":reload", "", "load that file again"),
    (":trace", "EXPR", "show each step of the reduction of an expression"),
    (":fused", "EXPR", "show the optimised core of an expression"),
    (":help", "", "show this list"),
    (":quit", "", "leave; so does Ctrl-D"),
];

/// The words that are no expression without their argument, and their types at kind `Type`.
const PRIMITIVES: [(&str, &str); 2] =
    [("map", "(a -> b) -> f a -> f b"), ("fold", "(f a -> a) -> mu f -> a")];

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

pub fn run(args: &Args, reporter: &Reporter) -> Outcome {
    let mut session = Session::new(&args.include, *reporter);
    let mut editor = Editor::new()?;
    catch_interrupts();
    let first = match &args.file {
        Some(file) => session.load(file),
        None => load_project(&mut session, reporter),
    };
    carry_on(first, reporter)?;
    while let Some(entry) = editor.read(|| session.names())? {
        INTERRUPTED.store(false, Ordering::Relaxed);
        let (command, argument) = parse(&entry);
        if command == Some(":quit") {
            break;
        }
        carry_on(perform(&mut session, command, argument, reporter), reporter)?;
    }
    Ok(ExitCode::SUCCESS)
}

fn load_project(session: &mut Session, reporter: &Reporter) -> Result<(), Failure> {
    match Package::around(Path::new("."))? {
        Some(package) if package.main().exists() => session.load(&nearby(&package.main())),
        _ => packages::fetch_for(Path::new("."), reporter),
    }
}

/// The command with which an entry starts, by its full name if it has one, and the rest.
fn parse(entry: &str) -> (Option<&str>, &str) {
    let entry = entry.trim();
    if !entry.starts_with(':') {
        return (None, entry);
    }
    let (word, argument) = entry.split_once(char::is_whitespace).unwrap_or((entry, ""));
    let known = COMMANDS.iter().find(|command| word.len() > 1 && command.0.starts_with(word));
    (Some(known.map_or(word, |command| command.0)), argument.trim())
}

fn perform(
    session: &mut Session,
    command: Option<&str>,
    text: &str,
    reporter: &Reporter,
) -> Result<(), Failure> {
    let host = &mut SystemHost::new(Vec::new());
    let wanted = COMMANDS
        .iter()
        .find(|known| Some(known.0) == command && known.1.starts_with(char::is_uppercase));
    if let Some((name, argument, _)) = wanted.filter(|_| text.is_empty()) {
        reporter.error(&format!("`{name}` needs an argument: {name} {argument}"));
        return Ok(());
    }
    match command {
        None if text
            .lines()
            .all(|line| line.trim().is_empty() || line.trim().starts_with("--")) => {}
        None if plantain_syntax::starts_declaration(text) => session.declare(text)?,
        None if let Some(binding) = binding::binding(text) => session.bind(binding)?,
        None => {
            eval::interpret(&session.program(Goal::Expression(text))?, host, Some(&INTERRUPTED));
        }
        Some(":type") => print(&format!("{text} : {}\n", session.type_of(text)?))?,
        Some(":kind") => print(&format!("{text} : {}\n", session.answer(Goal::KindOf(text))?))?,
        Some(":info") => print(&session.look_up(text, names::info)?)?,
        Some(":doc") => print(&session.look_up(text, names::doc)?)?,
        Some(":browse") => print(&session.browse(text)?)?,
        Some(":load") => session.load(Path::new(text))?,
        Some(":reload") => session.reload()?,
        Some(":trace") => {
            eval::trace(&session.program(Goal::Expression(text))?, host, Some(&INTERRUPTED))?;
        }
        Some(":fused") => print(&fused(&session.program(Goal::Value(text))?)?)?,
        Some(":help") => print(&help())?,
        Some(other) => reporter.error(&format!("there is no command `{other}`; try :help")),
    }
    Ok(())
}

/// The optimised code of the expression alone, without that which would print it.
fn fused(accepted: &Accepted) -> Result<String, Failure> {
    let main = accepted.analysis.output.main.expect("the goal has a main");
    Ok(Pipeline::default().optimised_text(&accepted.program, main)?)
}

fn help() -> String {
    let commands = COMMANDS
        .map(|(name, argument, what)| format!("  {:<18}{what}\n", format!("{name} {argument}")));
    "Enter a declaration, an import, a `let` or an expression. An IO action is run, and any other\n\
     value is shown. An unfinished entry goes on in the next line, and an empty line ends it.\n\n"
        .to_owned()
        + &commands.concat()
}

/// No mistake ends the session, but having nowhere to write does.
fn carry_on(outcome: Result<(), Failure>, reporter: &Reporter) -> Result<(), Failure> {
    match outcome {
        Err(failure @ Failure::Output(_)) => return Err(failure),
        Err(failure) => drop(reporter.failure(&failure)),
        Ok(()) => {}
    }
    Ok(())
}

/// Makes Ctrl-C stop the evaluation rather than the process.
fn catch_interrupts() {
    extern "C" fn note(_: libc::c_int) {
        INTERRUPTED.store(true, Ordering::Relaxed);
    }
    // SAFETY: the handler does nothing but store to an atomic.
    unsafe { libc::signal(libc::SIGINT, note as extern "C" fn(_) as libc::sighandler_t) };
}
