//! Which object each value can be.
//!
//! The points-to sets are inclusion-based and field-sensitive. An object stands for what one
//! expression makes in one frame, and a small function gets a frame for each call. Types never
//! merge objects.

mod builder;
mod counts;
mod escape;
mod flags;
mod frame;
mod layout;
mod outside;
mod plan;
mod print;
mod query;
mod solver;
mod values;

pub use counts::Count;
pub use escape::Escape;
pub use flags::is_flag;
pub use query::Found;
pub use solver::{ObjectId, Set};

use crate::calls::{Graph, InstanceId};
use crate::tables::Marks;
use dlss_flow::{Local, Step};
use dlss_syntax::ItemId;
use dlss_syntax::ids::{Arena, Id};
use dlss_syntax::source::Span;
use dlss_types::{Head, Ty};
pub use layout::Layouts;
use rustc_hash::{FxHashMap, FxHashSet};
use solver::{Holder, Solver};
use values::Value;

#[derive(Clone, Copy, Debug)]
pub struct Making {
    /// The expression, or the call of the table's function, that makes it.
    pub span: Option<Span>,
    /// The call that leads there from the nearest function that is not generic.
    pub caller: Option<Span>,
    pub source: Source,
    /// A loop lies between that and the source.
    pub is_repeated: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// Each run of this instance makes one.
    Made(InstanceId),
    /// No code in sight makes it.
    Outside,
}

#[derive(Debug)]
pub struct Object {
    pub ty: Ty,
    /// For a `dyn` or a function pointer, the type that stands behind it.
    pub behind: Option<Ty>,
    pub making: Making,
    /// Its permits, parties or capacity, if it was given any; the number, if that is known.
    pub size: Option<Option<u64>>,
}

/// What has an object in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Owner {
    Field(ObjectId, Step),
    Static(InstanceId),
}

pub struct Objects<'a> {
    pub graph: &'a Graph<'a>,
    pub layouts: &'a Layouts<'a>,
    pub all: Arena<ObjectId, Object>,
    pub counts: Arena<InstanceId, Count>,
    pub owners: FxHashMap<ObjectId, Vec<Owner>>,
    pub escapes: Arena<ObjectId, Escape>,
    /// The objects in the fields of each.
    inside: Arena<ObjectId, Vec<ObjectId>>,
    flags: flags::Flags<'a>,
    /// The variants that an object's flag is made with. None if it can be any.
    made_with: FxHashMap<(ObjectId, Step), Option<u64>>,
    solver: Solver,
    observed: FxHashMap<(InstanceId, Local), Vec<Value>>,
    written: FxHashSet<(ItemId, Step)>,
    by_head: FxHashMap<Head, Set>,
    /// Those that code out of sight has.
    pooled: FxHashSet<ObjectId>,
}

