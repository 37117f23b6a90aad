//! Writes out a rule's body.

use super::matcher::Bound;
use super::rules::{Fragment, Macro, Piece, Repetition};
use super::{Budget, Marks};
use crate::ids::Id;
use crate::source::Span;
use crate::tokens::{Delimiter, Kind, Token, Tokens, push_group};

pub(super) struct Transcriber<'a, 't> {
    pub definition: &'a Macro,
    pub call: Span,
    pub budget: &'a Budget,
    pub marks: &'a mut Marks,
    /// The mark that this expansion gives to the body's tokens of each earlier mark.
    pub renewed: Vec<(u32, u32)>,
    /// What each variable stands for in the current round of the repetitions around it.
    pub bound: Vec<&'a Bound<'t>>,
}

impl Transcriber<'_, '_> {
    pub fn write(&mut self, pieces: &[Piece], output: &mut Vec<Token>) -> Option<()> {
        for (index, piece) in pieces.iter().enumerate() {
            self.budget.spend(1)?;
            match piece {
                Piece::Token(token) => {
                    if self.definition.has_local_inner_macros && is_bare_call(pieces, index) {
                        self.write_dollar_crate(output);
                    }
                    output.push(self.supplied(token));
                }
                Piece::Group(group, pieces) => {
                    push_group(output, self.supplied(group), |output| self.write(pieces, output))?;
                }
                Piece::Variable(index, fragment) => {
                    let Bound::One(tokens) = self.bound[*index] else {
                        return None;
                    };
                    self.budget.spend(tokens.len())?;
                    write_argument(tokens, *fragment, output);
                }
                Piece::Repetition(repetition) => self.repeat(repetition, output)?,
            }
        }
        Some(())
    }

    fn repeat(&mut self, repetition: &Repetition, output: &mut Vec<Token>) -> Option<()> {
        self.budget.spend(repetition.variables.len())?;
        let lists = repetition.variables.iter().filter_map(|&index| match self.bound[index] {
            whole @ Bound::Many(list) => Some((index, whole, list)),
            Bound::One(_) => None,
        });
        let lists: Vec<_> = lists.collect();
        for round in 0..lists.first()?.2.len() {
            for &(index, _, list) in &lists {
                self.bound[index] = list.get(round)?;
            }
            if round > 0 {
                output.extend(repetition.separator.iter().map(|token| self.supplied(token)));
            }
            self.write(&repetition.pieces, output)?;
        }
        for (index, whole, _) in lists {
            self.bound[index] = whole;
        }
        Some(())
    }

    /// A token of the body as it stands in the expansion.
    fn supplied(&mut self, token: &Token) -> Token {
        let mut token = Token { span: self.call, is_expanded: true, ..*token };
        // A format string names variables too.
        if matches!(token.kind, Kind::Identifier | Kind::Lifetime | Kind::Text) {
            let old = token.data;
            let known = self.renewed.iter().find(|it| it.0 == old).map(|it| it.1);
            token.data = known.unwrap_or_else(|| {
                let new = self.marks.fresh(old);
                self.renewed.push((old, new));
                new
            });
        }
        token
    }

    fn write_dollar_crate(&self, output: &mut Vec<Token>) {
        output.extend([
            Token {
                data: self.definition.krate.index() as u32,
                ..Token::synthetic(Kind::DollarCrate, "crate", self.call)
            },
            Token::synthetic(Kind::Joint(b':'), "", self.call),
            Token::synthetic(Kind::Punct(b':'), "", self.call),
        ]);
    }
}

/// Whether `name!(..)`, with no path before it, starts at this piece.
fn is_bare_call(pieces: &[Piece], index: usize) -> bool {
    let has_path = matches!(&pieces[..index], [.., Piece::Token(colon), _] if colon.kind == Kind::Joint(b':'));
    !has_path
        && matches!(&pieces[index..], [Piece::Token(name), Piece::Token(bang), Piece::Group(..), ..]
            if name.kind == Kind::Identifier && bang.kind == Kind::Punct(b'!'))
}

fn write_argument(tokens: &[Token], fragment: Fragment, output: &mut Vec<Token>) {
    let delimiter = match fragment {
        Fragment::Expr | Fragment::Expr2021 => Some(Delimiter::Expr),
        Fragment::Ty => Some(Delimiter::Type),
        Fragment::Stmt => Some(Delimiter::Statement),
        Fragment::Pat | Fragment::PatParam => Some(Delimiter::Pattern),
        _ => None,
    };
    match delimiter.zip(tokens.first()) {
        Some((delimiter, first)) => {
            let kind = Kind::Group(delimiter);
            push_group(output, Token { kind, ..*first }, |output| output.extend(tokens.unwrapped()));
        }
        None => output.extend(tokens),
    }
    // A type may end in the middle of `>>`.
    if !tokens.is_empty()
        && let Some(last) = output.last_mut()
        && let Kind::Joint(character) = last.kind
    {
        last.kind = Kind::Punct(character);
    }
}
