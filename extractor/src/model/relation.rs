//! What two places of one class are to each other, when a thread holds one and asks for the other.

use super::classes::Class;
use crate::calls::InstanceId;
use crate::ledger::Doubt;
use crate::objects::Count;
use crate::paths::UNKNOWN;
use crate::paths::{Link, Order, Paths, PlaceId, Root, Store, Value, ValueId};
use crate::tables::Marks;
use dlss_syntax::ids::OrderedSet;
use dlss_syntax::tree::BinaryOp;
use dlss_types::Head;

/// A node of a list has a type for its data, and perhaps one for its handle and one for its link.
const DETOUR_TYPES: usize = 4;
/// Where the part of a list starts that `model::backwards` gives.
const BACKWARDS: u64 = u32::MAX as u64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    Same,
    /// With what it takes for them to be one after all, if they can be.
    Other {
        alias: Option<Doubt>,
        sequence: Sequence,
    },
}

/// Whether all threads take two such locks in one order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sequence {
    Before,
    After,
    /// With what it takes for two threads to differ.
    Either(Option<Doubt>),
}

impl Relation {
    fn other(alias: Option<Doubt>, sequence: Sequence) -> Self {
        Self::Other { alias, sequence }
    }

    pub fn reversed(self) -> Self {
        match self {
            Self::Other { alias, sequence: Sequence::Before } => Self::other(alias, Sequence::After),
            Self::Other { alias, sequence: Sequence::After } => Self::other(alias, Sequence::Before),
            other => other,
        }
    }

    /// Of a lock that the callee finds by itself.
    pub fn loose(class: &Class) -> Self {
        let alias = match class.count {
            _ if class.marks.contains(Marks::SHARDED) => Doubt::SameShard,
            _ if class.is_unknown || class.is_spilt => Doubt::SameObject,
            Count::Many if class.is_scanned => Doubt::ScannedAgain,
            Count::Many => Doubt::SameObject,
            _ => Doubt::SharedObject,
        };
        Self::other(Some(alias), Sequence::Either(Some(Doubt::SameObject))).given(class)
    }

    /// That some code goes through a collection says nothing of a callee that does not.
    pub fn unless_scanned(self, is_scanned: bool) -> Self {
        match self {
            Self::Other { alias: Some(Doubt::ScannedAgain), sequence } if !is_scanned => {
                Self::other(Some(Doubt::SameObject), sequence)
            }
            other => other,
        }
    }

    /// With what is known of the class as a whole.
    pub fn given(self, class: &Class) -> Self {
        match self {
            _ if class.is_exact => Self::Same,
            Self::Other { .. } if class.is_ordered => Self::other(None, Sequence::Before),
            Self::Other { sequence, .. } if class.is_distinct => Self::other(None, sequence),
            other => other,
        }
    }
}

fn ordered(is_before: bool) -> Sequence {
    if is_before { Sequence::Before } else { Sequence::After }
}

fn is_declared(store: &Store, link: Link) -> bool {
    matches!(link, Link::Field(Head::Adt(id), _) if !store.program.is_built_in(id))
}

/// Whether a path leaves its object for another of the program's.
fn descends(store: &Store, links: &[Link]) -> bool {
    let first = links.iter().position(|&it| {
        matches!(it, Link::Deref | Link::Element(_)) || store.marks(it).intersects(Marks::INDIRECT | Marks::LOCK)
    });
    first.is_some_and(|at| links[at..].iter().any(|&it| is_declared(store, it)))
}

/// Whether each pointer on a path was there when its object was made, and so leads to an older one.
fn is_frozen(paths: &Paths, links: &[Link]) -> bool {
    let store = &paths.store;
    links.iter().enumerate().all(|(at, &link)| match link {
        Link::Field(Head::Adt(id), step) if is_declared(store, link) => paths.objects.is_frozen(id, step),
        _ if store.marks(link).intersects(Marks::OBJECT) => links.get(at + 1).is_some_and(|&it| is_declared(store, it)),
        _ => !store.marks(link).contains(Marks::WEAK) && !matches!(link, Link::Via(..)),
    })
}

/// The paths from the last place that two have in common.
fn diverging(store: &Store, held: PlaceId, wanted: PlaceId) -> Option<(Vec<Link>, Vec<Link>)> {
    let root = store.info(held).root;
    if root != store.info(wanted).root || store.info(root).is_vague {
        return None;
    }
    let (first, second) = (store.links(held, None), store.links(wanted, None));
    let is_shared = |(own, other): &(&Link, &Link)| own == other && own.key().is_none_or(|it| !store.is_vague(it));
    let common = first.iter().zip(&second).take_while(is_shared).count();
    Some((first[common..].to_vec(), second[common..].to_vec()))
}

