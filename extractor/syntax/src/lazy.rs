//! A table whose entries are made when they are first asked for, by any thread.

use crate::ids::Id;
use std::marker::PhantomData;
use std::sync::OnceLock;

const PAGE: usize = 64;

type Page<T> = Box<[OnceLock<Box<T>>; PAGE]>;

pub struct Lazy<I, T>(boxcar::Vec<OnceLock<Page<T>>>, PhantomData<I>);

impl<I, T> Default for Lazy<I, T> {
    fn default() -> Self {
        Self(boxcar::Vec::new(), PhantomData)
    }
}

impl<I: Id, T> Lazy<I, T> {
    fn slot(&self, id: I) -> &OnceLock<Box<T>> {
        let page = page(&self.0, id.index() / PAGE).get_or_init(|| Box::new([const { OnceLock::new() }; PAGE]));
        &page[id.index() % PAGE]
    }

    /// `make` may ask for any entry, this one too. Two threads may both run it.
    #[inline]
    pub fn get(&self, id: I, make: impl FnOnce() -> T) -> &T {
        let known = self.0.get(id.index() / PAGE).and_then(|it| it.get()?[id.index() % PAGE].get());
        known.map_or_else(|| self.fill(id, make), Box::as_ref)
    }

    #[cold]
    fn fill(&self, id: I, make: impl FnOnce() -> T) -> &T {
        let slot = self.slot(id);
        let value = Box::new(make());
        slot.get_or_init(|| value)
    }

    /// `make` runs once, and must not ask for this entry.
    pub fn get_once(&self, id: I, make: impl FnOnce() -> T) -> &T {
        self.slot(id).get_or_init(|| Box::new(make()))
    }
}

/// Grows the list until it has that page.
pub(crate) fn page<P>(pages: &boxcar::Vec<OnceLock<P>>, at: usize) -> &OnceLock<P> {
    loop {
        match pages.get(at) {
            Some(page) => return page,
            None => drop(pages.push(OnceLock::new())),
        }
    }
}
