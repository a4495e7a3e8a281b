"""The attractors that other starts reach, and their basins."""

import json

import xarray as xr

from ...analysis.machinery.request import Request
from ...analysis.methods.attractors.starts import start_box
from ...analysis.options import STARTS
from ...analysis.questions.attractors import Attractors, attractors
from ...analysis.questions.basins import basins
from ...figures import words
from ...figures.analyses.attractors import coverage, name_of
from ...figures.analyses.basins import basin_map
from ...figures.chart import Chart, Panel
from ...figures.labels import component_names
from ...language import decimal, mark, tr
from ...model.networks.wiring import wiring_of
from ...model.parameters.paths import Target
from ...parameter import free_parameter
from ..controls.items import Badge, Button, Item, ItemTable
from .axes import Page, Range
from .banners import Banner, banner_from
from .base import Drawing, View, ViewPlan
from .coverage import covering, has_transverse, synchronizes
from .previews import sharpening
from .results import Results, panel_for, refusal_remarks, result_in

_BOX_MEANING = mark("The search draws its starts evenly from this range.")
_MOST_COMPONENTS_IN_BOX = 3
# Each pixel of a whole network's basins runs every site, so a larger one begins coarser.
_SMALL_NETWORK = 4
_POINTS_ON_ONE_AXIS = 512


def _search_box(page: Page) -> list[list[float]] | None:
    """The low and high start of each component; None until the user changes one of them."""
    usual_low, usual_high = start_box(page.scenario)
    names = component_names(page.scenario)
    box = []
    for component, name in enumerate(names):
        low = float(f"{usual_low[component].min():.3g}")
        high = float(f"{usual_high[component].max():.3g}")
        if component < _MOST_COMPONENTS_IN_BOX:
            label = tr("Search {name} from", name=name) if len(names) > 1 else tr("Search from")
            low_end = free_parameter(f"box_{component}_0", _BOX_MEANING, low)
            high_end = free_parameter(f"box_{component}_1", _BOX_MEANING, high)
            low = page.number(low_end, label, owner=name)
            high = page.number(high_end, tr("to"), owner=name)
        box.append([low, high])
    return box if any(key.startswith("box_") for key in page.stored) else None


def _table(search: Attractors) -> ItemTable:
    """A row for each attractor, with a button that moves the start there."""
    rows = []
    for index, attractor in enumerate(search.attractors):
        row: list[str | Item] = [name_of(attractor), f"{decimal(100 * attractor.share, '.1f')}%"]
        if not search.network:
            row.append(words.with_error(attractor.transverse, attractor.transverse_error, ".4f"))
        row.append(words.with_error(attractor.parallel, attractor.parallel_error, ".4f"))
        if index == search.current:
            row.append(Badge(tr("your start")))
        else:
            start = json.dumps(attractor.start_by_site or attractor.start)
            row.append(Button("start", tr("Go there"), start))
        rows.append(row)
    numbers = [tr("largest Lyapunov number")] if search.network else ["L⊥", "L∥"]
    return ItemTable([tr("Outcome"), tr("share of starts"), *numbers, tr("start")], rows)


def _banner(search: Attractors) -> Banner | None:
    outcomes = search.attractors
    if not outcomes:
        return None
    if len(outcomes) == 1:
        headline = tr("Every start tried ends alike: {outcome}", outcome=name_of(outcomes[0]))
    else:
        headline = tr("The start decides between {count} outcomes", count=len(outcomes))
    banner = Banner("plain", headline, f"{coverage(search.network)}.")
    extinct_share = sum(outcome.share for outcome in outcomes if outcome.status == "extinct")
    if extinct_share:
        banner.tone = "danger"
        banner.add(tr("{share} of them die out.", share=words.percent(extinct_share)))
    if any(outcome.verdict == "unstable" for outcome in outcomes):
        banner.tone = "danger" if extinct_share else "caution"
        banner.add(tr("Where L⊥ is above 1, the network leaves this state for another."))
        banner.offer(tr("Try all starts"), "option:network", "all")
    return banner


def _declare_site_axes(page: Page) -> None:
    """Axes over the first component's start in two sites."""
    scenario = page.scenario
    meaning = tr("The two sites whose starts the map runs over.")
    sites = page.sites("sites", tr("Sites"), [1, 2], meaning)
    lows, highs = start_box(scenario)[:, 0]
    brackets = "[0]" if len(scenario.components) > 1 else ""
    for axis, site in zip("xy", sites, strict=False):
        site_name = wiring_of(scenario).site_name(site - 1)
        low, high = page.zoom(axis) or (float(lows.min()), float(highs.max()))
        page.ranges[axis] = Range(f"site.{site_name}.start{brackets}", low, high)


def _is_start(target: Target) -> bool:
    return target.address.group_field == "start"


def _declare_group_axes(page: Page) -> None:
    """Axes over two of the groups' starts, or over the only one."""
    starts = [
        path for path, target in page.numbers.items() if _is_start(target) and path == target.path
    ]
    page.axis("x", starts, keep=_is_start)
    if len(starts) > 1:
        page.axis("y", starts, keep=_is_start)


def _off_zero(axis: Range, count: int) -> Range:
    """A start of exactly 0 stays extinct, and would draw a stripe along the edge."""
    half_a_pixel = (axis.high - axis.low) / (2 * count)
    return Range(axis.path, axis.low or half_a_pixel, axis.high)


def attractors_view(page: Page) -> ViewPlan:
    """A map of where each start ends, and a table of the attractors that a search reaches."""
    scenario = page.scenario
    whole_network = not synchronizes(scenario)
    if has_transverse(scenario):
        choices = {"step": tr("Synchronous"), "all": tr("All, site by site")}
        whole_network = page.choice("network", tr("Starts"), choices) == "all"
    if whole_network:
        _declare_site_axes(page)
    else:
        _declare_group_axes(page)
    count = _POINTS_ON_ONE_AXIS
    if len(page.ranges) > 1:
        costly = whole_network and scenario.sites > _SMALL_NETWORK
        count = page.resolution(32 if costly else 128)
    options = {
        "starts": page.number(STARTS, tr("How many")),
        "network": whole_network,
        "box": _search_box(page),
    }
    ranges = {name: _off_zero(axis, count) for name, axis in page.ranges.items()}
    coarsest = 8 if whole_network else 32
    wanted = {
        "attractors": [Request(attractors, scenario, options)],
        "basins": sharpening(basins, scenario, ranges, count, coarsest, network=whole_network),
    }

    def basin_panel(outcomes: xr.Dataset) -> Panel:
        return page.marked(basin_map(scenario, outcomes))

    def draw(results: Results) -> Drawing:
        remarks = refusal_remarks(results, "attractors")
        search = result_in(results, "attractors", Attractors)
        if search is not None:
            remarks.append(_table(search))
        title = tr("Basins: where each start ends")
        panel = panel_for(results, "basins", xr.Dataset, title, basin_panel)
        return Drawing(Chart.grid([panel]), remarks)

    return ViewPlan(
        wanted,
        draw,
        banner=banner_from("attractors", Attractors, _banner),
        covers=covering(scenario, whole_network=whole_network),
    )


VIEWS = {
    "attractors": View(
        mark("Attractors"),
        attractors_view,
        mark(
            "An attractor is where a run ends up. Each colour marks the starts that lead to one of them; click to try a start."
        ),
    )
}
