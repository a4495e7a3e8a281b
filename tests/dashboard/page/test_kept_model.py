"""A table of patches under the page's own equations brings all that its preview promises."""

import pytest
from editing import edited

import metapop_dash as mp
from metapop_dash.dashboard.page.file_preview import Answers, preview
from metapop_dash.dashboard.state.state import State

PATCHES = b"name,x,y,area,cost\na,0,0,40,3\nb,1,1,50,1\nc,3,1,20,7\n"


def kept(preset, **answers):
    understood = preview(PATCHES, Answers({"keep": True, **answers}))
    return edited(State.of_preset(preset), understood.edit).scenario


@pytest.mark.parametrize(
    "preset", ["two-clusters", "varying-capacity", "landscape", "age-structure"]
)
def test_capacities_and_costs_come_along(preset):
    scenario = kept(preset)
    assert scenario.by_site == {"capacity": (40, 50, 20)} and scenario.costs == (3, 1, 7)
    assert "capacity" not in scenario.seasons
    assert scenario.groups["f"].local.map == mp.load(preset).groups["f"].local.map


def test_whole_individuals_follow_their_box():
    assert kept("two-clusters", individuals=True).noise.demographic
    assert not kept("two-clusters").noise.demographic


def test_a_dash_brings_no_capacities():
    assert not kept("two-clusters", capacity="-", individuals=True).by_site


def test_a_table_of_sizes_replaces_seasonal_capacities():
    understood = preview(b"name,capacity\n1,40\n", Answers({"kind": "sizes"}))
    scenario = edited(State.of_preset("varying-capacity"), understood.edit).scenario
    assert scenario.by_site == {"capacity": (40,)} and not scenario.seasons
