//! Answers each budget: shares out the work, and lets the search and the proof take turns.

use super::first_lines::FirstLines;
use super::level::Level;
use super::multilevel::{Hierarchy, Search, Task};
use super::problem::Solution;
use super::proof::{self, Attempt, Proof};
use super::stop::{Epoch, Stop};
use super::trim::trim;
use crate::SolveError;
use crate::meter::Meter;
use crate::plan::PlanQuery;
use crate::plan::bound::{Instance, Schedule, Turn};
use crate::plan::demand::Measure;
use crate::plan::planner::Monitor;
use crate::plan::rules::Rules;
use crate::plan::steps::{Choice, PartialMethod};
use crate::solver::allowance;

/// All the steps together get this multiple of the solution's work, and none more than it.
const STEPS_SHARE: f64 = 1.2;
/// The effort for the baseline's single vertex.
const BASELINE_EFFORT: f64 = 1.0 / 32.0;
/// A proof on up to so many vertices has this work at least, whatever the effort and the time.
const TINY: (usize, u64) = (16, 1 << 23);

/// A budget's best plan after each epoch that improved it. Another budget's search starts from the
/// plans of the same epoch only, so that it too is the same sequence at every effort.
type History = Vec<(Epoch, Solution)>;

pub(super) struct Searcher<'a> {
    query: &'a PlanQuery,
    rules: Rules,
    hierarchy: Hierarchy<'a>,
    first_lines: FirstLines,
    proof: Option<Proof>,
    /// The cost of serving every site, which no plan beats.
    least_cost: f64,
    /// Within a lower budget, a line serves no more than its first vertex does.
    least_outlay: f64,
    /// The best single vertex that was found, and whether it is proven.
    single: Option<(Solution, bool)>,
    /// The solution's, and the latest step's.
    histories: Vec<History>,
    /// The steps: how many there are, and how many are left.
    steps: Option<(usize, usize)>,
    /// Whether a step has had to do without a search.
    has_hurried: bool,
    /// Whether the latest budget's proof was complete.
    is_proven: bool,
    /// While the solution is searched for, the bound that the query asks for. Then its value.
    bound: Option<Schedule>,
    pub lower_bound: Option<f64>,
    monitor: &'a Monitor,
    meter: &'a Meter,
}

/// The work of the default effort, for one line: 10,000 runs of Dijkstra's method over the edges that
/// a line may use, and fewer the larger the network is.
fn default_work(level: &Level) -> f64 {
    let passes = 1.0 / (1.0 / 10_000.0 + level.graph.vertex_count() as f64 / 1e8);
    let pass = 6 * level.sites.len() + level.digraph.edge_count().min(100 * level.sites.len());
    let least =
        if matches!(level.demand.measure, Measure::Coverage { .. }) { 300.0 } else { 200.0 };
    (passes * pass as f64).max(least * level.graph.pass() as f64)
}

impl<'a> Searcher<'a> {
    /// Fails at once if the vertices that the question names are out of a line's reach.
    pub(super) async fn new(
        level: Level<'a>,
        query: &'a PlanQuery,
        monitor: &'a Monitor,
    ) -> Result<Self, SolveError> {
        let (rules, meter, budget) =
            (Rules::of(query), &monitor.meter, query.limit().unwrap_or(f64::INFINITY));
        let first_lines = FirstLines::new(&level, &rules, meter).await;
        if first_lines.is_impossible(budget) {
            return Err(first_lines.refusal(&level, &rules, budget, true));
        }
        let proof = match level.graph.vertex_count() <= proof::MOST_VERTICES {
            true => Some(Proof::new(&level, &rules, meter).await),
            false => None,
        };
        let least_cost = level.cost(std::slice::from_ref(&level.sites), meter);
        let edges = level.digraph.all_edges().filter(|(_, edge)| edge.length > 0.0);
        let least_outlay = edges.map(|(_, edge)| edge.cost).fold(f64::INFINITY, f64::min);
        meter.spend(level.graph.pass()).await;
        let (work, has_points) =
            (default_work(&level), allowance(budget) < least_outlay && rules.lines > 1);
        Ok(Self {
            hierarchy: Hierarchy::new(level, &rules, has_points, work),
            query,
            rules,
            first_lines,
            proof,
            least_cost,
            least_outlay,
            single: None,
            histories: Vec::new(),
            steps: None,
            has_hurried: false,
            is_proven: false,
            bound: None,
            lower_bound: None,
            monitor,
            meter,
        })
    }

