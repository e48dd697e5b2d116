//! Excel's workbooks (Office Open XML). A formula counts by its stored value.

use std::borrow::Cow;

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx, XlsxError};

use super::archives::check_size;
use super::format::{Contents, Role};
use super::layers::{self, Holds};
use super::rows;
use crate::io::Options;
use crate::io::input::{Seekable, Source};
use crate::model::{Context, Error, Notes, Result, ensure, quoted};

type Workbook = Xlsx<Box<dyn Seekable>>;

const MOST_SHEETS: usize = 1000;
/// Excel's own limits.
const MOST_ROWS: u32 = 1 << 20;
const MOST_COLUMNS: u32 = 1 << 14;
/// A sheet's header is looked for among so many of its first cells.
const FIRST_CELLS: usize = 200;

/// `size` is that of the file, which is known to unpack within the limit.
pub(super) fn read(
    stream: Box<dyn Seekable>,
    size: u64,
    source: &mut Source,
    role: Role,
    options: &Options,
    notes: &mut Notes,
) -> Result<Contents> {
    let mut workbook = Xlsx::new(stream).map_err(fault)?;
    let mut all = workbook.sheets_metadata().to_vec();
    ensure!(all.len() <= MOST_SHEETS, TooLarge: "has over {MOST_SHEETS} sheets");
    all.retain(|sheet| {
        let is_shown = sheet.visible == SheetVisible::Visible;
        sheet.typ == SheetType::WorkSheet
            && (is_shown || layers::is_asked(&sheet.name, role, options))
    });
    let mut sheets = Vec::new();
    for sheet in all {
        let holds = holds(&mut workbook, &sheet.name, options);
        let holds = holds.with_context(|| format!("sheet {}", quoted(&sheet.name)))?;
        sheets.extend(holds.map(|holds| (sheet.name, holds)));
    }
    let name = &sheets[layers::choose(&sheets, "sheet", source, role, options, notes)?].0;
    let text =
        as_csv(&mut workbook, name, size).with_context(|| format!("sheet {}", quoted(name)))?;
    rows::read(text, role, options, notes)
}

/// Hands `visit` each cell that has a value, with its row and column, until it returns false.
fn for_each_cell(
    workbook: &mut Workbook,
    sheet: &str,
    mut visit: impl FnMut((u32, u32), &str) -> Result<bool>,
) -> Result<()> {
    let (mut cells, mut last) = (workbook.worksheet_cells_reader(sheet).map_err(fault)?, None);
    while let Some(cell) = cells.next_cell().map_err(fault)? {
        let text: Cow<str> = match cell.get_value() {
            DataRef::Empty | DataRef::SharedString("") => continue,
            DataRef::SharedString(text) => (*text).into(),
            DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
                text.into()
            }
            DataRef::Int(number) => number.to_string().into(),
            DataRef::Float(number) => number.to_string().into(),
            DataRef::Bool(truth) => truth.to_string().into(),
            // Excel makes dates of what was typed as 1.5 or 1-2, so its count of days is no number.
            DataRef::DateTime(date) => format!("date {}", date.as_f64()).into(),
            DataRef::Error(error) => error.to_string().into(),
        };
        let place = cell.get_position();
        ensure!(
            place.0 < MOST_ROWS && place.1 < MOST_COLUMNS && last.replace(place) < Some(place),
            "is damaged: a cell is out of order, or outside the sheet"
        );
        if !text.is_empty() && !visit(place, &text)? {
            break;
        }
    }
    Ok(())
}

/// Returns `None` if the sheet is empty.
fn holds(workbook: &mut Workbook, sheet: &str, options: &Options) -> Result<Option<Holds>> {
    let mut cells = Vec::new();
    for_each_cell(workbook, sheet, |(row, _), text| {
        cells.push((row, text[..text.floor_char_boundary(100)].to_owned()));
        Ok(cells.len() < FIRST_CELLS)
    })?;
    let mut kinds = cells.chunk_by(|a, b| a.0 == b.0).filter(|row| row.len() > 1).map(|row| {
        rows::holds(&row.iter().map(|cell| cell.1.clone()).collect::<Vec<_>>(), options)
    });
    Ok(kinds.find(|&kind| kind != Holds::Rows).or((!cells.is_empty()).then_some(Holds::Rows)))
}

fn as_csv(workbook: &mut Workbook, sheet: &str, size: u64) -> Result<String> {
    // The text of all cells, and where each stands and ends.
    let (mut values, mut cells) = (String::new(), Vec::new());
    for_each_cell(workbook, sheet, |place, text| {
        rows::push_cell(&mut values, text);
        cells.push((place, values.len()));
        // One long string may be shared by every cell.
        check_size(values.len() as u64, size).map(|()| true)
    })?;
    let columns = || cells.iter().map(|cell| cell.0.1);
    let (first, last) = (columns().min().unwrap_or(0), columns().max().unwrap_or(0));
    let (mut text, mut start, mut line) = (String::new(), 0, 0);
    for row in cells.chunk_by(|a, b| a.0.0 == b.0.0) {
        text.extend((line..row[0].0.0).map(|_| '\n'));
        let mut at = first;
        for &((_, column), end) in row {
            text.extend((at..column).map(|_| ','));
            text += &values[start..end];
            (at, start) = (column, end);
        }
        text.extend((at..last).map(|_| ',').chain(['\n']));
        line = row[0].0.0 + 1;
        check_size(text.len() as u64, size)?;
    }
    Ok(text)
}

fn fault(error: XlsxError) -> Error {
    Error::foreign(error).context("is a damaged workbook")
}
