//! The tree of a declaration and of a body. `cfg` is applied and macros are expanded.

use crate::source::{Gap, Span};
pub use crate::visit::Visited;
use crate::{ModuleId, Name, Root};

pub type List<T> = Box<[T]>;

crate::ids! {
    /// Numbers the expressions and patterns of one body.
    NodeId,
}

/// An item without its body or its members.
#[derive(Debug, Default)]
pub struct Declaration {
    pub generics: Generics,
    pub attributes: List<Attribute>,
    pub shape: Shape,
    pub gaps: Vec<Gap>,
}

#[derive(Debug, Default)]
pub enum Shape {
    /// It does not parse.
    #[default]
    Unread,
    Function(Signature),
    /// A struct or union has one variant, named like itself.
    Adt(List<Variant>),
    /// `type A: Bounds = B;`, at any of its places.
    Alias {
        bounds: List<Bound>,
        ty: Option<Type>,
    },
    Trait {
        supertraits: List<Bound>,
    },
    Impl {
        of_trait: Option<Path>,
        self_ty: Type,
        is_negative: bool,
    },
    /// A constant or static.
    Global {
        ty: Type,
        is_mutable: bool,
    },
}

/// An `async fn` is one that returns `impl Future`.
#[derive(Debug)]
pub struct Signature {
    /// A receiver comes first, with its type spelt out (`&Self`).
    pub params: List<Type>,
    pub has_self: bool,
    pub output: Type,
    /// Declared `extern "C"` or `no_mangle`: foreign code may call it.
    pub is_exported: bool,
}

