//! The cycles of one tier's order graph, shortest first, through each link not yet explained.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::candidate::{Candidate, Part};
use super::links::LinkGraph;
use super::round::{Effort, Round, Verdict};
use super::tangles::{is_loop, places};
use crate::Reason;
use crate::order::{Approach, Gates, Link, Resource, Want, Wants, choose_together};
use crate::refine::{Detail, Mark, Question};

/// All cycles up to each of these lengths are tried before any longer one.
const LENGTH_BANDS: [usize; 4] = [2, 3, 4, usize::MAX];

/// A hasty round stops at this length, which has room for two processes and a split wait.
const HASTY_LENGTH: usize = 3;

/// How many cycles through one link go to the engine.
const MAX_TRIES: usize = 40;

/// How many links the search for cycles through one link may follow, beyond the graph's size.
const MAX_STEPS: usize = 50_000;

#[derive(Clone, Default)]
struct Progress {
    /// Every cycle through the link of at most this length has been tried.
    length: usize,
    tries: usize,
    steps: usize,
    /// A cycle through it was left open.
    open: bool,
    finished: bool,
    /// No deadlock takes it, so other searches leave it out.
    useless: bool,
}

/// The search in one strongly connected part. Links go by their position in it.
pub(super) struct Cycles<'r, 'a, 's> {
    round: &'r mut Round<'a, 's>,
    graph: &'r LinkGraph,
    /// For a link to a split wait, which appears once for each, the origin of its holds.
    splits: Vec<Option<u32>>,
    /// Sorted by target.
    arriving: Vec<usize>,
    approaches: Vec<Vec<Approach>>,
    /// What all the approaches of a link hold.
    gates: Vec<Gates>,
    progress: Vec<Progress>,
    tried: FxHashMap<Vec<usize>, Verdict>,
    /// For consecutive links, whether no run has two processes at their places at once.
    exclusive: FxHashMap<(usize, usize), bool>,
    /// How far each want is from the first.
    distances: (Want, FxHashMap<Want, usize>),
}

impl<'r, 'a, 's> Cycles<'r, 'a, 's> {
    pub fn survey(round: &'r mut Round<'a, 's>, graph: &'r LinkGraph, splits: Vec<Option<u32>>) {
        let (order, links) = (round.order, &graph.links);
        let mut arriving = Vec::from_iter(0..links.len());
        arriving.sort_by_key(|&link| links[link].1);
        let approaches = links.iter().zip(&splits);
        let approaches: Vec<_> =
            approaches.map(|(&link, &split)| order.approaches(&places(order, link, split), link.1)).collect();
        let is_impassable = |link: usize| approaches[link].is_empty() && order.wants.parts(links[link].0).is_empty();
        let progress = (0..links.len()).map(is_impassable);
        let progress = progress.map(|useless| Progress { useless, finished: useless, ..Progress::default() }).collect();
        let always_held = |ways: &Vec<Approach>| ways.iter().map(|way| way.held).reduce(Gates::meet);
        let gates: Vec<Gates> = approaches.iter().map(|ways| always_held(ways).unwrap_or_default()).collect();
        let common = gates.iter().copied().fold(gates[0], Gates::meet);
        if common.excludes(common) {
            return;
        }
        let mut cycles = Cycles {
            round,
            graph,
            splits,
            arriving,
            approaches,
            gates,
            progress,
            tried: FxHashMap::default(),
            exclusive: FxHashMap::default(),
            distances: (Want::MAX, FxHashMap::default()),
        };
        for band in LENGTH_BANDS {
            let is_sampled = cycles.round.effort == Effort::Sampling && cycles.is_explained();
            if band > HASTY_LENGTH && (is_sampled || cycles.round.is_hasty()) {
                cycles.give_up();
                break;
            }
            for split in [true, false] {
                for link in 0..links.len() {
                    if cycles.splits[link].is_some() == split {
                        cycles.advance(link, band);
                    }
                }
            }
        }
        let explained = cycles.is_explained();
        if explained || cycles.progress.iter().any(|progress| !progress.useless) {
            cycles.round.suspect(links.iter().map(|link| link.0));
        }
        let plural = |link: &Link| order.wants.is_plural(order.view.program, link.0);
        if !explained && links.iter().any(plural) {
            cycles.try_whole();
        }
    }

