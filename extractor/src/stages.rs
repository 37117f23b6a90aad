//! Runs the stages, one after the other.

use crate::annotations::{Annotations, TOOL, error_at};
use crate::calls::{Activities, Bodies, Graph, NOTABLE_CALLS, Own};
use crate::mends::Mender;
use crate::model::{self, Extraction};
use crate::objects::{Layouts, Objects};
use crate::paths::Paths;
use crate::{Knowledge, Reading, candidates, tables};
use dlss_names::Names;
use dlss_syntax::print::join;
use dlss_syntax::source::Sources;
use dlss_syntax::{CrateId, Name, Options, Syntax};
use dlss_types::Types;
use dlss_workspace::Workspace;
use rayon::prelude::*;

/// What the process does once it has the model. Freeing what led to it is wasted on one that exits.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Afterwards {
    Exits,
    GoesOn,
}

impl Afterwards {
    fn free<T>(self, value: T) {
        if self == Self::Exits {
            std::mem::forget(value);
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Syntax,
    Names,
    Types,
    Infer,
    Flow,
    Calls,
    Objects,
    Paths,
    Model,
    /// No stage: the inference of the tables themselves, which is printed for those who write one.
    Tables,
}

impl Stage {
    pub const ALL: [Self; 10] = [
        Self::Syntax,
        Self::Names,
        Self::Types,
        Self::Infer,
        Self::Flow,
        Self::Calls,
        Self::Objects,
        Self::Paths,
        Self::Model,
        Self::Tables,
    ];

    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

enum Outcome<T> {
    Printed(String),
    Extracted(T),
}

/// Reads a workspace, models it, and gives the model to `then`. It tells `begin` of each stage. This
/// recurses as deep as the source nests and calls, so it needs a stack of some hundred MiB.
pub fn extract<T>(
    workspace: &Workspace,
    knowledge: &Knowledge,
    afterwards: Afterwards,
    begin: &dyn Fn(Stage),
    then: impl FnOnce(Extraction, Sources, &Mender) -> T,
) -> Result<T, String> {
    read(workspace, knowledge, afterwards, begin, |it| it.extract(knowledge, afterwards, begin, then))?
}

/// What a stage makes of the checked crates.
pub fn print(workspace: &Workspace, knowledge: &Knowledge, stage: Stage) -> Result<String, String> {
    let print = |reading: &mut Reading| {
        reading.run(knowledge, Some(stage), Afterwards::GoesOn, &|_| {}, |it, _, _| it.model.to_string())
    };
    let (Outcome::Printed(text) | Outcome::Extracted(text)) =
        read(workspace, knowledge, Afterwards::GoesOn, &|_| {}, print)??;
    Ok(text)
}

/// Reads the outlines of a workspace, of which `work` can make any number of models.
pub fn read<T>(
    workspace: &Workspace,
    knowledge: &Knowledge,
    afterwards: Afterwards,
    begin: &dyn Fn(Stage),
    work: impl FnOnce(&mut Reading) -> T,
) -> Result<T, String> {
    knowledge.check_facts()?;
    begin(Stage::Syntax);
    let syntax = syntax(workspace, knowledge)?;
    let modules: Vec<_> = whole(&syntax).par_iter().flat_map(|&it| syntax.modules_with_impls(it, |_| true)).collect();
    begin(Stage::Types);
    let names = Names::new(&syntax);
    let types = Types::new(&names, &modules);
    let own = Own::collect(&types, &modules);
    let mut reading = Reading::new(Bodies::new(&types), &own);
    let result = work(&mut reading);
    afterwards.free(reading);
    afterwards.free(types);
    afterwards.free(names);
    afterwards.free(syntax);
    Ok(result)
}

impl Reading<'_> {
    /// As the function of this name. `knowledge` may differ from that of the reading only in what is being edited.
    pub fn extract<T>(
        &mut self,
        knowledge: &Knowledge,
        afterwards: Afterwards,
        begin: &dyn Fn(Stage),
        then: impl FnOnce(Extraction, Sources, &Mender) -> T,
    ) -> Result<T, String> {
        match self.run(knowledge, None, afterwards, begin, then)? {
            Outcome::Extracted(result) => Ok(result),
            Outcome::Printed(_) => unreachable!("no stage was asked for"),
        }
    }

    fn run<T>(
        &mut self,
        knowledge: &Knowledge,
        shown: Option<Stage>,
        afterwards: Afterwards,
        begin: &dyn Fn(Stage),
        then: impl FnOnce(Extraction, Sources, &Mender) -> T,
    ) -> Result<Outcome<T>, String> {
        let mut annotations = Annotations::read(self.bodies.types, self.own, knowledge)?;
        self.bodies.activities =
            Activities::new(&knowledge.activities, annotations.has_promises() || annotations.promises_public);
        let (bodies, own) = (&self.bodies, self.own);
        if let Some(text) = shown.and_then(|it| print_early(bodies, own, it)) {
            return Ok(Outcome::Printed(text));
        }
        begin(Stage::Calls);
        let graph = Graph::build(bodies, own, &annotations);
        candidates::promise_public(&graph, &mut annotations)?;
        if shown == Some(Stage::Calls) {
            return Ok(Outcome::Printed(graph.print()));
        }
        begin(Stage::Objects);
        let layouts = Layouts::new(&graph);
        let objects = Objects::solve(&graph, &layouts);
        if shown == Some(Stage::Objects) {
            return Ok(Outcome::Printed(objects.print()));
        }
        begin(Stage::Paths);
        let mut paths = Paths::new(&objects, &annotations);
        let entries = paths.walk_entries();
        if shown == Some(Stage::Paths) {
            return Ok(Outcome::Printed(paths.print(|it| graph.is_visible(paths.summaries[it].instance))));
        }
        begin(Stage::Model);
        let extraction = model::extract(&mut paths, &entries, knowledge)?;
        afterwards.free(paths);
        afterwards.free(objects);
        afterwards.free(layouts);
        afterwards.free(graph);

        Ok(Outcome::Extracted(then(extraction, self.sources(), &Mender { bodies, own })))
    }
}

fn whole(syntax: &Syntax) -> Vec<CrateId> {
    syntax.crates().filter(|it| it.1.is_whole).map(|it| it.0).collect()
}

fn syntax<'w>(workspace: &'w Workspace, knowledge: &Knowledge) -> Result<Syntax<'w>, String> {
    let tables = knowledge.table()?.into_iter().chain(tables::built_in()).collect();
    let notable_calls = NOTABLE_CALLS.map(Name::from).into();
    Ok(Syntax::new(workspace, Options { tables, notable_calls, tool: Name::from(TOOL) }))
}

