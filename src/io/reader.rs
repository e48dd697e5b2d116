//! Reads a planner's files one by one, and joins them with a question.

use std::sync::OnceLock;

use super::formats::{self, Contents, Role};
use super::vertices::lists::{self, Meaning};
use super::vertices::{coordinates, find_places, weight_layer, weight_table};
use super::{Input, Options, instance, layer};
use crate::model::{Instance, LabelledNetwork, Notes, Result, bail, counted, ensure};
use crate::{Question, Spelling};

/// Reads a network, then any of its coordinates, its weights and what exists, in that order, and
/// makes an [`Instance`] of them.
///
/// Every method fails with the file and the line or feature at fault. One that has failed may have
/// changed the network in part.
#[derive(Clone, Debug)]
pub struct Reader {
    options: Options,
    spelling: Spelling,
    notes: Notes,
    /// Whether the instance is for a worker, which builds the network itself.
    pub(crate) is_for_a_worker: bool,
}

#[allow(clippy::missing_errors_doc, reason = "the type says it for all")]
impl Reader {
    /// A reader whose messages name options by their keys.
    pub fn new(options: Options) -> Self {
        Self { options, spelling: Spelling::Keys, notes: Notes::new(), is_for_a_worker: false }
    }

    /// Sets how messages name the options of a question.
    #[must_use]
    pub fn spelling(self, spelling: Spelling) -> Self {
        Self { spelling, ..self }
    }

    /// What it has assumed or changed since the last call, for the user to see.
    pub fn take_notes(&mut self) -> Vec<String> {
        std::mem::take(&mut self.notes)
    }

    /// Reads a file of edges.
    pub fn network(&mut self, input: Input) -> Result<LabelledNetwork> {
        self.options.check(self.spelling)?;
        let name = input.name();
        let (mut network, layers) = self.read(input, Role::Edges, |contents, options, notes| {
            let mut network = match contents {
                Contents::Network(network) => *network,
                Contents::Layer(layer) => layer::into_network(layer, options, notes)?,
                Contents::Text(_) => bail!("has no edges"),
            };
            ensure!(network.vertex_count() > 0, "has no edges");
            network.check_lengths(options, notes)?;
            Ok(network)
        })?;
        self.adopt(&mut network, name)?;
        network.used.layers.extend(layers);
        Ok(network)
    }

    /// Gives the vertices the points in a file.
    pub fn coordinates(&mut self, input: Input, network: &mut LabelledNetwork) -> Result<()> {
        let ((), layers) = self.read(input, Role::Coordinates, |contents, options, notes| {
            coordinates::read(contents, network, options, notes)?;
            network.check_lengths(options, notes)
        })?;
        network.used.layers.extend(layers);
        Ok(())
    }

    /// Gives the network the weights in a file, of vertices or of points, in place of any that it had.
    pub fn weights(&mut self, input: Input, network: &mut LabelledNetwork) -> Result<()> {
        let spelling = self.spelling;
        network.used.keys.push("weight_column");
        let (place, mut network_notes) = (self.notes.len(), Notes::new());
        let ((), layers) = self.read(input, Role::Weights, |contents, options, notes| {
            match find_places(contents, network, options, notes)? {
                Contents::Layer(layer) => weight_layer::read(
                    &layer,
                    network,
                    options,
                    spelling,
                    &mut network_notes,
                    notes,
                ),
                Contents::Text(text) => weight_table::read(text, network, options, notes),
                Contents::Network(_) => bail!("holds a network, and no weights"),
            }
        })?;
        let named = network_notes.iter().map(|note| format!("{}: {note}", network.file));
        self.notes.splice(place..place, named);
        network.used.layers.extend(layers);
        Ok(())
    }

    /// Reads stops or lines that exist, for [`Question::existing`]. Points are added to the network.
    pub fn existing(&mut self, input: Input, network: &mut LabelledNetwork) -> Result<Vec<String>> {
        let name = input.name();
        let mut vertices = self.lines(input, Meaning::Stops, network)?.concat();
        vertices.sort_unstable();
        vertices.dedup();
        self.notes
            .push(format!("{name}: lists {} as served already", counted(vertices.len(), "vertex")));
        Ok(labels(&vertices, network))
    }

