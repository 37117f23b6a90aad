//! From source files to a compact tree of our own. syn's types end here.

mod attributes;
mod cfg;
mod environment;
mod imports;
mod limits;
mod lower;
mod macros;
mod name;
mod outline;
mod tokens;
pub mod tree;

use crate::source::{Gap, GapKind, Sources};
pub use crate::workspace::Role;
use crate::workspace::{CratePlan, DependencyPlan, DependencySource, Workspace};
use environment::Environment;

use tree::{Item, ItemKind, Name};

#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    /// Macros that the user has described, by name or path. They are not expanded, and are no gap.
    pub known_macros: Vec<String>,
    /// How many threads parse; one for each core if 0.
    pub jobs: usize,
}

/// Every crate that is read, dependencies before their dependents.
#[derive(Debug)]
pub struct Program {
    pub crates: Vec<Crate>,
    pub sources: Sources,
    pub gaps: Vec<Gap>,
}

#[derive(Debug)]
pub struct Crate {
    /// As code spells it, with underscores.
    pub name: Name,
    pub edition: u16,
    pub role: Role,
    pub dependencies: Vec<Dependency>,
    pub items: Vec<Item>,
}

#[derive(Debug)]
pub struct Dependency {
    /// What the dependent's code calls it.
    pub name: Name,
    /// The package's own name, with underscores.
    pub package: Name,
    /// Its index in `Program::crates`, if its source is read.
    pub krate: Option<usize>,
}

/// Reads every crate of the workspace. Whatever cannot be read is among the program's gaps.
pub fn read(workspace: &Workspace, options: &ReadOptions) -> Program {
    let whole = workspace.clone().without_available();
    let plans = whole.crates();
    let mut program = Program {
        crates: Vec::new(),
        sources: Sources {
            root: workspace.root().to_owned(),
            files: Vec::new(),
            targets: plans.iter().map(|it| it.target.clone()).collect(),
        },
        gaps: Vec::new(),
    };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(options.jobs);
    match pool.stack_size(limits::STACK_BYTES).build() {
        Ok(pool) => pool.install(|| read_crates(workspace, plans, options, &mut program)),
        Err(cause) => program.gaps.push(Gap {
            kind: GapKind::Limit,
            span: None,
            cause: format!("nothing is read, since no thread could be started: {cause}"),
            help: Some("ask for fewer threads with `-j`".to_owned()),
        }),
    }
    program
}

fn index_of(dependency: &DependencyPlan) -> Option<usize> {
    match dependency.source {
        DependencySource::Crate(krate) => Some(krate),
        DependencySource::ProcMacro | DependencySource::Absent => None,
    }
}

fn read_crates(workspace: &Workspace, plans: &[CratePlan], options: &ReadOptions, program: &mut Program) {
    let environment = Environment { workspace, plans, options, krate: 0 };
    let (mut outline, jobs, index, mut gaps) = outline::walk(environment);
    let (mut parsed, item_gaps) = lower::items(jobs, &index, environment);

    for (krate, plan) in plans.iter().enumerate() {
        let items = outline.assemble(krate, &mut parsed);
        if plan.is_lone_file && has_main(&items) {
            program.sources.targets[krate].kind = "bin";
        }
        program.crates.push(Crate::new(plan, items));
    }
    program.sources.files = index.files;
    gaps.extend(item_gaps);
    gaps.sort_by(|a, b| (a.span, a.kind, &a.cause).cmp(&(b.span, b.kind, &b.cause)));
    gaps.dedup();
    program.gaps = gaps;
}

impl Crate {
    fn new(plan: &CratePlan, items: Vec<Item>) -> Self {
        let dependencies = plan.dependencies.iter().map(|dependency| Dependency {
            name: Name::from(&dependency.name),
            package: crate_name(&dependency.package),
            krate: index_of(dependency),
        });
        let is_executable = plan.is_lone_file && has_main(&items);
        Self {
            name: crate_name(&plan.target.name),
            edition: plan.target.edition,
            role: if is_executable { Role::Executable } else { plan.role },
            dependencies: dependencies.collect(),
            items,
        }
    }
}

fn crate_name(name: &str) -> Name {
    Name::from(&name.replace('-', "_"))
}

fn has_main(items: &[Item]) -> bool {
    items.iter().any(|item| matches!(&item.kind, ItemKind::Function(it) if it.name == "main"))
}
