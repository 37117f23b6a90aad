//! The senders, receivers and pooled objects that a frame is sure to keep alive during a step.
//!
//! They are followed through the moves and drops of each body by their places, and the points-to sets say which
//! channel each belongs to. What may have been moved, taken or never put there is not kept.

use super::amounts::Code;
use super::atlas::Atlas;
use super::channels::Channels;
use super::cuts::Cut;
use super::permits::Pools;
use super::{Duties, Duty, Hold, Keeper, Owed};
use crate::calls::{self, Effects, InstanceId, Part, Reach};
use crate::ledger::Doubt;
use crate::limits;
use crate::model::classes::ClassId;
use crate::model::procs::{Act, Op, ProcId};
use crate::objects::{Found, ObjectId};
use crate::paths::Site;
use crate::tables::{Marks, Note};
use dlss_flow::{BlockId, Local, Operand, Place, RESULT, Rvalue, StatementKind, Step, Use};
use dlss_syntax::ids::{Arena, Id, OrderedMap, OrderedSet};

use dlss_syntax::{ItemId, ItemKind, Name};
use dlss_types::{Head, Ty};
use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::OnceCell;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Sends,
    Receives,
    /// Its destructor puts it back into a pool.
    Returns,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Way {
    Owned,
    Lent,
    Shared,
}

#[derive(Clone)]
pub struct Keep {
    pub class: ClassId,
    pub role: Role,
    pub way: Way,
    /// The channels that it belongs to in the calls of its function, if they are several.
    choices: Vec<ClassId>,
    /// The frame has not got it from its caller.
    pub is_local: bool,
    local: Local,
    path: Vec<Step>,
    /// The types that the steps of `path` are taken in.
    outer: Vec<Ty>,
    /// It lies in an `Option`, another enum or a list.
    is_optional: bool,
    /// Code elsewhere can take it from there.
    is_unsure: bool,
    is_behind_cell: bool,
    /// It lies in a list, or in a variable or field that may be empty.
    is_stored: bool,
    /// How much of `path` leads to the last declared field on it, which only some functions can empty.
    field_depth: usize,

    /// The position in `path` of each field that is dropped after one whose destructor waits.
    outlasts: Vec<usize>,
    keeper: Keeper,
    since: Option<Site>,
    via: Option<Site>,
}

/// What one body keeps, and which of that is sure to be there during each of its calls and drops.
struct Kept {
    all: Vec<Keep>,
    during: FxHashMap<usize, FixedBitSet>,
}

type Visited = FxHashSet<(Ty, Vec<ObjectId>, [bool; 3])>;

struct Finder<'f, 'a> {
    atlas: &'f Atlas<'a>,
    class_of: &'f FxHashMap<ObjectId, ClassId>,
    pools: &'f Pools,
    has_ends: Reach,
    /// For each declared field with an end in it, the functions that can take something from it.
    changers: OnceCell<FxHashMap<(ItemId, Step), Vec<ItemId>>>,
}

impl Keep {
    fn new(local: Local, name: &'static str) -> Self {
        Self {
            class: ClassId::new(0),
            role: Role::Sends,
            choices: Vec::new(),
            way: Way::Owned,
            is_local: false,
            local,
            path: Vec::new(),
            outer: Vec::new(),
            is_optional: false,
            is_unsure: false,
            is_behind_cell: false,
            is_stored: false,
            field_depth: 0,
            outlasts: Vec::new(),
            keeper: Keeper { name, is_in_future: false },
            since: None,
            via: None,
        }
    }

    pub fn hold(&self, owed: Owed, doubt: Option<Doubt>) -> Hold {
        let doubt =
            doubt.max(self.is_optional.then_some(if self.is_unsure { Doubt::NotTaken } else { Doubt::StillThere }));
        Hold {
            duty: Duty::of(owed, self.class),
            doubt,
            keeper: self.keeper,
            since: self.since,
            until: None,
            via: self.via,
        }
    }

    /// Of several channels, it belongs to the only one that the proc uses as such an end.
    fn in_proc(self, atlas: &Atlas, proc: ProcId) -> Option<Self> {
        if self.choices.len() < 2 {
            return Some(self);
        }
        let used = if self.role == Role::Sends { &atlas.signals.wakes[proc] } else { &atlas.receives[proc] };
        let [&class] = self.choices.iter().filter(|it| used.contains(it.index())).collect::<Vec<_>>()[..] else {
            return None;
        };
        Some(Self { class, ..self })
    }

