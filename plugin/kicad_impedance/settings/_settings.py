"""Defines and parses the settings that flags, `impedance.yaml` and the window all share."""

from __future__ import annotations

import glob
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, partial
from typing import Any, NamedTuple

from ..base import InputError, nearest_hint, units, yaml_text
from ._interfaces import RISE_BANDWIDTH, Interface, interface_named

FORMAT = 1
MODELS = ("field", "wheeler")


class TargetRule(NamedTuple):
    """One entry under `targets` in the settings file.

    Impedances are in ohms, `tolerance` in percent, `rise_time` in ps and `frequency` in hertz.
    Exactly one of `net` and `netclass` is set. `where` is the entry's place in the file.
    """

    net: str
    netclass: str
    single: float | None
    differential: float | None
    tolerance: float | None
    where: str
    interface: Interface | None = None
    rise_time: float | None = None
    frequency: float | None = None


class DeclaredPair(NamedTuple):
    """Two nets that the settings file declares to be a pair. `where` is its place in the file."""

    first: str
    second: str
    where: str


class BusRule(NamedTuple):
    """One entry under `buses`: signals that must arrive `within` so many ps of a `reference`.

    With no `nets`, it gives its limit to the recognised buses that match its `name`. `where` is
    its place in the file.
    """

    name: str
    nets: tuple[str, ...]
    reference: str
    within: float | None
    where: str


class Waiver(NamedTuple):
    """An entry that accepts one `kind` of finding on a net, optionally at one layer or point.

    `at` is in mm. `where` is the entry's place in the file.
    """

    kind: str
    net: str
    reason: str
    layer: str
    at: tuple[float, float] | None
    where: str


class FabTolerances(NamedTuple):
    """The fab's manufacturing tolerances: `width` in mm, and the others in percent."""

    width: float = 0.02
    height: float = 10.0
    copper: float = 20.0
    er: float = 5.0


class CheckOptions(NamedTuple):
    """What a settings file may say about the checks.

    `ids` are the names that waivers may use. `limits` has the key of each adjustable limit, with
    the function that parses its value.
    """

    ids: tuple[str, ...]
    limits: tuple[tuple[str, Callable[[str, str], float]], ...]


@dataclass(frozen=True)
class Settings:
    """All that the user has set, in the settings file or with flags.

    The fields from `target` on come from flags, and outrank the file.
    """

    file: str = field(default="", compare=False)
    stackup: str | None = None
    variant: str | None = None
    model: str = "field"
    tolerance: float = 10.0
    ignore_shorter_than: float = 0.0
    assume_planes: bool = False
    fail_on_findings: bool = False
    targets: tuple[TargetRule, ...] = ()
    pairs: tuple[DeclaredPair, ...] = ()
    buses: tuple[BusRule, ...] = ()
    ignore: tuple[str, ...] = ()
    waivers: tuple[Waiver, ...] = ()
    fab_tolerances: FabTolerances = FabTolerances()  # noqa: RUF009 (immutable)
    findings: Mapping[str, float] = field(default_factory=dict)
    target: float | None = None
    diff_target: float | None = None
    forced_tolerance: float | None = None
    rise_time: float | None = None
    accept_proposed: bool = False

    @cached_property
    def targets_by_name(self) -> dict[str | None, list[int]]:
        """The indices into `targets` of the entries for each literal net name.

        Entries with a glob or a net class may match any net, and are listed under None.
        """
        indices: dict[str | None, list[int]] = {}
        for index, rule in enumerate(self.targets):
            is_plain = rule.net and not glob.has_magic(rule.net)
            indices.setdefault(rule.net if is_plain else None, []).append(index)
        return indices


def model_name(value: object, what: str) -> str:
    """Returns an impedance model's name in lower case, or raises `InputError` if it is unknown."""
    name = str(value).strip().lower()
    if name not in MODELS:
        raise InputError(f"{what}: unknown model '{value}'{nearest_hint(name, MODELS)}")
    return name


def overridden(settings: Settings, **given: Any) -> Settings:
    """Returns the settings with the values from flags, arguments or the window applied.

    Values may be text or numbers. None and False change nothing.
    """
    readers: dict[str, Callable[[Any, str], Any]] = {
        "target": units.ohms,
        "diff_target": units.ohms,
        "tolerance": units.percent,
        "rise_time": units.rise_time,
        "model": model_name,
        "stackup": lambda value, _: str(value),
    }
    changes = {
        "forced_tolerance" if name == "tolerance" else name: (
            readers[name](value, name.replace("_", "-")) if name in readers else value
        )
        for name, value in given.items()
        if value is not None and value is not False
    }
    return replace(settings, **changes)


@lru_cache(maxsize=1)
def parse_settings(data: bytes, name: str, checks: CheckOptions) -> Settings:
    """Parses and validates the bytes of a settings file. `name` is the file's name in messages."""
    length = units.length_or_zero
    percent = partial(units.percent, zero=True)
    fab = {"width": length, "height": percent, "copper": percent, "er": percent}
    readers: dict[str, Callable[[yaml_text.Value], Any]] = {
        "format": _check_format,
        "stackup": yaml_text.Value.text,
        "variant": yaml_text.Value.text,
        "model": _scalar(model_name),
        "tolerance": _scalar(units.percent),
        "ignore_shorter_than": _scalar(length),
        "assume_planes": _scalar(_yes_or_no),
        "fail_on_findings": _scalar(_yes_or_no),
        "targets": lambda value: tuple(map(_target_rule, value.items())),
        "pairs": _declared_pairs,
        "buses": _bus_rules,
        "ignore": lambda value: tuple(item.text() for item in value.items()),
        "waivers": lambda value: tuple(_waiver(item, checks.ids) for item in value.items()),
        "fab_tolerances": lambda value: FabTolerances(**_figures(value, fab)),
        "findings": lambda value: _figures(value, dict(checks.limits)),
    }
    fields = yaml_text.load(data, name).fields(readers)
    values = {key: readers[key](value) for key, value in fields.items()}
    values.pop("format", None)
    return Settings(name, **values)


