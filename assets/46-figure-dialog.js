// The dialog that sizes a figure for a paper. Its frame is metapop_dash/dashboard/page/figure_dialog.py.
(function (page) {
  const { session } = page;
  const TYPING_MS = 250;
  const WAITING_MS = 700;
  let timer = null;
  // The caption and the methods are asked for once, when the view has finished.
  let hasWords = false;

  const message = () => ({ state: session.state, tab: session.tab, serial: Date.now() });
  const askForPreview = () => page.set("figure-request", { data: { ...message(), figure: page.figureChoices } });

  function previewAfter(delay) {
    clearTimeout(timer);
    timer = setTimeout(() => document.getElementById("figure-preview") && askForPreview(), delay);
  }

  // Downloads of the figure and of its script take these along.
  page.figureChosen = function (width, millimetres, fontSize, title, form) {
    const before = page.figureChoices;
    page.figureChoices = { width: width === "other" ? millimetres : width, font_size: fontSize, title, form };
    // Every format looks the same.
    if (before?.form === form) previewAfter(TYPING_MS);
  };

  page.figurePreviewed = function (shown) {
    const kind = shown?.[0]?.props.className;
    page.set("figure-save", { disabled: ["waiting", "problem"].includes(kind) });
    if (kind === "waiting") previewAfter(WAITING_MS);
    else if (shown?.length && !hasWords) {
      hasWords = true;
      page.set("figure-view", { data: message() });
    }
  };

  page.openFigureDialog = function () {
    // The click may be what committed a typed value.
    if (session.waiting.length || session.inFlight?.edits.length) return setTimeout(page.openFigureDialog, 50);
    // A sweep that plays on would leave the preview behind.
    session.playing = false;
    page.showStatus();
    page.set("figure-preview", { children: [] });
    page.set("figure-words", { children: [] });
    hasWords = false;
    askForPreview();
    page.set("figure-dialog", { opened: true });
  };
})(window.metapop);
