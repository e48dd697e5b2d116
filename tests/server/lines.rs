//! The columns and options of lines, through both RPCs and the client.

use lcore::client::Error;
use lcore::proto::plan_batch_response::Outcome;
use lcore::proto::plan_service_server::{PlanService, PlanServiceServer};
use lcore::proto::*;
use lcore::{NetworkColumns, PlanAnswer, Question};
use tokio_stream::StreamExt;
use tonic::codegen::BoxStream;
use tonic::{Request, Response, Status, Streaming};

use crate::client::{client_of, core_routes, serve_routes};
use crate::harness::*;
use crate::plans::{ask, plan};
use crate::rpc::{grid, line};

type Change = fn(&mut Network, &mut PlanQuery);

fn changed(tree: Tree, change: Change) -> PlanRequest {
    let mut request = ask(tree, |_| {});
    change(request.network.as_mut().unwrap(), request.query.as_mut().unwrap());
    request
}

fn every<T>(network: &Network, value: impl Fn(usize) -> T) -> Vec<T> {
    (0..network.sources.len()).map(value).collect()
}

pub(crate) fn by_the_library(request: &PlanRequest) -> PlanAnswer {
    let columns = NetworkColumns::from(request.network.clone().unwrap());
    let question = Question::try_from(request.query.clone().unwrap()).unwrap();
    lcore::plan(&(&columns).try_into().unwrap(), &question.into()).unwrap()
}

#[test]
fn a_question_survives_the_way_there_and_back() {
    let mut question = Question::<u32>::default();
    (question.from_vertex, question.to_vertex, question.lines) = (Some(1), Some(2), 3);
    (question.max_detour, question.max_build_cost) = (Some(1.5), Some(4.0));
    (question.time_limit, question.gap) = (Some(5.0), Some(0.02));
    (question.ring, question.bound) = (true, true);
    question.start_from = vec![vec![7, 8], vec![9]];
    question.objective = Some(lcore::Objective::Farthest);
    assert_eq!(Question::try_from(PlanQuery::from(question.clone())), Ok(question));
}

#[tokio::test]
async fn each_column_and_option_gets_the_librarys_answer_by_every_way() {
    let worker = Worker::start(&[]);
    let client = client_of(&[worker.address]).await;
    let cases: [(Tree, Change); 5] = [
        // The client sends these in parts, and they are trees that `CoreService` must not get.
        (line(70_000), |network, _| network.barred = every(network, |edge| edge == 60_000)),
        (line(70_000), |network, query| {
            network.build_costs = every(network, |edge| edge as f64);
            (query.max_build_cost, query.budgets) = (Some(1e9), vec![1e5]);
        }),
        (line(9), |_, query| (query.from_vertex, query.to_vertex) = (Some(7), Some(2))),
        (line(9), |_, query| (query.bound, query.max_length) = (true, Some(2.0))),
        (line(9), |_, query| (query.start_from, query.max_length) = (vec![0, 1, 2], Some(1.0))),
    ];
    for (index, (tree, change)) in cases.into_iter().enumerate() {
        let usual = by_the_library(&ask(tree.clone(), |_| {}));
        let request = changed(tree, change);
        let (answer, reply) =
            (by_the_library(&request), plan(&worker, request.clone()).await.unwrap());
        assert!(client.plan(request).await.unwrap() == reply);
        assert!(PlanAnswer::try_from(reply).unwrap() == answer);
        assert!(answer != usual, "case {index} changes nothing");
    }
    worker.until_idle().await;
}

