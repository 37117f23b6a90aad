//! Stands for: threadpool

use std::{model::*, thread::Scope};

#[derive(Clone, Debug, PartialEq, Eq)] pub struct ThreadPool(*const Scope);
impl ThreadPool {
    pub fn new(_: usize) -> Self { Self::default() }
    pub fn with_name(_: String, _: usize) -> Self { Self::default() }
    pub fn new_with_name(_: String, _: usize) -> Self { Self::default() }
    pub fn execute<F: FnOnce()>(&self, job: F) { (*self.0).start(Runs::Job, job); }
    pub fn join(&self) { dlss_common::drain(&*self.0, Wait::Block) }
    pub fn set_num_threads(&mut self, _: usize) {}
    pub fn set_threads(&mut self, _: usize) {}
    dlss_common::polls! { usize: queued_count active_count max_count panic_count; }
}
impl Default for ThreadPool { fn default() -> Self { ThreadPool(allocate(Scope(empty()))) } }

#[derive(Clone, Default)] pub struct Builder;
impl Builder {
    pub fn new() -> Self { Builder }
    pub fn build(self) -> ThreadPool { ThreadPool::default() }
    dlss_common::setters! { Self: num_threads(usize) thread_name(String) thread_stack_size(usize) }
}
