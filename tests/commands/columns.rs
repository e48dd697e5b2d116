//! Tables as the tools of each field export them: their names, roots, row names, units and filters.

use serde_json::{Value, json};

use crate::folder::{Folder, Run};

fn solve(edges: &str, flags: &str) -> Run {
    Folder::new()
        .with("e.csv", edges)
        .run(&format!("solve e.csv --format json --max-length 0 {flags}"))
}

fn weigh(edges: &str, weights: &str, flags: &str) -> Run {
    let folder = Folder::new().with("e.csv", edges).with("w.csv", weights);
    folder.run(&format!("solve e.csv --weights w.csv --format json --max-length 0 {flags}"))
}

#[track_caller]
fn cost(run: Run) -> f64 {
    run.json()["solution"]["cost"].as_f64().unwrap()
}

/// The kind and the count of each change.
#[track_caller]
fn changes(run: Run) -> Value {
    let all = run.json()["changes"].as_array().cloned().unwrap_or_default();
    all.iter().map(|change| json!([change["kind"], change["count"]])).collect()
}

/// A hub with edges of 2, 3 and 1, which costs 6.
const ROWS: &str = "1,3,2\n2,3,3\n3,4,1\n";
const CHOSEN: &str = "--source-column reach --target-column into";

#[test]
fn usual_names_need_no_flags() {
    for header in [
        "Bus1,Bus2,Length",
        "bus0,bus1,length",
        "from_node_id,to_node_id,Shape_Length",
        "source,destination,dist",
        "FNODE_,TNODE_,SHAPE_Leng",
        "FromNode,ToNode,LENGTHKM",
        "start_node_name,end_node_name,length",
        "node_start,node_end,mm_len",
        "node_1_id,node_2_id,km",
        "id,parent,length",
        "node_id,parent_id,length",
        "LINKNO,DSLINKNO,Length",
    ] {
        assert_eq!(cost(solve(&format!("{header}\n{ROWS}"), "")), 6.0, "{header}");
    }
    // The surer names win, and vertices may have the names of columns.
    assert_eq!(cost(solve("id,parent,from,to,length,Shape_Length\n8,9,a,b,6,70\n", "")), 6.0);
    assert_eq!(cost(solve("Name,Bus1,Bus2,Length\nL1,Bus1,Bus2,6\n", "")), 6.0);
    assert_eq!(cost(solve("bus1,bus2\nbus2,bus3\n", "")), 2.0);
    assert_eq!(cost(solve("start,end,2\nend,x,4\n", "")), 6.0);
    let edges = "here;there;km;lanes\nv;u;2;1\nu;w;4;1\n";
    solve(edges, "").fails(1, "neither a known header");
    assert_eq!(cost(solve(edges, "--source-column 1 --target-column 2 --length-column 3")), 6.0);
    assert_eq!(cost(solve("u,v,key,from,to,length\na,b,0,b,a,6\n", "")), 6.0);
    solve("src,dst,bus0,bus1\n1,2,3,4\n", "").fails(1, "more than one pair");
}

#[test]
fn a_roots_marker_is_no_vertex() {
    for marker in ["", "-1", "NA", "NULL", "nan", "\u{2212}1", "(1)", "1-", "4"] {
        for (header, flags) in [("id,parent", ""), ("reach,into", CHOSEN)] {
            let text = format!("{header},length\n{ROWS}4,{marker},NA\n");
            assert_eq!(cost(solve(&text, flags).says("to mean none")), 6.0, "{text}");
            assert_eq!(changes(solve(&text, flags)), json!([["root_markers", 1]]));
            let two = format!("{text}8,9,1\n9,{},1\n", marker.replace('4', "9"));
            solve(&two, flags).fails(1, "2 islands");
        }
    }
    let outlet =
        |header: &str, flags| cost(solve(&format!("{header},length\n{ROWS}4,0,5\n"), flags));
    for header in ["HYRIV_ID,NEXT_DOWN", "id,toid", "COMID,toCOMID", "Hydroseq,DnHydroseq"] {
        assert_eq!((outlet(header, ""), outlet(header, "--root-marker -1")), (6.0, 12.0));
    }
    for header in ["id,parent", "from_id,to_id", "source,target"] {
        assert_eq!((outlet(header, ""), outlet(header, "--root-marker 0")), (12.0, 6.0));
    }
    assert_eq!(cost(solve(&format!("FROMCOMID,TOCOMID,length\n0,1,9\n{ROWS}4,0,5\n"), "")), 6.0);

    // Where the rows show that it is a vertex, it is one.
    assert_eq!(cost(solve("reach,into\nEU,NA\nNA,SA\n", CHOSEN)), 2.0);
    assert_eq!(cost(solve("reach,into\nEU,NA\nEU,AS\n", CHOSEN)), 2.0);
    assert_eq!(cost(solve("from,to\nEU,NA\n", "").says("--root-marker=NA")), 1.0);
    solve("id,toid\n1,0\n0,2\n2,\n", "").fails(1, "line 2: the parent \"0\" may be a vertex");
}

