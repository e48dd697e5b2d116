//! Tells whether a job is the one that a stored result answers.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use xxhash_rust::xxh3::{Xxh3, xxh3_128};

use crate::io::jobs::{Job, companions};

const MOST_FILES_KNOWN: usize = 10_000;

/// Stored results depend on how this is worked out staying as it is.
pub(super) type Fingerprint = u128;

pub(super) struct Fingerprinter {
    /// Paths in jobs start here.
    folder: PathBuf,
    /// Many jobs may name one file. It is read again only if its size or time has changed.
    files: HashMap<PathBuf, ((u64, SystemTime), u128)>,
    scratch: Vec<u8>,
}

impl Fingerprinter {
    pub(super) fn new(folder: &Path) -> Self {
        Self { folder: folder.into(), files: HashMap::new(), scratch: Vec::new() }
    }

    /// A hash of the job, and then of the contents of its files.
    pub(super) fn of(&mut self, job: &Job) -> Fingerprint {
        job.describe(&mut self.scratch);
        let own = xxh3_128(&self.scratch);
        self.scratch.clear();
        self.scratch.shrink_to(1 << 20);
        job.files().fold(own, |sum, path| {
            // What is missing, or a pipe, is never known to be as it was.
            let mut contents = self.contents(path).unwrap_or_else(|_| fastrand::u128(..));
            for (turn, part) in (1..).zip(companions(path)) {
                contents ^= self.contents(&part).unwrap_or(0).rotate_left(turn);
            }
            xxh3_128([sum, contents].map(u128::to_le_bytes).as_flattened())
        })
    }

    fn contents(&mut self, path: &Path) -> io::Result<u128> {
        let path = self.folder.join(path);
        let about = path.metadata()?;
        if !about.is_file() {
            return Err(io::ErrorKind::Unsupported.into());
        }
        let version = (about.len(), about.modified()?);
        if let Some(&(_, hash)) = self.files.get(&path).filter(|known| known.0 == version) {
            return Ok(hash);
        }
        let (mut file, mut hasher, mut block) = (File::open(&path)?, Xxh3::new(), [0; 1 << 16]);
        while let count @ 1.. = file.read(&mut block)? {
            hasher.update(&block[..count]);
        }
        if self.files.len() == MOST_FILES_KNOWN {
            self.files.clear();
        }
        self.files.insert(path, (version, hasher.digest128()));
        Ok(hasher.digest128())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(job: &str) -> Fingerprint {
        Fingerprinter::new(Path::new(".")).of(&Job::parse(job.as_bytes()).unwrap())
    }

    #[test]
    fn stored_fingerprints_still_match() {
        assert_eq!(of(r#"{"id":1,"edges":[[1,2],[2,3]]}"#), 0x95fe932b14ae7e2c1ea97cb0d7dc1ab1);
        let texts = r#"{"id":"a","edges":[[7,"a long label, é",2.5],["x",7,1]],"weights":{"x":4},"max_length":3}"#;
        assert_eq!(of(texts), 0x827325702f9b3d54d406e57c61cfc02a);
    }

    #[test]
    fn only_spacing_and_the_order_of_keys_do_not_count() {
        let job = r#"{"id":1,"edges":[["x y","z"],[1,2,3]],"weights":{"z":4},"budgets":[5,6],"format":{"snap":7,"planar":true}}"#;
        let same = r#"{ "format": {"planar": true, "snap": 7}, "budgets" : [5, 6], "id": 1,
                        "weights": {"z": 4}, "edges": [["x y", "z"], [1, 2, 3]] }"#;
        assert_eq!(of(job), of(same));
        let changes = [
            ("x y", "xy"),
            (r#"y","z"#, r#"","yz"#),
            ("1,2", "2,1"),
            (",3]", "]"),
            (":4", ":4.5"),
            (r#"{"z""#, r#"{"1""#),
            ("5,6", "56"),
            ("true", "false"),
            (r#""id":1"#, r#""id":1,"loops":true"#),
        ];
        for (from, to) in changes {
            assert_ne!(of(job), of(&job.replace(from, to)), "{from} to {to}");
        }
        let numbered = r#"{"id":1,"edges":[[1,2],[2,3]]}"#;
        assert_ne!(of(numbered), of(&numbered.replace("[2,3]", "[1,3]")));
    }
}
