//! Every released public item, with its type and its traits. The test is that this compiles.

#![allow(dead_code, reason = "it is only compiled")]

use std::error::Error;
use std::fmt::Debug;
use std::hash::Hash;
use std::net::SocketAddr;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

/// Each of the types has all of the traits.
macro_rules! have {
    ([$($traits:tt)+]: $($name:ty),+) => {{
        fn check<T: $($traits)+>() {}
        $(check::<$name>();)+
    }};
}

/// The type has these public fields.
macro_rules! fields {
    ($name:ty { $($($field:ident),+: $kind:ty;)+ }) => {{
        let _ = |value: &mut $name| { $($(let _: &mut $kind = &mut value.$field;)+)+ };
    }};
}

/// The struct has these fields and no others, so that its literals and patterns compile.
macro_rules! literal {
    ($name:ident { $($($field:ident),+: $kind:ty;)+ }) => {{
        let _ = $name { $($($field: <$kind>::default(),)+)+ };
        fields!($name { $($($field),+: $kind;)+ });
        have!([Plain + Default + PartialEq + prost::Message]: $name);
    }};
}

trait Shared: Debug + Send + Sync + Unpin + 'static {}
impl<T: Debug + Send + Sync + Unpin + 'static> Shared for T {}

trait Plain: Shared + Clone + UnwindSafe + RefUnwindSafe {}
impl<T: Shared + Clone + UnwindSafe + RefUnwindSafe> Plain for T {}

fn gives<T>(_: impl Future<Output = T> + Send) {}

fn trees(error: lcore::TreeError) {
    use lcore::{Tree, TreeError};
    have!([Plain]: Tree);
    have!([Plain + PartialEq + Error]: TreeError);
    let _: Result<Tree, TreeError> = Tree::new(&[0u32][..], &[1u32][..], &[1f64][..], &[]);
    let _: fn(&Tree) -> usize = Tree::vertex_count;
    let _: fn(&Tree, u32, u32) -> Option<Vec<u32>> = Tree::path;
    let _: &[u32] = error.vertices();

    let (edge, edges, vertex, ends) = (0usize, 0usize, 0u32, [0u32; 2]);
    let _ = [
        TreeError::SizeMismatch { column: "", found: 0usize, expected: 0usize, edges },
        TreeError::TooLarge { edges },
        TreeError::VertexOutOfRange { edge, vertex, edges },
        TreeError::SelfLoop { edge, vertex },
        TreeError::DuplicateEdge { edge, ends },
        TreeError::Cycle { edge, vertices: Vec::from(ends) },
        TreeError::InvalidLength { edge, ends, length: 0f64 },
        TreeError::InvalidWeight { vertex, weight: 0f64 },
        TreeError::Overflow,
    ];
}

fn solver(tree: &lcore::Tree) {
    use lcore::{Answer, LengthRule, Query, Solution, SolveError, Step, Steps};
    have!([Plain]: Answer);
    have!([Plain + ExactSizeIterator<Item = Step>]: Steps);
    have!([Plain + Copy + PartialEq]: Solution, Step);
    have!([Plain + Copy + Default + Eq]: LengthRule);
    have!([Plain + Default + PartialEq]: Query);
    have!([Plain + PartialEq + Error]: SolveError);
    fields!(Solution { length, cost, saving, baseline_cost: f64; start, end: u32; });
    fields!(Step { budget, length, cost, saving: f64; start, end: u32; });
    const _: () = assert!(LengthRule::AtMost as u8 == 0 && LengthRule::Exact as u8 == 1);
    let _ = [
        SolveError::InvalidQuery(String::new()),
        SolveError::NoSuchPath { wanted: 0f64, longest: 0usize },
        SolveError::Stopped,
    ];

    let query: Query = Query::new().max_length(1f64).max_length(None).budgets([1f64]);
    let query: Query = query.length_rule(LengthRule::Exact).skip_steps(true);
    let query: Query = query.through_vertex(0u32).through_vertex(None);
    let query: Query = query.baseline_vertex(0u32).baseline_vertex(None);
    let _: fn(&lcore::Tree, &Query) -> Result<Answer, SolveError> = lcore::solve;
    // It need not be `Send`, `Sync` or `'static`.
    let stop = std::rc::Rc::new(std::cell::Cell::new(false));
    let _: Result<Answer, SolveError> = lcore::solve_until(tree, &query, || stop.get());
    let _: fn(&Answer) -> Solution = Answer::solution;
    let _: fn(&Answer) -> Steps = Answer::steps;
}

