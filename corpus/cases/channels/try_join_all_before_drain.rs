//! Futures that report progress on a bounded channel are all awaited before it is read.
//@ edition: 2021
//@ uses: futures, tokio
//@ expect: unpolled_future

use tokio::sync::mpsc;

async fn download(id: u32, progress: mpsc::Sender<u32>) -> Result<u32, String> {
    progress.send(id).await.map_err(|it| it.to_string())?; //~ blocks
    Ok(id)
}

#[tokio::main]
async fn main() -> Result<(), String> {
    let ids: Vec<u32> = (0..100).collect();
    let (progress, mut updates) = mpsc::channel(8);
    let report = async move {
        while let Some(id) = updates.recv().await {
            let _: u32 = id;
        }
    };
    futures::future::try_join_all(ids.iter().map(|&id| download(id, progress.clone()))).await?;
    drop(progress);
    let _ = report.await;
    Ok(())
}
