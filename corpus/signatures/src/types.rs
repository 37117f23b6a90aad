//! Writes types and paths.

use crate::generics::is_allocator;
use crate::layout::Layout;
use crate::library::{Def, Library};
use crate::selection;
use rustdoc_types::{
    AssocItemConstraint, AssocItemConstraintKind, GenericArg, GenericArgs, GenericParamDef, GenericParamDefKind,
    ItemEnum, Path, Term, Type, TypeAlias,
};

/// What a signature mentions and the table lacks.
pub struct Missing(pub String);

pub type Written<T = String> = Result<T, Missing>;

#[derive(Clone, Copy)]
pub struct Writer<'a> {
    pub library: &'a Library,
    pub layout: &'a Layout,
    /// The item being written, whose crate gives ids their meaning.
    pub def: Def,
    /// Where the text will stand, which decides the names that can be bare.
    pub module: &'a [String],
    /// Impls are looked up by the names in their headers, so aliases are expanded there.
    pub in_header: bool,
    /// The parameters of the alias being expanded, with their values.
    substitutions: &'a [(&'a str, String)],
}

impl<'a> Writer<'a> {
    pub fn new(library: &'a Library, layout: &'a Layout, def: Def, module: &'a [String]) -> Writer<'a> {
        Writer { library, layout, def, module, in_header: false, substitutions: &[] }
    }

    pub fn ty(&self, ty: &Type) -> Written {
        Ok(match ty {
            Type::ResolvedPath(path) => self.path(path)?,
            Type::Generic(name) => {
                let substitution = self.substitutions.iter().find(|(parameter, _)| parameter == name);
                substitution.map_or(name, |(_, value)| value).clone()
            }
            // Stable as a result, but not as the subject of an impl.
            Type::Primitive(name) if name == "never" && self.in_header => return Err(Missing(name.clone())),
            Type::Primitive(name) if name == "never" => "!".to_owned(),
            Type::Primitive(name) if selection::UNSTABLE_PRIMITIVES.contains(&name.as_str()) => {
                return Err(Missing(name.clone()));
            }
            Type::Primitive(name) => name.clone(),
            Type::Tuple(types) if types.len() == 1 => format!("({},)", self.ty(&types[0])?),
            Type::Tuple(types) => format!("({})", self.list(types)?),
            Type::Slice(element) => format!("[{}]", self.ty(element)?),
            Type::Array { type_, len } => format!("[{};{len}]", self.ty(type_)?),
            Type::RawPointer { is_mutable, type_ } => {
                format!("*{} {}", if *is_mutable { "mut" } else { "const" }, self.operand(type_)?)
            }
            Type::BorrowedRef { is_mutable, type_, .. } => {
                format!("&{}{}", if *is_mutable { "mut " } else { "" }, self.operand(type_)?)
            }
            Type::FunctionPointer(pointer) => {
                let inputs = self.list(pointer.sig.inputs.iter().map(|(_, ty)| ty))?;
                format!("fn({inputs}){}", self.output(pointer.sig.output.as_ref())?)
            }
            Type::DynTrait(object) => {
                let traits = object.traits.iter().map(|bound| self.path(&bound.trait_));
                format!("dyn {}", traits.collect::<Written<Vec<_>>>()?.join("+"))
            }
            Type::ImplTrait(bounds) => format!("impl {}", self.bounds(bounds, false)?.join("+")),
            Type::QualifiedPath { name, args, self_type, trait_ } => {
                let (subject, args) = (self.ty(self_type)?, self.arguments(args.as_deref(), None)?);
                match trait_ {
                    Some(path) if !path.path.is_empty() => format!("<{subject} as {}>::{name}{args}", self.path(path)?),
                    // The source has the short form, for which rustdoc omits the trait's arguments.
                    _ => format!("{subject}::{name}{args}"),
                }
            }
            Type::Pat { .. } | Type::Infer => return Err(Missing("a pattern type or `_`".to_owned())),
        })
    }

    pub fn output(&self, ty: Option<&Type>) -> Written {
        ty.map_or(Ok(String::new()), |ty| Ok(format!("->{}", self.ty(ty)?)))
    }

    pub fn path(&self, path: &Path) -> Written {
        let missing = || Missing(self.library.origin(self.def.with(path.id)).join("::"));
        let def = self.library.resolve(self.def.with(path.id)).ok_or_else(missing)?;
        let name = self.layout.spell(def, self.module);
        match &self.library.item(def).inner {
            ItemEnum::TypeAlias(alias) if self.in_header || name.is_none() => self.expand(def, alias, path),
            _ => Ok(name.ok_or_else(missing)? + &self.arguments(path.args.as_deref(), Some(def))?),
        }
    }

    fn list<'t>(&self, types: impl IntoIterator<Item = &'t Type>) -> Written {
        Ok(types.into_iter().map(|ty| self.ty(ty)).collect::<Written<Vec<_>>>()?.join(","))
    }

