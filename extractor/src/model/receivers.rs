//! Which entries can be at work on one object at once, as far as their signatures tell.

use super::classes::ClassId;
use super::system::{Root, System};
use crate::calls::Reach;
use crate::calls::{InstanceId, Program};
use crate::objects::Escape;
use crate::objects::{Count, Source};
use crate::paths::{self, Link, Paths, PlaceId};
use crate::tables::Marks;
use dlss_flow::{Local, Position, Step};
use dlss_syntax::ItemId;
use dlss_syntax::ids::Id;
use dlss_types::{Head, Ty};

/// How far a type is searched for what keeps it on one thread.
const MAX_DEPTH: usize = 4;

/// `self` of a type that cannot be cloned, so that two values are no handles to one object.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Receiver {
    ty: ItemId,
    is_exclusive: bool,
    has_state: bool,
    /// The classes of which each value of the type has its own object.
    pub owned: Vec<usize>,
}

/// What `is_made_from` has said.
pub type MadeFrom = rustc_hash::FxHashMap<(ItemId, Ty), bool>;

impl Receiver {
    pub(super) fn of(
        system: &System,
        root: &Root,
        classes: impl Iterator<Item = usize>,
        made_from: &mut MadeFrom,
    ) -> Option<Self> {
        let (program, types, objects) = (&system.graph.program, system.graph.program.types, system.paths.objects);
        let receiver = *types
            .signature(root.entry.function)
            .params
            .first()
            .filter(|_| types.signature(root.entry.function).has_self)?;
        let (own, is_exclusive) = if let Head::Ref { is_mut } = types.head(receiver) {
            (types.args(receiver)[0], is_mut)
        } else {
            (receiver, true)
        };
        let Head::Adt(ty) = types.head(own) else { return None };
        let is_cloned = types.item(ty).derives.contains(&types.item(types.lang.clone_trait).name)
            || has_impl(program, ty, types.lang.clone_trait);
        let found = objects.of_local(root.entry.instance, Local::param(0));
        let found = if own == receiver { found } else { objects.step(&found, Step::Deref, None) };
        let makers: Vec<_> = objects
            .objects(&found)
            .iter()
            .map(|&it| objects.all[it].making)
            .filter(|it| !it.is_repeated && it.source != Source::Outside)
            .map(|it| it.source)
            .collect();
        // `&mut` to the application's own state, of which there is one, keeps calls apart on any handle.
        let is_state = |&param: &Ty| {
            let [state] = *types.args(param) else { return false };
            let is_bound =
                |it: Ty| matches!(types.head(it), Head::Trait(id) if program.is_own(id)) && types.args(it)[0] == state;
            types.head(param) == (Head::Ref { is_mut: true })
                && types.args(own).contains(&state)
                && types.requirements(root.entry.function).any(is_bound)
        };
        if types.signature(root.entry.function).params.iter().any(is_state) {
            let owned = classes.filter(|&it| !system.classes.all[ClassId::new(it)].is_exact).collect();
            return Some(Self { ty, is_exclusive: false, has_state: true, owned });
        }
        let is_owned = |&class: &usize| {
            let class = &system.classes.all[ClassId::new(class)];
            let is_made_with_it = class
                .objects
                .iter()
                .map(|&it| objects.all[it].making.source)
                .all(|it| makers.contains(&it) || it == Source::Outside && !makers.is_empty());
            let mut is_handed_to_it = || {
                class.escape.contains(Escape::STATICS)
                    || *made_from.entry((ty, class.ty)).or_insert_with(|| is_made_from(system, ty, class.ty))
            };
            !class.is_exact && !class.objects.is_empty() && (is_made_with_it || !is_handed_to_it())
        };
        (!is_cloned && program.is_own(ty)).then(|| Self {
            ty,
            is_exclusive,
            has_state: false,
            owned: classes.filter(is_owned).collect(),
        })
    }

    /// Whether two calls that run at once must be on different objects.
    pub fn is_apart_from(&self, other: &Self) -> bool {
        self.ty == other.ty && (self.is_exclusive || other.is_exclusive) || self.has_state && other.has_state
    }
}

