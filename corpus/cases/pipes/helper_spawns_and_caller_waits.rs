//! A helper starts the child with a piped output, and its caller waits before reading.
//@ edition: 2021
//@ expect: full_pipe

use std::io::{self, BufRead, BufReader};
use std::process::{Child, Command, Stdio};

fn start(count: u32) -> io::Result<Child> {
    let mut command = Command::new("seq");
    command.arg(count.to_string()).stdout(Stdio::piped());
    command.spawn()
}

fn main() -> io::Result<()> {
    let mut child = start(1_000_000)?;
    let output = child.stdout.take().expect("piped");
    child.wait()?; //~ blocks
    println!("{}", BufReader::new(output).lines().count());
    Ok(())
}
