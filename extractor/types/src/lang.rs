//! The items of the standard library that the language itself refers to.

use dlss_names::{Names, Namespace, Primitive};
use dlss_syntax::tree::BinaryOp;
use dlss_syntax::{ItemId, Name, Root};

macro_rules! lang {
    (types { $($ty:ident = $type_path:literal)* } members { $($member:ident = $owner:literal $name:literal)* }) => {
        pub struct Lang {
            $(pub $ty: ItemId,)*
            $(pub $member: ItemId,)*
            /// What impls for types without a path are filed under.
            pub(crate) symbols: [Name; 4],
            pub(crate) primitive_names: Vec<Name>,
            /// The name of the stand-ins' module for what the settings declare, if they declare anything.
            pub declarations: Option<Name>,
            markers: Vec<ItemId>,
            /// For each operator, its method and that of its assignment.
            operators: Vec<(BinaryOp, ItemId, Option<ItemId>)>,
        }

        impl Lang {
            pub(crate) fn find(names: &Names) -> Self {
                Self {
                    $($ty: item(names, $type_path),)*
                    $($member: member(names, $owner, $name),)*
                    symbols: ["&", "*", "[", "("].map(Name::from),
                    primitive_names: Primitive::ALL.iter().map(|it| Name::from(it.name())).collect(),
                    declarations: declarations(names),
                    markers: MARKERS.iter().map(|path| item(names, path)).collect(),
                    operators: operators(names),
                }
            }
        }
    };
}

lang! {
    types {
        fn_once = "ops::FnOnce" fn_mut = "ops::FnMut" fn_shared = "ops::Fn"
        async_fn_once = "ops::AsyncFnOnce" async_fn_mut = "ops::AsyncFnMut" async_fn = "ops::AsyncFn"
        future = "future::Future" deref_trait = "ops::Deref" drop_trait = "ops::Drop" clone_trait = "clone::Clone"
        copy = "marker::Copy" send = "marker::Send" sync = "marker::Sync"
        option = "option::Option" result = "result::Result" boxed = "boxed::Box" pin = "pin::Pin" c_str = "ffi::CStr"
        vec = "vec::Vec" range_inclusive = "ops::RangeInclusive"
    }
    members {
        fn_output = "ops::FnOnce" "Output" future_output = "future::Future" "Output" poll = "future::Future" "poll"
        deref_target = "ops::Deref" "Target" deref = "ops::Deref" "deref" deref_mut = "ops::DerefMut" "deref_mut"
        index_output = "ops::Index" "Output" index = "ops::Index" "index" index_mut = "ops::IndexMut" "index_mut"
        not = "ops::Not" "not" neg = "ops::Neg" "neg" drop = "ops::Drop" "drop" clone = "clone::Clone" "clone"
        next = "iter::Iterator" "next" len = "iter::ExactSizeIterator" "len" from_residual = "ops::FromResidual" "from_residual"
    }
}

/// Traits that every type is taken to implement.
const MARKERS: [&str; 6] =
    ["marker::Send", "marker::Sync", "marker::Sized", "marker::Unpin", "panic::UnwindSafe", "panic::RefUnwindSafe"];

fn item(names: &Names, path: &str) -> ItemId {
    names.standard(path, Namespace::Types).unwrap_or_else(|| panic!("the table for `std` has `{path}`"))
}

fn member(names: &Names, owner: &str, name: &str) -> ItemId {
    let mut members = names.syntax.item(item(names, owner)).members.iter().copied();
    members.find(|&it| names.syntax.item(it).name == name).unwrap_or_else(|| panic!("`{owner}` has `{name}`"))
}

fn declarations(names: &Names) -> Option<Name> {
    let name = Name::from("declared");
    let has_it = |&table| {
        names.resolve(names.syntax.outline(table).root, Root::Crate(table), &[name], Namespace::Types).is_some()
    };
    names.syntax.stand_ins().iter().any(has_it).then_some(name)
}

fn operators(names: &Names) -> Vec<(BinaryOp, ItemId, Option<ItemId>)> {
    use BinaryOp::*;
    let comparisons = [
        (Equal, "PartialEq", "eq"),
        (NotEqual, "PartialEq", "ne"),
        (Less, "PartialOrd", "lt"),
        (LessOrEqual, "PartialOrd", "le"),
        (Greater, "PartialOrd", "gt"),
        (GreaterOrEqual, "PartialOrd", "ge"),
    ];
    let arithmetic = [
        (Add, "Add"),
        (Subtract, "Sub"),
        (Multiply, "Mul"),
        (Divide, "Div"),
        (Remainder, "Rem"),
        (BitAnd, "BitAnd"),
        (BitOr, "BitOr"),
        (BitXor, "BitXor"),
        (ShiftLeft, "Shl"),
        (ShiftRight, "Shr"),
    ];
    let comparisons =
        comparisons.map(|(operator, owner, name)| (operator, member(names, &format!("cmp::{owner}"), name), None));
    let arithmetic = arithmetic.map(|(operator, owner)| {
        let name = owner.to_lowercase();
        let assign = member(names, &format!("ops::{owner}Assign"), &format!("{name}_assign"));
        (operator, member(names, &format!("ops::{owner}"), &name), Some(assign))
    });
    comparisons.into_iter().chain(arithmetic).collect()
}

impl Lang {
    pub fn is_marker(&self, id: ItemId) -> bool {
        self.markers.contains(&id)
    }

    pub fn is_fn_trait(&self, id: ItemId) -> bool {
        [self.fn_once, self.fn_mut, self.fn_shared].contains(&id)
    }

    /// The trait method behind an operator, or behind its assignment.
    pub fn operator(&self, operator: BinaryOp, assigns: bool) -> Option<ItemId> {
        let &(_, plain, assign) = self.operators.iter().find(|it| it.0 == operator)?;
        if assigns { assign } else { Some(plain) }
    }
}
