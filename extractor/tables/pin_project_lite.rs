//! Stands for: pin_project_lite

// A projection is the type itself, and `project` is among the fallbacks of `unknown.rs`.
macro_rules! pin_project { ($($all:tt)*) => { $crate::__item! { $($all)* } $crate::__projections! { $($all)* } } }

macro_rules! __item { ($item:item $($destructor:tt)*) => { $item $crate::__destructor! { [] $($destructor)* } } }

macro_rules! __projections { ($(#[$($attribute:tt)*])* $visibility:vis $kind:ident $Name:ident $($rest:tt)*) => {
    $($crate::__projection! { $Name $($attribute)* })*
} }
macro_rules! __projection {
    ($Name:ident project = $Projection:ident) => { pub(crate) use $Name as $Projection; };
    ($Name:ident project_ref = $Projection:ident) => { pub(crate) use $Name as $Projection; };
    ($Name:ident project_replace = $Projection:ident) => { pub(crate) use $Name as $Projection; };
    ($($other:tt)*) => {};
}

/// Makes `PinnedDrop` a plain `Drop`.
macro_rules! __destructor {
    ([]) => {};
    ([$($head:tt)*] PinnedDrop $($rest:tt)*) => { $crate::__destructor! { [$($head)* ::std::ops::Drop] $($rest)* } };
    ([$($head:tt)*] { $(#[$attribute:meta])* fn drop($($this:ident)+: $ty:ty) $body:block }) => {
        $($head)* { fn drop(&mut self) { let $($this)+ = ::std::pin::Pin(self); $body } }
    };
    ([$($head:tt)*] $next:tt $($rest:tt)*) => { $crate::__destructor! { [$($head)* $next] $($rest)* } };
}
