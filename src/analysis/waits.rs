//! The words for what threads owe each other: which kind of finding a duty makes, and how its steps are told.

use dlss_extractor::model::{Keeper, Owed, Role};

use crate::report::Kind;

/// What a lock of the model stands for, if a finding can be about that.
pub fn cause(role: Role) -> Option<Owed> {
    if let Role::Duty(owed) = role { Some(owed).filter(|it| it.makes_a_kind()) } else { None }
}

/// Whether a cycle with no lock of the program's can pass through it.
pub fn is_lockless(role: Role) -> bool {
    cause(role).is_some() || role == Role::Duty(Owed::End)
}

/// Of the duties on a cycle, the one that says most about its cause comes first.
pub fn rank(owed: Owed) -> u8 {
    match owed {
        Owed::Worker | Owed::Poller => 0,
        Owed::Permit => 1,
        Owed::Output => 2,
        Owed::Close
        | Owed::Stop
        | Owed::Leave
        | Owed::Input
        | Owed::Parties
        | Owed::Notice
        | Owed::Change
        | Owed::Silence => 3,
        Owed::Room => 4,
        Owed::Reply
        | Owed::First
        | Owed::Signal
        | Owed::Last
        | Owed::Arrival
        | Owed::End
        | Owed::OwnEnd
        | Owed::Idle
        | Owed::Shutdown => 5,
    }
}

/// `is_in_future` if what is needed lies in a future that no one polls.
pub fn kind(owed: Owed, is_in_future: bool) -> Kind {
    match owed {
        _ if is_in_future => Kind::UnpolledFuture,
        Owed::Worker | Owed::Poller => Kind::BlockedExecutor,
        Owed::Permit => Kind::PermitsExhausted,
        Owed::Output => Kind::FullPipe,
        Owed::Close
        | Owed::Stop
        | Owed::Leave
        | Owed::Input
        | Owed::Parties
        | Owed::Notice
        | Owed::Change
        | Owed::Silence => Kind::NeverWoken,
        Owed::Room
        | Owed::Reply
        | Owed::First
        | Owed::Signal
        | Owed::Last
        | Owed::Arrival
        | Owed::End
        | Owed::OwnEnd
        | Owed::Idle
        | Owed::Shutdown => Kind::WaitCycle,
    }
}

/// What has no name of the user's is described in words.
fn quoted(name: &str) -> String {
    if name.contains(' ') && !name.contains('<') { name.to_owned() } else { format!("`{name}`") }
}

pub fn title(owed: Owed, name: &str) -> String {
    let name = quoted(name);
    match owed {
        Owed::Close | Owed::Stop => {
            format!("the channel of {name} cannot close, since a sender stays alive while its close is waited for")
        }
        Owed::Room => {
            format!("a send can find the channel of {name} full, while its only receiver waits for the sender")
        }
        Owed::Last => format!("the reader of {name} is joined before the message that ends it is sent"),
        Owed::Leave => format!("a sender waits for the receiver of {name} to go, while that stays alive"),
        Owed::Shutdown => "dropping a runtime waits for a blocking task that cannot end".to_owned(),
        Owed::Reply => format!("a request on {name} can wait for a reply that its only receiver cannot give"),
        Owed::First | Owed::Signal => {
            format!("a wait on {name} can need a thread that gets there only after that wait")
        }
        Owed::Arrival => format!("a party of the barrier {name} can wait for another before it arrives"),
        Owed::Parties => format!("the barrier {name} counts more parties than ever arrive"),
        Owed::Input => "a child process is waited for while its input is still open".to_owned(),
        Owed::Output => "a child process can fill a pipe that its parent reads only after waiting for it".to_owned(),
        Owed::Permit => format!("all of {name} can be taken by holders that wait for more"),
        Owed::Worker | Owed::Poller => format!("every worker of {name} can block on work that needs one of them"),
        Owed::End | Owed::OwnEnd => format!("a thread or task can wait for its own end, through {name}"),
        Owed::Idle => format!("a job of {name} waits until that pool has no job"),
        Owed::Notice => format!("a notification of {name} can come before its waiter listens, and is then lost"),
        Owed::Silence => format!("a thread waits on {name}, which nothing notifies"),
        Owed::Change => format!("the condition of a wait on {name} is changed with no notification"),
    }
}

