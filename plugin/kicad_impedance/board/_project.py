"""Reads net classes, tuning profiles and design minimums from a project file or KiCad 5 board."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from ..base import InputError
from ._custom_rules import Rule
from ._net_names import pattern_matches
from ._sexpr import Node, decode

DEFAULT_CLASS = "Default"
MOST_PROJECT_BYTES = 32 << 20
_LAST_PRIORITY = 2**31 - 1
SEVERAL_CLASSES_FROM = 4
_BUS_GROUPS_FROM = 5


class NetClass(NamedTuple):
    """A KiCad net class. Lengths are in mm, and the lowest `priority` number takes precedence."""

    name: str
    priority: float = _LAST_PRIORITY - 1
    clearance: float | None = None
    pair_gap: float | None = None
    tuning_profile: str = ""
    pair_width: float | None = None


class TuningProfile(NamedTuple):
    """The target impedance of a KiCad tuning profile, and whether it is differential."""

    ohms: float
    differential: bool


class Minimums(NamedTuple):
    """The board-wide design minimums, in mm. The defaults are KiCad's own."""

    clearance: float = 0.0
    track_width: float = 0.0
    edge_clearance: float = 0.5
    hole_clearance: float = 0.25
    hole_to_hole: float = 0.25


@dataclass(frozen=True)
class Project:
    """The net classes and design rules of a KiCad project.

    `is_loaded` is False if there was no project to read. `assignments` maps nets to class names,
    and `patterns` pairs net name patterns with class names. `several_classes` and `bus_groups` tell
    whether the file's version allows several classes for one net, and bus groups in patterns.
    `profile_layers` has the layers on which each tuning profile sets a width.
    """

    is_loaded: bool = False
    classes: Mapping[str, NetClass] = field(default_factory=dict)
    assignments: Mapping[str, Sequence[str]] = field(default_factory=dict)
    patterns: Sequence[tuple[str, str]] = ()
    several_classes: bool = False
    bus_groups: bool = False
    profiles: Mapping[str, TuningProfile] = field(default_factory=dict)
    profile_layers: Mapping[str, frozenset[str]] = field(default_factory=dict)
    minimums: Minimums = Minimums()  # noqa: RUF009 (immutable)
    rules: tuple[Rule, ...] = ()
    variables: Mapping[str, str] = field(default_factory=dict)
    _classes_by_net: dict[str, tuple[NetClass, ...]] = field(
        default_factory=dict, init=False, repr=False, compare=False
    )

    @property
    def class_names(self) -> set[str]:
        assigned = {name for names in self.assignments.values() for name in names}
        return {DEFAULT_CLASS, *self.classes, *assigned, *(name for _, name in self.patterns)}

    @cached_property
    def default(self) -> NetClass:
        return self.classes.get(DEFAULT_CLASS, NetClass(DEFAULT_CLASS, _LAST_PRIORITY, 0.2))

    def classes_of(self, net: str) -> tuple[NetClass, ...]:
        """Returns a net's classes, highest priority first, or Default if it is given none."""
        if net not in self._classes_by_net:
            names = list(self.assignments.get(net, ()))
            names += [
                name
                for pattern, name in self.patterns
                if net and pattern_matches(pattern, net, self.bus_groups)
            ]
            if not self.several_classes:
                names = [name for name in names[:1] if name in self.classes]
            classes = {self.classes.get(name, NetClass(name)) for name in names} or {self.default}
            self._classes_by_net[net] = tuple(sorted(classes, key=lambda c: (c.priority, c.name)))
        return self._classes_by_net[net]

    def setting(self, net: str, name: str) -> Any:
        """Returns a `NetClass` field from the net's first class that sets it, else Default's."""
        for net_class in (*self.classes_of(net), self.default):
            if (value := getattr(net_class, name)) not in (None, ""):
                return value
        return None

    def classes_tuned_on(self, layer: str) -> tuple[str, ...]:
        """Returns the names of the classes whose tuning profile sets a width on this layer."""
        default_profile = self.default.tuning_profile
        return tuple(
            name
            for name, net_class in self.classes.items()
            if layer in self.profile_layers.get(net_class.tuning_profile or default_profile, ())
        )

    def clearance(self, net: str) -> float:
        """Returns a net's class clearance or the board's minimum, whichever is larger, in mm."""
        return max(self.setting(net, "clearance") or 0.0, self.minimums.clearance)


