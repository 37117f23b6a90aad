//! A task that is suspended with a blocking guard needs its thread back, and one that blocks on that lock owes it.

use super::atlas::Atlas;
use super::{Ask, Duties, Duty, Hold, Owed};
use crate::model::procs::{Lock, Op, Seat};
use crate::tables::Wait;

pub fn add(atlas: &Atlas, duties: &mut Duties) {
    let duty = |lock: Lock| {
        (atlas.usage.of[lock.class].is_held_across_await && lock.seat != Seat::Omitted)
            .then(|| Duty::of(Owed::Poller, lock.class))
    };
    for (proc, acts) in atlas.system.own_acts.iter() {
        for &id in acts {
            match atlas.act(id).op {
                Op::Take { lock, wait: Wait::Block, .. } if let Some(duty) = duty(lock) => {
                    duties.at(proc, id).holds.push(Hold::new(duty, None))
                }
                Op::Suspend => {
                    let needed = atlas.act(id).held.iter().filter(|it| it.is_blocking).filter_map(|it| duty(it.lock));
                    needed.for_each(|it| duties.at(proc, id).asks.push(Ask::new(it, None)))
                }
                _ => {}
            }
        }
    }
}
