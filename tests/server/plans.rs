//! `PlanService` gives the library's answers, and refuses bad jobs by name.

use lcore::proto::plan_batch_response::Outcome;
use lcore::proto::plan_service_client::PlanServiceClient;
use lcore::proto::{
    JobError, Network, Objective, PlanBatchRequest, PlanQuery, PlanRequest, PlanResponse, Query,
    Tree,
};
use prost::Message;
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::Code;

use crate::harness::*;
use crate::rpc::{self, grid, line, unary};

pub(crate) fn ask(network: Tree, change: impl FnOnce(&mut PlanQuery)) -> PlanRequest {
    let mut request = PlanRequest::from(unary(network, Query::default()));
    change(request.query.as_mut().unwrap());
    request
}

fn third<T: Copy>(column: &[T], part: usize) -> Vec<T> {
    column[column.len() * part / 3..column.len() * (part + 1) / 3].to_vec()
}

/// Asks through `Plan`, and in three parts through `PlanBatch`. The two must agree.
pub(crate) async fn plan(worker: &Worker, request: PlanRequest) -> Result<PlanResponse, JobError> {
    let channel = rpc::connect(worker.address).await;
    let mut stub = PlanServiceClient::new(channel).max_decoding_message_size(usize::MAX);
    let (whole, mut query) = (request.network.clone().unwrap(), request.query.clone());
    let parts = (0..3).map(move |part| {
        let (mut request, mut network) = (PlanBatchRequest::default(), Network::default());
        network.sources = third(&whole.sources, part);
        network.targets = third(&whole.targets, part);
        network.lengths = third(&whole.lengths, part);
        network.weights = third(&whole.weights, part);
        network.barred = third(&whole.barred, part);
        network.one_way = third(&whole.one_way, part);
        network.build_costs = third(&whole.build_costs, part);
        (request.network, request.query) = (Some(network), query.take());
        (request.job_id, request.more) = ("job".into(), part < 2);
        request
    });
    let mut responses = stub.plan_batch(tokio_stream::iter(parts)).await.unwrap().into_inner();
    let mut reply = PlanResponse::default();
    let outcome = loop {
        let response = responses.message().await.unwrap().unwrap();
        assert!(response.encoded_len() < 1 << 20 && response.job_id == "job");
        reply.steps.extend(response.steps);
        reply.path.extend(response.path);
        if let Some(outcome) = response.outcome {
            break outcome;
        }
    };
    let whole = stub.plan(request).await.map(tonic::Response::into_inner);
    match outcome {
        Outcome::Solution(solution) => {
            reply.solution = Some(solution);
            assert_eq!(whole.unwrap(), reply);
            Ok(reply)
        }
        Outcome::Error(error) => {
            assert_refused(&whole.unwrap_err(), error.code.into(), &error.reason, "");
            Err(error)
        }
        other => panic!("{other:?}"),
    }
}

#[tokio::test]
async fn a_tree_gets_the_answer_of_core_service() {
    let worker = Worker::start(&[]);
    let query = Query { max_length: Some(300.0), include_step_paths: true, ..Query::default() };
    let request = unary(line(1000), query);
    let core = worker.stub().await.solve_core(request.clone()).await.unwrap().into_inner();
    let reply = plan(&worker, request.into()).await.unwrap();
    assert!(
        reply.steps.iter().all(|step| step.optimal && step.path_sizes == [step.path.len() as u32])
    );
    assert!(reply.solution.as_ref().is_some_and(|plan| plan.optimal && plan.path_sizes == [301]));
    assert_eq!(core, reply.into());
}

