//! Removes the drops of locals that own nothing on any path there.

use crate::{BlockId, Local, Statement, StatementKind, Use, Writer};
use dlss_syntax::ids::Id;
use fixedbitset::FixedBitSet;

/// Past this many bits in all, the drops stay. They are right either way.
const MAX_BITS: usize = 1 << 28;

pub(crate) fn prune(body: &mut Writer) {
    // Only the locals that are dropped whole get a bit.
    let (mut bits, mut count) = (vec![None; body.locals.len()], 0);
    for statement in body.blocks.values().iter().flat_map(|it| &it.0) {
        if let StatementKind::Drop(place, _) = statement.kind
            && bits[place.local.index()].is_none()
        {
            bits[place.local.index()] = Some(count);
            count += 1;
        }
    }
    if count == 0 || count * body.blocks.len() > MAX_BITS {
        return;
    }
    let apply = |statement: &Statement, owning: &mut FixedBitSet| {
        let mut set = |local: Local, owns| bits[local.index()].into_iter().for_each(|bit| owning.set(bit, owns));
        statement.kind.places(|place, used| match used {
            Use::Move | Use::Drop if place.as_local().is_some() => set(place.local, false),
            Use::Write => set(place.local, true),
            _ => {}
        });
        if let StatementKind::Call { result, .. } = statement.kind {
            set(result, true);
        }
    };
    let mut entries: Vec<Option<FixedBitSet>> = vec![None; body.blocks.len()];
    let mut start = FixedBitSet::with_capacity(count);
    start.extend((0..body.params).filter_map(|it| bits[Local::param(it).index()]));
    entries[0] = Some(start);
    let mut pending = std::collections::BTreeSet::from([BlockId::new(0)]);
    while let Some(block) = pending.pop_first() {
        let mut owning = entries[block.index()].clone().unwrap_or_default();
        body.blocks[block].0.iter().for_each(|it| apply(it, &mut owning));
        for next in body.blocks[block].1.successors() {
            match &mut entries[next.index()] {
                Some(known) if owning.is_subset(known) => continue,
                Some(known) => known.union_with(&owning),
                unknown => *unknown = Some(owning.clone()),
            }
            pending.insert(next);
        }
    }
    for ((statements, _), entry) in body.blocks.values_mut().iter_mut().zip(entries) {
        let Some(mut owning) = entry else { continue };
        statements.retain(|statement| {
            let bit = match statement.kind {
                StatementKind::Drop(place, _) => place.as_local().and_then(|it| bits[it.index()]),
                _ => None,
            };
            let is_needed = bit.is_none_or(|bit| owning[bit]);
            apply(statement, &mut owning);
            is_needed
        });
    }
}
