// The views, under the questions that they answer. A narrow screen gets them as one list.
(function (page) {
  const { element, fill } = page;
  const root = document.documentElement;
  const opening = (name) => ({ "data-edit": "view", "data-value": name });

  function viewButton({ name, label, why_not: whyNot }, current) {
    const button = element("button", whyNot ? "view unfit" : "view", label, { ...opening(name), "aria-current": name === current });
    if (whyNot) {
      button.title = whyNot;
      button.append(element("small", "", ` (${page.settings.words.notHere})`));
    }
    return button;
  }

  function asList(questions, current) {
    const list = element("select", "", "", { "aria-label": page.settings.words.views });
    for (const { question, views } of questions) {
      const group = list.appendChild(element("optgroup", "", "", { label: question }));
      for (const { name, label, why_not: whyNot } of views) {
        group.append(new Option(whyNot ? `${label} (${page.settings.words.notHere})` : label, name, false, name === current));
      }
    }
    list.addEventListener("change", () => page.edit("view", list.value));
    return list;
  }

  function build([questions, current]) {
    const asked = questions.find(({ views }) => views.some(({ name }) => name === current));
    const first = element("div", "questions", "");
    for (const each of questions) {
      const { name } = each.views.find((view) => !view.why_not) ?? each.views[0];
      first.append(element("button", "", each.question, { ...opening(name), "aria-current": each === asked }));
    }
    const second = element("div", "views", "");
    second.append(...(asked?.views ?? []).map((view) => viewButton(view, current)));
    const shortcuts = questions.filter((each) => each !== asked).flatMap(({ views }) => views.filter((view) => view.shortcut));
    second.append(element("span", "also", page.settings.words.also), ...shortcuts.map((view) => viewButton(view, current)));
    return [first, second, asList(questions, current)];
  }

  page.showViews = function ({ questions, view }) {
    const tabs = document.getElementById("tabs");
    const focused = tabs.contains(document.activeElement) && document.activeElement;
    const row = focused?.parentElement?.className;
    fill("tabs", [questions, view], build);
    if (focused && !focused.isConnected) tabs.querySelector(row ? `.${row} [aria-current=true]` : "select")?.focus();
    const place = ["gallery", "verify"].includes(view) ? view : "explore";
    const figure = place === "gallery" && page.session.state.options.gallery?.figure;
    if (root.dataset.place !== place) document.querySelector("aside").scrollTop = 0;
    if (root.dataset.view !== view || root.classList.contains("one-figure") !== Boolean(figure)) {
      for (const scroller of document.querySelectorAll("main, #view")) scroller.scrollTop = 0;
    }
    Object.assign(root.dataset, { place, view });
    page.flag("one-figure", figure);
    for (const button of document.querySelectorAll("header nav [data-edit]")) {
      button.setAttribute("aria-current", button.dataset.value === place);
    }
  };
})(window.metapop);
