//! Running an executable here: directly, under `qemu-user`, or under Wine.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use plantain_codegen::Target;

use super::{Error, Need, is_host, search};

/// `None` if the machine runs the target's programs itself.
pub fn find(target: Target) -> Result<Option<PathBuf>, Error> {
    let names = match (target.system(), env::consts::OS) {
        _ if is_host(target) => return Ok(None),
        // Rosetta does it on a Mac with Apple's CPU.
        ("macos", "macos") if target == Target::MacX64 => return Ok(None),
        ("linux", "linux") => ["", "-static"].map(|it| format!("qemu-{}{it}", target.cpu())),
        ("windows", _) => ["wine", "wine64"].map(String::from),
        _ => return Err(Error::CannotRun(target)),
    };
    search::first(names).map(Some).ok_or(Error::Missing { target, needs: vec![Need::Emulator] })
}

pub fn command(executable: &Path, target: Target) -> Result<Command, Error> {
    let Some(emulator) = find(target)? else { return Ok(Command::new(executable)) };
    let mut command = Command::new(emulator);
    if target.system() == "windows" {
        prepare_wine(&mut command);
    } else {
        prepare_qemu(&mut command, target);
    }
    command.arg(executable);
    Ok(command)
}

fn prepare_qemu(command: &mut Command, target: Target) {
    // Where Debian's cross packages keep the target's C library.
    let root = PathBuf::from(format!("/usr/{}-linux-gnu", target.cpu()));
    if root.is_dir() && env::var_os("QEMU_LD_PREFIX").is_none() {
        command.arg("-L").arg(root);
    }
}

fn prepare_wine(command: &mut Command) {
    if env::var_os("WINEDEBUG").is_none() {
        command.env("WINEDEBUG", "-all");
    }
    // Wine reads arguments and file names in the locale's encoding.
    let settings = ["LC_ALL", "LC_CTYPE", "LANG"].map(|name| env::var(name).unwrap_or_default());
    let locale = settings.into_iter().find(|it| !it.is_empty()).unwrap_or_default();
    if !locale.to_lowercase().replace('-', "").contains("utf8") {
        command.env("LC_ALL", "C.UTF-8");
    }
}
