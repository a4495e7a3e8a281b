"""Values that were computed independently of this package."""

import json
from pathlib import Path

import numpy as np
import pytest
from building import slow_on_numpy

import metapop_dash as mp
from metapop_dash.cli import main

CASES = json.loads((Path(__file__).parent / "reference_cases.json").read_text())
ADDITIONS = json.loads((Path(__file__).parent / "reference_additions.json").read_text("utf-8"))


def side_by_side(scenario):
    """The numpy engine is slow on one long orbit, so its 200,000 steps are 40 orbits of 5,000."""
    starts = scenario.value("f.start") * np.linspace(1, 1.001, 40)
    grid = mp.sweep(
        scenario.with_values({"run.steps": 5000}), ("f.start[0]", starts), engine="numpy"
    )
    assert not grid["period"].any()
    return {"period": None} | {
        name: float(grid[name].mean()) for name in ("parallel", "transverse")
    }


@slow_on_numpy
@pytest.mark.parametrize("case", CASES, ids=[case["name"] for case in CASES])
def test_reference_case(case, engine):
    scenario, (command, *flags) = mp.Scenario.from_dict(case["scenario"]), case["command"]
    if engine == "numpy" and case["expect"].get("period", 0) is None:
        result = side_by_side(scenario)
    else:
        result = getattr(mp, command)(scenario, *map(int, flags[1::2]), engine=engine).to_dict()
    for name, expected in case["expect"].items():
        tolerance = case["tolerance"].get(name)
        assert result[name] == (pytest.approx(expected, abs=tolerance) if tolerance else expected)


def assert_close(found, expected, tolerance):
    """Each expected record must be among those found."""
    if isinstance(expected, list) and isinstance(expected[0], dict):
        for record in expected:
            assert any(
                {key: each[key] for key in record} == pytest.approx(record, abs=tolerance)
                for each in found
            ), record
    else:
        assert found == (pytest.approx(expected, abs=tolerance) if tolerance else expected)


@pytest.mark.slow
@pytest.mark.parametrize("case", ADDITIONS, ids=[case["name"] for case in ADDITIONS])
def test_a_case_through_the_command(case, tmp_path, capsys):
    """On the compiled engine alone. The cases above and the property tests hold numpy to it."""
    (path := tmp_path / "case.json").write_text(json.dumps(case["scenario"]))
    command, *flags = case["command"]
    assert main([command, str(path), *flags, "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    for name, expected in case["expect"].items():
        assert_close(result[name], expected, case["tolerance"].get(name))