fn reference(tables: &lcore::reference::Tables) {
    use lcore::reference::{Row, Tables};
    have!([Plain]: Tables);
    have!([Plain + Copy + PartialEq]: Row);
    fields!(Row {
        fa, sn: u32;
        size, kd_sn, kd_fa: f64;
        msdsn, msdsn2, msdfa, d_sn, d_fa, psi, mu: Option<f64>;
    });
    let _: fn(&lcore::Tree, u32) -> Result<Tables, lcore::SolveError> = Tables::new;
    let _: fn(&Tables) -> f64 = Tables::root_cost;
    let _: fn(&mut Tables) -> f64 = Tables::advance;
    let _: Option<Row> = tables.rows().next();
}

fn client(client: lcore::client::Client, request: lcore::proto::SolveCoreRequest) {
    use lcore::client::{Client, Options};
    use lcore::proto::{JobError, SolveCoreResponse};
    type Failure = lcore::client::Error;
    have!([Shared + Clone]: Client);
    have!([Plain]: Options);
    have!([Plain + Error]: Failure);
    fields!(Options {
        servers: Vec<String>;
        ca_file, cert_file, key_file, token_file: Option<PathBuf>;
        connect_timeout: Duration;
    });
    let _ = [
        Failure::Setup(String::new()),
        Failure::Unreachable(String::new()),
        Failure::Refused(JobError::default()),
        Failure::Unanswered(String::new()),
        Failure::TimedOut(Duration::ZERO),
    ];
    let _: Options = Options::new([String::new()]);
    gives::<Result<Client, Failure>>(Client::connect(Options::new([""])));
    gives::<Result<Client, Failure>>(Client::in_process(&lcore::server::Settings::default()));
    let client: Client = client.with_timeout(Duration::ZERO).with_timeout(None);
    gives::<Result<SolveCoreResponse, Failure>>(client.solve(request.clone()));
    gives::<Result<SolveCoreResponse, Failure>>(client.solve(Arc::new(request)));
}

fn server(server: lcore::server::Server) {
    use lcore::server::*;
    have!([Shared]: Server);
    have!([Shared + Error]: StartError);
    have!([Plain + Default + serde::de::DeserializeOwned]:
        Settings, ServerSettings, Limits, Timeouts, TlsSettings, AuthSettings, LogSettings,
        OtlpSettings);
    fields!(Settings {
        server: ServerSettings;
        limits: Limits;
        timeouts: Timeouts;
        tls: TlsSettings;
        auth: AuthSettings;
        log: LogSettings;
        otlp: OtlpSettings;
    });
    fields!(ServerSettings { listen, admin_listen: SocketAddr; workers: Option<usize>; });
    fields!(Limits {
        memory_bytes, max_streams, max_connections: Option<usize>;
        max_vertices, max_message_bytes, max_budgets, max_job_id_bytes: usize;
    });
    fields!(Timeouts { queue, stall, drain, keepalive, connection_age: Duration; });
    fields!(TlsSettings { cert_file, key_file, client_ca_file: Option<PathBuf>; });
    fields!(AuthSettings { token_file: Option<PathBuf>; });
    fields!(LogSettings { level, format: String; });
    fields!(OtlpSettings { endpoint: Option<String>; });

    let _: Result<Settings, StartError> = Settings::load(Some(Path::new("")), std::env::vars());
    let _: fn(Settings) -> Result<Settings, StartError> = Settings::resolved;
    gives::<Result<Server, StartError>>(Server::bind(&Settings::default()));
    let _: [SocketAddr; 2] = [server.address(), server.admin_address()];
    gives::<()>(server.run(async {}));
}

