//! The input is written on a thread, which is joined before the output is read.
//@ edition: 2021
//@ expect: full_pipe

use std::io::{self, Write};
use std::process::{Command, Stdio};

fn main() -> io::Result<()> {
    let mut child = Command::new("cat").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    let (mut stdin, input) = (child.stdin.take().unwrap(), vec![0; 4 << 20]);
    let writer = std::thread::spawn(move || {
        stdin.write_all(&input) //~ blocks
    });
    writer.join().unwrap()?; //~ blocks
    println!("{}", child.wait_with_output()?.stdout.len());
    Ok(())
}
