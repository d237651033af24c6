"""Text as people paste it, cleaned and cut into tokens. The limits on all parsed text are stated here."""

from __future__ import annotations

import re
from typing import NamedTuple

#: The largest exponent, and the largest degree that a power may have.
MAX_EXPONENT = 30_000
#: The deepest nesting of brackets and exponents.
MAX_NESTING = 100

_PLAIN = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014\ufe63\uff0d", "-")
    | dict.fromkeys("\u00d7\u00b7\u22c5\u2217\u2219\u2062", "*")
    | dict.fromkeys("\u00f7\u2215\u2044", "/")
    | dict.fromkeys("\u02c6\u2227", "^")
    | dict.fromkeys("\u200b\u200c\u200d\u2060\ufeff\u00ad", "")
    | {"\uff08": "(", "\uff09": ")", "\uff0b": "+", "\uff0c": ","}
)
_SUPERSCRIPT_SIGNS = "\u2070\u00b9\u00b2\u00b3\u2074\u2075\u2076\u2077\u2078\u2079\u207b"
_SUPERSCRIPTS = str.maketrans(_SUPERSCRIPT_SIGNS, "0123456789-")
_TOKEN = (
    r"(?P<float>(?:[0-9]+\.[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|[0-9]+[eE][-+]?[0-9]+)"
    r"|(?P<integer>[0-9]+)|(?P<name>[^\W\d]\w*)|(?P<sign>\S)"
)


class Token(NamedTuple):
    """An ``"integer"``, a ``"name"``, a ``"sign"`` (any other character) or the ``"end"``, with its position."""

    kind: str
    text: str
    position: int


def cleaned(text: str) -> str:
    """Replace typographic signs and ``**`` by plain ones, join continued lines, and make all spaces plain."""
    text = re.sub(r"\\[ \t]*\r?\n\s*", "", text)
    if not text.isascii():
        text = text.translate(_PLAIN)
        text = re.sub(f"[{_SUPERSCRIPT_SIGNS}]+", lambda match: f"^({match[0].translate(_SUPERSCRIPTS)})", text)
    return " ".join(text.replace("**", "^").split())


def tokenize(text: str) -> list[Token]:
    """Cut cleaned text into tokens, the last of which is the end. A decimal number is refused."""
    tokens = []
    for match in re.finditer(_TOKEN, text):
        if match.lastgroup == "float":
            raise ValueError(f"{match[0][:40]} is not an exact number: write a fraction, such as 1/2 for 0.5")
        tokens.append(Token(str(match.lastgroup), match[0], match.start()))
    return [*tokens, Token("end", "", len(text))]


def syntax_error(cause: str, text: str, position: int) -> ValueError:
    """Return an error that shows the place in the cleaned ``text``."""
    start, end = max(position - 25, 0), position + 25
    excerpt = ("..." if start else "") + text[start:end] + ("..." if end < len(text) else "")
    return ValueError(f"{cause}, at position {position + 1} of {excerpt!r}")
