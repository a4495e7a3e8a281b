"""Networks from tables, in the forms that people save."""

import io
import tracemalloc
from contextlib import suppress

import numpy as np
import openpyxl
import pytest
from building import data, group, scenario
from hypothesis import given, settings
from hypothesis import strategies as st

import metapop_dash as mp
from metapop_dash.model.networks.wiring import wiring_of
from metapop_dash.tables import read_table

SHARES = [[0.1, 0.25, 0], [0.5, 0, 0.75], [0, 0.001, 0.2]]
BARE = "0.1,0.25,0\n0.5,0,0.75\n0,1e-3,0.2\n"
LABELLED = ",Açu,B b,C\nAçu,0.1,0.25,0\nB b,0.5,0,0.75\nC,0,0.001,0.2\n"
NUMBERED = ",1,2,3\n1,0.1,0.25,0\n2,0.5,0,0.75\n3,0,0.001,0.2\n"
EDGES = "Açu,Açu,0.1\nAçu,B b,0.5\nAçu,C,0\nB b,Açu,0.25\nB b,C,0.001\nC,B b,0.75\nC,C,0.2\n"
NAMES = ["Açu", "B b", "C"]


def european(text):
    return text.replace(",", ";").replace(".", ",")


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


FORMS = {
    "bare": (BARE, None),
    "no final newline": (BARE.strip(), None),
    "tabs and CR": (BARE.replace(",", "\t").replace("\n", "\r"), None),
    "aligned": (BARE.replace(",", "   ").replace("\n", " \r\n "), None),
    "spaces and decimal commas": (european(BARE).replace(";", " "), None),
    "semicolons": (european(BARE), None),
    "quoted decimal commas": ('"0,1","0,25",0\n"0,5",0,"0,75"\n0,"0,001","0,2"', None),
    "trailing separators": (BARE.replace("\n", ",\n"), None),
    "empty zeros": ("0.1,0.25,\n0.5,,0.75\n,1e-3,0.2\n", None),
    "percentages": ("10%,25%,0\n50%,0,75%\n0,0.1%,20%", None),
    "title": ("Reef connectivity, 2020\n\n" + BARE, None),
    "title in words": ("Connectivity in 2020\n" + BARE.replace(",", " "), None),
    "labelled": (LABELLED, NAMES),
    "corner, comments and gaps": (
        "# a, b; c\n# d\n\nreceiving" + LABELLED.replace("\nC", "\n,,,\n\nC"),
        NAMES,
    ),
    "padded title and note": ("Table 1,,,\n" + LABELLED + "Source: a survey,,,\n", NAMES),
    "Excel's separator line": ("sep=;\n" + european(LABELLED), NAMES),
    "title as wide as the table": (
        "Some reef shares\na b c\n" + BARE.replace(",", " "),
        ["a", "b", "c"],
    ),
    "headings renamed by R": (",C,açu,B.b\nAçu,0,0.1,0.25\nB b,0.75,0.5,0\nC,0.2,0,0.001", NAMES),
    "long headings": (european("Recife de origem,Recife de destino,Peso\n" + EDGES), NAMES),
    "edges between nodes": ("node1,node2,weight\n" + EDGES, NAMES),
    "edges through floats": (
        "from,to,weight\n1,1.0,0.1\n1,2.0,0.5\n2,1.0,0.25\n2,3.0,0.001\n3,2.0,0.75\n3,3.0,0.2",
        ["1", "2", "3"],
    ),
    "no-break space": (LABELLED.replace("B b", "B\u00a0b", 1), NAMES),
    "line break in a label": (LABELLED.replace("B b", '"B\nb"'), NAMES),
    "mixed encodings": ("# é\n".encode("cp1252") + LABELLED.encode(), NAMES),
    "header only": ("Açu,B b,C\n" + BARE, NAMES),
    "row labels only": (LABELLED.split("\n", 1)[1], NAMES),
    "columns in another order": (
        ",C,Açu,B b\nAçu,0,0.1,0.25\nB b,0.75,0.5,0\nC,0.2,0,0.001",
        NAMES,
    ),
    "numbers as labels": ("\ufeff" + NUMBERED, ["1", "2", "3"]),
    "numbers with a 0 corner": ("0" + NUMBERED, ["1", "2", "3"]),
    "R write.csv": (
        '"","V1","V2","V3"\n"1",0.1,0.25,0\n"2",0.5,0,0.75\n"3",0,0.001,0.2',
        ["1", "2", "3"],
    ),
    "R write.table": (
        '"Açu" "B b" "C"\n"Açu" 0.1 0.25 0\n"B b" 0.5 0 0.75\n"C" 0 0.001 0.2',
        NAMES,
    ),
    "UTF-16": (LABELLED.replace(",", "\t").encode("utf-16"), NAMES),
    "UTF-16 without a mark": (LABELLED.encode("utf-16-be"), NAMES),
    "Windows-1252": (european(LABELLED).encode("cp1252"), NAMES),
    "xlsx": (
        workbook(
            [
                ["A title"],
                [],
                [None, None, *NAMES],
                *([None, name, *row] for name, row in zip(NAMES, SHARES, strict=True)),
            ]
        ),
        NAMES,
    ),
    "edges": ("source,destination,weight\n" + EDGES, NAMES),
    "edges in Portuguese": (european("Origem,DESTINO,Peso\n" + EDGES), NAMES),
    "edges reordered": (
        "WEIGHT\tTo\tFrom\n"
        + "\n".join("\t".join(line.split(",")[::-1]) for line in EDGES.splitlines()),
        NAMES,
    ),
    "edges under a comment": ("# source,target,weight\n" + EDGES, NAMES),
    "edges with no header": (EDGES, NAMES),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_result(form):
    content, labels = FORMS[form]
    table = read_table(content.encode() if isinstance(content, str) else content)
    np.testing.assert_allclose(table.shares.toarray(), SHARES, rtol=1e-15)
    assert table.labels == labels
    assert any("empty cell" in notice for notice in table.notices) == (form == "empty zeros")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("0,1,0\n1,0\n0,1,0", "Row 2 has 2 columns"),
        ("0,1\n1,0,0\n0,1,0", "Row 1 has 2 columns"),
        ("0,0.5,0\n0.5,0,0", "2 rows and 3 columns"),
        ("0,1\n-0.5,0", "Row 2, column 1.*negative"),
        ("0,x,0\n1,0,0\n0,0,0", "Row 1, column 2: 'x'"),
        ("0,0,0\nabc,0,0\n0,0,0", "Row 2, column 1: 'abc'"),
        (LABELLED.replace("0.75", "NA"), "Row 3, column 4: 'NA'"),
        ("0,1e999\n1,0", "not a number"),
        (",a,b\na,0,1\na,1,0", "used twice"),
        (",a,b\nb,0,1\nc,1,0", "different sites"),
        ("0;1,234\n2;0", "decimal or a number of thousands"),
        ("from,to,weight\na,b,0.1\na,b,0.2", "Rows 2 and 3"),
        ("from,to,p,q\na,b,0.1,0.2", "which column"),
        ("x,y\n1,2\n#DIV/0!,3\n4,5", "Row 3, column 1"),
        ("from,to,weight\na,b,NaN\nb,a,1\nb,b,0", "Row 2, column 3"),
        ("%%MatrixMarket matrix\n3 3 1\n1 2 0.5", "Matrix Market"),
        ("lon,lat\n10,95\n11,3", "Row 2"),
        ("", "No table"),
    ],
)
def test_a_bad_table_names_the_place(text, words):
    with pytest.raises(mp.InputError, match=words):
        read_table(text.encode())


