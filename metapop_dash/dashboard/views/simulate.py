"""The whole network in space and time."""

import numpy as np
import xarray as xr

from ...analysis.machinery.cost import densities
from ...analysis.machinery.request import Request
from ...analysis.questions.simulate import from_the_start, simulate
from ...engine.batches.assembly import make_batch
from ...figures.analyses import simulate as figures
from ...figures.chart import Chart, Heat
from ...figures.movie import Movie
from ...language import mark, tr
from ...model.networks import Lattice
from ...parameter import Parameter
from ...scenarios.scenario import Scenario
from .axes import Page
from .banners import Banner
from .base import Drawing, View, ViewPlan, without_result
from .headline import banner_on_screen
from .results import Results, result_in

# These bound the run that a page holds. Even the largest network gets the fewest steps.
_MOST_STEPS = 5000
_FEWEST_STEPS = 30
_MOST_NUMBERS = 2_000_000
_MOST_SERIES = 8
_MOST_LATTICES = 2
# The lattice's headline describes this many of the last generations.
_LATTICE_HEADLINE_STEPS = 30
_WINDOW = Parameter(
    "window",
    mark("Generations shown at once."),
    30,
    (2, 500),
    minimum=2,
    maximum=1000,
    integer=True,
)


def _steps_that_fit(scenario: Scenario) -> int:
    return _MOST_NUMBERS // densities(scenario, True)


def shown_run(scenario: Scenario) -> Request:
    """A simulation of as many of the measured steps as a page can use."""
    most_steps = min(_MOST_STEPS, max(_FEWEST_STEPS, _steps_that_fit(scenario)))
    if scenario.run.steps > most_steps:
        scenario = scenario.with_values({"run.steps": most_steps})
    return Request(simulate, scenario)


def _first_frame(page: Page, request: Request, window: int) -> int:
    """Declare the slider that moves a window of generations along the run."""
    steps = (request.scenario or page.scenario).run.steps
    last = max(0, steps - window)
    frame = Parameter(
        "frame",
        mark("Generations after the transient."),
        0,
        (0, max(1, last)),
        maximum=last,
        integer=True,
    )
    return page.whole_number(frame, tr("Skip"), "slider")


def _movie(frames: figures.Frames, component: int, window: slice, chart: Chart) -> Movie:
    """The window's generations, on the colour scale of the chart's first panel."""
    heat = chart.panels[0].layers[0]
    assert isinstance(heat, Heat)
    first_time = int(frames.time[window][0])
    density = frames.density[window, None, :, component]
    return Movie(first_time, density, [(heat.scale.low, heat.scale.high)])


def _banner(scenario: Scenario, results: Results, window: slice, from_start: bool) -> Banner | None:
    run = result_in(results, "simulate", xr.Dataset)
    if run is None:
        return None
    density = figures.Frames.of(run).density[window]
    return banner_on_screen(scenario, density, results, from_start=from_start)


def dynamics_view(page: Page) -> ViewPlan:
    """A window of generations, from the start or in the long run, as a chart and a movie."""
    scenario = page.scenario
    component = page.component()
    times = {"start": tr("From the start"), "long": tr("The long run")}
    from_start = page.choice("when", tr("Time"), times, "long") == "start"
    length = page.whole_number(_WINDOW, tr("Generations"))
    meaning = tr("The sites in the time series, such as 3, 38.")
    sites = page.sites("sites", tr("Sites"), figures.default_sites(scenario), meaning)
    sites = sites[:_MOST_SERIES]
    if from_start:
        steps = min(length, max(2, _steps_that_fit(scenario)))
        request = Request(simulate, from_the_start(scenario, steps))
        window = slice(None)
    else:
        request = shown_run(scenario)
        first = _first_frame(page, request, length)
        window = slice(first, first + length)

    def draw(results: Results) -> Drawing:
        run = result_in(results, "simulate", xr.Dataset)
        if run is None:
            return without_result(results, "simulate")
        frames = figures.with_start(scenario, run) if from_start else figures.Frames.of(run)
        chart = figures.space_and_time(scenario, frames, component, window, sites, not from_start)
        movie = _movie(frames, component, window, chart)
        if scenario.sites == 1:
            # Its heatmap would be one stripe, which says less than its time series.
            rest = chart.panels[1:]
            chart = Chart(rest, [[0, 0, 1]] if len(rest) > 1 else [[0]])
        return Drawing(chart, movie=movie)

    def banner(results: Results) -> Banner | None:
        return _banner(scenario, results, window, from_start)

    return ViewPlan({"simulate": [request]}, draw, banner=banner)


def at_the_start(scenario: Scenario) -> Drawing:
    """The patches before anything has happened, for a lesson that is still asking."""
    start = make_batch(scenario, whole_network=True).start.T[:, None, :, 0]
    top_of_scale = 2 * float(np.abs(start).max()) or 1.0
    return Drawing(None, movie=Movie(0, start, [(0.0, top_of_scale)]))


def lattice_view(page: Page) -> ViewPlan:
    """One generation of a grid, and a movie of the run. Two components stand side by side."""
    scenario = page.scenario
    request = shown_run(scenario)
    components = list(range(len(scenario.components)))
    if len(components) > _MOST_LATTICES:
        components = [page.component()]
    frame = _first_frame(page, request, window=1)

    def draw(results: Results) -> Drawing:
        run = result_in(results, "simulate", xr.Dataset)
        if run is None:
            return without_result(results, "simulate")
        panels = [
            figures.lattice_frame(scenario, run, component, frame) for component in components
        ]
        layers = [layer for panel in panels for layer in panel.layers]
        scales = [layer.scale for layer in layers if isinstance(layer, Heat)]
        frames = figures.Frames.of(run)
        movie = Movie(
            int(frames.time[0]),
            frames.density[..., components].transpose(0, 2, 1),
            [(scale.low, scale.high) for scale in scales],
            [scale.label for scale in scales],
        )
        return Drawing(Chart.grid(panels), movie=movie)

    def banner(results: Results) -> Banner | None:
        return _banner(scenario, results, slice(-_LATTICE_HEADLINE_STEPS, None), from_start=False)

    return ViewPlan({"simulate": [request]}, draw, banner=banner)


VIEWS = {
    "dynamics": View(
        mark("Patches in time"),
        dynamics_view,
        mark(
            "Each circle is a patch of habitat that swells with its population: every generation it grows, and then some may migrate."
        ),
    ),
    "lattice": View(
        mark("Lattice"),
        lattice_view,
        mark("Each cell is a patch, which exchanges migrants with its neighbours."),
        offered=lambda scenario: isinstance(scenario.network, Lattice),
    ),
}
