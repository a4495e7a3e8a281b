"""The analyses. Each is declared here once.

Its command, its flags, the checks on its arguments and its place in sweeps follow from the
declaration. Its code, its figure and its view are files of the same name in `analysis/questions`,
`figures/analyses` and `dashboard/views`. They are imported at first use, so that the command can
list its flags without loading numpy.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from types import ModuleType

from .options import (
    BELOW,
    BOX,
    BUDGET,
    COUNT,
    COUNT_TABLE,
    DRAWS,
    ENGINE,
    GENERATIONS,
    HORIZON,
    KEEP,
    LONGEST,
    MODES,
    NETWORK,
    RUNS,
    SCHEDULER,
    STARTS,
    WORKERS,
    X_RANGE,
    Y_RANGE,
    Option,
    X,
    Y,
    counted,
)


@dataclass(frozen=True)
class Sweep:
    """How an analysis runs at each point of a grid. Its question's `plan` takes the `options`.

    `inner` gives the further dimensions of a column that holds several numbers a point.
    `noisy` says whether the scenario's noise has any effect on it.
    """

    options: tuple[Option, ...] = ()
    inner: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    noisy: bool = False


@dataclass(frozen=True)
class Analysis:
    """What an analysis offers.

    Attributes:
        summary: Its line in the command's help. One with no summary has no command.
        options: Its arguments, each of which is also a flag.
        parallel: Whether it also takes workers and a scheduler.
        sweep: How it runs over a grid, if it can.
        of_file: Whether it takes a table in place of a scenario.
    """

    summary: str
    options: tuple[Option, ...] = ()
    parallel: bool = False
    sweep: Sweep | None = None
    of_file: bool = False

    @property
    def running(self) -> tuple[Option, ...]:
        """The options that say how to compute, and not what."""
        return (WORKERS, SCHEDULER, ENGINE) if self.parallel else (ENGINE,)


_COUNT = counted(COUNT, "K", "only the largest K exponents")
_STARTS = counted(STARTS, "N", "how many seeded starts", limit="points")
_LONGEST = counted(LONGEST, "T", "the longest period (default: 16)")
_HORIZON = counted(HORIZON, "T", "generations in each run (default: 100)", limit="steps")
_RUNS = counted(RUNS, "N", "independent runs (default: 1000; 10 for summary)", limit="points")
_RISK = (
    _HORIZON,
    _RUNS,
    Option("below", "number", "count a run as lost once its total falls below N", "N", BELOW),
)
_JUDGING = (
    Option(
        "by",
        "text",
        "the expected lowest total (default), the risk, or growth when rare",
        choices=("minimum", "risk", "growth"),
    ),
    *_RISK,
)
_INVADER = Option(
    "invader", "text", "the component that invades the others; commas join its stages", "NAME"
)
_SUMMARY = (
    _RUNS,
    Option("component", "text", "the component to measure (default: the first)", "NAME"),
)

ANALYSES = {
    "simulate": Analysis("the whole network through time"),
    "connectivity": Analysis(""),
    "lyapunov": Analysis("are the clusters stable? L⊥, L∥ and the period", sweep=Sweep()),
    "bifurcation": Analysis(
        "long-run densities along a parameter",
        (
            X,
            NETWORK,
            Option(
                "mode",
                "text",
                "a fixed start (default), many starts, or continuation",
                choices=MODES,
            ),
            _STARTS,
            BOX,
            counted(KEEP, "N", "generations kept at each point (default: run.steps)"),
            Option("numbers", "switch", "also L⊥ and L∥ of the orbits shown"),
        ),
        parallel=True,
    ),
    "sweep": Analysis("an analysis over one or two parameters", (X, Y), parallel=True),
    "equilibrium": Analysis(
        "the fixed point and its Turing stability",
        (NETWORK,),
        sweep=Sweep((NETWORK,), {"state": ("group", "component")}),
    ),
    "robustness": Analysis(
        "is stable synchrony fragile? the worst cycle inside the attractor",
        (_LONGEST,),
        sweep=Sweep(
            (
                _LONGEST,
                Option(
                    "quick",
                    "switch",
                    "seek cycles only where the verdict is stable, and skip the bursts",
                ),
            )
        ),
    ),
    "continuation": Analysis(
        "cycles along a parameter, stable or not, and their exact boundaries",
        (
            X_RANGE,
            Y_RANGE,
            _LONGEST,
            Option("periods", "numbers", "keep only these periods, such as 1,2,4", "T[,T]"),
            Option("out_of_step", "switch", "also the cycles that leave at transverse events"),
        ),
    ),
    "spectrum": Analysis(
        "Lyapunov exponents of the whole network",
        (_COUNT,),
        sweep=Sweep((_COUNT,), {"exponents": ("rank",), "errors": ("rank",)}),
    ),
    "attractors": Analysis(
        "the outcomes of many starts",
        (_STARTS, BOX, NETWORK),
        parallel=True,
        sweep=Sweep((_STARTS, BOX, NETWORK)),
    ),
    "basins": Analysis(
        "the outcome over one or two starting densities", (X, Y, NETWORK), parallel=True
    ),
    "convergence": Analysis("the running estimates of L⊥ and L∥"),
    "departure": Analysis("the network's distance from its clusters after a kick"),
    "correlations": Analysis("measured synchrony between sites"),
    "persistence": Analysis(
        "can a sparse population grow, and which sites and links matter?",
        (_INVADER,),
        parallel=True,
        sweep=Sweep((_INVADER,)),
    ),
    "extinction": Analysis(
        "the risk of extinction under noise",
        _RISK,
        parallel=True,
        sweep=Sweep(_RISK, {"by_component": ("component",)}, noisy=True),
    ),
    "ranking": Analysis(
        "which patches keep the population alive? each by what its loss does",
        _JUDGING,
        parallel=True,
    ),
    "reserve": Analysis(
        "the best set of patches for a budget, when all others are lost",
        (
            Option(
                "budget",
                "number",
                "the most that the patches may cost; each costs 1 unless [sites] has a cost",
                "B",
                BUDGET,
                required=True,
            ),
            *_JUDGING,
            Option("keep", "texts", "patches that must be in it, by label or number", "SITE,SITE"),
        ),
        parallel=True,
    ),
    "summary": Analysis(
        "the total, its variability, measured synchrony and occupancy",
        _SUMMARY,
        parallel=True,
        sweep=Sweep(_SUMMARY, noisy=True),
    ),
    "uncertainty": Analysis(
        "an analysis over the draws of [uncertain]: means, intervals and influence",
        (
            counted(DRAWS, "N", "how many draws (default: 128 to 1024, by their cost)", "points"),
            Option("skip_influence", "switch", "only the means and intervals, which is quicker"),
        ),
        parallel=True,
    ),
    "observed": Analysis(
        "the synchrony of a table of counts",
        (
            *COUNT_TABLE,
            Option("places", "text", "a table of the sites' coordinates or distances", "FILE"),
            Option("log", "switch", "take log(1 + count)"),
            Option("changes", "switch", "take the changes between consecutive times, after --log"),
            Option(
                "scenario",
                "text",
                "also the range that this model gives over runs of the same length",
                "SCENARIO",
            ),
        ),
        of_file=True,
    ),
    "fit": Analysis(
        "fit the model to a table of counts",
        (
            Option("counts", "text", "the table of counts (default: the study's)", "FILE"),
            Option(
                "free",
                "text",
                "the paths to fit; sites.PATH frees one for each site (default: a usual set)",
                "PATH,PATH",
            ),
            Option("compare", "switch", "also fit simpler models, and compare them by AIC"),
            Option("quick", "switch", "only the estimates, with no intervals and no draws"),
            counted(GENERATIONS, "N", "generations in a unit of the counts' time (default: 1)"),
            *COUNT_TABLE,
        ),
        parallel=True,
    ),
}
SWEEPS = {name: analysis.sweep for name, analysis in ANALYSES.items() if analysis.sweep is not None}


def flags_of(name: str) -> list[Option]:
    """An analysis's options; `sweep` and `uncertainty` also have those of all that they can run."""
    options = list(ANALYSES[name].options)
    if name in ("sweep", "uncertainty"):
        about = "what to compute at each point (default: lyapunov)"
        options.append(Option("analysis", "text", about, choices=tuple(SWEEPS)))
        # Several analyses share an option, which is one flag.
        by_name = {option.name: option for sweep in SWEEPS.values() for option in sweep.options}
        options += by_name.values()
    return [*options, *ANALYSES[name].running]


def question_named(name: str) -> ModuleType:
    """The file in `analysis/questions` that answers this analysis."""
    return import_module(f"{__package__}.questions.{name}")