cells = st.sampled_from(
    [
        "",
        "0",
        "1",
        "2",
        "0.5",
        "0,5",
        "-1",
        "a",
        "b",
        "from",
        "to",
        "x",
        "y",
        "#",
        '"',
        "1e400",
        "²",
    ]
)
grids = st.builds(
    lambda rows, sign: "\n".join(map(sign.join, rows)).encode(),
    st.lists(st.lists(cells, max_size=4), max_size=5),
    st.sampled_from(",;\t "),
)


@pytest.mark.slow
@settings(max_examples=1500)
@given(
    grids | st.binary(max_size=40) | st.binary(max_size=40).map(b"PK\x03\x04".__add__),
    st.booleans(),
)
def test_any_bytes_give_a_table_or_a_clear_error(content, distances):
    with suppress(mp.InputError):
        table = read_table(content, distances)
        numbers = table.coordinates if table.shares is None else table.shares.toarray()
        assert np.isfinite(table.pairs if numbers is None else numbers).all()
        assert table.labels is None or numbers is None or len(set(table.labels)) == len(numbers)


def test_direction_is_never_guessed(tmp_path):
    (file := tmp_path / "a.csv").write_text(BARE)
    with pytest.raises(mp.InputError, match="direction"):
        mp.network(file)
    assert mp.network(file, "columns").matrix.tolist() == SHARES
    by_rows = mp.network(file, "rows")
    assert by_rows.outflow == pytest.approx([0.35, 1.25, 0.201])
    assert "die on the way" in by_rows.notices[0] and "Normalise" in by_rows.notices[1]
    assert mp.network(file, "rows", normalise=True).outflow == pytest.approx([1, 1, 1])


