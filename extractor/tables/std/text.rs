
pub mod fmt {
    use crate::model::*;

    /// What a formatting macro was given.
    pub trait Show { fn show(&self); }
    impl Show for () { fn show(&self) {} }
    impl<A: Show, B: Show> Show for (A, B) { fn show(&self) { self.0.show(); self.1.show() } }

    pub mod shown {
        macro_rules! shown { ($($Trait:ident)*) => {$(
            pub struct $Trait<T>(pub &T);
            impl<T: super::$Trait> super::Show for $Trait<T> { fn show(&self) { <T as super::$Trait>::fmt(self.0, crate::model::any()); } }
        )*} }
        shown!(Display Debug LowerHex UpperHex Octal Binary LowerExp UpperExp);
        pub struct Hidden<T>(pub &T);
        impl<T> super::Show for Hidden<T> { fn show(&self) {} }
    }

    #[unsizes] pub struct Arguments<P = dyn Show>(pub *const P);
    impl<P> Copy for Arguments<P> {}
    impl<P: Show> Display for Arguments<P> { fn fmt(&self, _: &mut Formatter) -> Result { P::show(&*self.0); any() } }
    impl<P: Show> Debug for Arguments<P> { fn fmt(&self, _: &mut Formatter) -> Result { P::show(&*self.0); any() } }

    pub fn to_text<P: Show>(text: &P) -> String { heap(); text.show(); any() }
    pub fn format<P: Show>(text: Arguments<P>) -> String { to_text(&*text.0) }
    /// `write!` knows what it shows, where `write_fmt` does not.
    pub fn shown_first<P: Show>(text: &P) -> Arguments { text.show(); any() }

    #[defaults]
    impl<W: Write> Write for W {
        fn write_char(&mut self, _: char) -> Result { W::write_str(self, any()) }
        fn write_fmt(&mut self, text: Arguments) -> Result { (*text.0).show(); W::write_str(self, any()) }
    }
    impl<T: Debug> Debug for &T { fn fmt(&self, out: &mut Formatter) -> Result { T::fmt(*self, out) } }
    impl<T: Display> Display for &T { fn fmt(&self, out: &mut Formatter) -> Result { T::fmt(*self, out) } }

    // These take a `&dyn Debug`, of which only this one can be meant.
    impl DebugStruct { pub fn field<T: Debug>(&mut self, _: &str, value: &T) -> &mut Self { T::fmt(value, any()); self } }
    impl DebugTuple { pub fn field<T: Debug>(&mut self, value: &T) -> &mut Self { T::fmt(value, any()); self } }
    impl DebugList { pub fn entry<T: Debug>(&mut self, value: &T) -> &mut Self { T::fmt(value, any()); self } }
    impl DebugSet { pub fn entry<T: Debug>(&mut self, value: &T) -> &mut Self { T::fmt(value, any()); self } }
    impl DebugMap { pub fn entry<K: Debug, V: Debug>(&mut self, key: &K, value: &V) -> &mut Self { K::fmt(key, any()); V::fmt(value, any()); self } }
}

pub mod string {
    impl<T: crate::fmt::Display> ToString for T { fn to_string(&self) -> String { crate::fmt::to_text(&crate::fmt::shown::Display(self)) } }
}

/// Reads that last until another process, or the network, has something to say.
macro_rules! reads { ($($ty:ty),*) => {$(
    impl crate::io::Read for $ty { fn read(&mut self, _: &mut [u8]) -> crate::io::Result<usize> { open("io", "a wait for input"); any() } }
)*} }

pub mod io {
    use crate::{error, fmt::{self, Show}, model::*};

    #[lock(reentrant)] pub struct Output;
    #[lock(reentrant)] pub struct Errors;
    #[lock] pub struct Input;
    // The names that findings give these locks.
    pub mod streams {
        pub static stdout: super::Output = super::Output;
        pub static stderr: super::Errors = super::Errors;
        pub static stdin: super::Input = super::Input;
    }

    #[passive]
    pub fn print<L, P: Show>(stream: &L, text: &P) { let _hold = acquire(stream, Mode::Exclusive, Wait::Block); text.show() }

    macro_rules! output { ($stream:ident $Stream:ident $Lock:ident) => {
        pub struct $Stream;
        pub struct $Lock(Hold);
        pub fn $stream() -> $Stream { $Stream }
        impl $Stream { pub fn lock(&self) -> $Lock { $Lock(acquire(&streams::$stream, Mode::Exclusive, Wait::Block)) } }
        impl Write for $Stream {
            fn write(&mut self, _: &[u8]) -> Result<usize> { print(&streams::$stream, &()); any() }
            fn flush(&mut self) -> Result<()> { print(&streams::$stream, &()); any() }
        }
    } }
    output!(stdout Stdout StdoutLock);
    output!(stderr Stderr StderrLock);

