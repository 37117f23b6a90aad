//! Which dependencies have their bodies read: those that hand out a lock or a guard, and those
//! that may hold a lock of their own while they run code of ours that matters.

use super::{Code, Effects, Graph, Program};
use crate::limits;
use crate::tables::Marks;
use dlss_syntax::ids::OrderedMap;
use dlss_syntax::lazy::Lazy;
use dlss_syntax::source::Span;
use dlss_syntax::{CrateId, ItemId};
use dlss_types::{Head, Ty};

/// The calls at which a hold can begin.
pub const NOTABLE_CALLS: [&str; 3] = ["lock", "read", "write"];

#[derive(Default)]
pub struct Scans(Lazy<CrateId, Scan>);

#[derive(Clone, Copy)]
struct Scan {
    has_locks: bool,
    bytes: usize,
}

fn has_notable_call(text: &str) -> bool {
    NOTABLE_CALLS.iter().any(|name| text.contains(&format!(".{name}()")))
}

impl Program<'_> {
    fn scan(&self, krate: CrateId) -> Scan {
        *self.bodies.scans.0.get_once(krate, || {
            let files: Vec<_> = self.types.syntax.files(krate).collect();
            Scan {
                has_locks: files.iter().any(|it| has_notable_call(&it.text)),
                bytes: files.iter().map(|it| it.text.len()).sum(),
            }
        })
    }

    /// Whether an item lies in a dependency that takes locks, and that neither a table nor its source stands for.
    pub fn may_lock_unread(&self, id: ItemId) -> bool {
        let krate = self.types.item(id).krate;
        !self.is_read(id)
            && !self.is_built_in(id)
            && self.types.syntax.krate(krate).table.is_none()
            && self.scan(krate).has_locks
    }

    /// Whether a dependency's function is lent a value of ours with many methods that it could call, some of which lock.
    /// Its body says which it does call.
    pub fn is_lent_impls(&self, item: Ty) -> bool {
        let (types, Head::Item(id)) = (self.types, self.types.head(item)) else { return false };
        if self.is_built_in(id) || self.is_read(id) || !types.item(id).has_body {
            return false;
        }
        let is_wide_and_locks = |&found: &ItemId| {
            let own = types.item(found);
            own.members.len() > 1 && has_notable_call(types.syntax.text(Span { end: own.end.end, ..own.span }))
        };
        let may_lock = |bound: Ty| {
            let (Head::Trait(owner), Some(Head::Adt(adt))) =
                (types.head(bound), types.args(bound).first().map(|&it| types.head(it)))
            else {
                return false;
            };
            let is_of_trait =
                |&&it: &&ItemId| types.header(it).implemented.map(|it| types.head(it)) == Some(Head::Trait(owner));
            !self.is_built_in(owner)
                && self.own.foreign_impls.get(&adt).into_iter().flatten().filter(is_of_trait).any(is_wide_and_locks)
        };
        let is_lent = |&arg: &Ty| {
            matches!(types.head(arg), Head::Adt(it) if self.is_own(it))
                && self
                    .signature(item)
                    .into_iter()
                    .flatten()
                    .any(|it| matches!(types.head(it), Head::Ref { .. }) && types.args(it)[0] == arg)
        };
        let with_implied = |bound: Ty| {
            let implied = if let Head::Trait(owner) = types.head(bound) { types.implied(owner) } else { &[] };
            implied.iter().map(move |&it| types.substitute(it, types.args(bound))).chain([bound])
        };
        types.args(item).iter().any(is_lent)
            && types
                .requirements(id)
                .map(|it| types.substitute(it, types.args(item)))
                .flat_map(with_implied)
                .any(may_lock)
    }

    /// Whether a function hands out a guard, or a lock that its caller did not give it.
    fn hands_out_lock(&self, item: Ty) -> bool {
        let Head::Item(id) = self.types.head(item) else { return false };
        let (declared, args) = (self.types.signature(id).output(), self.types.args(item));
        let output = if self.types.get(declared).has_projections() { self.concrete(declared, args) } else { declared };
        let is_given = |ty| args.iter().any(|&arg| self.types.contains(arg, &mut |it| it == ty));
        let is_own_lock = &mut |it| self.marks_of(it).contains(Marks::LOCK) && !is_given(it);
        self.types.contains(output, is_own_lock)
            || self.shows(output, Marks::HOLD, 0)
                && !args.iter().any(|&it| {
                    self.types.contains(it, &mut |it| self.marks_of(it).contains(Marks::HOLD) || self.is_guard(it))
                })
    }

    /// Whether a function hands out the end of a channel, or passes a pipe.
    pub fn passes_ends(&self, item: Ty) -> bool {
        let Head::Item(id) = self.types.head(item) else { return false };
        if self.is_built_in(id) {
            return false;
        }
        let (Some(signature), output) = (self.signature(item), self.types.signature(id).output()) else { return false };
        // Only a public field shows an end to the caller.
        let shown = |ty| [ty].into_iter().chain(self.parts(ty).iter().map(|it| it.ty));
        let is_end = |ty| self.is_in_table(ty) && self.shows(ty, Marks::SENDS | Marks::RECEIVES, 0);
        self.types.contains(output, &mut |it| !self.types.get(it).has_params() && shown(it).any(is_end))
            || signature.iter().any(|&it| self.is_in_table(it) && self.shows(it, Marks::PIPE, 0))
    }

    fn is_in_table(&self, ty: Ty) -> bool {
        matches!(self.types.head(ty), Head::Adt(id) if self.types.is_in_table(id))
    }

    /// Whether a type is a lock, or a pointer to one. An impl for such a type is read wherever it stands.
    pub fn is_lock_handle(&self, ty: Ty) -> bool {
        let is_pointer = matches!(self.types.head(ty), Head::Ref { .. }) || self.marks_of(ty).contains(Marks::COUNTED);
        self.marks_of(ty).contains(Marks::LOCK) || is_pointer && self.is_lock_handle(self.types.args(ty)[0])
    }
}

