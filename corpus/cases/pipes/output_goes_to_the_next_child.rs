//! One child's output is the next one's input.
//@ edition: 2021
//@ expect: clean

use std::io;
use std::process::{Command, Stdio};

fn main() -> io::Result<()> {
    let mut first = Command::new("seq")
        .arg("500000")
        .stdout(Stdio::piped())
        .spawn()?;
    let second = Command::new("wc")
        .stdin(first.stdout.take().unwrap())
        .stdout(Stdio::piped())
        .spawn()?;
    first.wait()?;
    println!("{:?}", second.wait_with_output()?.stdout);
    Ok(())
}
