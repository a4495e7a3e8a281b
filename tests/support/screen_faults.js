// What is wrong with the page as it is laid out now, as sentences. screen_faults.py runs this.
const [rules] = arguments;
// Rounding, and a letter's overhang.
const SLACK = 1.5;
// A line's box is taller than its letters, by about this share above and below.
const LEADING = 0.18;
const LEAST_PANEL = { width: 90, height: 48 };
const CONTROLS = "button, select, textarea, summary, a[href], input:not([type=hidden], [type=file]), [role=slider], [role=option]";
const NOT_FOR_THE_EYE = "#skip, #js-plotly-tester, #outdated, .hoverlayer, mjx-assistive-mml, option, textarea, style, script";
const MAY_SCROLL_SIDEWAYS = ".table, .math";
const ONE_LINE = "header nav, header .tools, .questions, .views";

const faults = new Set();
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const isShown = (element) => element.checkVisibility({ visibilityProperty: true }) && !element.closest(NOT_FOR_THE_EYE);
const isPainted = (element) => element.checkVisibility({ opacityProperty: true });
const windowBox = { left: 0, top: 0, right: document.documentElement.clientWidth, bottom: innerHeight };
// A menu or a dialog covers the page on purpose.
const covering = all(".menu-open #menu, [role=dialog], [role=menu], [role=listbox]").filter(isShown).at(-1);
const scope = covering ?? document.body;

function shared(first, second) {
  const [left, top] = ["left", "top"].map((side) => Math.max(first[side], second[side]));
  const [right, bottom] = ["right", "bottom"].map((side) => Math.min(first[side], second[side]));
  return { left, top, right, bottom };
}
const hasArea = ({ left, top, right, bottom }) => right - left > SLACK && bottom - top > SLACK;
const sticksOut = (box, frame, start, end) => box[start] < frame[start] - SLACK || box[end] > frame[end] + SLACK;

function nameOf(element) {
  const words = element.getAttribute("aria-label") || element.textContent.trim() || element.getAttribute("class") || element.tagName;
  return `"${words.slice(0, 40)}"`;
}

// The boxes that cut an element off or scroll it, from the nearest outwards.
const knownFrames = new Map();
function framesAround(element) {
  if (!element || element === document.body) return [];
  if (!knownFrames.has(element)) {
    const style = getComputedStyle(element);
    const outer = style.position === "fixed" ? [] : framesAround(element.parentElement);
    const cuts = style.overflow !== "visible" && !["inline", "contents"].includes(style.display);
    knownFrames.set(element, cuts ? [{ element, style, box: element.getBoundingClientRect() }, ...outer] : outer);
  }
  return knownFrames.get(element);
}

const knownLayers = new Map();
function stickyAround(element) {
  if (!element) return null;
  if (!knownLayers.has(element)) knownLayers.set(element, getComputedStyle(element).position === "sticky" ? element : stickyAround(element.parentElement));
  return knownLayers.get(element);
}

function piece(kind, element, box) {
  const frames = framesAround(kind === "text" ? element : element.parentElement);
  const inSight = frames.reduce((part, frame) => shared(part, frame.box), shared(box, windowBox));
  return { kind, element, box, frames, inSight, scroller: frames.find(({ style }) => /auto|scroll/.test(style.overflow))?.element };
}

function linesOfText() {
  const walker = document.createTreeWalker(scope, NodeFilter.SHOW_TEXT);
  const range = document.createRange();
  const lines = [];
  while (walker.nextNode()) {
    const parent = walker.currentNode.parentElement;
    if (!walker.currentNode.data.trim() || parent.closest("svg") || !isShown(parent) || !isPainted(parent)) continue;
    range.selectNodeContents(walker.currentNode);
    for (const { left, right, top, bottom, height } of range.getClientRects()) {
      lines.push(piece("text", parent, { left, right, top: top + LEADING * height, bottom: bottom - LEADING * height }));
    }
  }
  return lines;
}

