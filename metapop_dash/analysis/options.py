"""The arguments that analyses take. Each is also a flag of the same name."""

from dataclasses import dataclass
from typing import Literal

from .. import limits
from ..language import mark
from ..parameter import Parameter


@dataclass(frozen=True)
class Option:
    """An argument of an analysis, and the flag of the same name.

    `kind` says how a flag's text is read. A number must be `allowed`, and within the `limit`
    of that name. A flag of the kind `box` or `texts` may be given several times.
    """

    name: str
    kind: Literal["whole", "number", "axis", "range", "box", "switch", "text", "texts", "numbers"]
    help: str
    metavar: str | None = None
    allowed: Parameter | None = None
    choices: tuple[str, ...] | None = None
    required: bool = False
    limit: str | None = None

    def checked(self, value: object) -> object:
        """The value as the analysis takes it. Refuses one outside its range or its limit."""
        if self.allowed is None:
            return value
        number = self.allowed.check(value, self.name)
        if self.limit is not None:
            limits.check(**{self.limit: number})
        return number


def counted(allowed: Parameter, metavar: str, help: str, limit: str | None = None) -> Option:
    """An option that is a whole number, named as its parameter is."""
    return Option(allowed.name, "whole", help, metavar, allowed, limit=limit)


def _count(name: str, meaning: str, initial: int, slider: tuple[int, int]) -> Parameter:
    """A whole number from 1 up."""
    return Parameter(name, meaning, initial, slider, minimum=1, integer=True)


COUNT = _count("count", mark("How many of the largest exponents to compute."), 1, (1, 10))
DRAWS = _count("draws", mark("How many sets of values to try."), 256, (16, 4096))
GENERATIONS = _count("generations", "", 1, (1, 12))
HORIZON = _count("horizon", mark("Generations that each run lasts."), 100, (5, 500))
KEEP = _count("keep", "", 200, (1, 1000))
PERIOD = _count("periods", "", 1, (1, 16))
RUNS = _count(
    "runs", mark("Independent runs. Four times as many halve the interval."), 1000, (100, 10_000)
)
STARTS = _count("starts", mark("How many seeded starts to try."), 200, (1, 1000))
LONGEST = Parameter(
    "longest",
    mark("The longest period of a cycle to seek."),
    16,
    (1, 32),
    minimum=1,
    maximum=256,
    integer=True,
)
BELOW = Parameter(
    "below",
    mark("A run counts as lost once its total falls below this. At 0, only an empty one does."),
    0,
    (0, 100),
)
BUDGET = Parameter(
    "budget", mark("The most that the reserve's patches may cost together."), 1, (0, 100)
)
# How a bifurcation diagram chooses its starts.
MODES = ("fixed", "many", "up", "down", "both")

X = Option(
    "x", "axis", "N values of a parameter, both ends included", "PATH=LO:HI:N", required=True
)
Y = Option("y", "axis", "a second parameter", "PATH=LO:HI:N")
X_RANGE = Option("x", "range", "a parameter and its range", "PATH=LO:HI", required=True)
Y_RANGE = Option("y", "range", "a second parameter, over which events trace curves", "PATH=LO:HI")
NETWORK = Option("network", "switch", "the whole network, not the synchronous orbit")
BOX = Option(
    "box",
    "box",
    "range of the starts; once, or once for each component; write --box=-1:1 for a negative end",
    "LO:HI",
)
WORKERS = Option("workers", "whole", "threads (default: all cores)", "N")
SCHEDULER = Option("scheduler", "text", "run on this Dask scheduler", "ADDRESS")
ENGINE = Option(
    "engine", "text", "compiled (default), or the slow plain definition", choices=("numba", "numpy")
)

# How a table of counts is read. These are the arguments of `tables.counts.CountChoices.of`.
COUNT_TABLE = (
    Option("site", "text", "the column of sites, or several, such as lat,lon", "COLUMN[,COLUMN]"),
    Option(
        "time", "text", "the column of times, or several, such as year,month", "COLUMN[,COLUMN]"
    ),
    Option("count", "text", "in a long table, the column of counts", "COLUMN"),
    Option(
        "where", "texts", "keep only these rows, such as species=wren; repeatable", "COLUMN=VALUE"
    ),
    Option("sum", "switch", "add the rows that share a site and a time"),
    Option(
        "absent",
        "text",
        "a missing row is a gap (default), or a count of 0",
        choices=("gap", "zero"),
    ),
    Option("signed", "switch", "allow negative values, as in counts that are already logarithms"),
    Option("sheet", "text", "the sheet of a workbook", "NAME"),
)
