//! Stops passing locks to frames that never use them, so that their positions coincide more often.

use super::{MAX_VARS, Slice, SliceOp, Var};
use crate::graph::Lists;

/// Stands in the place of an argument that is not passed. No frame has a lock with this number.
const UNUSED: Var = MAX_VARS as Var;

impl Slice {
    pub fn trim_arguments(&mut self) {
        let mut used = vec![0u32; self.states.len()];
        let mut starts = Vec::new();
        for (state, from) in self.states.iter().zip(0..) {
            for (id, edge) in self.outgoing(from) {
                match &edge.op {
                    SliceOp::Acquire(var, _) | SliceOp::Release(var) => used[state.entry as usize] |= 1 << var,
                    SliceOp::Call(start) | SliceOp::Spawn(start, _) => starts.push((start.entry, (state.entry, id))),
                    SliceOp::Pass | SliceOp::Join(_) => {}
                }
            }
        }
        let starters = Lists::new(self.states.len(), starts.iter().copied());
        let mut todo = Vec::from_iter((0..used.len() as u32).filter(|&entry| used[entry as usize] != 0));
        while let Some(callee) = todo.pop() {
            for &(caller, id) in starters.of(callee) {
                let (SliceOp::Call(start) | SliceOp::Spawn(start, _)) = &self.edges[id as usize].op else {
                    continue;
                };
                let args = start.args.iter().enumerate().filter(|(at, _)| used[callee as usize] & 1 << at != 0);
                let passed = args.filter_map(|(_, arg)| *arg).fold(0, |set, var| set | 1 << var);
                todo.extend((passed & !used[caller as usize] != 0).then_some(caller));
                used[caller as usize] |= passed;
            }
        }
        for edge in &mut self.edges {
            if let SliceOp::Call(start) | SliceOp::Spawn(start, _) = &mut edge.op {
                for (at, arg) in start.args.iter_mut().enumerate() {
                    if used[start.entry as usize] & 1 << at == 0 {
                        *arg = Some(UNUSED);
                    }
                }
            }
        }
    }
}