fn messages(outcome: lcore::proto::solve_batch_response::Outcome, rule: lcore::proto::LengthRule) {
    use lcore::proto::solve_batch_response::Outcome;
    use lcore::proto::*;
    literal!(Tree { sources, targets: Vec<u32>; lengths, weights: Vec<f64>; });
    literal!(Query {
        max_length: Option<f64>;
        budgets: Vec<f64>;
        length_rule: i32;
        through_vertex, baseline_vertex: Option<u32>;
        skip_steps, include_step_paths: bool;
    });
    literal!(Step { budget, length, cost, saving: f64; start, end: u32; path: Vec<u32>; });
    literal!(Solution { length, cost, saving, baseline_cost: f64; start, end: u32; });
    literal!(JobError { code: i32; reason, message: String; vertices: Vec<u32>; });
    literal!(SolveCoreRequest { tree: Option<Tree>; query: Option<Query>; });
    literal!(SolveCoreResponse { steps: Vec<Step>; path: Vec<u32>; solution: Option<Solution>; });
    literal!(SolveBatchRequest {
        tree: Option<Tree>;
        query: Option<Query>;
        job_id: String;
        more: bool;
    });
    literal!(SolveBatchResponse {
        steps: Vec<Step>;
        path: Vec<u32>;
        outcome: Option<Outcome>;
        job_id: String;
    });
    have!([Copy]: Solution);
    have!([Eq + Hash]: JobError);
    have!([Plain + PartialEq]: Outcome);
    have!([Plain + Copy + Default + Ord + Hash + Into<i32> + TryFrom<i32>]: LengthRule);
    let _: Result<Solution, JobError> = match outcome {
        Outcome::Solution(solution) => Ok(solution),
        Outcome::Error(error) => Err(error),
    };
    let (LengthRule::Unspecified | LengthRule::AtMost | LengthRule::Exact) = rule;
    let _: Option<LengthRule> = LengthRule::from_str_name(rule.as_str_name());

    let mut query = Query::default();
    query.set_length_rule(query.length_rule());
    let _: (f64, u32, u32) = (query.max_length(), query.through_vertex(), query.baseline_vertex());
}

fn networks(error: lcore::NetworkError) {
    use lcore::{Nearest, Network, NetworkError, Reach, Tree, TreeError};
    have!([Plain + From<Tree>]: Network);
    have!([Plain + Copy + PartialEq]: Nearest, Reach);
    have!([Plain + PartialEq + Error]: NetworkError);
    let _: Result<Network, NetworkError> = Network::new(&[0u32][..], &[1u32][..], &[1f64][..], &[]);
    let _: fn(&Network) -> usize = Network::vertex_count;
    let _: fn(&Network) -> bool = Network::is_tree;
    let _: fn(&Network, &[u32]) -> Option<Vec<Nearest>> = Network::nearest;
    let _: fn(&Network, &[u32]) -> Option<Reach> = Network::reach;
    let _: Option<Vec<bool>> =
        lcore::shortest_path_tree(&[0u32][..], &[1u32][..], &[1f64][..], 0u32);
    fields!(Nearest { distance: f64; vertex: u32; });
    fields!(Reach { mean, greatest: f64; farthest: u32; });
    let _: &[u32] = error.vertices();
    match error {
        NetworkError::Columns(error) => drop::<TreeError>(error),
        NetworkError::VertexOutOfRange { edge, vertex, edges, .. } => {
            let _: (usize, u32, usize) = (edge, vertex, edges);
        }
        NetworkError::Disconnected { vertices, .. } => drop::<Vec<u32>>(vertices),
        _ => {}
    }
}

fn plans(network: lcore::Network) {
    use lcore::{
        Objective, Plan, PlanAnswer, PlanQuery, PlanStep, PlanSteps, Planner, Query, Slice,
        SolveError,
    };
    fn movable<T: Debug + Send + Unpin + Iterator<Item = Result<Slice, SolveError>>>() {}
    movable::<Planner>();
    have!([Plain + Copy + Default + Eq]: Objective);
    have!([Plain + Default + PartialEq + From<Query>]: PlanQuery);
    have!([Plain + PartialEq]: Plan, PlanStep, PlanAnswer);
    have!([Plain]: Slice);
    have!([Plain + Default + ExactSizeIterator<Item = PlanStep>]: PlanSteps);
    fields!(Plan { length, cost, saving, baseline_cost: f64; start, end: u32; optimal: bool; paths: Vec<Vec<u32>>; });
    fields!(PlanStep { budget, length, cost, saving: f64; start, end: u32; optimal: bool; paths: Vec<Vec<u32>>; });
    fields!(PlanAnswer { steps: Vec<PlanStep>; plan: Plan; });
    fields!(Slice { steps: PlanSteps; plan: Option<Plan>; });

    let _ = [Objective::Total, Objective::Farthest, Objective::Coverage];
    let query =
        PlanQuery::default().objective(Objective::Total).radius(1.0).radius(None).existing([0u32]);
    let query = query.paths(1u32).leaves(0u32).effort(1.0).effort(None).include_step_paths(true);
    let _: Result<PlanAnswer, SolveError> = lcore::plan(&network, &query);
    let _: Result<PlanAnswer, SolveError> = lcore::plan_until(&network, &query, || false);
    let _: Result<Planner, SolveError> = Planner::new(network.clone(), query.clone());
    let _: Result<Planner, SolveError> = Planner::new(Arc::new(network), query);
}

