//! Signatures and bodies. An `async fn` becomes a function that returns an `async` block.

use super::{Grammar, Lowerer};
use crate::attributes::Attributes;
use crate::macros::{Call, Expansion, Macro, Resolved, Role};
use crate::source::Gap;
use crate::tokens::{Delimiter, Kind, Token, Tokens, skip};
use crate::tree::{
    Block, Bound, Expr, ExprKind, Generics, Let, Path, Pattern, PatternKind, Shape, Signature, Statement, Type,
    TypeArgument,
};
use crate::{ItemKind, Name, SimplePath};
use std::sync::Arc;

fn without_semicolon(tokens: &[Token]) -> &[Token] {
    tokens.tails().last().filter(|it| it[0].is_char(b';')).map_or(tokens, |it| tokens.before(it))
}

impl Lowerer<'_> {
    pub(super) fn signature(&mut self, tokens: &[Token], attributes: &Attributes) -> Result<(Generics, Shape), Gap> {
        let has_symbol = attributes.has("no_mangle") || attributes.has("export_name");
        self.parse(without_semicolon(tokens), Grammar::plain(), |this, mut signature: syn::Signature| {
            let mut output = this.output(std::mem::replace(&mut signature.output, syn::ReturnType::Default));
            if signature.asyncness.is_some() && this.wrapper(attributes).is_none() {
                let mut future = this.standard(&["future", "Future"]);
                future.segments[1].arguments =
                    [TypeArgument { binding: Some(Name::from("Output")), ty: output }].into();
                output = Type::Impl([Bound::Trait(future)].into());
            }
            let shape = Shape::Function(Signature {
                has_self: signature.receiver().is_some(),
                params: signature.inputs.into_iter().filter_map(|it| this.param_type(it)).collect(),
                output,
                is_exported: has_symbol || signature.abi.is_some(),
            });
            (this.generics(signature.generics), shape)
        })
    }

    fn param_type(&mut self, param: syn::FnArg) -> Option<Type> {
        let own = Type::Path(Path::of_name(Name::from("Self")));
        Some(match param {
            syn::FnArg::Typed(it) => self.is_on(&it.attrs).then(|| self.ty(*it.ty))?,
            syn::FnArg::Receiver(receiver) => match receiver.kind {
                syn::ReceiverKind::Reference(_, _, mutability) => {
                    Type::Reference { is_mut: mutability.is_some(), target: Box::new(own) }
                }
                syn::ReceiverKind::Typed(_, ty) => self.ty(*ty),
                _ => own,
            },
        })
    }

    fn param_pattern(&mut self, param: syn::FnArg) -> Option<Pattern> {
        match param {
            syn::FnArg::Typed(it) => self.is_on(&it.attrs).then(|| self.pattern(*it.pat)),
            syn::FnArg::Receiver(_) => Some(self.binding(Name::from("self"))),
        }
    }

    pub(super) fn binding(&mut self, name: Name) -> Pattern {
        Pattern { id: self.next_id(), kind: PatternKind::Binding { name, by_ref: false, is_mut: false, inner: None } }
    }

    /// The table's macro for an attribute that runs an `async fn` to its end, with the attribute's arguments.
    fn wrapper<'t>(&self, attributes: &Attributes<'t>) -> Option<(Arc<Macro>, &'t [Token])> {
        attributes.others.iter().find_map(|contents| {
            let mut path = SimplePath::default();
            let rest = path.extend(contents);
            match self.resolve(&path) {
                Resolved::Macro(definition) if definition.role == Role::Attribute => Some((definition, rest)),
                _ => None,
            }
        })
    }

    /// The parameters and the value. The first `header` tokens stand before the body.
    pub(super) fn body_of(&mut self, tokens: &[Token], header: usize) -> Result<(Vec<Pattern>, Expr), Gap> {
        let (header, body) = tokens.split_at(header);
        if self.item.kind != ItemKind::Function {
            return Ok((Vec::new(), self.parse(without_semicolon(&body[1..]), Grammar::plain(), Self::expr)?));
        }
        let (attributes, start) = Attributes::read(header, self.environment.configuration());
        let (mut params, is_async) =
            self.parse(skip::modifiers(skip::visibility(start)), Grammar::plain(), |this, it: syn::Signature| {
                let params: Vec<_> = it.inputs.into_iter().filter_map(|it| this.param_pattern(it)).collect();
                (params, it.asyncness.is_some())
            })?;
        if let Some((definition, arguments)) = is_async.then(|| self.wrapper(&attributes)).flatten() {
            return Ok((params, self.wrapped(&definition, arguments, body)?));
        }
        let block = self.parse(body, Grammar::plain(), Self::block)?;
        let span = body[0].span;
        let mut value = self.node(ExprKind::Block(None, Box::new(block)), span);
        if is_async {
            // The future owns every argument, used or not.
            let mut statements = Vec::new();
            for (position, param) in params.iter_mut().enumerate() {
                let name = match param.kind {
                    PatternKind::Binding { name, by_ref: false, inner: None, .. } => name,
                    _ => Name::from(&format!("#{position}")),
                };
                let written = std::mem::replace(param, self.binding(name));
                let is_simple = !name.starts_with('#');
                for pattern in (!is_simple).then(|| self.binding(name)).into_iter().chain([written]) {
                    let value = Some(self.node(ExprKind::Path(Path::of_name(name)), self.item.span));
                    statements.push(Statement::Let(Box::new(Let {
                        pattern,
                        ty: Type::Inferred,
                        value,
                        otherwise: None,
                    })));
                }
            }
            let block =
                Block { statements: statements.into(), tail: Some(Box::new(value)), module: None, end: self.item.end };
            value = self.node(ExprKind::Async { is_move: true, body: Box::new(block) }, span);
        }
        Ok((params, value))
    }

    fn wrapped(&mut self, definition: &Macro, arguments: &[Token], body: &[Token]) -> Result<Expr, Gap> {
        let span = self.item.span;
        let none = [Token::synthetic(Kind::Group(Delimiter::Parenthesis), "", span)];
        let arguments = [if arguments.is_empty() { &none } else { arguments }, body].concat();
        let (path, delimiter) = (SimplePath::default(), Delimiter::Brace);
        let call = Call { path, name: definition.name, delimiter, arguments: &arguments, span };
        match self.expander().expand(&call, definition) {
            Expansion::Tokens(tokens) => {
                self.within(tokens, |this, tokens| this.parse(tokens, Grammar::plain(), Self::expr))
            }
            Expansion::Failed(gap) => Err(gap),
            Expansion::Opaque | Expansion::Branches(_) => Err(call.unexpanded(None)),
        }
    }
}
