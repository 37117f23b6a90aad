//! Families of models, as `.dlss` text.

/// How the philosophers take their forks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Manners {
    /// The lower-numbered fork first.
    Ordered,
    /// Either fork first, under the waiter's lock, which is released before the meal.
    Served,
    /// The same, but the waiter's lock is held until the forks are back.
    Gated,
    /// The left fork first, which can deadlock.
    Naive,
}

impl Manners {
    /// The forks of a seat, in the order of the philosopher's parameters.
    pub fn forks(self, seat: usize, seats: usize) -> (usize, usize) {
        let next = (seat + 1) % seats;
        if self == Manners::Ordered && next < seat { (next, seat) } else { (seat, next) }
    }

    fn philosopher(self) -> &'static str {
        match self {
            Manners::Gated => {
                "proc phil(a, b, waiter)
                   0 -> 1 get waiter
                   1 -> 2 nop\n 2 -> 3 get a\n 3 -> 4 get b\n 4 -> 5 rel b\n 5 -> 10 rel a
                   1 -> 6 nop\n 6 -> 7 get b\n 7 -> 8 get a\n 8 -> 9 rel a\n 9 -> 10 rel b
                   10 -> 0 rel waiter\n"
            }
            Manners::Served => {
                "proc phil(a, b, waiter)
                   0 -> 1 get waiter
                   1 -> 2 nop\n 2 -> 3 get a\n 3 -> 6 get b
                   1 -> 4 nop\n 4 -> 5 get b\n 5 -> 6 get a
                   6 -> 7 rel waiter\n 7 -> 8 rel b\n 8 -> 0 rel a\n"
            }
            _ => "proc phil(a, b, waiter)\n 0 -> 1 get a\n 1 -> 2 get b\n 2 -> 3 rel b\n 3 -> 0 rel a\n",
        }
    }
}

fn list(count: usize, item: impl Fn(usize) -> String) -> String {
    Vec::from_iter((0..count).map(item)).join(", ")
}

pub fn philosophers(seats: usize, manners: Manners) -> String {
    let (fresh, forks) = (list(seats, |_| "new".into()), list(seats, |fork| format!("f{fork}")));
    let mut text = format!("proc main()\n 0 -> 1 call table(new, {fresh})\nproc table(waiter, {forks})\n");
    for seat in 0..seats {
        let (a, b) = manners.forks(seat, seats);
        text += &format!(" {seat} -> {} spawn phil(f{a}, f{b}, waiter)\n", seat + 1);
    }
    text + manners.philosopher()
}

/// A table of any size.
pub fn any_philosophers(manners: Manners) -> String {
    let last = if manners == Manners::Ordered { "first, left" } else { "left, first" };
    format!(
        "proc main()\n 0 -> 1 call start(new, new, new)
         proc start(first, right, waiter)
           0 -> 1 spawn phil(first, right, waiter)\n 1 -> 2 spawn next(right, new, first, waiter)
         proc next(left, right, first, waiter)
           0 -> 2 spawn phil({last}, waiter)
           0 -> 1 spawn phil(left, right, waiter)\n 1 -> 2 spawn next(right, new, first, waiter)
         {}",
        manners.philosopher()
    )
}

/// Procs of arity 3 that call or spawn each other in a chain. Each takes two locks in both orders,
/// and only a join keeps the last process from deadlocking with the others.
pub fn chain(transitions: usize) -> String {
    let procs = transitions / 10;
    let mut text = "proc main()\n 0 -> 1 call top(new, new, new)
        proc top(x, y, z)\n 0 -> 1 spawn p0(x, y, z) as h\n 1 -> 2 join h
          2 -> 3 get y\n 3 -> 4 get x\n 4 -> 5 rel x\n 5 -> 6 rel y\n"
        .to_owned();
    for index in 0..procs {
        let next = format!("p{}(x, y, z)", index + 1);
        let start = match index % 2 {
            0 => format!("7 -> 8 spawn {next} as h\n 8 -> 9 join h"),
            _ => format!("7 -> 8 call {next}\n 8 -> 9 nop"),
        };
        text += &format!(
            "proc p{index}(x, y, z)\n 0 -> 1 nop\n 0 -> 7 nop\n 1 -> 2 get x\n 2 -> 3 get y
             3 -> 4 read z\n 4 -> 5 rel z\n 5 -> 6 rel y\n 6 -> 7 rel x\n {start}\n"
        );
    }
    text + &format!("proc p{procs}(x, y, z)\n")
}
