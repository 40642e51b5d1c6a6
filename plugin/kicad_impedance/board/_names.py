"""What KiCad reads into a net's name."""

from __future__ import annotations

import re

_COMPLEMENT = {"P": "N", "N": "P", "+": "-", "-": "+"}
_ESCAPES = {
    "slash": "/",
    "backslash": "\\",
    "dblquote": '"',
    "quote": "'",
    "lt": "<",
    "gt": ">",
    "bar": "|",
    "colon": ":",
    "comma": ",",
    "space": " ",
    "dollar": "$",
    "brace": "{",
}


def complement(net: str) -> str | None:
    """The name of the other half of a pair: P/N or +/-, before any digits and underscores."""
    stem = net.rstrip("0123456789_")
    swapped = _COMPLEMENT.get(stem[-1:])
    return stem[:-1] + swapped + net[len(stem) :] if swapped else None


def shown(net: str) -> str:
    """The name as KiCad displays it: `A{slash}B` is `A/B`."""
    return re.sub(r"(?<![_^~$])\{(\w+)\}", lambda m: _ESCAPES.get(m[1], m[0]), net)


def wildcard_expression(pattern: str) -> str:
    """A regular expression for a pattern in which only * and ? are special."""
    first, *middle = (re.escape(piece).replace(r"\?", ".") for piece in pattern.split("*"))
    return first + "".join(f".*{piece}" for piece in middle)
