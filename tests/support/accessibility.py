"""What axe-core finds on the page."""

from selenium_axe_python import Axe

# Describing every element that passes, and sending that back, would take most of the time.
VIOLATIONS = (
    "const [within, done] = arguments;"
    "axe.run(within ?? document, {resultTypes: ['violations']}).then((all) => done(all.violations))"
)


def serious(page, within=None):
    """On the whole page, or in the part that `within` selects, which is quicker."""
    if not page.script("return 'axe' in window"):
        Axe(page.driver).inject()
    return [
        (each["id"], each["nodes"][0]["html"][:150], each["nodes"][0]["failureSummary"][:250])
        for each in page.driver.execute_async_script(VIOLATIONS, within)
        if each["impact"] in ("serious", "critical")
    ]
