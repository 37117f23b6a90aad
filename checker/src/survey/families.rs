//! Locks that one acquisition takes together, such as a reader-writer lock and its turnstile.

use petgraph::unionfind::UnionFind;

use crate::Model;
use crate::analysis::{EdgeId, Kind};
use crate::order::{Resource, Want, Wants};

/// One resource of a family, which stands for all.
pub(super) type Family = Resource;

/// Two locks are of one family if consecutive steps with the same origin take them.
pub(crate) struct Families(Vec<Family>);

impl Families {
    pub fn new(model: &Model, wants: &Wants) -> Self {
        let program = &model.analysis().program;
        let mut families = UnionFind::new(wants.count() / 2);
        let site = |id: EdgeId| match program.edge(id).kind {
            Kind::Acquire(key, _) => Some(program.site(program.edge(id).inst, key)),
            _ => None,
        };
        let origin = |id: EdgeId| program.transition(model, id).origin;
        for first in wants.places().iter().flat_map(|&(_, loc)| program.outgoing(loc)) {
            for next in program.outgoing(program.edge(first).to) {
                if let Some((a, b)) = site(first).zip(site(next)).filter(|_| origin(first) == origin(next)) {
                    families.union(a, b);
                }
            }
        }
        for want in 0..wants.count() as Want {
            if let &[only] = wants.parts(want) {
                families.union(Wants::resource(only), Wants::resource(want));
            }
        }
        Families(families.into_labeling())
    }

    pub(super) fn of(&self, want: Want) -> Family {
        self.0[Wants::resource(want) as usize]
    }
}
