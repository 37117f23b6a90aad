//! A tree of local runs that has not been interleaved yet.

use crate::Reason;
use crate::analysis::{EdgeId, Kind, Point, View};
use crate::budget::Meter;
use crate::graph::NONE;

#[derive(Clone, Copy, Debug)]
pub(crate) struct PlannedStep {
    pub edge: EdgeId,
    /// For a spawn, the child's place in the plan. A child without one does no more than it must.
    pub child: Option<usize>,
}

/// The steps of each process; the first is the initial one.
#[derive(Clone, Debug, Default)]
pub(crate) struct Plan {
    pub processes: Vec<Vec<PlannedStep>>,
}

impl Plan {
    /// Appends `edge`, and if it is a call, the callee's short way to an exit.
    pub fn step_over(view: View, edge: EdgeId, steps: &mut Vec<PlannedStep>, meter: &mut Meter) -> Result<(), Reason> {
        steps.push(PlannedStep { edge, child: None });
        match view.program.edge(edge).kind {
            Kind::Call(callee) => {
                let exit = view.best_exit(callee).ok_or(Reason::NoReplay)?;
                Plan::walk_to(view, exit, steps, meter)
            }
            _ => Ok(()),
        }
    }

    /// Appends the short way to `point` from the entry of its instance.
    pub fn walk_to(view: View, point: Point, steps: &mut Vec<PlannedStep>, meter: &mut Meter) -> Result<(), Reason> {
        let start = steps.len();
        // Walks backwards. Each entry is a point, and the step that it was left by, if still due.
        let mut todo = vec![(point, NONE)];
        while let Some((point, left_by)) = todo.pop() {
            meter.spend(1)?;
            if left_by != NONE {
                steps.push(PlannedStep { edge: left_by, child: None });
            }
            if let Some(last) = view.last_move(point) {
                todo.push((last.from, last.edge));
                todo.extend((last.exit != NONE).then_some((last.exit, NONE)));
            }
        }
        steps[start..].reverse();
        Ok(())
    }
}
