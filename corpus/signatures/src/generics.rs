//! Writes generic parameters, bounds and where-clauses, without lifetimes and allocators.

use crate::selection;
use crate::types::{Missing, Writer, Written, enclosed};
use rustdoc_types::{GenericBound, GenericParamDefKind, Generics, Type, WherePredicate};

impl Writer<'_> {
    pub fn parameters(&self, generics: &Generics) -> Written {
        let mut parts = Vec::new();
        for parameter in generics.params.iter().filter(|parameter| !is_allocator(generics, &parameter.name)) {
            let name = &parameter.name;
            match &parameter.kind {
                // A synthetic parameter stands for an `impl Trait` among the inputs.
                GenericParamDefKind::Lifetime { .. } | GenericParamDefKind::Type { is_synthetic: true, .. } => {}
                GenericParamDefKind::Type { bounds, default, .. } => {
                    let bounds = enclosed(":", &self.bounds(bounds, true)?, "+", "");
                    parts.push(match default {
                        Some(default) => format!("{name}{bounds}={}", self.ty(default)?),
                        None => format!("{name}{bounds}"),
                    });
                }
                GenericParamDefKind::Const { type_, default } => {
                    let default = enclosed("=", default.as_slice(), "", "");
                    parts.push(format!("const {name}:{}{default}", self.ty(type_)?));
                }
            }
        }
        Ok(enclosed("<", &parts, ",", ">"))
    }

    pub fn where_clause(&self, generics: &Generics) -> Written {
        let mut parts = Vec::new();
        for predicate in &generics.where_predicates {
            match predicate {
                WherePredicate::BoundPredicate { type_, bounds, .. } => {
                    let is_dropped = match type_ {
                        Type::Generic(name) => is_allocator(generics, name),
                        Type::QualifiedPath { name, .. } => {
                            selection::DROPPED_ASSOCIATED_TYPES.contains(&name.as_str())
                        }
                        _ => false,
                    };
                    if is_dropped {
                        continue;
                    }
                    let bounds = self.bounds(bounds, matches!(type_, Type::Generic(_)))?;
                    if !bounds.is_empty() {
                        parts.push(format!("{}:{}", self.ty(type_)?, bounds.join("+")));
                    }
                }
                WherePredicate::LifetimePredicate { .. } => {}
                WherePredicate::EqPredicate { .. } => return Err(Missing("an equality predicate".to_owned())),
            }
        }
        Ok(enclosed(" where ", &parts, ",", ""))
    }

    pub fn bounds(&self, bounds: &[GenericBound], keep_static: bool) -> Written<Vec<String>> {
        let mut parts = Vec::new();
        for bound in bounds {
            match bound {
                GenericBound::TraitBound { trait_, .. } => {
                    if !selection::DROPPED_BOUNDS.contains(&self.library.name(self.def.with(trait_.id))) {
                        parts.push(self.path(trait_)?);
                    }
                }
                GenericBound::Outlives(lifetime) if keep_static && lifetime == "'static" => {
                    parts.push(lifetime.clone());
                }
                GenericBound::Outlives(_) | GenericBound::Use(_) => {}
            }
        }
        Ok(parts)
    }
}

pub fn is_allocator(generics: &Generics, parameter: &str) -> bool {
    let inline = generics.params.iter().filter_map(|candidate| match &candidate.kind {
        GenericParamDefKind::Type { bounds, .. } if candidate.name == parameter => Some(bounds),
        _ => None,
    });
    let trailing = generics.where_predicates.iter().filter_map(|predicate| match predicate {
        WherePredicate::BoundPredicate { type_: Type::Generic(name), bounds, .. } if name == parameter => Some(bounds),
        _ => None,
    });
    inline.chain(trailing).flatten().any(|bound| {
        matches!(bound, GenericBound::TraitBound { trait_, .. } if trait_.path.rsplit("::").next() == Some("Allocator"))
    })
}
