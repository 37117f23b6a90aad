//! The classes of locks, signals and threads: objects are in one class if some step cannot tell them apart.

use super::naming::{Naming, Rank};
use super::wants::Wants;
use crate::calls::Graph;
use crate::knowledge::{Fact, abridges_type};
use crate::limits;
use crate::objects::Escape;
use crate::objects::{Count, ObjectId, Owner, Source};
use crate::paths::{Link, Paths, PlaceId, Root, SummaryId, Target};
use crate::tables::Marks;
use dlss_syntax::Name;
use dlss_syntax::ids::{Arena, Id, OrderedMap, OrderedSet};
use dlss_syntax::source::Span;
use dlss_types::{Head, Ty};
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

dlss_syntax::ids!(ClassId);

/// The statics that one step may choose among. More are merged, if they are of one type.
const MAX_STATICS: usize = 4;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Member {
    Object(ObjectId),
    /// What no points-to set has, by its name.
    Named(Name, Option<Ty>),
}

pub struct Class {
    pub name: Name,
    /// Every name that some path to it gives.
    pub aliases: Vec<Name>,
    pub ty: Ty,
    pub marks: Marks,
    pub objects: Vec<ObjectId>,
    pub count: Count,
    /// Who can have its objects.
    pub escape: Escape,
    /// It is one object.
    pub is_exact: bool,
    /// Every way to it starts at a static.
    pub is_static: bool,
    /// Its objects lie in a collection, and a scan of that can come to any.
    pub is_listed: bool,
    pub is_scanned: bool,
    /// Some of its places were too many to tell apart.
    pub is_spilt: bool,
    /// Its objects are of types that cannot be one.
    pub is_mixed: bool,
    /// Nothing ties it to a declaration or to where it is made.
    pub is_unknown: bool,
    /// The settings say that two that are held together differ, or that they are taken in one order too.
    pub is_distinct: bool,
    pub is_ordered: bool,
    /// The settings say that it is none of the objects that flow to it.
    pub is_separate: bool,
    /// Its permits, parties or capacity.
    pub size: Option<Option<u64>>,
    /// The steps that can mean several of its objects, and so merge them.
    pub merges: Vec<(SummaryId, PlaceId)>,
}

pub struct Classes {
    pub all: Arena<ClassId, Class>,
    /// The classes of which a summary has an object whose making it cannot tell, though it may be its own.
    pub unnamed: FxHashSet<(SummaryId, ClassId)>,
    /// None of them if the way there is impossible.
    of_targets: FxHashMap<(SummaryId, Target), SmallVec<[ClassId; 1]>>,
}

struct Use {
    summary: SummaryId,
    target: Target,
    /// A member of each class that it can be in.
    members: SmallVec<[usize; 1]>,
    name: Option<(Rank, Name)>,
    is_merging: bool,
    is_spilt: bool,
}

