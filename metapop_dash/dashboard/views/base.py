"""What a view is: a function that reads its options and says what to compute and how to draw it.

A view computes nothing itself. It returns a `ViewPlan`, whose requests the server runs. The plan's
`draw` and `banner` are called again each time that more results have arrived.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

from ...analysis.machinery.request import Request
from ...figures.chart import Chart
from ...figures.movie import Movie
from ...scenarios.scenario import Scenario
from ..controls.items import Item
from ..state.state import State
from .axes import Page
from .banners import Banner
from .listing import Listing
from .results import Results, placeholder


@dataclass
class Drawing:
    """All that a view shows under its banner."""

    chart: Chart | None
    remarks: list[Item] = field(default_factory=list)
    movie: Movie | None = None
    listing: Listing | None = None


@dataclass
class ViewPlan:
    """What a view needs computed, and how it shows the results.

    Attributes:
        wanted: For each slot, its requests from coarse to fine.
        draw: Draws whichever results have arrived.
        saved: Further requests, which only the downloads need.
        side: What stands in place of the scenario's controls, if anything.
        banner: The view's headline. Where it gives None, the verdict on synchrony is shown.
        covers: Says whether the view follows the sites in step or the whole network.
        with_verdict: False where `banner` always answers, so that no verdict is computed.
        drawn_from: What the drawing shows besides the scenario and the results, such as counts.
            A view that has this draws it while it waits, and leaves no outdated figure.
        doubt: Requests over the scenario's doubts, which wait until the plain answer is shown.
            In a slot that is `wanted` too, they are its finer stages.
        by_site: The slot whose result is saved as a table of sites, or as GeoJSON.
        about: Stands in place of the view's own sentence.
        needless_notices: Those of its results' notices that concern nothing that it draws.
    """

    wanted: dict[str, list[Request]]
    draw: Callable[[Results], Drawing]
    saved: dict[str, Request] = field(default_factory=dict)
    side: list[Item] | None = None
    banner: Callable[[Results], Banner | None] = lambda results: None
    covers: str = ""
    with_verdict: bool = True
    drawn_from: object = None
    doubt: dict[str, list[Request]] = field(default_factory=dict)
    by_site: str = ""
    about: str = ""
    needless_notices: Callable[[Results], set[str]] = lambda results: set()

    @classmethod
    def explaining(cls, headline: str, reason: str, remedies: list[Item]) -> "ViewPlan":
        """A plan with nothing to compute, which says why and offers a way on."""
        drawing = Drawing(None, remedies)
        banner = Banner("plain", headline, reason)
        return cls({}, lambda results: drawing, banner=lambda results: banner)


@dataclass(frozen=True)
class View:
    """One tab of the page.

    Attributes:
        label: Its name on the tab, marked for translation.
        plan: Declares its options on the page, and returns its plan.
        about: A sentence that explains it.
        why_not: The reason that it does not apply, or "" where it does.
        offered: False leaves it out of the page altogether.
    """

    label: str
    plan: Callable[[Page], ViewPlan]
    about: str = ""
    why_not: Callable[[State], str] = lambda state: ""
    offered: Callable[[Scenario], bool] = lambda scenario: True


def without_result(results: Results, slot: str) -> Drawing:
    """A drawing that only says why the slot holds no result."""
    return Drawing(Chart.grid([placeholder(results, slot)]))
