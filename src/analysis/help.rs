//! What a finding says, and what it advises.

use std::collections::BTreeSet;

use dlss_extractor::ledger::Doubt;
use dlss_extractor::model::Owed;

use super::story::{Reader, listed};
use super::waits;
use crate::report::{Kind, OrderPlace, Step, Witness};

/// How many locks a title names, and how many functions a help does.
const MOST_NAMES: usize = 8;

fn some_of(names: &[impl AsRef<str>]) -> String {
    match names.len().checked_sub(MOST_NAMES) {
        Some(more @ 2..) => format!(
            "`{}` and {more} more",
            names[..MOST_NAMES].iter().map(AsRef::as_ref).collect::<Vec<_>>().join("`, `")
        ),
        _ => listed(names),
    }
}

/// `count` is the number of objects that are waited for.
pub fn title(kind: Kind, locks: &[String], count: usize) -> String {
    let names = some_of(locks);
    let threads =
        ["two", "three", "four"].get(count.wrapping_sub(2)).map_or_else(|| count.to_string(), |&word| word.to_owned());
    match kind {
        Kind::DoubleLock => format!("a thread can ask for {names} while it holds it"),
        Kind::RecursiveRead => format!("a thread can read {names} twice, with a writer queued between the two"),
        Kind::LockCycle if locks.len() == 1 => format!("threads can wait for each other on several of {names}"),
        Kind::LockCycle => format!("{threads} threads can wait for each other on {names}"),
        Kind::JoinWhileLocked => format!("a thread can join another that cannot end without {names}"),
        Kind::WaitWhileLocked => format!("a thread can wait for a signal that no one can give without {names}"),
        Kind::AwaitWhileLocked => format!("a task can suspend holding {names}, and another block its thread on it"),
        Kind::LeakedGuard => format!("a guard of {names} is never dropped, and the lock is asked for again"),
        Kind::CallbackWhileLocked => format!("a user's code runs under {names}, and hangs if it calls back"),
        Kind::PermitsExhausted => format!("a task can ask for {names} while it holds all of its permits"),
        Kind::UnpolledFuture => {
            format!("a task can ask for {names} while a future that it no longer polls holds it or is first in line")
        }
        Kind::WaitCycle | Kind::NeverWoken | Kind::BlockedExecutor | Kind::FullPipe => {
            format!("threads can wait for each other on {names}")
        }
        Kind::LockOrder | Kind::ForbiddenWhileLocked => unreachable!("no deadlock is of a rule's kind"),
    }
}

/// `orders` has, for each edge of a cycle, every place that takes that order.
pub fn mend(reader: &Reader<'_>, kind: Kind, orders: &[Vec<OrderPlace>]) -> String {
    let (rare, usual) =
        (orders.iter().min_by_key(|places| places.len()), orders.iter().max_by_key(|places| places.len()));
    if let (Some([odd, ..]), Some(usual @ [first, _, ..]), 2) =
        (rare.map(Vec::as_slice), usual.map(Vec::as_slice), orders.len())
        && odd.first != first.first
    {
        return format!(
            "{} places take `{}` first; do the same at {}",
            usual.len(),
            first.first,
            reader.place(odd.held)
        );
    }
    match kind {
        Kind::DoubleLock => "drop the first guard before asking again, or pass it to the code that needs it",
        Kind::RecursiveRead => "read once and pass the guard on, or drop it before reading again",
        Kind::LockCycle => "take these locks in one order everywhere, or release one before taking the next",
        Kind::JoinWhileLocked => "drop the guard before the join",
        Kind::WaitWhileLocked => "drop the guard before waiting, or let the other side signal before it locks",
        Kind::AwaitWhileLocked => "drop the guard before the `.await`, or use an async lock",
        Kind::PermitsExhausted => waits::mend(Owed::Permit, false),
        Kind::UnpolledFuture => waits::mend(Owed::Permit, true),
        Kind::WaitCycle | Kind::NeverWoken | Kind::BlockedExecutor | Kind::FullPipe => waits::mend(Owed::First, false),
        Kind::LeakedGuard => "drop the guard instead of forgetting it",
        Kind::CallbackWhileLocked => {
            "release the lock before running the user's code, or document what it must not call"
        }
        Kind::LockOrder | Kind::ForbiddenWhileLocked => unreachable!("no deadlock is of a rule's kind"),
    }
    .to_owned()
}

/// What a callback under a lock must not call. One under a read may read again.
pub fn forbidden_calls(reader: &Reader<'_>, lock: &str, is_read: bool) -> Option<String> {
    let lock = reader.lock(lock)?;
    Some(format!("from there, a user must not call {}", some_of(if is_read { &lock.writers } else { &lock.takers })))
}

/// The entry of the setting `facts` that would remove a finding. `entries` are the functions that its threads start in.
pub fn fact(kind: Kind, doubts: &BTreeSet<Doubt>, classes: &BTreeSet<&str>, entries: &[&str]) -> Option<String> {
    let only = classes.first().filter(|_| classes.len() == 1 && is_about_objects(doubts));
    let (condition, fact) = match (kind, only) {
        (Kind::LockCycle, Some(lock)) => ("they are always taken in one order", format!("ordered = {lock:?}")),
        (Kind::DoubleLock | Kind::RecursiveRead, Some(lock)) => {
            ("the two are never one lock", format!("distinct = {lock:?}"))
        }
        (Kind::LockCycle | Kind::RecursiveRead, None) if entries.len() > 1 => {
            ("these calls never overlap", format!("one-thread = {:?}", Vec::from_iter(BTreeSet::from_iter(entries))))
        }
        _ => return None,
    };
    Some(offer(condition, &fact))
}

/// The fact `separate`, where a lock may be held by one of its fields or statics and asked for by another.
pub fn separation(
    reader: &Reader<'_>,
    kind: Kind,
    doubts: &BTreeSet<Doubt>,
    classes: &BTreeSet<&str>,
    witness: &Witness,
) -> Option<String> {
    let is_in_doubt = matches!(kind, Kind::DoubleLock | Kind::RecursiveRead) && is_about_objects(doubts);
    let lock = reader.lock(classes.first().filter(|_| is_in_doubt && classes.len() == 1)?)?;
    let declared = |step: &Step| {
        let words: Vec<_> = reader.sources.text(step.span).split(|c: char| !c.is_alphanumeric() && c != '_').collect();
        let is_spelt = |name: &&&str| match name.rsplit_once("::") {
            Some((_, field)) => words.contains(&field),
            None => words.contains(name) && !name.contains(char::is_lowercase),
        };
        let names: Vec<_> = lock.aliases.iter().chain([&lock.name]).filter(is_spelt).collect();
        if let [&only] = names[..] { Some(only) } else { None }
    };
    let names = [declared(witness.held_step()?)?, declared(witness.waiting_step()?)?];
    (names[0] != names[1]).then(|| offer("the two are never one lock", &format!("separate = {names:?}")))
}

fn offer(condition: &str, fact: &str) -> String {
    format!("if {condition}, add `{{ {fact}, reason = \"..\" }}` to the setting `facts`")
}

fn is_about_objects(doubts: &BTreeSet<Doubt>) -> bool {
    use Doubt::{BackPointer, SameObject, ScannedAgain, SeveralObjects, SharedObject, WrappingOrder};
    [SameObject, SharedObject, SeveralObjects, BackPointer, ScannedAgain, WrappingOrder]
        .iter()
        .any(|it| doubts.contains(it))
}
