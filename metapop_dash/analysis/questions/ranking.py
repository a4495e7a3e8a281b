"""Which patches keep a population alive: each is measured by what its loss does.

The runs and their errors are in `methods/patches`.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ...arrays import Floats
from ...engine.batches.assembly import make_batch
from ...errors import LimitError
from ...language import abridged, tr
from ...model.parameters.variation import present_sites
from ...progress import Progress
from ...scenarios.scenario import Scenario
from ...scenarios.site_files import labels_of
from ..machinery import cost
from ..machinery.admission import question
from ..machinery.results import Result, float_or_none
from ..methods.patches.criteria import check_criterion, criterion_notices
from ..methods.patches.losses import GROWTH_DRAWS, Losses, growth_losses, noisy_losses
from ..methods.patches.standings import Standings, among_first, first_few, standings_of
from ..methods.patches.trials import Trials, blocks_of, run_work, without_doubts
from .persistence import plan as growth_plan

# About an hour of one core, even though most patches need only an eighth of the runs.
_MOST_WORK = 3e13
_BY_SITE = (
    *("labels", "rank", "best_rank", "worst_rank", "without", "effect", "error"),
    *("site_runs", "capacity", "last_count", "among_first", "removed"),
    *("paired_best_rank", "paired_worst_rank"),
)


@dataclass(frozen=True, kw_only=True)
class Ranking(Result):
    """Every list but `order` and `never_counted` is in site order.

    `effect` is the harm that a loss does, so it is positive where the risk rises or the lowest total
    falls. `error` is its standard error.
    """

    dimensions: ClassVar[Mapping[str, str]] = dict.fromkeys(_BY_SITE, "site")
    by: str
    horizon: int | None
    runs: int | None
    below: float | None
    baseline: float
    baseline_error: float | None
    order: list[str]
    labels: list[str]
    rank: list[int]
    best_rank: list[int]
    worst_rank: list[int]
    without: list[float]
    effect: list[float]
    error: list[float | None]
    site_runs: list[int]
    capacity: list[float]
    last_count: list[float | None] | None
    never_counted: list[str]
    removed: list[bool]
    first_places: int | None
    among_first: list[float] | None
    diverged: int
    paired_best_rank: list[int] | None = None
    paired_worst_rank: list[int] | None = None


def _cost(scenario: Scenario, by: str, horizon: int, runs: int, below: float | None) -> cost.Cost:
    check_criterion(scenario, by, below)
    if by == "growth":
        one = growth_plan(scenario)
        removals = 5 * scenario.sites * cost.step_work(scenario, True) * scenario.year
        return cost.Cost(
            (one.work + removals) * (GROWTH_DRAWS if scenario.uncertain else 1), one.numbers
        )
    work = (1 + scenario.sites) * runs * run_work(scenario, horizon)
    if work > _MOST_WORK:
        reason = tr(
            "Losing each of {sites} patches in turn would take hours. Ask for fewer runs or a shorter horizon, give the landscape a cutoff, or rank by growth when rare.",
            sites=scenario.sites,
        )
        raise LimitError(reason, "runs")
    # Few patches get more than the first rounds.
    expected_share = min(1, 1 / 4 + 20 / scenario.sites + 128 / runs)
    return cost.Cost(work * expected_share, scenario.sites * (4 * runs + scenario.sites / 8))


def _standings(
    harm: Floats, losses: Losses, present: np.ndarray, by_draw: Floats | None = None
) -> Standings:
    """Of all sites, with the removed ones last."""
    error = np.nan_to_num(losses.error, nan=np.inf)
    draws = None if by_draw is None else by_draw[present]
    among_present = standings_of(harm[present], error[present], abs(losses.baseline), draws)
    ranks = np.full((3, len(present)), present.sum() + 1)
    ranks[:, present] = among_present[1:]
    order = np.r_[np.flatnonzero(present)[among_present.order], np.flatnonzero(~present)]
    return Standings(order, *ranks)


def last_counts(scenario: Scenario) -> tuple[list[float | None] | None, list[str]]:
    """Each site's last count, if the scenario has any; and the labels of those never counted."""
    labels = labels_of(scenario)
    known = scenario.counting.last or {}
    if known.keys().isdisjoint(labels):
        return None, []
    present = present_sites(scenario)
    uncounted = [label for site, label in enumerate(labels) if present[site] and label not in known]
    return [known.get(label) for label in labels], uncounted


