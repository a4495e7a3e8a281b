"""Each claim of each lesson, held to the figure and the banner that its step shows.

A step is also taken with other seeds, and with its start off by a rounding error. Chaos then takes
another course, as it does on another processor.
"""

import numpy as np
import pytest
from on_screen import Screen

from metapop_dash.catalog import data
from metapop_dash.dashboard.state import open_study
from metapop_dash.dashboard.state.stock import Stock
from metapop_dash.figures.chart import Dots, Heat, Line, Marker, Picture

pytestmark = pytest.mark.slow

SEEDS = range(2)
# A difference in density that no colour or line shows, and one that a back row sees.
UNSEEN = 0.01
PLAIN = 0.3
CHECKS = {}


def step(lesson, number, answer, *quotes):
    """Registers a step's check, which holds for this right answer and these of the step's words."""

    def register(check):
        CHECKS[lesson, number] = (check, answer, quotes)
        return check

    return register


def answered(lesson, number, seed):
    outline = open_study.lesson_outline(lesson).with_step(number - 1, prediction=0)
    state = open_study.at_step(outline, number - 1, Stock())
    scenario = state.scenario
    values = {
        f"{name}.start": (np.array(group.start) * (1 + seed * 1e-12)).tolist()
        for name, group in scenario.groups.items()
    }
    return Screen(state.but(scenario=scenario.with_values(values | {"run.seed": seed})))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("lesson", "number"),
    [
        (name, index + 1)
        for name, lesson in data("lessons").items()
        for index in range(len(lesson["steps"]))
    ],
)
def test_a_step_shows_what_it_says(lesson, number, seed):
    check, answer, quotes = CHECKS[lesson, number]
    screen = answered(lesson, number, seed)
    shown = screen.state.study.step
    assert shown.question.choices[shown.question.answer] == answer
    words = f"{shown.caption} {shown.question.explanation}"
    assert [quote for quote in quotes if quote not in words] == []
    check(screen)
    # A student can do nothing about a warning, whose control the step does not show.
    expected = ("Only cycles up to", "The population is extinct")
    assert [notice for notice in screen.notices if not notice.startswith(expected)] == []


def values(screen, *paths):
    return [screen.state.scenario.value(path) for path in paths]


def gaps(densities):
    """Between the fullest and the emptiest site, in each generation."""
    return np.ptp(densities, axis=1)


def period(densities):
    """Of the last generations, as far as the eye can tell. None where they do not repeat."""
    for length in range(1, 9):
        if np.abs(densities[-8:] - densities[-8 - length : -length]).max() < UNSEEN:
            return length
    return None


def curve(screen, title):
    (line,) = screen.layers(title, Line)
    return np.asarray(line.x), np.asarray(line.y)


def densities_in_diagram(screen, at):
    """Those that the bifurcation diagram inks above one value of its parameter."""
    (picture,) = screen.layers("Bifurcation diagram", Picture)
    rows, columns = picture.indices.shape
    column = int(np.interp(at, picture.x, (0, columns - 1)))
    return np.linspace(*picture.y, rows)[picture.pixels[:, column, 3] > 0]


def region_at_marker(screen, title):
    (heat,) = screen.layers(title, Heat)
    (marker,) = screen.layers(title, Marker)
    cell = heat.z[np.abs(heat.y - marker.y).argmin(), np.abs(heat.x - marker.x).argmin()]
    return heat.scale.names[int(cell)]


@step("chaos", 1, "Settle at one value", "now 1.5", "rest at 1", "L∥ = 0.5")
def overshoots_less_each_time(screen):
    assert values(screen, "local.r") == [1.5]
    excess = screen.densities[:, 0] - 1
    assert (excess[:5] * excess[1:6] < 0).all() and (np.diff(np.abs(excess)) < 0).all()
    assert abs(excess[1]) > PLAIN and abs(excess[-1]) < UNSEEN
    assert "rest" in screen.headline and screen.number_after("L∥ =") == 0.5


