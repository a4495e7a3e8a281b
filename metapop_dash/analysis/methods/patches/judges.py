"""What sets of patches are worth, by noisy runs or by growth when rare.

A judge has `samples` that all sets share: runs, or draws of the uncertain parameters. A search
uses the first few, and only the sets that stay in contention meet the rest.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from ....arrays import Bools, Floats
from ....parallel.tiles import run_tiles
from ....scenarios.scenario import Scenario
from .growth_of_sets import growth_of_sets
from .losses import GROWTH_DRAWS
from .trials import Block, Trials, at_draw, blocks_of, drawn_values, without_doubts

# The search's random numbers, and the fresh ones that value its choice. Those are a ranking's own,
# so that both give the same number for the whole network.
SEARCH_SERIES = 1
FRESH_SERIES = 0
# A search judges every set on so many runs, or by growth on so many draws.
_SEARCH_RUNS = 64
_SEARCH_DRAWS = 4
# Few runs ask for a quick answer, as a page's first one does. Its search takes a share of them.
_FEWEST_SEARCH_RUNS = 16
_SEARCH_SHARE = 1 / 4
# A task builds the projection matrix anew, which costs about as much as this many sets.
_FEWEST_SETS_IN_A_TASK = 100
_MOST_TASKS_IN_A_DRAW = 32


class Valuation(NamedTuple):
    """Each set's `value` with its standard `error`, and the count of runs that `diverged`."""

    value: Floats
    error: Floats
    diverged: int = 0


class Judge(Protocol):
    """Judges sets [set, site]. Samples come in rounds, each as large as all those before it."""

    @property
    def samples(self) -> list[int]:
        """How many a set has met after each round."""

    def scores(self, sets: Bools, round_number: int) -> Floats:
        """[set, sample] in that round. The higher, the better."""

    def valuation(self, sets: Bools) -> Valuation:
        """From all the samples, in the user's terms."""


def _round_ends(first: int, count: int) -> list[int]:
    doublings = max(0, math.ceil(math.log2(count / first)))
    return [min(first * 2**doubling, count) for doubling in range(doublings + 1)]


@np.errstate(all="ignore")
def _error(values: Floats, firsts: Sequence[int], is_share: bool = False) -> Floats:
    """Of each mean of `values` [set, sample]. The samples from one of `firsts` on count as one."""
    deviations = np.add.reduceat(values - values.mean(axis=1, keepdims=True), firsts, axis=1)
    squares = np.square(deviations).sum(axis=1) * len(firsts) / (len(firsts) - 1)
    # No loss among n runs is no proof of a risk below 1/n.
    return np.asarray(np.sqrt(np.maximum(squares, is_share)) / values.shape[1])


@dataclass(frozen=True)
class RunJudge:
    """By the expected lowest total, or else `of_risk`. The first round has about `first_runs`."""

    trials: Trials
    blocks: Sequence[Block]
    of_risk: bool
    first_runs: int
    workers: int | None
    scheduler: str | None

    @property
    def _ends(self) -> list[int]:
        return _round_ends(math.ceil(self.first_runs / self.blocks[0].runs), len(self.blocks))

    @property
    def samples(self) -> list[int]:
        return [sum(block.runs for block in self.blocks[:end]) for end in self._ends]

    def scores(self, sets: Bools, round_number: int) -> Floats:
        first, stop = [0, *self._ends][round_number : round_number + 2]
        outcomes = self.trials.outcomes(sets, self.blocks[first:stop], self.workers, self.scheduler)
        if not self.of_risk:
            return outcomes.lowest
        # Many sets lose equally many runs. The lowest total parts them, and never outweighs a run.
        logarithm = np.log1p(outcomes.lowest)
        return np.asarray(~outcomes.lost + logarithm / (1 + logarithm) / self.samples[-1])

    def valuation(self, sets: Bools) -> Valuation:
        outcomes = self.trials.outcomes(sets, self.blocks, self.workers, self.scheduler)
        values = outcomes.lost.astype(float) if self.of_risk else outcomes.lowest
        firsts = list(range(values.shape[1]))
        if self.blocks[0].values:
            firsts = np.cumsum([0, *(block.runs for block in self.blocks[:-1])]).tolist()
        error = _error(values, firsts, self.of_risk)
        return Valuation(values.mean(axis=1), error, int(outcomes.diverged.sum()))


def _growth_at(sure: Scenario, values: Mapping[str, float], sets: Bools) -> Floats:
    return growth_of_sets(at_draw(sure, values), sets)


@dataclass(frozen=True)
class GrowthJudge:
    """By λ, or its mean over the `draws`. The scenario is `sure`: it has no doubts of its own."""

    sure: Scenario
    draws: Sequence[Mapping[str, float]]
    workers: int | None
    scheduler: str | None

    @property
    def samples(self) -> list[int]:
        return _round_ends(_SEARCH_DRAWS, len(self.draws))

    def _growth(self, sets: Bools, draws: Sequence[Mapping[str, float]]) -> Floats:
        together = max(_FEWEST_SETS_IN_A_TASK, math.ceil(len(sets) / _MOST_TASKS_IN_A_DRAW))
        tiles = [sets[first : first + together] for first in range(0, len(sets), together)]
        tasks = [partial(_growth_at, self.sure, values, tile) for values in draws for tile in tiles]
        done = dict(run_tiles(tasks, self.workers, self.scheduler))
        by_draw = np.concatenate([done[index] for index in range(len(tasks))])
        return by_draw.reshape(len(draws), len(sets)).T

    def scores(self, sets: Bools, round_number: int) -> Floats:
        first, stop = [0, *self.samples][round_number : round_number + 2]
        return self._growth(sets, self.draws[first:stop])

    def valuation(self, sets: Bools) -> Valuation:
        growth = self._growth(sets, self.draws)
        if len(self.draws) == 1:
            return Valuation(growth[:, 0], np.zeros(len(sets)))
        return Valuation(growth.mean(axis=1), _error(growth, range(len(self.draws))))


@dataclass(frozen=True)
class Judging:
    """How sets are to be judged, as the arguments of a question."""

    scenario: Scenario
    by: str
    horizon: int
    runs: int
    below: float | None
    engine: str = "numba"
    workers: int | None = None
    scheduler: str | None = None

    def judge(self, series: int) -> Judge:
        """Each `series` has its own random numbers and draws."""
        sure = without_doubts(self.scenario)
        if self.by == "growth":
            draws = drawn_values(self.scenario, GROWTH_DRAWS, series)
            return GrowthJudge(sure, draws if draws[0] else draws[:1], self.workers, self.scheduler)
        of_risk = self.by == "risk"
        trials = Trials(sure, self.horizon, (of_risk and self.below) or 0, self.engine)
        first_runs = int(np.clip(_SEARCH_SHARE * self.runs, _FEWEST_SEARCH_RUNS, _SEARCH_RUNS))
        if series == FRESH_SERIES:
            blocks = blocks_of(self.scenario, self.runs, series)
        else:
            blocks = blocks_of(self.scenario, self.runs, series, first_runs)
        return RunJudge(trials, blocks, of_risk, first_runs, self.workers, self.scheduler)
