//! The printed form: the steps of each summary of a written function.

use super::{Ending, Event, Link, Paths, Place, PlaceId, Root, SummaryId, Value, ValueId};
use dlss_flow::Step;
use dlss_syntax::ids::Id;
use dlss_syntax::print::join;
use dlss_types::Head;

impl Paths<'_> {
    pub fn spell(&self, place: PlaceId) -> String {
        let types = self.graph.program.types;
        match self.store.place(place) {
            Place::Root(Root::Param(position)) => format!("${position}"),
            Place::Root(Root::Static(id)) => self.graph.spell(id),
            Place::Root(Root::Made(origin)) => format!(
                "{}{}{}",
                if origin.is_new { "new" } else { "some" },
                origin.at as i32,
                if origin.is_old { "'" } else { "" }
            ),
            Place::Root(root) => format!("{root:?}"),
            Place::Link(parent, link) => {
                self.spell(parent)
                    + &match link {
                        Link::Deref => ".*".to_owned(),
                        Link::Field(Head::Adt(id), Step::Field { variant, index }) => {
                            let fields = types
                                .syntax
                                .declaration(id)
                                .variants()
                                .get(usize::from(variant))
                                .into_iter()
                                .flat_map(|it| &it.fields);
                            format!(".{}", fields.into_iter().nth(index.into()).map_or("?", |it| it.name.as_str()))
                        }
                        Link::Field(_, Step::Field { index, .. }) => format!(".{index}"),
                        Link::Field(_, Step::Named(name)) => format!(".{name}"),
                        Link::Field(..) => ".<>".to_owned(),
                        Link::Element(key) => format!("[{}]", self.spell_key(key)),
                        Link::Via(_, key) => format!(".get({})", self.spell_key(key)),
                        Link::Changed(_) => "'".to_owned(),
                        Link::Part(_) => "[..]".to_owned(),
                    }
            }
        }
    }

    fn spell_key(&self, key: ValueId) -> String {
        match *self.store.value(key) {
            Value::Int(number) => number.to_string(),
            Value::Of(place) | Value::Datum(place) => self.spell(place),
            _ => "_".to_owned(),
        }
    }

    fn spell_event(&self, event: Event) -> String {
        let callee = |call| {
            format!(
                "{}#{}",
                self.graph.spell(self.summaries[self.calls[call].callee].instance),
                self.calls[call].callee.index()
            )
        };
        match event {
            Event::Acquire { slot, lock, mode, wait, .. } => {
                format!("g{slot} = {mode:?} {wait:?} {}", self.spell(lock.place))
            }
            Event::Call(call) if self.calls[call].ending == Ending::Never => format!("never {}", callee(call)),
            Event::Call(call) => format!("call {}", callee(call)),
            Event::Spawn { call, life, .. } => format!("{} = spawn {}", self.spell(life.place), callee(call)),
            Event::Join { life, .. } => format!("join {}", self.spell(life.place)),
            Event::Wait { signal, .. } => format!("wait {}", self.spell(signal.place)),
            Event::Wake(signal) => format!("wake {}", self.spell(signal.place)),
            Event::Note(signal, note) => format!("{note:?} {}", self.spell(signal.place)).to_lowercase(),
            Event::Force(target) | Event::Abort(target) => format!("end {}", self.spell(target.place)),
            Event::Pass(id) => format!("pass {}", self.graph.spell(id)),
            Event::Callback { what, .. } | Event::Open { what, .. } => format!("wait for {what}"),
            other => format!("{other:?}").to_lowercase(),
        }
    }

    pub fn print(&self, is_shown: impl Fn(SummaryId) -> bool) -> String {
        join(
            self.summaries.iter().filter(|it| is_shown(it.0) && it.1.steps.labels().next().is_some()),
            "",
            |(id, summary)| {
                let edges = join(summary.steps.edges(), "", |(from, step, to)| {
                    format!(
                        "  {from} -> {to} {}\n",
                        step.map(|it| self.spell_event(self.steps[it].event)).unwrap_or_default()
                    )
                });
                format!(
                    "{}#{} ends at {}\n{edges}",
                    self.graph.spell(summary.instance),
                    id.index(),
                    join(&summary.exits, ", ", |it| it.node.to_string())
                )
            },
        )
    }
}
