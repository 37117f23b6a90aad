//! `cargo dlss-lint locks`: the locks, their order, and what the model lacks.

use serde_json::{Value, json};

use super::json::located;
use super::order_graph::Role;
use super::{account, mermaid, place};
use crate::listing::Listing;
use crate::rules::kept::{self, Kept};
use crate::text::{count, plain};

/// Mermaid refuses more than 500 edges or 50,000 characters.
const MOST_MERMAID_EDGES: usize = 500;
const MOST_MERMAID_BYTES: usize = 45_000;

/// Nothing if it has no lines.
pub(super) fn section(heading: &str, lines: Vec<String>) -> Option<String> {
    let lines: String = lines.iter().map(|line| format!("  {}\n", plain(line))).collect();
    (!lines.is_empty()).then(|| format!("{heading}:\n{lines}"))
}

pub fn text(listing: &Listing) -> String {
    let report = listing.report;
    let (coverage, at) = (&report.coverage, |span| place(&report.sources, span));
    let mut sections = Vec::new();
    let mut section = |heading: &str, lines| sections.extend(section(heading, lines));

    let locks = listing.locks().flat_map(|lock| {
        let sites = listing.sites(lock).map(|(span, function)| format!("  {} in `{function}`", at(*span)));
        [format!("`{}`: {}", lock.name, lock.ty)].into_iter().chain(sites)
    });
    section("locks", locks.collect());

    let order = listing.edges.iter().flat_map(|(edge, role)| {
        let remark = match role {
            Role::Deadlock => " (deadlock)",
            Role::Cycle => " (on a cycle; no deadlock found)",
            Role::Plain => "",
        };
        let (first, second) = (&report.locks[edge.first].name, &report.locks[edge.second].name);
        let places = edge.places.iter();
        let places = places.map(|it| format!("  {}, then {} in `{}`", at(it.held), at(it.asked), it.function));
        [format!("`{first}` -> `{second}`{remark}")].into_iter().chain(places)
    });
    section("order", order.collect());

    let waits = listing.waits.iter();
    let waits = waits.map(|it| format!("{}: {}, holding `{}`", at(it.span), it.what, it.held.join("`, `")));
    section("waits under a lock whose end cannot be seen", waits.collect());

    for (kind, gaps) in account::gaps_by_kind(listing.gaps) {
        let lines = gaps.iter().flat_map(|gap| {
            let place = gap.span.map(|span| at(span) + ": ").unwrap_or_default();
            let help = gap.help.iter().map(|help| format!("  help: {help}"));
            [format!("{place}{}", gap.cause)].into_iter().chain(help)
        });
        section(account::gap_names(kind).1, lines.collect());
    }
    let (locks, sites) = (count(report.locks.len(), "lock"), count(coverage.sites, "lock site"));
    let listed =
        if listing.locks.len() < report.locks.len() { format!("{} of ", listing.locks.len()) } else { String::new() };
    sections.push(format!("{listed}{locks}; {} of {sites} modelled\n", coverage.modelled));
    sections.join("\n")
}

pub fn json(listing: &Listing) -> String {
    let report = listing.report;
    let at = |span, object| located(&report.sources, span, object);
    let locks = listing.locks().map(|lock| {
        let sites = listing.sites(lock).map(|(span, function)| at(*span, json!({ "function": function })));
        json!({ "reason": "dlss-lock", "name": lock.name, "type": lock.ty, "sites": Value::from_iter(sites) })
    });
    let order = listing.edges.iter().map(|(edge, role)| {
        let places = edge.places.iter().map(
            |it| json!({ "function": it.function, "held": at(it.held, json!({})), "asked": at(it.asked, json!({})) }),
        );
        json!({
            "reason": "dlss-order",
            "first": report.locks[edge.first].name,
            "second": report.locks[edge.second].name,
            "role": role.name(),
            "places": Value::from_iter(places),
        })
    });
    let waits = listing.waits.iter();
    let waits = waits.map(|it| at(it.span, json!({ "reason": "dlss-open-wait", "what": it.what, "held": it.held })));
    let gaps = listing.gaps.iter().map(|gap| {
        let kind = account::gap_names(gap.kind).0;
        let object = json!({ "reason": "dlss-gap", "kind": kind, "cause": gap.cause, "help": gap.help });
        gap.span.into_iter().fold(object, |object, span| at(span, object))
    });
    locks.chain(order).chain(waits).chain(gaps).map(|line| format!("{line}\n")).collect()
}

/// A line for the settings, after a comment for each set of locks that has no one order.
pub fn order(listing: &Listing) -> String {
    let Kept { lists, unordered } = kept::order(listing);
    let comments = unordered.into_iter().map(|locks| {
        format!(
            "# taken in more than one order, and so not ordered here: {}\n",
            plain(&Vec::from_iter(locks).join(", "))
        )
    });
    let list =
        |names: &Vec<&str>| format!("[{}]", Vec::from_iter(names.iter().map(|&it| json!(it).to_string())).join(", "));
    comments.chain([format!("order = [{}]\n", Vec::from_iter(lists.iter().map(list)).join(", "))]).collect()
}

pub fn mermaid(listing: &Listing) -> String {
    let report = listing.report;
    let mut edges = Vec::from_iter(&listing.edges);
    edges.sort_by_key(|(_, role)| *role);
    let mut output = "flowchart LR\n".to_owned();
    let mut declared = vec![false; report.locks.len()];
    let mut node = |lock: usize| match std::mem::replace(&mut declared[lock], true) {
        true => format!("L{lock}"),
        false => format!("L{lock}[\"{}\"]", mermaid::escape(&report.locks[lock].name)),
    };
    for (index, (edge, role)) in edges.iter().enumerate() {
        if index == MOST_MERMAID_EDGES || output.len() > MOST_MERMAID_BYTES {
            let total = edges.len();
            return output + &format!("    cut[\"cut to {index} of {total} edges, and DOT shows all\"]\n");
        }
        let arrow = match role {
            Role::Deadlock => "==>",
            Role::Cycle => "-.->",
            Role::Plain => "-->",
        };
        output += &format!("    {} {arrow}|{}| {}\n", node(edge.first), edge.places.len(), node(edge.second));
        if *role == Role::Deadlock {
            output += &format!("    linkStyle {index} stroke:red\n");
        }
    }
    for &lock in &listing.locks {
        if output.len() > MOST_MERMAID_BYTES {
            return output + "    cut[\"some locks without an edge are cut, and DOT shows all\"]\n";
        }
        let node = node(lock);
        output.extend(node.ends_with(']').then(|| format!("    {node}\n")));
    }
    output
}

pub fn dot(listing: &Listing) -> String {
    let report = listing.report;
    let mut nodes = listing.locks.clone();
    nodes.extend(listing.edges.iter().flat_map(|(edge, _)| [edge.first, edge.second]));
    let nodes = nodes.into_iter().map(|index| {
        let name = plain(&report.locks[index].name).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
        format!("    L{index} [label=\"{name}\"];\n")
    });
    let edges = listing.edges.iter().map(|(edge, role)| {
        let style = match role {
            Role::Deadlock => ", color=red, penwidth=2",
            Role::Cycle => ", style=dashed",
            Role::Plain => "",
        };
        format!("    L{} -> L{} [label={}{style}];\n", edge.first, edge.second, edge.places.len())
    });
    let body: String = nodes.chain(edges).collect();
    format!("digraph locks {{\n    rankdir=LR;\n    node [shape=box];\n{body}}}\n")
}
