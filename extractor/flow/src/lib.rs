//! A body as basic blocks, in which every call, move and drop is written out.
//!
//! This stage resolves nothing: it reads the tables of inference. A drop stands wherever a variable
//! may still own something, so whoever follows the body has to know what has been moved.

mod body;
mod builder;
mod calls;
mod closures;
mod control;
mod drops;
mod expr;
mod patterns;
mod places;
mod print;
mod scopes;

pub use body::*;
pub use builder::Writer;

use builder::Builder;
use dlss_infer::Inference;
use dlss_syntax::ItemId;
use dlss_syntax::tree::{self, NodeId};
use dlss_types::Types;

/// The bodies of an item.
pub struct Flow {
    pub body: Body,
    /// Those of its closures and `async` blocks, sorted.
    pub closures: Box<[(NodeId, Body)]>,
}

impl Flow {
    pub fn closure(&self, node: NodeId) -> Option<&Body> {
        self.closures.binary_search_by_key(&node, |it| it.0).ok().map(|at| &self.closures[at].1)
    }
}

pub fn lower(types: &Types, item: ItemId, tree: &tree::Body, inference: &Inference) -> Flow {
    let (mut closures, item) = (Vec::new(), types.item(item));
    let edition = types.syntax.krate(item.krate).edition;
    let mut builder = Builder::new(types, inference, edition, &mut closures, inference.output, item.span);
    let params = inference.params.iter().enumerate().map(|(at, &ty)| (tree.params.get(at), ty));
    builder.function(params, item.end, |builder| builder.write_into(RESULT, &tree.value));
    let body = builder.finish();
    closures.sort_by_key(|it| it.0);
    Flow { body, closures: closures.into() }
}
