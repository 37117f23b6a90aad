//! A loop writes all lines before the output is read.
//@ edition: 2021
//@ expect: full_pipe

use std::io::{self, Write};
use std::process::{Command, Stdio};

fn main() -> io::Result<()> {
    let mut child = Command::new("cat")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()?;
    {
        let stdin = child.stdin.as_mut().unwrap();
        for n in 0..500_000 {
            writeln!(stdin, "{n}")?; //~ blocks
        }
    }
    println!("{}", child.wait_with_output()?.stdout.len());
    Ok(())
}
