//! The checker's lock-order graph, in terms of the program's locks.

use std::collections::BTreeMap;

use dlss_checker::Survey;
use dlss_extractor::model::{ModelLock, Role};

use super::story::Reader;
use crate::report::{Lock, OrderEdge, OrderPlace};

/// The tier of places that rest on two objects being one.
const LOW: usize = 2;

/// Where one lock is asked for while another is held, by the names of the two.
pub type Places = BTreeMap<(ModelLock, ModelLock), Vec<OrderPlace>>;

pub fn places(reader: &Reader<'_>, survey: &Survey) -> Places {
    let program_lock = |name| {
        let lock = reader.map.lock(name).filter(|lock| lock.role <= Role::Upgrade)?;
        Some(ModelLock { role: Role::Lock, index: 0, ..lock })
    };
    let mut places = Places::new();
    for edge in &survey.order {
        let (Some(first), Some(second)) = (program_lock(edge.from), program_lock(edge.to)) else { continue };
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
                places.entry((first, second)).or_default().push(place);
            }
        }
    }
    for list in places.values_mut() {
        list.sort_by_key(|place| (place.held, place.asked));
        list.dedup_by_key(|place| (place.held, place.asked));
    }
    places
}

pub fn edges(locks: &[Lock], places: Places) -> Vec<OrderEdge> {
    let position = |lock: ModelLock| locks.binary_search_by(|known| known.name.as_str().cmp(lock.class)).ok();
    let mut edges: BTreeMap<(usize, usize), Vec<OrderPlace>> = BTreeMap::new();
    for ((first, second), places) in places {
        if let Some(ends) = position(first).zip(position(second)) {
            edges.entry(ends).or_default().extend(places);
        }
    }
    edges.into_iter().map(|((first, second), places)| OrderEdge { first, second, places }).collect()
}
