//! The limits of the analysis. docs/input.md lists them.

/// Functions with their generic arguments, and shims.
pub const INSTANCES: usize = 2_000_000;
/// Those of a large program, which starts with fewer objects and reads only the dependencies that hand out locks.
pub const LARGE_GRAPH: usize = 50_000;
/// Those that binaries reach, past which a library's function that they call is checked only as they call it.
pub const LARGE_APPLICATION: usize = 10_000;
/// Those past which an editor's quick check follows no further function of the program.
pub const FOCUSED_INSTANCES: usize = 2_500;
/// How many of them are read at once.
pub const LAYER: usize = 8_192;
/// How often the graph is built, each time with the dependencies that the last one showed to matter.
pub const DEPENDENCY_ROUNDS: usize = 3;
/// The source of a dependency that is read only because it runs our code.
pub const DEPENDENCY_BYTES: usize = 1 << 20;
/// That of one that is read only for its channels or pipes.
pub const CHANNEL_DEPENDENCY_BYTES: usize = 96 << 10;
/// The methods of one name that a call on a value of unknown type is taken to reach.
pub const NAMESAKES: usize = 3;
/// The targets of a dynamic call, among those that wait, up to which each is likely.
pub const LIKELY_TARGETS: usize = 4;
/// The methods of a dependency's trait up to which code that is not read is likely to call each.
pub const LIKELY_METHODS: usize = 32;
/// As `LIKELY_TARGETS`, in a small program with no client, where the points-to sets say which are there.
pub const SEEN_TARGETS: usize = 12;
/// How often a function may come back to itself with larger generic arguments before it is folded onto the last.
pub const GROWTH: usize = 2;
/// The instances of a function for closures that wrap others so deep, and the functions that get any.
pub const CLOSURE_DEPTH: usize = 2;
pub const DEEP_INSTANCES: usize = 64;
pub const DEEP_FUNCTIONS: usize = 200;
/// The points-to sets of one value. A larger one becomes an object.
pub const SLOTS: usize = 24;
/// The statements, with those of its callees, up to which a function gets points-to sets of its own for each call.
pub const CLONED_WEIGHT: usize = 120;
/// The same for a function of a table.
pub const CLONED_TABLE_WEIGHT: usize = 800;
/// The candidates up to which each caller of a dynamic call has points-to sets of its own for it.
pub const SEPARATE_CANDIDATES: usize = 32;
/// The objects that one place in the source makes, told apart by who called. Each next number is tried if the
/// last one takes more than `FLOWS` edges. With 0, only locks and signals are told apart by where they are made.
pub const OBJECTS_PER_SITE: [usize; 4] = [24, 3, 1, 0];
pub const FLOWS: usize = 2_000_000;
/// The variables and fields that are searched for what can be written to a flag.
pub const FLAG_SOURCES: usize = 64;
/// The paths with the same holds that the walk keeps apart at one point, and in a function of over `LONG_BODY` statements.
pub const PATHS: usize = 4;
pub const PATHS_IN_LONG_BODY: usize = 2;
pub const LONG_BODY: usize = 600;
/// The different sets of guards at one point of a function.
pub const GUARD_SETS: usize = 256;
/// The guards that one expression has taken and that are held at once. An older one counts as released.
pub const GUARDS_PER_SITE: usize = 2;
/// The statements, with those of its callees, up to which a function that cannot wait is walked for its result.
pub const WALKED_WEIGHT: usize = 300;
/// The changes to its callers' memory that a path keeps apart.
pub const WRITES: usize = 8;
/// The places whose values a summary may depend on, and the summaries of one instance for such values.
pub const INSPECTED: usize = 24;
pub const SPECIALISATIONS: usize = 10;
/// The statements that may be walked again for one instance, for data that a caller with no hold knows.
pub const SPECIALISED_WORK: usize = 400;
/// The statements, with those of its callees, past which callers learn nothing from what a function returns or writes.
pub const SHARP_WORK: usize = 1_500;
/// With more instances that can wait, data is followed only in those with a guard or a thread, and so many calls below a guard.
pub const WAITING_INSTANCES: usize = 4_000;
/// Each next number is tried if the last one leaves more than `WALKED_INSTANCES`.
pub const NEAR_CALLS: [usize; 3] = [5, 3, 1];
/// With still more, the others are walked only if they spawn or wait themselves.
pub const WALKED_INSTANCES: usize = 15_000;
/// There, the direct and indirect callers from which a function that is passed no lock is detached.
pub const DETACHED_CALLERS: usize = 300;
/// What a path remembers of the branches that it took.
pub const FACTS: usize = 16;
/// The summaries of one instance for the guards that it is passed.
pub const SUMMARIES: usize = 1_000;
/// The steps up to which a table's function is copied into its caller.
pub const SPLICED_STEPS: usize = 16;
pub const SPLICED_STEPS_WITH_OWN_THREADS: usize = 40;
pub const SPLICED_STEPS_WITH_THREADS: usize = 320;
/// The summaries of one instance that can be under way at once before it is called with no more than its types.
pub const RECURSION: usize = 3;
pub const CALL_DEPTH: usize = 20_000;
/// The statements and meetings of paths in one summary.
pub const WORK: usize = 200_000;
/// Those after which it keeps one path for each set of guards, and so many such sets and placings of them.
pub const HASTY_WORK: usize = 8_000;
pub const HASTY_PATHS: usize = 12;
/// Those that may be walked again for one instance, for data that a caller with a hold knows.
pub const NEEDED_WORK: usize = 20_000;
/// The known elements of a list. Older ones are forgotten.
pub const ITEMS: usize = 32;
/// The steps of all summaries.
pub const STEPS: usize = 20_000_000;
/// The places in its arguments at which a function waits: in all, and of one type. Past them, its callers are not told apart.
pub const WANTS: usize = 40;
pub const WANTS_OF_TYPE: usize = 6;
/// The bindings of one summary after which the next ones no longer order two objects of one class, or try whether they are one.
pub const RELATED_BINDINGS: usize = 12;
/// Those after which a call that only a `low` doubt leads to is bound as if nothing were held.
pub const FAINT_BINDINGS: usize = 4;
/// The callees of a constructor among which the maker of a lock is looked for.
pub const CONSTRUCTOR_CALLS: usize = 2_000;
/// The types of lock that one step may choose among. Further ones are merged.
pub const LOCK_TYPES: usize = 24;
/// The combinations of classes that come to the wants of one summary. Further ones are merged with the nearest.
pub const MIXES: usize = 6;
/// The bindings of one summary to locks, the steps up to which it gets more, and the states of all procs.
pub const BINDINGS: usize = 200;
pub const BOUND_STEPS: usize = 62_500;
pub const STATES: usize = 800_000;
/// The procs past which a summary gets at most two, and their variants past which threads are no longer told apart.
pub const PROCS: usize = 60_000;
pub const VARIANTS: usize = 150_000;
/// The ways in which several guards that are held at one point of a proc are seated.
pub const HOLDINGS: usize = 24;
/// The states of one proc, and of one that is explored when the model has twice its states.
pub const PROC_STATES: usize = 40_000;
pub const LATE_PROC_STATES: usize = 64;
/// The outermost locks of a thread for each of which, alone, it is tried with an object of its own.
pub const OUTER_GATES: usize = 3;
/// The states past which no thread is given objects of its own, since each such thread is another copy of its procs.
pub const COPIED_STATES: usize = 500_000;
/// The transitions of the model past which threads are no longer told apart. At four times as many the program is refused.
pub const TRANSITIONS: usize = 2_000_000;
/// The states of all variants of one proc past which it gets no more than one for each kind of thread.
pub const VARIANT_STATES: usize = 100_000;
/// With that many transitions, the states of a proc past which it gets no further variant.
pub const LATE_VARIANT_STATES: usize = 500;
/// The kinds of thread that can give a signal and are told apart.
pub const WAKERS: usize = 8;
/// Of more, those that stand for all. That can only add deadlocks.
pub const SAMPLED_WAKERS: usize = 2;
/// The definitions through which a count or a capacity is followed back.
pub const DEFINITIONS: usize = 16;
/// The calls between a function and a step that is copied into it, up to which every call that leads there may be that step's.
pub const COPIED_CALLS: usize = 16;
/// How many parts deep the end of a channel is looked for in a value, and how many parts of the value are looked at.
pub const END_DEPTH: usize = 100;
pub const END_PARTS: usize = 20_000;
/// The loops in a row, each fed by the last, through which messages are counted.
pub const COUNTED_STAGES: usize = 8;
/// The callers, direct or not, among which the threads that can be in a proc are counted.
pub const COUNTED_PROCS: usize = 2_000;
/// The procs of tables between a loop and the call that says how long it is.
pub const HIDDEN_CALLS: usize = 12;
/// The runtimes and pools that are told apart as the place where one proc runs.
pub const SETTINGS: usize = 16;
/// The steps around which one duty is held.
pub const HOLDS: usize = 400;