impl Graph<'_> {
    /// Whether a dependency's function, whose body is not read, is handed a child's output.
    pub fn hands_on_output(&self) -> bool {
        let program = &self.program;
        let is_output = |ty| program.marks_of(ty).contains(Marks::OUTPUT);
        let is_end =
            &mut |ty| is_output(ty) || program.is_in_table(ty) && program.parts(ty).iter().any(|it| is_output(it.ty));
        self.instances.iter().any(|(id, instance)| {
            let Code::Foreign(item, _) = instance.code else { return false };
            matches!(program.types.head(item), Head::Item(it) if !program.is_built_in(it))
                && self.signature(id).iter().any(|&it| program.types.contains(it, is_end))
        })
    }
}

/// The dependencies whose bodies matter and are not read, each with whether it hands out a lock.
pub fn of_note(graph: &Graph) -> OrderedMap<CrateId, bool> {
    let (program, mut found) = (&graph.program, OrderedMap::default());
    for (_, instance) in graph.instances.iter() {
        let Code::Foreign(item, by) = instance.code else { continue };
        let Head::Item(id) = program.types.head(by.unwrap_or(item)) else { continue };
        let declared = program.types.item(id);
        if found.get(&declared.krate) == Some(&true)
            || program.is_read(id)
            || program.is_built_in(id)
            || program.types.syntax.krate(declared.krate).table.is_some()
        {
            continue;
        }
        let is_small = || program.scan(declared.krate).bytes <= limits::CHANNEL_DEPENDENCY_BYTES;
        let runs_ours = || {
            let matters =
                instance.callees().any(|it| graph.instances[it].effects.intersects(Effects::LOCKS | Effects::HIDDEN));
            let is_for_std =
                by.is_some()
                    && program.types.args(item).first().is_some_and(
                        |&it| !matches!(program.types.head(it), Head::Adt(id) if !program.is_built_in(id)),
                    );
            matters && !is_for_std && has_notable_call(&program.types.syntax.file(declared.span.file).text)
        };
        if program.hands_out_lock(item) {
            found.insert(declared.krate, true);
        } else if !found.contains_key(&declared.krate) && (runs_ours() || program.passes_ends(item) && is_small()) {
            found.insert(declared.krate, false);
        }
    }
    found
}

/// Those of them that the next round reads.
pub fn to_expose(graph: &Graph) -> Vec<CrateId> {
    let is_cheap = |krate| !graph.is_large() && graph.program.scan(krate).bytes <= limits::DEPENDENCY_BYTES;
    graph.cuts.dependencies.iter().filter(|it| *it.1 || is_cheap(*it.0)).map(|it| *it.0).collect()
}
