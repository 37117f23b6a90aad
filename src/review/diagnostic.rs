//! The one form that findings, promises, gaps and notices are shown in.

use dlss_extractor::source::{Sources, Span};

use super::fingerprint::{self, code_of, digest};
use super::{Case, starts_in};
use crate::codes::Code;
use crate::names::short_path;
use crate::report::{Confidence, Finding, Gap, OrderPlace, Promise, Step, Verdict, Witness};
use crate::settings::Level;
use crate::text::count;

static NO_WITNESS: Witness = Witness { threads: Vec::new(), steps: Vec::new(), primary: 0 };

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
}

#[derive(Clone, Debug)]
pub struct Diagnostic<'a> {
    pub code: Code,
    pub severity: Severity,
    pub title: String,
    pub span: Option<Span>,
    pub fingerprint: String,
    pub confidence: Option<Confidence>,
    pub locks: &'a [String],
    pub witness: &'a Witness,
    /// The places that make a known cycle new.
    pub new_places: Vec<&'a OrderPlace>,
    /// The places of a cycle that are neither new nor in the witness.
    pub places: Vec<&'a OrderPlace>,
    /// The runs of the findings that have the same cause.
    pub others: Vec<&'a Witness>,
    pub other_waits: &'a [Span],
    pub notes: Vec<String>,
    pub help: Vec<String>,
    pub fixes: Vec<crate::fixes::Fix>,
}

impl Severity {
    pub fn name(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Warning => "warning",
        }
    }
}

impl<'a> Diagnostic<'a> {
    pub(super) fn notice(code: Code, title: String, span: Option<Span>) -> Self {
        Self {
            code,
            severity: Severity::Warning,
            fingerprint: digest(&[code.name(), &title]),
            title,
            span,
            confidence: None,
            locks: &[],
            witness: &NO_WITNESS,
            new_places: Vec::new(),
            places: Vec::new(),
            others: Vec::new(),
            other_waits: &[],
            notes: Vec::new(),
            help: Vec::new(),
            fixes: Vec::new(),
        }
    }

    pub(super) fn with_help(mut self, help: impl Into<String>) -> Self {
        self.help.extend(Some(help.into()).filter(|help| !help.is_empty()));
        self
    }

    pub(super) fn of_case(case: &Case<'a>, sources: &Sources) -> Self {
        let finding = case.finding;
        let (witness, kind) = (&finding.witness, finding.kind.name());
        let new_places: Vec<_> = case.new_places.iter().map(|&at| &finding.places[at]).collect();
        let is_witnessed = |place: &OrderPlace| {
            let mut steps = witness.steps.iter();
            steps.clone().any(|step| step.span == place.held) && steps.any(|step| starts_in(step.span, place.asked))
        };
        let places = finding.places.iter().enumerate();
        let places = places.filter(|(at, place)| !case.new_places.contains(at) && !is_witnessed(place));

        let mut notes = Vec::new();
        if finding.confidence < Confidence::High || !finding.rests_on.is_empty() {
            let confidence = format!("confidence is {}", finding.confidence.name());
            notes.push(match finding.rests_on.as_slice() {
                [] => confidence,
                grounds => format!("{confidence}; it rests on: {}", grounds.join("; ")),
            });
        }
        if !case.allowed_places.is_empty() {
            let allowed = count(case.allowed_places.len(), "place");
            notes.push(format!("allowed in {allowed}, but each order is still taken elsewhere"));
        }
        let target = match witness.held_step().filter(|_| !fingerprint::goes_by_places(finding)) {
            Some(step) => {
                let line = sources.position(step.span.file, step.span.start).line;
                format!("the statement at {}:{line}", sources.file(step.span.file).name)
            }
            None => "each place that takes one of the orders".to_owned(),
        };
        let excuse = if finding.kind.is_rule() { "is an exception" } else { "cannot happen" };
        let span = new_places.first().map(|place| place.asked);
        let span = span.or(witness.primary_step().map(|step| step.span));
        Self {
            severity: if case.level == Level::Deny { Severity::Error } else { Severity::Warning },
            fingerprint: fingerprint::of_entries(&case.entries),
            confidence: Some(finding.confidence),
            locks: &finding.locks,
            witness,
            new_places,
            places: places.map(|(_, place)| place).collect(),
            notes,
            other_waits: &finding.other_waits,
            help: finding.help.clone(),
            ..Self::notice(Code::Finding(finding.kind), finding.title.clone(), span)
        }
        .with_help(format!("if this {excuse}, write `// dlss-lint: allow({kind}) REASON` above {target}"))
    }

