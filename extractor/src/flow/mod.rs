//! From syntax to control flow, one body at a time and on demand. Types are inferred on the way.

pub mod body;
mod builder;
mod calls;
mod closures;
mod containers;
mod control;
mod expressions;
mod liveness;
mod locks;
mod macros;
mod maybe;
mod operators;
mod overloads;
mod patterns;
mod reach;
mod relevance;
mod rows;
mod standard_traits;
mod unwritten;
mod users;
mod waits;

pub use relevance::Relevance;

use crate::ids::Arena;
use crate::names::{FunctionId, GlobalId};
use crate::types::{Ty, Types};
use body::{Body, BodyId};
use builder::Lowering;
use reach::Reach;
use rustc_hash::FxHashMap;
use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

pub struct Bodies<'a> {
    pub types: &'a Types<'a>,
    pub relevance: Relevance,
    reach: OnceCell<Reach>,
    bodies: RefCell<Arena<BodyId, Rc<Body>>>,
    functions: RefCell<FxHashMap<FunctionId, BodyId>>,
    initialisers: RefCell<FxHashMap<GlobalId, Option<BodyId>>>,
}

impl<'a> Bodies<'a> {
    pub fn new(types: &'a Types<'a>) -> Self {
        Self {
            types,
            relevance: Relevance::new(types),
            reach: OnceCell::new(),
            bodies: RefCell::default(),
            functions: RefCell::default(),
            initialisers: RefCell::default(),
        }
    }

    pub fn reach(&'a self) -> &'a Reach {
        self.reach.get_or_init(|| Reach::new(self))
    }

    /// Whether dropping a value of this type runs a destructor that can reach a lock.
    pub fn is_droppable(&'a self, ty: &Ty) -> bool {
        self.relevance.may_own_destructor(ty)
            && self.relevance.destructors(self.types, ty).iter().any(|destructor| self.runs(destructor.function))
    }

    /// Whether a destructor is followed. One that reaches no lock can still keep a promised call from ending.
    pub fn runs(&'a self, destructor: FunctionId) -> bool {
        self.types.index.has_promises || self.reach().function(destructor)
    }

    pub fn get(&self, id: BodyId) -> Rc<Body> {
        self.bodies.borrow()[id].clone()
    }

    /// Every body that has been built so far.
    pub fn all(&self) -> Vec<Rc<Body>> {
        self.bodies.borrow().values().to_vec()
    }

    pub fn of_function(&'a self, function: FunctionId) -> BodyId {
        if let Some(&known) = self.functions.borrow().get(&function) {
            return known;
        }
        let id = Lowering::function(self, function);
        self.functions.borrow_mut().insert(function, id);
        id
    }

    /// The code that a lazy static runs at its first use.
    pub fn of_initialiser(&'a self, global: GlobalId) -> Option<BodyId> {
        if let Some(&known) = self.initialisers.borrow().get(&global) {
            return known;
        }
        let id = Lowering::initialiser(self, global);
        self.initialisers.borrow_mut().insert(global, id);
        id
    }

    fn add(&self, mut body: Body) -> BodyId {
        liveness::note_last_uses(&mut body);
        body.blocks.values_mut().iter_mut().for_each(|block| block.statements.shrink_to_fit());
        body.blocks.shrink_to_fit();
        body.locals.shrink_to_fit();
        self.bodies.borrow_mut().add(Rc::new(body))
    }
}
