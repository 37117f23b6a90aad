//! Rows that take, change and release locks.

use super::body::*;
use super::builder::{Lowering, Typed};
use super::closures::Capturing;
use super::rows::RowCall;
use crate::library::{Behaviour, Flag, Flags, Shape, TypeId};
use crate::types::Ty;

impl<'a> Lowering<'a> {
    pub fn lock_call(&mut self, call: &mut RowCall<'a>) -> Typed {
        use Behaviour::*;
        let first = self.argument(call, 0);
        let exclusive = Flags::default().with(Flag::Exclusive);
        match call.row.behaviour {
            Acquire => self.acquire_call(call, &first),
            Touch => {
                let guard = self.acquire(call, &first);
                if call.has(Flag::Open) {
                    self.emit(super::body::Statement::Open(Opening::Outside));
                }
                if call.arguments.len() > 1 && !call.row.closure_params.is_empty() {
                    self.optionally(|this| {
                        drop(this.run_closure(call, &[&guard.retyped(Ty::Unknown.reference(false))]))
                    });
                }
                self.drop(&guard);
                self.unknown(Ty::Unknown)
            }
            Convert => {
                let guard = self.pass(&first, first.ty.clone());
                let convert =
                    |this: &mut Self| this.emit(super::body::Statement::Convert(guard.at.clone(), call.row.flags));
                if self.types.shape(&call.row.result) != Some(Shape::Maybe) {
                    convert(self);
                    return guard;
                }
                let upgraded = |this: &mut Self| {
                    convert(this);
                    this.success(&guard)
                };
                self.either(Self::fork_to, upgraded, |this| {
                    this.record(Tag::Failure, std::slice::from_ref(&guard), Ty::Unknown)
                })
            }
            WithUpgraded => {
                self.emit(super::body::Statement::Convert(first.at.clone(), exclusive));
                let result = self.closure_or_unknown(call, &[&first]);
                self.emit(super::body::Statement::Convert(
                    first.at,
                    Flags::default().with(Flag::Upgradable).with(Flag::Try),
                ));
                result
            }
            Unlocked => {
                self.emit(super::body::Statement::Unlock(first.at.clone()));
                let result = if call.arguments.len() > 1 { self.closure_or_unknown(call, &[]) } else { self.unit() };
                self.emit(super::body::Statement::Relock(first.at));
                result
            }
            MapGuard => {
                let guard = self.pass(&first, first.ty.clone());
                let part = if call.arguments.len() > 1 { self.run_closure(call, &[&guard]) } else { None };
                if let Some(part) = part.filter(|part| matches!(part.ty, Ty::Ref(..))) {
                    self.emit(super::body::Statement::Retarget(guard.at.clone(), part.borrow()));
                }
                if self.types.shape(&call.row.result) != Some(Shape::Maybe) {
                    return guard;
                }
                let refused = |this: &mut Self| this.record(Tag::Failure, std::slice::from_ref(&guard), Ty::Unknown);
                self.either(Self::fork_to, |this| this.success(&guard), refused)
            }
            Inside => self.view(&first.then(Access::Inside, Ty::Unknown), Ty::Unknown),
            ForceUnlock => {
                self.emit(super::body::Statement::ForceUnlock(first.at));
                self.unit()
            }
            Stream => self.stream(&call.row.result, call.has(Flag::Stderr)),
            Once => self.once(call, &first),
            OnceSet => {
                let value = self.argument(call, 1);
                if self.bodies.relevance.has_initialisers {
                    let turn = self.take_lock(first.at.clone(), self.lock_type(call), exclusive);
                    self.drop(&turn);
                }
                let operand = self.consume(&value);
                self.emit(super::body::Statement::Assign(first.at.then(Access::Inside), Rvalue::Use(operand)));
                self.unknown(Ty::Unknown)
            }
            Lazy => {
                call.types.closure_result = first.ty.last_argument();
                self.temporary(Rvalue::Make(None), Ty::Unknown)
            }
            Force => {
                let forced = self.force(&first);
                self.view(&forced, Ty::Unknown)
            }
            _ => self.unknown(Ty::Unknown),
        }
    }

    pub fn stream(&mut self, ty: &Ty, is_stderr: bool) -> Typed {
        let is_output = matches!(ty, Ty::Library(id, _) if *id == self.types.known.stdout);
        let name = if is_stderr {
            "stderr"
        } else if is_output {
            "stdout"
        } else {
            "stdin"
        };
        self.temporary(Rvalue::Ambient(name.into()), ty.clone())
    }

