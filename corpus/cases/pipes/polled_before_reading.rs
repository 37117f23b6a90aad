//! The child is polled until it ends, and only then read.
//@ edition: 2021
//@ expect: full_pipe

use std::io;
use std::process::{Command, Stdio};

fn main() -> io::Result<()> {
    let mut child = Command::new("seq").arg("500000").stdout(Stdio::piped()).spawn()?;
    while child.try_wait()?.is_none() { //~ blocks
        std::thread::yield_now();
    }
    println!("{}", child.wait_with_output()?.stdout.len());
    Ok(())
}
