//! Files as people have them give the answer of a clean one, or a message with the line and cause.

use serde_json::{Value, json};

use crate::folder::{Folder, Run};

const CLEAN: &str = "source,target,length\nMühle,Dock,1.5\nDock,Park,2\nDock,Zoo,1200\n";

fn solve(edges: impl AsRef<[u8]>, flags: &str) -> Run {
    Folder::new()
        .with("e.csv", edges)
        .run(&format!("solve e.csv --format json --max-length 1201.5 {flags}"))
}

/// What does not depend on the order of the rows.
#[track_caller]
fn gist(run: Run) -> Value {
    let mut answer = run.json();
    answer["path"].as_array_mut().unwrap().sort_by_key(Value::to_string);
    json!([answer["solution"]["cost"], answer["solution"]["baseline_cost"], answer["path"]])
}

#[test]
fn every_form_of_a_table_gives_the_same_answer() {
    let rows = CLEAN.split_once('\n').unwrap().1;
    let mut forms = vec![
        CLEAN.replace(',', ";").replace('.', ","),
        format!("sep=;\n{}", CLEAN.replace(',', ";")),
        CLEAN.replace(',', "\t").replace("1.5", "1,5").replace("1200", "1.200,0"),
        CLEAN.replace(',', "  \t "),
        CLEAN.replace(',', "|"),
        CLEAN.replace(',', " , ").replace("Dock", "\"Dock\""),
        CLEAN.replace('\n', "\r"),
        format!("\u{feff}{}", CLEAN.replace('\n', ",,\r\n\r\n,,,,\r\n")),
        format!("Feeder 7, as built\n\n# from the survey\n{CLEAN}# the end, at last\n"),
        format!("Lines from source to target\n{}", CLEAN.replace(',', " ")),
        format!("Feeder 7\n{rows}"),
        rows.into(),
        rows.replace(',', " ").replace('.', ","),
        CLEAN.replace(',', ",\t"),
        format!("Distances from depot to customers\n{rows}"),
        format!("Feeder 7, March 2020\n#my tree, as, built\n# pipes of 6,\" bore\n{rows}"),
        "child,parent,length\nDock,NULL,\nMühle,Dock,1.5\nPark,Dock,2\nZoo,Dock,1200".into(),
        "# Columns: length from to\n# ------\n1.5 Mühle Dock\n2 Dock Park\n1200 Dock Zoo".into(),
        rows.replace(',', " ").replace("2\n", "2 # new\n"),
        "# length from to\n1.5 Mühle Dock\n2 Dock Park\n1.2e3 Dock Zoo".into(),
        ",TO,cost,Length (km),From\n0,Dock,9,1.5,Mühle\n1,Park,9,2,Dock\n2,Zoo,9,1200,Dock".into(),
        "parent,child,weight,distance,note\n,Dock,,\nDock,Mühle,7,1.5,\"a\nb\"\nDock,Park,7,2\nDock,Zoo,7,1200".into(),
        format!("{CLEAN}Park,Dock,2\nZoo,Dock,1200\n"),
        "Mühle Dock {'a': 'x, y', 'weight': 1.5}\nDock Park {'weight': np.int64(2)}\nDock Zoo {'weight': 1200}".into(),
        json!({
            "nodes": [{"id": "Zoo"}, {"id": "Park"}, {"id": "Dock"}, {"id": "Mühle"}],
            "links": [
                {"source": "Mühle", "target": "Dock", "weight": 1.5},
                {"source": "Park", "target": "Dock", "weight": 2},
                {"source": "Zoo", "target": "Dock", "weight": 1200},
            ],
        })
        .to_string(),
    ];
    let names = ["u,v", "Node1,Node2", "nodeA,nodeB", "from_bus,to_bus", "init_node,term_node"];
    forms.extend(names.map(|names| format!("{names},length_km\n{rows}")));
    let mut forms: Vec<Vec<u8>> = forms.into_iter().map(Vec::from).collect();
    forms.push(CLEAN.chars().map(|letter| letter as u8).collect());
    for text in [CLEAN.into(), format!("\u{feff}{CLEAN}")] {
        forms.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
        forms.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
    }

    let expected = json!([2.0, 1203.5, ["Dock", "Mühle", "Zoo"]]);
    for form in forms {
        assert_eq!(gist(solve(&form, "")), expected, "{}", String::from_utf8_lossy(&form));
    }
    assert_eq!(
        gist(Folder::new().pipe(CLEAN, "solve - --format json --max-length 1201.5")),
        expected
    );
    let renamed = format!("a,b,km\n{rows}");
    for flags in [
        "--source-column a --target-column b --length-column km",
        "--source-column 1 --target-column 2 --length-column 3",
    ] {
        assert_eq!(gist(solve(&renamed, flags)), expected);
    }
}

