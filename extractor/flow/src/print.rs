//! The printed form: a line for each statement.

use crate::*;
use dlss_syntax::ids::Id;
use dlss_syntax::print::join;
use dlss_types::Types;

struct Printer<'a> {
    types: &'a Types<'a>,
    body: &'a Body,
}

impl Flow {
    pub fn print(&self, types: &Types) -> String {
        let closures = self.closures.iter().map(|(_, body)| format!("closure\n{}", body.print(types)));
        self.body.print(types) + &closures.collect::<String>()
    }
}

impl Body {
    pub fn print(&self, types: &Types) -> String {
        let (printer, mut text) = (Printer { types, body: self }, String::new());
        for (id, block) in self.blocks.iter() {
            text += &format!("{}:\n", id.index());
            self.statements_of(id).for_each(|(_, it)| text += &format!("  {}\n", printer.statement(&it.kind)));
            text += &format!("  {}\n", printer.end(block.end));
        }
        text
    }
}

impl Printer<'_> {
    fn local(&self, local: Local) -> String {
        let name = self.body.locals[local].name;
        if name.is_empty() { format!("_{}", local.index()) } else { name.to_string() }
    }

    fn place(&self, place: Place) -> String {
        self.body.steps(place).iter().fold(self.local(place.local), |text, step| match *step {
            Step::Deref => format!("{text}.*"),
            Step::Field { variant: 0, index } => format!("{text}.{index}"),
            Step::Field { variant, index } => format!("{text}.{variant}:{index}"),
            Step::Named(name) => format!("{text}.{name}"),
            Step::Argument(index) => format!("{text}.<{index}>"),
            Step::Element(Position::At(at)) => format!("{text}[{at}]"),
            Step::Element(Position::In(local)) => format!("{text}[{}]", self.local(local)),
            Step::Element(Position::Any) => format!("{text}[..]"),
        })
    }

    fn constant(&self, constant: Constant) -> String {
        match constant {
            Constant::Int(value) => value.to_string(),
            Constant::Text(text) => format!("'{text}'"),
            Constant::Item(item) => self.types.spell(item),
            Constant::Other => "constant".to_owned(),
        }
    }

    fn operands<'o>(&self, operands: impl IntoIterator<Item = &'o Operand>) -> String {
        join(operands, ", ", |operand| match *operand {
            Operand::Copy(place) => self.place(place),
            Operand::Move(place) => format!("move {}", self.place(place)),
            Operand::Constant(constant) => self.constant(constant),
        })
    }

    fn statement(&self, statement: &StatementKind) -> String {
        match statement {
            StatementKind::Assign(place, value) => format!("{} = {}", self.place(*place), self.rvalue(value)),
            StatementKind::Call { result, callee, args } => {
                let callee = match *callee {
                    Callee::Item(item) | Callee::Provided(item) => self.types.spell(item),
                    Callee::Value(ty) => format!("<{}>", self.types.spell(ty)),
                    Callee::Unknown { name, .. } => format!("?{name}"),
                };
                format!("{} = {callee}({})", self.local(*result), self.operands(args))
            }
            StatementKind::Drop(place, _) => format!("drop {}", self.place(*place)),
            StatementKind::Round => "round".to_owned(),
        }
    }

    fn rvalue(&self, value: &Rvalue) -> String {
        match value {
            Rvalue::Use(operand) => self.operands([operand]),
            Rvalue::Ref { place, is_mut } => format!("&{}{}", if *is_mut { "mut " } else { "" }, self.place(*place)),
            Rvalue::Static(id) => format!("&{}", self.types.item(*id).name),
            Rvalue::Aggregate { ty, variant, fields } => {
                format!("{}:{variant} {{{}}}", self.types.spell(*ty), self.operands(fields))
            }
            Rvalue::List { elements, is_open } => {
                format!("[{}{}]", self.operands(elements), if *is_open { "; .." } else { "" })
            }
            Rvalue::Binary(operator, pair) => format!("{operator:?}({})", self.operands(&**pair)),
            Rvalue::Not(operand) => format!("!{}", self.operands([operand])),
            Rvalue::Unsize { operand, to, .. } => format!("{} as {}", self.operands([operand]), self.types.spell(*to)),
            Rvalue::Cast(operand) => format!("cast {}", self.operands([operand])),
            Rvalue::Flag(name) => format!("cfg({name})"),
            Rvalue::Any => "any".to_owned(),
        }
    }

    fn end(&self, end: End) -> String {
        match end {
            End::Goto(next) => format!("goto {}", next.index()),
            End::Branch { test, yes, no } => {
                let test = match test {
                    Test::Variant { place, variant, .. } => format!("{} is {variant}", self.place(place)),
                    Test::Equals(place, value) => format!("{} == {}", self.place(place), self.constant(value)),
                    Test::Any => "any".to_owned(),
                };
                format!("if {test} goto {} else {}", yes.index(), no.index())
            }
            End::Return => "return".to_owned(),
            End::Unreachable => "unreachable".to_owned(),
        }
    }
}
