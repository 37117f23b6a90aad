//! The form of a lowered body.

use dlss_syntax::ids::{Arena, Id};
use dlss_syntax::source::Span;
use dlss_syntax::tree::BinaryOp;
use dlss_syntax::{ItemId, Name};
use dlss_types::{Cause, Ty};
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashSet;

dlss_syntax::ids! {
    BlockId,
    /// The result comes first, and then the parameters. A closure's first is a pointer to its
    /// captures, and an `async` block's is its captures.
    Local,
    /// The first is the empty path.
    PathId,
}

pub const RESULT: Local = Local::FIRST;

#[derive(Debug)]
pub struct Body {
    pub locals: Arena<Local, Declaration>,
    pub params: usize,
    /// It starts at the first.
    pub blocks: Arena<BlockId, Block>,
    /// Those of all blocks, each block's together.
    pub statements: Box<[Statement]>,
    pub paths: Arena<PathId, Box<[Step]>>,
    /// The fields of a closure or an `async` block.
    pub captures: Box<[Declaration]>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub struct Declaration {
    pub ty: Ty,
    /// Empty for a temporary.
    pub name: Name,
}

#[derive(Debug)]
pub struct Block {
    pub statements: std::ops::Range<u32>,
    pub end: End,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    pub local: Local,
    pub path: PathId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Step {
    Deref,
    Field {
        variant: u16,
        index: u16,
    },
    /// A field of a type that is not in sight.
    Named(Name),
    /// What a type whose fields are not followed holds of one of its generic arguments.
    Argument(u8),
    Element(Position),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Position {
    At(u32),
    In(Local),
    Any,
}

#[derive(Clone, Copy, Debug)]
pub enum Operand {
    Copy(Place),
    Move(Place),
    Constant(Constant),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Constant {
    /// `true` is 1.
    Int(u64),
    Text(Name),
    /// A function, a constructor or a const parameter.
    Item(Ty),
    Other,
}

#[derive(Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum StatementKind {
    Assign(Place, Rvalue),
    Call {
        result: Local,
        callee: Callee,
        args: Box<[Operand]>,
    },
    /// Drops whatever the place still owns.
    Drop(Place, Ty),
    /// A loop starts a round.
    Round,
}

#[derive(Clone, Copy, Debug)]
pub enum Callee {
    /// A function or a constant, with its generic arguments.
    Item(Ty),
    /// The body that a trait gives its method. Only a made-up body calls one so.
    Provided(Ty),
    /// A value of this type, to which the first argument points.
    Value(Ty),
    /// Inference did not find it.
    Unknown { name: Name, cause: Cause, is_method: bool },
}

#[derive(Debug)]
pub enum Rvalue {
    Use(Operand),
    Ref {
        place: Place,
        is_mut: bool,
    },
    /// A pointer to a static.
    Static(ItemId),
    /// A struct, a variant, a tuple or a closure.
    Aggregate {
        ty: Ty,
        variant: u16,
        fields: Box<[Operand]>,
    },
    /// With `is_open`, any number of each.
    List {
        elements: Box<[Operand]>,
        is_open: bool,
    },
    Binary(BinaryOp, Box<[Operand; 2]>),
    Not(Operand),
    /// A pointer becomes one to a `dyn` or a slice, or a function becomes a function pointer.
    Unsize {
        operand: Operand,
        from: Ty,
        to: Ty,
    },
    /// Between numbers and raw pointers.
    Cast(Operand),
    /// A `cfg` name that only a build script could set.
    Flag(Name),
    /// Any value of the place's type.
    Any,
}

#[derive(Clone, Copy, Debug)]
pub enum End {
    Goto(BlockId),
    Branch { test: Test, yes: BlockId, no: BlockId },
    Return,
    Unreachable,
}

#[derive(Clone, Copy, Debug)]
pub enum Test {
    /// Of `count` variants.
    Variant {
        place: Place,
        variant: u16,
        count: u16,
    },
    Equals(Place, Constant),
    Any,
}

impl Local {
    const FIRST: Self = Self(0);

    pub fn param(position: usize) -> Self {
        Self::new(position + 1)
    }
}

impl From<Local> for Place {
    fn from(local: Local) -> Self {
        Self { local, path: PathId::new(0) }
    }
}

impl Place {
    pub fn as_local(self) -> Option<Local> {
        (self.path.index() == 0).then_some(self.local)
    }
}

impl Step {
    pub fn field(index: usize) -> Self {
        Self::Field { variant: 0, index: index as u16 }
    }
}

impl Operand {
    pub fn place(&self) -> Option<Place> {
        match *self {
            Self::Copy(place) | Self::Move(place) => Some(place),
            Self::Constant(_) => None,
        }
    }
}

impl End {
    pub fn successors(self) -> impl DoubleEndedIterator<Item = BlockId> {
        match self {
            Self::Goto(next) => [Some(next), None],
            Self::Branch { yes, no, .. } => [Some(yes), Some(no)],
            Self::Return | Self::Unreachable => [None, None],
        }
        .into_iter()
        .flatten()
    }

    pub fn tested(self) -> Option<Place> {
        match self {
            Self::Branch { test: Test::Variant { place, .. } | Test::Equals(place, _), .. } => Some(place),
            _ => None,
        }
    }
}

/// What a statement does with a place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Use {
    Read,
    Move,
    Borrow { is_mut: bool },
    Write,
    Drop,
}

/// Writes a function that is there twice, to read the places of a statement and to change them.
macro_rules! visit_places {
    ($name:ident, $($mutability:tt)?) => {
        /// Sees each place, those that are read first. The result of a call is none.
        pub fn $name(&$($mutability)? self, mut see: impl FnMut(&$($mutability)? Place, Use)) {
            let mut operands = |operands: &$($mutability)? [Operand]| {
                for operand in operands {
                    match operand {
                        Operand::Copy(place) => see(place, Use::Read),
                        Operand::Move(place) => see(place, Use::Move),
                        Operand::Constant(_) => {}
                    }
                }
            };
            match self {
                Self::Call { args, .. } => operands(args),
                Self::Drop(place, _) => see(place, Use::Drop),
                Self::Round => {}
                Self::Assign(target, value) => {
                    match value {
                        Rvalue::Use(it) | Rvalue::Not(it) | Rvalue::Cast(it) | Rvalue::Unsize { operand: it, .. } => {
                            operands(visit_places!(@slice it $($mutability)?))
                        }
                        Rvalue::Aggregate { fields: list, .. } | Rvalue::List { elements: list, .. } => operands(list),
                        Rvalue::Binary(_, pair) => operands(&$($mutability)? pair[..]),
                        Rvalue::Ref { place, is_mut } => see(place, Use::Borrow { is_mut: *is_mut }),
                        Rvalue::Static(_) | Rvalue::Flag(_) | Rvalue::Any => {}
                    }
                    see(target, Use::Write);
                }
            }
        }
    };
    (@slice $it:ident) => { std::slice::from_ref($it) };
    (@slice $it:ident mut) => { std::slice::from_mut($it) };
}

impl StatementKind {
    visit_places!(places,);
    visit_places!(places_mut, mut);
}

impl Body {
    pub fn statements_of(&self, block: BlockId) -> impl DoubleEndedIterator<Item = (usize, &Statement)> {
        let range = &self.blocks[block].statements;
        (range.start as usize..range.end as usize).map(|at| (at, &self.statements[at]))
    }

