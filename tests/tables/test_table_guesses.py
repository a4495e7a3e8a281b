"""Tables whose meaning has to be worked out: what is assumed, how to overrule it, and real causes."""

import io
import json

import numpy as np
import openpyxl
import pytest
from building import data, group
from folders import FAULTS

import metapop_dash as mp
from metapop_dash.cli import main
from metapop_dash.dashboard.page import file_preview
from metapop_dash.tables import Choices

TRIANGLE = np.array([[0, 1.5, 2.5], [1.5, 0, 1.2], [2.5, 1.2, 0]])


@pytest.fixture
def read(tmp_path):
    def network(content, **options):
        (path := tmp_path / "a.txt").write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
        return mp.network(path, **options)

    return network


def by_distance(table, distance=1):
    weights = np.exp(-np.array(table) / distance) * (1 - np.eye(len(table)))
    return weights / weights.sum(axis=0)


@pytest.mark.parametrize(
    ("name", "options", "labels", "words"),
    [
        ("zero-corner.txt", {"distance": 1}, "1 2 3", "as labels"),
        (
            "two-label-rows.csv",
            {"source": "rows"},
            "501 502 503",
            "2 rows at the top, and 2 columns",
        ),
        ("total-row.csv", {"distance": 500}, "A B C", "totals"),
        ("receiver-first.csv", {}, "A B C", ""),
        ("degrees-under-x-y.csv", {"distance": 5}, "A B C", "look like degrees"),
        ("other-headings.csv", {}, "1 2 3", "from 'id1' to 'id2'"),
        ("distance-list.txt", {"distance": 100}, "1 2 3 4", "distance"),
        ("semicolon-in-cell.csv", {"distance": 50}, "1 2 3", ""),
        ("spaces-and-tabs.txt", {"distance": 5}, "P1 P2 P3", ""),
    ],
)
def test_a_file_after_a_public_one(name, options, labels, words):
    report = mp.network(FAULTS / name, **options)
    assert report.labels == labels.split() and words in " ".join(report.notices)


def test_their_numbers():
    np.testing.assert_allclose(
        mp.network(FAULTS / "zero-corner.txt", distance=1).matrix, by_distance(TRIANGLE)
    )
    assert mp.network(FAULTS / "two-label-rows.csv", "rows").outflow == pytest.approx(
        [0.35, 0.5, 0.55]
    )
    assert mp.network(FAULTS / "receiver-first.csv").outflow == pytest.approx([0.7, 0.25, 0.1])
    assert mp.network(FAULTS / "other-headings.csv").links == 4
    lengths = [[0, 100, 200, 250], [100, 0, 150, 120], [200, 150, 0, 90], [250, 120, 90, 0]]
    np.testing.assert_allclose(
        mp.network(FAULTS / "distance-list.txt", distance=100).matrix, by_distance(lengths, 100)
    )
    on_a_globe = mp.network(FAULTS / "degrees-under-x-y.csv", distance=5, geographic=True)
    assert on_a_globe.matrix[1, 0] == pytest.approx(1 / (1 + np.exp((5.56 - 11.12) / 5)), abs=1e-3)
    assert not on_a_globe.notices


@pytest.mark.parametrize(
    "text",
    [
        "0.0 1.0 2.0 3.0\n1.0 0 1.5 2.5\n2.0 1.5 0 1.2\n3.0 2.5 1.2 0",
        "0 10 20 70\n10 0 1.5 2.5\n20 1.5 0 1.2\n70 2.5 1.2 0",
        ",a,b,c\na,NA,1.5,2.5\nb,1.5,NA,1.2\nc,2.5,1.2,NaN",
        ",a,b,c\na,0,NA,NA\nb,1.5,0,NA\nc,2.5,1.2,0",
        "1 2 1.5\n1 3 2.5\n2 3 1.2",
        "1.0e+00 2.0e+00 1.5\n1.0e+00 3.0e+00 2.5\n2.0e+00 3.0e+00 1.2",
        "InputID,TargetID,Distance\n1,2,1.5\n1,3,2.5\n2,1,1.5\n2,3,1.2\n3,1,2.5\n3,2,1.2",
        "Id1,Id2,Dist\n1,2,1.5\n1,3,2.5\n2,3,1.2",
        "OBJECTID,IN_FID,NEAR_FID,NEAR_DIST,NEAR_RANK\n1,1,2,1.5,1\n2,1,3,2.5,2\n3,2,3,1.2,1",
        "de;para;distância\nA;A;0\nA;B;1,5\nA;C;2,5\nB;C;1,2",
        "name,region,a,b,c\na,north,0,1.5,2.5\nb,north,1.5,0,1.2\nc,south,2.5,1.2,0",
        ",a,b,c,Total\na,0,1.5,2.5,4\nb,1.5,0,1.2,2.7\nc,2.5,1.2,0,3.7\nTotal,4,2.7,3.7,10.4",
        "%%MatrixMarket matrix coordinate real symmetric\n3 3 3\n2 1 1.5\n3 1 2.5\n3 2 1.2",
    ],
)
def test_one_landscape_in_many_forms(text, read):
    np.testing.assert_allclose(read(text, distance=1).matrix, by_distance(TRIANGLE))


@pytest.mark.parametrize("mark", ["-1", "Inf"])
def test_unreachable_pairs(mark, read, tmp_path):
    for text in (f"0 1.5 {mark}\n1.5 0 1.2\n{mark} 1.2 0", f"1 2 1.5\n1 3 {mark}\n2 3 1.2"):
        report = read(text, distance=1)
        assert report.matrix[:, 0].tolist() == [0, 1, 0] and "out of reach" in " ".join(
            report.notices
        )
    with pytest.warns(mp.InputNotice):
        built = mp.Scenario.from_dict(
            data({"kind": "landscape", "file": "a.txt", "distance": 1}, group(3)), tmp_path
        )
    assert mp.Scenario.from_dict(json.loads(json.dumps(built.to_dict()))) == built
    assert built.network.pairs == ((1, 2, 1.5), (2, 3, 1.2))


