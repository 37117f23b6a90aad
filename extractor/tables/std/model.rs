//! Stands for: std core alloc

/// What the other tables are written in. docs/adding-a-library.md explains each part.
pub mod model {
    /// A lock is held for as long as this value exists.
    #[hold]
    pub struct Hold;

    pub enum Mode { Exclusive, Shared, Upgradable, Recursive, Initialise }

    /// Whether a wait stops its thread, only its task, or ends by itself.
    pub enum Wait { Block, Suspend, Never }

    #[derive(Clone, Copy)]
    pub enum Runs { Thread, Task, LocalTask, Arm, Job, Remote }

    pub enum Manner {
        /// Dropped if it has to wait for long.
        Cancellable,
        /// Left where it waits, with all that it holds.
        Pausable,
        /// The future that a thread blocks on, with the tasks that it spawns.
        Driven,
        /// Likewise, with its tasks on other threads.
        Blocking,
        /// Likewise, on a runtime that is known to have no other thread.
        Alone,
        /// Its thread is no worker meanwhile.
        Relieved,
        /// One of many that are under way at once.
        Concurrent,
    }

    /// What a step says of a signal or a thread, beside waiting for it and giving it.
    pub enum Note {
        /// A receive finds no message.
        Ends,
        /// It is ended by other means than its holders: a channel is closed, a process killed, a thread told from the current one.
        Escapes,
        /// From here on a notification is heard, a pipe is written to, or a runtime takes tasks.
        Listens,
        /// The wait that follows has a condition of its own: a test, or the length of what is written.
        Checks,
        /// What follows is one look at a child or its pipe, or wakes one waiter. Any signal but a condition variable keeps that until there is one.
        Single,
        /// The thread is a worker of this pool, or drives this runtime.
        Works,
        /// A runtime is built with these workers.
        Sizes,
        /// The thread waits until this pool has no job.
        Idles,
        /// A sender waits until no receiver is left.
        Outlives,
        /// A runtime is dropped, and waits for the threads that work for this pool.
        Stops,
        /// A receive that did not have to wait finds the channel closed.
        Closed,
        /// The task that follows goes to this runtime, by a handle.
        Feeds,
        /// The thread has found that it runs on no runtime.
        Outside,
        /// A runtime is made that runs its tasks only while a thread drives it.
        Dormant,
        Drives,
    }

    /// Some value, which is no object that the program knows.
    #[intrinsic] pub fn any<T>() -> T;
    /// One of the values of this type that code out of sight has.
    #[intrinsic] pub fn given<T>() -> T;
    #[intrinsic] pub fn same<A, B>(value: A) -> B { value }
    #[intrinsic] pub fn copy<T>(place: &T) -> T { *place }
    /// Drops nothing.
    #[intrinsic] pub fn write<T>(place: &mut T, value: T) { *place = value }
    #[intrinsic] pub fn forget<T>(value: T) {}
    #[intrinsic] pub fn allocate<T>(mut value: T) -> *mut T { &mut value }
    /// The value goes where other threads can get it.
    #[intrinsic] pub fn publish<T>(place: &mut [T], value: T) { place[0] = value }
    #[intrinsic] pub fn downcast<A, B>(value: &A) -> Option<&B>;
    /// False unless the thread has seen it to be true.
    #[intrinsic] pub fn known(flag: &bool) -> bool;
    /// Whether no other handle points where this one does.
    #[intrinsic] pub fn is_last<T>(handle: &*const T) -> bool;

    /// Whether the output of a future has a guard in it.
    #[intrinsic] pub fn gives_guard<F: IntoFuture<Output = T>, T>(future: &F) -> bool;

    #[intrinsic] pub fn empty<T>() -> [T];
    #[intrinsic] pub fn is_empty<T>(list: &[T]) -> bool;
    #[intrinsic] pub fn push<T>(list: &mut [T], value: T) { list[0] = value }
    #[intrinsic] pub fn pop_first<T>(list: &mut [T]) -> Option<T> { Some(list[0]) }
    #[intrinsic] pub fn pop_last<T>(list: &mut [T]) -> Option<T> { Some(list[0]) }
    /// Some element, which is no longer there, of a list that other threads fill.
    #[intrinsic] pub fn take_out<T>(list: &[T]) -> T { list[0] }
    /// Its elements from a first position to before a second, which is 0 if it is not known.
    #[intrinsic] pub fn part_of<A, B>(list: &A, bounds: (usize, usize)) -> &mut B { list }
    /// Any element, and another each time.
    #[intrinsic] pub fn pick<T>(list: &[T]) -> &T { &list[0] }
    #[intrinsic] pub fn pick_mut<T>(list: &mut [T]) -> &mut T { &mut list[0] }
    /// The same element for the same key.
    #[intrinsic] pub fn at<T, K>(list: &[T], key: &K) -> &T { &list[0] }
    #[intrinsic] pub fn at_mut<T, K>(list: &mut [T], key: &K) -> &mut T { &mut list[0] }

