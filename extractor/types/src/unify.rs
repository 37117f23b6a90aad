//! Making two types equal.

use crate::{Head, Table, Ty, VarKind};
use smallvec::SmallVec;

impl Table<'_> {
    /// Makes the types equal, or else changes nothing.
    pub fn unify(&mut self, left: Ty, right: Ty) -> bool {
        let trail = self.trail.len();
        let agrees = self.relate(left, right);
        if !agrees {
            self.undo(trail);
        }
        agrees
    }

    pub fn unify_all(&mut self, left: &[Ty], right: &[Ty]) -> bool {
        let trail = self.trail.len();
        let agrees =
            left.len() == right.len() && left.iter().zip(right).all(|(&left, &right)| self.relate(left, right));
        if !agrees {
            self.undo(trail);
        }
        agrees
    }

    pub fn can_unify(&mut self, left: Ty, right: Ty) -> bool {
        self.probe(|table| table.relate(left, right))
    }

    fn relate(&mut self, left: Ty, right: Ty) -> bool {
        let (left, right) = (self.shallow(left), self.shallow(right));
        if left == right {
            return true;
        }
        match (self.data(left).head, self.data(right).head) {
            (Head::Var(first), Head::Var(second)) if first == second => true,
            (Head::Var(first), Head::Var(second)) => self.join_vars((first, left), (second, right)),
            // What is unknown fits anything, and decides nothing that something else could.
            (Head::Unknown(_), _) => self.spoil(right, left),
            (_, Head::Unknown(_)) => self.spoil(left, right),
            (Head::Var(var), _) => self.bind(var, right),
            (_, Head::Var(var)) => self.bind(var, left),
            (first, second) if first == second || self.are_namesakes(first, second) => {
                let (left, right) = (self.parts(left).1, self.parts(right).1);
                // Default arguments of what is absent are not known.
                let is_aligned = left.len() == right.len() || matches!(first, Head::Absent(_));
                is_aligned && left.into_iter().zip(right).all(|(left, right)| self.relate(left, right))
            }
            _ => match (self.revealed(left), self.revealed(right)) {
                (None, None) => false,
                (first, second) => self.relate(first.unwrap_or(left), second.unwrap_or(right)),
            },
        }
    }

    /// An absent package may export one item at several paths.
    fn are_namesakes(&self, first: Head, second: Head) -> bool {
        let (Head::Absent(first), Head::Absent(second)) = (first, second) else { return false };
        self.types.names.external(first).path.last() == self.types.names.external(second).path.last()
    }

    /// The type behind an `impl Trait`.
    pub(crate) fn revealed(&mut self, ty: Ty) -> Option<Ty> {
        let reveal = self.reveal.filter(|_| matches!(self.head(ty), Head::Opaque(..)))?;
        reveal(self.settled(ty))
    }

    fn spoil(&mut self, ty: Ty, unknown: Ty) -> bool {
        if ty.is_local() && (self.depth == 0 || self.reveal.is_some()) {
            self.fall_back_to(ty, unknown);
        }
        true
    }

    fn join_vars(&mut self, first: (u32, Ty), second: (u32, Ty)) -> bool {
        let kind = |var: u32| self.vars[var as usize].kind;
        // The younger points to the older, which keeps chains short.
        let (from, to) = match (kind(first.0), kind(second.0)) {
            (one, other) if one == other => {
                if first.0 > second.0 {
                    (first, second)
                } else {
                    (second, first)
                }
            }
            (VarKind::General, _) => (first, second),
            (_, VarKind::General) => (second, first),
            _ => return false,
        };
        if let Some(fallback) = self.vars[from.0 as usize].fallback.filter(|_| self.depth == 0) {
            self.vars[to.0 as usize].fallback.get_or_insert(fallback);
        }
        self.vars[from.0 as usize].value = Some(to.1);
        self.trail.push(from.0);
        true
    }

    fn bind(&mut self, var: u32, ty: Ty) -> bool {
        let fits = match (self.vars[var as usize].kind, self.data(ty).head) {
            (VarKind::Integer, Head::Primitive(it)) => it.is_integer(),
            (VarKind::Float, Head::Primitive(it)) => it.is_float(),
            (VarKind::General, _) => {
                let mut inside = SmallVec::new();
                self.open_vars(ty, &mut inside);
                !inside.contains(&var)
            }
            _ => false,
        };
        if fits {
            // The parts of what was not in sight are not in sight either.
            if let Some(fallback) =
                self.vars[var as usize].fallback.filter(|&it| self.depth == 0 && self.data(it).has_unknowns())
            {
                self.fall_back_to(ty, fallback);
            }
            self.vars[var as usize].value = Some(ty);
            self.trail.push(var);
        }
        fits
    }
}
