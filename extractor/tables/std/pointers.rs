
pub mod boxed {
    use crate::{error::Error, model::*, pin::Pin};

    #[wraps] #[unsizes] #[callable] #[indirect] pub struct Box<T>(pub(crate) T);
    impl<T> Box<T> {
        pub fn new(value: T) -> Self { heap(); Box(value) }
        pub fn pin(value: T) -> Pin<Self> { Pin(Box(value)) }
        pub fn into_pin(boxed: Self) -> Pin<Self> { Pin(boxed) }
        pub fn leak(boxed: Self) -> &mut T { &mut *allocate(boxed.0) }
        pub fn into_raw(boxed: Self) -> *mut T { allocate(boxed.0) }
        pub fn from_raw(target: *mut T) -> Self { Box(*target) }
    }
    derefs! { impl<T> Box<T> => T; }
    impl<T> AsRef<T> for Box<T> { fn as_ref(&self) -> &T { &self.0 } }
    impl<T> AsMut<T> for Box<T> { fn as_mut(&mut self) -> &mut T { &mut self.0 } }
    impl<T> From<T> for Box<T> { fn from(value: T) -> Self { Box(value) } }
    impl<T: Clone> Clone for Box<T> { fn clone(&self) -> Self { Box(self.0.clone()) } }
    impl<T: Default> Default for Box<T> { fn default() -> Self { Box(T::default()) } }
    impl<E: Error> From<E> for Box<dyn Error> { fn from(error: E) -> Self { Box::<E>::new(error) } }
}

pub mod pin {
    use crate::ops::{Deref, DerefMut};

    pub struct Pin<Ptr>(pub(crate) Ptr);
    impl<Ptr: Deref> Pin<Ptr> {
        pub fn new(pointer: Ptr) -> Self { Pin(pointer) }
        pub fn new_unchecked(pointer: Ptr) -> Self { Pin(pointer) }
        pub fn into_inner(pin: Self) -> Ptr { pin.0 }
        pub fn as_ref(&self) -> Pin<&Ptr::Target> { Pin(Ptr::deref(&self.0)) }
    }
    impl<Ptr: DerefMut> Pin<Ptr> {
        pub fn as_mut(&mut self) -> Pin<&mut Ptr::Target> { Pin(Ptr::deref_mut(&mut self.0)) }
        pub fn set(&mut self, value: Ptr::Target) { *Ptr::deref_mut(&mut self.0) = value }
    }
    impl<T> Pin<&T> { pub fn get_ref(self) -> &T { self.0 } }
    impl<T> Pin<&mut T> {
        pub fn get_mut(self) -> &mut T { self.0 }
        pub fn get_unchecked_mut(self) -> &mut T { self.0 }
        pub fn map_unchecked_mut<U, F: FnOnce(&mut T) -> &mut U>(self, part: F) -> Pin<&mut U> { Pin(part(self.0)) }
    }
    impl<Ptr: Deref> Deref for Pin<Ptr> { type Target = Ptr::Target; fn deref(&self) -> &Ptr::Target { Ptr::deref(&self.0) } }
    impl<Ptr: DerefMut> DerefMut for Pin<Ptr> { fn deref_mut(&mut self) -> &mut Ptr::Target { Ptr::deref_mut(&mut self.0) } }
}

