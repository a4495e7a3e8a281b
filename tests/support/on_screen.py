"""What the page shows for a state once it has finished: the view's own requests, banner and chart."""

import re
from collections.abc import Mapping

import numpy as np

from metapop_dash.dashboard.controls.items import fields_in
from metapop_dash.dashboard.hosting.settings import Settings
from metapop_dash.dashboard.page import edits, study_card
from metapop_dash.dashboard.views import planned
from metapop_dash.dashboard.views.notices import page_notices
from metapop_dash.dashboard.views.verdict import verdict_requests
from metapop_dash.dashboard.views.whole_banner import whole_banner
from metapop_dash.figures.chart import Heat, Line
from metapop_dash.lazy import lazy_property


class FinestResults(Mapping):
    """A slot is computed when it is first read, so a headline does not pay for a map."""

    def __init__(self, wanted):
        self._wanted = wanted
        self.computed = {}

    def __getitem__(self, slot):
        if slot not in self.computed:
            self.computed[slot] = self._wanted[slot][-1].run()
        return self.computed[slot]

    def __contains__(self, slot):
        return slot in self._wanted

    def __iter__(self):
        return iter(self._wanted)

    def __len__(self):
        return len(self._wanted)


class Screen:
    def __init__(self, state):
        self.state = state
        _, self._plan = planned(state)
        verdict = verdict_requests(state.scenario) if self._plan.with_verdict else {}
        self.results = FinestResults(verdict | self._plan.wanted)

    def after(self, key, value):
        return Screen(edits.apply(self.state, key, value, Settings()))

    def dragged(self, path, value):
        """The step must show that slider, and the slider must reach the value."""
        sliders = {field.key: field for field in fields_in(study_card.few_controls(self.state))}
        track = sliders[f"set:{path}"].shown()["slider"]
        assert track["min"] <= value <= track["max"]
        return self.after(f"set:{path}", value)

    @lazy_property
    def banner(self):
        return whole_banner(self.state, self._plan, self.results)

    @lazy_property
    def drawing(self):
        return self._plan.draw(self.results)

    @property
    def headline(self):
        return self.banner.headline

    @property
    def detail(self):
        return self.banner.detail

    @property
    def notices(self):
        """Of the results that have been read so far."""
        return page_notices(self.state.scenario, self._plan, self.results.computed)

    def number_after(self, words):
        """As the banner writes it."""
        written = f"{self.headline} {self.detail}"
        return float(re.search(re.escape(words) + r" (-?\d+(\.\d+)?(e-?\d+)?)", written)[1])

    def layers(self, title, kind):
        """Of the first panel whose title begins so."""
        panel = next(panel for panel in self.drawing.chart.panels if panel.title.startswith(title))
        return [layer for layer in panel.layers if isinstance(layer, kind)]

    @property
    def densities(self):
        """The heat map of every site, as [generation, row]."""
        if self.drawing.chart.panels[0].title.startswith("Time series"):
            # A lone site has no heatmap.
            (line,) = self.layers("Time series", Line)
            return np.asarray(line.y)[:, None]
        (heat,) = self.layers("Density of every site", Heat)
        return np.asarray(heat.z).T