    fn overlaps(&self, local: Local, steps: &[Step]) -> bool {
        let is_same =
            |(own, other): (&Step, &Step)| own == other || matches!((own, other), (Step::Element(_), Step::Element(_)));
        self.local == local && self.path.iter().zip(steps).all(is_same)
    }
}

/// Adds the holds of the duties that values carry, for those that someone asks for.
/// Gives the channels whose senders are stored away.
pub fn each(atlas: &Atlas, channels: &Channels, pools: &Pools, duties: &mut Duties) -> FxHashSet<ClassId> {
    let mut askers = OrderedMap::<(ClassId, bool), FixedBitSet>::default();
    for (proc, ask) in duties.asks().filter(|it| !it.1.is_hopeless) {
        let is_of_sender = matches!(ask.duty.owed, Owed::Close | Owed::Stop | Owed::Input | Owed::First);
        let is_carried = is_of_sender || matches!(ask.duty.owed, Owed::Room | Owed::Reply | Owed::Leave | Owed::Permit);
        if let Some(class) = ask.duty.class().filter(|&it| is_carried && atlas.class(it).marks.contains(Marks::NEWS)) {
            askers.entry((class, is_of_sender)).or_default().union_with(&atlas.kinds[proc]);
        }
    }
    if askers.is_empty() {
        return FxHashSet::default();
    }
    let finder =
        Finder { atlas, class_of: &channels.class_of, pools, has_ends: Reach::default(), changers: OnceCell::new() };
    let is_asked = |keep: &Keep| {
        keep.choices.iter().chain([&keep.class]).any(|&it| askers.contains_key(&(it, keep.role == Role::Sends)))
    };
    let (mut bodies, statics) = (FxHashMap::<InstanceId, Kept>::default(), finder.in_statics());
    for (proc, acts) in atlas.system.own_acts.iter() {
        let (mut readers, own) = (FxHashMap::default(), atlas.system.instance(proc));
        for act in Vec::from_iter(acts.iter().copied().filter(|&it| duties.can_wait(atlas, (proc, it)))) {
            let (mut keeps, site) = (Vec::new(), atlas.act(act).site);
            let is_glue = matches!(atlas.system.graph.instances[own].code, calls::Code::Glue(_));
            let frames = [
                Some(own).filter(|_| is_glue || atlas.system.is_visible(proc)),
                site.map(|it| it.instance).filter(|&it| it != own),
            ];
            for code in frames.into_iter().flatten().filter_map(|it| atlas.code(it)) {
                let kept = bodies.entry(code.id).or_insert_with(|| finder.kept(code, &is_asked));
                match site {
                    _ if kept.all.is_empty() => {}
                    _ if is_glue && code.id == own => {
                        keeps.extend(kept.all.iter().filter(|it| it.outlasts.contains(&1)).cloned())
                    }
                    Some(site) => {
                        let statements = code.statements(site);
                        let call = statements.last().filter(|_| site.instance != code.id && statements.len() == 1);
                        let via = call.map(|&at| Site { span: code.body.statements[at].span, instance: code.id });
                        keeps.extend(kept.at(&statements).into_iter().map(|it| Keep { via, ..it }))
                    }
                    None => {}
                }
            }
            // A reader of a static's channel is meant to go on, unless it is joined.
            if matches!(atlas.act(act).op, Op::Join { .. }) {
                keeps.extend(statics.iter().cloned());
            }
            // A table's frames have no variables to follow, but one that has just received has the receiver.
            let is_inner =
                |it: &Act| it.site == site && (it.op.callee().is_some() || matches!(it.op, Op::Note(_, Note::Ends)));
            let sources = atlas.system.acts_of(proc).filter(|it| !atlas.receives[proc].is_clear() && is_inner(it));
            let read = sources.flat_map(|it| {
                it.op
                    .callee()
                    .into_iter()
                    .flat_map(|it| atlas.receives[it].ones())
                    .map(ClassId::new)
                    .chain(it.op.class())
            });
            for class in OrderedSet::from_iter(read).into_iter().filter(|&it| askers.contains_key(&(it, false))) {
                if channels.is_in_pipeline(readers.entry(class).or_insert_with(|| channels.reader(proc, class)), act) {
                    keeps.push(Keep { class, role: Role::Receives, way: Way::Shared, ..Keep::new(RESULT, "") });
                }
            }
            for keep in keeps.into_iter().filter_map(|it| it.in_proc(atlas, proc)) {
                let Some(askers) = askers.get(&(keep.class, keep.role == Role::Sends)) else { continue };
                let holds = match keep.role {
                    Role::Sends => {
                        let first = duties.parts.get_mut(&(proc, act)).into_iter().flat_map(|it| &mut it.holds);
                        first
                            .filter(|it| it.duty == Duty::of(Owed::First, keep.class))
                            .for_each(|it| it.keeper = keep.keeper);
                        let stop = |it: Hold| Hold { duty: Duty { owed: Owed::Stop, ..it.duty }, ..it };
                        channels
                            .close_hold((proc, act), &keep, askers)
                            .into_iter()
                            .flat_map(|it| [it, stop(it)])
                            .collect()
                    }
                    Role::Returns => Vec::from_iter(pools.hold(atlas, proc, &keep)),
                    Role::Receives => {
                        let reader = readers.entry(keep.class).or_insert_with(|| channels.reader(proc, keep.class));
                        let stays = atlas
                            .has_note(keep.class, Note::Outlives)
                            .then(|| keep.hold(Owed::Leave, atlas.sameness(proc, keep.class, askers)));
                        channels.drain_holds(reader, act, &keep, askers).into_iter().chain(stays).collect()
                    }
                };
                add(duties, proc, act, holds);
            }
        }
    }
    let stored =
        bodies.values().flat_map(|it| &it.all).chain(&statics).filter(|it| it.is_stored && it.role == Role::Sends);
    stored.flat_map(|it| it.choices.iter().copied()).collect()
}

