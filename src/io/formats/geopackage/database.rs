//! A SQLite database that nobody vouches for. Only the stored columns of its plain tables are read, so
//! none of its views, triggers or expressions runs.

use std::fmt::Write;
use std::path::Path;

use rusqlite::config::DbConfig;
use rusqlite::limits::Limit;
use rusqlite::types::ValueRef;
use rusqlite::{Connection, MAIN_DB, OpenFlags, Row};

use crate::io::formats::archives::check_ratio;
use crate::io::input::Source;
use crate::model::{Error, Notes, Result, ensure, quoted};

pub(super) struct Database {
    connection: Connection,
    size: u64,
}

impl Database {
    pub(super) fn open(source: &mut Source, notes: &mut Notes) -> Result<Self> {
        let (connection, size);
        if source.is_on_disk {
            size = source.path.metadata()?.len();
            check_length(&source.head, size)?;
            let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
            let flags = flags | OpenFlags::SQLITE_OPEN_NO_MUTEX;
            connection = Connection::open_with_flags(uri(&source.path)?, flags)?;
            let mut log = source.path.clone().into_os_string();
            log.push("-wal");
            if Path::new(&log).metadata().is_ok_and(|log| log.len() > 0) {
                notes.push(
                    "the edits in its -wal file are not read; close the program that has it open"
                        .into(),
                );
            }
        } else {
            let mut bytes = source.take_bytes()?;
            size = bytes.len() as u64;
            check_length(&source.head, size)?;
            // A database in memory cannot be in write-ahead mode.
            bytes[18..20].fill(1);
            let mut own = Connection::open_in_memory()?;
            own.deserialize_read_exact(MAIN_DB, &bytes[..], bytes.len(), true)?;
            connection = own;
        }
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_DEFENSIVE, true)?;
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_TRUSTED_SCHEMA, false)?;
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_VIEW, false)?;
        connection.set_limit(Limit::SQLITE_LIMIT_LENGTH, size.clamp(1 << 16, 1 << 30) as i32)?;
        connection.execute_batch("PRAGMA cell_size_check = ON")?;
        Ok(Self { connection, size })
    }

    pub(super) fn has_table(&self, table: &str) -> Result<bool> {
        let query = "SELECT 1 FROM sqlite_schema WHERE type = 'table' AND name = ?1 COLLATE NOCASE \
                     AND rootpage > 0";
        Ok(self.connection.prepare(query)?.exists([table])?)
    }

    /// Those that are stored. SQLite does not list the ones that it computes.
    pub(super) fn columns(&self, table: &str) -> Result<Vec<String>> {
        ensure!(
            self.has_table(table)?,
            Unsupported: "{} is missing, or is a view, and views are not run", quoted(table)
        );
        let mut names = Vec::new();
        self.connection
            .pragma(None, "table_info", table, |row| row.get(1).map(|name| names.push(name)))?;
        Ok(names)
    }

    pub(super) fn for_each_row(
        &self,
        table: &str,
        columns: &[impl AsRef<str>],
        mut visit: impl FnMut(&[ValueRef]) -> Result<()>,
    ) -> Result<()> {
        let (stored, mut names) = (self.columns(table)?, Vec::new());
        for name in columns.iter().map(AsRef::as_ref) {
            let is_stored = stored.iter().any(|own| own.eq_ignore_ascii_case(name));
            ensure!(is_stored, "the table {} has no column {}", quoted(table), quoted(name));
            names.push(identifier(name));
        }
        let query = format!("SELECT {} FROM {} NOT INDEXED", names.join(", "), identifier(table));
        let mut statement = self.connection.prepare(&query)?;
        let (mut rows, mut count, mut size) = (statement.query([])?, 0, 0);
        while let Some(row) = rows.next()? {
            let cells = cells(row, names.len());
            // Pages that point to one another repeat their rows, and a default fills every row.
            count += 1;
            ensure!(
                count < self.size / 4,
                "is damaged: a table has more rows than the file could hold"
            );
            size += cells
                .iter()
                .map(|cell| 8 + cell.as_bytes().map_or(0, <[u8]>::len) as u64)
                .sum::<u64>();
            check_ratio(size, self.size)?;
            visit(&cells)?;
        }
        Ok(())
    }
}

fn cells<'a>(row: &'a Row, count: usize) -> Vec<ValueRef<'a>> {
    (0..count).map(|column| row.get_ref(column).unwrap_or(ValueRef::Null)).collect()
}

fn identifier(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

/// SQLite writes nothing beside a file that it is told cannot change.
fn uri(path: &Path) -> Result<String> {
    let mut uri = String::from("file:");
    for byte in std::path::absolute(path)?.as_os_str().as_encoded_bytes() {
        _ = write!(uri, "%{byte:02X}");
    }
    Ok(uri + "?immutable=1")
}

fn check_length(head: &[u8], size: u64) -> Result<()> {
    ensure!(head.len() >= 100, "is a GeoPackage that is cut off within its header");
    let page = match u16::from_be_bytes([head[16], head[17]]) {
        1 => 1 << 16,
        page => u64::from(page),
    };
    let stated = page * u64::from(u32::from_be_bytes([head[28], head[29], head[30], head[31]]));
    // The count of pages holds only if it was written with the last change.
    ensure!(
        stated <= size || head[24..28] != head[92..96],
        "is cut off: it has {size} of {stated} bytes"
    );
    Ok(())
}

impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Self {
        // SQLite repeats names from the file.
        Self::foreign(error.to_string().replace(char::is_control, " "))
            .context("is a damaged GeoPackage")
    }
}