    fn network(&self) -> &Level<'a> {
        &self.hierarchy.levels[0]
    }

    pub(super) fn refusal(&self) -> SolveError {
        let budget = self.query.limit().unwrap_or(f64::INFINITY);
        self.first_lines.refusal(self.network(), &self.rules, budget, self.is_proven)
    }

    /// Finds the best single vertex, if the query names no baseline. That takes the same effort for
    /// every query, as the search starts from it, unless it is itself the solution.
    pub(super) async fn baseline_cost(&mut self) -> f64 {
        if let Some(vertex) = self.query.baseline() {
            return self.network().cost(&[Vec::from_iter(vertex)], self.meter);
        }
        let budget = self.query.limit().unwrap_or(f64::INFINITY);
        let is_solution = self.is_single(budget);
        let stop =
            if is_solution { self.stop() } else { Stop { effort: BASELINE_EFFORT, time: 1.0 } };
        let single = self.best_single(stop).await;
        self.single.insert(single).0.cost
    }

    /// Whether the best plan within a budget is the best single vertex.
    fn is_single(&self, budget: f64) -> bool {
        allowance(budget) < self.least_outlay
            && self.rules.lines == 1
            && self.rules.required().next().is_none()
    }

    async fn best_single(&mut self, stop: Stop) -> (Solution, bool) {
        let (level, meter) = (self.network(), self.meter);
        let plan = |site: u32| Solution {
            cost: level.cost(&[vec![site]], meter),
            lines: vec![vec![site]],
        };
        let mut best = plan(level.sites[0]);
        let affordable = self.hierarchy.work * stop.effort.max(2.0 * BASELINE_EFFORT);
        if self.proof.is_some()
            || (level.sites.len() * level.graph.pass()) as f64
                <= affordable.min(4.0 * self.hierarchy.work)
        {
            for &site in &level.sites[1..] {
                if self.proof.is_none() && stop.is_due(meter) {
                    return (best, false);
                }
                best = Some(plan(site)).filter(|new| new.cost < best.cost).unwrap_or(best);
                meter.spend(0).await;
            }
            return (best, true);
        }
        let task =
            Task { rules: Rules::default(), budget: 0.0, has_points: true, share: 1.0, stop };
        let (found, is_proven, _) = self.find(task, Some(best.clone()), Vec::new()).await;
        (found.unwrap_or(best), is_proven)
    }

    /// Without an effort the search uses all the time: half for the solution, and the rest in equal
    /// parts for the steps.
    fn stop(&self) -> Stop {
        let query = self.query;
        if query.time_limit.is_none() || query.effort.is_some() {
            return Stop { effort: query.effort.unwrap_or(1.0), time: 1.0 };
        }
        let now = self.meter.time_used().min(1.0);
        let time = match self.steps {
            None if query.skip_steps => 1.0,
            None => 0.5,
            Some((_, left)) => now + (1.0 - now) / left.max(1) as f64,
        };
        Stop { effort: f64::INFINITY, time }
    }

    /// The plan of these lines, if they meet the question.
    fn checked(&self, mut lines: Vec<Vec<u32>>, task: &Task) -> Option<Solution> {
        let level = self.network();
        for line in lines.iter_mut().filter(|_| task.rules.ring) {
            let start = line.iter().position(|&vertex| Some(vertex) == task.rules.from);
            line.rotate_left(start.unwrap_or(0));
        }
        let is_allowed =
            |line: &Vec<u32>| task.rules.check(&level.digraph, line, task.budget).is_ok();
        let is_plan = (1..=task.rules.lines).contains(&lines.len()) && lines.iter().all(is_allowed);
        is_plan.then(|| Solution { cost: level.cost(&lines, self.meter), lines })
    }

    /// The best plan that needs no search.
    fn first_plan(&self, task: &Task) -> Option<Solution> {
        let is_free = self.rules.required().next().is_none();
        let single =
            self.single.as_ref().map_or(self.network().sites[0], |(plan, _)| plan.lines[0][0]);
        let lines = self.first_lines.lines.iter().cloned().chain(is_free.then(|| vec![single]));
        let plans = lines.map(|line| vec![line]).chain([self.query.start_from.clone()]);
        plans.filter_map(|lines| self.checked(lines, task)).min_by(|a, b| a.cost.total_cmp(&b.cost))
    }

    /// The best plan that was found, whether it is proven, and how it came about.
    async fn find(
        &mut self,
        task: Task,
        mut incumbent: Option<Solution>,
        first_lines: Vec<Vec<u32>>,
    ) -> (Option<Solution>, bool, History) {
        let (meter, mut history) = (self.meter, History::new());
        let work = self.hierarchy.work * task.share;
        // An easy proof needs no search. A harder one is far quicker with a good plan to beat.
        let mut is_proven = self.prove(&task, &mut incumbent, work / 128.0).await;
        let share =
            task.share / if self.proof.is_some() && !self.network().is_dense() { 1.5 } else { 1.0 };
        let mut search = Search::new(Task { share, ..task }, first_lines);
        search.hints.extend(Some(self.query.start_from.clone()).filter(|lines| !lines.is_empty()));
        let mut hinted = vec![0; self.histories.len()];
        for epoch in task.stop.epochs() {
            self.report(&task, &incumbent);
            let is_over = task.stop.is_due(meter) && (epoch.0 > 0 || meter.is_finishing());
            if is_proven || is_over || self.network().clients.is_empty() {
                break;
            }
            // An epoch has to pay for a few passes before its first move.
            if epoch.0 > 0
                && work * epoch.effort() < 12.0 * self.network().graph.pass() as f64
                && epoch.end() < 1.0
            {
                continue;
            }
            for (other, hinted) in self.histories.iter().zip(&mut hinted) {
                let known = other.partition_point(|(found, _)| *found <= epoch);
                if std::mem::replace(hinted, known) < known {
                    search.hints.push(other[known - 1].1.lines.clone());
                }
            }
            let lines = search.epoch(&mut self.hierarchy, epoch, meter).await;
            let floor = self.floor();
            if let Some(found) =
                lines.and_then(|lines| self.checked(lines, &task)).filter(|it| it.cost >= floor)
            {
                Solution::improve(&mut incumbent, found);
            }
            let for_proof =
                if epoch.ends_with_proof() { work * epoch.end().max(0.125) } else { 0.0 };
            is_proven = self.prove(&task, &mut incumbent, for_proof).await;
            let turn = Turn { effort: epoch.end(), time: task.stop.time, is_last: false };
            let is_near = self.tighten(&task, turn, &mut incumbent, &mut is_proven).await;
            let is_new =
                |plan: &&Solution| history.last().is_none_or(|(_, old)| plan.cost < old.cost);
            history.extend(incumbent.as_ref().filter(is_new).map(|plan| (epoch, plan.clone())));
            if is_near {
                break;
            }
        }
        self.report(&task, &incumbent);
        (incumbent, is_proven, history)
    }

    /// The least that a step's search may report. Steps whose budgets follow from the solution differ
    /// from effort to effort, so they must not replace it, or more effort could do worse.
    fn floor(&self) -> f64 {
        let follows = self.query.limit().is_none() && self.query.budgets.is_empty();
        let solution =
            self.histories.first().and_then(|history| history.last()).filter(|_| follows);
        solution.map_or(0.0, |(_, solution)| solution.cost)
    }

    fn report(&self, task: &Task, incumbent: &Option<Solution>) {
        if let Some(incumbent) = incumbent.as_ref().filter(|_| task.rules == self.rules) {
            self.monitor.found(incumbent.cost);
        }
    }

    /// Whether no plan beats the incumbent, which it may improve.
    async fn prove(&self, task: &Task, incumbent: &mut Option<Solution>, work: f64) -> bool {
        let is_pinned = task.has_points && task.rules.required().next().is_some();
        if incumbent.as_ref().is_some_and(|plan| plan.cost <= self.least_cost || is_pinned) {
            return true;
        }
        let (level, Task { rules, budget, stop, .. }) = (self.network(), *task);
        let limit = allowance(budget);
        let Some(proof) = self.proof.as_ref().filter(|_| work > 0.0) else { return false };
        let mut attempt =
            Attempt { level, rules, limit, is_dropped: None, work: work as u64, stop: Some(stop) };
        if level.graph.vertex_count() <= TINY.0 {
            (attempt.work, attempt.stop) = (attempt.work.max(TINY.1), None);
        }
        proof.run(&attempt, incumbent, self.meter).await
    }

    /// Gives the bound a turn. Returns whether the incumbent is as near to it as the query asks.
    async fn tighten(
        &mut self,
        task: &Task,
        turn: Turn,
        incumbent: &mut Option<Solution>,
        is_proven: &mut bool,
    ) -> bool {
        let (Some(bound), Some(plan), false) = (&mut self.bound, incumbent, *is_proven) else {
            return false;
        };
        let (Level { graph, digraph, demand, .. }, Task { rules, budget, .. }) =
            (&self.hierarchy.levels[0], *task);
        let instance = Instance { graph, digraph, demand, rules, budget, meter: self.meter };
        let verdict = bound.take_turn(instance, (&plan.lines, plan.cost), turn).await;
        if let Some((line, cost)) = verdict.better {
            *plan = Solution { cost, lines: vec![line] };
        }
        *is_proven = verdict.is_proven;
        verdict.is_near
    }

    /// Gives the bound its last turn, and frees its memory.
    async fn end_bound(
        &mut self,
        task: &Task,
        incumbent: &mut Option<Solution>,
        mut is_proven: bool,
    ) -> bool {
        let turn = Turn { effort: task.stop.effort.min(1.0), time: task.stop.time, is_last: true };
        self.tighten(task, turn, incumbent, &mut is_proven).await;
        if let Some(bound) = self.bound.take() {
            self.lower_bound = Some(bound.lower().max(self.least_cost));
        }
        is_proven
    }

    /// A step that there is no time for. Without a plan of its own, it repeats the step before.
    fn hurried(&mut self, task: &Task) -> Option<Choice> {
        let plan = (!self.has_hurried).then(|| self.first_plan(task))??;
        self.has_hurried = true;
        Some(self.choice(plan, false))
    }

    /// The longest line comes first.
    fn choice(&self, Solution { cost, mut lines }: Solution, is_proven: bool) -> Choice {
        let digraph = &*self.network().digraph;
        let extent = |line: &Vec<u32>| self.rules.extent(digraph, line).unwrap_or_default();
        lines.sort_by_cached_key(|line| !extent(line).length.to_bits());
        let dearest = lines.iter().map(|line| extent(line).cost).fold(0.0, f64::max);
        let (length, build_cost) =
            (extent(&lines[0]).length, digraph.has_build_costs().then_some(dearest));
        Choice { build_cost, ..Choice::of_paths(lines, length, cost, is_proven) }
    }
}