    /// Lists the links that are still open as one candidate.
    fn give_up(&mut self) {
        let open = (0..self.progress.len()).filter(|&link| !self.progress[link].finished && !self.is_covered(link));
        let open = Vec::from_iter(open);
        if let Some(&first) = open.first() {
            let wants = open.iter().map(|&link| self.graph.links[link].0).collect();
            let candidate = Candidate { parts: vec![self.part(first)], wants, ..Candidate::default() };
            self.round.leave_open(&candidate, Reason::Budget);
        }
    }

    /// With several locks to a site, a deadlock can pass a site twice, and so be no simple cycle.
    fn try_whole(&mut self) {
        let order = self.round.order;
        let mut wants: Vec<Want> = self.graph.links.iter().map(|link| link.0).collect();
        wants.dedup();
        let needable = self.all_sites();
        let (marks, unmarked_members) = (vec![Mark::Waits], true);
        let question = Question { marks, needable, unmarked_members, ..Question::default() };
        let parts = self.graph.links.iter().map(|&link| Part::of_link(order, link)).collect();
        let candidate = Candidate { question, parts, wants, ..Candidate::default() };
        self.round.settle(candidate, &mut Detail::default());
    }

    fn part(&self, link: usize) -> Part {
        let ends = self.graph.links[link];
        Part::Hold(places(self.round.order, ends, self.splits[link]), ends.1)
    }

    fn edge(&self, link: usize) -> (Resource, Resource, Option<u32>) {
        let (from, to) = self.graph.links[link];
        (Wants::resource(from), Wants::resource(to), self.splits[link])
    }

    fn is_covered(&self, link: usize) -> bool {
        self.round.ledger.covered.contains(&self.edge(link))
    }

    fn is_explained(&self) -> bool {
        (0..self.progress.len()).any(|link| self.is_covered(link))
    }

    fn all_sites(&self) -> Vec<u32> {
        let wants = self.round.order.wants;
        let sources = self.graph.links.iter().map(|link| &link.0);
        wants.sites(sources.flat_map(|want| wants.parts(*want).iter().chain([want])).copied())
    }

    /// Tries the cycles through `first` of at most `band` links, until one is a deadlock.
    fn advance(&mut self, first: usize, band: usize) {
        let link = self.graph.links[first];
        while !self.progress[first].finished && self.progress[first].length < band {
            // Where one cycle was too hard, longer ones are harder.
            if self.is_covered(first) || self.progress[first].open || self.round.is_satisfied() {
                self.progress[first].finished = true;
                return;
            }
            let longer = match is_loop(link) {
                true if self.gates[first].excludes(self.gates[first]) => Ok(None),
                true => self.try_cycle(&[first, first]).map(|()| None),
                false => self.search(first, self.progress[first].length + 1),
            };
            let is_covered = self.is_covered(first);
            let progress = &mut self.progress[first];
            match longer {
                Ok(Some(length)) => progress.length = length - 1,
                Ok(None) => {
                    progress.finished = true;
                    progress.useless = !progress.open && !is_covered;
                }
                Err(reason) => {
                    progress.finished = true;
                    let parts = vec![self.part(first)];
                    let wants = vec![link.0, link.1];
                    self.round.leave_open(&Candidate { parts, wants, ..Candidate::default() }, reason);
                }
            }
        }
    }

