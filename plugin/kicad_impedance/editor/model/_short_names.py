"""Shortens a table's names by the words that they share, so that they stay distinct."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence

# A word with the punctuation before it. A pair's ending, as in "_P/N" or "+/-", stays with it.
_WORD = re.compile(r"[\W_]*[^\W_]+(?:-[^\W_]+)*(?:\W?/[\w+-]$)?|[\W_]+")
_ELLIPSIS = "…"


def short_names(names: Collection[str], fits: Callable[[str], bool]) -> dict[str, str]:
    """Maps each name to the form in which it `fits`.

    The words that say least go first: the long ones that many names have. A word that is needed to
    tell the name from another goes only if there is no other way.
    """
    words_of = {name: _WORD.findall(name) for name in names}
    names_with: dict[str, set[str]] = defaultdict(set)
    for name, words in words_of.items():
        for word in words:
            names_with[word].add(name)
    return {name: _shortened(words, names_with, fits) for name, words in words_of.items()}


def _shortened(
    words: Sequence[str], names_with: dict[str, set[str]], fits: Callable[[str], bool]
) -> str:
    """Drops words from one name until it fits, and then characters if it must."""

    def lookalikes(indices: Collection[int]) -> int:
        return len(set.intersection(*(names_with[words[index]] for index in indices)))

    def cost_of_dropping(index: int) -> tuple[int, int, int]:
        shared_letters = (len(names_with[words[index]]) - 1) * len(words[index])
        return lookalikes(kept - {index}), -shared_letters, index

    kept, dropped = set(range(len(words))), []
    while len(kept) > 1 and not fits(_joined(words, kept)):
        index = min(kept, key=cost_of_dropping)
        if lookalikes(kept - {index}) > lookalikes(kept):
            break
        kept.remove(index)
        dropped.append(index)
    # A long word that went last may have left room for a short one that went before it.
    for index in reversed(dropped):
        if fits(_joined(words, kept | {index})):
            kept.add(index)
    text = whole = _joined(words, kept)
    for length in range(len(whole) - 1, 1, -1):
        if fits(text):
            break
        # Words mostly differ at their ends, as DQ10 and DQ11 do.
        head, tail = whole[: length // 3], whole[length // 3 - length :]
        text = head.rstrip(_ELLIPSIS) + _ELLIPSIS + tail.lstrip(_ELLIPSIS)
    return text


def _joined(words: Sequence[str], kept: Collection[int]) -> str:
    """Joins the kept words, with one ellipsis for each run of the others."""
    text = "".join(word if index in kept else _ELLIPSIS for index, word in enumerate(words))
    return re.sub(f"{_ELLIPSIS}[{_ELLIPSIS}_/]*", _ELLIPSIS, text)