def test_a_file_is_relative_to_its_scenario_and_is_carried_along(tmp_path):
    (tmp_path / "a.csv").write_text(LABELLED, encoding="utf-8")
    network = {"kind": "matrix", "file": "a.csv", "source": "columns"}
    built = mp.Scenario.from_dict(data(network, group(3)), tmp_path)
    assert mp.Scenario.from_dict(built.to_dict(), None).to_dict()["network"]["values"] == SHARES
    assert "die on the way" in mp.simulate(built).attrs["notices"]
    with pytest.raises(mp.InputError, match="normalise"):
        mp.Scenario.from_dict(data(network | {"source": "rows"}, group(3)), tmp_path)


@pytest.mark.parametrize(
    "text",
    [
        "xcoor1\tycoor1\r\n0\t0\r\n3\t0\r\n0\t4\r\n\r\n",
        "0 0\n3 0\n0 4",
        "0\n3 0\n4 5 0",
        "Y;name;X\n0;a;0\n0;b;3,0\n4;c;0",
        "0\t3\t4\r3\t0\t5\r4\t5\t0",
        ",a,b,c\na,0,,\nb,3,0,\nc,4,5,0",
    ],
)
def test_a_landscape_from_coordinates_or_distances(text, tmp_path):
    (file := tmp_path / "a.txt").write_bytes(text.encode())
    weights = np.exp(-np.array([[np.inf, 3, 4], [3, np.inf, 5], [4, 5, np.inf]]) / 2)
    np.testing.assert_allclose(mp.network(file, distance=2).matrix, weights / weights.sum(axis=0))
    assert mp.network(file, distance=2, cutoff=3).matrix.tolist() == [
        [0, 1, 0],
        [1, 0, 0],
        [0, 0, 0],
    ]


def test_degrees_become_great_circle_kilometres(tmp_path):
    (file := tmp_path / "a.csv").write_text(
        "name, lon, lat\nNorth Reef, 179.5, 60\nEast Bay, -179.5, 60\nFar Point, 179.5, 61\n"
    )
    report = mp.network(file, distance=100)
    assert report.labels == ["North Reef", "East Bay", "Far Point"]
    assert 100 * np.log(report.matrix[1, 0] / report.matrix[2, 0]) == pytest.approx(
        111.195 - 55.597, abs=0.01
    )


def test_a_remote_patch_keeps_its_migrants():
    built = scenario(
        {"kind": "landscape", "coordinates": [[0, 0], [1, 0], [5000, 0]], "distance": 1}, group(3)
    )
    assert wiring_of(built).stages[0].links[0].outflow() == pytest.approx(1)


@pytest.mark.slow
def test_large_sparse_networks_need_memory_in_proportion_to_their_links(tmp_path):
    from metapop_dash.figures.analyses import connectivity
    from metapop_dash.figures.standard import chart_of

    links = "".join(
        f"{i + 1},{(i * step + 1) % 2000 + 1},0.3\n"
        for i in range(2000)
        for step in (1, 7)
        if step == 1 or i * 6 % 2000
    )
    (tmp_path / "a.csv").write_text("from,to,weight\n" + links)
    for network, sites in (
        ({"kind": "matrix", "file": "a.csv"}, 2000),
        ({"kind": "lattice", "rows": 100, "columns": 100}, 10_000),
    ):
        tracemalloc.start()
        built = mp.Scenario.from_dict(data(network, group(sites), transient=20, steps=10), tmp_path)
        chart_of(mp.simulate(built))
        matrix = connectivity.connectivity(built, 0)
        picture = connectivity.picture(built, None)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        # Half of what one dense matrix of 2,000 sites would take.
        assert peak < 16e6
        assert matrix.y.range == (sites + 0.5, 0.5)
        assert len(picture.layers[-1].x) == sites


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("from,to,weight\nN,s,0.5\nS,n,0.5", "letter case"),
        ("from;to;count\na;b;1.200\nb;a;850", "not as thousands"),
        ("from,to,year\na,b,1", "'year'"),
        ("name,x,y\n#A,0,0\nB,1,0\nC,0,2", "row 2"),
    ],
)
def test_a_doubtful_reading_is_noticed(text, words):
    assert words in " ".join(read_table(text.encode()).notices)


def test_undirected_links_run_both_ways():
    assert read_table(
        b"Source,Target,Type,Weight\na,b,Undirected,0.5"
    ).shares.toarray().tolist() == [[0, 0.5], [0.5, 0]]
