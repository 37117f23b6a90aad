//! Macro calls inside an item, in each place where one can stand.

use super::block::Statements;
use super::{Grammar, Lowerer, STATEMENTS};
use crate::cfg::{Condition, Presence};
use crate::macros::{Call, Expander, Expansion, Lookup, Resolved, Role};
use crate::source::{Gap, GapKind};
use crate::tokens::{Token, Tokens, skip};
use crate::tree::{Expr, ExprKind};
use crate::{Name, SimplePath, limits};

enum Expanded<'t> {
    /// Parts of the current tokens that may be compiled, each with its settled condition.
    Code(Vec<(Condition, &'t [Token])>),
    /// A built-in macro that makes an expression.
    Builtin(Name),
    /// With the absent package that it may come from.
    Opaque(Option<Name>),
}

impl Lowerer<'_> {
    pub(super) fn start(&self, call: &syn::Macro) -> usize {
        let colons = call.path.leading_colon.map(|it| it.spans[0]);
        self.position(colons.unwrap_or(call.path.segments[0].ident.span()))
    }

    pub(super) fn resolve(&self, path: &SimplePath) -> Resolved {
        let scopes = &self.environment.syntax.outline(self.environment.id).scopes;
        Lookup::new(self.environment, scopes).resolve(self.item.scope.place, &self.locals, path)
    }

    pub(super) fn expander(&mut self) -> Expander<'_> {
        Expander { budget: &self.budget, marks: &mut self.marks, depth: self.macro_depth }
    }

    fn include(&self, call: &Call) -> Result<Vec<Token>, Gap> {
        let file = self.environment.load(&self.environment.included(call)?, Some(call.span))?;
        let tokens = self.environment.lex(file)?;
        let spent = self.budget.spend(if self.macro_depth < limits::MACRO_DEPTH { tokens.len() } else { usize::MAX });
        spent.map(|()| tokens).ok_or_else(|| self.budget.exhausted(call.span))
    }

    /// Expands a call and hands the result to `convert`. None, with a gap, if either fails.
    fn with_expansion<R>(
        &mut self,
        call: &syn::Macro,
        convert: impl FnOnce(&mut Self, &Call, Expanded) -> Result<R, Gap>,
    ) -> Option<R> {
        let tokens = self.tokens.clone();
        let Some(call) = Call::parse(&tokens[self.start(call)..]) else {
            let span = self.span(call.bang_token.span);
            self.gaps.push(Gap::at(GapKind::UnexpandedMacro, span, "the path of this macro is not understood"));
            return None;
        };
        let was_refused = self.budget.is_spent();
        let expansion = match self.resolve(&call.path) {
            Resolved::Unknown(absent) => Err(Expanded::Opaque(absent)),
            Resolved::Macro(it) => match (it.role, it.name.as_str()) {
                (Role::Builtin, "include") => Ok(self.include(&call).map_or_else(Expansion::Failed, Expansion::Tokens)),
                (Role::Builtin, "cfg" | "formatted" | "named") => Err(Expanded::Builtin(it.name)),
                _ => Ok(self.expander().expand(&call, &it)),
            },
        };
        self.macro_depth += 1;
        let result = match expansion {
            Err(expanded) => convert(self, &call, expanded),
            Ok(Expansion::Failed(gap)) => Err(gap),
            Ok(Expansion::Opaque) => convert(self, &call, Expanded::Opaque(None)),
            Ok(Expansion::Tokens(tokens)) => self.within(tokens, |this, tokens| {
                convert(this, &call, Expanded::Code(vec![(Condition::Known(true), tokens)]))
            }),
            Ok(Expansion::Branches(branches)) => {
                let admitted = branches.into_iter().filter_map(|(condition, code)| {
                    Some((self.admit(Presence::Alternative, &condition, || code)?, code))
                });
                let admitted = admitted.collect();
                convert(self, &call, Expanded::Code(admitted))
            }
        };
        self.macro_depth -= 1;
        // One gap says that the item's budget is spent.
        result.map_err(|gap| self.gaps.extend((!was_refused).then_some(gap))).ok()
    }

    pub(super) fn expr_macro(&mut self, call: &syn::Macro) -> Expr {
        let expansion = self.with_expansion(call, Self::expanded_expr);
        expansion.unwrap_or_else(|| self.node(ExprKind::Unread, self.span(call.path.segments[0].ident.span())))
    }

    fn expanded_expr(&mut self, call: &Call, expanded: Expanded) -> Result<Expr, Gap> {
        match expanded {
            Expanded::Code(branches) => self.alternatives(call, &branches, &mut Vec::new()),
            Expanded::Builtin(name) if name == "cfg" => {
                let condition = self.environment.configuration().settle(&Condition::parse(call.arguments));
                Ok(self.test(&condition, call.span))
            }
            Expanded::Builtin(name) if name == "named" => {
                let text = call.arguments.unwrapped().first().map(|it| it.text).unwrap_or_default();
                Ok(self.node(ExprKind::Literal(crate::tree::Literal::Text(text)), call.span))
            }
            Expanded::Builtin(_) => self.formatted(call).or_else(|_| Ok(self.opaque(call, None))),
            Expanded::Opaque(absent) => Ok(self.opaque(call, absent)),
        }
    }

    /// The branches as one expression: a chain of `if`s where a build script decides.
    fn alternatives(
        &mut self,
        call: &Call,
        branches: &[(Condition, &[Token])],
        facts: &mut Vec<Condition>,
    ) -> Result<Expr, Gap> {
        let Some(((condition, code), rest)) = branches.split_first() else {
            return Ok(self.node(ExprKind::Tuple([].into()), call.span));
        };
        // Where an expression is wanted, the compiler ignores a last semicolon.
        let value = code.split_at_operator(";").filter(|it| it.1.is_empty()).map_or(*code, |it| it.0);
        let first = self.parse(value, Grammar::plain(), Self::expr).or_else(|_| {
            let (block, outcome) = self.build_block(call.span, |this, output| this.splice(code, output));
            outcome.transpose()?;
            Ok(self.block_value(block, call.span))
        })?;
        let condition = condition.assuming(facts);
        if condition == Condition::Known(true) {
            return Ok(first);
        }
        facts.push(condition.clone().negated());
        let otherwise = self.deeper(|this| this.alternatives(call, rest, facts));
        Ok(self.conditional(&condition, first, otherwise.transpose()?))
    }

    pub(super) fn splice(&mut self, code: &[Token], output: &mut Statements) -> Result<(), Gap> {
        self.parse(code, STATEMENTS, |this, statements| this.statements(statements, output))
    }

    pub(super) fn statement_macro(&mut self, call: &syn::Macro, output: &mut Statements) {
        self.with_expansion(call, |this, call, expanded| {
            if let Expanded::Code(branches) = &expanded {
                match branches.as_slice() {
                    [] => return Ok(()),
                    // At the end of a block it can be an expression that no statement starts with, such as `{ a } + b`.
                    [(Condition::Known(true), code)] => {
                        return this.splice(code, output).or_else(|gap| {
                            let value = this.parse(code, Grammar::plain(), Self::expr).map_err(|_| gap)?;
                            output.push(value);
                            Ok(())
                        });
                    }
                    // What they declare must outlive them, so only one can be taken.
                    _ if branches.iter().any(|it| declares(it.1)) => {
                        let code = this.default_branch(branches);
                        return this.splice(code, output);
                    }
                    _ => {}
                }
            }
            if let Some(expr) = this.deeper(|this| this.expanded_expr(call, expanded)) {
                output.push(expr?);
            }
            Ok(())
        });
    }

    /// The branch that is compiled when no build script sets a flag.
    fn default_branch<'t>(&mut self, branches: &[(Condition, &'t [Token])]) -> &'t [Token] {
        let admitted =
            branches.iter().filter(|(condition, code)| self.admit(Presence::Default, condition, || code).is_some());
        admitted.fold(&[], |_, (_, code)| code)
    }

    /// A macro that stands for a type or a pattern.
    pub(super) fn single_macro<T, R>(
        &mut self,
        call: &syn::Macro,
        grammar: Grammar<T>,
        convert: fn(&mut Self, T) -> R,
    ) -> Option<R> {
        let node = self.with_expansion(call, |this, _, expanded| match expanded {
            Expanded::Opaque(_) | Expanded::Builtin(_) => Ok(None),
            Expanded::Code(branches) => {
                let code = this.default_branch(&branches);
                this.parse(code, grammar, convert).map(Some)
            }
        });
        node.flatten()
    }
}

/// Whether statements have a `let` or an item among them.
fn declares(code: &[Token]) -> bool {
    let mut starts = code.separated(";").map(skip::attributes);
    starts.any(|it| it.after_word("let").is_some())
        || code.tails().any(|it| ["fn", "use", "struct", "type", "static"].iter().any(|word| it[0].is(word)))
}