#[test]
fn a_header_is_found_whatever_its_rows_lack() {
    let lanes = "reach,into,lanes,note\na,h,4,\nb,h,4,\n";
    solve(lanes, "").fails(1, "line 1: none of \"reach\", \"into\", \"lanes\"");
    assert_eq!(cost(solve(lanes, CHOSEN)), 2.0);
    assert_eq!(cost(solve(lanes, "--source-column 1 --target-column 2")), 2.0);

    for from_r in [
        "\"from\" \"to\" \"length\"\n\"1\" 1 3 2\n\"2\" 2 3 3\n\"3\" 3 4 1\n",
        "\"from\",\"to\",\"length\"\n\"1\",1,3,2\n\"2\",2,3,3\n\"3\",3,4,1\n",
        "\"from\" \"to\" \"length\"\n\"x\" \"a\" \"h\" 2\n\"y\" \"b\" \"h\" 4\n",
        "from\tto\tlength\n7\ta\th\t2\n3\tb\th\t4\n",
        "\"from\"\t\"to\"\t\"length\"\t\"note\"\n\"1\"\t7\t9\t2\t\n\"2\"\t8\t9\t4\t\n",
    ] {
        assert_eq!(cost(solve(from_r, "").says("a name of its own")), 6.0, "{from_r}");
    }
    let unknown = "\"reach\" \"into\"\n\"1\" 7 9\n\"2\" 8 9\n";
    solve(unknown, "").fails(1, "none of");
    assert_eq!(cost(solve(unknown, CHOSEN)), 2.0);
    solve(&unknown.replace('"', ""), "").fails(1, "may be a title, or a header");
    assert_eq!(cost(solve("from,to,length\n1,3,2,\n2,3,4,\n", "")), 6.0);
    solve("from,to,length\n1,3,2,5\n2,3,4,5\n", "").fails(1, "has 4 columns");
    solve("a,b;c\nc;d,e\n", "").fails(1, "the delimiter may be");
}

#[test]
fn spaces_in_labels_are_no_delimiter() {
    let edges = "source,target,length\nLV Bus 1,LV Bus 3,2\nLV Bus 2,LV Bus 3,3\n";
    let loads = "id;node;pLoad;qLoad\nLV Load 1;LV Bus 1;4;1\nLV Load 2;LV Bus 2;3;1\n";
    for delimiter in [";", "\t", ","] {
        let loads = loads.replace(';', delimiter);
        assert_eq!(cost(weigh(edges, &loads, "")), 15.0);
        weigh(edges, &loads.replace("pLoad", "p"), "").fails(1, "among \"id\", \"node\", \"p\"");
    }
}

