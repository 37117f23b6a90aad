//! Reading words and symbols from one line.

use std::fmt;

use crate::model::is_name_char;

/// Why the text of a query or formula cannot be read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SyntaxError {
    /// Where the trouble starts, in bytes.
    pub offset: usize,
    /// The cause.
    pub message: String,
}

impl fmt::Display for SyntaxError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for SyntaxError {}

pub(super) type Parsed<T> = Result<T, SyntaxError>;

pub(super) struct Cursor<'t> {
    length: usize,
    /// What is unread, without leading white space.
    rest: &'t str,
}

impl<'t> Cursor<'t> {
    pub fn new(text: &'t str) -> Self {
        Cursor { length: text.len(), rest: text.trim_start() }
    }

    pub fn is_empty(&self) -> bool {
        self.rest.is_empty()
    }

    pub fn error<T>(&self, message: impl Into<String>) -> Parsed<T> {
        Err(SyntaxError { offset: self.length - self.rest.len(), message: message.into() })
    }

    pub fn expected<T>(&self, what: &str) -> Parsed<T> {
        let found = match (self.peek_word(), self.rest.chars().next()) {
            (_, None) => "the end".to_owned(),
            ("", Some(symbol)) => format!("`{}`", symbol.escape_debug()),
            (word, _) => format!("`{word}`"),
        };
        self.error(format!("expected {what}, found {found}"))
    }

    pub fn peek_word(&self) -> &'t str {
        let end = self.rest.find(|c| !is_name_char(c));
        &self.rest[..end.unwrap_or(self.rest.len())]
    }

    fn advance(&mut self, bytes: usize) {
        self.rest = self.rest[bytes..].trim_start();
    }

    /// Reads `token`, a symbol or a whole word, if it comes next.
    pub fn eat(&mut self, token: &str) -> bool {
        let found =
            self.rest.starts_with(token) && (!token.starts_with(is_name_char) || self.peek_word().len() == token.len());
        if found {
            self.advance(token.len());
        }
        found
    }

    pub fn expect(&mut self, token: &str) -> Parsed<()> {
        if self.eat(token) { Ok(()) } else { self.expected(&format!("`{token}`")) }
    }

    pub fn word(&mut self, what: &str) -> Parsed<&'t str> {
        match self.peek_word() {
            "" => self.expected(what),
            word => {
                self.advance(word.len());
                Ok(word)
            }
        }
    }

    /// One or more words with commas between them.
    pub fn words(&mut self, what: &str) -> Parsed<Vec<&'t str>> {
        let mut words = vec![self.word(what)?];
        while self.eat(",") {
            words.push(self.word(what)?);
        }
        Ok(words)
    }

    /// Any number of words in parentheses.
    pub fn list(&mut self, what: &str) -> Parsed<Vec<&'t str>> {
        self.expect("(")?;
        if self.eat(")") {
            return Ok(Vec::new());
        }
        let words = self.words(what)?;
        self.expect(")")?;
        Ok(words)
    }

    pub fn finish(&self) -> Parsed<()> {
        if self.is_empty() { Ok(()) } else { self.expected("the end") }
    }
}
