//! What `plantain-driver` has released. Each type that callers can build or match in full is built
//! or matched in full here, so a new field or variant, which would break them, does not compile.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::process::Command;

use plantain_driver::toolchain::{self, Need};
use plantain_driver::{
    Analysis, Error, Explanation, Finding, Goal, Law, Pipeline, Position, Project, Settings,
    Target, measure, render,
};

use crate::support::Folder;

#[test]
fn a_caller_of_the_first_release_compiles_and_runs_a_program() {
    let settings = Settings {
        disabled_laws: Vec::new(),
        stats: true,
        target: None,
        linker: None,
        native_cpu: false,
        verify: true,
        malloc: false,
    };
    let mut pipeline = Pipeline { settings, timings: Vec::new() };
    let root = PathBuf::from("memory.ptn");
    let text = "def main : Int = List.sum (List.range 0 10)".to_owned();
    let project = Project { overlay: [(root.clone(), text)].into(), root, include: Vec::new() };
    let Analysis { output, sources } = pipeline.analyse(&project, Goal::Main).unwrap();
    let program = output.program.unwrap();

    let Explanation { name, span, must_fuse, findings } =
        pipeline.explain(&program).unwrap().remove(0);
    let Position { line, column } = sources.position(span.file, span.start);
    assert_eq!((&*name, line, column, must_fuse), ("main", 1, 5, false));
    let are_fused = findings.iter().map(|(_, finding)| match finding {
        Finding::Fused { law: _, consumer: _, producer: _ } => true,
        Finding::Left { ty: _, consumer: _, producer: _, cause: _, advice: _ } => false,
    });
    assert_eq!(are_fused.collect::<BTreeSet<_>>(), [true].into());

    let (folder, entry) = (Folder::with(&[]), program.entry.unwrap());
    let (fused, _) = pipeline.optimise(&program, entry).unwrap();
    pipeline.executable(&fused, &folder.path("main")).unwrap();
    let measure::Run { status, stdout, stderr, cpu: _, elapsed: _, peak_memory: _ } =
        measure::run(&mut Command::new(folder.path("main"))).unwrap();
    let measure::Stats { allocations, frees, peak_bytes: _ } =
        measure::Stats::parse(&stderr).unwrap();
    assert_eq!((status.success(), &*stdout, allocations), (true, &b"45\n"[..], frees));

    let wrong = Project::in_memory("wrong.ptn", "def a : Int = b").analyse(Goal::Check).unwrap();
    assert_eq!(render::json(&wrong.sources, &wrong.diagnostics()[0])["column"], 15);
}

const _: ([Law; 7], [Target; 6]) = (Law::ALL, Target::ALL);

const _: fn(Goal, Law, Target, Need) = |goal, law, target, need| {
    let (Goal::Check
    | Goal::Library
    | Goal::Main
    | Goal::Tests
    | Goal::Expression(_)
    | Goal::Value(_)
    | Goal::TypeOf(_)
    | Goal::KindOf(_)) = goal;
    let (Law::Functor
    | Law::Reflection
    | Law::Computation
    | Law::FoldMap
    | Law::FoldFold
    | Law::FoldProducer
    | Law::BananaSplit) = law;
    let (Target::LinuxX64
    | Target::LinuxArm64
    | Target::LinuxRiscv64
    | Target::MacArm64
    | Target::MacX64
    | Target::WindowsX64) = target;
    let (Need::Linker | Need::Rust | Need::Emulator) = need;
};

const _: fn(Error, toolchain::Error) = |error, of_tool| {
    let (Error::Read { path: _, source: _ }
    | Error::Write { path: _, source: _ }
    | Error::Temporary(_)
    | Error::Run { path: _, source: _ }
    | Error::OutputIsSource(_)
    | Error::UnsupportedHost
    | Error::Toolchain(_)
    | Error::Codegen(_)
    | Error::BrokenPass { pass: _, problem: _ }) = error;
    let (toolchain::Error::Missing { target: _, needs: _ }
    | toolchain::Error::NoSuchLinker(_)
    | toolchain::Error::ObjectsOnly(_)
    | toolchain::Error::CannotRun(_)
    | toolchain::Error::Start { role: _, program: _, source: _ }
    | toolchain::Error::Failed { role: _, program: _, report: _ }
    | toolchain::Error::Write { path: _, source: _ }) = of_tool;
};
