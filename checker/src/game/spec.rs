//! What the game asks of the tree: one conjunct of an objective, or a parity automaton.

use super::tableau::{BLOCKED, DONE, Goals, Letter, Tableau};
use crate::{Automaton, Label, Ltl, Model, Objective, ProcId, Reason, RuleTarget};

/// The unclaimed `some` atoms, one bit for each, and `ENDLESS`.
pub(crate) type Tokens = u16;

/// The token of `not finite`: its bearer passes a spawn between any two ticks.
pub(crate) const ENDLESS: Tokens = 1 << 15;

const MAX_CONJUNCTS: usize = 4096;

pub(crate) struct Atom {
    /// `None` stands for any.
    pub proc: Option<ProcId>,
    pub goals: Goals,
    /// Zero for an `all` atom.
    pub token: Tokens,
    /// Whether a run without any of the labels can meet the goals.
    pub needs_no_label: bool,
}

/// How the specification can move along a step.
#[derive(Clone, Copy)]
pub(super) struct Next {
    pub goals: Goals,
    pub late: Goals,
    /// The automaton's state for the child.
    pub child: Goals,
    pub priority: u8,
}

struct Parity {
    /// For each state, its rules, with their guards as nodes of the tableau.
    rules: Vec<Vec<(usize, RuleTarget)>>,
    priorities: Vec<u8>,
}

/// With an automaton, a process's goals are the number of its state.
#[derive(Default)]
pub(crate) struct Spec {
    tableau: Tableau,
    pub atoms: Vec<Atom>,
    pub tokens: Tokens,
    pub finite: bool,
    parity: Option<Parity>,
    pub assuming: Option<Label>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Literal<'o> {
    Finite(bool),
    Quantified { some: bool, proc: Option<&'o str>, formula: &'o Ltl, positive: bool },
}

fn conjuncts<'o>(objective: &'o Objective, positive: bool) -> Result<Vec<Vec<Literal<'o>>>, Reason> {
    let literal = match objective {
        Objective::Not(inner) => return conjuncts(inner, !positive),
        Objective::Finite => Literal::Finite(positive),
        Objective::Some(proc, formula) | Objective::All(proc, formula) => {
            let some = matches!(objective, Objective::Some(..)) == positive;
            Literal::Quantified { some, proc: proc.as_deref(), formula, positive }
        }
        Objective::And(a, b) | Objective::Or(a, b) => {
            let (left, right) = (conjuncts(a, positive)?, conjuncts(b, positive)?);
            if matches!(objective, Objective::Or(..)) == positive {
                return Ok([left, right].concat());
            }
            if left.len() * right.len() > MAX_CONJUNCTS {
                return Err(Reason::TooLarge);
            }
            let pairs = left.iter().flat_map(|a| right.iter().map(move |b| (a, b)));
            let unite = |(a, b): (&Vec<Literal<'o>>, &Vec<Literal<'o>>)| {
                a.iter().chain(b.iter().filter(|literal| !a.contains(literal))).copied().collect()
            };
            return Ok(pairs.map(unite).collect());
        }
    };
    Ok(vec![vec![literal]])
}

impl Spec {
    /// A run satisfies the objective if it satisfies one of these.
    pub fn of_objective(model: &Model, objective: &Objective) -> Result<Vec<Spec>, Reason> {
        let conjuncts = conjuncts(objective, true)?;
        conjuncts.iter().map(|literals| Spec::of_literals(model, literals)).collect()
    }

    fn of_literals(model: &Model, literals: &[Literal]) -> Result<Spec, Reason> {
        let mut spec = Spec::default();
        for &literal in literals {
            match literal {
                Literal::Finite(true) => spec.finite = true,
                Literal::Finite(false) => spec.tokens |= ENDLESS,
                Literal::Quantified { some, proc, formula, positive } => {
                    let token = if some { (spec.tokens & !ENDLESS) + 1 } else { 0 };
                    if token == ENDLESS {
                        return Err(Reason::TooLarge);
                    }
                    spec.tokens |= token;
                    let goals = spec.tableau.goal(model, formula, positive)?;
                    let proc = proc.and_then(|name| model.find_proc(name));
                    let needs_no_label = spec.needs_no_label(goals);
                    spec.atoms.push(Atom { proc, goals, token, needs_no_label });
                }
            }
        }
        Ok(spec)
    }

