// Drawing the figure.
(function (page) {
  const CONFIG = { displayModeBar: false, showSendToCloud: false, doubleClick: false, showTips: false, showAxisRangeEntryBoxes: false };
  let plot = null;
  let waiting = null;

  function create() {
    const frame = document.getElementById("figure");
    plot = frame.appendChild(page.element("div", "", ""));
    new ResizeObserver(() => {
      const { width, height } = plot.layout ?? {};
      const changed = Math.abs(width - frame.clientWidth) > 1 || Math.abs(height - frame.clientHeight) > 1;
      if (changed && frame.clientWidth && frame.clientHeight) window.Plotly.relayout(plot, { width: frame.clientWidth, height: frame.clientHeight });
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
  };
})(window.metapop);
