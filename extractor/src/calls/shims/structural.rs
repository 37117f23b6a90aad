//! Shims that go through the parts of a value: drop glue and derived impls.

use super::{Shim, Typed};
use crate::calls::Part;
use crate::ledger::Doubt;
use dlss_flow::Constant;
use dlss_flow::{Callee, End, Operand, RESULT, Rvalue, StatementKind, Step, Test};
use dlss_names::{Def, Namespace};
use dlss_syntax::ids::OrderedSet;
use dlss_syntax::source::Span;
use dlss_syntax::{ItemKind, Name, Root};
use dlss_types::{Args, Head, Ty};

/// The variants up to which a derived `==` is written out.
const MAX_COMPARED: usize = 8;

impl Shim<'_, '_> {
    /// Runs `work` with the parts of whichever variant a value has.
    fn each_variant(&mut self, value: Typed, mut work: impl FnMut(&mut Self, u16, &[Part])) {
        let (types, parts) = (self.program.types, self.program.parts(value.1));
        let count = match types.head(value.1) {
            Head::Adt(id) if types.item(id).kind == ItemKind::Enum => {
                types.syntax.declaration(id).variants().len() as u16
            }
            _ => return work(self, 0, parts),
        };
        let (after, mut rest) = (self.out.block(), parts);
        for variant in 0..count {
            let own;
            (own, rest) = rest.split_at(
                rest.partition_point(|it| matches!(it.step, Step::Field { variant: of, .. } if of == variant)),
            );
            let next = self.out.block();
            self.out.check(Test::Variant { place: value.0, variant, count }, next);
            work(self, variant, own);
            self.out.end(End::Goto(after), next);
        }
        self.out.end(End::Unreachable, after);
    }

    pub(super) fn glue(&mut self, ty: Ty) {
        let (program, types, value) = (self.program, self.program.types, self.target(self.params[0]));
        if ty == Ty::CLIENT {
            return self.callback("a destructor");
        }
        if matches!(types.head(ty), Head::Slice | Head::Array) {
            return self.helper("drop_list", &types.args(ty)[..1], self.forwarded(0));
        }
        if program.has_destructor(ty) {
            self.call(
                Callee::Item(types.make(Head::Item(types.lang.drop), &[ty])),
                vec![Operand::Copy(self.params[0].0)],
                Ty::UNIT,
            );
        }
        self.each_variant(value, |shim, _, parts| {
            for part in parts.iter().filter(|it| it.is_owned && program.has_glue(it.ty)) {
                let (place, ty) = shim.step(value.0, part.step, part.ty);
                shim.push(StatementKind::Drop(place, ty));
            }
        });
    }

    /// A derive macro may call the functions that the type's attributes name in strings.
    fn run_named_functions(&mut self, subject: Ty) {
        let (program, types) = (self.program, self.program.types);
        let Head::Adt(id) = types.head(subject) else { return };
        let (item, outer) = (types.item(id), types.syntax.declaration(id).attributes.iter().map(|it| &*it.arguments));
        let inner = types.syntax.text(Span { end: item.end.end, ..item.span }).split("#[").skip(1);
        let texts = outer.chain(inner.filter_map(|it| it.split(']').next()));
        for path in OrderedSet::from_iter(texts.flat_map(|it| it.split('"').skip(1).step_by(2))) {
            let path: Vec<_> = path.split("::").map(Name::from).collect();
            if let Some((Def::Item(function), _)) =
                types.names.resolve(item.module, Root::Relative, &path, Namespace::Values)
                && types.item(function).kind == ItemKind::Function
                && program.is_own(function)
            {
                self.perhaps(|shim| {
                    shim.doubt(Some(Doubt::ForeignCaller));
                    shim.call_with(types.make(Head::Item(function), &program.padded(function, &[], &[])), None);
                });
            }
        }
    }

    /// What makes a value from its fields may fill some with their defaults.
    fn make_defaults(&mut self, subject: Ty) {
        let (program, types) = (self.program, self.program.types);
        let owner = types.names.standard("default::Default", Namespace::Types);
        let Some((owner, default)) = owner.and_then(|it| Some((it, program.member(it, "default")?))) else { return };
        for part in
            program.parts(subject).iter().filter(|it| program.has_code(it.ty) && program.implements(it.ty, owner))
        {
            self.perhaps(|shim| {
                shim.doubt(Some(Doubt::ForeignCaller));
                shim.call_with(types.make(Head::Item(default), &[part.ty]), None);
            });
        }
    }

