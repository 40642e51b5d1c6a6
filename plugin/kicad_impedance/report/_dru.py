"""Writes KiCad custom rules (`.kicad_dru`) for widths, gaps and the skew of buses."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from ..base import InputError, printable
from ..board import DEFAULT_CLASS, quote, shown
from ..fixes import PlanRow, SkewRule
from . import _phrases as phrases
from ._plan import unbuildable_text

_BEGIN = "# BEGIN kicad-impedance: 'kicad-impedance rules' replaces this block"
_END = "# END kicad-impedance"
_BEGIN_SKEW = "# BEGIN bus skew: 'kicad-impedance plan --write' replaces this block"
_END_SKEW = "# END bus skew"
# The markers match only at the start of a line, where a name from a board never appears.
_BLOCK, _SKEW_BLOCK = (
    re.compile(
        rb"(?:\r?\n){0,2}^[ \t]*# BEGIN %s.*?^[ \t]*# END %s(?=[ \t]*\r?$)" % names,
        re.DOTALL | re.MULTILINE,
    )
    for names in ((b"kicad-impedance",) * 2, (b"bus skew: 'kicad-impedance", b"bus skew"))
)
_VERSION = re.compile(
    rb"^(?:\xef\xbb\xbf)?[ \t]*\(version\s+\d{1,2}\s*\)(?:[ \t]*#[^\r\n]*)?", re.MULTILINE
)


def rules_file(
    rules: Iterable[PlanRow],
    method: str,
    existing: bytes = b"",
    buses: Sequence[SkewRule] | None = None,
) -> bytes:
    """Returns the `existing` rules file with these rules added, in place of any earlier block.

    `method` names the stackup and the model, for a comment. The block goes before the user's rules,
    because KiCad takes a violation's severity from the last rule that matches. A proposed target
    gets no rule. The `buses` get a block of their own, as their rules bear on KiCad's DRC.
    """
    lines = [
        _BEGIN,
        f"# {_safe_text(method)}",
        *(line for r in rules if not r.group.target.proposed for line in _rule_lines(r)),
        _END,
    ]
    return _with_block(_with_skew_rules(existing, buses), _BLOCK, lines)


def _with_skew_rules(existing: bytes, buses: Sequence[SkewRule] | None) -> bytes:
    """Returns a rules file with a block of just these skew rules, or as it is for None."""
    if not buses:
        return existing if buses is None else _SKEW_BLOCK.sub(b"", existing)
    lines = (line for bus in buses for line in _skew_lines(bus))
    return _with_block(existing, _SKEW_BLOCK, [_BEGIN_SKEW, *lines, _END_SKEW])


def _with_block(existing: bytes, earlier: re.Pattern[bytes], lines: Iterable[str]) -> bytes:
    """Returns a rules file without the `earlier` block, and with these lines before its rules."""
    newline = "\r\n" if b"\r\n" in existing else "\n"
    block = newline.join(["", "", *lines]).encode()
    user_rules = earlier.sub(b"", existing)
    user_rules = user_rules if user_rules.strip() else f"(version 1){newline}".encode()
    version = _VERSION.search(user_rules)
    if version is None:
        raise InputError("the output exists and is not a KiCad rules file")
    head, rest = user_rules[: version.end()], user_rules[version.end() :]
    return head + block + (b"" if rest.startswith((b"\r", b"\n")) else newline.encode()) + rest


def _quoted_name(name: str) -> str:
    """Quotes the name of a net or a class for use in a rule's condition.

    A condition cannot hold a quote, a variable or a plain *, so each such character becomes a ?.
    """
    return "'{}'".format(re.sub(r"""['"\\$*\x00-\x1f]""", "?", name))


def _safe_text(text: str) -> str:
    """Makes text safe for a rules file: printable, and with no variable for KiCad to expand."""
    return printable(text).replace("${", "$ {")


def _rule_lines(rule: PlanRow) -> list[str]:
    """Returns the lines of one rule, or of a comment that says why no rule is written."""
    group = rule.group
    name = f"{group.name}: {group.target.ohms:g} ohm{' pair' * bool(rule.gap)} on {rule.layer}"
    if rule.width is None:
        return ["", f"# {_safe_text(name)}: the model gives no width that meets the target"]
    # A custom rule that follows a tuning profile's rule would turn its limits into errors.
    if group.is_class and group.name in rule.tuned:
        gap = f", and a gap of {phrases.mm(rule.gap)} mm" if rule.gap else ""
        return [
            "",
            f"# {_safe_text(name)}: its tuning profile needs {phrases.mm(rule.width)} mm{gap}",
        ]
    beside = f"a pour at {phrases.mm(rule.pour_gap)} mm" if rule.pour_gap else "no copper beside it"
    basis = "as routed" if rule.routed else f"with {beside}"
    warning = f"; {unbuildable_text(rule)}" if rule.unbuildable else ""
    references = " and ".join(filter(None, rule.planes)) or "the pour beside it"
    return [
        "",
        f"# Against {references}, {basis}{warning}",
        f"(rule {quote(_safe_text(name))}",
        f"  (layer {quote(rule.layer)})",
        f"  (condition {quote(_condition(rule))})",
        *([f"  (constraint diff_pair_gap (opt {phrases.mm(rule.gap)}mm))"] if rule.gap else []),
        f"  (constraint track_width (opt {phrases.mm(rule.width)}mm)))",
    ]


def _condition(rule: PlanRow) -> str:
    """Returns the condition that picks a rule's tracks, by their class or else by their nets."""
    group = rule.group
    terms = [f"A.NetClass == {_quoted_name(group.name)}" if group.is_class else _any_of(group.nets)]
    terms += [f"A.NetClass != {_quoted_name(c)}" for c in rule.tuned if c != DEFAULT_CLASS]
    if group.is_class and rule.gap:
        terms.append(_any_of(group.misnamed, "A.inDiffPair('*')"))
    return " && ".join(terms)


def _any_of(nets: Iterable[str], *terms: str) -> str:
    """Returns the condition that one of the terms holds, or that an item is on one of the nets."""
    # A name with an escape, such as {slash}, is given in both of its spellings.
    names = dict.fromkeys(name for net in nets for name in (net, shown(net)))
    options = [*terms, *(f"A.NetName == {_quoted_name(name)}" for name in names)]
    return f"({' || '.join(options)})" if len(options) > 1 else options[0]


def _skew_lines(rule: SkewRule) -> list[str]:
    """Returns the lines of a bus's skew rule, or of a comment that says why it can have none."""
    name = _safe_text(f"{rule.name}: within {rule.limit:.4g} ps")
    if not rule.is_point_to_point:
        return ["", f"# {name}: KiCad measures whole nets, and this bus's paths are not those"]
    most = f"{rule.limit:.2f}ps" if rule.length is None else f"{phrases.mm(rule.length)}mm"
    return [
        "",
        f"(rule {quote(name)}",
        "  (severity warning)",
        f"  (condition {quote(_any_of(rule.nets))})",
        f"  (constraint skew (max {most})))",
    ]
