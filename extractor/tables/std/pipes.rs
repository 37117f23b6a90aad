
pub mod process {
    use crate::{ffi::OsStr, io::{Read, Result, Write}, model::*, path::Path};

    pub fn exit(_: i32) -> ! { stop() }
    pub fn abort() -> ! { stop() }
    /// What the runtime does with the result of `main`.
    pub fn report<T, E: crate::fmt::Debug>(result: &crate::result::Result<T, E>) { if let Err(error) = result { eprintln!("{error:?}") } }

    #[signal(news, pipe)] pub struct Written;
    #[signal(room, pipe)] pub struct Drained;
    #[shared] pub struct Pipe { news: Written, room: Drained }

    /// Only `piped` makes a pipe that the parent has an end of.
    pub struct Stdio(*const Pipe);
    impl Stdio {
        pub fn piped() -> Stdio { Stdio(allocate(Pipe { news: Written, room: Drained })) }
        pub fn inherit() -> Stdio { Stdio(any()) }
        pub fn null() -> Stdio { Stdio(any()) }
    }

    /// A child is taken to read its input to the end, and to write more to each output than a pipe holds.
    #[shared] pub struct Streams { input: *const Pipe, output: *const Pipe, errors: *const Pipe }
    impl Streams {
        fn open(&self) { note(&(*self.output).room, Note::Listens); note(&(*self.errors).room, Note::Listens) }
        fn needs_input(&self, how: Wait) { wait(&(*self.input).news, "a process", how) }
        fn needs_room(&self, how: Wait) { wait(&(*self.output).room, "a process", how); wait(&(*self.errors).room, "a process", how) }
        pub fn collect(&self, how: Wait) { wake(&(*self.output).room); wake(&(*self.errors).room); self.needs_input(how); open("io", "a wait for a process") }
        pub fn poll(&self, how: Wait) { note(&(*self.output).room, Note::Single); note(&(*self.errors).room, Note::Single); self.needs_room(how) }
        pub fn kill(&self) { note(&(*self.input).news, Note::Escapes); note(&(*self.output).room, Note::Escapes); note(&(*self.errors).room, Note::Escapes) }
        pub fn finish(&self, how: Wait) { self.needs_input(how); self.needs_room(how); open("io", "a wait for a process") }
    }

    pub struct Command(*mut Streams);
    impl Command {
        pub fn new<S: AsRef<OsStr>>(_: S) -> Command { Command(allocate(Streams { input: any(), output: any(), errors: any() })) }
        pub fn arg<S: AsRef<OsStr>>(&mut self, _: S) -> &mut Command { self }
        pub fn args<I: IntoIterator<Item = S>, S: AsRef<OsStr>>(&mut self, words: I) -> &mut Command { for _word in words {} self }
        pub fn current_dir<P: AsRef<Path>>(&mut self, _: P) -> &mut Command { self }
        pub fn env<K: AsRef<OsStr>, V: AsRef<OsStr>>(&mut self, _: K, _: V) -> &mut Command { self }
        pub fn envs<I: IntoIterator<Item = (K, V)>, K: AsRef<OsStr>, V: AsRef<OsStr>>(&mut self, pairs: I) -> &mut Command { for _pair in pairs {} self }
        pub fn env_remove<K: AsRef<OsStr>>(&mut self, _: K) -> &mut Command { self }
        pub fn env_clear(&mut self) -> &mut Command { self }
        pub fn get_program(&self) -> &OsStr { any() }
        pub fn get_args(&self) -> CommandArgs { any() }
        pub fn get_envs(&self) -> CommandEnvs { any() }
        pub fn get_current_dir(&self) -> Option<&Path> { any() }
        pub fn stdin<T: Into<Stdio>>(&mut self, end: T) -> &mut Command { (*self.0).input = Into::<Stdio>::into(end).0; self }
        pub fn stdout<T: Into<Stdio>>(&mut self, end: T) -> &mut Command { (*self.0).output = Into::<Stdio>::into(end).0; self }
        pub fn stderr<T: Into<Stdio>>(&mut self, end: T) -> &mut Command { (*self.0).errors = Into::<Stdio>::into(end).0; self }
        pub fn spawn(&mut self) -> Result<Child> {
            let streams: *const Streams = self.0;
            if any() { return Err(any()) }
            (*streams).open();
            Ok(Child {
                stdin: maybe(ChildStdin(Writer((*streams).input), streams)),
                stdout: maybe(ChildStdout(streams, (*streams).output)),
                stderr: maybe(ChildStderr(streams, (*streams).errors)),
                streams,
            })
        }
        pub fn status(&mut self) -> Result<ExitStatus> { (*self.0).needs_room(Wait::Block); open("io", "a wait for a process"); any() }
        pub fn output(&mut self) -> Result<Output> { open("io", "a wait for a process"); any() }
    }

