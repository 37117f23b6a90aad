//! The output is copied away before the wait.
//@ edition: 2021
//@ expect: clean

use std::io;
use std::process::{Command, Stdio};

fn main() -> io::Result<()> {
    let mut child = Command::new("seq")
        .arg("500000")
        .stdout(Stdio::piped())
        .spawn()?;
    io::copy(child.stdout.as_mut().unwrap(), &mut io::sink())?;
    child.wait()?;
    Ok(())
}
