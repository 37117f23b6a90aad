//! The child is awaited before its piped output is read.
//@ edition: 2021
//@ uses: tokio
//@ expect: full_pipe

use std::process::Stdio;
use tokio::io::AsyncReadExt;
use tokio::process::Command;

#[tokio::main]
async fn main() -> std::io::Result<()> {
    let mut child = Command::new("seq")
        .arg("500000")
        .stdout(Stdio::piped())
        .spawn()?;
    let mut stdout = child.stdout.take().unwrap();
    child.wait().await?; //~ blocks
    stdout.read_to_string(&mut String::new()).await?;
    Ok(())
}