    /// `&` and `*` bind more tightly than `+`.
    fn operand(&self, ty: &Type) -> Written {
        let text = self.ty(ty)?;
        let is_sum = matches!(ty, Type::DynTrait(_) | Type::ImplTrait(_)) && text.contains('+');
        Ok(if is_sum { format!("({text})") } else { text })
    }

    fn expand(&self, def: Def, alias: &TypeAlias, path: &Path) -> Written {
        let mut substitutions = Vec::new();
        if let Some(GenericArgs::AngleBracketed { args, .. }) = path.args.as_deref() {
            for (parameter, argument) in without_lifetimes(&alias.generics.params).zip(values(args)) {
                substitutions.push((parameter.name.as_str(), self.argument(argument)?));
            }
        }
        Writer { def, substitutions: &substitutions, ..*self }.ty(&alias.type_)
    }

    fn arguments(&self, args: Option<&GenericArgs>, target: Option<Def>) -> Written {
        match args {
            None => Ok(String::new()),
            Some(GenericArgs::Parenthesized { inputs, output }) => {
                Ok(format!("({}){}", self.list(inputs)?, self.output(output.as_ref())?))
            }
            Some(GenericArgs::AngleBracketed { args, constraints }) => {
                let allocator = target.and_then(|target| {
                    let generics = self.library.generics(target)?;
                    without_lifetimes(&generics.params).position(|parameter| is_allocator(generics, &parameter.name))
                });
                let kept = values(args).enumerate().filter(|(index, _)| Some(*index) != allocator);
                let mut parts = kept.map(|(_, argument)| self.argument(argument)).collect::<Written<Vec<_>>>()?;
                for constraint in constraints {
                    parts.extend(self.constraint(constraint)?);
                }
                Ok(enclosed("<", &parts, ",", ">"))
            }
            Some(GenericArgs::ReturnTypeNotation) => Err(Missing("return type notation".to_owned())),
        }
    }

    fn argument(&self, argument: &GenericArg) -> Written {
        match argument {
            GenericArg::Type(ty) => self.ty(ty),
            GenericArg::Const(constant) => Ok(constant.expr.clone()),
            GenericArg::Lifetime(_) | GenericArg::Infer => Err(Missing("`_`".to_owned())),
        }
    }

    fn constraint(&self, constraint: &AssocItemConstraint) -> Written<Option<String>> {
        if selection::DROPPED_ASSOCIATED_TYPES.contains(&constraint.name.as_str()) {
            return Ok(None);
        }
        let binding = match &constraint.binding {
            AssocItemConstraintKind::Equality(Term::Type(ty)) => format!("={}", self.ty(ty)?),
            AssocItemConstraintKind::Equality(Term::Constant(constant)) => format!("={}", constant.expr),
            AssocItemConstraintKind::Constraint(bounds) => enclosed(":", &self.bounds(bounds, false)?, "+", ""),
        };
        Ok((!binding.is_empty()).then(|| format!("{}{binding}", constraint.name)))
    }
}

/// A list with its delimiters, or nothing if it is empty.
pub fn enclosed(open: &str, parts: &[String], separator: &str, close: &str) -> String {
    if parts.is_empty() { String::new() } else { format!("{open}{}{close}", parts.join(separator)) }
}

fn without_lifetimes(parameters: &[GenericParamDef]) -> impl Iterator<Item = &GenericParamDef> {
    parameters.iter().filter(|parameter| !matches!(parameter.kind, GenericParamDefKind::Lifetime { .. }))
}

fn values(arguments: &[GenericArg]) -> impl Iterator<Item = &GenericArg> {
    arguments.iter().filter(|argument| !matches!(argument, GenericArg::Lifetime(_)))
}
