"""Results in sentences."""

from ..analysis.questions.equilibrium import Equilibrium
from ..analysis.questions.extinction import Extinction
from ..analysis.questions.lyapunov import Lyapunov
from ..language import decimal, mark, tr
from .labels import component_names

_VERDICTS = {"stable": mark("stable"), "unstable": mark("unstable"), "undecided": mark("undecided")}
_MOTIONS = {
    "fixed_point": mark("The densities are slowly settling to a fixed point."),
    "periodic": mark("The densities are on their way to a cycle, or on a very long one."),
    "quasiperiodic": mark("The densities oscillate without ever repeating (quasiperiodic)."),
    "chaotic": mark("The densities are chaotic."),
}


def with_error(value: float | None, error: float | None, form: str = ".3f") -> str:
    """Digits are added where rounding would hide which side of 1 a number is on."""
    if value is None:
        return "–"
    if abs(value) >= 1e6:
        form = ".3e"
    elif not error and 1e-9 < abs(value - 1) < 5e-4 and form == ".3f":
        form = ".6f"
    return decimal(value, form) + (
        f" ± {decimal(error, form if error >= 5e-4 else '.1g')}" if error else ""
    )


def _motion(result: Lyapunov) -> str:
    if result.status == "extinct":
        return tr("The population dies out.")
    if result.period == 1:
        return tr("The densities rest at a fixed point.")
    if result.period:
        return tr("The densities repeat every {period} generations.", period=result.period)
    return (
        tr(_MOTIONS[result.regime])
        if result.regime
        else tr("The densities are still growing, perhaps without bound.")
    )


def verdict(result: Lyapunov) -> tuple[str, str]:
    """The answer, and what the densities do."""
    if result.status == "diverged":
        return tr("The densities diverge."), tr("There are no Lyapunov numbers.")
    if result.status == "underflow":
        return tr("No verdict"), tr(
            "A density fell below the smallest number that a computer holds."
        )
    groups = len(result.scenario.groups)
    if result.verdict is None:
        alone = tr("One site alone") if groups == 1 else tr("Each group is one site")
        return (
            f"{alone if max(result.scenario.sizes) == 1 else tr('No verdict')}: L∥ = {with_error(result.parallel, result.parallel_error)}.",
            _motion(result),
        )
    values = {
        "verdict": tr(_VERDICTS[result.verdict]),
        "value": with_error(result.transverse, result.transverse_error),
    }
    motion = _motion(result)
    if result.verdict == "unstable":
        motion = tr(
            "Differences between sites grow. Held in step, {motion}",
            motion=motion[0].lower() + motion[1:],
        )
    if groups == 1:
        return tr("Full synchrony, {verdict}: L⊥ = {value}.", **values), motion
    count = {2: tr("Two"), 3: tr("Three")}.get(groups, groups)
    return tr("{count} clusters, {verdict}: L⊥ = {value}.", count=count, **values), motion


def numbers(result: Lyapunov, form: str = ".3f") -> list[tuple[str, str]]:
    shown = [
        ("L⊥", with_error(result.transverse, result.transverse_error, form)),
        ("L∥", with_error(result.parallel, result.parallel_error, form)),
        (tr("period"), str(result.period or tr("none"))),
    ]
    if result.by_group and 1 < len(result.by_group) <= 4 and result.transverse is not None:
        shown += [
            (tr("L⊥ of {group}", group=name), with_error(value, 0, form))
            for name, value in result.by_group.items()
        ]
    return shown


def _theorem(result: Equilibrium) -> list[str]:
    if result.R0 is None:
        return []
    if result.H is None:
        return [
            tr(
                "R₀ = {R0} is not above 1, so the population cannot persist.",
                R0=decimal(result.R0, ".4g"),
            )
        ]
    applies = {1: tr("Theorem 1 applies: stable."), 2: tr("Theorem 2 applies: unstable.")}.get(
        result.theorem or 0
    )
    return [
        f"R₀ = {decimal(result.R0, '.4g')}; H = {decimal(result.H, '.4g')}. {applies or tr('Neither theorem applies.')}"
    ]


def equilibrium(result: Equilibrium) -> list[str]:
    if result.status == "failed":
        return [tr("No equilibrium was found.")]
    if result.stable is None:
        return result.notices[-1:]
    if result.turing:
        answer = tr(
            "Turing instability: the equilibrium is stable with the sites in step, and migration breaks it."
        )
    elif result.status == "empty":
        answer = tr("Only the empty equilibrium was found. The numbers describe it.")
    else:
        answer = (
            tr("The equilibrium is stable.")
            if result.stable
            else tr("The equilibrium is not stable, and not by Turing's mechanism.")
        )
    radii = tr(
        "Parallel radius {parallel}; transverse radius {transverse}.",
        parallel=with_error(result.parallel_radius, 0),
        transverse=with_error(result.transverse_radius, 0),
    )
    way = (
        tr("The dominant mode is monotone.")
        if result.approach == "monotone"
        else tr("The dominant mode oscillates.")
    )
    return [answer, radii, way, *_theorem(result)]


def extinction(result: Extinction) -> list[str]:
    low, high = (decimal(end, ".3f") for end in result.interval)
    lines = [
        tr(
            "Risk of extinction within {horizon} generations: {risk} (95% interval {low} to {high}, from {runs} runs).",
            horizon=result.horizon,
            risk=decimal(result.probability, ".3f"),
            low=low,
            high=high,
            runs=result.runs,
        )
    ]
    if len(result.by_component) > 1:
        shares = zip(component_names(result.scenario), result.by_component, strict=True)
        lines.append("; ".join(f"{name}: {decimal(share, '.3f')}" for name, share in shares) + ".")
    return lines
