// The Copy buttons of a figure's caption and methods. Their boxes come from metapop_dash/dashboard/page/figure_words.py.
(function (page) {
  document.addEventListener("click", async ({ target }) => {
    const button = target.closest?.("#figure-words button");
    if (!button) return;
    const outcome = button.nextElementSibling;
    outcome.textContent = await page.shareParts.copyText(document.getElementById(button.dataset.copies).value);
    button.addEventListener("blur", () => (outcome.textContent = ""), { once: true });
  });
})(window.metapop);
