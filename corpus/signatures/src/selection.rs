//! Where the table departs from "everything stable, and nothing else".

/// Unstable or private traits that stable signatures need for inference, with their paths in the table.
pub const SUPPORT: &[&str] = &[
    "clone::CloneToUninit",
    "convert::FloatToInt",
    "iter::Step",
    "marker::FnPtr",
    "num::ZeroablePrimitive",
    "ops::FromResidual",
    "ops::OneSidedRange",
    "ops::Residual",
    "ops::Try",
    "slice::Concat",
    "slice::GetDisjointMutIndex",
    "slice::Join",
    "slice::SliceIndex",
    "slice::SlicePattern",
    "str::pattern::Pattern",
];

/// Bounds on these traits decide no type.
pub const DROPPED_BOUNDS: &[&str] = &[
    "Allocator",
    "Destruct",
    "DoubleEndedSearcher",
    "MetaSized",
    "PointeeSized",
    "ReverseSearcher",
    "Sealed",
    "Sized",
    "Thin",
    "Tuple",
];

/// Of `ZeroablePrimitive` and `Pattern`. Stable code can neither name nor obtain them.
pub const DROPPED_ASSOCIATED_TYPES: &[&str] = &["NonZeroInner", "Searcher"];

/// Impls for `fn` pointers are blanket impls with this bound, which every search for an impl would have to try.
pub const FN_POINTER_BOUND: &str = "crate::marker::FnPtr";

/// Stable traits that are declared without their impls.
pub const MARKERS: &[&str] = &["FusedIterator", "RefUnwindSafe", "Send", "Sync", "Unpin", "UnwindSafe"];

/// The reader of the table defines these itself, so they get neither members nor impls.
pub const CALLABLES: &[&str] = &["AsyncFn", "AsyncFnMut", "AsyncFnOnce", "Fn", "FnMut", "FnOnce"];

pub const UNSTABLE_PRIMITIVES: &[&str] = &["f16", "f128"];

/// Frequent names of the prelude, which are written without their paths.
pub const BARE: &[&str] = &[
    "AsMut",
    "AsRef",
    "Box",
    "Clone",
    "Copy",
    "Default",
    "DoubleEndedIterator",
    "Drop",
    "Eq",
    "ExactSizeIterator",
    "Extend",
    "Fn",
    "FnMut",
    "FnOnce",
    "From",
    "FromIterator",
    "Into",
    "IntoIterator",
    "Iterator",
    "Option",
    "Ord",
    "PartialEq",
    "PartialOrd",
    "Result",
    "Send",
    "String",
    "Sync",
    "TryFrom",
    "Vec",
];

pub fn keeps_module(path: &[String]) -> bool {
    match path {
        [name] => !["arch", "intrinsics", "simd"].contains(&name.as_str()),
        [parent, name] if parent == "os" => ["fd", "linux", "raw", "unix", "windows"].contains(&name.as_str()),
        _ => true,
    }
}
