// The editor of a study. Each box sends its edit as it is left, before the click that left it.
// These are plain elements, so that they cost a slider nothing and no reply can undo typing.
(function (page) {
  const { element, fill } = page;
  const byId = (id) => document.getElementById(id);
  const FEWEST_CHOICES = 2;
  const word = (name, index) => page.settings.studyWords[name].replace("{number}", index + 1);
  const named = (name) => byId("editor").querySelector(`[data-name="${name}"]`);
  let sliders = [];

  function group(tag, className, ...parts) {
    const made = element(tag, className, "");
    made.append(...parts.filter(Boolean));
    return made;
  }

  // A text that the server would refuse must not be left behind, where it would be lost.
  page.editorIsSound = function () {
    for (const typed of byId("editor").querySelectorAll("textarea, input:not([type])")) {
      const [kind] = typed.dataset.name.split("-");
      const limit = page.settings.longestTexts[kind];
      const { length } = [...typed.value];
      const emptiness = kind === "choice" && !typed.value.trim() ? word("emptyChoice") : "";
      typed.setCustomValidity(length > limit ? word("tooLong").replace("{length}", length).replace("{limit}", limit) : emptiness);
      if (!typed.reportValidity()) return false;
    }
    return true;
  };

  // Whether the box that has the focus holds a text which is not yet in the study.
  page.isWriting = function () {
    const { known, value } = document.activeElement ?? {};
    return typeof known === "string" && known !== value;
  };

  // `sends` is the edit's key and value, or a function that makes it.
  function button(name, label, sends, marks = {}) {
    const made = element("button", "action", label, { "data-name": name, ...marks });
    made.addEventListener("click", () => (Array.isArray(sends) ? page.editorIsSound() && page.edit(...sends) : sends()));
    return made;
  }

  function input(tag, name, changed, marks = {}) {
    const made = element(tag, "", "", { "data-name": name, autocomplete: "off", ...marks });
    made.addEventListener("input", () => made.setCustomValidity(""));
    made.addEventListener("change", () => changed(made.value));
    return made;
  }

  const box = (tag, name, changed) => group("label", "box", element("span", "", word(name)), input(tag, name, changed));
  const write = (words) => page.edit("study:write", words);

  // Only what the server has changed, so that a text which it refused stays in its box.
  function showValues(values) {
    for (const [name, value] of Object.entries(values)) {
      const shown = named(name);
      if (shown.known === value) continue;
      const isBeingTyped = shown === document.activeElement && shown.known !== undefined && typeof value === "string";
      shown.known = value;
      if (!isBeingTyped) shown[typeof value === "string" ? "value" : "checked"] = value;
    }
  }

  function typedQuestion() {
    const rows = [...byId("editor").querySelectorAll(".choice")];
    const right = rows.findIndex((row) => row.querySelector("[type=radio]").checked);
    return { text: named("question").value, choices: rows.map((row) => row.children[1].value), answer: right < 0 ? null : right, explanation: named("explanation").value };
  }

  function withoutChoice(question, index) {
    const answer = question.answer === null || question.answer === index ? null : question.answer - (question.answer > index);
    return { ...question, choices: question.choices.filter((_, other) => other !== index), answer };
  }

  function questionForm(step, count) {
    const ask = (question) => write({ step, question });
    if (!count) return [group("div", "row", button("asking", word("ask"), () => ask({ text: "", choices: [word("yes"), word("no")] })))];
    const send = () => ask(typedQuestion());
    const radio = (name, label) => input("input", name, send, { type: "radio", name: "right-choice", "aria-label": label });
    const rows = Array.from({ length: count }, (_, index) =>
      group(
        "div",
        "choice",
        group("label", "tick", radio(`right-${index}`, word("isRight", index))),
        input("input", `choice-${index}`, send, { "aria-label": word("choice", index) }),
        count > FEWEST_CHOICES && button(`remove-${index}`, "×", () => ask(withoutChoice(typedQuestion(), index)), { "aria-label": word("removeChoice", index) }),
      ),
    );
    const addChoice = () => ask({ ...typedQuestion(), choices: [...typedQuestion().choices, word("choice", count)] });
    const noneRight = group("label", "tick", radio("right-none", word("noneRight")), word("noneRight"));
    return [
      box("textarea", "question", send),
      group("fieldset", "", element("legend", "", word("choices")), ...rows, noneRight),
      group("div", "row", button("add-choice", word("addChoice"), addChoice)),
      box("textarea", "explanation", send),
      group("div", "row", button("asking", word("unask"), () => ask(null))),
    ];
  }

  function questionValues(question) {
    if (!question) return {};
    const values = { question: question.text, explanation: question.explanation, "right-none": question.answer === null };
    question.choices.forEach((choice, index) => Object.assign(values, { [`choice-${index}`]: choice, [`right-${index}`]: question.answer === index }));
    return values;
  }

  function sliderTicks(step) {
    const ticked = () => sliders.filter((_, index) => named(`slider-${index}`).checked).map(([path]) => path);
    const send = () => write({ step, controls: ticked() });
    return sliders.map(([, label], index) => group("label", "tick", input("input", `slider-${index}`, send, { type: "checkbox" }), label));
  }

  function frame() {
    const part = (tag, id, className = "stack", marks = {}) => element(tag, className, "", { id, ...marks });
    return [
      group("div", "row spread", element("h2", "heading", word("heading")), button("done", word("done"), ["study:done"])),
      box("input", "title", (title) => write({ title })),
      box("textarea", "notes", (notes) => write({ notes })),
      part("ol", "editor-steps", "", { "aria-label": word("steps") }),
      group("div", "row", button("add", word("add"), ["study:add"]), button("update", word("update"), ["study:update"])),
      part("p", "editor-status", "", { role: "status" }),
      group("div", "row spread step", part("h3", "editor-step", "heading"), group("div", "row", ...stepTools())),
      part("div", "editor-caption"),
      part("div", "editor-question"),
      group("details", "", element("summary", "", word("sliders")), element("p", "help", word("aboutSliders")), part("div", "editor-sliders")),
      group("div", "row", button("preview", word("preview"), ["study:restart"])),
    ];
  }

  function stepTools() {
    const tool = (name, sign, sends) => button(name, sign, sends, { "aria-label": word(name), title: word(name) });
    return [tool("earlier", "↑", ["study:move", -1]), tool("later", "↓", ["study:move", 1]), button("delete", word("delete"), ["study:delete"])];
  }

  function showSteps({ steps, at, changed }) {
    fill("editor-steps", steps.length, () => steps.map((_, index) => group("li", "", button(`go-${index}`, "", ["study:go", index]))));
    steps.forEach((step, index) => {
      const entry = named(`go-${index}`);
      const label = `${index + 1}. ${step.caption || step.question?.text || word("step", index)}`;
      if (entry.textContent !== label) entry.textContent = label;
      entry.setAttribute("aria-current", index === at);
    });
    const status = changed ? `${word("changed")}.` : word("same");
    fill("editor-status", page.study.followsPage() && changed ? `${status} ${word("follows")}` : status, (text) => [text]);
    byId("editor-status").classList.toggle("notice", changed);
    named("earlier").disabled = at === 0;
    named("later").disabled = at === steps.length - 1;
    named("delete").disabled = steps.length === 1;
  }

  let described = null;
  page.showEditor = function (study, offered) {
    sliders = offered ?? sliders;
    const wasOpen = byId("editor").hasChildNodes();
    const description = study?.editing ? JSON.stringify([study, sliders]) : null;
    if (description === described) return;
    described = description;
    const focused = byId("editor").contains(document.activeElement) && document.activeElement;
    fill("editor", study?.editing ? study.uid : null, (uid) => (uid ? frame() : []));
    if (!description) return;

    const { at, steps } = study;
    const { caption, question, controls } = steps[at];
    const place = [at, steps.length];
    showSteps(study);
    fill("editor-step", at, () => [word("step", at)]);
    fill("editor-caption", place, () => [box("textarea", "caption", (text) => write({ step: at, caption: text }))]);
    fill("editor-question", [place, question?.choices.length], () => questionForm(at, question?.choices.length));
    fill("editor-sliders", [place, sliders], () => sliderTicks(at));
    const ticks = Object.fromEntries(sliders.map(([path], index) => [`slider-${index}`, controls.includes(path)]));
    showValues({ title: study.title, notes: study.notes, caption, ...questionValues(question), ...ticks });

    if (!wasOpen) named("title").focus();
    else if (focused && (!focused.isConnected || focused.disabled)) {
      const { name } = focused.dataset;
      const next = { asking: "question", "add-choice": `choice-${question?.choices.length - 1}` }[name];
      [named(next), named(name), name.startsWith("remove-") && named("add-choice"), named(`go-${at}`)].find((each) => each && !each.disabled).focus();
      // A new choice's stand-in gives way to the first letter typed.
      if (name === "add-choice") document.activeElement.select?.();
    }
  };
})(window.metapop);
