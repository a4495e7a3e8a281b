"""Values that were computed independently of this package."""

import json
from pathlib import Path

import numpy as np
import pytest

import metapop_dash as mp

CASES = json.loads((Path(__file__).parent / "reference_cases.json").read_text())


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


@pytest.mark.parametrize("engine", ["numba", pytest.param("numpy", marks=pytest.mark.slow)])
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
