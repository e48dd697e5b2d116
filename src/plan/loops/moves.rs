//! Random changes to a line. Each keeps it a path that repeats no vertex.

use fastrand::Rng;

use super::level::Level;
use super::line::{Change, Line, Stretch};
use super::router::{Next, Router};
use super::served::Served;
use crate::meter::Meter;
use crate::network::NONE;

/// All that a move looks at.
pub(super) struct Moves<'a> {
    pub level: &'a Level<'a>,
    pub line: &'a Line,
    pub served: &'a Served<'a>,
    pub router: &'a mut Router,
    pub rng: &'a mut Rng,
    pub limit: f64,
    pub meter: &'a Meter,
}

impl Moves<'_> {
    /// Fills in a change, and returns false if the move found no way.
    pub(super) fn propose(&mut self, change: &mut Change) -> bool {
        let last = self.line.vertices.len() - 1;
        // Each move is written for the line's far end, so the line is taken either way round.
        let whole = Stretch { from: 0, to: last };
        let whole = if self.rng.bool() { whole } else { whole.reversed() };
        change.link.clear();
        change.tail = None;
        let is_made = match self.below(100) {
            ..30 if last < 2 => self.jump(change),
            ..50 if last > 0 => self.go_round(change),
            ..77 if last > 0 => self.detour(whole, change),
            ..80 if last > 2 => self.turn(whole, change),
            ..85 => self.reach_out(change),
            _ => self.regrow(whole, change),
        };
        if is_made && self.below(100) < 30 {
            if change.tail.is_some() && self.rng.bool() {
                change.reverse();
            }
            self.shorten(change);
        }
        is_made
    }

    /// A number from 1 to `most`. Each doubling is half as likely as the one before.
    fn span(&mut self, most: usize) -> usize {
        let mut top = 2;
        while (top as usize) < most && self.rng.bool() {
            top *= 2;
        }
        let top = top.min(most as u32);
        self.rng.u32(top.div_ceil(2)..=top) as usize
    }

    /// A number below `count`, drawn alike on every machine.
    fn below(&mut self, count: usize) -> usize {
        self.rng.u32(..count as u32) as usize
    }

    /// Walks at random, mostly away from the line.
    fn wander(&mut self, mut vertex: u32, steps: usize) -> u32 {
        for _ in 0..steps {
            let links = self.level.graph.links(vertex);
            let [a, b] = [(); 2].map(|()| links[self.below(links.len())].to);
            vertex = if self.served.distance(b) > self.served.distance(a) { b } else { a };
        }
        self.meter.count(steps);
        vertex
    }

    /// Starts again from a vertex nearby.
    fn jump(&mut self, change: &mut Change) -> bool {
        let steps = self.span(64);
        change.head = None;
        change.link.push(self.wander(self.line.vertices[0], steps));
        true
    }

    /// Replaces a stretch by the shortest way through a vertex near it.
    fn detour(&mut self, whole: Stretch, change: &mut Change) -> bool {
        let last = self.line.vertices.len() - 1;
        let edges = (self.span(last) + self.below(2)).min(last);
        let start = self.below(last - edges + 1);
        let (start, end) = (whole.nth(start), whole.nth(start + edges));
        change.head = Some(Stretch { from: whole.from, to: start });
        change.tail = Some(Stretch { from: end, to: whole.to });
        let (among, steps) = (start.min(end) + self.below(edges + 1), self.below(edges + 2));
        let via = self.wander(self.line.vertices[among], steps);
        self.join(change, via, edges + steps)
    }

    /// Leaves the line at some vertex for its far end, and runs back along it. Or it joins the two
    /// ends, and opens the ring elsewhere.
    fn turn(&mut self, whole: Stretch, change: &mut Change) -> bool {
        let last = self.line.vertices.len() - 1;
        let gap = self.span(last - 1);
        let start = self.below(last - gap);
        let (before, after) = (whole.nth(start), whole.nth(start + gap));
        let head = Stretch { from: whole.from, to: before };
        change.head = Some(if self.rng.u32(..4) == 0 { head.reversed() } else { head });
        change.tail = Some(Stretch { from: whole.to, to: after });
        let edges = self.span(last) + 2;
        self.join(change, self.line.vertices[whole.to], edges)
    }

    /// Links the head to the tail through `via`, or through where its ways to the two of them part.
    /// The search gives up far beyond so many `edges`.
    fn join(&mut self, change: &mut Change, via: u32, edges: usize) -> bool {
        let (Some(head), Some(tail)) = (change.head, change.tail) else { return false };
        let (line, mut missing) = (self.line, 2);
        let ends = [line.vertices[head.to], line.vertices[tail.from]];
        let is_open =
            |vertex: u32| !change.keeps(line.index[vertex as usize]) || ends.contains(&vertex);
        let visit = |vertex, _| {
            missing -= u32::from(ends.contains(&vertex));
            match missing {
                0 => Next::Stop,
                _ if vertex != via && ends.contains(&vertex) => Next::End,
                _ => Next::Pass,
            }
        };
        let most = 16 + edges.saturating_mul(edges + edges / 2);
        if !is_open(via)
            || self
                .router
                .explore_to(&self.level.graph, via, most, is_open, visit, self.meter)
                .is_none()
        {
            return false;
        }
        let link = &mut change.link;
        link.extend(self.router.way_back(ends[0]));
        let first = link.len();
        link.extend(self.router.way_back(ends[1]));
        let shared = link[..first]
            .iter()
            .rev()
            .zip(link[first..].iter().rev())
            .take_while(|(a, b)| a == b)
            .count();
        link[first..].reverse();
        link.drain(first - shared + 1..first + shared);
        link.pop();
        link.remove(0);
        true
    }

    /// An edge whose two ends have their ways to different vertices of the line closes a loop with
    /// it. This goes round the other side of that loop, and then on or back along the line.
    fn go_round(&mut self, change: &mut Change) -> bool {
        let loops = [(); 3].map(|()| self.draw_loop());
        let Some((_, ends, [leave, rejoin])) =
            loops.into_iter().flatten().min_by(|a, b| a.0.total_cmp(&b.0))
        else {
            return false;
        };
        for end in ends {
            change.link.reverse();
            change.link.extend(self.served.way_in(end));
            change.link.pop();
        }
        let last = self.line.vertices.len() - 1;
        let (behind, next, ahead) =
            if leave < rejoin { (0, leave + 1, last) } else { (last, leave - 1, 0) };
        change.head = Some(Stretch { from: behind, to: leave });
        // The shorter stretch is the likelier to go.
        let is_back = self.below(ahead.abs_diff(leave)) < rejoin.abs_diff(leave) / 2;
        change.tail = Some(Stretch { from: rejoin, to: if is_back { next } else { ahead } });
        true
    }

    /// Such an edge: how much length it adds for each that it replaces, its ends, and the indices of
    /// the line where their ways end.
    fn draw_loop(&mut self) -> Option<(f64, [u32; 2], [usize; 2])> {
        let (graph, served, line) = (&self.level.graph, self.served, self.line);
        let mut draws = (0..16).map(|_| {
            let from = self.rng.u32(..graph.vertex_count() as u32);
            let links = graph.links(from);
            (from, links[self.rng.u32(..links.len() as u32) as usize])
        });
        let (from, link) = draws.find(|(from, link)| !served.is_on_a_way(*from, link.to))?;
        let ends = [from, link.to];
        let ways = ends.map(|end| served.way_in(end).enumerate().last().unwrap_or_default());
        self.meter.count(8 + ways[0].0 + ways[1].0);
        let [leave, rejoin] = ways.map(|(_, root)| line.index[root as usize]);
        let is_on_the_line = leave.abs_diff(rejoin) == 1 && ways[0].0 + ways[1].0 == 0;
        if leave == NONE || rejoin == NONE || leave == rejoin || is_on_the_line {
            return None;
        }
        let [leave, rejoin] = [leave as usize, rejoin as usize];
        let replaced = line.length_of(Stretch { from: leave, to: rejoin });
        let added = served.distance(from) + link.length + served.distance(link.to);
        Some((
            added / (replaced + self.level.usual_edge).max(f64::MIN_POSITIVE),
            ends,
            [leave, rejoin],
        ))
    }

    /// Leaves the line where the way to a badly served vertex does, and follows that way.
    fn reach_out(&mut self, change: &mut Change) -> bool {
        let [a, b] = [(); 2].map(|()| self.level.pick(self.rng));
        let target = if self.served.distance(b) > self.served.distance(a) { b } else { a };
        change.link.extend(self.served.way_in(target));
        self.meter.count(change.link.len());
        let root = change.link.pop().map_or(NONE, |root| self.line.index[root as usize]);
        if root == NONE || change.link.is_empty() {
            return false;
        }
        let (to, last) = (root as usize, self.line.vertices.len() - 1);
        // Mostly the longer side stays.
        let draw = (self.below(last + 1) + self.below(last + 1)) / 2;
        let head = Stretch { from: if draw <= to { 0 } else { last }, to };
        change.head = Some(head);
        change.link.reverse();
        let room = self.room(head);
        let fitting = change.link.partition_point(|&vertex| self.served.distance(vertex) <= room);
        let size = match self.rng.bool() {
            true => fitting + self.below(2),
            false => fitting + self.span(change.link.len()),
        };
        change.link.truncate(size.max(1));
        true
    }

    /// Cuts off the far end, and grows another: about as long as there is room for, or shorter.
    fn regrow(&mut self, whole: Stretch, change: &mut Change) -> bool {
        let last = self.line.vertices.len() - 1;
        let cut = (self.span(last + 1) - self.below(2)).min(last);
        let mut head = Stretch { from: whole.from, to: whole.nth(last - cut) };
        if self.rng.u32(..4) == 0 {
            head.from = whole.nth((self.span(last + 1) - 1).min(last - cut));
        }
        change.head = Some(head);
        let (line, origin, room) = (self.line, self.line.vertices[head.to], self.room(head));
        let edges = cut + self.span(last + 8);
        let most = 2 + self.below(edges.saturating_mul(3 * edges).min(1 << 30));
        // Of the vertices that are shown last, one is drawn.
        let (rng, mut target, mut shown) = (&mut *self.rng, origin, 0);
        let mut beyond = rng.u32(..4);
        let visit = |vertex, distance| {
            shown += 1;
            if distance > room {
                let Some(fewer) = beyond.checked_sub(1) else { return true };
                beyond = fewer;
            }
            if rng.u32(..1 + shown / 3) == 0 {
                target = vertex;
            }
            false
        };
        let is_open = |vertex: u32| !change.keeps(line.index[vertex as usize]);
        self.router.explore(&self.level.graph, origin, most, is_open, visit, self.meter);
        change.link.extend(self.router.way_back(target));
        change.link.pop();
        change.link.reverse();
        true
    }

    fn room(&self, head: Stretch) -> f64 {
        self.limit - self.line.length_of(head)
    }

    /// Shortens the head until the new line fits, if it can.
    fn shorten(&self, change: &mut Change) {
        let excess = self.line.length_after(&self.level.graph, change) - self.limit;
        let Some(head) = change.head.as_mut().filter(|_| excess > 0.0) else { return };
        let along = &self.line.along;
        head.from = match head.from <= head.to {
            true => along
                .partition_point(|&at| at < along[head.from] + excess)
                .clamp(head.from, head.to),
            false => along
                .partition_point(|&at| at <= along[head.from] - excess)
                .saturating_sub(1)
                .clamp(head.to, head.from),
        };
    }
}
