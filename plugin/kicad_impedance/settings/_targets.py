"""Finds the targets that the user has stated: by flag, in `impedance.yaml`, or in a net class."""

from __future__ import annotations

import glob
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import lru_cache
from typing import NamedTuple

from ..base import Notice, nearest_hint
from ..board import Board, shown
from ._interfaces import known_interface
from ._settings import Settings, TargetRule
from ._sources import Basis, Source

# Outside this range a figure is something else, such as a 0R link.
PLAUSIBLE_OHMS = (20, 300)
DIFFERENTIAL_FROM_OHMS = 70
_FIGURE = r"(?<![\d.,])(\d+(?:[.,]\d+)?)"
_WITH_UNIT = re.compile(rf"{_FIGURE}[ _-]?(?:ohm|ω|r(?:0|(?<=42r)5|(?<=49r)9)?(?![a-z\d]))")
_SINGLE_WORDS = r"single|z?se"
_PAIR_WORDS = r"z?diff[a-z]*|zd|pair"
_LINE_WORDS = rf"{_SINGLE_WORDS}|{_PAIR_WORDS}|z[0o]?|imp|impedance|g?cpwg?|ms|microstrip|stripline"
_AFTER_A_WORD = re.compile(
    rf"(?<![a-z])([a-z]+(?:[0-4](?=[ _-]))?)[ _=-]?{_FIGURE}(?![a-z\d%]|[.,]\d)"
)
_BEFORE_A_WORD = re.compile(rf"(?<![a-z]){_FIGURE}[ _-]?([a-z]+)")
_SAYS_DIFFERENTIAL = re.compile(r"diff|(?<![a-z])zd(?![a-z])")
_SAYS_PAIR = re.compile(r"(?<![a-z])(?:dp|pair)(?![a-z])")
_SAYS_SINGLE = re.compile(r"single|(?<![a-z])z?se(?![a-z])")
_TOLERANCE = re.compile(rf"{_FIGURE} ?(?:%|pct|percent)")
_INTERFACE_SLACK = 0.15

# 75 Ω may well be a single line. From here on a figure is meant for pairs.
ONLY_PAIRS_FROM_OHMS = 80


class NamedTarget(NamedTuple):
    """A target that is read from a net class's name. `tolerance` is in percent, if it is given."""

    ohms: float
    differential: bool
    tolerance: float | None


@lru_cache(maxsize=1024)
def target_in_name(name: str, paired: bool) -> NamedTarget | None:
    """Reads a target from a net class's name such as `USB_90R`, or returns None.

    `paired` says whether the target is wanted for a pair or for a single line.
    """
    text = unicodedata.normalize("NFKC", name[:200]).casefold()
    percents = [_number(figure) for figure in _TOLERANCE.findall(text)]
    tolerance = next((percent for percent in percents if 0 < percent <= 50), None)
    text = _TOLERANCE.sub("", text)
    numbers = {*map(_number, _WITH_UNIT.findall(text)), *_ohms_beside_a_word(text)}
    figures = [figure for figure in numbers if PLAUSIBLE_OHMS[0] <= figure <= PLAUSIBLE_OHMS[1]]
    if not figures:
        return None
    if len(figures) > 1:  # Such as SE50R_DIFF100R: one class for both kinds of net.
        return NamedTarget(max(figures) if paired else min(figures), paired, tolerance)
    is_high = figures[0] >= DIFFERENTIAL_FROM_OHMS and not _SAYS_SINGLE.search(text)
    differential = _SAYS_DIFFERENTIAL.search(text) or (
        is_high and (paired or _SAYS_PAIR.search(text))
    )
    return NamedTarget(figures[0], bool(differential), tolerance)


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _ohms_beside_a_word(text: str) -> Iterator[float]:
    """Yields the numbers without a unit that a neighbouring word shows to be impedances.

    The word is one for a line, or an interface with about that impedance: the number in USB90 is
    ohms, but that in USB30 is a version.
    """
    before = ((name, figure) for figure, name in _BEFORE_A_WORD.findall(text))
    for name, figure in (*_AFTER_A_WORD.findall(text), *before):
        ohms, interface = _number(figure), known_interface(name)
        interface_ohms = (*interface.single, *interface.differential) if interface else ()
        suits_interface = any(abs(ohms / other - 1) <= _INTERFACE_SLACK for other in interface_ohms)
        if suits_interface or re.fullmatch(_LINE_WORDS, name):
            yield ohms


