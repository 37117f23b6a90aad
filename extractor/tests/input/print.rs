//! The tree as one line that looks like Rust, with parentheses around each binary operation.

use dlss_extractor::syntax::Program;
use dlss_extractor::syntax::tree::*;

pub fn last_crate(program: &Program) -> String {
    join(&program.crates.last().unwrap().items, " ", item)
}

fn join<T>(list: &[T], separator: &str, show: impl Fn(&T) -> String) -> String {
    list.iter().map(show).collect::<Vec<_>>().join(separator)
}

fn after<T>(prefix: &str, value: Option<&T>, show: impl Fn(&T) -> String) -> String {
    value.map(|it| format!("{prefix}{}", show(it))).unwrap_or_default()
}

fn item(it: &Item) -> String {
    let text = match &it.kind {
        ItemKind::Module(it) => format!("mod {} {{{}}}", it.name, join(&it.items, " ", item)),
        ItemKind::Use { path: it, name } => format!("use {} as {name};", path(it)),
        ItemKind::Glob(it) => format!("use {}::*;", path(it)),
        ItemKind::ExternCrate { krate, name } => format!("extern crate {krate} as {name};"),
        ItemKind::Function(it) => function(it),
        ItemKind::Adt(it) => {
            let fields = |it: &Variant| join(&it.fields, ", ", |it| format!("{}: {}", it.name, ty(&it.ty)));
            let variants = join(&it.variants, " | ", |it| format!("{}({})", it.name, fields(it)));
            format!("adt {variants}{};", join(&it.derives, "", |it| format!(" +{it}")))
        }
        ItemKind::Alias(it) => format!("type {} = {};", it.name, ty(&it.ty)),
        ItemKind::Trait(it) => format!("trait {} {{{}}}", it.name, join(&it.functions, " ", function)),
        ItemKind::Impl(it) => {
            let of_trait = after(": ", it.of_trait.as_ref(), path);
            format!("impl {}{of_trait} {{{}}}", ty(&it.self_ty), join(&it.functions, " ", function))
        }
        ItemKind::Global(it) => {
            format!("{:?} {}: {}{};", it.kind, it.name, ty(&it.ty), after(" = ", it.value.as_ref(), expr))
        }
    };
    if it.uncertain { format!("?{text}") } else { text }
}

fn function(it: &Function) -> String {
    let attributes =
        join(&it.attributes, "", |it| format!("#[{}({})] ", join(&it.path, "::", Name::to_string), it.arguments));
    let params = join(&it.params, ", ", |it| format!("{}: {}", pattern(&it.pattern), ty(&it.ty)));
    let (output, body) = (after(" -> ", it.output.as_ref(), ty), after(" ", it.body.as_ref(), block));
    format!("{attributes}fn {}({params}){output}{body}", it.name)
}

fn path(it: &Path) -> String {
    let segments = join(&it.segments, "::", |it| match it.arguments.is_empty() {
        true => it.name.to_string(),
        false => format!("{}<{}>", it.name, join(&it.arguments, ", ", |it| ty(&it.ty))),
    });
    let qualifier = after("<", it.qualifier.as_deref(), |it| ty(it) + ">::");
    format!("{qualifier}{}{segments}", if it.is_global { "::" } else { "" })
}

fn ty(it: &Type) -> String {
    match it {
        Type::Path(it) => path(it),
        Type::Reference { is_mut, target } => {
            format!("&{}{}", if *is_mut { "mut " } else { "" }, ty(target))
        }
        Type::Slice(it) => format!("[{}]", ty(it)),
        Type::Tuple(list) => format!("({})", join(list, ", ", ty)),
        Type::Bounds { bounds, .. } => format!("dyn {}", join(bounds, " + ", path)),
        other => format!("{other:?}"),
    }
}

fn block(it: &Block) -> String {
    let mut parts: Vec<_> = it.items.iter().map(item).collect();
    parts.extend(it.statements.iter().map(|statement| match statement {
        Statement::Expr(it) => expr(it) + ";",
        Statement::Let(it) => {
            let (value, otherwise) =
                (after(" = ", it.value.as_ref(), expr), after(" else ", it.otherwise.as_ref(), block));
            format!("let {}{}{value}{otherwise};", pattern(&it.pattern), after(": ", it.ty.as_ref(), ty))
        }
    }));
    parts.extend(it.tail.as_deref().map(expr));
    format!("{{{}}}", parts.join(" "))
}

fn literal(it: &Literal) -> String {
    match it {
        Literal::Bool(it) => it.to_string(),
        Literal::Int(it) => it.to_string(),
        Literal::Text(it) => format!("'{it}'"),
        Literal::Other => "LITERAL".to_owned(),
    }
}

