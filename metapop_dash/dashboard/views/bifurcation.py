"""The bifurcation diagram, with L⊥ and L∥ of the same orbits beneath it."""

from functools import partial

import xarray as xr

from ...analysis.machinery.cost import densities, generations, step_work
from ...analysis.machinery.request import Request
from ...analysis.methods.attractors.symmetry import uses_whole_network
from ...analysis.questions.bifurcation import bifurcation
from ...analysis.questions.continuation import Continuation
from ...figures.analyses.bifurcation import diagram, faded
from ...figures.analyses.lyapunov import number_panels
from ...figures.branch_lines import branch_layers, with_room
from ...figures.chart import Chart, Layer, Panel
from ...language import mark, tr
from ..controls.items import ItemRow, Text
from .axes import Page
from .axis_sense import Dependence
from .base import Drawing, View, ViewPlan, without_result
from .branch_notes import branch_notes, needless_notices
from .continuation import ExactOverlay, chosen_branches
from .coverage import covering
from .previews import is_quick, sharpening
from .results import Results, result_in

# These bound the size of a result: the densities in all, and the generations kept of one orbit.
_MOST_NUMBERS = 1_500_000
_MOST_KEPT = 500
# With more densities in one generation than this, the diagram gets fewer columns.
_LARGE_STATE = 1000
_ORBITS_PER_COLUMN = {"many": 8, "both": 2}
# The heights of the rows, by the number of panels.
_ROW_HEIGHTS = {1: (1.0,), 2: (2, 1.1), 3: (2.6, 1, 1.35)}


def _mode(page: Page) -> str:
    modes = {
        "fixed": tr("Fixed start"),
        "many": tr("Many starts"),
        "up": tr("Continue upward"),
        "down": tr("Continue downward"),
        "both": tr("Continue up and down"),
    }
    return page.choice("mode", tr("Starts"), modes)


def _shown_group(page: Page) -> str | None:
    """The name of the one group to draw, or None for all."""
    groups = page.scenario.groups
    if len(groups) == 1:
        return None
    choices = {"all": tr("All groups")} | {f"group:{name}": name for name in groups}
    return page.choice("group", tr("Groups"), choices).partition(":")[2] or None


def _requests(page: Page, mode: str, whole_network: bool) -> list[Request]:
    """The diagram, after previews unless it is quick."""
    scenario = page.scenario
    state_size = densities(scenario, whole_network)
    if state_size > _LARGE_STATE:
        columns = 100
        coarsest = 40
    elif mode in ("fixed", "many"):
        columns = 640
        coarsest = 80
    else:
        columns = 320
        coarsest = 40
    numbers_per_generation = columns * state_size * _ORBITS_PER_COLUMN.get(mode, 1)
    keep = max(2, min(_MOST_KEPT, _MOST_NUMBERS // numbers_per_generation))
    work = columns * generations(scenario) * step_work(scenario, whole_network)
    in_one_batch = not page.numbers[page.ranges["x"].path].structural
    if mode == "fixed" and is_quick(work) and in_one_batch:
        coarsest = columns
    return sharpening(
        bifurcation,
        scenario,
        page.ranges,
        columns,
        coarsest,
        mode=mode,
        network=whole_network,
        keep=keep,
        numbers=True,
    )


def _dependence(page: Page) -> Dependence:
    """From the stored options, since the axis comes before their controls."""
    is_whole = uses_whole_network(page.scenario, None) or page.stored.get("network") is True
    return Dependence(whole_network=is_whole, start=page.stored.get("mode") != "many")


def bifurcation_view(page: Page) -> ViewPlan:
    """The densities visited in the long run, along one parameter."""
    scenario = page.scenario
    component = page.component()
    page.axis("x", page.growth_first(), _dependence(page))
    mode = _mode(page)
    group = _shown_group(page)
    whole_network = uses_whole_network(scenario, None)
    if not whole_network and scenario.sites > len(scenario.groups):
        whole_network = page.switch("network", tr("Whole network"))
    exact = ExactOverlay(page, tr("Exact branches"), out_of_step=True)

    def exact_layers(panel: Panel, orbits: xr.Dataset, followed: Continuation) -> list[Layer]:
        shown, chips = chosen_branches(page, followed)
        if chips:
            notes = branch_notes(followed, shown, orbits)
            exact.remarks.append(ItemRow([*chips, Text(notes)] if notes else chips))
        if not page.zoom("density"):
            panel.y = with_room(panel.y, shown, component, group)
        return branch_layers(shown, component, group)

    def draw(results: Results) -> Drawing:
        orbits = result_in(results, "bifurcation", xr.Dataset)
        if orbits is None:
            return without_result(results, "bifurcation")
        top = diagram(scenario, orbits, component, group, page.zoom("density"))
        # The branches tell stability themselves, and need the height of the numbers' panels.
        panels = [faded(top)] if exact.wanted else [top, *number_panels(scenario, orbits)]
        exact.add_to(panels[0], results, partial(exact_layers, panels[0], orbits))
        panels = [page.marked(panel) for panel in panels]
        rows = [[index] for index in range(len(panels))]
        chart = Chart(panels, rows, list(_ROW_HEIGHTS[len(panels)]), shared_x=True)
        return Drawing(chart, exact.remarks)

    def needless(results: Results) -> set[str]:
        followed = result_in(results, "continuation", Continuation)
        return needless_notices(followed, chosen_branches(page, followed)[0]) if followed else set()

    wanted = {"bifurcation": _requests(page, mode, whole_network), **exact.wanted}
    covers = covering(scenario, whole_network=whole_network)
    return ViewPlan(wanted, draw, covers=covers, needless_notices=needless)


VIEWS = {
    "bifurcation": View(
        mark("Bifurcation"),
        bifurcation_view,
        mark(
            "The densities that are visited in the long run, for each value of a parameter. One line is rest, two a cycle, and a cloud chaos."
        ),
    )
}
