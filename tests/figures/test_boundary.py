"""The line L⊥ = 1 on a map, and the marks of doubt. The maps are made up."""

import io

import numpy as np
import pytest
import xarray as xr
from matplotlib.path import Path
from PIL import Image

import metapop_dash as mp
from metapop_dash.figures.analyses.lyapunov import TRANSVERSE
from metapop_dash.figures.chart import Chart, Hatching, Heat, Line
from metapop_dash.figures.for_page import plotly_figure
from metapop_dash.figures.for_print import rendered
from metapop_dash.figures.over_parameters import map_panel
from metapop_dash.figures.print_options import PrintOptions

SIDE = 100
AXIS = np.linspace(0, 1, SIDE)
X, Y = np.meshgrid(AXIS, AXIS)
# It crosses 1 at x = 0.5.
SLOPE = 0.5 + X


def panel_of(values, error=0.0):
    cells = {
        "transverse": values,
        "transverse_error": np.full_like(values, error),
        "status": np.full(values.shape, "ok"),
    }
    result = xr.Dataset(
        {name: (("y", "x"), each) for name, each in cells.items()},
        {"x": AXIS, "y": AXIS},
        {"analysis": "lyapunov", "x": "f.migration.mu", "y": "g.migration.mu"},
    )
    return map_panel(mp.load("figure-4.1"), result, TRANSVERSE)


def only(panel, kind):
    (layer,) = (layer for layer in panel.layers if isinstance(layer, kind))
    return layer


def test_the_line_runs_unbroken_through_undecided_cells_which_keep_their_colour():
    noisy = SLOPE + np.random.default_rng(1).normal(0, 0.02, SLOPE.shape)
    panel = panel_of(noisy, error=0.05)
    line = only(panel, Line)
    assert line.name == "L⊥ = 1" and np.isfinite(line.x).all()
    assert (line.y.min(), line.y.max()) == (0, 1) and np.abs(line.x - 0.5).max() < 0.04
    assert np.array_equal(only(panel, Heat).z, noisy)
    assert np.array_equal(only(panel, Hatching).where, np.abs(noisy - 1) <= 0.1)
    traces = plotly_figure(Chart.grid([panel]))["data"]
    assert [trace["name"] for trace in traces if "fillpattern" in trace] == ["undecided"]


def test_no_line_follows_the_edge_of_cells_with_no_number():
    line = only(panel_of(np.where(Y > 0.6, np.nan, SLOPE)), Line)
    assert line.x == pytest.approx(0.5) and line.y.max() <= 0.6


def test_a_speck_is_not_circled_but_an_island_is():
    values = np.full_like(X, 0.5)
    values[10, 10] = 1.5
    values[70:75, 70:75] = 1.5
    line = only(panel_of(values), Line)
    assert 0.69 < line.x.min() < line.x.max() < 0.76


def test_noise_around_one_has_no_line():
    noise = np.random.default_rng(2).uniform(0.99, 1.01, X.shape)
    assert np.isnan(only(panel_of(noise, error=0.01), Line).x).all()


def test_the_hatching_covers_its_cells_and_no_others():
    where = np.random.default_rng(3).random((7, 9)) < 0.4
    x = np.arange(9.0)
    y = np.arange(7.0)
    outline = Path(np.column_stack(Hatching(x, y, where, "").polygon()))
    centres = np.stack(np.meshgrid(x + 0.013, y + 0.007), axis=-1).reshape(-1, 2)
    assert np.array_equal(outline.contains_points(centres).reshape(where.shape), where)


def test_in_greyscale_the_unstable_side_is_the_dotted_one():
    # These two are as far from 1, and so about as grey.
    panel = panel_of(np.where(X < 0.5, 0.8, 1.2))
    png = rendered(Chart.grid([panel]), "png", "", PrintOptions(85), dots_per_inch=200)
    grey = np.asarray(Image.open(io.BytesIO(png)).convert("L"))
    rows, columns = grey.shape
    band = grey[rows // 4 : rows // 2]
    stable = band[:, int(0.2 * columns) : int(0.4 * columns)]
    unstable = band[:, int(0.55 * columns) : int(0.75 * columns)]
    assert np.ptp(stable) == 0 and np.ptp(unstable) > 100
