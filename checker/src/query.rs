//! Questions about a model. They name labels and procs as the text format does.

/// Asks whether some run satisfies a [`Goal`]. Parse one with `str::parse`; `Display` prints it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Query {
    /// What the run must do.
    pub goal: Goal,
    /// Steps with these labels are never taken, and no process waits or ends in front of one.
    pub without: Vec<String>,
    /// Every infinite path of the run's tree passes this label infinitely often.
    pub assuming: Option<String>,
}

/// What a run must do.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Goal {
    /// Reach a deadlocked set in which distinct members wait at steps with these labels, if any.
    Deadlock(Vec<String>),
    /// Reach a deadlocked set with a member that waits inside a call with this label, at any depth.
    DeadlockIn(String),
    /// Reach a configuration in which distinct processes have just taken steps with these labels.
    Together(Vec<String>),
    /// Be fair, and satisfy the objective.
    Objective(Objective),
    /// Be fair, and be accepted by the model's [`Automaton`](crate::Automaton) of this name.
    Automaton(String),
}

/// A property of the limit tree of a run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Objective {
    /// Finitely many processes are spawned.
    Finite,
    /// Some process spawned as this proc (`None`: as any) satisfies the formula.
    Some(Option<String>, Ltl),
    /// Every process spawned as this proc (`None`: as any) satisfies the formula.
    All(Option<String>, Ltl),
    /// Negation.
    Not(Box<Objective>),
    /// Conjunction.
    And(Box<Objective>, Box<Objective>),
    /// Disjunction.
    Or(Box<Objective>, Box<Objective>),
}

/// A formula of linear temporal logic over the steps of one process.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Ltl {
    /// Holds everywhere.
    True,
    /// Holds nowhere.
    False,
    /// The process has exited.
    Done,
    /// The process waits for ever.
    Blocked,
    /// The step has this label.
    Label(String),
    /// `!a`
    Not(Box<Ltl>),
    /// `F a`
    Eventually(Box<Ltl>),
    /// `G a`
    Always(Box<Ltl>),
    /// `a U b`
    Until(Box<Ltl>, Box<Ltl>),
    /// `a && b`
    And(Box<Ltl>, Box<Ltl>),
    /// `a || b`
    Or(Box<Ltl>, Box<Ltl>),
    /// `a -> b`
    Implies(Box<Ltl>, Box<Ltl>),
}

impl Query {
    /// A query with no `without` and no `assuming`.
    pub fn new(goal: Goal) -> Self {
        Query { goal, without: Vec::new(), assuming: None }
    }

    /// Forbids the steps with `label`.
    pub fn without(mut self, label: impl Into<String>) -> Self {
        self.without.push(label.into());
        self
    }

    /// Considers only runs whose infinite paths all pass `label` infinitely often.
    pub fn assuming(mut self, label: impl Into<String>) -> Self {
        self.assuming = Some(label.into());
        self
    }

    pub(crate) fn labels(&self) -> Vec<&str> {
        let mut labels = match &self.goal {
            Goal::Deadlock(labels) | Goal::Together(labels) => labels.iter().map(String::as_str).collect(),
            Goal::DeadlockIn(label) => vec![label.as_str()],
            Goal::Objective(objective) => objective.labels(),
            Goal::Automaton(_) => Vec::new(),
        };
        labels.extend(self.without.iter().chain(&self.assuming).map(String::as_str));
        labels
    }
}

impl Objective {
    /// `self and other`
    pub fn and(self, other: Objective) -> Objective {
        Objective::And(Box::new(self), Box::new(other))
    }

    /// `self or other`
    pub fn or(self, other: Objective) -> Objective {
        Objective::Or(Box::new(self), Box::new(other))
    }

    /// The labels in the formulas, from left to right, with repeats.
    pub fn labels(&self) -> Vec<&str> {
        self.atoms().into_iter().flat_map(|(_, formula)| formula.labels()).collect()
    }

    /// The procs after `some` and `all`, from left to right, with repeats.
    pub fn procs(&self) -> Vec<&str> {
        self.atoms().into_iter().filter_map(|(proc, _)| proc).collect()
    }

