//! Every path of a tree, costed from the definition. It shares nothing with the solver.

use lcore::{LengthRule, Query, SolveError, proto};

use crate::shapes;

pub(crate) struct Oracle<'a> {
    columns: &'a proto::Tree,
    near: Vec<Vec<(usize, f64)>>,
    /// How many copies of the last vertex the solver gets too.
    padding: usize,
}

impl<'a> Oracle<'a> {
    pub(crate) fn new(columns: &'a proto::Tree) -> Self {
        let mut near = vec![Vec::new(); columns.sources.len() + 1];
        for (edge, (&a, &b)) in columns.sources.iter().zip(&columns.targets).enumerate() {
            let length = *columns.lengths.get(edge).unwrap_or(&1.0);
            near[a as usize].push((b as usize, length));
            near[b as usize].push((a as usize, length));
        }
        Self { columns, near, padding: 0 }
    }

    /// Makes the solver take its short cuts for large trees. The last two vertices must be
    /// weightless twin leaves, so that any more of them add no new kind of path.
    pub(crate) fn padded(self, padding: usize) -> Self {
        Self { padding, ..self }
    }

    fn tree(&self) -> lcore::Tree {
        let mut columns = self.columns.clone();
        for copy in (self.near.len() as u32..).take(self.padding) {
            columns.sources.extend(columns.sources.last().copied());
            columns.targets.push(copy);
            columns.lengths.extend(columns.lengths.last().copied());
            columns.weights.push(0.0);
        }
        shapes::build(&columns)
    }

    /// Puts a twin in the place of each copy.
    fn unpad(&self, mut path: Vec<u32>) -> Vec<u32> {
        let count = self.near.len() as u32;
        for end in [0, path.len() - 1] {
            if path[end] >= count {
                path[end] = if path.contains(&(count - 1)) { count - 2 } else { count - 1 };
            }
        }
        path
    }

    fn weight(&self, vertex: usize) -> f64 {
        *self.columns.weights.get(vertex).unwrap_or(&1.0)
    }

    /// Each vertex, in the order reached from `path`, with the one before it and its distance.
    fn walk(&self, path: &[u32]) -> Vec<(usize, usize, f64)> {
        let mut seen = vec![false; self.near.len()];
        path.iter().for_each(|&vertex| seen[vertex as usize] = true);
        let mut found: Vec<_> = path.iter().map(|&v| (v as usize, v as usize, 0.0)).collect();
        for index in 0..self.near.len() {
            let (vertex, _, distance) = found[index];
            for &(other, length) in &self.near[vertex] {
                if !std::mem::replace(&mut seen[other], true) {
                    found.push((other, vertex, distance + length));
                }
            }
        }
        found
    }

    pub(crate) fn cost(&self, path: &[u32]) -> f64 {
        self.walk(path).iter().map(|&(vertex, _, distance)| self.weight(vertex) * distance).sum()
    }

    pub(crate) fn length(&self, path: &[u32]) -> f64 {
        let edge = |pair: &[u32]| {
            let mut near = self.near[pair[0] as usize].iter();
            near.find(|edge| edge.0 == pair[1] as usize).expect("neighbours").1
        };
        path.windows(2).map(edge).sum()
    }

    /// Hands `visit` the length and cost of every path that holds `through`.
    pub(crate) fn all_paths(&self, through: Option<u32>, mut visit: impl FnMut(f64, f64)) {
        let count = self.near.len();
        let single: Vec<f64> = (0..count as u32).map(|vertex| self.cost(&[vertex])).collect();
        let total: f64 = (0..count).map(|vertex| self.weight(vertex)).sum();
        for start in 0..count {
            let mut holds = vec![false; count];
            for (end, before, length) in self.walk(&[start as u32]) {
                holds[end] = holds[before] || through.is_none_or(|vertex| vertex as usize == end);
                if holds[end] {
                    visit(length, (single[start] + single[end] - total * length) / 2.0);
                }
            }
        }
    }

