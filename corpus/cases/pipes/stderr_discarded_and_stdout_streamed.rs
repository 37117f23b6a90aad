//! An async child's errors are discarded, and its output is read line by line.
//@ edition: 2021
//@ uses: tokio
//@ expect: clean

use std::process::Stdio;
use tokio::io::{AsyncBufReadExt, BufReader};
use tokio::process::Command;

#[tokio::main]
async fn main() -> std::io::Result<()> {
    let mut child = Command::new("sh")
        .args(["-c", "seq 200000 >&2; echo done"])
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()?;
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    while let Some(line) = lines.next_line().await? {
        println!("{line}");
    }
    child.wait().await?;
    Ok(())
}
