"""Writes values and targets into the text of `impedance.yaml`, keeping its comments and layout."""

from __future__ import annotations

import glob
import json
import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import yaml

from ..base import InputError, printable, yaml_text
from ..board import Board
from ._interfaces import Interface
from ._settings import CheckOptions, Settings, parse_settings
from ._targets import Target, rules_for


class NewEntry(NamedTuple):
    """A target entry to write into the settings file.

    `selector` is "net" or "netclass". `amends` is the index of the existing entry to change, or
    None to insert a new entry at the top of the list.
    """

    selector: str
    pattern: str
    fields: Mapping[str, str]
    amends: int | None = None


def target_fields(
    interface: Interface | None, target: Target, default_tolerance: float
) -> dict[str, str]:
    """Returns the YAML keys and values that state a target.

    `default_tolerance`, in percent, applies to an entry that gives no tolerance and no interface.
    """
    fields = {"interface": interface.name} if interface else {}
    fields["differential" if target.differential else "single"] = f"{target.ohms:g}"
    if target.tolerance != (interface.tolerance if interface else default_tolerance):
        fields["tolerance"] = f"{target.tolerance:g}%"
    return fields


def new_entry(
    board: Board,
    settings: Settings,
    about: tuple[str, str],
    nets: Collection[str],
    interface: Interface | None,
    target: Target,
) -> NewEntry:
    """Returns an entry that gives `nets` a target, outranking every entry that matches them now.

    `about` is the selector, "net" or "netclass", and the name that it selects.
    """
    selector, pattern = about[0], glob.escape(about[1])
    first = next(iter(rules_for(board, settings, *nets)), None)
    has_same_selector = first and getattr(first, selector) in (pattern, about[1])
    # For a pair, an entry's differential figure outranks its single one.
    if not (first and has_same_selector) or (first.differential and not target.differential):
        return NewEntry(selector, pattern, target_fields(interface, target, settings.tolerance))
    fields = target_fields(interface or first.interface, target, settings.tolerance)
    if first.tolerance:
        fields["tolerance"] = f"{target.tolerance:g}%"
    return NewEntry(selector, pattern, fields, settings.targets.index(first))


def edited_settings(
    data: bytes,
    name: str,
    values: Mapping[str, str],
    targets: Sequence[NewEntry],
    checks: CheckOptions,
) -> bytes:
    """Returns the bytes of a settings file with `values` and `targets` written into it.

    `values` are top-level keys. A new target goes first, where it outranks the rest. Raises
    `InputError` if the file is invalid, or if its layout cannot be edited safely.
    """
    parse_settings(data, name, checks)
    encoding = yaml_text.encoding_of(data)
    editor = _Editor(data.decode(encoding, "surrogateescape"), name)
    for key, value in values.items():
        editor.set(editor.root(), key, _scalar(value))
    editor.set_targets(targets)
    result = editor.text.encode(encoding, "surrogateescape")
    with suppress(InputError):
        parse_settings(result, name, checks)
        if all(map(editor.has, targets)):
            return result
    raise InputError(f"{name}: its layout cannot be changed safely; edit it by hand")


def without_targets(
    data: bytes, name: str, indices: Collection[int], checks: CheckOptions
) -> bytes:
    """Returns the bytes of a settings file without the entries of `targets` at these indices.

    Raises `InputError` if the file is invalid, or if its layout cannot be edited safely.
    """

    def targets_in(text: bytes) -> list[object]:
        return [rule._replace(where="") for rule in parse_settings(text, name, checks).targets]

    kept = [rule for index, rule in enumerate(targets_in(data)) if index not in indices]
    encoding = yaml_text.encoding_of(data)
    editor = _Editor(data.decode(encoding, "surrogateescape"), name)
    with suppress(InputError):
        for index in sorted(indices, reverse=True):
            editor.remove_target(index)
        result = editor.text.encode(encoding, "surrogateescape")
        if targets_in(result) == kept:
            return result
    raise InputError(f"{name}: its layout cannot be changed safely; edit it by hand")


def quoted(text: str) -> str:
    """Returns text as a double-quoted YAML string, with unprintable characters escaped."""
    return json.dumps(text, ensure_ascii=printable(text) != text)


def _scalar(text: str) -> str:
    """Returns text as a YAML scalar, in quotes unless it is plainly safe without them."""
    is_plain = text[:1].isalnum() and all(char.isalnum() or char in "%./-_" for char in text)
    return text if is_plain else quoted(text)


def _child(mapping: yaml.Node | None, key: str) -> yaml.Node | None:
    """Returns the value of `key` in a mapping node, or None if there is none."""
    entries = mapping.value if isinstance(mapping, yaml.MappingNode) else ()
    return next((value for name, value in entries if name.value == key), None)