/// Whether a client can make a value of a type from one that leads to a lock of another.
fn is_made_from(system: &System, adt: ItemId, lock: Ty) -> bool {
    let (graph, types, reach) = (system.graph, system.graph.program.types, Reach::default());
    let leads_to_lock = |&ty: &Ty| {
        reach.from(ty, &|ty| match graph.erased.get(&ty) {
            _ if ty == lock => None,
            Some(behind) => Some(behind.iter().copied().collect()),
            None => Some(graph.program.parts(ty).iter().map(|it| it.ty).collect()),
        })
    };
    let is_made = |ty| types.head(ty) == Head::Adt(adt);
    let mut signatures = graph.entries.iter().filter_map(|it| graph.signature(it.instance).split_last());
    let has_open_fields = types
        .syntax
        .declaration(adt)
        .variants()
        .iter()
        .flat_map(|it| &it.fields)
        .all(|it| it.visibility == dlss_syntax::Visibility::Public);
    has_open_fields
        || signatures.any(|(&output, params)| {
            let is_lent = matches!(types.head(output), Head::Ref { .. });
            // A builder's method takes the value that it gives.
            let mut others = params.iter().filter(|&&it| !is_made(it));
            !is_lent && (types.contains(output, &mut |it| is_made(it))) && others.any(leads_to_lock)
        })
}

fn has_impl(program: &Program, adt: ItemId, implemented: ItemId) -> bool {
    program.own.foreign_impls.get(&adt).into_iter().flatten().any(|&it| {
        program.types.header(it).implemented.is_some_and(|it| program.types.head(it) == Head::Trait(implemented))
    })
}

/// Whether no two threads can have a reference to one value of this type.
fn is_confined(program: &Program, ty: Ty, depth: usize) -> bool {
    let marks = program.marks_of(ty);
    match program.types.head(ty) {
        _ if marks.contains(Marks::CONFINED) => true,
        Head::Adt(id)
            if marks.intersects(Marks::OBJECT)
                || has_impl(program, id, program.types.lang.sync)
                || !program.is_own(id) && !program.is_built_in(id) =>
        {
            false
        }
        Head::Adt(_) | Head::Tuple if depth < MAX_DEPTH => {
            program.parts(ty).iter().any(|it| is_confined(program, it.ty, depth + 1))
        }
        _ => false,
    }
}

/// Whether the thread that calls an entry is the only one that can have a place in its arguments.
pub fn is_own(paths: &Paths, entry: InstanceId, place: PlaceId) -> bool {
    let (program, paths::Root::Param(position)) = (&paths.graph.program, paths.store.root_of(place)) else {
        return false;
    };
    let mut ty = paths.graph.signature(entry)[usize::from(position)];
    for link in paths.store.links(place, None) {
        let step = match link {
            Link::Deref => Step::Deref,
            Link::Field(_, step) => step,
            Link::Element(_) => Step::Element(Position::Any),
            Link::Via(..) | Link::Changed(_) | Link::Part(_) => return false,
        };
        let Some(part) = program.part(ty, step) else { return false };
        let is_shared = matches!(program.types.head(ty), Head::Ref { is_mut: false } | Head::Pointer { is_mut: false });
        if is_shared && !is_confined(program, part.ty, 0)
            || program.marks_of(ty).intersects(Marks::COUNTED | Marks::WEAK)
            || matches!(step, Step::Argument(_))
        {
            return false;
        }
        ty = part.ty;
    }
    true
}

/// Whether code that runs under a lock can call an entry on the lock's own object: it needs no new one, and no `&mut`.
pub fn is_callable_back(system: &System, root: &Root, class: ClassId) -> bool {
    let (types, key) = (system.graph.program.types, &system.keys[root.proc]);
    let is_passed = key.wants.iter().any(|it| {
        it.lock.is_some_and(|it| it.class == class)
            || it.among.is_some_and(|it| system.alternatives[it].contains(&class))
    });
    // A function that is far from every hold does not say where its locks come from.
    let is_far = system.graph.instances[root.entry.instance].callees().any(|it| system.paths.is_far(it));
    let is_passed = is_passed || is_far && types.signature(root.entry.function).has_self;

    let class = &system.classes.all[class];
    !system.graph.program.is_destructor(root.entry.function)
        && (is_passed || class.count == Count::Once || class.is_exact || class.is_static || class.objects.is_empty())
}
