// Putting a reply on the page. Text is only ever set as text.
(function (page) {
  const byId = (id) => document.getElementById(id);
  const { session } = page;
  const BOX_MS = 30;
  const BOXES = ["box", "low", "high"];
  const SECTIONS = ["controls", "options", "play"];

  // The last value of each widget, which tells a user's change from an echo of ours.
  page.widgets = new Map();
  page.dragged = new Set();
  page.closed = new Map();
  // A folded section has no widgets until it is first opened, since each one slows every turn.
  page.unfolded = new Set();
  // Typed equations that were refused stay in their box, each with its message.
  const drafts = new Map();
  let problem = null;
  let last = {};
  let lastEdited = null;

  function element(tag, className, text, marks = {}) {
    const made = Object.assign(document.createElement(tag), { className, textContent: text });
    for (const [name, value] of Object.entries(marks)) made.setAttribute(name, value);
    return made;
  }

  // Rebuilding only on a change keeps the keyboard's focus, and a screen reader quiet.
  function fill(id, data, build) {
    const described = JSON.stringify(data);
    if (byId(id).described === described) return;
    byId(id).described = described;
    byId(id).replaceChildren(...build(data));
  }

  function flag(name, on) {
    document.documentElement.classList.toggle(name, Boolean(on));
  }

  Object.assign(page, { element, fill, flag });

  const offer = ([label, key, value]) => element("button", "offer", label, { "data-edit": key, "data-value": value });

  function showBanner(banner) {
    if (!banner) return;
    byId("banner").className = banner.tone;
    fill("banner", banner, ({ headline, detail, numbers, offers, notes }) => {
      const words = element("div", "words", "");
      const second = element("p", "detail", `${detail.replace(/ ([=±]) /g, "\u00a0$1\u00a0")} `);
      second.append(...offers.map(offer));
      words.append(element("h2", "headline", headline), second);
      for (const [tone, text, noteOffers] of notes) {
        words.appendChild(element("p", `note ${tone}`, `${text} `)).append(...noteOffers.map(offer));
      }
      const list = element("dl", "numbers", "");
      for (const [name, value] of numbers) {
        list.appendChild(element("div", "", "")).append(element("dt", "", name), element("dd", "", value));
      }
      return numbers.length ? [words, list] : [words];
    });
  }

  function showAbout({ about, covers }) {
    fill("about", [about, covers], () => {
      if (!about) return [];
      const sentence = element("p", "", `${about} `);
      sentence.append(element("button", "offer", page.settings.words.terms, { "data-do": "glossary" }));
      return covers ? [sentence, element("span", "badge", covers)] : [sentence];
    });
  }

  function showValues(reply, edits) {
    const sliding = edits.length && edits.every(([key]) => key === "tick" || page.dragged.has(key));
    const unsent = new Set(session.waiting.map(([key]) => key));
    for (const [key, kinds] of Object.entries(reply.values)) {
      for (const [kind, props] of Object.entries(kinds)) {
        const name = `${kind} ${key}`;
        const known = page.widgets.get(name);
        const typing = BOXES.includes(kind) && (problem?.key === key || drafts.has(key));
        if (known && (typing || (unsent.has(key) && (kind !== "box" || !page.dragged.has(key))))) continue;
        // A slider's range must not move under the pointer.
        const wanted = ["slider", "range"].includes(kind) && known && (sliding || !edits.length) ? { ...known, value: props.value } : props;
        page.widgets.set(name, wanted);
        if (!known || JSON.stringify(known) === JSON.stringify(wanted)) continue;
        // A slider's box can wait until the figure has been painted.
        if (kind === "box" && sliding) requestAnimationFrame(() => setTimeout(() => page.widgets.has(name) && page.set({ kind, key }, page.widgets.get(name)), BOX_MS));
        else page.set({ kind, key }, wanted);
      }
    }
  }

  // Unfolding a section rebuilds the controls, and must not cost a refused text.
  function withDrafts(children) {
    return JSON.parse(JSON.stringify(children), (_, part) =>
      part?.id?.kind === "box" && drafts.has(part.id.key) ? { ...part, value: page.widgets.get(`box ${part.id.key}`).value } : part,
    );
  }

  // A slider that is rebuilt under the pointer would be let go, so its region waits.
  let heldRegion = null;
  page.letGo = function () {
    page.holding = null;
    if (!heldRegion) return;
    session.forget = heldRegion;
    heldRegion = null;
    page.refresh();
  };

  function showRegions(reply, edits) {
    // These rebuild the controls only for a slider's word or range, which must not cost a refused text.
    const onlyNumbers = edits.every(([key]) => /^(set:|unsure:|range:|sure$|keep_defaults$)/.test(key));
    for (const [region, children] of Object.entries(reply.regions)) {
      if (byId(region).contains(page.holding ?? null)) {
        heldRegion = region;
        continue;
      }
      const focused = byId(region).contains(document.activeElement) && document.activeElement;
      const { edit, value } = focused?.dataset ?? {};
      const section = focused && focused.matches("summary") && focused.parentElement.dataset.section;
      const field = focused && focused.closest("[data-field]")?.dataset.field;
      const label = focused && focused.getAttribute("aria-label");
      const isThumb = focused && focused.role === "slider";
      // A rebuilt widget starts from the value that it was built with.
      for (const [, key] of JSON.stringify(children).matchAll(/"data-field":("(?:[^"\\]|\\.)*")/g)) {
        if (onlyNumbers && drafts.has(JSON.parse(key))) continue;
        drafts.delete(JSON.parse(key));
        for (const kind of ["slider", "range", "choice", "switch", ...BOXES]) page.widgets.delete(`${kind} ${JSON.parse(key)}`);
      }
      page.set(region, { children: drafts.size ? withDrafts(children) : children });
      setTimeout(() => {
        for (const section of byId(region).querySelectorAll("details")) {
          if (page.closed.has(section.dataset.section)) section.open = !page.closed.get(section.dataset.section);
        }
        if (section) [...byId(region).querySelectorAll("details")].find((each) => each.dataset.section === section)?.firstChild.focus({ preventScroll: true });
        else if (focused && !focused.isConnected) refocus(region, edit, value, field, label, isThumb);
        if (SECTIONS.includes(region)) showProblem();
      }, 60);
    }
  }

  function refocus(region, edit, value, field, label, isThumb) {
    const all = [...byId(region).querySelectorAll(isThumb ? "[role=slider]" : "button, input:not([type=hidden]), textarea")];
    const same = (each) => (edit ? each.dataset.edit === edit && (each.dataset.value === value || each.hasAttribute("aria-pressed")) : each.closest("[data-field]")?.dataset.field === field);
    (all.find((each) => same(each) && each.getAttribute("aria-label") === label) ?? all.find(same) ?? all.find((each) => each.dataset.edit === "add_group") ?? all.at(-1))?.focus({ preventScroll: true });
  }

  function showProblem() {
    let placed = false;
    for (const field of document.querySelectorAll("[data-field]")) {
      const here = problem?.key === field.dataset.field && field.checkVisibility();
      const text = here ? problem.message : (drafts.get(field.dataset.field) ?? "");
      const slot = field.querySelector(".problem");
      if (slot.textContent !== text) {
        slot.textContent = text;
        field.querySelector("input:not([type=hidden]), textarea")?.setAttribute("aria-invalid", here);
      }
      placed ||= here;
    }
    flag("refused", placed);
    fill("alert", problem && !placed ? problem.message : "", (text) => (text ? [element("span", "", text), element("button", "action", page.settings.words.close, { "data-do": "dismiss" })] : []));
  }

  page.showProblem = function (newProblem) {
    problem = newProblem;
    showProblem();
  };

  page.showPending = (on) => flag("pending", on);

  page.say = (text) => fill("status", text, () => [text]);

  page.showOffline = () => page.say(page.settings.words.offline);

  page.showStatus = function () {
    const { words } = page.settings;
    const percent = last.progress ? `${Math.floor(100 * last.progress)}%` : "";
    page.say(last.waiting ? `${last.waiting} ${last.estimate || percent}` : last.clickable ? words.hint : "");
    byId("progress").value = last.progress ?? 0;
    flag("working", last.waiting && !session.paused);
    flag("paused", last.waiting && session.paused);
    flag("long-wait", last.waiting && (last.estimate || session.paused));
    const playing = page.playsTime() ? page.player.running : session.playing;
    if (byId("play-button").getAttribute("aria-pressed") !== String(playing)) {
      byId("play-button").setAttribute("aria-pressed", playing);
      byId("play-button").lastChild.textContent = playing ? words.pause : words.play;
    }
    document.querySelector("[data-do=undo]").disabled = !session.past.length;
    document.querySelector("[data-do=redo]").disabled = !session.future.length;
  };

  page.show = function (reply, edits) {
    const wasWaiting = last.waiting;
    last = reply;
    // A refused download has no control, and is over once the view is complete.
    if (edits.length || reply.problem || problem?.untilAnswered || (problem?.serial && !reply.waiting && wasWaiting)) problem = reply.problem;
    for (const [key] of edits) {
      if (["restore", "preset", "open", "link"].includes(key)) drafts.clear();
      drafts.delete(key);
    }
    if (/^(equations|fraction|lists):/.test(problem?.key)) drafts.set(problem.key, `${page.settings.words.unapplied} ${problem.message}`);
    if ("figure" in reply) {
      flag("no-figure", !reply.figure);
      if (reply.figure) {
        const { least_height: least, most_height: most } = reply.figure.layout.meta;
        Object.assign(byId("plot").style, { minHeight: `${least}px`, maxHeight: most ? `${most}px` : "" });
        byId("plot").setAttribute("aria-label", reply.described);
        page.panels = reply.figure.layout.meta;
      }
    }
    showRegions(reply, edits);
    showValues(reply, edits);
    showBanner(reply.banner);
    showAbout(reply);
    page.showViews(reply);
    if ("listing" in reply) page.showListing(reply.listing);
    if (reply.gallery) page.showGallery(reply.gallery);
    if ("movie" in reply) page.showMovie(reply, edits);
    showProblem();
    const notices = session.link || page.address.isStored() ? reply.notices : [...reply.notices, page.settings.words.unlinkable];
    // What the first move of a drag took away must not be forgotten by its second.
    const sameDrag = edits.every(([key]) => key === lastEdited && (key === "tick" || page.dragged.has(key)));
    lastEdited = edits.at(-1)?.[0] ?? lastEdited;
    page.editNotices = [...new Set([...(sameDrag ? (page.editNotices ?? []) : []), ...reply.edit_notices])];
    fill("notices", [...page.editNotices, ...notices], (texts) => texts.map((text) => element("p", "notice", text)));
    fill("scenario-title", session.state.options.page?.preset ? "" : reply.title, (text) => (text ? [text] : []));
    flag("asking", reply.asking);
    flag("teaching", reply.guided);
    page.showStudy(reply, edits);
    flag("stale", reply.stale);
    flag("clickable", reply.clickable);
    flag("started", true);
    page.showPending(session.waiting.length);
    page.showStatus();
    // Last, when everything around it has taken its room.
    if (reply.figure) page.draw(reply.figure);
    document.documentElement.dataset.turn = reply.serial;
    if (edits.length) page.checkSize();
  };
})(window.metapop);
