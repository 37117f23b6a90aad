//! Futures that one task runs side by side. Where one of them holds a lock while it is suspended, another can run.

use super::Duties;
use super::amounts::Amount;
use super::atlas::Atlas;
use crate::calls::Effects;
use crate::ledger::Doubt;
use crate::model::classes::ClassId;
use crate::model::procs::Op;
use crate::tables::{Manner, Marks};
use dlss_syntax::ids::Id;

pub fn add(atlas: &Atlas, duties: &mut Duties) {
    let (system, usage) = (atlas.system, atlas.usage);
    let is_concurrent = |op: &Op| matches!(op, Op::Call { manner: Some(Manner::Concurrent), .. });
    if !system.all_acts().any(|it| is_concurrent(&it.1.op)) {
        return;
    }
    // An async lock matters only under another, and a blocking one whenever its holder suspends.
    let kept = system.calls.gather(system.sets(|_, act| {
        let is_nested = act.contested().is_some() || act.op.callee().is_some_and(|it| !usage.takes[it].is_clear());
        let matters = |class: ClassId| match atlas.class(class).marks {
            marks if marks.contains(Marks::ASYNC) => is_nested && !marks.contains(Marks::PERMITS),
            _ => usage.of[class].is_held_across_await,
        };
        act.held_classes().filter(|&it| matters(ClassId::new(it))).collect::<Vec<_>>()
    }));
    let is_future = |proc| system.graph.instances[system.instance(proc)].effects.contains(Effects::SUSPENDS);
    for (proc, acts) in system.own_acts.iter() {
        for &id in acts.iter().filter(|&&it| is_concurrent(&atlas.act(it).op)) {
            let callee = atlas.act(id).op.callee().filter(|&it| is_future(it) && system.keys[it].passed.is_empty());
            let mut classes = callee.into_iter().flat_map(|it| kept[it].ones()).map(ClassId::new).peekable();
            if classes.peek().is_some() && atlas.items((proc, id), 0).exceeds(Amount::ONE) != Some(false) {
                let is_each_its_own = classes.all(|it| atlas.class(it).is_listed && !atlas.class(it).is_exact);
                duties.at(proc, id).sibling = Some(if is_each_its_own { Doubt::SameObject } else { Doubt::Together });
            }
        }
    }
}
