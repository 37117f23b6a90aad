//! What may borrow from a guard. Types have no lifetimes here, so this errs towards borrowing.

use super::function::{Function, Part, Variable};
use crate::calls::Sort;
use dlss_infer::Adjust;
use dlss_syntax::tree::{ExprKind, NodeId};
use dlss_types::{Head, Ty};
use rustc_hash::FxHashSet;

pub struct Borrows {
    /// The guard, and the variables that may borrow from it.
    pub variables: FxHashSet<NodeId>,
    /// For each node, whether it is one of those, a place in one, or a value that may borrow from one.
    pub nodes: Vec<bool>,
}

impl Function<'_> {
    /// Whether it is an `Option` or a `Result`.
    pub fn is_choice(&self, ty: Ty) -> bool {
        [self.types.lang.option, self.types.lang.result].map(Head::Adt).contains(&self.types.head(ty))
    }

    pub fn may_borrow(&self, ty: Ty) -> bool {
        let is_owning = match self.types.head(ty) {
            Head::Adt(id) if self.program.is_built_in(id) => self.program.is_listed(Sort::Owns, id),
            Head::Adt(id) => {
                let item = self.types.item(id);
                let (text, after) = self.types.syntax.file(item.span.file).text.split_at(item.span.end as usize);
                let generics = after.trim_start().strip_prefix('<').map(str::trim_start);
                text.ends_with(item.name.as_str()) && generics.is_none_or(|it| it.starts_with(char::is_alphabetic))
            }
            Head::Primitive(_) | Head::Never | Head::Tuple | Head::Array | Head::Slice | Head::Const(_) => true,
            // A caller's type cannot borrow from a variable of this function.
            Head::Param(..) => true,
            _ => false,
        };
        !is_owning || self.types.args(ty).iter().any(|&it| self.may_borrow(it))
    }

    pub fn borrows_of(&self, guard: NodeId) -> Borrows {
        self.borrows(FxHashSet::from_iter([guard]), None)
    }

    pub fn borrows_of_temporary(&self, guard: usize) -> Borrows {
        self.borrows(FxHashSet::default(), Some(guard))
    }

    fn borrows(&self, variables: FxHashSet<NodeId>, temporary: Option<usize>) -> Borrows {
        let mut found = Borrows { variables, nodes: vec![false; self.nodes.len()] };
        loop {
            let known = found.variables.len();
            for node in self.all().rev() {
                self.follow(node, &mut found);
                found.nodes[node] |= temporary == Some(node);
            }
            let lent = self.variables.iter().filter(|it| it.source.is_some_and(|it| found.nodes[it]));
            found.variables.extend(lent.filter(|it| it.borrows || self.may_borrow(it.ty)).map(|it| it.id));
            if found.variables.len() == known {
                return found;
            }
        }
    }

    fn follow(&self, node: usize, found: &mut Borrows) {
        let lends = |child: usize| {
            found.nodes[child]
                && (self.may_borrow(self.ty(child))
                    || self.adjustments(child).any(|it| matches!(it, Adjust::Borrow(_))))
        };
        let is_lent = self.children(node).any(lends);
        found.nodes[node] = match self.kind(node) {
            Some(ExprKind::Path(_)) => self.named(node).is_some_and(|it| found.variables.contains(&it)),
            Some(ExprKind::Borrow { .. }) => found.nodes[node + 1],
            _ if self.is_place(node) => found.nodes[node + 1],
            _ if self.is_frame(node) => self.subtree(node).skip(1).any(|it| found.nodes[it]),
            // A `break` may carry the value.
            Some(ExprKind::Loop(..) | ExprKind::Block(Some(_), _) | ExprKind::Macro(_)) => {
                self.may_borrow(self.ty(node)) && self.subtree(node).skip(1).any(|it| found.nodes[it])
            }
            _ => is_lent && self.may_borrow(self.ty(node)) && !matches!(self.nodes[node].part, Part::Let(_)),
        };
        // The borrow may be stored in whatever else the call or assignment is given.
        if is_lent
            && matches!(self.kind(node), Some(ExprKind::Call(..) | ExprKind::MethodCall(_) | ExprKind::Assign(..)))
        {
            let is_assignment = matches!(self.kind(node), Some(ExprKind::Assign(..)));
            for root in self.children(node).filter_map(|it| self.root(it)) {
                let mut ty = self.ty(root);
                while !is_assignment && matches!(self.types.head(ty), Head::Ref { .. }) {
                    ty = self.types.args(ty)[0];
                }
                let is_local = |id: &NodeId| self.variables.iter().any(|it| it.id == *id && !self.is_parameter(it));
                found.variables.extend(self.named(root).filter(is_local).filter(|_| self.may_borrow(ty)));
            }
        }
    }

    /// An `async fn` declares its parameters again. Their types outlive its variables all the same.
    fn is_parameter(&self, variable: &Variable) -> bool {
        variable.source.is_some_and(|it| self.nodes[it].span == self.types.item(self.item).span)
    }

    /// The variable at the start of a chain of fields, borrows and method calls.
    fn root(&self, node: usize) -> Option<usize> {
        match self.kind(node)? {
            ExprKind::Path(_) => Some(node),
            ExprKind::Borrow { .. } | ExprKind::MethodCall(_) => self.root(node + 1),
            _ => self.is_place(node).then(|| self.root(node + 1))?,
        }
    }

    /// Whether dropping it counts as a use of what it borrows.
    pub fn has_destructor(&self, ty: Ty) -> bool {
        match self.types.head(ty) {
            Head::Ref { .. } => false,
            Head::Tuple => self.types.args(ty).iter().any(|&it| self.has_destructor(it)),
            _ if self.is_choice(ty) => self.types.args(ty).iter().any(|&it| self.has_destructor(it)),
            head => self.inference.moving.contains(&ty) || self.types.cause(head).is_some(),
        }
    }
}
