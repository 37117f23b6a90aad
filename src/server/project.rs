//! One package or workspace in the editor: its last results, and when to check it again.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::{Duration, Instant, SystemTime};

use super::checked::{Checked, Focus, Job, Problem, Reply, hash};
use super::documents::{Documents, Texts};
use super::process::{Event, Launcher, Run, Worker};
use super::quick;

/// The pause in typing after which a check starts.
const PAUSE: Duration = Duration::from_millis(120);
/// If a whole check takes longer, a quick one of the edited functions goes first.
pub const SLOW: Duration = Duration::from_millis(700);
/// How long a quick check has the cores to itself, beside a third of the last whole one's time.
const HEAD_START: Duration = Duration::from_secs(3);

/// Each quick check leaves its text in the process that does them, so another takes over after so many.
const QUICK_CHECKS: usize = 100;

/// None for a file that is not there.
type Stamp = Option<(SystemTime, u64)>;

/// A result, with the texts that its places are in.
pub struct Layer {
    pub checked: Checked,
    pub texts: Texts,
}

pub struct Project {
    pub start: PathBuf,
    /// It is a folder of the editor, and stays when its files are closed.
    pub is_root: bool,
    pub whole: Option<Layer>,
    /// What has changed since, as far as the edited functions show.
    pub quick: Option<Layer>,
    /// Why the last check could not be done.
    pub failure: Option<String>,
    whole_run: Option<Run>,
    quick_run: Option<Run>,
    /// The process that has the source read for quick checks, and how many it has been given.
    reader: Option<(Rc<Worker>, usize)>,
    /// When to look at what has changed, and when to start the whole check that is owed.
    look_at: Option<Instant>,
    whole_at: Option<Instant>,
    /// Something on disk has changed: since the last check started, and since the last result was made.
    has_new_inputs: bool,
    is_outdated: bool,
    stamps: BTreeMap<PathBuf, Stamp>,
    last_duration: Duration,
    /// A whole check has just ended.
    needs_reader: bool,
}

fn stamp(path: &Path) -> Stamp {
    let metadata = std::fs::metadata(path).ok()?;
    Some((metadata.modified().ok()?, metadata.len()))
}

impl Layer {
    /// Takes in the open texts that it turns out to have read. Returns whether it has read nothing else.
    fn agrees_with(&mut self, texts: &Texts) -> bool {
        let mut agrees = true;
        for (path, file) in &self.checked.files {
            match texts.get(path) {
                Some(text) if hash(text) == file.hash => _ = self.texts.insert(path.clone(), text.clone()),
                Some(_) => agrees = false,
                // It has been closed, and perhaps not saved.
                None if self.texts.contains_key(path) => {
                    agrees &= std::fs::read_to_string(path).is_ok_and(|it| hash(&it) == file.hash);
                }
                None => {}
            }
        }
        agrees
    }
}

impl Project {
    pub fn new(start: PathBuf, is_root: bool) -> Self {
        Self {
            start,
            is_root,
            whole: None,
            quick: None,
            failure: None,
            whole_run: None,
            quick_run: None,
            reader: None,
            look_at: Some(Instant::now() + PAUSE / 4),
            whole_at: None,
            has_new_inputs: true,
            is_outdated: false,
            stamps: BTreeMap::new(),
            last_duration: Duration::ZERO,
            needs_reader: false,
        }
    }

    pub fn has_read(&self, file: &Path) -> bool {
        self.whole.as_ref().is_some_and(|it| it.checked.files.get(file).is_some_and(|it| it.is_own))
    }

    /// Whether a project that starts there would check nothing more, or fail alike.
    pub fn stands_for(&self, start: &Path) -> bool {
        self.start == start
            || self
                .whole
                .as_ref()
                .map_or(start.starts_with(&self.start), |it| it.checked.packages.iter().any(|it| it == start))
    }

    pub fn has_ended_once(&self) -> bool {
        self.whole.is_some() || self.failure.is_some()
    }

    /// Whether findings are yet to come.
    pub fn is_checking(&self) -> bool {
        self.whole_at.is_some() || self.whole_run.as_ref().is_some_and(|it| !it.has_replied)
    }

    /// Whether there are edits that no result is of yet.
    pub fn is_behind(&self) -> bool {
        self.look_at.is_some() || self.is_checking() && self.quick.is_none()
    }

    /// Whether a better answer may come within this time.
    pub fn is_worth_waiting(&self, patience: Duration) -> bool {
        let is_busy = self.due().is_some() || self.whole_run.is_some();
        is_busy && self.last_duration < patience || self.look_at.is_some() || self.quick_run.is_some()
    }

    pub fn due(&self) -> Option<Instant> {
        self.look_at.into_iter().chain(self.whole_at).min()
    }

    pub fn runs(&self, run: u64) -> bool {
        self.whole_run.iter().chain(&self.quick_run).any(|it| it.id == run)
    }