class _Editor:
    """Edits YAML text in place, at the positions of its nodes, so the rest stays as written."""

    def __init__(self, text: str, name: str) -> None:
        self.text, self.name = text, name
        self.newline = "\r\n" if "\r\n" in text else "\n"

    def root(self) -> yaml.Node | None:
        """Parses the current text, and returns its root node. Each edit makes the nodes stale."""
        # Stray bytes in comments are blanked one for one, so that positions hold.
        readable = "".join(" " if "\udc80" <= char <= "\udcff" else char for char in self.text)
        return yaml_text.compose(yaml_text.tidied(readable), self.name)

    def splice(self, start: int, end: int, text: str) -> None:
        self.text = self.text[:start] + text.replace("\n", self.newline) + self.text[end:]

    def set(self, mapping: yaml.Node | None, key: str, value: str) -> None:
        """Replaces the value of `key` in a mapping, or adds the key at the mapping's end."""
        old = _child(mapping, key)
        if old is not None:
            start, end = old.start_mark.index, old.end_mark.index
            self.splice(start, end, value if end > start or value[0] == "\n" else f" {value}")
            return
        entry = f"{key}:{'' if value[0] == chr(10) else ' '}{value}"
        if isinstance(mapping, yaml.MappingNode) and mapping.flow_style:
            place = (
                mapping.value[-1][1].end_mark.index if mapping.value else mapping.end_mark.index - 1
            )
            self.splice(place, place, ", " * bool(mapping.value) + entry)
            return
        # Add the key at the end, so that no comment is separated from the line that it describes.
        is_mapping = isinstance(mapping, yaml.MappingNode)
        place = mapping.end_mark.index if mapping and is_mapping else len(self.text)
        line = self.text.rfind("\n", 0, place) + 1
        place = place if self.text[line:place].strip() else line  # Before the next key's indent.
        indent = " " * mapping.start_mark.column if mapping and is_mapping else ""
        lead = "" if self.text[:place].endswith("\n") or not place else "\n"
        self.splice(place, place, f"{lead}{indent}{entry}\n")

    def entries(self) -> list[yaml.Node]:
        """Returns the nodes of the entries under `targets`."""
        listed = _child(self.root(), "targets")
        if isinstance(listed, yaml.MappingNode):
            return [listed]
        return listed.value if isinstance(listed, yaml.SequenceNode) else []

    def has(self, target: NewEntry) -> bool:
        """Tells whether the text has an entry with this target's selector key and its fields."""

        def text(entry: yaml.Node, key: str) -> object:
            return getattr(_child(entry, key), "value", None)

        return any(
            text(entry, target.selector) is not None
            and all(text(entry, key) == value for key, value in target.fields.items())
            for entry in self.entries()
        )

    def remove_target(self, index: int) -> None:
        """Removes one entry under `targets`. In a block list, its whole lines go."""
        listed, entries = _child(self.root(), "targets"), self.entries()
        entry = entries[index]
        # A block mapping ends only where the next item starts, after any comments on that item.
        last = entry if getattr(entry, "flow_style", True) else entry.value[-1][1]
        start, end = entry.start_mark.index, last.end_mark.index
        if isinstance(listed, yaml.SequenceNode) and not listed.flow_style:
            start = self.text.rfind("\n", 0, self.text.rindex("-", 0, start)) + 1
            end = self.text.find("\n", end) + 1 or len(self.text)
        elif comma := re.compile(r"\s*, *").match(self.text, end):
            end = comma.end()
        self.splice(start, end, "")

    def set_targets(self, targets: Sequence[NewEntry]) -> None:
        """Amends existing entries, and inserts the new ones at the top of the `targets` list."""
        new_entries = []
        for selector, pattern, fields, amends in targets:
            if amends is None:
                pairs = {selector: quoted(pattern), **fields}.items()
                new_entries.append("{" + ", ".join(f"{key}: {value}" for key, value in pairs) + "}")
            else:
                for key, value in fields.items():
                    self.set(self.entries()[amends], key, value)
        listed, entries = _child(self.root(), "targets"), self.entries()
        if not new_entries:
            return
        if not isinstance(listed, yaml.SequenceNode):
            root = self.root()
            in_flow = isinstance(root, yaml.MappingNode) and root.flow_style
            block = "".join(f"\n  - {entry}" for entry in new_entries)
            if isinstance(listed, yaml.MappingNode):
                raise InputError(f"{self.name}: write 'targets' as a list, then save again")
            self.set(root, "targets", f"[{', '.join(new_entries)}]" if in_flow else block)
        elif listed.flow_style:
            place = listed.start_mark.index + 1
            self.splice(place, place, ", ".join(new_entries) + ", " * bool(entries))
        else:
            dash = self.text.rindex("-", 0, entries[0].start_mark.index)
            line = self.text.rfind("\n", 0, dash) + 1
            indent = self.text[line:dash]
            self.splice(line, line, "".join(f"{indent}- {entry}\n" for entry in new_entries))
