//! A struct keeps the child's input, and its method waits for the child.
//@ edition: 2021
//@ expect: never_woken

use std::io::{self, Write};
use std::process::{Child, ChildStdin, Command, Stdio};

struct Pager {
    child: Child,
    input: io::BufWriter<ChildStdin>,
}

impl Pager {
    fn finish(mut self) -> io::Result<()> {
        self.input.flush()?;
        self.child.wait()?; //~ blocks
        Ok(())
    }
}

fn main() -> io::Result<()> {
    let mut child = Command::new("cat").stdin(Stdio::piped()).spawn()?;
    let input = io::BufWriter::new(child.stdin.take().unwrap());
    Pager { child, input }.finish()
}