    /// How many variants an enum has, if they are few and have no fields.
    fn plain_variants(&self, ty: Ty) -> Option<u16> {
        let (types, Head::Adt(id)) = (self.program.types, self.program.types.head(ty)) else { return None };
        let count = types.syntax.declaration(id).variants().len();
        (self.program.is_own(id)
            && types.item(id).kind == ItemKind::Enum
            && self.program.parts(ty).is_empty()
            && count <= MAX_COMPARED)
            .then_some(count as u16)
    }

    pub(super) fn derived(&mut self, item: Ty) {
        let (program, types) = (self.program, self.program.types);
        let (Head::Item(id), &[subject, ..]) = (types.head(item), types.args(item)) else { return };
        let Some(owner) = types.trait_of(id) else { return };
        let for_part = |ty: Ty| {
            types.make(
                Head::Item(id),
                &types.args(item).iter().map(|&it| if it == subject { ty } else { it }).collect::<Args>(),
            )
        };
        let receiver = self
            .params
            .first()
            .copied()
            .filter(|it| types.args(it.1).first() == Some(&subject))
            .map(|it| self.target(it));
        if !program.is_built_in(owner) {
            self.run_named_functions(subject);
        }
        let is_struct = matches!(types.head(subject), Head::Adt(id) if types.item(id).kind != ItemKind::Enum);
        match receiver {
            Some(value)
                if id == types.lang.clone && program.parts(subject).iter().all(|it| !program.has_code(it.ty)) =>
            {
                self.assign(RESULT, Rvalue::Use(Operand::Copy(value.0)))
            }
            Some(value) if id == types.lang.clone => self.each_variant(value, |shim, variant, parts| {
                let copy = |part: &Part| {
                    let field = shim.step(value.0, part.step, part.ty);
                    if program.has_code(part.ty) {
                        Operand::Move(shim.call_with(for_part(part.ty), Some(field)).0)
                    } else {
                        Operand::Copy(field.0)
                    }
                };
                let fields = parts.iter().map(copy).collect();
                shim.assign(RESULT, Rvalue::Aggregate { ty: subject, variant, fields });
            }),
            Some(value)
                if program.types.lang.operator(dlss_syntax::tree::BinaryOp::Equal, false) == Some(id)
                    && let Some(count) = self.plain_variants(subject) =>
            {
                let other = self.target(self.params[1]);
                self.each_variant(other, |shim, variant, _| {
                    let (differs, after) = (shim.out.block(), shim.out.block());
                    shim.out.check(Test::Variant { place: value.0, variant, count }, differs);
                    for (is_equal, next) in [(1, differs), (0, after)] {
                        shim.assign(RESULT, Rvalue::Use(Operand::Constant(Constant::Int(is_equal))));
                        shim.out.end(End::Goto(after), next);
                    }
                })
            }
            None if is_struct && self.params.is_empty() && self.output == subject => {
                let fields = program
                    .parts(subject)
                    .iter()
                    .map(|part| Operand::Move(self.call_with(for_part(part.ty), None).0))
                    .collect();
                self.assign(RESULT, Rvalue::Aggregate { ty: subject, variant: 0, fields });
            }
            _ => {
                let runs = |part: &&Part| program.has_code(part.ty) && program.implements(part.ty, owner);
                match receiver {
                    Some(value) if program.parts(subject).iter().any(|it| runs(&it)) => {
                        self.each_variant(value, |shim, _, parts| {
                            for part in parts.iter().filter(runs) {
                                let field = shim.step(value.0, part.step, part.ty);
                                shim.call_with(for_part(part.ty), Some(field));
                            }
                        })
                    }
                    // One that takes nothing of its type but makes one, as a deserialiser does.
                    None if types.generics(id).inherited == 1 => {
                        program
                            .parts(subject)
                            .iter()
                            .filter(runs)
                            .for_each(|part| self.perhaps(|shim| _ = shim.call_with(for_part(part.ty), None)));
                        self.make_defaults(subject);
                    }
                    _ => {}
                }
                self.assign(RESULT, Rvalue::Any);
            }
        }
    }
}
