//! Zip archives: a GTFS feed, an Excel workbook, or files of any other format, which count as layers.

use std::io::{self, Read, Seek, SeekFrom};

use ::zip::ZipArchive;
use ::zip::result::ZipError;

use super::{check_size, read_inner};
use crate::io::Options;
use crate::io::formats::format::{Contents, Format, Role};
use crate::io::formats::layers::{self, Holds};
use crate::io::formats::signatures;
use crate::io::input::{Seekable, Source};
use crate::model::{Context, Error, Notes, Result, bail, ensure, error, quoted};

const MOST_FILES: usize = 100_000;
/// The endings of files that may be read. Only those of the first group that it has are offered, as
/// a map often comes with tables and notes about it.
const ENDINGS: [&[&str]; 3] = [
    &["shp", "gpkg", "geojson", "geojsonl", "osm", "pbf", "graphml", "inp"],
    &["csv", "tsv", "xlsx", "gz", "zip", "swc", "tntp", "gr"],
    &["json", "txt", "xml"],
];

pub(in crate::io::formats) const FORMAT: Format = Format {
    name: "a zip archive",
    is_only_for_edges: false,
    idle_options: &[],
    recognises: |source, _| Ok(signatures::is_zip(&source.head)),
    read,
};

struct Archive {
    zip: ZipArchive<Box<dyn Seekable>>,
    /// Each file's name, and its place in the archive.
    files: Vec<(String, usize)>,
    size: u64,
    /// How much has come out of it so far.
    unpacked: u64,
}

fn read(source: &mut Source, role: Role, options: &Options, notes: &mut Notes) -> Result<Contents> {
    let mut archive = Archive::open(source.take_seekable()?)?;
    if archive.find("xl/workbook.xml").is_some() {
        return read_workbook(archive, source, role, options, notes);
    }
    ensure!(
        ["content.xml", "xl/workbook.bin"].iter().all(|name| archive.find(name).is_none()),
        Unsupported: "is a workbook, but not in xlsx; save the sheet as xlsx or CSV"
    );
    let is_feed = archive.files.iter().any(|file| parts(&file.0).1 == "stops.txt");
    ensure!(
        !is_feed || role != Role::Edges,
        Unsupported: "is a GTFS feed, which has no streets; its stops are for --existing-from"
    );
    let offered = archive.offer(is_feed, role, options)?;
    let chosen = layers::choose(&offered, "file", source, role, options, notes)?;
    let name = &offered[chosen].0;
    let mut read = || {
        let bytes = archive.unpack(name)?.unwrap_or_default();
        #[cfg(feature = "shapefile")]
        if signatures::is_shapefile(&bytes) {
            let stem = name.rsplit_once('.').map_or(&name[..], |parts| parts.0);
            let beside = &mut |ending: &str| archive.unpack(&format!("{stem}.{ending}"));
            return crate::io::formats::shapefile::read(&bytes, beside, notes).map(Contents::Layer);
        }
        read_inner(source, (name.into(), bytes), role, options, notes)
    };
    read().with_context(|| quoted(name))
}

#[cfg(feature = "xlsx")]
fn read_workbook(
    mut archive: Archive,
    source: &mut Source,
    role: Role,
    options: &Options,
    notes: &mut Notes,
) -> Result<Contents> {
    // calamine sets no limit, and trusts the sizes that the archive states.
    for index in 0..archive.zip.len() {
        archive.copy(index, &mut io::sink())?;
    }
    crate::io::formats::xlsx::read(
        archive.zip.into_inner(),
        archive.size,
        source,
        role,
        options,
        notes,
    )
}

#[cfg(not(feature = "xlsx"))]
fn read_workbook(_: Archive, _: &Source, _: Role, _: &Options, _: &Notes) -> Result<Contents> {
    Err(crate::io::formats::foreign::lacks_feature("an Excel workbook", "xlsx"))
}

/// A file's ending, and its name without folders, in lower case.
fn parts(path: &str) -> (String, String) {
    let name = path.rsplit(['/', '\\']).next().unwrap_or_default().to_lowercase();
    (name.rsplit_once('.').map_or("", |parts| parts.1).into(), name)
}

