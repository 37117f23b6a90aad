//! A writer thread passes errors on with `try_for_each`, and is joined with the sender alive.
//@ edition: 2021
//@ expect: never_woken

use std::io::{self, Write};
use std::sync::mpsc::{self, Sender};
use std::thread::{self, JoinHandle};

struct Connection {
    sender: Sender<String>,
}

fn connect() -> (Connection, JoinHandle<io::Result<()>>) {
    let (sender, lines) = mpsc::channel::<String>();
    let writer = thread::spawn(move || lines.into_iter().try_for_each(|it| io::sink().write_all(it.as_bytes()))); //~ blocks
    (Connection { sender }, writer)
}

fn serve(connection: &Connection) {
    connection.sender.send("ready".to_owned()).unwrap();
}

fn main() -> io::Result<()> {
    let (connection, writer) = connect();
    serve(&connection);
    writer.join().unwrap() //~ blocks
}
