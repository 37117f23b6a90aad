//! `status` does not read an output that is piped.
//@ edition: 2021
//@ expect: full_pipe

use std::process::{Command, Stdio};

fn main() {
    let mut command = Command::new("seq");
    command.arg("500000").stdout(Stdio::piped());
    println!("{:?}", command.status()); //~ blocks
}
