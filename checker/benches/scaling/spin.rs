//! The same philosophers under SPIN. Needs `spin`, `gcc` and `bash`.

use std::process::Command;

use crate::families::Manners;

fn promela(seats: usize, manners: Manners) -> String {
    let meal = |a: &str, b: &str| format!("take(fork[{a}]); take(fork[{b}]); fork[{b}] = 0; fork[{a}] = 0");
    let round = match manners {
        Manners::Gated => {
            format!("take(waiter); if :: skip; {} :: skip; {} fi; waiter = 0", meal("a", "b"), meal("b", "a"))
        }
        Manners::Served => "take(waiter);
            if :: skip; take(fork[a]); take(fork[b]) :: skip; take(fork[b]); take(fork[a]) fi;
            waiter = 0; fork[b] = 0; fork[a] = 0"
            .to_owned(),
        _ => meal("a", "b"),
    };
    let runs = (0..seats).map(|seat| manners.forks(seat, seats)).map(|(a, b)| format!("run phil({a}, {b})"));
    format!(
        "bit fork[{seats}]; bit waiter;
         inline take(lock) {{ d_step {{ lock == 0; lock = 1 }} }}
         proctype phil(byte a, b) {{ do :: {round} od }}
         init {{ atomic {{ {} }} }}\n",
        Vec::from_iter(runs).join("; ")
    )
}

/// CPU seconds.
pub struct SpinTimes {
    /// Generating and compiling the verifier.
    pub build: f64,
    pub search: f64,
    pub states: String,
}

/// Fails unless SPIN proves the table free of deadlock by a complete search.
pub fn prove(seats: usize, manners: Manners) -> Result<SpinTimes, String> {
    let folder = tempfile::tempdir().map_err(|error| error.to_string())?;
    std::fs::write(folder.path().join("table.pml"), promela(seats, manners)).map_err(|error| error.to_string())?;
    let timed = |command: &str| {
        let script = format!("TIMEFORMAT='%3U %3S'; time ({command})");
        let output = Command::new("bash").args(["-c", &script]).env("LC_ALL", "C").current_dir(folder.path()).output();
        let output = output.map_err(|error| format!("cannot run bash: {error}"))?;
        let (said, times) = (String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr));
        if !output.status.success() {
            return Err(format!("`{command}` failed: {said}{times}"));
        }
        let seconds = times.lines().last().unwrap_or_default().split(' ').flat_map(str::parse::<f64>).sum();
        Ok((seconds, said.into_owned()))
    };
    let (build, _) = timed("spin -a table.pml && gcc -O2 -w -DSAFETY -o pan pan.c")?;
    // The verifier allocates both tables at its start, so each gets no more than it needs.
    let sizes = if manners == Manners::Gated { "-m10000 -w16" } else { "-m1500000 -w22" };
    let (search, report) = timed(&format!("./pan -n {sizes}"))?;
    if !report.contains("errors: 0") || report.contains("too small") {
        return Err(format!("the search was no proof: {report}"));
    }
    let stored = report.lines().find_map(|line| line.trim().strip_suffix(" states, stored"));
    Ok(SpinTimes { build, search, states: stored.unwrap_or("?").to_owned() })
}
