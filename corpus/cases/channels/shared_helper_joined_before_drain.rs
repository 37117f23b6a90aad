//! Two functions start their probes through one helper, and one of them joins before it receives.
//@ edition: 2021
//@ uses: tokio
//@ expect: wait_cycle

use tokio::sync::mpsc;
use tokio::task::JoinSet;

fn start_probes(hosts: &[String]) -> (mpsc::Receiver<usize>, JoinSet<()>) {
    let (tx, rx) = mpsc::channel(16);
    let mut probes = JoinSet::new();
    for host in hosts {
        let (tx, length) = (tx.clone(), host.len());
        probes.spawn(async move {
            tx.send(length).await.ok(); //~ blocks
        });
    }
    (rx, probes)
}

async fn watch(hosts: &[String]) {
    let (mut rx, _probes) = start_probes(hosts);
    while let Some(latency) = rx.recv().await {
        println!("{latency}");
    }
}

async fn total(hosts: &[String]) -> usize {
    let (mut rx, mut probes) = start_probes(hosts);
    while probes.join_next().await.is_some() {} //~ blocks
    let mut sum = 0;
    while let Ok(latency) = rx.try_recv() {
        sum += latency;
    }
    sum
}

#[tokio::main]
async fn main() {
    let hosts: Vec<String> = (0..40).map(|n| format!("node{n}")).collect();
    watch(&hosts).await;
    println!("{}", total(&hosts[..2]).await + total(&hosts).await);
}
