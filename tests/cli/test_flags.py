"""A flag either works or says that it does not apply."""

import json

import pytest
from sized import landscape

import metapop_dash as mp
from metapop_dash.cli import main
from metapop_dash.parallel import tiles

DIAGRAM = "bifurcation figure-4.14 --x local.r=2:3:2 --keep 4 --set run.transient=20"
FILES = {
    "edges.csv": "from,to,share\nA,B,0.5\nB,A,1\n",
    "places.csv": "name,x,y\nA,0,0\nB,1,0\nC,0,2\n",
    "matrix.csv": "0,0.5\n0.2,0\n",
    "counts.csv": "year,A,B\n2001,1,2\n2002,5,9\n2003,2,3\n2004,7,8\n2005,3,3\n2006,4,6\n",
}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)


def idle_notices(command, capsys):
    assert main(command.split()) == 0
    return [line for line in capsys.readouterr().err.splitlines() if "does not apply" in line]


@pytest.mark.parametrize(
    ("command", "flag"),
    [
        (f"{DIAGRAM} --starts 8", "--starts"),
        (f"{DIAGRAM} --mode up --box 0:1", "--box"),
        (f"{DIAGRAM} --numbers --network", "--numbers"),
        (f"{DIAGRAM} --mode down --workers 2", "--workers"),
        ("spectrum one-site --count 5", "--count"),
        ("continuation one-site --x local.r=1.5:1.8:50", "--x"),
        ("observed counts.csv --engine numpy", "--engine"),
        ("observed counts.csv --sheet first", "--sheet"),
        ("network edges.csv --sheet first", "--sheet"),
        ("network edges.csv --source rows", "source"),
        ("network edges.csv --cutoff 2", "cutoff"),
        ("network edges.csv --no-geographic", "geographic"),
        ("network places.csv --normalise", "normalise"),
        ("network places.csv --label-columns 1", "label_columns"),
        ("figure --resolution 256", "--resolution"),
        ("figure --out list.png", "--out"),
    ],
)
def test_a_flag_without_effect_says_so(command, flag, capsys):
    (notice,) = idle_notices(command, capsys)
    assert flag in notice


@pytest.mark.parametrize(
    "command",
    [
        f"{DIAGRAM} --mode many --starts 2 --box 0.1:1 --numbers --workers 1 --engine numba",
        "spectrum one-site --count 1",
        "network matrix.csv --source rows --normalise --label-columns 0",
        "network places.csv --cutoff 3 --no-geographic",
        "figure",
    ],
)
def test_a_flag_that_works_gets_no_such_notice(command, capsys):
    assert not idle_notices(command, capsys)


@pytest.mark.parametrize("command", [f"{DIAGRAM} --starts 3", "spectrum one-site --count 5"])
def test_the_notice_is_in_the_result_too(command, capsys):
    main([*command.split(), "--json"])
    assert "does not apply" in json.dumps(json.loads(capsys.readouterr().out))


def test_a_sweep_refuses_another_analysis_flag(capsys):
    assert main(["sweep", "one-site", "--x", "local.r=2:3:2", "--horizon", "5"]) == 2
    assert "does not take this option" in capsys.readouterr().err


@pytest.mark.slow
def test_persistence_runs_on_the_scheduler(monkeypatch, capsys):
    from distributed import LocalCluster

    sent = []
    on_cluster = tiles.on_cluster
    monkeypatch.setattr(
        tiles, "on_cluster", lambda tasks, address: sent.extend(tasks) or on_cluster(tasks, address)
    )
    system = landscape(200, cutoff=3)
    settings = {"dashboard_address": "127.0.0.1:0", "dashboard": False}
    with LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs=settings,
    ) as cluster:
        address = cluster.scheduler_address
        assert mp.persistence(system, scheduler=address).without == mp.persistence(system).without
        assert sent
        (notice,) = idle_notices(f"persistence turing --scheduler {address} --workers 2", capsys)
    assert "--workers" in notice


def test_describe_adds_the_words_to_the_text_and_to_the_json(capsys):
    assert main(f"{DIAGRAM} --describe".split()) == 0
    printed = capsys.readouterr().out
    assert "kept the next 4." in printed and "\nSchaub, M. T." in printed
    assert main("lyapunov figure-4.14 --describe pt_BR --json".split()) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["period"] == 2 and "r = 2,8" in result["description"]["methods"]


def test_a_gallery_figure_is_described_with_its_lettered_panels(capsys, tmp_path):
    assert main("figure two-group-2.1 --resolution 2 --out two.svg --describe".split()) == 0
    assert "In (b), we computed the long-run densities at 4 evenly" in capsys.readouterr().out
    assert "(b) 2.8 ≤ r ≤ 4" in (tmp_path / "two.svg").read_text(encoding="utf-8")