fn expr(it: &Expr) -> String {
    let list = |list: &[Expr]| join(list, ", ", expr);
    let label = |it: &Option<Name>| after(" ", it.as_ref(), Name::to_string);
    match &it.kind {
        ExprKind::Literal(it) => literal(it),
        ExprKind::Cfg(name) => format!("cfg({name})"),
        ExprKind::Path(it) => path(it),
        ExprKind::Field(base, name) => format!("{}.{name}", expr(base)),
        ExprKind::Index(base, index) => format!("{}[{}]", expr(base), expr(index)),
        ExprKind::Call(callee, arguments) => format!("{}({})", expr(callee), list(arguments)),
        ExprKind::MethodCall(it) => format!("{}.{}({})", expr(&it.receiver), it.name, list(&it.arguments)),
        ExprKind::Macro(it) => format!("{}!({})", join(&it.path, "::", Name::to_string), list(&it.arguments)),
        ExprKind::Select(arms) => format!(
            "select {{{}}}",
            join(arms, ", ", |it| {
                let (source, precondition) =
                    (after(" = ", it.source.as_ref(), expr), after(" if ", it.precondition.as_ref(), expr));
                format!("{}{source}{precondition} => {}", pattern(&it.pattern), expr(&it.handler))
            })
        ),
        ExprKind::Borrow { target, .. } => format!("&{}", expr(target)),
        ExprKind::Deref(it) => format!("*{}", expr(it)),
        ExprKind::Not(it) => format!("!{}", expr(it)),
        ExprKind::Negate(it) => format!("-{}", expr(it)),
        ExprKind::Binary(operator, left, right) => {
            format!("({} {operator:?} {})", expr(left), expr(right))
        }
        ExprKind::Assign(left, right) => format!("({} = {})", expr(left), expr(right)),
        ExprKind::CompoundAssign(left, right) => format!("({} += {})", expr(left), expr(right)),
        ExprKind::Cast(value, target) => format!("({} as {})", expr(value), ty(target)),
        ExprKind::Range(start, end) => {
            format!("({}..{})", after("", start.as_deref(), expr), after("", end.as_deref(), expr))
        }
        ExprKind::Tuple(it) => format!("({})", list(it)),
        ExprKind::Array(it) => format!("[{}]", list(it)),
        ExprKind::Struct(it) => {
            format!("{} {{{}}}", path(&it.path), join(&it.fields, ", ", |it| format!("{}: {}", it.0, expr(&it.1))))
        }
        ExprKind::Block(_, it) => block(it),
        ExprKind::Async { body, .. } => format!("async {}", block(body)),
        ExprKind::Closure(it) => format!("|{}| {}", join(&it.params, ", ", |it| pattern(&it.pattern)), expr(&it.body)),
        ExprKind::Await(it, _) => format!("{}.await", expr(it)),
        ExprKind::Try(it) => format!("{}?", expr(it)),
        ExprKind::If(test, then, otherwise) => {
            format!("if {} {}{}", expr(test), block(then), after(" else ", otherwise.as_deref(), expr))
        }
        ExprKind::Let(left, value) => format!("let {} = {}", pattern(left), expr(value)),
        ExprKind::Match(value, arms) => format!(
            "match {} {{{}}}",
            expr(value),
            join(arms, ", ", |it| {
                format!("{}{} => {}", pattern(&it.pattern), after(" if ", it.guard.as_ref(), expr), expr(&it.body))
            })
        ),
        ExprKind::Loop(name, body) => format!("loop{} {}", label(name), block(body)),
        ExprKind::While(name, test, body) => {
            format!("while{} {} {}", label(name), expr(test), block(body))
        }
        ExprKind::For(it) => format!("for {} in {} {}", pattern(&it.pattern), expr(&it.iterable), block(&it.body)),
        ExprKind::Break(name, value) => {
            format!("break{}{}", label(name), after(" ", value.as_deref(), expr))
        }
        ExprKind::Continue(name) => format!("continue{}", label(name)),
        ExprKind::Return(value) => format!("return{}", after(" ", value.as_deref(), expr)),
        ExprKind::Other => "_".to_owned(),
    }
}

fn pattern(it: &Pattern) -> String {
    match it {
        Pattern::Wildcard => "_".to_owned(),
        Pattern::Rest => "..".to_owned(),
        Pattern::Binding { name, inner, .. } => {
            format!("{name}{}", after(" @ ", inner.as_deref(), pattern))
        }
        Pattern::Literal(it) => literal(it),
        Pattern::Variant(name, fields) => format!("{}({})", path(name), join(fields, ", ", |it| pattern(&it.1))),
        Pattern::Tuple(list) => format!("({})", join(list, ", ", pattern)),
        Pattern::Slice(list) => format!("[{}]", join(list, ", ", pattern)),
        Pattern::Reference(it) => format!("&{}", pattern(it)),
        Pattern::Or(list) => format!("({})", join(list, " | ", pattern)),
    }
}
