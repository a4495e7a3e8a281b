"""Bytes to text, in whichever encoding an editor or a spreadsheet chose."""

import codecs
import re
import unicodedata

from ..errors import InputError
from ..language import tr

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Each byte that is not UTF-8, as Windows-1252 reads it. The rest of a mixed file stays right.
_AS_WINDOWS = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


def _encoding(content: bytes) -> str:
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    head = content[:2000]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return "utf-8"


def decoded(content: bytes) -> tuple[str, list[str]]:
    """The text with plain line endings, and a notice if its encoding had to be assumed."""
    notices = []
    try:
        text = content.decode(_encoding(content))
    except UnicodeDecodeError:
        text = content.decode("utf-8", errors="surrogateescape").translate(_AS_WINDOWS)
        notices.append(
            tr(
                "The file is not UTF-8, so it was read as Windows-1252. If accents look wrong, save it as UTF-8."
            )
        )
    text = re.sub(r"\r*\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a\0"))
    if "\0" in text:
        raise InputError(tr("This is not a text file. Save it as CSV, plain text or xlsx."))
    return unicodedata.normalize("NFC", text), notices
