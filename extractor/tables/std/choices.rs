
pub mod option {
    use crate::{mem::replace, model::*, ops::{Deref, DerefMut}, vec::IntoIter as Items};

    impl<T> Option<T> {
        pub fn is_some(&self) -> bool { matches!(self, Some(_)) }
        pub fn is_none(&self) -> bool { matches!(self, None) }
        pub fn is_some_and(self, test: impl FnOnce(T) -> bool) -> bool { match self { Some(value) => test(value), None => false } }
        pub fn is_none_or(self, test: impl FnOnce(T) -> bool) -> bool { match self { Some(value) => test(value), None => true } }
        pub fn as_ref(&self) -> Option<&T> { match self { Some(value) => Some(value), None => None } }
        pub fn as_mut(&mut self) -> Option<&mut T> { match self { Some(value) => Some(value), None => None } }
        pub fn as_deref(&self) -> Option<&T::Target> where T: Deref { match self { Some(value) => Some(T::deref(value)), None => None } }
        pub fn as_deref_mut(&mut self) -> Option<&mut T::Target> where T: DerefMut { match self { Some(value) => Some(T::deref_mut(value)), None => None } }
        pub fn unwrap(self) -> T { match self { Some(value) => value, None => fail() } }
        pub fn expect(self, _: &str) -> T { self.unwrap() }
        pub fn unwrap_unchecked(self) -> T { match self { Some(value) => value, None => stop() } }
        pub fn unwrap_or(self, other: T) -> T { match self { Some(value) => value, None => other } }
        pub fn unwrap_or_else<F: FnOnce() -> T>(self, other: F) -> T { match self { Some(value) => value, None => other() } }
        pub fn unwrap_or_default(self) -> T where T: Default { match self { Some(value) => value, None => T::default() } }
        pub fn map<U, F: FnOnce(T) -> U>(self, change: F) -> Option<U> { match self { Some(value) => Some(change(value)), None => None } }
        pub fn inspect<F: FnOnce(&T)>(self, see: F) -> Self { if let Some(value) = &self { see(value) } self }
        pub fn map_or<U, F: FnOnce(T) -> U>(self, other: U, change: F) -> U { match self { Some(value) => change(value), None => other } }
        pub fn map_or_else<U, D: FnOnce() -> U, F: FnOnce(T) -> U>(self, other: D, change: F) -> U { match self { Some(value) => change(value), None => other() } }
        pub fn ok_or<E>(self, error: E) -> Result<T, E> { match self { Some(value) => Ok(value), None => Err(error) } }
        pub fn ok_or_else<E, F: FnOnce() -> E>(self, error: F) -> Result<T, E> { match self { Some(value) => Ok(value), None => Err(error()) } }
        pub fn and<U>(self, next: Option<U>) -> Option<U> { match self { Some(_) => next, None => None } }
        pub fn and_then<U, F: FnOnce(T) -> Option<U>>(self, next: F) -> Option<U> { match self { Some(value) => next(value), None => None } }
        pub fn filter<P: FnOnce(&T) -> bool>(self, test: P) -> Self { match self { Some(value) => if test(&value) { Some(value) } else { None }, None => None } }
        pub fn or(self, other: Self) -> Self { match self { Some(value) => Some(value), None => other } }
        pub fn or_else<F: FnOnce() -> Self>(self, other: F) -> Self { match self { Some(value) => Some(value), None => other() } }
        pub fn xor(self, other: Self) -> Self { match (self, other) { (Some(value), None) | (None, Some(value)) => Some(value), _ => None } }
        pub fn zip<U>(self, other: Option<U>) -> Option<(T, U)> { Some((self?, other?)) }
        pub fn insert(&mut self, value: T) -> &mut T { *self = Some(value); self.as_mut().unwrap_unchecked() }
        pub fn get_or_insert(&mut self, value: T) -> &mut T { self.get_or_insert_with(move || value) }
        pub fn get_or_insert_default(&mut self) -> &mut T where T: Default { self.get_or_insert_with(T::default) }
        pub fn get_or_insert_with<F: FnOnce() -> T>(&mut self, make: F) -> &mut T { if let None = self { write(self, Some(make())) } self.as_mut().unwrap_unchecked() }
        pub fn take(&mut self) -> Self { match self { Some(_) => replace(self, None), None => None } }
        pub fn take_if<P: FnOnce(&mut T) -> bool>(&mut self, test: P) -> Self { if self.as_mut().is_some_and(test) { self.take() } else { None } }
        pub fn replace(&mut self, value: T) -> Self { replace(self, Some(value)) }
        pub fn iter(&self) -> Iter<T> { Iter(self.as_ref()) }
        pub fn iter_mut(&mut self) -> IterMut<T> { IterMut(self.as_mut()) }
    }
    impl<T> Option<&T> {
        pub fn copied(self) -> Option<T> where T: Copy { match self { Some(value) => Some(copy(value)), None => None } }
        pub fn cloned(self) -> Option<T> where T: Clone { match self { Some(value) => Some(T::clone(value)), None => None } }
    }
    impl<A, B> Option<(A, B)> { pub fn unzip(self) -> (Option<A>, Option<B>) { match self { Some((first, second)) => (Some(first), Some(second)), None => (None, None) } } }
    impl<T> Option<Option<T>> { pub fn flatten(self) -> Option<T> { self? } }
    impl<T, E> Option<Result<T, E>> {
        pub fn transpose(self) -> Result<Option<T>, E> { match self { Some(Ok(value)) => Ok(Some(value)), Some(Err(error)) => Err(error), None => Ok(None) } }
    }
    impl<T: Clone> Clone for Option<T> { fn clone(&self) -> Self { self.as_ref().cloned() } }
    impl<T> Default for Option<T> { fn default() -> Self { None } }
    impl<T> From<T> for Option<T> { fn from(value: T) -> Self { Some(value) } }
    impl<A, V: FromIterator<A>> FromIterator<Option<A>> for Option<V> {
        fn from_iter<I: IntoIterator<Item = Option<A>>>(items: I) -> Self {
            let mut all = empty();
            for item in items { push(&mut all, item?) }
            Some(V::from_iter(Items(all)))
        }
    }

