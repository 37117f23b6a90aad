//! A twice mapped guard is still the lock's.
//@ edition: 2021
//@ uses: parking_lot
//@ expect: double_lock

use parking_lot::{MappedRwLockReadGuard, RwLock, RwLockReadGuard};
fn main() {
    let table = RwLock::new((vec![1], 0));
    let rows = RwLockReadGuard::map(table.read(), |it| &it.0);
    let Ok(first) = MappedRwLockReadGuard::try_map(rows, |it| it.first()) else { return };
    table.write().1 = *first; //~ blocks
}
