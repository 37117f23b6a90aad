//! Expressions. A span is put together from tokens and children, since syn would print the
//! whole node to find it.

use super::Lowerer;
use super::block::block_of;
use crate::Name;
use crate::source::Span;
use crate::tokens::{Kind, Token, cover};
use crate::tree::{
    Arm, BinaryOp, Block, Closure, Expr, ExprKind, List, Literal, MethodCall, Segment, StructLiteral, Type,
};

/// None for the sign of a negative number.
pub(super) fn literal(token: Token) -> Option<Literal> {
    Some(match token.kind {
        Kind::Keyword => Literal::Bool(token.text == "true"),
        Kind::Text => Literal::Text(token.text),
        Kind::Number => number(token.text.as_str()),
        Kind::Character if token.text.starts_with('b') => Literal::Byte(token.text),
        Kind::Character => Literal::Char(token.text),
        Kind::Bytes => Literal::Bytes,
        Kind::CText => Literal::CText,
        _ => return None,
    })
}

fn number(text: &str) -> Literal {
    let is_decimal = !text.starts_with("0x");
    let (digits, suffix) =
        text.split_at(text.find(|it| matches!(it, 'i' | 'u') || is_decimal && it == 'f').unwrap_or(text.len()));
    match suffix.starts_with('f') || is_decimal && digits.contains(['.', 'e', 'E']) {
        true => Literal::Float(Name::from(suffix)),
        false => Literal::Int(integer(digits), Name::from(suffix)),
    }
}

fn integer(text: &str) -> Option<u64> {
    let (radix, digits) = match text.split_at_checked(2) {
        Some(("0x", digits)) => (16, digits),
        Some(("0o", digits)) => (8, digits),
        Some(("0b", digits)) => (2, digits),
        _ => (10, text),
    };
    let mut digits = digits.chars().filter(|&it| it != '_');
    digits.try_fold(0_u64, |value, digit| value.checked_mul(radix.into())?.checked_add(digit.to_digit(radix)?.into()))
}

/// The attributes before an expression, which syn hands to its leftmost operand.
pub(super) fn leading_attributes(mut expr: &syn::Expr) -> &[syn::Attribute] {
    macro_rules! of_any {
        ($($variant:ident)*) => {
            loop {
                match expr {
                    syn::Expr::Assign(it) => expr = &it.left,
                    syn::Expr::Binary(it) => expr = &it.left,
                    syn::Expr::Cast(it) => expr = &it.expr,
                    $(syn::Expr::$variant(it) => return &it.attrs,)*
                    _ => return &[],
                }
            }
        };
    }
    of_any!(
        Array Async Await Block Break Call Closure Const Continue Field ForLoop Group If Index Let
        Lit Loop Macro Match MethodCall Paren Path Range RawAddr Reference Repeat Return Struct Try
        TryBlock Tuple Unary Unsafe While Yield
    )
}