impl PartialMethod for Searcher<'_> {
    const IS_EXACT: bool = false;

    async fn try_best(&mut self, budget: f64) -> Option<Choice> {
        let (limit, stop, steps) = (allowance(budget), self.stop(), self.steps);
        self.steps = steps.map(|(count, left)| (count, left.saturating_sub(1)));
        let is_hurried = self.meter.is_finishing()
            && steps.is_some()
            && self.network().graph.vertex_count() > TINY.0;
        if self.first_lines.is_impossible(budget) {
            return None;
        }
        let lines = self.rules.lines.min(6) as f64;
        let share = steps.map_or(1.0, |(count, _)| (STEPS_SHARE / count as f64).min(1.0));
        let has_points = limit < self.least_outlay;
        let share = share * if has_points { 1.0 } else { 0.2 + 0.8 * lines };
        let task = Task { rules: self.rules, budget, has_points, share, stop };
        if is_hurried {
            return self.hurried(&task);
        }
        let mut incumbent = self.first_plan(&task);
        if steps.is_none() {
            self.bound = Schedule::new(self.query, self.hierarchy.work * share);
        }
        if let Some(&(_, is_proven)) = self.single.as_ref().filter(|_| self.is_single(budget)) {
            self.report(&task, &incumbent);
            let is_proven = self.end_bound(&task, &mut incumbent, is_proven).await;
            return incumbent.map(|plan| self.choice(plan, is_proven));
        }
        let history;
        (incumbent, self.is_proven, history) =
            self.find(task, incumbent, self.first_lines.lines.clone()).await;
        self.is_proven = self.end_bound(&task, &mut incumbent, self.is_proven).await;
        self.histories.truncate(1);
        self.histories.push(history);
        let mut solution = incumbent?;
        trim(&mut solution, self.network(), &self.rules, self.meter).await;
        Some(self.choice(solution, self.is_proven))
    }

    fn expect(&mut self, budgets: &[f64]) {
        let limit = self.query.limit().unwrap_or(f64::INFINITY);
        let count = budgets.iter().filter(|&&budget| budget < limit).count();
        self.steps = Some((count, count));
    }
}
