//! A broken rule is a run that the checker has replayed: a thread holds one lock, and is about to ask for
//! another or to do what is forbidden.

use std::collections::BTreeSet;

use dlss_checker::{Cause, Deadlock, LockName, OrderWitness, SurveyOptions, Undecided, order_witnesses};
use dlss_extractor::Activity;
use dlss_extractor::model::{Access, Event, Extraction, Labels, ModelLock, Role};

use super::confidence;
use super::story::{Reader, Story, listed};
use crate::report::{Finding, Gap, GapKind, Kind, Witness};
use crate::rules::{Forbid, Resolved, Rules};

pub struct Judge<'a> {
    pub reader: &'a Reader<'a>,
    pub rules: &'a Rules,
    pub resolved: &'a Resolved<'a>,
}

#[derive(Clone, Copy)]
enum Breach<'a> {
    /// With the names that the settings give the lock asked for and the lock held.
    Order([&'a str; 2]),
    Forbidden(Activity, &'a Forbid),
}

impl<'a> Judge<'a> {
    /// One finding for each hold and each step under it, and a gap for each that the checker left open.
    pub fn check(&self, extraction: &Extraction) -> (Vec<Finding>, Vec<Gap>) {
        if self.resolved.order.is_empty() && self.resolved.forbid.is_empty() {
            return Default::default();
        }
        let Labels { medium, low, callback, void, .. } = extraction.labels;
        let options = SurveyOptions {
            tiers: [&[medium, low][..], &[low], &[]].map(|it| it.iter().flatten().copied().collect()).into(),
            // What a user's code does when it is called back is not the library's to answer for.
            without: void.into_iter().chain(callback).collect(),
            ..SurveyOptions::default()
        };
        let runs =
            order_witnesses(&extraction.model, &options, &|held, asked| self.breaches(held, asked).next().is_some());
        let mut findings: Vec<_> = runs.found.into_iter().flat_map(|run| self.findings(run)).collect();
        findings.sort_by_key(|it| (std::cmp::Reverse(it.confidence), it.witness.steps.len()));
        let mut places = BTreeSet::new();
        findings.retain(|Finding { title, witness, .. }| {
            let starts = witness.steps[..=witness.primary].iter().map(|it| (it.span.file, it.span.start));
            places.insert((title.clone(), starts.collect::<Vec<_>>()))
        });
        findings.sort_by_cached_key(|it| (it.kind, it.locks.clone(), it.witness.steps[it.witness.primary].span));
        let mut seen = rustc_hash::FxHashSet::default();
        (findings, runs.undecided.iter().map(|it| self.gap(it)).filter(|it| seen.insert(it.clone())).collect())
    }

    fn lock(&self, name: LockName) -> Option<ModelLock> {
        self.reader.map.lock(name).filter(|lock| lock.role <= Role::Upgrade)
    }

    fn breaches(&self, held: LockName, asked: LockName) -> impl Iterator<Item = Breach<'a>> {
        let activity = self.reader.map.activities.iter().find(|it| LockName::Global(it.0) == asked).map(|it| it.1);
        let (first, second) = (self.lock(held).filter(|it| it.role != Role::Turnstile), self.lock(asked));
        let order = first.zip(second).and_then(|(it, next)| self.resolved.order.get(&[next.class_name, it.class_name]));
        // The parts of one lock are taken one after the other.
        let object = |name, lock: ModelLock| match name {
            LockName::Global(_) => (lock.class, None, lock.index),
            LockName::New { origin, position } => (lock.class, Some(origin), position - lock.index),
        };
        let is_another = first.zip(second).is_some_and(|(it, next)| object(held, it) != object(asked, next));
        let forbidden = first.zip(activity.or(is_another.then_some(Activity::Lock))).and_then(|(it, activity)| {
            Some(Breach::Forbidden(activity, self.resolved.forbid.get(&(it.class_name, activity))?))
        });
        order.copied().map(Breach::Order).into_iter().chain(forbidden)
    }

    fn findings(&self, OrderWitness { tier, schedule, member }: OrderWitness) -> Vec<Finding> {
        let hold = member.holds.iter().find(|hold| hold.awaited).cloned();
        let wait = member.waits.first().and_then(|wait| Some((wait.lock?.0.name(), wait.origin)));
        let Some((hold, (asked, origin))) = hold.zip(wait) else { return Vec::new() };
        let held = hold.lock.name();
        // A lazy static's cell has the name of the lock in it, and is no lock to whoever wrote the rule.
        let initialises = |origin| self.reader.map.step(origin).event == Event::Acquire(Access::Initialise);
        let is_cell = |lock| self.lock(lock).is_some_and(|it| self.reader.map.cells_of_locks.contains(&it.class));
        if is_cell(held) || is_cell(asked) {
            return Vec::new();
        }
        let cause = Cause::SelfWait { origin: hold.common_origin(), lock: held };
        let run = Deadlock { tier, cause, schedule, members: vec![member], leakers: Vec::new() };
        let Some(witness) = self.witness(&run) else { return Vec::new() };
        let doubts = confidence::doubts(self.reader, &run);
        let [first, second] = [held, asked].map(|it| self.lock(it).map_or("", |it| it.class_name));
        let finding = |breach| {
            let (kind, locks, title, help) = match breach {
                Breach::Order([earlier, later]) => {
                    let chain =
                        self.rules.chain(earlier, later).unwrap_or_else(|| vec![earlier, later]).join("` before `");
                    (
                        Kind::LockOrder,
                        vec![first.min(second), first.max(second)],
                        format!("a thread can ask for `{second}` while it holds `{first}`, against the declared order"),
                        format!("the order has `{chain}`; take `{second}` first, or release `{first}` before asking"),
                    )
                }
                Breach::Forbidden(Activity::Lock, _) if initialises(origin) => return None,
                Breach::Forbidden(activity, Forbid { reason, .. }) => {
                    let reason = if reason.trim().is_empty() { String::new() } else { format!(" ({reason})") };
                    (
                        Kind::ForbiddenWhileLocked,
                        vec![first],
                        format!("a thread can {} while it holds `{first}`", deed(activity)),
                        format!("the settings forbid `{}` under this lock{reason}; release it first", activity.name()),
                    )
                }
            };
            Some(Finding {
                kind,
                confidence: confidence::of(&doubts),
                title,
                locks: locks.into_iter().map(str::to_owned).collect(),
                variables: Vec::new(),
                is_in_initialiser: false,
                former_kind: None,
                witness: witness.clone(),
                rests_on: doubts.iter().map(|doubt| doubt.describe().to_owned()).collect(),
                places: Vec::new(),
                other_waits: Vec::new(),
                help: vec![help],
            })
        };
        self.breaches(held, asked).filter_map(finding).collect()
    }

    /// None if no step lies in the user's own code.
    fn witness(&self, run: &Deadlock) -> Option<Witness> {
        let (mut story, member) = (Story::new(self.reader, &run.schedule), &run.members[0]);
        let depth = story.tell_holds(member);
        let (first, steps) = (story.tell_waiting(member, depth), &story.witness.steps);
        let mut candidates = (first..steps.len()).chain((0..first).rev());
        let primary = candidates.find(|&at| self.reader.sources.is_own(steps[at].span.file))?;
        Some(Witness { primary, ..story.witness })
    }

    fn gap(&self, undecided: &Undecided) -> Gap {
        let names = listed(&self.reader.names(undecided.locks.iter().copied()));
        Gap {
            kind: GapKind::Undecided,
            span: undecided.origins.iter().find_map(|&origin| self.reader.map.step(origin).span),
            cause: format!(
                "a possible breach of a rule on {names} was neither confirmed nor refuted: {}",
                undecided.reason
            ),
            help: None,
        }
    }
}

fn deed(activity: Activity) -> &'static str {
    match activity {
        Activity::Await => "suspend at an `.await`",
        Activity::Io => "do input or output",
        Activity::Callback => "run a user's code",
        Activity::Wait => "wait",
        Activity::Lock => "ask for another lock",
    }
}

/// What the last step of a witness says.
pub fn told(activity: Activity) -> &'static str {
    match activity {
        Activity::Await => "suspends",
        Activity::Io => "does input or output",
        Activity::Callback => "runs code that its user supplied",
        Activity::Wait | Activity::Lock => "waits",
    }
}
