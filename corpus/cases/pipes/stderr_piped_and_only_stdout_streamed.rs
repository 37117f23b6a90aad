//! An async child has both outputs piped, and only one is read, line by line.
//@ edition: 2021
//@ uses: tokio
//@ expect: full_pipe

use std::process::Stdio;
use tokio::io::{AsyncBufReadExt, BufReader};
use tokio::process::Command;

#[tokio::main]
async fn main() -> std::io::Result<()> {
    let mut child = Command::new("sh")
        .args(["-c", "seq 200000 >&2; echo done"])
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()?;
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    while let Some(line) = lines.next_line().await? {
        println!("{line}");
    }
    child.wait().await?; //~ blocks
    Ok(())
}