    fn lock_type(&self, call: &RowCall<'a>) -> TypeId {
        match call.types.owner {
            Ty::Library(id, _) if self.types.shape(&call.types.owner) == Some(Shape::Lock) => id,
            _ if self
                .library
                .method(self.types.known.named_mutex, "lock".into())
                .is_some_and(|row| std::ptr::eq(row, call.row)) =>
            {
                self.types.known.named_mutex
            }
            _ => self.types.known.named_rwlock,
        }
    }

    fn acquire(&mut self, call: &RowCall<'a>, lock: &Typed) -> Typed {
        let mut flags = call.row.flags;
        if call.demand.awaited == Some(Awaiting::Cancellable) {
            flags = flags.with(Flag::Try);
        }
        let lock = if call.has(Flag::Keyed) {
            let key = self.argument(call, 1);
            self.element(lock, &key, Ty::Unknown).at
        } else if call.has(Flag::Scan) {
            lock.at.then(Access::Scan(self.slot(Ty::Unknown).at.local))
        } else {
            lock.at.clone()
        };
        self.frame
            .body
            .sites
            .push(Site { span: self.span, is_typed: !matches!(call.types.owner, Ty::Unknown | Ty::Param(_)) });
        self.take_lock(lock, self.lock_type(call), flags)
    }

    pub fn take_lock(&mut self, lock: Lvalue, ty: TypeId, flags: Flags) -> Typed {
        let guard = self.slot(Ty::Unknown);
        self.emit(Statement::Acquire { guard: guard.at.local, lock, ty, flags });
        guard
    }

    fn acquire_call(&mut self, call: &RowCall<'a>, lock: &Typed) -> Typed {
        let is_wrapped = self.types.shape(&call.row.result) == Some(Shape::Maybe);
        let taken = |this: &mut Self| {
            let guard = this.acquire(call, lock);
            if is_wrapped { this.success(&guard) } else { guard }
        };
        if call.has(Flag::Try) {
            self.emit(Statement::Poll);
            return self.either(Self::fork_to, taken, Self::failure);
        }
        let result = taken(self);
        if !call.has(Flag::Missing) {
            return result;
        }
        // A key that is absent leaves no guard.
        self.either(
            Self::fork_to,
            |_| result.clone(),
            |this| {
                this.drop(&result);
                this.failure()
            },
        )
    }

    fn once(&mut self, call: &mut RowCall<'a>, cell: &Typed) -> Typed {
        let contents = cell.then(Access::Inside, Ty::Unknown);
        let is_async = call.has(Flag::Async);
        let closure = self.argument(call, 1);
        let given = [closure, contents.retyped(call.types.owner.argument(0).reference(true))];
        let (initialiser, _) =
            self.new_body(Capturing { runs_once: true, ..Capturing::default() }, &given, |this, inside| {
                let mut value = this.invoke(&inside[0], Vec::new());
                if is_async {
                    value = this.await_value(&value, Awaiting::Plain);
                }
                this.unit_after_store(&inside[1], &value)
            });
        if let Ty::Library(id, _) = call.types.owner {
            call.types.owner = call.types.owner.or(&self.types.wrap(id, given[0].ty.last_argument()));
        }
        self.emit(Statement::Once { cell: cell.at.clone(), initialiser: initialiser.at, ty: self.lock_type(call) });
        self.view(&contents, Ty::Unknown)
    }

    fn unit_after_store(&mut self, target: &Typed, value: &Typed) -> Typed {
        let operand = self.consume(value);
        self.emit(Statement::Assign(target.at.then(Access::Pointee), Rvalue::Use(operand)));
        self.unit()
    }

    /// The contents of a lazy value. A static's initialiser may run here.
    pub fn force(&mut self, lazy: &Typed) -> Typed {
        let global = self.frame.globals.get(&lazy.at.local).filter(|&&global| {
            self.index.has_promises || self.bodies.relevance.initialiser_reaches_lock(self.index, global)
        });
        if let Some(&global) = global {
            let initialiser = self.temporary(Rvalue::Initialiser(global), Ty::Unknown);
            self.emit(Statement::Once {
                cell: lazy.at.clone(),
                initialiser: initialiser.at,
                ty: self.types.known.lazy,
            });
        }
        lazy.then(Access::Inside, lazy.ty.without_refs().argument(0))
    }
}