/// Whether the lock that is asked for lies in an object that the holder's own was made around. None if they are beside each other.
pub fn is_descent(paths: &Paths, held: PlaceId, wanted: PlaceId) -> Option<bool> {
    let Some((own, other)) = diverging(&paths.store, held, wanted).filter(|it| !descends(&paths.store, &it.0)) else {
        return Some(false);
    };
    (descends(&paths.store, &other) || own.is_empty()).then(|| is_frozen(paths, &other))
}

pub fn between(
    paths: &mut Paths,
    instance: InstanceId,
    class: &Class,
    (held, wanted): (PlaceId, PlaceId),
    orders: &[Order],
) -> Relation {
    let store = &paths.store;
    if held == wanted && !store.info(held).is_vague {
        let is_lent = store.links(held, None).iter().any(|it| matches!(it, Link::Via(..)));
        return if is_lent && class.objects.is_empty() {
            Relation::other(Some(Doubt::SharedObject), Sequence::Before)
        } else {
            Relation::Same
        };
    }
    let mut relation = by_paths(paths, class, held, wanted);
    if store.last_picker(held) == store.last_picker(wanted)
        && [held, wanted].iter().all(|&it| is_from_the_end(store, it))
    {
        relation = relation.reversed();
    }
    if let Relation::Other { alias, sequence } = &mut relation {
        for (order, is_before) in compared(&paths.store, held, wanted, orders) {
            *alias = alias.filter(|_| !order.is_strict || class.marks.contains(Marks::SHARDED));
            *sequence = if order.is_ordered { ordered(is_before) } else { *sequence };
        }
        let [own, other] = [held, wanted]
            .map(|it| paths.find(instance, it))
            .map(|it| paths.objects.objects(&paths.objects.revealed(&it)));
        let common: Vec<_> = own.iter().filter(|it| other.contains(it)).map(|&it| paths.objects.count(it)).collect();
        let is_near =
            paths.store.info(held).root == paths.store.info(wanted).root && !class.marks.contains(Marks::SHARDED);
        match common[..] {
            [] if !own.is_empty() && !other.is_empty() => *alias = None,
            [Count::Once] if own.len() == 1 && other.len() == 1 && !class.marks.contains(Marks::SHARDED) => {
                return Relation::Same;
            }
            // Two handles in one object to what its maker made once.
            _ if *alias == Some(Doubt::SameObject)
                && is_near
                && !common.is_empty()
                && common.iter().all(|&it| it < Count::Many)
                && !repeats_field(&paths.store, held, wanted) =>
            {
                *alias = Some(Doubt::SharedObject)
            }
            _ if *alias == Some(Doubt::SameObject)
                && !common.is_empty()
                && common.iter().all(|&it| it < Count::Many)
                && is_detour(&paths.store, held, wanted) =>
            {
                *alias = Some(Doubt::BackPointer)
            }
            _ if *alias == Some(Doubt::SameObject)
                && common.contains(&Count::Once)
                && (own.len() == 1 || other.len() == 1)
                && !paths.store.links(wanted, None).contains(&Link::Changed(UNKNOWN)) =>
            {
                *alias = Some(Doubt::SharedObject)
            }
            _ => {}
        }
    }
    relation.given(class)
}

/// Whether an element is picked by a scan that goes backwards.
fn is_from_the_end(store: &Store, place: PlaceId) -> bool {
    let links = store.links(place, None);
    let before = links.iter().rposition(|it| matches!(it, Link::Element(_))).and_then(|it| links[..it].last());
    matches!(before, Some(&Link::Part(bounds)) if store.parts(bounds).iter().map(|&it| store.value(it)).eq([&Value::Int(BACKWARDS), &Value::Int(0)]))
}

/// The comparisons that tell two places apart, each with whether the held one came out as the first.
pub fn compared<'o>(
    store: &'o Store,
    held: PlaceId,
    wanted: PlaceId,
    orders: &'o [Order],
) -> impl Iterator<Item = (&'o Order, bool)> {
    orders.iter().filter_map(move |order| {
        let sides = [(order.first, order.second, true), (order.second, order.first, false)];
        sides
            .into_iter()
            .find(|it| belongs(store, it.0, held, wanted) && belongs(store, it.1, wanted, held))
            .map(|it| (order, it.2))
    })
}