    /// Reads a plan to beat, for [`Question::start_from`].
    pub fn start(
        &mut self,
        input: Input,
        network: &mut LabelledNetwork,
    ) -> Result<Vec<Vec<String>>> {
        let lines = self.lines(input, Meaning::Waypoints, network)?;
        Ok(lines.iter().map(|line| labels(line, network)).collect())
    }

    /// Deals with loops and islands as the options say, and finds the question's vertices. Where a
    /// line must start, end or pass may also be a point, as `"X,Y"`.
    pub fn instance(
        &mut self,
        mut network: LabelledNetwork,
        mut question: Question,
    ) -> Result<Instance> {
        let spelling = self.spelling;
        question.check(spelling)?;
        instance::check_used(&network, &self.options, spelling, &mut self.notes)?;
        let (name, is_for_a_worker) = (network.file.clone(), self.is_for_a_worker);
        if instance::has_points(&network, &question) {
            self.about(&name, |options, notes| network.keep_one_part(options, spelling, notes))?;
            instance::place_points(&mut network, &mut question, &self.options, spelling)?;
        }
        let built = instance::build_large_tree(&network, &self.options, is_for_a_worker);
        if built.is_none() {
            self.about(&name, |options, notes| network.connect(options, spelling, notes))?;
        }
        let query = instance::number(&network, question, spelling)?.into();
        network.labels.drop_index();
        let built = built.map_or_else(OnceLock::new, OnceLock::from);
        Ok(Instance { network, query, spelling, built })
    }

    /// The options that it reads with.
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// Takes on a network whose edges have been read. `name` stands for their file.
    pub(super) fn adopt(&self, network: &mut LabelledNetwork, name: String) -> Result<()> {
        let checked = instance::check_line_columns(network, &self.options, self.spelling);
        checked.map_err(|error| error.in_file(&name))?;
        (network.file, network.is_map) = (name, self.options.plan);
        if self.options.allows_loops() {
            network.labels.whole = "network";
        }
        Ok(())
    }

    fn lines(
        &mut self,
        input: Input,
        meaning: Meaning,
        network: &mut LabelledNetwork,
    ) -> Result<Vec<Vec<u32>>> {
        // Points must not go to an island that is dropped later.
        if network.geography.is_known() {
            let (name, spelling) = (network.file.clone(), self.spelling);
            self.about(&name, |options, notes| network.keep_one_part(options, spelling, notes))?;
        }
        let role = if meaning == Meaning::Stops { Role::Existing } else { Role::Start };
        let (lines, layers) = self.read(input, role, |contents, options, notes| {
            let contents = find_places(contents, network, options, notes)?;
            lists::read(contents, meaning, network, options, notes)
        })?;
        network.used.layers.extend(layers);
        Ok(lines)
    }

    /// Also returns those of [`Options::layer`] that the file has.
    fn read<T>(
        &mut self,
        input: Input,
        role: Role,
        take: impl FnOnce(Contents, &Options, &mut Notes) -> Result<T>,
    ) -> Result<(T, Vec<String>)> {
        self.about(&input.name(), |options, notes| {
            if let Some(memory) = &input.memory {
                return Ok((take(memory.read(role, options, notes)?, options, notes)?, Vec::new()));
            }
            let mut source = input.open()?;
            let contents = formats::read(&mut source, role, options, notes)?;
            Ok((take(contents, options, notes)?, source.layers))
        })
    }

    /// Puts a file's name before every note and error of `work`.
    pub(super) fn about<T>(
        &mut self,
        name: &str,
        work: impl FnOnce(&Options, &mut Notes) -> Result<T>,
    ) -> Result<T> {
        let mut own = Notes::new();
        let result = work(&self.options, &mut own);
        self.notes.extend(own.iter().map(|note| format!("{name}: {note}")));
        result.map_err(|error| error.in_file(name))
    }
}

fn labels(vertices: &[u32], network: &LabelledNetwork) -> Vec<String> {
    vertices.iter().map(|&vertex| network.label(vertex).into()).collect()
}
