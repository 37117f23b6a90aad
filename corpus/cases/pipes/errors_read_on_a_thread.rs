//! Each output has a thread to read it.
//@ edition: 2021
//@ expect: clean

use std::io::{self, BufRead, BufReader, Read};
use std::process::{Command, Stdio};

fn main() -> io::Result<()> {
    let mut child = Command::new("sh")
        .args(["-c", "seq 500000 >&2"])
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()?;
    let errors = BufReader::new(child.stderr.take().unwrap());
    let reader = std::thread::spawn(move || errors.lines().count());
    child
        .stdout
        .take()
        .unwrap()
        .read_to_string(&mut String::new())?;
    child.wait()?;
    println!("{}", reader.join().unwrap());
    Ok(())
}