class Target(NamedTuple):
    """The impedance that a net should have, in ohms, with its tolerance in percent.

    `source` is where the target was stated or, if it is only `proposed`, the evidence for it.
    """

    ohms: float
    differential: bool
    tolerance: float
    source: Source
    proposed: bool = False

    def admits(self, ohms: float) -> bool:
        """Tells whether an impedance is within the target's tolerance."""
        return abs(ohms / self.ohms - 1) <= self.tolerance / 100

    def margin(self, ohms: float) -> float:
        """Returns by how many percentage points an impedance is inside the tolerance."""
        return self.tolerance - abs(ohms / self.ohms - 1) * 100

    @property
    def without_source(self) -> Target:
        """The same target with no source, for grouping nets whose targets are alike."""
        return self._replace(source=Source())


def is_pair_target(target: Target) -> bool:
    """Tells whether a target is differential, and too high to be meant for a single line."""
    return target.differential and target.ohms >= ONLY_PAIRS_FROM_OHMS


@lru_cache(maxsize=1 << 16)
def name_matches(pattern: str, name: str) -> bool:
    """Tells whether a name matches a glob or equals it, as brackets are common in net names."""
    return any(text == pattern or fnmatchcase(text, pattern) for text in (name, shown(name)))


def in_class(board: Board, net: str, pattern: str) -> bool:
    """Tells whether any of a net's classes matches `pattern`."""
    return any(name_matches(pattern, c.name) for c in board.project.classes_of(net))


def case_corrected(name: str, names: Collection[str]) -> str:
    """Corrects the case of a name or pattern that matches none of `names`.

    Returns the only one of `names` that differs just in case, escaped as a glob; or else `name`.
    """
    if name in names or any(name_matches(name, other) for other in names):
        return name
    matches = [other for other in names if shown(other).casefold() == name.casefold()]
    return glob.escape(matches[0]) if len(matches) == 1 else name


def with_names_as_meant(board: Board, settings: Settings) -> tuple[Settings, list[Notice]]:
    """Corrects the case of the targets' net and class names, with a warning for each change."""
    rules, warnings = [], []
    for rule in settings.targets:
        net = rule.net and case_corrected(rule.net, board.nets)
        netclass = rule.netclass and case_corrected(rule.netclass, board.project.class_names)
        rules.append(rule._replace(net=net, netclass=netclass))
        if rules[-1] != rule:
            message = f"'{rule.net or rule.netclass}' is taken to mean '{net or netclass}'"
            warnings.append(Notice("target-case", f"{rule.where}: {message}"))
    return replace(settings, targets=tuple(rules)), warnings


def rules_for(board: Board, settings: Settings, *nets: str) -> list[TargetRule]:
    """Returns the target entries that match any of `nets`, in the order of the file."""
    if not settings.targets:
        return []
    names = (None, *nets, *map(shown, nets))
    indices = sorted({index for name in names for index in settings.targets_by_name.get(name, ())})
    rules = map(settings.targets.__getitem__, indices)
    return [rule for rule in rules if any(_rule_matches(board, rule, net) for net in nets)]


def stated_target(
    board: Board, settings: Settings, net: str, paired: bool, partner: str | None = None
) -> Target | None:
    """Returns a net's target from the settings file, its tuning profile or its class's name.

    Flags are not applied. A differential entry that names the `partner` counts as naming the net.
    """
    profile = board.project.setting(net, "tuning_profile")
    classes = [net_class.name for net_class in board.project.classes_of(net)]
    rules = [
        rule
        for rule in rules_for(board, settings, net, partner or net)
        if _rule_matches(board, rule, net) or _rule_ohms(rule, True)[1]
    ]
    return next(_candidate_targets(board, settings, paired, rules, profile, classes), None)


