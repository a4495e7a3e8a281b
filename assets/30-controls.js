// Turning what a user does into edits, which 10-session.js sends to the server.
// A slider's move starts in watchSliders. metapop_dash/dashboard/page/turn.py tells its whole way.
(function (page) {
  const byId = (id) => document.getElementById(id);
  const root = document.documentElement;
  const { session } = page;
  const THEME = "metapop-theme";
  const CLICK_PIXELS = 4;
  const RESIZE_PIXELS = 12;
  const USUAL_HEIGHT = 480;
  // As in phone.css.
  const PHONE = matchMedia("(max-width: 860px)");
  const ENDS = ["low", "high"];
  let size = {};
  let touched = null;
  let noteSaved = null;

  // The room for the figure. One that asked for more must not be measured by what it was given.
  function measure() {
    const plot = byId("plot");
    const view = byId("view");
    const width = Math.max(200, plot.clientWidth || view.clientWidth);
    if (!plot.clientHeight) return { width, height: USUAL_HEIGHT };
    // Before the first reply, the verdict, tabs and options have yet to take their room.
    const coming = root.classList.contains("started") ? 0 : 75;
    if (PHONE.matches) {
      // There it has what is left above the sheet of controls, and the rest scrolls.
      const main = document.querySelector("main");
      const above = plot.getBoundingClientRect().top + main.scrollTop;
      return { width, height: Math.round(Math.max(0, main.getBoundingClientRect().bottom - above - coming)) };
    }
    if (plot.style.maxHeight) return { width, height: byId("stage").clientHeight };
    if (!parseFloat(plot.style.minHeight)) return { width, height: plot.clientHeight - coming };
    const least = parseFloat(getComputedStyle(byId("stage")).minHeight);
    return { width, height: Math.round(Math.max(least, plot.clientHeight - (view.scrollHeight - view.clientHeight))) };
  }

  function outgrown() {
    const now = measure();
    return !(Math.abs(now.width - size.width) < RESIZE_PIXELS && Math.abs(now.height - size.height) < RESIZE_PIXELS);
  }

  page.outgrown = outgrown;

  page.look = function () {
    if (outgrown()) size = measure();
    // A phone's figure is as high as it was drawn, where a wider screen's fills the stage.
    byId("plot").style.setProperty("--room", `${size.height}px`);
    return { ...size, dark: root.dataset.theme === "dark", presenting: root.classList.contains("presenting") };
  };

  let sizeTimer = null;
  page.checkSize = function () {
    clearTimeout(sizeTimer);
    sizeTimer = setTimeout(() => session.state && outgrown() && page.refresh(), 120);
  };

  page.changed = function () {
    for (const { prop_id: place, value } of window.dash_clientside.callback_context.triggered) {
      if (!place.startsWith("{")) continue;
      const { kind, key } = JSON.parse(place.slice(0, place.lastIndexOf(".")));
      moved(kind, key, value);
    }
  };

  // Dash would pass a slider's value on only after visiting every component.
  function watchSliders() {
    new MutationObserver((changes) => {
      for (const { target } of changes) {
        const key = target.closest("[data-field]")?.dataset.field;
        if (key && target.closest(".mantine-Slider-root") === touched) moved("slider", key, Number(target.getAttribute("aria-valuenow")));
      }
    }).observe(byId("page"), { subtree: true, attributeFilter: ["aria-valuenow"] });
    for (const name of ["pointerdown", "keydown"]) {
      document.addEventListener(name, ({ target, ctrlKey, metaKey }) => (touched = ctrlKey || metaKey ? null : target.closest(".mantine-Slider-root")), true);
    }
    document.addEventListener("pointerdown", ({ target }) => (page.holding = target.closest(".field-slider .mantine-Slider-root")), true);
    for (const name of ["pointerup", "pointercancel"]) document.addEventListener(name, page.letGo, true);
  }

  function moved(kind, key, value) {
    const known = page.widgets.get(`${kind} ${key}`);
    const property = kind === "switch" ? "checked" : "value";
    if (!known || value === undefined || value === null || String(known[property]) === String(value)) return;
    if (key === "kind" && ["matrix", "landscape"].includes(value)) {
      setTimeout(() => page.set({ kind, key }, known));
      return page.openFiles();
    }
    page.widgets.set(`${kind} ${key}`, { ...known, [property]: value });
    // A range names the ends that were moved, so that the other keeps all its digits.
    if (kind === "range") return page.edit(key, Object.fromEntries(ENDS.map((end, index) => [end, value[index]]).filter(([, at], index) => at !== known.value[index])));
    if (ENDS.includes(kind)) return page.edit(key, { [kind]: value });
    if (kind === "slider") page.dragged.add(key);
    else page.dragged.delete(key);
    page.edit(key, value, true);
  }

  page.zoomed = function (change) {
    const ranges = {};
    for (const [name, value] of Object.entries(change ?? {})) {
      const [, axis, number, end] = name.match(/^([xy])axis(\d*)\.range\[([01])\]$/) ?? [];
      const panel = axis && page.panels?.[number || 1];
      const target = panel?.[axis] ? axis : axis === "y" && panel?.picture && panel.x ? "density" : null;
      if (target) (ranges[target] ??= [])[end] = value;
    }
    // Dragging one end of an axis reports only that end.
    const whole = Object.entries(ranges).filter(([, ends]) => ends[0] !== undefined && ends[1] !== undefined);
    if (whole.length) page.edit("zoom", Object.fromEntries(whole));
  };

  // A patch, a link or an event carries a key, which says what a click on it does.
  let pickedAt = 0;
  function watchPoints() {
    const plot = page.graph();
    if (!plot?.on || plot.watched) return;
    plot.watched = true;
    const keyOf = ({ points }) => points.map((point) => point.customdata).find((key) => key && typeof key === "object");
    plot.on("plotly_hover", (event) => event.event && page.markRow(keyOf(event)?.site));
    plot.on("plotly_click", (event) => {
      const key = keyOf(event);
      if (!key || !(key.values || root.dataset.view === "patches")) return;
      pickedAt = performance.now();
      page.pick(key);
    });
  }

  // Plotly reports clicks only on data, and a diagram is mostly the space between its points.
  function watchClicks() {
    let pressed = null;
    byId("plot").addEventListener("pointerover", watchPoints);
    byId("plot").addEventListener("pointerdown", (event) => {
      watchPoints();
      pressed = event.button === 0 ? { x: event.clientX, y: event.clientY } : null;
    }, true);
    document.addEventListener("pointerup", (event) => {
      const down = pressed;
      pressed = null;
      if (!down || Math.hypot(event.clientX - down.x, event.clientY - down.y) > CLICK_PIXELS) return;
      const hit = page.panelAt(down.x, down.y);
      if (!hit) return;
      const point = Object.fromEntries(Object.entries(hit.values).filter(([axis]) => hit.panel[axis]));
      if (!Object.keys(point).length) return;
      if (!hit.panel.keys) page.edit("go", point);
      else setTimeout(() => performance.now() - pickedAt > 200 && page.edit("go", point), 60);
    }, true);
  }

  function setTheme(theme) {
    root.dataset.theme = theme;
    page.set("theme", { forceColorScheme: theme });
  }

  function withQuery(name, value) {
    const address = new URL(location.href);
    if (value) address.searchParams.set(name, value);
    else address.searchParams.delete(name);
    return address;
  }

  function stored(action) {
    try {
      return action(localStorage);
    } catch {
      return null;
    }
  }

  function pause(on) {
    session.paused = on;
    session.playing = false;
    page.refresh();
  }

  const actions = {
    undo: () => page.travel("past", "future"),
    redo: () => page.travel("future", "past"),
    cancel: () => pause(true),
    resume: () => pause(false),
    skip: () => (document.querySelector("#tabs .views [aria-current=true]") ?? byId("view")).focus(),
    glossary: () => page.set("glossary", { opened: true }),
    explain: (_, button) => button.setAttribute("aria-pressed", root.classList.toggle("explaining")),
    menu: (_, button) => button.setAttribute("aria-expanded", root.classList.toggle("menu-open")),
    dismiss: () => page.showProblem(null),
    play() {
      if (page.playsTime()) {
        page.toggleTime();
        return page.showStatus();
      }
      session.playing = !session.playing;
      page.showStatus();
      if (session.playing) page.edit("tick");
      else page.refresh();
    },
    theme() {
      setTheme(root.dataset.theme === "dark" ? "light" : "dark");
      stored((storage) => storage.setItem(THEME, root.dataset.theme));
      page.repaint();
      page.refresh();
    },
    present() {
      history.replaceState(history.state, "", withQuery("present", root.classList.toggle("presenting") && "1"));
      page.refresh();
    },
    async language(code) {
      await page.study.settled();
      if (!page.editorIsSound()) return;
      session.comingBack = page.writeAddress();
      history.replaceState(history.state, "", withQuery("lang", code));
      location.reload();
    },
    share: () => page.share.open(),
    figure: () => page.openFigureDialog(),
  };

  function download(form) {
    // A click on Save may be what committed a typed value.
    if (session.waiting.length || session.inFlight?.edits.length) return setTimeout(() => download(form), 50);
    if (form === "figure") return download(page.figureChoices.form);
    const request = (stock) => page.set("download-request", { data: { form, figure: page.figureChoices, state: session.state, stock, tab: session.tab, serial: Date.now() } });
    if (form === "report") return page.study.whenInSteps(page.downloadReport);
    if (form !== "study") return request({});
    page.study.whenInSteps(() => {
      noteSaved = page.study.saving();
      request(page.study.stock());
    });
  }

  page.downloaded = function (file) {
    if (file?.filename.endsWith(".study.json")) noteSaved();
  };

  function clicked(event) {
    const button = event.target.closest("[data-edit], [data-do], [data-download]");
    if (!button) return;
    const { edit, value, do: action, download: form } = button.dataset;
    if (action !== "menu" && root.classList.contains("menu-open")) actions.menu(null, document.querySelector("[data-do=menu]"));
    if (edit && edit !== "view") session.playing = false;
    if (edit === "view" && ["gallery", "verify"].includes(value)) session.playing = false;
    if (action) actions[action](value, button);
    else if (form) setTimeout(() => download(form), 60);
    else if (edit === "download") download(value);
    else if (edit === "import") page.openFiles();
    else page.edit(edit, value);
  }

  function pressed(event) {
    const { target, key } = event;
    const command = event.ctrlKey || event.metaKey;
    if (target.matches("textarea") && command && key === "Enter") target.blur();
    if (command && !target.matches("input, textarea") && ["z", "y"].includes(key.toLowerCase())) {
      event.preventDefault();
      actions[key.toLowerCase() === "y" || event.shiftKey ? "redo" : "undo"]();
    }
    if (target.matches("#tabs button") && ["ArrowLeft", "ArrowRight"].includes(key)) {
      const buttons = [...target.parentElement.querySelectorAll("button")];
      buttons[buttons.indexOf(target) + (key === "ArrowLeft" ? -1 : 1)]?.focus();
    }
  }

  // A phone's sheet shows only a few rows, and one of them should be a slider of a rate.
  // Once the reader has used the sheet, it stays where they leave it.
  let sheetIsUsed = false;
  function revealFirstSlider() {
    if (!PHONE.matches || sheetIsUsed || root.classList.contains("teaching")) return;
    const rate = byId("controls").querySelector('.field-slider[data-field*=".local."]');
    (rate ?? byId("controls").querySelector(".field-slider"))?.scrollIntoView({ block: "nearest" });
  }

  function watchSheet() {
    for (const use of ["pointerdown", "wheel", "focusin"]) {
      document.querySelector("aside").addEventListener(use, () => (sheetIsUsed = true), { passive: true });
    }
    new MutationObserver(revealFirstSlider).observe(byId("controls"), { childList: true, subtree: true });
    PHONE.addEventListener("change", () => {
      revealFirstSlider();
      byId("lesson").querySelector(".badge")?.scrollIntoView({ block: "nearest" });
    });
  }

  page.startControls = function () {
    const query = new URLSearchParams(location.search);
    // The first screen has the patches beside its figure, which must be measured with them there.
    root.classList.toggle("playing-patches", !location.hash && !query.has("s"));
    root.classList.toggle("embedded", query.has("embed"));
    root.classList.toggle("presenting", query.has("present"));
    const preferred = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
    setTheme(stored((storage) => storage.getItem(THEME)) ?? preferred);
    document.addEventListener("click", clicked, true);
    document.addEventListener("keydown", pressed);
    document.addEventListener("click", ({ target }) => {
      const section = target.closest("summary")?.parentElement;
      if (!section?.dataset.section) return;
      page.closed.set(section.dataset.section, section.open);
      if (!section.closest("#controls")) return;
      page.unfolded.add(section.dataset.section);
      if (!section.lastChild.hasChildNodes()) page.refresh();
    });
    const resizing = new ResizeObserver(page.checkSize);
    for (const part of [byId("plot"), document.querySelector("main")]) resizing.observe(part);
    watchSheet();
    watchClicks();
    watchSliders();
  };
})(window.metapop);
