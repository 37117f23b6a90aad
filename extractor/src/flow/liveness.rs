//! How long each local of a finished body is in use, so that a walk can forget it after that.

use super::body::*;
use crate::ids::Id;

/// Sets each local's `last_use`.
pub fn note_last_uses(body: &mut Body) {
    let mut last_uses = vec![0; body.locals.len()];
    for block in body.blocks.values() {
        let mut note = |local: Local| last_uses[local.index()] = block.position.max(last_uses[local.index()]);
        let mut read = |at: &Lvalue| {
            note(at.local);
            at.path.iter().for_each(|access| {
                if let Access::Element(key) = access {
                    note(*key);
                }
            });
        };
        block.statements.iter().for_each(|(statement, _)| reads(statement, &mut read));
        if let Exit::Test { subject: at, .. } | Exit::Next { source: at, .. } = &block.exit {
            read(at);
        }
    }
    // A use within a loop comes round again.
    for round in body.loops.values() {
        let start = body.blocks[round.head].position;
        for last_use in last_uses[..round.first_local].iter_mut().filter(|last_use| **last_use >= start) {
            *last_use = round.end.max(*last_use);
        }
    }
    for local in body.inputs.iter().chain([&body.result]) {
        last_uses[local.index()] = u32::MAX;
    }
    body.locals.values_mut().iter_mut().zip(last_uses).for_each(|(variable, last_use)| variable.last_use = last_use);
}

fn reads(statement: &Statement, read: &mut impl FnMut(&Lvalue)) {
    use Statement::*;
    match statement {
        Assign(target, value) => {
            if !target.path.is_empty() {
                read(target);
            }
            value_reads(value, read);
        }
        Drop(at, _)
        | Await { future: at, .. }
        | Park(_, at)
        | Acquire { lock: at, .. }
        | Convert(at, _)
        | Unlock(at)
        | Relock(at)
        | ForceUnlock(at)
        | MayBeAbsent(at)
        | Join(at)
        | Wait(at, _)
        | Wake(at, _) => read(at),
        Leak(operand) | Drive(_, operand) => read(operand.lvalue()),
        Store(at, operand, _) | Retarget(at, operand) => [at, operand.lvalue()].into_iter().for_each(read),
        Call(_, _, operands) | Foreign(_, operands) => operands.iter().map(Operand::lvalue).for_each(read),
        Invoke(_, at, operands) => operands.iter().map(Operand::lvalue).chain([at]).for_each(read),
        Once { cell, initialiser, .. } => [cell, initialiser].into_iter().for_each(read),
        Spawn { task, set, .. } => set.iter().chain([task.lvalue()]).for_each(read),
        Fork(arms) => arms.iter().map(|(_, arm)| arm.lvalue()).for_each(read),
        Leave(_) | Suspend | Unpark | Open(_) | Untyped(_) | Poll | Event(_) => {}
    }
}

fn value_reads(value: &Rvalue, read: &mut impl FnMut(&Lvalue)) {
    use Rvalue::*;
    match value {
        Use(operand) | Make(Some(operand)) => read(operand.lvalue()),
        Record(_, fields) => fields.iter().map(|(_, field)| field.lvalue()).for_each(read),
        List(operands) | Closure(_, operands) | Future(_, operands) => {
            operands.iter().map(Operand::lvalue).for_each(read)
        }
        Take(at) | Collected(at) => read(at),
        Remove(at, key) => [at, &Lvalue::of(*key)].into_iter().for_each(read),
        Less(a, b) | Key(_, a, b) => [a, b].into_iter().for_each(read),
        Unknown | Literal(_) | Global(_) | Ambient(_) | Make(None) | Initialiser(_) => {}
    }
}
