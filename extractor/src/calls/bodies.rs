//! Each item's body, inferred and lowered when it is first asked for.

use dlss_flow::Flow;
use dlss_syntax::ItemId;
use dlss_syntax::ids::OrderedMap;
use dlss_syntax::lazy::Lazy;
use dlss_syntax::source::Gap;
use dlss_syntax::tree::{ExprKind, NodeId};
use dlss_types::{Ty, Types};

pub struct Lowered {
    pub flow: Flow,
    pub opaques: Vec<Ty>,
    pub gaps: Vec<Gap>,
    /// The block that an `async fn` stands for.
    pub future: Option<NodeId>,
}

pub struct Bodies<'a> {
    pub types: &'a Types<'a>,
    pub activities: super::Activities,
    /// The functions that have been edited, each with the item that has its new text.
    pub revised: OrderedMap<ItemId, ItemId>,
    pub(super) scans: super::dependencies::Scans,
    lowered: Lazy<ItemId, Option<Lowered>>,
}

impl<'a> Bodies<'a> {
    pub fn new(types: &'a Types<'a>) -> Self {
        Self {
            types,
            activities: Default::default(),
            revised: Default::default(),
            scans: Default::default(),
            lowered: Lazy::default(),
        }
    }

    pub fn get(&self, id: ItemId) -> Option<&Lowered> {
        let id = self.revised.get(&id).copied().unwrap_or(id);
        let lower = || {
            let tree = self.types.syntax.body(id)?;
            let inference = dlss_infer::infer(self.types, id, &tree);
            let flow = dlss_flow::lower(self.types, id, &tree, &inference);
            let future = matches!(tree.value.kind, ExprKind::Async { .. }).then_some(tree.value.id);
            Some(Lowered { flow, future, opaques: inference.opaques, gaps: tree.gaps.clone() })
        };
        self.lowered.get(id, lower).as_ref()
    }
}
