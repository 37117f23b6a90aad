//! Searches for an interleaving of fixed sequences of steps.

use rustc_hash::FxHashSet;

use super::Choice;
use super::schedule::Staging;
use crate::budget::Meter;
use crate::{Mode, Reason};

#[derive(Clone, Debug)]
pub(super) enum Event {
    Local,
    /// `until` is the position of the matching release, if there is one.
    Acquire {
        lock: usize,
        mode: Mode,
        until: Option<usize>,
    },
    Release {
        lock: usize,
        mode: Mode,
    },
    Spawn(usize),
    Join(Vec<usize>),
}

#[derive(Default)]
pub(super) struct Script {
    /// Each with the position of its transition.
    pub events: Vec<(Event, usize)>,
    pub exits: bool,
}

/// How many dead ends the search may back out of.
const MAX_DEAD_ENDS: usize = 2000;

pub(super) struct Stage<'s> {
    scripts: &'s [Script],
    /// For each process, how many steps it has taken.
    positions: Vec<usize>,
    /// For each process, how many it may take for now.
    limits: Vec<usize>,
    born: Vec<bool>,
    /// For each lock and mode, the holds now.
    holders: Vec<[u32; 2]>,
    /// For each lock and mode, the acquisitions still to come.
    due: Vec<[u32; 2]>,
    /// Who took each step so far.
    trail: Vec<usize>,
}

impl<'s> Stage<'s> {
    pub fn new(scripts: &'s [Script], locks: usize) -> Self {
        let mut due = vec![[0; 2]; locks];
        for (event, _) in scripts.iter().flat_map(|script| &script.events) {
            if let Event::Acquire { lock, mode, .. } = *event {
                due[lock][mode as usize] += 1;
            }
        }
        Stage {
            scripts,
            positions: vec![0; scripts.len()],
            born: (0..scripts.len()).map(|process| process == 0).collect(),
            holders: vec![[0; 2]; locks],
            due,
            limits: Vec::new(),
            trail: Vec::new(),
        }
    }

    /// The locks that are still to be taken more than once.
    pub fn contended(&self) -> Vec<usize> {
        (0..self.due.len()).filter(|&lock| self.due[lock].iter().sum::<u32>() > 1).collect()
    }

