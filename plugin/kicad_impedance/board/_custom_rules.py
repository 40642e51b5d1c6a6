"""Reads the custom rules of a `.kicad_dru` file that limit how a track may be drawn.

Conditions are evaluated in three-valued logic. A term that is not understood here is None, meaning
"unknown", and a rule that may or may not apply can only make a limit stricter.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, Optional

from ._net_names import shown, wildcard_matches
from ._sexpr import MalformedError, Node, parse

_MM_PER_UNIT = {"mm": 1.0, "mil": 0.0254, "in": 25.4, "um": 1e-3, "": 1.0}
_NUMBER = re.compile(r"(\d+[.,]?\d*|[.,]\d+)\s*([a-z]*)", re.ASCII)
_SUM_TOKEN = re.compile(_NUMBER.pattern + r"|\S", re.ASCII)
_LONGEST_EXPRESSION = 200

Truth = Optional[bool]

_TOKEN = re.compile(r"&&|\|\||!(?!=)|[()]|(?:'[^']*'|\w\((?:'[^']*'|[^()'])*\)|!=|[^&|()!'])+")
_COMPARISON = re.compile(r"([AB])\.(NetClass|NetName|Type)\s*([=!])=\s*'([^']*)'", re.IGNORECASE)
_CALL = re.compile(r"([AB])\.(hasNetclass|inDiffPair)\(\s*'([^']*)'\s*\)", re.IGNORECASE)
_MOST_TOKENS = 400
_CONNECTED_TYPES = ("track", "via", "pad", "zone")

_CONSTRAINTS = (
    *("clearance", "edge_clearance", "hole_clearance"),
    *("physical_clearance", "physical_hole_clearance", "track_width", "diff_pair_gap"),
    "hole_to_hole",
)
# These limit how a route may be drawn, or what may be added. Only their presence is read.
ROUTE_CONSTRAINTS = ("length", "track_angle", "track_segment_length", "disallow track")
_PRESENCE_ONLY = (*ROUTE_CONSTRAINTS, "skew", "disallow via", "disallow zone")
_COMMENT = re.compile(rb'("(?:[^"\\\n]|\\.)*")|#[^\n]*')
_VARIABLE = re.compile(r"\$\{([^${}]*)\}")
_DEEPEST_VARIABLE = 4
_DEEPEST_VALUE = 20
_LONGEST_TEXT = 10_000


def length_of(text: str) -> float | None:
    """Evaluates a length expression such as `0.1mm + 2 * 3mil`, and returns millimetres.

    Returns None if the expression is not understood.
    """
    tokens = [match[0].strip() for match in _SUM_TOKEN.finditer(text)][::-1]

    def take(*wanted: str) -> str:
        return tokens.pop() if tokens and tokens[-1] in wanted else ""

    def total() -> float:
        value = product()
        while sign := take("+", "-"):
            value += product() if sign == "+" else -product()
        return value

    def product() -> float:
        value = factor()
        while sign := take("*", "/"):
            value = value * factor() if sign == "*" else value / (factor() or math.nan)
        return value

    def factor() -> float:
        if sign := take("+", "-"):
            return factor() if sign == "+" else -factor()
        if take("("):
            value = total()
            return value if take(")") else math.nan
        number = _NUMBER.fullmatch(tokens.pop()) if tokens else None
        if number is None:
            return math.nan
        return float(number[1].replace(",", ".")) * _MM_PER_UNIT.get(number[2], math.nan)

    value = total() if len(text) <= _LONGEST_EXPRESSION else math.nan
    return None if tokens or not math.isfinite(value) else round(value, 6)


class Subject(NamedTuple):
    """A board item, as the `A` or `B` of a rule's condition.

    `type` is KiCad's word: Track, Via, Pad, Zone or Graphic. `classes` are the net's classes, and
    `paired` tells whether the net is a leg of a differential pair.
    """

    type: str
    net: str
    classes: tuple[str, ...]
    paired: bool


ANYTHING = Subject("", "", (), False)


def all_of(truths: list[Truth]) -> Truth:
    """Returns the three-valued AND of the values, where None means unknown."""
    return False if False in truths else None if None in truths else True


def any_of(truths: list[Truth]) -> Truth:
    """Returns the three-valued OR of the values, where None means unknown."""
    return True if True in truths else None if None in truths else False


def holds(condition: str, subjects: dict[str, Subject | None]) -> Truth:
    """Evaluates a rule's condition for the items "A" and "B"; None means unknown."""
    tokens = [token.strip() for token in reversed(_TOKEN.findall(condition)) if token.strip()]
    if not tokens:
        return True

    def take(token: str) -> bool:
        return tokens[-1:] == [token] and bool(tokens.pop())

    # Unlike C, KiCad binds || tighter than &&, and ! tighter than ==.
    def both() -> Truth:
        parts = [either()]
        while take("&&"):
            parts.append(either())
        return all_of(parts)

    def either() -> Truth:
        options = [single()]
        while take("||"):
            options.append(single())
        return any_of(options)

    def single() -> Truth:
        if take("!"):
            negates_a_name = bool(tokens and _COMPARISON.fullmatch(tokens[-1]))
            inner = single()
            return None if inner is None or negates_a_name else not inner
        if take("("):
            inner = both()
            return inner if take(")") else None
        return _evaluate_term(tokens.pop(), subjects) if tokens else None

    truth = both() if len(tokens) <= _MOST_TOKENS else None
    return None if tokens else truth


