//! Stands for: bitflags

// The real macro writes a thousand lines, none of which can wait.
macro_rules! bitflags {
    () => {};
    ($(#[$($outer:tt)*])* $visibility:vis struct $Flags:ident: $bits:ty { $($flags:tt)* } $($rest:tt)*) => {
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        $(#[$($outer)*])* $visibility struct $Flags { bits: $bits }
        $crate::bitflags! { impl $Flags: $bits { $($flags)* } $($rest)* }
    };
    ($(#[$($outer:tt)*])* impl $Flags:ident: $bits:ty { $($(#[$($inner:tt)*])* const $flag:tt = $value:expr;)* } $($rest:tt)*) => {
        impl $Flags {
            $(pub const $flag: $Flags;)*
            pub fn empty() -> Self;
            pub fn all() -> Self;
            pub fn bits(&self) -> $bits;
            pub fn from_bits(_: $bits) -> ::std::option::Option<Self>;
            pub fn from_bits_truncate(_: $bits) -> Self;
            pub fn from_bits_retain(_: $bits) -> Self;
            pub fn from_bits_unchecked(_: $bits) -> Self;
            pub fn from_name(_: &str) -> ::std::option::Option<Self>;
            pub fn is_empty(&self) -> bool;
            pub fn is_all(&self) -> bool;
            pub fn intersects(&self, _: Self) -> bool;
            pub fn contains(&self, _: Self) -> bool;
            pub fn insert(&mut self, _: Self);
            pub fn remove(&mut self, _: Self);
            pub fn toggle(&mut self, _: Self);
            pub fn set(&mut self, _: Self, _: bool);
            pub fn intersection(self, _: Self) -> Self;
            pub fn union(self, _: Self) -> Self;
            pub fn difference(self, _: Self) -> Self;
            pub fn symmetric_difference(self, _: Self) -> Self;
            pub fn complement(self) -> Self;
            pub fn iter(&self) -> ::std::vec::IntoIter<Self>;
            pub fn iter_names(&self) -> ::std::vec::IntoIter<(&str, Self)>;
        }
        impl ::std::ops::Not for $Flags { type Output = Self; }
        impl ::std::ops::BitOr for $Flags { type Output = Self; }
        impl ::std::ops::BitAnd for $Flags { type Output = Self; }
        impl ::std::ops::BitXor for $Flags { type Output = Self; }
        impl ::std::ops::Sub for $Flags { type Output = Self; }
        impl ::std::iter::IntoIterator for $Flags { type Item = Self; type IntoIter = ::std::vec::IntoIter<Self>; }
        $crate::bitflags! { $($rest)* }
    };
}
