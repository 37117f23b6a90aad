//! Which code a call runs. No other place chooses a callee.

use super::{Action, Code, Program};
use crate::limits;
use crate::tables::Marks;
use dlss_flow::Callee;
use dlss_syntax::{ItemId, ItemKind};
use dlss_types::{Args, Cause, Head, Selection, Ty};

impl Program<'_> {
    /// `signature` gives the types of the arguments and the result, as a function pointer. None if nothing of note runs.
    pub fn callee(&self, callee: Callee, args: &[Ty], signature: impl FnOnce() -> Ty) -> Option<Code> {
        match callee {
            Callee::Item(item) => self.item(self.concrete(item, args)),
            Callee::Provided(item) => Some(Code::Written(item)),
            Callee::Value(ty) => self.value(self.concrete(ty, args), signature()),
            Callee::Unknown { name, cause, is_method } => {
                Some(Code::Unknown { name, cause, is_method, signature: signature() })
            }
        }
    }

    pub fn glue(&self, ty: Ty) -> Option<Code> {
        let code = if self.types.head(ty) == Head::Dyn { Code::Dynamic(ty, Action::Drop) } else { Code::Glue(ty) };
        self.has_glue(ty).then_some(code)
    }

    /// What a dynamic call runs for one of the types behind it.
    pub fn candidate(&self, object: Ty, action: Action, ty: Ty) -> Option<Code> {
        let principal = |it| self.types.principal(self.types.args(it).iter().map(|&it| self.types.head(it)));
        match action {
            _ if ty == Ty::CLIENT
                && self.types.head(object) == Head::Dyn
                && principal(object) == principal(self.types.declared_type(self.helper("Inert"))) =>
            {
                None
            }
            Action::Drop => self.glue(ty),
            Action::Call(signature) => self.value(ty, signature),
            Action::Method(method) => {
                let mut args = Args::from_slice(self.types.args(method));
                args[0] = ty;
                let (Head::Item(id), method) =
                    (self.types.head(method), self.types.make(self.types.head(method), &args))
                else {
                    return None;
                };
                match ty {
                    Ty::CLIENT => Some(Code::Foreign(method, None)),
                    _ if ty != Ty::FOREIGN && self.boxed(id, &args).is_some() => Some(Code::Boxed(method)),
                    _ => self.member_of_trait(id, &args),
                }
            }
        }
    }

    fn value(&self, ty: Ty, signature: Ty) -> Option<Code> {
        Some(match self.types.head(ty) {
            Head::Closure(..) => Code::Written(ty),
            Head::Dyn | Head::FnPointer => {
                // The first parameter is the callee itself.
                let own = self.signature(ty).map(|it| [&[self.types.reference(ty, false)], &it[..]].concat());
                Code::Dynamic(ty, Action::Call(own.map_or(signature, |it| self.types.make(Head::FnPointer, &it))))
            }
            _ => Code::Invoke(ty, signature),
        })
    }

    pub fn item(&self, item: Ty) -> Option<Code> {
        let (Head::Item(id), args) = (self.types.head(item), self.types.args(item)) else {
            return Some(Code::Unread(item));
        };
        if self.types.trait_of(id).is_some() { self.member_of_trait(id, args) } else { self.function(id, args) }
    }

    fn function(&self, id: ItemId, args: &[Ty]) -> Option<Code> {
        let (item, marks) = (self.types.make(Head::Item(id), args), self.marks(id));
        match args.first().map(|&it| self.types.head(it)) {
            // An `async` block that is awaited where it stands is called.
            Some(Head::Coroutine(..)) if marks.contains(Marks::AWAITS) => Some(Code::Written(args[0])),
            _ if marks.contains(Marks::RUNS) => self.registered(id).next().map(|_| Code::Registered(id)),
            _ if marks.contains(Marks::QUIET) && self.types.contains(item, &mut |it| it == Ty::CLIENT) => None,
            _ if marks.contains(Marks::SHIM | Marks::IMPLS) => Some(Code::Impls(args[0])),
            _ if marks.contains(Marks::SHIM) => Some(Code::Given(args[0])),
            _ if marks.contains(Marks::INTRINSIC)
                || (self.is_read(id) || self.is_lent_impls(item)) && self.types.item(id).has_body =>
            {
                Some(Code::Written(item))
            }
            _ => self.foreign(item, None),
        }
    }

    fn foreign(&self, item: Ty, by: Option<Ty>) -> Option<Code> {
        let Head::Item(id) = self.types.head(by.unwrap_or(item)) else { return None };
        let is_of_note = self
            .signature(item)
            .into_iter()
            .flatten()
            .chain(self.types.args(item).iter().copied())
            .any(|it| self.has_code(it));
        Some(Code::Foreign(item, by))
            .filter(|&it| is_of_note || self.may_lock_unread(id) || self.passes_ends(item) || self.deed(it).is_some())
    }

    fn member_of_trait(&self, id: ItemId, args: &[Ty]) -> Option<Code> {
        let (types, item) = (self.types, self.types.make(Head::Item(id), args));
        let (owner, subject) = (types.trait_of(id)?, *args.first()?);
        let is_required = !types.item(id).has_body || self.marks(id).contains(Marks::REQUIRED);
        let provided = |by| self.provided(id, args).unwrap_or_else(|| self.foreign(item, by));
        match self.implementation(id, args) {
            (_, Some((member, own)))
                if self.is_read(member) || self.is_lent_impls(types.make(Head::Item(member), &own)) =>
            {
                self.function(member, &own)
            }
            (Selection::Impl(..), None) if !is_required && self.is_lent_impls(item) => Some(Code::Written(item)),
            (_, Some((member, own))) if self.is_lock_handle(subject) && !self.is_built_in(member) => {
                Some(Code::Written(types.make(Head::Item(member), &own)))
            }
            (Selection::Impl(..), None) if self.is_lock_handle(subject) && !self.is_built_in(id) && !is_required => {
                Some(Code::Written(item))
            }
            (Selection::Impl(found, own), member) => {
                let by = Some(types.make(Head::Item(found), &own));
                if member.is_some() || is_required && !self.is_read(found) {
                    self.foreign(item, by)
                } else {
                    provided(by)
                }
            }
            (Selection::Builtin, _)
                if matches!(types.head(subject), Head::Coroutine(..)) && types.item(id).name == "__run" =>
            {
                Some(Code::Resume(subject))
            }
            (Selection::Builtin, _) if owner == types.lang.future => provided(None),
            (Selection::Assumed, _) if types.head(subject) == Head::Dyn => {
                // What a table provides for every implementor is run once for all.
                let shared = (!is_required
                    && !types.item(id).name.starts_with("__")
                    && owner != types.lang.future
                    && self.is_built_in(id)
                    && !self.is_overridden(owner, id))
                .then(|| self.provided(id, args));
                shared.flatten().unwrap_or(Some(Code::Dynamic(subject, Action::Method(item))))
            }
            (Selection::Unknown(Cause::Client), _) if self.is_own(owner) => {
                Some(Code::Dynamic(subject, Action::Method(item)))
            }
            (Selection::Ambiguous(impls), _) if is_required && impls.iter().any(|&it| self.is_own(it)) => {
                Some(if impls.iter().filter(|&&it| self.is_own(it)).count() > limits::LIKELY_TARGETS {
                    Code::Unread(item)
                } else {
                    Code::Overloads(item)
                })
            }
            _ if !is_required => provided(None),
            (Selection::Derived | Selection::Builtin, _) => Some(Code::Derived(item)),
            (Selection::None, _) if matches!(types.head(subject), Head::Adt(adt) if types.may_be_generated(adt, owner)) => {
                Some(Code::Derived(item))
            }
            (Selection::Unknown(Cause::Unread), _) => Some(Code::Unread(item)),
            (Selection::None, _)
                if self.has_code(subject) && !types.get(item).has_unknowns() && !self.is_built_in(owner) =>
            {
                Some(Code::Unread(item))
            }
            _ => self.foreign(item, None),
        }
    }

    /// Whether an own impl has its own body for a trait's method.
    fn is_overridden(&self, owner: ItemId, method: ItemId) -> bool {
        let name = self.types.item(method).name;
        self.types.own_impls_of(owner).any(|it| self.member(it, &name).is_some())
    }

    /// The body that a trait gives its method, or that a table gives it in the trait's place.
    pub fn provided(&self, id: ItemId, args: &[Ty]) -> Option<Option<Code>> {
        let (types, owner) = (self.types, self.types.trait_of(id)?);
        if self.is_read(id) {
            return types.item(id).has_body.then(|| self.function(id, args));
        }
        let member = types.member(types.defaults(owner)?, types.item(id).name, |it| it == ItemKind::Function)?;
        Some(self.function(member, &self.padded(member, args, &[])))
    }

    /// The own methods that a table's `#[runs(Trait::method, ..)]` names.
    pub fn registered(&self, id: ItemId) -> impl Iterator<Item = ItemId> {
        let listed =
            self.types.syntax.declaration(id).attribute("runs").into_iter().flat_map(|it| it.arguments.split(','));
        listed.filter_map(|it| it.split_once("::")).flat_map(|(owner, method)| {
            let impls = self.own.impls.get(&owner.trim().into()).into_iter().flatten().copied();
            let is_foreign = |&it: &ItemId| {
                self.types
                    .header(it)
                    .implemented
                    .is_some_and(|it| !matches!(self.types.head(it), Head::Trait(it) if self.is_own(it)))
            };
            impls.filter(is_foreign).filter_map(|it| self.member(it, method.trim()))
        })
    }
}
