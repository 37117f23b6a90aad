//! What reports call a lock: the field or static that the user's own code declares for it.

use crate::calls::InstanceId;
use crate::objects::{ObjectId, Objects, Owner};
use crate::paths::{Link, Paths, PlaceId, Root};
use crate::tables::Marks;
use dlss_flow::{Local, Rvalue, StatementKind, Step, Use};
use dlss_syntax::{ItemId, ItemKind, Name};
use dlss_types::{Head, Ty};

/// How many objects up a name is looked for, and how many names one object gives.
const MAX_OWNERS: usize = 4;
/// With so many names of one object, no longer paths to it are looked for.
const MAX_NAMES: usize = 32;
/// Follows the name of a lock, for one that lies in its data and has no field of its own.
const INSIDE: &str = ".*";

/// The first says most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Rank {
    Static,
    Field,
    /// A field of a dependency, of a test's type, or of a wrapper that could hold anything.
    OtherField,
    Variable,
    /// A longer path, or one through a reference. The settings may use it.
    Alias,
}

pub struct Naming<'a> {
    objects: &'a Objects<'a>,
}

impl<'a> Naming<'a> {
    pub fn new(objects: &'a Objects<'a>) -> Self {
        Self { objects }
    }

    /// Whether a field's type is decided by whoever uses its struct, or the struct only renames it.
    fn is_wrapper(&self, owner: ItemId, step: Step) -> bool {
        let (types, Step::Field { variant, index }) = (self.objects.graph.program.types, step) else { return true };
        let Some(&ty) = types.fields(owner).get(usize::from(variant)).and_then(|it| it.get(usize::from(index))) else {
            return true;
        };
        let is_guarded_param = |ty| {
            self.objects.graph.program.marks_of(ty).intersects(Marks::LOCK)
                && types.args(ty).iter().any(|&it| matches!(types.head(it), Head::Param(..)))
        };

        !self.objects.graph.program.is_own(owner)
            || matches!(types.head(ty), Head::Param(..))
            || types.fields(owner)[0].len() <= 3
                && (types.contains(ty, &mut { is_guarded_param }) || self.is_generic(ty))
    }

    /// Whether a type is only pointers and containers around parameters, as `NonNull<Inner<T>>` is.
    fn is_generic(&self, ty: Ty) -> bool {
        let types = self.objects.graph.program.types;
        matches!(types.head(ty), Head::Param(..))
            || !types.args(ty).is_empty() && types.args(ty).iter().all(|&it| self.is_generic(it))
    }

    /// Whether a part of a library's type is the data that its lock guards. A cell that is set once guards none.
    fn is_guarded(&self, owner: ItemId, step: Step) -> bool {
        let (program, types) = (&self.objects.graph.program, self.objects.graph.program.types);
        let has_shards = |&ty: &_| types.contains(ty, &mut |it| program.marks_of(it).contains(Marks::SHARDED));
        let shards = || types.fields(owner).first()?.iter().position(has_shards);
        program.marks(owner) & (Marks::LOCK | Marks::ONCE) == Marks::LOCK
            || matches!(step, Step::Field { index, .. } if shards().is_some_and(|it| it != usize::from(index)))
    }

    /// What follows the name of a library's value, given what follows that of its part.
    fn through(&self, owner: ItemId, step: Step, suffix: &str) -> String {
        let is_nameless = suffix.split(INSIDE).all(str::is_empty);
        format!("{}{suffix}", if is_nameless && self.is_guarded(owner, step) { INSIDE } else { "" })
    }

    /// `Type::field`, or with `is_first` false what follows the name of its holder.
    fn field(&self, owner: ItemId, step: Step, is_first: bool) -> String {
        let (types, Step::Field { variant, index }) = (self.objects.graph.program.types, step) else {
            return String::new();
        };
        let (item, declared) = (types.item(owner), &types.syntax.declaration(owner).variants()[usize::from(variant)]);
        let name = declared.fields.get(usize::from(index)).map(|it| it.name).unwrap_or_default();
        match (is_first, item.kind == ItemKind::Enum, declared.fields.len() == 1 && name == "0") {
            (true, true, _) => format!("{}::{}.{name}", item.name, declared.name),
            (true, false, true) => item.name.to_string(),
            (true, false, false) => format!("{}::{name}", item.name),
            (false, false, true) => String::new(),
            (false, ..) if !self.objects.graph.program.is_own(owner) && types.fields(owner)[0].len() == 1 => {
                String::new()
            }
            (false, ..) => format!(".{name}"),
        }
    }

