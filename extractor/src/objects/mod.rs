//! Which object each value can be.
//!
//! The points-to sets are inclusion-based and field-sensitive. An object stands for what one
//! expression makes in one frame, and a small function gets a frame for each call. Types never
//! merge objects.

mod builder;
mod counts;
mod frame;
mod layout;
mod outside;
mod plan;
mod print;
mod query;
mod solver;
mod values;

pub use counts::Count;
pub use query::Found;
pub use solver::{ObjectId, Set};

use crate::calls::{Graph, InstanceId};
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
            mut solver, objects: mut all, mut observed, written, sizes, repeated, homes, pools, ..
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
        let pooled = pools.values().flat_map(|it| solver.set(it.0)).copied().collect();
        Self {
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

    pub fn is_pooled(&self, id: ObjectId) -> bool {
        self.pooled.contains(&id)
    }
}
