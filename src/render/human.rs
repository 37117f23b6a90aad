//! `human` and `short`: diagnostics as rustc prints them.

use annotate_snippets::renderer::{
    DEFAULT_ERROR_STYLE, DEFAULT_HELP_STYLE, DEFAULT_NOTE_STYLE, DEFAULT_WARNING_STYLE, Style,
};
use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Patch, Renderer, Snippet};
use dlss_extractor::source::{Sources, Span};

use super::{Further, account, excerpt, place};
use crate::Status;
use crate::fixes::{Fix, Safety};
use crate::report::OrderPlace;
use crate::review::{Diagnostic, Review, Severity};
use crate::text::{count, is_unprintable, plain};

/// How many of the other places of one order are named.
const MOST_PLACES: usize = 5;

struct Mark {
    span: Span,
    label: String,
    is_primary: bool,
}

pub fn render(review: &Review, color: bool) -> String {
    let sources = &review.report.sources;
    let diagnostics = review.diagnostics.iter().map(|it| diagnostic(sources, it, color) + "\n");
    diagnostics.chain([closing(review, color)]).collect()
}

pub fn render_short(review: &Review, color: bool) -> String {
    let sources = &review.report.sources;
    let line = |diagnostic: &Diagnostic| {
        let location = diagnostic.span.map_or_else(String::new, |span| {
            let column = sources.position(span.file, span.start).column;
            format!("{}:{column}: ", place(sources, span))
        });
        let style = match diagnostic.severity {
            Severity::Error => DEFAULT_ERROR_STYLE,
            Severity::Warning => DEFAULT_WARNING_STYLE,
        };
        let level = format!("{}[{}]", diagnostic.severity.name(), diagnostic.code.id());
        format!("{location}{}: {}\n", paint(&level, style, color), plain(&diagnostic.title))
    };
    review.diagnostics.iter().map(line).chain([closing(review, color)]).collect()
}

fn paint(text: &str, style: Style, color: bool) -> String {
    if color { format!("{style}{text}{style:#}") } else { text.to_owned() }
}

fn closing(review: &Review, color: bool) -> String {
    let mut lines = account::gone(review);
    for (promise, assumptions) in account::proofs(review) {
        lines.push(format!("{}: {promise}", paint("proved", DEFAULT_NOTE_STYLE, color)));
        lines.extend(assumptions.iter().map(|assumption| format!("  = {assumption}")));
    }
    let note = paint("note", DEFAULT_HELP_STYLE, color);
    lines.extend(account::coverage(review).iter().map(|line| format!("{note}: {line}")));
    let fixes = || review.diagnostics.iter().flat_map(|it| &it.fixes).map(|it| it.safety);
    for (safety, verb) in [(Safety::Safe, "applies"), (Safety::Unchecked, "tries")] {
        let number = fixes().filter(|&it| it == safety).count();
        lines.extend((number > 0).then(|| format!("{note}: `--fix` {verb} {}", count(number, "suggestion"))));
    }
    let style = if review.status == Status::Passed { DEFAULT_NOTE_STYLE } else { DEFAULT_ERROR_STYLE };
    lines.push(format!("{}: {}\n", paint("result", style, color), account::verdict(review)));
    lines.join("\n")
}

pub fn diagnostic(sources: &Sources, diagnostic: &Diagnostic, color: bool) -> String {
    let level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
    };
    let title = level.primary_title(plain(&diagnostic.title)).id(diagnostic.code.id());
    let notes = other_places(sources, diagnostic).into_iter().chain(diagnostic.notes.iter().cloned());
    let group = Group::with_title(title)
        .elements(passages(sources, diagnostic).iter().map(|marks| snippet(sources, marks)))
        .elements(notes.map(|note| Level::NOTE.message(plain(&note))))
        .elements(diagnostic.help.iter().map(|help| Level::HELP.message(plain(help))));
    let renderer = if color { Renderer::styled() } else { Renderer::plain() };
    // The renderer replaces the ASCII controls in the source, but not the others.
    let is_left = |character: char| !character.is_ascii() && is_unprintable(character);
    let groups: Vec<_> = [group].into_iter().chain(diagnostic.fixes.iter().map(|it| suggestion(sources, it))).collect();
    renderer.render(&groups).replace(is_left, "\u{fffd}") + "\n"
}

