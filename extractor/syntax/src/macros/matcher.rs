//! Matches a call's arguments against one rule. rustc rejects ambiguous calls, so taking each
//! repetition as far as it goes, with no backtracking, finds the same match.

use super::Budget;
use super::rules::{Fragment, Piece, Repetition, Rule};
use crate::tokens::{Delimiter, Kind, Token, Tokens, skip};

#[derive(Clone)]
pub(super) enum Bound<'t> {
    One(&'t [Token]),
    Many(Vec<Bound<'t>>),
}

struct Matcher<'t, 'b> {
    edition: u16,
    budget: &'b Budget,
    bound: Vec<Bound<'t>>,
}

/// What each variable of the rule stands for.
pub(super) fn bind<'t>(rule: &Rule, arguments: &'t [Token], edition: u16, budget: &Budget) -> Option<Vec<Bound<'t>>> {
    budget.spend(rule.variables)?;
    let mut matcher = Matcher { edition, budget, bound: vec![Bound::One(&[]); rule.variables] };
    matcher.pieces(&rule.matcher, arguments)?.is_empty().then_some(matcher.bound)
}

impl<'t> Matcher<'t, '_> {
    fn pieces(&mut self, pieces: &[Piece], mut tokens: &'t [Token]) -> Option<&'t [Token]> {
        for piece in pieces {
            self.budget.spend(1)?;
            tokens = match piece {
                Piece::Token(wanted) => after_same(tokens, wanted)?,
                Piece::Group(group, pieces) => {
                    let (contents, rest) = tokens.group(group.delimiter()?)?;
                    self.pieces(pieces, contents)?.is_empty().then_some(rest)?
                }
                Piece::Variable(index, fragment) => {
                    let rest = self.fragment(*fragment, tokens);
                    self.budget.spend_on_scan(rest.map_or(tokens, |rest| tokens.before(rest)))?;
                    self.bound[*index] = Bound::One(tokens.before(rest?));
                    rest?
                }
                Piece::Repetition(repetition) => self.repetition(repetition, tokens)?,
            };
        }
        Some(tokens)
    }

    fn repetition(&mut self, repetition: &Repetition, mut tokens: &'t [Token]) -> Option<&'t [Token]> {
        self.budget.spend(repetition.variables.len())?;
        let mut lists = vec![Vec::new(); repetition.variables.len()];
        let mut rounds = 0;
        while rounds == 0 || repetition.operator != b'?' {
            let separator = if rounds == 0 { &[] } else { repetition.separator.as_slice() };
            let start = separator.iter().try_fold(tokens, after_same);
            match start.and_then(|start| self.pieces(&repetition.pieces, start)) {
                Some(rest) if rest.len() < tokens.len() => tokens = rest,
                _ => break,
            }
            for (list, &index) in lists.iter_mut().zip(&repetition.variables) {
                list.push(std::mem::replace(&mut self.bound[index], Bound::One(&[])));
            }
            rounds += 1;
        }
        for (list, &index) in lists.into_iter().zip(&repetition.variables) {
            self.bound[index] = Bound::Many(list);
        }
        (rounds > 0 || repetition.operator != b'+').then_some(tokens)
    }

    fn fragment(&self, fragment: Fragment, tokens: &'t [Token]) -> Option<&'t [Token]> {
        if fragment == Fragment::Vis {
            return Some(skip::visibility(tokens));
        }
        let first = tokens.first()?;
        match fragment {
            Fragment::Block => tokens.after_kind(Kind::Group(Delimiter::Brace)),
            Fragment::Expr | Fragment::Expr2021 => {
                let is_new = first.is("_") || first.is("const");
                let admits_new = fragment == Fragment::Expr && self.edition >= 2024;
                skip::expr(tokens).filter(|_| !first.is("let") && (admits_new || !is_new))
            }
            Fragment::Ident => {
                (first.is_word() && !first.is("_") || first.kind == Kind::DollarCrate).then(|| &tokens[1..])
            }
            Fragment::Item => skip::item(tokens),
            Fragment::Lifetime => tokens.after_kind(Kind::Lifetime),
            Fragment::Literal => skip::literal(tokens),
            Fragment::Meta => skip::meta(tokens),
            Fragment::Pat => skip::pattern(tokens, self.edition >= 2021),
            Fragment::PatParam => skip::pattern(tokens, false),
            Fragment::Path => skip::path(tokens, true).and_then(|rest| match rest.group(Delimiter::Parenthesis) {
                Some((_, rest)) => rest.after_operator("->").map_or(Some(rest), skip::ty),
                None => Some(rest),
            }),
            Fragment::Stmt => skip::statement(tokens),
            Fragment::Tt | Fragment::Vis => Some(tokens.after_glued()),
            Fragment::Ty => skip::ty(tokens),
        }
    }
}

fn after_same<'t>(tokens: &'t [Token], wanted: &Token) -> Option<&'t [Token]> {
    let first = tokens.first()?;
    (first.kind == wanted.kind && first.text == wanted.text).then(|| tokens.after_tree())
}
