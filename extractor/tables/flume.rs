//! Stands for: flume

use self::r#async::{RecvFut, RecvStream, SendFut, SendSink};
use std::{model::*, time::{Duration, Instant}};

pub use self::select::Selector;

dlss_common::errors! {
    SendError<T>(pub T);
    TrySendError<T> { Full(T), Disconnected(T) }, SendTimeoutError<T> { Timeout(T), Disconnected(T) },
    RecvError { Disconnected }, TryRecvError { Empty, Disconnected }, RecvTimeoutError { Timeout, Disconnected }
}
dlss_common::channel! {}
dlss_common::ends! { WeakSender(dlss_common::Weak<Tx<T>>) }
pub use self::TryIter as Drain;

impl<T> WeakSender<T> { pub fn upgrade(&self) -> Option<Sender<T>> { self.0.upgrade().map(Sender) } }
impl<T> Sender<T> {
    pub fn downgrade(&self) -> WeakSender<T> { WeakSender(dlss_common::Weak::new(&self.0)) }
    pub fn send_async(&self, message: T) -> SendFut<T> { SendFut(self.0.clone(), message) }
    pub fn into_send_async(self, message: T) -> SendFut<T> { SendFut(self.0, message) }
    pub fn sink(&self) -> SendSink<T> { SendSink(self.clone()) }
    pub fn into_sink(self) -> SendSink<T> { SendSink(self) }
}
impl<T> Receiver<T> {
    pub fn drain(&self) -> Drain<T> { self.try_iter() }
    pub fn recv_async(&self) -> RecvFut<T> { RecvFut(self.0.clone()) }
    pub fn into_recv_async(self) -> RecvFut<T> { RecvFut(self.0) }
    pub fn stream(&self) -> RecvStream<T> { RecvStream(self.0.clone()) }
    pub fn into_stream(self) -> RecvStream<T> { RecvStream(self.0) }
}

pub mod r#async {
    use crate::{RecvError, SendError, Sender};
    use std::{model::*, pin::Pin, task::{Context, Poll}};

    pub struct SendFut<T>(pub(crate) Tx<T>, pub(crate) T);
    pub struct RecvFut<T>(pub(crate) Rx<T>);
    dlss_common::ends! { SendSink(Sender<T>), RecvStream(Rx<T>) }
    dlss_common::streams!(RecvStream);
    impl<T> SendFut<T> { dlss_common::gauges!(); }
    impl<T> RecvFut<T> { dlss_common::gauges!(); }
    impl<T> RecvStream<T> { dlss_common::gauges!(); }
    impl<T> SendSink<T> { dlss_common::gauges!(); pub fn sender(&self) -> &Sender<T> { &self.0 } }

    impl<T> Future for SendFut<T> {
        type Output = Result<(), SendError<T>>; fn __run(&mut self) -> Self::Output { dlss_common::send(&self.0, self.1).map_err(SendError) }
    }
    impl<T> Future for RecvFut<T> {
        type Output = Result<T, RecvError>;
        fn poll(self: Pin<&mut Self>, _: &mut Context) -> Poll<Self::Output> { dlss_common::poll(&self.get_mut().0).map(|it| it.ok_or(any())) }
        fn __run(&mut self) -> Self::Output { dlss_common::receive(&self.0).ok_or(any()) }
    }
    impl<T> futures_core::FusedFuture for SendFut<T> {}
    impl<T> futures_core::FusedFuture for RecvFut<T> {}
    impl<T> futures_core::Sink<T> for SendSink<T> {
        type Error = SendError<T>;
        fn start_send(self: Pin<&mut Self>, message: T) -> Result<(), SendError<T>> { self.get_mut().0.0.send(message, Wait::Never).map_err(SendError) }
        fn __feed(&mut self, message: T) -> Result<(), SendError<T>> { dlss_common::send(&self.0.0, message).map_err(SendError) }
    }
}

pub mod select {
    use crate::{Receiver, RecvError, SendError, Sender};
    use std::{model::*, time::{Duration, Instant}};

    dlss_common::errors! { ; SelectError { Timeout } }

    /// Its operations, one of which it does.
    pub struct Selector<T>([Box<dyn FnOnce() -> T>]);
    impl<T> Selector<T> {
        pub fn new() -> Self { Selector(empty()) }
        fn add<F: FnOnce() -> T>(mut self, operation: F) -> Self { let operation: Box<dyn FnOnce() -> T> = Box::new(operation); push(&mut self.0, operation); self }
        pub fn send<U, F: FnMut(Result<(), SendError<U>>) -> T>(self, sender: &Sender<U>, message: U, mut then: F) -> Self {
            self.add(move || then(sender.0.send(message, Wait::Never).map_err(SendError)))
        }
        pub fn recv<U, F: FnMut(Result<U, RecvError>) -> T>(self, receiver: &Receiver<U>, mut then: F) -> Self {
            self.add(move || then(receiver.0.receive(Wait::Never).ok_or(any())))
        }
        pub fn wait(self) -> T { open("channels", "a wait for one of several channels"); self.wait_timeout(any()).unwrap_unchecked() }
        pub fn wait_timeout(mut self, _: Duration) -> Result<T, SelectError> { if polled() { Ok(take_any(&mut self.0).unwrap()()) } else { Err(any()) } }
        pub fn wait_deadline(self, _: Instant) -> Result<T, SelectError> { self.wait_timeout(any()) }
    }
    impl<T> Default for Selector<T> { fn default() -> Self { Self::new() } }
}
