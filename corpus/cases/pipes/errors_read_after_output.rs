//! One output is read to its end before the other is touched.
//@ edition: 2021
//@ expect: full_pipe

use std::io::{self, Read};
use std::process::{Command, Stdio};

fn main() -> io::Result<()> {
    let mut command = Command::new("sh");
    command
        .args(["-c", "seq 500000 >&2"])
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = command.spawn()?;
    let (mut output, mut errors) = (String::new(), String::new());
    child.stdout.take().unwrap().read_to_string(&mut output)?; //~ blocks
    child.stderr.take().unwrap().read_to_string(&mut errors)?;
    child.wait()?;
    Ok(())
}