macro_rules! counted { ($(#[$mark:meta])* $Strong:ident) => {
    #[pointer] #[unsizes] #[counted] $(#[$mark])* pub struct $Strong<T>(pub(crate) *const T);
    #[unsizes] #[weak] $(#[$mark])* pub struct Weak<T>(*const T);

    impl<T> $Strong<T> {
        pub fn new(value: T) -> Self { $Strong(allocate(value)) }
        pub fn pin(value: T) -> $crate::pin::Pin<Self> { $crate::pin::Pin(Self::new(value)) }
        pub fn new_cyclic<F: FnOnce(&Weak<T>) -> T>(make: F) -> Self {
            let mut link: Weak<T> = any();
            let this = Self::new(make(&link));
            link = Self::downgrade(&this);
            // Wherever the link has gone, others can have it.
            forget(this.0);
            this
        }
        pub fn downgrade(this: &Self) -> Weak<T> { Weak(this.0) }
        pub fn strong_count(this: &Self) -> usize { polled::<bool>(); if is_last(&this.0) { 1 } else if any() { 2 } else { 64 } }
        pub fn ptr_eq(this: &Self, other: &Self) -> bool { this.0 == other.0 }
        pub fn as_ptr(this: &Self) -> *const T { this.0 }
        pub fn into_raw(this: Self) -> *const T { let target = this.0; forget(this); target }
        #[shares] pub fn from_raw(target: *const T) -> Self { $Strong(target) }
        pub fn get_mut(this: &mut Self) -> Option<&mut T> { if polled() { Some(&mut *this.0) } else { None } }
        pub fn make_mut(this: &mut Self) -> &mut T where T: Clone { if any() { T::clone(&*this.0); } &mut *this.0 }
        pub fn try_unwrap(this: Self) -> Result<T, Self> { if polled() { Ok(copy(&*Self::into_raw(this))) } else { Err(this) } }
        pub fn into_inner(this: Self) -> Option<T> { maybe(copy(&*Self::into_raw(this))) }
    }
    impl<T> Drop for $Strong<T> { fn drop(&mut self) { if is_last(&self.0) { drop(*self.0) } } }
    impl<T> Clone for $Strong<T> { #[shares] fn clone(&self) -> Self { $Strong(self.0) } }
    impl<T: Default> Default for $Strong<T> { fn default() -> Self { Self::new(T::default()) } }
    impl<T> From<T> for $Strong<T> { fn from(value: T) -> Self { Self::new(value) } }
    impl<T> From<Box<T>> for $Strong<T> { fn from(boxed: Box<T>) -> Self { Self::new(boxed.0) } }
    impl<T> AsRef<T> for $Strong<T> { fn as_ref(&self) -> &T { &*self.0 } }
    impl<T> $crate::borrow::Borrow<T> for $Strong<T> { fn borrow(&self) -> &T { &*self.0 } }
    impl<T> $crate::ops::Deref for $Strong<T> { type Target = T; fn deref(&self) -> &T { &*self.0 } }

    impl<T> Weak<T> {
        pub fn new() -> Self { Weak(any()) }
        #[shares] pub fn upgrade(&self) -> Option<$Strong<T>> { if polled() { Some($Strong(self.0)) } else { None } }
    }
    impl<T> Clone for Weak<T> { fn clone(&self) -> Self { Weak(self.0) } }
    impl<T> Default for Weak<T> { fn default() -> Self { Self::new() } }
    impl<T> $crate::fmt::Debug for Weak<T> { fn fmt(&self, _: &mut $crate::fmt::Formatter) -> $crate::fmt::Result { any() } }
} }

pub mod rc {
    use crate::model::*;

    counted!(#[confined] Rc);
}

pub mod cell {
    use crate::{mem::replace, model::*};

    #[cell] #[confined] pub struct Cell<T>(pub(crate) T);
    impl<T> Cell<T> {
        pub fn new(value: T) -> Self { Cell(value) }
        pub fn get(&self) -> T { copy(&self.0) }
        pub fn set(&self, value: T) { self.replace(value); }
        pub fn replace(&self, value: T) -> T { replace(&mut self.0, value) }
        pub fn take(&self) -> T where T: Default { self.replace(T::default()) }
        pub fn swap(&self, other: &Self) { crate::mem::swap(&mut self.0, &mut other.0) }
        pub fn update(&self, change: impl FnOnce(T) -> T) { self.set(change(self.get())) }
        pub fn get_mut(&mut self) -> &mut T { &mut self.0 }
        pub fn as_ptr(&self) -> *mut T { &mut self.0 }
        pub fn into_inner(self) -> T { self.0 }
    }

    #[cell] #[confined] pub struct RefCell<T>(pub(crate) T);
    #[pointer] pub struct Ref<T>(*const T);
    #[pointer] pub struct RefMut<T>(*mut T);
    impl<T> RefCell<T> {
        pub fn new(value: T) -> Self { RefCell(value) }
        pub fn borrow(&self) -> Ref<T> { Ref(&self.0) }
        pub fn borrow_mut(&self) -> RefMut<T> { RefMut(&mut self.0) }
        pub fn try_borrow(&self) -> Result<Ref<T>, BorrowError> { if any() { Ok(self.borrow()) } else { Err(any()) } }
        pub fn try_borrow_mut(&self) -> Result<RefMut<T>, BorrowMutError> { if any() { Ok(self.borrow_mut()) } else { Err(any()) } }
        pub fn replace(&self, value: T) -> T { replace(&mut self.0, value) }
        pub fn replace_with<F: FnOnce(&mut T) -> T>(&self, make: F) -> T { self.replace(make(&mut self.0)) }
        pub fn take(&self) -> T where T: Default { self.replace(T::default()) }
        pub fn swap(&self, other: &Self) { crate::mem::swap(&mut self.0, &mut other.0) }
        pub fn get_mut(&mut self) -> &mut T { &mut self.0 }
        pub fn as_ptr(&self) -> *mut T { &mut self.0 }
        pub fn into_inner(self) -> T { self.0 }
    }
    impl<T> Ref<T> { pub fn map<U, F: FnOnce(&T) -> &U>(this: Self, part: F) -> Ref<U> { Ref(part(&*this.0)) } }
    impl<T> RefMut<T> { pub fn map<U, F: FnOnce(&mut T) -> &mut U>(this: Self, part: F) -> RefMut<U> { RefMut(part(&mut *this.0)) } }

    #[cell] pub struct UnsafeCell<T>(T);
    impl<T> UnsafeCell<T> {
        pub fn new(value: T) -> Self { UnsafeCell(value) }
        pub fn get(&self) -> *mut T { &mut self.0 }
        pub fn get_mut(&mut self) -> &mut T { &mut self.0 }
        pub fn into_inner(self) -> T { self.0 }
    }

    derefs! { impl<T> Ref<T> => T; impl<T> RefMut<T> => T; }
    crate::made_from! { Cell RefCell UnsafeCell }

    crate::once_cell! { #[shared] #[confined] OnceCell, |cell, make| make() }
    crate::lazy_cell! { #[confined] LazyCell, OnceCell }
}

/// `Default` and `From` for a type whose `new` takes what it wraps.
macro_rules! made_from { ($($Wrapper:ident)*) => {$(
    impl<T: Default> Default for $Wrapper<T> { fn default() -> Self { Self::new(T::default()) } }
    impl<T> From<T> for $Wrapper<T> { fn from(value: T) -> Self { Self::new(value) } }
)*} }

/// A cell that is written once. The closure runs `make` as the cell does.
macro_rules! once_cell { ($(#[$mark:meta])* $Cell:ident, |$cell:ident, $make:ident| $run:expr) => {
    $(#[$mark])* pub struct $Cell<T> { value: [T], is_set: bool, set: $crate::model::Filled }
    impl<T> $Cell<T> {
        pub fn new() -> Self { $Cell { value: $crate::model::empty(), is_set: false, set: $crate::model::Filled } }
        pub fn get(&self) -> Option<&T> { if $crate::model::known(&self.is_set) || $crate::model::polled() { Some(self.value()) } else { None } }
        pub fn get_mut(&mut self) -> Option<&mut T> { $crate::model::maybe($crate::model::at_mut(&mut self.value, &0)) }
        pub fn set(&self, value: T) -> Result<(), T> {
            if $crate::model::any() { return Err(value) }
            self.get_or_init(move || value);
            Ok(())
        }
        pub fn get_or_init<F: FnOnce() -> T>(&self, make: F) -> &T {
            self.get_or_try_init(move || Ok::<T, ()>(make())).unwrap_unchecked()
        }
        pub fn get_or_try_init<F: FnOnce() -> Result<T, E>, E>(&self, $make: F) -> Result<&T, E> {
            if !$crate::model::known(&self.is_set) && $crate::model::any() {
                let $cell = self;
                match $run { Ok(value) => $crate::model::publish(&mut self.value, value), Err(error) => return Err(error) }
                $crate::model::wake(&self.set);
            } else {
                $crate::model::discard($make);
            }
            self.is_set = true;
            Ok(self.value())
        }
        pub fn wait(&self) -> &T { $crate::model::wait(&self.set, "a value to be set", $crate::model::Wait::Block); self.value() }
        pub fn take(&mut self) -> Option<T> { self.is_set = false; $crate::model::pop_last(&mut self.value) }
        pub fn into_inner(mut self) -> Option<T> { self.take() }
        fn value(&self) -> &T { $crate::model::at(&self.value, &0) }
    }
    impl<T> Default for $Cell<T> { fn default() -> Self { Self::new() } }
    impl<T> From<T> for $Cell<T> { fn from(value: T) -> Self { let mut cell = Self::new(); $crate::model::push(&mut cell.value, value); cell } }
} }

macro_rules! lazy_cell { ($(#[$mark:meta])* $Lazy:ident, $Cell:ident) => {
    #[lazy] $(#[$mark])* pub struct $Lazy<T, F = fn() -> T>($Cell<T>, F);
    impl<T, F: FnOnce() -> T> $Lazy<T, F> {
        pub fn new(make: F) -> Self { $Lazy($Cell::new(), make) }
        pub fn force(this: &Self) -> &T { this.0.get_or_init(|| $crate::model::copy(&this.1)()) }
        pub fn force_mut(this: &mut Self) -> &mut T { &mut *Self::force(this) }
        pub fn get(this: &Self) -> Option<&T> { this.0.get() }
        pub fn get_mut(this: &mut Self) -> Option<&mut T> { this.0.get_mut() }
    }
    impl<T, F: FnOnce() -> T> $crate::ops::Deref for $Lazy<T, F> { type Target = T; fn deref(&self) -> &T { Self::force(self) } }
    impl<T, F: FnOnce() -> T> $crate::ops::DerefMut for $Lazy<T, F> { fn deref_mut(&mut self) -> &mut T { Self::force_mut(self) } }
    impl<T: Default> Default for $Lazy<T> { fn default() -> Self { Self::new(T::default) } }
} }
