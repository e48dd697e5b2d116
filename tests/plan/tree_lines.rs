//! One line on a tree, under every rule, against all the paths that the tree has.

use fastrand::Rng;
use lcore::{Network, NetworkColumns, Objective, PlanAnswer, Question, SolveError};

use crate::line_oracle::random_question;
use crate::networks::Map;
use crate::oracle::{self, FIT, Oracle, random_map, rounds};

struct Case {
    map: Map,
    columns: NetworkColumns,
    /// The objective alone, for the oracle.
    demand: oracle::Question,
    question: Question<u32>,
}

impl Case {
    fn random(n: usize, rng: &mut Rng) -> Self {
        let mut map = random_map(n, 0, rng);
        // A line may have to take a longer edge than walkers do.
        for _ in 0..[0, 0, 3][rng.usize(..3)] {
            let edge = rng.usize(..n - 1);
            map.sources.push(map.targets[edge]);
            map.targets.push(map.sources[edge]);
            map.lengths.extend(map.lengths.get(edge).map(|length| 2.0 * length * rng.f64()));
        }
        let mut columns = NetworkColumns::default();
        (columns.sources, columns.targets) = (map.sources.clone(), map.targets.clone());
        (columns.lengths, columns.weights) = (map.lengths.clone(), map.weights.clone());
        let (edges, tenths) = (0..map.sources.len(), [0, 1, 3, 7][rng.usize(..4)]);
        columns.barred = edges.clone().map(|edge| edge > 0 && rng.u8(..10) < tenths).collect();
        if rng.bool() {
            columns.build_costs =
                edges.map(|_| [0.0, 0.1, 1.0, 1.0, 2.5][rng.usize(..5)]).collect();
        }

        let (demand, mut question) = random_question(n, rng);
        question.ring = question.to_vertex.is_none() && rng.u8(..10) == 0;
        let has_only_way = columns.sources.len() < n || columns.build_costs.is_empty();
        question.max_detour = (has_only_way && !question.ring && rng.bool()).then_some(1.0);
        match columns.build_costs.is_empty() {
            true => question.max_length = demand.max_length,
            false => question.max_build_cost = demand.max_length,
        }
        question.include_step_paths = true;
        Self { map, columns, demand, question }
    }

    /// The edges that a line may take from a vertex: where to, their build cost and their length.
    fn edges(&self, from: u32) -> impl Iterator<Item = (u32, f64, f64)> {
        let NetworkColumns { sources, targets, lengths, barred, build_costs, .. } = &self.columns;
        let touches =
            move |&edge: &usize| !barred[edge] && [sources[edge], targets[edge]].contains(&from);
        (0..sources.len()).filter(touches).map(move |edge| {
            let length = lengths.get(edge).copied().unwrap_or(1.0);
            (
                sources[edge] ^ targets[edge] ^ from,
                build_costs.get(edge).copied().unwrap_or(length),
                length,
            )
        })
    }

    /// Every path that can be built, with its build cost and its length.
    fn paths(&self) -> Vec<(Vec<u32>, f64, f64)> {
        let sites = (0..self.map.weights.len() as u32).filter(|&at| self.edges(at).count() > 0);
        let (mut paths, mut next) = (Vec::from_iter(sites.map(|at| (vec![at], 0.0, 0.0))), 0);
        while let Some((path, build_cost, length)) = paths.get(next).cloned() {
            let mut edges = Vec::from_iter(self.edges(path[path.len() - 1]));
            edges.sort_by(|a, b| a.partial_cmp(b).unwrap());
            edges.dedup_by_key(|edge| edge.0);
            for edge in edges.into_iter().filter(|edge| !path.contains(&edge.0)) {
                paths.push(([&path[..], &[edge.0]].concat(), build_cost + edge.1, length + edge.2));
            }
            next += 1;
        }
        paths
    }

    fn allows(&self, path: &[u32]) -> bool {
        let question = &self.question;
        question.from_vertex.is_none_or(|from| path[0] == from)
            && question.to_vertex.is_none_or(|to| path.ends_with(&[to]))
            && question.through_vertex.is_none_or(|through| path.contains(&through))
            && (!question.ring || path.len() == 1)
    }

