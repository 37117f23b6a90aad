//! Stands for: once_cell

/// What the cells have beyond those of the standard library.
macro_rules! __cells { () => {
    impl<T> OnceCell<T> {
        pub fn with_value(value: T) -> Self { Self::from(value) }
        pub fn get_unchecked(&self) -> &T { self.value() }
        pub fn try_insert(&self, value: T) -> Result<&T, (&T, T)> { match self.set(value) { Ok(()) => Ok(self.value()), Err(value) => Err((self.value(), value)) } }
    }
    impl<T: Clone> Clone for OnceCell<T> { fn clone(&self) -> Self { self.get().cloned().map_or_else(Self::new, Self::from) } }
    impl<T> std::fmt::Debug for OnceCell<T> {}
    impl<T, F> Lazy<T, F> {
        pub fn get_mut(this: &mut Self) -> Option<&mut T> { this.0.get_mut() }
        pub fn into_value(this: Self) -> Result<T, F> { this.0.into_inner().ok_or(this.1) }
    }
    impl<T, F> std::fmt::Debug for Lazy<T, F> {}
} }

pub mod sync {
    use std::model::{Wait, initialise};

    std::once_cell! { #[lock(once)] OnceCell, |cell, make| initialise(cell, Wait::Block, make) }
    std::lazy_cell! { Lazy, OnceCell }
    __cells!();
}

pub mod unsync {
    std::once_cell! { #[shared] #[confined] OnceCell, |cell, make| make() }
    std::lazy_cell! { #[confined] Lazy, OnceCell }
    __cells!();
}