    pub struct Stdin;
    pub struct StdinLock(Hold);
    pub fn stdin() -> Stdin { Stdin }
    impl Stdin {
        pub fn lock(&self) -> StdinLock { StdinLock(acquire(&streams::stdin, Mode::Exclusive, Wait::Block)) }
        pub fn read_line(&self, _: &mut String) -> Result<usize> { self.lock().read(any()) }
        pub fn lines(self) -> Lines<StdinLock> { Lines(self.lock()) }
    }
    impl Read for Stdin { fn read(&mut self, _: &mut [u8]) -> Result<usize> { self.read_line(any()) } }
    impl BufRead for StdinLock { fn fill_buf(&mut self) -> Result<&[u8]> { self.read(any()); any() } }
    reads!(StdinLock, PipeReader, crate::net::TcpStream, &crate::net::TcpStream);

    pub struct Lines<B>(B);
    impl<B: BufRead> Iterator for Lines<B> { type Item = Result<String>; fn next(&mut self) -> Option<Result<String>> { self.0.fill_buf(); any() } }
    #[defaults] impl<B: BufRead> BufRead for B {
        fn lines(self) -> Lines<B> { Lines(self) }
        fn read_line(&mut self, _: &mut String) -> Result<usize> { self.fill_buf(); any() }
        fn read_until(&mut self, _: u8, _: &mut Vec<u8>) -> Result<usize> { self.fill_buf(); any() }
        fn skip_until(&mut self, _: u8) -> Result<usize> { self.fill_buf(); any() }
    }

    /// With whether it may have bytes left to write.
    pub struct BufWriter<W>(W, bool);
    impl<W: Write> Drop for BufWriter<W> { fn drop(&mut self) { if self.1 { self.0.write(any()); } } }
    impl<W: Write> BufWriter<W> {
        pub fn new(inner: W) -> Self { BufWriter(inner, false) }
        pub fn with_capacity(_: usize, inner: W) -> Self { BufWriter(inner, false) }
    }
    impl<W: Write> Write for BufWriter<W> {
        fn write(&mut self, bytes: &[u8]) -> Result<usize> { self.1 = true; self.0.write(bytes) }
        fn flush(&mut self) -> Result<()> { self.1 = false; self.0.write(any()); self.0.flush() }
    }

    pub struct LineWriter<W>(BufWriter<W>);
    impl<W: Write> LineWriter<W> {
        pub fn new(inner: W) -> Self { LineWriter(BufWriter(inner, false)) }
        pub fn with_capacity(_: usize, inner: W) -> Self { Self::new(inner) }
    }
    impl<W: Write> Write for LineWriter<W> {
        fn write(&mut self, bytes: &[u8]) -> Result<usize> { self.0.write(bytes) }
        fn flush(&mut self) -> Result<()> { self.0.flush() }
    }

    pub struct BufReader<R>(R);
    impl<R: Read> BufReader<R> { pub fn new(inner: R) -> Self { BufReader(inner) } }
    impl<R: Read> Read for BufReader<R> { fn read(&mut self, bytes: &mut [u8]) -> Result<usize> { self.0.read(bytes) } }
    impl<R: Read> BufRead for BufReader<R> { fn fill_buf(&mut self) -> Result<&[u8]> { self.0.read(any()); any() } }

    #[defaults]
    impl<W: Write> Write for W {
        fn write_all(&mut self, bytes: &[u8]) -> Result<()> { W::write(self, bytes); any() }
        fn write_fmt(&mut self, text: fmt::Arguments) -> Result<()> { (*text.0).show(); W::write_all(self, any()) }
    }

    /// What is inside an error is not followed, so any error that was put into one may be.
    static INSIDE: [Box<dyn error::Error>] = crate::model::empty();
    impl Error {
        pub fn new<E: Into<Box<dyn error::Error>>>(_: ErrorKind, inner: E) -> Error { Self::other(inner) }
        pub fn other<E: Into<Box<dyn error::Error>>>(inner: E) -> Error { publish(&mut INSIDE, inner.into()); any() }
    }
    impl fmt::Display for Error { fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result { if any() { doubt("inner error"); fmt::Display::fmt(&pick(&INSIDE).0, out); } any() } }
}

pub mod net {
    use crate::{io::Result, model::*};

    impl TcpListener { pub fn accept(&self) -> Result<(TcpStream, SocketAddr)> { open("io", "a wait for input"); any() } }
    impl Iterator for Incoming { type Item = Result<TcpStream>; fn next(&mut self) -> Option<Result<TcpStream>> { endless(); open("io", "a wait for input"); Some(any()) } }
    impl UdpSocket {
        pub fn recv(&self, _: &mut [u8]) -> Result<usize> { open("io", "a wait for input"); any() }
        pub fn recv_from(&self, _: &mut [u8]) -> Result<(usize, SocketAddr)> { open("io", "a wait for input"); any() }
    }
    impl crate::os::unix::net::UnixListener {
        pub fn accept(&self) -> Result<(crate::os::unix::net::UnixStream, crate::os::unix::net::SocketAddr)> { open("io", "a wait for input"); any() }
    }
}

pub mod fs {
    use crate::{io::Result, model::*};

    // Other processes hold these too.
    impl File {
        #[assumes("no thread locks a file that the program has locked through another handle")]
        pub fn lock(&self) -> Result<()> { open("io", "a wait for a file's lock"); any() }
        pub fn lock_shared(&self) -> Result<()> { self.lock() }
    }
}
