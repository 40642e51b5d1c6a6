"""The wording of errors and their causes, exemptions, notes, fix blockers and findings."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..base import display, printable
from ..checks import (
    BlockerReason,
    Cause,
    Exemption,
    FixBlocker,
    NetResult,
    Remark,
    SegmentResult,
    SignalResult,
    Violation,
)
from ..extraction import Discontinuity
from ..fixes import Location, distinct_findings, is_same_place
from ..settings import Basis, Settings
from . import _phrases as phrases

_DISCONTINUITIES = {
    Discontinuity.NO_LENGTH: "has no length",
    Discontinuity.JOG: "a jog at a corner",
    Discontinuity.IN_VIA: "in its own via",
    Discontinuity.IN_PAD: "in its own pad",
    Discontinuity.IN_TEARDROP: "in its own teardrop",
    Discontinuity.IN_GRAPHIC: "in its own copper shape",
    Discontinuity.IN_ZONE: "in its own zone",
    Discontinuity.IN_WIDER_TRACK: "inside a wider track of its own",
    Discontinuity.OVER_OWN_ANTIPAD: "over its own antipad",
    Discontinuity.OVER_OWN_ZONE: "over its own zone",
    Discontinuity.TOUCHES_PARTNER: "touching its partner",
    Discontinuity.TOUCHES_OTHER_COPPER: "touching other copper",
    Discontinuity.BESIDE_PARTNERS_LAND: "beside its partner's pad or via",
}


_REMARKS = {
    Remark.NO_PLANE: "no plane lies over or under the track",
    Remark.NO_PARTNER: "the target is differential, but no net pairs with this one",
    Remark.UNCOUPLED: "the pair is uncoupled: Z0 is checked against half the target",
    Remark.PAIR_NOT_MODELLED: "the microstrip equations do not cover a pair's Zdiff",
    Remark.INNER_NOT_MODELLED: "the microstrip equations do not cover an inner layer",
    Remark.NOTHING_UNIFORM: "no stretch is a uniform line over a plane",
    Remark.TOO_SHORT: "too short to be a line",
    Remark.NOT_ROUTED: "it is not fully routed",
    Remark.UNKNOWN_STACKUP: "it depends on the stackup, which is not known",
    Remark.OTHER_LEG: "the violation is on its other leg",
}
_CAUSES = {
    Cause.TOO_NARROW: "too narrow",
    Cause.TOO_WIDE: "too wide",
    Cause.WRONG_GAP: "wrong gap",
    Cause.UNCOUPLED: "uncoupled",
    Cause.NECK_DOWN: "neck-down",
    Cause.POUR_TOO_NEAR: "pour too near",
    Cause.POUR_TOO_FAR: "pour too far",
    Cause.COPPER_TOO_NEAR: "other copper too near",
    Cause.OTHER_PLANE: "over another plane",
    Cause.SPLIT: "gap in {plane}",
    Cause.SLOT: "gap in {plane}",
    Cause.PLANE_EDGE: "edge of {plane}",
    Cause.ANTIPAD: "antipad in {plane}",
    Cause.MERGED_ANTIPADS: "merged antipads in {plane}",
    Cause.NO_PLANE: "no plane",
    Cause.PAD: "pad",
    Cause.VIA: "via",
    Cause.STUB: "stub",
    Cause.REFLECTION: "reflection",
    Cause.SKEW: "skew",
}
_EXEMPTIONS = {
    Exemption.WITHIN_LIMITS: "too brief to matter",
    Exemption.WARNING_ONLY: "a warning only",
    Exemption.IGNORED: "shorter than {shortest:g} mm",
    Exemption.WAIVED: "waived",
    Exemption.STUB: "a stub",
    Exemption.BRIDGE: "the bridge between a connector's rows",
    Exemption.ANTENNA: "an antenna's feed",
    Exemption.MAGNETICS: "by Ethernet's magnetics",
    Exemption.UNKNOWN_STACKUP: "depends on the stackup",
    Exemption.MULTI_DROP: "a branch of a bus",
    Exemption.TERMINATED: "the way on to a terminator",
    Exemption.TUNED: "a bias line or a tuning stub",
}
_BLOCKERS = {
    BlockerReason.LOCKED: "locked",
    BlockerReason.BELOW_MINIMUM: "below the minimum track width of {limit:g} mm",
    BlockerReason.ABOVE_MAXIMUM: "above a custom rule's maximum width of {limit:g} mm",
    BlockerReason.GAP_ABOVE_MAXIMUM: (
        "the gap would be {clearance:.3f} mm, above a custom rule's maximum of {limit:g} mm"
    ),
    BlockerReason.UNCLEAR_RULE: "a custom rule that might forbid it is not understood ({what})",
    BlockerReason.CLEARANCE: (
        "it would leave {clearance:.3f} mm to the {what}, under the clearance of {limit:g} mm"
    ),
    BlockerReason.NO_WIDTH: "no one width brings the whole signal on target",
    BlockerReason.PAD_EXIT: "a pad's exit, with no room to be wider",
    BlockerReason.SHAPE: "part of the line is drawn as a shape, or as tracks that overlap",
    BlockerReason.SUPPLY: "a supply or ground net; choose it by name to change it",
    BlockerReason.PROPOSED: "its target is only proposed",
    BlockerReason.OTHER_STACKUP: "the board is meant for {what}, and this is not that stackup",
    BlockerReason.UNKNOWN_STACKUP: "the stackup is not known; choose one first",
    BlockerReason.OTHER_LEG: "the other leg of the pair is not chosen",
    BlockerReason.PART_CHOSEN: "only part of the signal is chosen",
    BlockerReason.MASK_OPENING: "the API would drop its mask opening; change it by hand",
    BlockerReason.GROUPED: "the API would break its group or tuning pattern; change it by hand",
    BlockerReason.HARMS_NEIGHBOUR: "it would take {what} off its target",
    BlockerReason.BREAKS_CONTACT: (
        "it would break the contact with the {what} on {place}; draw the track into it first"
    ),
    BlockerReason.MAKES_CONTACT: "it would short the net to its own {what} on {place}",
    BlockerReason.NO_ROOM: "it has too little room, most of all beside the {what} on {place}",
    BlockerReason.ROUTE_RULE: "redrawing it might break the custom rule {what}",
    BlockerReason.SHARED_OPENING: "DRC would flag each new piece, as its mask opening bares {what}",
    BlockerReason.STAYS_OFF_TARGET: "too much of it stays off target at every size that fits",
    BlockerReason.ADDS_SKEW: "redrawing it would add skew, with no room to make up for that",
    BlockerReason.CUTS_POUR: "it would cut a connection of the {what} pour on {place}",
    BlockerReason.REFLECTS_MORE: "it would then fail for a larger reflection",
    BlockerReason.BREAKS_RETURN_PATH: "it would then cross a gap in its reference plane",
    BlockerReason.TAKES_OFF_TARGET: "that would take its tracks off target",
    BlockerReason.WORSENS_VERDICT: "it would then get a worse verdict",
}


def segment_note(segment: SegmentResult) -> str:
    """Names a segment's lumped discontinuity or explains its figure; "" if neither applies."""
    return (
        _DISCONTINUITIES[segment.discontinuity]
        if segment.discontinuity
        else _REMARKS[segment.remark]
        if segment.remark
        else ""
    )