    fn next_event(&self, process: usize) -> Option<&'s Event> {
        let event = self.scripts[process].events.get(self.positions[process]);
        event.filter(|_| self.born[process] && self.positions[process] < self.limits[process]).map(|(event, _)| event)
    }

    fn can_step(&self, process: usize) -> bool {
        let rivals = |counts: [u32; 2], mode| match mode {
            Mode::Shared => counts[Mode::Exclusive as usize],
            Mode::Exclusive => counts[0] + counts[1],
        };
        match self.next_event(process) {
            None => false,
            Some(&Event::Acquire { lock, mode, until }) => {
                // A hold that is never released has to wait for every rival acquisition.
                let others = rivals(self.due[lock], mode) - u32::from(mode == Mode::Exclusive);
                rivals(self.holders[lock], mode) == 0 && (until.is_some() || others == 0)
            }
            Some(Event::Join(children)) => children
                .iter()
                .all(|&child| self.scripts[child].exits && self.positions[child] == self.scripts[child].events.len()),
            Some(_) => true,
        }
    }

    fn step(&mut self, process: usize) {
        match self.next_event(process) {
            Some(&Event::Acquire { lock, mode, .. }) => {
                self.holders[lock][mode as usize] += 1;
                self.due[lock][mode as usize] -= 1;
            }
            Some(&Event::Release { lock, mode }) => self.holders[lock][mode as usize] -= 1,
            Some(&Event::Spawn(child)) => self.born[child] = true,
            _ => {}
        }
        self.positions[process] += 1;
        self.trail.push(process);
    }

    fn rewind(&mut self, length: usize) {
        while self.trail.len() > length {
            let process = self.trail.pop().expect("the trail is not empty");
            self.positions[process] -= 1;
            match self.next_event(process) {
                Some(&Event::Acquire { lock, mode, .. }) => {
                    self.holders[lock][mode as usize] -= 1;
                    self.due[lock][mode as usize] += 1;
                }
                Some(&Event::Release { lock, mode }) => self.holders[lock][mode as usize] += 1,
                Some(&Event::Spawn(child)) => self.born[child] = false,
                _ => {}
            }
        }
    }

    /// Runs the process as far as it can without being left inside a new critical section, which
    /// cannot hinder anyone. Returns the number of steps tried.
    fn run_harmlessly(&mut self, process: usize) -> usize {
        let (start, mut safe, mut inside_until) = (self.trail.len(), self.trail.len(), 0);
        while self.can_step(process) {
            if let Some(&Event::Acquire { until: Some(end), .. }) = self.next_event(process) {
                inside_until = inside_until.max(end + 1);
            }
            self.step(process);
            if self.positions[process] >= inside_until {
                safe = self.trail.len();
            }
        }
        let tried = self.trail.len() - start;
        self.rewind(safe);
        tried
    }

    /// Goes on until each process has taken its number of `goals` steps, and at most that of
    /// `limits`. Gives the length of the trail, or the locks at which the furthest attempt stuck.
    pub fn search(
        &mut self,
        goals: &[usize],
        limits: Vec<usize>,
        meter: &mut Meter,
    ) -> Result<Result<usize, Vec<usize>>, Reason> {
        self.limits = limits;
        let processes = 0..self.scripts.len();
        let mut seen = FxHashSet::default();
        let (mut furthest, mut dead_ends) = (None, 0);
        // Each entry: a length of the trail, and a process that may enter a section from there.
        let mut alternatives: Vec<(usize, usize)> = Vec::new();
        loop {
            let mut before = usize::MAX;
            while before != self.trail.len() {
                before = self.trail.len();
                let tried: usize = processes.clone().map(|p| 1 + self.run_harmlessly(p)).sum();
                meter.spend(1 + tried / 8)?;
            }
            if self.positions.iter().zip(goals).all(|(taken, goal)| taken >= goal) {
                return Ok(Ok(before));
            }
            let open = alternatives.len();
            if seen.insert(self.positions.clone()) {
                let ready = processes.clone().rev().filter(|&process| self.can_step(process));
                alternatives.extend(ready.map(|process| (before, process)));
            }
            if alternatives.len() == open {
                dead_ends += 1;
                if furthest.as_ref().is_none_or(|(length, _)| before > *length) {
                    let stuck = processes.clone().filter_map(|p| match self.next_event(p) {
                        Some(&Event::Acquire { lock, .. }) => Some(lock),
                        _ => None,
                    });
                    furthest = Some((before, stuck.collect()));
                }
            }
            match alternatives.pop().filter(|_| dead_ends < MAX_DEAD_ENDS) {
                Some((length, process)) => {
                    self.rewind(length);
                    self.step(process);
                }
                None => return Ok(Err(furthest.map_or(Vec::new(), |(_, locks)| locks))),
            }
        }
    }

    /// The trail, with processes numbered in order of birth.
    pub fn finish(self, ends: Vec<usize>) -> Staging {
        let mut numbers = vec![0; self.scripts.len()];
        let mut positions = vec![0; self.scripts.len()];
        let (choices, is_kept) = Default::default();
        let mut staging = Staging { choices, is_kept, planned_as: vec![0], ends };
        for process in self.trail {
            let (event, transition) = &self.scripts[process].events[positions[process]];
            positions[process] += 1;
            if let Event::Spawn(child) = *event {
                numbers[child] = staging.planned_as.len();
                staging.planned_as.push(child);
            }
            staging.is_kept.push(matches!(event, Event::Acquire { until: None, .. }));
            staging.choices.push(Choice { process: numbers[process], transition: *transition });
        }
        staging
    }
}