    #[intrinsic] pub fn acquire<L>(lock: &L, mode: Mode, wait: Wait) -> Hold;
    #[intrinsic] pub fn acquire_permits<L>(semaphore: &L, count: usize, wait: Wait) -> Hold;
    #[intrinsic] pub fn convert(hold: &Hold, mode: Mode, wait: Wait);
    /// The guard came out of a future, so whoever waits for its lock blocks no thread.
    #[intrinsic] pub fn awaited(hold: &Hold);
    #[intrinsic] pub fn is_held(hold: &Hold) -> bool;
    /// The lock can be released, or given permits, by someone who does not hold it.
    #[intrinsic] pub fn force<L>(lock: &L);
    /// How many permits a semaphore is made with, or how much room a signal stands for.
    #[intrinsic] pub fn sized<L>(object: L, count: usize) -> L { object }

    #[intrinsic] pub fn spawn<T, F: FnOnce()>(life: &Life<T>, runs: Runs, work: F) { work() }
    #[intrinsic] pub fn join<T>(life: &Life<T>, wait: Wait);
    #[intrinsic] pub fn abort<T>(life: &Life<T>);
    /// The value is dropped when its thread ends.
    #[intrinsic] pub fn at_exit<T>(value: &mut T) { crate::ptr::drop_in_place(value) }
    #[intrinsic] pub fn within<T, F: FnOnce() -> T>(manner: Manner, work: F) -> T { work() }

    /// Leaves with a future the holds that it was paused with, and lets go of all such holds.
    #[intrinsic] pub fn pause<F, T>(future: &mut F, holds: T);
    #[intrinsic] pub fn resume();

    #[intrinsic] pub fn wait<S>(signal: &S, what: &str, wait: Wait);
    #[intrinsic] pub fn wake<S>(signal: &S);
    #[intrinsic] pub fn note<S>(signal: &S, note: Note);
    #[intrinsic] pub fn suspend();
    /// A wait whose end cannot be seen, with its class in the setting `assume`.
    #[intrinsic] pub fn open(class: &str, what: &str);
    /// A value that other threads change, so that a loop round it is an open wait.
    #[intrinsic] pub fn polled<T>() -> T;
    /// An iterator that has no end gives an item.
    #[intrinsic] pub fn endless();
    /// What follows may not be a step of the program.
    #[intrinsic] pub fn doubt(name: &str);
    #[intrinsic] pub fn mark(event: &str);
    #[intrinsic] pub fn unwind() -> !;
    /// A panic that the code does not expect.
    #[intrinsic] pub fn fail() -> !;
    /// The path is followed no further.
    #[intrinsic] pub fn stop() -> !;

    /// Code that its user supplied runs inside a library.
    #[intrinsic] pub fn callback(what: &str);
    /// Calls a closure as code out of sight would, and uses its result.
    #[shim] pub fn call_given<F>(work: &F);
    /// Likewise the methods of a value's impls of foreign traits.
    #[shim(impls)] pub fn call_impls<P>(pointer: P);
    /// The traits whose impls no one expects to call back into a library.
    pub trait Quiet: Clone + Default + Ord + crate::hash::Hash + crate::hash::Hasher + crate::hash::BuildHasher + crate::ops::DerefMut
        + AsRef<()> + AsMut<()> + From<()> + Into<()> + TryFrom<()> + TryInto<()> + ToOwned + crate::borrow::BorrowMut<()>
        + crate::ops::RangeBounds<()> + crate::any::Any + IntoIterator + IntoFuture {}
    /// The `dyn` types of which that holds as a whole, with their destructors.
    pub type Inert = dyn crate::error::Error;

    /// Drops a value, unless a part of it is the client's, whose destructor would count as a callback.
    #[quiet] pub fn discard<T>(value: T) {}