fn plan_messages(client: lcore::client::Client, request: lcore::proto::PlanRequest) {
    use lcore::proto::*;
    fields!(Network { sources, targets: Vec<u32>; lengths, weights: Vec<f64>; });
    fields!(PlanQuery {
        max_length, radius, effort: Option<f64>;
        budgets: Vec<f64>;
        length_rule, objective: i32;
        through_vertex, baseline_vertex: Option<u32>;
        skip_steps, include_step_paths: bool;
        existing: Vec<u32>;
        paths, leaves: u32;
    });
    fields!(PlanStep { budget, length, cost, saving: f64; start, end: u32; path, path_sizes: Vec<u32>; optimal: bool; });
    fields!(PlanSolution { length, cost, saving, baseline_cost: f64; start, end: u32; path_sizes: Vec<u32>; optimal: bool; });
    fields!(PlanRequest { network: Option<Network>; query: Option<PlanQuery>; });
    fields!(PlanResponse { steps: Vec<PlanStep>; path: Vec<u32>; solution: Option<PlanSolution>; });
    fields!(PlanBatchRequest { network: Option<Network>; query: Option<PlanQuery>; job_id: String; more: bool; });
    fields!(PlanBatchResponse { steps: Vec<PlanStep>; path: Vec<u32>; job_id: String; });
    have!([Plain + Default + PartialEq + prost::Message]:
        Network, PlanQuery, PlanStep, PlanSolution, PlanRequest, PlanResponse, PlanBatchRequest, PlanBatchResponse);
    have!([From<Tree> + Into<Tree>]: Network);
    have!([From<Query>]: PlanQuery);
    have!([From<SolveCoreRequest>]: PlanRequest);
    have!([From<Step> + Into<Step>]: PlanStep);
    have!([From<Solution> + Into<Solution>]: PlanSolution);
    have!([From<SolveCoreResponse> + Into<SolveCoreResponse>]: PlanResponse);

    type Reply = Result<PlanResponse, lcore::client::Error>;
    gives::<Reply>(client.plan(request.clone()));
    gives::<Reply>(client.plan_with_progress(Arc::new(request), |_: &[PlanStep]| {}));
}

/// A further RPC would break every such implementation.
mod service {
    use lcore::proto::core_service_client::CoreServiceClient;
    use lcore::proto::core_service_server::{CoreService, CoreServiceServer, SERVICE_NAME};
    use lcore::proto::*;
    use tonic::{Request, Response, Status, Streaming};

    type Reply<T> = Result<Response<T>, Status>;

    struct Relay(CoreServiceClient<tonic::transport::Channel>);

    #[tonic::async_trait]
    impl CoreService for Relay {
        type SolveBatchStream = Streaming<SolveBatchResponse>;

        async fn solve_core(&self, call: Request<SolveCoreRequest>) -> Reply<SolveCoreResponse> {
            self.0.clone().solve_core(call).await
        }

        async fn solve_batch(
            &self,
            call: Request<Streaming<SolveBatchRequest>>,
        ) -> Reply<Self::SolveBatchStream> {
            let requests = tokio_stream::StreamExt::map_while(call.into_inner(), Result::ok);
            self.0.clone().solve_batch(requests).await
        }
    }

    async fn relay() -> Result<CoreServiceServer<Relay>, tonic::transport::Error> {
        Ok(CoreServiceServer::new(Relay(CoreServiceClient::connect(SERVICE_NAME).await?)))
    }
}