    pub struct Child { pub stdin: Option<ChildStdin>, pub stdout: Option<ChildStdout>, pub stderr: Option<ChildStderr>, pub streams: *const Streams }
    impl Child {
        pub fn id(&self) -> u32 { any() }
        pub fn try_wait(&mut self) -> Result<Option<ExitStatus>> { (*self.streams).poll(Wait::Block); any() }
        pub fn kill(&mut self) -> Result<()> { (*self.streams).kill(); any() }
        pub fn wait(&mut self) -> Result<ExitStatus> { self.stdin = None; (*self.streams).finish(Wait::Block); any() }
        pub fn wait_with_output(self) -> Result<Output> { (*self.streams).collect(Wait::Block); any() }
    }

    #[sends] pub struct Writer(*const Pipe);
    pub struct ChildStdin(Writer, *const Streams);
    // With its own pipe, so that code out of sight which gets the end has that too.
    #[output] pub struct ChildStdout(*const Streams, *const Pipe);
    pub struct ChildStderr(*const Streams, *const Pipe);
    impl ChildStdin { pub fn feed(&self, how: Wait) { note(&(*(*self.1).output).room, Note::Checks); wait(&(*(*self.1).output).room, "a process", how) } }
    impl Write for ChildStdin { fn write(&mut self, _: &[u8]) -> Result<usize> { self.feed(Wait::Block); any() } }
    impl Write for &ChildStdin { fn write(&mut self, _: &[u8]) -> Result<usize> { self.feed(Wait::Block); any() } }

    macro_rules! outputs { ($($End:ident $own:ident $other:ident;)*) => {$(
        impl $End {
            fn drain(&self) { wake(&(*(*self.0).$own).room); open("io", "a wait for input") }
            /// Another process reads it from here on, or code whose steps are not followed.
            pub fn hand_on(&self) { note(&(*(*self.0).$own).room, Note::Escapes) }
            pub fn take_some(&self, how: Wait) { self.drain(); note(&(*(*self.0).$other).room, Note::Single); wait(&(*(*self.0).$other).room, "a process", how) }
            pub fn take_all(&self, how: Wait) { self.drain(); (*self.0).needs_input(how); wait(&(*(*self.0).$other).room, "a process", how) }
        }
        impl Read for $End {
            fn read(&mut self, _: &mut [u8]) -> Result<usize> { self.take_some(Wait::Block); any() }
            fn read_to_end(&mut self, _: &mut Vec<u8>) -> Result<usize> { self.take_all(Wait::Block); any() }
            fn read_to_string(&mut self, _: &mut String) -> Result<usize> { self.take_all(Wait::Block); any() }
        }
        impl From<$End> for Stdio { fn from(end: $End) -> Stdio { end.hand_on(); Stdio(any()) } }
    )*} }
    outputs! { ChildStdout output errors; ChildStderr errors output; }
    impl From<ChildStdin> for Stdio { fn from(_: ChildStdin) -> Stdio { Stdio(any()) } }
}

pub mod os { pub mod unix { pub mod net {
    use crate::{io::{Error, Read, Result, Write}, model::*, net::Shutdown, path::Path, time::Duration};

    /// The two of a pair are the ends of two channels.
    pub struct UnixStream(Tx<()>, Rx<()>);
    impl UnixStream {
        pub fn pair() -> Result<(UnixStream, UnixStream)> {
            let ((near_out, far_in), (far_out, near_in)) = (bounded(1), bounded(1));
            if any() { Ok((UnixStream(near_out, near_in), UnixStream(far_out, far_in))) } else { Err(any()) }
        }
        pub fn connect<P: AsRef<Path>>(_: P) -> Result<UnixStream> { open("io", "a wait for another process"); any() }
        pub fn connect_addr(_: &SocketAddr) -> Result<UnixStream> { open("io", "a wait for another process"); any() }
        pub fn try_clone(&self) -> Result<UnixStream> { if any() { Ok(UnixStream(self.0.clone(), self.1.clone())) } else { Err(any()) } }
        pub fn shutdown(&self, _: Shutdown) -> Result<()> { self.0.close(); self.1.close(); any() }
        pub fn local_addr(&self) -> Result<SocketAddr> { any() }
        pub fn peer_addr(&self) -> Result<SocketAddr> { any() }
        pub fn take_error(&self) -> Result<Option<Error>> { any() }
        pub fn read_timeout(&self) -> Result<Option<Duration>> { any() }
        pub fn write_timeout(&self) -> Result<Option<Duration>> { any() }
        pub fn set_read_timeout(&self, _: Option<Duration>) -> Result<()> { any() }
        pub fn set_write_timeout(&self, _: Option<Duration>) -> Result<()> { self.0.unblock(); any() }
        pub fn set_nonblocking(&self, _: bool) -> Result<()> { self.0.unblock(); any() }
    }
    impl Read for UnixStream { fn read(&mut self, _: &mut [u8]) -> Result<usize> { open("io", "a wait for input"); self.1.receive(Wait::Never); any() } }
    impl Write for UnixStream { fn write(&mut self, _: &[u8]) -> Result<usize> { self.0.send((), Wait::Block); any() } }
} } }
