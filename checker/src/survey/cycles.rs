//! The cycles of one tier's order graph, shortest first, through each link not yet explained.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::candidate::{Candidate, Part};
use super::coverage::Edge;
use super::links::LinkGraph;
use super::passages::Passages;
use super::round::{Effort, Round, Verdict};
use super::tangles::{is_loop, places};
use crate::Reason;
use crate::order::{Approach, Link, Want, Wants};
use crate::refine::{Detail, Mark, Question};

/// The length of a link between two families. One within a family counts 1, so that a cycle on
/// fewer families is shorter, even if it needs more processes.
const FAR: usize = 4;

/// The longest cycle on two families.
const SHORT: usize = 3 * FAR - 1;

/// All cycles up to each of these lengths are tried before any longer one.
const LENGTH_BANDS: [usize; 5] = [2 * FAR, SHORT, SHORT + FAR, SHORT + 2 * FAR, usize::MAX];

/// How many cycles through one link go to the engine.
const MAX_TRIES: usize = 40;

/// How many links the search for cycles through one link may follow, beyond the graph's size.
const MAX_STEPS: usize = 50_000;

/// After this many, it pays to find out which links can be in a cycle with the first.
const QUICK_STEPS: usize = 200;

/// The want that a cycle starts from, and perhaps its first link.
type Beginning = (Want, Option<usize>);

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
    /// A cycle through it was passed over, since a reported one explains it.
    passed_over: bool,
}

/// The search in one strongly connected part. Links go by their position in it.
pub(super) struct Cycles<'r, 'a, 's> {
    round: &'r mut Round<'a, 's>,
    graph: &'r LinkGraph,
    /// For a link to a split wait, which appears once for each, the origin of its holds.
    splits: &'r [Option<u32>],
    /// Sorted by target.
    arriving: Vec<usize>,
    passages: Passages<'r>,
    progress: Vec<Progress>,
    tried: FxHashMap<Vec<usize>, Verdict>,
    /// For consecutive links, whether no run has two processes at their places at once.
    exclusive: FxHashMap<(usize, usize), bool>,
    /// How far each want is from where a cycle began.
    distances: (Beginning, FxHashMap<Want, usize>),
}