def _evaluate_term(term: str, subjects: dict[str, Subject | None]) -> Truth:
    """Evaluates one comparison or call, such as `A.NetClass == 'USB'`; None means unknown."""
    match = _COMPARISON.fullmatch(term) or _CALL.fullmatch(term)
    subject = subjects[match[1].upper()] if match else None
    if not match or not subject or subject == ANYTHING or "${" in term:
        return None
    matches = _property_matches(subject, match[2].lower(), match.groups()[-1])
    is_negated = match.re is _COMPARISON and match[3] == "!"
    # Whether a text or a shape has a net and a class at all differs between KiCad's versions.
    is_netless = not subject.net and subject.type.lower() not in _CONNECTED_TYPES
    if is_netless and match[2].lower() != "type" and (matches or is_negated):
        return None
    return None if matches is None else matches != is_negated


def _property_matches(subject: Subject, field: str, pattern: str) -> Truth:
    """Tells whether an item's type, pair, net name or class fits a pattern; None means unknown."""

    def fits(*texts: str) -> bool:
        return any(wildcard_matches(pattern.lower(), text.lower()) for text in texts)

    if field == "type":
        is_sure = subject.type.lower() in _CONNECTED_TYPES or pattern.lower() in _CONNECTED_TYPES
        return fits(subject.type) if is_sure else None
    if field == "indiffpair":
        return subject.paired if pattern == "*" or not subject.paired else None
    if field == "netname":
        return fits(subject.net) if fits(subject.net) == fits(shown(subject.net)) else None
    if pattern in subject.classes or (field == "netclass" and fits(*subject.classes)):
        return True
    # Since KiCad 9, a net whose class leaves a value blank is also in the Default class, and
    # its class name is then the names joined by commas.
    return None if fits(*subject.classes, "Default") or "," in pattern else False


class Rule(NamedTuple):
    """One constraint of a custom rule, with its lowest and highest allowed values in mm.

    `is_unclear` marks a rule that might forbid a track width, but whose limits were not understood.
    """

    name: str
    constraint: str
    lowest: float | None
    highest: float | None
    layer: str
    condition: str
    is_unclear: bool = False