    pub struct IntoIter<A>(pub(crate) Option<A>);
    pub struct Iter<A>(Option<&A>);
    pub struct IterMut<A>(Option<&mut A>);
    impl<A> Iterator for IntoIter<A> { type Item = A; fn next(&mut self) -> Option<A> { self.0.take() } }
    impl<A> Iterator for Iter<A> { type Item = &A; fn next(&mut self) -> Option<&A> { self.0.take() } }
    impl<A> Iterator for IterMut<A> { type Item = &mut A; fn next(&mut self) -> Option<&mut A> { self.0.take() } }
    impl<T> IntoIterator for Option<T> { type Item = T; type IntoIter = IntoIter<T>; fn into_iter(self) -> IntoIter<T> { IntoIter(self) } }
    impl<T> IntoIterator for &Option<T> { type Item = &T; type IntoIter = Iter<T>; fn into_iter(self) -> Iter<T> { self.iter() } }

    impl bool {
        pub fn then<T, F: FnOnce() -> T>(self, make: F) -> Option<T> { if self { Some(make()) } else { None } }
        pub fn then_some<T>(self, value: T) -> Option<T> { if self { Some(value) } else { None } }
    }
    impl Clone for bool { fn clone(&self) -> bool { *self } }
    impl Default for bool { fn default() -> bool { false } }
}

pub mod result {
    use crate::{fmt::{Debug, shown}, model::*, ops::{Deref, DerefMut}, panic::fail, vec::IntoIter as Items};

