"""What needs no clusters: the spectrum, and synchrony as it is measured."""

from ...analysis.machinery.cost import densities
from ...analysis.machinery.request import Request
from ...analysis.questions.simulate import correlations
from ...analysis.questions.spectrum import spectrum
from ...figures import dynamics, evidence
from ...figures.chart import Chart
from ...language import mark, tr
from ...model.parameter import Parameter
from .base import Drawing, Page, Plan, Results, panel_for
from .simulate import shown_run


def whole_network(page: Page) -> Plan:
    scenario, component = page.scenario, page.component()
    size = densities(scenario, True)
    usual = min(size, 12 if size < 1000 else 3)
    count = page.number(
        Parameter(
            "count",
            mark("How many of the largest exponents to compute."),
            usual,
            (1, size),
            minimum=1,
            maximum=size,
            whole=True,
        ),
        tr("Exponents"),
    )

    def draw(results: Results) -> Drawing:
        exponents = panel_for(
            results.get("spectrum"),
            tr("Lyapunov spectrum of the whole network"),
            evidence.exponents,
        )
        measured = panel_for(
            results.get("correlations"),
            tr("Measured synchrony: correlation between sites"),
            lambda r: dynamics.correlation(scenario, r, component),
        )
        return Drawing(Chart.grid([exponents, measured]))

    return Plan(
        {
            "spectrum": [Request(spectrum, scenario, {"count": count})],
            "correlations": [Request(correlations, shown_run(scenario).scenario)],
        },
        draw,
    )
