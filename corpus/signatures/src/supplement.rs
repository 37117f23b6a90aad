//! The stable impls that rustdoc's JSON lacks.

use crate::impls::Block;
use crate::types::enclosed;

/// As far as std goes with its other impls for tuples.
const LONGEST_TUPLE: usize = 12;

/// The format lists an inherent impl only under a struct, enum, union or primitive of the same crate.
pub fn inherent_impls() -> Vec<Block> {
    let mut blocks = trait_objects();
    // Defined in `core`, and extended in `alloc`.
    blocks.push(Block {
        module: vec!["ffi".to_owned()],
        header: "impl crate::ffi::CStr".to_owned(),
        members: vec![
            "pub fn into_c_string(self:Box<Self>)->crate::ffi::CString;".to_owned(),
            "pub fn to_string_lossy(&self)->crate::borrow::Cow<str>;".to_owned(),
        ],
    });
    blocks
}

fn trait_objects() -> Vec<Block> {
    let mut blocks = Vec::new();
    for (module, name) in [("any", "Any"), ("error", "Error")] {
        let path = format!("crate::{module}::{name}");
        let bound = if name == "Error" { format!("{path}+'static") } else { path.clone() };
        let mut members = vec![
            format!("pub fn is<T:{bound}>(&self)->bool;"),
            format!("pub fn downcast_ref<T:{bound}>(&self)->Option<&T>;"),
            format!("pub fn downcast_mut<T:{bound}>(&mut self)->Option<&mut T>;"),
        ];
        // For `Any`, this is a method of `Box`.
        if name == "Error" {
            members.push(format!("pub fn downcast<T:{bound}>(self:Box<Self>)->Result<Box<T>,Box<Self>>;"));
        }
        blocks.extend(["", "+Send", "+Send+Sync"].map(|markers| Block {
            module: vec![module.to_owned()],
            header: format!("impl dyn {path}{markers}"),
            members: members.clone(),
        }));
    }
    blocks
}

/// `Clone` and `Copy` for tuples are built into the compiler.
pub fn tuples() -> Vec<Block> {
    let mut blocks = Vec::new();
    for length in 0..=LONGEST_TUPLE {
        let names: Vec<_> = ('A'..).take(length).map(String::from).collect();
        let tuple = format!("({}{})", names.join(","), if length == 1 { "," } else { "" });
        for name in ["Clone", "Copy"] {
            let parameters: Vec<_> = names.iter().map(|parameter| format!("{parameter}:{name}")).collect();
            let header = format!("impl{} {name} for {tuple}", enclosed("<", &parameters, ",", ">"));
            blocks.push(Block { module: vec!["primitive".to_owned()], header, members: Vec::new() });
        }
    }
    blocks
}
