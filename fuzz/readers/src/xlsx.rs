//! The sheet, the shared strings and the styles of a workbook.

#![no_main]

use lcore_fuzz_readers::{parts, read_map, split, zip};

const RELATIONS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
const BOOK: &str =
    r#"<workbook><sheets><sheet name="streets" sheetId="1" r:id="a"/></sheets></workbook>"#;

libfuzzer_sys::fuzz_target!(|case: &[u8]| {
    let (letters, rest) = split(case, b"\n");
    let [root, own] = [("officeDocument", "xl/workbook.xml"), ("worksheet", "worksheets/a.xml")].map(|(kind, path)| {
        format!(r#"<Relationships><Relationship Id="a" Type="{RELATIONS}/{kind}" Target="{path}"/></Relationships>"#)
    });
    let frame = [
        ("_rels/.rels", &root[..]),
        ("xl/_rels/workbook.xml.rels", &own),
        ("xl/workbook.xml", BOOK),
    ];
    let frame = frame.map(|(name, text)| (name, text.as_bytes()));
    let names = ["xl/worksheets/a.xml", "xl/sharedStrings.xml", "xl/styles.xml"];
    read_map(letters, "a.xlsx", &zip(names.into_iter().zip(parts::<3>(rest)).chain(frame)));
});
