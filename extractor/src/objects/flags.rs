//! Write sets: the variants that a field can have, by all that is ever written to it.

use std::cell::{OnceCell, RefCell};

use dlss_flow::{Constant, Local, Operand, Place, RESULT, Rvalue, StatementKind, Step, Use};
use dlss_syntax::{ItemId, ItemKind, Name};
use dlss_types::{Head, Ty};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::calls::{Code, Graph, InstanceId};
use crate::limits;

pub type Field = (ItemId, Step);

/// Something that has a variant.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Source {
    Field(Field),
    Local(InstanceId, Local),
    Variant(u64),
    Any,
}

#[derive(Default)]
struct Writes {
    sources: FxHashMap<Field, Vec<Source>>,
    /// The fields that are written after their value has been made.
    reassigned: FxHashSet<Field>,
    /// The fields that are written in a type that is not known.
    named: FxHashSet<Name>,
    /// The statements that call each instance. None for a dynamic call.
    callers: FxHashMap<InstanceId, Vec<Option<(InstanceId, u32)>>>,
}

pub struct Flags<'a> {
    graph: &'a Graph<'a>,
    writes: OnceCell<Writes>,
    known: RefCell<FxHashMap<Field, Option<u64>>>,
}

/// Whether a branch can tell the values of a type by their variant.
pub fn is_flag(graph: &Graph, ty: Ty) -> bool {
    let types = graph.program.types;
    ty == Ty::BOOL
        || matches!(types.head(ty), Head::Adt(id) if types.item(id).kind == ItemKind::Enum && id != types.lang.result)
}

impl<'a> Flags<'a> {
    pub fn new(graph: &'a Graph<'a>) -> Self {
        Self { graph, writes: OnceCell::new(), known: RefCell::default() }
    }

    /// Whether nothing but its construction writes a field.
    pub fn is_fixed(&self, field: Field) -> bool {
        !self.writes().reassigned.contains(&field) && !self.is_written_unseen(field)
    }

    /// A bit for each variant. None if it can be any.
    pub fn variants(&self, field: Field) -> Option<u64> {
        *self.known.borrow_mut().entry(field).or_insert_with(|| {
            let (mut seen, mut pending, mut found) = (FxHashSet::default(), vec![Source::Field(field)], 0);
            while let Some(source) = pending.pop() {
                match source {
                    Source::Variant(number @ ..63) => found |= 1 << number,
                    Source::Any | Source::Variant(_) => return None,
                    _ if !seen.insert(source) => {}
                    _ if seen.len() > limits::FLAG_SOURCES => return None,
                    Source::Field(field) if self.is_written_unseen(field) => return None,
                    Source::Field(field) => pending.extend(self.writes().sources.get(&field)?),
                    Source::Local(id, local) => self.define(id, local, &mut pending)?,
                }
            }
            Some(found).filter(|&it| it != 0)
        })
    }

    /// By a client, a macro or C, or where inference failed.
    fn is_written_unseen(&self, (id, step): Field) -> bool {
        let (types, Step::Field { variant, index }) = (self.graph.program.types, step) else { return true };
        let (item, declaration) = (types.item(id), types.syntax.declaration(id));
        let Some(field) =
            declaration.variants().get(usize::from(variant)).and_then(|it| it.fields.get(usize::from(index)))
        else {
            return true;
        };
        let is_public = item.kind == ItemKind::Enum || field.visibility == dlss_syntax::Visibility::Public;
        !self.graph.program.is_own(id)
            || is_public && self.graph.exported.contains(&id)
            || !declaration.attributes.is_empty()
            || item.derives.iter().any(|&it| !types.is_standard_derive(it))
            || self.graph.cuts.calls > 0
            || self.writes().named.contains(&field.name)
    }

    fn define(&self, id: InstanceId, local: Local, sources: &mut Vec<Source>) -> Option<()> {
        let instance = &self.graph.instances[id];
        let body = instance.body().filter(|_| instance.intrinsic.is_none())?;
        if let Some(position) = body.param_locals().position(|it| it == local) {
            for &call in self.writes().callers.get(&id)? {
                let (caller, at) = call?;
                let StatementKind::Call { args, .. } =
                    &self.graph.instances[caller].body()?.statements[at as usize].kind
                else {
                    return None;
                };
                sources.push(of_operand(self.graph, caller, args.get(position)?));
            }
        }
        for (at, statement) in body.statements.iter().enumerate() {
            match &statement.kind {
                StatementKind::Assign(_, Rvalue::Ref { place, is_mut: true }) if place.as_local() == Some(local) => {
                    return None;
                }
                StatementKind::Assign(place, value) if place.as_local() == Some(local) => {
                    sources.push(of_value(self.graph, id, value))
                }
                StatementKind::Call { result, .. } if *result == local => {
                    sources.push(Source::Local(instance.target(at)?, RESULT))
                }
                _ => {}
            }
        }
        Some(())
    }

