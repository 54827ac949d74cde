import gzip
import subprocess
import sys
from pathlib import Path

import pytest

from reliopt import InputError, read
from reliopt.formats import sizes
from scripts.fuzz_readers import fuzz

GRAPHS = ["towns.json", "towns.node-link.json", "towns.gml", "towns.graphml"]
ALL = [*GRAPHS, "towns.csv", "bare.txt", "sndlib.txt", "sndlib.xml"]


@pytest.mark.parametrize("name", [*GRAPHS, "towns.csv"])
def test_every_format_gives_the_same_edges(samples, name):
    assert read(samples / name).edges == read(samples / "towns.json").edges


@pytest.mark.parametrize("name", GRAPHS)
def test_names_and_positions_survive(samples, name):
    nodes = [(node.id, node.x, node.y) for node in read(samples / name).nodes]
    assert nodes == [("Zürich", 8.5, 47.4), ("New Town", -3.2, 56), ("Ås", 10.8, 59.7)]


@pytest.mark.parametrize("name", ALL)
@pytest.mark.parametrize("other", ["network", "network.csv"])
def test_content_decides_the_format(samples, load, name, other):
    assert load((samples / name).read_bytes(), other, p=0.9) == read(samples / name, p=0.9)


@pytest.mark.parametrize("name", ALL)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32"])
def test_unicode_encodings_and_windows_line_ends(samples, load, name, encoding):
    text = (samples / name).read_text("utf-8").replace("\n", "\r\n")
    assert load(text.encode(encoding), name, p=0.9) == read(samples / name, p=0.9)


def test_a_code_page_is_guessed_aloud(load):
    notes = []
    instance = load("from,to,p\nZürich,Šibenik,0.9".encode("cp1252"), notes=notes)
    assert instance.edges[0].v == "Šibenik"
    assert "--encoding" in notes[0]


def test_a_code_page_can_be_named(load):
    assert load("Łódź Kraków 0.9".encode("cp1250"), encoding="cp1250").edges[0].u == "Łódź"


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (b"", {}, "empty"),
        (b"PK\x03\x04\x14\0", {}, "save the sheet as CSV"),
        (b"\xd0\xcf\x11\xe0\xa1", {}, "save the sheet as CSV"),
        (gzip.compress(b"a b 0.9", mtime=0), {}, "unpack"),
        (bytes(range(128)), {}, "binary"),
        ("Zürich b 1\n".encode() + "Zürich c 1".encode("cp1252"), {}, "line 2: the file is UTF-8"),
        (b"a b 1", {"encoding": "klingon"}, "not a known text encoding"),
        (b"a \xff 1", {"encoding": "utf-8"}, "byte 3"),
    ],
)
def test_what_is_not_text_is_refused(refusal, content, options, cause):
    assert cause in refusal(content, **options)


@pytest.mark.parametrize("name", ["missing.json", ".", "nul\0"])
def test_a_path_that_cannot_be_read(tmp_path, name):
    with pytest.raises(InputError, match="cannot read"):
        read(tmp_path / name)


@pytest.mark.parametrize("name", ["sndlib.txt", "sndlib.xml", "networkx.edgelist"])
def test_a_missing_probability_is_never_invented(samples, name):
    with pytest.raises(InputError, match=r"line \d+: .*no probability.*--p"):
        read(samples / name)


@pytest.mark.parametrize(
    "options", [{"p": 99}, {"p": float("nan")}, {"p_attr": "p", "q_attr": "p"}]
)
def test_bad_options_are_refused_even_if_unused(samples, options):
    with pytest.raises(InputError, match=r"p must|not both"):
        read(samples / "towns.json", **options)


def test_a_file_over_the_size_limit_is_refused(tmp_path):
    with open(tmp_path / "big.csv", "wb") as file:
        file.truncate(sizes.MAX_BYTES + 1)
    with pytest.raises(InputError, match="over 200 MB"):
        read(tmp_path / "big.csv")


@pytest.mark.parametrize("name", ALL)
def test_the_edge_limit_holds_in_every_format(samples, monkeypatch, name):
    monkeypatch.setitem(sizes.MAX_ITEMS, "edges", 2)
    with pytest.raises(InputError, match="more than 2 edges"):
        read(samples / name, p=0.9)


@pytest.mark.parametrize("start", ["a b 1", "?SNDlib"])
def test_a_flood_of_empty_lines_is_refused(refusal, start):
    assert "more than 3,000,000 lines" in refusal(start + "\n" * 3_000_001)


@pytest.mark.parametrize("depth", [101, 100_000])
@pytest.mark.parametrize(
    ("start", "opening", "closing", "end"),
    [
        ('{"meta": ', "[", "]", "}"),
        ("graph [ ", "a [ ", "] ", "]"),
        ("<graphml>", "<a>", "</a>", "</graphml>"),
    ],
)
def test_deep_nesting_is_refused(refusal, start, opening, closing, end, depth):
    assert "100 levels" in refusal(start + opening * depth + closing * depth + end)


def test_an_instance_is_read_without_other_readers_or_heavy_libraries(samples):
    code = (
        "import sys, reliopt; sys.modules.pop('numpy', None); reliopt.read(sys.argv[1]); "
        "print({'networkx', 'numpy', 'reliopt.formats.tables', 'pyexpat'} & set(sys.modules))"
    )
    run = subprocess.run([sys.executable, "-c", code, samples / "towns.json"], capture_output=True)
    assert run.stdout.strip() == b"set()"


@pytest.mark.parametrize(
    ("name", "size"), [("backbone.json", (12, 23)), ("campus.csv", (8, 14)), ("ring.json", (6, 10))]
)
def test_the_examples_are_read(name, size):
    instance = read(Path(__file__).parents[2] / "instances" / name)
    assert (instance.num_nodes, instance.num_edges) == size


def test_mutated_files_give_an_instance_or_a_clear_error(tmp_path):
    assert list(fuzz(runs=1200, seed=0, folder=tmp_path)) == []
