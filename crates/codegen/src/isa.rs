//! Cranelift's settings for each target.

use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use target_lexicon::Triple;

use crate::effort::Effort;
use crate::{Error, Options, Target};

pub fn new(options: &Options, effort: Effort) -> Result<OwnedTargetIsa, Error> {
    let target = options.target;
    let mut builder = isa::lookup(triple(target)).expect("Cranelift is built with every target");
    if target == Target::LinuxRiscv64 {
        // The compressed instructions, which are the `c` of `riscv64gc`.
        for extension in ["has_zca", "has_zcd"] {
            builder.enable(extension).expect("a RISC-V extension");
        }
    }
    if options.native_cpu {
        let is_this_cpu = target.cpu() == std::env::consts::ARCH;
        if !is_this_cpu || cranelift_native::infer_native_flags(&mut builder).is_err() {
            return Err(Error::ForeignCpu(target));
        }
    }
    Ok(builder.finish(flags(options, effort)).expect("the settings agree"))
}

fn triple(target: Target) -> Triple {
    // Apple's linker wants to know the oldest system that an object is for.
    let triple = target.triple().replace("darwin", "macosx11.0.0");
    triple.parse().expect("a well-formed triple")
}

fn flags(options: &Options, effort: Effort) -> settings::Flags {
    let switches = [
        ("enable_verifier", options.verify),
        // Every symbol is declared to be near, so code is position-independent either way. The flag
        // only sends addresses through a table, which Mach-O alone requires.
        ("is_pic", options.target.system() == "macos"),
        ("use_colocated_libcalls", true),
        // Tail calls need them on x86-64, and profilers walk them.
        ("preserve_frame_pointers", true),
        // What it would hoist is cheaper to compute again than to keep in a register.
        ("enable_licm", false),
        ("enable_probestack", true),
        ("enable_multi_ret_implicit_sret", true),
    ];
    let mut flags = settings::builder();
    let switches = switches.map(|(name, on)| (name, if on { "true" } else { "false" }));
    let (level, allocator) = match effort {
        Effort::Full => ("speed", "backtracking"),
        Effort::Quick => ("none", "single_pass"),
    };
    let choices = [
        ("opt_level", level),
        ("regalloc_algorithm", allocator),
        ("probestack_strategy", "inline"),
    ];
    for (name, value) in switches.into_iter().chain(choices) {
        flags.set(name, value).expect("a setting of Cranelift's");
    }
    settings::Flags::new(flags)
}
