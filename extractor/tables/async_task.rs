//! Stands for: async_task

// A task starts when it is made, so its `Runnable` does nothing.

use std::{model::*, ptr::NonNull, task::Waker};

/// The flag says that it has been awaited or detached. Otherwise, dropping it cancels the task.
pub struct Task<T, M = ()>(Life<T>, bool);
impl<T, M> Task<T, M> {
    pub fn __of(life: Life<T>) -> Self { Task(life, false) }
    pub fn detach(mut self) { self.1 = true }
    pub async fn cancel(self) -> Option<T> { abort(&self.0); maybe(finish(&self.0, Wait::Suspend)) }
    pub fn fallible(self) -> FallibleTask<T, M> { FallibleTask(self) }
    pub fn is_finished(&self) -> bool { polled() }
    pub fn metadata(&self) -> &M { given() }
}
impl<T, M> Future for Task<T, M> { type Output = T; fn __run(&mut self) -> T { self.1 = true; finish(&self.0, Wait::Suspend) } }
impl<T, M> Drop for Task<T, M> { fn drop(&mut self) { if !known(&self.1) { abort(&self.0) } } }
impl<T, M> std::fmt::Debug for Task<T, M> {}

pub struct FallibleTask<T, M = ()>(Task<T, M>);
impl<T, M> FallibleTask<T, M> {
    pub fn detach(self) { self.0.detach() }
    pub async fn cancel(self) -> Option<T> { self.0.cancel().await }
    pub fn is_finished(&self) -> bool { polled() }
}
impl<T, M> Future for FallibleTask<T, M> { type Output = Option<T>; fn __run(&mut self) -> Option<T> { maybe(self.0.__run()) } }

#[derive(Debug)] pub struct Runnable<M = ()>;
impl<M> Runnable<M> {
    pub fn run(self) -> bool { any() }
    pub fn schedule(self) {}
    pub fn waker(&self) -> Waker { any() }
    pub fn metadata(&self) -> &M { given() }
    pub fn is_cancelled(&self) -> bool { polled() }
    pub fn into_raw(self) -> NonNull<()> { any() }
    pub fn from_raw(_: NonNull<()>) -> Self { Runnable }
}

fn made<F: Future, S>(runs: Runs, future: F, schedule: S) -> (Runnable, Task<F::Output>) { later(Runs::Job, schedule); (Runnable, Task::__of(start_task(runs, future))) }
pub fn spawn<F: Future, S: Fn(Runnable)>(future: F, schedule: S) -> (Runnable, Task<F::Output>) { made(Runs::Task, future, schedule) }
pub fn spawn_local<F: Future, S: Fn(Runnable)>(future: F, schedule: S) -> (Runnable, Task<F::Output>) { made(Runs::LocalTask, future, schedule) }
pub use self::spawn as spawn_unchecked;
