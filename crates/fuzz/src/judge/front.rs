//! What is asked of the formatter and of elaboration.

use plantain_core::Program;
use plantain_elaborate::{Goal, Input, LoadError, Loader, Options, Output};
use plantain_syntax::{Diagnostic, FileId, Source};

use super::{Fault, Judge};

const ROOT: FileId = FileId(0);

struct NoModules;

impl Loader for NoModules {
    fn load(&mut self, _: &str, _: FileId) -> Result<Input, LoadError> {
        Err(LoadError::NotFound { tried: Vec::new() })
    }
}

impl Judge<'_> {
    /// The core program, unless the source is refused and may be.
    pub(super) fn elaborate(&mut self, bytes: &[u8]) -> Result<Option<Program>, Fault> {
        let source = Source::decode(ROOT, bytes);
        if self.trial.thorough || self.trial.may_be_refused {
            self.enter("format");
            self.format(&source.text)?;
        }
        self.enter("elaborate");
        let options = Options { goal: Goal::Main, index: self.trial.may_be_refused };
        let root = Input { path: "case.ptn".into(), source };
        let output = plantain_elaborate::elaborate(root, &mut NoModules, options);
        let excerpts = output.diagnostics.iter().map(|it| self.excerpt(it, &output));
        let excerpts = excerpts.collect::<Result<Vec<_>, _>>()?;
        let error = output.diagnostics.iter().zip(excerpts).find(|(it, _)| it.is_error());
        match (error, output.program.is_some()) {
            (None, true) => Ok(output.program),
            (None, false) => Err(self.fault("refused without an error")),
            (Some(_), _) if self.trial.may_be_refused => {
                self.count("refused", 1);
                Ok(None)
            }
            (Some((error, excerpt)), _) => {
                let (label, notes) = (&error.primary.message, error.notes.join("\n"));
                Err(self.fault(format!("{}\n{label}\n{notes}\nat: {excerpt}", error.message)))
            }
        }
    }

    /// The text that a diagnostic points at. All of its labels must point at some.
    fn excerpt(&self, diagnostic: &Diagnostic, output: &Output) -> Result<String, Fault> {
        let texts = [&diagnostic.primary].into_iter().chain(&diagnostic.secondary).map(|label| {
            output.files.get(label.span.file.0 as usize)?.text.get(label.span.range())
        });
        match texts.collect::<Option<Vec<&str>>>() {
            Some(texts) => Ok(texts[0].to_owned()),
            None => Err(self.fault(format!("a label is outside its file\n{diagnostic:?}"))),
        }
    }

    /// The formatter itself refuses to change a parse or to lose a comment. So it must accept all
    /// that parses, and then have nothing more to do.
    fn format(&mut self, text: &str) -> Result<(), Fault> {
        let once = match plantain_syntax::format(ROOT, text) {
            Ok(once) => once,
            Err(_) if !plantain_syntax::parse(ROOT, text).diagnostics.is_empty() => return Ok(()),
            Err(errors) => return Err(self.fault(format!("refused what parses\n{errors:?}"))),
        };
        if plantain_syntax::format(ROOT, &once).ok().as_ref() != Some(&once) {
            return Err(self.fault("a second run changes the text"));
        }
        self.count("formatted", self.trial.cases as u64);
        Ok(())
    }
}
