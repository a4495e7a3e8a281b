// Playing a run's frames, with no further word from the server.
(function (page) {
  const byId = (id) => document.getElementById(id);
  const { element, session } = page;
  const PATCHES_PER_SECOND = 2.5;
  const LATTICE_PER_SECOND = 12;
  const PAINT_MS = 30;
  const QUIET_MS = 150;
  // In a smaller picture, names would hide the patches.
  const LEAST_NAMED_SIDE = 160;
  const calm = matchMedia("(prefers-reduced-motion: reduce)");
  const player = (page.player = { running: !calm.matches, time: 0 });
  let movie = null;
  let stage = null;
  let parts = null;
  let backdrop = null;
  let painted = {};
  let looping = false;
  let quietUntil = 0;

  const graph = () => page.graph();
  page.playsTime = () => Boolean(movie) && (page.widgets.get("choice option:play")?.value ?? "frame") === "frame";

  function palette(colours) {
    const stops = colours.map((hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16)));
    return Array.from({ length: 256 }, (_, level) => {
      const place = (level / 255) * (stops.length - 1);
      const low = Math.min(Math.floor(place), stops.length - 2);
      return stops[low].map((value, channel) => Math.round(value + (place - low) * (stops[low + 1][channel] - value)));
    });
  }

  function build() {
    const { words } = page.settings;
    const canvas = element("canvas", "", "", { role: "img", "aria-label": words.patches });
    const scrubber = element("input", "", "", { type: "range", min: 0, step: 1, "aria-label": words.time });
    const clock = element("span", "clock", "");
    scrubber.addEventListener("input", () => {
      Object.assign(player, { running: false, time: Number(scrubber.value) });
      page.showStatus();
      paint();
    });
    const frame = element("div", "canvas", "");
    const below = element("div", "row", "");
    frame.append(canvas);
    below.append(scrubber, clock);
    byId("player").replaceChildren(frame, below);
    new ResizeObserver(() => page.repaint()).observe(frame);
    parts = { canvas, scrubber, clock };
  }

  // The links, names and places, which stay as they are from frame to frame.
  function drawBackdrop() {
    const { clientWidth, clientHeight } = parts.canvas.parentElement;
    const [width, height] = [clientWidth, clientHeight].map((size) => Math.max(1, Math.round(size * devicePixelRatio)));
    Object.assign(parts.canvas, { width, height });
    const picture = Object.assign(document.createElement("canvas"), { width, height });
    if (!stage.points) return { picture };
    const count = stage.points.length;
    const extent = [0, 1].map((axis) => 2 * stage.points.reduce((most, point) => Math.max(most, Math.abs(point[axis])), 0.05));
    const side = Math.min(width / extent[0], height / extent[1]);
    const radius = Math.min(width, height) * (count > 2 ? Math.max(0.006, Math.min(0.07, 1.35 / count)) : 0.2);
    const names = Math.min(clientWidth, clientHeight) < LEAST_NAMED_SIDE ? [] : stage.names;
    const nameSize = 0.85 * parseFloat(getComputedStyle(parts.canvas).fontSize);
    const reach = side - (2.6 * radius + (names.length ? 2.2 * nameSize * devicePixelRatio : 0)) / Math.max(...extent);
    const places = stage.points.map(([x, y]) => [width / 2 + x * reach, height / 2 - y * reach]);
    const pen = picture.getContext("2d");
    pen.strokeStyle = pen.fillStyle = getComputedStyle(parts.clock).color;
    pen.globalAlpha = Math.min(0.5, 4 / Math.sqrt(stage.links.length + 1));
    pen.lineWidth = 0.7 * devicePixelRatio;
    pen.beginPath();
    for (const [from, to] of stage.links) {
      pen.moveTo(...places[from]);
      pen.lineTo(...places[to]);
    }
    pen.stroke();
    Object.assign(pen, { globalAlpha: 1, textAlign: "center", font: `${nameSize * devicePixelRatio}px system-ui, sans-serif` });
    names.forEach((name, site) => pen.fillText(name, places[site][0], places[site][1] - radius - 3));
    return { picture, places, radius };
  }

  function paintPatches(levelOf) {
    const { canvas } = parts;
    backdrop ??= drawBackdrop();
    const pen = canvas.getContext("2d");
    pen.clearRect(0, 0, canvas.width, canvas.height);
    if (!stage.points) return paintCells(pen, levelOf);
    pen.drawImage(backdrop.picture, 0, 0);
    pen.lineWidth = 2 * devicePixelRatio;
    backdrop.places.forEach(([x, y], site) => {
      const level = levelOf(site);
      pen.fillStyle = `rgb(${movie.palette[level]})`;
      pen.beginPath();
      pen.arc(x, y, backdrop.radius * Math.sqrt(0.06 + (0.94 * level) / 255), 0, 2 * Math.PI);
      pen.fill();
      if (!stage.colours.length) return;
      pen.strokeStyle = stage.colours[stage.groups[site]];
      pen.stroke();
    });
  }

  function paintCells(pen, levelOf) {
    const { rows, columns } = stage;
    const cells = new ImageData(columns, rows);
    for (let site = 0; site < rows * columns; site++) cells.data.set([...movie.palette[levelOf(site)], 255], 4 * site);
    const small = Object.assign(backdrop.picture, { width: columns, height: rows });
    small.getContext("2d").putImageData(cells, 0, 0);
    const { width, height } = pen.canvas;
    const cell = Math.min(width / columns, height / rows);
    const tall = Math.max(cell * rows, height / 8);
    pen.imageSmoothingEnabled = false;
    pen.drawImage(small, (width - cell * columns) / 2, (height - tall) / 2, cell * columns, tall);
  }

  // A lattice plays in the figure's own heatmaps.
  function paintFigure(frame) {
    const [, panels, sites] = movie.shape;
    const plot = graph();
    if (plot?.data?.length !== panels || painted.frame === frame) return;
    const z = movie.ranges.map(([low, high], panel) =>
      Array.from({ length: stage.rows }, (_, row) => {
        const first = (frame * panels + panel) * sites + row * stage.columns;
        return Array.from(movie.levels.subarray(first, first + stage.columns), (level) => low + (level / 255) * (high - low));
      }),
    );
    const titles = movie.titles.map((name, panel) => [`annotations[${panel}].text`, plot.layout.annotations[panel].text.replace(/\d+(<\/b>)$/, `${movie.first + frame}$1`)]);
    window.Plotly.update(plot, { z }, Object.fromEntries(titles));
  }

  function moveCursor(time) {
    const axis = graph()?.layout?.xaxis;
    const cursor = byId("cursor");
    if (!axis?.domain || !axis.range) return;
    const share = (movie.first + time - axis.range[0]) / (axis.range[1] - axis.range[0]);
    const { domain } = graph().layout.yaxis;
    const { clientWidth, clientHeight } = byId("plot");
    cursor.style.transform = `translate(${clientWidth * (axis.domain[0] + share * (axis.domain[1] - axis.domain[0]))}px, ${clientHeight * (1 - domain[1])}px)`;
    cursor.style.height = share >= 0 && share <= 1 ? `${clientHeight * (domain[1] - domain[0])}px` : 0;
  }

  function paint() {
    if (!movie || !stage) return;
    const [frames, , sites] = movie.shape;
    const frame = Math.min(Math.floor(player.time), frames - 1);
    if (movie.titles) paintFigure(frame);
    else {
      // Each generation holds still for a while, and then eases into the next.
      const moved = calm.matches || frame === frames - 1 ? 0 : Math.max(0, 2 * (player.time - frame) - 1);
      const eased = moved * moved * (3 - 2 * moved);
      if (painted.frame === frame && painted.eased === eased) return;
      const at = (site, later) => movie.levels[(frame + later) * sites + site];
      moveCursor(frame + eased);
      paintPatches((site) => (eased ? Math.round(at(site, 0) + eased * (at(site, 1) - at(site, 0))) : at(site, 0)));
      parts.clock.textContent = `${movie.clock} ${movie.first + frame}`;
      parts.scrubber.value = frame;
      painted.eased = eased;
    }
    painted.frame = frame;
  }

  function loop(before) {
    looping = Boolean(movie) && player.running;
    if (!looping) return;
    setTimeout(() => requestAnimationFrame((now) => {
      // While a change is on its way, the figure needs the time more.
      if (movie && player.running && page.playsTime() && !session.inFlight?.edits.length && now > quietUntil) {
        const [frames] = movie.shape;
        const speed = movie.titles ? LATTICE_PER_SECOND : Math.max(PATCHES_PER_SECOND, frames / 20);
        player.time = (player.time + (Math.min(Math.max(now - before, 0), 250) * speed) / 1000) % frames;
        paint();
      }
      loop(now);
    }), PAINT_MS - 10);
  }

  page.repaint = function () {
    [backdrop, painted] = [null, {}];
    if (!movie?.titles) paint();
  };

  // After the figure has changed. While time runs, the next frame sees to it.
  page.placeCursor = function () {
    if (movie && !movie.titles && !player.running) moveCursor(Math.floor(player.time));
  };

  page.toggleTime = function () {
    player.running = !player.running;
    // The link and the downloads follow the frame that a lattice stops at.
    if (!player.running && movie.titles) page.edit("option:frame", Math.floor(player.time));
    if (!looping) loop(performance.now());
  };

  page.showMovie = function (reply, edits) {
    const before = movie;
    quietUntil = performance.now() + QUIET_MS;
    movie = reply.movie;
    page.flag("playing-patches", movie && !movie.titles);
    page.flag("playing-lattice", movie?.titles);
    if (reply.stage) [stage, backdrop] = [reply.stage, null];
    if (!movie) return;
    if (!parts) build();
    movie.levels = Uint8Array.from(atob(movie.levels), (letter) => letter.charCodeAt(0));
    movie.palette = before?.palette ?? palette(movie.colours);
    parts.scrubber.max = movie.shape[0] - 1;
    const chosen = edits.some(([key]) => key === "option:frame");
    // A dragged slider must not send time back to the start again and again.
    const fresh = !before || edits.some(([key]) => key !== "tick" && !page.dragged.has(key));
    if (movie.titles && (fresh || chosen)) player.time = session.state.options.lattice?.frame ?? 0;
    else if (fresh) player.time = 0;
    if (movie.titles && (chosen || (fresh && player.time))) player.running = false;
    player.time %= movie.shape[0];
    painted = {};
    if (!movie.titles) paint();
    if (!looping) loop(performance.now());
  };
})(window.metapop);