def class_target(board: Board, settings: Settings, name: str, paired: bool) -> Target | None:
    """Returns the target that a net would get from this class alone, with flags applied."""
    rules = (r for r in settings.targets if r.netclass and name_matches(r.netclass, name))
    profile = board.project.classes[name].tuning_profile if name in board.project.classes else ""
    stated = next(_candidate_targets(board, settings, paired, rules, profile, [name]), None)
    return with_flags(settings, paired, stated)


def with_flags(settings: Settings, paired: bool, stated: Target | None) -> Target | None:
    """Returns the target that results from applying the flags to the `stated` one, if any."""
    tolerance = settings.forced_tolerance or (stated.tolerance if stated else settings.tolerance)
    if paired and settings.diff_target:
        return Target(settings.diff_target, True, tolerance, Source.of(Basis.FLAG, "--diff-target"))
    # --target is single-ended: it leaves a pair its own differential target.
    if settings.target and not (paired and stated and stated.differential):
        return Target(settings.target, False, tolerance, Source.of(Basis.FLAG, "--target"))
    return stated._replace(tolerance=tolerance) if stated else None


def unmatched_rules(board: Board, settings: Settings, need_tracks: bool = True) -> Iterator[Notice]:
    """Yields warnings for targets that match no routed net, and for unknown nets in pairs.

    Without `need_tracks`, every net counts as routed.
    """
    routed = board.routed_nets - {""} if need_tracks else board.nets
    for rule in settings.targets:
        if rule.net in routed or any(_rule_matches(board, rule, net) for net in routed):
            continue
        if any(_rule_matches(board, rule, net) for net in board.nets):
            cause = f"'{rule.net or rule.netclass}' matches only nets that have no tracks"
        elif rule.net:
            cause = f"net '{rule.net}' matches nothing{nearest_hint(rule.net, board.nets)}"
        else:
            hint = nearest_hint(rule.netclass, board.project.class_names - {rule.netclass})
            cause = f"net class '{rule.netclass}' matches no net{hint}"
        yield Notice("target-unmatched", f"{rule.where}: {cause}")
    for pair in settings.pairs:
        for name in (pair.first, pair.second):
            if name not in board.nets and name not in map(shown, board.nets):
                cause = f"there is no net '{name}'{nearest_hint(name, board.nets)}"
                yield Notice("pair-unmatched", f"{pair.where}: {cause}")


def _rule_matches(board: Board, rule: TargetRule, net: str) -> bool:
    return name_matches(rule.net, net) if rule.net else in_class(board, net, rule.netclass)


def _rule_ohms(rule: TargetRule, paired: bool) -> tuple[float | None, bool]:
    """Returns an entry's ohms for a pair or a single line, and whether they are differential."""
    single, differential = rule.single, rule.differential
    if rule.interface and not (single or differential):
        single, differential = (next(iter(rule.interface.ohms(p)), None) for p in (False, True))
    return (differential, True) if differential and (paired or not single) else (single, False)


def _candidate_targets(
    board: Board,
    settings: Settings,
    paired: bool,
    rules: Iterable[TargetRule],
    profile_name: str,
    classes: list[str],
) -> Iterator[Target]:
    """Yields targets by precedence: from entries, then the tuning profile, then class names."""
    for rule in rules:
        ohms, differential = _rule_ohms(rule, paired)
        source = Source.of(
            Basis.NET_ENTRY if rule.net else Basis.CLASS_ENTRY, rule.net or rule.netclass
        )
        default_tolerance = rule.interface.tolerance if rule.interface else settings.tolerance
        if ohms:
            yield Target(ohms, differential, rule.tolerance or default_tolerance, source)
    if profile_name in board.project.profiles:
        profile = board.project.profiles[profile_name]
        # A profile holds no tolerance, so one in the name of a class with its target still counts.
        names = filter(None, (target_in_name(name, paired) for name in classes))
        percent = next((n.tolerance for n in names if n.ohms == profile.ohms), None)
        yield Target(
            *profile, percent or settings.tolerance, Source.of(Basis.TUNING_PROFILE, profile_name)
        )
    for name in classes:
        named = target_in_name(name, paired)
        if named:
            tolerance = named.tolerance or settings.tolerance
            yield Target(
                named.ohms, named.differential, tolerance, Source.of(Basis.OHMS_IN_CLASS_NAME, name)
            )
