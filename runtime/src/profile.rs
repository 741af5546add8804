//! The ledger of a profiled program, which charges each cost to the definition that is running.
//!
//! It lies in the program's own data. The first word is the number of the current account, which
//! generated code keeps up to date. A word for each [`Charge`] of each account follows.

use core::cell::Cell;
use core::ptr::null_mut;

use crate::Global;
use crate::layout::{Charge, LEDGER_VARIABLE, ledger_words};
use crate::sys::{self, Access, File};

static LEDGER: Global<Cell<*mut u64>> = Global(Cell::new(null_mut()));
static ACCOUNTS: Global<Cell<usize>> = Global(Cell::new(0));

/// # Safety
/// The ledger has [`ledger_words`] words, and its first is always less than `accounts`.
#[unsafe(no_mangle)]
unsafe extern "C" fn plantain_open_ledger(ledger: *mut u64, accounts: usize) {
    LEDGER.set(ledger);
    ACCOUNTS.set(accounts);
    #[cfg(unix)]
    sys::sampling::start(|| charge(Charge::Samples, 1));
}

pub fn charge(what: Charge, amount: usize) {
    let ledger = LEDGER.get();
    if !ledger.is_null() {
        // SAFETY: the word is in the ledger. The timer alone writes samples, so it races with nothing.
        unsafe {
            let account = ledger.read_volatile() as usize;
            let total = ledger.add(ledger_words(account) + what as usize);
            *total = (*total).saturating_add(amount as u64);
        }
    }
}

/// Says whether there is a ledger, and writes it to the file that the environment names. If that
/// fails, `plantain profile` finds it missing.
pub fn close() -> bool {
    let ledger = LEDGER.replace(null_mut());
    if ledger.is_null() {
        return false;
    }
    // SAFETY: the ledger is so long, and nothing is charged to it any more.
    let bytes =
        unsafe { core::slice::from_raw_parts(ledger.cast(), 8 * ledger_words(ACCOUNTS.get())) };
    sys::variable(LEDGER_VARIABLE, |path| {
        str::from_utf8(path).map(|path| File::with(path, Access::Write, |it| it.write_all(bytes)))
    });
    true
}
