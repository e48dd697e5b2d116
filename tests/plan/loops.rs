//! The search, where no proof stands behind it.

use fastrand::Rng;
use lcore::{Objective, PlanAnswer};

use crate::networks::{FAMILIES, Map};
use crate::oracle::{FIT, Oracle, Question, random_map, rounds};

/// A network beyond the size of any proof.
const LARGE: usize = 400;

fn search(map: &Map, question: &Question, effort: f64) -> PlanAnswer {
    let answer = lcore::plan(&map.build(), &question.query().effort(effort)).unwrap();
    Oracle::new(map, question).check_true(&answer);
    answer
}

#[test]
fn every_answer_is_true_and_claims_no_proof() {
    for mut rng in rounds(60).map(Rng::with_seed) {
        let (n, loops) = (rng.usize(330..700), rng.usize(10..400));
        let (map, question) = (random_map(n, loops, &mut rng), Question::random(n, &mut rng));
        let answer = search(&map, &question, [1e-9, 0.002, 0.01][rng.usize(..3)]);
        // All that is known without a proof is the cost of serving every vertex, and the best plan
        // of one vertex.
        let least = Oracle::new(&map, &question).cost(&Vec::from_iter(0..n as u32));
        let lengths = map.lengths.iter().copied().filter(|&length| length > 0.0);
        let shortest = lengths.reduce(f64::min).unwrap_or(1.0);
        let limit = question.max_length.unwrap_or(f64::INFINITY);
        let claims = answer.steps.iter().map(|step| (step.optimal, step.cost, step.budget));
        for (optimal, cost, budget) in
            claims.chain([(answer.plan.optimal, answer.plan.cost, limit)])
        {
            assert!(!optimal || cost == least || budget < shortest, "{question:?}");
        }
    }
}

/// Hanging weightless vertices far out on a small network changes no cost, but puts it out of a
/// proof's reach.
#[test]
fn the_search_alone_finds_the_best_path_of_a_small_network() {
    let (mut cases, mut misses) = (0, 0);
    for mut rng in rounds(150).map(Rng::with_seed) {
        let n = rng.usize(8..=16);
        let mut map = random_map(n, rng.usize(2..=7), &mut rng);
        let budget = [2.0, 4.0, 7.0, 12.0][rng.usize(..4)];
        let (max_length, budgets) = (Some(budget), vec![budget]);
        let question = Question { max_length, budgets, ..Question::random(n, &mut rng) };
        let plans = Oracle::new(&map, &question).all_plans();
        let fitting = plans.iter().filter(|plan| plan.0 <= budget * FIT);
        let best = fitting.map(|plan| plan.1).fold(f64::INFINITY, f64::min);

        map.lengths.resize(map.sources.len(), 1.0);
        (n..LARGE).for_each(|vertex| map.add(vertex - 1, vertex, 100.0));
        map.weights.resize(LARGE, 0.0);
        let cost = search(&map, &question, 0.2).plan.cost;
        assert!(cost >= best - 1e-9 * best);
        cases += 1;
        misses += usize::from(cost > best * FIT);
    }
    assert!(20 * misses <= cases, "{misses} of {cases} were not the best");
}

#[test]
fn a_proof_that_is_cut_short_claims_nothing_false() {
    let (mut proven, mut unproven) = (0, 0);
    for mut rng in rounds(40).map(Rng::with_seed) {
        let n = rng.usize(17..=22);
        let (map, question) = (random_map(n, 8, &mut rng), Question::random(n, &mut rng));
        let oracle = Oracle::new(&map, &question);
        let plans = oracle.all_plans();
        for step in search(&map, &question, [1e-4, 1e-3, 0.01][rng.usize(..3)]).steps {
            let fitting = plans.iter().filter(|plan| plan.0 <= step.budget * FIT);
            if step.optimal {
                oracle
                    .assert_near(step.cost, fitting.fold(f64::MAX, |best, plan| best.min(plan.1)));
            }
            *(if step.optimal { &mut proven } else { &mut unproven }) += 1;
        }
    }
    assert!(proven > 0 && unproven > 0, "{proven} proven, {unproven} not");
}

#[test]
fn more_effort_finds_more_and_the_same_effort_the_same() {
    let mut gains = Vec::new();
    for (_, make) in FAMILIES {
        let map = make(LARGE, &mut Rng::with_seed(1));
        let max_length = Some(2.0 * map.span());
        let question = Question { max_length, budgets: vec![0.0], ..Question::default() };
        let [hasty, again, patient] = [0.001, 0.001, 0.1].map(|e| search(&map, &question, e));
        assert_eq!(hasty, again);
        gains.push(hasty.plan.cost / patient.plan.cost);
    }
    // The least effort may be lucky on one family.
    gains.sort_by(f64::total_cmp);
    assert!(gains[0] >= 1.0 && gains[1] > 1.0, "{gains:?}");
}

/// The shapes that a search could stumble on, with no limit: each has a path through every vertex.
#[test]
fn a_ring_a_wheel_and_a_ladder_are_covered_whole() {
    let ring = || (0..LARGE).map(|at| (at, (at + 1) % LARGE));
    let wheel = ring().chain((2..LARGE - 1).map(|at| (0, at)));
    let ladder = ring().chain((1..LARGE / 2 - 1).map(|at| (at, LARGE - 1 - at)));
    for edges in [Vec::from_iter(ring()), wheel.collect(), ladder.collect()] {
        for (length, objective) in [(0.0, Objective::Farthest), (1e-200, Objective::Total)] {
            let mut map = Map { weights: vec![1.0; LARGE], ..Map::default() };
            edges.iter().for_each(|&(a, b)| map.add(a, b, length));
            let question = Question { objective, budgets: vec![0.0], ..Question::default() };
            let plan = search(&map, &question, 0.2).plan;
            assert!(plan.cost <= 0.01 * plan.baseline_cost, "{}", plan.cost / plan.baseline_cost);
        }
    }
}