#[test]
fn rows_can_be_left_out() {
    let lines = ",from_bus,to_bus,length_km,in_service,kind\n0,1,3,2,True,cs\n1,2,3,3,True,ol\n\
                 2,4,3,1,True,cs\n3,4,5,,False,cs\n";
    assert_eq!(cost(solve(lines, "")), 6.0);
    assert_eq!(cost(solve(&lines.replace("5,,", "5,1,"), "--keep-out-of-service")), 8.0);
    let switched = "from,to,length,enabled\n1,3,2,1\n2,3,3,1\n4,3,1,1\n4,5,1,0\n";
    assert_eq!(cost(solve(switched, "")), 6.0);
    assert_eq!(cost(solve(&switched.replace("enabled", "active"), "")), 8.0);
    assert_eq!(cost(solve(lines, "--where kind=cs")), 3.0);
    assert_eq!(cost(solve(lines, "--where kind=cs --where kind=ol --where to_bus=3.0")), 6.0);
    let loads =
        ",bus,p_mw,in_service,zone\n0,1,1,True,n\n1,2,7,False,n\n2,5,4,True,n\n3,4,1,True,s\n";
    assert_eq!(cost(weigh(lines, loads, "")), 3.0);
    assert_eq!(
        changes(weigh(lines, loads, "--where zone=n")),
        json!([
            ["out_of_service", 1],
            ["not_selected", 1],
            ["out_of_service", 1],
            ["weights_left_out", 1]
        ])
    );
    solve(lines, "--where knid=cs").fails(1, "no column \"knid\" among \"from_bus\"");
    solve(lines, "--where kind=none").fails(1, "has no edges");
    solve(lines, "--where kind").fails(2, "COLUMN=VALUE");
    solve(&lines.replace("False", "later"), "").fails(1, "neither true nor false");

    let answer = weigh(&format!("x,y,9\n{ROWS}"), "x,2.5\n1,1\n", "--largest-part").json();
    let change = &answer["changes"][0];
    assert_eq!((&change["count"], &change["weight"]), (&json!(2), &json!(2.5)));
}

#[test]
fn units_that_vary_are_converted_or_refused() {
    let lines = |a, b| solve(&format!("from,to,length,units\na,h,2,{a}\nb,h,0.5,{b}\n"), "");
    assert_eq!(cost(lines("m", "km").says("converted 1 number to m")), 502.0);
    assert_eq!((cost(lines("km", "KM")), cost(lines("12", "40"))), (2.5, 2.5));
    lines("m", "").fails(1, "line 3: the units in \"units\" vary");
    lines("rod", "chain").fails(1, "\"rod\" cannot be converted");
    assert_eq!(cost(solve("u,v,length,unit\na,h,2,North\nb,h,1,South\n", "").says("ignored")), 3.0);
    weigh(ROWS, "node,demand,unit\n1,2,gpm\n2,1,L/s\n", "").fails(1, "cannot be converted");
    assert_eq!(cost(weigh(ROWS, "bus,load,unit\n1,2,MW\n2,1,kW\n", "")), 5.0);
}

#[test]
fn labels_that_look_alike_are_pointed_out() {
    let numbers = [("3", "3.0"), ("1e+05", "100000"), ("7", "07")];
    for (a, b) in numbers.into_iter().chain([("Hub", "hub"), ("Bus 1", "ｂus1"), ("É", "é")]) {
        let pair = format!("\"{a}\" and \"{b}\" are perhaps the same");
        let edges = format!("from,to\nx,{a}\n{b},y\n");
        solve(&edges, "").fails(1, &pair);
        solve(&edges, "--largest-part").succeeds().says(&pair);
        weigh(&format!("from,to\nx,{b}\n"), &format!("node,weight\n{a},1\n"), "").fails(1, &pair);
    }
    assert!(!solve("from,to\nHub,hub\nx,y\n", "").err.contains("perhaps"));
}

/// Such a file is read on two threads, and its labels are numbers, text and both.
#[test]
fn a_large_table_reads_as_a_small_one_does() {
    let label = |v: u32| match v % 3 {
        0 => format!("{v}"),
        1 => format!("v{v}"),
        _ => format!("{v}000001"),
    };
    let line: String =
        (1..100_000).map(|v| format!("{},{},1.5\r\n", label(v), label(v + 1))).collect();
    assert_eq!(cost(solve(&line, "")), 1.5 * 50_000.0 * 50_000.0);
    solve(&format!("{line}a,b,x\n{line}"), "").fails(1, "line 100000: the length \"x\"");
    solve(&format!("{line}a,,1\n{line}a,b,x\n"), "").fails(1, "line 100000: a vertex's label");
    solve(&format!("{line}v1,3,1\nx,y,1\n"), "").fails(1, "line 100000: closes a loop");
}