def parse_rules(data: bytes, name: str, variables: Mapping[str, str]) -> tuple[Rule, ...]:
    """Reads a `.kicad_dru` file, and returns the constraints that bear on tracks and vias.

    A file that cannot be parsed gives one unclear rule, which applies to every track.
    """
    try:
        root = parse(_COMMENT.sub(lambda match: match[1] or b"", data))
    except MalformedError as error:
        return (Rule(f"{name}: {error}", "track_width", None, None, "", "", True),)
    rules = (
        _read_rule(rule, constraint, variables)
        for rule in root.all("rule")
        for constraint in rule.all("constraint")
        if constraint.atoms and rule.text("severity") != "ignore"
    )
    return tuple(filter(None, rules))


def applicable(
    rules: Sequence[Rule],
    constraint: str,
    layer_names: Sequence[str],
    a: Subject,
    b: Subject | None = None,
) -> Iterator[tuple[Rule, bool]]:
    """Yields the rules that may apply to the items, each with whether it certainly does.

    The rule with the highest precedence comes first, and the first certain one is the last.
    `layer_names` are the names of one layer: its canonical name, then the user's.
    """
    orders = [{"A": a, "B": b}] + ([{"A": b, "B": a}] if b else [])
    for rule in reversed(rules):
        if rule.constraint != constraint:
            continue
        on_layer = _layer_matches(rule.layer, layer_names)
        truth = all_of([on_layer, any_of([holds(rule.condition, order) for order in orders])])
        if truth is not False:
            yield rule, bool(truth)
        if truth:
            return


def _layer_matches(pattern: str, names: Sequence[str]) -> Truth:
    if pattern in ("", "outer", "inner"):
        return pattern != ("inner" if names[0] in ("F.Cu", "B.Cu") else "outer")
    return None if "${" in pattern else any(wildcard_matches(pattern, name) for name in names)


def _read_rule(rule: Node, constraint: Node, variables: Mapping[str, str]) -> Rule | None:
    """Reads one constraint of a rule, or returns None if it has no bearing on tracks or vias."""
    kind, *arguments = constraint.atoms
    layer, condition = (
        _with_variables(rule.text(key), variables) for key in ("layer", "condition")
    )
    unclear = Rule(f"'{''.join(rule.atoms)}'", kind, None, None, layer, condition, True)
    if kind in ("assertion", "disallow"):
        is_about_tracks = kind == "assertion" or "track" in arguments
        names_a_width = ".width" in " ".join([condition, *arguments]).lower()
        if is_about_tracks and names_a_width:
            return unclear
        items = (word.replace("through_", "") for word in arguments)
        kind = next((f"{kind} {item}" for item in items if f"{kind} {item}" in _PRESENCE_ONLY), "")
    if kind in _PRESENCE_ONLY:
        return unclear._replace(constraint=kind, is_unclear=False)
    if kind not in _CONSTRAINTS:
        return None
    bounds = [constraint.get(bound) for bound in ("min", "max")]
    values = [length_of(_with_variables(_flattened(bound[1:]), variables)) for bound in bounds]
    if any(bound and value is None for bound, value in zip(bounds, values)):
        return unclear
    lowest, highest = (value and max(value, 0.0) for value in values)
    return unclear._replace(lowest=lowest, highest=highest, is_unclear=False)


def _flattened(parts: Sequence[object], depth: int = 0) -> str:
    """Turns an unquoted value, which was parsed as words and lists, back into text."""
    if depth > _DEEPEST_VALUE:
        return "?"
    return " ".join(
        f"({_flattened(p, depth + 1)})" if isinstance(p, Node) else str(p) for p in parts
    )


def _with_variables(text: str, variables: Mapping[str, str]) -> str:
    """Replaces each `${NAME}` in the text with the value of that project variable."""
    for _ in range(_DEEPEST_VARIABLE):
        if len(text) <= _LONGEST_TEXT:
            text = _VARIABLE.sub(lambda m: variables.get(m[1], m[0])[:_LONGEST_TEXT], text)
    return text
