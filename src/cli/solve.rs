//! `lcore solve`.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use lcore::proto::{LengthRule, Query, SolveCoreRequest};

use super::connect::Workers;
use super::{is_same_file, json, not_negative, plot, print, report, with_notes};
use crate::input::{self, Format, Network};

/// Find the core of the tree in a file
#[derive(clap::Args)]
#[command(after_help = "Examples:
  lcore solve edges.csv --weights loads.csv --max-length 160 --plot core.svg
  lcore solve roads.csv --tree-from Depot --through Depot --budgets 1,2,5 --format csv")]
pub(super) struct Arguments {
    /// A table of edges, a networkx edge list or node-link JSON; - reads standard input
    edges: PathBuf,
    /// A table of vertices and their weights; an unlisted vertex weighs 0 [default: all weigh 1]
    #[arg(long, value_name = "FILE")]
    weights: Option<PathBuf>,
    /// The longest that the path may be [default: no limit]
    #[arg(long, value_name = "L", value_parser = not_negative, allow_negative_numbers = true)]
    max_length: Option<f64>,
    /// The budgets to report [default: each number of edges or, with lengths, 100 equal steps]
    #[arg(long, value_name = "A,B", value_delimiter = ',', value_parser = not_negative)]
    budgets: Vec<f64>,
    /// Take paths of exactly so many edges, rather than at most
    #[arg(long, requires = "max_length")]
    exact: bool,
    /// Take only paths that hold this vertex
    #[arg(long, value_name = "V", allow_negative_numbers = true)]
    through: Option<String>,
    /// Measure savings from this vertex [default: that of --through, or else the best one]
    #[arg(long, value_name = "V", allow_negative_numbers = true)]
    baseline: Option<String>,
    /// If the network has loops or islands, solve its tree of shortest paths from this vertex
    #[arg(long, value_name = "V", allow_negative_numbers = true)]
    tree_from: Option<String>,
    /// Report the solution alone
    #[arg(long, conflicts_with_all = ["budgets", "step_paths", "plot"])]
    skip_steps: bool,
    /// List the path of every step, not only its ends
    #[arg(long)]
    step_paths: bool,
    /// The table is shortened when long; the others are complete
    #[arg(long, default_value = "table")]
    format: Output,
    /// Also draw the tree, its core and the curve of cost against budget
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    reading: Format,
    #[command(flatten)]
    workers: Workers,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Output {
    Table,
    Csv,
    Json,
}

pub(super) async fn run(arguments: Arguments) -> Result<()> {
    let Network { labels, tree, .. } = arguments.read()?;
    let find = |label: &Option<String>, flag: &'static str| {
        label.as_deref().map(|label| labels.find(label)).transpose().context(flag)
    };
    ensure!(
        !arguments.exact || tree.lengths.is_empty(),
        "--exact counts edges, but the file has lengths; add --ignore-lengths"
    );
    let query = Query {
        max_length: arguments.max_length,
        length_rule: if arguments.exact { LengthRule::Exact } else { LengthRule::AtMost }.into(),
        through_vertex: find(&arguments.through, "--through")?,
        baseline_vertex: find(&arguments.baseline, "--baseline")?,
        skip_steps: arguments.skip_steps,
        include_step_paths: arguments.step_paths,
        budgets: arguments.budgets,
    };
    let baseline = query.baseline_vertex.or(query.through_vertex);
    let baseline = baseline.map_or("the best single vertex".into(), |vertex| labels.quoted(vertex));

    let request = Arc::new(SolveCoreRequest { tree: Some(tree), query: Some(query) });
    let reply = arguments
        .workers
        .connect(Duration::from_secs(3))
        .await?
        .solve(Arc::clone(&request))
        .await?;
    print(|out| match arguments.format {
        Output::Table => report::write_table(out, &reply, &labels, &baseline),
        Output::Csv => report::write_csv(out, &reply, &labels, arguments.max_length),
        Output::Json => {
            json::write(&mut *out, &json::Answer::new(&reply, &labels)).and_then(|()| writeln!(out))
        }
    })?;
    if let (Some(path), Some(tree)) = (&arguments.plot, &request.tree) {
        let picture = plot::draw(tree, &labels, &reply)?;
        std::fs::write(path, picture).with_context(|| path.display().to_string())?;
    }
    Ok(())
}

impl Arguments {
    fn read(&self) -> Result<Network> {
        let inputs = || [Some(&self.edges), self.weights.as_ref()].into_iter().flatten();
        let piped = inputs().filter(|path| input::is_standard_input(path));
        ensure!(
            piped.count() < 2,
            "the edges and the weights cannot both come from standard input"
        );
        let overwritten =
            self.plot.as_ref().is_some_and(|plot| inputs().any(|input| is_same_file(input, plot)));
        ensure!(!overwritten, "--plot would overwrite an input file");
        with_notes(|notes| {
            let mut network = input::read_edges(&self.edges, &self.reading, notes)?;
            if let Some(weights) = &self.weights {
                input::read_weights(weights, &mut network, &self.reading, notes)?;
            }
            input::into_tree(&self.edges, network, self.tree_from.as_deref(), notes)
        })
    }
}
