//! What a rule can forbid under a lock, and the library functions that do it.

use super::{Code, Program};
use dlss_syntax::{ItemId, Name};
use dlss_types::{Head, Ty};
use rustc_hash::FxHashSet;
use serde::Deserialize;

const TABLE: &str = include_str!("../../tables/activities.txt");
const ANY: &str = "*";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Activity {
    Await,
    Io,
    Callback,
    Wait,
    Lock,
}

impl Activity {
    /// As the setting `forbid` calls it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Await => "await",
            Self::Io => "io",
            Self::Callback => "callback",
            Self::Wait => "wait",
            Self::Lock => "lock",
        }
    }

    /// The mark that a call of a listed function leaves. No `dlss::event!` can have its name.
    pub(crate) fn mark(self) -> Name {
        Name::from(if self == Self::Io { "does io" } else { "does wait" })
    }

    pub(crate) fn of_mark(name: Name) -> Option<Self> {
        [Self::Io, Self::Wait].into_iter().find(|it| it.mark() == name)
    }
}

/// The activities that some rule forbids. Only those leave steps in the model.
#[derive(Default)]
pub struct Activities {
    watched: Vec<Activity>,
    /// Each a sort, an owner and a name.
    rows: FxHashSet<[&'static str; 3]>,
}

impl Activities {
    pub fn new(watched: &[Activity]) -> Self {
        let mut rows = FxHashSet::default();
        for line in TABLE.lines().filter(|line| !line.starts_with('#')) {
            let [sort, owners, names] = line.split(" | ").collect::<Vec<_>>()[..] else { continue };
            let is_needed = |it: &Activity| it.name() == if sort == "wait" { sort } else { "io" };
            for owner in owners.split(' ').filter(|_| watched.iter().any(is_needed)) {
                rows.extend(names.split(' ').map(|name| [sort, owner, name]));
            }
        }
        Self { watched: watched.to_vec(), rows }
    }

    pub fn is_empty(&self) -> bool {
        self.watched.is_empty()
    }

    pub fn watches(&self, activity: Activity) -> bool {
        self.watched.contains(&activity)
    }

    /// Whether any call leaves a mark.
    pub fn has_marks(&self) -> bool {
        !self.rows.is_empty()
    }
}

impl Program<'_> {
    /// What this code itself is listed as doing, if a rule forbids that.
    pub fn activity(&self, code: Code) -> Option<Activity> {
        let (Code::Written(ty) | Code::Foreign(ty, _)) = code else { return None };
        let types = self.bodies.activities.has_marks().then_some(self.types)?;
        let (id, suffix) = match types.head(ty) {
            Head::Item(id) => (id, ""),
            Head::Closure(id, _) => (id, "::{closure}"),
            _ => return None,
        };
        if self.is_own(id) {
            return None;
        }
        // A trait's method goes by the type that it is called on.
        let subject = types.trait_of(id).and_then(|_| types.args(ty).first()).map(|&it| types.head(it));
        let (home, method) = (if let Some(Head::Adt(adt)) = subject { adt } else { id }, types.item(id).name);
        let own = if home == id { types.function_name(id) } else { format!("{}::{method}", types.item(home).name) };
        let names = [own + suffix, format!("{ANY}::{method}{suffix}")];
        let is_listed = |sort| names.iter().any(|name| self.is_listed(sort, home, name));
        if let Some(listed) = [Activity::Io, Activity::Wait].into_iter().find(|it| is_listed(it.name())) {
            return Some(listed);
        }
        let is_named = |sort, id| self.is_listed(sort, id, &types.item(id).name);
        let is_stream = &mut |it| matches!(types.head(it), Head::Adt(id) if is_named("stream", id));
        let can_fail = |output: &Ty| types.head(*output) == Head::Adt(types.lang.result);
        let is_given_one = suffix.is_empty() && types.args(ty).iter().any(|&it| types.contains(it, is_stream));
        (is_given_one
            && (types.trait_of(id).is_some_and(|it| is_named("transfers", it))
                || is_listed("copies")
                || !self.is_built_in(id) && self.signature(ty).is_some_and(|it| it.last().is_some_and(can_fail))))
        .then_some(Activity::Io)
    }

    fn is_listed(&self, sort: &str, id: ItemId, name: &str) -> bool {
        let (types, item) = (self.types, self.types.item(id));
        let module = types.names.module_path(item.module).into_iter().next().unwrap_or_default();
        let owner = Name::from(&format!("{}::{module}", types.syntax.krate(item.krate).name));
        let has = |owner| {
            self.bodies.activities.rows.contains(&[Name::from(sort).as_str(), owner, Name::from(name).as_str()])
        };
        has(owner.as_str()) || self.is_built_in(id) && has(ANY)
    }
}