    fn measure_distances_to(&mut self, target: Want) -> Result<(), Reason> {
        if self.distances.0 == target {
            return Ok(());
        }
        let links = &self.graph.links;
        self.round.charge(links.len() / 16)?;
        let mut distances = FxHashMap::from_iter([(target, 0)]);
        let mut queue = VecDeque::from([(target, 0)]);
        while let Some((want, distance)) = queue.pop_front() {
            let start = self.arriving.partition_point(|&link| links[link].1 < want);
            for &link in self.arriving[start..].iter().take_while(|&&link| links[link].1 == want) {
                if !self.progress[link].useless {
                    distances.entry(links[link].0).or_insert_with(|| {
                        queue.push_back((links[link].0, distance + 1));
                        distance + 1
                    });
                }
            }
        }
        self.distances = (target, distances);
        Ok(())
    }

    /// Tries the simple cycles of exactly `length` links that start with `first`. Returns the next
    /// length that could have one, unless there is none or the link is explained.
    fn search(&mut self, first: usize, length: usize) -> Result<Option<usize>, Reason> {
        let links = &self.graph.links;
        let home = links[first].0;
        self.measure_distances_to(home)?;
        let mut longer: Option<usize> = None;
        let (mut path, mut visited) = (Vec::new(), FxHashSet::from_iter([Wants::resource(home)]));
        let mut branches = Vec::from_iter(std::iter::once(first..first + 1));
        while let Some(branch) = branches.last_mut() {
            let Some(link) = branch.next() else {
                branches.pop();
                if let Some(last) = path.pop() {
                    let (_, to): Link = links[last];
                    visited.remove(&Wants::resource(to));
                }
                continue;
            };
            self.progress[first].steps += 1;
            if self.progress[first].steps > MAX_STEPS + 2 * links.len() {
                return Err(Reason::Budget);
            }
            self.round.charge(usize::from(self.progress[first].steps.is_multiple_of(8)))?;
            let to = links[link].1;
            let Some(distance) = self.distances.1.get(&to) else {
                continue;
            };
            let least = path.len() + 1 + distance;
            if (to != home && visited.contains(&Wants::resource(to))) || !self.extends(&path, link) {
                continue;
            }
            if least > length {
                longer = Some(longer.map_or(least, |known| known.min(least)));
            } else if to != home {
                path.push(link);
                visited.insert(Wants::resource(to));
                branches.push(self.graph.leaving(to));
            } else if least == length {
                self.try_cycle(&[&path[..], &[link]].concat())?;
                if self.is_covered(first) {
                    return Ok(None);
                }
            }
        }
        Ok(longer)
    }

    fn extends(&self, path: &[usize], link: usize) -> bool {
        let gates = self.gates[link];
        let is_spent = self.progress[link].useless || (self.splits[link].is_some() && self.is_covered(link));
        let is_gated = gates != Gates::default() && path.iter().any(|&other| gates.excludes(self.gates[other]));
        let is_excluded = path.last().is_some_and(|&last| self.exclusive.get(&(last, link)) == Some(&true));
        !(is_spent || is_gated || is_excluded || is_loop(self.graph.links[link]))
    }

    fn try_cycle(&mut self, cycle: &[usize]) -> Result<(), Reason> {
        let (order, first) = (self.round.order, cycle[0]);
        let links: Vec<Link> = cycle.iter().map(|&link| self.graph.links[link]).collect();
        let pairs = || cycle.iter().copied().zip(cycle.iter().copied().cycle().skip(1));
        if links.iter().all(|link| order.wants.site(link.0).is_none())
            || pairs().any(|pair| self.exclusive.get(&pair) == Some(&true))
        {
            return Ok(());
        }
        let lists = cycle.iter().map(|&link| &self.approaches[link][..]).filter(|list| !list.is_empty());
        self.round.ledger.meter.spend(cycle.len())?;
        if choose_together(&Vec::from_iter(lists)).is_err_and(|certain| certain) {
            return Ok(());
        }
        let mut key = cycle.to_vec();
        key.sort_unstable();
        let verdict = match self.tried.get(&key).copied() {
            Some(known) => known,
            None if self.progress[first].tries == MAX_TRIES => return Err(Reason::Budget),
            // After a failure, a pair is likely to blame, and is much cheaper to ask about.
            None if self.progress[first].tries > 0
                && self.round.ledger.spare > 0
                && cycle.len() > 3
                && pairs().any(|pair| self.are_exclusive(pair, &Detail::default())) =>
            {
                Verdict::Refuted
            }
            None => {
                self.progress[first].tries += 1;
                self.settle(cycle, pairs())
            }
        };
        self.tried.insert(key, verdict);
        self.progress[first].open |= verdict == Verdict::Open;
        if verdict == Verdict::Found {
            // Each split place is owed a cycle of its own.
            let explained = cycle.iter().filter(|&&link| link == first || self.splits[link].is_none());
            let edges: Vec<_> = explained.map(|&link| self.edge(link)).collect();
            self.round.ledger.covered.extend(edges);
        }
        Ok(())
    }

