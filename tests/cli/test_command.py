"""The command's output, files and errors."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from building import data, group
from drawn import coloured_quarters, pdf_image_widths, svg_text
from PIL import Image

import metapop_dash as mp
from metapop_dash.cli import main

X = "--x f.migration.mu=0:1:4"
ANALYSES = [
    "simulate two-scale --set run.steps=40",
    "lyapunov figure-4.16",
    f"bifurcation figure-4.14 {X} --keep 5 --numbers",
    f"sweep figure-4.1 {X} --y g.migration.mu=0:1:3 --workers 2",
    f"sweep two-scale {X} --analysis equilibrium",
    f"sweep figure-4.1 {X} --analysis spectrum --count 2",
    f"sweep extinction {X} --analysis extinction --horizon 5 --runs 20",
    f"sweep figure-4.15 {X} --analysis attractors --starts 2",
    "equilibrium age-structure",
    "spectrum one-site --set local.r=1",
    "attractors figure-4.15 --starts 30 --box 0:1,5",
    "basins figure-4.15 --x f.start=0.1:2:4 --y g.start=0.1:2:4",
    "extinction extinction --horizon 5 --runs 50",
    "convergence figure-4.16",
    "departure figure-4.14",
    "correlations figure-4.19",
    "uncertainty turing --analysis equilibrium --draws 8 --set uncertain.start.uniform=[0.4,0.5]",
]


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def command(line, code=0):
        assert main(line.split()) == code
        return capsys.readouterr()

    return command


def strict(text):
    return json.loads(text, parse_constant=lambda name: pytest.fail(f"{name} in JSON"))


@pytest.mark.parametrize("line", ANALYSES)
def test_every_analysis_prints_and_saves_with_its_scenario(line, run):
    printed = strict(run(f"{line} --json").out)
    scenario = mp.Scenario.from_dict(printed["scenario"])
    assert printed["version"] == mp.__version__
    for form in ("npz", "nc", "csv", "svg"):
        assert f"Wrote a.{form}" in run(f"{line} --out a.{form}").out
    packed, classic = mp.load_result("a.npz"), mp.load_result("a.nc")
    xr.testing.assert_equal(packed, classic)
    assert mp.scenario_of(packed) == mp.scenario_of(classic) == scenario
    remark = next(
        row
        for row in Path("a.csv").read_text(encoding="utf-8").splitlines()
        if row.startswith("# scenario: ")
    )
    assert mp.Scenario.from_dict(json.loads(remark.removeprefix("# scenario: "))) == scenario
    assert "metapop-dash" in Path("a.svg").read_text(encoding="utf-8")


def test_the_files_hold_the_librarys_numbers(run):
    for form in ("npz", "csv"):
        run(f"{ANALYSES[3]} --out a.{form}")
    grid = mp.sweep(
        mp.load("figure-4.1"),
        ("f.migration.mu", np.linspace(0, 1, 4)),
        ("g.migration.mu", [0, 0.5, 1]),
    )
    np.testing.assert_array_equal(np.load("a.npz")["transverse"], grid["transverse"])
    rows = list(
        csv.DictReader(line for line in Path("a.csv").read_text().splitlines() if line[0] != "#")
    )
    assert [float(row["transverse"]) for row in rows] == grid["transverse"].values.ravel().tolist()
    assert (rows[1]["y"], float(rows[1]["x"])) == ("0.0", 1 / 3)


def test_the_summary_is_in_words_and_notices_go_aside(run):
    assert run("lyapunov figure-4.14").out.startswith("Two clusters, stable: L⊥ = 0.557.")
    output = run("lyapunov one-site --set local.r=3,0 --set f.start=1 --json")
    assert "million" in output.err and strict(output.out)["transverse"] is None


def test_a_printed_preset_loads_as_windows_would_save_it(run):
    text = run("presets two-scale").out
    Path("a.toml").write_bytes(text.replace("\n", "\r\n").encode("utf-8-sig"))
    Path("a.json").write_bytes(run("presets two-scale --json").out.encode("utf-16"))
    assert mp.load("a.toml") == mp.load("a.json") == mp.load("two-scale")


@pytest.mark.slow
def test_a_figure_as_svg_has_its_titles_and_axes(run):
    run("figure 4.2 --out a.svg --resolution 8")
    text = svg_text("a.svg")
    assert text.index("n = 20, k = 5") < text.index("n = 20, k = 10")
    assert text.count("μ of group f") == text.count("μ of group g") == 2
    assert "Figure 4.2. L⊥ over both migration rates, r = 4; global network" in text


def test_a_figure_as_pdf_has_two_maps_over_one_colour_bar(run):
    run("figure 4.2 --out a.pdf --resolution 8")
    first, second, bar = pdf_image_widths("a.pdf")
    assert first == second > bar


def test_a_figure_as_png_has_a_map_on_each_side(run):
    run("figure 4.2 --out a.png --resolution 8")
    assert Image.open("a.png").width == round(175 / 25.4 * 300)
    assert coloured_quarters("a.png") == [[True, True], [True, True]]


def test_a_network_is_described(run):
    Path("a.csv").write_text("0,2,2\n1,0,0\n1,0,0\n")
    report = strict(run("network a.csv --source rows --json --out a.npz").out)
    assert (report["sites"], report["links"], report["outflow"], report["clusters"]) == (
        3,
        4,
        [4, 1, 1],
        [[1, 2, 3]],
    )
    assert np.load("a.npz")["matrix"].tolist() == [[0, 1, 1], [2, 0, 0], [2, 0, 0]]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("lyapunov figure-414", "Did you mean 'figure-4.14'"),
        ("lyapunov missing.toml", "Cannot read"),
        (
            "lyapunov figure-4.14 --set f.migration.mu=2",
            "f.migration.mu: Must be a finite number from 0 to 1",
        ),
        ("lyapunov figure-4.14 --set local.r=nan", "local.r"),
        ("lyapunov figure-4.14 --set local.r", "PATH=VALUE"),
        ("lyapunov figure-4.14 --set network.kind=ring", "cannot synchronize"),
        ("lyapunov figure-4.14 --set f.size=1e9", "limit on sites"),
        ("sweep figure-4.1 --x local.r=1:2", "PATH=LO:HI:N"),
        ("sweep figure-4.1 --x local.r=1:2:0", "at least 1"),
        ("sweep figure-4.1 --x local.r=1:2:1e12", "limit on points"),
        (f"sweep figure-4.1 {X} --workers 0", "workers"),
        (f"sweep figure-4.1 {X} --count 2", "count"),
        (f"sweep figure-4.1 {X} --out a.xls", "extension"),
        (f"sweep figure-4.1 {X} --out no/a.npz", "folder"),
        ("extinction figure-4.14", "needs a threshold"),
        ("figure 9.9 --out a.png", "no such figure"),
        ("serve --port 70000", "PORT"),
    ],
)
def test_bad_input_exits_2_with_a_message(line, words, run):
    output = run(line, code=2)
    assert words in output.err and not output.out
    assert not list(Path().iterdir())


def test_a_failed_write_leaves_the_old_file(run, monkeypatch):
    Path("a.npz").write_text("old")

    def fill_the_disk(path, content):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill_the_disk)
    assert "No space" in run("lyapunov figure-4.14 --out a.npz", code=2).err
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("a.npz", "old")]


def test_users_text_never_starts_a_formula_or_mathtext(tmp_path):
    system = data("global", group(), transient=0, steps=3) | {
        "title": 'a,=1+1;@x\n=2,"=3" $\\oops{$',
        "groups": {"=SUM(A1)": group(2), "@b;=c": group(2)},
    }
    result = mp.simulate(mp.Scenario.from_dict(system))
    for form in ("csv", "svg"):
        mp.save(result, tmp_path / f"a.{form}")
    rows = list(csv.reader((tmp_path / "a.csv").read_text().splitlines()))
    assert not [cell for row in rows for cell in row if cell[:1] in ("=", "+", "@")]
    assert "$\\oops{$" in (tmp_path / "a.svg").read_text(encoding="utf-8")
