//! Finds the states of an instance from which all blank steps lead to one and the same state.

use rustc_hash::FxHashMap;

use super::{Focus, Role, Toll};
use crate::analysis::{EdgeId, InstId, Loc, Program};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Fate {
    Unseen,
    /// It stays a state of the slice. So does, for now, a state on the search's path.
    Stays,
    /// Nothing can happen from here.
    Dead,
    /// Taking `step` and what follows leads to `target`, which stayed at the time.
    Leads {
        target: Loc,
        step: EdgeId,
        toll: Toll,
    },
}

pub(super) struct Shortcuts<'p> {
    program: &'p Program,
    base: Loc,
    fates: Vec<Fate>,
}

impl<'p> Shortcuts<'p> {
    pub fn new(program: &'p Program, inst: InstId, roles: &[Role], focus: &impl Focus) -> Self {
        let (locs, first_edge) = (&program.inst(inst).locs, program.inst(inst).edges.start);
        let role = |id: EdgeId| roles[(id - first_edge) as usize];
        let fates = vec![Fate::Unseen; locs.len()];
        let mut shortcuts = Shortcuts { program, base: locs.start, fates };
        shortcuts.fates[0] = Fate::Stays;
        let mut path = vec![(locs.start, program.outgoing(locs.start))];
        while let Some((loc, edges)) = path.last_mut() {
            match edges.next() {
                Some(id) => {
                    let to = program.edge(id).to;
                    if role(id) != Role::Absent && shortcuts.fate(to) == Fate::Unseen {
                        shortcuts.fates[(to - locs.start) as usize] = Fate::Stays;
                        path.push((to, program.outgoing(to)));
                    }
                }
                None => {
                    let fate = shortcuts.judge(*loc, role, focus);
                    shortcuts.fates[(*loc - locs.start) as usize] = fate;
                    path.pop();
                }
            }
        }
        shortcuts
    }

    fn fate(&self, loc: Loc) -> Fate {
        self.fates[(loc - self.base) as usize]
    }

    fn judge(&self, loc: Loc, role: impl Fn(EdgeId) -> Role, focus: &impl Focus) -> Fate {
        if self.program.is_exit(loc) || focus.anchors(loc) {
            return Fate::Stays;
        }
        let mut best: Option<(Loc, Toll, EdgeId)> = None;
        for step in self.program.outgoing(loc) {
            let first = match role(step) {
                Role::Absent => continue,
                Role::Kept => return Fate::Stays,
                Role::Blank(toll) => toll,
            };
            let Some((target, rest)) = self.end(self.program.edge(step).to) else {
                continue;
            };
            let way = (target, first.then(rest), step);
            match best {
                _ if target == loc && !way.1.is_idle => return Fate::Stays,
                _ if target == loc => {}
                None => best = Some(way),
                Some((other, ..)) if other != target => return Fate::Stays,
                Some(other) => best = Some(way.min(other)),
            }
        }
        best.map_or(Fate::Dead, |(target, toll, step)| Fate::Leads { target, step, toll })
    }

    /// Where the blank steps from `loc` end, and their toll; `None` if nothing can happen.
    pub fn end(&self, mut loc: Loc) -> Option<(Loc, Toll)> {
        let mut total = Toll::FREE;
        loop {
            match self.fate(loc) {
                Fate::Stays | Fate::Unseen => return Some((loc, total)),
                Fate::Dead => return None,
                Fate::Leads { target, toll, .. } => {
                    (loc, total) = (target, total.then(toll));
                }
            }
        }
    }

    /// Notes the steps from `loc` to its end.
    pub fn record(&self, mut loc: Loc, skips: &mut FxHashMap<Loc, EdgeId>) {
        while let Fate::Leads { step, .. } = self.fate(loc)
            && skips.insert(loc, step).is_none()
        {
            loc = self.program.edge(step).to;
        }
    }
}