#[test]
fn what_is_in_doubt_is_refused_with_its_line() {
    let cases = [
        ("", "e.csv: is empty"),
        ("source,target\n", "has no edges"),
        ("a,b,km\nx,y,1\n", "line 1: \"a\", \"b\", \"km\" is neither a known header"),
        ("1,2,3,4\n", "--length-column"),
        ("from,to,u,v\n1,2,3,4\n", "more than one pair"),
        ("from,to,length_m,length_km\n1,2,3,4\n", "could be the same thing"),
        ("from,to,length\n\n\na,b,1,5\n", "line 4: has 4 columns, but line 1 has 3"),
        ("from,to,length,\na,b,1,5,\n", "line 2: has 4 columns"),
        ("a,b\nb,c,1\nc,d,1\n", "line 1: looks like a row of data"),
        ("a b 5\nb\tc\t2\nc\td\t3\nd,x\te\t1\n", "line 1: looks like a row of data"),
        ("a;b;4\nb,c,5\nc,d,6\n", "line 1: looks like a row of data"),
        ("Feeder 1\n\n1 2\n2 3\n", "line 1: may be a title or a row"),
        ("from,to,length,\na,b,1,5\n", "line 2: has 4 columns"),
        ("from,to,pipe_length,weight\na,b,1,100\n", "the length may be"),
        ("# Here\tThere\tTime\n1\t2\t30\n", "line 1: none of"),
        ("1 2 5\n# was 6 \" wide\n2 3\n3 4 1\n", "line 3: has 2 columns"),
        ("from to cost length\na b 1\n", "line 2: has 3 columns"),
        ("from,to,length\na,b,\n", "line 2: the length is missing"),
        ("from,to,length\na,b,-1\n", "line 2: the length -1.0 must be"),
        ("from,to,length\na,,1\n", "line 2: a vertex's label is missing"),
        ("from;to;length\na;b;1.200\nb;c;2,5\n", "line 2: in the length \"1.200\""),
        ("from\tto\tlength\na\tb\t1,200\n", "--decimal"),
        (
            "from;to;length\na;b;1.5\nb;c;2,5\n",
            "line 3: the length \"2,5\" has another decimal mark",
        ),
        ("from,to,length\na,b,1\n#7,b,1\n", "line 3: may be a comment"),
        ("#7,b\nb,c\n", "line 1: may be a comment"),
        ("from,to,note\na,b,\"5 inch\nb,c,x\n", "line 2: a quote is not closed"),
        ("a,b,1\nfrom,to,length\nb,c,1\n", "line 1: looks like a row of data"),
        ("a b {'weight': 1}\nb c {}\n", "line 2: has no length, but line 1 has one"),
        ("New York Boston {}\n", "line 1: has 3 labels"),
        (
            r#"{"nodes": [{"id": 1}], "edges": [{"source": 1, "target": 2}]}"#,
            "edge 1: the tree has no vertex \"2\"",
        ),
        ("PK\u{3}\u{4}", "is a zip archive that is cut off"),
    ];
    for (text, message) in cases {
        solve(text, "").fails(1, message);
    }
    solve(b"a,M\xc3\xbchle\nM\xfchle,b\n", "").fails(1, "line 2: is not UTF-8");
    Folder::new().run("solve missing.csv").fails(1, "missing.csv");
}