#[tokio::test]
async fn each_question_gets_the_librarys_answer() {
    let worker = Worker::start(&[]);
    let comb = Tree { sources: (1..60).map(|vertex| vertex / 3).collect(), ..line(60) };
    let base =
        || lcore::PlanQuery::from(lcore::Query::new().max_length(6.0)).include_step_paths(true);
    type Change = fn(&mut PlanQuery);
    let cases: [(Tree, Change, _); 5] = [
        (grid(12), |query| query.effort = Some(0.05), base().effort(0.05)),
        (grid(3), |query| query.existing = vec![8, 0], base().existing([8, 0])),
        (comb.clone(), |query| query.paths = 2, base().paths(2)),
        (comb.clone(), |query| query.leaves = 4, base().leaves(4)),
        (
            comb,
            |query| (query.objective, query.radius) = (Objective::Coverage.into(), Some(1.0)),
            base().objective(lcore::Objective::Coverage).radius(1.0),
        ),
    ];
    for (columns, change, query) in cases {
        let Tree { sources, targets, lengths, weights } = &columns;
        let network = lcore::Network::new(sources, targets, lengths, weights).unwrap();
        let answer = lcore::plan(&network, &query).unwrap();
        let request = ask(columns, |query| {
            (query.max_length, query.include_step_paths) = (Some(6.0), true);
            change(query);
        });
        let reply = plan(&worker, request).await.unwrap();

        let flat = |paths: &[Vec<u32>]| {
            (paths.concat(), paths.iter().map(|path| path.len() as u32).collect())
        };
        let (sent, plan) = (reply.solution.unwrap(), answer.plan);
        assert_eq!((sent.cost, sent.saving, sent.optimal), (plan.cost, plan.saving, plan.optimal));
        assert_eq!((reply.path, sent.path_sizes), flat(&plan.paths));
        let expected = answer.steps.iter().map(|step| (step.cost, step.optimal, flat(&step.paths)));
        let sent = reply
            .steps
            .into_iter()
            .map(|step| (step.cost, step.optimal, (step.path, step.path_sizes)));
        assert!(expected.len() > 0 && expected.eq(sent));
    }
    worker.until_idle().await;
}

