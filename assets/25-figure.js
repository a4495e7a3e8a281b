// Drawing the figure.
(function (page) {
  const CONFIG = { displayModeBar: false, showSendToCloud: false, doubleClick: false, showTips: false, showAxisRangeEntryBoxes: false };
  let plot = null;
  let waiting = null;

  // Plotly's element, once it has a figure.
  page.graph = () => plot;

  // The panel under a point of the window, and the values of its axes there. Figures have no margins.
  page.panelAt = function (x, y) {
    if (!plot?.layout) return null;
    const { layout } = plot;
    const { left, top } = plot.getBoundingClientRect();
    const onPaper = { x: (x - left) / layout.width, y: 1 - (y - top) / layout.height };
    for (const number of Object.keys(layout.meta).filter(Number)) {
      const values = {};
      for (const name of "xy") {
        const { domain, range } = layout[`${name}axis${number === "1" ? "" : number}`];
        const share = (onPaper[name] - domain[0]) / (domain[1] - domain[0]);
        if (range && share >= 0 && share <= 1) values[name] = range[0] + share * (range[1] - range[0]);
      }
      if ("x" in values && "y" in values) return { panel: layout.meta[number], values };
    }
    return null;
  };

  function create() {
    const frame = document.getElementById("figure");
    plot = frame.appendChild(page.element("div", "", ""));
    new ResizeObserver(() => {
      const { width, height } = plot.layout ?? {};
      const changed = Math.abs(width - frame.clientWidth) > 1 || Math.abs(height - frame.clientHeight) > 1;
      if (changed && frame.clientWidth && frame.clientHeight) window.Plotly.relayout(plot, { width: frame.clientWidth, height: frame.clientHeight });
      page.placeCursor();
    }).observe(frame);
  }

  page.draw = function (figure) {
    clearTimeout(waiting);
    if (!window.Plotly) return (waiting = setTimeout(() => page.draw(figure), 20));
    const first = !plot;
    if (first) create();
    const { clientWidth: width, clientHeight: height } = plot.parentElement;
    window.Plotly.react(plot, figure.data, { ...figure.layout, ...(width && height ? { width, height } : {}) }, CONFIG);
    if (first) plot.on("plotly_relayout", page.zoomed);
    page.placeCursor();
  };
})(window.metapop);
