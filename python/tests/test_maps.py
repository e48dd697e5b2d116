"""GeoDataFrames and OSMnx graphs, against the files that hold the same."""

import pickle
from xml.etree import ElementTree

import geopandas as gpd
import lcore
import networkx as nx
import osmnx as ox
import pandas as pd
import pytest
import shapely
from conftest import EXAMPLES

pytestmark = pytest.mark.filterwarnings("ignore::lcore.ChangeWarning")
FILES = [EXAMPLES / "geodanet" / f"{name}.geojson" for name in ("streets", "incidents")]
QUICK = {"effort": 0.02, "skip_steps": True, "bound": False}


@pytest.fixture(scope="module")
def helsinki():
    graph = ox.graph_from_xml(EXAMPLES / "helsinki/streets.osm.bz2")
    nx.set_node_attributes(graph, ox.stats.count_streets_per_node(graph), "street_count")
    return ox.truncate.truncate_graph_bbox(graph, (24.942, 60.165, 24.952, 60.170))


def test_layers_are_read_as_their_files_are():
    streets, points = map(gpd.read_file, FILES)
    theirs = lcore.plan(*FILES, max_length="500m", **QUICK)
    assert lcore.plan(streets, points, max_length=500, **QUICK) == theirs
    assert lcore.plan(streets.geometry, points.geometry, max_length=500, **QUICK) == theirs
    as_text = streets.to_wkt(rounding_precision=-1)
    table = pd.DataFrame({"lon": points.geometry.x, "lat": points.geometry.y})
    assert lcore.plan(as_text, table, max_length=500, **QUICK).cost == pytest.approx(theirs.cost)
    assert theirs.to_geopandas().crs == 4326


@pytest.mark.parametrize("crs", [3857, 2223, "+proj=tmerc +lon_0=-112 +ellps=GRS80 +units=ft"])
def test_lengths_are_metres_and_the_line_is_in_the_inputs_system(crs):
    streets, points = map(gpd.read_file, FILES)
    projected, at = streets.to_crs(crs), {"max_length": 0, **QUICK}
    assert lcore.plan(projected, points, **at).cost == pytest.approx(
        lcore.plan(*FILES, **at).cost, rel=1e-3
    )
    answer = lcore.plan(projected, points, max_length=500, **QUICK)
    for line in answer.to_geopandas(), pickle.loads(pickle.dumps(answer)).to_geopandas():
        assert line.crs == projected.crs and projected.union_all().buffer(0.01).covers(
            line.geometry[0]
        )
        assert line.to_crs(32612).length.sum() == pytest.approx(answer.length, rel=1e-3)


def test_every_kind_of_geometry(tmp_path):
    streets = [
        "MULTILINESTRING ((0 0, 100 0), (100 0, 100 100))",
        "GEOMETRYCOLLECTION (MULTILINESTRING ((100 0, 200 0)), POINT (7 7))",
        "LINESTRING Z (50 0 0, 50 80 9)",
        "LINESTRING EMPTY",
        None,
    ]
    zones = [
        "POLYGON ((0 10, 40 10, 40 50, 0 50, 0 10), (5 15, 30 15, 30 45, 5 45, 5 15))",
        "MULTIPOLYGON (((0 0, 1 0, 1 1, 0 0)), ((150 10, 170 10, 170 30, 150 30, 150 10)))",
        "MULTIPOINT (110 90, 60 70)",
        "POLYGON EMPTY",
    ]
    layers = [
        gpd.GeoDataFrame({"pop": range(1, len(own) + 1)}, geometry=shapely.from_wkt(own))
        for own in (streets, zones)
    ]
    files = [tmp_path / "streets.geojson", tmp_path / "zones.geojson"]
    for layer, file in zip(layers, files, strict=True):
        file.write_text(layer.to_json())
    ours, theirs = (lcore.plan(*it, planar=True, max_length=90) for it in (layers, files))
    assert ours == theirs and ours.vertices() == theirs.vertices()
    assert sum(ours.vertices()["weight"]) == 6 and ours.to_geopandas().crs is None


@pytest.mark.parametrize("is_projected", [False, True])
def test_an_osmnx_graph_is_read_as_its_graphml_is(helsinki, is_projected, tmp_path):
    graph = ox.project_graph(helsinki) if is_projected else helsinki
    ox.save_graphml(graph, tmp_path / "streets.graphml")
    assert any(isinstance(kind, list) for *_, kind in graph.edges(data="highway"))
    question = {"max_length": "300m", "one_way": True, **QUICK}
    question["line_where"] = {"highway": ["primary", "secondary", "residential", "steps"]}
    ours, theirs = (
        lcore.plan(it, "street_count", **question) for it in (graph, tmp_path / "streets.graphml")
    )
    assert (list(map(str, ours.path)), ours.cost) == (theirs.path, pytest.approx(theirs.cost))
    assert [change[:3] for change in ours.changes] == [change[:3] for change in theirs.changes]
    assert len(ours.path) > 2 and nx.is_path(graph, ours.path)

    line = ours.to_geopandas()
    assert line.crs == graph.graph["crs"] and line["start"][0] == ours.path[0]
    assert line.to_crs(3067).length.sum() == pytest.approx(ours.length, rel=2e-3)


def test_the_edges_of_an_osmnx_graph_as_a_layer(helsinki):
    edges = ox.graph_to_gdfs(helsinki, nodes=False)
    ours, theirs = (lcore.plan(it, max_length=0, **QUICK) for it in (edges, helsinki))
    assert (ours.path, ours.cost) == (theirs.path, pytest.approx(theirs.cost))


def test_points_in_the_question():
    graph = nx.path_graph(3)
    nx.set_edge_attributes(graph, 1000, "length")
    points = {vertex: (1000.0 * vertex, 5000.0) for vertex in graph}
    placed = graph.copy()
    nx.set_node_attributes(placed, points, "pos")
    ends = {"from_vertex": (500, 5010), "to_vertex": shapely.Point(2000, 5000)}
    for answer in lcore.plan(placed, **ends), lcore.plan(graph, coordinates=points, **ends):
        assert (answer.path, answer.length) == (["POINT(500 5000)", 1, 2], 1500)
    stops = gpd.GeoSeries([shapely.Point(0, 5003)])
    assert lcore.plan(placed, existing_from=stops, max_length=0).baseline_cost == 3009


def test_the_picture_keeps_text_as_text():
    answer = lcore.solve([("<script>", "a&b"), ("a&b", "c")])
    for picture in answer._repr_svg_(), pickle.loads(pickle.dumps(answer)).to_svg():
        tags = [element.tag.partition("}")[2] for element in ElementTree.fromstring(picture).iter()]
        assert tags[0] == "svg" and "script" not in tags
    with pytest.raises(lcore.Error, match=r"^to_geopandas\(\) needs .* with coordinates$"):
        answer.to_geopandas()
