//! Tables 1 to 9 of the article, from its Figure 4, and the two places where it is wrong.

use lcore::reference::{Row, Tables};
use lcore::{LengthRule, Query, Tree};

fn parse<'a>(edges: impl Iterator<Item = (&'a str, &'a str)>) -> (Tree, Vec<&'a str>) {
    let mut labels = Vec::new();
    let mut index = |label| {
        if !labels.contains(&label) {
            labels.push(label);
        }
        labels.iter().position(|&known| known == label).unwrap() as u32
    };
    let (sources, targets): (Vec<_>, Vec<_>) = edges.map(|(a, b)| (index(a), index(b))).unzip();
    (Tree::new(&sources, &targets, &[], &[]).unwrap(), labels)
}

/// Its first vertex is b, the article's root.
fn figure4() -> (Tree, Vec<&'static str>) {
    let lines = include_str!("../../examples/figure4.csv").lines().skip(1);
    parse(lines.filter_map(|line| line.split_once(',')))
}

/// A table's rows for the edges (b,A), (b,Q), (b,D), (D,W) and (W,H).
fn table(columns: std::ops::RangeInclusive<usize>, cell: fn(&Row) -> Option<f64>) -> [String; 5] {
    let (tree, labels) = figure4();
    ["bA", "bQ", "bD", "DW", "WH"].map(|edge| {
        let mut tables = Tables::new(&tree, 0).unwrap();
        let mut cells = Vec::new();
        for _ in 0..=*columns.end() {
            let is_edge =
                |row: &Row| [labels[row.fa as usize], labels[row.sn as usize]].concat() == edge;
            let value = cell(&tables.rows().find(is_edge).unwrap());
            cells.push(value.map_or("-".into(), |value| value.to_string()));
            tables.advance();
        }
        cells[columns.clone()].join(" ")
    })
}

#[test]
fn table_1_with_msdsn2_by_formula_12() {
    assert_eq!(table(0..=0, |row| Some(row.size)), ["6", "11", "21", "18", "17"]);
    assert_eq!(table(1..=3, |row| row.msdsn), ["1 - -", "1 - -", "18 35 40", "17 22 23", "5 6 -"]);
    // The article prints 39, 21 and 22 here too, but those paths leave by the best path's son.
    assert_eq!(table(1..=3, |row| row.msdsn2), ["1 - -", "1 - -", "1 - -", "- - -", "4 5 -"]);
}

#[test]
fn tables_2_to_4() {
    assert_eq!(
        table(1..=6, |row| row.msdfa),
        [
            "21 39 56 61 62 -",
            "21 39 56 61 62 -",
            "11 12 - - - -",
            "18 29 30 - - -",
            "21 39 50 51 - -"
        ]
    );
    assert_eq!(
        table(0..=4, |row| row.d_sn),
        ["5 4 - - -", "10 9 - - -", "65 47 30 25 24", "45 28 23 22 -", "28 23 22 - -"]
    );
    assert_eq!(
        table(0..=5, |row| row.d_fa),
        [
            "107 86 68 51 46 45",
            "97 76 58 41 36 35",
            "32 21 20 - - -",
            "52 34 23 22 - -",
            "73 52 34 23 22 -"
        ]
    );
}

#[test]
fn tables_5_and_6() {
    assert_eq!(
        table(0..=5, |row| Some(row.kd_sn)),
        [
            "5 4 4 4 4 4",
            "10 9 9 9 9 9",
            "65 47 30 25 24 24",
            "45 28 23 22 22 22",
            "28 23 22 22 22 22"
        ]
    );
    assert_eq!(
        table(0..=6, |row| Some(row.kd_fa)),
        [
            "107 86 68 51 46 45 45",
            "97 76 58 41 36 35 35",
            "32 21 20 20 20 20 20",
            "52 34 23 22 22 22 22",
            "73 52 34 23 22 22 22",
        ]
    );
}

#[test]
fn tables_7_and_8() {
    assert_eq!(
        table(1..=5, |row| row.psi),
        [
            "112 111 111 111 111",
            "107 106 106 106 106",
            "97 79 62 57 56",
            "97 80 75 74 74",
            "101 96 95 95 95"
        ]
    );
    assert_eq!(
        table(1..=5, |row| row.mu),
        [
            "112 91 73 56 51",
            "107 86 68 51 46",
            "97 86 85 85 85",
            "97 79 68 67 67",
            "101 80 62 51 50"
        ]
    );
}

#[test]
fn table_9_by_both_methods() {
    let printed = [(97.0, 21.0), (79.0, 39.0), (62.0, 56.0), (51.0, 67.0), (46.0, 72.0)];
    let (tree, labels) = figure4();
    let mut tables = Tables::new(&tree, 0).unwrap();
    let root_cost = tables.root_cost();
    assert_eq!(printed.map(|_| tables.advance()).map(|alpha| (alpha, root_cost - alpha)), printed);

    let answer = lcore::solve(&tree, &Query::new().max_length(5.0).baseline_vertex(0)).unwrap();
    assert!(answer.steps().map(|step| (step.cost, step.saving)).eq(printed));
    assert_eq!(core(&(tree, labels), Query::new().max_length(5.0)).0, "Q-b-D-W-H-h3");
}

fn core((tree, labels): &(Tree, Vec<&str>), query: Query) -> (String, f64) {
    let core = lcore::solve(tree, &query).unwrap().solution();
    let mut ends = [core.start, core.end];
    ends.sort_by_key(|&end| labels[end as usize]);
    let path = tree.path(ends[0], ends[1]).unwrap();
    (path.iter().map(|&v| labels[v as usize]).collect::<Vec<_>>().join("-"), core.cost)
}

#[test]
fn optimal_paths_are_not_nested() {
    let edges = "0-1 1-2 1-3 3-4 4-5 5-6 2-7 7-8 8-9 9-10 10-11 11-12 0-13 13-14 0-15 15-16 4-17 \
                 17-18 18-19 14-20 0-21 21-22 3-23 23-24";
    let tree = parse(edges.split(' ').filter_map(|edge| edge.split_once('-')));
    assert_eq!(core(&tree, Query::new().max_length(3.0)), ("0-1-3-4".into(), 52.0));
    assert_eq!(core(&tree, Query::new().max_length(4.0)), ("4-3-1-2-7".into(), 47.0));
}

#[test]
fn at_most_and_exactly_differ() {
    let edges = "0-1 0-2 2-3 3-4 4-5 0-6 4-7 0-8 0-9 0-10 2-11 11-12 12-13 0-14 0-15";
    let tree = parse(edges.split(' ').filter_map(|edge| edge.split_once('-')));
    let query = Query::new().max_length(6.0);
    assert_eq!(core(&tree, query.clone()).1, 13.0);
    assert_eq!(core(&tree, query.length_rule(LengthRule::Exact)).1, 16.0);
}
