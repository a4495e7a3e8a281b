"""The answer in words, above every view."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...analysis.machinery.request import Request
from ...analysis.questions.attractors import Attractors
from ...analysis.questions.lyapunov import lyapunov
from ...errors import InputError, NoClustersError
from ...figures.analyses import lyapunov as words
from ...figures.words import outcome_name
from ...language import decimal, tr
from ...model.system import Noise
from ...scenarios.scenario import Scenario


@dataclass
class Banner:
    """Plain text, which the page sets as text. An offer is a label, an edit's key and its value."""

    tone: str
    headline: str
    detail: str = ""
    gloss: str = ""
    numbers: list[tuple[str, str]] = field(default_factory=list)
    offers: list[tuple[str, str, str]] = field(default_factory=list)


def _other_attractor(found: Attractors) -> str | None:
    others = [each for index, each in enumerate(found.attractors) if index != found.current]
    if not others:
        return None
    name = outcome_name(others[0].status, others[0].regime, others[0].period)
    if (
        others[0].status == "ok"
        and others[0].transverse is not None
        and np.isfinite(others[0].transverse)
    ):
        name += f", L⊥ = {decimal(others[0].transverse, '.3f')}"
    if others[0].status != "ok":
        return tr("Other starts end in {outcome}", outcome=name)
    return tr("Another attractor exists: {outcome}", outcome=name)


def banner(result: Any, search: Any) -> Banner:
    if result is None:
        return Banner("plain", tr("Computing…"))
    if isinstance(result, NoClustersError):
        return Banner(
            "plain",
            tr("No exact clusters."),
            str(result),
            offers=[(tr("Look for smaller clusters"), "view", "network")],
        )
    if isinstance(result, InputError):
        return Banner("plain", tr("No verdict"), str(result))
    shown = Banner(result.verdict or "plain", *words.verdict(result))
    if result.status in ("ok", "extinct"):
        shown.numbers = words.numbers(result, ".4f")
    if result.verdict == "undecided" and result.period is None:
        shown.offers.append((tr("Run 10× longer"), "longer", ""))
    if result.scenario.noise != Noise():
        shown.gloss = tr(
            "This verdict leaves out the noise and the threshold. The simulation and the risk of extinction use them."
        )
    elif result.verdict:
        shown.gloss = tr(
            "A cluster is a group whose sites move in step. L⊥ below 1: differences within it fade. L∥ above 1: chaos."
        )
    if isinstance(search, Attractors) and (other := _other_attractor(search)):
        shown.offers.append((other, "view", "attractors"))
    return shown


def verdict_request(scenario: Scenario) -> Request:
    return Request(lyapunov, scenario)