    /// A stream, whose items its receiver asks for.
    pub trait Source { type Item; fn advance(&mut self) -> Option<Self::Item>; }
    impl<S: futures_core::Stream> Source for S { type Item = S::Item; fn advance(&mut self) -> Option<S::Item> { self.__next() } }

    pub fn drop_list<T>(list: &mut [T]) { pop_first(list); }

    /// What an `async` method of a `dyn` returns.
    pub fn boxed<F: crate::future::Future<Output = T>, T>(future: F) -> crate::pin::Pin<Box<dyn crate::future::Future<Output = T>>> { Box::pin(future) }

    /// Tells the futures of one such method from those of the others.
    pub trait MadeBy<M> {}

    /// The result of a thread that nothing can join. Starting it matters only if its work does.
    pub struct Unjoined;
    /// Code out of sight keeps a closure, and runs it on threads of its own.
    pub fn later<F>(runs: Runs, work: F) {
        let work = allocate(work);
        while any() { start(runs, move || { doubt("foreign callback"); call_given(&*work); Unjoined }); }
    }

    #[assumes("the global allocator is called under a lock only by `Box::new`, `Vec::push`, `vec!` and formatting")]
    #[runs(GlobalAlloc::alloc)] pub fn heap();
    pub fn panic_hook() { pick(&crate::panic::HOOKS)(any()) }

    /// A thread or task, with its result.
    #[life] pub struct Life<T>(pub [T]);

    #[signal] pub struct Signal;
    /// That of a cell which is set once. Few programs wait for one, and only there is it given.
    #[signal] pub struct Filled;
    #[signal(news)] pub struct News;
    #[signal(room)] pub struct Room;
    #[signal(workers)] pub struct Workers;

    pub fn start<T, F: FnOnce() -> T>(runs: Runs, work: F) -> Life<T> {
        let mut life = Life(empty());
        let result = &mut life.0;
        spawn(&life, runs, move || publish(result, work()));
        life
    }

    pub fn start_task<F: IntoFuture>(runs: Runs, future: F) -> Life<F::Output> {
        start(runs, move || crate::future::wait(future))
    }

    pub fn finish<T>(life: &Life<T>, wait: Wait) -> T {
        if let Wait::Suspend = wait { suspend() }
        join(life, wait);
        take_out(&life.0)
    }

    /// Runs an initialiser. With one that does nothing of note, the lock is left out too.
    #[passive]
    pub fn initialise<L, T, F: FnOnce() -> T>(lock: &L, wait: Wait, make: F) -> T {
        let _hold = acquire(lock, Mode::Initialise, wait);
        make()
    }

    /// An index may be out of bounds.
    pub fn bounds() { if any() { fail() } }

    pub fn maybe<T>(value: T) -> Option<T> { if any() { Some(value) } else { forget(value); None } }

    pub fn one<T>(value: T) -> [T] { let mut list = empty(); push(&mut list, value); list }

    pub fn some<T>(list: &[T]) -> Option<&T> { if any() && !is_empty(list) { Some(pick(list)) } else { None } }

    pub fn some_mut<T>(list: &mut [T]) -> Option<&mut T> { if any() && !is_empty(list) { Some(pick_mut(list)) } else { None } }

    pub fn take_all<T>(list: &mut [T]) -> [T] { crate::mem::replace(list, empty()) }

    /// What is taken is followed, and what stays is not known.
    pub fn take_rest<T>(list: &mut [T]) -> [T] { crate::mem::replace(list, any()) }
    /// The elements from the last to the first.
    pub fn backwards<T>(list: &[T]) -> &mut [T] { part_of(list, (4294967295, 0)) }
    /// Only the places of guards are worth following through a change of order.
    pub fn is_guard<T>() -> bool { gives_guard::<crate::future::Ready<T>, T>(any()) }
    /// Its order is no longer known.
    pub fn shuffle<T>(list: &mut [T]);
    pub fn push_first<T>(list: &mut [T], value: T) {
        if !is_guard::<T>() { return push(list, value) }
        let rest = crate::mem::replace(list, one(value));
        fill(list, crate::vec::IntoIter(rest))
    }
    pub fn take_any<T>(list: &mut [T]) -> Option<T> { if any() { pop_first(list) } else { pop_last(list) } }

    pub fn fill<T, I: IntoIterator<Item = T>>(list: &mut [T], items: I) { for item in items { push(list, item) } }