def _scalar(read: Callable[[str, str], Any]) -> Callable[[yaml_text.Value], Any]:
    """Adapts a parser of text so that it takes a YAML value."""
    return lambda value: read(value.text(), value.where)


def _figures(value: yaml_text.Value, readers: dict[str, Any]) -> dict[str, float]:
    """Parses a mapping of numbers, each with the function that `readers` has for its key."""
    return {key: _scalar(readers[key])(entry) for key, entry in value.fields(readers).items()}


def _check_format(value: yaml_text.Value) -> None:
    """Raises `InputError` unless the file's format number is the one that this release reads."""
    if value.text() != str(FORMAT):
        raise value.error(f"this release reads format {FORMAT}; update kicad-impedance")


def _yes_or_no(text: str, where: str) -> bool:
    if text.lower() not in ("true", "yes", "on", "false", "no", "off"):
        raise InputError(f"{where}: write true or false, not {text!r}")
    return text.lower() in ("true", "yes", "on")


def _target_rule(entry: yaml_text.Value) -> TargetRule:
    """Parses one entry under `targets`. With no rise time, its frequency implies one."""
    figures = ("single", "differential", "interface", "rise_time", "frequency")
    fields = entry.fields(("net", "netclass", *figures, "tolerance"))
    if ("net" in fields) == ("netclass" in fields):
        raise entry.error("each target needs either 'net' or 'netclass'")
    if fields.keys().isdisjoint(figures):
        raise entry.error("each target needs 'single' or 'differential', or an 'interface'")

    def optional(key: str, read: Callable[[str, str], float]) -> float | None:
        return read(fields[key].text(), fields[key].where) if key in fields else None

    hertz = optional("frequency", units.frequency)
    interface = fields.get("interface")
    return TargetRule(
        fields["net"].text() if "net" in fields else "",
        fields["netclass"].text() if "netclass" in fields else "",
        optional("single", units.ohms),
        optional("differential", units.ohms),
        optional("tolerance", units.percent),
        entry.where,
        interface_named(interface.text(), interface.where) if interface else None,
        optional("rise_time", units.rise_time) or (hertz and RISE_BANDWIDTH / hertz * 1e12),
        hertz,
    )


def _declared_pairs(value: yaml_text.Value) -> tuple[DeclaredPair, ...]:
    """Parses the `pairs` list, in which no net may appear twice."""
    pairs: list[DeclaredPair] = []
    for entry in value.items():
        names = [item.text() for item in entry.items()]
        if len(set(names)) != 2 or len(names) != 2:
            raise entry.error("each pair is two nets; write it like [[/LANE_A, /LANE_B]]")
        for name in names:
            if any(name in pair[:2] for pair in pairs):
                raise entry.error(f"'{name}' is in two pairs")
        pairs.append(DeclaredPair(names[0], names[1], entry.where))
    return tuple(pairs)


def _bus_rules(value: yaml_text.Value) -> tuple[BusRule, ...]:
    """Parses the `buses` list, in which no name may appear twice."""
    rules: list[BusRule] = []
    for entry in value.items():
        fields = entry.fields(("name", "nets", "reference", "within"))
        nets = tuple(item.text() for item in fields["nets"].items()) if "nets" in fields else ()
        if "name" not in fields:
            raise entry.error("each bus needs a 'name'")
        if not nets and fields.keys() != {"name", "within"}:
            raise entry.error("each bus needs 'nets'; or only 'within', if it is a recognised one")
        name, reference = (fields[k].text() if k in fields else "" for k in ("name", "reference"))
        if any(rule.name == name for rule in rules):
            raise entry.error(f"two buses are called '{name}'")
        within = _scalar(units.picoseconds)(fields["within"]) if "within" in fields else None
        rules.append(BusRule(name, nets, reference, within, entry.where))
    return tuple(rules)


def _waiver(entry: yaml_text.Value, kinds: tuple[str, ...]) -> Waiver:
    """Parses one entry under `waivers`, whose finding must be one of `kinds`."""
    fields = entry.fields(("finding", "net", "reason", "layer", "at"))
    for key in ("finding", "net", "reason"):
        if key not in fields:
            raise entry.error(f"each waiver needs '{key}'")
    kind = fields["finding"].text()
    if kind not in kinds:
        raise fields["finding"].error(f"unknown kind '{kind}'{nearest_hint(kind, kinds)}")
    at = None
    if "at" in fields:
        place = [units.coordinate(item.text(), item.where) for item in fields["at"].items()]
        if len(place) != 2:
            raise fields["at"].error("write it like [120.5, 80]")
        at = place[0], place[1]
    layer = fields["layer"].text() if "layer" in fields else ""
    return Waiver(kind, fields["net"].text(), fields["reason"].text(), layer, at, entry.where)
