//! A file may be compiled more than once, as with and without `cfg(test)`. What it holds is reported once.

use dlss_extractor::source::{Sources, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::report::{Finding, Lock, OrderEdge, OrderPlace, Promise, Report, Verdict};

/// A span, whichever reading of its file it is in.
pub type Spot<'a> = (&'a str, u32, u32);

pub fn spot(sources: &Sources, span: Span) -> Spot<'_> {
    (&sources.file(span.file).name, span.start, span.end)
}

pub fn count_files(sources: &Sources) -> usize {
    sources.own_files().map(|(_, file)| &file.name).collect::<FxHashSet<_>>().len()
}

pub fn merge(report: &mut Report) {
    let sources = &report.sources;
    if count_files(sources) == sources.own_files().count() {
        return;
    }
    let holds = |it: &Finding| {
        let places = it.places.iter().map(|place| place.held);
        it.witness.held_step().map(|step| step.span).into_iter().chain(places).collect()
    };
    fold(sources, &mut report.findings, holds, |kept, twin| absorb_finding(sources, kept, twin));
    fold(sources, &mut report.promises, |it| vec![it.span], absorb_promise);
    fold(sources, &mut report.coverage.gaps, |it| Vec::from_iter(it.span), |kept, twin| kept.cause == twin.cause);
    fold(sources, &mut report.coverage.open_waits, |it| vec![it.span], |kept, twin| kept.held == twin.held);
    merge_locks(sources, &mut report.locks, &mut report.order);
}

/// Keeps the surer of two findings with one cause. A test's variables may give the locks other names.
fn absorb_finding(sources: &Sources, kept: &mut Finding, twin: &mut Finding) -> bool {
    let wait = |it: &Finding| it.witness.primary_step().map(|step| spot(sources, step.span));
    // Longer cycles can share a hold and a wait, and differ in the rest.
    let waits_alike = wait(kept) == wait(twin) && kept.locks.len().max(twin.locks.len()) <= 2;
    let is_same = kept.kind == twin.kind
        && (waits_alike || kept.locks == twin.locks && (!kept.places.is_empty() || wait(kept) == wait(twin)));
    if is_same {
        if twin.confidence > kept.confidence {
            std::mem::swap(kept, twin);
        }
        add_places(sources, &mut kept.places, &twin.places);
    }
    is_same
}

/// Keeps the worse of two verdicts on one promise.
fn absorb_promise(kept: &mut Promise, twin: &mut Promise) -> bool {
    let badness = |it: &Verdict| (matches!(it, Verdict::Violated { .. }), matches!(it, Verdict::Unknown { .. }));
    let is_same = (&kept.attribute, &kept.function) == (&twin.attribute, &twin.function);
    if is_same && badness(&twin.verdict) > badness(&kept.verdict) {
        std::mem::swap(kept, twin);
    }
    is_same
}

fn merge_locks(sources: &Sources, locks: &mut Vec<Lock>, order: &mut Vec<OrderEdge>) {
    let index_now = fold(
        sources,
        locks,
        |it| it.sites.iter().map(|site| site.0).collect(),
        |kept, twin| {
            if kept.name == twin.name {
                let known: FxHashSet<_> = kept.sites.iter().map(|site| spot(sources, site.0)).collect();
                kept.sites.extend(twin.sites.drain(..).filter(|site| !known.contains(&spot(sources, site.0))));
            }
            kept.name == twin.name
        },
    );
    let mut edges = FxHashMap::default();
    for edge in std::mem::take(order) {
        let (first, second) = (index_now[edge.first], index_now[edge.second]);
        let at = *edges.entry((first, second)).or_insert_with(|| {
            order.push(OrderEdge { first, second, places: Vec::new() });
            order.len() - 1
        });
        add_places(sources, &mut order[at].places, &edge.places);
    }
}

fn add_places(sources: &Sources, places: &mut Vec<OrderPlace>, more: &[OrderPlace]) {
    let ends = |it: &OrderPlace| (spot(sources, it.held), spot(sources, it.asked));
    let known: FxHashSet<_> = places.iter().map(ends).collect();
    places.extend(more.iter().filter(|it| !known.contains(&ends(it))).cloned());
}

/// Drops each item that an earlier one `absorbs`, which is asked only if they have a span in
/// common, but in different readings of its file. Returns the new index of each item.
fn fold<T>(
    sources: &Sources,
    items: &mut Vec<T>,
    spans: impl Fn(&T) -> Vec<Span>,
    absorbs: impl Fn(&mut T, &mut T) -> bool,
) -> Vec<usize> {
    let mut by_spot = FxHashMap::<Spot, Vec<(Span, usize)>>::default();
    let mut index_now = Vec::new();
    for mut item in std::mem::take(items) {
        let own = spans(&item);
        let mut earlier = own.iter().flat_map(|&span| {
            by_spot.get(&spot(sources, span)).into_iter().flatten().filter(move |it| it.0.file != span.file)
        });
        let twin = earlier.find(|it| absorbs(&mut items[it.1], &mut item)).map(|it| it.1);
        index_now.push(twin.unwrap_or(items.len()));
        if twin.is_none() {
            own.iter().for_each(|&span| by_spot.entry(spot(sources, span)).or_default().push((span, items.len())));
            items.push(item);
        }
    }
    index_now
}
