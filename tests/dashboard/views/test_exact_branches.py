"""Which branches are drawn, and how a reader can tell them apart."""

import numpy as np
from building import group, ricker, scenario, sigmoid

import metapop_dash as mp
from metapop_dash.dashboard.controls.items import Button
from metapop_dash.dashboard.state.state import State
from metapop_dash.dashboard.views import planned
from metapop_dash.dashboard.views.notices import page_notices
from metapop_dash.figures import style
from metapop_dash.figures.chart import Axis, Dots, Line, Panel
from metapop_dash.figures.page_layers import Box
from metapop_dash.figures.page_text import Captions
from metapop_dash.figures.standard import chart_of, summary_of


def drawn_x(panel, name):
    (line,) = [layer for layer in panel.layers if isinstance(layer, Line) and layer.name == name]
    return line, np.array(line.x)[np.isfinite(line.y)]


def test_a_cycle_whose_sites_would_part_is_not_drawn_as_stable():
    pair = scenario("global", group(2, ricker(1.5), sigmoid(1, 0), 1))
    result = mp.continuation(pair, ("migration.b", (-12, 0)), out_of_step=True)
    (panel,) = chart_of(result).panels
    stable, stable_x = drawn_x(panel, "stable")
    parting, parting_x = drawn_x(panel, "unstable: sites drift apart")
    unstable, _ = drawn_x(panel, "unstable")
    assert stable_x.min() > -4.1 and parting_x.max() < -3.9
    assert parting.dashed and unstable.dashed and not stable.dashed
    assert unstable.width < stable.width / 2
    beads, beads_x = drawn_x(panel, "out of step")
    assert beads.dots and beads_x.max() <= -4
    (event,) = [each for each in panel.layers if isinstance(each, Dots) and each.name]
    assert "out of step, period 2, 1 + 1 sites:" in event.labels[0]
    assert summary_of(result)[::2] == [
        "1 branch, 1 out-of-step branch, 1 event.",
        "  out of step, period 2, 1 + 1 sites: stable from -9.571 to -4",
    ]


def test_a_figure_names_the_periods_that_it_leaves_out():
    def title(**options):
        result = mp.continuation(mp.load("one-site"), ("local.r", (1.5, 2.68)), **options)
        return chart_of(result).panels[0].title

    assert title() == "Branches, without period 8"
    assert title(periods=[1, 2, 4, 8]) == "Branches"


def test_chips_choose_what_is_drawn_and_ask_for_nothing_new():
    state = State.of_preset("two-patches").but(view="bifurcation")
    state = state.with_options(exact=True, x="f.local.r", x_low=2.8, x_high=3.56)
    _, plan = planned(state)
    requests = {slot: stages[-1] for slot, stages in plan.wanted.items()}
    results = {slot: request.run() for slot, request in requests.items()}

    def shown(**chosen):
        _, plan = planned(state.with_options(**chosen))
        assert plan.wanted["continuation"][-1].key == requests["continuation"].key
        drawing = plan.draw(results)
        items = drawing.remarks[0].items
        pressed = [item.label for item in items if isinstance(item, Button) and item.pressed]
        return pressed, drawing.chart.panels[0], items[-1]

    pressed, panel, remark = shown()
    assert pressed == ["1", "2", "4", "Out of step"] and "The dots keep" in remark.text
    assert drawn_x(panel, "stable")[1].max() < 3.545
    pressed, panel, _ = shown(shows_period_8=True, shows_period_1=False, shows_out_of_step=False)
    assert pressed == ["2", "4", "8"]
    _, stable_x = drawn_x(panel, "stable")
    assert stable_x.min() > 2.99 and stable_x.max() > 3.559
    assert "out of step" not in [getattr(layer, "name", "") for layer in panel.layers]


def test_the_axis_has_room_for_sites_that_are_fuller_than_in_step():
    pair = scenario("global", group(2, ricker(1.5), sigmoid(1, 0), 1), transient=100, steps=10)
    state = State(scenario=pair, view="bifurcation")
    _, plan = planned(state.with_options(exact=True, x="f.migration.b", x_low=0, x_high=8))
    results = {slot: stages[-1].run() for slot, stages in plan.wanted.items()}
    (branch,) = results["continuation"].out_of_step
    assert plan.draw(results).chart.panels[0].y.range[1] > np.max(branch.density) > 1.2


def test_the_page_says_what_is_stable_and_undrawn_and_warns_only_of_what_is_drawn():
    state = State.of_preset("two-clusters").but(view="bifurcation").with_options(exact=True)
    _, plan = planned(state)
    results = {slot: stages[0].run() for slot, stages in plan.wanted.items()}
    drawing = plan.draw(results)
    notes = drawing.remarks[0].items[-1].text
    assert notes.startswith("Stable but not drawn: period 8; period 3 near 3.7")
    bold = [
        layer.colour
        for layer in drawing.chart.panels[0].layers
        if isinstance(layer, Line) and not layer.dashed and np.isfinite(layer.y).any()
    ]
    assert bold == [style.group_colour(0), style.group_colour(1)]
    assert page_notices(state.scenario, plan, results) == []
    _, plan = planned(state.with_options(shows_period_16=True))
    (notice,) = page_notices(state.scenario, plan, results)
    assert "period 16" in notice


def test_an_events_name_stands_clear_of_the_branches():
    fork = Line([0, 0.5, 0.51, np.nan, 0.5, 0.51], [0.5, 0.5, 1, np.nan, 0.5, 0], "ink")
    event = Dots([0.5], [0.5], captions=["flip"], clear_of_lines=True)
    panel = Panel("", Axis(range=(0, 1)), Axis(range=(0, 1)), [fork, event])
    _, places = Captions(panel, Box(0, 400, 0, 300), 14).placed(event)
    assert places == ["middle right"]
