"""The order of patches by the harm of their loss, with its ties and its doubt."""

from typing import NamedTuple

import numpy as np

from ....arrays import Floats, Ints

# Two effects within this many errors of their difference are tied.
_TIED_WITHIN = 2
# Exact effects that differ by less than this share of the largest differ only by rounding.
_ROUNDING = 1e-9
# "Among the first" means among so many, or the first half of fewer than ten.
_FIRST_FEW = 5


class Standings(NamedTuple):
    """`order` has the patches from the most important. The others are by patch, and count from 1.

    A patch shares the `rank` of the first that it is tied with. Within its errors it could stand
    anywhere from `best` to `worst`.
    """

    order: Ints
    rank: Ints
    best: Ints
    worst: Ints


@np.errstate(all="ignore")
def _unit_deviations(by_draw: Floats) -> Floats:
    """The product of two rows is the correlation of those patches' means. A draw not met is NaN."""
    deviations = np.nan_to_num(by_draw - np.nanmean(by_draw, axis=1, keepdims=True))
    return np.asarray(np.nan_to_num(deviations / np.linalg.norm(deviations, axis=1)[:, None]))


@np.errstate(all="ignore")
def _errors_of_differences(error: Floats, units: Floats, patch: int) -> Floats:
    """Between this patch and each. An unknown error is infinite, and stays so."""
    shared = np.nan_to_num(2 * (units @ units[patch]) * error * error[patch], posinf=0, neginf=0)
    return np.asarray(np.sqrt(np.maximum(error**2 + error[patch] ** 2 - shared, 0)))


def standings_of(
    harm: Floats, error: Floats, scale: float, by_draw: Floats | None = None
) -> Standings:
    """Equal patches keep their own order. `scale` is the size of the number that was harmed.

    A draw moves all patches together, so with `by_draw` [patch, draw] they are told apart better.
    """
    units = np.zeros((len(harm), 0)) if by_draw is None else _unit_deviations(by_draw)
    rounding = _ROUNDING * max(scale, np.abs(harm).max())
    order = np.argsort(-np.round(harm / (rounding or 1)), kind="stable")
    rank, best, worst = np.zeros((3, len(harm)), np.int64)
    leader = order[0]
    rank[leader] = 1
    for place, patch in enumerate(order, 1):
        margin = _TIED_WITHIN * _errors_of_differences(error, units, patch) + rounding
        is_above = harm > harm[patch] + margin
        if is_above[leader]:
            leader = patch
            rank[leader] = place
        rank[patch] = rank[leader]
        best[patch] = 1 + is_above.sum()
        worst[patch] = len(harm) - (harm < harm[patch] - margin).sum()
    return Standings(order, rank, best, worst)


def first_few(patches: int) -> int:
    """How many places count as the first."""
    return max(1, min(_FIRST_FEW, patches // 2))


@np.errstate(all="ignore")
def among_first(harm_by_draw: Floats, noise: Floats) -> Floats:
    """Each patch's share of the draws [patch, draw] in which it is among the `first_few`.

    A draw has few runs, whose chance would pass for doubt. So each patch's spread over the draws is
    first shrunk to the part that `noise`, its variance by chance alone, does not explain.
    """
    mean = np.nanmean(harm_by_draw, axis=1, keepdims=True)
    deviations = np.nan_to_num(harm_by_draw - mean)
    variance = np.square(deviations).sum(axis=1) / (np.isfinite(harm_by_draw).sum(axis=1) - 1)
    real_share = np.nan_to_num(1 - noise / variance, neginf=0).clip(0, 1)
    harm = mean + np.sqrt(real_share)[:, None] * deviations
    places = first_few(len(harm))
    last_in = np.sort(harm, axis=0)[-places]
    rounding = _ROUNDING * np.abs(harm).max()
    is_above = harm > last_in + rounding
    # Equal patches share the places that are left.
    is_level = np.abs(harm - last_in) <= rounding
    shares = is_above + is_level * (places - is_above.sum(axis=0)) / is_level.sum(axis=0)
    return np.asarray(shares.mean(axis=1))