#[tokio::test]
async fn a_bad_job_is_refused_by_name() {
    let limits = [
        ("LIMITS__MAX_VERTICES", "100"),
        ("LIMITS__MAX_EDGES", "150"),
        ("LIMITS__MAX_EXISTING", "2"),
    ];
    let worker = Worker::start(&limits);
    let edges = |sources: &[u32], targets: &[u32]| {
        ask(Tree { sources: sources.into(), targets: targets.into(), ..Tree::default() }, |_| {})
    };
    let cases = [
        (edges(&[0, 1, 2, 3], &[1, 2, 0, 4]), "DISCONNECTED", "2 parts", &[0, 3][..]),
        (edges(&[0], &[u32::MAX]), "VERTEX_OUT_OF_RANGE", "4294967295", &[u32::MAX]),
        (edges(&[0, 1], &[1]), "SIZE_MISMATCH", "targets", &[]),
        (ask(Tree { lengths: vec![-1.0], ..line(2) }, |_| {}), "INVALID_NUMBER", "-1", &[0, 1]),
        (ask(line(3), |query| query.objective = 9), "INVALID_QUERY", "objective is 9", &[]),
        (ask(grid(2), |query| query.paths = 2), "INVALID_QUERY", "loops", &[]),
        (ask(line(3), |query| query.effort = Some(f64::INFINITY)), "INVALID_QUERY", "effort", &[]),
        (
            ask(line(3), |query| query.effort = Some(1e9)),
            "LIMIT_EXCEEDED",
            "limits.max_effort",
            &[],
        ),
        (
            ask(line(3), |query| query.existing = vec![0; 3]),
            "LIMIT_EXCEEDED",
            "limits.max_existing",
            &[],
        ),
        (ask(line(101), |_| {}), "LIMIT_EXCEEDED", "limits.max_vertices", &[]),
        // Its 100 vertices are within their limit, though it has 180 edges.
        (ask(grid(10), |_| {}), "LIMIT_EXCEEDED", "limits.max_edges", &[]),
    ];
    for (request, reason, words, vertices) in cases {
        let error = plan(&worker, request).await.unwrap_err();
        assert_eq!((&error.reason[..], &error.vertices[..]), (reason, vertices));
        assert!(error.message.contains(words), "{}", error.message);
    }
    assert_eq!(worker.metric(r#"jobs_total{outcome="disconnected"}"#), 2.0);
}

#[tokio::test]
async fn an_unknown_field_is_refused_in_the_network_and_the_query_alone() {
    let worker = Worker::start(&[]);
    let mut bare = Bare::connect(worker.address).await;
    let mut call = async |field: &[u8]| {
        bare.call("Plan", &[], frame(&[&ask(line(3), |_| {}).encode_to_vec(), field].concat()))
            .await
    };
    for (field, words) in [
        (b"\x0a\x03\x98\x06\x01", "field 99 of Network"),
        (b"\x12\x03\x98\x06\x00", "field 99 of PlanQuery"),
    ] {
        assert_refused(&call(field).await, Code::InvalidArgument, "INVALID_QUERY", words);
    }
    assert_eq!(call(b"\x18\x01").await.code(), Code::Ok);
}

#[tokio::test]
async fn a_step_whose_path_would_pass_a_mebibyte_is_refused() {
    let worker = Worker::start(&[]);
    let steps = |budgets: &[f64]| {
        ask(line(360_000), |query| {
            (query.budgets, query.include_step_paths) = (budgets.into(), true)
        })
    };
    assert_eq!(plan(&worker, steps(&[1.0, 340_000.0])).await.unwrap().steps[1].path.len(), 340_001);
    // With no budgets, there is a step for every length up to the whole line.
    for budgets in [&[1.0, 359_000.0][..], &[]] {
        let error = plan(&worker, steps(budgets)).await.unwrap_err();
        assert!(error.reason == "LIMIT_EXCEEDED" && error.message.contains("1 MiB"), "{error:?}");
    }
    worker.until_idle().await;
}

#[tokio::test]
async fn a_search_stops_when_it_is_cancelled() {
    let worker = Worker::start(&[]);
    let search =
        ask(grid(60), |query| (query.max_length, query.effort) = (Some(500.0), Some(1000.0)));
    let mut stub = PlanServiceClient::new(rpc::connect(worker.address).await);
    tokio::select! {
        result = stub.plan(search) => panic!("{:?}", result.err()),
        () = worker.until("half_done_jobs", 1.0) => {}
    }
    worker.until_idle().await;
    assert_eq!(worker.metric(r#"jobs_total{outcome="cancelled"}"#), 1.0);
}

#[tokio::test]
async fn a_search_sends_steps_as_it_goes_and_lets_a_small_job_pass() {
    let worker = Worker::start(&[ONE_THREAD]);
    let job = |id: &str, PlanRequest { network, query, .. }| {
        let mut request = PlanBatchRequest::default();
        (request.job_id, request.network, request.query) = (id.into(), network, query);
        request
    };
    // With their paths, these steps are far more than can be sent before they are read.
    let long = ask(grid(17), |query| {
        query.budgets = (0..90_000).map(|step| f64::from(step) / 400.0).collect();
        (query.max_length, query.effort) = (Some(225.0), Some(0.01));
        query.include_step_paths = true;
    });
    let (outbox, requests) = tokio::sync::mpsc::unbounded_channel();
    let mut stub = PlanServiceClient::new(rpc::connect(worker.address).await);
    let responses = stub.plan_batch(UnboundedReceiverStream::new(requests)).await;
    let mut responses = responses.unwrap().into_inner();
    outbox.send(job("long", long)).unwrap();
    let first = responses.message().await.unwrap().unwrap();
    assert!(first.steps[0].budget == 0.0 && first.outcome.is_none());

    outbox.send(job("small", ask(grid(2), |_| {}))).unwrap();
    while responses.message().await.unwrap().unwrap().outcome.is_none() {}
    assert_eq!((worker.metric(rpc::SOLVED), worker.metric("half_done_jobs")), (1.0, 1.0));
    drop((outbox, responses));
    worker.until_idle().await;
}

#[tokio::test]
async fn loops_and_questions_are_granted_more_memory_than_a_core() {
    let worker = Worker::start(&[SMALL_MEMORY]);
    let quick = |query: &mut PlanQuery| query.max_length = Some(1.0);
    assert!(plan(&worker, ask(line(250_000), quick)).await.is_ok());
    for request in [ask(grid(500), quick), ask(line(250_000), |query| query.paths = 2)] {
        let error = plan(&worker, request).await.unwrap_err();
        assert!(error.message.contains("limits.memory_bytes"), "{error:?}");
    }
    worker.until_idle().await;
}

#[tokio::test]
async fn it_needs_a_token_like_core_service() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "secret").unwrap();
    let worker = Worker::start(&[("AUTH__TOKEN_FILE", file.path().to_str().unwrap())]);
    let (mut bare, request) = (Bare::connect(worker.address).await, framed(&ask(line(3), |_| {})));
    for rpc in ["Plan", "PlanBatch"] {
        assert_eq!(bare.call(rpc, &[], request.clone()).await.code(), Code::Unauthenticated);
        let token = [("authorization", "Bearer secret")];
        assert_eq!(bare.call(rpc, &token, request.clone()).await.code(), Code::Ok);
    }
}
