//! The networks that recent jobs have read, as many jobs may name one city.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::io::{Options, Reader};
use crate::model::{LabelledNetwork, Result};

const MOST_NETWORKS: usize = 8;
const MOST_EDGES: usize = 4_000_000;

/// Each file with its size and time, and how they were read.
type Key = (Vec<Option<(PathBuf, u64, SystemTime)>>, Options);

/// The one that was used last is at the front.
#[derive(Default)]
pub(crate) struct Cities(VecDeque<(Key, LabelledNetwork)>);

impl Cities {
    pub(super) fn get_or_read(
        &mut self,
        files: &[Option<PathBuf>],
        reader: &mut Reader,
        read: impl FnOnce(&mut Reader) -> Result<LabelledNetwork>,
    ) -> Result<LabelledNetwork> {
        // A pipe gives something else each time.
        let version = |path: &PathBuf| {
            let about = path.metadata().ok().filter(|about| about.is_file())?;
            Some((path.clone(), about.len(), about.modified().ok()?))
        };
        let versions = files
            .iter()
            .map(|path| path.as_ref().map_or(Some(None), |path| version(path).map(Some)));
        let parts = files
            .iter()
            .flatten()
            .flat_map(|path| companions(path))
            .map(|part| Some(version(&part)));
        let Some(versions) = versions.chain(parts).collect() else { return read(reader) };
        let key = (versions, reader.options().clone());
        let known = self.0.iter().position(|city| city.0 == key).and_then(|at| self.0.remove(at));
        let network = known.map_or_else(|| read(reader), |city| Ok(city.1))?;
        if network.edges().len() <= MOST_EDGES {
            self.0.push_front((key, network.clone()));
        }
        while self.0.len() > MOST_NETWORKS
            || self.0.iter().map(|city| city.1.edges().len()).sum::<usize>() > MOST_EDGES
        {
            self.0.pop_back();
        }
        Ok(network)
    }
}

/// The other files that a shapefile may be read with.
pub(crate) fn companions(path: &Path) -> impl Iterator<Item = PathBuf> {
    let is_shapefile = path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("shp"));
    let endings =
        ["dbf", "prj", "cpg", "DBF", "PRJ", "CPG"].into_iter().filter(move |_| is_shapefile);
    endings.map(|ending| path.with_extension(ending))
}
