//! Stands for: tracing

use std::{fmt::Show, model::any};

pub use self::{instrument::Instrument, span::Span};

// With its feature `log`, and no subscriber, tracing hands an event to the logger.
#[runs(Layer::enabled, Subscriber::enabled, Filter::enabled)] fn asked();
#[runs(Layer::on_event, Subscriber::event, Log::log)] fn recorded();
#[runs(Layer::on_new_span, Subscriber::new_span)] fn opened();
#[runs(Layer::on_enter, Subscriber::enter)] fn entered();
#[runs(Layer::on_record, Subscriber::record)] fn changed();

pub fn __enabled() -> bool { asked(); any() }
pub fn __event<P: Show>(fields: &P) { fields.show(); recorded() }
pub fn __span<P: Show>(fields: &P) { fields.show(); opened() }

macro_rules! event { ($($fields:tt)*) => {{ if $crate::__enabled() { $crate::__event(&$crate::__fields!([] $($fields)*)); } }} }
macro_rules! error { ($($fields:tt)*) => { $crate::event!($($fields)*) } }
macro_rules! warn { ($($fields:tt)*) => { $crate::event!($($fields)*) } }
macro_rules! info { ($($fields:tt)*) => { $crate::event!($($fields)*) } }
macro_rules! debug { ($($fields:tt)*) => { $crate::event!($($fields)*) } }
macro_rules! trace { ($($fields:tt)*) => { $crate::event!($($fields)*) } }
macro_rules! enabled { ($($fields:tt)*) => { $crate::__enabled() } }
macro_rules! event_enabled { ($($fields:tt)*) => { $crate::__enabled() } }
macro_rules! span_enabled { ($($fields:tt)*) => { $crate::__enabled() } }

// A span's name is no format string, so it goes.
macro_rules! span {
    ($($label:ident: $value:expr,)* $level:expr, $name:expr $(, $($fields:tt)*)?) => { $crate::info_span!($($label: $value,)* $name $(, $($fields)*)?) };
}
macro_rules! info_span { ($($label:ident: $value:expr,)* $name:expr $(, $($fields:tt)*)?) => {{
    if $crate::__enabled() { $crate::__span(&::std::formatted!($($label: $value,)* $($($fields)*)?)); }
    $crate::Span::none()
}} }
macro_rules! error_span { ($($fields:tt)*) => { $crate::info_span!($($fields)*) } }
macro_rules! warn_span { ($($fields:tt)*) => { $crate::info_span!($($fields)*) } }
macro_rules! debug_span { ($($fields:tt)*) => { $crate::info_span!($($fields)*) } }
macro_rules! trace_span { ($($fields:tt)*) => { $crate::info_span!($($fields)*) } }

/// Opens the braces that may stand around the fields, after the labels and the level.
macro_rules! __fields {
    ([$($head:tt)*] $label:ident: $value:expr, $($rest:tt)*) => { $crate::__fields!([$($head)* $label: $value,] $($rest)*) };
    ([$($head:tt)*] {}, $($rest:tt)*) => { ::std::formatted!($($head)* $($rest)*) };
    ([$($head:tt)*] { $($fields:tt)+ } $(, $($rest:tt)*)?) => { (::std::formatted!($($head)* $($fields)+), ::std::formatted!($($($rest)*)?)) };
    ([$($head:tt)*] $level:path, { $($fields:tt)* } $($rest:tt)*) => { $crate::__fields!([$($head)*] { $($fields)* } $($rest)*) };
    ([$($head:tt)*] $($rest:tt)*) => { ::std::formatted!($($head)* $($rest)*) };
}

pub mod span {
    #[derive(Clone, Debug, PartialEq, Hash)] pub struct Span;
    #[derive(Debug)] pub struct Entered;
    #[derive(Debug)] #[wraps] pub struct EnteredSpan(Span);
    impl std::ops::Deref for EnteredSpan { type Target = Span; fn deref(&self) -> &Span { &self.0 } }

    impl Span {
        pub fn none() -> Span { Span }
        pub fn current() -> Span { Span }
        pub fn new(_: &tracing::Metadata, _: impl Sized) -> Span { crate::opened(); Span }
        pub fn new_root(_: &tracing::Metadata, _: impl Sized) -> Span { crate::opened(); Span }
        pub fn child_of(_: impl Sized, _: &tracing::Metadata, _: impl Sized) -> Span { crate::opened(); Span }
        pub fn new_disabled(_: &tracing::Metadata) -> Span { Span }
        pub fn or_current(self) -> Span { self }
        pub fn enter(&self) -> Entered { crate::entered(); Entered }
        pub fn entered(self) -> EnteredSpan { crate::entered(); EnteredSpan(self) }
        pub fn in_scope<F: FnOnce() -> T, T>(&self, work: F) -> T { crate::entered(); work() }
        pub fn record<Q, V>(&self, _: &Q, _: V) -> &Self { crate::changed(); self }
        pub fn record_all(&self, _: impl Sized) -> &Self { crate::changed(); self }
        pub fn follows_from(&self, _: impl Sized) -> &Self { self }
        pub fn field<Q>(&self, _: &Q) -> Option<tracing::field::Field>;
        pub fn has_field<Q>(&self, _: &Q) -> bool;
        pub fn is_disabled(&self) -> bool;
        pub fn is_none(&self) -> bool;
        pub fn id(&self) -> Option<tracing::Id>;
        pub fn metadata(&self) -> Option<&tracing::Metadata>;
        pub fn with_subscriber<T>(&self, work: impl FnOnce((&tracing::Id, &tracing::Dispatch)) -> T) -> Option<T> {
            std::model::any::<bool>().then(move || work(std::model::any()))
        }
    }
    impl EnteredSpan {
        pub fn id(&self) -> Option<tracing::Id>;
        pub fn exit(self) -> Span { self.0 }
    }
}

pub mod instrument {
    use crate::Span;
    use std::pin::Pin;

    pub trait Instrument {
        fn instrument(self, _: Span) -> Instrumented<Self> { Instrumented(self) }
        fn in_current_span(self) -> Instrumented<Self> { Instrumented(self) }
    }
    impl<T> Instrument for T {}

    #[derive(Clone, Debug)] pub struct Instrumented<T>(T);
    impl<T> Instrumented<T> {
        pub fn span(&self) -> &Span { &Span }
        pub fn span_mut(&mut self) -> &mut Span { &mut Span }
        pub fn inner(&self) -> &T { &self.0 }
        pub fn inner_mut(&mut self) -> &mut T { &mut self.0 }
        pub fn inner_pin_ref(self: Pin<&Self>) -> Pin<&T> { Pin(&self.get_ref().0) }
        pub fn inner_pin_mut(self: Pin<&mut Self>) -> Pin<&mut T> { Pin(&mut self.get_mut().0) }
        pub fn span_and_inner_pin_mut(self: Pin<&mut Self>) -> (&mut Span, Pin<&mut T>) { (&mut Span, self.inner_pin_mut()) }
        pub fn into_inner(self) -> T { self.0 }
    }
    impl<T: Future> Future for Instrumented<T> {
        type Output = T::Output;
        fn __run(&mut self) -> T::Output { crate::entered(); self.0.__run() }
        fn __start(&mut self) { self.0.__start() }
    }
}
