//! Which `new` arguments share a site, where one site for each would need too many instances.

use petgraph::unionfind::UnionFind;

use crate::graph::{Lists, closure};
use crate::{Arg, Lock, Model, Op, ProcId};

/// Which `new` locks get one site if they can come to the same parameter.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Merging {
    None,
    /// Those that only one process can name. They lie on no cycle, so little is lost.
    Private,
    All,
}

/// Classes of parameters.
#[derive(Default)]
pub(super) struct Classes {
    /// For each proc, the number of its first parameter.
    firsts: Vec<u32>,
    classes: Vec<Option<u32>>,
}

impl Classes {
    pub fn new(model: &Model, merging: Merging) -> Self {
        if merging == Merging::None {
            return Classes::default();
        }
        let mut firsts = vec![0];
        model.procs().for_each(|(id, proc)| firsts.push(firsts[id.index()] + proc.arity() as u32));
        let count = firsts[model.procs().len()] as usize;
        // Each pair: a parameter, and one that is passed to it.
        let (mut passes, mut spawned) = (Vec::new(), Vec::new());
        for (id, proc) in model.procs().filter(|(_, proc)| proc.arity() > 0) {
            for step in proc.transitions() {
                let Some((callee, args)) = step.op.starts() else { continue };
                for (arg, inner) in args.iter().zip(firsts[callee.index()]..) {
                    if let Arg::Lock(Lock::Param(index)) = *arg {
                        let outer = firsts[id.index()] + index;
                        passes.push((inner, outer));
                        spawned.extend(
                            (merging == Merging::Private && matches!(step.op, Op::Spawn { .. })).then_some(outer),
                        );
                    }
                }
            }
        }
        let sources = Lists::new(count, passes.iter().copied());
        let apart = closure(count, spawned, |inner| sources.of(inner).iter().copied());
        let mut classes = UnionFind::new(count);
        for (inner, outer) in passes.into_iter().filter(|&(_, outer)| !apart[outer as usize]) {
            classes.union(inner, outer);
        }
        let classes = classes.into_labeling().into_iter().enumerate();
        Classes { firsts, classes: classes.map(|(param, class)| (!apart[param]).then_some(class)).collect() }
    }

    /// The class of a `new` for this parameter, unless it has a site of its own.
    pub fn of(&self, proc: ProcId, index: usize) -> Option<u32> {
        self.classes[*self.firsts.get(proc.index())? as usize + index]
    }
}