impl Archive {
    fn open(mut stream: Box<dyn Seekable>) -> Result<Self> {
        let size = stream.seek(SeekFrom::End(0))?;
        let zip = ZipArchive::new(stream).map_err(fault)?;
        ensure!(zip.len() <= MOST_FILES, TooLarge: "holds over {MOST_FILES} files");
        let mut files = Vec::new();
        for (index, name) in zip.file_names().enumerate() {
            let name = name.map_err(fault)?;
            // macOS adds a hidden twin of each file.
            if !matches!(parts(&name).1.as_bytes(), [] | [b'.', ..]) {
                files.push((name.into(), index));
            }
        }
        Ok(Self { zip, files, size, unpacked: 0 })
    }

    fn find(&self, name: &str) -> Option<usize> {
        let exact = self.files.iter().find(|file| file.0 == name);
        let like = || self.files.iter().find(|file| file.0.eq_ignore_ascii_case(name));
        exact.or_else(like).map(|file| file.1)
    }

    /// The files that could be meant, and what each holds.
    fn offer(
        &mut self,
        is_feed: bool,
        role: Role,
        options: &Options,
    ) -> Result<Vec<(String, Holds)>> {
        let group = |name: &str| match parts(name) {
            (_, name) if is_feed => (name == "stops.txt").then_some(0),
            (ending, _) => ENDINGS.iter().position(|group| group.contains(&&ending[..])),
        };
        let first = self.files.iter().filter_map(|file| group(&file.0)).min();
        let mut offered = Vec::new();
        for (name, index) in &self.files {
            let is_usual = first.is_some() && group(name) == first;
            let is_asked = group(name).is_some() && layers::is_asked(name, role, options);
            if is_usual || is_asked || self.files.len() == 1 {
                let mut head = Vec::new();
                if parts(name).0 == "shp" {
                    let file = self.zip.by_index(*index).map_err(fault)?;
                    file.take(36).read_to_end(&mut head).map_err(|error| fault(error.into()))?;
                }
                // The last digit of a shapefile's type is the same with heights and measures.
                let holds = match head.get(32).map(|kind| kind % 10) {
                    Some(1 | 8) => Holds::Points,
                    Some(3) => Holds::Lines,
                    Some(5) => Holds::Areas,
                    _ => Holds::Anything,
                };
                offered.push((name.clone(), holds));
            }
        }
        if offered.is_empty() {
            let is_database = self.files.iter().any(|file| parts(&file.0).0 == "gdbtable");
            ensure!(
                !is_database,
                Unsupported: "holds a file geodatabase; convert it with GDAL: ogr2ogr map.gpkg FILE"
            );
            bail!(Unsupported: "is a zip archive, and holds no file of a format that is read");
        }
        Ok(offered)
    }

    fn unpack(&mut self, name: &str) -> Result<Option<Vec<u8>>> {
        let mut bytes = Vec::new();
        self.find(name).map(|index| self.copy(index, &mut bytes).map(|()| bytes)).transpose()
    }

    fn copy(&mut self, index: usize, to: &mut impl io::Write) -> Result<()> {
        let file = self.zip.by_index(index).map_err(fault)?;
        let size = file.size();
        self.unpacked = self.unpacked.saturating_add(size);
        check_size(size, file.compressed_size())?;
        check_size(self.unpacked, self.size)?;
        // The read past its end checks its sum.
        let count = io::copy(&mut file.take(size + 1), to).map_err(|error| fault(error.into()))?;
        ensure!(count == size, "is a damaged zip archive: a file has another size than it states");
        Ok(())
    }
}

fn fault(error: ZipError) -> Error {
    match error {
        ZipError::UnsupportedArchive(_) | ZipError::CompressionMethodNotSupported(_) => {
            error!(Unsupported: "is a zip archive that lcore cannot unpack ({error}); unpack it first")
        }
        _ => Error::foreign(error).context("is a zip archive that is cut off or damaged"),
    }
}