    fn rank(&self, owner: ItemId, step: Step) -> Rank {
        let (program, types) = (&self.objects.graph.program, self.objects.graph.program.types);
        let is_test = program.plan(owner).is_some_and(|it| !["lib", "bin"].contains(&it.target.kind))
            || types.syntax.module(types.item(owner).module).is_block;
        if self.is_wrapper(owner, step) || is_test { Rank::OtherField } else { Rank::Field }
    }

    fn static_name(&self, id: InstanceId) -> String {
        let (crate::calls::Code::Written(item) | crate::calls::Code::Foreign(item, _)) =
            self.objects.graph.instances[id].code
        else {
            return String::new();
        };
        let types = self.objects.graph.program.types;
        if let Head::Item(id) = types.head(item) { types.item(id).name.to_string() } else { String::new() }
    }

    pub fn of_place(&self, paths: &Paths, instance: InstanceId, place: PlaceId) -> Option<(Rank, Name)> {
        let (graph, store) = (self.objects.graph, &paths.store);
        let (mut root, mut links) = (store.root_of(place), store.links(place, None));
        while let Root::Made(origin) = root {
            root = store.root_of(origin.source);
            links.insert_many(0, store.links(origin.source, None));
        }
        let (mut suffix, mut outermost) = (String::new(), None);
        for &link in links.iter().rev() {
            match link {
                Link::Field(Head::Adt(owner), step @ Step::Field { .. }) if !graph.program.is_built_in(owner) => {
                    let name = (self.rank(owner, step), Name::from(&(self.field(owner, step, true) + &suffix)));
                    if !self.is_wrapper(owner, step) {
                        return Some(name);
                    }
                    (outermost, suffix) = (Some(name), self.field(owner, step, false) + &suffix);
                }
                Link::Field(Head::Adt(owner), step @ Step::Field { .. }) => suffix = self.through(owner, step, &suffix),
                Link::Field(Head::Tuple, Step::Field { index, .. })
                    if suffix.is_empty() && outermost.is_none() && link == links[links.len() - 1] =>
                {
                    suffix = format!(".{index}")
                }
                Link::Field(_, Step::Named(name)) => {
                    (outermost, suffix) =
                        (Some((Rank::OtherField, Name::from(&format!("{name}{suffix}")))), format!(".{name}{suffix}"))
                }
                Link::Via(getter, _) if let crate::calls::Code::Unknown { name, .. } = graph.instances[getter].code => {
                    (outermost, suffix) = (
                        Some((Rank::OtherField, Name::from(&format!("{name}(){suffix}")))),
                        format!(".{name}(){suffix}"),
                    );
                }
                _ => {}
            }
        }
        match root {
            // A table's static only keeps the closure that has the lock.
            Root::Static(id)
                if !graph.is_visible(id)
                    && let Some(name) = links.iter().rev().find_map(|&it| self.capture(it)) =>
            {
                outermost.or_else(|| Some((Rank::Variable, Name::from(&format!("{name}{suffix}")))))
            }
            Root::Static(id) => Some((Rank::Static, Name::from(&(self.static_name(id) + &suffix)))),
            _ if outermost.is_some() => outermost,
            Root::Param(position) => self
                .variable(instance, Local::param(position.into()))
                .map(|it| (Rank::Variable, Name::from(&format!("{it}{suffix}")))),
            Root::Value(instance, local) => {
                self.variable(instance, local).map(|it| (Rank::Variable, Name::from(&format!("{it}{suffix}"))))
            }
            _ => None,
        }
    }

    fn capture(&self, link: Link) -> Option<Name> {
        let Link::Field(Head::Closure(item, node), Step::Field { index, .. }) = link else { return None };
        let body = self.objects.graph.program.bodies.get(item)?.flow.closure(node)?;
        Some(body.captures.get(usize::from(index))?.name)
    }

