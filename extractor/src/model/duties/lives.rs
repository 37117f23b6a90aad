//! A thread that is joined by another frame than the one that has spawned it owes its end for as long as it runs.

use super::atlas::Atlas;
use super::{Ask, Duties, Duty, Owed};
use crate::ledger::Doubt;
use crate::model::classes::ClassId;
use crate::model::procs::{Act, Op};
use crate::objects::Count;
use crate::tables::{Marks, Note};

pub fn ask(atlas: &Atlas, duties: &mut Duties) {
    for class in atlas.classes_with(Marks::LIFE) {
        let joins = atlas.spots(class, |it| matches!(it.op, Op::Join { .. }));
        duties.joins.insert(class, joins.filter_map(|it| atlas.act(it.1).site).collect());
        let own = is_lone(atlas, class).then(|| Ask::hopeless(Duty::of(Owed::OwnEnd, class), Some(Doubt::OwnHandle)));
        let asks = [Ask::new(Duty::of(Owed::End, class), None)].into_iter().chain(own);
        for spot in atlas.spots(class, is_elsewhere).filter(|_| atlas.usage.of[class].has_life()) {
            duties.at(spot.0, spot.1).asks.extend(asks.clone());
        }
    }
}

fn is_elsewhere(act: &Act) -> bool {
    matches!(act.op, Op::Join { group: None, .. })
}

/// Whether a class has one thread, which can join that class, and never compares the handle with the current thread.
fn is_lone(atlas: &Atlas, class: ClassId) -> bool {
    let threads = || atlas.threads.iter().filter(|thread| thread.life == Some(class));
    atlas.class(class).count < Count::Many
        && atlas.class(class).objects.len() == 1
        && !atlas.has_note(class, Note::Escapes)
        && atlas
            .spots(class, is_elsewhere)
            .any(|join| threads().any(|it| !atlas.kinds[it.proc].is_disjoint(&atlas.kinds[join.0])))
}
