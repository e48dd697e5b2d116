//! The one place where flags become a question.

use std::path::PathBuf;

use anyhow::{Result, ensure};

use super::not_negative;
use crate::io::Options;
use crate::model::{Length, Lengths, Unit};
use crate::{LengthRule, Objective, Question, Spelling};

#[derive(clap::Args)]
#[command(next_help_heading = "The question")]
pub(super) struct QuestionFlags {
    /// The longest that a line may be, such as 900 or 10km [default: no limit]
    #[arg(long, value_name = "L", allow_negative_numbers = true)]
    max_length: Option<Length>,
    /// The most that a line may cost to build, with --build-cost-column
    #[arg(long, value_name = "C", value_parser = not_negative, allow_negative_numbers = true)]
    max_build_cost: Option<f64>,
    /// The budgets to report [default: each number of edges or, with lengths, 100 equal steps; 10
    /// where it takes a search]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    budgets: Vec<Length>,
    /// Take paths of exactly so many edges, rather than at most
    #[arg(long, requires = "max_length")]
    exact: bool,
    /// What to make least [default: total, or coverage with --radius]
    #[arg(long)]
    objective: Option<ObjectiveFlag>,
    /// How far from the plan a vertex still counts as covered
    #[arg(long, value_name = "R", allow_negative_numbers = true)]
    radius: Option<Length>,
    /// A vertex that is served already; may be repeated
    #[arg(long, value_name = "V", allow_negative_numbers = true)]
    existing: Vec<String>,
    /// A file of such vertices or stops, a GTFS feed, or an earlier answer; may be repeated
    #[arg(long, value_name = "FILE")]
    pub existing_from: Vec<PathBuf>,
    /// Measure savings from this vertex [default: that of --through, or else the best one]
    #[arg(long, value_name = "V", allow_negative_numbers = true)]
    baseline: Option<String>,
    /// Report the solution alone
    #[arg(long, conflicts_with_all = ["budgets", "step_paths", "plot"])]
    skip_steps: bool,
    /// List the path of every step, not only its ends
    #[arg(long)]
    step_paths: bool,
    #[command(flatten)]
    shape: ShapeFlags,
    #[command(flatten)]
    pub search: SearchFlags,
}

#[derive(clap::Args)]
#[command(next_help_heading = "The shape of a line")]
struct ShapeFlags {
    /// Start at this vertex, or at the point X,Y
    #[arg(long, value_name = "V", allow_hyphen_values = true)]
    from: Option<String>,
    /// End at this vertex or point
    #[arg(long, value_name = "V", allow_hyphen_values = true)]
    to: Option<String>,
    /// Pass this vertex or point
    #[arg(long, value_name = "V", allow_hyphen_values = true)]
    through: Option<String>,
    /// Be at most X times as long as the shortest way between the ends, or `none` [plan: 1.25]
    #[arg(long, value_name = "X", value_parser = number_or_none, allow_negative_numbers = true)]
    max_detour: Option<f64>,
    /// Return to the start
    #[arg(long)]
    ring: bool,
    /// Plan up to N lines, each within the limit; they may cross
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    lines: Option<u32>,
    /// 2 asks for two paths of a tree that share no vertex, each within the limit
    #[arg(long, value_name = "N")]
    paths: Option<u32>,
    /// Ask for a line with branches and at most K ends, on a tree; its longest path is within the limit
    #[arg(long, value_name = "K")]
    leaves: Option<u32>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Searching")]
pub(super) struct SearchFlags {
    /// Scale the work of a search [default: 1]
    #[arg(long, value_name = "X", value_parser = not_negative, allow_negative_numbers = true)]
    effort: Option<f64>,
    /// Stop a search after this long, and give its best plan; without --effort it uses the time
    #[arg(long, value_name = "SECONDS", value_parser = not_negative, allow_negative_numbers = true)]
    time_limit: Option<f64>,
    /// A plan to score and to beat: an earlier answer, a list of vertices, or a line drawn on a map
    #[arg(long, value_name = "FILE")]
    pub start_from: Option<PathBuf>,
    /// Prove how far from the best the plan can be [plan: on]
    #[arg(long, overrides_with = "no_bound")]
    bound: bool,
    /// Skip that proof
    #[arg(long, conflicts_with = "gap")]
    no_bound: bool,
    /// Stop a search once it is proven this near to the best, such as 2% or 0.02
    #[arg(long, value_name = "SHARE", value_parser = share, allow_negative_numbers = true)]
    gap: Option<f64>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum ObjectiveFlag {
    /// The sum of weight × distance
    Total,
    /// The greatest distance of a vertex that has weight
    Farthest,
    /// The weight that is farther than --radius
    Coverage,
}

impl QuestionFlags {
    /// The question, for a network whose lengths are in `unit`. It lacks what the files list.
    pub(super) fn question(&self, options: &Options, unit: Option<Unit>) -> Result<Question> {
        let Self { shape, search, .. } = self;
        let mut question = Question {
            max_build_cost: self.max_build_cost,
            length_rule: if self.exact { LengthRule::Exact } else { LengthRule::AtMost },
            objective: self.objective.map(|objective| match objective {
                ObjectiveFlag::Total => Objective::Total,
                ObjectiveFlag::Farthest => Objective::Farthest,
                ObjectiveFlag::Coverage => Objective::Coverage,
            }),
            existing: self.existing.clone(),
            baseline_vertex: self.baseline.clone(),
            skip_steps: self.skip_steps,
            include_step_paths: self.step_paths,
            from_vertex: shape.from.clone(),
            to_vertex: shape.to.clone(),
            through_vertex: shape.through.clone(),
            max_detour: shape.max_detour,
            ring: shape.ring,
            lines: shape.lines.unwrap_or(0),
            paths: shape.paths.unwrap_or(0),
            leaves: shape.leaves.unwrap_or(0),
            effort: search.effort,
            time_limit: search.time_limit,
            bound: search.bound,
            gap: search.gap,
            ..Question::default()
        };
        let lengths = Lengths {
            max_length: self.max_length,
            radius: self.radius,
            budgets: self.budgets.clone(),
        };
        lengths.give_to(&mut question, unit, Spelling::Flags)?;
        options.add_defaults(&mut question);
        question.bound &= !search.no_bound;
        Ok(question)
    }

    /// The question as far as it is known before any file is read, if no network could make it wrong.
    pub(super) fn checked(&self, options: &Options) -> Result<Question> {
        // A job and the API take 0 for none, and a flag is left out instead.
        ensure!(self.shape.paths != Some(0), "--paths is 0; it must be 1 or 2");
        ensure!(self.shape.leaves != Some(0), "--leaves is 0; it must be 2 or more");
        options.check(Spelling::Flags)?;
        let mut question = self.question(options, Some(Unit::METRE))?;
        question.existing.extend(self.existing_from.first().map(|_| String::new()));
        question.start_from.extend(self.search.start_from.as_ref().map(|_| vec![String::new()]));
        question.check(Spelling::Flags)?;
        Ok(question)
    }
}

fn number_or_none(text: &str) -> Result<f64, &'static str> {
    if text == "none" {
        Ok(f64::INFINITY)
    } else {
        not_negative(text).or(Err("expected a number, or none"))
    }
}

fn share(text: &str) -> Result<f64, &'static str> {
    match text.strip_suffix('%') {
        Some(percent) => not_negative(percent).map(|percent| percent / 100.0),
        None => not_negative(text)
            .ok()
            .filter(|&share| share < 1.0)
            .ok_or("expected a share, such as 2% or 0.02"),
    }
}
