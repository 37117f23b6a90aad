//! The instances of a generic function mostly come to the same steps. One proc is written for all of those.

use crate::model::duties::Duties;
use crate::model::open::Opens;
use crate::model::procs::{Act, ActId, Op, ProcId};
use crate::paths::Site;
use dlss_syntax::ids::{Arena, Id, Interner};
use rustc_hash::FxHashMap;

/// For each proc, the first that does the same.
pub fn find(opens: &Opens, duties: &Duties) -> Arena<ProcId, ProcId> {
    let system = opens.system;
    let mut firsts: Arena<ProcId, _> = system.procs.ids().collect();
    let (mut acts, mut known) = (Interner::<ActId, Act>::default(), FxHashMap::default());
    // What is owed, and where a thread starts, is worked out for each instance.
    let mut is_single = Arena::filled(false, firsts.len());
    duties
        .parts
        .keys()
        .map(|it| it.0)
        .chain(system.threads().iter().map(|it| it.proc))
        .for_each(|it| is_single[it] = true);
    for &id in system.starts.components.iter().flatten().filter(|&&it| !is_single[it]) {
        let mut plain = |act: ActId| {
            let mut act = system.acts[act].clone();
            act.site = act.site.map(|it| Site { instance: Id::new(0), ..it });
            match &mut act.op {
                Op::Call { start, .. } => start.proc = firsts[start.proc],
                Op::Pass(callee)
                    if !system.paths.annotations.has_promises()
                        && !system.graph.program.bodies.activities.has_marks() =>
                {
                    *callee = Id::new(0)
                }
                _ => {}
            }
            acts.intern(act)
        };
        let (proc, key, instance) = (&system.procs[id], &system.keys[id], system.instance(id));
        let own: FxHashMap<_, _> = system.own_acts[id].iter().map(|&it| (it, plain(it))).collect();
        let mut edges: Vec<_> = proc.steps.edges().map(|(from, act, to)| (from, act.map(|it| own[&it]), to)).collect();
        edges.sort_unstable();
        edges.dedup();
        let ends: Vec<_> = proc.ends.iter().map(|it| (it.node, it.way, it.held.clone())).collect();
        let made: Vec<_> = proc.made.iter().map(|it| (it.class, it.name, it.is_repeated)).collect();
        let code = (system.graph.item_of(instance), system.function_of(instance));
        firsts[id] = *known.entry((code, edges, ends, made, &key.params, &key.passed)).or_insert(id);
    }
    firsts
}
