//! What a rule can forbid under a lock, the library functions that do it, and those that wait for another process.

use super::lists::{ANY, Sort};
use super::{Code, Program};
use dlss_syntax::Name;
use dlss_types::{Head, Ty};
use serde::Deserialize;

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
}

/// What a listed function does. A call of it leaves a mark, whose name no `dlss::event!` can have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Deed {
    Io,
    /// Input or output that lasts until another process takes its turn, and so is an open wait.
    Peer,
    Wait,
}

impl Deed {
    pub fn mark(self) -> Name {
        Name::from(match self {
            Self::Io => "does io",
            Self::Peer => "waits for a peer",
            Self::Wait => "does wait",
        })
    }

    pub fn of_mark(name: Name) -> Option<Self> {
        [Self::Io, Self::Peer, Self::Wait].into_iter().find(|it| it.mark() == name)
    }

    pub fn activity(self) -> Activity {
        if self == Self::Wait { Activity::Wait } else { Activity::Io }
    }
}

/// What a function's result says of a timed wait.
#[derive(Clone, Copy)]
pub enum Expiry {
    /// It is `true`, or `Err`, if the time has run out.
    Tells,
    /// It says what its first argument does, the same way round or the other.
    Keeps,
    Flips,
}

/// The activities that some rule forbids. Only those leave steps in the model.
#[derive(Default)]
pub struct Activities {
    watched: Vec<Activity>,
    has_promises: bool,
}

impl Activities {
    pub fn new(watched: &[Activity], has_promises: bool) -> Self {
        Self { watched: watched.to_vec(), has_promises }
    }

    pub fn is_empty(&self) -> bool {
        self.watched.is_empty()
    }

    pub fn watches(&self, activity: Activity) -> bool {
        self.watched.contains(&activity)
    }

    /// Whether any call leaves a mark.
    pub fn has_marks(&self) -> bool {
        [Deed::Io, Deed::Peer, Deed::Wait].into_iter().any(|it| self.needs(it))
    }

    fn needs(&self, deed: Deed) -> bool {
        self.watches(deed.activity()) || deed == Deed::Peer && self.has_promises
    }
}

impl Program<'_> {
    /// What this code itself is listed as doing, if a rule or a promise asks.
    pub fn deed(&self, code: Code) -> Option<Deed> {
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
        let is_listed = |sort| names.iter().any(|name| self.is_listed_as(sort, home, name));
        let find = |sorts: &[(Sort, Deed)], test: &dyn Fn(Sort) -> bool| {
            sorts.iter().find(|it| self.bodies.activities.needs(it.1) && test(it.0)).map(|it| it.1)
        };
        if let Some(deed) =
            find(&[(Sort::PeerIo, Deed::Peer), (Sort::Io, Deed::Io), (Sort::Wait, Deed::Wait)], &is_listed)
        {
            return Some(deed);
        }
        let is_given = |sort| {
            let is_stream = &mut |it| matches!(types.head(it), Head::Adt(id) if self.is_listed(sort, id));
            suffix.is_empty() && types.args(ty).iter().any(|&it| types.contains(it, is_stream))
        };
        let deed = find(&[(Sort::PeerStream, Deed::Peer), (Sort::Stream, Deed::Io)], &is_given)?;
        let can_fail = |output: &Ty| types.head(*output) == Head::Adt(types.lang.result);
        (types.trait_of(id).is_some_and(|it| self.is_listed(Sort::Transfers, it))
            || is_listed(Sort::Copies)
            || !self.is_built_in(id) && self.signature(ty).is_some_and(|it| it.last().is_some_and(can_fail)))
        .then_some(deed)
    }

    pub fn expiry(&self, ty: Ty) -> Option<Expiry> {
        let (types, Head::Item(id)) = (self.types, self.types.head(ty)) else { return None };
        let names = [types.function_name(id), format!("{ANY}::{}", types.item(id).name)];
        // An `.await` is a call with the future's type.
        let awaited = types.args(ty).first().map(|&it| types.head(it)).filter(|_| types.is_in_table(id));
        if matches!(awaited, Some(Head::Adt(future)) if self.is_listed(Sort::Expires, future)) {
            return Some(Expiry::Tells);
        }
        let sorts = [(Sort::Expires, Expiry::Tells), (Sort::Keeps, Expiry::Keeps), (Sort::Flips, Expiry::Flips)];
        sorts.into_iter().find(|it| names.iter().any(|name| self.is_listed_as(it.0, id, name))).map(|it| it.1)
    }
}
