// The Share dialog. It shows one view at a time: a function that returns the dialog's content.
(function (page) {
  const { element, session, store, stored, myStudies } = page;
  const { word, help, notice, dated, group, button, newTabLink, labelled, textBox, folded, copyButton, qrCode } = page.shareParts;
  const { lookLink, editLink, pageLink, largeLink, reachNotice, embedding, secretLink, stateLink } = page.shareParts;
  const MOUNTING_MS = 15;
  const WATCHING_MS = 300;
  // Refusals after which the study can still be stored under a new link.
  const COPY_HELPS = ["unknown", "key", "full"];

  const content = element("div", "stack", "", { tabindex: "-1" });
  const outcome = element("div", "stack", "", { id: "share-outcome", role: "alert" });
  let busy = false;
  let shownView = null;

  function show(view, ...news) {
    page.set("share-dialog", { opened: true, fullScreen: view === projectorView });
    shownView = view;
    outcome.replaceChildren(...news);
    content.replaceChildren(outcome, ...view().filter(Boolean));
    mount();
  }

  // Mantine makes the dialog's body anew each time that it opens.
  function mount() {
    const body = document.getElementById("share-body");
    if (!body) return setTimeout(mount, MOUNTING_MS);
    if (!content.isConnected) body.append(content);
    (content.querySelector("[data-autofocus]") ?? content).focus({ preventScroll: true });
    body.closest("[role=dialog]").scrollTop = 0;
  }

  const primary = (label, action) => button(label, action, "primary");
  const back = () => button(word("back"), () => show(mainView));
  const cancel = () => button(word("cancel"), () => page.set("share-dialog", { opened: false }));
  const placesWarning = () => [notice(word("places")), help(word("insteadOfSharing"))];
  const heading = (text) => element("h3", "", text);
  const done = (text) => element("p", "done", text);

  function download() {
    // Saving then asks a question of its own, which this dialog would cover.
    const made = button(word("download"), () => stored.isOutsideSteps() && page.set("share-dialog", { opened: false }));
    made.dataset.download = "study";
    return made;
  }

  function refusalNews(refusal) {
    const copy = stored.current() && COPY_HELPS.includes(refusal.problem) && button(word("saveCopy"), () => show(copyView));
    return [element("p", "problem", refusal.message), element("p", "", word("workIsSafe")), group("row", download(), copy)];
  }

  // A turn that is held up says why on the page, which the dialog covers.
  function showHoldUp(waiting) {
    const { offline } = page.settings.words;
    const refused = session.waiting.length && document.querySelector("#alert span")?.textContent;
    const reason = refused || (document.getElementById("status").textContent === offline && offline);
    if (reason && waiting.textContent !== reason) Object.assign(waiting, { className: "problem", textContent: reason });
  }

  // One request at a time, so that a double click stores one study. `work` shows its own success.
  async function attempt(work, refused = (refusal) => outcome.replaceChildren(...refusalNews(refusal))) {
    if (busy) return page.refresh();
    busy = true;
    const waiting = help(word("working"));
    outcome.replaceChildren(waiting);
    const watch = setInterval(() => showHoldUp(waiting), WATCHING_MS);
    try {
      await work();
    } catch (refusal) {
      refused(refusal);
      outcome.scrollIntoView({ block: "nearest" });
    } finally {
      busy = false;
      clearInterval(watch);
    }
  }

  // Storing a new study.

  const nameBox = (title) => textBox(word("name"), title, { id: "study-name", required: "", pattern: ".*\\S.*", maxlength: page.settings.longestTexts.title, "data-autofocus": "" });

  function outsideSteps() {
    if (!stored.isOutsideSteps()) return [];
    const update = button(word("updateStep"), () =>
      attempt(async () => {
        page.edit("study:update");
        await page.study.settled();
        show(shownView);
      }),
    );
    return [notice(word("outsideSteps")), group("row", update)];
  }

  function namingForm(title, explanation, label) {
    const places = page.study.hasPlaces();
    const name = nameBox(title);
    const confirm = element("button", "action primary", places ? word("shareWithPlaces") : label);
    const form = element("form", "stack", "");
    const warnings = [reachNotice("willBeOnlyHere"), ...(places ? placesWarning() : [])].filter(Boolean);
    const otherWays = [warnings.length > 0 && download(), stored.current() ? back() : cancel()];
    form.append(name, element("p", "", explanation), ...outsideSteps(), ...warnings, group("row", confirm, ...otherWays));
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      attempt(async () => {
        await page.study.rename(name.lastChild.value.trim());
        await stored.create();
        show(mainView, done(word("storedNow")));
      });
    });
    return form;
  }

  const copyView = () => [heading(word("saveCopy")), namingForm(word("copyOf", { title: page.study.title() }), word("copyHelp"), word("storeCopy"))];

  // Saving a version.

  // `quietly` opens the dialog only for a question or a refusal.
  function save({ base, placesAgreed, quietly } = {}) {
    if (stored.addsPlaces() && !placesAgreed) return show(() => placesView(base));
    const saving = async () => {
      await stored.save(base);
      if (!quietly) show(mainView, done(word("savedAs", stored.current())));
    };
    attempt(saving, (refusal) => (refusal.latest ? show(() => conflictView(refusal.latest, placesAgreed)) : show(mainView, ...refusalNews(refusal))));
  }

  const placesView = (base) => [heading(word("newPlaces")), ...placesWarning(), group("row", primary(word("shareWithPlaces"), () => save({ base, placesAgreed: true })), download(), back())];

  function conflictView(latest, placesAgreed) {
    const { id, version } = stored.current();
    const choice = (control, explanation) => group("choice", control, help(explanation));
    return [
      heading(word("conflict")),
      element("p", "", word("conflictHelp", { version, latest })),
      choice(newTabLink(word("lookAtTheirs"), pageLink(inThisLanguage({ s: id, version: latest })), "action"), word("inNewTab")),
      choice(button(word("saveMine"), () => save({ base: latest, placesAgreed })), word("saveMineHelp")),
      choice(button(word("saveMineAsCopy"), () => show(copyView)), word("copyHelp")),
      choice(download(), word("downloadHelp")),
    ];
  }

  // Versions.

  const inThisLanguage = (query) => ({ ...query, lang: page.settings.language });

  async function versionList() {
    const current = stored.current();
    const versions = (await store.versions(current)).sort((first, second) => second.version - first.version);
    const latest = versions[0].version;
    const rows = versions.map(({ version, saved_at: time, title }) => {
      const look = newTabLink(word("version", { version }), pageLink(inThisLanguage({ s: current.id, version })));
      const restore = version !== latest && button(word("restore"), () => show(() => restoreView(version, latest)));
      if (restore) restore.setAttribute("aria-label", word("restoreVersion", { version }));
      return group("entry", group("", look, help(`${dated(time)} · ${title}`)), restore || element("span", "badge", word("newest")));
    });
    return [help(word("versionsHelp")), ...rows];
  }

  function restoreView(version, latest) {
    const restoring = async () => {
      await stored.restore(version, latest);
      show(mainView, done(word("restored", { old: version, version: stored.current().version })));
    };
    const refused = (refusal) => {
      if (refusal.latest) show(() => restoreView(version, refusal.latest), notice(word("savedMeanwhile", refusal)));
      else outcome.replaceChildren(...refusalNews(refusal));
    };
    const unsaved = stored.isUnsaved();
    return [
      heading(word("restoreVersion", { version })),
      element("p", "", word("restoreHelp")),
      unsaved && notice(word("replacesUnsaved")),
      group("row", primary(word("restore"), () => attempt(restoring, refused)), unsaved && download(), back()),
    ];
  }

  function deleteView() {
    const deleting = async () => {
      await stored.delete();
      show(mainView, done(word("deleted")));
    };
    return [
      heading(word("deleteQuestion", { title: page.study.title() })),
      element("p", "", word("deleteHelp")),
      group("row", back(), download(), button(word("deleteAll"), () => attempt(deleting), "danger")),
    ];
  }

  // "My studies".

  function myStudyList() {
    const rows = myStudies.all().map((study) => {
      const title = study.title || word("untitled");
      const link = newTabLink(title, pageLink(inThisLanguage({ s: study.id })));
      // Without storage, the new tab can learn the key only from its address.
      if (!myStudies.lasts(study.id)) {
        link.addEventListener("click", (event) => {
          event.preventDefault();
          window.open(editLink(study), "_blank", "noopener");
        });
      }
      const forget = button(word("forget"), () => show(() => forgetView(study, title)));
      forget.setAttribute("aria-label", word("forgetStudy", { title }));
      return group("entry", group("", link, help(dated(study.at))), forget);
    });
    return [help(word(rows.length ? "myStudiesHelp" : "noStudies")), ...rows];
  }

  function forgetView(study, title) {
    const forget = () => {
      stored.forget(study.id);
      show(mainView);
    };
    return [heading(word("forgetStudy", { title })), element("p", "", word("forgetHelp")), group("row", back(), copyButton(word("copyEditLink"), editLink(study)), button(word("forget"), forget, "danger"))];
  }

  // The links of a stored study.

  let atThisStep = false;
  const linkedStep = () => (atThisStep ? page.study.step() : 0);

  function projectorView() {
    const address = lookLink(stored.current().id, linkedStep());
    return [group("projector", largeLink(address), qrCode(address), back())];
  }

  function stepChoice() {
    const box = Object.assign(element("input", "", "", { type: "checkbox", id: "at-this-step" }), { checked: atThisStep });
    box.addEventListener("change", () => {
      atThisStep = box.checked;
      show(mainView);
      document.getElementById("at-this-step").focus();
    });
    return labelled(word("atStep", { step: page.study.step() + 1 }), box);
  }

  function editorPart(current) {
    const unsaved = stored.isUnsaved();
    const saving = unsaved && group("stack", notice(word("unsavedHelp", current)), group("row", primary(word("saveVersion"), () => save())));
    const others = group("row", button(word("rename"), () => show(renameView)), button(word("saveCopy"), () => show(copyView)), button(word("delete"), () => show(deleteView)));
    return [...outsideSteps(), saving, secretLink(current), others];
  }

  function renameView() {
    const name = nameBox(page.study.title());
    const form = element("form", "stack", "");
    form.append(name, group("row", element("button", "action primary", word("saveVersion")), back()));
    form.addEventListener("submit", async (event) => {
      event.preventDefault();
      await attempt(() => page.study.rename(name.lastChild.value.trim()));
      if (page.study.title() === name.lastChild.value.trim()) save();
    });
    return [form];
  }

  const readerPart = () => [element("p", "", word("readerHelp")), (stored.isUnsaved() || stored.isOutsideSteps()) && notice(word("readerChanges")), group("row", button(word("saveCopy"), () => show(copyView)), download())];

  function linksOf(current) {
    const address = lookLink(current.id, linkedStep());
    const tools = group("row", copyButton(word("copyLink"), address), button(word("enlarge"), () => show(projectorView)), page.study.step() > 0 && stepChoice());
    return [
      heading(word("lookLink", { title: page.study.title() || word("untitled") })),
      largeLink(address),
      group("beside", group("stack", tools, reachNotice(), ...(current.key ? editorPart(current) : readerPart())), qrCode(address)),
      folded(word("embed"), () => embedding(pageLink({ s: current.id, step: linkedStep() + 1 }))),
      current.key && folded(word("versions"), versionList),
    ];
  }

  function mainView() {
    const current = stored.current();
    // While a step asks, the scenario's title could be the answer.
    const isAsking = document.documentElement.classList.contains("asking");
    const title = page.study.title() || (!isAsking && session.state.scenario.title) || "";
    return [
      ...(current ? linksOf(current) : [namingForm(title, word("storeHelp"), word("store"))]),
      session.link && folded(word("stateLink"), stateLink),
      folded(word("myStudies"), myStudyList),
    ];
  }

  page.share = {
    async open() {
      await page.study.settled();
      if (session.state) show(mainView);
    },
    save: () => page.study.whenInSteps(() => save({ quietly: true })),
    restore: (version, latest) => show(() => restoreView(version, latest)),
  };
})(window.metapop);
