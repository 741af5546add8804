//! What fused in each definition: found on a thread of its own, and shown as inlay hints.

use std::collections::{BTreeMap, BTreeSet};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::thread;

use crossbeam_channel::{Receiver, Sender, unbounded};
use lsp_types::{InlayHint, Position, Range};
use plantain_driver::{Explanation, Finding, Goal, Pipeline, Project};
use plantain_syntax::Diagnostic;

use crate::checked::ROOT;
use crate::protocol::{Text, markdown};

/// How far the optimiser has got with one revision of a document.
pub enum Fusion {
    Unknown,
    Requested,
    Known(Findings),
}

#[derive(Default)]
pub struct Findings {
    explanations: Vec<Explanation>,
    /// The errors of `#[fused]` definitions.
    refusals: Vec<Diagnostic>,
}

impl Fusion {
    pub fn refusals(&self) -> &[Diagnostic] {
        match self {
            Fusion::Known(findings) => &findings.refusals,
            _ => &[],
        }
    }
}

pub struct Job<T> {
    pub uri: String,
    pub revision: u64,
    pub work: T,
}

/// Starts the optimiser's thread, which ends when the sender is dropped.
pub fn spawn() -> (Sender<Job<Project>>, Receiver<Job<Findings>>) {
    const STACK_BYTES: usize = 64 << 20;
    let (jobs, queue) = unbounded::<Job<Project>>();
    let (finish, results) = unbounded();
    let serve = move || {
        while let Ok(first) = queue.recv() {
            // Only the last revision of each document is worth the work.
            let waiting = std::iter::once(first).chain(queue.try_iter());
            let latest: BTreeMap<_, _> = waiting.map(|job| (job.uri.clone(), job)).collect();
            for Job { uri, revision, work } in latest.into_values() {
                let found = catch_unwind(AssertUnwindSafe(|| optimise(&work))).ok().flatten();
                let _ = finish.send(Job { uri, revision, work: found.unwrap_or_default() });
            }
        }
    };
    // Without the thread the queue is closed, and the server goes without hints.
    let _ = thread::Builder::new().stack_size(STACK_BYTES).spawn(serve);
    (jobs, results)
}

fn optimise(project: &Project) -> Option<Findings> {
    let program = project.analyse(Goal::Check).ok()?.output.program?;
    let mut pipeline = Pipeline::default();
    let refusals = pipeline.unfused(&program).ok()?;
    Some(Findings { explanations: pipeline.explain(&program).ok()?, refusals })
}

impl Findings {
    /// A hint for each definition, at the end of the line that its name is on.
    pub fn hints(&self, text: Text, range: Range) -> Vec<InlayHint> {
        let own = self.explanations.iter().filter(|it| it.span.file == ROOT);
        own.filter_map(|explanation| {
            let line = text.position(explanation.span.start).line;
            if !(range.start.line..=range.end.line).contains(&line) {
                return None;
            }
            let end = text.offset(Position { line, character: u32::MAX });
            let has_findings = !explanation.findings.is_empty();
            Some(InlayHint {
                position: text.position(end),
                label: label(explanation).into(),
                tooltip: has_findings.then(|| markdown(tooltip(explanation, text)).into()),
                padding_left: Some(true),
                padding_right: None,
                kind: None,
                text_edits: None,
                data: None,
            })
        })
        .collect()
    }
}

fn label(explanation: &Explanation) -> String {
    let (mut laws, mut left) = (BTreeSet::new(), BTreeSet::new());
    for (_, finding) in &explanation.findings {
        match finding {
            Finding::Fused { law, .. } => laws.insert(law.name().to_owned()),
            Finding::Left { ty, cause, .. } => left.insert(format!("{ty} ({cause})")),
        };
    }
    let clauses: Vec<_> = [("fused", laws), ("not fused", left)]
        .into_iter()
        .filter(|(_, items)| !items.is_empty())
        .map(|(heading, items)| format!("{heading}: {}", Vec::from_iter(items).join(", ")))
        .collect();
    if clauses.is_empty() { "nothing to fuse".into() } else { clauses.join("; ") }
}

fn tooltip(explanation: &Explanation, text: Text) -> String {
    let item = |(site, finding): &(plantain_syntax::Span, Finding)| {
        let mut item = String::from("- ");
        if site.file == ROOT {
            item += &format!("line {}: ", text.position(site.start).line + 1);
        }
        item += &finding.summary();
        if let Finding::Left { cause, advice, .. } = finding {
            item += &format!(": {cause}. To fuse it, {advice}.");
        }
        item
    };
    explanation.findings.iter().map(item).collect::<Vec<_>>().join("\n")
}
