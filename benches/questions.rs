//! The other questions on trees, as multiples of the core's time on the same tree and budgets.
//!
//! Arguments choose sections and shapes: `cargo bench --bench questions -- one-path line star`.

mod support;

use fastrand::Rng;
use lcore::{Network, NetworkColumns, Plan, PlanQuery, Query, proto};
use support::questions::ask;
use support::{medians, run_chosen, seconds, shapes, solve, table};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const ONE_PATH: [&str; 4] = ["farthest", "coverage", "existing", "four leaves, no limit"];
const PROOFS: [&str; 2] = ["two paths", "four leaves"];

fn main() {
    run_chosen(&[
        ("one-path", one_path),
        ("proofs", proofs),
        ("growth", growth),
        ("lines", lines),
        ("edges", edges),
    ]);
}

/// A tree with real lengths, and the length of its core with no limit.
struct Case(proto::Tree, f64);

impl Case {
    fn new(shape: shapes::Shape, vertices: usize) -> Self {
        let tree = shape.real(vertices, &mut Rng::with_seed(1));
        let length = solve(&tree, &Query::new().skip_steps(true)).length;
        Self(tree, length)
    }

    /// The core's query, and the question's. One path has 100 budgets up to the core's length, and
    /// a proof one budget of half of it.
    fn queries(&self, question: &str) -> (Query, PlanQuery) {
        let base = match question {
            "four leaves, no limit" => Query::new().skip_steps(true),
            "two paths" | "four leaves" => Query::new().max_length(self.1 / 2.0).skip_steps(true),
            _ => Query::new().max_length(self.1),
        };
        (base.clone(), ask(question, base, self.1, self.0.weights.len()))
    }

    fn plan(&self, query: &PlanQuery) -> Plan {
        let proto::Tree { sources, targets, lengths, weights } = &self.0;
        let network = Network::new(sources, targets, lengths, weights).expect("a tree");
        lcore::plan(&network, query).expect("a valid query").plan
    }

    /// The seconds of the question and of the core.
    fn times(&self, question: &str, rounds: usize) -> [f64; 2] {
        let (base, query) = self.queries(question);
        let prove = || assert!(self.plan(&query).optimal, "{question} was not proven");
        medians(rounds, || [seconds(prove), seconds(|| solve(&self.0, &base))])
    }

    fn ratio(&self, question: &str) -> f64 {
        let [question, core] = self.times(question, 3);
        question / core
    }
}

fn one_path() {
    table("1000000 vertices, ÷ the core", ONE_PATH, |shape| {
        let case = Case::new(shape, 1_000_000);
        ONE_PATH.map(|question| case.ratio(question))
    });
}

fn proofs() {
    table("100000 vertices, proven, ÷ the core", PROOFS, |shape| {
        let case = Case::new(shape, 100_000);
        PROOFS.map(|question| case.ratio(question))
    });
}

fn growth() {
    let questions = [ONE_PATH[0], ONE_PATH[1], ONE_PATH[2], PROOFS[0], PROOFS[1]];
    table("The time at 100000 vertices ÷ that at 10000", questions, |shape| {
        let cases = [100_000, 10_000].map(|vertices| Case::new(shape, vertices));
        questions.map(|question| cases[0].times(question, 1)[0] / cases[1].times(question, 3)[0])
    });
}

/// The time at a million vertices ÷ that at a tenth as many. Linear time gives 10.
fn growth_to_a_million(time: impl Fn(usize) -> f64) -> f64 {
    time(1_000_000) / medians(3, || [time(100_000)])[0]
}

/// With build costs and one edge in a thousand barred, and 100 budgets.
fn lines() {
    let questions = ["total", "farthest", "coverage", "existing"];
    table("A line with rules: the time at 1000000 vertices ÷ that at 100000", questions, |shape| {
        questions.map(|question| {
            growth_to_a_million(|vertices| {
                let (case, mut rng) = (Case::new(shape, vertices), Rng::with_seed(3));
                let query = ask(question, Query::new(), case.1, vertices);
                let mut columns = NetworkColumns::from(proto::Network::from(case.0));
                columns.barred = (1..vertices).map(|_| rng.u16(..1000) == 0).collect();
                columns.build_costs = (1..vertices).map(|_| rng.f64()).collect();
                seconds(|| lcore::plan(&Network::try_from(&columns).expect("a tree"), &query))
            })
        })
    });
}

/// With unit lengths and no budgets, so that there is a step for each number of edges.
fn edges() {
    let questions = ["coverage", "existing"];
    table(
        "A step for each edge: the time at 1000000 vertices ÷ that at 100000",
        questions,
        |shape| {
            questions.map(|question| {
                growth_to_a_million(|vertices| {
                    let mut tree = shape.real(vertices, &mut Rng::with_seed(1));
                    tree.lengths.clear();
                    let (case, query) =
                        (Case(tree, 0.0), ask(question, Query::new(), 20.0, vertices));
                    seconds(|| case.plan(&query))
                })
            })
        },
    );
}