    /// Solves for each of `limits`, with the default steps and with `limits` for budgets, and
    /// checks all that the API promises of each answer.
    pub(crate) fn check(&self, limits: &[Option<f64>], rule: LengthRule, through: Option<u32>) {
        let mut paths = Vec::new();
        self.all_paths(through, |length, cost| paths.push((length, cost)));
        paths.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        paths.dedup_by_key(|path| path.0);
        let mut numbers = self.columns.lengths.iter().chain(&self.columns.weights);
        let whole = numbers.all(|number| number.fract() == 0.0);
        let slack = if whole { 0.0 } else { 1e-9 * paths[0].1 + 1e-8 };
        let case = Case { oracle: self, paths, slack, exact: rule == LengthRule::Exact, through };

        let tree = self.tree();
        for &limit in limits {
            let query = Query::new().max_length(limit).length_rule(rule).through_vertex(through);
            let fitting =
                limits.iter().flatten().filter(|&&budget| limit.is_none_or(|l| budget <= l));
            for query in [query.clone(), query.budgets(fitting.copied())] {
                let context = || format!("{query:?} on {:?}", self.columns);
                let answer = match lcore::solve(&tree, &query) {
                    Err(SolveError::NoSuchPath { longest, .. }) => {
                        assert_eq!(longest, case.paths.len() - 1, "{}", context());
                        assert!(case.exact && limit > Some(longest as f64), "{}", context());
                        continue;
                    }
                    answer => answer.unwrap(),
                };
                let core = answer.solution();
                assert!((core.baseline_cost - case.paths[0].1).abs() <= slack, "{}", context());
                let steps =
                    answer.steps().map(|s| (s.budget, s.length, s.cost, s.saving, s.start, s.end));
                let last = limit.unwrap_or(f64::MAX);
                let solution = (last, core.length, core.cost, core.saving, core.start, core.end);
                let mut checked = None;
                for (budget, length, cost, saving, start, end) in steps.chain([solution]) {
                    assert_eq!(saving, core.baseline_cost - cost);
                    let mut fault = case.fault_of_cost(budget, length, cost);
                    if checked.replace((length, cost, start, end)) != checked {
                        let path = self.unpad(tree.path(start, end).unwrap());
                        fault = fault.or(case.fault_of_path(&path, length, cost));
                    }
                    assert_eq!(fault, None, "budget {budget}, {start} to {end}: {}", context());
                }
            }
        }
    }
}

struct Case<'a> {
    oracle: &'a Oracle<'a>,
    /// The least cost for each length, ascending.
    paths: Vec<(f64, f64)>,
    slack: f64,
    exact: bool,
    through: Option<u32>,
}

impl Case<'_> {
    fn fault_of_cost(&self, budget: f64, length: f64, cost: f64) -> Option<&'static str> {
        let fits =
            |length| if self.exact { length == budget } else { length <= budget * (1.0 + 1e-9) };
        let costs = self.paths.iter().filter(|path| fits(path.0)).map(|path| path.1);
        let least = costs.fold(f64::INFINITY, f64::min);
        first_fault([
            (fits(length), "too long"),
            (cost >= 0.0 && (cost - least).abs() <= self.slack, "not the least cost"),
        ])
    }

    fn fault_of_path(&self, path: &[u32], length: f64, cost: f64) -> Option<&'static str> {
        let allowed = |path: &[u32]| self.through.map_or(!path.is_empty(), |v| path.contains(&v));
        let true_cost = self.oracle.cost(path);
        let as_good = |shorter| allowed(shorter) && self.oracle.cost(shorter) <= true_cost;
        first_fault([
            (allowed(path), "misses its vertex"),
            ((self.oracle.length(path) - length).abs() <= 1e-9 * length, "another length"),
            ((true_cost - cost).abs() <= self.slack, "another cost"),
            (self.exact || !(as_good(&path[1..]) || as_good(&path[..path.len() - 1])), "idle end"),
        ])
    }
}

fn first_fault<const N: usize>(checks: [(bool, &'static str); N]) -> Option<&'static str> {
    checks.into_iter().find(|check| !check.0).map(|check| check.1)
}