fn add(duties: &mut Duties, proc: ProcId, act: crate::model::procs::ActId, holds: Vec<Hold>) {
    for hold in holds {
        let known = &mut duties.at(proc, act).holds;
        match known.iter_mut().find(|it| it.duty == hold.duty) {
            Some(same) if hold.doubt < same.doubt => *same = hold,
            Some(_) => {}
            None => known.push(hold),
        }
    }
}

/// The channels whose senders travel in the messages of one.
pub fn senders_in(atlas: &Atlas, class_of: &FxHashMap<ObjectId, ClassId>, channel: ObjectId) -> Vec<ClassId> {
    let (objects, program) = (atlas.system.paths.objects, &atlas.system.graph.program);
    let (mut pending, mut classes, mut seen) = (vec![objects.of_object(channel)], Vec::new(), FxHashSet::default());
    let (has_sender, span) = (Reach::default(), objects.all[channel].making.span);
    let leads_on = |ty| {
        has_sender.from(ty, &|ty| {
            let is_open = program.marks_of(ty).contains(Marks::SENDS) || program.types.head(ty) == Head::Dyn;
            (!is_open).then(|| program.parts(ty).iter().filter(|it| it.is_owned).map(|it| it.ty).collect())
        })
    };
    while let Some(found) = pending.pop() {
        let found = objects.revealed(&found);
        for ty in found.types() {
            if program.marks_of(ty).contains(Marks::SENDS) {
                classes.extend(signals_of(atlas, &found, ty).iter().filter_map(|it| class_of.get(it)));
            } else if seen.insert((ty, Vec::from_iter(found.members())))
                && atlas.memo.cuts.allows(seen.len() <= limits::END_PARTS, || Cut::Ends(span))
            {
                let parts = program.parts(ty).iter().filter(|it| it.is_owned && leads_on(it.ty));
                pending.extend(parts.map(|it| objects.step(&found, it.step, Some(program.types.head(ty)))));
            }
        }
    }
    classes
}

