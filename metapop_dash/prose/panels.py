"""What each panel of a chart shows, from its `kind`, its axes and its layers."""

from collections.abc import Iterable, Iterator

import numpy as np

from ..figures import style
from ..figures.analyses.equilibrium import CHAOS_EXPONENT
from ..figures.chart import Dots, Hatching, Heat, Line, Panel, ReferenceLine, Stipple
from ..language import mark, tr
from .phrases import in_lower_case, number

# {x} and {y} are the axes' labels, {colour} that of the colour scale, and {first} and {last} the generations at the ends of x.
SHOWS = {
    "curve": mark("{title}, as a function of {x}."),
    "risk": mark("Risk of extinction as a function of {x}, with its 95% interval as a band."),
    "map": mark("{title}, over {x} (horizontal axis) and {y} (vertical axis)."),
    "spacetime": mark(
        "Every site (rows) in generations {first} to {last}; colour gives {density}."
    ),
    "series": mark("{title}: {density} in generations {first} to {last}."),
    "portrait": mark("{title}: the densities of all the kept generations, with {y} against {x}."),
    "lattice": mark("{title}: each cell is a site of the lattice, and colour gives {density}."),
    "cells": mark("{title}: each cell is a site of the lattice, and colour gives {colour}."),
    "profile": mark("Density of every site in the last generation."),
    "diagram": mark(
        "{title}: the long-run values of {density} at each value of {x}. A stronger colour marks values that are visited more often."
    ),
    "basins": mark(
        "Basins of attraction: colour gives the attractor that is reached from each value of {axes}."
    ),
    "running": mark("Running estimates of the Lyapunov numbers, against the generations averaged."),
    "departure": mark(
        "Root mean square distance of the sites from their group's mean after a small kick, on a logarithmic scale. The dashed line has the slope that L⊥ predicts."
    ),
    "correlations": mark("Pearson's correlation between the densities of each pair of sites."),
    "spectrum": mark("{title}: the exponents, from the largest down."),
    "modes": mark(
        "Growth factor of each mode around the equilibrium, against the real part of its eigenvalue of I − C, where C is the connectivity matrix. Modes above 1 grow. A parallel mode keeps the sites in step, and a transverse one makes them drift apart."
    ),
    "circle": mark(
        "Eigenvalues at the equilibrium, in the complex plane. Those outside the unit circle grow."
    ),
    "plane": mark(
        "Stability of an equilibrium over the slopes there of the local map, f′, and of the number of emigrants, φ′."
    ),
    "region": mark(
        "Where the equilibrium is stable, Turing unstable, or unstable even in step, over {x} (horizontal axis) and {y} (vertical axis)."
    ),
    "survival": mark(
        "Share of the runs that are not yet lost in each generation, with its 95% interval as a band."
    ),
    "survival over draws": mark(
        "Share of the runs that are not yet lost in each generation: the mean over the draws, in a band that holds 95% of them, and at the stated values (dashed)."
    ),
    "risk over draws": mark(
        "Mean risk of extinction by each generation, in a band that holds 95% of the draws."
    ),
    "spread": mark("Distribution of {x} over the draws, above its mean and its 95% interval."),
    "influence": mark("Share of the answer's variance that is owed to each uncertain parameter."),
    "draws": mark("Each draw's {y}, against its value of {x}."),
    "patches": mark("{title}: each circle is a site, and colour gives its {colour}."),
    "reserve": mark(
        "The reserve: rings mark its sites, and colour gives each site's frequency among the nearly best sets."
    ),
    "effects": mark(
        "Effect of losing each of the most important sites ({x}), with bars of two standard errors to either side. Before each name stand the ranks that the errors allow."
    ),
    "budget": mark(
        "The best reserve's {y} for each budget. The horizontal line is the value with every site kept."
    ),
    "cycles": mark(
        "Transverse number of each cycle found inside the attractor, against its period. The solid line is L⊥."
    ),
    "bursts": mark(
        "Largest difference between two sites of a group under slight noise, through time, on a logarithmic scale."
    ),
    "matrix": mark(
        "{title}: the share of the migrants from each site (columns) that settles in each site (rows)."
    ),
    "network": mark("The sites of the network."),
    "law": mark("Share of individuals that leave a site, against its density after growth."),
    "measures": mark("{title}: dots are the measures of the counts."),
    "distance": mark("Mean correlation between pairs of sites, against their distance."),
    "counts": mark("Counts through time, at the site named above each panel."),
    "count total": mark("Total of the counts through time."),
    "count rows": mark("{title}: each row is a site, and a blank is a missing count."),
    "fitted": mark(
        "Counts (dots) at the site named above each panel, with the fitted state (line) and its 95% band."
    ),
    "fitted total": mark("Total of the counts, with the fitted total (line) and its 95% band."),
    "branches": mark("{density} at the equilibria and on the cycles, as a function of {x}."),
    "boundaries": mark(
        "Curves of bifurcations over {x} (horizontal axis) and {y} (vertical axis): solid where they bound stability, and dashed where the cycle is unstable anyway."
    ),
    "bars": mark("{title}: each bar gives its {y}."),
}
_AXES = mark("The horizontal axis is {x}, and the vertical axis is {y}.")
# After a title, which has said what is drawn.
_AFTER_A_TITLE = {
    "curve": _AXES,
    "map": _AXES,
    "diagram": mark(
        "Each dot is a long-run value of {density}, and a stronger colour marks values that are visited more often."
    ),
    "region": mark(
        "Colour tells where the equilibrium is stable, Turing unstable, or unstable even in step."
    ),
}
# The others name their own band.
_WITH_TWO_ERRORS = ("curve", "running", "spectrum", "budget")
_WITH_A_LEVEL = ("curve", "running", "spectrum")


