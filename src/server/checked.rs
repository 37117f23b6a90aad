//! What the server and a check say to each other, one line of JSON at a time.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::BuildHasher;
use std::ops::Range;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

pub type Texts = BTreeMap<PathBuf, String>;

#[derive(Serialize, Deserialize)]
pub struct Job {
    /// Each reply comes with it.
    pub id: u64,
    pub start: PathBuf,
    /// Otherwise the flags that name packages are not about it.
    pub is_root: bool,
    pub texts: Texts,
    /// None to check everything.
    pub focus: Option<Focus>,
}

/// What a quick check is about.
#[derive(Default, Serialize, Deserialize)]
pub struct Focus {
    /// The edited files as the last whole check read them.
    pub before: Texts,
    /// A byte in each edited function: before the edit, and after it.
    pub entries: Vec<(PathBuf, usize, usize)>,
    /// Likewise for the functions around them, in which threads start too if the edited ones show nothing new.
    pub context: Vec<(PathBuf, usize, usize)>,
    /// What is new in the text.
    pub edits: Vec<Place>,
    /// The keys of the findings that are shown, each with whether it goes through an edited function.
    pub known: BTreeMap<String, bool>,
    /// Those with a step whose own text has changed.
    pub retyped: BTreeSet<String>,
}

#[derive(Serialize, Deserialize)]
pub enum Reply {
    Checked(Checked),
    /// For each problem, its actions. They take longer, and so come second.
    Actions(Vec<Vec<Action>>),
    Failed(String),
}

#[derive(Default, Serialize, Deserialize)]
pub struct Checked {
    pub root: PathBuf,
    /// The folders of the packages that were checked.
    pub packages: Vec<PathBuf>,
    pub problems: Vec<Problem>,
    /// Of a quick check: the keys of the findings that the edit has removed.
    pub gone: Vec<String>,
    pub files: BTreeMap<PathBuf, File>,
    /// What else the result depends on: manifests, settings, and the folders in which a file was missing.
    pub inputs: Vec<PathBuf>,
}

#[derive(Default, Serialize, Deserialize)]
pub struct File {
    pub hash: u64,
    /// Only if something is reported in it.
    pub text: Option<String>,
    pub is_own: bool,
    pub functions: Vec<Function>,
    /// The verdict of each promise.
    pub notes: Vec<(Range<usize>, String)>,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Place {
    pub file: PathBuf,
    pub start: usize,
    pub end: usize,
}

#[derive(Serialize, Deserialize)]
pub struct Problem {
    /// None for one that belongs to the manifest.
    pub place: Option<Place>,
    pub code: String,
    pub is_error: bool,
    pub title: String,
    /// The steps, and then the further places.
    pub related: Vec<(Place, String)>,
    /// Its notes and help.
    pub advice: Vec<String>,
    /// Of a finding: what stays the same when lines move, or less is checked.
    pub key: Option<String>,
    pub actions: Vec<Action>,
}

#[derive(Serialize, Deserialize)]
pub struct Action {
    pub title: String,
    pub edits: Vec<(Place, String)>,
    pub is_preferred: bool,
}

/// As `insight::Function`.
#[derive(Serialize, Deserialize)]
pub struct Function {
    pub name: Range<usize>,
    pub end: usize,
    pub takes: Vec<String>,
    pub under: Vec<(Range<usize>, Vec<String>)>,
    pub holders: Vec<Place>,
    pub held: Vec<(usize, Vec<String>)>,
    pub releases: Vec<(Range<usize>, Vec<String>)>,
}

pub fn hash(text: &str) -> u64 {
    rustc_hash::FxBuildHasher.hash_one(text)
}

impl Place {
    pub fn bytes(&self) -> Range<usize> {
        self.start..self.end
    }
}

impl Problem {
    pub fn places(&self) -> impl Iterator<Item = &Place> {
        self.place.iter().chain(self.related.iter().map(|it| &it.0))
    }
}

impl Function {
    pub fn bytes(&self) -> Range<usize> {
        self.name.start..self.end
    }
}
