//! Guesses versions as cargo would lock them: once for the whole workspace, whatever is selected.

use crate::graph::Graph;
use crate::locator::{Demands, Locator, series};
use crate::members::Members;
use crate::roots::{Request, Roots};
use crate::{Platform, Selection, features};

/// Each round settles one more level of dependencies, where a guess above it has changed.
const MOST_ROUNDS: usize = 6;

/// Tells the locator what every dependent demands of each package, since cargo builds only one
/// of several compatible versions.
pub(crate) fn unify_guesses(locator: &mut Locator, members: &Members, platform: &Platform) {
    let requests = members.all.values().map(|it| Request::new(it, true, true)).collect();
    let everything = Roots { requests, ..Roots::default() };
    for _ in 0..MOST_ROUNDS {
        let empty = Graph::new(true, platform, platform);
        // A fault outside the selection is none of this run's business.
        let Ok(graph) = features::resolve(empty, &everything, &Selection::default(), locator) else {
            return;
        };
        let demands = demands(&graph);
        if demands == locator.demands {
            return;
        }
        locator.demands = demands;
    }
}

fn demands(graph: &Graph) -> Demands {
    let mut demands = Demands::new();
    for (&(id, index), to) in &graph.edges {
        if let (Ok(to), Some(demand)) = (to, &graph.package(id).requirements[index].version) {
            demands.entry(series(graph.package(*to))).or_default().insert(demand.clone());
        }
    }
    demands
}