/// The stages that know nothing of locks.
fn print_early(bodies: &Bodies, own: &Own, stage: Stage) -> Option<String> {
    let (types, syntax, whole) = (bodies.types, bodies.types.syntax, &whole(bodies.types.syntax));
    let gap = |it: &dlss_syntax::source::Gap| {
        format!("GAP {}\n", it.span.map_or_else(|| it.cause.clone(), |span| error_at(syntax, span, &it.cause)))
    };
    let infer = |id| {
        let body = syntax.body(id)?;
        let (text, gaps) = (
            dlss_infer::infer(types, id, &body).print(types, &body),
            join(body.gaps.iter().chain(&syntax.declaration(id).gaps), "", gap),
        );
        Some(format!(
            "{}\n{text}{gaps}",
            error_at(syntax, types.item(id).span, &format!("fn {}", types.function_name(id)))
        ))
    };
    Some(match stage {
        Stage::Syntax => join(whole, "", |&it| syntax.print(it)),
        Stage::Names => join(whole, "", |&it| types.names.print(it)),
        Stage::Types => join(whole, "", |&it| types.print(it)),
        Stage::Infer => own.functions.par_iter().filter_map(|&it| infer(it)).collect(),
        Stage::Flow => own
            .functions
            .iter()
            .filter_map(|&it| Some(format!("fn {}\n{}", types.function_name(it), bodies.get(it)?.flow.print(types))))
            .collect(),
        Stage::Tables => join(syntax.crates().filter(|it| it.1.is_table), "", |(id, _)| {
            let items = syntax.outline(id).modules.iter().flat_map(|&it| syntax.items_in(it));
            join(syntax.gaps(id), "", gap) + &items.filter_map(infer).collect::<String>()
        }),
        Stage::Calls | Stage::Objects | Stage::Paths | Stage::Model => return None,
    })
}