    /// Nothing for a promise that is proved.
    pub(super) fn of_promise(promise: &'a Promise, sources: &Sources) -> Option<Self> {
        let name = promise.name();
        let diagnostic = match &promise.verdict {
            Verdict::Proved => return None,
            Verdict::Violated { title, witness } => Self {
                witness,
                notes: vec![match promise.rests_on.as_slice() {
                    [] => format!("this run breaks {name}"),
                    grounds => format!("this run breaks {name}; it rests on: {}", grounds.join("; ")),
                }],
                ..Self::notice(Code::Violated, title.clone(), Some(promise.span))
            },
            Verdict::Unknown { obstacle, span, help, .. } => {
                let title = format!("{name} is not proved: {obstacle}");
                let notes = span.map(|span| {
                    let at = sources.position(span.file, span.start);
                    let file = &sources.file(span.file).name;
                    format!("what is in the way stands at {file}:{}:{}", at.line, at.column)
                });
                Self {
                    notes: notes.into_iter().collect(),
                    ..Self::notice(Code::Unknown, title, Some(promise.span)).with_help(help)
                }
            }
        };
        let fingerprint = promise.fingerprint(sources);
        Some(Self { severity: Severity::Error, fingerprint, ..diagnostic })
    }

    pub(super) fn point_to(&mut self, promise: &'a Promise, finding: &Finding, sources: &Sources) {
        let queue = promise.deadlock.as_ref().and_then(|it| it.queue.as_ref());
        let place = finding.witness.primary_step().map(|Step { span, .. }| {
            format!(" at {}:{}", sources.file(span.file).name, sources.position(span.file, span.start).line)
        });
        let relation = if queue.is_some() { "it queues behind" } else { "this is" };
        self.witness = queue.unwrap_or(self.witness);
        self.notes.push(format!(
            "{relation} the `{}` that is reported{}: {}",
            finding.kind.name(),
            place.unwrap_or_default(),
            finding.title
        ));
    }

    pub(super) fn of_gap(gap: &Gap, severity: Severity, sources: &Sources) -> Self {
        let notice = Self::notice(Code::Gap, gap.cause.clone(), gap.span);
        Self { severity, fingerprint: fingerprint::of_gap(gap, sources), ..notice }
            .with_help(gap.help.clone().unwrap_or_default())
    }

    /// For each finding with the same cause, the steps from its hold on. The wait is this one's.
    pub fn other_holds(&self) -> impl Iterator<Item = Vec<&'a Step>> {
        self.others.iter().map(|it| {
            it.held_step()
                .into_iter()
                .chain(it.primary_step().filter(|step| Some(step.span) != it.held_step().map(|held| held.span)))
                .collect()
        })
    }

    /// The span to mark as the diagnostic's own, where it is no step of the witness.
    pub fn own_span(&self) -> Option<Span> {
        self.span.filter(|_| self.witness.steps.is_empty() || self.code == Code::Violated)
    }
}

impl Promise {
    /// Such as ``the promise `returns` of `Pool::get` ``.
    pub fn name(&self) -> String {
        format!("the promise `{}` of `{}`", self.attribute, self.function)
    }

    pub(super) fn fingerprint(&self, sources: &Sources) -> String {
        digest(&[&self.attribute, short_path(&self.function), &code_of(sources, self.span)])
    }
}

impl OrderPlace {
    /// Such as `` `Bank::pay` takes `a`, then `b` ``.
    pub fn describe(&self) -> String {
        format!("`{}` takes `{}`, then `{}`", self.function, self.first, self.second)
    }
}
