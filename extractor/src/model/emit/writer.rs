//! Writes the transitions of one of the checker's procs.

use super::{Emitter, Mark};
use dlss_checker::{Op, ProcId, State};
use smallvec::{SmallVec, smallvec};

#[derive(Clone)]
pub struct Piece {
    /// With several, the thread waits only while all of them do.
    pub ops: SmallVec<[Op; 1]>,
    pub marks: SmallVec<[Mark; 2]>,
    pub origin: u32,
    /// If it would wait, the thread does not come here.
    pub is_tried: bool,
}

#[derive(Clone)]
pub struct Way {
    pub pieces: Vec<Piece>,
    pub then: Then,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Then {
    GoesOn,
    /// What would follow is covered by another way.
    Stops,
    /// It leads to the same state as its neighbours that do so.
    Gathers,
    /// It starts from that state.
    StopsAfterGathering,
    /// Its last piece is repeated for ever.
    Repeats,
}

impl Piece {
    pub fn new(op: Op, origin: u32) -> Self {
        Self { ops: smallvec![op], marks: SmallVec::new(), origin, is_tried: false }
    }

    pub fn note(origin: u32) -> Self {
        Self::new(Op::Nop, origin)
    }

    pub fn marked(mut self, mark: impl Into<Option<Mark>>) -> Self {
        self.marks.extend(mark.into());
        self
    }

    pub fn tried(self, is_tried: bool) -> Self {
        Self { is_tried, ..self }
    }

    pub fn can_wait(&self) -> bool {
        !self.is_tried && matches!(self.ops[0], Op::Get(_) | Op::Read(_) | Op::Join(_))
    }
}

impl Way {
    pub fn on(pieces: impl IntoIterator<Item = Piece>) -> Self {
        Self { pieces: pieces.into_iter().collect(), then: Then::GoesOn }
    }

    pub fn aside(pieces: impl IntoIterator<Item = Piece>) -> Self {
        Self { then: Then::Stops, ..Self::on(pieces) }
    }

    pub fn is_nothing(&self) -> bool {
        self.pieces.is_empty() && self.then == Then::GoesOn
    }
}

pub struct Writer<'w, 'e> {
    emitter: &'w mut Emitter<'e>,
    proc: ProcId,
    last: State,
    void: Option<State>,
}

impl<'w, 'e> Writer<'w, 'e> {
    pub fn new(emitter: &'w mut Emitter<'e>, proc: ProcId) -> Self {
        Self { emitter, proc, last: 0, void: None }
    }

    pub fn state(&mut self) -> State {
        self.last += 1;
        self.last
    }

    /// Makes a state one that is no exit, and that no run leaves.
    pub fn dead_end(&mut self, state: State) {
        self.piece(state, &Piece::note(0).marked(Mark::Void), state);
    }

    fn void(&mut self) -> State {
        self.void.unwrap_or_else(|| {
            let state = self.state();
            self.dead_end(state);
            *self.void.insert(state)
        })
    }

    fn piece(&mut self, from: State, piece: &Piece, to: State) {
        if piece.is_tried {
            let void = self.void();
            self.piece(from, &Piece::note(0).marked(Mark::Void), void);
        }
        self.emitter.transitions += piece.ops.len();
        let labels: SmallVec<[_; 2]> = piece.marks.iter().map(|&it| self.emitter.label(it)).collect();
        piece
            .ops
            .iter()
            .for_each(|op| self.emitter.builder.transition(self.proc, from, to, op.clone(), &labels, piece.origin));
    }

    /// Gives the state after the last piece.
    pub fn follow(&mut self, from: State, pieces: &[Piece]) -> State {
        pieces.iter().fold(from, |from, piece| {
            let to = self.state();
            self.piece(from, piece, to);
            to
        })
    }

    /// `is_choice` says that other transitions leave `from`. A thread commits to a way before it waits on it.
    pub fn ways(&mut self, from: State, ways: &[Way], to: State, is_choice: bool) {
        let nop = [Piece::note(0)];
        let (mut gathered, mut previous) = (from, Then::GoesOn);
        for way in ways {
            if way.then == Then::Gathers && previous != Then::Gathers {
                gathered = self.state();
            }
            previous = way.then;
            let from = if way.then == Then::StopsAfterGathering { gathered } else { from };
            let commits = way.pieces.first().is_none_or(|it| it.can_wait() && (is_choice || ways.len() > 1));
            let pieces: SmallVec<[_; 4]> = nop.iter().filter(|_| commits).chain(&way.pieces).collect();
            let Some((last, rest)) = pieces.split_last() else { continue };
            let before = rest.iter().fold(from, |from, &it| self.follow(from, std::slice::from_ref(it)));
            let to = match way.then {
                Then::GoesOn => to,
                Then::Stops | Then::StopsAfterGathering => self.void(),
                Then::Gathers => gathered,
                Then::Repeats => before,
            };
            self.piece(before, last, to);
        }
    }
}
