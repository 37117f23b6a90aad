//! Closures and `async` blocks, whose signatures come from what is expected of them.

use crate::Inferrer;
use dlss_syntax::tree::{Block, Closure, Expr};
use dlss_types::{Args, Head, Ty};

impl Inferrer<'_> {
    /// What is asked of a value that is expected to have a type.
    fn asked_of(&mut self, expected: Option<Ty>) -> Vec<Ty> {
        match expected.map(|it| self.known(it)) {
            Some(ty) if self.table.open(ty).is_some() => self.table.expectations(ty),
            Some(ty) => self.table.assumptions(ty),
            None => Vec::new(),
        }
    }

    /// What a predicate among these says that an associated type is.
    fn bound_value(&mut self, predicates: &[Ty], member: dlss_syntax::ItemId) -> Option<Ty> {
        let mut bindings = predicates.iter().map(|&it| self.table.parts(it)).filter(|it| it.0 == Head::Equals);
        let value = bindings.find(|(_, sides)| self.table.head(sides[0]) == Head::Projection(member))?.1[1];
        Some(self.table.normalised(value))
    }

    /// Checks a body that has a `return` of its own.
    fn inner_body(&mut self, output: Ty, check: impl FnOnce(&mut Self)) {
        let outer = (std::mem::replace(&mut self.output, output), std::mem::take(&mut self.breakables), self.diverges);
        self.scoped(check);
        (self.output, self.breakables, self.diverges) = outer;
    }

    fn with_generics(&mut self, head: Head, first: Ty) -> Ty {
        let mut args = Args::from_slice(&[first]);
        args.extend_from_slice(&self.types.generics(self.lowering.item).identity);
        self.table.make(head, &args)
    }

    pub(crate) fn closure(&mut self, expr: &Expr, closure: &Closure, expected: Option<Ty>) -> Ty {
        let mut signature: Args = closure.params.iter().map(|it| self.written(&it.1)).collect();
        signature.push(self.written(&closure.output));
        let (asked, lang) = (self.asked_of(expected), &self.types.lang);
        let bounds = asked.iter().map(|&it| self.table.parts(it));
        let inputs =
            bounds.filter(|it| matches!(it.0, Head::Trait(id) if lang.is_fn_trait(id))).map(|it| it.1[1]).next();
        let mut wanted = match (inputs, expected.map(|it| self.table.parts(it))) {
            (Some(inputs), _) => {
                let inputs = self.table.normalised(inputs);
                self.table.parts(inputs).1
            }
            (None, Some((Head::FnPointer, signature))) => signature,
            _ => Args::new(),
        };
        if wanted.len() == closure.params.len() {
            wanted.extend(self.bound_value(&asked, lang.fn_output));
        }
        signature.iter().zip(wanted).for_each(|(&own, wanted)| self.unify_leniently(own, wanted));
        // Whoever is not in sight chooses the parameters.
        let stranger = asked.iter().find_map(|&it| self.types.cause(self.table.head(it)));
        if let Some(cause) = stranger.or(expected.and_then(|it| self.types.cause(self.table.head(it)))) {
            signature.iter().for_each(|&it| self.table.fall_back_to(it, self.types.unknown(cause)));
        }
        let output = signature[signature.len() - 1];
        self.inner_body(output, |this| {
            closure.params.iter().zip(&signature).for_each(|(param, &ty)| this.pattern(&param.0, ty));
            this.coerced(&closure.body, output);
        });
        let pointer = self.table.make(Head::FnPointer, &signature);
        self.with_generics(Head::Closure(self.lowering.item, expr.id), pointer)
    }

    pub(crate) fn coroutine(&mut self, expr: &Expr, body: &Block, expected: Option<Ty>) -> Ty {
        let asked = self.asked_of(expected);
        let output = self.bound_value(&asked, self.types.lang.future_output).unwrap_or_else(|| self.table.var());
        self.inner_body(output, |this| {
            let ty = this.block(body, Some(output));
            match &body.tail {
                Some(tail) => this.coerce_leniently(tail.id, ty, output),
                None if ty == Ty::NEVER => {}
                None => _ = this.table.unify(ty, output),
            }
        });
        self.with_generics(Head::Coroutine(self.lowering.item, expr.id), output)
    }
}
