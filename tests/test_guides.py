"""The guides' commands run as they are written."""

import re
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest
from drawn import coloured_quarters, pdf_image_widths, pdf_pages
from folders import ROOT
from PIL import Image

import metapop_dash as mp
from metapop_dash.cli import main

DOCS = ROOT / "docs"


def check_figure(printed):
    assert coloured_quarters("figure.png") == [[True, True], [True, True]]
    with Image.open("figure.png") as figure:
        assert figure.width == round(85 / 25.4 * 300)
    swept = mp.load_result("map.npz")
    assert swept["transverse"].shape == (64, 64)
    assert mp.scenario_of(swept).network.kind == "bipartite"
    assert "fragile" in printed[-1].lower()


def check_ranking(printed):
    ranking = pd.read_csv("ranking.csv", index_col="label")
    assert ranking["rank"].idxmin() == "Heron Pool"
    assert ranking.loc["Heron Pool", ["baseline", "without"]].tolist() == pytest.approx(
        [33, 5], abs=1
    )
    before, after = (float(re.search(r"generations: ([\d.]+)", text)[1]) for text in printed[1:3])
    assert after > before
    chosen = pd.read_csv("reserve.csv", index_col="label").query("chosen == 1")
    assert "Black Tarn" in chosen.index and 30 < chosen["cost"].sum() <= 35


def check_class(printed):
    assert pdf_pages("moran.pdf") == 1
    assert pdf_image_widths("drifting.pdf")[0] > 300


def check_fitting(printed):
    assert mp.load("fitted.toml").value("local.r") == pytest.approx(0.7, abs=0.05)
    assert printed[0].count("(worse)") == 3
    risks = pd.read_csv("risk.csv", comment="#")["probability"]
    assert risks.mean() == pytest.approx(0.8, abs=0.07)
    assert risks.quantile(0.025) < 0.3 < 0.99 < risks.quantile(0.975)
    assert "depends most on noise.shared" in printed[1]


CHECKS = {
    "figure": check_figure,
    "fitting": check_fitting,
    "ranking": check_ranking,
    "class": check_class,
}


@pytest.mark.slow
@pytest.mark.parametrize("guide", CHECKS)
def test_a_guides_commands_give_what_it_says(guide, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(shutil.copytree(DOCS / "examples", tmp_path / "examples"))
    commands = re.findall(
        r"^metapop-dash (.*)$", (DOCS / "guides" / f"{guide}.md").read_text("utf-8"), re.M
    )
    printed = []
    for command in commands:
        words, _, file = command.partition(" > ")
        assert main(shlex.split(words)) == 0
        printed.append(capsys.readouterr().out)
        if file:
            Path(file).write_text(printed[-1], "utf-8")
    CHECKS[guide](printed)


def test_the_docs_link_to_files_that_exist():
    for page in (DOCS.parent / "README.md", *DOCS.rglob("*.md")):
        for target in re.findall(r"\]\(([^)#:]+)[#)]", page.read_text("utf-8")):
            assert (page.parent / target).exists(), (page.name, target)
