//! Watching a program go through named passes, without the passes knowing who watches or why.
//!
//! MLton's `Control.pass` is the model: one wrapper times, checks and prints for all of them.

use crate::{Program, check, flat, print};

/// What a checker has found wrong.
pub type Problem = Box<dyn std::error::Error + Send + Sync>;

/// A program in one of the compiler's intermediate representations.
pub trait Representation {
    fn check(&self) -> Result<(), Problem>;
    fn print(&self) -> String;
}

/// A pass has made an ill-formed program, which is a bug in the compiler.
#[derive(Debug)]
pub struct Broken {
    pub pass: &'static str,
    pub problem: Problem,
}

pub trait Observer {
    /// Hears that a pass has just ended. It began when the one before it ended.
    fn after(&mut self, pass: &'static str, program: &dyn Representation) -> Result<(), Broken>;
}

/// Nobody is watching.
impl Observer for () {
    fn after(&mut self, _: &'static str, _: &dyn Representation) -> Result<(), Broken> {
        Ok(())
    }
}

impl Representation for Program {
    fn check(&self) -> Result<(), Problem> {
        Ok(check::program(self)?)
    }

    fn print(&self) -> String {
        print::program(self)
    }
}

impl Representation for flat::Program {
    fn check(&self) -> Result<(), Problem> {
        Ok(flat::check(self)?)
    }

    fn print(&self) -> String {
        print::flat(self)
    }
}
