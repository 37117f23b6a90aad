//! What one run found, in terms of the source. Every output format renders this.

pub use dlss_extractor::ledger::GapKind;
use dlss_extractor::source::{Sources, Span};

#[derive(Debug, Default)]
pub struct Report {
    pub sources: Sources,
    /// At every confidence. Findings on the same locks stand together.
    pub findings: Vec<Finding>,
    pub promises: Vec<Promise>,
    pub locks: Vec<Lock>,
    pub order: Vec<OrderEdge>,
    pub coverage: Coverage,
    /// Each `#[dlss::allow]` on a function.
    pub allowances: Vec<Allowance>,
    pub unchecked_rules: crate::rules::Unchecked,
    pub insight: dlss_extractor::insight::Insight,
    pub mends: crate::fixes::Mends,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Kind {
    DoubleLock,
    RecursiveRead,
    LockCycle,
    JoinWhileLocked,
    WaitWhileLocked,
    AwaitWhileLocked,
    LeakedGuard,
    CallbackWhileLocked,
    WaitCycle,
    NeverWoken,
    PermitsExhausted,
    BlockedExecutor,
    UnpolledFuture,
    FullPipe,
    LockOrder,
    ForbiddenWhileLocked,
}

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, clap::ValueEnum, serde::Serialize, serde::Deserialize,
)]
#[serde(rename_all = "lowercase")]
pub enum Confidence {
    Low,
    Medium,
    High,
}

#[derive(Clone, Debug)]
pub struct Finding {
    pub kind: Kind,
    /// The kind that earlier releases gave this hang. Baselines, levels and suppressions of that kind still match it.
    pub former_kind: Option<Kind>,
    pub confidence: Confidence,
    /// One line; names stand in backticks.
    pub title: String,
    /// The names of the locks involved, such as `Bank::accounts`, sorted.
    pub locks: Vec<String>,
    /// Each of those that is a variable's, such as `alice.balance`, with the name in `Report::locks`.
    pub variables: Vec<(String, String)>,
    /// Whether all waits are for initialisers, so that any use of their cells could be the first step.
    pub is_in_initialiser: bool,
    pub witness: Witness,
    /// What a confidence below `high` rests on.
    pub rests_on: Vec<String>,
    /// Every place that takes one of a cycle's orders, the witness's own included.
    pub places: Vec<OrderPlace>,
    /// The other places at which the thread can wait under the same hold.
    pub other_waits: Vec<Span>,
    pub help: Vec<String>,
}

/// The steps of a replayed run that matter, in the order in which they happen.
#[derive(Clone, Debug, Default)]
pub struct Witness {
    pub threads: Vec<Thread>,
    pub steps: Vec<Step>,
    /// The index of the step that a diagnostic points at.
    pub primary: usize,
}

#[derive(Clone, Debug)]
pub struct Thread {
    /// Such as `thread A`.
    pub name: String,
    /// Such as `spawned at src/main.rs:12` or ``a caller of `Pool::get` ``.
    pub origin: String,
}