def reason_text(net: NetResult) -> str:
    """Returns the reason recorded for a net's verdict, such as a missing plane, or ""."""
    return _REMARKS[net.reason] if net.reason else ""


def cause_text(error: Violation) -> str:
    return display.worded(_CAUSES[error.cause], plane=error.plane)


def exemption_text(exemption: Exemption | None, settings: Settings) -> str:
    """Says why an off-target length of track does not fail, or returns "" for no exemption."""
    shortest = settings.ignore_shorter_than
    return display.worded(_EXEMPTIONS[exemption], shortest=shortest) if exemption else ""


def blocker_text(blocker: FixBlocker | None) -> str:
    """Says why a width cannot be set, or returns "" if nothing blocks the fix."""
    if not blocker:
        return ""
    place = phrases.place(blocker.layer, blocker.at)
    overlaps = blocker.reason is BlockerReason.CLEARANCE and blocker.clearance <= 0
    template = "it would run into the {what}" if overlaps else _BLOCKERS[blocker.reason]
    return display.worded(template, **blocker._asdict(), place=place)


def error_text(error: Violation, settings: Settings) -> str:
    """Describes an error in one line: impedance, length, location, cause and any exemption."""
    if error.cause in (Cause.STUB, Cause.SKEW, Cause.REFLECTION):
        return finding_text(error)
    figure = f"{error.value:.1f} Ω" if error.value else "no reference"
    where = f"for {display.length(error.length, '.2f')} on {phrases.place(error.layer, error.at)}"
    exemption = (
        f" (not failed: {exemption_text(error.exemption, settings)})" if error.exemption else ""
    )
    return f"{figure} {where}: {cause_text(error)}{exemption}"