/// The signals of the messages that an end sends or receives.
fn signals_of(atlas: &Atlas, end: &Found, ty: Ty) -> Vec<ObjectId> {
    let (objects, program) = (atlas.system.paths.objects, &atlas.system.graph.program);
    let shared = objects.step(&objects.step(end, Step::field(0), Some(program.types.head(ty))), Step::Deref, None);
    let parts =
        shared.types().flat_map(|it| program.parts(it)).filter(|it| program.marks_of(it.ty).contains(Marks::NEWS));
    parts.flat_map(|it| objects.objects(&objects.step(&shared, it.step, None))).collect()
}

impl Kept {
    fn at(&self, statements: &[usize]) -> Vec<Keep> {
        let sets = statements.iter().filter_map(|it| self.during.get(it)).cloned();
        sets.reduce(|all, it| &all & &it).iter().flat_map(FixedBitSet::ones).map(|it| self.all[it].clone()).collect()
    }
}

impl Finder<'_, '_> {
    fn has_ends(&self, ty: Ty) -> bool {
        let program = &self.atlas.system.graph.program;
        self.has_ends.from(ty, &|ty| match program.marks_of(ty) {
            marks if marks.intersects(Marks::SENDS | Marks::RECEIVES) || self.pools.of_type.contains_key(&ty) => None,
            marks if marks.intersects(Marks::SIGNAL | Marks::LIFE | Marks::SHARED | Marks::WEAK) => Some(Vec::new()),
            _ if program.types.head(ty) == Head::Dyn => {
                Some(self.atlas.system.graph.erased.get(&ty).into_iter().flatten().copied().collect())
            }
            _ => Some(program.parts(ty).iter().map(|it| it.ty).collect()),
        })
    }

    /// The senders that statics have.
    fn in_statics(&self) -> Vec<Keep> {
        let (graph, mut all) = (self.atlas.system.graph, Vec::new());
        let codes = graph.instances.ids().filter(|&it| graph.is_static(it)).filter_map(|it| self.atlas.code(it));
        for code in codes.filter(|it| self.has_ends(it.ty(RESULT))) {
            let Some(item) = graph.item_of(code.id).map(|it| graph.program.types.item(it)) else { continue };
            let since = Some(Site { span: item.span, instance: code.id });
            let (root, found) = (
                Keep { since, ..Keep::new(RESULT, item.name.as_str()) },
                self.atlas.system.paths.objects.of_local(code.id, RESULT),
            );
            self.search(
                code,
                (code.ty(RESULT), &found),
                Keep { way: Way::Shared, ..root },
                true,
                &mut (&mut all, 0, FxHashSet::default()),
            );
        }
        all.retain(|it| it.role == Role::Sends);
        all
    }

    fn changers(&self, owner: ItemId, step: Step) -> &[ItemId] {
        let graph = self.atlas.system.graph;
        let find = || {
            let (mut all, mut seen) = (FxHashMap::<_, Vec<_>>::default(), FxHashSet::default());
            for code in graph
                .instances
                .ids()
                .filter(|&it| graph.is_visible(it))
                .filter_map(|it| self.atlas.code(it))
                .filter(|it| seen.insert(std::ptr::from_ref(it.body)))
            {
                for (at, statement) in code.body.statements.iter().enumerate() {
                    statement.kind.places(|&place, used| {
                        let is_change =
                            matches!(used, Use::Write | Use::Borrow { is_mut: true }) && place.as_local().is_none();
                        let field = is_change
                            .then(|| last_field(code, place))
                            .flatten()
                            .filter(|_| !self.takes_nothing(code, at));
                        field.into_iter().for_each(|it| all.entry(it).or_default().extend(graph.item_of(code.id)));
                    });
                }
            }
            all
        };
        self.changers.get_or_init(find).get(&(owner, step)).map_or(&[], |it| it)
    }

    /// Whether a statement lends a value to a library's function that only puts an end into it, or lends what is there.
    fn takes_nothing(&self, code: Code, at: usize) -> bool {
        let StatementKind::Assign(target, Rvalue::Ref { .. }) = code.body.statements[at].kind else { return false };
        let user = (at..code.body.statements.len())
            .find(|&it| code.arguments(it).first().and_then(|it| it.place()) == Some(target));
        let is_end = |it: &Operand| matches!(it, Operand::Move(place) if self.has_ends(code.ty(place.local)));
        user.is_some_and(|it| {
            let (types, result) = (code.graph.program.types, code.result(it));
            // What an insertion gives back is what it has replaced.
            let is_option = types.head(result) == Head::Adt(types.lang.option);
            let is_view = is_option
                && matches!(types.head(types.args(result)[0]), Head::Ref { .. })
                && code.arguments(it).len() == 1;
            code.library_marks(it).is_some()
                && (is_view || code.arguments(it)[1..].iter().any(is_end) && (!self.has_ends(result) || is_option))
        })
    }