impl Lowerer<'_> {
    pub(super) fn expr(&mut self, expr: syn::Expr) -> Expr {
        let node = self.deeper(|this| this.expr_node(expr));
        let (kind, span) = node.unwrap_or((ExprKind::Unread, self.tokens[0].span));
        self.node(kind, span)
    }

    fn boxed(&mut self, expr: Box<syn::Expr>) -> Box<Expr> {
        Box::new(self.expr(*expr))
    }

    fn exprs(&mut self, exprs: syn::punctuated::Punctuated<syn::Expr, syn::Token![,]>) -> List<Expr> {
        let mut list = Vec::with_capacity(exprs.len());
        for expr in exprs.into_pairs().map(|it| it.into_value()) {
            if self.is_on(leading_attributes(&expr)) {
                list.push(self.expr(expr));
            }
        }
        list.into()
    }

    pub(super) fn member(&self, member: &syn::Member) -> Token {
        self.token(match member {
            syn::Member::Named(name) => name.span(),
            syn::Member::Unnamed(index) => index.span,
        })
    }

    /// From a token up to the end of something.
    fn from(&self, first: proc_macro2::Span, last: Span) -> Span {
        cover(self.span(first), last)
    }

    fn path_span(&self, qualifier: Option<&syn::QSelf>, path: &syn::Path) -> Span {
        let (first, last) = (&path.segments[0], &path.segments[path.segments.len() - 1]);
        let start = qualifier.map(|it| it.lt_token.span).or(path.leading_colon.map(|it| it.spans[0]));
        let end = match &last.arguments {
            syn::PathArguments::AngleBracketed(it) => it.gt_token.span,
            _ => last.ident.span(),
        };
        self.from(start.unwrap_or(first.ident.span()), self.span(end))
    }

    fn expr_node(&mut self, expr: syn::Expr) -> (ExprKind, Span) {
        match expr {
            syn::Expr::Path(it) => {
                let span = self.path_span(it.qself.as_ref(), &it.path);
                let variable = it.path.get_ident().map(|name| self.token(name.span()));
                let mut path = self.path(it.qself, it.path);
                if let Some(variable) = variable.filter(|it| it.kind == Kind::Identifier) {
                    path.segments[0].name = self.refer(variable);
                }
                (ExprKind::Path(path), span)
            }
            syn::Expr::Lit(it) => {
                let token = self.token(it.lit.span());
                (ExprKind::Literal(literal(token).unwrap_or(Literal::Int(None, Name::default()))), token.span)
            }
            syn::Expr::MethodCall(it) => self.method_call(it),
            syn::Expr::Call(it) => {
                let callee = self.boxed(it.func);
                let span = self.from(it.paren_token.span.join(), callee.span);
                (ExprKind::Call(callee, self.exprs(it.args)), span)
            }
            syn::Expr::Field(it) => {
                let (base, member) = (self.boxed(it.base), self.member(&it.member));
                let span = cover(base.span, member.span);
                (ExprKind::Field(base, member.text), span)
            }
            syn::Expr::Index(it) => {
                let base = self.boxed(it.expr);
                let span = self.from(it.bracket_token.span.join(), base.span);
                (ExprKind::Index(base, self.boxed(it.index)), span)
            }
            syn::Expr::Reference(it) => {
                let is_mut = it.mutability.is_some();
                self.unary(it.and_token.span, it.expr, |target| ExprKind::Borrow { is_mut, is_raw: false, target })
            }
            syn::Expr::RawAddr(it) => {
                let is_mut = matches!(it.mutability, syn::PointerMutability::Mut(_));
                self.unary(it.and_token.span, it.expr, |target| ExprKind::Borrow { is_mut, is_raw: true, target })
            }
            syn::Expr::Unary(it) => match it.op {
                syn::UnOp::Deref(operator) => self.unary(operator.span, it.expr, ExprKind::Deref),
                syn::UnOp::Not(operator) => self.unary(operator.span, it.expr, ExprKind::Not),
                syn::UnOp::Neg(operator) => self.unary(operator.span, it.expr, ExprKind::Negate),
                _ => self.expr_node(*it.expr),
            },
            syn::Expr::Try(it) => {
                let operand = self.expr(*it.expr);
                let span = self.from(it.question_token.span, operand.span);
                (self.question_mark(operand, span), span)
            }
            syn::Expr::Await(it) => {
                let future = self.expr(*it.base);
                let span = self.from(it.await_token.span, future.span);
                (self.call_standard(&["future", "wait"], future, span).kind, span)
            }
            syn::Expr::Cast(it) => {
                let ty = Box::new(self.ty(*it.ty));
                self.unary(it.as_token.span, it.expr, |value| ExprKind::Cast(value, ty))
            }
            syn::Expr::Binary(it) => self.binary(it.left, it.right, |left, right| binary(it.op, left, right)),
            syn::Expr::Assign(it) => self.binary(it.left, it.right, ExprKind::Assign),
            syn::Expr::Range(it) => {
                let (start, end) = (it.start.map(|it| self.boxed(it)), it.end.map(|it| self.boxed(it)));
                let operator = match it.limits {
                    syn::RangeLimits::HalfOpen(it) => self.from(it.spans[0], self.span(it.spans[1])),
                    syn::RangeLimits::Closed(it) => self.span(it.spans[0]),
                };
                let span = start.iter().chain(&end).fold(operator, |span, it| cover(span, it.span));
                let name = match (&start, &end, matches!(it.limits, syn::RangeLimits::Closed(_))) {
                    (None, None, _) => "RangeFull",
                    (Some(_), None, _) => "RangeFrom",
                    (None, _, false) => "RangeTo",
                    (None, _, true) => "RangeToInclusive",
                    (_, _, false) => "Range",
                    (_, _, true) => "RangeInclusive",
                };
                let ends = [("start", start), ("end", end)].into_iter();
                let fields = ends.filter_map(|(name, end)| Some((Name::from(name), *end?))).collect();
                (
                    ExprKind::Struct(Box::new(StructLiteral {
                        path: self.standard(&["ops", name]),
                        fields,
                        rest: None,
                    })),
                    span,
                )
            }
            syn::Expr::Paren(it) => (self.expr(*it.expr).kind, self.span(it.paren_token.span.join())),
            syn::Expr::Group(it) => {
                let inner = self.expr(*it.expr);
                (inner.kind, inner.span)
            }
            syn::Expr::Tuple(it) => (ExprKind::Tuple(self.exprs(it.elems)), self.span(it.paren_token.span.join())),
            syn::Expr::Array(it) => (ExprKind::Array(self.exprs(it.elems)), self.span(it.bracket_token.span.join())),
            syn::Expr::Repeat(it) => (
                ExprKind::Repeat(self.boxed(it.expr), Box::new(self.constant(*it.len))),
                self.span(it.bracket_token.span.join()),
            ),
            syn::Expr::Struct(it) => self.struct_literal(it),
            syn::Expr::Closure(it) => self.scoped(|this| this.closure(it)),
            syn::Expr::Macro(it) => {
                let expansion = self.expr_macro(&it.mac);
                (expansion.kind, expansion.span)
            }
            syn::Expr::Let(it) => {
                let value = self.boxed(it.expr);
                let span = self.from(it.let_token.span, value.span);
                (ExprKind::Let(Box::new(self.pattern(*it.pat)), value), span)
            }
            syn::Expr::Infer(it) => (ExprKind::Underscore, self.span(it.underscore_token.span)),
            syn::Expr::Verbatim(stream) => {
                self.verbatim(stream);
                (ExprKind::Unread, self.tokens[0].span)
            }
            other => self.scoped(|this| this.control_flow(other)),
        }
    }

    fn control_flow(&mut self, expr: syn::Expr) -> (ExprKind, Span) {
        match expr {
            syn::Expr::If(it) => {
                let condition = self.boxed(it.cond);
                let (then, span) = self.body(it.if_token.span, it.then_branch);
                let otherwise = it.else_branch.map(|it| self.boxed(it.1));
                let span = otherwise.as_ref().map_or(span, |it| cover(span, it.span));
                (ExprKind::If(condition, then, otherwise), span)
            }
            syn::Expr::Match(it) => {
                let span = self.from(it.match_token.span, self.span(it.brace_token.span.join()));
                let value = self.boxed(it.expr);
                let arms = it.arms.into_iter().filter_map(|arm| self.scoped(|this| this.arm(arm)));
                (ExprKind::Match(value, arms.collect()), span)
            }
            syn::Expr::Block(it) => self.block_expr(it.block.brace_token.span.join(), it.label, it.block),
            syn::Expr::Unsafe(it) => self.block_expr(it.unsafe_token.span, None, it.block),
            syn::Expr::Const(it) => self.block_expr(it.const_token.span, None, it.block),
            syn::Expr::TryBlock(it) => self.block_expr(it.try_token.span, None, it.block),
            syn::Expr::Async(it) => {
                let (body, span) = self.body(it.async_token.span, it.block);
                (ExprKind::Async { is_move: it.capture.is_some(), body }, span)
            }
            syn::Expr::Loop(it) => {
                let label = self.label(it.label);
                let (body, span) = self.body(it.loop_token.span, it.body);
                (ExprKind::Loop(label, body), span)
            }
            syn::Expr::While(it) => {
                let (label, condition) = (self.label(it.label), self.boxed(it.cond));
                let (body, span) = self.body(it.while_token.span, it.body);
                (self.while_loop(label, condition, body, span), span)
            }
            syn::Expr::ForLoop(it) => {
                let (iterable, label, pattern) = (self.expr(*it.expr), self.label(it.label), self.pattern(*it.pat));
                let (body, span) = self.body(it.for_token.span, it.body);
                (self.for_loop(label, pattern, iterable, body, span), span)
            }
            syn::Expr::Break(it) => {
                let label = self.jump_label(it.label);
                self.jump(it.break_token.span, it.expr, |value| ExprKind::Break(label, value))
            }
            syn::Expr::Continue(it) => {
                (ExprKind::Continue(self.jump_label(it.label)), self.span(it.continue_token.span))
            }
            syn::Expr::Return(it) => self.jump(it.return_token.span, it.expr, ExprKind::Return),
            syn::Expr::Yield(it) => self
                .jump(it.yield_token.span, it.expr, |value| ExprKind::Tuple(value.map(|it| *it).into_iter().collect())),
            _ => (ExprKind::Unread, self.tokens[0].span),
        }
    }

    fn unary(
        &mut self,
        operator: proc_macro2::Span,
        operand: Box<syn::Expr>,
        kind: impl FnOnce(Box<Expr>) -> ExprKind,
    ) -> (ExprKind, Span) {
        let operand = self.boxed(operand);
        let span = self.from(operator, operand.span);
        (kind(operand), span)
    }

    fn binary(
        &mut self,
        left: Box<syn::Expr>,
        right: Box<syn::Expr>,
        kind: impl FnOnce(Box<Expr>, Box<Expr>) -> ExprKind,
    ) -> (ExprKind, Span) {
        let (left, right) = (self.boxed(left), self.boxed(right));
        let span = cover(left.span, right.span);
        (kind(left, right), span)
    }

    fn jump(
        &mut self,
        keyword: proc_macro2::Span,
        value: Option<Box<syn::Expr>>,
        kind: impl FnOnce(Option<Box<Expr>>) -> ExprKind,
    ) -> (ExprKind, Span) {
        match value {
            Some(value) => self.unary(keyword, value, |value| kind(Some(value))),
            None => (kind(None), self.span(keyword)),
        }
    }

    fn label(&mut self, label: Option<syn::Label>) -> Option<Name> {
        label.map(|it| self.declare(self.token(it.name.apostrophe)))
    }

    fn jump_label(&self, label: Option<syn::Lifetime>) -> Option<Name> {
        label.map(|it| self.refer(self.token(it.apostrophe)))
    }

    /// A block, and the span from a keyword to its end.
    fn body(&mut self, keyword: proc_macro2::Span, block: syn::Block) -> (Box<Block>, Span) {
        let block = Box::new(self.block(block));
        let span = self.from(keyword, block.end);
        (block, span)
    }

    fn block_expr(
        &mut self,
        start: proc_macro2::Span,
        label: Option<syn::Label>,
        block: syn::Block,
    ) -> (ExprKind, Span) {
        let label = self.label(label);
        let (block, span) = self.body(start, block);
        (ExprKind::Block(label, block), span)
    }

    fn method_call(&mut self, call: syn::ExprMethodCall) -> (ExprKind, Span) {
        let (receiver, name) = (self.expr(*call.receiver), self.token(call.method.span()));
        let span = self.from(call.paren_token.span.join(), receiver.span);
        let turbofish = call.turbofish.map(|it| self.type_arguments(it)).unwrap_or_default();
        let method = Segment { name: name.text, arguments: turbofish };
        let call = MethodCall { receiver, method, arguments: self.exprs(call.args) };
        (ExprKind::MethodCall(Box::new(call)), span)
    }

    fn struct_literal(&mut self, literal: syn::ExprStruct) -> (ExprKind, Span) {
        let span = self.from(literal.brace_token.span.join(), self.path_span(literal.qself.as_ref(), &literal.path));
        let mut fields = Vec::with_capacity(literal.fields.len());
        for field in literal.fields {
            if self.is_on(&field.attrs) {
                fields.push((self.member(&field.member).text, self.expr(field.expr)));
            }
        }
        let literal = StructLiteral {
            path: self.path(literal.qself, literal.path),
            fields: fields.into(),
            rest: literal.rest.map(|it| self.expr(*it)),
        };
        (ExprKind::Struct(Box::new(literal)), span)
    }

    fn closure(&mut self, closure: syn::ExprClosure) -> (ExprKind, Span) {
        let mut params = Vec::with_capacity(closure.inputs.len());
        for input in closure.inputs {
            let attributes = match &input {
                syn::Pat::Type(it) => it.attrs.as_slice(),
                syn::Pat::Ident(it) => &it.attrs,
                syn::Pat::Wild(it) => &it.attrs,
                _ => &[],
            };
            if self.is_on(attributes) {
                params.push(self.typed_pattern(input));
            }
        }
        let is_move = closure.capture.is_some();
        let mut output = match closure.output {
            syn::ReturnType::Default => Type::Inferred,
            syn::ReturnType::Type(_, ty) => self.ty(*ty),
        };
        let mut body = self.expr(*closure.body);
        if closure.asyncness.is_some() {
            let span = body.span;
            let kind = ExprKind::Async { is_move, body: Box::new(block_of(body)) };
            (output, body) = (Type::Inferred, self.node(kind, span));
        }
        let start = closure.asyncness.map(|it| it.span).or(closure.capture.map(|it| it.span));
        let span = self.from(start.unwrap_or(closure.inputs_begin.span), body.span);
        (ExprKind::Closure(Box::new(Closure { is_move, params: params.into(), output, body })), span)
    }

    fn arm(&mut self, arm: syn::Arm) -> Option<Arm> {
        if !self.is_on(&arm.attrs) {
            return None;
        }
        let (pattern, guard) = match arm.pat {
            syn::Pat::Guard(it) => (self.pattern(*it.pat), Some(self.expr(*it.guard))),
            other => (self.pattern(other), None),
        };
        Some(Arm { pattern, guard, body: self.expr(*arm.body) })
    }
}