impl<'r, 'a, 's> Cycles<'r, 'a, 's> {
    pub fn survey(round: &'r mut Round<'a, 's>, graph: &'r LinkGraph, splits: &'r [Option<u32>]) {
        let (order, links) = (round.order, &graph.links);
        let mut arriving = Vec::from_iter(0..links.len());
        arriving.sort_by_key(|&link| links[link].1);
        let mut cycles = Cycles {
            round,
            graph,
            splits,
            arriving,
            passages: Passages::new(order, graph, splits),
            progress: vec![Progress::default(); links.len()],
            tried: FxHashMap::default(),
            exclusive: FxHashMap::default(),
            distances: ((Want::MAX, None), FxHashMap::default()),
        };
        if cycles.passages.share_a_gate(0..links.len()) {
            return;
        }
        for band in LENGTH_BANDS {
            if band > SHORT + FAR && cycles.round.effort == Effort::Sampling && cycles.is_explained() {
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

    fn is_far(&self, link: usize) -> bool {
        let (from, to) = self.graph.links[link];
        self.round.families.of(from) != self.round.families.of(to) && self.round.order.wants.parts(from).is_empty()
    }

    /// Cycles by the other alternatives of such a link's choice need the same processes.
    fn leaves_choice(&self, link: usize) -> bool {
        self.round.order.wants.needs_several(self.graph.links[link].0)
    }

    fn length(&self, link: usize) -> usize {
        if self.is_far(link) { FAR } else { 1 }
    }

    fn edge(&self, link: usize) -> Edge {
        let ((from, to), families) = (self.graph.links[link], self.round.families);
        match self.splits[link] {
            None if self.is_far(link) => (families.of(from), families.of(to), None),
            split => (Wants::resource(from), Wants::resource(to), split),
        }
    }

    fn is_covered(&self, link: usize) -> bool {
        self.round.ledger.coverage.edges.contains(&self.edge(link))
    }

    fn is_explained(&self) -> bool {
        (0..self.progress.len()).any(|link| self.progress[link].passed_over || self.is_covered(link))
    }

    fn all_sites(&self) -> Vec<u32> {
        let wants = self.round.order.wants;
        let sources = self.graph.links.iter().map(|link| &link.0);
        wants.sites(sources.flat_map(|want| wants.parts(*want).iter().chain([want])).copied())
    }

    /// Tries the cycles through `first` of at most the length `band`, until one is a deadlock.
    fn advance(&mut self, first: usize, band: usize) {
        let link = self.graph.links[first];
        while !self.progress[first].finished && self.progress[first].length < band {
            // Where one cycle was too hard, longer ones are harder.
            if self.is_covered(first) || self.progress[first].open || self.round.is_satisfied() {
                self.progress[first].finished = true;
                return;
            }
            let longer = match is_loop(link) {
                _ if self.round.is_spent() => Err(Reason::Budget),
                _ if !self.passages.is_possible(first) => Ok(None),
                true if self.passages.share_a_gate([first].into_iter()) => Ok(None),
                true => self.try_cycle(&[first, first]).map(|()| None),
                false => self.search(first, self.progress[first].length + 1),
            };
            let is_covered = self.is_covered(first);
            let progress = &mut self.progress[first];
            match longer {
                Ok(Some(length)) => progress.length = length - 1,
                Ok(None) => {
                    progress.finished = true;
                    progress.useless = !progress.open && !progress.passed_over && !is_covered;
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

    fn measure_distances_to(&mut self, beginning @ (target, first): Beginning) -> Result<(), Reason> {
        if self.distances.0 == beginning {
            return Ok(());
        }
        let links = &self.graph.links;
        self.round.charge(links.len() / 16)?;
        let is_usable = |link: usize| match first {
            None => !self.progress[link].useless,
            Some(first) => self.is_available(&[first], link) && self.passages.fit(first, link),
        };
        let mut distances = FxHashMap::from_iter([(target, 0)]);
        let mut queue = BinaryHeap::from([(Reverse(0), target)]);
        while let Some((Reverse(distance), want)) = queue.pop() {
            if distance > distances[&want] {
                continue;
            }
            let start = self.arriving.partition_point(|&link| links[link].1 < want);
            let arriving = self.arriving[start..].iter().take_while(|&&link| links[link].1 == want);
            for &link in arriving.filter(|&&link| is_usable(link)) {
                let (known, new) = (distances.entry(links[link].0).or_insert(usize::MAX), distance + self.length(link));
                if new < *known {
                    *known = new;
                    queue.push((Reverse(new), links[link].0));
                }
            }
        }
        self.distances = (beginning, distances);
        Ok(())
    }

    /// Tries the simple cycles of exactly `length` that start with `first`. Returns the next
    /// length that could have one, unless there is none or the link is explained.
    fn search(&mut self, first: usize, length: usize) -> Result<Option<usize>, Reason> {
        let links = &self.graph.links;
        let home = links[first].0;
        self.measure_distances_to((home, Some(first).filter(|_| self.progress[first].steps > QUICK_STEPS)))?;
        let mut longer: Option<usize> = None;
        let (mut path, mut visited) = (Vec::new(), FxHashSet::from_iter([Wants::resource(home)]));
        let mut travelled = 0;
        let mut branches = Vec::from_iter(std::iter::once(first..first + 1));
        while let Some(branch) = branches.last_mut() {
            let Some(link) = branch.next() else {
                branches.pop();
                if let Some(last) = path.pop() {
                    let (_, to): Link = links[last];
                    visited.remove(&Wants::resource(to));
                    travelled -= self.length(last);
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
            let least = travelled + self.length(link) + distance;
            if (to != home && visited.contains(&Wants::resource(to))) || !self.is_available(&path, link) {
                continue;
            }
            if self.is_redundant(&path, link, least) {
                self.progress[first].passed_over = true;
            } else if least > length {
                longer = Some(longer.map_or(least, |known| known.min(least)));
            } else if !self.passages.extends(&path, link) {
                continue;
            } else if to != home {
                travelled += self.length(link);
                path.push(link);
                visited.insert(Wants::resource(to));
                branches.push(self.graph.leaving(to));
            } else if least == length {
                self.try_cycle(&[&path[..], &[link]].concat())?;
                let is_too_large = self.progress[first].open && path.iter().any(|&link| self.leaves_choice(link));
                if self.is_covered(first) || is_too_large {
                    return Ok(None);
                }
            }
        }
        Ok(longer)
    }

    fn is_available(&self, path: &[usize], link: usize) -> bool {
        let is_spent = self.progress[link].useless
            || (self.splits[link].is_some() && !path.is_empty() && (self.progress[link].open || self.is_covered(link)));
        let is_excluded = path.last().is_some_and(|&last| self.exclusive.get(&(last, link)) == Some(&true));
        !(is_spent || is_excluded || is_loop(self.graph.links[link]))
    }

    /// Whether reported cycles explain all that begin so, none of which is shorter than `least`.
    fn is_redundant(&self, path: &[usize], link: usize, least: usize) -> bool {
        let (links, families) = (&self.graph.links, self.round.families);
        let taken = || path.iter().copied().chain([link]);
        // Each split place is owed a cycle of its own.
        if self.splits[*path.first().unwrap_or(&link)].is_some() {
            return false;
        }
        let has_passed = |family| taken().any(|link| families.of(links[link].0) == family);
        self.round.ledger.coverage.completes_ring(families.of(links[link].1), has_passed)
            || (self.round.is_hasty()
                && least > SHORT
                && taken().any(|link| self.is_far(link) && self.is_covered(link)))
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
        self.round.ledger.meter.spend(cycle.len())?;
        let chosen = self.passages.choose(cycle);
        if matches!(chosen, Err(true)) {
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
                self.settle(cycle, chosen.ok(), pairs())
            }
        };
        self.tried.insert(key, verdict);
        self.progress[first].open |= verdict == Verdict::Open;
        if verdict == Verdict::Found {
            // Each split place is owed a cycle of its own.
            let explained = cycle.iter().filter(|&&link| link == first || self.splits[link].is_none());
            let edges: Vec<_> = explained.map(|&link| self.edge(link)).collect();
            self.round.ledger.coverage.edges.extend(edges);
            if links.iter().all(|link| !order.wants.is_split(link.0)) {
                let ring = links.iter().map(|link| self.round.families.of(link.0));
                self.round.ledger.coverage.add_ring(ring.collect());
            }
        }
        Ok(())
    }

    fn settle(
        &mut self,
        cycle: &[usize],
        chosen: Option<Vec<Approach>>,
        mut pairs: impl Iterator<Item = (usize, usize)>,
    ) -> Verdict {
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
        let approaches = chosen.and_then(|chosen| self.passages.support(cycle, chosen)).unwrap_or_default();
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
