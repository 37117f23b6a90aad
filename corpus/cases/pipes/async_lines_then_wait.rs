//! The output is read line by line, through a wrapper, before the child is awaited.
//@ edition: 2021
//@ uses: tokio
//@ expect: clean

use std::process::Stdio;
use tokio::io::{AsyncBufReadExt, BufReader};
use tokio::process::Command;

#[tokio::main]
async fn main() -> std::io::Result<()> {
    let mut child = Command::new("seq")
        .arg("500000")
        .stdout(Stdio::piped())
        .spawn()?;
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    while let Some(line) = lines.next_line().await? {
        println!("{line}");
    }
    child.wait().await?;
    Ok(())
}
