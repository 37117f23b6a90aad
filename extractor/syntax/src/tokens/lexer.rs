//! From text to tokens. proc-macro2's lexer is several times slower, and its tokens are `!Send`.

use super::{Delimiter, Kind, Token, push_group};
use crate::Name;
use crate::limits;
use crate::source::{FileId, Gap, GapKind, Span};
use rustc_hash::FxBuildHasher;
use std::cell::RefCell;
use std::hash::BuildHasher;

/// Remembers recent words, which spares most of the interner's locking and hashing.
struct Lexer {
    recent: Vec<(Name, Kind)>,
    empty: Name,
}

struct Scan<'a> {
    lexer: &'a mut Lexer,
    text: &'a str,
    file: FileId,
    edition: u16,
    position: usize,
    tokens: Vec<Token>,
    /// The index of each open group, and whether it lies among a macro's arguments.
    open: Vec<(usize, bool)>,
}

const RECENT_WORDS: usize = 4096;

impl Default for Lexer {
    fn default() -> Self {
        let empty = Name::default();
        Self { recent: vec![(empty, Kind::Identifier); RECENT_WORDS], empty }
    }
}

thread_local! {
    static LEXER: RefCell<Lexer> = RefCell::default();
}

pub fn lex(text: &str, file: FileId, edition: u16) -> Result<Vec<Token>, Gap> {
    // The first line comment would silently swallow such a file.
    if !text.contains('\n') && text.trim_end().contains('\r') {
        let cause = "the file does not parse: its lines end in a carriage return alone";
        return Err(Gap::at(
            GapKind::UnreadFile,
            Span { file, start: 0, end: text.ceil_char_boundary(1) as u32 },
            cause,
        ));
    }
    lex_part(text, Span { file, start: preamble_length(text) as u32, end: text.len() as u32 }, edition)
}

/// The tokens in a span of a file's text.
pub fn lex_part(text: &str, span: Span, edition: u16) -> Result<Vec<Token>, Gap> {
    LEXER.with_borrow_mut(|lexer| {
        let mut scan = Scan {
            lexer,
            text: &text[..span.end as usize],
            file: span.file,
            edition,
            position: span.start as usize,
            tokens: Vec::with_capacity(((span.end - span.start) as usize / 5).min(limits::FILE_TOKENS)),
            open: Vec::new(),
        };
        scan.run()?;
        Ok(scan.tokens)
    })
}

impl Lexer {
    fn word(&mut self, text: &str) -> (Name, Kind) {
        let slot = &mut self.recent[FxBuildHasher.hash_one(text.as_bytes()) as usize % RECENT_WORDS];
        if slot.0 != text {
            let kind = if is_keyword(text) { Kind::Keyword } else { Kind::Identifier };
            *slot = (Name::from(text), kind);
        }
        *slot
    }
}

