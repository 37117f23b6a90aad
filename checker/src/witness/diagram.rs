//! A witness as a picture: a column of steps for each process or run.
//!
//! Names consist of letters, digits and `_`, so of all that is drawn only `#` needs escaping.

use super::words::Words;
use crate::{Action, Member, Model, RunEnd, Tree, Witness};

/// A column, and a position in it.
type Node = (usize, usize);

#[derive(Default)]
struct Diagram {
    /// Each with its title. A column has at least its first node.
    columns: Vec<(String, Vec<String>)>,
    /// The arrows other than those down a column.
    arrows: Vec<(Node, Node, &'static str)>,
}

impl Diagram {
    fn new(witness: &Witness, model: &Model) -> Diagram {
        let words = Words::new(model, witness.schedule());
        match witness {
            Witness::Deadlock { members, .. } => Diagram::of_schedule(&words, members),
            Witness::Together { .. } => Diagram::of_schedule(&words, &[]),
            Witness::Fair(tree) => Diagram::of_tree(&words, tree),
        }
    }

    fn push(&mut self, column: usize, text: String) -> Node {
        self.columns[column].1.push(text);
        self.last(column)
    }

    fn last(&self, column: usize) -> Node {
        (column, self.columns[column].1.len() - 1)
    }

    fn of_schedule(words: &Words, members: &[Member]) -> Diagram {
        let processes = 0..words.schedule.processes.len();
        let columns = processes.map(|process| (words.process(process), vec!["start".to_owned()]));
        let mut diagram = Diagram { columns: columns.collect(), arrows: Vec::new() };
        for (step, number) in words.schedule.steps.iter().zip(1..) {
            let node = diagram.push(step.process, format!("({number}) {}", words.step(step)));
            if let Action::Spawn(child, _) = step.action {
                diagram.arrows.push((node, (child, 0), "spawns"));
            }
        }
        for member in members {
            let waits = Vec::from_iter(member.waits.iter().map(|wait| words.wait(wait)));
            diagram.push(member.process, format!("waits at {}", waits.join(" or ")));
        }
        for member in members {
            for &other in member.waits.iter().flat_map(|wait| &wait.on) {
                diagram.arrows.push((diagram.last(member.process), diagram.last(other), "waits for"));
            }
        }
        diagram
    }

    fn of_tree(words: &Words, tree: &Tree) -> Diagram {
        let mut diagram = Diagram::default();
        for (column, run) in tree.runs.iter().enumerate() {
            diagram.columns.push((format!("run {column}, of {}", words.model.proc_name(run.proc)), Vec::new()));
            for step in &run.steps {
                let node = diagram.push(column, words.local_step(step));
                diagram.arrows.extend(step.child.map(|child| (node, (child, 0), "spawns")));
            }
            match run.end {
                RunEnd::Done => _ = diagram.push(column, "done".to_owned()),
                RunEnd::Blocked => _ = diagram.push(column, "blocked".to_owned()),
                RunEnd::Loop(start) => diagram.arrows.push((diagram.last(column), (column, start), "for ever")),
            }
        }
        diagram
    }
}

fn name((column, position): Node) -> String {
    format!("n{column}_{position}")
}

impl Witness {
    /// A Mermaid flowchart.
    pub fn to_mermaid(&self, model: &Model) -> String {
        let diagram = Diagram::new(self, model);
        let escape = |text: &str| text.replace('#', "#35;");
        let mut out = "flowchart TD\n".to_owned();
        for (column, (title, nodes)) in diagram.columns.iter().enumerate() {
            out += &format!("  subgraph c{column}[\"{}\"]\n", escape(title));
            for (position, text) in nodes.iter().enumerate() {
                let before = position.checked_sub(1).map_or(String::new(), |at| name((column, at)) + " --> ");
                out += &format!("    {before}{}[\"{}\"]\n", name((column, position)), escape(text));
            }
            out += "  end\n";
        }
        for (from, to, text) in diagram.arrows {
            out += &format!("  {} -. {text} .-> {}\n", name(from), name(to));
        }
        out
    }

    /// A Graphviz graph.
    pub fn to_dot(&self, model: &Model) -> String {
        let diagram = Diagram::new(self, model);
        let mut out = "digraph witness {\n  node [shape=box];\n".to_owned();
        for (column, (title, nodes)) in diagram.columns.iter().enumerate() {
            out += &format!("  subgraph cluster_{column} {{\n    label=\"{title}\";\n");
            for (position, text) in nodes.iter().enumerate() {
                let node = name((column, position));
                out += &format!("    {node} [label=\"{text}\"];\n");
                if let Some(before) = position.checked_sub(1) {
                    out += &format!("    {} -> {node};\n", name((column, before)));
                }
            }
            out += "  }\n";
        }
        for (from, to, text) in diagram.arrows {
            out += &format!("  {} -> {} [style=dashed, label=\"{text}\"];\n", name(from), name(to));
        }
        out + "}\n"
    }
}