    /// Returns whether there is a line.
    fn check(&self) -> bool {
        let (oracle, question) = (Oracle::new(&self.map, &self.demand), &self.question);
        let context = format!("{question:?} on {:?}", self.columns);
        let mut lines = self.paths();
        let sites = lines.iter().filter(|line| line.0.len() == 1);
        let best_site = sites.map(|line| oracle.cost(&line.0)).fold(f64::INFINITY, f64::min);
        lines.retain(|line| self.allows(&line.0));
        let costs = Vec::from_iter(lines.iter().map(|line| oracle.cost(&line.0)));
        let best = |budget: f64| {
            let fitting = lines.iter().zip(&costs).filter(|(line, _)| line.1 <= budget * FIT);
            fitting.map(|(_, &cost)| cost).reduce(f64::min)
        };
        let check = |budget: f64,
                     path: &[u32],
                     [cost, length]: [f64; 2],
                     build_cost: Option<f64>| {
            let line = lines.iter().find(|line| line.0 == path).expect(&context);
            assert!(line.1 <= budget * FIT, "{path:?} for {context}");
            assert_eq!(build_cost.is_none(), self.columns.build_costs.is_empty());
            oracle.assert_near(build_cost.unwrap_or(length), line.1);
            oracle.assert_near(length, line.2);
            oracle.assert_near(cost, oracle.cost(path));
            let least = best(budget).unwrap();
            assert!(cost <= least * FIT + 1e-12, "{path:?} is not {least} at {budget}: {context}");
            for shorter in [&path[1..], &path[..path.len() - 1]] {
                let is_needless = !shorter.is_empty()
                    && self.allows(shorter)
                    && oracle.cost(shorter) <= oracle.cost(path);
                assert!(!is_needless, "{path:?} has an idle end: {context}");
            }
        };

        let limit = question.limit().unwrap_or(f64::INFINITY);
        let network = Network::try_from(&self.columns).unwrap();
        let PlanAnswer { steps, plan, .. } = match lcore::plan(&network, &question.clone().into()) {
            Ok(answer) => answer,
            Err(SolveError::NoLine { why, vertices, .. }) => {
                assert_eq!(best(limit), None, "{why}: {context}");
                assert_eq!(why.matches("vertex ").count(), vertices.len(), "{why}");
                return false;
            }
            Err(error) => panic!("{error}: {context}"),
        };
        assert!(plan.optimal && steps.iter().all(|step| step.optimal));
        assert_eq!(plan.paths[0][0], plan.start);
        check(limit, &plan.paths[0], [plan.cost, plan.length], plan.build_cost);
        for step in &steps {
            check(step.budget, &step.paths[0], [step.cost, step.length], step.build_cost);
        }
        if !question.budgets.is_empty() {
            let admitted = question.budgets.iter().filter(|&&budget| best(budget).is_some());
            assert!(admitted.eq(steps.iter().map(|step| &step.budget)), "{context}");
        }
        let baseline = match question.baseline_vertex.or(question.through_vertex) {
            None if question.existing.is_empty() => best_site,
            vertex => oracle.cost(vertex.as_slice()),
        };
        oracle.assert_near(plan.baseline_cost, baseline);
        true
    }
}

#[test]
fn every_rule_with_every_objective() {
    let mut answered = [0; 3];
    for mut rng in rounds(5000).map(Rng::with_seed) {
        let most = if rng.u8(..20) == 0 { 40 } else { 12 };
        let case = Case::random(rng.usize(2..=most), &mut rng);
        let objectives = [Objective::Total, Objective::Farthest, Objective::Coverage];
        let index = objectives.iter().position(|&other| other == case.demand.objective);
        answered[index.unwrap()] += usize::from(case.check());
    }
    assert!(answered.iter().all(|&count| count > 800), "{answered:?}");
}

#[test]
fn a_refusal_says_what_would_fit() {
    // 0 ─ 1 ─ 2 ═ 3 ─ 4 ═ 5, where ═ is barred.
    let mut columns = NetworkColumns::default();
    (columns.sources, columns.targets) = ((0..5).collect(), (1..6).collect());
    columns.barred = vec![false, false, true, false, true];
    let network = Network::try_from(&columns).unwrap();
    for ([from, to, through], words) in [
        ([0, 2, 1], "between vertex 0 and vertex 2 needs a length of 2, and the budget is 1"),
        ([0, 1, 2], "does not pass through vertex 2"),
        ([0, 4, 1], "is barred from vertex 2 to vertex 3"),
        ([4, 5, 4], "every edge at vertex 5 is barred"),
    ] {
        let mut question = Question::default();
        (question.from_vertex, question.to_vertex) = (Some(from), Some(to));
        (question.through_vertex, question.max_length) = (Some(through), Some(1.0));
        let error = lcore::plan(&network, &question.into()).unwrap_err();
        assert!(
            matches!(error, SolveError::NoLine { .. }) && error.to_string().ends_with(words),
            "{error}"
        );
    }
}
