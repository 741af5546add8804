//! The runtime of compiled Plantain programs: memory, strings, arrays, and input and output, over
//! the C library alone. Generated code calls the functions whose names start with `plantain_`.
//!
//! The compiler builds it with `--cfg standalone` to link into programs. As an ordinary dependency
//! it gives the compiler the [`layout`] that both sides share and the [`SOURCES`] to build from, and
//! the interpreter the same [`encoding`]s and [`limits`].

#![no_std]

mod array;
mod buffer;
mod bytes;
pub mod encoding;
mod heap;
mod input;
pub mod layout;
pub mod limits;
mod memory;
mod object;
mod output;
mod pool;
mod process;
mod profile;
mod scalar;
mod string;
mod sys;
mod world;

macro_rules! sources {
    ($($file:literal)*) => { &[$(($file, include_str!($file))),*] };
}

/// The name and the text of each file of this crate.
pub const SOURCES: &[(&str, &str)] = sources! {
    "array.rs" "buffer.rs" "bytes.rs" "heap.rs" "input.rs" "layout.rs" "lib.rs" "memory.rs"
    "object.rs" "output.rs" "pool.rs" "process.rs" "scalar.rs" "string.rs"
    "encoding.rs" "limits.rs" "profile.rs" "world.rs" "sys/mod.rs" "sys/unix/sampling.rs"
    "sys/unix/file.rs" "sys/unix/libc.rs" "sys/unix/memory.rs" "sys/unix/mod.rs" "sys/unix/stack.rs"
    "sys/windows/api.rs" "sys/windows/arguments.rs" "sys/windows/file.rs" "sys/windows/mod.rs"
    "sys/windows/stack.rs" "sys/windows/wide.rs"
};

/// State of the running program.
#[repr(transparent)]
struct Global<T>(T);

// SAFETY: only one thread runs at a time. The first waits while the program's own runs.
unsafe impl<T> Sync for Global<T> {}

impl<T> core::ops::Deref for Global<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

#[cfg(standalone)]
#[panic_handler]
fn on_panic(_: &core::panic::PanicInfo) -> ! {
    process::fail(&[b"internal error in Plantain's runtime"])
}

/// The precompiled `core` mentions this, though nothing unwinds.
#[cfg(standalone)]
#[unsafe(no_mangle)]
extern "C" fn rust_eh_personality() {}
