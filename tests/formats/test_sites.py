import json

import pytest

from reliopt import InputError, write
from reliopt.formats import read_sites


@pytest.fixture
def sites(tmp_path):
    def sites(content, name="sites.csv", **options):
        (tmp_path / name).write_text(content, "utf-8")
        return read_sites(tmp_path / name, **options)

    return sites


def places(found):
    return [(node.id, node.x, node.y) for node in found.instance.nodes]


@pytest.mark.parametrize(
    "text",
    [
        "name,latitude,longitude\nA,50.5,-1.25\nB,-3,4",
        "Our sites\n\nLng;Lat;Site;Owner\n-1,25;50,5;A;us\n4;-3;B;us",
        "city lat lon\nA 50.5 -1.25\nB -3 4",
        "Standort\tBreite (°)\tLänge (°)\nA\t50°30' N\t1°15'0\"W\nB\t3 S\t4E",
        "where,lat_deg,lon_deg\nA,50.5,-1.25\nB,-3,4",
    ],
)
def test_latitudes_and_longitudes(sites, text):
    found = sites(text)
    assert places(found) == [("A", -1.25, 50.5), ("B", 4, -3)]
    assert (found.instance.positions, found.instance.edges) == ("degrees", ())


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("id,x,y\n1,2,-3", {}),
        ("id,X (m),Y (m)\n1,2000,-3000", {}),
        ("id,x,y\n,m,m\n1,2000,-3000", {}),
        ("id,Easting,Northing\n1,2000,-3000", {}),
        ("1 2 -3", {"columns": "name,x,y"}),
    ],
)
def test_plane_positions_are_in_km(sites, text, options):
    found = sites(text, **options)
    assert (places(found), found.instance.positions) == ([("1", 2, -3)], "km")


def test_links_may_lack_a_probability(sites, tmp_path):
    (tmp_path / "links.csv").write_text("id,from,to,p\nx,A,B,\ny,A,B,0.9")
    found = sites("name,x,y\nA,0,0\nB,1,1\nC,2,2", links=tmp_path / "links.csv")
    assert (found.unrated, found.instance.num_nodes, found.instance.warnings) == ({"x"}, 3, ())
    assert sites(json.dumps({"edges": [{"u": 1, "v": 2}]})).unrated == {"e0"}


@pytest.mark.parametrize("name", ["n.json", "n.gml", "n.graphml", "n.xlsx", "n.geojson"])
def test_degrees_are_remembered(samples, tmp_path, name):
    write(read_sites(samples / "towns.gml").instance, tmp_path / name)
    assert read_sites(tmp_path / name).instance.positions == "degrees"


def test_a_graph_with_x_and_y_does_not_say_what_they_are(sites):
    assert sites("graph [ node [ id 0 x 1 y 2 ] ]").instance.positions is None


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,lat,lon\nA,120,50", "line 2: latitude 120 .* swapped"),
        ("name,lat,lon\nA,1,2\nB,50,", "line 3: a position needs both"),
        ("name,lat,lon\nA,north,2", "line 2: the latitude must be a number"),
        ("name,lat,lon\nA,1,2\nA,3,4", "line 3: the node 'A' is also on line 2"),
        ("name,lat,lon\nOslo,1,2\nOSLO,3,4", "line 3: 'OSLO' looks like 'Oslo'"),
    ],
)
def test_faults_name_the_line(sites, text, cause):
    with pytest.raises(InputError, match=cause):
        sites(text)


def test_sites_alone_are_no_network(refusal):
    assert "reliopt candidates" in refusal("name,lat,lon\nA,0.1,0.2\nB,0.3,0.4", p=0.9)
