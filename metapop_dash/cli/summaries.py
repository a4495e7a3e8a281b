"""Results as a few readable lines."""

from itertools import groupby

import numpy as np
import xarray as xr

from ..analysis.questions.attractors import Attractors
from ..analysis.questions.equilibrium import Equilibrium
from ..analysis.questions.extinction import Extinction
from ..analysis.questions.lyapunov import Lyapunov
from ..analysis.questions.network import NetworkReport
from ..analysis.questions.spectrum import Spectrum
from ..catalog.verify import Verification
from ..figures import words
from ..figures.evidence import outcome_name
from ..files.results import Saveable

_MOST_SHOWN = 12


def _some(items: list[str]) -> str:
    return ", ".join(items[:_MOST_SHOWN]) + (
        f", … ({len(items)} in all)" if len(items) > _MOST_SHOWN else ""
    )


def _arrays(data: xr.Dataset) -> list[str]:
    sizes = ", ".join(f"{name} {size}" for name, size in data.sizes.items())
    lines = [f"{data.attrs['analysis']}: {sizes}"]
    for name, variable in data.data_vars.items():
        values = variable.values
        if values.dtype.kind in "Ub":
            about = ", ".join(
                f"{count} {value}"
                for value, count in zip(*np.unique(values, return_counts=True), strict=True)
            )
        else:
            finite = values[np.isfinite(values)]
            about = f"{finite.min():.6g} to {finite.max():.6g}" if finite.size else "no values"
        lines.append(f"  {name}: {about}")
    return lines


def _network(report: NetworkReport) -> list[str]:
    together = [sites for sites in report.clusters if len(sites) > 1]
    return [
        f"{report.sites} sites, {report.links} links",
        f"Labels: {_some(report.labels)}",
        f"Each source's shares add to between {min(report.outflow):.6g} and {max(report.outflow):.6g}.",
        f"Sites that can stay in step: {_some(list(map(str, together)))}"
        if together
        else "No two sites can stay exactly in step.",
    ]


def _lines(result: Saveable) -> list[str]:
    match result:
        case Lyapunov():
            return [
                *words.verdict(result),
                *(f"{name} = {value}" for name, value in words.numbers(result, ".6f")),
            ]
        case Equilibrium():
            return [
                *words.equilibrium(result),
                *(
                    f"{name}: {np.round(state, 8).tolist()}"
                    for name, state in (result.state or {}).items()
                ),
            ]
        case Spectrum():
            values = [
                words.with_error(*pair, ".6f")
                for pair in zip(result.exponents, result.errors, strict=True)
            ]
            return [
                f"Exponents: {_some(values)}",
                f"Kaplan–Yorke dimension: {words.with_error(result.dimension, 0)}",
            ]
        case Attractors():
            return [
                f"{a.share:6.1%}  {outcome_name(a.status, a.regime, a.period)}: L⊥ = {words.with_error(a.transverse, a.transverse_error, '.6f')}, "
                f"L∥ = {words.with_error(a.parallel, a.parallel_error, '.6f')}, from {a.start}"
                for a in result.attractors
            ]
        case Extinction():
            return words.extinction(result)
        case NetworkReport():
            return _network(result)
    assert isinstance(result, xr.Dataset)
    return _arrays(result)


def summary(result: Saveable) -> str:
    return "\n".join(_lines(result))


def verification(found: Verification) -> str:
    lines = []
    for study, checks in groupby(found.checks, key=lambda check: check.study):
        lines += ["", f"== {study} study"]
        for check in checks:
            assumed = f" Assumed: {check.assumed}." if check.assumed else ""
            lines += [
                f"[{check.verdict}] {check.item}",
                f"    printed: {check.printed} | ours: {check.ours}",
                f"    {check.reason}{assumed}",
            ]
    return "\n".join(lines[1:])
