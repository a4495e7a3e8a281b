// The pieces of the Share dialog that give links. Users' text is only ever set as text.
(function (page) {
  const { element } = page;
  const THIS_COMPUTER = ["127.0.0.1", "localhost", "[::1]"];

  const word = (name, values = {}) => page.settings.sharing[name].replace(/\{(\w+)\}/g, (_, key) => values[key]);
  const help = (text) => element("p", "help", text);
  const notice = (text) => element("p", "notice", text);
  const dated = (time) => new Date(time).toLocaleString(document.documentElement.lang, { dateStyle: "medium", timeStyle: "short" });

  function group(className, ...children) {
    const made = element("div", className, "");
    made.append(...children.filter(Boolean));
    return made;
  }

  function button(label, action, className = "") {
    const made = element("button", `action ${className}`, label, { type: "button" });
    made.addEventListener("click", () => action(made));
    return made;
  }

  // In a tab of its own, so that the work on this page is never lost.
  const newTabLink = (label, href, className = "") => element("a", className, label, { href, target: "_blank", rel: "noopener" });

  function labelled(label, input) {
    const made = element("label", input.type, "");
    made.append(element("span", "", label), input);
    return made;
  }

  function textBox(label, value, marks = {}) {
    return labelled(label, Object.assign(element("input", "", "", { type: "text", autocomplete: "off", ...marks }), { value }));
  }

  // Mantine's focus trap overlooks a summary with no tabindex, and counts what a closed section hides.
  function folded(label, build) {
    const section = element("details", "", "");
    const summary = element("summary", "", label, { tabindex: "0" });
    section.append(summary);
    section.addEventListener("toggle", async () => {
      summary.nextSibling?.remove();
      if (!section.open) return;
      const inside = section.appendChild(group("stack"));
      try {
        inside.append(...(await build()).filter(Boolean));
      } catch (refusal) {
        inside.append(element("p", "problem", refusal.message, { role: "alert" }));
      }
    });
    return section;
  }

  // The clipboard interface exists only on https and localhost. This way selects nothing on screen.
  function copyWithoutClipboard(text) {
    const supply = (event) => {
      event.clipboardData.setData("text/plain", text);
      event.preventDefault();
    };
    document.addEventListener("copy", supply);
    const copied = document.execCommand("copy");
    document.removeEventListener("copy", supply);
    return copied;
  }

  // Gives the words that say whether it worked.
  async function copyText(text) {
    const copied = await (navigator.clipboard?.writeText(text) ?? Promise.reject()).then(() => true, () => copyWithoutClipboard(text));
    return word(copied ? "copied" : "notCopied");
  }

  function copyButton(label, text) {
    const copy = button(label, async () => (copy.textContent = await copyText(text)));
    copy.addEventListener("blur", () => (copy.textContent = label));
    copy.setAttribute("aria-live", "polite");
    return copy;
  }

  function qrCode(address) {
    const frame = group("qr-frame");
    page.store.qrCode(address).then(
      (src) => frame.append(src ? element("img", "qr", "", { src, alt: word("qrCode") }) : notice(word("tooLongForQr"))),
      (refusal) => frame.append(notice(refusal.message)),
    );
    return frame;
  }

  const home = () => location.origin + page.settings.prefix;
  // In fours, which are easier to read off a wall. The server ignores the hyphens.
  const lookLink = (id, step = 0) => `${home()}s/${id.match(/.{1,4}/g).join("-")}${step ? `/${step + 1}` : ""}`;
  const editLink = ({ id, key }) => `${lookLink(id)}#edit=${key}`;
  const pageLink = (query) => `${home()}?${new URLSearchParams(query)}`;

  // A line may break before the id, but a hyphen at its end would be in doubt.
  function largeLink(address) {
    const link = element("p", "look-link", "", { id: "look-link" });
    const idStart = address.lastIndexOf("/s/") + "/s/".length;
    link.append(element("span", "", address.slice(0, idStart)), element("strong", "", address.slice(idStart)));
    return link;
  }

  const reachNotice = (name = "onlyHere") => THIS_COMPUTER.includes(location.hostname) && notice(word(name));

  function embedding(address) {
    const source = new URL(address);
    source.searchParams.set("embed", "1");
    const code = `<iframe src="${source.href.replaceAll("&", "&amp;")}" title="Metapop Dash" width="100%" height="640"></iframe>`;
    const box = textBox(word("embedCode"), code, { id: "embed-code", readonly: "" });
    return [group("row ends", box, copyButton(word("copyCode"), code)), location.protocol === "http:" && notice(word("httpFrame"))];
  }

  // The key is not in the page at all until it is asked for, since the dialog may be on a projector.
  function secretLink(binding) {
    const place = group("");
    const reveal = button(word("reveal"), () => {
      const hidden = !place.hasChildNodes();
      place.replaceChildren(...(hidden ? [textBox(word("editLink"), editLink(binding), { id: "edit-link", readonly: "" })] : []));
      place.querySelector("input")?.select();
      reveal.textContent = word(hidden ? "hide" : "reveal");
    });
    const heading = element("h3", "", `${word("editLink")} `);
    heading.append(element("span", "badge unstable", word("secret")));
    const lasts = page.myStudies.lasts(binding.id);
    return group("stack secret", heading, help(word("editHelp")), !lasts && notice(word("notRemembered")), group("row", copyButton(word("copyEditLink"), editLink(binding)), reveal), place);
  }

  // The link that holds the whole state, and needs no store.
  function stateLink() {
    const address = new URL(home());
    const language = new URLSearchParams(location.search).get("lang");
    if (language) address.searchParams.set("lang", language);
    address.hash = page.session.link;
    const box = textBox(word("link"), address.href, { id: "share-link", readonly: "" });
    const places = page.study.hasPlaces() && notice(word("places"));
    return [help(word("stateLinkHelp")), places, group("row ends", box, copyButton(word("copyLink"), address.href)), reachNotice(), qrCode(address.href), ...embedding(address)];
  }

  page.shareParts = { word, help, notice, dated, group, button, newTabLink, labelled, textBox, folded, copyText, copyButton, qrCode, lookLink, editLink, pageLink, largeLink, reachNotice, embedding, secretLink, stateLink };
})(window.metapop);