    pub fn steps(&self, place: Place) -> &[Step] {
        &self.paths[place.path]
    }

    pub fn param_locals(&self) -> impl Iterator<Item = Local> + use<> {
        (0..self.params).map(Local::param)
    }
}

impl Body {
    /// The spans of the calls that some run passes by on its way to return.
    pub fn avoidable_calls(&self) -> FxHashSet<Span> {
        let (predecessors, mut returns) = (self.predecessors(), FixedBitSet::with_capacity(self.blocks.len()));
        let mut pending: Vec<_> = self.blocks.ids().filter(|&it| matches!(self.blocks[it].end, End::Return)).collect();
        while let Some(block) = pending.pop() {
            pending.extend((!returns.put(block.index())).then_some(&predecessors[block]).into_iter().flatten());
        }
        let (mut furthest, mut spans) = (0, FxHashSet::default());
        for (id, block) in self.blocks.iter() {
            if furthest > id.index() || !returns.contains(id.index()) {
                spans.extend(
                    self.statements_of(id)
                        .filter(|it| !matches!(it.1.kind, StatementKind::Assign(..)))
                        .map(|it| it.1.span),
                );
            }
            let is_last = matches!(block.end, End::Return).then_some(usize::MAX);
            furthest = block
                .end
                .successors()
                .map(Id::index)
                .filter(|&it| returns.contains(it))
                .chain(is_last)
                .fold(furthest, usize::max);
        }
        spans
    }

    pub fn predecessors(&self) -> Arena<BlockId, Vec<BlockId>> {
        let mut all = Arena::filled(Vec::new(), self.blocks.len());
        self.blocks.iter().for_each(|(id, block)| block.end.successors().for_each(|it| all[it].push(id)));
        all
    }

    /// The head of each loop, with its blocks.
    pub fn loops(&self) -> Vec<(BlockId, FxHashSet<BlockId>)> {
        let predecessors = self.predecessors();
        let loop_at = |head: BlockId| {
            let mut pending: Vec<_> = predecessors[head].iter().copied().filter(|&it| it >= head).collect();
            let mut blocks = FxHashSet::from_iter([head]);
            let is_loop = !pending.is_empty();
            while let Some(block) = pending.pop() {
                pending.extend(blocks.insert(block).then_some(&predecessors[block]).into_iter().flatten());
            }
            is_loop.then_some((head, blocks))
        };
        self.blocks.ids().filter_map(loop_at).collect()
    }

    /// Whether each statement lies in a loop.
    pub fn repeated(&self) -> FixedBitSet {
        let mut repeated = FixedBitSet::with_capacity(self.statements.len());
        if self.statements.iter().any(|it| matches!(it.kind, StatementKind::Round)) {
            let ranges = self.loops().into_iter().flat_map(|it| it.1).map(|it| &self.blocks[it].statements);
            ranges.for_each(|it| repeated.insert_range(it.start as usize..it.end as usize));
        }
        repeated
    }
}