#[tokio::test]
async fn a_bad_line_is_refused_by_name() {
    let worker = Worker::start(&[("LIMITS__MAX_LINES", "2"), ("LIMITS__MAX_EXISTING", "3")]);
    let cases: [(Change, &str, &str, &[u32]); 9] = [
        (|network, _| network.barred = vec![true], "SIZE_MISMATCH", "barred", &[]),
        (|network, _| network.barred = vec![true; 4], "INVALID_QUERY", "barred", &[]),
        (|network, _| network.build_costs = vec![-1.0; 4], "INVALID_NUMBER", "-1", &[0, 1]),
        (|_, query| query.start_from_sizes = vec![1], "INVALID_QUERY", "start_from_sizes", &[]),
        (|_, query| query.start_from = vec![0; 4], "LIMIT_EXCEEDED", "limits.max_existing", &[]),
        (|_, query| query.start_from_sizes = vec![0; 3], "LIMIT_EXCEEDED", "limits.max_lines", &[]),
        (|_, query| query.lines = u32::MAX, "LIMIT_EXCEEDED", "limits.max_lines", &[]),
        (|_, query| query.time_limit = Some(1e300), "LIMIT_EXCEEDED", "limits.max_time_limit", &[]),
        (
            |_, query| {
                (query.from_vertex, query.to_vertex, query.max_length) =
                    (Some(1), Some(4), Some(2.0))
            },
            "NO_SUCH_PATH",
            "vertex 1 and vertex 4 needs a length of 3",
            &[1, 4],
        ),
    ];
    for (change, reason, words, vertices) in cases {
        let error = plan(&worker, changed(line(5), change)).await.unwrap_err();
        assert_eq!((&error.reason[..], &error.vertices[..]), (reason, vertices));
        assert!(error.message.contains(words), "{}", error.message);
    }
    let many = ask(grid(100), |query| query.budgets = (0..3000).map(f64::from).collect());
    let error = plan(&worker, many).await.unwrap_err();
    assert!(error.message.contains("budgets × effort"), "{}", error.message);
}

/// A worker whose `Network` has four fields, and whose `PlanQuery` has thirteen.
struct Older;

#[tonic::async_trait]
impl PlanService for Older {
    type PlanBatchStream = BoxStream<PlanBatchResponse>;

    async fn plan(&self, _: Request<PlanRequest>) -> Result<Response<PlanResponse>, Status> {
        Err(Status::unimplemented("the client streams"))
    }

    async fn plan_batch(
        &self,
        call: Request<Streaming<PlanBatchRequest>>,
    ) -> Result<Response<Self::PlanBatchStream>, Status> {
        let refuse = |request: PlanBatchRequest| {
            let is_barred = !request.network.unwrap().barred.is_empty();
            let field = if is_barred { "5 of Network" } else { "15 of PlanQuery" };
            let message =
                format!("this worker does not know field {field}; upgrade it, or leave that unset");
            let error =
                JobError { code: 3, reason: "INVALID_QUERY".into(), message, vertices: vec![] };
            let mut response = PlanBatchResponse::default();
            (response.job_id, response.outcome) = (request.job_id, Some(Outcome::Error(error)));
            response
        };
        Ok(Response::new(Box::pin(call.into_inner().map(move |request| request.map(refuse)))))
    }
}

#[tokio::test]
async fn an_older_worker_is_passed_over_or_else_named_with_the_field_that_it_lacks() {
    let older = serve_routes(core_routes().add_service(PlanServiceServer::new(Older)));
    let newer = Worker::start(&[]);
    let (alone, both) = (client_of(&[older]).await, client_of(&[older, newer.address]).await);
    let cases: [(Change, _); 2] = [
        (|network, _| network.barred = every(network, |edge| edge == 0), "`barred`"),
        (|_, query| query.to_vertex = Some(0), "`to_vertex`"),
    ];
    for (change, field) in cases {
        let error = alone.plan(changed(line(5), change)).await.unwrap_err();
        let words = error.to_string();
        assert!(
            matches!(error, Error::Outdated(_))
                && words.contains(field)
                && words.contains("upgrade")
        );
        let jobs = (0..4).map(|_| both.plan(changed(line(5), change)));
        assert!(futures_util::future::join_all(jobs).await.iter().all(Result::is_ok));
    }
}