#[test]
fn what_is_assumed_is_said() {
    let length = |run: Run| run.json()["solution"]["length"].as_f64().unwrap();
    assert_eq!(
        length(solve("from,to,capacity\na,b,7\n", "").says("if it is one of \"capacity\"")),
        1.0
    );
    assert_eq!(length(solve("from,to,length\na,b,7\n", "").says("lengths are in \"length\"")), 7.0);
    assert_eq!(length(solve("from,to,length\na,b,?\n", "--ignore-lengths")), 1.0);
    assert_eq!(
        length(
            solve("a,b,2\nb,a,2\n# b,c,1\n", "").says("line 2 repeats line 1").says("in line 3")
        ),
        2.0
    );
    assert_eq!(length(solve("a;b;1.200\n", "--decimal comma")), 1200.0);
    assert_eq!(length(solve("a;b;1.200\n", "--decimal point")), 1.2);
    assert_eq!(length(solve("a;b;1,200\n", "")), 1.2);
    assert_eq!(length(solve("node0 node1\nnode1 node2\nnode2 node3\n", "")), 3.0);
    assert_eq!(length(solve("src,dst\n1,2\n", "--source-column 1 --target-column 2")), 1.0);
    assert_eq!(length(solve("t,u\nu,v\nv,w\n", "")), 3.0);
    assert_eq!(length(solve("\"#7\",b\n", "")), 1.0);
}

#[test]
fn demand_is_zero_unless_listed_and_adds_up() {
    let solve = |weights: &str| {
        let folder = Folder::new().with("e.csv", CLEAN).with("w.csv", weights);
        folder.run("solve e.csv --weights w.csv --baseline Dock --format json")
    };
    let forms = [
        "vertex,weight\nPark,1\nMühle,2\nPark,2.5\n",
        "Park 1\nMu\u{308}hle 2\nPark 2.5\n",
        "name;Demand (kW);bus\nx;1;Park\ny;2;Mühle\nz;2,5;Park\n",
        "Demand by node\nkW,bus no\n1,Park\n2,Mühle\n2.5,Park\n",
        "stop,riders\nPark,1\nMühle,2\nPark,2.5\n",
        ",0\nPark,1\nMühle,2\nPark,2.5\n",
    ];
    for form in forms {
        let answer = solve(form).says("0 for 2 vertices not listed").says("added up").json();
        assert_eq!(answer["solution"]["baseline_cost"], 10.0);
    }
    solve("vertex,weight\nPark,1\nPakr,1\n")
        .fails(1, "w.csv: line 3: the tree has no vertex \"Pakr\"");
    solve("Park,one\nZoo,1\n").fails(1, "line 1: the weight \"one\" is not a number");
    solve("Load,Bus,kW\n1,Park,2\n").fails(1, "--weight-column");
    solve("id,location,demand\nZoo,Park,2\n").fails(1, "--vertex-column");
    solve("Park,1\nvertex,weight\nZoo,1\n").fails(1, "line 1: looks like a row of data");
    solve("bus,p,q\nPark,1,2\n").fails(1, "--weight-column");
}

#[test]
fn loops_and_islands_are_named_and_can_be_cut() {
    let ring = "from,to,length\nMill,Dock,1\nDock,Park,0\nPark,Mill,5\nPark,Dock,3\nFar,Away,1\n";
    solve(ring, "")
        .fails(1, "line 4: closes a loop of 3 vertices: \"Park\", \"Dock\", \"Mill\"")
        .says("--tree-from");
    solve("a,b,1\nb,a,2\n", "").fails(1, "with length 2.0, but line 1 with 1.0");
    solve("a,b\nb,b\n", "").fails(1, "line 2: joins \"b\" to itself");
    solve("a,b\nb,c\nx,y\n", "")
        .fails(1, "2 vertices from line 3 (\"x\", \"y\")")
        .says("--tree-from");
    solve(ring, "--tree-from Nowhere").fails(1, "no vertex \"Nowhere\"");

    let folder = Folder::new().with("e.csv", ring).with("w.csv", "Far,4\nMill,2\nPark,3\n");
    let run = folder.run("solve e.csv --weights w.csv --tree-from Mill --format json");
    let answer = run.says("dropped 2 edges").says("2 vertices on islands, of weight 4").json();
    assert_eq!(
        (&answer["solution"]["length"], &answer["solution"]["baseline_cost"]),
        (&json!(1.0), &json!(2.0))
    );
}