fn suggestion<'a>(sources: &'a Sources, fix: &Fix) -> Group<'a> {
    let (first, last) = (fix.edits[0].0, fix.edits[fix.edits.len() - 1].0);
    let file = sources.file(first.file);
    let lines = excerpt::whole_lines(&file.text, excerpt::bytes(&file.text, Span { end: last.end, ..first }), 0);
    let patches = fix.edits.iter().map(|(span, text)| {
        let range = excerpt::bytes(&file.text, *span);
        Patch::new(range.start - lines.start..range.end - lines.start, text.replace("\r\n", "\n"))
    });
    let end = file.text.len().min(lines.end + usize::from(file.text[lines.end..].starts_with('\n')));
    let snippet = Snippet::source(&file.text[lines.start..end])
        .path(plain(&file.name))
        .line_start(sources.position(first.file, lines.start as u32).line);
    Group::with_title(Level::HELP.secondary_title(plain(&fix.title()))).element(snippet.patches(patches))
}

/// The marks, cut where they would not read from top to bottom in one excerpt.
fn passages(sources: &Sources, diagnostic: &Diagnostic) -> Vec<Vec<Mark>> {
    let own = diagnostic.own_span().map(|span| Mark { span, label: String::new(), is_primary: true });
    let mut passages: Vec<Vec<Mark>> = own.into_iter().map(|mark| vec![mark]).collect();
    passages.extend(diagnostic.new_places.iter().map(|place| {
        let mark = |span, label, is_primary| Mark { span, label, is_primary };
        vec![
            mark(place.held, format!("new: `{}` takes `{}`", place.function, place.first), false),
            mark(place.asked, format!("and then `{}`", place.second), true),
        ]
    }));

    let witness = diagnostic.witness;
    let primary = witness.primary_step().filter(|_| passages.is_empty());
    let line = |span: Span| sources.position(span.file, span.start).line;
    let mut previous = None;
    for step in witness.steps_by_thread() {
        let is_primary = primary.is_some_and(|primary| std::ptr::eq(primary, step));
        let mark = Mark { span: step.span, label: step.label.clone(), is_primary };
        let goes_on = previous.replace(step).is_some_and(|previous| {
            previous.thread == step.thread
                && previous.span.file == step.span.file
                && line(previous.span) <= line(step.span)
        });
        match passages.last_mut().filter(|_| goes_on) {
            Some(passage) => passage.push(mark),
            None => passages.push(vec![mark]),
        }
    }
    passages
}

fn snippet<'a>(sources: &'a Sources, marks: &[Mark]) -> Snippet<'a, Annotation<'a>> {
    let id = marks[0].span.file;
    let file = sources.file(id);
    let marks: Vec<_> = marks.iter().filter(|mark| mark.span.file == id).collect();
    let ranges = || marks.iter().map(|mark| excerpt::bytes(&file.text, mark.span));
    let all = ranges().reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or_default();
    let lines = excerpt::whole_lines(&file.text, all, 0);
    let annotations = marks.iter().zip(ranges()).map(|(mark, range)| {
        let kind = if mark.is_primary { AnnotationKind::Primary } else { AnnotationKind::Context };
        let label = Some(plain(&mark.label)).filter(|label| !label.is_empty());
        kind.span(range.start - lines.start..range.end - lines.start).label(label)
    });
    // With its line feed, the last line's carriage return is not shown.
    let end = file.text.len().min(lines.end + usize::from(file.text[lines.end..].starts_with('\n')));
    Snippet::source(&file.text[lines.start..end])
        .path(plain(&file.name))
        .line_start(sources.position(id, lines.start as u32).line)
        .annotations(annotations)
}

/// The other places of a cycle, by order, each order with its heading.
pub fn orders<'a>(diagnostic: &Diagnostic<'a>) -> Vec<(String, Vec<&'a OrderPlace>)> {
    let mut places = diagnostic.places.clone();
    places.sort_by_key(|place| (&place.first, &place.second));
    let orders = places.chunk_by(|a, b| (&a.first, &a.second) == (&b.first, &b.second));
    let order = |places: &[&'a OrderPlace]| {
        let OrderPlace { first, second, .. } = places[0];
        let others = count(places.len(), "other place");
        (format!("`{first}` is taken before `{second}` in {others}"), places.to_vec())
    };
    orders.map(order).collect()
}

fn other_places(sources: &Sources, diagnostic: &Diagnostic) -> Vec<String> {
    let note = |(heading, places): (String, Vec<&OrderPlace>)| {
        let named = places.iter().take(MOST_PLACES).map(|it| place(sources, it.asked));
        let more = (places.len() > MOST_PLACES).then(|| "… (`cargo dlss-lint locks` lists all)".into());
        format!("{heading}: {}", named.chain(more).collect::<Vec<_>>().join(", "))
    };
    let further = Further::of(diagnostic).map(|it| it.line(sources));
    orders(diagnostic).into_iter().map(note).chain(further).collect()
}