    fn kept(&self, code: Code, is_asked: &dyn Fn(&Keep) -> bool) -> Kept {
        let (body, mut all) = (code.body, Vec::new());
        // The arguments of an `async fn` are variables of its future.
        let mut passed = FixedBitSet::from_iter(body.param_locals().map(Id::index));
        let mut made = FxHashMap::default();
        for statement in &body.statements {
            match &statement.kind {
                StatementKind::Assign(target, Rvalue::Use(source))
                    if source.place().is_some_and(|it| passed.contains(it.local.index())) =>
                {
                    passed.extend(target.as_local().map(Id::index))
                }
                // A pattern has no place of its own.
                StatementKind::Assign(target, Rvalue::Use(source))
                    if let Some(&span) = source.place().and_then(|it| made.get(&it.local)) =>
                {
                    _ = made.entry(target.local).or_insert(span)
                }
                StatementKind::Assign(Place { local, .. }, _) | StatementKind::Call { result: local, .. } => {
                    _ = made.entry(*local).or_insert(statement.span)
                }
                _ => {}
            }
        }
        for local in body.locals.ids().skip(1).filter(|&it| self.has_ends(code.ty(it))) {
            let (name, is_local) = (body.locals[local].name, !passed.contains(local.index()));
            let since =
                made.get(&local).filter(|_| is_local && !name.is_empty()).map(|&span| Site { span, instance: code.id });
            let root = Keep { is_local, since, ..Keep::new(local, name.as_str()) };
            let found = self.atlas.system.paths.objects.of_local(code.id, local);
            // A variable is changed only in its own body.
            self.search(
                code,
                (code.ty(local), &found),
                root,
                !name.is_empty(),
                &mut (&mut all, 0, FxHashSet::default()),
            );
        }
        all.retain(is_asked);
        let during =
            if all.is_empty() { FxHashMap::default() } else { follow(code, &all, &|at| self.takes_nothing(code, at)) };
        Kept { all, during }
    }

