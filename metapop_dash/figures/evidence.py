"""Panels of attractors, convergence, the spectrum and extinction."""

import numpy as np
import xarray as xr

from ..analysis.questions.attractors import Attractors
from ..analysis.questions.extinction import Extinction, wilson_interval
from ..analysis.questions.spectrum import Spectrum
from ..language import decimal, mark, tr
from ..scenarios.scenario import Scenario
from . import style
from .chart import Axis, Heat, Layer, Line, Panel, Rule
from .sweeps import no_transverse_direction, over_plane, parameter_axis

_OUTCOMES = {
    "extinct": mark("extinction"),
    "diverged": mark("divergence"),
    "underflow": mark("underflow"),
    "fixed_point": mark("fixed point"),
    "periodic": mark("long cycle"),
    "quasiperiodic": mark("quasiperiodic"),
    "chaotic": mark("chaotic"),
}


def outcome_name(status: str, regime: str | None, period: int | None) -> str:
    if status == "ok" and period and period > 1:
        return tr("period {period}", period=period)
    return tr(_OUTCOMES[regime or "diverged" if status == "ok" else status])


def basin_map(scenario: Scenario, result: xr.Dataset) -> Panel:
    described = zip(
        *(result[name].values for name in ("status", "regime", "period", "transverse")), strict=True
    )
    names = [
        outcome_name(status, regime, period)
        + (f", L⊥ {decimal(number, '.2f')}" if np.isfinite(number) else "")
        for status, regime, period, number in described
    ]
    label = result["attractor"].values
    shown = np.where(label < 0, np.nan, np.minimum(label, 7))
    names = names if len(names) <= 8 else [*names[:7], tr("others")]
    scale = style.categories(names, [style.outcome_colour(i) for i in range(len(names))])
    title = tr("Basins: where each start ends")
    if label.ndim == 1:
        heat = Heat(result["x"].values, np.zeros(1), shown[None], scale)
        return Panel(
            title, parameter_axis(scenario, result), Axis(range=(-0.5, 0.5), ticks={}), [heat]
        )
    return over_plane(
        scenario, result, title, [Heat(result["x"].values, result["y"].values, shown, scale)]
    )


def shares(result: Attractors) -> Panel:
    layers: list[Layer] = [
        Line([i, i], [0, each.share], style.outcome_colour(i), width=20)
        for i, each in enumerate(result.attractors)
    ]
    ticks = {
        float(i): outcome_name(each.status, each.regime, each.period)
        for i, each in enumerate(result.attractors)
    }
    return Panel(
        tr("Attractors"),
        Axis(range=(-0.5, len(ticks) - 0.5), ticks=ticks),
        Axis(tr("share of starts"), (0, 1)),
        layers,
    )


def running_estimate(result: xr.Dataset) -> Panel:
    layers: list[Layer] = [Rule(y=1)]
    steps, later = result["step"].values, []
    for name, symbol, colour in (
        ("transverse", "L⊥", style.TRANSVERSE),
        ("parallel", "L∥", style.PARALLEL),
    ):
        values, reach = result[name].values, 2 * result[f"{name}_error"].values
        if np.isfinite(exact := result.attrs[f"exact_{name}"]):
            layers += [Line(steps, values, colour, symbol), Rule(y=exact, colour=colour)]
            later.append(np.append(values[len(steps) // 8 :], exact))
        elif np.isfinite(values).any():
            layers.append(
                Line(steps, values, colour, symbol, band=(values - reach, values + reach))
            )
            later += [edge[len(steps) // 8 :] for edge in (values, values - reach, values + reach)]
    heights = Axis(tr("Lyapunov number"), style.span(np.concatenate([[1], *later]), 0.15))
    on_cycle = np.isfinite(result.attrs["exact_parallel"])
    title = (
        tr("Running estimate, and the exact value on this cycle")
        if on_cycle
        else tr("Running estimate, with two standard errors")
    )
    return Panel(title, Axis(tr("steps averaged"), (0, steps[-1])), heights, layers)


def departure(result: xr.Dataset) -> Panel:
    title, time = tr("Distance of the whole network from its clusters"), result["time"].values
    distance, predicted = (
        np.where(result[name].values > 0, result[name].values, np.nan)
        for name in ("distance", "predicted")
    )
    if not np.isfinite(result.attrs["transverse"]):
        return Panel(
            title,
            note=no_transverse_direction()
            if np.isfinite(result["distance"].values).all()
            else tr("The orbit diverged."),
        )
    if np.isnan(distance).all():
        return Panel(title, note=tr("The population is extinct."))
    low, high = style.span(np.log10(distance), 0.08)
    layers: list[Layer] = [
        Line(time, distance, style.TRANSVERSE, tr("simulated")),
        Line(
            time,
            np.clip(predicted, 1e-300, 1e300),
            "ink",
            tr("slope that L⊥ predicts"),
            dashed=True,
            width=1.5,
        ),
    ]
    return Panel(
        title,
        Axis(tr("generations since a small kick")),
        Axis(tr("distance"), (10**low, 10**high), log=True),
        layers,
    )


def exponents(result: Spectrum) -> Panel:
    title, values = tr("Lyapunov spectrum of the whole network"), np.array(result.exponents)
    if result.dimension is not None:
        title += f", D = {decimal(result.dimension, '.2f')}"
    if not np.isfinite(values).any():
        return Panel(
            title,
            note=tr("The orbit diverged.")
            if result.status in ("diverged", "underflow")
            else tr("Every exponent is −∞: the orbit is superstable."),
        )
    reach, ranks = 2 * np.array(result.errors), np.arange(1, len(values) + 1)
    line = Line(
        ranks,
        values,
        style.PARALLEL,
        dots=len(values) <= 100,
        band=(values - reach, values + reach),
    )
    ticks = {float(rank): str(rank) for rank in ranks} if len(ranks) < 8 else None
    return Panel(
        title,
        Axis(tr("rank"), (0.5, len(ranks) + 0.5), ticks=ticks),
        Axis(tr("exponent"), style.span(np.append(values, 0), 0.08)),
        [Rule(y=0), line],
    )


def survival(result: Extinction) -> Panel:
    alive = np.array(result.survival)
    line = Line(
        np.arange(len(alive)), alive, style.UNSTABLE, band=wilson_interval(alive, result.runs)
    )
    return Panel(
        tr("Survival, with its 95% interval"),
        Axis(tr("generation"), (0, result.horizon)),
        Axis(tr("share of runs alive"), (-0.03, 1.03)),
        [line],
    )
