//! In a large program, the functions that wait whatever they are passed, and that much of the program comes to:
//! a logger, the panic hook, a lazy static, or the drop of a widely used type, such as a counted pointer. Their callers
//! need no walk on their account.

use dlss_syntax::ids::{Arena, Id};
use dlss_types::{Head, Ty};
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashSet;

use super::{Action, Code, Effects, Graph, InstanceId, Reach};
use crate::limits;
use crate::tables::Marks;

pub fn find(
    graph: &Graph,
    effects: &Arena<InstanceId, Effects>,
    callers: &Arena<InstanceId, Vec<InstanceId>>,
) -> FixedBitSet {
    let waiting: Vec<_> = effects.ids().filter(|&it| effects[it].intersects(Effects::SYNC)).collect();
    if waiting.len() <= limits::WAITING_INSTANCES {
        return FixedBitSet::new();
    }
    let (program, reach) = (&graph.program, Reach::default());
    let can_lead_to_wait = |&ty: &Ty| {
        reach.from(ty, &|ty| match program.types.head(ty) {
            Head::Dyn | Head::FnPointer | Head::Unknown(_) => None,
            _ if program.marks_of(ty).intersects(Marks::WAITED | Marks::HOLD) => None,
            _ => Some(program.parts(ty).iter().map(|it| it.ty).collect()),
        })
    };
    let is_closed = |&id: &InstanceId| {
        graph.instances[id].intrinsic.is_none()
            && !effects[id].contains(Effects::SUSPENDS)
            && !graph.signature(id).iter().any(can_lead_to_wait)
    };
    let is_popular = |&id: &InstanceId| {
        let (mut seen, mut pending) = (FxHashSet::default(), vec![id]);
        while let Some(id) = pending.pop().filter(|_| seen.len() < limits::DETACHED_CALLERS) {
            pending.extend(callers[id].iter().take(limits::DETACHED_CALLERS).filter(|&&it| seen.insert(it)));
        }
        seen.len() >= limits::DETACHED_CALLERS
    };
    let is_huge = waiting.len() > limits::WALKED_INSTANCES;
    let is_shared_drop = |id: &InstanceId| match graph.instances[*id].code {
        Code::Glue(ty) => program.marks_of(ty).contains(Marks::COUNTED) || is_huge && !program.is_guard(ty),
        Code::Dynamic(_, Action::Drop) => graph.instances[*id].candidates.len() > limits::SEPARATE_CANDIDATES,
        _ => false,
    };
    waiting.into_iter().filter(|it| is_closed(it) || is_shared_drop(it)).filter(is_popular).map(Id::index).collect()
}
