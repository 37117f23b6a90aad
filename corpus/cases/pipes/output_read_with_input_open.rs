//! The output is read to its end while the input is still in the child's handle.
//@ edition: 2021
//@ expect: never_woken

use std::io::{self, Read, Write};
use std::process::{Command, Stdio};

fn main() -> io::Result<()> {
    let mut child = Command::new("sort")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()?;
    child.stdin.as_mut().unwrap().write_all(b"b\na\n")?;
    let mut sorted = String::new();
    child.stdout.as_mut().unwrap().read_to_string(&mut sorted)?; //~ blocks
    child.wait()?;
    Ok(())
}
