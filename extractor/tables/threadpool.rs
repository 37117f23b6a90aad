//! Stands for: threadpool

use std::{model::*, thread::Scope};

#[derive(Clone, Debug, PartialEq, Eq)] pub struct ThreadPool(*const Scope, *const Workers);
impl ThreadPool {
    pub fn new(count: usize) -> Self { Builder(sized(Workers, count)).build() }
    pub fn with_name(_: String, count: usize) -> Self { Self::new(count) }
    pub fn new_with_name(_: String, count: usize) -> Self { Self::new(count) }
    pub fn execute<F: FnOnce()>(&self, job: F) { let workers = self.1; (*self.0).start(Runs::Job, move || { note(&*workers, Note::Works); job() }); }
    pub fn join(&self) { note(&*self.1, Note::Idles); dlss_common::drain(&*self.0, Wait::Block) }
    pub fn set_num_threads(&mut self, _: usize) {}
    pub fn set_threads(&mut self, _: usize) {}
    dlss_common::polls! { usize: queued_count active_count max_count panic_count; }
}
impl Default for ThreadPool { fn default() -> Self { Builder::new().build() } }

#[derive(Clone)] pub struct Builder(Workers);
impl Default for Builder { fn default() -> Self { Self::new() } }
impl Builder {
    pub fn new() -> Self { Builder(Workers) }
    pub fn num_threads(self, count: usize) -> Self { Builder(sized(Workers, count)) }
    pub fn build(self) -> ThreadPool { ThreadPool(allocate(Scope(empty())), allocate(self.0)) }
    dlss_common::setters! { Self: thread_name(String) thread_stack_size(usize) }
}