#[derive(Clone, Debug)]
pub struct Step {
    /// Its index in `Witness::threads`.
    pub thread: usize,
    pub action: Action,
    pub span: Span,
    /// The path of the function that the step stands in, such as `Bank::transfer`.
    pub function: String,
    /// The lock taken or waited for, or the function called.
    pub subject: String,
    /// A complete label, such as ``thread A (spawned at src/main.rs:12) takes `accounts` ``.
    pub label: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Action {
    Takes,
    Calls,
    Waits,
    /// A loop, recursion or chain of threads that goes on for ever.
    Repeats,
    /// Any other step that a promise names.
    Passes,
}

/// A place where `second` is asked for while `first` is held.
#[derive(Clone, Debug)]
pub struct OrderPlace {
    pub first: String,
    pub second: String,
    /// The path of the function that holds `first`.
    pub function: String,
    pub held: Span,
    /// The acquisition of `second`, or the call in `function` that leads to it.
    pub asked: Span,
}

#[derive(Clone, Debug, Default)]
pub struct Lock {
    pub name: String,
    /// Such as `std::sync::Mutex`.
    pub ty: String,
    /// Each acquisition, with the path of its function.
    pub sites: Vec<(Span, String)>,
    /// The other names that some path to it gives.
    pub aliases: Vec<String>,
    /// Where its objects are made.
    pub makers: Vec<Span>,
    /// The functions in which one place can be several of those objects.
    pub merges: Vec<(Span, String)>,
}

/// An edge of the lock-order graph, between indices of `Report::locks`.
#[derive(Clone, Debug)]
pub struct OrderEdge {
    pub first: usize,
    pub second: usize,
    pub places: Vec<OrderPlace>,
}

#[derive(Clone, Debug)]
pub struct Promise {
    /// Such as `returns`.
    pub attribute: String,
    pub function: String,
    /// The attribute, or the function's name for a promise in the settings.
    pub span: Span,
    pub verdict: Verdict,
    pub assumptions: Vec<String>,
    /// The deadlock in the run that violates it.
    pub deadlock: Option<crate::analysis::violation::Behind>,
    /// The doubts of that run.
    pub rests_on: Vec<String>,
    /// The entries of the setting `facts` that would rule out the guess in its way.
    pub facts: Vec<String>,
}

#[derive(Clone, Debug)]
pub enum Verdict {
    Proved,
    Violated {
        title: String,
        witness: Witness,
    },
    /// `needs` are the entries of the setting `assume` that would decide it.
    Unknown {
        obstacle: String,
        span: Option<Span>,
        help: String,
        needs: Vec<String>,
    },
}

#[derive(Clone, Debug, Default)]
pub struct Coverage {
    /// The target triple that `cfg` was evaluated for.
    pub target: String,
    /// Calls and macro uses that may take a lock.
    pub sites: usize,
    /// The sites whose lock the model knows.
    pub modelled: usize,
    pub gaps: Vec<Gap>,
    /// Waits under a lock whose end the model cannot see.
    pub open_waits: Vec<OpenWait>,
    /// The dependencies whose source is not there, and that are called while something is held.
    pub absent: Vec<String>,
    /// What is taken for granted of code that is there and is not followed.
    pub assumptions: Vec<String>,
    /// What is taken for granted of the waits for other things than locks, if there are any.
    pub waits_assume: Option<String>,
}

/// Something that the program may do and the model does not.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Gap {
    pub kind: GapKind,
    pub span: Option<Span>,
    /// What is missing and why, as one sentence without the place.
    pub cause: String,
    /// The flag or change that would close it.
    pub help: Option<String>,
}

#[derive(Clone, Debug)]
pub struct OpenWait {
    pub span: Span,
    /// Such as `a wait on a condition variable`.
    pub what: String,
    pub held: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct Allowance {
    pub attribute: Span,
    /// The attribute's source text between the parentheses.
    pub arguments: String,
    /// From the function's name to its closing brace.
    pub function: Span,
}

impl Confidence {
    pub fn name(self) -> &'static str {
        match self {
            Self::Low => "low",
            Self::Medium => "medium",
            Self::High => "high",
        }
    }
}

impl Witness {
    pub fn primary_step(&self) -> Option<&Step> {
        self.steps.get(self.primary).or(self.steps.last())
    }

    /// Each thread's steps together, as their labels read; the primary thread's first.
    pub fn steps_by_thread(&self) -> Vec<&Step> {
        let first = self.primary_step().map(|step| step.thread);
        let mut steps: Vec<_> = self.steps.iter().collect();
        steps.sort_by_key(|step| (Some(step.thread) != first, step.thread));
        steps
    }

    /// Where the primary thread waits.
    pub fn waiting_step(&self) -> Option<&Step> {
        let thread = self.primary_step()?.thread;
        self.steps.iter().rfind(|step| step.thread == thread && step.action == Action::Waits)
    }

    /// The acquisition that a finding is about: the primary thread's first, or else anyone's.
    pub fn held_step(&self) -> Option<&Step> {
        let primary = self.primary_step()?;
        let mut takes = self.steps.iter().filter(|step| step.action == Action::Takes);
        let own = takes.clone().find(|step| step.thread == primary.thread);
        own.or(takes.next()).or(Some(primary))
    }

    /// A step's label without the name and origin of its thread, for a picture that shows those.
    pub fn deed<'a>(&self, step: &'a Step) -> &'a str {
        let deed = self.threads.get(step.thread).and_then(|Thread { name, origin }| {
            let rest = step.label.strip_prefix(name)?.strip_prefix(' ')?;
            Some(rest.strip_prefix(&format!("({origin}) ")).unwrap_or(rest))
        });
        deed.unwrap_or(&step.label)
    }

    pub fn steps_of(&self, thread: usize) -> impl Iterator<Item = &Step> {
        self.steps.iter().filter(move |step| step.thread == thread)
    }
}

impl Verdict {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Proved => "proved",
            Self::Violated { .. } => "violated",
            Self::Unknown { .. } => "unknown",
        }
    }
}