def _notices(
    by: str, standings: Standings, present: np.ndarray, guessed: list[str]
) -> Iterator[str]:
    if present.sum() > 1 and (standings.rank[present] == 1).all():
        if by == "risk":
            yield tr(
                "No patch's loss changes the risk more than another's, within the errors. The lowest total may still tell them apart."
            )
        elif by == "minimum":
            yield tr(
                "No patch's loss matters more than another's, within the errors. If the patches do differ, add runs; if the population dies out anyway, shorten the horizon."
            )
    if guessed:
        yield tr(
            "These are among the first ten, but were never counted, so their places rest on a guess: {labels}.",
            labels=abridged(guessed),
        )


@question(_cost)
def ranking(
    scenario: Scenario,
    by: str = "minimum",
    horizon: int = 100,
    runs: int = 1000,
    *,
    below: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    engine: str = "numba",
    progress: Progress = False,
) -> Ranking:
    """The patches in order of what their loss does, with errors and ties.

    Every loss meets the same random numbers, and the same draws of any uncertain parameters.

    Args:
        scenario: The system. Runs begin at its start, as in `extinction`.
        by: "minimum" (the expected lowest total), "risk" (the chance of extinction), or "growth"
            (λ, which leaves out sizes, noise and who lives where).
        horizon: Generations in each run.
        runs: Of the whole network. A patch gets fewer once more would change little.
        below: For the risk, count a run as lost once its total falls below this.
        workers: Threads to use; all cores by default. It changes no number.
        scheduler: The address of a Dask scheduler to run on.
        engine: "numba" (compiled), or "numpy" (the slow, plain definition).
        progress: True shows a bar; a function receives the share done.

    Returns:
        A result with the `baseline`, and the labels in `order` from the most important. In site
        order: `labels`, the number `without` each patch, the `effect` of its loss with its `error`,
        its `rank` (shared in a tie) from `best_rank` to `worst_rank`, its `capacity` and its
        `last_count`. With uncertain parameters, `among_first` is its share of the draws in the
        `first_places`, and `paired_best_rank` to `paired_worst_rank` compares patches draw by draw.

    Example:
        >>> sizes = {"size": 3, "sites.capacity": [4, 30, 4], "noise.demographic": True}
        >>> patches = mp.load("one-site").with_values(sizes | {"local.r": 0.3, "start": 1})
        >>> result = mp.ranking(patches, horizon=20, runs=200)
        >>> result.order[0], result.rank
        ('2', [2, 1, 2])
    """
    if by == "growth":
        losses = growth_losses(scenario, workers, scheduler)
    else:
        trials = Trials(without_doubts(scenario), horizon, (by == "risk" and below) or 0, engine)
        losses = noisy_losses(trials, blocks_of(scenario, runs), by == "risk", workers, scheduler)
    sign = 1 if by == "risk" else -1
    harm = sign * losses.change + 0.0
    present = present_sites(scenario)
    standings = _standings(harm, losses, present)

    shares = None
    paired = None
    if losses.by_draw is not None and losses.noise is not None:
        shares = np.zeros(scenario.sites)
        shares[present] = among_first(sign * losses.by_draw[present], losses.noise[present])
        paired = _standings(harm, losses, present, losses.by_draw)
    labels = labels_of(scenario)
    order = [labels[site] for site in standings.order]
    last_count, never_counted = last_counts(scenario)
    guessed = [label for label in order[:10] if label in never_counted]
    return Ranking(
        by=by,
        horizon=None if by == "growth" else horizon,
        runs=None if by == "growth" else runs,
        below=below if by == "risk" else None,
        baseline=losses.baseline,
        baseline_error=float_or_none(losses.baseline_error),
        order=order,
        labels=labels,
        rank=standings.rank.tolist(),
        best_rank=standings.best.tolist(),
        worst_rank=standings.worst.tolist(),
        paired_best_rank=None if paired is None else paired.best.tolist(),
        paired_worst_rank=None if paired is None else paired.worst.tolist(),
        without=np.clip(losses.baseline + losses.change, 0, 1 if by == "risk" else None).tolist(),
        effect=harm.tolist(),
        error=[float_or_none(error) for error in losses.error],
        site_runs=losses.runs.tolist(),
        capacity=make_batch(scenario, whole_network=True).capacity[:, 0].tolist(),
        last_count=last_count,
        never_counted=never_counted,
        removed=(~present).tolist(),
        first_places=None if shares is None else first_few(int(present.sum())),
        among_first=None if shares is None else shares.tolist(),
        diverged=losses.diverged,
        notices=[
            *criterion_notices(scenario, by, below, losses.diverged),
            *_notices(by, paired or standings, present, guessed),
        ],
        scenario=scenario,
    )
