//! A thread copies the input to a filter whose output is handed to the caller.
//@ edition: 2021
//@ expect: clean

use std::io::{self, Read};
use std::process::{Child, Command, Stdio};

enum Process {
    Single { child: Child },
    Disabled,
}

fn launch(is_enabled: bool) -> io::Result<Process> {
    if !is_enabled {
        return Ok(Process::Disabled);
    }
    let child = Command::new("cat").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    Ok(Process::Single { child })
}

fn apply(mut source: impl Read + Send + 'static) -> io::Result<Box<dyn Read>> {
    match launch(true)? {
        Process::Single { mut child } => {
            let mut input = child.stdin.take().expect("piped");
            std::thread::spawn(move || io::copy(&mut source, &mut input));
            Ok(Box::new(child.stdout.take().expect("piped")))
        }
        Process::Disabled => Ok(Box::new(source)),
    }
}

fn main() -> io::Result<()> {
    io::copy(&mut apply(io::repeat(0).take(10_000_000))?, &mut io::sink())?;
    Ok(())
}