impl<'a> Objects<'a> {
    pub fn solve(graph: &'a Graph<'a>, layouts: &'a Layouts<'a>) -> Self {
        let plans = plan::all(graph, layouts);
        let solved = |per_site| {
            let mut builder = builder::Builder::new(graph, layouts, &plans, per_site);
            builder.run().then_some(builder)
        };
        let builder = crate::limits::OBJECTS_PER_SITE
            .into_iter()
            .skip([0, 1, 3][(graph.instances.len() / crate::limits::LARGE_GRAPH).min(2)])
            .find_map(solved)
            .expect("the last try has no limit");
        let builder::Builder {
            mut solver,
            objects: mut all,
            mut observed,
            written,
            sizes,
            repeated,
            homes,
            pools,
            spawned,
            flags: made,
            ..
        } = builder;
        solver.finish();
        sizes.into_iter().for_each(|(end, size)| solver.at(end).into_iter().for_each(|it| all[it].size = Some(size)));
        let mut repeated: Vec<_> = repeated.into_iter().flat_map(|it| solver.at(it)).collect();
        while let Some(id) = repeated.pop() {
            if !std::mem::replace(&mut all[id].making.is_repeated, true) {
                let keys =
                    (0..solver.keys.len()).filter_map(|key| solver.fields.get(&(id, dlss_syntax::ids::Id::new(key))));
                let is_inline = |it: &ObjectId| layouts.is_inline_in(all[*it].ty, all[id].ty);
                repeated.extend(keys.flat_map(|&it| solver.set(it)).copied().filter(is_inline));
            }
        }
        let (mut owners, mut by_head) = (FxHashMap::<_, Vec<_>>::default(), FxHashMap::<_, Set>::default());
        for (id, home) in homes.iter().filter(|it| graph.is_static(*it.0)) {
            observed.insert((*id, dlss_flow::RESULT), vec![home.result.clone()]);
            home.result
                .ends
                .iter()
                .flat_map(|&it| solver.at(it))
                .for_each(|it| owners.entry(it).or_default().push(Owner::Static(*id)));
        }
        for id in graph.instances.values().iter().flat_map(|it| &it.candidates).filter_map(|it| it.1) {
            let result = homes.get(&id).map(|it| &it.result).filter(|it| !it.ends.is_empty());
            result
                .into_iter()
                .for_each(|it| _ = observed.entry((id, dlss_flow::RESULT)).or_insert_with(|| vec![it.clone()]));
        }
        for (&(owner, key), &node) in &solver.fields {
            let step = if let Holder::Field(step) = solver.keys[key].holder { step } else { Step::Deref };
            solver.set(node).iter().for_each(|&it| owners.entry(it).or_default().push(Owner::Field(owner, step)));
        }
        let position = |owner: &Owner| match *owner {
            Owner::Static(id) => (None, id.index(), (0, 0)),
            Owner::Field(object, step) => {
                (Some(object), 0, if let Step::Field { variant, index } = step { (variant, index) } else { (0, 0) })
            }
        };
        owners.values_mut().for_each(|it| it.sort_by_key(position));
        all.iter().for_each(|(id, object)| by_head.entry(graph.program.types.head(object.ty)).or_default().push(id));
        let pooled: FxHashSet<_> = pools.values().flat_map(|it| solver.set(it.0)).copied().collect();
        let mut inside = Arena::<ObjectId, Vec<_>>::filled(Vec::new(), all.len());
        let mut roots: Vec<_> = pooled.iter().map(|&it| (it, Escape::OUTSIDE)).collect();
        for (&id, owner) in owners.iter().flat_map(|(id, all)| all.iter().map(move |it| (id, it))) {
            match *owner {
                Owner::Field(outer, _) => inside[outer].push(id),
                Owner::Static(_) if graph.program.marks_of(all[id].ty).contains(Marks::CONFINED) => {}
                Owner::Static(_) => roots.push((id, Escape::STATICS)),
            }
        }
        roots.extend(
            spawned.into_iter().flat_map(|(end, escape)| solver.at(end).into_iter().map(move |it| (it, escape))),
        );
        let mut made_with = FxHashMap::<_, Option<u64>>::default();
        for (end, step, variant) in made {
            for object in solver.at(end) {
                let known = made_with.entry((object, step)).or_insert(Some(0));
                *known = known.zip(variant.filter(|&it| it < 63)).map(|(known, it)| known | 1 << it);
            }
        }
        Self {
            escapes: escape::spread(&inside, roots.into_iter()),
            inside,
            flags: flags::Flags::new(graph),
            made_with,
            graph,
            layouts,
            all,
            counts: counts::of_instances(graph),
            owners,
            solver,
            observed,
            written,
            by_head,
            pooled,
        }
    }

    /// How many objects of a run this one stands for.
    pub fn count(&self, id: ObjectId) -> Count {
        match self.all[id].making {
            Making { is_repeated: true, .. } => Count::Many,
            Making { source: Source::Made(instance), .. } => self.counts[instance].max(Count::Once),
            Making { source: Source::Outside, .. } => Count::PerCall,
        }
    }

    /// Whether a declared field keeps the value that its object was made with.
    pub fn is_frozen(&self, owner: ItemId, step: Step) -> bool {
        !self.written.contains(&(owner, step))
    }

    /// A bit for each variant that a field can have. `holders` gives the objects that it lies in. None if it can be any.
    pub fn variants(&self, owner: ItemId, step: Step, holders: impl FnOnce() -> Set) -> Option<u64> {
        let of_type = self.flags.variants((owner, step));
        let is_fixed = self.is_frozen(owner, step) && self.flags.is_fixed((owner, step));
        if of_type.is_some_and(|it| it.count_ones() == 1) || !is_fixed {
            return of_type;
        }
        let of_objects = holders().iter().try_fold(0, |all, &it| Some(all | (*self.made_with.get(&(it, step))?)?));
        of_objects.filter(|&it| it != 0).or(of_type)
    }

    pub fn is_pooled(&self, id: ObjectId) -> bool {
        self.pooled.contains(&id)
    }
}
