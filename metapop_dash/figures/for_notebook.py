"""A chart as a Plotly figure that stands alone, with its title and its numbers in full."""

import plotly.graph_objects as go

from .chart import Chart
from .for_page import plotly_figure
from .page_layers import text, unpacked
from .style import THEMES

_TITLE_HEIGHT = 36
_MARGIN = 12


def standalone(chart: Chart, width: int, height: int) -> go.Figure:
    """Sizes are in pixels. The figure is taller than `height` if its panels need that."""
    top = _TITLE_HEIGHT if chart.title else _MARGIN
    inner_height = height - top - _MARGIN
    described = plotly_figure(chart, width - 2 * _MARGIN, inner_height, pack=unpacked)
    heights = described["layout"].pop("meta")
    inner_height = heights["least_height"] or heights["most_height"] or inner_height
    return go.Figure(described).update_layout(
        template="none",
        autosize=False,
        width=width,
        height=inner_height + top + _MARGIN,
        margin={"l": _MARGIN, "r": _MARGIN, "t": top, "b": _MARGIN},
        paper_bgcolor=THEMES["light"]["paper"],
        title={"text": text(chart.title), "x": 0.5, "font": {"size": 15}},
    )
