//! Stands for: pollster

pub fn block_on<F: IntoFuture>(future: F) -> F::Output { std::model::block_on(std::model::Manner::Driven, future) }

pub trait FutureExt: IntoFuture { fn block_on(self) -> Self::Output { block_on(self) } }
impl<F: IntoFuture> FutureExt for F {}

#[attribute] macro_rules! main { ($options:tt $body:block) => { $crate::block_on(async $body) } }
#[attribute] macro_rules! test { ($options:tt $body:block) => { $crate::block_on(async $body) } }
