// The dialog that sizes a figure for a paper. Its frame is metapop_dash/dashboard/page/figure_dialog.py.
(function (page) {
  const { session } = page;
  const TYPING_MS = 250;
  let typing = null;

  page.figureChosen = function (width, millimetres, fontSize, title, form) {
    const options = { width: width === "other" ? millimetres : width, font_size: fontSize, title };
    const changed = page.figureFile && JSON.stringify(options) !== JSON.stringify(page.figureFile.options);
    page.figureFile = { form, options };
    if (!changed) return;
    clearTimeout(typing);
    typing = setTimeout(() => page.set("figure-choices", { data: options }), TYPING_MS);
  };

  page.openFigureDialog = function () {
    // The click may be what committed a typed value.
    if (session.waiting.length || session.inFlight?.edits.length) return setTimeout(page.openFigureDialog, 50);
    page.set("figure-view", { data: { state: session.state, tab: session.tab, serial: Date.now(), figure: page.figureFile.options } });
    page.set("figure-dialog", { opened: true });
  };
})(window.metapop);
