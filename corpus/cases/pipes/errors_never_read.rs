//! The errors are piped, and only the output is read, line by line.
//@ edition: 2021
//@ expect: full_pipe

use std::io::{self, BufRead, BufReader};
use std::process::{Command, Stdio};

fn main() -> io::Result<()> {
    let mut child = Command::new("sh")
        .args(["-c", "seq 500000 >&2"])
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()?;
    for line in BufReader::new(child.stdout.take().unwrap()).lines() { //~ blocks
        println!("{}", line?);
    }
    child.wait()?;
    Ok(())
}