    /// The name of a local, or of the variable that a temporary goes into.
    pub fn variable(&self, id: InstanceId, mut local: Local) -> Option<Name> {
        let graph = self.objects.graph;
        let written = match graph.instances[id].code {
            crate::calls::Code::Entry(_) => graph.instances[id].callees().next()?,
            _ => id,
        };
        let body = graph.instances[written].body().filter(|_| graph.is_visible(written))?;
        // Where in the temporary it lies, from the inside out: `let (left, right) = (..)` gives each part a name.
        let mut parts = Vec::new();
        for statement in &body.statements {
            if !body.locals.get(local)?.name.is_empty() {
                break;
            }
            let mut source = None;
            statement.kind.places(|&place, used| {
                let is_on_way = body.steps(place).iter().zip(parts.iter().rev()).all(|(step, part)| step == part);
                if place.local == local && is_on_way && matches!(used, Use::Move | Use::Read) {
                    source = Some(place);
                }
            });
            let Some(source) = source else { continue };
            parts.truncate(parts.len().saturating_sub(body.steps(source).len()));
            match &statement.kind {
                StatementKind::Assign(target, value) => {
                    if let Rvalue::Aggregate { variant, fields, .. } = value {
                        let index = fields.iter().position(|it| it.place() == Some(source));
                        parts.extend(index.map(|index| Step::Field { variant: *variant, index: index as u16 }));
                    }
                    local = target.local;
                }
                StatementKind::Call { result, .. } => (local, parts) = (*result, Vec::new()),
                _ => {}
            }
        }
        Some(body.locals.get(local)?.name).filter(|it| !it.is_empty())
    }

    /// The names that the holders of an object give it.
    pub fn of_object(&self, object: ObjectId) -> Vec<(Rank, Name)> {
        let mut names = Vec::new();
        self.by_owners(object, "", 0, Rank::Static, &mut names);
        let outer = names.iter().filter(|it| it.1.ends_with(INSIDE));
        let outer: Vec<_> = outer.map(|it| (Rank::Alias, Name::from(it.1.trim_end_matches(INSIDE)))).collect();
        names.extend(outer);
        names.sort_by_key(|it| (it.0, it.1.as_str()));
        names.dedup();
        names
    }

    /// No name gets a rank before `best`.
    fn by_owners(&self, object: ObjectId, suffix: &str, depth: usize, best: Rank, names: &mut Vec<(Rank, Name)>) {
        let program = &self.objects.graph.program;
        for &owner in self
            .objects
            .owners
            .get(&object)
            .filter(|_| depth < MAX_OWNERS)
            .into_iter()
            .flatten()
            .take(MAX_OWNERS * MAX_OWNERS)
        {
            match owner {
                Owner::Static(id)
                    if program.marks_of(self.objects.all[object].ty).intersects(Marks::WAITED) || depth > 0 =>
                {
                    names.push((best, Name::from(&(self.static_name(id) + suffix))))
                }
                Owner::Static(_) => {}
                Owner::Field(holder, step) => match program.types.head(self.objects.all[holder].ty) {
                    Head::Adt(id) if !program.is_built_in(id) => {
                        let is_reference = program.part(self.objects.all[holder].ty, step).is_some_and(|it| {
                            matches!(program.types.head(it.ty), Head::Ref { .. })
                                || program.shows(it.ty, Marks::HOLD, 0)
                        });
                        let rank = if is_reference { Rank::Alias } else { self.rank(id, step).max(best) };
                        names.push((rank, Name::from(&(self.field(id, step, true) + suffix))));
                        let best = if self.is_wrapper(id, step) { best } else { Rank::Alias };
                        if !is_reference && (best < Rank::Alias || names.len() < MAX_NAMES) {
                            self.by_owners(holder, &(self.field(id, step, false) + suffix), depth + 1, best, names);
                        }
                    }
                    Head::Adt(id) if !program.marks_of(self.objects.all[holder].ty).contains(Marks::LIFE) => {
                        self.by_owners(holder, &self.through(id, step, suffix), depth + 1, best, names)
                    }
                    _ => {}
                },
            }
        }
    }
}
