//! What a rule forbids under a lock. Each activity reads a lock of its own, which no one writes, so it never waits
//! and shows as an edge of the lock-order graph.

use super::writer::{Piece, Way};
use super::{Emitter, Frame};
use crate::calls::{Activity, Deed};
use crate::model::open::Opens;
use crate::model::procs::{Act, Op, ProcId};
use crate::model::source_map::Event;
use crate::model::system::System;
use crate::tables::{Marks, Wait};
use dlss_checker::{self as checker, Lock};
use dlss_syntax::ids::Id;
use rustc_hash::FxHashSet;

/// What an act does, if a rule forbids that and some lock can be held.
pub fn forbidden(opens: &Opens, id: ProcId, act: &Act) -> Option<Activity> {
    let activities = Some(&opens.system.graph.program.bodies.activities).filter(|it| !it.is_empty())?;
    let activity = match act.op {
        Op::Suspend => Activity::Await,
        Op::Callback(_) => Activity::Callback,
        Op::Wait { .. } => Activity::Wait,
        Op::Join { wait, .. } if wait != Wait::Never => Activity::Wait,
        Op::Mark(name) => Deed::of_mark(name)?.activity(),
        _ => match opens.of(act)?.class {
            "io" => Activity::Io,
            "channels" | "signals" => Activity::Wait,
            _ => return None,
        },
    };
    (activities.watches(activity) && opens.usage.is_under_lock(id, act)).then_some(activity)
}

pub fn cells_of_locks(system: &System) -> Vec<usize> {
    let locks = || system.classes.all.iter().filter(|it| it.1.marks.contains(Marks::LOCK));
    let names: FxHashSet<_> = locks().filter(|it| !it.1.marks.contains(Marks::ONCE)).map(|it| it.1.name).collect();
    locks().filter(|it| it.1.marks.contains(Marks::ONCE) && names.contains(&it.1.name)).map(|it| it.0.index()).collect()
}

impl Emitter<'_> {
    /// A way of its own, so that the runs which go on are as they would be without the rule.
    pub(super) fn activity(&mut self, frame: &Frame, act: &Act) -> Option<Way> {
        let activity = forbidden(self.opens, frame.proc, act)?;
        let known = self.map.activities.iter().find(|it| it.1 == activity).map(|it| it.0);
        let lock = known.unwrap_or_else(|| self.builder.lock(&format!("does_{}", activity.name())));
        self.map.activities.extend(known.is_none().then_some((lock, activity)));
        let origin = self.origin(act.site, Event::Does(activity), None);
        let ops = [checker::Op::Read(Lock::Global(lock)), checker::Op::Rel(Lock::Global(lock))];
        Some(Way::aside(ops.map(|op| Piece::new(op, origin))))
    }
}
