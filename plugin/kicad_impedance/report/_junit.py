"""The JUnit report, for CI servers: a test suite for each board and a test case for each net."""

from __future__ import annotations

from collections.abc import Sequence
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from ..base import printable
from ..checks import BoardResult, NetResult
from ..fixes import Action, actions_of
from . import _phrases as phrases
from ._action_text import action_text
from ._reasons import net_details, reason_text

_COUNTS = {"tests": "testcase", "failures": "failure", "errors": "error", "skipped": "skipped"}


def render(results: Sequence[BoardResult], verbose: bool = False) -> str:
    """Returns the JUnit XML report. Proposed targets are listed as output, not as test cases."""
    root = Element("testsuites", name="kicad-impedance")
    for result in results:
        path = printable(result.path)
        suite = SubElement(root, "testsuite", name=path)
        if result.error:
            case = SubElement(suite, "testcase", classname=path, name="read the board")
            SubElement(case, "error", message=printable(result.error))
        actions = actions_of(result)
        for net in result.nets:
            name = printable(net.name) or phrases.net_label("")
            _fill_case(
                SubElement(suite, "testcase", classname=path, name=name), result, net, actions
            )
        proposals = (s for s in result.signals if s.target and s.target.proposed)
        proposal_lines = [
            f"{phrases.net_label(s.name)}: {s.verdict}, {phrases.source_text(s)}" for s in proposals
        ]
        if proposal_lines or result.omitted:
            SubElement(suite, "system-out").text = "\n".join(
                [*proposal_lines, *phrases.omissions(result)]
            )
        if result.warnings:
            messages = (printable(warning.message) for warning in result.warnings)
            SubElement(suite, "system-err").text = "\n".join(messages)
    for element in (root, *root):
        element.attrib.update(
            {key: str(len(list(element.iter(tag)))) for key, tag in _COUNTS.items()}
        )
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


def _fill_case(
    case: Element, result: BoardResult, net: NetResult, actions: Sequence[Action]
) -> None:
    """Adds a net's outcome and details to its test case.

    A net is skipped if it has no target, or if the baseline already records its failure.
    """
    detail_texts = (detail.text for detail in net_details([net], result.settings, False))
    fixes = (f"fix: {action_text(a, result)}" for a in actions if any(n is net for n in a.nets))
    details = "\n".join(filter(None, (*fixes, *detail_texts, phrases.pair_text(net))))
    figures = (
        f"{phrases.range_text(net) or 'no figure in'} Ω, target {phrases.target_text(net.target)}"
    )
    if net.baseline == "known":
        SubElement(case, "skipped", message=f"{net.verdict}, as in the baseline: {figures}")
    elif result.is_at_fault(net):
        kind = net.verdict if net.verdict in ("fail", "unknown") else "findings"
        message = reason_text(net) or (figures if net.target else "it has findings")
        SubElement(case, "failure", type=kind, message=message).text = details
        return
    elif net.target is None:
        SubElement(case, "skipped", message="no target")
    if details:
        SubElement(case, "system-out").text = details