    fn settle(&mut self, cycle: &[usize], mut pairs: impl Iterator<Item = (usize, usize)>) -> Verdict {
        let order = self.round.order;
        let mut wants: Vec<Want> = cycle.iter().map(|&link| self.graph.links[link].0).collect();
        let unmarked_members = wants.iter().any(|&want| order.wants.needs_several(want));
        let held = cycle.iter().zip(&wants).filter(|&(_, &want)| order.wants.parts(want).is_empty());
        let mut parts: Vec<Part> = held.map(|(&link, _)| self.part(link)).collect();
        let members = parts.len();
        // A hold from another origin can come to the same place.
        let sole_givers = match (self.splits[cycle[0]], &parts[0]) {
            (Some(_), Part::Hold(holdings, _)) if !unmarked_members => {
                Some((Wants::resource(wants[0]), holdings.iter().map(|h| h.held.source).collect()))
            }
            _ => None,
        };
        let marks = parts.iter().filter_map(|part| part.mark(order.view)).collect();
        self.graph.support(order, &mut wants, &mut parts);
        let question = Question {
            marks,
            needable: order.wants.sites(wants.iter().copied()),
            unmarked_members,
            sole_givers,
            ..Question::default()
        };
        let reserve = if unmarked_members { self.all_sites() } else { Vec::new() };
        let supports = parts[members..].iter().filter_map(|part| match part {
            Part::Hold(places, want) => Some(order.approaches(places, *want)),
            _ => None,
        });
        let supports = Vec::from_iter(supports);
        let lists = cycle.iter().map(|&link| &self.approaches[link]).chain(&supports);
        let lists = Vec::from_iter(lists.map(Vec::as_slice).filter(|list| !list.is_empty()));
        let approaches = choose_together(&lists).unwrap_or_default();
        let candidate = Candidate { question, parts, approaches, reserve, wants };
        let mut detail = Detail::default();
        let verdict = self.round.decide(&candidate, &mut detail);
        if verdict.as_ref().is_ok_and(|found| !found) && members < 3 {
            return Verdict::Refuted;
        }
        // Why a long cycle failed is often two of its links, which then rule out many others.
        let excluded = verdict != Ok(true)
            && !self.round.is_hasty()
            && self.round.ledger.spare > 0
            && pairs.any(|pair| self.are_exclusive(pair, &detail));
        self.round.record(candidate, if excluded { Ok(false) } else { verdict })
    }

    fn are_exclusive(&mut self, pair: (usize, usize), failed: &Detail) -> bool {
        let known = self.exclusive.get(&pair).copied();
        if known == Some(true) || (known.is_some() && failed.tracked.is_empty()) {
            return known == Some(true);
        }
        let order = self.round.order;
        let links = [self.graph.links[pair.0], self.graph.links[pair.1]];
        let exclusive =
            links.iter().all(|link| order.wants.site(link.1).is_some() && order.wants.parts(link.0).is_empty())
                && self.round.excludes(vec![self.part(pair.0), self.part(pair.1)], failed);
        self.exclusive.insert(pair, exclusive);
        exclusive
    }
}