pub fn mend(owed: Owed, is_in_future: bool) -> &'static str {
    match owed {
        _ if is_in_future => {
            "poll the futures together with `join!`, spawn the one that is left, or drop it before the wait"
        }
        Owed::Close | Owed::Stop => "drop that sender before the wait, or end the loop with a last message",
        Owed::Room => {
            "receive before waiting, drop the receiver, use `try_send`, or give the channel room for every message"
        }
        Owed::Reply => "call the handler directly, or ask from a task of its own so that the receiver goes on",
        Owed::Leave => "drop or close the receiver before the wait",
        Owed::Shutdown => "let the task end before the runtime is dropped, or use `shutdown_timeout`",
        Owed::First | Owed::Signal | Owed::Last => "send or notify before waiting",
        Owed::Arrival => "pass the barrier before waiting for another of its parties",
        Owed::Parties => "count only the threads that wait at the barrier",
        Owed::Input => "drop the child's `stdin` before waiting for the child or for the end of its output",
        Owed::Output => "use `wait_with_output`, or serve each pipe from a thread of its own",
        Owed::Permit => {
            "give the first one back before asking again, pass it on, or use a second pool for the inner work"
        }
        Owed::Worker | Owed::Poller => {
            "await instead of blocking, or block elsewhere: in `spawn_blocking`, on a thread, or on a second pool"
        }
        Owed::End | Owed::OwnEnd => {
            "let the owner of the handle join it, and have the thread only report that it is done"
        }
        Owed::Idle => "join the pool from outside it, or give the inner jobs a pool of their own",
        Owed::Notice => "test the condition after starting to listen, or under the mutex and in a loop",
        Owed::Change | Owed::Silence => "notify after the change",
    }
}

pub fn owes(owed: Owed, keeper: Keeper, name: &str) -> String {
    let (name, own) =
        (quoted(name), if keeper.name.is_empty() { String::new() } else { format!(" in `{}`", keeper.name) });
    let idle = if keeper.is_in_future { ", a future that is not being polled" } else { "" };
    match owed {
        Owed::Close | Owed::Stop => format!("keeps a sender alive{own}{idle}"),
        Owed::Room | Owed::Reply => format!("has the only receiver{own}{idle}"),
        Owed::Last => format!("has yet to send its last message on {name}"),
        Owed::Leave => format!("keeps a receiver alive{own}{idle}"),
        Owed::Shutdown => "runs as a blocking task of the runtime".to_owned(),
        Owed::First | Owed::Signal => format!("has yet to send or notify on {name}"),
        Owed::Arrival => format!("has yet to come to {name}"),
        Owed::Input => format!("keeps the child's input open{own}"),
        Owed::Output => "has yet to read the child's output".to_owned(),
        Owed::Permit if keeper.is_in_future => format!("leaves all of {name} with futures that are not being polled"),
        Owed::Permit => format!("holds the last of {name}{own}"),
        Owed::Worker | Owed::Poller => format!("occupies the last free worker of {name}"),
        Owed::Notice => format!("notifies {name} while no one listens"),
        Owed::Change => format!("changes the condition, and does not notify {name}"),
        Owed::Parties | Owed::Silence | Owed::End | Owed::OwnEnd | Owed::Idle => format!("holds up {name}"),
    }
}

pub fn needs(owed: Owed, name: &str) -> String {
    let name = quoted(name);
    match owed {
        Owed::Close | Owed::Stop => format!("waits for the channel of {name} to close"),
        Owed::Room => format!("waits for room in the channel of {name}"),
        Owed::Reply => format!("waits for the reply to a request on {name}"),
        Owed::Last => format!("waits for a message on {name} that ends its loop"),
        Owed::Leave => format!("waits for the receivers of {name} to go"),
        Owed::Shutdown => "drops the runtime, which waits for its blocking tasks".to_owned(),
        Owed::First | Owed::Signal => format!("waits for a message or notification on {name}"),
        Owed::Arrival | Owed::Parties => format!("waits at the barrier {name}"),
        Owed::Input => "waits for the child, which reads its input to the end".to_owned(),
        Owed::Output => "waits for the child, which cannot go on while its output is full".to_owned(),
        Owed::Permit => format!("waits for one of {name}"),
        Owed::Worker | Owed::Poller => format!("waits for a worker of {name} to run it"),
        Owed::End | Owed::OwnEnd => "waits for its own end".to_owned(),
        Owed::Idle => format!("waits for all jobs of {name}, of which it is one"),
        Owed::Notice | Owed::Change | Owed::Silence => format!("waits for a notification of {name}"),
    }
}
