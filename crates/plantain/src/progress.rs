//! A line on the terminal that says what a slow build is doing.

use std::io::{self, Write};
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

/// A command that ends sooner shows nothing.
const PATIENCE: Duration = Duration::from_secs(1);
const TICK: Duration = Duration::from_millis(100);
const ERASE_LINE: &str = "\r\x1b[K";

static STARTED: OnceLock<Instant> = OnceLock::new();
/// Whether the line is on the terminal. Whoever holds the lock may write there.
static IS_SHOWN: Mutex<bool> = Mutex::new(false);

/// The line goes when this is dropped.
#[derive(Default)]
pub struct Progress(Option<(Sender<()>, JoinHandle<()>)>);

impl Progress {
    pub fn start(activity: &'static str) -> Progress {
        let started = *STARTED.get_or_init(Instant::now);
        let (stop, stopped) = channel();
        let draw = move || {
            while stopped.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                if started.elapsed() > PATIENCE {
                    let mut is_shown = IS_SHOWN.lock().unwrap_or_else(PoisonError::into_inner);
                    let seconds = started.elapsed().as_secs_f64();
                    let line = format!("{ERASE_LINE}{activity}... {seconds:.1} s");
                    *is_shown = io::stderr().write_all(line.as_bytes()).is_ok();
                }
            }
        };
        Progress(thread::Builder::new().spawn(draw).ok().map(|thread| (stop, thread)))
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.0.take() {
            drop(stop);
            drop(thread.join());
            drop(make_way());
        }
    }
}

/// Erases the line, and keeps it away while the result lives.
pub fn make_way() -> MutexGuard<'static, bool> {
    let mut is_shown = IS_SHOWN.lock().unwrap_or_else(PoisonError::into_inner);
    if std::mem::take(&mut *is_shown) {
        let _ = io::stderr().write_all(ERASE_LINE.as_bytes());
    }
    is_shown
}
