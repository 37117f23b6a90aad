//! A large input is written to an async child before its output is collected.
//@ edition: 2021
//@ uses: tokio
//@ expect: full_pipe

use std::process::Stdio;
use tokio::io::AsyncWriteExt;
use tokio::process::Command;

async fn format(source: Vec<u8>) -> std::io::Result<Vec<u8>> {
    let mut child = Command::new("cat").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    let mut input = child.stdin.take().unwrap();
    input.write_all(&source).await?; //~ blocks
    drop(input);
    Ok(child.wait_with_output().await?.stdout)
}

#[tokio::main]
async fn main() {
    println!("{}", format(vec![0; 10_000_000]).await.unwrap().len());
}