    impl<T, E> Result<T, E> {
        pub fn is_ok(&self) -> bool { matches!(self, Ok(_)) }
        pub fn is_err(&self) -> bool { matches!(self, Err(_)) }
        pub fn is_ok_and(self, test: impl FnOnce(T) -> bool) -> bool { match self { Ok(value) => test(value), Err(_) => false } }
        pub fn is_err_and(self, test: impl FnOnce(E) -> bool) -> bool { match self { Err(error) => test(error), Ok(_) => false } }
        pub fn ok(self) -> Option<T> { match self { Ok(value) => Some(value), Err(_) => None } }
        pub fn err(self) -> Option<E> { match self { Err(error) => Some(error), Ok(_) => None } }
        pub fn as_ref(&self) -> Result<&T, &E> { match self { Ok(value) => Ok(value), Err(error) => Err(error) } }
        pub fn as_mut(&mut self) -> Result<&mut T, &mut E> { match self { Ok(value) => Ok(value), Err(error) => Err(error) } }
        pub fn as_deref(&self) -> Result<&T::Target, &E> where T: Deref { self.as_ref().map(T::deref) }
        pub fn as_deref_mut(&mut self) -> Result<&mut T::Target, &mut E> where T: DerefMut { self.as_mut().map(T::deref_mut) }
        pub fn map<U, F: FnOnce(T) -> U>(self, change: F) -> Result<U, E> { match self { Ok(value) => Ok(change(value)), Err(error) => Err(error) } }
        pub fn map_err<F, O: FnOnce(E) -> F>(self, change: O) -> Result<T, F> { match self { Ok(value) => Ok(value), Err(error) => Err(change(error)) } }
        pub fn map_or<U, F: FnOnce(T) -> U>(self, other: U, change: F) -> U { match self { Ok(value) => change(value), Err(_) => other } }
        pub fn map_or_else<U, D: FnOnce(E) -> U, F: FnOnce(T) -> U>(self, other: D, change: F) -> U { match self { Ok(value) => change(value), Err(error) => other(error) } }
        pub fn inspect<F: FnOnce(&T)>(self, see: F) -> Self { if let Ok(value) = &self { see(value) } self }
        pub fn inspect_err<F: FnOnce(&E)>(self, see: F) -> Self { if let Err(error) = &self { see(error) } self }
        pub fn unwrap(self) -> T where E: Debug { match self { Ok(value) => value, Err(error) => fail(&shown::Debug(&error)) } }
        pub fn expect(self, _: &str) -> T where E: Debug { self.unwrap() }
        pub fn unwrap_err(self) -> E where T: Debug { match self { Err(error) => error, Ok(value) => fail(&shown::Debug(&value)) } }
        pub fn expect_err(self, _: &str) -> E where T: Debug { self.unwrap_err() }
        pub fn unwrap_unchecked(self) -> T { match self { Ok(value) => value, Err(_) => stop() } }
        pub fn unwrap_or(self, other: T) -> T { match self { Ok(value) => value, Err(_) => other } }
        pub fn unwrap_or_else<F: FnOnce(E) -> T>(self, other: F) -> T { match self { Ok(value) => value, Err(error) => other(error) } }
        pub fn unwrap_or_default(self) -> T where T: Default { match self { Ok(value) => value, Err(_) => T::default() } }
        pub fn and<U>(self, next: Result<U, E>) -> Result<U, E> { match self { Ok(_) => next, Err(error) => Err(error) } }
        pub fn and_then<U, F: FnOnce(T) -> Result<U, E>>(self, next: F) -> Result<U, E> { match self { Ok(value) => next(value), Err(error) => Err(error) } }
        pub fn or<F>(self, other: Result<T, F>) -> Result<T, F> { match self { Ok(value) => Ok(value), Err(_) => other } }
        pub fn or_else<F, O: FnOnce(E) -> Result<T, F>>(self, other: O) -> Result<T, F> { match self { Ok(value) => Ok(value), Err(error) => other(error) } }
    }
    impl<T, E> Result<Result<T, E>, E> { pub fn flatten(self) -> Result<T, E> { self.and_then(|it| it) } }
    impl<T, E> Result<Option<T>, E> {
        pub fn transpose(self) -> Option<Result<T, E>> { match self { Ok(Some(value)) => Some(Ok(value)), Ok(None) => None, Err(error) => Some(Err(error)) } }
    }
    impl<T: Clone, E: Clone> Clone for Result<T, E> { fn clone(&self) -> Self { self.as_ref().map(T::clone).map_err(E::clone) } }
    impl<A, E, V: FromIterator<A>> FromIterator<Result<A, E>> for Result<V, E> {
        fn from_iter<I: IntoIterator<Item = Result<A, E>>>(items: I) -> Self {
            let mut all = empty();
            for item in items { match item { Ok(value) => push(&mut all, value), Err(error) => return Err(error) } }
            Ok(V::from_iter(Items(all)))
        }
    }

    pub struct IntoIter<T>(Option<T>);
    impl<T> Iterator for IntoIter<T> { type Item = T; fn next(&mut self) -> Option<T> { self.0.take() } }
    impl<T, E> IntoIterator for Result<T, E> { type Item = T; type IntoIter = IntoIter<T>; fn into_iter(self) -> IntoIter<T> { IntoIter(self.ok()) } }
}
