//! `html`: one page with no script and no outside resource. Radio buttons step through a witness.

mod graph;

use dlss_extractor::source::{Sources, Span};
use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::{Further, account, excerpt, human, place};
use crate::Status;
use crate::report::{Action, OrderPlace, Witness};
use crate::review::{Diagnostic, Review};
use crate::text::{code_pieces, plain, shorten};

const CONTEXT_LINES: usize = 5;
const MOST_LINES: usize = 30;
const MOST_LINE_CHARACTERS: usize = 300;

pub fn render(review: &Review) -> String {
    let (sources, verdict) = (&review.report.sources, account::verdict(review));
    let proofs = account::proofs(review);
    let listed = review.diagnostics.iter().enumerate().filter(|(_, it)| !it.code.is_notice());
    let listed: Vec<_> = listed.collect();
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'";
                title { "dlss-lint: " (verdict) }
                style { (PreEscaped(include_str!("page.css"))) }
            }
            body {
                header {
                    p.quiet { "cargo dlss-lint" }
                    h1.failed[review.status != Status::Passed] { (verdict) }
                    @if listed.len() > 1 {
                        nav { ol { @for (index, it) in &listed {
                            li {
                                a href={ "#d" (index) } { (prose(&it.title)) }
                                @if let Some(span) = it.span { " " span.quiet { (place(sources, span)) } }
                            }
                        } } }
                    }
                }
                main {
                    @for (index, it) in review.diagnostics.iter().enumerate() { (diagnostic(sources, index, it)) }
                    (list("Gone since the base", &account::gone(review)))
                    @if !proofs.is_empty() {
                        section { h2 { "Proved" } ul { @for (promise, assumptions) in &proofs {
                            li { (prose(promise)) ul { @for it in assumptions { li { (prose(it)) } } } }
                        } } }
                    }
                    (graph::section(review.report))
                    (list("Coverage", &account::coverage(review)))
                }
            }
        }
    };
    page.into_string() + "\n"
}

fn prose(message: &str) -> Markup {
    html! {
        @for (is_code, piece) in code_pieces(&plain(message)) {
            @if is_code {
                code { @for part in piece.split_inclusive("::") { (part) wbr; } }
            } @else {
                (piece)
            }
        }
    }
}

fn list(heading: &str, lines: &[String]) -> Markup {
    html! {
        @if !lines.is_empty() {
            section { h2 { (heading) } ul { @for line in lines { li { (prose(line)) } } } }
        }
    }
}

fn diagnostic(sources: &Sources, index: usize, diagnostic: &Diagnostic) -> Markup {
    let severity = diagnostic.severity.name();
    let order_place = |it: &OrderPlace| html! { (prose(&it.describe())) " at " (place(sources, it.asked)) };
    html! {
        article id={ "d" (index) } {
            p.quiet {
                span class={ "badge " (severity) } { (severity) } " " (diagnostic.code.id())
                @if let Some(confidence) = diagnostic.confidence { " · " (confidence.name()) " confidence" }
            }
            h2 { (prose(&diagnostic.title)) }
            @if let Some(span) = diagnostic.own_span() {
                figure { figcaption { (place(sources, span)) } (source(sources, span, 1)) }
            }
            @for it in &diagnostic.new_places {
                figure { figcaption { span { b { "New: " } (order_place(it)) } } (source(sources, it.asked, 2)) }
            }
            @if !diagnostic.witness.steps.is_empty() { (lanes(sources, index, diagnostic.witness)) }
            @for (heading, places) in human::orders(diagnostic) {
                details {
                    summary { (prose(&heading)) }
                    ul { @for it in places { li { (order_place(it)) } } }
                }
            }
            @for further in Further::of(diagnostic) {
                details {
                    summary { (prose(&further.heading)) }
                    ul { @for (span, label) in further.starts() { li { (place(sources, span)) ": " (prose(label)) } } }
                }
            }
            @for note in &diagnostic.notes { p { b { "Note: " } (prose(note)) } }
            @for help in &diagnostic.help { p { b { "Help: " } (prose(help)) } }
        }
    }
}

/// A grid with a column for each thread and a row for each step. Each step is followed by its
/// source, which the style sheet shows in the last column while that step is chosen.
fn lanes(sources: &Sources, diagnostic: usize, witness: &Witness) -> Markup {
    let (threads, steps) = (witness.threads.len(), witness.steps.len());
    let id = |step: usize| format!("d{diagnostic}s{step}");
    html! {
        div.witness role="radiogroup" aria-label="Steps" style={ "--threads:" (threads) ";--steps:" (steps) } {
            @for (column, thread) in (1..).zip(&witness.threads) {
                div.lane style={ "--column:" (column) } {}
                div.thread style={ "--column:" (column) } { b { (plain(&thread.name)) } small { (prose(&thread.origin)) } }
            }
            @for (index, step) in witness.steps.iter().enumerate() {
                label.step.stuck[matches!(step.action, Action::Waits | Action::Repeats)]
                    style={ "--column:" (step.thread + 1) ";--row:" (index + 2) } {
                    input type="radio" name={ "d" (diagnostic) } id=(id(index)) checked[index == 0];
                    span { b { (index + 1) ". " } (prose(witness.deed(step))) }
                    small { (place(sources, step.span)) }
                }
                figure {
                    figcaption {
                        span { (place(sources, step.span)) " in " code { (plain(&step.function)) } }
                        span.buttons {
                            @if index > 0 { label for=(id(index - 1)) { "Back" } }
                            label for=(id((index + 1) % steps)) { @if index + 1 < steps { "Next" } @else { "Again" } }
                        }
                    }
                    (source(sources, step.span, CONTEXT_LINES))
                }
            }
        }
    }
}

fn source(sources: &Sources, span: Span, context: usize) -> Markup {
    let show = |text: &str| shorten(&plain(&text.replace('\t', "    ")), MOST_LINE_CHARACTERS);
    html! {
        pre { @for line in excerpt::lines(sources, span, context).iter().take(MOST_LINES) {
            span.number { (line.number) }
            (show(&line.text[..line.marked.start]))
            @if !line.marked.is_empty() { mark { (show(&line.text[line.marked.clone()])) } }
            (show(&line.text[line.marked.end..])) "\n"
        } }
    }
}
