//! Types, paths and generics.

use super::expr::literal;
use super::{Grammar, Lowerer};
use crate::ids::Id;
use crate::tokens::Kind;
use crate::tree::{Bound, GenericParam, Generics, List, Literal, Path, Qualifier, Segment, Type, TypeArgument};
use crate::{CrateId, Name, Root};

impl Lowerer<'_> {
    pub(super) fn ty(&mut self, ty: syn::Type) -> Type {
        self.deeper(|this| this.type_node(ty)).unwrap_or(Type::Unread)
    }

    fn type_node(&mut self, ty: syn::Type) -> Type {
        match ty {
            syn::Type::Path(it) => Type::Path(self.path(it.qself, it.path)),
            syn::Type::Reference(it) => {
                Type::Reference { is_mut: it.mutability.is_some(), target: Box::new(self.ty(*it.elem)) }
            }
            syn::Type::Ptr(it) => Type::Pointer {
                is_mut: matches!(it.mutability, syn::PointerMutability::Mut(_)),
                target: Box::new(self.ty(*it.elem)),
            },
            syn::Type::Slice(it) => Type::Slice(Box::new(self.ty(*it.elem))),
            syn::Type::Array(it) => Type::Array(Box::new([self.ty(*it.elem), self.constant(it.len)])),
            syn::Type::Tuple(it) => Type::Tuple(it.elems.into_iter().map(|it| self.ty(it)).collect()),
            syn::Type::Paren(it) => self.ty(*it.elem),
            syn::Type::Group(it) => self.ty(*it.elem),
            syn::Type::Never(_) => Type::Never,
            syn::Type::Infer(_) => Type::Inferred,
            syn::Type::TraitObject(it) => Type::Dyn(self.bounds(it.bounds)),
            syn::Type::ImplTrait(it) => Type::Impl(self.bounds(it.bounds)),
            syn::Type::FnPtr(it) => {
                let mut types: Vec<_> = it.inputs.into_iter().map(|it| self.ty(it.ty)).collect();
                types.push(self.output(it.output));
                Type::Function(types.into())
            }
            syn::Type::Macro(it) => self.single_macro(&it.mac, Grammar::plain(), Self::ty).unwrap_or(Type::Unread),
            _ => Type::Unread,
        }
    }

    /// A const argument, or the length of an array.
    pub(super) fn constant(&mut self, value: syn::Expr) -> Type {
        match value {
            syn::Expr::Lit(it) => match literal(self.token(it.lit.span())) {
                Some(Literal::Bool(value)) => Type::Const(value.into()),
                Some(Literal::Int(Some(value), _)) => Type::Const(value),
                _ => Type::Unread,
            },
            syn::Expr::Path(it) => Type::Path(self.path(it.qself, it.path)),
            syn::Expr::Group(it) => self.constant(*it.expr),
            syn::Expr::Infer(_) => Type::Inferred,
            syn::Expr::Block(mut it) => match it.block.stmts.pop() {
                Some(syn::Stmt::Expr(only, None)) if it.block.stmts.is_empty() => self.constant(only),
                _ => Type::Unread,
            },
            _ => Type::Unread,
        }
    }

    pub(super) fn output(&mut self, output: syn::ReturnType) -> Type {
        match output {
            syn::ReturnType::Default => Type::Tuple(List::default()),
            syn::ReturnType::Type(_, ty) => self.ty(*ty),
        }
    }

    pub(super) fn path(&mut self, qualifier: Option<syn::QSelf>, path: syn::Path) -> Path {
        let mut trait_length = qualifier.as_ref().map_or(0, |it| it.position);
        let is_global = path.leading_colon.is_some() && (qualifier.is_none() || trait_length > 0);
        let mut root = if is_global { Root::Global } else { Root::Relative };
        let mut segments = Vec::with_capacity(path.segments.len());
        for segment in path.segments.into_pairs().map(|it| it.into_value()) {
            let token = self.token(segment.ident.span());
            if token.kind == Kind::DollarCrate {
                root = Root::Crate(CrateId::new(token.data as usize));
                trait_length = trait_length.saturating_sub(1);
                continue;
            }
            let arguments = match segment.arguments {
                syn::PathArguments::None => List::default(),
                syn::PathArguments::AngleBracketed(it) => self.type_arguments(it),
                syn::PathArguments::Parenthesized(it) => {
                    let inputs = Type::Tuple(it.inputs.into_iter().map(|it| self.ty(it.ty)).collect());
                    let output = TypeArgument { binding: Some(Name::from("Output")), ty: self.output(it.output) };
                    Box::new([TypeArgument { binding: None, ty: inputs }, output])
                }
            };
            segments.push(Segment { name: token.text, arguments });
        }
        let qualifier = qualifier.map(|it| Box::new(Qualifier { ty: self.ty(*it.ty), trait_length }));
        Path { root, qualifier, segments: segments.into() }
    }

    pub(super) fn type_arguments(&mut self, arguments: syn::AngleBracketedGenericArguments) -> List<TypeArgument> {
        let mut list = Vec::with_capacity(arguments.args.len());
        for argument in arguments.args {
            let (binding, ty) = match argument {
                syn::GenericArgument::Type(ty) => (None, self.ty(ty)),
                syn::GenericArgument::Const(value) => (None, self.constant(value)),
                syn::GenericArgument::AssocType(it) => (Some(self.name(&it.ident)), self.ty(it.ty)),
                syn::GenericArgument::Constraint(it) => {
                    let bounds = self.deeper(|this| this.bounds(it.bounds)).unwrap_or_default();
                    (Some(self.name(&it.ident)), Type::Impl(bounds))
                }
                _ => continue,
            };
            list.push(TypeArgument { binding, ty });
        }
        list.into()
    }

    pub(super) fn bounds(&mut self, bounds: impl IntoIterator<Item = syn::TypeParamBound>) -> List<Bound> {
        let kept = bounds.into_iter().filter_map(|bound| match bound {
            syn::TypeParamBound::Trait(it) if it.maybe.is_none() => Some(Bound::Trait(self.path(None, it.path))),
            syn::TypeParamBound::Lifetime(it) if self.token(it.apostrophe).text == "'static" => Some(Bound::Static),
            _ => None,
        });
        kept.collect()
    }

    pub(super) fn generics(&mut self, generics: syn::Generics) -> Generics {
        let (mut params, mut bounds) = (Vec::new(), Vec::new());
        for param in generics.params {
            match param {
                syn::GenericParam::Type(param) if self.is_on(&param.attrs) => {
                    let name = self.name(&param.ident);
                    params.push(GenericParam { name, default: param.default.map(|it| self.ty(it.1)), ty: None });
                    bounds.push((Type::Path(Path::of_name(name)), self.bounds(param.bounds)));
                }
                syn::GenericParam::Const(param) if self.is_on(&param.attrs) => params.push(GenericParam {
                    name: self.name(&param.ident),
                    default: param.default.map(|it| self.constant(it.1)),
                    ty: Some(self.ty(param.ty)),
                }),
                _ => {}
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
