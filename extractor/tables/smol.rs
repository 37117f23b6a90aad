//! Stands for: smol async_executor async_io blocking

use std::{model::*, pin::Pin, task::{Context, Poll}, time::{Duration, Instant}};

pub use {async_channel as channel, async_lock as lock, async_task::{FallibleTask, Task}, futures::block_on, futures_lite::{future, pin, prelude, ready, stream}};

pub fn spawn<T>(future: impl Future<Output = T>) -> Task<T> { Task::__of(start_task(Runs::Task, future)) }
pub fn unblock<T, F: FnOnce() -> T>(work: F) -> Task<T> { Task::__of(start(Runs::Thread, work)) }

macro_rules! __executors { ($($(#[$mark:meta])* $Executor:ident $Static:ident $runs:ident;)*) => {$(
    $(#[$mark])* #[derive(Debug, Default)] pub struct $Executor;
    pub use self::$Executor as $Static;
    impl $Executor {
        pub fn new() -> Self { $Executor }
        pub fn leak(self) -> &Self { &$Executor }
        pub fn spawn<T>(&self, future: impl Future<Output = T>) -> Task<T> { Task::__of(start_task(Runs::$runs, future)) }
        pub fn spawn_scoped<T>(&self, future: impl Future<Output = T>) -> Task<T> { self.spawn(future) }
        pub fn spawn_many<T, F: Future<Output = T>>(&self, futures: impl IntoIterator<Item = F>, handles: &mut impl Extend<Task<T>>) {
            handles.extend(futures.into_iter().map(|it| self.spawn(it)))
        }
        pub async fn run<T>(&self, future: impl Future<Output = T>) -> T { future.await }
        pub async fn tick(&self) { suspend(); open("futures", "a wait for a task to run") }
        dlss_common::polls! { bool: try_tick is_empty; }
    }
)*} }
__executors! { Executor StaticExecutor Task; #[confined] LocalExecutor StaticLocalExecutor LocalTask; }

#[derive(Debug)] pub struct Timer;
impl Timer {
    pub fn never() -> Timer;
    pub fn after(_: Duration) -> Timer;
    pub fn at(_: Instant) -> Timer;
    pub fn interval(_: Duration) -> Timer;
    pub fn interval_at(_: Instant, _: Duration) -> Timer;
    pub fn will_fire(&self) -> bool;
    pub fn set_after(&mut self, _: Duration);
    pub fn set_at(&mut self, _: Instant);
    pub fn set_interval(&mut self, _: Duration);
    pub fn set_interval_at(&mut self, _: Instant, _: Duration);
    pub fn clear(&mut self);
}
impl Future for Timer {
    type Output = Instant;
    fn poll(self: Pin<&mut Self>, _: &mut Context) -> Poll<Instant> { any() }
    fn __run(&mut self) -> Instant { suspend(); any() }
}
impl futures_core::Stream for Timer { type Item = Instant; fn __next(&mut self) -> Option<Instant> { endless(); suspend(); Some(any()) } }
