//! Stands for: lazy_static

macro_rules! lazy_static { ($($(#[$attribute:meta])* $visibility:vis static ref $name:ident: $ty:ty = $value:expr;)*) => {$(
    $(#[$attribute])* $visibility static $name: ::std::sync::LazyLock<$ty> = ::std::sync::LazyLock::new(|| $value);
)*} }

pub fn initialize<T: std::ops::Deref>(lazy: &T) { T::deref(lazy); }
