//! Each of two actors asks the other while it handles a request.
//@ edition: 2021
//@ uses: tokio
//@ expect: wait_cycle

use tokio::sync::{mpsc, oneshot};

enum Stock {
    Reserve(oneshot::Sender<u32>),
}

enum Orders {
    Place(oneshot::Sender<u32>),
    Count(oneshot::Sender<u32>),
}

async fn stock(mut inbox: mpsc::Receiver<Stock>, orders: mpsc::Sender<Orders>) {
    while let Some(Stock::Reserve(reply)) = inbox.recv().await {
        let (tx, rx) = oneshot::channel();
        orders.send(Orders::Count(tx)).await.ok();
        reply.send(rx.await.unwrap()).ok(); //~ blocks
    }
}

async fn orders(mut inbox: mpsc::Receiver<Orders>, stock: mpsc::Sender<Stock>) {
    while let Some(request) = inbox.recv().await {
        match request {
            Orders::Count(reply) => {
                reply.send(0).ok();
            }
            Orders::Place(reply) => {
                let (tx, rx) = oneshot::channel();
                stock.send(Stock::Reserve(tx)).await.ok();
                reply.send(rx.await.unwrap()).ok(); //~ blocks
            }
        }
    }
}

#[tokio::main]
async fn main() {
    let (to_stock, stock_inbox) = mpsc::channel(8);
    let (to_orders, orders_inbox) = mpsc::channel(8);
    tokio::spawn(stock(stock_inbox, to_orders.clone()));
    tokio::spawn(orders(orders_inbox, to_stock));
    let (tx, rx) = oneshot::channel();
    to_orders.send(Orders::Place(tx)).await.ok();
    println!("{:?}", rx.await);
}
