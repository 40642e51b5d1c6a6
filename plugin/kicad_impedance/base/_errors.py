"""The errors and warnings that users see, and the log that keeps unexpected ones."""

from __future__ import annotations

import logging
import re
import traceback
from collections.abc import Iterable
from typing import NamedTuple

# Controls, lone surrogates, and the marks that reorder or break a line.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")

# Inside KiCad the package has another name, so the logger is not named after it.
logger = logging.getLogger("kicad_impedance")


class InputError(ValueError):
    """Bad input or usage. The message is one line: the file, the place and the cause."""


class Notice(NamedTuple):
    """A warning for the user. Programs may rely on `code`. `hint` is a clause to follow `cause`."""

    code: str
    cause: str
    hint: str = ""

    @property
    def message(self) -> str:
        return f"{self.cause}{self.hint}"  # Formatting words a `Phrase` for the reader.


def nearest_hint(word: str, choices: Iterable[str]) -> str:
    """Returns a clause that suggests the choice nearest to an unknown `word`, to end a message.

    The clause is empty if there are no choices.
    """
    by_folded = {choice.casefold(): choice for choice in choices}
    import difflib  # Deferred, as it is slow to import.

    matches = difflib.get_close_matches(word.casefold()[:200], by_folded, n=1, cutoff=0)
    return f"; the nearest is '{by_folded[matches[0]]}'" if matches else ""


def printable(text: str) -> str:
    """Escapes the characters in a board's text that are unsafe in a terminal or a report's line."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


logger.addHandler(logging.NullHandler())


def summary_of(error: BaseException) -> str:
    """Returns an exception's type and message."""
    return f"{type(error).__name__}: {error}"


def traceback_of(error: BaseException) -> str:
    """Returns an exception's traceback as text, which unlike the exception's own can be pickled."""
    return "".join(traceback.format_exception(type(error), error, error.__traceback__))
