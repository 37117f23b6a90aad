//! The quick check after an edit. It follows only the edited functions, and the nearest that hold a
//! lock around them. Every other finding is kept until the whole check has run again.
//!
//! Out of context a finding may be missed, or be false. So it counts only what the same check did
//! not say before the edit.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::checked::{Checked, Focus, Function, Place, Problem, hash};
use super::documents::Texts;
use super::project::Layer;
use super::shift::Shift;
use crate::Error;

/// With more, the edit is no longer a small one.
const MOST_EDITS: usize = 12;
/// How many callers get a thread, and how many steps of the findings that go through the edit.
const MOST_HOLDERS: usize = 6;
const MOST_STEPS: usize = 12;

pub fn focus(whole: &Layer, texts: &Texts) -> Option<Focus> {
    let files = &whole.checked.files;
    let function_at = |file: &Path, at: usize| -> Option<&Function> {
        files.get(file)?.functions.iter().rfind(|it| it.bytes().contains(&at))
    };
    let (mut focus, mut shifts, mut edited) = (Focus::default(), Vec::new(), Vec::new());
    for (path, text) in texts.iter().filter(|(path, text)| files.get(*path).is_some_and(|it| it.hash != hash(text))) {
        let before = whole.texts.get(path)?;
        let shift = Shift::new(before, text);
        for (old, new) in &shift.0 {
            let inside = text.floor_char_boundary(new.start.midpoint(new.end));
            focus.entries.extend([new.start, inside].map(|it| (path.clone(), old.start, it)));
            focus.edits.push(Place { file: path.clone(), start: new.start, end: new.end });
            edited.extend(function_at(path, old.start).map(|it| (path, it)));
        }
        focus.before.insert(path.clone(), before.to_string());
        shifts.push((path, shift));
    }
    let is_edited =
        |place: &Place| edited.iter().any(|(file, it)| **file == place.file && it.bytes().contains(&place.start));
    let mut others = BTreeSet::<(&PathBuf, usize)>::new();
    for (problem, key) in whole.checked.problems.iter().filter_map(|it| Some((it, it.key.clone()?))) {
        let is_touched = problem.places().any(is_edited);
        let is_followed = is_touched && others.len() < MOST_STEPS;
        others.extend(problem.places().take(MOST_STEPS).filter(|_| is_followed).map(|it| (&it.file, it.start)));
        let is_retyped = |place: &Place| {
            let mut hunks = shifts.iter().filter(|it| *it.0 == place.file).flat_map(|it| &it.1.0);
            hunks.any(|(old, _)| old.start < place.end && place.start < old.end)
        };
        focus.retyped.extend(problem.places().any(is_retyped).then(|| key.clone()));
        *focus.known.entry(key).or_default() |= is_touched;
    }
    let mut holders: Vec<&Place> = edited.iter().flat_map(|it| &it.1.holders).collect();
    for at in 0..MOST_HOLDERS {
        let Some(&holder) = holders.get(at) else { break };
        if others.insert((&holder.file, holder.start)) {
            holders.extend(function_at(&holder.file, holder.start).into_iter().flat_map(|it| &it.holders));
        }
    }
    focus.context.extend(
        others.into_iter().map(|(file, at)| {
            (file.clone(), at, shifts.iter().find(|it| it.0 == file).map_or(at, |it| it.1.point(at)))
        }),
    );
    (1..=MOST_EDITS).contains(&focus.edits.len()).then_some(focus)
}

/// Leaves of a quick check what the edit has changed, and says for each problem whether it stays.
/// `before` runs the same check on the text before the edit.
pub fn compare(
    focus: &Focus,
    after: &mut Checked,
    before: impl FnOnce() -> Result<Checked, Error>,
) -> Result<Vec<bool>, Error> {
    let keys = |checked: &Checked| checked.problems.iter().filter_map(|it| it.key.clone()).collect::<BTreeSet<_>>();
    let (is_new, is_typed) = (|it: &Problem| focus.is_new(it), |it: &Problem| focus.is_typed(it));
    let found = keys(after);
    let missing: Vec<_> =
        focus.known.iter().filter(|(key, is_touched)| **is_touched && !found.contains(*key)).map(|it| it.0).collect();
    let is_urgent = focus.is_urgent(after);
    let is_clear = is_urgent || missing.is_empty() && !after.problems.iter().any(is_new);
    let earlier = if is_clear { focus.retyped.clone() } else { keys(&before()?) };
    after.gone = missing.into_iter().filter(|it| earlier.contains(*it)).cloned().collect();
    let is_added =
        |it: &Problem| if is_urgent { is_typed(it) } else { it.key.as_ref().is_some_and(|it| !earlier.contains(it)) };
    let stays: Vec<_> = after.problems.iter().map(|it| is_new(it) && is_added(it)).collect();
    let mut each = stays.iter();
    after.problems.retain(|_| each.next() == Some(&true));
    Ok(stays)
}

impl Focus {
    fn is_new(&self, problem: &Problem) -> bool {
        problem.key.as_ref().is_some_and(|key| !self.known.contains_key(key))
    }

    fn is_typed(&self, problem: &Problem) -> bool {
        problem.places().any(|place| {
            self.edits.iter().any(|it| it.file == place.file && it.start < place.end && place.start < it.end)
        })
    }

    /// A finding in the very code that was typed cannot have been there before, and should wait for no other run.
    pub fn is_urgent(&self, checked: &Checked) -> bool {
        checked.problems.iter().any(|it| self.is_new(it) && self.is_typed(it))
    }
}
