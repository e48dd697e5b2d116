//! `lcore plan` and `lcore solve`, which differ only in their defaults.

mod progress;
pub(super) mod work;

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

use anyhow::{Context, Error, Result, ensure};
use tokio::task::spawn_blocking;

use super::connect::Workers;
use super::question::QuestionFlags;
use super::reading::{MapFlags, ReadingFlags};
use super::{INTERRUPTED, allocator, is_same_file, print, say, show_notes};
use crate::Spelling;
use crate::io::write::check_drawable;
use crate::io::write::text::number;
use crate::io::{self, Input, Options, Reader};
use crate::model::{self, Instance, LabelledAnswer, Notes};
use progress::Progress;

pub(super) const PLAN_EXAMPLES: &str = "Examples:
  lcore plan streets.osm.pbf --weights zones.csv --existing-from rail.zip --max-length 10km --radius 400m --plot map.svg
  lcore plan roads.gpkg --weights homes.gpkg --line-where class=main --lines 3 --max-length 8km --format geojson";

pub(super) const SOLVE_EXAMPLES: &str = "Examples:
  lcore solve edges.csv --weights loads.csv --max-length 160 --plot core.svg
  lcore solve roads.csv --loops --through Depot --radius 400 --budgets 1000,2000 --format csv";

/// A file of SVG under such a name would open in no program.
const OTHER_PICTURES: [&str; 10] =
    ["png", "pdf", "jpg", "jpeg", "gif", "webp", "bmp", "tif", "tiff", "eps"];

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The network: OpenStreetMap, a GIS layer, a table of edges, GraphML, EPANET and more; - reads standard input
    edges: PathBuf,
    /// Vertices, points or areas with their weights; an unlisted vertex weighs 0 [default: all weigh 1]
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
    question: QuestionFlags,
    #[command(flatten)]
    map: MapFlags,
    #[command(flatten)]
    reading: ReadingFlags,
    #[command(flatten)]
    workers: Workers,
    #[arg(skip)]
    pub is_plan: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Output {
    Table,
    Csv,
    Json,
    Geojson,
}

pub(super) async fn run(arguments: Arguments) -> Result<ExitCode> {
    let (options, settings) = (arguments.options(), arguments.workers.local_settings()?);
    let outline = arguments.question.checked(&options)?;
    if outline.is_for_the_core() && !options.allows_loops() {
        allocator::fit_to_stages(&arguments.edges);
    }
    arguments.check_files()?;
    // One path on a tree takes no effort, however much is allowed.
    let may_search =
        options.allows_loops() || outline.paths.max(outline.lines) > 1 || outline.leaves > 0;
    if let Some(settings) = settings.as_ref().filter(|_| may_search) {
        settings.limits.check_question(&outline).map_err(Error::msg)?;
    }

    let progress = Arc::new(Progress::new(&outline.budgets));
    let mut reader = Reader::new(options).spelling(Spelling::Flags);
    reader.is_for_a_worker = settings.is_none();
    let shown = Arc::clone(&progress);
    let read = spawn_blocking(move || {
        let mut notes = Notes::new();
        (arguments.read(&mut reader, &shown, &mut notes), arguments, reader, notes)
    });
    let (instance, arguments, mut reader, notes) = progress.show_during(read).await?;
    show_notes(&mut reader);
    notes.iter().for_each(|note| say("note", note));

    let Arguments { workers, format, plot, vertices, .. } = arguments;
    let (mut instance, is_drawn) = (instance?, plot.is_some() || format == Output::Geojson);
    let (found, is_interrupted) = match settings {
        Some(settings) => {
            let threads = work::admit(&instance, settings)?;
            if !is_drawn {
                instance.drop_edges();
            }
            progress.show_during(work::here(&instance, threads, workers.timeout, &progress)).await?
        }
        None => {
            (progress.show_during(work::on_a_worker(&instance, workers, &progress)).await?, false)
        }
    };
    write(&LabelledAnswer::new(instance, found), format, plot.as_deref(), vertices.as_deref())?;
    if is_interrupted {
        say("note", "interrupted, so this is the best plan so far");
    }
    Ok(if is_interrupted { INTERRUPTED.into() } else { ExitCode::SUCCESS })
}

fn write(
    answer: &LabelledAnswer,
    format: Output,
    plot: Option<&Path>,
    vertices: Option<&Path>,
) -> Result<()> {
    if let Some(cost) = answer.cost_with_loops()?.map(number) {
        say(
            "note",
            &format!(
                "in the whole network this plan's true cost is {cost}; --loops plans on all of it"
            ),
        );
    }
    if let Some(fault) = &answer.plan().start_fault {
        say(
            "note",
            &format!("--start-from does not meet the question, so the plan may cost more: {fault}"),
        );
    }
    print(|out| match format {
        Output::Table => io::write_table(out, answer),
        Output::Csv => io::write_steps_csv(out, answer),
        Output::Json => io::write_json(out, answer),
        Output::Geojson => io::write_geojson(out, answer),
    })?;
    vertices.map_or(Ok(()), |path| save(path, |out| io::write_vertices_csv(out, answer)))?;
    plot.map_or(Ok(()), |path| save(path, |out| io::write_svg(out, answer)))
}

fn save(path: &Path, write: impl FnOnce(&mut BufWriter<File>) -> model::Result<()>) -> Result<()> {
    let written = || {
        let mut out = BufWriter::new(File::create(path)?);
        write(&mut out)?;
        anyhow::Ok(out.flush()?)
    };
    written().with_context(|| path.display().to_string())
}

fn ending(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

impl Arguments {
    fn options(&self) -> Options {
        self.map.add_to(self.reading.options(), self.is_plan)
    }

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
        self.question.checked(&self.options()).map(drop)
    }

    fn check_files(&self) -> Result<()> {
        let inputs = || {
            let named = [Some(&self.edges), self.weights.as_ref(), self.coordinates.as_ref()];
            let lists = self.question.existing_from.iter().chain(&self.question.search.start_from);
            named.into_iter().flatten().chain(lists)
        };
        let piped = inputs().filter(|path| Input::is_standard_input(path));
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

    fn read(
        &self,
        reader: &mut Reader,
        progress: &Progress,
        notes: &mut Notes,
    ) -> Result<Instance> {
        let open = |path: &PathBuf| {
            progress.reading(path);
            Input::file(path)
        };
        let mut network = reader.network(open(&self.edges))?;
        if let Some(path) = &self.coordinates {
            reader.coordinates(open(path), &mut network)?;
        }
        if self.format == Output::Geojson {
            check_drawable(&network.geography, notes)?;
        }
        let mut question = self.question.question(reader.options(), network.unit())?;
        if let Some(path) = &self.weights {
            reader.weights(open(path), &mut network)?;
        }
        for path in &self.question.existing_from {
            question
                .existing
                .extend(reader.existing(open(path), &mut network).context("--existing-from")?);
        }
        if let Some(path) = &self.question.search.start_from {
            question.start_from = reader.start(open(path), &mut network).context("--start-from")?;
        }
        Ok(reader.instance(network, question)?)
    }
}