/// Whether one path ends in the field that the other does, and so lies in another object of that type.
fn repeats_field(store: &Store, held: PlaceId, wanted: PlaceId) -> bool {
    let last = |place| store.links(place, None).into_iter().rfind(|&it| is_declared(store, it));
    last(held) == last(wanted) || store.is_under(wanted, held)
}

/// Whether a lock's data leads to another of its class through several other types, as no list or tree does.
fn is_detour(store: &Store, held: PlaceId, wanted: PlaceId) -> bool {
    let way = store.links(wanted, Some(held));
    let owners = way
        .iter()
        .filter_map(|&it| if let Link::Field(owner, _) = it { is_declared(store, it).then_some(owner) } else { None });
    store.is_under(wanted, held)
        && !way.iter().any(|it| matches!(it, Link::Element(_)))
        && OrderedSet::from_iter(owners).len() >= DETOUR_TYPES
}

fn by_paths(paths: &Paths, class: &Class, held: PlaceId, wanted: PlaceId) -> Relation {
    let store = &paths.store;
    let unknown = Relation::other(Some(Doubt::SameObject), Sequence::Either(Some(Doubt::SameObject)));
    if store.last_picker(held).is_some()
        && store.last_picker(held) == store.last_picker(wanted)
        && store.info(held).is_vague
        && !store.info(wanted).is_vague
    {
        return Relation::other(None, Sequence::Before);
    }
    let Some((own, other)) = diverging(store, held, wanted) else {
        return match [held, wanted].map(|it| (store.root_of(it), store.info(it).links)) {
            [(Root::Made(first), _), (Root::Made(second), _)] if first.is_new && second.is_new => {
                Relation::other(None, ordered((!first.is_old, first.at, held) <= (!second.is_old, second.at, wanted)))
            }
            [(Root::Param(_) | Root::Static(_), _), (Root::Made(origin), 0)] if origin.is_new && !origin.is_old => {
                Relation::other(None, Sequence::Before)
            }
            [(Root::Made(origin), 0), (Root::Param(_), _)] if origin.is_new && !origin.is_old => {
                Relation::other(None, Sequence::After)
            }
            [(Root::Param(_), _), (Root::Param(_), _)] if !class.marks.contains(Marks::SHARDED) => unknown,
            _ if class.marks.contains(Marks::SHARDED) && class.count == Count::Many => unknown,
            _ => Relation::loose(class),
        };
    };
    let is_weak = |links: &[Link]| links.iter().any(|&it| store.marks(it).contains(Marks::WEAK));
    let has_element = |links: &[Link]| links.iter().any(|it| matches!(it, Link::Element(_)));
    let is_embedded = |links: &[Link]| !links.iter().any(|it| matches!(it, Link::Deref | Link::Via(..)));
    match (own.first(), other.first()) {
        (Some(&Link::Element(first)), Some(&Link::Element(second)))
        | (Some(&Link::Via(_, first)), Some(&Link::Via(_, second))) => of_keys(store, class, first, second),
        (Some(&Link::Element(key)), Some(&Link::Part(bounds))) => of_part(store, key, bounds, &other),
        (Some(&Link::Part(bounds)), Some(&Link::Element(key))) => of_part(store, key, bounds, &own).reversed(),
        (Some(Link::Part(_)), Some(Link::Part(_))) => Relation::other(Some(Doubt::SameObject), Sequence::Before),
        // A parent's child, and then that child's parent.
        _ if is_weak(&other) && has_element(&other) && !has_element(&own) => {
            Relation::other(Some(Doubt::BackPointer), Sequence::Before)
        }
        _ if is_weak(&other) => Relation::other(Some(Doubt::SameObject), Sequence::After),
        _ if is_weak(&own) => Relation::other(
            Some(if has_element(&other) { Doubt::BackPointer } else { Doubt::SameObject }),
            Sequence::Before,
        ),
        _ if matches!(own.first(), Some(Link::Changed(_))) || matches!(other.first(), Some(Link::Changed(_))) => {
            Relation::other(None, ordered(!matches!(own.first(), Some(Link::Changed(_)))))
        }
        _ if repeats_field(store, held, wanted) && descends(store, &own) != descends(store, &other)
            || own.is_empty()
            || other.is_empty() =>
        {
            let is_down = own.is_empty() || !other.is_empty() && descends(store, &other);
            let way = if is_down { &other } else { &own };
            Relation::other(
                (!is_embedded(way) && !is_frozen(paths, way)).then_some(Doubt::SameObject),
                ordered(is_down),
            )
        }
        _ => {
            let alias =
                (!is_embedded(&own) || !is_embedded(&other)).then_some(if has_element(&other) && class.is_scanned {
                    Doubt::ScannedAgain
                } else {
                    Doubt::SameObject
                });
            Relation::other(alias, ordered(own[0].position() <= other[0].position()))
        }
    }
}

