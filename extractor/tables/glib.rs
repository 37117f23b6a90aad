//! Stands for: glib

// Each makes a closure or future that has its own copy of some variables. A weak copy is taken to be there still.

macro_rules! clone {
    (#[$_:ident(rename_to = $name:ident)] $value:expr, $($rest:tt)*) => {{ let $name = $value.clone(); $crate::clone!($($rest)*) }};
    (#[upgrade_or] $_:expr, $($rest:tt)*) => { $crate::clone!($($rest)*) };
    (#[upgrade_or_else] $_:expr, $($rest:tt)*) => { $crate::clone!($($rest)*) };
    (#[$_:ident], $($rest:tt)*) => { $crate::clone!($($rest)*) };
    (#[$_:ident] $name:ident, $($rest:tt)*) => {{ let $name = $name.clone(); $crate::clone!($($rest)*) }};

    // Before 0.20.
    (@default-return $_:expr, $($rest:tt)*) => { $crate::clone!($($rest)*) };
    (@default-panic, $($rest:tt)*) => { $crate::clone!($($rest)*) };
    (@$($_:ident)-+ $($path:ident).+ as $name:ident $($rest:tt)*) => {{ let $name = $($path).+.clone(); $crate::clone!($($rest)*) }};
    (@$($_:ident)-+ $name:ident $($rest:tt)*) => {{ let $name = $name.clone(); $crate::clone!($($rest)*) }};
    (, $($rest:tt)*) => { $crate::clone!($($rest)*) };
    (=> $($rest:tt)*) => { $crate::clone!($($rest)*) };

    ($work:expr $(,)?) => { $work };
}

macro_rules! closure { ($($all:tt)*) => { $crate::__keep(::std::model::Runs::Job, $crate::clone!($($all)*)) } }
macro_rules! closure_local { ($($all:tt)*) => { $crate::__keep(::std::model::Runs::LocalTask, $crate::clone!($($all)*)) } }

/// A signal's emission runs it.
pub fn __keep<F, C>(runs: std::model::Runs, work: F) -> C { std::model::later(runs, work); std::model::any() }
