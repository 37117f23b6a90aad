//! async-lock's upgrade waits for the task's own plain read.
//@ edition: 2021
//@ uses: async-lock, futures
//@ expect: double_lock

use async_lock::{RwLock, RwLockUpgradableReadGuard};

fn main() {
    futures::executor::block_on(async {
        let size = RwLock::new(1);
        let reader = size.read().await;
        let upgradable = size.upgradable_read().await;
        let old = *reader;
        let mut writer = RwLockUpgradableReadGuard::upgrade(upgradable).await; //~ blocks
        *writer += old;
    });
}