/// Whether one key is another with a constant added or subtracted.
fn is_step(store: &Store, from: ValueId, to: ValueId, operator: BinaryOp) -> bool {
    matches!(*store.value(to), Value::Binary(found, left, right) if found == operator && store.is_same_key(left, from) && matches!(store.value(right), Value::Int(1..)))
}

/// An element of a list, and the one to which `way` leads in a part of that list.
fn of_part(store: &Store, key: ValueId, bounds: ValueId, way: &[Link]) -> Relation {
    let is_less = |first, second| match (store.value(first), store.value(second)) {
        (Value::Int(first), Value::Int(second)) => first < second,
        _ => is_step(store, first, second, BinaryOp::Add) || is_step(store, second, first, BinaryOp::Subtract),
    };
    let is_scan = way.iter().any(|it| matches!(*it, Link::Element(key) if store.picker(key).is_some()));
    match store.parts(bounds)[..] {
        [start, _] if is_less(key, start) => Relation::other(None, Sequence::Before),
        [_, end]
            if *store.value(end) != Value::Int(0)
                && !store.is_vague(end)
                && (end == key || store.is_same_key(end, key) || is_less(end, key)) =>
        {
            Relation::other(None, Sequence::After)
        }
        _ => Relation::other(Some(if is_scan { Doubt::ScannedAgain } else { Doubt::SameObject }), Sequence::Before),
    }
}

/// Two elements of one collection.
fn of_keys(store: &Store, class: &Class, held: ValueId, wanted: ValueId) -> Relation {
    let is_step = |from, to, operator| is_step(store, from, to, operator);
    let wraps = |key| matches!(store.value(key), Value::Binary(BinaryOp::Remainder, ..));
    match (store.value(held), store.value(wanted), store.picker(held), store.picker(wanted)) {
        _ if class.marks.contains(Marks::SHARDED) => {
            let is_scan = store.picker(held).is_some() || store.picker(wanted).is_some();
            let is_same_scan =
                store.picker(held).is_some_and(|it| it != u32::MAX) && store.picker(held) == store.picker(wanted);
            if is_same_scan {
                Relation::other(None, Sequence::Before)
            } else if is_scan {
                Relation::Same
            } else {
                Relation::other(Some(Doubt::SameShard), Sequence::Before)
            }
        }
        (Value::Int(first), Value::Int(second), ..) => Relation::other(None, ordered(first < second)),
        (Value::Text(first), Value::Text(second), ..) => {
            Relation::other(None, ordered(first.as_str() < second.as_str()))
        }
        (.., Some(first), Some(second)) if first == second && first != u32::MAX => {
            Relation::other(None, Sequence::Before)
        }
        (.., Some(_)) => Relation::other(Some(Doubt::ScannedAgain), Sequence::Before),
        _ if is_step(held, wanted, BinaryOp::Add) || is_step(wanted, held, BinaryOp::Subtract) => {
            Relation::other(None, Sequence::Before)
        }
        _ if is_step(wanted, held, BinaryOp::Add) || is_step(held, wanted, BinaryOp::Subtract) => {
            Relation::other(None, Sequence::After)
        }
        _ if (wraps(held) || wraps(wanted)) && !(wraps(held) && wraps(wanted)) => {
            Relation::other(None, Sequence::Either(Some(Doubt::WrappingOrder)))
        }
        _ if store.is_vague(held)
            && store.about(held).stamps != 0
            && store.about(held).stamps == store.about(wanted).stamps =>
        {
            Relation::other(Some(Doubt::SameObject), Sequence::Before)
        }
        _ => Relation::other(Some(Doubt::SameObject), Sequence::Either(Some(Doubt::SeveralObjects))),
    }
}

/// Whether a value that was compared tells one place from the other: it is its key, its address, or a field beside it.
fn belongs(store: &Store, value: ValueId, own: PlaceId, other: PlaceId) -> bool {
    let has_key = |place| store.links(place, None).iter().any(|it| it.key() == Some(value));
    let shared = |name: PlaceId, place| {
        store.ancestors(name).find(|&it| store.is_under(place, it)).map(|it| store.info(it).links + 1)
    };
    // A map's key comes with its value.
    let picker = store.name_of(value).and_then(|it| store.last_picker(it));
    picker.is_some() && picker == store.last_picker(own) && picker != store.last_picker(other)
        || has_key(own) && !has_key(other)
        || store.name_of(value).is_some_and(|name| shared(name, own) > shared(name, other))
}
