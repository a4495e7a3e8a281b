"""The whole network in space and time."""

from contextlib import suppress

from ...analysis.machinery.cost import densities
from ...analysis.machinery.request import Request
from ...analysis.questions.simulate import simulate
from ...errors import InputError
from ...figures.analyses import simulate as figures
from ...figures.chart import Chart
from ...language import mark, tr
from ...model.networks import Lattice
from ...model.parameter import Parameter
from ...scenarios.scenario import Scenario
from ..state.reshape import read_sites
from .base import Drawing, Page, Plan, Results, View, ready, without_result

_MOST_STEPS, _MOST_NUMBERS, _MOST_SERIES = 5000, 2_000_000, 8
_WINDOW = Parameter(
    "window", mark("Generations shown at once."), 30, (2, 500), minimum=2, maximum=1000, whole=True
)


def shown_run(scenario: Scenario) -> Request:
    """As many of the measured steps as a page can use."""
    steps = min(
        scenario.run.steps, _MOST_STEPS, max(30, _MOST_NUMBERS // densities(scenario, True))
    )
    return Request(
        simulate,
        scenario if steps == scenario.run.steps else scenario.with_values({"run.steps": steps}),
    )


def _frame(page: Page, request: Request, window: int) -> int:
    last = max(0, (request.scenario or page.scenario).run.steps - window)
    frame = Parameter(
        "frame",
        mark("Generations after the transient."),
        0,
        (0, max(1, last)),
        maximum=last,
        whole=True,
    )
    return int(page.number(frame, tr("Time"), "slider"))


def space_and_time(page: Page) -> Plan:
    scenario, request = page.scenario, shown_run(page.scenario)
    component, sites = page.component(), figures.default_sites(scenario)
    text = page.text(
        "sites",
        tr("Sites"),
        ", ".join(map(str, sites)),
        tr("The sites in the time series, such as 3, 38."),
    )
    with suppress(InputError):
        sites = read_sites(scenario, text)[:_MOST_SERIES]
    window = page.number(_WINDOW, tr("Generations"))
    frame = _frame(page, request, window)

    def draw(results: Results) -> Drawing:
        run = results.get("simulate")
        if not ready(run):
            return without_result(run)
        return Drawing(
            figures.space_and_time(scenario, run, component, slice(frame, frame + window), sites)
        )

    return Plan({"simulate": [request]}, draw)


def lattice(page: Page) -> Plan:
    scenario, request = page.scenario, shown_run(page.scenario)
    components = range(len(scenario.components))
    shown = list(components) if len(components) <= 2 else [page.component()]
    frame = _frame(page, request, 1)

    def draw(results: Results) -> Drawing:
        run = results.get("simulate")
        if not ready(run):
            return without_result(run)
        return Drawing(Chart.grid([figures.lattice_frame(scenario, run, q, frame) for q in shown]))

    return Plan({"simulate": [request]}, draw)


VIEWS = {
    "dynamics": View(mark("Space and time"), space_and_time),
    "lattice": View(
        mark("Lattice"), lattice, lambda scenario: isinstance(scenario.network, Lattice)
    ),
}