    fn writes(&self) -> &Writes {
        self.writes.get_or_init(|| {
            let (graph, mut writes) = (self.graph, Writes::default());
            for (id, instance) in graph.instances.iter() {
                let written = (0..).zip(&instance.targets).filter_map(|(at, it)| Some(((*it)?, Some((id, at)))));
                let calls = written.chain(instance.candidates.iter().filter_map(|it| Some((it.1?, None))));
                calls.for_each(|(callee, call)| writes.callers.entry(callee).or_default().push(call));
                // A clone has the variants of its original.
                let is_scanned = match instance.code {
                    Code::Derived(item) => graph.program.types.head(item) != Head::Item(graph.program.types.lang.clone),
                    code => graph.is_visible(id) || matches!(code, Code::Invoke(..)),
                };
                instance
                    .body()
                    .filter(|_| is_scanned)
                    .iter()
                    .flat_map(|it| &it.statements)
                    .for_each(|it| writes.note(graph, id, &it.kind));
            }
            writes
        })
    }
}

impl Writes {
    fn note(&mut self, graph: &Graph, id: InstanceId, statement: &StatementKind) {
        let (program, instance) = (&graph.program, &graph.instances[id]);
        let StatementKind::Assign(target, value) = statement else { return };
        if let Rvalue::Aggregate { ty, variant, fields } = value
            && let Head::Adt(owner) = program.types.head(*ty)
            && program.is_own(owner)
        {
            let parts = program.parts(program.concrete(*ty, instance.args())).iter().filter(|it| is_flag(graph, it.ty));
            for part in parts {
                if let Step::Field { variant: of, index } = part.step
                    && of == *variant
                {
                    let source = fields.get(usize::from(index)).map_or(Source::Any, |it| of_operand(graph, id, it));
                    self.sources.entry((owner, part.step)).or_default().push(source);
                }
            }
        }
        // A derived default of an enum is any variant, with any fields.
        if let (Rvalue::Any, Code::Derived(_), Some(local)) = (value, instance.code, target.as_local()) {
            let ty = graph.local_type(instance, local);
            let Head::Adt(owner) = program.types.head(ty) else { return };
            program.parts(ty).iter().for_each(|it| self.sources.entry((owner, it.step)).or_default().push(Source::Any));
        }
        statement.places(|&place, used| {
            let source = match used {
                Use::Write => of_value(graph, id, value),
                Use::Borrow { is_mut: true } => Source::Any,
                _ => return,
            };
            if let Source::Field(field) = of_place(graph, id, place) {
                self.sources.entry(field).or_default().push(source);
                self.reassigned.insert(field);
            } else if let Some(&Step::Named(name)) = instance.body().and_then(|it| it.steps(place).last()) {
                self.named.insert(name);
            }
        });
    }
}

fn of_value(graph: &Graph, id: InstanceId, value: &Rvalue) -> Source {
    match value {
        Rvalue::Use(operand) => of_operand(graph, id, operand),
        &Rvalue::Aggregate { variant, .. } => Source::Variant(variant.into()),
        _ => Source::Any,
    }
}

fn of_operand(graph: &Graph, id: InstanceId, operand: &Operand) -> Source {
    match *operand {
        Operand::Constant(Constant::Int(number)) => Source::Variant(number),
        Operand::Constant(_) => Source::Any,
        Operand::Copy(place) | Operand::Move(place) => of_place(graph, id, place),
    }
}

fn of_place(graph: &Graph, id: InstanceId, place: Place) -> Source {
    let (program, instance) = (&graph.program, &graph.instances[id]);
    let Some((&last, steps)) = instance.body().and_then(|it| it.steps(place).split_last()) else {
        return Source::Local(id, place.local);
    };
    let owner =
        steps.iter().try_fold(graph.local_type(instance, place.local), |ty, &step| Some(program.part(ty, step)?.ty));
    match (owner.map(|it| program.types.head(it)), last) {
        (Some(Head::Adt(owner)), Step::Field { .. }) => Source::Field((owner, last)),
        _ => Source::Any,
    }
}
