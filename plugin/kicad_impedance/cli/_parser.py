"""An argument parser that suggests what was meant, and knows which flags were typed."""

from __future__ import annotations

import argparse
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import takewhile
from typing import NoReturn

from ..base import InputError, nearest_hint

_SHORT_FLAGS = {"-o": "--output", "-v": "--verbose"}


class Parser(argparse.ArgumentParser):
    """An argument parser that raises `InputError` for bad arguments, instead of exiting."""

    commands: Mapping[str, Parser] = {}

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see '{self.prog} --help')")

    @property
    def flags(self) -> list[str]:
        """The long flags that this parser takes."""
        shown = re.findall(r"(?<![\w-])--?[a-z][\w-]*", self.format_usage())
        return ["--help", *(_SHORT_FLAGS.get(flag, flag) for flag in shown if flag != "-h")]

    def parsed(self, arguments: Sequence[str]) -> argparse.Namespace:
        """Parses a command line. The result's `typed` lists its flags, by their long names."""
        name, *words = arguments or [""]
        if name and not name.startswith("-") and name not in self.commands:
            is_a_path = bool(re.search(r"[./\\]", name))
            hint = f"; to check it, use 'audit {name}'" if is_a_path else _hint(name, self.commands)
            self.error(f"there is no command '{name}'{hint}")
        command = self.commands.get(name)
        typed = _flags_in(words if command else [name])
        for flag in typed:
            if flag not in (command or self).flags:
                (command or self).error(self._unknown_flag_text(flag, command))
        return self.parse_args(arguments, argparse.Namespace(typed=typed))

    def _unknown_flag_text(self, flag: str, command: Parser | None) -> str:
        owners = [name for name, other in self.commands.items() if flag in other.flags]
        if not owners:
            return f"there is no flag {flag}{_hint(flag, (command or self).flags)}"
        if command is None:
            return f"{flag} goes after the command"
        return f"{flag} is not for this command, but for {', '.join(owners)}"


def one_of(choices: Sequence[str]) -> Callable[[str], str]:
    """Returns an argument type that takes these words, and suggests the nearest for another."""

    def chosen(word: str) -> str:
        if word not in choices:
            known = ", ".join(choices)
            raise argparse.ArgumentTypeError(f"'{word}' is none of {known}{_hint(word, choices)}")
        return word

    return chosen


def _flags_in(words: Iterable[str]) -> list[str]:
    """Returns the flags among a command's words, by their long names, with their repeats."""
    heads = (word.partition("=")[0] for word in takewhile(lambda word: word != "--", words))
    flags = (_SHORT_FLAGS.get(head, head) for head in heads)
    return [flag for flag in flags if flag.startswith("--") and " " not in flag]


def _hint(word: str, choices: Iterable[str]) -> str:
    """Suggests the nearest choice, preferring those that the word abbreviates."""
    return nearest_hint(word, [c for c in choices if c.startswith(word)] or choices)
