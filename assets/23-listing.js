// The ranked patches: sorted here, and linked to the drawing.
(function (page) {
  const { element } = page;
  const MOST_ROWS = 300;
  const graph = () => page.graph();
  let listing = null;
  let order = null;

  function point(site) {
    for (const [curveNumber, { customdata }] of (graph()?.data ?? []).entries()) {
      const pointNumber = Array.isArray(customdata) ? customdata.findIndex((key) => key?.site === site) : -1;
      if (pointNumber >= 0) return window.Plotly.Fx.hover(graph(), [{ curveNumber, pointNumber }]);
    }
  }

  const unpoint = () => graph() && window.Plotly.Fx.unhover(graph());

  function sorted() {
    const rows = listing.rows.map(([site, mark, name, values, words], rank) => ({ site, keys: [rank, name, ...values], cells: [mark, name, ...words] }));
    if (!order || order.column > listing.head.length) return rows;
    // A missing value sorts below 0.
    const compare = (a, b) => (typeof a === "string" ? a.localeCompare(b, undefined, { numeric: true }) : (a ?? -Number.MAX_VALUE) - (b ?? -Number.MAX_VALUE));
    return rows.sort((a, b) => order.way * compare(a.keys[order.column], b.keys[order.column]));
  }

  function heading(label, column) {
    const cell = element("th", "", "", { scope: "col" });
    if (order?.column === column) cell.setAttribute("aria-sort", order.way > 0 ? "ascending" : "descending");
    cell.appendChild(element("button", "", label, { "data-focus": `column-${column}` })).addEventListener("click", () => {
      order = { column, way: order?.column === column ? -order.way : column > 1 ? -1 : 1 };
      draw();
      document.querySelectorAll("#listing th button")[column].focus();
    });
    return cell;
  }

  // In a reserve a click keeps a patch. Otherwise it removes a patch or a link, or brings it back.
  const keeps = (site) => listing?.kept && site && !listing.removed.includes(site);
  page.pick = (key) => (keeps(key.site) ? page.edit("keep", key.site) : page.edit("pick", key));

  function rowControl(site, name) {
    const { words } = page.settings;
    if (keeps(site)) {
      const box = element("input", "", "", { type: "checkbox", "aria-label": `${words.keep}: ${name}` });
      box.checked = listing.kept.includes(site);
      return box;
    }
    const label = listing.removed.includes(site) ? words.restore : words.remove;
    return element("button", "offer", label, { "aria-label": `${label}: ${name}` });
  }

  function row({ site, cells }) {
    const removed = listing.removed.includes(site);
    const line = element("tr", removed ? "removed" : "", "", { "data-site": site });
    line.append(...cells.map((cell, column) => element("td", "", removed && column !== 1 ? "–" : cell)));
    line.cells[1].title = cells[1];
    const control = rowControl(site, cells[1]);
    control.dataset.focus = `site-${site}`;
    control.addEventListener("click", () => page.pick({ site }));
    const cell = line.appendChild(element("td", "", ""));
    // A label lets a tick box be as large as a finger needs.
    (control.type === "checkbox" ? cell.appendChild(element("label", "", "")) : cell).append(control);
    for (const event of ["pointerenter", "focusin"]) line.addEventListener(event, () => point(site));
    for (const event of ["pointerleave", "focusout"]) line.addEventListener(event, unpoint);
    return line;
  }

  // The arrows of the map, for a keyboard. `chosen` outlasts a sharper result.
  function linkRemover(chosen) {
    const { words } = page.settings;
    const menu = element("select", "", "", { "aria-label": words.chooseLink, "data-focus": "link" });
    menu.append(new Option(words.chooseLink, ""), ...listing.links.map(([name, key]) => new Option(name, JSON.stringify(key))));
    menu.value = chosen;
    if (!menu.value) menu.value = "";
    const button = element("button", "offer", words.removeLink, { "data-focus": "remove-link" });
    button.addEventListener("click", () => (menu.value ? page.pick(JSON.parse(menu.value)) : menu.focus()));
    const line = element("div", "row links", "");
    line.append(menu, button);
    return line;
  }

  function buttons() {
    const line = element("div", "row", "");
    for (const [label, form] of listing.downloads) line.append(element("button", "action", label, { "data-download": form, "data-focus": form }));
    if (listing.next_step) {
      const [label, edit, value] = listing.next_step;
      line.append(element("button", "action", label, { "data-edit": edit, "data-value": value, "data-focus": "next", "aria-current": "true" }));
    }
    if (listing.rows.length > MOST_ROWS) line.append(element("span", "help", page.settings.words.moreRows));
    return line;
  }

  function draw() {
    const place = document.getElementById("listing");
    const focused = place.contains(document.activeElement) && document.activeElement.dataset.focus;
    const scrolled = place.querySelector(".table")?.scrollTop ?? 0;
    const table = element("table", "", "");
    const overControls = listing.kept ? element("th", "", page.settings.words.keep, { scope: "col" }) : element("td", "", "");
    table.createTHead().insertRow().append(...[listing.corner, ...listing.head].map(heading), overControls);
    table.createTBody().append(...sorted().slice(0, MOST_ROWS).map(row));
    const scroller = element("div", "table", "");
    scroller.append(table);
    const links = listing.links.length ? [linkRemover(place.querySelector("select")?.value ?? "")] : [];
    place.replaceChildren(scroller, ...links, buttons());
    scroller.scrollTop = scrolled;
    if (focused) place.querySelector(`[data-focus="${focused}"]`)?.focus({ preventScroll: true });
  }

  page.showListing = function (newListing) {
    if (listing) unpoint();
    // Another kind of list begins at its top, in its own order.
    if (listing?.corner !== newListing?.corner) {
      order = null;
      document.querySelector("#listing .table")?.scrollTo(0, 0);
    }
    listing = newListing;
    page.flag("listed", listing);
    if (listing) draw();
  };

  page.markRow = function (site) {
    for (const line of document.querySelectorAll("#listing tbody tr")) {
      if (!line.classList.toggle("marked", Number(line.dataset.site) === site)) continue;
      const scroller = line.closest(".table");
      if (line.offsetTop < scroller.scrollTop + 30 || line.offsetTop > scroller.scrollTop + scroller.clientHeight - 30) scroller.scrollTop = line.offsetTop - 60;
    }
  };
})(window.metapop);
