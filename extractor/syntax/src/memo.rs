//! A small number for each index, which any thread may read or write without a lock.

use crate::ids::Id;
use crate::lazy::page;
use std::marker::PhantomData;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, Ordering};

const PAGE: usize = 1024;

pub struct Memo<I>(boxcar::Vec<OnceLock<Box<[AtomicU32; PAGE]>>>, PhantomData<I>);

impl<I> Default for Memo<I> {
    fn default() -> Self {
        Self(boxcar::Vec::new(), PhantomData)
    }
}

impl<I: Id> Memo<I> {
    #[inline]
    pub fn get(&self, id: I) -> Option<u32> {
        self.0.get(id.index() / PAGE)?.get()?[id.index() % PAGE].load(Ordering::Acquire).checked_sub(1)
    }

    pub fn set(&self, id: I, value: u32) {
        let page = page(&self.0, id.index() / PAGE).get_or_init(|| Box::new([const { AtomicU32::new(0) }; PAGE]));
        page[id.index() % PAGE].store(value + 1, Ordering::Release);
    }
}
