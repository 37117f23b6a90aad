//! tokio's `OnceCell::set` fails at once while the initialiser runs.
//@ edition: 2021
//@ uses: tokio
//@ expect: clean

use tokio::sync::OnceCell;

static PORT: OnceCell<u16> = OnceCell::const_new();

#[tokio::main]
async fn main() {
    let port = PORT
        .get_or_init(|| async {
            assert!(PORT.set(1).is_err());
            PORT.get().copied().unwrap_or(80)
        })
        .await;
    println!("{port}");
}