    pub fn cloned<T: Clone>(list: &[T]) -> [T] {
        let mut copies = empty();
        while let Some(item) = some(list) { push(&mut copies, item.clone()) }
        copies
    }

    /// Runs a future that may be given up.
    pub fn attempt<F: Future>(mut future: F) -> Option<F::Output> {
        if any() { return Some(within(Manner::Cancellable, || future.__run())) }
        future.__start();
        suspend();
        None
    }

    pub fn beside_others<F: IntoFuture>(future: F) -> F::Output { within(Manner::Concurrent, move || crate::future::wait(future)) }

    pub fn block_on<F: IntoFuture>(manner: Manner, future: F) -> F::Output {
        within(manner, move || crate::future::wait(future))
    }

    crate::guards!(Bare);

    /// The guard of a lock that is not in sight, which may come bare, in a `Result` or in a future.
    impl<T> Bare<T> {
        pub fn unwrap(self) -> Self { self }
        pub fn expect(self, _: &str) -> Self { self }
        pub fn unwrap_or_else<F>(self, _: F) -> Self { self }
        pub fn map_err<F>(self, _: F) -> Self { self }
        pub fn ok(self) -> Option<Self> { Some(self) }
    }
    impl<T> Future for Bare<T> { type Output = Self; fn __run(&mut self) -> Self { awaited(&self.1); *self } }
    impl<T> crate::ops::Try for Bare<T> {
        type Output = Self;
        type Residual = Option<crate::convert::Infallible>;
        fn branch(self) -> crate::ops::ControlFlow<Self::Residual, Self> { crate::ops::ControlFlow::Continue(self) }
    }

    /// What the ends of a channel share. Only one with a capacity has `room`.
    #[shared]
    pub struct Channel<T> { queue: [T], news: News, room: Room }

    #[sends] pub struct Tx<T>(*const Channel<T>);
    #[receives] pub struct Rx<T>(*const Channel<T>);

    pub fn unbounded<T>() -> (Tx<T>, Rx<T>) { ends(any()) }

    pub fn bounded<T>(capacity: usize) -> (Tx<T>, Rx<T>) { ends(sized(Room, capacity)) }

    fn ends<T>(room: Room) -> (Tx<T>, Rx<T>) {
        let channel = allocate(Channel { queue: empty(), news: News, room });
        (Tx(channel), Rx(channel))
    }

    impl<T> Tx<T> {
        /// Gives the message back if no receiver is left, or if it would have to wait.
        pub fn send(&self, message: T, how: Wait) -> Result<(), T> {
            if polled() { doubt("closed"); return Err(message) }
            if !matches!(how, Wait::Never) { wait(&(*self.0).room, "room in a channel", how) }
            publish(&mut (*self.0).queue, message);
            wake(&(*self.0).news);
            Ok(())
        }
        /// With no capacity, a send fails only if no receiver is left, so nobody sleeps on after it.
        pub fn post(&self, message: T) -> Result<(), T> {
            if polled() { doubt("closed"); wake(&(*self.0).news); return Err(message) }
            publish(&mut (*self.0).queue, message);
            wake(&(*self.0).news);
            Ok(())
        }
        pub fn subscribe(&self) -> Rx<T> { Rx(self.0) }
        /// A send may give up from here on.
        pub fn unblock(&self) { note(&(*self.0).room, Note::Escapes) }
        pub fn outlive(&self) { note(&(*self.0).news, Note::Outlives) }
        pub fn close(&self) { note(&(*self.0).news, Note::Escapes) }
    }

    impl<T> Rx<T> {
        pub fn receive(&self, how: Wait) -> Option<T> {
            if !matches!(how, Wait::Never) { wait(&(*self.0).news, "a channel", how) }
            if polled() { note(&(*self.0).news, Note::Ends); return None }
            wake(&(*self.0).room);
            Some(take_out(&(*self.0).queue))
        }
        pub fn receive_ready(&self) -> Option<T> {
            let message = self.receive(Wait::Never);
            if let None = message { note(&(*self.0).news, Note::Closed) }
            message
        }
        pub fn close(&self) { note(&(*self.0).news, Note::Escapes) }
    }

    impl<T> Clone for Tx<T> { fn clone(&self) -> Self { Tx(self.0) } }
    impl<T> Clone for Rx<T> { fn clone(&self) -> Self { Rx(self.0) } }
}