/// An attribute that is neither documentation nor built in, `test` aside; `cfg_attr` is unfolded.
#[derive(Debug)]
pub struct Attribute {
    pub path: List<Name>,
    /// The source text between the parentheses.
    pub arguments: Box<str>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Variant {
    pub name: Name,
    /// It is written without brackets, and so is a value.
    pub is_unit: bool,
    pub fields: List<Field>,
}

#[derive(Debug)]
pub struct Field {
    /// `0`, `1`, .. in a tuple struct.
    pub name: Name,
    pub span: Span,
    pub visibility: crate::Visibility,
    pub ty: Type,
}

/// Lifetimes are left out.
#[derive(Debug, Default)]
pub struct Generics {
    pub params: List<GenericParam>,
    /// Inline bounds and `where` clauses alike: `T: A + B` is `(T, [A, B])`.
    pub bounds: List<(Type, List<Bound>)>,
}

#[derive(Debug)]
pub struct GenericParam {
    pub name: Name,
    pub default: Option<Type>,
    /// That of a const parameter.
    pub ty: Option<Type>,
}

#[derive(Debug)]
pub enum Bound {
    Trait(Path),
    /// `'static`.
    Static,
}

#[derive(Debug)]
pub struct Path {
    pub root: Root,
    pub qualifier: Option<Box<Qualifier>>,
    pub segments: List<Segment>,
}

/// The `T` of `<T>::f`, or of `<T as Trait>::f`, whose segments are then `Trait::f`.
#[derive(Debug)]
pub struct Qualifier {
    pub ty: Type,
    /// How many of the segments name the trait.
    pub trait_length: usize,
}

#[derive(Debug)]
pub struct Segment {
    pub name: Name,
    /// `Fn(A, B) -> C` is `Fn<(A, B), Output = C>`.
    pub arguments: List<TypeArgument>,
}

#[derive(Debug)]
pub struct TypeArgument {
    /// The `Item` of `Item = T`. `Item: Bound` is `Item = impl Bound`.
    pub binding: Option<Name>,
    pub ty: Type,
}

#[derive(Debug)]
pub enum Type {
    /// `_`, or none where one may be left out.
    Inferred,
    /// A macro that is not expanded, or a constant that is not a literal.
    Unread,
    Never,
    Path(Path),
    Reference {
        is_mut: bool,
        target: Box<Type>,
    },
    Pointer {
        is_mut: bool,
        target: Box<Type>,
    },
    Slice(Box<Type>),
    Array(Box<[Type; 2]>),
    Tuple(List<Type>),
    /// The parameters, then the result.
    Function(List<Type>),
    Dyn(List<Bound>),
    Impl(List<Bound>),
    /// A const argument, with `true` as 1.
    Const(u64),
}

#[derive(Debug)]
pub struct Body {
    pub params: List<Pattern>,
    pub value: Expr,
    /// How many nodes it has.
    pub nodes: usize,
    /// The modules of the blocks that have items, and those inside them.
    pub modules: Vec<ModuleId>,
    pub gaps: Vec<Gap>,
}

#[derive(Debug)]
pub struct Block {
    pub statements: List<Statement>,
    pub tail: Option<Box<Expr>>,
    /// The items among its statements.
    pub module: Option<ModuleId>,
    /// The closing brace.
    pub end: Span,
}

#[derive(Debug)]
pub enum Statement {
    Let(Box<Let>),
    Expr(Expr),
}

#[derive(Debug)]
pub struct Let {
    pub pattern: Pattern,
    pub ty: Type,
    pub value: Option<Expr>,
    pub otherwise: Option<Block>,
}

/// `while`, `for`, `?` and `.await` are written out, and parentheses leave no node. In a macro's expansion,
/// whatever the macro's body supplied has the span of the outermost call, and its arguments keep their own.
#[derive(Debug)]
pub struct Expr {
    pub id: NodeId,
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum ExprKind {
    Literal(Literal),
    /// A `cfg` name that only a build script could set, as a `bool`.
    Cfg(Name),
    Path(Path),
    Field(Box<Expr>, Name),
    Index(Box<Expr>, Box<Expr>),
    Call(Box<Expr>, List<Expr>),
    MethodCall(Box<MethodCall>),
    Macro(Box<MacroCall>),
    Borrow {
        is_mut: bool,
        is_raw: bool,
        target: Box<Expr>,
    },
    Deref(Box<Expr>),
    Not(Box<Expr>),
    Negate(Box<Expr>),
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    Assign(Box<Expr>, Box<Expr>),
    /// `+=` and its kin.
    CompoundAssign(BinaryOp, Box<Expr>, Box<Expr>),
    Cast(Box<Expr>, Box<Type>),
    Tuple(List<Expr>),
    Array(List<Expr>),
    /// `[a; n]`.
    Repeat(Box<Expr>, Box<Type>),
    /// A range is one too, of its type in `std`.
    Struct(Box<StructLiteral>),
    /// A plain, `unsafe`, `const` or labelled block.
    Block(Option<Name>, Box<Block>),
    Async {
        is_move: bool,
        body: Box<Block>,
    },
    Closure(Box<Closure>),
    If(Box<Expr>, Box<Block>, Option<Box<Expr>>),
    /// In the condition of an `if` or a match guard.
    Let(Box<Pattern>, Box<Expr>),
    Match(Box<Expr>, List<Arm>),
    Loop(Option<Name>, Box<Block>),
    Break(Option<Name>, Option<Box<Expr>>),
    Continue(Option<Name>),
    Return(Option<Box<Expr>>),
    /// `_`, on the left of an assignment.
    Underscore,
    /// What could not be read; there is a gap for it.
    Unread,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Literal {
    Bool(bool),
    /// With its suffix, which may be empty. No value if it is negative or very large.
    Int(Option<u64>, Name),
    Float(Name),
    /// As it is written between its quotes.
    Text(Name),
    Char(Name),
    Byte(Name),
    Bytes,
    CText,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinaryOp {
    And,
    Or,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    BitAnd,
    BitOr,
    BitXor,
    ShiftLeft,
    ShiftRight,
}

#[derive(Debug)]
pub struct MethodCall {
    pub receiver: Expr,
    pub method: Segment,
    pub arguments: List<Expr>,
}

/// A macro with no definition in sight.
#[derive(Debug)]
pub struct MacroCall {
    pub name: Name,
    /// The package that it comes from, if that is known and its source is absent.
    pub absent: Option<Name>,
    /// Every expression found among its tokens, in order. `name = value` gives `value`.
    pub arguments: List<Expr>,
}

#[derive(Debug)]
pub struct StructLiteral {
    pub path: Path,
    pub fields: List<(Name, Expr)>,
    pub rest: Option<Expr>,
}

/// `async |x| e` is `|x| async { e }`.
#[derive(Debug)]
pub struct Closure {
    pub is_move: bool,
    pub params: List<(Pattern, Type)>,
    pub output: Type,
    pub body: Expr,
}

#[derive(Debug)]
pub struct Arm {
    pub pattern: Pattern,
    pub guard: Option<Expr>,
    pub body: Expr,
}

#[derive(Debug)]
pub struct Pattern {
    pub id: NodeId,
    pub kind: PatternKind,
}

#[derive(Debug)]
pub enum PatternKind {
    Wildcard,
    /// `..` in a tuple or slice.
    Rest,
    /// Any lone identifier, even one such as `None` that turns out to name a variant or constant.
    /// A variable that a macro's body declares has a name that no source text can spell.
    Binding {
        name: Name,
        by_ref: bool,
        is_mut: bool,
        inner: Option<Box<Pattern>>,
    },
    Literal(Literal),
    /// A range, or whatever else binds nothing and may not match.
    Test,
    /// `A::B` or `A::B(x)`.
    Variant(Box<Path>, List<Pattern>),
    /// `A::B { x }`.
    Struct(Box<Path>, List<(Name, Pattern)>),
    Tuple(List<Pattern>),
    Slice(List<Pattern>),
    Reference(Box<Pattern>),
    Or(List<Pattern>),
}

impl Path {
    pub fn new(root: Root, names: impl IntoIterator<Item = Name>) -> Self {
        let segments = names.into_iter().map(|name| Segment { name, arguments: List::default() });
        Self { root, qualifier: None, segments: segments.collect() }
    }

    pub fn of_name(name: Name) -> Self {
        Self::new(Root::Relative, [name])
    }

    /// The name, if that is all of it.
    pub fn as_name(&self) -> Option<Name> {
        match &*self.segments {
            [only] if self.root == Root::Relative && self.qualifier.is_none() => Some(only.name),
            _ => None,
        }
    }
}

impl Declaration {
    /// The first attribute whose path ends in this name.
    pub fn attribute(&self, name: &str) -> Option<&Attribute> {
        self.attributes.iter().find(|it| it.path.last().is_some_and(|last| *last == name))
    }

    pub fn signature(&self) -> Option<&Signature> {
        if let Shape::Function(signature) = &self.shape { Some(signature) } else { None }
    }

    pub fn variants(&self) -> &[Variant] {
        if let Shape::Adt(variants) = &self.shape { variants } else { &[] }
    }
}

impl BinaryOp {
    pub fn is_comparison(self) -> bool {
        use BinaryOp::*;
        matches!(self, Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual)
    }
}

impl Pattern {
    /// Whether it is `..` or `name @ ..`.
    pub fn is_rest(&self) -> bool {
        match &self.kind {
            PatternKind::Binding { inner, .. } => inner.as_ref().is_some_and(|it| it.is_rest()),
            kind => matches!(kind, PatternKind::Rest),
        }
    }

    /// Each pattern of a list but its `..`, with the position that it matches among `count` fields.
    pub fn positions(list: &[Self], count: usize) -> impl Iterator<Item = (usize, &Self)> {
        let rest = list.iter().position(Self::is_rest).unwrap_or(list.len());
        let all = list.iter().enumerate().filter(move |it| it.0 != rest);
        all.map(move |(at, pattern)| (if at < rest { at } else { (count + at).saturating_sub(list.len()) }, pattern))
    }
}
