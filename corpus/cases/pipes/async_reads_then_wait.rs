//! The output is read in pieces before the child is awaited.
//@ edition: 2021
//@ uses: tokio
//@ expect: clean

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
    while stdout.read(&mut [0; 64]).await? > 0 {}
    child.wait().await?;
    Ok(())
}