def finding_text(finding: Violation) -> str:
    """Describes a finding in one line: kind, location, message and any waiver."""
    waived = f" (waived: {finding.waived})" if finding.waived else ""
    where = phrases.place(finding.layer, finding.at)
    return printable(f"{finding.kind} at {where}: {finding.message}{waived}")


def notes(net: NetResult) -> list[str]:
    """Returns notes on why a net has no verdict or no figure, and on how to read its figures."""
    texts = [reason_text(net)] if net.reason else []
    if not net.target and not net.spread:
        texts.append(segment_note(max(net.segments(), key=lambda segment: segment.length)))
    if net.verdict == "fail" and net.target and not net.partner and net.target.ohms >= 80:
        if net.target.source.basis is Basis.OHMS_IN_CLASS_NAME:
            texts.append("it has no partner: if it is a leg of a pair, name both under pairs:")
    return texts


class LocatedText(NamedTuple):
    """A line of a report, with the location on the board that it refers to, if any."""

    text: str
    location: Location | None = None


def net_details(nets: Sequence[NetResult], settings: Settings, verbose: bool) -> list[LocatedText]:
    """Lists the errors, findings and notes of one signal's nets.

    A violation that both legs of a pair have is listed once. Exempt errors are listed only if
    `verbose`, after the other errors.
    """
    errors: list[Violation] = []
    for error in (p for net in nets for p in (net.errors if verbose else net.open_errors)):
        similar_errors = (
            p
            for p in errors
            if (p.cause, p.exemption, p.layer) == (error.cause, error.exemption, error.layer)
        )
        if not any(
            is_same_place(p.at, error.at) or (p.line and p.is_whole_line and p.line == error.line)
            for p in similar_errors
        ):
            errors.append(error)
    errors.sort(key=lambda error: bool(error.exemption))
    findings: list[Violation] = []
    for finding in (finding for net in nets for finding in distinct_findings(net, nets)):
        if not any(f.kind == finding.kind and is_same_place(f.at, finding.at) for f in findings):
            findings.append(finding)
    net_names = {net.name for net in nets}
    net_notes = (
        note
        for n in nets
        if n.reason is not Remark.OTHER_LEG or n.partner not in net_names
        for note in notes(n)
    )
    return [
        *(LocatedText(error_text(p, settings), Location(p.layer, p.at)) for p in errors),
        *(LocatedText(finding_text(f), Location(f.layer, f.at)) for f in findings),
        *map(LocatedText, dict.fromkeys(net_notes)),
    ]


def signal_details(signal: SignalResult, settings: Settings, verbose: bool) -> list[str]:
    """Returns all the lines about a signal: its errors, findings and notes, then its facts."""
    return [
        *(detail.text for detail in net_details(signal.nets, settings, verbose)),
        *signal_facts(signal),
    ]


def signal_facts(signal: SignalResult) -> list[str]:
    """Describes a signal's series parts, its pairs, its target's source and its rise time."""
    parts = signal.signal.series_parts
    pairs = {frozenset((net.name, net.partner)): phrases.pair_text(net) for net in signal.nets}
    facts = [
        printable(f"through {phrases.abbreviated_list(parts)}") if parts else "",
        *pairs.values(),
        f"{phrases.source_text(signal)}; {phrases.rise_time_text(signal)}" if signal.target else "",
    ]
    return list(filter(None, facts))
