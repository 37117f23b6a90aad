
#[builtin] #[prelude] macro_rules! include {}
#[builtin] #[prelude] macro_rules! cfg {}
#[builtin] #[prelude] macro_rules! cfg_select {}
#[builtin] macro_rules! formatted {}
#[builtin] macro_rules! named {}

#[prelude] macro_rules! format_args { ($($text:tt)*) => { $crate::fmt::Arguments(&$crate::formatted!($($text)*)) } }
#[prelude] macro_rules! format { ($($text:tt)*) => {{ let text = $crate::fmt::to_text(&$crate::formatted!($($text)*)); text }} }
#[prelude] macro_rules! write { ($out:expr $(, $($text:tt)*)?) => { $out.write_fmt($crate::fmt::shown_first(&$crate::formatted!($($($text)*)?))) } }
#[prelude] macro_rules! writeln { ($($all:tt)*) => { $crate::write!($($all)*) } }
#[prelude] macro_rules! print { ($($text:tt)*) => {{ $crate::io::print(&$crate::io::streams::stdout, &$crate::formatted!($($text)*)); }} }
#[prelude] macro_rules! println { ($($text:tt)*) => { $crate::print!($($text)*) } }
#[prelude] macro_rules! eprint { ($($text:tt)*) => {{ $crate::io::print(&$crate::io::streams::stderr, &$crate::formatted!($($text)*)); }} }
#[prelude] macro_rules! eprintln { ($($text:tt)*) => { $crate::eprint!($($text)*) } }
#[prelude] macro_rules! dbg {
    () => { $crate::eprint!() };
    ($value:expr $(,)?) => { match $value { value => { $crate::eprint!("{:?}", value); value } } };
    ($($value:expr),+ $(,)?) => { ($($crate::dbg!($value)),+) };
}

#[prelude] macro_rules! panic { ($($text:tt)*) => { $crate::panic::begin(&$crate::formatted!($($text)*)) } }
#[prelude] macro_rules! todo { ($($text:tt)*) => { $crate::panic!($($text)*) } }
#[prelude] macro_rules! unimplemented { ($($text:tt)*) => { $crate::panic!($($text)*) } }
#[prelude] macro_rules! unreachable { ($($text:tt)*) => { $crate::panic::fail(&$crate::formatted!($($text)*)) } }
#[prelude] macro_rules! assert { ($test:expr $(, $($text:tt)*)?) => { if !$test { $crate::panic!($($($text)*)?) } } }
#[prelude] macro_rules! assert_eq { ($left:expr, $right:expr $(, $($text:tt)*)?) => {
    match (&$left, &$right) {
        (left, right) => if !(*left == *right) {
            $crate::panic::begin(&($crate::formatted!("{:?}{:?}", *left, *right), $crate::formatted!($($($text)*)?)))
        }
    }
} }
#[prelude] macro_rules! assert_ne { ($left:expr, $right:expr $(, $($text:tt)*)?) => {
    match (&$left, &$right) {
        (left, right) => if *left == *right {
            $crate::panic::begin(&($crate::formatted!("{:?}{:?}", *left, *right), $crate::formatted!($($($text)*)?)))
        }
    }
} }
#[prelude] macro_rules! debug_assert { ($($all:tt)*) => { if $crate::cfg!(debug_assertions) { $crate::assert!($($all)*); } } }
#[prelude] macro_rules! debug_assert_eq { ($($all:tt)*) => { if $crate::cfg!(debug_assertions) { $crate::assert_eq!($($all)*); } } }
#[prelude] macro_rules! debug_assert_ne { ($($all:tt)*) => { if $crate::cfg!(debug_assertions) { $crate::assert_ne!($($all)*); } } }

#[prelude] macro_rules! matches { ($value:expr, $case:pat $(if $guard:expr)? $(,)?) => { match $value { $case $(if $guard)? => true, _ => false } } }
#[prelude] macro_rules! r#try { ($value:expr $(,)?) => { $value? } }
#[prelude] macro_rules! vec {
    () => { $crate::vec::Vec::new() };
    ($item:expr; $count:expr) => { $crate::vec::from_elem($item, $count) };
    ($($item:expr),+ $(,)?) => { $crate::vec::from_array([$($item),+]) };
}
#[prelude] macro_rules! thread_local {
    ($($(#[$attribute:meta])* $visibility:vis static $name:ident: $ty:ty = $value:expr);* $(;)?) => {
        $($(#[$attribute])* $visibility static $name: $crate::thread::LocalKey<$ty> = $crate::thread::LocalKey::new(|| $value);)*
    };
}
macro_rules! pin { ($value:expr $(,)?) => { $crate::pin::Pin(&mut { $value }) } }
macro_rules! ready { ($value:expr $(,)?) => {
    match $value { $crate::task::Poll::Ready(value) => value, $crate::task::Poll::Pending => return $crate::task::Poll::Pending }
} }
macro_rules! addr_of { ($place:expr) => { &raw const $place } }
macro_rules! addr_of_mut { ($place:expr) => { &raw mut $place } }

// Their arguments do not run.
#[prelude] macro_rules! concat { ($($all:tt)*) => { $crate::model::any::<&str>() } }
#[prelude] macro_rules! stringify { ($($all:tt)*) => { $crate::model::any::<&str>() } }
#[prelude] macro_rules! env { ($($all:tt)*) => { $crate::model::any::<&str>() } }
#[prelude] macro_rules! file { ($($all:tt)*) => { $crate::model::any::<&str>() } }
#[prelude] macro_rules! module_path { ($($all:tt)*) => { $crate::model::any::<&str>() } }
#[prelude] macro_rules! include_str { ($($all:tt)*) => { $crate::model::any::<&str>() } }
#[prelude] macro_rules! include_bytes { ($($all:tt)*) => { $crate::model::any::<&[u8]>() } }
#[prelude] macro_rules! option_env { ($($all:tt)*) => { $crate::model::any::<$crate::option::Option<&str>>() } }
#[prelude] macro_rules! line { () => { $crate::model::any::<u32>() } }
#[prelude] macro_rules! column { () => { $crate::model::any::<u32>() } }
#[prelude] macro_rules! compile_error { ($($all:tt)*) => {} }
#[prelude] macro_rules! is_x86_feature_detected { ($($all:tt)*) => { $crate::model::any::<bool>() } }
macro_rules! offset_of { ($($all:tt)*) => { $crate::model::any::<usize>() } }