fn binary(operator: syn::BinOp, left: Box<Expr>, right: Box<Expr>) -> ExprKind {
    use syn::BinOp::*;
    let plain = match operator {
        And(_) => BinaryOp::And,
        Or(_) => BinaryOp::Or,
        Eq(_) => BinaryOp::Equal,
        Ne(_) => BinaryOp::NotEqual,
        Lt(_) => BinaryOp::Less,
        Le(_) => BinaryOp::LessOrEqual,
        Gt(_) => BinaryOp::Greater,
        Ge(_) => BinaryOp::GreaterOrEqual,
        Add(_) | AddAssign(_) => BinaryOp::Add,
        Sub(_) | SubAssign(_) => BinaryOp::Subtract,
        Mul(_) | MulAssign(_) => BinaryOp::Multiply,
        Div(_) | DivAssign(_) => BinaryOp::Divide,
        Rem(_) | RemAssign(_) => BinaryOp::Remainder,
        BitAnd(_) | BitAndAssign(_) => BinaryOp::BitAnd,
        BitOr(_) | BitOrAssign(_) => BinaryOp::BitOr,
        BitXor(_) | BitXorAssign(_) => BinaryOp::BitXor,
        Shl(_) | ShlAssign(_) => BinaryOp::ShiftLeft,
        _ => BinaryOp::ShiftRight,
    };
    match operator {
        AddAssign(_) | SubAssign(_) | MulAssign(_) | DivAssign(_) | RemAssign(_) | BitXorAssign(_)
        | BitAndAssign(_) | BitOrAssign(_) | ShlAssign(_) | ShrAssign(_) => {
            ExprKind::CompoundAssign(plain, left, right)
        }
        _ => ExprKind::Binary(plain, left, right),
    }
}
