//! The most general client, which closes the program by starting threads in its entries.
//!
//! Spawns commute, so their order loses no run: first at most one `main`, then at most one maker
//! of each object that has threads of its own, then any number of the other entries.

use super::context::{Context, Ghost};
use super::writer::{Piece, Way, Writer};
use super::{Emitter, Frame, Mark};
use crate::calls::{Caller, Effects};
use crate::ledger::Doubt;
use crate::model::procs::{Op, Start};
use crate::model::receivers::Receiver;
use crate::model::source_map::{Event, SourceStep};
use crate::model::system::{Root, Thread};
use crate::tables::{Marks, Runs};
use dlss_syntax::Name;
use dlss_syntax::ids::{Id, OrderedMap};
use fixedbitset::FixedBitSet;
use petgraph::unionfind::UnionFind;

impl Emitter<'_> {
    pub(super) fn client(&mut self) {
        let (system, client) = (self.system, self.builder.proc("client", 0));
        self.find_reentries();
        let threads = system.sets(|_, act| {
            if let Op::Spawn { start, .. } = &act.op { Some(self.usage.touches[start.proc].ones()) } else { None }
                .into_iter()
                .flatten()
        });
        let (threads, mut sets) = (system.calls.gather(threads), UnionFind::new(system.classes.all.len()));
        let (mut mains, mut makers, mut others) = (Vec::new(), Vec::new(), Vec::new());
        for root in &system.roots {
            let made = self.relevance.made[root.proc].clone();
            match made.intersection(&threads[root.proc]).next() {
                _ if !self.relevance.matters(root.proc) => {}
                _ if root.entry.caller == Caller::Main => mains.push(self.start(root, None, None)),
                None => others.push(self.start(root, None, None)),
                Some(class) => {
                    made.ones().for_each(|it| _ = sets.union(class, it));
                    makers.push((class, root));
                }
            }
        }
        let mut groups = OrderedMap::<usize, Vec<&Root>>::default();
        makers.into_iter().for_each(|(class, root)| groups.entry(sets.find(class)).or_default().push(root));
        let mut turns = Vec::new();
        for (group, roots) in groups.values().enumerate() {
            // A later call can join the thread that an earlier one started.
            let is_own = |&it: &usize| !system.classes.all[Id::new(it)].marks.contains(Marks::LIFE);
            let made: FixedBitSet =
                roots.iter().flat_map(|it| self.relevance.made[it.proc].ones()).filter(is_own).collect();
            self.relevance.made_by_group.push(made);
            turns.push([Way::on([])].into_iter().chain(roots.iter().map(|it| self.start(it, None, None))).collect());
            // Further objects have locks of their own, and meet the first only on those that are not.
            for root in roots {
                if !self.usage.touches[root.proc].is_subset(&self.relevance.made[root.proc]) {
                    others.extend((!self.is_ghostless).then(|| self.start(root, Some(Ghost::Made(group)), None)));
                    others.push(self.start(root, None, Some(Doubt::SecondMaker)));
                }
            }
        }
        others.iter_mut().for_each(|it| it.pieces[0].marks.push(Mark::Spin));
        let (mut writer, mut from) = (Writer::new(self, client), 0);
        for ways in [mains].into_iter().chain(turns).filter(|it| !it.is_empty()) {
            let to = writer.state();
            writer.ways(std::mem::replace(&mut from, to), &ways, to, false);
        }
        if !others.is_empty() {
            let end = writer.state();
            writer.ways(from, &others, from, true);
            writer.ways(from, &[Way::on([])], end, true);
        }
    }

    fn start(&mut self, root: &Root, ghost: Option<Ghost>, doubt: Option<Doubt>) -> Way {
        let (graph, types) = (self.system.graph, self.system.graph.program.types);
        let function = Name::from(&types.function_name(root.entry.function)).as_str();
        let step = |event| SourceStep {
            span: Some(types.item(root.entry.function).span),
            function,
            event,
            ..SourceStep::default()
        };
        let of_caller = match root.entry.caller {
            Caller::Main | Caller::Client => None,
            Caller::Missing { is_published: true } => Some(Doubt::MissingCaller),
            Caller::Missing { is_published: false } => Some(Doubt::UnpublishedCaller),
            Caller::Unseen => Some(Doubt::NoCaller),
        };
        let mut pieces: Vec<_> =
            of_caller.into_iter().chain(doubt).map(|it| self.doubt_at(it, step(Event::Doubt(it)))).collect();
        let is_task = graph.instances[root.entry.instance].effects.contains(Effects::SUSPENDS)
            && root.entry.caller != Caller::Main;
        let thread = Thread { proc: root.proc, life: None, runs: if is_task { Runs::Task } else { Runs::Thread } };
        let parent = Frame::new(root.proc, Context { ghosts: ghost.into_iter().collect(), ..Context::default() });
        let event = if root.entry.caller == Caller::Main { Event::Main } else { Event::Entry(function) };
        let spawn: Piece = self.spawn(&parent, &Start { proc: root.proc, args: Vec::new() }, thread, None, step(event));
        let owned = |class: &usize| self.usage.takes[root.proc].contains(*class);
        self.map.receivers.extend(
            Receiver::of(
                self.system,
                root,
                self.system.classes.all.ids().map(Id::index).filter(owned),
                &mut self.made_from,
            )
            .map(|it| (spawn.origin, it)),
        );
        self.map.confined.entry(spawn.origin).or_default().extend(root.confined.iter().map(|it| it.index()));
        pieces.push(spawn);
        Way::on(pieces)
    }
}
