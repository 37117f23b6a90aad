//! A fallible initialiser of tokio's `OnceCell` asks for the same cell.
//@ edition: 2021
//@ uses: tokio
//@ expect: double_lock

use tokio::sync::OnceCell;

static TOKEN: OnceCell<String> = OnceCell::const_new();

async fn request() -> Result<String, ()> {
    let token = TOKEN.get_or_init(|| async { "guest".to_owned() }).await; //~ blocks
    Ok(format!("{token}+"))
}

#[tokio::main]
async fn main() {
    TOKEN.get_or_try_init(request).await.unwrap();
}
