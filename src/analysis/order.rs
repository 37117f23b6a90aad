//! The checker's lock-order graph, in terms of the program's locks.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use dlss_checker::Survey;
use dlss_extractor::model::{ModelLock, Role};

use super::story::Reader;
use crate::report::{Lock, OrderEdge, OrderPlace};

/// The first tier whose places need a callback, or rest on two objects being one.
const LOW: usize = 2;

/// Where one lock is asked for while another is held, by the names of the two.
pub type Places = BTreeMap<(ModelLock, ModelLock), Vec<OrderPlace>>;

pub fn places(reader: &Reader<'_>, survey: &Survey) -> Places {
    let program_lock = |name| {
        let lock = reader.map.lock(name).filter(|lock| lock.role <= Role::Upgrade)?;
        Some((ModelLock { role: Role::Lock, index: 0, class: 0, ..lock }, lock.class))
    };
    let mut places = BTreeMap::<_, Vec<_>>::new();
    for edge in &survey.order {
        let (Some((first, _)), Some((second, class))) = (program_lock(edge.from), program_lock(edge.to)) else {
            continue;
        };
        for place in edge.places.iter().filter(|place| place.tier < LOW && place.hold != place.step) {
            let (hold, step) = (reader.map.step(place.hold), reader.map.step(place.step));
            if let (Some(held), Some(asked)) = (hold.span, step.span) {
                let place = OrderPlace {
                    first: first.name.to_owned(),
                    second: second.name.to_owned(),
                    function: hold.function.to_owned(),
                    held,
                    asked,
                };
                places.entry((first, second)).or_default().push((class, place));
            }
        }
    }
    places.into_iter().map(|(ends, list)| (ends, each_once(list))).collect()
}

/// The places of one order, each given with the class that it asks for, less those that repeat another.
fn each_once(mut list: Vec<(usize, OrderPlace)>) -> Vec<OrderPlace> {
    let start = |place: &OrderPlace| (place.held, place.asked.file, place.asked.start);
    list.sort_by_key(|(_, place)| (start(place), Reverse(place.asked.end)));
    // A lazy static's cell has the name of the lock in it, and is passed on the way there.
    list.dedup_by(|(class, place), (kept_class, kept)| {
        start(place) == start(kept) && (place.asked == kept.asked || class != kept_class)
    });
    // A guard that a loop renews makes the first round's place again.
    let firsts: BTreeSet<_> = list.iter().filter(|(_, it)| it.held != it.asked).map(|(_, it)| it.asked).collect();
    list.retain(|(_, place)| place.held != place.asked || !firsts.contains(&place.asked));
    list.sort_by_key(|(_, place)| (place.held, place.asked));
    list.into_iter().map(|(_, place)| place).collect()
}

pub fn edges(locks: &[Lock], places: Places) -> Vec<OrderEdge> {
    let position = |lock: ModelLock| locks.binary_search_by(|known| known.name.as_str().cmp(lock.class_name)).ok();
    let mut edges: BTreeMap<(usize, usize), Vec<OrderPlace>> = BTreeMap::new();
    for ((first, second), places) in places {
        if let Some(ends) = position(first).zip(position(second)) {
            edges.entry(ends).or_default().extend(places);
        }
    }
    edges.into_iter().map(|((first, second), places)| OrderEdge { first, second, places }).collect()
}
