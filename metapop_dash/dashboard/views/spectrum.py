"""What needs no clusters: the spectrum, and synchrony as it is measured."""

from dataclasses import replace

from ...analysis.machinery.cost import densities
from ...analysis.machinery.request import Request
from ...analysis.options import COUNT
from ...analysis.questions.correlations import correlations
from ...analysis.questions.spectrum import spectrum
from ...figures.analyses.correlations import correlation
from ...figures.analyses.spectrum import exponents
from ...figures.chart import Chart
from ...language import mark, tr
from .base import Drawing, Page, Plan, Results, View, panel_for
from .simulate import shown_run


def whole_network(page: Page) -> Plan:
    scenario, component = page.scenario, page.component()
    size = densities(scenario, True)
    usual = min(size, 12 if size < 1000 else 3)
    count = page.number(
        replace(COUNT, initial=usual, slider=(1, size), maximum=size), tr("Exponents")
    )

    def draw(results: Results) -> Drawing:
        ranked = panel_for(
            results.get("spectrum"),
            tr("Lyapunov spectrum of the whole network"),
            exponents,
        )
        measured = panel_for(
            results.get("correlations"),
            tr("Measured synchrony: correlation between sites"),
            lambda r: correlation(scenario, r, component),
        )
        return Drawing(Chart.grid([ranked, measured]))

    return Plan(
        {
            "spectrum": [Request(spectrum, scenario, {"count": count})],
            "correlations": [Request(correlations, shown_run(scenario).scenario)],
        },
        draw,
    )


VIEWS = {"spectrum": View(mark("Whole network"), whole_network)}
