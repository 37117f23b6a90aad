//! The facts of `tables/lists.txt`.

use super::Program;
use dlss_syntax::ItemId;
use rustc_hash::FxHashMap;
use serde::Deserialize;
use serde::de::value::{Error, StrDeserializer};
use std::sync::LazyLock;

pub(super) const ANY: &str = "*";

/// The table says what each means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Sort {
    Io,
    Stream,
    Transfers,
    PeerIo,
    PeerStream,
    Copies,
    Wait,
    Expires,
    Keeps,
    Flips,
    Owns,
    Pure,
    Prints,
    Drops,
}

/// The owners of each sort and name.
static OWNERS: LazyLock<FxHashMap<(Sort, &str), Vec<&str>>> = LazyLock::new(|| {
    let mut all = FxHashMap::<_, Vec<_>>::default();
    for line in include_str!("../../tables/lists.txt").lines().filter(|it| !it.is_empty() && !it.starts_with('#')) {
        let [sort, owners, names] = line.split(" | ").collect::<Vec<_>>()[..] else { panic!("not a row: {line}") };
        let sort = Sort::deserialize(StrDeserializer::<Error>::new(sort)).expect("the table has only known sorts");
        names.split(' ').for_each(|name| all.entry((sort, name)).or_default().extend(owners.split(' ')));
    }
    all
});

impl Program<'_> {
    pub fn is_listed(&self, sort: Sort, id: ItemId) -> bool {
        [self.types.item(id).name.as_str(), ANY].into_iter().any(|name| self.is_listed_as(sort, id, name))
    }

    /// Whether the crate and first module of `home` list this name.
    pub(super) fn is_listed_as(&self, sort: Sort, home: ItemId, name: &str) -> bool {
        let Some(owners) = OWNERS.get(&(sort, name)).filter(|_| !self.is_own(home)) else { return false };
        let (types, item) = (self.types, self.types.item(home));
        let module = types.names.module_path(item.module).into_iter().next().unwrap_or_default();
        let owner = (types.syntax.krate(item.krate).name.as_str(), module.as_str());
        owners.iter().any(|&it| if it == ANY { self.is_built_in(home) } else { it.split_once("::") == Some(owner) })
    }
}
