"""Panels of an equilibrium and its Turing region."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from ...analysis.questions.equilibrium import Equilibrium, ModeGrowth
from ...language import abridged, decimal, mark, tr
from ...scenarios.scenario import Scenario
from .. import style
from ..chart import Axis, Chart, Dots, Heat, Layer, Line, Panel, ReferenceLine, Scale
from ..labels import density_label
from ..landscape import landscape
from ..over_parameters import Quantity, outline, over_plane, swept_chart
from ..words import with_error

# Below this, a whole-network exponent cannot be told from 0 in a run of the usual length.
CHAOS_EXPONENT = 0.02
_TURING_COLOUR = "#f4a582"
_CHAOS_COLOUR = "#67001f"
# The values of a map of regions, in the order of `_region_scale`.
_UNSTABLE, _STABLE, _TURING, _TURING_CHAOS = range(4)
RADIUS = Quantity("radius", mark("Spectral radius of the equilibrium"), mark("radius"), level=1)
_RADII = (
    Quantity(
        "transverse_radius", mark("Transverse radius of the equilibrium"), mark("radius"), level=1
    ),
    Quantity(
        "parallel_radius",
        mark("Parallel radius of the equilibrium"),
        mark("radius"),
        level=1,
        colour=style.PARALLEL,
    ),
)


class _ModeSet(NamedTuple):
    """Modes that share a name and a colour."""

    name: str
    colour: str
    modes: list[ModeGrowth]


def _mode_sets(result: Equilibrium) -> list[_ModeSet]:
    """The parallel mode, then each group's transverse ones."""
    group_names = list(result.scenario.groups)
    first_name = tr("whole network") if result.network else tr("parallel")
    mode_sets = [_ModeSet(first_name, "ink", result.modes[:1])]
    transverse = result.modes[1:]
    for group in dict.fromkeys(mode.group for mode in transverse):
        name = tr("transverse") + (f" {group}" if group and len(group_names) > 1 else "")
        colour = style.TRANSVERSE if group is None else style.group_colour(group_names.index(group))
        modes = [mode for mode in transverse if mode.group == group]
        mode_sets.append(_ModeSet(name, colour, modes))
    return mode_sets


def _laplacian_eigenvalue(mode: ModeGrowth) -> float:
    """The real part of the mode's eigenvalue of I − C."""
    if mode.kind == "parallel":
        return 0
    return 1 - (mode.network_eigenvalue or 0).real


def growth_by_mode(result: Equilibrium) -> Panel:
    """Each mode's growth factor against its eigenvalue of I − C: the dispersion relation."""
    layers: list[Layer] = [ReferenceLine(y=1)]
    for name, colour, modes in _mode_sets(result):
        eigenvalues = [_laplacian_eigenvalue(mode) for mode in modes]
        radii = [mode.radius for mode in modes]
        layers.append(Dots(eigenvalues, radii, colour, name=name, size=9 if len(modes) < 30 else 5))
    heights = style.span(np.array([0, 1.1, *(mode.radius for mode in result.modes)]), margin=0.06)
    x = Axis(tr("eigenvalue of I − C"), (-0.1, 2.1))
    y = Axis(tr("growth factor"), heights)
    return Panel(tr("Growth by mode"), x, y, layers, kind="modes")


def unit_circle(result: Equilibrium) -> Panel:
    """Every mode's eigenvalues in the complex plane. Those outside the circle grow."""
    angles = np.linspace(0, 2 * np.pi, 121)
    layers: list[Layer] = [Line(np.cos(angles), np.sin(angles), "muted", width=1)]
    for _, colour, modes in _mode_sets(result):
        values = np.concatenate([mode.eigenvalues for mode in modes])
        layers.append(Dots(values.real, values.imag, colour, size=8 if len(values) < 30 else 5))
    room = 1.12
    real_reach = room * float(np.nanmax([1, *(mode.radius for mode in result.modes)]))
    any_complex = any(value.imag for mode in result.modes for value in mode.eigenvalues)
    imaginary_reach = real_reach if any_complex else room
    x = Axis(tr("real part"), (-real_reach, real_reach))
    y = Axis(tr("imaginary part"), (-imaginary_reach, imaginary_reach))
    return Panel(tr("Eigenvalues and the unit circle"), x, y, layers, square=True, kind="circle")


def _region_scale(chaos: bool = False) -> Scale:
    colours = {tr("unstable"): style.NEUTRAL, tr("stable"): "#d1e5f0", tr("Turing"): _TURING_COLOUR}
    if chaos:
        colours[tr("Turing chaos")] = _CHAOS_COLOUR
    return style.categories(list(colours), list(colours.values()))


def turing_bounds(growth: np.ndarray, B: float) -> tuple[np.ndarray, np.ndarray]:
    """The φ′ between which every mode of a symmetric network decays."""
    with np.errstate(divide="ignore"):
        return (1 - 1 / np.abs(growth)) / B, (1 + 1 / np.abs(growth)) / B


