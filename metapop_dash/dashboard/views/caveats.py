"""The notes that say what an answer rests on: our defaults, the last census, a model far from counts."""

import json

from ...engine.batches.assembly import make_batch
from ...figures.words import rounded
from ...language import abridged, tr
from ...model.parameters.variation import variations
from ..controls.sliders import control_name
from ..state.origins import Role, role_of, starts_by_site, values_of
from ..state.state import State
from .axes import Page
from .banners import Note
from .far_from_counts import far_from_counts
from .instructions import instructed

OF_RATES: tuple[Role, ...] = ("rate",)
OF_NOISY_RUNS: tuple[Role, ...] = ("rate", "noise")
OF_RISK: tuple[Role, ...] = ("rate", "noise", "start")
_MOST_NAMED = 6


def _fit_offer() -> tuple[str, str, str]:
    return tr("Fit to my counts"), "view", "fit"


def _guessed_paths(state: State, roles: tuple[Role, ...]) -> list[str]:
    scenario = state.scenario
    paths = [path for path, origin in state.origins.items() if origin == "default"]
    if not paths:
        return []
    values = values_of(scenario)
    guessed = []
    for path in filter(values.__contains__, paths):
        target = values[path].target
        role = role_of(scenario, target)
        # Such as a group's start, where its sites have starts of their own.
        is_replaced = all(cell in variations(scenario) for cell in target.cells)
        moves_nobody = scenario.sites == 1 and target.address.group_field == "migration"
        if role in roles and not is_replaced and not moves_nobody:
            guessed.append(path)
    return guessed


def defaults_notes(state: State, roles: tuple[Role, ...]) -> list[Note]:
    """Names the controls that still hold our defaults, among the values with these roles."""
    paths = _guessed_paths(state, roles)
    if not paths:
        return []
    listed = abridged([control_name(state.scenario, path) for path in paths], _MOST_NAMED)
    if len(paths) == 1:
        text = tr("This rests on our default for {name}.", name=listed)
        keep = tr("Keep it as mine")
    else:
        text = tr("This rests on our defaults for {names}.", names=listed)
        keep = tr("Keep them as mine")
    text = instructed(text, tr("Type or fit your own."))
    # Typing the very value that a box holds sends no edit, so agreeing with it takes a button.
    return [Note("caution", text, [(keep, "keep_defaults", json.dumps(paths))])]


def counts_notes(page: Page) -> list[Note]:
    """Says so if the model is far from the counts that are open, and leads to the fit."""
    sentence = far_from_counts(page)
    return [Note("caution", sentence, [_fit_offer()])] if sentence else []


def start_sentence(state: State) -> str:
    """Where a risk starts from, if that is a number of individuals for each site."""
    scenario = state.scenario
    if not any(variation.in_individuals for variation in variations(scenario).values()):
        return ""
    total = rounded(make_batch(scenario, whole_network=True).start.sum())
    if all(state.origins.get(path) == "fitted" for path in starts_by_site(scenario)):
        return tr("It starts from the last census, with a fitted total of {total}.", total=total)
    return tr("It starts from each site's own count, with a total of {total}.", total=total)
