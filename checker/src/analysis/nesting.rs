//! Whether a model is nested, and if not, where.

use serde::Serialize;

use super::{Kind, Point, Reach, View};
use crate::Model;

/// Whether a model uses its locks in stack order. The checker is complete on those that do.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Nesting {
    /// Every `rel` undoes its process's latest hold, and no child in a group exits holding a lock.
    Nested,
    /// A path breaks the rule.
    NotNested {
        /// Which rule, in words.
        cause: String,
        /// The origins of steps that lead from the start of the run to the offence, leaving out
        /// the insides of calls that return.
        path: Vec<u32>,
    },
    /// There are too many combinations of holds to tell.
    Unknown,
}

impl Model {
    /// Classifies the model.
    pub fn nesting(&self) -> Nesting {
        let (program, flow) = (&self.analysis().program, &self.analysis().flow);
        let reach = || Reach::new(self, &[], &[]);
        if let Some(crossing) = flow.crossing {
            let reach = reach();
            let view = reach.view(0);
            let mut path = path_to(view, crossing.point);
            path.push(view.origin(crossing.edge));
            path.extend((crossing.release != crossing.edge).then(|| view.origin(crossing.release)));
            let proc = program.inst(program.edge(crossing.release).inst).proc;
            let step = self.speller(proc).step(program.transition(self, crossing.release));
            let name = self.proc_name(proc);
            let cause = format!("in `{name}`, `{step}` does not undo its process's latest hold");
            return Nesting::NotNested { cause, path };
        }
        let leak = program.edges.iter().find_map(|edge| match edge.kind {
            Kind::Spawn(child, Some(_)) if flow.points_at(edge.from).next().is_some() => {
                let mut exits = flow.exits[child as usize].iter();
                Some((child, *exits.find(|&&exit| !flow.is_neutral(exit))?))
            }
            _ => None,
        });
        match leak {
            Some((child, exit)) => {
                let name = self.proc_name(program.inst(child).proc);
                Nesting::NotNested {
                    cause: format!("`{name}` is spawned into a group, and can exit holding a lock"),
                    path: path_to(reach().view(0), exit),
                }
            }
            None if flow.abandoned.is_some() => Nesting::Unknown,
            None => Nesting::Nested,
        }
    }
}

fn path_to(view: View, point: Point) -> Vec<u32> {
    let within = |point| {
        let moves = std::iter::successors(view.last_move(point), move |m| view.last_move(m.from));
        moves.map(|last| last.edge)
    };
    let mut edges: Vec<_> = within(point).collect();
    for start in view.route(view.program.inst_at(view.flow.loc(point))) {
        edges.push(start);
        edges.extend(within(view.program.edge(start).from));
    }
    edges.into_iter().rev().map(|edge| view.origin(edge)).collect()
}