def slope_plane(result: Equilibrium, mark_point: bool = True) -> Panel:
    """The regions over the slopes of growth, f′, and of emigration, φ′, with this equilibrium's."""
    title = tr("The (f′, φ′) plane")
    if not (result.growth_slope and result.migration_slope and result.B):
        note = tr(
            "This plane is for one group with one component, on a network with real eigenvalues."
        )
        return Panel(title, note=note)
    (growth_slope,) = np.ravel(list(result.growth_slope.values()))
    (migration_slope,) = np.ravel(list(result.migration_slope.values()))
    x_reach = max(1.25, 1.1 * abs(growth_slope))
    y_reach = max(4, 1.15 * abs(migration_slope))
    x = np.linspace(-x_reach, x_reach, 160)
    y = np.linspace(-y_reach, y_reach, 120)
    low, high = turing_bounds(x, result.B)
    mode_grows = (y[:, None] < low) | (y[:, None] > high)
    regions = np.where(mode_grows, _TURING, _STABLE)
    regions = np.where(np.abs(x) > 1, _UNSTABLE, regions)
    layers: list[Layer] = [Heat(x, y, regions, _region_scale())]
    stable_slopes = np.linspace(-1, 1, 200)
    for bound in turing_bounds(stable_slopes, result.B):
        clipped = np.clip(bound, -2 * y_reach, 2 * y_reach)
        layers.append(Line(stable_slopes, clipped, style.BLACK, width=1.2))
    if mark_point:
        layers.append(Dots([growth_slope], [migration_slope], style.BLACK, size=11))
    return Panel(
        title,
        Axis("f′", (-x_reach, x_reach)),
        Axis("φ′", (-y_reach, y_reach)),
        layers,
        kind="plane",
    )


def turing_region(
    scenario: Scenario,
    region: xr.Dataset,
    chaos: xr.Dataset | None = None,
    title: str | None = None,
) -> Panel:
    """`chaos` is a sweep of the spectrum over the same plane, at any resolution."""
    parallel_radius = region["parallel_radius"].values
    kind = np.where(region["turing"].values, _TURING, _STABLE)
    kind = np.where(parallel_radius >= 1 - 1e-12, _UNSTABLE, kind)
    kind = np.where(np.isnan(parallel_radius), np.nan, kind)
    if chaos is not None:
        nearest = [
            np.abs(region[name].values[:, None] - chaos[name].values).argmin(axis=1)
            for name in "yx"
        ]
        chaotic = chaos["largest"].values[np.ix_(*nearest)] > CHAOS_EXPONENT
        kind[(kind > _UNSTABLE) & chaotic] = _TURING_CHAOS
    heat = Heat(region["x"].values, region["y"].values, kind, _region_scale(chaos is not None))
    panel = over_plane(scenario, region, tr("Turing region") if title is None else title, [heat])
    panel.kind = "region"
    return panel


def region_outline(region: xr.Dataset, colour: str, name: str, dashed: bool = True) -> Line:
    """The edge of a Turing region, for laying one over another."""
    margin = np.minimum(
        region["transverse_radius"].values - 1, 1 - region["parallel_radius"].values
    )
    return outline(region, margin, level=0, colour=colour, name=name, dashed=dashed)


def _theorem(result: Equilibrium) -> list[str]:
    """A sentence on R₀ and H, for a model that has them."""
    if result.R0 is None:
        return []
    R0 = decimal(result.R0, ".4g")
    if result.H is None:
        return [tr("R₀ = {R0} is not above 1, so the population cannot persist.", R0=R0)]
    if result.theorem == 1:
        verdict = tr("Theorem 1 applies: stable.")
    elif result.theorem == 2:
        verdict = tr("Theorem 2 applies: unstable.")
    else:
        verdict = tr("Neither theorem applies.")
    return [f"R₀ = {R0}; H = {decimal(result.H, '.4g')}. {verdict}"]


def _verdict(result: Equilibrium) -> str:
    if result.turing:
        return tr(
            "Turing instability: the equilibrium is stable with the sites in step, and migration breaks it."
        )
    if result.status == "empty":
        return tr("Only the empty equilibrium was found. The numbers describe it.")
    if result.stable:
        return tr("The equilibrium is stable.")
    if result.network:
        return tr("The equilibrium is not stable.")
    return tr("The equilibrium is not stable, and not by Turing's mechanism.")


def _radii(result: Equilibrium) -> str:
    if result.network:
        return tr(
            "Spectral radius of the whole network: {radius}.", radius=with_error(result.radius, 0)
        )
    return tr(
        "Parallel radius {parallel}; transverse radius {transverse}.",
        parallel=with_error(result.parallel_radius, 0),
        transverse=with_error(result.transverse_radius, 0),
    )


def in_words(result: Equilibrium) -> list[str]:
    """The verdict, and then the sentences that explain it."""
    if result.status == "failed":
        return [tr("No equilibrium was found.")]
    if result.stable is None:
        return result.notices[-1:]
    if result.approach == "monotone":
        approach = tr("The dominant mode is monotone.")
    else:
        approach = tr("The dominant mode oscillates.")
    return [_verdict(result), _radii(result), approach, *_theorem(result)]


def summary(result: Equilibrium) -> list[str]:
    """The verdict, and then the densities of each group or site."""
    states = [
        f"{name}: {np.round(state, 8).tolist()}" for name, state in (result.state or {}).items()
    ]
    if result.by_site:
        states = [abridged([f"{np.round(state, 8).tolist()}" for state in result.by_site])]
    return in_words(result) + states


def chart(scenario: Scenario, result: Equilibrium) -> Chart:
    """The eigenvalues, with the growth by mode or, for the whole network, the map of densities."""
    if not result.modes:
        return Chart.grid([Panel("", note=result.notices[-1])])
    if result.by_site:
        densities = np.array(result.by_site)[:, 0]
        title = tr("The equilibrium, site by site")
        patches = landscape(scenario, title, densities, density_label(scenario, 0))
        return Chart.grid([patches, unit_circle(result)])
    return Chart.grid([growth_by_mode(result), unit_circle(result)], columns=1)


def swept(scenario: Scenario, result: xr.Dataset) -> Chart:
    """The whole network's radius; or else the Turing region, or both radii along one parameter."""
    if "radius" in result:
        return swept_chart(scenario, result, RADIUS)
    if "y" in result.dims:
        return Chart.grid([turing_region(scenario, result)])
    return swept_chart(scenario, result, *_RADII)