    /// Replaces each `some` and `all` atom by what `replace` makes of it.
    pub fn map_atoms(self, replace: &mut impl FnMut(Objective) -> Objective) -> Objective {
        match self {
            Objective::Finite => self,
            Objective::Some(..) | Objective::All(..) => replace(self),
            Objective::Not(inner) => !inner.map_atoms(replace),
            Objective::And(a, b) => a.map_atoms(replace).and(b.map_atoms(replace)),
            Objective::Or(a, b) => a.map_atoms(replace).or(b.map_atoms(replace)),
        }
    }

    fn atoms(&self) -> Vec<(Option<&str>, &Ltl)> {
        match self {
            Objective::Finite => Vec::new(),
            Objective::Some(proc, formula) | Objective::All(proc, formula) => {
                vec![(proc.as_deref(), formula)]
            }
            Objective::Not(inner) => inner.atoms(),
            Objective::And(a, b) | Objective::Or(a, b) => [a.atoms(), b.atoms()].concat(),
        }
    }
}

impl std::ops::Not for Objective {
    type Output = Objective;

    fn not(self) -> Objective {
        Objective::Not(Box::new(self))
    }
}

impl Ltl {
    /// The step has the label `name`.
    pub fn label(name: impl Into<String>) -> Ltl {
        Ltl::Label(name.into())
    }

    /// `F self`
    pub fn eventually(self) -> Ltl {
        Ltl::Eventually(Box::new(self))
    }

    /// `G self`
    pub fn always(self) -> Ltl {
        Ltl::Always(Box::new(self))
    }

    /// `self U other`
    pub fn until(self, other: Ltl) -> Ltl {
        Ltl::Until(Box::new(self), Box::new(other))
    }

    /// `self && other`
    pub fn and(self, other: Ltl) -> Ltl {
        Ltl::And(Box::new(self), Box::new(other))
    }

    /// `self || other`
    pub fn or(self, other: Ltl) -> Ltl {
        Ltl::Or(Box::new(self), Box::new(other))
    }

    /// `self -> other`
    pub fn implies(self, other: Ltl) -> Ltl {
        Ltl::Implies(Box::new(self), Box::new(other))
    }

    /// The labels, from left to right, with repeats.
    pub fn labels(&self) -> Vec<&str> {
        match self {
            Ltl::Label(name) => vec![name],
            _ => self.operands().flat_map(Ltl::labels).collect(),
        }
    }

    /// Replaces each label by the formula that `replace` gives for its name.
    pub fn map_labels(self, replace: &mut impl FnMut(String) -> Ltl) -> Ltl {
        match self {
            Ltl::True | Ltl::False | Ltl::Done | Ltl::Blocked => self,
            Ltl::Label(name) => replace(name),
            Ltl::Not(a) => !a.map_labels(replace),
            Ltl::Eventually(a) => a.map_labels(replace).eventually(),
            Ltl::Always(a) => a.map_labels(replace).always(),
            Ltl::Until(a, b) => a.map_labels(replace).until(b.map_labels(replace)),
            Ltl::And(a, b) => a.map_labels(replace).and(b.map_labels(replace)),
            Ltl::Or(a, b) => a.map_labels(replace).or(b.map_labels(replace)),
            Ltl::Implies(a, b) => a.map_labels(replace).implies(b.map_labels(replace)),
        }
    }

    pub(crate) fn is_temporal(&self) -> bool {
        matches!(self, Ltl::Eventually(_) | Ltl::Always(_) | Ltl::Until(..)) || self.operands().any(Ltl::is_temporal)
    }

    fn operands(&self) -> impl Iterator<Item = &Ltl> {
        let operands: [Option<&Ltl>; 2] = match self {
            Ltl::Not(a) | Ltl::Eventually(a) | Ltl::Always(a) => [Some(a), None],
            Ltl::Until(a, b) | Ltl::And(a, b) | Ltl::Or(a, b) | Ltl::Implies(a, b) => [Some(a), Some(b)],
            _ => [None, None],
        };
        operands.into_iter().flatten()
    }
}

impl std::ops::Not for Ltl {
    type Output = Ltl;

    fn not(self) -> Ltl {
        Ltl::Not(Box::new(self))
    }
}
