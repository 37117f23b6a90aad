//! What a callee is told of its caller's holds. The less it is told, the fewer copies it needs.

use super::calls::Binding;
use super::copies::*;
use super::explore::{Explorer, Point};
use super::footprint::is_made;
use crate::identity::{Key, Order, Relation, Root, SlotId, Step};
use crate::ids::Id;
use crate::paths::graph::InstanceId;

const MAX_CROWDED_CALLS: usize = 4;

/// The order of inherited holds on different classes means nothing to a callee.
pub fn canonical(passed: &[Option<Hold>]) -> Holds {
    let mut holds: Holds = passed.iter().flatten().copied().collect();
    for inherited in holds.split_mut(|hold| !hold.is_inherited) {
        inherited.sort_by_key(|hold| hold.bound.class);
    }
    holds
}

impl Explorer<'_, '_> {
    /// Whether the call has to be left out, which is a gap. One that moves guards cannot be.
    pub fn is_too_deep(&mut self, at: &Point, callee: InstanceId, passed: &[Option<Hold>]) -> bool {
        if self.paths.instances[callee].moves_guards {
            return false;
        }
        let depth = passed.iter().flatten().filter(|hold| hold.is_inherited).count();
        let is_too_deep = self.usage.max_depth.is_some_and(|limit| depth > limit)
            || depth > 0 && self.is_crowded() && self.has_had_its_share(callee);
        if is_too_deep {
            self.cut_calls.insert(at.span);
        } else {
            self.depth = self.depth.max(depth);
        }
        is_too_deep
    }

    /// In a crowded model, the few calls of a quiet function are still followed.
    fn has_had_its_share(&mut self, callee: InstanceId) -> bool {
        let calls = self.crowded_calls.entry(callee).or_default();
        *calls += 1;
        *calls > MAX_CROWDED_CALLS
    }

    /// Each hold as the callee gets it, if it does. The binding learns how its places relate to them.
    pub fn pass_holds(&mut self, at: &Point, callee: InstanceId, binding: &mut Binding) -> Vec<Option<Hold>> {
        if at.holds.is_empty() {
            binding.bounds.iter_mut().for_each(|bound| bound.versus = None);
            self.generalise(binding, callee);
            return Vec::new();
        }
        let footprint = &self.footprints.of[callee];
        let is_guard_input = |place| self.paths.places[place].steps.last() == Some(&Step::LockOf);
        let mut handed: Vec<Bound> = footprint
            .open
            .keys()
            .zip(&binding.bounds)
            .filter(|&(&place, _)| is_guard_input(place))
            .map(|(_, bound)| bound.alone())
            .collect();
        let mut passed = vec![None; at.holds.len()];
        let mut rivals = Vec::new();
        for (position, hold) in at.holds.iter().enumerate().rev() {
            let (mut own, class) = (*hold, hold.bound.class);
            if let Some(first) = hold.bound.param {
                let Some(param) = binding.arguments.iter().position(|&argument| argument == Some(first)) else {
                    continue;
                };
                own.bound.param = Some(param as u32);
            }
            let takes = footprint.closed.contains(class.index()) && own.bound.param.is_none()
                || footprint.open.values().zip(&binding.bounds).any(|(used, bound)| {
                    (used.is_taken || !hold.is_guard()) && (bound.class, bound.param) == (class, own.bound.param)
                });
            if let Some(input) =
                handed.iter().position(|bound| *bound == own.bound).filter(|_| hold.is_guard() && !hold.is_inherited)
            {
                handed.remove(input);
                passed[position] = Some(own);
            } else if takes && matches!(hold.kind, HoldKind::Real | HoldKind::Parked) {
                if hold.bound.param.is_none() {
                    if !hold.is_inherited {
                        self.note_contest(at, class);
                    }
                    own.bound = Bound {
                        place: hold.bound.place.map(|place| self.paths.classes.outline(&mut self.paths.places, place)),
                        ..Bound::of_class(class)
                    };
                    rivals.push(*hold);
                } else if !footprint.ranks {
                    own.bound.place = None;
                }
                passed[position] = Some(Hold {
                    is_inherited: true,
                    is_earlier: false,
                    has_turnstile: false,
                    rank: own.rank.filter(|_| own.bound.param.is_some()),
                    ..own
                });
            } else if takes && !hold.is_guard() {
                passed[position] = Some(own);
            }
        }
        let places = self.footprints.of[callee].open.keys();
        for (bound, &place) in binding.bounds.iter_mut().zip(places).filter(|(bound, _)| bound.param.is_none()) {
            // What the callee makes is newer than any lock that is held.
            let newer = is_made(self.paths, place).then_some(Relation::Other { same: None, order: Order::Ascending });
            let relations = rivals
                .iter()
                .filter(|hold| hold.bound.class == bound.class)
                .map(|hold| (newer.unwrap_or_else(|| self.relation(hold, *bound)), hold.slot));
            bound.versus = relations.min_by_key(|(relation, _)| relation.distance());
        }
        self.generalise(binding, callee);
        passed
    }

    /// A class is contested where a frame holds one lock of it, and it or a callee asks for another.
    pub fn note_contest(&mut self, at: &Point, class: SlotId) {
        self.seen.note(class).is_contested = true;
        self.seen.contests.entry(at.key.instance).or_default().grow_and_insert(class.index());
    }

    /// Forgets of each place what the callee's own comparisons do not need.
    fn generalise(&mut self, binding: &mut Binding, callee: InstanceId) {
        let instance = &self.paths.instances[callee];
        let (body, open) = (instance.body, &self.footprints.of[callee].open);
        if instance.moves_guards {
            return;
        }
        let contests = self.usage.contests.get(&callee);
        for (position, &place) in open.keys().enumerate() {
            let bound = binding.bounds[position];
            if bound.param.is_some() && !self.footprints.of[callee].ranks {
                binding.bounds[position].place = Some(self.paths.unbound(body, place));
            }
            if bound.param.is_some() || bound.place.is_none() {
                continue;
            }
            let places = &self.paths.places;
            let has_given_key = |place| {
                places[place].steps.iter().any(|step| matches!(*step, Step::Element(Key::Value(key)) if matches!(places[key].root, Root::Input(_))))
            };
            let mut siblings = open
                .keys()
                .zip(&binding.bounds)
                .filter(|&(&other, known)| other != place && known.class == bound.class);
            let is_static =
                bound.place.is_some_and(|place| matches!(places[place].root, Root::Global(_) | Root::Ambient(_)));
            if !contests.is_some_and(|contests| contests.contains(bound.class.index())) {
                binding.bounds[position].place = None;
            } else if !is_static
                && siblings.all(|(&other, _)| {
                    places[other].root == places[place].root && !has_given_key(other) && !has_given_key(place)
                })
            {
                binding.bounds[position].place = Some(self.paths.unbound(body, place));
            }
        }
    }
}
