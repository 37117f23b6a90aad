//! Macro calls inside an item, in each place where one can stand.

use super::block::{Statements, conditional, test};
use super::members::Members;
use super::{Grammar, Lowerer, many};
use crate::source::{Gap, GapKind};
use crate::syntax::cfg::{Condition, Presence};
use crate::syntax::imports::{Root, SimplePath};
use crate::syntax::limits;
use crate::syntax::macros::{self, Call, Expander, Expansion, Macro};
use crate::syntax::tokens::{Token, Tokens, skip};
use crate::syntax::tree::{Expr, ExprKind};
use std::sync::Arc;
use syn::parse::Parse;

pub(super) enum LocalMacro {
    Defined(Arc<Macro>),
    Imported(SimplePath),
}

impl Lowerer<'_> {
    fn start(&self, call: &syn::Macro) -> usize {
        let colons = call.path.leading_colon.map(|it| it.spans[0]);
        self.position(colons.unwrap_or(call.path.segments[0].ident.span()))
    }

    pub(super) fn define_macro(&mut self, item: &syn::Macro, presence: Presence) {
        if let Some((name, body)) = macros::definition(&self.tokens[self.start(item)..])
            && (presence != Presence::Alternative || self.local_macros.iter().all(|it| it.0 != name))
        {
            let definition = Macro::new(body, self.environment.krate, self.environment.edition(), false);
            self.local_macros.push((name, LocalMacro::Defined(Arc::new(definition))));
        }
    }

    fn resolve(&self, call: &Call) -> Option<Arc<Macro>> {
        let scopes = &self.index.scopes;
        let is_bare = call.path.root == Root::Relative && call.path.names.len() == 1;
        let locals = self.local_macros.iter().rev().filter(|it| is_bare && it.0 == call.name);
        let mut locals = locals.filter_map(|(_, local)| match local {
            LocalMacro::Defined(definition) => Some(definition.clone()),
            LocalMacro::Imported(path) => scopes.resolve(self.place, path),
        });
        locals.next().or_else(|| scopes.resolve(self.place, &call.path))
    }

    pub(super) fn report_unexpanded(&mut self, call: &Call) {
        let imported = self.local_macros.iter().rev().find_map(|local| match local {
            (name, LocalMacro::Imported(path)) if *name == call.name => Some(path),
            _ => None,
        });
        if !self.environment.is_declared(call) {
            let packages = self.index.scopes.packages_of(self.place, imported.unwrap_or(&call.path));
            self.gaps.push(call.unexpanded(&packages));
        }
    }

    fn expansion<'t>(&mut self, call: &Call<'t>) -> Expansion<'t> {
        let definition = self.resolve(call);
        if definition.is_none() && call.name == "include" && self.macro_depth < limits::MACRO_DEPTH {
            return self.inner_file(call.closing()).map_or_else(Expansion::Failed, Expansion::Tokens);
        }
        let mut expander = Expander {
            environment: self.environment,
            budget: &self.budget,
            marks: &mut self.marks,
            depth: self.macro_depth,
        };
        expander.expand(call, definition.as_deref())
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
        let expansion = match self.select_arms(&call) {
            Some(_) => Expansion::Opaque,
            None => self.expansion(&call),
        };
        self.macro_depth += 1;
        let result = match expansion {
            Expansion::Failed(gap) => Err(gap),
            Expansion::Opaque => convert(self, &call, Expanded::Opaque),
            Expansion::Tokens(tokens) => self.within(tokens, |this, tokens| {
                convert(this, &call, Expanded::Code(vec![(Condition::Known(true), tokens)]))
            }),
            Expansion::Branches(branches) => {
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
        let expansion = self.with_expansion(call, |this, call, expanded| match expanded {
            Expanded::Opaque => this.opaque_expr(call),
            Expanded::Code(branches) => this.alternatives(call, &branches, &mut Vec::new()),
        });
        expansion.unwrap_or_else(|| Expr { kind: ExprKind::Other, span: self.span(call.path.segments[0].ident.span()) })
    }

    fn opaque_expr(&mut self, call: &Call) -> Result<Expr, Gap> {
        if call.name == "cfg" {
            let condition = self.environment.configuration().settle(&Condition::parse(call.arguments));
            return Ok(test(&condition, call.span));
        }
        let kind = match self.select_arms(call) {
            Some(arms) => ExprKind::Select(self.select(&arms)?),
            None => self.opaque(call),
        };
        Ok(Expr { kind, span: call.span })
    }

    /// The branches as one expression: a chain of `if`s where a build script decides.
    fn alternatives(
        &mut self,
        call: &Call,
        branches: &[(Condition, &[Token])],
        facts: &mut Vec<Condition>,
    ) -> Result<Expr, Gap> {
        let Some(((condition, code), rest)) = branches.split_first() else {
            return Ok(Statements::default().into_expr(call.span));
        };
        let first = self.parse(code, syn::Expr::parse, Self::expr).or_else(|_| {
            let mut output = Statements::default();
            self.scoped(|this| this.splice(code, &mut output))?;
            Ok(output.into_expr(call.span))
        })?;
        let condition = condition.assuming(facts);
        if condition == Condition::Known(true) {
            return Ok(first);
        }
        facts.push(condition.clone().negated());
        let otherwise = self.deeper(|this| this.alternatives(call, rest, facts));
        Ok(conditional(&condition, first, otherwise.transpose()?))
    }

    fn splice(&mut self, code: &[Token], output: &mut Statements) -> Result<(), Gap> {
        self.parse(code, syn::Block::parse_within, |this, statements| this.statements(statements, output))
    }

    pub(super) fn statement_macro(&mut self, call: &syn::Macro, output: &mut Statements) {
        self.with_expansion(call, |this, call, expanded| {
            let expr = match expanded {
                Expanded::Opaque => this.deeper(|this| this.opaque_expr(call)),
                Expanded::Code(branches) => match branches.as_slice() {
                    [] => None,
                    [(Condition::Known(true), code)] => return this.splice(code, output),
                    // What they declare must outlive them, so only one can be taken.
                    _ if branches.iter().any(|it| declares(it.1)) => {
                        let code = this.default_branch(branches);
                        return this.splice(code, output);
                    }
                    _ => this.deeper(|this| this.alternatives(call, &branches, &mut Vec::new())),
                },
            };
            if let Some(expr) = expr {
                output.push(expr?);
            }
            Ok(())
        });
    }

    /// The branch that is compiled when no build script sets a flag.
    fn default_branch<'t>(&mut self, branches: Vec<(Condition, &'t [Token])>) -> &'t [Token] {
        let branches = branches.into_iter();
        let admitted = branches.filter(|(condition, code)| self.admit(Presence::Default, condition, || code).is_some());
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
            Expanded::Opaque => Ok(None),
            Expanded::Code(branches) => {
                let code = this.default_branch(branches);
                this.parse(code, grammar, convert).map(Some)
            }
        });
        node.flatten()
    }

    /// A macro that stands for items, or for the members of an impl or a trait.
    pub(super) fn member_macro<T: Parse, M>(
        &mut self,
        call: &syn::Macro,
        output: &mut Members<M>,
        convert: fn(&mut Self, T, &mut Members<M>),
    ) {
        let mut add = |this: &mut Self, presence, code: &[Token]| {
            this.parse(code, many::<T>, |this, members| {
                output.under(presence, |output| members.into_iter().for_each(|it| convert(this, it, output)));
            })
        };
        self.with_expansion(call, |this, call, expanded| match expanded {
            Expanded::Code(branches) => branches.iter().try_for_each(|(condition, code)| {
                let presence = condition.presence().unwrap_or(Presence::Certain);
                // In an impl it stands for associated constants, which the tree leaves out.
                add(this, presence, code).or_else(|gap| if call.name == "thread_local" { Ok(()) } else { Err(gap) })
            }),
            Expanded::Opaque => {
                if add(this, Presence::Certain, call.arguments).is_err() && call.arguments.lock_calls().next().is_some()
                {
                    this.report_unexpanded(call);
                }
                Ok(())
            }
        });
    }
}

enum Expanded<'t> {
    /// Parts of the current tokens that may be compiled, each with its settled condition.
    Code(Vec<(Condition, &'t [Token])>),
    Opaque,
}

/// Whether statements have a `let` or an item among them.
fn declares(code: &[Token]) -> bool {
    let mut starts = code.separated(";").map(skip::attributes);
    starts.any(|it| it.after_word("let").is_some())
        || code.tails().any(|it| ["fn", "use", "struct", "type", "static"].iter().any(|word| it[0].is(word)))
}