const turnOf = (text) => Math.abs(text.getAttribute("transform")?.match(/rotate\((-?[\d.]+)/)?.[1] ?? 0);

function figureLabel(text) {
  const { left, right, top, bottom } = text.getBoundingClientRect();
  const leading = LEADING * parseFloat(getComputedStyle(text).fontSize);
  const box = turnOf(text) === 90 ? { left: left + leading, right: right - leading, top, bottom } : { left, right, top: top + leading, bottom: bottom - leading };
  return piece("label", text, box);
}

// A tick box is worked through its label, and some widgets hide their input under it.
const targetOf = (control) => (control.matches("[type=checkbox], [type=radio]") && (control.closest("label") ?? control.labels[0])) || control.closest(".mantine-MultiSelect-input") || control;
const boxed = (kind) => (element) => piece(kind, element, element.getBoundingClientRect());
const inFigures = (selector) => all(`.js-plotly-plot :is(${selector})`, scope).filter((each) => isShown(each.closest(".js-plotly-plot")) && isShown(each));

const texts = linesOfText();
const controls = all(CONTROLS, scope).filter(isShown).map(targetOf).map(boxed("control"));
const labels = inFigures("text").filter((text) => text.textContent.trim()).map(figureLabel);
const panels = inFigures(".nsewdrag").map(boxed("panel"));
const keys = inFigures(".cbfills, .legendlines, .legendpoints").map(boxed("key")).filter(({ box }) => hasArea(box));
const pictures = all("#player canvas", scope).filter(isShown).map(boxed("panel"));
const pieces = [...texts, ...controls, ...labels, ...panels, ...keys, ...pictures];

function isClipped({ box, frames }) {
  let across = true;
  let down = true;
  for (const { element, style, box: frame } of frames) {
    // An ellipsis says that there is more, and a sideways scroller offers it.
    if (style.textOverflow === "ellipsis" || element.matches(MAY_SCROLL_SIDEWAYS)) across = false;
    if (/auto|scroll/.test(style.overflowY)) down = false;
    if ((across && sticksOut(box, frame, "left", "right")) || (down && sticksOut(box, frame, "top", "bottom"))) return true;
  }
  return (across && sticksOut(box, windowBox, "left", "right")) || (down && sticksOut(box, windowBox, "top", "bottom"));
}

function findClipped() {
  for (const each of pieces.filter(isClipped)) faults.add(`clipped: ${nameOf(each.element)}`);
  for (const { element } of labels) {
    if (element.matches(".annotation-text") && element.textContent.endsWith("…")) faults.add(`clipped: ${nameOf(element)}`);
  }
  for (const { element } of controls) {
    const isCut = element.matches("input") && element.scrollWidth > element.clientWidth + SLACK;
    if (isCut && element.closest(".field") && getComputedStyle(element).textOverflow !== "ellipsis") faults.add(`clipped: the value of ${nameOf(element)}`);
  }
}

function mayMeet(first, second) {
  const [one, other] = [first.element, second.element];
  const both = (selector) => one.closest(selector) && one.closest(selector) === other.closest(selector);
  const pair = (matches, otherMatches) => (matches(first) && otherMatches(second)) || (matches(second) && otherMatches(first));
  const is = (kind) => (each) => each.kind === kind;
  if (one.contains(other) || other.contains(one)) return true;
  // What scrolls passes under what is stuck.
  if (stickyAround(one) !== stickyAround(other)) return true;
  // A range's two thumbs, a line and its dot in a legend, and the corners of slanted ticks' boxes.
  if (both(".field-range .mantine-RangeSlider-root") || (first.kind === "key" && second.kind === "key" && both(".traces"))) return true;
  if (first.kind === "label" && second.kind === "label" && turnOf(one) % 90 && turnOf(other) % 90) return true;
  // A point's name and a panel's note belong inside it.
  const isInside = ({ element }) => element.closest(".textpoint") || (element.matches(".annotation-text") && !element.querySelector("[style*=bold]"));
  if (pair(is("panel"), isInside)) return true;
  // A link's margin for a finger has no ink.
  return pair(is("text"), ({ element, kind }) => kind === "control" && element.matches("#about .offer"));
}

function findOverlaps() {
  const fromTheTop = pieces.toSorted((first, second) => first.box.top - second.box.top);
  fromTheTop.forEach((first, index) => {
    for (let next = index + 1; fromTheTop[next]?.box.top < first.box.bottom; next++) {
      const second = fromTheTop[next];
      const part = first.scroller === second.scroller ? "box" : "inSight";
      if (hasArea(shared(first[part], second[part])) && !mayMeet(first, second)) faults.add(`overlap: ${nameOf(first.element)} and ${nameOf(second.element)}`);
    }
  });
}

function isWhollyInSight({ element, box, inSight }) {
  if (sticksOut(box, inSight, "top", "bottom") || sticksOut(box, inSight, "left", "right")) return false;
  const over = document.elementFromPoint((box.left + box.right) / 2, box.bottom - SLACK);
  return Boolean(over) && stickyAround(over) === stickyAround(element);
}

function findHiddenAxes() {
  for (const { element } of panels.slice(0, rules.panels ?? panels.length)) {
    const [, x, y] = element.dataset.subplot.match(/(x\d*)(y\d*)/);
    const parts = labels.filter((label) => label.element.closest(`.${x}tick, .${y}tick, .g-${x}title, .g-${y}title`));
    if (![boxed("panel")(element), ...parts].every(isWhollyInSight)) faults.add(`off screen: the axes ${x} and ${y}`);
  }
}

function findSqueezed() {
  for (const { element, box } of panels) {
    if (box.width < LEAST_PANEL.width || box.height < LEAST_PANEL.height) faults.add(`squeezed: panel ${element.dataset.subplot} is ${Math.round(box.width)} × ${Math.round(box.height)}`);
  }
}

function findOutOfSight() {
  for (const selector of rules.inSight) {
    const candidates = all(selector).filter(isShown).map(boxed("control"));
    if (!candidates.some(isWhollyInSight)) faults.add(`off screen: ${selector}`);
  }
}

function findWrapped() {
  for (const row of all(ONE_LINE, scope).filter(isShown)) {
    const lines = texts.filter(({ element }) => row.contains(element)).map(({ box }) => box);
    if (lines.some((line) => line.top > lines[0].bottom)) faults.add(`wrapped: ${nameOf(row)}`);
  }
}

function findBrokenWords() {
  for (const label of all(".field .label", scope).filter(isShown)) {
    const lines = texts.filter(({ element }) => element === label).length;
    if (lines > label.firstChild?.textContent.split(/[\s-]/).length) faults.add(`broken word: ${nameOf(label)}`);
  }
}

function findSmallTargets() {
  for (const { element, box } of controls) {
    if (Math.min(box.width, box.height) < rules.target - 0.01) faults.add(`small target: ${nameOf(element)} is ${Math.round(box.width)} × ${Math.round(box.height)}`);
  }
}

function findSmallType() {
  const read = [...labels, ...texts.filter(({ element }) => element.closest("#banner .words, #lesson :is(.written, .badge), aside .label") && !element.closest("small"))];
  for (const { element } of read) {
    if (parseFloat(getComputedStyle(element).fontSize) < rules.type) faults.add(`small type: ${nameOf(element)}`);
  }
}

findClipped();
findOverlaps();
findSqueezed();
findBrokenWords();
findSmallTargets();
if (!covering) {
  findHiddenAxes();
  findOutOfSight();
  findWrapped();
  findSmallType();
}
return [...faults];
