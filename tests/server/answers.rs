//! Both RPCs give the library's answers, and refuse bad jobs by name.

use fastrand::Rng;
use lcore::proto::{Query, SolveCoreRequest, Tree};
use tonic::Code;
use tonic::codec::CompressionEncoding;

use crate::harness::{Bare, Worker, assert_refused, framed, open};
use crate::rpc::{self, batch, job, line, parts, small, unary};
use crate::shapes;

#[tokio::test]
async fn both_rpcs_give_the_librarys_answers() {
    let (worker, mut rng) = (Worker::start(&[]), Rng::with_seed(1));
    let mut stub = worker.stub().await;
    let query = Query {
        through_vertex: Some(1),
        baseline_vertex: Some(2),
        include_step_paths: true,
        ..Query::default()
    };
    let trees =
        shapes::all().flat_map(|shape| [shape.unit(600, &mut rng), shape.real(3000, &mut rng)]);
    let requests: Vec<_> = trees.map(|tree| unary(tree, query.clone())).collect();
    let jobs =
        requests.iter().enumerate().flat_map(|(id, request)| parts(&id.to_string(), request, 1000));
    let outcomes = batch(&mut stub, jobs.collect()).await;

    for (id, request) in requests.into_iter().enumerate() {
        let tree = shapes::build(request.tree.as_ref().unwrap());
        let answer =
            lcore::solve(&tree, &lcore::Query::new().through_vertex(1).baseline_vertex(2)).unwrap();
        let reply = stub.solve_core(request).await.unwrap().into_inner();
        assert_eq!(outcomes[&id.to_string()].as_ref(), Ok(&reply));

        let (sent, core) = (reply.solution.unwrap(), answer.solution());
        assert_eq!((sent.cost, sent.saving, sent.length), (core.cost, core.saving, core.length));
        assert_eq!(Some(reply.path), tree.path(core.start, core.end));
        let steps = answer
            .steps()
            .map(|step| (step.budget, step.cost, tree.path(step.start, step.end).unwrap()));
        assert!(steps.eq(reply.steps.into_iter().map(|step| (step.budget, step.cost, step.path))));
    }
    worker.until_idle().await;
}

/// `LCORE_TEST_VERTICES=10000000` makes it ten million.
#[tokio::test]
async fn a_long_line_goes_up_and_comes_back_in_parts() {
    let n = std::env::var("LCORE_TEST_VERTICES").map_or(300_000, |count| count.parse().unwrap());
    let worker = Worker::start(&[]);
    let outcomes =
        batch(&mut worker.stub().await, parts("line", &unary(line(n), Query::default()), 100_000))
            .await;
    let reply = outcomes["line"].as_ref().unwrap();
    assert!(reply.path.iter().copied().eq(0..n) || reply.path.iter().rev().copied().eq(0..n));
    let tail = |vertices: u32| f64::from(vertices) * f64::from(vertices + 1) / 2.0;
    let costs = (1..n).map(|edges| tail((n - 1 - edges) / 2) + tail((n - edges) / 2));
    assert!(costs.eq(reply.steps.iter().map(|step| step.cost)));
}

#[tokio::test]
async fn a_step_larger_than_a_response_comes_alone() {
    let query =
        Query { budgets: vec![1.0, 4e5, 5e5], include_step_paths: true, ..Query::default() };
    let worker = Worker::start(&[]);
    let outcomes =
        batch(&mut worker.stub().await, vec![job("a", unary(line(450_000), query))]).await;
    let steps = &outcomes["a"].as_ref().unwrap().steps;
    assert!(steps.iter().map(|step| step.path.len()).eq([2, 400_001, 450_000]));
}

#[tokio::test]
async fn a_small_job_gets_one_response_before_the_next_is_sent() {
    let worker = Worker::start(&[]);
    let (outbox, mut responses) = open(&mut worker.stub().await).await;
    for _ in 0..3 {
        outbox.send(job("the same id", small())).await.unwrap();
        assert!(responses.message().await.unwrap().unwrap().outcome.is_some());
    }
}

