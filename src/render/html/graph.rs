//! The lock-order graph as an arc diagram: the locks in a column, in the order in which they are
//! taken. Arcs down run on the right and arcs up on the left, so no arc crosses a name.

use maud::{Markup, html};

use crate::render::order_graph::{OrderGraph, Role};
use crate::report::Report;
use crate::text::{count, plain, shorten};

const ROW: usize = 38;
const BOX_HEIGHT: usize = 28;
const CHARACTER_WIDTH: usize = 8;
const WIDEST_ARC: usize = 320;

pub fn section(report: &Report) -> Markup {
    let OrderGraph { nodes, mut edges } = OrderGraph::of(report);
    if edges.is_empty() {
        return html! {};
    }
    // What is drawn last lies on top.
    edges.sort_by_key(|(_, role)| std::cmp::Reverse(*role));
    let name = |lock: usize| shorten(&plain(&report.locks[lock].name), 60);
    let mut rows = vec![0; report.locks.len()];
    nodes.iter().enumerate().for_each(|(row, &lock)| rows[lock] = row);
    let middle = |lock: usize| rows[lock] * ROW + ROW / 2;
    let reach = |rows: usize| 36 + (WIDEST_ARC - 36) * rows / (rows + 10);

    let longest = nodes.iter().map(|&lock| name(lock).chars().count()).max().unwrap_or(0);
    let (left, box_width) = (reach(nodes.len()), longest * CHARACTER_WIDTH + 24);
    let arc = |first: usize, second: usize| {
        let reach = reach(rows[first].abs_diff(rows[second]));
        let (x, bend, from, to) = match rows[first] < rows[second] {
            true => (left + box_width, left + box_width + reach, middle(first) + 5, middle(second) - 5),
            false if first == second => (left, left - reach, middle(first) + 8, middle(first) - 8),
            false => (left, left - reach, middle(first) - 5, middle(second) + 5),
        };
        format!("M{x},{from} C{bend},{from} {bend},{to} {x},{to}")
    };
    html! {
        section {
            h2 { "Lock order" }
            p.quiet {
                "An arrow leads from a lock that is held to one that is then asked for. Thick red arrows "
                "belong to a finding; dashed ones lie on a cycle in which no deadlock was found."
            }
            div.graph {
                svg role="img" aria-label="The lock-order graph" width=(2 * left + box_width) height=(nodes.len() * ROW) {
                    @for role in [Role::Deadlock, Role::Cycle, Role::Plain] {
                        marker id=(role.name()) class=(role.name()) markerUnits="userSpaceOnUse"
                            markerWidth="10" markerHeight="10" refX="9" refY="5" orient="auto" {
                            polygon points="0,0 10,5 0,10" {}
                        }
                    }
                    @for (edge, role) in &edges {
                        path class=(role.name()) d=(arc(edge.first, edge.second)) marker-end={ "url(#" (role.name()) ")" } {
                            title { (name(edge.first)) ", then " (name(edge.second)) ": " (count(edge.places.len(), "place")) }
                        }
                    }
                    @for &lock in &nodes {
                        rect x=(left) y=(middle(lock) - BOX_HEIGHT / 2) width=(box_width) height=(BOX_HEIGHT) rx="6" {}
                        text x=(left + box_width / 2) y=(middle(lock)) { (name(lock)) }
                    }
                }
            }
        }
    }
}
