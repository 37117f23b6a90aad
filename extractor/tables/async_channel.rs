//! Stands for: async_channel

use std::model::*;

dlss_common::errors! { SendError<T>(pub T), RecvError; TrySendError<T> { Full(T), Closed(T) }, TryRecvError { Empty, Closed } }
impl<T> SendError<T> { pub fn into_inner(self) -> T { self.0 } }
impl<T> TrySendError<T> {
    pub fn into_inner(self) -> T { match self { Self::Full(message) | Self::Closed(message) => message } }
    pub fn is_full(&self) -> bool { any() }
    pub fn is_closed(&self) -> bool { any() }
}
impl TryRecvError { pub fn is_empty(&self) -> bool; pub fn is_closed(&self) -> bool; }

pub fn bounded<T>(capacity: usize) -> (Sender<T>, Receiver<T>) { let (tx, rx) = std::model::bounded(capacity); (Sender(tx), Receiver(rx)) }
pub fn unbounded<T>() -> (Sender<T>, Receiver<T>) { let (tx, rx) = std::model::unbounded(); (Sender(tx), Receiver(rx)) }

macro_rules! __ends { ($($End:ident $Weak:ident $Inner:ident;)*) => {$(
    dlss_common::ends! { $End($Inner<T>), $Weak(dlss_common::Weak<$Inner<T>>) }
    impl<T> $End<T> {
        pub fn close(&self) -> bool { self.0.close(); any() }
        pub fn downgrade(&self) -> $Weak<T> { $Weak(dlss_common::Weak::new(&self.0)) }
        dlss_common::gauges!();
    }
    impl<T> $Weak<T> { pub fn upgrade(&self) -> Option<$End<T>> { self.0.upgrade().map($End) } }
)*} }
__ends! { Sender WeakSender Tx; Receiver WeakReceiver Rx; }

impl<T> Sender<T> {
    pub async fn send(&self, message: T) -> Result<(), SendError<T>> { dlss_common::send(&self.0, message).map_err(SendError) }
    pub fn send_blocking(&self, message: T) -> Result<(), SendError<T>> { dlss_common::post(&self.0, message, Wait::Block).map_err(SendError) }
    pub fn try_send(&self, message: T) -> Result<(), TrySendError<T>> {
        dlss_common::post(&self.0, message, Wait::Never).map_err(|it| if any() { TrySendError::Full(it) } else { TrySendError::Closed(it) })
    }
    pub fn force_send(&self, message: T) -> Result<Option<T>, SendError<T>> { dlss_common::post(&self.0, message, Wait::Never).map(|()| any()).map_err(SendError) }
    pub async fn closed(&self) { dlss_common::closed(&self.0) }
}
impl<T> Receiver<T> {
    pub async fn recv(&self) -> Result<T, RecvError> { dlss_common::receive(&self.0).ok_or(RecvError) }
    pub fn recv_blocking(&self) -> Result<T, RecvError> { self.0.receive(Wait::Block).ok_or(RecvError) }
    pub fn try_recv(&self) -> Result<T, TryRecvError> { self.0.receive(Wait::Never).ok_or(any()) }
}
dlss_common::streams!(Receiver);
