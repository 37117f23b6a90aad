//! Writing blocks and statements, for a written body or a made-up one.

use crate::scopes::Scopes;
use crate::*;
use dlss_infer::Inference;
use dlss_syntax::Name;
use dlss_syntax::ids::{Arena, Id, Interner};
use dlss_syntax::source::Span;
use dlss_syntax::tree::NodeId;
use dlss_types::{Ty, Types};
use rustc_hash::FxHashMap;

/// A body under construction.
pub struct Writer {
    pub locals: Arena<Local, Declaration>,
    pub(crate) params: usize,
    pub(crate) blocks: Arena<BlockId, (Vec<Statement>, End)>,
    pub(crate) paths: Interner<PathId, Box<[Step]>>,
    /// Where statements go.
    pub current: BlockId,
    pub span: Span,
}

impl Writer {
    pub fn new(output: Ty, span: Span) -> Self {
        let mut writer = Self {
            locals: Arena::default(),
            params: 0,
            blocks: Arena::default(),
            paths: Interner::default(),
            current: BlockId::new(0),
            span,
        };
        writer.paths.intern(Box::default());
        writer.local(output);
        writer.block();
        writer
    }

    pub fn local(&mut self, ty: Ty) -> Local {
        self.locals.add(Declaration { ty, name: Name::default() })
    }

    /// Parameters come before any other local.
    pub fn param(&mut self, ty: Ty) -> Local {
        self.params += 1;
        self.local(ty)
    }

    pub fn block(&mut self) -> BlockId {
        self.blocks.add((Vec::new(), End::Unreachable))
    }

    pub fn project(&mut self, place: Place, steps: &[Step]) -> Place {
        Place { local: place.local, path: self.paths.intern([&self.paths[place.path], steps].concat().into()) }
    }

    pub fn steps(&self, place: Place) -> &[Step] {
        &self.paths[place.path]
    }

    pub fn is_behind_pointer(&self, place: Place) -> bool {
        self.steps(place).contains(&Step::Deref)
    }

    pub fn push(&mut self, kind: StatementKind, span: Span) {
        self.blocks[self.current].0.push(Statement { kind, span });
    }

    /// Ends the current block, and goes on in another.
    pub fn end(&mut self, end: End, next: BlockId) {
        self.blocks[self.current].1 = end;
        self.current = next;
    }

    /// Ends the current block. What follows is not reached.
    pub fn leave(&mut self, end: End) {
        let next = self.block();
        self.end(end, next);
    }

    /// Goes on where a test passes.
    pub fn check(&mut self, test: Test, no: BlockId) {
        let yes = self.block();
        self.end(End::Branch { test, yes, no }, yes);
    }

    /// Keeps the blocks that are reached, in reverse postorder, so that only a loop leads back.
    pub fn finish(mut self, captures: Box<[Declaration]>) -> Body {
        self.skip_empty_blocks();
        let (mut order, mut is_seen) = (Vec::new(), vec![false; self.blocks.len()]);
        let mut pending = vec![(BlockId::new(0), false)];
        while let Some((block, is_done)) = pending.pop() {
            if is_done {
                order.push(block);
            } else if !std::mem::replace(&mut is_seen[block.index()], true) {
                pending.push((block, true));
                pending.extend(self.blocks[block].1.successors().map(|it| (it, false)));
            }
        }
        order.reverse();
        let mut numbers = vec![BlockId::new(0); self.blocks.len()];
        order.iter().enumerate().for_each(|(number, block)| numbers[block.index()] = BlockId::new(number));
        let mut statements = Vec::with_capacity(order.iter().map(|&it| self.blocks[it].0.len()).sum());
        let blocks = order.into_iter().map(|block| {
            let start = statements.len() as u32;
            statements.append(&mut self.blocks[block].0);
            Block {
                statements: start..statements.len() as u32,
                end: retarget(self.blocks[block].1, |it| numbers[it.index()]),
            }
        });
        let blocks = blocks.collect();
        self.locals.shrink_to_fit();
        let paths = self.paths.iter().map(|it| it.1.clone()).collect();
        Body {
            locals: self.locals,
            params: self.params,
            blocks,
            statements: statements.into(),
            paths,
            captures,
            span: self.span,
        }
    }

    fn skip_empty_blocks(&mut self) {
        // Later blocks are done first, since most jumps go forward.
        for block in self.blocks.ids().rev() {
            self.blocks[block].1 = retarget(self.blocks[block].1, |target| match &self.blocks[target] {
                (statements, End::Goto(next)) if statements.is_empty() => *next,
                _ => target,
            });
        }
    }
}

fn retarget(end: End, target: impl Fn(BlockId) -> BlockId) -> End {
    match end {
        End::Goto(next) => End::Goto(target(next)),
        End::Branch { test, yes, no } => End::Branch { test, yes: target(yes), no: target(no) },
        End::Return | End::Unreachable => end,
    }
}

/// Lowers one written body, or one closure in it.
pub(crate) struct Builder<'a> {
    pub types: &'a Types<'a>,
    pub inference: &'a Inference,
    pub edition: u16,
    pub out: Writer,
    pub scopes: Scopes,
    /// By the pattern that declares each.
    pub variables: FxHashMap<NodeId, Local>,
    /// The stand-ins for the variables of the bodies around, in order of their first use.
    pub upvars: Vec<(Local, NodeId)>,
    /// The type of each place that starts at one of those.
    pub upvar_types: FxHashMap<Place, Ty>,
    pub closures: &'a mut Vec<(NodeId, Body)>,
}

impl<'a> Builder<'a> {
    pub fn new(
        types: &'a Types<'a>,
        inference: &'a Inference,
        edition: u16,
        closures: &'a mut Vec<(NodeId, Body)>,
        output: Ty,
        span: Span,
    ) -> Self {
        Self {
            types,
            inference,
            edition,
            out: Writer::new(output, span),
            scopes: Scopes::default(),
            variables: FxHashMap::default(),
            upvars: Vec::new(),
            upvar_types: FxHashMap::default(),
            closures,
        }
    }

    pub fn assign(&mut self, target: impl Into<Place>, value: Rvalue, span: Span) {
        self.emit(StatementKind::Assign(target.into(), value), span);
    }

    /// A temporary that this takes whole has nothing left to drop.
    pub fn emit(&mut self, kind: StatementKind, span: Span) {
        kind.places(|place, used| {
            if let Some(local) = place.as_local().filter(|_| used == Use::Move) {
                self.scopes.forget_operand(local);
            }
        });
        self.out.push(kind, span);
    }

    pub fn finish(mut self) -> Body {
        crate::drops::prune(&mut self.out);
        self.out.finish(Box::default())
    }
}