    /// `is_frozen` says that the last declared field on the way keeps the value that it was made with.
    fn search(
        &self,
        code: Code,
        (ty, found): (Ty, &Found),
        keep: Keep,
        is_frozen: bool,
        out: &mut (&mut Vec<Keep>, usize, Visited),
    ) {
        let (objects, program) = (self.atlas.system.paths.objects, &code.graph.program);
        let (marks, head) = (program.marks_of(ty), program.types.head(ty));
        // Behind one shared pointer, another way to the same objects finds nothing new.
        if keep.way != Way::Shared {
            out.2.clear();
        } else if !out.2.insert((ty, Vec::from_iter(found.members()), [keep.is_optional, keep.is_unsure, is_frozen])) {
            return;
        }
        out.1 += 1;
        // What lies inside a value of its own type is never sure to be there.
        let is_within = keep.path.len() <= limits::END_DEPTH && out.1 <= limits::END_PARTS;
        if found.is_empty()
            || keep.outer.contains(&ty)
            || !self.atlas.memo.cuts.allows(is_within, || Cut::Ends(Some(code.body.span)))
        {
            return;
        }
        if let Some(&class) = self.pools.of_type.get(&ty).filter(|_| keep.way == Way::Owned && !keep.is_optional) {
            out.0.push(Keep { class, role: Role::Returns, ..keep.clone() });
        }
        if marks.intersects(Marks::SENDS | Marks::RECEIVES) {
            let signals = signals_of(self.atlas, found, ty);
            // Those that different places make may replace each other. Those of one place belong to different calls.
            let is_one_maker =
                signals.iter().all(|&it| objects.all[it].making.span == objects.all[signals[0]].making.span);
            let classes: Vec<_> = signals.iter().map(|it| self.class_of.get(it)).collect();
            let role = if marks.contains(Marks::SENDS) { Role::Sends } else { Role::Receives };
            let choices: OrderedSet<_> = classes.iter().flatten().copied().copied().collect();
            if let Some(&class) = choices.first().filter(|_| {
                is_one_maker || classes.iter().all(Option::is_some) && (choices.len() == 1 || !keep.is_local)
            }) {
                let keep = Keep { choices: choices.into_iter().collect(), ..keep };
                // Whoever has started a child may have taken its input.
                let is_handed = self.atlas.class(class).marks.contains(Marks::PIPE)
                    && !self.atlas.system.classes.makers(self.atlas.system.paths, class).all(|it| code.has(it));
                out.0.push(Keep { class, role, is_unsure: keep.is_unsure || keep.is_optional && is_handed, ..keep });
            }
            return;
        }
        if head == Head::Dyn {
            let behind = objects.revealed(found);
            if let [only] = behind.types().collect::<Vec<_>>()[..] {
                // A future may have let go of what it was given, once it has been polled.
                let is_optional = keep.is_optional || matches!(program.types.head(only), Head::Coroutine(..));
                let outer = [&keep.outer[..], &[ty]].concat();
                self.search(code, (only, &behind), Keep { is_optional, outer, ..keep }, is_frozen, out);
            }
            return;
        }
        let declared = if let Head::Adt(id) = head { Some(id) } else { None };
        let is_enum = declared.is_some_and(|it| program.types.item(it).kind == ItemKind::Enum);
        let is_own_struct = declared.filter(|&it| !is_enum && !program.is_built_in(it));
        let is_captures = keep.local == Local::param(0) && keep.path.iter().all(|&it| it == Step::Deref);
        let waits = |part: &Part| {
            part.is_owned
                && code
                    .graph
                    .glue_of(part.ty)
                    .is_some_and(|it| code.graph.instances[it].effects.contains(Effects::WAITS))
        };
        let parts = program.parts(ty);
        for (at, part) in parts.iter().enumerate().filter(|it| self.has_ends(it.1.ty)) {
            let is_cell = marks.intersects(Marks::LOCK | Marks::CELL) && !marks.contains(Marks::ONCE);
            let is_shared_cell = is_cell && (marks.contains(Marks::LOCK) || keep.way != Way::Owned);
            let is_optional =
                is_enum || marks.contains(Marks::UNDROPPED) || !matches!(part.step, Step::Field { .. } | Step::Deref);
            let way = match (head, program.types.head(part.ty)) {
                // A closure is called through a pointer to what it owns.
                _ if is_captures
                    && part.step == Step::Deref
                    && matches!(program.types.head(part.ty), Head::Closure(..)) =>
                {
                    Way::Owned
                }
                // A reference in a variable may outlive what it points to.
                (Head::Ref { .. }, _) if keep.is_local => continue,
                (Head::Ref { is_mut: true }, _) => Way::Lent,
                (Head::Ref { .. }, _) => Way::Shared,
                (_, Head::Pointer { .. }) if marks.contains(Marks::COUNTED) => Way::Shared,
                (_, Head::Pointer { .. }) => continue,
                _ => Way::Owned,
            };
            let is_other_enum = is_enum && declared != Some(program.types.lang.option);
            if is_other_enum && keep.path.is_empty() || !part.is_owned && part.step != Step::Deref {
                continue;
            }
            let mut inner =
                Keep { way: keep.way.max(way), is_optional: keep.is_optional || is_optional, ..keep.clone() };
            inner.is_unsure |= is_optional && !is_frozen || is_other_enum;
            inner.way = if is_shared_cell { Way::Shared } else { inner.way };
            if parts[..at].iter().any(waits) && !parts[at..].iter().any(waits) {
                inner.outlasts.push(keep.path.len());
            }
            inner.path.push(part.step);
            inner.outer.push(ty);
            inner.field_depth = if is_own_struct.is_some() { inner.path.len() } else { keep.field_depth };
            inner.keeper.is_in_future |= matches!(head, Head::Coroutine(..)) && !is_captures;
            if let Step::Field { index, .. } = part.step {
                let field = is_own_struct
                    .map(|it| program.types.syntax.declaration(it).variants()[0].fields[usize::from(index)].name);
                let captured =
                    code.body.captures.get(usize::from(index)).filter(|_| is_captures).map(|it| it.name.as_str());
                let dot = if keep.keeper.name.is_empty() { "" } else { "." };
                let longer = field
                    .filter(|_| !inner.keeper.is_in_future)
                    .map(|it| Name::from(&format!("{}{dot}{it}", keep.keeper.name)).as_str());
                inner.keeper.name = longer.or(captured).unwrap_or(keep.keeper.name);
            }
            let is_frozen = match is_own_struct {
                Some(owner) => {
                    objects.is_frozen(owner, part.step)
                        || self.changers(owner, part.step).iter().all(|&it| Some(it) == code.graph.item_of(code.id))
                }
                None => is_frozen && !is_shared_cell,
            } && !(keep.is_behind_cell && keep.way == Way::Shared);
            inner.is_behind_cell |= is_cell;
            inner.is_stored |= matches!(part.step, Step::Element(_))
                || declared == Some(program.types.lang.option) && !keep.keeper.name.is_empty();
            self.search(code, (part.ty, &objects.step(found, part.step, Some(head))), inner, is_frozen, out);
        }
    }
}

