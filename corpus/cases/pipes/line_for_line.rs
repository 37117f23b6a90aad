//! Each line that is written is answered before the next.
//@ edition: 2021
//@ expect: clean

use std::io::{self, BufRead, BufReader, Write};
use std::process::{Command, Stdio};

fn main() -> io::Result<()> {
    let mut child = Command::new("cat")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()?;
    let mut stdin = child.stdin.take().unwrap();
    let mut stdout = BufReader::new(child.stdout.take().unwrap());
    for n in 0..50_000 {
        writeln!(stdin, "{n}")?;
        stdout.read_line(&mut String::new())?;
    }
    drop(stdin);
    child.wait()?;
    Ok(())
}
