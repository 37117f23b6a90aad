//! What `std`, `parking_lot`, `tokio` and the rest do, as tables. Settings add rows to them.

pub mod knowledge;
mod parse;

use crate::ids::{Arena, ids};
use crate::syntax::tree::Name;
use crate::types::Ty;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

ids!(TypeId);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Mode {
    Exclusive,
    Shared,
    Upgradable,
}

macro_rules! words {
    ($(#[$doc:meta])* $name:ident { $($variant:ident = $word:literal),* $(,)? }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $name { $($variant),* }

        impl $name {
            fn from_word(word: &str) -> Option<Self> {
                match word {
                    $($word => Some(Self::$variant),)*
                    _ => None,
                }
            }
        }
    };
}

words! {
    /// What the values of a type are to the analysis.
    Shape {
        Plain = "plain", Scalar = "scalar", Maybe = "maybe", Pointer = "pointer", Sequence = "sequence",
        Map = "map", Iterator = "iterator", Future = "future", Lock = "lock", Guard = "guard",
        Lazy = "lazy", Signal = "signal", Handle = "handle",
    }
}

words! {
    /// A property of a type or of a call.
    Flag {
        Polls = "polls", Common = "common",
        Shared = "shared", Exclusive = "exclusive", Upgradable = "upgradable", Keeps = "keeps",
        Local = "local", Turnstile = "turnstile", Reentrant = "reentrant", Async = "async", Fair = "fair",
        Guessed = "guessed", Counted = "counted", Once = "once", Sharded = "sharded", Try = "try",
        Recursive = "recursive", Keyed = "keyed", Scan = "scan", Missing = "missing", Open = "open",
        Sized = "sized", Timed = "timed", Scoped = "scoped", Member = "member", Stderr = "stderr",
    }
}

words! {
    /// What a call does with its receiver, arguments and closure.
    Behaviour {
        Plain = "plain", View = "view", Pass = "pass", Clone = "clone", New = "new", Drop = "drop",
        Leak = "leak", Take = "take", Replace = "replace", ReplaceSome = "replace_some", Fill = "fill",
        Compare = "compare", Least = "least", Greatest = "greatest", Display = "display", Debug = "debug",
        Poll = "poll", Run = "run", RunOn = "run_on", Exit = "exit", Panic = "panic",

        Unwrap = "unwrap", UnwrapOr = "unwrap_or", IsSuccess = "is_success", IsFailure = "is_failure",
        Map = "map", MapOr = "map_or", MapFailure = "map_failure", AndThen = "and_then", Or = "or",
        Inspect = "inspect", Filter = "filter", Then = "then", ThenSome = "then_some",

        Element = "element", Remove = "remove", Store = "store", Clear = "clear", Visit = "visit",
        Pairs = "pairs", Enumerate = "enumerate", Zip = "zip", AdaptMap = "adapt_map",
        AdaptFlat = "adapt_flat", AdaptFilter = "adapt_filter", Collect = "collect", Consume = "consume",
        Find = "find", FindMap = "find_map", Next = "next", Parallel = "parallel", Endless = "endless",

        Acquire = "acquire", Touch = "touch", Convert = "convert", WithUpgraded = "with_upgraded",
        Unlocked = "unlocked", MapGuard = "map_guard", KeyOf = "key_of", Inside = "inside",
        ForceUnlock = "force_unlock", Stream = "stream", Once = "once", OnceSet = "once_set",
        Lazy = "lazy", Force = "force",

        Spawn = "spawn", Scope = "scope", Fork = "fork", Join = "join", BlockOn = "block_on", AwaitEach = "await_each",
        Timeout = "timeout", Pause = "pause", Open = "open", Condvar = "condvar", Wake = "wake", Meet = "meet",
        Channel = "channel", Send = "send", Receive = "receive",

        Statement = "statement", Bail = "bail", Ensure = "ensure", Ready = "ready", Log = "log",
        Print = "print", Event = "event",
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Flags(u32);

impl Flags {
    pub fn of(mode: Mode) -> Self {
        Self::default().with(match mode {
            Mode::Exclusive => Flag::Exclusive,
            Mode::Shared => Flag::Shared,
            Mode::Upgradable => Flag::Upgradable,
        })
    }

    pub fn has(self, flag: Flag) -> bool {
        self.0 & 1 << flag as u32 != 0
    }

    pub fn with(self, flag: Flag) -> Self {
        Self(self.0 | 1 << flag as u32)
    }

    pub fn mode(self) -> Mode {
        if self.has(Flag::Shared) {
            Mode::Shared
        } else if self.has(Flag::Upgradable) {
            Mode::Upgradable
        } else {
            Mode::Exclusive
        }
    }
}

/// One method, function or macro. Its types are templates over one-letter parameters.
#[derive(Debug)]
pub struct Row {
    pub behaviour: Behaviour,
    pub flags: Flags,
    pub closure_params: Vec<Ty>,
    pub result: Ty,
}

pub struct TypeRow {
    /// The first path that names it, for reports.
    pub path: String,
    pub shape: Shape,
    pub flags: Flags,
    /// With whether method syntax reaches it, or only a path such as `Guard::map`.
    methods: FxHashMap<Name, (Rc<Row>, bool)>,
}

#[derive(Default)]
pub struct Library {
    pub types: Arena<TypeId, TypeRow>,
    by_name: FxHashMap<Name, TypeId>,
    by_path: FxHashMap<String, TypeId>,
    /// The types that the settings added, by path.
    declared: Vec<(String, TypeId)>,
    declared_functions: Vec<String>,
    functions: FxHashMap<String, Rc<Row>>,
    macros: FxHashMap<Name, Rc<Row>>,
    prelude: FxHashMap<Name, Name>,
    /// The names of all calls that lock, wait, wake or spawn.
    synchronising: FxHashSet<Name>,
}

impl Library {
    pub fn builtin() -> Self {
        let mut library = Self::default();
        let tables = [include_str!("standard.rows"), include_str!("locks.rows"), include_str!("waits.rows")];
        library.add_rows(&tables.concat()).expect("the built-in tables are tested");
        library
    }

    /// A type by the name that its table gives it.
    pub fn named(&self, name: &str) -> TypeId {
        self.by_name[&Name::from(name)]
    }

    pub fn prelude(&self, name: Name) -> Option<Name> {
        self.prelude.get(&name).copied()
    }

    pub fn type_at(&self, path: &str) -> Option<TypeId> {
        keys(path).find_map(|key| self.by_path.get(&key)).copied()
    }

    /// A trait of the standard prelude that the tables do not name.
    pub fn is_std_trait(&self, name: Name) -> bool {
        ["PartialEq", "Eq", "PartialOrd", "Ord", "Copy", "Extend", "TryFrom", "FromIterator", "Unpin"]
            .contains(&name.as_str())
    }

    /// The row that the settings give a type of a crate that is read.
    pub fn declared_type(&self, krate: Name, name: Name) -> Option<TypeId> {
        self.declared.iter().find(|(path, _)| path.split_once("::") == Some((&krate, &name))).map(|&(_, id)| id)
    }

    /// The row that the settings give a function of a crate that is read.
    pub fn declared_function(&self, krate: Name, name: Name) -> Option<&Row> {
        let path = self.declared_functions.iter().find(|path| path.split_once("::") == Some((&krate, &name)))?;
        self.function_at(path)
    }

    pub fn is_declared_method(&self, name: Name) -> bool {
        self.declared
            .iter()
            .any(|&(_, id)| self.method(id, name).is_some_and(|row| row.behaviour == Behaviour::Acquire))
    }

    pub fn function_at(&self, path: &str) -> Option<&Row> {
        keys(path).find_map(|key| self.functions.get(&key)).map(|row| &**row)
    }

    /// Whether a glob import of a foreign module is known to bring in this path.
    pub fn has_path(&self, path: &str) -> bool {
        let is_std = path.starts_with("std::");
        let is_in_its_module =
            !is_std || ["::sync::", "::collections::", "::thread::"].iter().any(|module| path.contains(module));
        is_in_its_module
            && keys(path).take(2).any(|key| self.by_path.contains_key(&key) || self.functions.contains_key(&key))
    }

    pub fn macro_named(&self, name: Name) -> Option<&Row> {
        self.macros.get(&name).map(|row| &**row)
    }

    pub fn method(&self, ty: TypeId, name: Name) -> Option<&Row> {
        self.types[ty].methods.get(&name).filter(|(_, is_method)| *is_method).map(|(row, _)| &**row)
    }

    pub fn associated(&self, ty: TypeId, name: Name) -> Option<&Row> {
        self.types[ty].methods.get(&name).map(|(row, _)| &**row)
    }

    pub fn synchronises(&self, name: Name) -> bool {
        self.synchronising.contains(&name)
    }

    /// Whether any table has a method of this name, so that the name alone says little.
    pub fn is_common_method(&self, name: Name) -> bool {
        let stranger = self.named("Stranger");
        self.types.iter().any(|(id, row)| id != stranger && row.methods.contains_key(&name))
    }

    /// Whether a call of this name with no argument takes a lock in some library.
    pub fn names_acquisition(&self, name: Name) -> bool {
        ["RwLock", "Mutex", "AsyncRwLock", "AsyncMutex"]
            .iter()
            .any(|ty| self.method(self.named(ty), name).is_some_and(|row| row.behaviour == Behaviour::Acquire))
    }
}

/// The table keys that match a path, most specific first. Crates re-export items at several depths,
/// so a key has only the crate, the item and perhaps its module.
fn keys(path: &str) -> impl Iterator<Item = String> {
    let krate = path.split("::").next().unwrap_or(path);
    let mut backwards = path.rsplit("::");
    let item = backwards.next().unwrap_or(path);
    let module = backwards.next().unwrap_or(krate);
    (0..4).map(move |choice| match choice {
        0 => [krate, module, item].join("::"),
        1 => [krate, item].join("::"),
        2 => ["*", module, item].join("::"),
        _ => ["*", item].join("::"),
    })
}
