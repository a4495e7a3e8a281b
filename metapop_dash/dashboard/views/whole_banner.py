"""The banner as the page and a report both give it."""

from ..state.state import State
from .banners import Banner
from .base import ViewPlan
from .caveats import defaults_notes
from .results import Results
from .verdict import verdict_banner, verdict_notes
from .wording import worded_banner


def whole_banner(state: State, plan: ViewPlan, results: Results) -> Banner:
    """The view's own headline or else the verdict, with the notes that say how far to trust it."""
    banner = plan.banner(results) or verdict_banner(results)
    if banner.is_verdict:
        banner.notes += verdict_notes(state.scenario, results)
    banner.notes += defaults_notes(state, banner.rests_on)
    return worded_banner(banner, state.scenario)
