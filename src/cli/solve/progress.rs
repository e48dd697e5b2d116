//! A line on the terminal that shows what is being read, and then how far the plan has come.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use parking_lot::Mutex;

use crate::io::write::text::{abridged, number};

/// Work that is done sooner shows nothing.
const REDRAW: Duration = Duration::from_millis(200);

pub(super) struct Progress {
    /// How many budgets were listed.
    asked: usize,
    state: Mutex<State>,
    is_interrupted: AtomicBool,
}

#[derive(Default)]
struct State {
    file: Option<String>,
    steps: usize,
    /// The budget and the cost of the last step.
    last: Option<[f64; 2]>,
    best_cost: Option<f64>,
}

impl Progress {
    pub(super) fn new(budgets: &[f64]) -> Self {
        let mut budgets = budgets.to_vec();
        budgets.sort_by(f64::total_cmp);
        budgets.dedup();
        Self { asked: budgets.len(), state: Mutex::default(), is_interrupted: false.into() }
    }

    pub(super) fn reading(&self, file: &Path) {
        self.state.lock().file = Some(abridged(&file.to_string_lossy(), 60));
    }

    pub(super) fn add(&self, steps: usize, last: Option<[f64; 2]>, best_cost: Option<f64>) {
        let state = &mut *self.state.lock();
        *state =
            State { file: None, steps: state.steps + steps, last: last.or(state.last), best_cost };
    }

    /// Returns whether it was interrupted before.
    pub(super) fn interrupt(&self) -> bool {
        self.is_interrupted.swap(true, Ordering::Relaxed)
    }

    pub(super) fn is_interrupted(&self) -> bool {
        self.is_interrupted.load(Ordering::Relaxed)
    }

    /// Writes nothing unless standard error is a terminal.
    pub(super) async fn show_during<T>(&self, work: impl Future<Output = T>) -> T {
        let style = ProgressStyle::with_template("{spinner} {msg}  {elapsed}");
        let line = ProgressBar::no_length().with_style(style.expect("the template is valid"));
        let show = async {
            loop {
                tokio::time::sleep(REDRAW).await;
                line.set_message(self.message());
                line.tick();
            }
        };
        let result = tokio::select! { result = work => result, never = show => never };
        line.finish_and_clear();
        result
    }

    fn message(&self) -> String {
        let State { file, steps, last, best_cost } = &*self.state.lock();
        let of = if self.asked > 0 { format!(" of {}", self.asked) } else { String::new() };
        let stage = match (file, last.map(|figures| figures.map(number))) {
            _ if self.is_interrupted() => "finishing; Ctrl-C again gives up".into(),
            (Some(file), _) => format!("reading {file}"),
            (_, Some([budget, cost])) => {
                format!("step {steps}{of}: a budget of {budget} costs {cost}")
            }
            _ => "solving".into(),
        };
        best_cost.map_or(stage.clone(), |cost| {
            format!("{stage}; the best so far costs {}", number(cost))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_line_shows_the_file_then_the_last_step_and_the_best_cost() {
        let progress = Progress::new(&[3.0, 1.0, 3.0, 2.0]);
        progress.reading(Path::new("a\x1b.csv"));
        assert_eq!(progress.message(), r"reading a\u{1b}.csv");
        progress.add(2, Some([2.0, 7.5]), None);
        progress.add(0, None, Some(6.0));
        assert_eq!(
            progress.message(),
            "step 2 of 3: a budget of 2 costs 7.5; the best so far costs 6"
        );
    }
}
