"""A CSV over parameters names them in its last columns."""

import pandas as pd

import metapop_dash as mp

SHORT = {"run.transient": 20, "run.steps": 20}


def table_of(result, folder):
    mp.save(result, folder / "result.csv")
    return pd.read_csv(folder / "result.csv", comment="#")


def test_a_sweep_keeps_its_columns_and_adds_the_paths(tmp_path):
    scenario = mp.load("figure-4.14").with_values(SHORT)
    grid = mp.sweep(scenario, ("f.migration.mu", [0.1, 0.2, 0.3]), ("local.r", [2, 3]))
    table = table_of(grid, tmp_path)
    assert list(table) == ["y", "x", *grid.data_vars, "local.r", "f.migration.mu"]
    assert table["local.r"].tolist() == [2, 2, 2, 3, 3, 3]
    assert table["f.migration.mu"].equals(table["x"])


def test_diagrams_basins_and_events_name_their_parameter(tmp_path):
    scenario = mp.load("one-site").with_values(SHORT)
    for path, result in (
        ("local.r", mp.bifurcation(scenario, ("local.r", [2, 3]), keep=2)),
        ("f.start", mp.basins(scenario.with_values({"local.r": 1}), ("f.start", [0.2, 0.3, 0.4]))),
        ("local.r", mp.continuation(scenario, ("local.r", (1.5, 2.2)))),
    ):
        table = table_of(result, tmp_path)
        assert table.columns[-1] == path and table[path].equals(table["x"])


def test_a_groups_name_stays_text_in_the_heading(tmp_path):
    data = mp.load("one-site").with_values(SHORT).to_dict()
    data["groups"] = {"=a#1": data["groups"]["f"]}
    grid = mp.sweep(mp.Scenario.from_dict(data), ("=a#1.local.r", [2, 3]))
    assert table_of(grid, tmp_path)["'=a#1.local.r"].tolist() == [2, 3]
