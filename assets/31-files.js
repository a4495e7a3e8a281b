// The dialog that opens a file.
(function (page) {
  page.openFiles = () => page.set("file-dialog", { opened: true });

  // What was said of the last file says nothing about this one.
  function forgetAnswers() {
    page.set({ told: "meaning" }, { value: null });
    page.set({ told: "kind" }, { value: "guess" });
    for (const input of document.querySelectorAll("#file-body details input:not([type])")) page.set(JSON.parse(input.id), { value: "" });
    page.set({ told: "capacity" }, { value: "" });
  }

  page.chooseFile = function (contents, name) {
    if (!contents) return;
    // Otherwise choosing the same file again would do nothing.
    document.querySelector("#file-chooser input").value = "";
    setTimeout(() => page.set("file-chooser", { contents: null }));
    if (((contents.length - contents.indexOf(",") - 3) * 3) / 4 > page.settings.uploadBytes) {
      page.showProblem({ message: page.settings.words.tooLarge });
      return page.set("file-dialog", { opened: false });
    }
    forgetAnswers();
    page.set("file-use", { disabled: true });
    page.set("file-text", { value: "" });
    page.set("file-name", { children: name });
    page.set("file-upload", { data: contents });
  };

  page.pasteFile = function (text) {
    if (!text) return;
    page.set("file-name", { children: "" });
    page.set("file-upload", { data: null });
  };

  page.useFile = function (clicks, edit) {
    if (!clicks || !edit) return;
    page.set("file-dialog", { opened: false });
    page.edit(...edit);
  };
})(window.metapop);
