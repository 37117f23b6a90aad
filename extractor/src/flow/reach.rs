//! Which bodies can reach a lock, a wait or a spawn, now that their calls are resolved.

use super::Bodies;
use super::body::{Body, BodyId, Callee, Rvalue, Statement};
use crate::names::FunctionId;
use crate::syntax::Role;
use crate::types::{Ty, Types};
use rustc_hash::FxHashMap;

/// A node of the call graph. A trait's method stands for all its implementations.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node {
    Body(BodyId),
    Function(FunctionId),
    Method(FunctionId),
}

#[derive(Default)]
pub struct Reach {
    reaching: rustc_hash::FxHashSet<Node>,
}

impl Reach {
    pub(super) fn new<'a>(bodies: &'a Bodies<'a>) -> Self {
        let index = bodies.types.index;
        let is_start = |id: FunctionId| {
            index.crate_of(index.functions[id].module).role != Role::Dependency && bodies.relevance.reaches_lock(id)
        };
        let mut pending: Vec<Node> = index.functions.ids().filter(|&id| is_start(id)).map(Node::Function).collect();
        let mut callers: FxHashMap<Node, Vec<Node>> = pending.iter().map(|&node| (node, Vec::new())).collect();
        let mut seeds = Vec::new();
        pending.reverse();
        while let Some(node) = pending.pop() {
            let mut callees = Vec::new();
            match node {
                Node::Function(id) if bodies.relevance.reaches_lock(id) => {
                    callees.push(Node::Body(bodies.of_function(id)))
                }
                Node::Function(_) => {}
                Node::Method(id) => callees.extend(bodies.types.all_implementations(id).map(Node::Function)),
                Node::Body(id) => seeds.extend(edges(bodies, &bodies.get(id), &mut callees).then_some(node)),
            }
            for callee in callees {
                callers
                    .entry(callee)
                    .or_insert_with(|| {
                        pending.push(callee);
                        Vec::new()
                    })
                    .push(node);
            }
        }
        let mut reach = Self::default();
        while let Some(node) = seeds.pop() {
            if reach.reaching.insert(node) {
                seeds.extend(&callers[&node]);
            }
        }
        reach
    }

    pub fn function(&self, id: FunctionId) -> bool {
        self.reaching.contains(&Node::Function(id))
    }

    /// Whether some implementation of a trait's method does.
    pub fn method(&self, id: FunctionId) -> bool {
        self.reaching.contains(&Node::Method(id))
    }

    pub fn body(&self, id: BodyId) -> bool {
        self.reaching.contains(&Node::Body(id))
    }
}

fn called(types: &Types<'_>, caller: &Body, callee: &Callee, callees: &mut Vec<Node>) {
    let function = callee.function;
    if let Some(implemented) = types.trait_of(function) {
        let mut within = Vec::new();
        callee.bindings.iter().for_each(|(_, ty)| types.implemented_within(ty, implemented, &mut within));
        callees.extend(within.into_iter().map(Node::Function));
    }
    let self_ty = callee.self_ty();
    callees.extend(match types.implementation(function, &self_ty) {
        Some(exact) => Some(Node::Function(exact)),
        None => types.dispatches_widely(caller.function, function, &self_ty).then_some(Node::Method(function)),
    });
}

/// Adds what a body may run, and says whether it synchronises itself.
fn edges<'a>(bodies: &'a Bodies<'a>, body: &Body, callees: &mut Vec<Node>) -> bool {
    use Statement::*;
    let mut dropped: Vec<&Ty> = body.locals.values().iter().map(|variable| &variable.ty).collect();
    let mut synchronises = !body.sites.is_empty();
    for (statement, _) in body.blocks.values().iter().flat_map(|block| &block.statements) {
        match statement {
            Call(_, callee, _) | Assign(_, Rvalue::Future(callee, _)) => called(bodies.types, body, callee, callees),
            Assign(_, Rvalue::Closure(closure, _)) => callees.push(Node::Body(*closure)),
            Assign(_, Rvalue::Initialiser(global)) => callees.extend(bodies.of_initialiser(*global).map(Node::Body)),
            Drop(_, ty) => dropped.push(ty),
            Acquire { .. }
            | Once { .. }
            | Convert(..)
            | Relock(_)
            | ForceUnlock(_)
            | Spawn { .. }
            | Join(_)
            | Wait(..)
            | Wake(..)
            | Open(_) => synchronises = true,
            _ => {}
        }
    }
    dropped.retain(|ty| bodies.relevance.may_own_destructor(ty));
    dropped.dedup();
    for ty in dropped {
        callees.extend(
            bodies.relevance.destructors(bodies.types, ty).iter().map(|destructor| Node::Function(destructor.function)),
        );
    }
    synchronises
}