def parse_project(data: bytes, name: str) -> Project:
    """Reads the contents of a `.kicad_pro` file. `name` is the file's name, for errors."""
    if len(data) > MOST_PROJECT_BYTES:
        raise InputError(f"{name}: larger than the limit of {MOST_PROJECT_BYTES >> 20} MB")
    try:
        return _project_from_json(json.loads(decode(data).lstrip("\ufeff")))
    except json.JSONDecodeError as error:
        cause = "unresolved merge-conflict markers" if b"\n<<<<<<<" in data else error.msg
        raise InputError(f"{name}:{error.lineno}: not a valid project file: {cause}") from error
    except (
        AttributeError,
        KeyError,
        TypeError,
        ValueError,
        OverflowError,
        RecursionError,
    ) as error:
        raise InputError(
            f"{name}: net classes or rules are not in KiCad's form: {error}"
        ) from error


def legacy_project(nodes: Sequence[Node], setup: Node, project: Project | None) -> Project:
    """Returns a project with the net classes and minimums that KiCad 5 keeps in the board file."""
    classes, assignments = {}, {}
    for node in nodes:
        name = str((node.atoms or [DEFAULT_CLASS])[0])
        gap = node.number("diff_pair_gap", 0.25)
        classes[name] = NetClass(name, clearance=node.number("clearance", 0.2), pair_gap=gap)
        assignments.update({str(net): [name] for add in node.all("add_net") for net in add.atoms})
    minimums = Minimums(track_width=setup.number("trace_min", 0.0), edge_clearance=0.0)
    base = project if project and project.is_loaded else Project(minimums=minimums)
    return replace(base, is_loaded=True, classes=classes, assignments=assignments, patterns=())


def _finite_or_none(value: Any) -> float | None:
    if value is not None and not math.isfinite(value):
        raise ValueError(f"{value} is not a finite number")
    return None if value is None else float(value)


def _project_from_json(root: Any) -> Project:
    """Builds a project from the decoded JSON of a `.kicad_pro` file."""
    settings = root.get("net_settings") or {}
    classes: dict[str, NetClass] = {}
    assignments: dict[str, list[str]] = {}
    for entry in settings.get("classes") or ():
        name = str(entry["name"])
        classes[name] = NetClass(
            name,
            _LAST_PRIORITY if name == DEFAULT_CLASS else float(entry.get("priority", len(classes))),
            _finite_or_none(entry.get("clearance")),
            _finite_or_none(entry.get("diff_pair_gap")),
            str(entry.get("tuning_profile") or ""),
            _finite_or_none(entry.get("diff_pair_width")),
        )
        assignments.update({str(net): [name] for net in entry.get("nets") or ()})
    for net, names in (settings.get("netclass_assignments") or {}).items():
        assignments[net] = [str(n) for n in ([names] if isinstance(names, str) else names) if n]
    profiles = (root.get("tuning_profiles") or {}).get("tuning_profiles_impedance_geometric") or ()
    rules = ((root.get("board") or {}).get("design_settings") or {}).get("rules") or {}
    keys = (
        "min_clearance",
        "min_track_width",
        "min_copper_edge_clearance",
        "min_hole_clearance",
        "min_hole_to_hole",
    )
    version = (settings.get("meta") or {}).get("version", SEVERAL_CLASSES_FROM)
    return Project(
        is_loaded=True,
        classes=classes,
        assignments=assignments,
        patterns=[
            (str(entry["pattern"]), str(entry["netclass"]))
            for entry in settings.get("netclass_patterns") or ()
        ],
        several_classes=version >= SEVERAL_CLASSES_FROM,
        bus_groups=version >= _BUS_GROUPS_FROM,
        profiles={
            str(p["profile_name"]): TuningProfile(
                _finite_or_none(p["target_impedance"]) or 0.0, p.get("type") == 1
            )
            for p in profiles
            if (p.get("target_impedance") or 0) > 0
        },
        profile_layers={
            str(p.get("profile_name")): frozenset(
                str(entry.get("signal_layer")) for entry in p.get("layer_entries") or ()
            )
            for p in profiles
        },
        variables={str(k): str(v) for k, v in (root.get("text_variables") or {}).items()},
        minimums=Minimums(
            *(_finite_or_none(rules.get(k, d)) or 0.0 for k, d in zip(keys, Minimums()))
        ),
    )