impl Classes {
    pub fn find(paths: &mut Paths, wants: &Wants, facts: &[Fact]) -> Self {
        let (objects, naming) = (paths.objects, Naming::new(paths.objects));
        let (mut members, mut links, mut uses) = (OrderedSet::<Member>::default(), Vec::new(), Vec::new());
        let types = paths.graph.program.types;
        let is_known =
            |ty| !types.contains(ty, &mut |it| types.cause(types.head(it)).is_some() || types.head(it) == Head::Dyn);
        for (&summary, needs) in &wants.needs {
            for &target in &needs.closed {
                let found = paths.find(paths.summaries[summary].instance, target.place);
                let name = naming.of_place(paths, paths.summaries[summary].instance, target.place);
                let mut set = objects.objects(&objects.revealed(&found));
                set.retain(|it| paths.marks_of(objects.all[*it].ty).intersects(Marks::WAITED));
                // A thread that is started in sight is no thread of a caller's.
                let is_started = |it: &ObjectId| objects.all[*it].making.span.is_some();
                if paths.marks_of(target.ty).contains(Marks::LIFE) && set.iter().any(is_started) {
                    set.retain(|it| is_started(it));
                }
                let fits = |it: &ObjectId| may_be_same(paths.graph, objects.all[*it].ty, target.ty);
                if is_known(target.ty) && set.iter().any(|&it| objects.all[it].ty == target.ty) {
                    set.retain(|it| objects.all[*it].ty == target.ty);
                } else if set.iter().any(fits) {
                    set.retain(|it| fits(it));
                } else if set.len() > 1 && paths.marks_of(target.ty).contains(Marks::LOCK) {
                    // The flows are lost, and its type still says which locks it can be.
                    set = objects.objects(&objects.of_head(types.head(target.ty)));
                    set.retain(|it| fits(it));
                }
                // Generic code that a stranger calls with a type of its own says nothing about all these locks.
                let is_generic = types.contains(target.ty, &mut |it| it == Ty::CLIENT || it == Ty::FOREIGN);
                if is_generic
                    && OrderedSet::from_iter(set.iter().map(|&it| objects.all[it].ty)).len() > limits::LIKELY_TARGETS
                {
                    set.retain(|it| objects.all[*it].ty == target.ty);
                    paths.assume(
                        "generic code that is called from out of sight is passed none of the program's other locks",
                    );
                }
                let mut choices = SmallVec::<[(Option<Ty>, usize); 1]>::new();
                let is_apart = name.is_some_and(|it| is_separate(facts, it.1));
                for &object in set.iter().filter(|_| !is_apart) {
                    let is_static = set.len() <= MAX_STATICS
                        && objects
                            .owners
                            .get(&object)
                            .is_some_and(|it| it.iter().any(|it| matches!(it, Owner::Static(_))));
                    let (kind, member) = (
                        Some(objects.all[object].ty).filter(|_| !is_static),
                        members.insert_full(Member::Object(object)).0,
                    );
                    match choices
                        .iter()
                        .find(|it| it.0.is_some() && it.0 == kind)
                        .or(choices.get(limits::LOCK_TYPES - 1))
                    {
                        Some(known) => links.push((known.1, member)),
                        None => choices.push((kind, member)),
                    }
                }
                if choices.is_empty() && !found.is_impossible {
                    let spelt = name
                        .filter(|it| it.0 <= Rank::Variable)
                        .map_or_else(|| Name::from(&paths.graph.program.types.spell(target.ty)), |it| it.1);
                    let kind = paths.marks_of(target.ty) & (Marks::SIGNAL | Marks::LIFE);
                    let spelt = if kind.is_empty() {
                        spelt
                    } else {
                        Name::from(&format!(
                            "{spelt}#{:?}",
                            paths.store.links(target.place, None).last().map(|it| it.position())
                        ))
                    };
                    choices.push((
                        None,
                        members.insert_full(Member::Named(spelt, Some(target.ty).filter(|&it| is_known(it)))).0,
                    ));
                }
                uses.push(Use {
                    summary,
                    target,
                    is_spilt: needs.spilt.contains(&target),
                    is_merging: set.len() > choices.len(),
                    members: choices.into_iter().map(|it| it.1).collect(),
                    name,
                });
            }
        }
        let mut sets = UnionFind::new(members.len());
        links.into_iter().for_each(|(first, second)| _ = sets.union(first, second));
        let found: FxHashMap<_, _> = uses.iter().map(|it| ((it.summary, it.target), &it.members[..])).collect();
        let type_of = |member: usize| match members[member] {
            Member::Object(object) => Some(objects.all[object].ty),
            Member::Named(_, ty) => ty,
        };
        // A lock of a type that is not known would tie together all that it fits.
        let is_open = |member| {
            type_of(member).is_none_or(|ty| types.contains(ty, &mut |it| types.cause(types.head(it)).is_some()))
        };
        let of_use = |id, target| found.get(&(id, target)).map_or(&[][..], |it| it);
        super::crowding::merge_mixes(
            paths,
            wants,
            of_use,
            |own, other| type_of(own) == type_of(other) || is_open(own) && is_open(other),
            &mut sets,
        );
        let mut groups = OrderedMap::<usize, (Vec<ObjectId>, Vec<&Use>)>::default();
        for (position, member) in members.iter().enumerate() {
            groups.entry(sets.find_mut(position)).or_default().0.extend(if let Member::Object(object) = member {
                Some(*object)
            } else {
                None
            });
        }
        let (mut of_targets, mut unnamed) = (FxHashMap::default(), FxHashSet::default());
        for it in &uses {
            let classes: OrderedSet<_> =
                it.members.iter().filter_map(|&member| groups.get_index_of(&sets.find_mut(member))).collect();
            classes.iter().for_each(|&class| groups[class].1.push(it));
            let is_unnamed = matches!(paths.store.root_of(it.target.place), Root::Made(origin) if !origin.is_new || origin.is_old || paths.store.info(it.target.place).links > 0);
            unnamed.extend(classes.iter().filter(|_| is_unnamed).map(|&class| (it.summary, ClassId::new(class))));
            of_targets.insert((it.summary, it.target), classes.into_iter().map(ClassId::new).collect());
        }
        let all = groups.into_values().map(|(objects, uses)| describe(paths, &naming, facts, objects, &uses)).collect();
        Self { all, of_targets, unnamed }
    }

    pub fn of(&self, summary: SummaryId, target: Target) -> &[ClassId] {
        self.of_targets.get(&(summary, target)).map_or(&[], |it| it)
    }

    pub fn are_several_locks(&self, classes: &[ClassId]) -> bool {
        classes.len() > 1 && classes.iter().all(|&it| self.all[it].marks.contains(Marks::LOCK))
    }

    /// Where the objects of a class are made.
    pub fn makers(&self, paths: &Paths, class: ClassId) -> impl Iterator<Item = Span> {
        OrderedSet::from_iter(self.all[class].objects.iter().filter_map(|&it| paths.objects.all[it].making.span))
            .into_iter()
    }
}

fn is_separate(facts: &[Fact], name: Name) -> bool {
    facts.iter().flat_map(|it| &it.separate).any(|it| name == *it[1])
}

