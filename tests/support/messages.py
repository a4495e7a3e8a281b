"""Every text that needs a translation. Run this file to bring the catalogs up to date."""

import ast
import re
import tomllib

from babel.messages.catalog import Catalog
from babel.messages.pofile import read_po, write_po
from folders import ROOT

PACKAGE = ROOT / "metapop_dash"
# Which arguments of each function are messages.
WORDINGS = {"tr": slice(1), "mark": slice(1), "plural": slice(1, 3)}
TEXT_KEYS = {
    "title",
    "detail",
    "see",
    "text",
    "label",
    "claim",
    "question",
    "choices",
    "explanation",
}


def _in_data(value, key=""):
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _in_data(item, name)
    elif isinstance(value, list):
        for item in value:
            yield from _in_data(item, key)
    elif key in TEXT_KEYS and re.search("[A-Za-z]{2}", value):
        yield value


def messages():
    found = []
    for path in sorted(PACKAGE.rglob("*.py")):
        calls = [
            node
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
            if isinstance(node, ast.Call)
        ]
        for call in sorted(calls, key=lambda node: node.lineno):
            wordings = call.args[WORDINGS.get(getattr(call.func, "id", ""), slice(0))]
            found += [each.value for each in wordings if isinstance(each, ast.Constant)]
    for path in sorted(PACKAGE.glob("catalog/*.toml")):
        found += _in_data(tomllib.loads(path.read_text(encoding="utf-8")))
    return list(dict.fromkeys(found))


def catalog(path):
    with path.open("rb") as source:
        return read_po(source)


if __name__ == "__main__":
    for path in PACKAGE.glob("locale/*.po"):
        old = catalog(path)
        new = Catalog(old.locale, header_comment=old.header_comment, fuzzy=False)
        for text in messages():
            new.add(text, old[text].string if text in old else "")
        with path.open("wb") as target:
            target.write(
                f'{old.header_comment}\nmsgid ""\nmsgstr ""\n"Language: {path.stem}\\n"\n"Content-Type: text/plain; charset=utf-8\\n"\n\n'.encode()
            )
            write_po(target, new, width=0, omit_header=True, no_location=True)
