//! Seeded fuzzing of the lexer and of macro expansion. `DLSS_FUZZ_SECONDS=600` makes it a long run,
//! and `DLSS_FUZZ_SEED` starts it elsewhere.

use crate::limits::on_big_stack;
use crate::project::{Project, items};
use fastrand::Rng;
use std::time::{Duration, Instant};

const WORDS: &str = "m! m! n! $a $a $b $crate $ a b self 'l 1 1.5 \"{a}\" , , ; ; => = : :: < > >> . .. | || & * + ? ! # \
    -> @ _ let fn mod use impl struct static ref const if else match for in loop break as dyn move async pub lock \
    cfg cfg_attr not any path doc test cfg_if! cfg_select! select! matches! try! lazy_static! thread_local! \
    include! stringify! vec! macro_rules! recv default";
const SPECIFIERS: [&str; 13] =
    ["tt", "expr", "ident", "ty", "pat", "stmt", "item", "block", "path", "meta", "vis", "literal", "lifetime"];
const PHRASES: [&str; 10] = [
    "a.lock()",
    "let a = 1;",
    "fn f(&self) {}",
    "#[cfg(flag)]",
    "/** A. */",
    "Vec<Vec<u8>>",
    "|a, b| a",
    "if #[cfg(a)] { a } else { b }",
    "a = b => c,",
    "use a::{self, *};",
];

fn for_each_seed(quick: u64, test: impl Fn(&mut Rng) + Send + 'static) {
    let number = |name| std::env::var(name).map_or(0, |it| it.parse().unwrap());
    let (first, end) = (number("DLSS_FUZZ_SEED"), Instant::now() + Duration::from_secs(number("DLSS_FUZZ_SECONDS")));
    on_big_stack(move || {
        for seed in (first..).take_while(|seed| seed - first < quick || Instant::now() < end) {
            let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| test(&mut Rng::with_seed(seed))));
            assert!(outcome.is_ok(), "DLSS_FUZZ_SEED={seed} fails");
        }
    });
}

fn pick<'a>(rng: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[rng.usize(..choices.len())]
}

/// Balanced tokens that are often close to Rust.
fn soup(rng: &mut Rng, depth: u32, is_matcher: bool) -> String {
    let words: Vec<_> = WORDS.split_whitespace().collect();
    let piece = |rng: &mut Rng| match rng.u8(..12) {
        0..2 if depth > 0 => pick(rng, &["(_)", "[_]", "{_}", "m!(_)"]).replace('_', &soup(rng, depth - 1, is_matcher)),
        2 if depth > 0 => format!("$({}){}", soup(rng, depth - 1, is_matcher), pick(rng, &["*", "+", "?", ",*", ";+"])),
        3..9 if is_matcher => format!("${}:{}", pick(rng, &["a", "b"]), pick(rng, &SPECIFIERS)),
        3..6 => pick(rng, &PHRASES).to_owned(),
        _ => pick(rng, &words).to_owned(),
    };
    (0..rng.u8(..5)).map(|_| piece(rng) + " ").collect()
}

fn assert_spans_are_in_their_files(source: &str, edition: u16) {
    let program = Project::package(edition, &[("src/lib.rs", source)]).read();
    for span in program.gaps.iter().filter_map(|gap| gap.span) {
        assert!(source.get(span.start as usize..span.end as usize).is_some(), "{span:?} in {source}");
    }
}

#[test]
fn no_macro_makes_reading_fail() {
    for_each_seed(40, |rng| {
        let mut source = String::new();
        for _ in 0..30 {
            let rules: String = (0..rng.u8(1..4))
                .map(|_| format!("({}) => {{ {} }};", soup(rng, 2, true), soup(rng, 2, false)))
                .collect();
            source += &format!("macro_rules! m {{ {rules} ($($a:tt)*) => {{ $($a)* }} }}\n");
            for place in ["@;", "fn f() { @ }", "fn f() { let @: @ = @; }", "impl S { @; }", "trait T { @; }"] {
                let name = pick(rng, &["m", "m", "m", "unknown", "select", "cfg_if", "matches", "lazy_static"]);
                source += &place.replace('@', &format!("{name}!({})", soup(rng, 3, false)));
            }
            source += &soup(rng, 3, false);
            source += ";\n";
        }
        assert_spans_are_in_their_files(&source, [2015, 2021][rng.usize(..2)]);
    });
}

#[test]
fn no_text_makes_lexing_fail() {
    let characters: Vec<_> = "'\"\\#!/*rbc01.e-_ \n(){}é語\u{feff}\u{2028}\0".chars().collect();
    for_each_seed(300, move |rng| {
        let source: String = (0..rng.u8(..14)).map(|_| characters[rng.usize(..characters.len())]).collect();
        assert_spans_are_in_their_files(&source, 2015);
    });
}

fn expression(rng: &mut Rng, depth: u32) -> String {
    const FORMS: [&str; 20] = [
        "@ + @",
        "@ * @",
        "@ && @",
        "(@ < @)",
        "-@",
        "&mut @",
        "!@",
        "(@).f::<A, B>(@)?",
        "f(@, @)",
        "(@ as M<A, B>)",
        "|a, b| @",
        "(S { a: @ })",
        "(@)[@]",
        "(if (@) { @ } else { @ })",
        "(match (@) { A | B => @ })",
        "(@..@)",
        "async { @ }.await",
        "<A as B<C, D>>::f(@)",
        "(@).0.1",
        "return @",
    ];
    if depth == 0 {
        return pick(rng, &["a", "1", "a::B", "\"a\"", "self.a"]).to_owned();
    }
    let mut parts = pick(rng, &FORMS).split('@');
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |text, part| {
        let depth = rng.u32(..depth);
        text + &expression(rng, depth) + part
    })
}

#[test]
fn expressions_pass_through_macros_unchanged() {
    for_each_seed(30, |rng| {
        let mut through_macros = "macro_rules! list { ($($e:expr),*) => { [$(one!($e)),*] } }
            macro_rules! one { ($e:expr) => { $e } }"
            .to_owned();
        let mut plain = String::new();
        for _ in 0..20 {
            let list = [(); 3].map(|()| expression(rng, 4)).join(", ");
            through_macros += &format!("fn f() {{ list!({list}) }}\n");
            plain += &format!("fn f() {{ [{list}] }}\n");
        }
        let read = |source: &str| items(&Project::package(2021, &[("src/lib.rs", source)]).read());
        assert_eq!(read(&through_macros), read(&plain));
    });
}