def _colour(panel: Panel) -> str:
    scales = (layer.scale for layer in panel.layers if isinstance(layer, Heat | Dots))
    return next((scale.label for scale in scales if scale), "")


def _density(label: str) -> str:
    """With several components, an axis of densities has only the name of one."""
    return label if label.startswith(tr("density")) else tr("the density of {name}", name=label)


def _has_band(panel: Panel) -> bool:
    bands = (layer.band for layer in panel.layers if isinstance(layer, Line) and layer.band)
    return any((np.asarray(high) > np.asarray(low)).any() for low, high in bands)


def _about_a_map(panel: Panel, lines: list[Line]) -> Iterator[str]:
    """The line at a map's level is named by its equation, and comes before those of pins."""
    scale = next((layer.scale for layer in panel.layers if isinstance(layer, Heat)), None)
    if scale is None or not scale.label:
        return
    symbol = scale.label
    # A scale that has a level is centred on it.
    level = number((scale.low + scale.high) / 2)
    if scale.colours == style.BLUE_RED:
        yield tr(
            "Colour gives {symbol}: blue below {level}, and red above.", symbol=symbol, level=level
        )
    elif scale.colours == style.BLUE_RED[::-1]:
        yield tr(
            "Colour gives {symbol}: red below {level}, and blue above.", symbol=symbol, level=level
        )
    else:
        yield tr("Colour gives {symbol}.", symbol=in_lower_case(symbol))
    if lines and lines[0].name.startswith(f"{symbol} = "):
        yield tr("The black line is where {equation}.", equation=lines[0].name)
    for layer in panel.layers:
        if isinstance(layer, Stipple):
            above = f"{symbol} > {level}"
            meaning = above if layer.name == above else f"{above} ({layer.name})"
            yield tr("Cells are stippled where {inequality}.", inequality=meaning)
        if isinstance(layer, Hatching):
            yield tr(
                "Hatched cells are undecided: {symbol} is within two standard errors of {level}.",
                symbol=symbol,
                level=level,
            )


def _about_branches(lines: list[Line], dots: list[Dots]) -> Iterator[str]:
    yield tr(
        "Lines are cycles of selected periods, followed by continuation: solid where they are stable, and dashed where they are not."
    )
    if any(line.dots for line in lines):
        yield tr("Beaded lines are cycles on which the sites of a group are out of step.")
    if any(each.keys for each in dots):
        yield tr("Circles on the lines mark bifurcations, and are larger where stability changes.")
    yield tr("Other stable cycles may exist, such as those of windows within chaos.")


def about_layers(panel: Panel) -> Iterator[str]:
    """What the panel's legend does not say."""
    dots = [layer for layer in panel.layers if isinstance(layer, Dots)]
    lines = [layer for layer in panel.layers if isinstance(layer, Line)]
    rules = [layer for layer in panel.layers if isinstance(layer, ReferenceLine)]
    levels = [rule.y for rule in rules if rule.y is not None]
    if panel.kind in _WITH_TWO_ERRORS and _has_band(panel):
        yield tr("The band spans two standard errors to either side.")
    if panel.kind in _WITH_A_LEVEL and levels:
        yield tr("A dashed horizontal line marks {level}.", level=number(levels[0]))
    if panel.kind == "running" and len(levels) > 1:
        yield tr("The coloured ones mark the exact values on the cycle.")
    if panel.kind == "region" and any(
        isinstance(layer, Heat) and tr("Turing chaos") in layer.scale.names
        for layer in panel.layers
    ):
        yield tr(
            "Turing chaos is a largest exponent of the whole network above {level}.",
            level=number(CHAOS_EXPONENT),
        )
    if panel.kind in ("diagram", "branches") and lines:
        yield from _about_branches(lines, dots)
    if panel.kind == "map":
        yield from _about_a_map(panel, lines)
    if panel.kind == "network" and lines:
        yield tr("Lines join the sites with the strongest links.")
    if panel.kind == "measures" and any(line.dashed for line in lines):
        yield tr("A dashed line is what independent sites would give.")
    if panel.kind == "measures" and any(not line.dashed for line in lines):
        yield tr("A grey bar spans the middle 95% of the model's runs, around their median.")
    if panel.kind in ("count total", "fitted total") and any(each.crossed for each in dots):
        yield tr("A cross is a total in which missed sites were filled in.")


def words_in(panels: Iterable[Panel]) -> Iterator[str]:
    """What is written on the panels."""
    for panel in panels:
        yield from (panel.title, _colour(panel))
        for axis in (panel.x, panel.y):
            yield from (axis.label or axis.readout, *(axis.ticks or {}).values())
        yield from (layer.name for layer in panel.layers if isinstance(layer, Line | Dots))


def panel_sentence(panel: Panel, follows_title: bool = False) -> str:
    """A panel of no known kind is given by its title and its axes."""
    if not panel.layers:
        return " ".join(filter(None, (panel.title and f"{panel.title}.", panel.note)))
    x = panel.x.label or panel.x.readout
    y = panel.y.label or panel.y.readout
    first, last = panel.x.range or (0, 0)
    if panel.kind not in SHOWS and not x:
        return f"{panel.title}."
    wordings = SHOWS | _AFTER_A_TITLE if follows_title else SHOWS
    sentence = tr(
        wordings.get(panel.kind, SHOWS["curve"]),
        title=panel.title,
        x=x,
        y=y or tr("value"),
        density=_density(_colour(panel) or y),
        axes=tr("{first} and {last}", first=x, last=y) if y else x,
        colour=_colour(panel),
        first=int(np.ceil(first)),
        last=int(np.floor(last)),
    )
    return sentence[0].upper() + sentence[1:]
