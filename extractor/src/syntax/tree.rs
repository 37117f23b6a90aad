//! The compact syntax tree that every later stage reads. `cfg` is applied and macros are expanded.

pub use super::name::Name;
use crate::source::Span;

pub type List<T> = Box<[T]>;

#[derive(Debug)]
pub struct Item {
    pub kind: ItemKind,
    pub visibility: Visibility,
    /// Stands behind a `cfg` that only a build script could settle, so it may have a namesake.
    pub uncertain: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Visibility {
    Public,
    /// `pub(crate)`, `pub(super)` or `pub(in ..)`.
    Restricted,
    Private,
}

#[derive(Debug)]
pub enum ItemKind {
    Module(Module),
    /// One leaf of a `use` tree. `use a::{self as b}` is `a` as `b`.
    Use {
        path: Path,
        name: Name,
    },
    Glob(Path),
    ExternCrate {
        krate: Name,
        name: Name,
    },
    Function(Box<Function>),
    Adt(Box<Adt>),
    Alias(Box<Alias>),
    Trait(Box<Trait>),
    Impl(Box<Impl>),
    Global(Box<Global>),
}

#[derive(Debug)]
pub struct Module {
    pub name: Name,
    pub items: Vec<Item>,
}

#[derive(Debug)]
pub struct Function {
    pub name: Name,
    /// The name's span.
    pub span: Span,
    /// Always `Public` in a trait or a trait impl.
    pub visibility: Visibility,
    pub generics: Generics,
    /// A receiver comes first, as the binding `self` with its type spelt out (`&Self`).
    pub params: List<Param>,
    pub has_self: bool,
    pub output: Option<Type>,
    pub is_async: bool,
    /// Declared `extern "C"` or `no_mangle`: foreign code may call it.
    pub is_exported: bool,
    pub attributes: List<Attribute>,
    pub body: Option<Block>,
}

#[derive(Debug)]
pub struct Param {
    pub pattern: Pattern,
    /// `Type::Unknown` for a closure parameter without one.
    pub ty: Type,
}

/// An attribute that is neither documentation nor built in, `test` aside; `cfg_attr` is unfolded.
#[derive(Debug)]
pub struct Attribute {
    pub path: List<Name>,
    /// The source text between the parentheses.
    pub arguments: Box<str>,
    pub span: Span,
}

/// A struct or union has one variant, named like itself.
#[derive(Debug)]
pub struct Adt {
    pub name: Name,
    pub span: Span,
    pub generics: Generics,
    pub is_enum: bool,
    pub variants: List<Variant>,
    /// The last segment of each derived trait.
    pub derives: List<Name>,
}

#[derive(Debug)]
pub struct Variant {
    pub name: Name,
    pub fields: List<Field>,
}

#[derive(Debug)]
pub struct Field {
    /// `0`, `1`, .. in a tuple struct.
    pub name: Name,
    pub span: Span,
    pub visibility: Visibility,
    pub ty: Type,
}

/// `type A<T> = B;`, also as an associated type.
#[derive(Debug)]
pub struct Alias {
    pub name: Name,
    pub generics: Generics,
    /// A trait's `type A: Bound;` has `Type::Bounds`.
    pub ty: Type,
}

#[derive(Debug)]
pub struct Trait {
    pub name: Name,
    pub generics: Generics,
    pub supertraits: List<Path>,
    pub functions: List<Function>,
    pub types: List<Alias>,
}

#[derive(Debug)]
pub struct Impl {
    pub generics: Generics,
    pub of_trait: Option<Path>,
    pub self_ty: Type,
    pub functions: List<Function>,
    pub types: List<Alias>,
}

#[derive(Debug)]
pub struct Global {
    pub name: Name,
    pub span: Span,
    pub kind: GlobalKind,
    pub ty: Type,
    pub value: Option<Expr>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GlobalKind {
    Const,
    Static,
    /// From `lazy_static!`; `ty` is the type as written.
    Lazy,
    /// From `thread_local!`; `ty` is the type as written.
    ThreadLocal,
}

/// Type parameters only: lifetimes and const parameters are left out.
#[derive(Debug, Default)]
pub struct Generics {
    pub params: List<TypeParam>,
    /// Inline bounds and `where` clauses alike: `T: A + B` is `(T, [A, B])`.
    pub bounds: List<(Type, List<Path>)>,
}

#[derive(Debug)]
pub struct TypeParam {
    pub name: Name,
    pub default: Option<Type>,
}

/// `::a::b` has `is_global`; `$crate` is `crate` in the macro's own crate, else global with that crate's name.
#[derive(Debug)]
pub struct Path {
    pub is_global: bool,
    /// The `T` of `<T>::f`, or of `<T as Trait>::f`, whose segments are then `Trait::f`.
    pub qualifier: Option<Box<Type>>,
    pub segments: List<Segment>,
}

impl Path {
    pub fn of_name(name: Name) -> Self {
        Self { is_global: false, qualifier: None, segments: [Segment { name, arguments: [].into() }].into() }
    }
}

#[derive(Debug)]
pub struct Segment {
    pub name: Name,
    /// Lifetimes and constants are left out. `Fn(A, B) -> C` is `Fn<(A, B), Output = C>`.
    pub arguments: List<TypeArgument>,
}

#[derive(Debug)]
pub struct TypeArgument {
    /// The `Item` of `Item = T`.
    pub binding: Option<Name>,
    pub ty: Type,
}

#[derive(Debug)]
pub enum Type {
    Unknown,
    Never,
    Path(Path),
    Reference {
        is_mut: bool,
        target: Box<Type>,
    },
    Pointer(Box<Type>),
    /// A slice or an array.
    Slice(Box<Type>),
    Tuple(List<Type>),
    /// `dyn A + B` or `impl A + B`. A function pointer is `dyn Fn(..) -> ..`.
    Bounds {
        is_dyn: bool,
        bounds: List<Path>,
    },
}

#[derive(Debug)]
pub struct Block {
    pub statements: List<Statement>,
    pub tail: Option<Box<Expr>>,
    /// Items declared among the statements.
    pub items: List<Item>,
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
    pub ty: Option<Type>,
    pub value: Option<Expr>,
    pub otherwise: Option<Block>,
}

/// Parentheses leave no node. In a macro's expansion, whatever the macro's body supplied has the
/// span of the outermost call, and its arguments keep their own.
#[derive(Debug)]
pub struct Expr {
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
    Select(List<SelectArm>),
    Borrow {
        is_mut: bool,
        target: Box<Expr>,
    },
    Deref(Box<Expr>),
    Not(Box<Expr>),
    Negate(Box<Expr>),
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    Assign(Box<Expr>, Box<Expr>),
    /// `+=` and its kin.
    CompoundAssign(Box<Expr>, Box<Expr>),
    Cast(Box<Expr>, Box<Type>),
    Range(Option<Box<Expr>>, Option<Box<Expr>>),
    Tuple(List<Expr>),
    /// `[a, b]`, and `[a; n]` as `[a]`.
    Array(List<Expr>),
    Struct(Box<StructLiteral>),
    /// A plain, `unsafe`, `const` or labelled block.
    Block(Option<Name>, Box<Block>),
    Async {
        is_move: bool,
        body: Box<Block>,
    },
    Closure(Box<Closure>),
    /// The second span is that of the `await` keyword.
    Await(Box<Expr>, Span),
    Try(Box<Expr>),
    If(Box<Expr>, Box<Block>, Option<Box<Expr>>),
    /// In the condition of an `if`, a `while` or a match guard.
    Let(Box<Pattern>, Box<Expr>),
    Match(Box<Expr>, List<Arm>),
    Loop(Option<Name>, Box<Block>),
    While(Option<Name>, Box<Expr>, Box<Block>),
    For(Box<ForLoop>),
    Break(Option<Name>, Option<Box<Expr>>),
    Continue(Option<Name>),
    Return(Option<Box<Expr>>),
    /// `_`, or syntax that has no bearing on locks.
    Other,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Literal {
    Bool(bool),
    Int(u64),
    /// A string of at most 32 bytes, which may be a key.
    Text(Name),
    Other,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinaryOp {
    And,
    Or,
    Equal,
    NotEqual,
    /// `<` or `<=`.
    Less,
    /// `>` or `>=`.
    Greater,
    Add,
    Subtract,
    Remainder,
    Other,
}

#[derive(Debug)]
pub struct MethodCall {
    pub receiver: Expr,
    pub name: Name,
    pub name_span: Span,
    pub turbofish: List<Type>,
    pub arguments: List<Expr>,
}

/// A macro with no definition in sight, such as `format!`, `vec!`, `assert!`, `join!` or `info!`.
#[derive(Debug)]
pub struct MacroCall {
    pub path: List<Name>,
    /// Every expression found among its tokens, in order: `name = value` gives `value`, a `{name}`
    /// in a format string gives `name`, and `vec![a; n]` gives both.
    pub arguments: List<Expr>,
}

/// An arm of the `select!` of tokio, futures or crossbeam.
#[derive(Debug)]
pub struct SelectArm {
    pub pattern: Pattern,
    /// The future, or `r.recv()` for crossbeam's `recv(r)`; none for `else`, `default` and `complete`.
    pub source: Option<Expr>,
    pub precondition: Option<Expr>,
    pub handler: Expr,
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
    pub params: List<Param>,
    pub output: Option<Type>,
    pub body: Expr,
}

#[derive(Debug)]
pub struct Arm {
    pub pattern: Pattern,
    pub guard: Option<Expr>,
    pub body: Expr,
}

#[derive(Debug)]
pub struct ForLoop {
    pub label: Option<Name>,
    pub pattern: Pattern,
    pub iterable: Expr,
    pub body: Block,
}

#[derive(Debug)]
pub enum Pattern {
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
    /// A range is `Literal::Other`.
    Literal(Literal),
    /// `A::B`, `A::B(x)` or `A::B { x }`; positional fields have no name.
    Variant(Box<Path>, List<(Option<Name>, Pattern)>),
    Tuple(List<Pattern>),
    Slice(List<Pattern>),
    Reference(Box<Pattern>),
    Or(List<Pattern>),
}
