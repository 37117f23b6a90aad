//! A reader is copied to the input before the output is read.
//@ edition: 2021
//@ expect: full_pipe

use std::io::{self, Read};
use std::process::{Command, Stdio};

fn main() -> io::Result<()> {
    let mut child = Command::new("cat").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    let mut source = io::repeat(0).take(4 << 20);
    io::copy(&mut source, &mut child.stdin.take().unwrap())?; //~ blocks
    println!("{}", child.wait_with_output()?.stdout.len());
    Ok(())
}
