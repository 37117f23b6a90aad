//! The printed form: types as Rust writes them, and the signatures of a crate.

use crate::{Cause, Head, Ty, Types};
use dlss_syntax::print::join;
use dlss_syntax::{CrateId, ItemId, ItemKind};

impl Types<'_> {
    pub fn spell(&self, ty: Ty) -> String {
        let args = self.args(ty);
        let list = |args: &[Ty]| join(args, ", ", |&it| self.spell(it));
        let applied =
            |name: &str, args: &[Ty]| if args.is_empty() { name.to_owned() } else { format!("{name}<{}>", list(args)) };
        let mutability = |is_mut| if is_mut { "mut " } else { "" };
        match self.head(ty) {
            Head::Adt(id) => applied(&self.item(id).name, args),
            Head::Primitive(primitive) => primitive.name().to_owned(),
            Head::Never => "!".to_owned(),
            Head::Tuple => format!("({})", list(args)),
            Head::Ref { is_mut } => format!("&{}{}", mutability(is_mut), list(args)),
            Head::Pointer { is_mut } => format!("*{}{}", mutability(is_mut), list(args)),
            Head::Slice => format!("[{}]", list(args)),
            Head::Array => format!("[{}; {}]", self.spell(args[0]), self.spell(args[1])),
            Head::FnPointer => format!("fn({}) -> {}", list(&args[..args.len() - 1]), list(&args[args.len() - 1..])),
            Head::Item(id) => applied(&self.function_name(id), args),
            Head::Constructor(id, variant) => self.syntax.declaration(id).variants()[variant as usize].name.to_string(),
            Head::Closure(id, _) => format!("{{closure in {}}}", self.function_name(id)),
            Head::Coroutine(id, _) => format!("{{async in {}}}", self.function_name(id)),
            Head::Dyn => format!("dyn {}", join(args, " + ", |&it| self.spell(it).replace("Self: ", ""))),
            Head::Erased => "Self".to_owned(),
            Head::Projection(id) => format!("{}::{}", self.spell(args[0]), self.item(id).name),
            Head::Opaque(id, _) => format!("impl in {}", self.function_name(id)),
            Head::Param(_, name) => if name.is_empty() { "impl" } else { name.as_str() }.to_owned(),
            Head::Const(value) => value.to_string(),
            Head::Absent(id) => applied(self.names.external(id).path.last().map_or("", |it| it.as_str()), args),
            Head::Unknown(Cause::Client) => "{client}".to_owned(),
            Head::Unknown(Cause::Foreign) => "{foreign}".to_owned(),
            Head::Unknown(Cause::Absent(package)) => format!("{{from {package}}}"),
            Head::Unknown(Cause::Unread) => "?".to_owned(),
            Head::Hole | Head::Var(_) => "_".to_owned(),
            Head::Trait(id) => format!("{}: {}", self.spell(args[0]), applied(&self.item(id).name, &args[1..])),
            Head::Equals => format!("{} = {}", self.spell(args[0]), self.spell(args[1])),
            Head::Static => format!("{}: 'static", list(args)),
        }
    }

    /// `Type::method`, `Trait::method` or the name alone.
    pub fn function_name(&self, id: ItemId) -> String {
        let item = self.item(id);
        let Some(parent) = item.parent() else { return item.name.to_string() };
        let mut owner = (self.item(parent).kind == ItemKind::Impl).then(|| self.declared_type(parent));
        while let Some(Head::Ref { .. }) = owner.map(|it| self.head(it)) {
            owner = owner.map(|it| self.args(it)[0]);
        }
        match owner.map(|it| (it, self.head(it))) {
            Some((_, Head::Adt(adt))) => format!("{}::{}", self.item(adt).name, item.name),
            Some((ty, Head::Slice | Head::Array | Head::Tuple)) => format!("{}::{}", self.spell(ty), item.name),
            Some((_, Head::Param(_, name))) => {
                format!("{}::{}", self.item(parent).trait_name.unwrap_or(name), item.name)
            }
            _ => format!("{}::{}", self.item(parent).name, item.name),
        }
    }

    pub fn print(&self, krate: CrateId) -> String {
        let items = self.syntax.outline(krate).modules.iter().flat_map(|&it| self.syntax.items_in(it));
        join(items, "", |id| {
            let (item, list) = (self.item(id), |list: &[Ty]| join(list, ", ", |&it| self.spell(it)));
            let text = match item.kind {
                ItemKind::Function => {
                    let signature = self.signature(id);
                    format!(
                        "fn {}({}) -> {}",
                        self.function_name(id),
                        list(&signature.params),
                        self.spell(signature.output())
                    )
                }
                ItemKind::Struct { .. } | ItemKind::Enum => {
                    format!("{}({})", item.name, join(self.fields(id), " | ", |it| list(it)))
                }
                ItemKind::Impl => {
                    format!("impl {}", self.spell(self.header(id).implemented.unwrap_or(self.declared_type(id))))
                }
                ItemKind::Trait => format!("trait {}", item.name),
                ItemKind::Alias | ItemKind::Const | ItemKind::Static => {
                    format!("{}: {}", item.name, self.spell(self.declared_type(id)))
                }
            };
            match self.predicates(id) {
                [] => format!("{text}\n"),
                predicates => format!("{text} where {}\n", list(predicates)),
            }
        })
    }
}
