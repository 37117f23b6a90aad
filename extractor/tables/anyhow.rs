//! Stands for: anyhow

use std::{backtrace::Backtrace, error, fmt::{self, Display}, model::*, result};

pub type Result<T, E = Error> = result::Result<T, E>;
pub fn Ok<T>(value: T) -> Result<T> { result::Result::Ok(value) }

macro_rules! anyhow {
    ($text:literal $(,)?) => { $crate::__formatted(::std::format!($text)) };
    ($error:expr $(,)?) => { $crate::Error::msg($error) };
    ($($text:tt)*) => { $crate::__formatted(::std::format!($($text)*)) };
}
macro_rules! format_err { ($($text:tt)*) => { $crate::anyhow!($($text)*) } }
macro_rules! bail { ($($text:tt)*) => { return ::std::result::Result::Err($crate::anyhow!($($text)*)) } }
macro_rules! ensure {
    ($test:expr $(,)?) => { if !$test { $crate::bail!("") } };
    ($test:expr, $($text:tt)*) => { if !$test { $crate::bail!($($text)*) } };
}
pub fn __formatted(_: String) -> Error { Error }

/// What is inside an error is not followed, so any value that was put into one may be.
static INSIDE: [Box<dyn Inside>] = empty();
trait Inside { fn show(&self); }
impl<T: Display> Inside for T { fn show(&self) { T::fmt(self, any()); } }

pub struct Error;
impl Error {
    pub fn msg<M: Display>(message: M) -> Self { let kept: Box<dyn Inside> = Box::new(message); publish(&mut INSIDE, kept); Error }
    pub fn new<E: Display>(error: E) -> Self { Self::msg(error) }
    pub fn from_boxed(error: Box<dyn error::Error>) -> Self { Self::msg(error) }
    pub fn context<C: Display>(self, context: C) -> Self { Self::msg(context) }
    pub fn backtrace(&self) -> &Backtrace;
    pub fn chain(&self) -> Chain;
    pub fn root_cause(&self) -> &dyn error::Error;
    pub fn is<E>(&self) -> bool { any() }
    pub fn downcast<E>(self) -> Result<E> { if any() { Ok(given()) } else { Err(self) } }
    pub fn downcast_ref<E>(&self) -> Option<&E> { maybe(given()) }
    pub fn downcast_mut<E>(&mut self) -> Option<&mut E> { maybe(given()) }
    pub fn into_boxed_dyn_error(self) -> Box<dyn error::Error>;
    pub fn reallocate_into_boxed_dyn_error_without_backtrace(self) -> Box<dyn error::Error>;
}
impl<E: error::Error> From<E> for Error { fn from(error: E) -> Self { Self::msg(error) } }
impl From<Error> for Box<dyn error::Error> {}
impl AsRef<dyn error::Error> for Error {}
impl std::ops::Deref for Error { type Target = dyn error::Error; }
impl std::ops::DerefMut for Error {}
impl Display for Error { fn fmt(&self, _: &mut fmt::Formatter) -> fmt::Result { if any() { doubt("inner error"); Inside::show(&**pick(&INSIDE)) } any() } }
impl fmt::Debug for Error { fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result { Display::fmt(self, out) } }

#[derive(Clone, Default)] pub struct Chain;
impl Chain { pub fn new(_: &dyn error::Error) -> Self { Chain } }
impl Iterator for Chain { type Item = &dyn error::Error; fn next(&mut self) -> Option<Self::Item> { any() } }
impl DoubleEndedIterator for Chain { fn next_back(&mut self) -> Option<Self::Item> { any() } }
impl ExactSizeIterator for Chain {}

pub trait Context<T, E> {
    fn context<C: Display>(self, context: C) -> Result<T>;
    fn with_context<C: Display, F: FnOnce() -> C>(self, make: F) -> Result<T>;
}
impl<T, E: Display> Context<T, E> for result::Result<T, E> {
    fn context<C: Display>(self, context: C) -> Result<T> { self.map_err(move |error| Error::msg(error).context(context)) }
    fn with_context<C: Display, F: FnOnce() -> C>(self, make: F) -> Result<T> { self.map_err(move |error| Error::msg(error).context(make())) }
}
impl<T> Context<T, std::convert::Infallible> for Option<T> {
    fn context<C: Display>(self, context: C) -> Result<T> { self.ok_or_else(move || Error::msg(context)) }
    fn with_context<C: Display, F: FnOnce() -> C>(self, make: F) -> Result<T> { self.ok_or_else(move || Error::msg(make())) }
}
