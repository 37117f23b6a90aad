//! Turns the derivation of a fact into the steps of each process in the whole model.

use super::Search;
use crate::Reason;
use crate::analysis::View;
use crate::budget::Meter;
use crate::graph::NONE;
use crate::run::{Plan, PlannedStep};
use crate::slice::SliceOp;

enum Task {
    Fact(u32),
    /// The blank steps that follow this edge of the slice.
    Skipped(u32),
}

impl Search<'_> {
    pub fn plan(&self, view: View, root: u32, meter: &mut Meter) -> Result<Plan, Reason> {
        let mut plan = Plan::default();
        let mut roots = vec![root];
        while let Some(&root) = roots.get(plan.processes.len()) {
            let mut steps = Vec::new();
            let mut tasks = vec![Task::Fact(root)];
            while let Some(task) = tasks.pop() {
                meter.spend(1)?;
                let fact = match task {
                    Task::Fact(id) => &self.facts[id as usize],
                    Task::Skipped(edge) => {
                        for blank in self.slice.skipped(view, edge) {
                            Plan::step_over(view, blank, &mut steps, meter)?;
                        }
                        continue;
                    }
                };
                let Some(step) = self.slice.edges.get(fact.edge as usize) else {
                    continue;
                };
                if fact.rest != NONE {
                    tasks.extend([Task::Fact(fact.rest), Task::Skipped(fact.edge)]);
                }
                match step.op {
                    SliceOp::Call(_) => {
                        steps.push(PlannedStep { edge: step.edge, child: None });
                        tasks.push(Task::Fact(fact.inner));
                    }
                    SliceOp::Spawn(..) => {
                        steps.push(PlannedStep { edge: step.edge, child: Some(roots.len()) });
                        roots.push(fact.inner);
                    }
                    _ => Plan::step_over(view, step.edge, &mut steps, meter)?,
                }
            }
            plan.processes.push(steps);
        }
        Ok(plan)
    }
}
