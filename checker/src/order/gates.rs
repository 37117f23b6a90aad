//! Gate locks: two processes cannot be at places that need conflicting holds of one lock.

use smallvec::SmallVec;

use super::{Holding, Order};
use crate::Mode;
use crate::analysis::{EdgeId, Kind, Point, Site, View};

/// Locks that are certainly held. Only a site with a single lock can serve.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Gates(SmallVec<[(Site, Mode); 2]>);

impl Gates {
    /// What both have.
    pub fn meet(mut self, other: &Gates) -> Gates {
        self.0.retain_mut(|(site, mode)| {
            let theirs = other.0.iter().find(|gate| gate.0 == *site);
            theirs.inspect(|gate| *mode = gate.1.min(*mode)).is_some()
        });
        self
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn excludes(&self, other: &Gates) -> bool {
        let rival = |&(site, mode): &(Site, Mode)| {
            other
                .0
                .iter()
                .any(|gate| gate.0 == site && gate.1.conflicts_with(mode))
        };
        self.0.iter().any(rival)
    }

    /// What is held throughout `step` from `point`, given what was held at the frame's entry.
    fn during(&self, view: View, point: Point, step: EdgeId) -> Gates {
        let (program, edge) = (view.program, view.program.edge(step));
        let (stack, mut gates) = (view.flow.stack(point), self.clone());
        let site = |key| program.site(edge.inst, key);
        gates
            .0
            .retain(|gate| !stack.released.iter().any(|&key| site(key) == gate.0));
        for held in stack
            .held
            .iter()
            .filter(|held| program.single_sites[site(held.key) as usize])
        {
            gates.0.retain(|gate| gate.0 != site(held.key));
            gates.0.push((site(held.key), held.mode));
        }
        match edge.kind {
            Kind::Spawn(..) => gates.0.clear(),
            Kind::Call(callee) if !gates.0.is_empty() => {
                for changed in view.flow.unbalanced(program, callee) {
                    gates.0.retain(|gate| gate.0 != changed);
                }
            }
            _ => {}
        }
        gates
    }
}

impl Order<'_> {
    /// What is held at every one of the places.
    pub fn gates(&self, places: &[Holding]) -> Gates {
        let at_entries = self.entry_gates.get_or_init(|| entry_gates(self.view));
        let mut common: Option<Gates> = None;
        for holding in places {
            let inst = self.view.program.edge(holding.step).inst;
            let outer = at_entries[inst as usize].clone().unwrap_or_default();
            let here = outer.during(self.view, holding.point, holding.step);
            common = Some(match common {
                Some(before) => before.meet(&here),
                None => here,
            });
        }
        common.unwrap_or_default()
    }
}

/// For each instance that is reached, what all its callers hold.
fn entry_gates(view: View) -> Vec<Option<Gates>> {
    let program = view.program;
    let mut gates = vec![None; program.insts.len()];
    gates[0] = Some(Gates::default());
    let mut todo = std::collections::VecDeque::from([0]);
    while let Some(inst) = todo.pop_front() {
        let outer: Gates = gates[inst as usize].clone().unwrap_or_default();
        for id in program.inst(inst).edges.clone() {
            let edge = program.edge(id);
            let Some(started) = edge.started().filter(|_| view.allows(id)) else {
                continue;
            };
            for point in view.points_at(edge.from) {
                let new = match &gates[started as usize] {
                    Some(old) if old.0.is_empty() => break,
                    Some(old) => old.clone().meet(&outer.during(view, point, id)),
                    None => outer.during(view, point, id),
                };
                if gates[started as usize].as_ref() != Some(&new) {
                    gates[started as usize] = Some(new);
                    todo.push_back(started);
                }
            }
        }
    }
    gates
}
