//! Stands for: log

#[runs(Log::enabled)] fn asked();
#[runs(Log::log)] fn logged();

pub fn __enabled() -> bool { asked(); std::model::any() }
pub fn __log<P: std::fmt::Show>(text: &P) { text.show(); logged() }

// The arguments are evaluated only if the level is on.
macro_rules! log { ($($text:tt)*) => {{ if ::std::model::any() { $crate::__log(&::std::formatted!($($text)*)); } }} }
macro_rules! error { ($($text:tt)*) => { $crate::log!($($text)*) } }
macro_rules! warn { ($($text:tt)*) => { $crate::log!($($text)*) } }
macro_rules! info { ($($text:tt)*) => { $crate::log!($($text)*) } }
macro_rules! debug { ($($text:tt)*) => { $crate::log!($($text)*) } }
macro_rules! trace { ($($text:tt)*) => { $crate::log!($($text)*) } }
macro_rules! log_enabled { ($($level:tt)*) => { $crate::__enabled() } }
