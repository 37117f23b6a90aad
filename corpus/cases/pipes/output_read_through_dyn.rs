//! The output is read as a boxed reader.
//@ edition: 2021
//@ expect: clean

use std::io::{self, Read};
use std::process::{Command, Stdio};

fn main() -> io::Result<()> {
    let mut child = Command::new("seq")
        .arg("500000")
        .stdout(Stdio::piped())
        .spawn()?;
    let reader: Box<dyn Read> = Box::new(child.stdout.take().unwrap());
    println!("{}", reader.bytes().count());
    child.wait()?;
    Ok(())
}