/// Whether two types can be one, for some choice of the types that are not known.
fn may_be_same(graph: &Graph, first: Ty, second: Ty) -> bool {
    let types = graph.program.types;
    let is_behind = |erased: Ty, ty: Ty| {
        types.head(erased) == Head::Dyn && graph.erased.get(&erased).is_none_or(|it| it.contains(&ty))
    };
    let (heads, args) = ([first, second].map(|it| types.head(it)), [first, second].map(|it| types.args(it)));
    first == second
        || heads.iter().any(|&it| types.cause(it).is_some())
        || is_behind(first, second)
        || is_behind(second, first)
        || heads[0] == heads[1] && args[0].iter().zip(args[1]).all(|(&own, &other)| may_be_same(graph, own, other))
}

fn describe(paths: &Paths, naming: &Naming, facts: &[Fact], members: Vec<ObjectId>, uses: &[&Use]) -> Class {
    let (objects, store) = (paths.objects, &paths.store);
    let mut names = OrderedMap::<(Rank, Name), usize>::default();
    uses.iter()
        .filter(|it| it.members.len() == 1)
        .filter_map(|it| it.name)
        .for_each(|it| *names.entry(it).or_default() += 1);
    members.iter().flat_map(|&it| naming.of_object(it)).for_each(|it| _ = names.entry(it).or_default());
    let best =
        names.iter().min_by_key(|(name, count)| (name.0, std::cmp::Reverse(**count), name.1.as_str())).map(|it| *it.0);
    let declared = uses[0].target.ty;
    let ty = members
        .first()
        .map(|&it| objects.all[it].ty)
        .filter(|_| !paths.marks_of(declared).contains(Marks::LOCK) || uses[0].members.len() > 1)
        .unwrap_or(declared);
    let marks =
        Some(paths.marks_of(ty)).filter(|it| it.intersects(Marks::WAITED)).unwrap_or(Marks::LOCK | Marks::GUESSED);
    let elements = || {
        uses.iter()
            .flat_map(|it| store.links(it.target.place, None))
            .filter_map(|it| if let Link::Element(key) = it { Some(key) } else { None })
    };
    let is_one_static = uses.iter().all(|it| it.target.place == uses[0].target.place && it.members.len() == 1) && {
        let (place, is_fixed) =
            (uses[0].target.place, |it: &Link| it.key().is_none_or(|it| !store.about(it).has_places));
        matches!(store.root_of(place), Root::Static(_))
            && !store.info(place).is_vague
            && store.links(place, None).iter().all(is_fixed)
    };
    let count = match members[..] {
        [] => Count::PerCall,
        [only] => objects.count(only),
        _ => {
            members.iter().map(|&it| objects.count(it)).max().filter(|&it| it == Count::PerCall).unwrap_or(Count::Many)
        }
    };
    let aliases: Vec<_> = OrderedSet::from_iter(names.keys().map(|it| it.1)).into_iter().collect();
    let is_named = |name: &Option<String>| {
        name.as_ref().is_some_and(|name| aliases.iter().any(|it| *it == **name || abridges_type(name, it)))
    };
    let is_ordered = facts.iter().any(|it| is_named(&it.ordered));
    let sizes: OrderedSet<_> = members.iter().filter_map(|&it| objects.all[it].size).collect();
    Class {
        name: best.map_or_else(|| Name::from(&paths.graph.program.types.spell(ty)), |it| it.1),
        ty,
        marks,
        count,
        escape: if members.is_empty() {
            Escape::all()
        } else {
            members.iter().map(|&it| objects.escapes[it]).collect()
        },
        is_exact: (count == Count::Once || is_one_static) && !marks.contains(Marks::SHARDED),
        is_listed: (count == Count::Many || members.iter().any(|&it| objects.all[it].making.source == Source::Outside))
            && (elements().next().is_some() || members.iter().any(|&it| objects.all[it].making.is_repeated))
            || members.is_empty() && elements().next().is_some(),
        is_separate: uses.iter().filter_map(|it| it.name).any(|it| is_separate(facts, it.1)),
        is_static: uses.iter().all(|it| matches!(store.root_of(it.target.place), Root::Static(_))),
        is_scanned: elements().any(|it| store.picker(it).is_some()),
        is_mixed: uses.iter().any(|it| {
            it.is_merging
                && paths
                    .graph
                    .program
                    .types
                    .contains(it.target.ty, &mut |it| paths.graph.program.types.head(it) == Head::Dyn)
        }) && members
            .iter()
            .any(|&it| !may_be_same(paths.graph, objects.all[it].ty, objects.all[members[0]].ty)),
        is_spilt: uses.iter().any(|it| it.is_spilt),
        is_unknown: members.is_empty()
            && best.is_none_or(|it| it.0 >= Rank::Variable)
            && marks.contains(Marks::GUESSED),
        is_distinct: is_ordered || facts.iter().any(|it| is_named(&it.distinct)),
        is_ordered,
        size: sizes.first().map(|&first| first.filter(|_| sizes.len() == 1)),
        merges: uses.iter().filter(|it| it.is_merging).map(|it| (it.summary, it.target.place)).collect(),
        aliases,
        objects: members,
    }
}