#[tokio::test]
async fn a_bad_job_fails_alone_and_by_name() {
    let edges = |sources: &[u32], targets: &[u32]| {
        unary(
            Tree { sources: sources.into(), targets: targets.into(), ..Tree::default() },
            Query::default(),
        )
    };
    let ring = Tree {
        sources: (0..500).collect(),
        targets: (1..500).chain([0]).collect(),
        ..Tree::default()
    };
    let cases = [
        ("MISSING_TREE", SolveCoreRequest::default(), 0),
        ("SIZE_MISMATCH", edges(&[0, 1], &[1]), 0),
        ("VERTEX_OUT_OF_RANGE", edges(&[1], &[2]), 1),
        ("SELF_LOOP", edges(&[0], &[0]), 1),
        ("DUPLICATE_EDGE", edges(&[0, 1], &[1, 0]), 2),
        ("CYCLE", unary(ring, Query::default()), 100),
        ("INVALID_NUMBER", unary(Tree { lengths: vec![-1.0], ..line(2) }, Query::default()), 2),
        ("INVALID_QUERY", unary(line(2), Query { length_rule: 9, ..Query::default() }), 0),
        (
            "NO_SUCH_PATH",
            unary(line(2), Query { length_rule: 2, max_length: Some(2.0), ..Query::default() }),
            0,
        ),
    ];
    let worker = Worker::start(&[]);
    let mut stub = worker.stub().await;
    for (reason, request, witnesses) in cases {
        let outcomes =
            batch(&mut stub, vec![job("bad", request.clone()), job("good", small())]).await;
        let error = outcomes["bad"].as_ref().unwrap_err();
        assert_eq!((error.code, &error.reason[..], error.vertices.len()), (3, reason, witnesses));
        assert!(outcomes["good"].is_ok());
        assert_refused(
            &stub.solve_core(request).await.unwrap_err(),
            Code::InvalidArgument,
            reason,
            &error.message,
        );
        assert_eq!(
            worker.metric(&format!(r#"jobs_total{{outcome="{}"}}"#, reason.to_lowercase())),
            2.0
        );
    }
}

#[tokio::test]
async fn an_unfinished_upload_is_refused_and_only_the_first_query_counts() {
    let mut whole = parts("whole", &small(), 2);
    whole[1].query = Some(Query { max_length: Some(1.0), ..Query::default() });
    let first_part = |id| parts(id, &small(), 2).remove(0);
    let worker = Worker::start(&[]);
    let outcomes = batch(
        &mut worker.stub().await,
        [vec![first_part("a")], whole, vec![first_part("b")]].concat(),
    )
    .await;
    assert!(
        ["a", "b"]
            .iter()
            .all(|&id| outcomes[id].as_ref().unwrap_err().reason == "INCOMPLETE_UPLOAD")
    );
    assert_eq!(outcomes["whole"].as_ref().unwrap().path.len(), 5);
}

#[tokio::test]
async fn gzip_and_zstd_are_accepted() {
    let worker = Worker::start(&[]);
    for request in [small(), unary(line(50_000), Query::default())] {
        let plain = worker.stub().await.solve_core(request.clone()).await.unwrap().into_inner();
        for encoding in [CompressionEncoding::Gzip, CompressionEncoding::Zstd] {
            let mut stub = worker.stub().await.send_compressed(encoding);
            assert_eq!(stub.solve_core(request.clone()).await.unwrap().into_inner(), plain);
            assert_eq!(
                batch(&mut stub, parts("a", &request, 20_000)).await["a"],
                Ok(plain.clone())
            );
        }
    }
    worker.until_idle().await;
}

#[tokio::test]
async fn damaged_bytes_get_a_status_and_harm_nothing() {
    let (worker, mut rng) = (Worker::start(&[]), Rng::with_seed(2));
    let mut bare = Bare::connect(worker.address).await;
    let good = framed(&small());
    assert_eq!(bare.call("Solve", &[], good.clone()).await.code(), Code::Unimplemented);
    assert_eq!(
        bare.call("SolveCore", &[("grpc-encoding", "lz4")], good.clone()).await.code(),
        Code::Unimplemented
    );
    for (body, cause) in
        [(vec![], "no message"), (good.repeat(2), "second"), (good[..9].into(), "middle")]
    {
        assert_refused(&bare.call("SolveCore", &[], body).await, Code::Internal, "INTERNAL", cause);
    }
    for rpc in ["SolveCore", "SolveBatch"].repeat(300) {
        let mut body = good.clone();
        body[rng.usize(..good.len())] = rng.u8(..);
        let status = bare.call(rpc, &[("grpc-encoding", "gzip")], body).await;
        assert!(
            !status.message().contains("bug") && status.message() != "the call failed",
            "{status}"
        );
    }
    assert_eq!(bare.call("SolveCore", &[], good).await.code(), Code::Ok);
    worker.until_idle().await;
    assert!(worker.metric(rpc::SOLVED) > 0.0);
}