    pub fn of_automaton(model: &Model, automaton: &Automaton) -> Result<Spec, Reason> {
        let mut spec = Spec::default();
        let mut rules = vec![Vec::new(); automaton.states.len()];
        for rule in &automaton.rules {
            rules[rule.from].push((spec.tableau.node(model, &rule.guard, true)?, rule.target));
        }
        // Neighbouring priorities of one parity can be merged.
        let mut ranks: Vec<u32> = automaton.states.iter().map(|state| state.priority).collect();
        ranks.push(0);
        ranks.sort_unstable();
        ranks.dedup_by_key(|priority| *priority % 2);
        let rank = |priority| u8::try_from(ranks.partition_point(|&rank| rank <= priority) - 1);
        let priorities = automaton.states.iter().map(|state| rank(state.priority));
        let priorities = priorities.collect::<Result<_, _>>().map_err(|_| Reason::TooLarge)?;
        spec.parity = Some(Parity { rules, priorities });
        Ok(spec)
    }

    pub fn is_automaton(&self) -> bool {
        self.parity.is_some()
    }

    /// The labels that the formulas name.
    pub fn labels(&self) -> &[Label] {
        &self.tableau.labels
    }

    pub(super) fn letter(&self, labels: &[Label]) -> Letter {
        self.tableau.letter(labels)
    }

    pub(super) fn atoms_for(&self, proc: ProcId) -> impl Iterator<Item = &Atom> + Clone {
        self.atoms.iter().filter(move |atom| atom.proc.is_none_or(|only| only == proc))
    }

    pub(super) fn nexts(&self, goals: Goals, letter: Letter, spawns: bool) -> Result<Vec<Next>, Reason> {
        let Some(parity) = &self.parity else {
            let ways = self.tableau.expand(goals, letter)?.into_iter();
            return Ok(ways.map(|way| Next { goals: way.next, late: way.late, child: 0, priority: 0 }).collect());
        };
        let priority = parity.priorities[goals as usize];
        let next = |&(guard, target): &(usize, RuleTarget)| {
            let (goals, child) = match target {
                RuleTarget::Step(next) if !spawns => (next as Goals, 0),
                RuleTarget::Spawn { parent, child } if spawns => (parent as Goals, child as Goals),
                _ => return None,
            };
            self.tableau.holds_on(guard, letter).then_some(Next { goals, late: 0, child, priority })
        };
        Ok(parity.rules[goals as usize].iter().filter_map(next).collect())
    }

    /// Whether a process with these goals may go on with `letter` for ever.
    pub(super) fn can_end(&self, goals: Goals, letter: Letter) -> bool {
        match &self.parity {
            None => self.tableau.all_hold_on(goals, letter),
            Some(parity) => parity.rules[goals as usize]
                .iter()
                .any(|&(guard, target)| target == RuleTarget::End && self.tableau.holds_on(guard, letter)),
        }
    }

    /// Whether unlabelled steps and then `letter` for ever can meet the goals.
    pub(super) fn can_end_later(&self, goals: Goals, letter: Letter) -> Result<bool, Reason> {
        Ok(self.tableau.expand(goals, 0)?.iter().any(|way| self.can_end(way.next, letter)))
    }

    fn needs_no_label(&self, goals: Goals) -> bool {
        let ends = |letter| self.can_end(goals, letter) || self.can_end_later(goals, letter) != Ok(false);
        self.can_end(goals, 0) || ends(DONE) || ends(BLOCKED)
    }
}