impl Scan<'_> {
    fn run(&mut self) -> Result<(), Gap> {
        loop {
            self.advance_while(|byte| matches!(byte, b' ' | b'\t'..=b'\r'));
            let start = self.position;
            let Some(&byte) = self.text.as_bytes().get(start) else {
                break;
            };
            match byte {
                b'a'..=b'z' | b'A'..=b'Z' | b'_' => self.word()?,
                b'(' => self.open(Delimiter::Parenthesis)?,
                b'[' => self.open(Delimiter::Bracket)?,
                b'{' => self.open(Delimiter::Brace)?,
                b')' => self.close(Delimiter::Parenthesis)?,
                b']' => self.close(Delimiter::Bracket)?,
                b'}' => self.close(Delimiter::Brace)?,
                b'/' if self.peek(1) == b'/' => self.line_comment(),
                b'/' if self.peek(1) == b'*' => self.block_comment()?,
                b'0'..=b'9' => self.number(),
                b'"' => self.string(start, Kind::Text)?,
                b'\'' => self.quote(start)?,
                b'\\' | b'`' => return Err(self.stray()),
                _ if byte.is_ascii_punctuation() => self.operator(),
                _ => match self.character() {
                    space @ ('\u{85}' | '\u{200e}' | '\u{200f}' | '\u{2028}' | '\u{2029}') => {
                        self.position += space.len_utf8();
                    }
                    letter if unicode_ident::is_xid_start(letter) => self.word()?,
                    _ => return Err(self.stray()),
                },
            }
            if self.tokens.len() > limits::FILE_TOKENS {
                return Err(self.past_limit(format!("it has more than {} tokens", limits::FILE_TOKENS)));
            }
        }
        match self.open.last() {
            Some(&(index, _)) => {
                Err(self.malformed(self.tokens[index].span.start as usize, "this bracket is never closed"))
            }
            None => Ok(()),
        }
    }

    fn peek(&self, ahead: usize) -> u8 {
        self.text.as_bytes().get(self.position + ahead).copied().unwrap_or(0)
    }

    fn character(&self) -> char {
        self.text[self.position..].chars().next().unwrap_or('\0')
    }

    fn advance_while(&mut self, admits: impl Fn(u8) -> bool) {
        let rest = &self.text.as_bytes()[self.position..];
        self.position += rest.iter().position(|&byte| !admits(byte)).unwrap_or(rest.len());
    }

    fn advance_over_word(&mut self) {
        loop {
            self.advance_while(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
            if self.peek(0).is_ascii() || !unicode_ident::is_xid_continue(self.character()) {
                return;
            }
            self.position += self.character().len_utf8();
        }
    }

    fn token(&self, kind: Kind, text: Name, start: usize) -> Token {
        let span = Span { file: self.file, start: start as u32, end: self.position as u32 };
        Token { text, span, data: 0, kind, is_expanded: false }
    }

    fn push(&mut self, kind: Kind, text: Name, start: usize) {
        self.tokens.push(self.token(kind, text, start));
    }

    fn word(&mut self) -> Result<(), Gap> {
        let start = self.position;
        self.advance_over_word();
        let word = &self.text[start..self.position];
        match (self.peek(0), word) {
            (b'"', "b") => return self.string(start, Kind::Bytes),
            (b'"', "c") => return self.string(start, Kind::CText),
            (b'\'', "b") => return self.quote(start),
            (b'#', "r") if !matches!(self.peek(1), b'#' | b'"') => {
                self.position += 1;
                self.advance_over_word();
                self.push(Kind::Identifier, Name::from(&self.text[start + 2..self.position]), start);
            }
            (b'"' | b'#', "r") => return self.raw_string(start, Kind::Text),
            (b'"' | b'#', "br") => return self.raw_string(start, Kind::Bytes),
            (b'"' | b'#', "cr") => return self.raw_string(start, Kind::CText),
            _ => {
                let (name, mut kind) = self.lexer.word(word);
                if self.edition == 2015 && self.is_name_in_2015(word) {
                    kind = Kind::Identifier;
                }
                self.push(kind, name, start);
            }
        }
        Ok(())
    }

    fn is_name_in_2015(&self, word: &str) -> bool {
        let starts_bound = || {
            let rest = &self.text[self.position..];
            let next = rest.trim_start();
            let is_spaced = next.len() < rest.len();
            let is_operator = next.starts_with("as ") || next.starts_with("in ");
            is_spaced && !is_operator && next.starts_with(|it: char| it.is_alphabetic() || "_'($?:".contains(it))
        };
        matches!(word, "async" | "await" | "try") || word == "dyn" && !starts_bound()
    }

    fn number(&mut self) {
        let start = self.position;
        // The `0.1` of `x.0.1` is two fields.
        let is_field = match self.tokens.as_slice() {
            [.., before, dot] => dot.kind == Kind::Punct(b'.') && before.kind != Kind::Joint(b'.'),
            _ => false,
        };
        self.advance_over_word();
        let next = self.peek(1);
        if !is_field && self.peek(0) == b'.' && next.is_ascii() && !next.is_ascii_alphabetic() && !b"._".contains(&next)
        {
            self.position += 1;
            self.advance_over_word();
        }
        let digits = self.text[start..self.position].strip_suffix(['e', 'E']);
        let is_decimal = |digits: &str| !digits.contains(|it: char| it.is_alphabetic());
        if matches!(self.peek(0), b'+' | b'-') && digits.is_some_and(is_decimal) {
            self.position += 1;
            self.advance_over_word();
        }
        let (name, _) = self.lexer.word(&self.text[start..self.position]);
        self.push(Kind::Number, name, start);
    }

    fn string(&mut self, start: usize, kind: Kind) -> Result<(), Gap> {
        let contents = self.position + 1;
        self.advance_to_closing(b'"').ok_or_else(|| self.malformed(start, "this string never ends"))?;
        self.push(kind, Name::from(&self.text[contents..self.position - 1]), start);
        Ok(())
    }

    /// Moves from an opening quote to just after the closing one.
    fn advance_to_closing(&mut self, quote: u8) -> Option<()> {
        self.position += 1;
        loop {
            self.advance_while(|byte| byte != quote && byte != b'\\');
            if *self.text.as_bytes().get(self.position)? == quote {
                self.position += 1;
                return Some(());
            }
            self.position = (self.position + 2).min(self.text.len());
        }
    }

    fn raw_string(&mut self, start: usize, kind: Kind) -> Result<(), Gap> {
        let hashes = self.position;
        self.advance_while(|byte| byte == b'#');
        let closing = format!("\"{}", &self.text[hashes..self.position]);
        let rest = self.text[self.position..].strip_prefix('"');
        let (contents, rest) = rest
            .and_then(|rest| rest.split_once(&closing))
            .ok_or_else(|| self.malformed(start, "this raw string never ends"))?;
        self.position = self.text.len() - rest.len();
        self.push(kind, Name::from(contents), start);
        Ok(())
    }

    /// A character or a lifetime.
    fn quote(&mut self, start: usize) -> Result<(), Gap> {
        let mut following = self.text[self.position + 1..].chars();
        let starts_word = following.next().is_some_and(|it| it == '_' || unicode_ident::is_xid_start(it));
        let kind = if starts_word && following.next() != Some('\'') {
            self.position += if self.peek(1) == b'r' && self.peek(2) == b'#' { 3 } else { 1 };
            self.advance_over_word();
            Kind::Lifetime
        } else {
            self.advance_to_closing(b'\'').ok_or_else(|| self.malformed(start, "this character literal never ends"))?;
            Kind::Character
        };
        let (name, _) = self.lexer.word(&self.text[start..self.position]);
        self.push(kind, name, start);
        Ok(())
    }

    fn operator(&mut self) {
        let length = match [self.peek(0), self.peek(1), self.peek(2)] {
            [b'<', b'<', b'='] | [b'>', b'>', b'='] | [b'.', b'.', b'.' | b'='] => 3,
            [b'-' | b'=', b'>', _] => 2,
            [b'=' | b'!' | b'<' | b'>' | b'+' | b'-' | b'*' | b'/' | b'%' | b'^' | b'&' | b'|', b'=', _] => 2,
            [first @ (b':' | b'.' | b'&' | b'|' | b'<' | b'>'), second, _] if first == second => 2,
            _ => 1,
        };
        for left in (0..length).rev() {
            let byte = self.peek(0);
            self.position += 1;
            let kind = if left == 0 { Kind::Punct(byte) } else { Kind::Joint(byte) };
            self.push(kind, self.lexer.empty, self.position - 1);
        }
    }

    fn is_in_macro(&self) -> bool {
        self.open.last().is_some_and(|open| open.1)
    }

    fn open(&mut self, delimiter: Delimiter) -> Result<(), Gap> {
        if self.open.len() == limits::NESTING {
            return Err(self.past_limit(format!("its brackets nest more than {} deep", limits::NESTING)));
        }
        let follows_bang = self.tokens.iter().rev().take(2).any(|it| it.kind == Kind::Punct(b'!'));
        self.open.push((self.tokens.len(), follows_bang || self.is_in_macro()));
        self.position += 1;
        self.push(Kind::Group(delimiter), self.lexer.empty, self.position - 1);
        Ok(())
    }

    fn close(&mut self, delimiter: Delimiter) -> Result<(), Gap> {
        let open = self.open.pop().filter(|open| self.tokens[open.0].kind == Kind::Group(delimiter));
        let (index, _) =
            open.ok_or_else(|| self.malformed(self.position, "this bracket closes nothing of its kind"))?;
        self.position += 1;
        self.tokens[index].data = (self.tokens.len() - index - 1) as u32;
        self.tokens[index].span.end = self.position as u32;
        Ok(())
    }

    fn line_comment(&mut self) {
        let start = self.position;
        let is_doc = self.peek(2) == b'/' && self.peek(3) != b'/';
        let rest = &self.text[start..];
        self.position += rest.find('\n').unwrap_or(rest.len());
        if is_doc {
            self.doc_comment(start);
        }
    }

    /// A macro may insist on documentation, so among its arguments it leaves `#[doc = ""]`.
    fn doc_comment(&mut self, start: usize) {
        if !self.is_in_macro() {
            return;
        }
        let ((doc, _), empty) = (self.lexer.word("doc"), self.lexer.empty);
        let blank = self.token(Kind::Text, empty, start);
        let token = |kind, text| Token { kind, text, is_expanded: true, ..blank };
        self.tokens.push(token(Kind::Punct(b'#'), empty));
        push_group(&mut self.tokens, token(Kind::Group(Delimiter::Bracket), empty), |tokens| {
            tokens.extend([token(Kind::Identifier, doc), token(Kind::Punct(b'='), empty), blank]);
        });
    }

    fn block_comment(&mut self) -> Result<(), Gap> {
        let start = self.position;
        let is_doc = self.peek(2) == b'*' && !b"*/".contains(&self.peek(3));
        let mut depth = 0;
        while self.position < self.text.len() {
            match [self.peek(0), self.peek(1)] {
                [b'/', b'*'] => depth += 1,
                [b'*', b'/'] => depth -= 1,
                _ => {
                    self.position += 1;
                    continue;
                }
            }
            self.position += 2;
            if depth == 0 {
                if is_doc {
                    self.doc_comment(start);
                }
                return Ok(());
            }
        }
        Err(self.malformed(start, "this comment never ends"))
    }

    fn stray(&self) -> Gap {
        self.malformed(self.position, &format!("{:?} starts no token", self.character()))
    }

    fn malformed(&self, start: usize, cause: &str) -> Gap {
        self.gap(GapKind::UnreadFile, start, format!("the file does not parse: {cause}"))
    }

    fn past_limit(&self, cause: String) -> Gap {
        self.gap(GapKind::Limit, self.position, format!("the file is not read: {cause}"))
    }

    fn gap(&self, kind: GapKind, start: usize, cause: String) -> Gap {
        let span = Span { file: self.file, start: start as u32, end: self.text.ceil_char_boundary(start + 1) as u32 };
        Gap::at(kind, span, cause)
    }
}

/// The length of a byte order mark and a shebang line.
fn preamble_length(text: &str) -> usize {
    let mut rest = text.strip_prefix('\u{feff}').unwrap_or(text);
    if rest.strip_prefix("#!").is_some_and(|it| !it.trim_start().starts_with('[')) {
        rest = rest.trim_start_matches(|it| it != '\n');
    }
    text.len() - rest.len()
}

#[rustfmt::skip]
pub(super) fn is_keyword(word: &str) -> bool {
    matches!(
        word,
        "_" | "abstract" | "as" | "async" | "await" | "become" | "box" | "break" | "const"
            | "continue" | "crate" | "do" | "dyn" | "else" | "enum" | "extern" | "false" | "final"
            | "fn" | "for" | "if" | "impl" | "in" | "let" | "loop" | "macro" | "match" | "mod"
            | "move" | "mut" | "override" | "priv" | "pub" | "ref" | "return" | "Self" | "self"
            | "static" | "struct" | "super" | "trait" | "true" | "try" | "type" | "typeof"
            | "unsafe" | "unsized" | "use" | "virtual" | "where" | "while" | "yield"
    )
}