    /// What is shown, each with the result that it is of.
    pub fn problems(&self) -> impl Iterator<Item = (&Layer, &Problem)> {
        let is_gone = |it: &Problem| {
            self.quick.as_ref().zip(it.key.as_ref()).is_some_and(|(quick, key)| quick.checked.gone.contains(key))
        };
        let layers = self.whole.iter().chain(&self.quick);
        layers
            .flat_map(|layer| layer.checked.problems.iter().map(move |it| (layer, it)))
            .filter(move |it| !is_gone(it.1))
    }

    pub fn touch(&mut self, file: &Path, is_typed: bool) {
        // It may be the file that a `mod` was missing.
        self.has_new_inputs |= !is_typed && !file.exists() && file.starts_with(&self.start);
        self.look_at = Some(Instant::now() + if is_typed { PAUSE } else { Duration::ZERO });
    }

    /// The client has seen a file change. It may be one that no check has known of, such as a new member's manifest.
    pub fn hear_of(&mut self, file: &Path) {
        let root = self.whole.as_ref().map_or(&self.start, |it| &it.checked.root);
        let is_ours = file.strip_prefix(root).is_ok_and(|it| !it.starts_with("target"));
        if is_ours && file.ends_with("Cargo.toml") && !self.stamps.contains_key(file) {
            self.has_new_inputs = true;
            self.look_at.get_or_insert_with(Instant::now);
        }
    }

    /// Notes whether something on disk has changed. The editor's text stands for an open file.
    pub fn watch(&mut self, documents: &Documents) {
        for (path, known) in &mut self.stamps {
            let now = stamp(path);
            if std::mem::replace(known, now) != now && documents.get(path).is_none() {
                self.has_new_inputs = true;
                self.look_at.get_or_insert_with(Instant::now);
            }
        }
    }

    /// Starts what is due. Returns whether there is something to publish.
    pub fn advance(&mut self, documents: &mut Documents, launcher: &mut Launcher, slow: Duration) -> bool {
        let mut is_news = false;
        if self.look_at.take_if(|it| *it <= Instant::now()).is_some() {
            documents.settle();
            is_news = self.look(documents.texts(), launcher, slow);
        }
        if self.whole_at.take_if(|it| *it <= Instant::now()).is_some() {
            match launcher.worker().and_then(|it| self.launch(it, documents.texts(), None, launcher)) {
                Ok(run) => self.whole_run = Some(run),
                Err(error) => (self.failure, is_news) = (Some(format!("a check could not be started: {error}")), true),
            }
        }
        // So that the first edit finds it read.
        if std::mem::take(&mut self.needs_reader) && self.reader.is_none() && self.last_duration > slow {
            self.launch_quick(documents.texts(), Focus::default(), launcher);
        }
        is_news
    }

    /// Ends the checks that are stale, and plans the next. Returns whether the results hold as they are.
    fn look(&mut self, texts: Texts, launcher: &mut Launcher, slow: Duration) -> bool {
        let is_read = |path: &Path| {
            self.whole
                .as_ref()
                .is_none_or(|it| it.checked.files.contains_key(path) || path.starts_with(&it.checked.root))
        };
        let is_current = |run: &Run| {
            let is_same = |path: &PathBuf| match (run.texts.get(path), texts.get(path)) {
                (Some(given), Some(now)) => given == now,
                (Some(text), None) | (None, Some(text)) => std::fs::read_to_string(path).is_ok_and(|it| *it == **text),
                (None, None) => true,
            };
            !run.has_replied && run.texts.keys().chain(texts.keys()).filter(|it| is_read(it)).all(is_same)
        };
        if !self.has_new_inputs && self.whole_run.as_ref().is_some_and(is_current) {
            return false;
        }
        // Nothing can be shown, and no quick check done, until the first one has ended.
        if self.whole.is_none() && self.whole_run.as_ref().is_some_and(|it| it.started.elapsed() > SLOW) {
            return false;
        }
        let is_stuck = self.quick_run.take().is_some_and(|it| !it.has_replied && it.started.elapsed() > HEAD_START);
        self.reader.take_if(|it| is_stuck || self.has_new_inputs || it.1 >= QUICK_CHECKS);
        self.is_outdated |= std::mem::take(&mut self.has_new_inputs) || self.failure.is_some();
        if self.whole.as_mut().is_some_and(|it| it.agrees_with(&texts)) && !self.is_outdated {
            self.whole_run.take_if(|it| !it.has_replied);
            (self.quick, self.whole_at) = (None, None);
            return true;
        }
        // A check that is ended after its findings leaves them without actions.
        self.is_outdated |= self.whole_run.take().is_some_and(|it| it.has_replied);
        let focus = self.whole.as_ref().filter(|_| self.last_duration > slow).and_then(|it| quick::focus(it, &texts));
        self.quick_run = focus.and_then(|it| self.launch_quick(texts, it, launcher));

        self.whole_at = Some(
            Instant::now()
                + if self.quick_run.is_some() { HEAD_START + self.last_duration / 3 } else { Duration::ZERO },
        );
        false
    }

