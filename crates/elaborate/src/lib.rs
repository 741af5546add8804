//! Elaboration of Plantain's surface language to its core.

mod api;

pub use api::*;
use plantain_syntax::{Diagnostic, Span};

/// Checks the module `root`, which must have been decoded as file 0, and all that it imports.
pub fn elaborate(root: Input, _loader: &mut dyn Loader, _options: Options) -> Output {
    let file = File { origin: Origin::Path(root.path), text: root.source.text.into() };
    let refusal = Diagnostic::error(Span::default(), "this build has no elaborator");
    Output { diagnostics: vec![refusal], files: vec![file], ..Output::default() }
}
