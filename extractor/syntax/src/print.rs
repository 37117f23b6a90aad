//! The printed form: items and bodies as one line that looks like Rust, with each operation in parentheses.

use crate::items::Entry;
use crate::tree::*;
use crate::{ItemId, ItemKind, ModuleId, Name, Root, Syntax};

pub struct Printer<'a>(pub &'a Syntax<'a>);

pub fn join<T>(list: impl IntoIterator<Item = T>, separator: &str, show: impl FnMut(T) -> String) -> String {
    list.into_iter().map(show).collect::<Vec<_>>().join(separator)
}

fn after<T>(prefix: &str, value: Option<T>, show: impl FnOnce(T) -> String) -> String {
    value.map(|it| format!("{prefix}{}", show(it))).unwrap_or_default()
}

impl Printer<'_> {
    pub fn module(&self, id: ModuleId) -> String {
        join(&self.0.module(id).entries, " ", |(_, entry)| match entry {
            Entry::Item(id) => self.item(*id),
            Entry::Module(name, id) => format!("mod {name} {{{}}}", self.module(*id)),
            Entry::Import(import) => {
                let path = self.root(import.path.root) + &join(&import.path.names, "::", Name::to_string);
                import.name.map_or_else(|| format!("use {path}::*;"), |name| format!("use {path} as {name};"))
            }
            Entry::ExternCrate { krate, name } => format!("extern crate {krate} as {name};"),
        })
    }

    pub fn item(&self, id: ItemId) -> String {
        let (item, declaration, body) = (self.0.item(id), self.0.declaration(id), self.0.body(id));
        let (name, members) = (item.name, join(&item.members, " ", |&it| self.item(it)));
        let value = body.as_ref().map(|it| &it.value);
        let text = match &declaration.shape {
            Shape::Unread => format!("unread {name};"),
            Shape::Function(signature) => {
                let params = join(signature.params.iter().enumerate(), ", ", |(position, ty)| {
                    let pattern = body.as_ref().and_then(|it| it.params.get(position));
                    format!("{}: {}", pattern.map_or("_".to_owned(), |it| self.pattern(it)), self.ty(ty))
                });
                let output = Some(&signature.output).filter(|it| !matches!(it, Type::Tuple(none) if none.is_empty()));
                let (output, body) = (after(" -> ", output, |it| self.ty(it)), after(" ", value, |it| self.expr(it)));
                format!("fn {name}({params}){output}{body}")
            }
            Shape::Adt(variants) => {
                let fields = |it: &Variant| join(&it.fields, ", ", |it| format!("{}: {}", it.name, self.ty(&it.ty)));
                let variants = join(variants, " | ", |it| format!("{}({})", it.name, fields(it)));
                format!("adt {variants}{};", join(&item.derives, "", |it| format!(" +{it}")))
            }
            Shape::Alias { ty, .. } => format!("type {name}{};", after(" = ", ty.as_ref(), |it| self.ty(it))),
            Shape::Trait { .. } => format!("trait {name} {{{members}}}"),
            Shape::Impl { of_trait, self_ty, is_negative } => {
                let of_trait = after(if *is_negative { ": !" } else { ": " }, of_trait.as_ref(), |it| self.path(it));
                format!("impl {}{of_trait} {{{members}}}", self.ty(self_ty))
            }
            Shape::Global { ty, .. } => {
                let keyword = if item.kind == ItemKind::Const { "const" } else { "static" };
                format!("{keyword} {name}: {}{};", self.ty(ty), after(" = ", value, |it| self.expr(it)))
            }
        };
        let attribute = |it: &Attribute| format!("#[{}({})] ", join(&it.path, "::", Name::to_string), it.arguments);
        join(&declaration.attributes, "", attribute) + &text
    }

    fn root(&self, root: Root) -> String {
        match root {
            Root::Relative => String::new(),
            Root::Global => "::".to_owned(),
            Root::Crate(krate) => format!("${}::", self.0.krate(krate).name),
        }
    }

    fn path(&self, path: &Path) -> String {
        let segments = join(&path.segments, "::", |it| match it.arguments.is_empty() {
            true => it.name.to_string(),
            false => format!("{}<{}>", it.name, join(&it.arguments, ", ", |it| self.ty(&it.ty))),
        });
        after("<", path.qualifier.as_ref(), |it| self.ty(&it.ty) + ">::") + &self.root(path.root) + &segments
    }

    fn ty(&self, ty: &Type) -> String {
        let bounds = |bounds: &[Bound]| {
            join(bounds, " + ", |it| if let Bound::Trait(path) = it { self.path(path) } else { "'static".to_owned() })
        };
        let mutability = |is_mut: &bool| if *is_mut { "mut " } else { "" };
        match ty {
            Type::Inferred => "_".to_owned(),
            Type::Unread => "?".to_owned(),
            Type::Never => "!".to_owned(),
            Type::Path(path) => self.path(path),
            Type::Reference { is_mut, target } => format!("&{}{}", mutability(is_mut), self.ty(target)),
            Type::Pointer { is_mut, target } => format!("*{}{}", mutability(is_mut), self.ty(target)),
            Type::Slice(element) => format!("[{}]", self.ty(element)),
            Type::Array(parts) => format!("[{}]", join(&**parts, "; ", |it| self.ty(it))),
            Type::Tuple(list) => format!("({})", join(list, ", ", |it| self.ty(it))),
            Type::Function(list) => format!("fn({})", join(list, ", ", |it| self.ty(it))),
            Type::Dyn(list) => format!("dyn {}", bounds(list)),
            Type::Impl(list) => format!("impl {}", bounds(list)),
            Type::Const(value) => value.to_string(),
        }
    }

    fn block(&self, block: &Block) -> String {
        let items = block.module.map(|it| self.module(it)).filter(|it| !it.is_empty());
        let statements = block.statements.iter().map(|statement| match statement {
            Statement::Expr(it) => self.expr(it) + ";",
            Statement::Let(it) => format!(
                "let {}{}{}{};",
                self.pattern(&it.pattern),
                after(": ", Some(&it.ty).filter(|it| !matches!(it, Type::Inferred)), |it| self.ty(it)),
                after(" = ", it.value.as_ref(), |it| self.expr(it)),
                after(" else ", it.otherwise.as_ref(), |it| self.block(it)),
            ),
        });
        let parts = items.into_iter().chain(statements).chain(block.tail.iter().map(|it| self.expr(it)));
        format!("{{{}}}", join(parts, " ", |it| it))
    }

    pub fn expr(&self, expr: &Expr) -> String {
        let show = |it: &Expr| self.expr(it);
        let list = |list: &[Expr]| join(list, ", ", show);
        let label = |it: &Option<Name>| after(" ", it.as_ref(), Name::to_string);
        match &expr.kind {
            ExprKind::Literal(it) => literal(it),
            ExprKind::Cfg(name) => format!("cfg({name})"),
            ExprKind::Path(it) => self.path(it),
            ExprKind::Field(base, name) => format!("{}.{name}", show(base)),
            ExprKind::Index(base, index) => format!("{}[{}]", show(base), show(index)),
            ExprKind::Call(callee, arguments) => format!("{}({})", show(callee), list(arguments)),
            ExprKind::MethodCall(it) => format!("{}.{}({})", show(&it.receiver), it.method.name, list(&it.arguments)),
            ExprKind::Macro(it) => format!("{}!({})", it.name, list(&it.arguments)),
            ExprKind::Borrow { target, .. } => format!("&{}", show(target)),
            ExprKind::Deref(it) => format!("*{}", show(it)),
            ExprKind::Not(it) => format!("!{}", show(it)),
            ExprKind::Negate(it) => format!("-{}", show(it)),
            ExprKind::Binary(operator, left, right) => format!("({} {operator:?} {})", show(left), show(right)),
            ExprKind::Assign(left, right) => format!("({} = {})", show(left), show(right)),
            ExprKind::CompoundAssign(operator, left, right) => {
                format!("({} {operator:?}= {})", show(left), show(right))
            }
            ExprKind::Cast(value, target) => format!("({} as {})", show(value), self.ty(target)),
            ExprKind::Tuple(it) => format!("({})", list(it)),
            ExprKind::Array(it) => format!("[{}]", list(it)),
            ExprKind::Repeat(value, count) => format!("[{}; {}]", show(value), self.ty(count)),
            ExprKind::Struct(it) => {
                let fields = join(&it.fields, ", ", |it| format!("{}: {}", it.0, show(&it.1)));
                format!("{} {{{fields}{}}}", self.path(&it.path), after(" ..", it.rest.as_ref(), show))
            }
            ExprKind::Block(_, it) => self.block(it),
            ExprKind::Async { body, .. } => format!("async {}", self.block(body)),
            ExprKind::Closure(it) => {
                format!("|{}| {}", join(&it.params, ", ", |it| self.pattern(&it.0)), show(&it.body))
            }
            ExprKind::If(test, then, otherwise) => {
                format!("if {} {}{}", show(test), self.block(then), after(" else ", otherwise.as_deref(), show))
            }
            ExprKind::Let(left, value) => format!("let {} = {}", self.pattern(left), show(value)),
            ExprKind::Match(value, arms) => {
                let arm = |it: &Arm| {
                    format!(
                        "{}{} => {}",
                        self.pattern(&it.pattern),
                        after(" if ", it.guard.as_ref(), show),
                        show(&it.body)
                    )
                };
                format!("match {} {{{}}}", show(value), join(arms, ", ", arm))
            }
            ExprKind::Loop(name, body) => format!("loop{} {}", label(name), self.block(body)),
            ExprKind::Break(name, value) => format!("break{}{}", label(name), after(" ", value.as_deref(), show)),
            ExprKind::Continue(name) => format!("continue{}", label(name)),
            ExprKind::Return(value) => format!("return{}", after(" ", value.as_deref(), show)),
            ExprKind::Underscore => "_".to_owned(),
            ExprKind::Unread => "?".to_owned(),
        }
    }

    fn pattern(&self, pattern: &Pattern) -> String {
        let show = |it: &Pattern| self.pattern(it);
        match &pattern.kind {
            PatternKind::Wildcard => "_".to_owned(),
            PatternKind::Rest => "..".to_owned(),
            PatternKind::Test => "?".to_owned(),
            PatternKind::Binding { name, inner, .. } => format!("{name}{}", after(" @ ", inner.as_deref(), show)),
            PatternKind::Literal(it) => literal(it),
            PatternKind::Variant(name, fields) => format!("{}({})", self.path(name), join(fields, ", ", show)),
            PatternKind::Struct(name, fields) => {
                format!("{} {{{}}}", self.path(name), join(fields, ", ", |it| format!("{}: {}", it.0, show(&it.1))))
            }
            PatternKind::Tuple(list) => format!("({})", join(list, ", ", show)),
            PatternKind::Slice(list) => format!("[{}]", join(list, ", ", show)),
            PatternKind::Reference(it) => format!("&{}", show(it)),
            PatternKind::Or(list) => format!("({})", join(list, " | ", show)),
        }
    }
}

pub fn literal(literal: &Literal) -> String {
    match literal {
        Literal::Bool(it) => it.to_string(),
        Literal::Int(Some(it), _) => it.to_string(),
        Literal::Text(it) => format!("'{it}'"),
        Literal::Char(it) | Literal::Byte(it) => it.to_string(),
        Literal::Int(None, _) | Literal::Float(_) | Literal::Bytes | Literal::CText => "LITERAL".to_owned(),
    }
}
