//! Lines from their definition, under every rule.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use fastrand::Rng;
use lcore::{Network, NetworkColumns, PlanAnswer, PlanQuery, Question, SolveError};

use crate::networks::Map;
use crate::oracle::{self, FIT, Oracle};

/// An objective for the oracle, and the same as a question, which may also have termini.
pub(crate) fn random_question(n: usize, rng: &mut Rng) -> (oracle::Question, Question<u32>) {
    let (demand, mut question) = (oracle::Question::random(n, rng), Question::default());
    (question.objective, question.radius) = (Some(demand.objective), demand.radius);
    (question.existing, question.budgets) = (demand.existing.clone(), demand.budgets.clone());
    (question.through_vertex, question.baseline_vertex) = (demand.through, demand.baseline);
    [question.from_vertex, question.to_vertex] =
        [(); 2].map(|()| (rng.u8(..4) == 0).then(|| rng.u32(..n as u32)));
    (demand, question)
}

/// A network with its columns, and a question.
pub(crate) struct Case {
    pub map: Map,
    /// Those that only lines heed.
    pub columns: NetworkColumns,
    /// The objective alone, for the oracle.
    pub demand: oracle::Question,
    pub question: Question<u32>,
}

impl Case {
    /// Each rule holds about one time in three. It has one line.
    pub(crate) fn random(map: Map, rng: &mut Rng) -> Self {
        let (n, edges) = (map.weights.len(), 0..map.sources.len());
        let mut columns = NetworkColumns::default();
        let [barred, one_way] = [(); 2].map(|()| [0, 0, 1, 3][rng.usize(..4)]);
        let first = edges.clone().position(|edge| map.sources[edge] != map.targets[edge]);
        let is_barred = |edge| Some(edge) != first && rng.u8(..10) < barred;
        columns.barred = edges.clone().map(is_barred).collect();
        columns.one_way = edges.clone().map(|_| rng.u8(..10) < one_way).collect();
        if rng.u8(..3) == 0 {
            let cost = |_| [0.0, 0.1, 1.0, 1.0, 2.5][rng.usize(..5)];
            columns.build_costs = edges.map(cost).collect();
        }

        let (demand, mut question) = random_question(n, rng);
        question.ring = question.to_vertex.is_none() && rng.u8(..3) == 0;
        let max_detour = [1.0, 1.25, 2.0].get(rng.usize(..6)).copied();
        question.max_detour = max_detour.filter(|_| !question.ring);
        question.include_step_paths = true;
        let mut case = Self { map, columns, demand, question };
        case.set_limit(case.demand.max_length);
        case
    }

    pub(crate) fn set_limit(&mut self, limit: Option<f64>) {
        match self.columns.build_costs.is_empty() {
            true => self.question.max_length = limit,
            false => self.question.max_build_cost = limit,
        }
        self.question.budgets.retain(|&budget| limit.is_none_or(|limit| budget <= limit));
    }

    pub(crate) fn limit(&self) -> f64 {
        self.question.limit().unwrap_or(f64::INFINITY)
    }

    pub(crate) fn network(&self) -> Network {
        let mut columns = self.columns.clone();
        Map {
            sources: columns.sources,
            targets: columns.targets,
            lengths: columns.lengths,
            weights: columns.weights,
        } = self.map.clone();
        Network::try_from(&columns).unwrap()
    }

    pub(crate) fn query(&self) -> PlanQuery {
        self.question.clone().into()
    }

    /// `None` if it finds no line.
    pub(crate) fn solve(&self, effort: impl Into<Option<f64>>) -> Option<PlanAnswer> {
        match lcore::plan(&self.network(), &self.query().effort(effort)) {
            Ok(answer) => Some(answer),
            Err(SolveError::NoLine { why, vertices, .. }) => {
                assert_eq!(why.matches(" vertex ").count(), vertices.len(), "{why}");
                None
            }
            Err(error) => panic!("{error}: {:?}", self.question),
        }
    }
}

pub(crate) struct LineOracle<'a> {
    case: &'a Case,
    pub walkers: Oracle<'a>,
    /// From each vertex, by neighbour: the build cost and length of each edge that a line may take.
    onward: Vec<BTreeMap<u32, Vec<[f64; 2]>>>,
    sites: BTreeSet<u32>,
}

impl<'a> LineOracle<'a> {
    pub(crate) fn new(case: &'a Case) -> Self {
        let (map, columns) = (&case.map, &case.columns);
        let (mut onward, mut sites) = (vec![BTreeMap::new(); map.weights.len()], BTreeSet::new());
        for (edge, (&a, &b)) in map.sources.iter().zip(&map.targets).enumerate() {
            let length = map.lengths.get(edge).copied().unwrap_or(1.0);
            let cost = columns.build_costs.get(edge).copied().unwrap_or(length);
            let ways = &[(a, b), (b, a)][..2 - usize::from(columns.one_way[edge])];
            for &(from, to) in ways.iter().filter(|_| a != b && !columns.barred[edge]) {
                onward[from as usize].entry(to).or_insert(Vec::new()).push([cost, length]);
                sites.extend([a, b]);
            }
        }
        Self { case, walkers: Oracle::new(map, &case.demand), onward, sites }
    }

