// The gallery's grid, with its search and filters.
(function (page) {
  const { element } = page;
  const RETRY_MS = 700;
  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  const root = document.documentElement;
  const inSight = new Set();
  let loading = false;

  // One at a time, since a browser has few connections and the page needs one of them.
  async function loadPictures() {
    if (loading) return;
    loading = true;
    while (inSight.size) {
      const [picture] = inSight;
      const { theme } = root.dataset;
      const response = await fetch(`thumbnails/${picture.dataset.name}.png?theme=${theme}`).catch(() => null);
      if (theme !== root.dataset.theme) continue;
      if (!response || response.status === 202) {
        await new Promise((resume) => setTimeout(resume, RETRY_MS));
        continue;
      }
      watcher.unobserve(picture);
      inSight.delete(picture);
      if (response.status !== 200) continue;
      URL.revokeObjectURL(picture.src);
      picture.src = URL.createObjectURL(await response.blob());
    }
    loading = false;
  }

  const watcher = new IntersectionObserver((changes) => {
    for (const { target, isIntersecting } of changes) inSight[isIntersecting ? "add" : "delete"](target);
    loadPictures();
  });

  // Each picture is fetched anew, for the other theme, once it is in sight.
  new MutationObserver(() => {
    for (const picture of document.querySelectorAll("#gallery .card img")) watcher.observe(picture);
  }).observe(root, { attributeFilter: ["data-theme"] });

  function card(entry) {
    const button = element("button", "card", "", { "data-edit": "figure", "data-value": entry.name, title: entry.see });
    const picture = element("img", "", "", { alt: "", "data-name": entry.name });
    button.append(picture, element("span", "", entry.title));
    watcher.observe(picture);
    return button;
  }

  function filter(all, choices) {
    const list = element("select", "", "", { "aria-label": all });
    list.append(new Option(all, ""), ...Object.entries(choices).map(([value, label]) => new Option(label, value)));
    return list;
  }

  page.showGallery = function ({ studies, kinds, cards }) {
    const { words } = page.settings;
    const search = element("input", "", "", { type: "search", placeholder: words.search, "aria-label": words.search });
    const [study, kind] = [filter(words.allStudies, studies), filter(words.allKinds, kinds)];
    const bar = element("div", "row", "");
    const grid = element("div", "cards", "");
    const nothing = element("p", "", "", { role: "status" });
    bar.append(search, study, kind);
    grid.append(...cards.map(card));
    bar.addEventListener("input", () => {
      const wanted = plain(search.value).split(/\s+/);
      cards.forEach((entry, index) => {
        const text = plain(`${entry.title} ${entry.see} ${studies[entry.study]}`);
        const chosen = ["", entry.study].includes(study.value) && ["", ...entry.kinds].includes(kind.value);
        grid.children[index].hidden = !chosen || !wanted.every((word) => text.includes(word));
      });
      nothing.textContent = grid.querySelector(".card:not([hidden])") ? "" : words.noFigures;
    });
    document.getElementById("gallery").replaceChildren(bar, nothing, grid);
  };
})(window.metapop);
