//! Merges the runs of a tree that unfold alike. The game tells them apart by its own bookkeeping.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::{LocalRun, Tree};

/// Each round looks one spawn deeper, so a long chain of different runs takes many.
const MAX_ROUNDS: usize = 64;

pub(super) fn merge_runs(mut tree: Tree) -> Tree {
    let mut classes = vec![0; tree.runs.len()];
    for _ in 0..MAX_ROUNDS {
        let mut distinct = IndexSet::<LocalRun, FxBuildHasher>::default();
        let class_of = |run: &LocalRun| {
            let mut run = run.clone();
            for step in &mut run.steps {
                step.child = step.child.map(|child| classes[child]);
            }
            distinct.insert_full(run).0
        };
        let refined: Vec<usize> = tree.runs.iter().map(class_of).collect();
        if refined == classes {
            tree.runs = Vec::from_iter(distinct);
            tree.follows.iter_mut().for_each(|run| *run = classes[*run]);
            break;
        }
        classes = refined;
    }
    tree
}