@step("chaos", 2, "Alternate between two values", "r is 2.3", "Drag r to 2.6")
def swings_grow_into_a_cycle(screen):
    assert values(screen, "local.r") == [2.3]
    swings = np.abs(screen.densities[:, 0] - 1)
    assert swings[0] < 2 * UNSEEN and (np.diff(swings[:12]) > 0).all() and swings[-1] > PLAIN
    assert period(screen.densities) == 2 == screen.number_after("every")
    faster = screen.dragged("local.r", 2.6)
    assert period(faster.densities) == 4 == faster.number_after("every")


@step("chaos", 3, "It grows", "r is 3", "near 1.5", "below 1 in each window")
def chaos_among_windows(screen):
    assert values(screen, "local.r") == [3] and "chaotic" in screen.headline
    assert screen.number_after("L∥ =") == pytest.approx(1.5, abs=0.1)
    window = 3.14
    assert len(densities_in_diagram(screen, 3)) > 5 * len(densities_in_diagram(screen, window))
    assert np.interp(window, *curve(screen, "L∥")) < 1


def begins_in_step_and_parts(screen):
    apart = gaps(screen.densities)
    assert apart[0] <= UNSEEN and apart[:4].max() < PLAIN
    assert np.median(apart[len(apart) // 2 :]) > 3 * PLAIN
    assert screen.number_after("L⊥ =") > 1.2 and "in step" not in screen.headline


@step("synchrony", 1, "No", "Twenty", "5%", "first few generations", "above 1")
def weak_migration(screen):
    assert values(screen, "f.size", "migration.mu") == [20, 0.05]
    begins_in_step_and_parts(screen)


@step("synchrony", 2, "Be chaotic, all in step", "far apart", "half", "below 1")
def strong_migration(screen):
    assert values(screen, "migration.mu") == [0.5]
    apart = gaps(screen.densities)
    assert apart[0] > 2 * PLAIN and apart[len(apart) // 2 :].max() < UNSEEN
    assert screen.headline == "The sites fall into step" and screen.number_after("L⊥ =") < 0.8
    assert "chaotic" in screen.detail and period(screen.densities) is None


@step("synchrony", 3, "No", "half", "one neighbour on each side", "neighbours to 8")
def ring(screen):
    assert values(screen, "migration.mu", "network.neighbours") == [0.5, 1]
    begins_in_step_and_parts(screen)
    wider = screen.dragged("network.neighbours", 8)
    assert wider.number_after("L⊥ =") < 0.9 and gaps(wider.densities)[-20:].max() < UNSEEN


@step("clusters", 1, "Alternate between two values", "forty", "80%", "20%", "period 2")
def two_clusters(screen):
    assert values(screen, "f.migration.mu", "g.migration.mu") == [0.8, 0.2]
    f, g = np.split(screen.densities[-10:], [10], axis=1)
    assert g.shape[1] == 30 and max(gaps(f).max(), gaps(g).max()) < UNSEEN
    assert np.abs(f[:, 0] - g[:, 0]).max() > PLAIN
    assert screen.headline == "Two clusters form"
    assert period(screen.densities) == 2 == screen.number_after("every")
    alone = screen.dragged("f.migration.mu", 0).dragged("g.migration.mu", 0)
    assert alone.results["verdict"].regime == "chaotic"


@step("clusters", 2, "Group f", "30 sites and sends 40%", "10 sites and sends 60%")
def one_group_breaks_up(screen):
    assert values(screen, "f.size", "f.migration.mu") == [30, 0.4]
    assert values(screen, "g.size", "g.migration.mu") == [10, 0.6]
    f, g = np.split(screen.densities, [30], axis=1)
    assert np.median(gaps(f)) > 2 * PLAIN and gaps(g).max() < UNSEEN
    numbers = dict(screen.banner.numbers)
    assert float(numbers["L⊥ of g"]) < 1 < float(numbers["L⊥ of f"])
    assert screen.number_after("L⊥ =") > 1.1


@step("clusters", 3, "Yes", "two attractors, of periods 4 and 2", "Click in the map")
def two_attractors(screen):
    assert screen.number_after("between") == 2
    (heat,) = screen.layers("Basins", Heat)
    assert sorted(name.split(",")[0] for name in heat.scale.names) == ["period 2", "period 4"]
    assert min(np.mean(heat.z == 0), np.mean(heat.z == 1)) > 0.25
    assert region_at_marker(screen, "Basins").startswith("period 4")
    elsewhere = screen.dragged("f.start", 1.6).dragged("g.start", 0.5)
    assert elsewhere.results["verdict"].period == 2


@step("turing", 1, "No", "Fifty", "start uneven", "90%", "never makes a difference larger")
def constant_share_evens_out(screen):
    assert values(screen, "f.size", "migration.mu") == [50, 0.9]
    apart = gaps(screen.densities)
    assert apart[0] > PLAIN and (np.diff(apart[::2]) < 0).all()
    assert np.abs(screen.densities[-1] - 1).max() < UNSEEN
    assert screen.headline == "The sites fall into step"


@step("turing", 2, "Yes", "almost even", "alternate along the ring")
def fleeing_makes_a_pattern(screen):
    assert gaps(screen.densities)[0] <= UNSEEN and gaps(screen.densities)[-20:].min() > PLAIN
    is_full = screen.densities[-1] > 1
    assert np.mean(is_full != np.roll(is_full, 1)) > 0.8
    assert screen.number_after("L⊥ =") > 1 and "in step" not in screen.headline


@step("turing", 3, "No", "drag b to 10")
def spreading_needs_a_steeper_law(screen):
    assert screen.headline == "The equilibrium is stable"
    assert region_at_marker(screen, "Turing region") == "stable"
    steeper = screen.dragged("migration.b", 10)
    assert steeper.headline == "Turing instability"
    assert region_at_marker(steeper, "Turing region") == "Turing"


@step("two-scales", 1, "Swing irregularly", "c = 3", "every 20 generations or so", "phase portrait")
def outbreaks(screen):
    assert values(screen, "local.c") == [3] and "chaotic" in screen.headline
    _, hosts = curve(screen, "Time series")
    is_crashed = hosts < 0.05 * hosts.max()
    crashes = np.flatnonzero(is_crashed[1:] & ~is_crashed[:-1])
    assert np.median(np.diff(crashes)) == pytest.approx(20, abs=6)
    assert len(set(hosts[crashes - 1].round())) > len(crashes) / 2
    (portrait,) = screen.layers("Phase portrait", Dots)
    assert portrait.x[portrait.y.argmax()] < hosts.max() / 4
    assert portrait.y.min() < 1 and portrait.y.max() > 1000


@step("two-scales", 2, "They vanish", "Five copies", "70%", "more hosts in f than in g")
def migration_calms(screen):
    assert values(screen, "f.size", "migration.mu") == [5, 0.7]
    assert np.ptp(screen.densities[50:], axis=0).max() < 1 and "rest" in screen.detail
    f, g = screen.layers("Time series", Line)
    assert "(f)" in f.name and f.y[-1] > 2 * g.y[-1] > 100


@step("two-scales", 3, "They die out", "90%", "at most 7.4", "near μ = 0.86")
def site_g_empties(screen):
    growth, share = values(screen, "local.r", "migration.mu")
    assert round(np.exp(growth), 1) == 7.4 and share == 0.9
    assert screen.drawing.chart.panels[0].y.label == "hosts (g)"
    assert densities_in_diagram(screen, 0.84).min() > 20
    assert max(densities_in_diagram(screen, at).max() for at in (0.87, 0.9)) < 10


def ranked(screen):
    """Each wood's share of the growth, and λ without it, in the order of the list."""
    listing = screen.drawing.listing
    return {row.name: row.values for row in listing.rows if row.site not in listing.removed}


@step("patches", 1, "Cedar", "Twelve", "largest and the richest", "about half", "Click any wood")
def cedar_matters(screen):
    woods = ranked(screen)
    share, without = woods["Cedar"]
    assert len(woods) == 12 and next(iter(woods)) == "Cedar" and without < woods["Fir"][1]
    assert share == pytest.approx(0.5, abs=0.05) and "most: Cedar" in screen.detail
    scenario = screen.state.scenario.to_dict()
    cedar = scenario["network"]["labels"].index("Cedar")
    assert np.argmax(scenario["sites"]["capacity"]) == cedar
    assert np.argmax(scenario["sites"]["local.r"]) == cedar
    assert "Without Cedar" in screen.after("pick", {"site": cedar + 1}).detail


@step("patches", 2, "Hazel, far from it", "moves to the other half")
def hazel_takes_over(screen):
    woods = ranked(screen)
    assert "Without Cedar" in screen.detail and next(iter(woods)) == "Hazel"
    assert sum(woods[name][0] for name in ("Gorse", "Hazel", "Ivy", "Juniper", "Larch")) > 0.7


def correlation_shown(screen):
    """That of the heat map, which the banner must agree with."""
    assert values(screen, "f.size", "migration.mu") == [10, 0]
    correlation = np.corrcoef(screen.densities.T)[np.triu_indices(10, 1)].mean()
    assert screen.number_after("on screen is") == pytest.approx(correlation, abs=0.07)
    return correlation


@step("moran", 1, "No", "Ten", "Nobody migrates", "near 0", "L⊥ is below 1")
def own_weather(screen):
    assert correlation_shown(screen) == pytest.approx(0, abs=0.05)
    assert screen.headline == "The sites move out of step" and screen.number_after("L⊥ =") < 1


@step("moran", 2, "About as much as the weather", "is 0.8")
def shared_weather(screen):
    local, shared = np.square(values(screen, "noise.local", "noise.shared"))
    assert shared / (shared + local) == pytest.approx(0.8)
    assert correlation_shown(screen) == pytest.approx(0.8, abs=0.07)
    assert "together" in screen.headline


@step("extinction", 1, "No", "Ten", "0.01", "5%", "Drag μ to 0, and most are lost")
def crashes_are_refilled(screen):
    assert values(screen, "f.size", "noise.threshold", "migration.mu") == [10, 0.01, 0.05]
    assert screen.densities.max(axis=1).min() > 2 * PLAIN
    assert (screen.densities.min(axis=0) < 0.15).sum() > 5 and screen.densities.min() > 0.01
    assert screen.headline == "The sites move out of step"
    is_lost = screen.dragged("migration.mu", 0).densities == 0
    assert is_lost[-1].sum() > 5 and len(set(is_lost.sum(axis=1))) > 3


@step("extinction", 2, "It rises", "one run in a hundred", "within 25", "over 90%", "below 1")
def synchrony_raises_the_risk(screen):
    assert values(screen, "migration.mu") == [0.9] and screen.number_after("within") == 25
    assert screen.number_after("Risk of extinction:") > 90
    before, now = np.interp([0.05, 0.9], *curve(screen, "Risk of extinction"))
    assert before < 0.01 and now > 0.9
    before, now = np.interp([0.05, 0.9], *curve(screen, "L⊥"))
    assert before > 1 > now


@step("extinction", 3, "All sites at once", "90%", "boom together", "Drag μ back to 0.05")
def all_crash_at_once(screen):
    assert values(screen, "migration.mu") == [0.9]
    assert screen.headline == "The population dies out"
    last_alive = screen.densities[screen.densities.any(axis=1)][-1]
    assert last_alive.min() > 2
    assert screen.dragged("migration.mu", 0.05).densities[-1].min() > 0


def cycles_and_gap(screen):
    """The height of the highest dot, and of the highest burst."""
    assert screen.state.scenario.sites == 20
    assert screen.number_after("L⊥ =") == pytest.approx(0.9, abs=0.06)
    cycles = np.concatenate([dots.y for dots in screen.layers("The cycles", Dots)])
    _, gap = curve(screen, "Bursts under noise of 0.01%")
    return np.nanmax(cycles), gap.max()


@step("fragility", 1, "Never more than 0.01", "about 0.9", "0.01%", "Every dot is below 1")
def noise_stays_small(screen):
    worst, gap = cycles_and_gap(screen)
    assert values(screen, "g.migration.mu") == [0.3] and worst < 1 and gap < 0.01
    assert "fragile" not in screen.headline


@step("fragility", 2, "At times more than 0.1", "20%", "about 0.9", "back to 0.3")
def noise_becomes_bursts(screen):
    worst, gap = cycles_and_gap(screen)
    assert values(screen, "g.migration.mu") == [0.2] and worst > 1 and gap > 0.1
    assert "fragile" in screen.headline
    noise_stays_small(screen.dragged("g.migration.mu", 0.3))
