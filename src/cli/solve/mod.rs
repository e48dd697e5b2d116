//! `lcore solve`.

mod direct;
mod progress;

use std::cell::OnceCell;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use lcore::proto::PlanRequest;

use super::connect::Workers;
use super::{allocator, is_same_file, print, say, with_notes};
use crate::input::{self, Format, Network, Notes, Question, Spelling};
use crate::output::text::number;
use crate::output::{Report, csv, geojson, json, plot, table};
use progress::Progress;

/// A file of SVG under such a name would open in no program.
const OTHER_PICTURES: [&str; 10] =
    ["png", "pdf", "jpg", "jpeg", "gif", "webp", "bmp", "tif", "tiff", "eps"];

/// Plan a line on the tree or network in a file
#[derive(clap::Args)]
#[command(after_help = "Examples:
  lcore solve edges.csv --weights loads.csv --max-length 160 --plot core.svg
  lcore solve roads.csv --loops --through Depot --radius 400 --budgets 1000,2000 --format csv
  lcore solve streets.geojson --weights homes.geojson --loops --max-length 900 --format geojson")]
pub(super) struct Arguments {
    /// A table of edges, GeoJSON lines, GraphML, EPANET's .inp or a file of networkx; - reads standard input
    edges: PathBuf,
    /// A table of vertices and their weights, or GeoJSON points; an unlisted vertex weighs 0 [default: all weigh 1]
    #[arg(long, value_name = "FILE")]
    weights: Option<PathBuf>,
    /// A table of vertices with their x and y, for a map
    #[arg(long, value_name = "FILE")]
    coordinates: Option<PathBuf>,
    /// The table is shortened when long; the others are complete
    #[arg(long, default_value = "table")]
    format: Output,
    /// Also draw the network, the plan and the curve of cost against budget
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    /// Also write each vertex's weight, its distance, and the nearest vertex of the plan
    #[arg(long, value_name = "FILE.csv")]
    vertices: Option<PathBuf>,
    #[command(flatten)]
    question: Question,
    #[command(flatten)]
    reading: Format,
    #[command(flatten)]
    workers: Workers,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Output {
    Table,
    Csv,
    Json,
    Geojson,
}

pub(super) async fn run(arguments: Arguments) -> Result<()> {
    if arguments.question.is_for_a_core() && !arguments.question.loops {
        allocator::fit_to_stages(&arguments.edges);
    }
    arguments.check_files()?;
    let (network, request, tree) = with_notes(|notes| arguments.read(notes))?;
    let Arguments { question, workers, format, plot, vertices, .. } = arguments;
    let (request, progress) = (Arc::new(request), Arc::new(Progress::new(&question)));
    let query = request.query.as_ref().context("no query")?;
    let ask = async {
        if let Some(tree) = &tree {
            return direct::solve(Arc::clone(tree), query, Arc::clone(&progress)).await;
        }
        let client = workers.connect(Duration::from_secs(3)).await?;
        Ok(client.plan_with_progress(Arc::clone(&request), |steps| progress.add(steps)).await?)
    };
    let reply = progress.show_during(ask).await?;

    let report = Report {
        reply: &reply,
        legend: &question.legend(network.labels, network.changes),
        query,
        built: &tree.map_or_else(OnceCell::new, OnceCell::from),
        network: request.network.as_ref().context("no network")?,
        cut: &network.cut,
        geography: &network.geography,
    };
    if !report.cut.sources.is_empty() {
        let cost = number(report.cost_in_whole()?);
        say(
            "note",
            &format!(
                "in the whole network this plan's true cost is {cost}; --loops plans on all of it"
            ),
        );
    }
    match format {
        Output::Table => {
            let reach = report.reach()?;
            print(|out| table::write(out, &report, reach))
        }
        Output::Csv => print(|out| csv::write_steps(out, &report)),
        Output::Json => print(|out| {
            write!(out, "{{")?;
            json::Answer { reply: &reply, legend: report.legend }.write_members(out)?;
            writeln!(out, "}}")
        }),
        Output::Geojson => {
            let features = geojson::FeatureCollection::new(&report)?;
            print(|out| features.write(out))
        }
    }?;
    if plot.is_some() || vertices.is_some() {
        let nearest = report.nearest()?;
        if let Some(path) = &vertices {
            save(path, |out| csv::write_vertices(out, &report, &nearest))?;
        }
        if let Some(path) = &plot {
            let picture = plot::draw(&report, &nearest)?;
            save(path, |out| out.write_all(picture.as_bytes()))?;
        }
    }
    Ok(())
}

fn save(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let written = File::create(path).map(BufWriter::new).and_then(|mut out| {
        write(&mut out)?;
        out.flush()
    });
    written.with_context(|| path.display().to_string())
}

fn ending(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

impl Arguments {
    /// Refuses a call that no files could make right.
    pub(super) fn check(&self) -> Result<()> {
        if let Some(plot) = &self.plot {
            let in_full = |path: &Path| std::path::absolute(path).unwrap_or_else(|_| path.into());
            let is_shared = self.vertices.as_deref().map(in_full) == Some(in_full(plot));
            ensure!(!is_shared, "--plot and --vertices name one file");
            ensure!(
                !OTHER_PICTURES.contains(&&ending(plot)[..]),
                "--plot draws only SVG; name the file .svg, and let rsvg-convert make a PNG or PDF of it"
            );
        }
        self.question.check(Spelling::Flags)
    }

    fn check_files(&self) -> Result<()> {
        let inputs = || {
            let named = [Some(&self.edges), self.weights.as_ref(), self.coordinates.as_ref()];
            named.into_iter().flatten().chain(&self.question.existing_from)
        };
        let piped = inputs().filter(|path| input::is_standard_input(path));
        ensure!(piped.count() < 2, "two files cannot both come from standard input");
        for (flag, output) in [("--plot", &self.plot), ("--vertices", &self.vertices)] {
            let Some(output) = output else { continue };
            let is_input = inputs().any(|input| is_same_file(input, output));
            ensure!(!is_input, "{flag} would overwrite an input file");
        }
        if let Some(plot) = self.plot.as_ref().filter(|plot| ending(plot) != "svg") {
            say(
                "note",
                &format!("{} will hold SVG, though its name does not end in .svg", plot.display()),
            );
        }
        Ok(())
    }

    /// Also builds the tree, if it is to be solved [directly](direct).
    fn read(
        &self,
        notes: &mut Notes,
    ) -> Result<(Network, PlanRequest, Option<Arc<lcore::Network>>)> {
        let Self { edges, question, reading, .. } = self;
        let mut network = input::read_edges(edges, reading, notes)?;
        if let Some(coordinates) = &self.coordinates {
            input::read_coordinates(coordinates, &mut network, reading, notes)?;
        }
        if self.format == Output::Geojson {
            geojson::check(&network.geography, notes)?;
        }
        if let Some(weights) = &self.weights {
            input::read_weights(weights, &mut network, reading, notes)?;
        }
        let settle = |network: &mut Network, notes: &mut Notes| {
            question.settle(network, edges, reading, Spelling::Flags, notes)
        };
        let is_direct = direct::suits(&network, question, &self.workers)?;
        // Building a tree checks it, so a search for loops can wait until that fails.
        let is_unchecked = is_direct && question.keeps_as_it_is(&network, reading)?;
        if !is_unchecked {
            settle(&mut network, notes)?;
        }
        let is_direct = is_direct && network.has_edges_of_a_tree();
        let mut request = question.request(&mut network, reading, Spelling::Flags, notes)?;
        let tree = request.network.as_ref().filter(|_| is_direct).and_then(direct::build);
        if is_unchecked && tree.is_none() {
            network.columns = request.network.take().unwrap_or_default();
            settle(&mut network, notes)?;
            request.network = Some(std::mem::take(&mut network.columns));
        }
        let needs_edges = self.plot.is_some()
            || self.format == Output::Geojson
            || !network.cut.sources.is_empty();
        if let Some(columns) = request.network.as_mut().filter(|_| tree.is_some() && !needs_edges) {
            (columns.sources, columns.targets, columns.lengths) = Default::default();
        }
        Ok((network, request, tree))
    }
}
