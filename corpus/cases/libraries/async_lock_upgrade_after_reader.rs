//! The plain read is dropped before async-lock's upgrade.
//@ edition: 2021
//@ uses: async-lock, futures
//@ expect: clean

use async_lock::{RwLock, RwLockUpgradableReadGuard};

fn main() {
    futures::executor::block_on(async {
        let size = RwLock::new(1);
        let reader = size.read().await;
        let upgradable = size.upgradable_read().await;
        let old = *reader;
        drop(reader);
        let mut writer = RwLockUpgradableReadGuard::upgrade(upgradable).await;
        *writer += old;
    });
}