    fn launch_quick(&mut self, texts: Texts, focus: Focus, launcher: &mut Launcher) -> Option<Run> {
        let (worker, count) = self.reader.take().or_else(|| Some((launcher.worker().ok()?, 0)))?;
        let run = self.launch(worker.clone(), texts, Some(focus), launcher).ok()?;
        self.reader = Some((worker, count + 1));
        Some(run)
    }

    fn launch(
        &self,
        worker: Rc<Worker>,
        texts: Texts,
        focus: Option<Focus>,
        launcher: &mut Launcher,
    ) -> std::io::Result<Run> {
        let given = texts.iter().map(|(path, text)| (path.clone(), text.to_string())).collect();
        launcher.launch(
            worker,
            |id| Job { id, start: self.start.clone(), is_root: self.is_root, texts: given, focus },
            texts,
        )
    }

    /// Takes in what a check says. Returns whether there is something to publish.
    pub fn take(&mut self, event: Event, documents: &Documents) -> bool {
        let is_whole = self.whole_run.as_ref().is_some_and(|it| it.id == event.run);
        let (slot, layer) =
            if is_whole { (&mut self.whole_run, &mut self.whole) } else { (&mut self.quick_run, &mut self.quick) };
        let Some(run) = slot else { return false };
        let (had_replied, elapsed) = (std::mem::replace(&mut run.has_replied, true), run.started.elapsed());
        let failure = match event.reply {
            Some(Reply::Checked(mut checked)) => {
                let read =
                    checked.files.iter_mut().filter_map(|(path, it)| Some((path.clone(), it.text.take()?.into())));
                let texts = read.chain(run.texts.clone()).collect();
                *layer = Some(Layer { checked, texts });
                None
            }
            Some(Reply::Actions(actions)) => {
                let problems = layer.iter_mut().flat_map(|it| &mut it.checked.problems);
                problems.zip(actions).for_each(|(problem, actions)| problem.actions = actions);
                *slot = None;
                return false;
            }
            Some(Reply::Failed(cause)) => Some(cause),
            None => Some("the check has crashed or run out of memory; `cargo dlss-lint` may tell more".to_owned()),
        };
        if failure.is_some() {
            *slot = None;
        }
        if had_replied {
            return false;
        }
        if !is_whole {
            self.whole_at = self.whole_at.map(|_| Instant::now());
            return failure.is_none();
        }
        if failure.is_none() {
            (self.quick, self.quick_run, self.last_duration, self.is_outdated) = (None, None, elapsed, false);
            self.needs_reader = true;
            // The first check is not ended for an edit.
            if self.whole.as_mut().is_some_and(|it| !it.agrees_with(&documents.texts())) {
                self.look_at.get_or_insert_with(Instant::now);
            }
        }
        self.failure = failure;
        self.restamp(SystemTime::now() - elapsed, documents);
        if self.has_new_inputs {
            self.look_at.get_or_insert_with(Instant::now);
        }
        true
    }

    /// Watches what the result depends on. A file that was written while it was checked may have been read before that.
    fn restamp(&mut self, started: SystemTime, documents: &Documents) {
        let own = self.whole.iter().flat_map(|it| it.checked.files.keys().chain(&it.checked.inputs));
        let blamed = self.failure.as_ref().map(|_| self.failed_at().0);
        let earlier = self.stamps.keys().filter(|_| self.failure.is_some());
        let paths = own.chain(earlier).cloned().chain(blamed).chain([self.manifest()]);
        self.stamps = paths.map(|it| (stamp(&it), it)).map(|(stamp, path)| (path, stamp)).collect();
        let is_recent = |stamp: &Stamp| stamp.is_some_and(|it| (started..SystemTime::now()).contains(&it.0));
        self.has_new_inputs |=
            self.stamps.iter().any(|(path, stamp)| is_recent(stamp) && documents.get(path).is_none());
    }

    /// Where what has no place is shown.
    pub fn manifest(&self) -> PathBuf {
        let start = dunce::canonicalize(&self.start).unwrap_or_else(|_| self.start.clone());
        if start.is_file() { start } else { start.join("Cargo.toml") }
    }

    /// The file, and the line from 0, that the failure's message starts with.
    pub fn failed_at(&self) -> (PathBuf, usize) {
        let (cause, manifest) = (self.failure.as_deref().unwrap_or_default(), self.manifest());
        let roots = self.whole.iter().map(|it| it.checked.root.as_path()).chain(manifest.parent());
        let named = |root: &Path| {
            cause.match_indices(':').find_map(|(at, _)| {
                let file = Some(root.join(&cause[..at])).filter(|it| it.is_file())?;
                let line = cause[at + 1..].split(':').next().and_then(|it| it.parse::<usize>().ok());
                Some((file, line.unwrap_or(1).saturating_sub(1)))
            })
        };
        roots.into_iter().find_map(named).unwrap_or((manifest.clone(), 0))
    }
}
