//! Types, paths and generics.

use super::Lowerer;
use crate::syntax::tokens::Kind;
use crate::syntax::tree::{Generics, List, Name, Path, Segment, Type, TypeArgument, TypeParam};
use syn::parse::Parse;

pub(super) fn plain_path(name: Name) -> Path {
    path_with(name, List::default())
}

fn path_with(name: Name, arguments: List<TypeArgument>) -> Path {
    Path { is_global: false, qualifier: None, segments: Box::new([Segment { name, arguments }]) }
}

impl Lowerer<'_> {
    pub(super) fn ty(&mut self, ty: syn::Type) -> Type {
        self.deeper(|this| this.type_node(ty)).unwrap_or(Type::Unknown)
    }

    fn type_node(&mut self, ty: syn::Type) -> Type {
        match ty {
            syn::Type::Path(it) => Type::Path(self.path(it.qself, it.path)),
            syn::Type::Reference(it) => {
                Type::Reference { is_mut: it.mutability.is_some(), target: Box::new(self.ty(*it.elem)) }
            }
            syn::Type::Ptr(it) => Type::Pointer(Box::new(self.ty(*it.elem))),
            syn::Type::Slice(it) => Type::Slice(Box::new(self.ty(*it.elem))),
            syn::Type::Array(it) => Type::Slice(Box::new(self.ty(*it.elem))),
            syn::Type::Tuple(it) => Type::Tuple(it.elems.into_iter().map(|it| self.ty(it)).collect()),
            syn::Type::Paren(it) => self.ty(*it.elem),
            syn::Type::Group(it) => self.ty(*it.elem),
            syn::Type::Never(_) => Type::Never,
            syn::Type::TraitObject(it) => Type::Bounds { is_dyn: true, bounds: self.bounds(it.bounds) },
            syn::Type::ImplTrait(it) => Type::Bounds { is_dyn: false, bounds: self.bounds(it.bounds) },
            syn::Type::FnPtr(it) => Type::Bounds {
                is_dyn: true,
                bounds: Box::new([path_with(Name::from("Fn"), self.call_arguments(it.inputs, it.output))]),
            },
            syn::Type::Macro(it) => self.single_macro(&it.mac, syn::Type::parse, Self::ty).unwrap_or(Type::Unknown),
            _ => Type::Unknown,
        }
    }

    pub(super) fn output(&mut self, output: syn::ReturnType) -> Option<Type> {
        match output {
            syn::ReturnType::Default => None,
            syn::ReturnType::Type(_, ty) => Some(self.ty(*ty)),
        }
    }

    pub(super) fn path(&mut self, qualifier: Option<syn::QSelf>, path: syn::Path) -> Path {
        let mut is_global = path.leading_colon.is_some() && qualifier.as_ref().is_none_or(|it| it.position > 0);
        let mut segments = Vec::with_capacity(path.segments.len());
        for segment in path.segments.into_pairs().map(|it| it.into_value()) {
            let token = self.token(segment.ident.span());
            let mut name = token.text;
            if token.kind == Kind::DollarCrate {
                (is_global, name) = self.environment.dollar_crate(token.data as usize);
            }
            let arguments = match segment.arguments {
                syn::PathArguments::None => List::default(),
                syn::PathArguments::AngleBracketed(it) => self.type_arguments(it).into(),
                syn::PathArguments::Parenthesized(it) => self.call_arguments(it.inputs, it.output),
            };
            segments.push(Segment { name, arguments });
        }
        Path { is_global, qualifier: qualifier.map(|it| Box::new(self.ty(*it.ty))), segments: segments.into() }
    }

    pub(super) fn type_arguments(&mut self, arguments: syn::AngleBracketedGenericArguments) -> Vec<TypeArgument> {
        let mut list = Vec::with_capacity(arguments.args.len());
        for argument in arguments.args {
            let (binding, ty) = match argument {
                syn::GenericArgument::Type(ty) => (None, self.ty(ty)),
                syn::GenericArgument::AssocType(it) => (Some(self.name(&it.ident)), self.ty(it.ty)),
                syn::GenericArgument::Constraint(it) => {
                    let bounds = self.deeper(|this| this.bounds(it.bounds)).unwrap_or_default();
                    (Some(self.name(&it.ident)), Type::Bounds { is_dyn: false, bounds })
                }
                _ => continue,
            };
            list.push(TypeArgument { binding, ty });
        }
        list
    }

    fn call_arguments(
        &mut self,
        inputs: impl IntoIterator<Item = syn::NamedArg>,
        output: syn::ReturnType,
    ) -> List<TypeArgument> {
        let inputs =
            TypeArgument { binding: None, ty: Type::Tuple(inputs.into_iter().map(|it| self.ty(it.ty)).collect()) };
        let output = TypeArgument {
            binding: Some(Name::from("Output")),
            ty: self.output(output).unwrap_or(Type::Tuple(List::default())),
        };
        Box::new([inputs, output])
    }

    pub(super) fn bounds(&mut self, bounds: impl IntoIterator<Item = syn::TypeParamBound>) -> List<Path> {
        let traits = bounds.into_iter().filter_map(|bound| match bound {
            syn::TypeParamBound::Trait(it) if it.maybe.is_none() => Some(self.path(None, it.path)),
            _ => None,
        });
        traits.collect()
    }

    pub(super) fn generics(&mut self, generics: syn::Generics) -> Generics {
        let (mut params, mut bounds) = (Vec::new(), Vec::new());
        for param in generics.params {
            if let syn::GenericParam::Type(param) = param
                && self.is_on(&param.attrs)
            {
                let name = self.name(&param.ident);
                let default = param.default.map(|it| self.ty(it.1));
                params.push(TypeParam { name, default });
                bounds.push((Type::Path(plain_path(name)), self.bounds(param.bounds)));
            }
        }
        for predicate in generics.where_clause.into_iter().flat_map(|it| it.predicates) {
            if let syn::WherePredicate::Type(it) = predicate {
                bounds.push((self.ty(it.bounded_ty), self.bounds(it.bounds)));
            }
        }
        bounds.retain(|it| !it.1.is_empty());
        Generics { params: params.into(), bounds: bounds.into() }
    }
}
