//! One function may kill its child, and another writes all input before it takes the output.
//@ edition: 2021
//@ expect: full_pipe

use std::io::{self, Read, Write};
use std::process::{Child, Command, Stdio};

fn start() -> io::Result<Child> {
    Command::new("cat").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()
}

fn filter(input: &[u8], is_probe: bool) -> io::Result<Vec<u8>> {
    let (mut child, mut output) = (start()?, Vec::new());
    if is_probe {
        return child.kill().map(|()| output);
    }
    child.stdin.take().unwrap().write_all(input)?; //~ blocks
    child.stdout.take().unwrap().read_to_end(&mut output)?;
    Ok(output)
}

fn main() -> io::Result<()> {
    filter(&vec![0; 10_000_000], std::env::args().count() > 5).map(drop)
}