@pytest.mark.parametrize("points", [[0, 1, 2, 3], [0, 1, 2j, 3], [0, 3, 4j, 3 + 4j]])
def test_true_distances_that_begin_like_node_numbers(points, read):
    table = np.abs(np.subtract.outer(points, points)).round(3)
    assert read("\n".join(" ".join(f"{d:g}" for d in row) for row in table), distance=1).sites == 4


@pytest.mark.parametrize(
    "text",
    [
        "%%MatrixMarket matrix coordinate real general\n% made up\n3 3 4\n1 2 0.5\n2 1 0.25\n2 3 0.25\n3 1 0.5",
        "% made up\n3 3 4\n1 2 0.5\n2 1 0.25\n2 3 0.25\n3 1 0.5",
        "%%MatrixMarket matrix array real general\n3 3\n0\n0.25\n0.5\n0.5\n0\n0\n0\n0.25\n0",
        "1.0 2.0 0.5\n2.0 1.0 0.25\n2.0 3.0 0.25\n3.0 1.0 0.5",
        "tonode,fromnode,flowprob\n2,1,0.5\n1,2,0.25\n3,2,0.25\n1,3,0.5",
        "settlement_reef,release_reef,p\n2,1,0.5\n1,2,0.25\n3,2,0.25\n1,3,0.5",
        "reef,source,p\n2,1,0.5\n1,2,0.25\n3,2,0.25\n1,3,0.5",
        "from,to,share\n1,2,0.5\n2,1,0.25\n2,3,0.25\n3,1,0.5\nTotal,,1.5",
    ],
)
def test_one_network_in_many_forms(text, read):
    assert read(text).matrix.tolist() == [[0, 0.25, 0.5], [0.5, 0, 0], [0, 0.25, 0]]


def test_a_hidden_sheet_is_passed_over(read):
    book = openpyxl.Workbook()
    book.active.append([0])
    for name, rows in (("seen", [[0, 1], [1, 0]]), ("other", np.zeros((3, 3)).tolist())):
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.active.sheet_state, book.active = "hidden", 1
    book.save(saved := io.BytesIO())
    assert read(saved.getvalue()).sites == 2 and read(saved.getvalue(), sheet="other").sites == 3
    with pytest.raises(mp.InputError, match="Did you mean 'other'"):
        read(saved.getvalue(), sheet="othr")


def test_a_site_named_like_a_total_stays_unless_it_is_one(read):
    assert read("name,x,y\nA,1,2\nB,30,40\nSoma,500,7", distance=9).sites == 3
    assert read("name,x,y\nA,1,2\nB,30,40\nSoma,31,42", distance=9).sites == 2


def test_a_guess_is_overruled_in_the_command_the_scenario_and_the_page(tmp_path, capsys):
    file = FAULTS / "other-headings.csv"
    assert main(["network", str(file), "--column", "from=id2", "--column", "to=1", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["outflow"] == [0.75, 0.5, 0.25] and not any(
        "'id1'" in n for n in printed["notices"]
    )
    network = {
        "kind": "matrix",
        "file": str(file),
        "columns": {"from": "id2", "to": "id1", "share": "boundary"},
    }
    assert np.sum(
        mp.Scenario.from_dict(data(network, group(3))).network.values, axis=0
    ).tolist() == [0.75, 0.5, 0.25]
    _, found = file_preview.read_network(
        file.read_bytes(), None, False, Choices({"from": 2, "to": 1})
    )
    assert np.sum(found["values"], axis=0).tolist() == [0.75, 0.5, 0.25]
    assert (
        main(
            [
                "network",
                str(FAULTS / "zero-corner.txt"),
                "--distance=1",
                "--label-rows=0",
                "--label-columns=0",
            ]
        )
        == 0
    )
    assert "4 sites" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("a,b,c\n1,2,3\n4,5,6", {"columns": {"x": "q", "y": "b"}}, "no column 'q'"),
        ("a,b,c\n1,2,3\n4,5,6", {"columns": {"xx": "a"}}, "Did you mean 'x'"),
        ("a,b,c\n1,2,3\n4,5,6", {"columns": {"x": "a"}}, "both"),
        ("name,x,height\nA,1,2\nB,3,4\nC,5,6\nD,7,9", {}, "'x'.* but none for y"),
        ("pond,area,depth,shade\nA,1,2,1\nB,3,4,1", {}, "headings are 'pond', 'area'"),
        ("1:0.5:0\n0:0:1\n1:0:0", {}, "separate"),
        ("<!DOCTYPE html>\n<html><body>1 2</body></html>", {}, "web page"),
        ('{"type": "FeatureCollection", "features": [1, 2]}', {}, "JSON"),
        ("%PDF-1.4\n1 0 obj", {}, "PDF"),
        ("version https://git-lfs.github.com/spec/v1\noid sha256:1\nsize 5", {}, "Git LFS"),
        ("1 2 5\n2 1 7\n1 3 2\n2 3 4", {"distance": 1}, "Rows 1 and 2 give different"),
        ("1 2\n3 4\n5 6\n7 8", {}, "coordinates or links"),
    ],
)
def test_the_real_cause_is_named(text, options, words, read):
    with pytest.raises(mp.InputError, match=words) as caught:
        read(text, **options)
    assert "must be square" not in str(caught.value)