/// The last field of one of the program's own types on the way to a place.
fn last_field(code: Code, place: Place) -> Option<(ItemId, Step)> {
    code.path(place)?.0.into_iter().rev().find_map(|(head, step)| match head {
        Head::Adt(id) if !code.graph.program.is_built_in(id) => Some((id, step)),
        _ => None,
    })
}

/// For each call and drop of a body, the keeps that no path there has moved or dropped.
fn follow(code: Code, keeps: &[Keep], takes_nothing: &dyn Fn(usize) -> bool) -> FxHashMap<usize, FixedBitSet> {
    let (body, mut during) = (code.body, FxHashMap::default());
    let under = |place: Place| (0..keeps.len()).filter(move |&it| keeps[it].overlaps(place.local, body.steps(place)));
    let mut entries = Arena::<BlockId, Option<FixedBitSet>>::filled(None, body.blocks.len());
    let mut first = FixedBitSet::with_capacity(keeps.len());
    first.extend(body.param_locals().flat_map(|it| under(it.into())));
    entries[BlockId::new(0)] = Some(first);
    let mut pending = std::collections::BTreeSet::from([BlockId::new(0)]);
    while let Some(block) = pending.pop_first() {
        let mut alive = entries[block].clone().unwrap_or_default();
        for (at, statement) in body.statements_of(block) {
            let mut outlasting = Vec::new();
            statement.kind.places(|&place, used| {
                for it in under(place) {
                    match used {
                        Use::Drop
                            if alive[it]
                                && keeps[it].outlasts.iter().any(|&depth| depth >= body.steps(place).len()) =>
                        {
                            outlasting.push(it);
                            alive.remove(it);
                        }
                        Use::Move | Use::Drop => alive.remove(it),
                        Use::Borrow { .. }
                            if body.steps(place).len() < keeps[it].field_depth
                                && !keeps[it].is_unsure
                                && !keeps[it].keeper.is_in_future => {}
                        Use::Borrow { is_mut: true } if keeps[it].is_optional && !takes_nothing(at) => alive.remove(it),
                        // Whoever is lent a lock or a cell can empty it.
                        Use::Borrow { .. }
                            if keeps[it].is_behind_cell && keeps[it].is_optional && !takes_nothing(at) =>
                        {
                            alive.remove(it)
                        }
                        Use::Write => alive.set(it, place.as_local().is_some()),
                        _ => {}
                    }
                }
            });
            if code.effects(at).intersects(Effects::SYNC | Effects::OPEN) {
                during.insert(at, alive.ones().chain(outlasting).collect());
            }
            if let StatementKind::Call { result, .. } = statement.kind {
                alive.extend(under(result.into()));
            }
        }
        for next in body.blocks[block].end.successors() {
            match &mut entries[next] {
                Some(known) if known.is_subset(&alive) => continue,
                Some(known) => known.intersect_with(&alive),
                unknown => *unknown = Some(alive.clone()),
            }
            pending.insert(next);
        }
    }
    during
}