    /// The shortest way that a line may take, by relaxing edges until nothing changes.
    fn direct(&self, start: u32, end: u32) -> f64 {
        let (mut found, mut queue) = (BTreeMap::from([(start, 0.0)]), VecDeque::from([start]));
        while let Some(vertex) = queue.pop_front() {
            for (&to, edges) in &self.onward[vertex as usize] {
                let far =
                    edges.iter().map(|edge| found[&vertex] + edge[1]).fold(f64::MAX, f64::min);
                if found.get(&to).is_none_or(|&known| far < known) {
                    found.insert(to, far);
                    queue.push_back(to);
                }
            }
        }
        found[&end]
    }

    /// The build cost and the length of a line that meets the question, whatever the budget.
    fn measure(&self, line: &[u32]) -> Option<[f64; 2]> {
        let (question, start, end) = (&self.case.question, line[0], line[line.len() - 1]);
        let has_shape = BTreeSet::from_iter(line).len() == line.len()
            && self.sites.contains(&start)
            && !(question.ring && line.len() == 2)
            && question.from_vertex.is_none_or(|from| from == start)
            && question.to_vertex.is_none_or(|to| to == end)
            && question.through_vertex.is_none_or(|through| line.contains(&through));
        let closed = [line, &line[..usize::from(question.ring && line.len() > 1)]].concat();
        let [mut cost, mut length] = has_shape.then_some([0.0; 2])?;
        for ends in closed.windows(2) {
            let edges = self.onward[ends[0] as usize].get(&ends[1])?;
            let edge = edges.iter().min_by(|a, b| a.partial_cmp(b).unwrap())?;
            [cost, length] = [cost + edge[0], length + edge[1]];
        }
        let is_direct = |most: f64| length <= most * self.direct(start, end) * FIT;
        question.max_detour.is_none_or(is_direct).then_some([cost, length])
    }

    /// Every line that meets the question at some budget, with its build cost.
    pub(crate) fn all_lines(&self) -> Vec<(Vec<u32>, f64)> {
        let (mut paths, mut next) = (Vec::from_iter(self.sites.iter().map(|&at| vec![at])), 0);
        while let Some(path) = paths.get(next).cloned() {
            let onward = self.onward[path[path.len() - 1] as usize].keys();
            let new = onward.filter(|to| !path.contains(to));
            paths.extend(new.map(|&to| [&path[..], &[to]].concat()));
            next += 1;
        }
        paths.into_iter().filter_map(|path| self.measure(&path).map(|it| (path, it[0]))).collect()
    }

    /// The least cost of any set of these lines that the question and the budget allow.
    pub(crate) fn least_cost(&self, lines: &[(Vec<u32>, f64)], budget: f64) -> Option<f64> {
        let as_set = |line: &[u32]| line.iter().fold(0u32, |set, vertex| set | 1 << vertex);
        let fitting = lines.iter().filter(|line| line.1 <= budget * FIT);
        let singles = BTreeSet::from_iter(fitting.map(|line| as_set(&line.0)));
        let mut plans = singles.clone();
        for _ in 1..self.case.question.lines {
            plans = plans.iter().flat_map(|a| singles.iter().map(move |b| a | b)).collect();
        }
        let vertices = |set: u32| Vec::from_iter((0..32).filter(|vertex| set >> vertex & 1 == 1));
        plans.into_iter().map(|set| self.walkers.cost(&vertices(set))).reduce(f64::min)
    }

    pub(crate) fn context(&self) -> String {
        let Case { map, columns, question, .. } = self.case;
        format!("{question:?} on {:?}", (map.weights.len() < 30).then_some((map, columns)))
    }

    /// Checks all that must hold of an answer, whether or not it is the best.
    pub(crate) fn check_true(&self, PlanAnswer { steps, plan, .. }: &PlanAnswer) {
        let check = |budget: f64, lines: &[Vec<u32>], figures: [f64; 2], built: Option<f64>| {
            let context = || format!("{lines:?} for {budget} of {}", self.context());
            let measure =
                |line: &Vec<u32>| self.measure(line).unwrap_or_else(|| panic!("{}", context()));
            let measures = Vec::from_iter(lines.iter().map(measure));
            let [dearest, longest] =
                [0, 1].map(|index| measures.iter().map(|it| it[index]).fold(0.0, f64::max));
            assert!(lines.len() <= self.case.question.lines.max(1) as usize, "{}", context());
            assert!(dearest <= budget * FIT && measures[0][1] * FIT >= longest, "{}", context());
            assert_eq!(built.is_none(), self.case.columns.build_costs.is_empty());
            self.walkers.assert_near(built.unwrap_or(figures[1]), dearest);
            self.walkers.assert_near(figures[0], self.walkers.cost(&lines.concat()));
            self.walkers.assert_near(figures[1], longest);
        };
        check(self.case.limit(), &plan.paths, [plan.cost, plan.length], plan.build_cost);
        assert!(plan.paths[0].starts_with(&[plan.start]) && plan.paths[0].ends_with(&[plan.end]));
        for step in steps {
            check(step.budget, &step.paths, [step.cost, step.length], step.build_cost);
        }
        let costs = steps.iter().map(|step| step.cost).chain([plan.cost]);
        assert!(costs.is_sorted_by(|a, b| *a >= b - 1e-12 * b), "costs rise: {}", self.context());
    }
}
