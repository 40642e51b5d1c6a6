"""Words each action as a sentence: what is wrong, where, and what to do about it."""

from __future__ import annotations

from collections.abc import Iterable
from statistics import median
from typing import NamedTuple

from ..base import display, printable
from ..board import Kind
from ..checks import (
    WIDTH_CAUSES,
    Advice,
    BlockerReason,
    BoardResult,
    Cause,
    FixBlocker,
    NetResult,
    Remark,
    Violation,
    by_signal,
)
from ..fixes import NARROWEST_MM, Action, ActionTopic
from ..settings import Target, family_of
from ..signals import Role
from . import _phrases as phrases
from ._reasons import blocker_text, reason_text

_MOST_PAD_SIZES = 3
_LEAST_STUB_TO_DRILL_MM = 0.5
_WHAT_TO_DO = {
    Cause.UNCOUPLED: "keep the two legs together, or shorten the uncoupled length",
    Cause.NECK_DOWN: "shorten the neck",
    Cause.POUR_TOO_FAR: "let the pour follow the line at its usual distance",
    Cause.COPPER_TOO_NEAR: "move the other copper away from the line",
    Cause.OTHER_PLANE: "keep the same plane under the whole line",
    Cause.TOO_NARROW: "shorten that part, or give it a nearer plane",
    Cause.TOO_WIDE: "narrow that part to the line's width, or cut the plane under it",
    Cause.WRONG_GAP: "keep the pair's usual gap",
    Cause.POUR_TOO_NEAR: "pull the pour back",
    Cause.ANTIPAD: "route clear of the antipad",
    Cause.PLANE_EDGE: "route farther in, or extend the plane",
    Cause.NO_PLANE: "add a plane under it",
}
_WHY = {
    Cause.UNCOUPLED: "where the pair is uncoupled",
    Cause.NECK_DOWN: "in a neck-down",
    Cause.POUR_TOO_FAR: "where the pour stands back",
    Cause.COPPER_TOO_NEAR: "beside other copper",
    Cause.OTHER_PLANE: "over another plane",
    Cause.TOO_NARROW: "where the track is too narrow",
    Cause.TOO_WIDE: "where the track is too wide",
    Cause.WRONG_GAP: "where the pair's gap differs",
    Cause.POUR_TOO_NEAR: "where the pour is too near",
    Cause.ANTIPAD: "at an antipad",
    Cause.PLANE_EDGE: "at the plane's edge",
    Cause.NO_PLANE: "with no plane",
}
_ADVICE_IF_NOT_CHECKED = {
    Remark.NO_PLANE: "add a plane, or {instructions.assume_planes} while routing",
    Remark.NO_PARTNER: "name both nets under pairs: in impedance.yaml",
    Remark.PAIR_NOT_MODELLED: "use the field model",
    Remark.INNER_NOT_MODELLED: "use the field model",
    Remark.NOTHING_UNIFORM: "check it by hand",
    Remark.NOT_ROUTED: "join all of its pads",
}


class Instructions(NamedTuple):
    """The phrases that tell the reader how to change an option. The defaults name CLI flags."""

    assume_planes: str = "use --assume-planes"
    choose_nets: str = "with --net or in impedance.yaml"
    choose_preset: str = "with --stackup"
    use_preset: str = "use --stackup {}"
    fix: str = "The command 'fix'"


_CLI_INSTRUCTIONS = Instructions()


def action_kind(action: Action) -> str:
    """Returns an action's kind as the string that the JSON report uses."""
    return action.kind if isinstance(action.kind, str) else action.kind.value


def action_text(
    action: Action, result: BoardResult, instructions: Instructions = _CLI_INSTRUCTIONS
) -> str:
    """Returns the sentence for an action: what is wrong, and what to do about it."""
    if action.kind is ActionTopic.STACKUP:
        return _stackup_text(action, result, instructions)
    if action.kind is ActionTopic.SUPPLY:
        text = (
            f"{_subject(action, 'has', 'have')} a target, but supply and ground nets are no lines: "
            f"leave them out, by choosing nets {instructions.choose_nets}"
        )
    elif action.kind is ActionTopic.NOT_CHECKED:
        net = action.nets[0]
        advice = _ADVICE_IF_NOT_CHECKED.get(net.reason or Remark.NOTHING_UNIFORM, "").format(
            instructions=instructions
        )
        text = f"{_subject(action)} not checked, as {reason_text(net)}: {advice}"
    elif action.findings or action.kind in (Cause.SKEW, Cause.REFLECTION):
        text = _finding_text(action)
    elif action.kind is Cause.STUB:
        text = _stub_text(action)
    elif (void := action.errors[0].void) and (
        action.errors[0].breaks_return_path or action.advice.clearance or void.cut_by
    ):
        text = _return_path_text(action)
    elif action.kind is Cause.PAD:
        text = _pad_text(action) + " (provisional)" * result.is_provisional
    elif action.kind is Cause.VIA:
        text = _via_text(action)
    elif action.advice.width or action.advice.blocker or action.errors[0].is_whole_line:
        text = _trace_text(action, result.is_provisional)
        if not (action.advice.is_in_place or result.is_provisional):
            text += f". {instructions.fix} tries to retrace it, or says what would work"
    else:
        text = _local_mismatch_text(action)
    return printable(f"{'(proposed) ' * action.is_proposed}{text}.")


def advised_width_and_gap(action: Action) -> tuple[float | None, float | None]:
    """Returns the width and the gap that an action's text advises, each in mm or None."""
    advice = action.advice
    if advice.is_in_place and advice.width:
        line = _lead_error(action).line
        return advice.width, round(
            line.width + line.gap - advice.width, 3
        ) if line and line.gap and line.side_gap else None
    return advice.reroute if advice.reroute and not advice.is_on_wrong_stackup else (None, None)


def where_text(action: Action, most: int = 3) -> str:
    """Names an action's signals and its worst location.

    A single signal is not named, because the action's sentence already names it.
    """
    names = [phrases.net_label(signal.name) for signal in by_signal(action.nets)]
    parts = [phrases.abbreviated_list(names, most)] if len(names) > 1 else []
    if action.locations:
        more = f" and {phrases.counted(len(action.locations) - 1, 'more place')}" * (
            len(action.locations) > 1
        )
        parts.append(f"at {phrases.place(*action.locations[0])}{more}")
    return "; ".join(parts)


def advice_text(
    error: Violation, is_provisional: bool = False, widths: str = "", target: Target | None = None
) -> str:
    """Returns the advice for a trace geometry that is off target.

    It gives a new width as the fix only if that width can be set in place. `widths` lists the
    present widths, where the advice covers several trace geometries.
    """
    advice, line = error.advice or Advice(), error.line
    assert line
    provisional = " (provisional)" * is_provisional
    parts = (
        [f"pull the pour back to {display.length(advice.clearance)}"] if advice.clearance else []
    )
    reason = advice.blocker.reason if advice.blocker else None
    if advice.is_on_wrong_stackup:
        return "change nothing until the real stackup is in"
    if advice.is_in_place and advice.width:
        first_step = _first_step(advice.blocker)
        old_widths = widths or display.number(line.width)
        new = f"{display.length(advice.width)}{provisional}{_margin_text(advice, target)}"
        parts.append(f"change {old_widths} to {new}{first_step}")
    elif advice.reroute:
        width, gap = advice.reroute
        no_clearance = "there is no room to widen it in place, so " * (
            reason in (BlockerReason.CLEARANCE, BlockerReason.MAKES_CONTACT) and width > line.width
        )
        gap_text = f", {display.length(gap)} apart" if gap else ""
        verb = "redraw all its copper" if line.is_shape else "re-route"
        parts.append(f"{no_clearance}{verb} {display.length(width)} wide{gap_text}{provisional}")
    if not line.shares[0][0].references:
        parts.append("give it a plane")
    return ", or ".join(parts) or _advice_without_width(error)


def _margin_text(advice: Advice, target: Target | None) -> str:
    """Says what a width leaves of the tolerance, if it is only the nearest that the rules allow."""
    if not advice.ohms:
        return ""
    margin = f", {target.margin(advice.ohms):.1f} points inside the tolerance" if target else ""
    return f", the nearest that fits, for {advice.ohms:.1f} Ω{margin}"


def _first_step(blocker: FixBlocker | None) -> str:
    """Says what the user must do before a width can be set, as a clause to append."""
    if blocker and blocker.reason is BlockerReason.BREAKS_CONTACT:
        place = phrases.place(blocker.layer, blocker.at)
        return f", after drawing it into the {blocker.what} on {place}"
    return (
        ", after unlocking its tracks" if blocker and blocker.reason is BlockerReason.LOCKED else ""
    )


def _advice_without_width(error: Violation) -> str:
    """Returns the advice for an error that no change of width can fix."""
    blocker = error.advice.blocker if error.advice else None
    if error.cause not in WIDTH_CAUSES:
        return _WHAT_TO_DO[error.cause]
    if blocker and blocker.reason is BlockerReason.ABOVE_MAXIMUM:
        needs = f"the width that it needs is {blocker_text(blocker)}"
        return f"{needs}; ease that, or give it a nearer plane"
    if error.cause is Cause.TOO_WIDE and error.section.broadside_leg:
        return "no width that can be made will do; offset the two legs sideways"
    if error.cause is Cause.TOO_WIDE:
        min_width = (
            blocker.limit
            if blocker and blocker.reason is BlockerReason.BELOW_MINIMUM
            else NARROWEST_MM
        )
        narrowest = display.length(min_width)
        return f"even {narrowest} is too wide; use a farther plane or more space beside it"
    return "there is no room for a wide enough track; shorten it, or give it a nearer plane"


def _lead_error(action: Action) -> Violation:
    """Returns the error whose advice stands for the whole action."""
    return next((p for p in action.errors if p.advice == action.advice), action.errors[0])


def _subject(action: Action, one: str = "is", many: str = "are", after: str = "") -> str:
    """Returns a sentence's subject and verb, such as "CLK is" or "4 USB signals are".

    `one` and `many` are the verb's singular and plural. `after` goes between subject and verb.
    """
    signals = by_signal(action.nets)
    if len(signals) == 1:
        return f"{phrases.net_label(signals[0].name)}{after} {one}".strip()
    # USB 2 and USB 3 are one family, and are called by its name.
    interfaces = {net.signal.interface for net in action.nets}
    kinds = {family_of(label) for label in interfaces} if len(interfaces) > 1 else interfaces
    kind = kinds.pop() if len(kinds) == 1 else None
    label = (
        f"{kind.family_label or kind.label if len(interfaces) > 1 else kind.label} " if kind else ""
    )
    return f"{len(signals)} {label}signals{after} {many}".strip()


def _range_text(values: Iterable[float], digits: int) -> str:
    """Formats the range of some values as "low to high", or as one value if they round alike."""
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(f"{round(v, digits):g}" for v in (ordered[0], ordered[-1])))


def _trace_text(action: Action, is_provisional: bool) -> str:
    """Words an action about trace geometries that are off target as a whole."""
    first, target = _lead_error(action), action.nets[0].target
    assert target and first.line
    lines = [error.line for error in action.errors if error.line]
    values = [line.value for line in lines]
    ohms = _range_text(values, 0) if max(values) - min(values) > 2 else f"{median(values):.0f}"
    why = "" if first.cause in WIDTH_CAUSES else f", {_WHY[first.cause]}"
    if first.cause is Cause.WRONG_GAP:
        why = f", as the gap is {display.length(first.line.gap or 0.0)}"
    part = "" if first.is_whole_line else f" for {display.length(first.line.length, '.0f')}"
    widths = phrases.listed(list(map(display.number, sorted({line.width for line in lines}))))
    advice = advice_text(first, is_provisional, widths, target)
    layers = phrases.layers_text(line.layer for line in lines)
    subject = _subject(action, after=f" on {layers}")
    to_reroute = {e.net for e in action.errors if e.advice and not e.advice.is_in_place}
    signals_to_reroute = {net.signal for net in action.nets if net.name in to_reroute}
    if signals_to_reroute and action.advice.is_in_place:
        advice += (
            f"; {phrases.counted(len(signals_to_reroute), 'signal')} must be re-routed for that"
        )
    text = f"{subject} {ohms} Ω{part}, not {target.ohms:g}{why}{_measured_text(action)}: {advice}"
    if action.affects_whole_class and not is_provisional:
        text += (
            ". They all miss alike, so the stackup may be what is wrong: check it against the fab's"
        )
    return text


def _return_path_text(action: Action) -> str:
    """Words an action about a broken return path: antipads, or a plane's edge, slot or split."""
    first, advice = action.errors[0], action.advice
    void, plane = first.void, display.layer(first.plane)
    assert void
    longest = display.length(max(p.length for p in action.errors), ".1f")
    length = "up to " * (len(action.locations) > 1) + longest
    runs, crosses = _subject(action, "runs", "run"), _subject(action, "crosses", "cross")
    voids = [error.void for error in action.errors if error.void]
    if advice.clearance:
        effect = (
            "merges antipads" if first.cause is Cause.MERGED_ANTIPADS else "opens wide antipads"
        )
        what = (
            f"{plane}'s zone clearance of {display.length(void.clearance)} {effect} under "
            f"{_subject(action, '', '')}"
        )
        what_to_do = f"use {display.number(advice.clearance)}"
    elif void.cut_by:
        names = {void.cut_by for void in voids}
        tracks = "the track of" if len(names) == 1 else "the tracks of"
        what = f"{crosses} the slot in {plane} round {tracks} {_nets_text(names)}, for {length}"
        what_to_do = f"move {'that track' if len(names) == 1 else 'those tracks'} off {plane} there"
    elif first.cause is Cause.MERGED_ANTIPADS:
        what = f"{runs} over merged antipads in {plane} for {length}"
        what_to_do = "space the vias so that the plane passes between them, or route round them"
    elif first.cause is Cause.PLANE_EDGE:
        what, what_to_do = f"{runs} off the edge of {plane} for {length}", _WHAT_TO_DO[first.cause]
    elif first.cause is Cause.SLOT:
        what, what_to_do = (
            f"{crosses} a slot in {plane} for {length}",
            "route round it, or close it",
        )
    else:
        between = _nets_text(net for void in voids for net in void.bordering_nets)
        what = f"{crosses} a split between {between} in {plane}"
        what_to_do = (
            "route over one plane, or bridge the split with a capacitor beside the crossing"
        )
    return f"{what}{_measured_text(action)}: {what_to_do}"


def _nets_text(nets: Iterable[str]) -> str:
    names = sorted(set(map(phrases.net_label, nets)))
    return phrases.listed(names) if len(names) <= 4 else phrases.abbreviated_list(names, 3)


def _measured_text(action: Action) -> str:
    """Says what the check measured on the worst signal, with the limit and the margin.

    It is empty for a length that has no figure, as no check could measure that.
    """
    first = action.errors[0]
    if not first.message:
        return ""
    signals = by_signal(action.nets)
    name = next(s.name for s in signals if any(net.name == first.net for net in s.nets))
    return f"; {phrases.net_label(name) if len(signals) > 1 else 'it'} {first.message}"


def _stub_text(action: Action) -> str:
    """Words an action about stubs, branches and hanging copper."""
    longest = max(error.length for error in action.errors)
    stubs = "stubs of up to" if len(action.locations) > 1 else "a stub of"
    segments = [segment for error in action.errors for segment in error.segments]
    what_to_do = "shorten or remove it"
    if any(segment.role is Role.BRANCH for segment in segments):
        stubs = "branches of up to" if len(action.locations) > 1 else "a branch of"
        what_to_do = (
            "route from part to part in one line, or put an unfitted resistor at the branch's start"
        )
    elif all(segment.track.kind >= Kind.GRAPHIC for segment in segments):
        stubs, what_to_do = (
            "a zone or shape that reaches",
            "remove that copper, or trim it to the line",
        )
    subject = _subject(action, "has", "have")
    return (
        f"{subject} {stubs} {display.length(longest, '.1f')}{_measured_text(action)}: {what_to_do}"
    )


def _local_mismatch_text(action: Action) -> str:
    """Words an action about a local mismatch that reflects too much at the signal's rise time."""
    first, advice = action.errors[0], action.advice
    cause, net = first.cause, action.nets[0]
    assert net.target
    if first.void:
        cause = Cause.ANTIPAD if first.void.antipads else Cause.PLANE_EDGE
    what_to_do = _WHAT_TO_DO[cause]
    if cause is Cause.POUR_TOO_NEAR and advice.clearance:
        what_to_do += f" to {display.length(advice.clearance)}"
    elif cause is Cause.WRONG_GAP and advice.reroute and advice.reroute[1]:
        what_to_do = f"re-route it {display.length(advice.reroute[1])} apart"
    length = display.length(first.length, ".1f")
    if cause is Cause.NO_PLANE:
        subject = _subject(action, "has", "have")
        return f"{subject} no plane for {length}{_measured_text(action)}: {what_to_do}"
    figure = f"{first.value:.0f} Ω, not {net.target.ohms:g}," if first.value else "without a plane"
    at_worst = "at worst " * bool(first.value and len(action.locations) > 1)
    return (
        f"{_subject(action)} {at_worst}{figure} for {length} "
        f"{_WHY[cause]}{_measured_text(action)}: {what_to_do}"
    )


def _pad_text(action: Action) -> str:
    """Words an action about mismatched pads, with advice for the widest few pad sizes."""
    first, net = action.errors[0], action.nets[0]
    assert net.target
    errors_by_width = {p.section.widths[p.section.leg_index]: p for p in reversed(action.errors)}
    advised_fixes = (
        _pad_advice(p, width) for width, p in sorted(errors_by_width.items(), reverse=True)
    )
    pads = "pads of down to" if first.status == "low" else "pads of up to"
    ohms = (min if first.status == "low" else max)(p.value or 0.0 for p in action.errors)
    return (
        f"{_subject(action, 'has', 'have')} {pads if len(action.locations) > 1 else 'a pad of'} "
        f"{ohms:.0f} Ω, not {net.target.ohms:g}{_measured_text(action)}: "
        + "; ".join(list(dict.fromkeys(advised_fixes))[:_MOST_PAD_SIZES])
    )


def _via_text(action: Action) -> str:
    """Words an action about via transitions whose impedance is too low or too high."""
    first, net = action.errors[0], action.nets[0]
    assert net.target
    vias = (result.model for via_net in action.nets for result in via_net.vias)
    via = next(result.via for result in vias if result.at == first.at)
    stub, is_low = max(via.stubs()), first.status == "low"
    if not is_low:
        advice = (
            "bring the pair's two vias closer" if via.partner else "put return vias close beside it"
        )
        advice += ", or narrow the antipads"
    else:
        advice = "widen the antipads, and remove the pads on unused layers"
        if stub >= _LEAST_STUB_TO_DRILL_MM:
            advice += f", or back-drill the {display.length(stub, '.1f')} stub"
    ohms = (min if is_low else max)(p.value or 0.0 for p in action.errors)
    vias_text = (
        f"vias of {'down' if is_low else 'up'} to" if len(action.locations) > 1 else "a via of"
    )
    return (
        f"{_subject(action, 'has', 'have')} {vias_text} {ohms:.0f} Ω, not {net.target.ohms:g}"
        f"{_measured_text(action)}: {advice}"
    )


def _pad_advice(error: Violation, width: float) -> str:
    """Returns the advice for a pad `width` mm wide, such as to cut out the planes under it."""
    advice = error.advice or Advice()
    cut = advice.cut_out
    if not cut:
        return "narrow the cut-out there" if error.status == "high" else "pull the pour back"
    pads = (
        f"two {display.length(width)} pads"
        if error.section.coupled
        else f"{display.length(width)} pad"
    )
    pour = advice.clearance and f" and pull the pour back to {display.length(advice.clearance)}"
    return (
        f"under the {pads}, cut out {phrases.layers_text(cut.planes)} "
        f"{display.length(cut.width)} wide{pour or ''}, "
        f"for {cut.value:.0f} Ω"
    )


def _finding_text(action: Action) -> str:
    """Words an action from the message and the advice of the worst."""
    first = (action.findings or action.errors)[0]
    name = phrases.net_label(first.net)
    others = len(by_signal(action.nets)) - 1
    likewise = f", and {phrases.counted(others, 'more signal')} likewise" * bool(others)
    return f"{name} {first.message}{likewise}: {first.advice_text}"


def _stackup_text(action: Action, result: BoardResult, instructions: Instructions) -> str:
    """Words the action that offers the build that the board was designed for, or asks for one."""
    build = result.build
    known = build.name if build and not build.is_assumed else None
    trial = next(
        (t for t in result.presets if t.name == known or (t.mentioned and not known)), None
    )
    if trial is None:
        count = len(by_signal(action.nets))
        undecided = f", and {phrases.counted(count, 'signal')} cannot be checked" * bool(count)
        choose = f" Or choose a preset {instructions.choose_preset}." * bool(result.presets)
        return (
            "Enter the fab's stackup in Board Setup: until then all figures and widths are "
            f"provisional{undecided}.{choose}"
        )
    is_inferred = build and build.source == "inferred"
    lead = "The widths show a board designed for" if is_inferred else "The board names"
    outcome = f", on which {trial.passes} of {len(trial.signals)} signals are on target"
    text = f"{lead} {trial.name}{outcome * bool(trial.signals)}: order that build."
    if not result.is_provisional:
        return f"{text} Enter it in Board Setup, so that the fab's files have it too."
    for_stated = " for the stated targets" * (result.stackup is not build)
    return f"{text} To accept it{for_stated}, {instructions.use_preset.format(trial.name)}"


def errors_with_advice(net: NetResult) -> list[Violation]:
    """Returns one error for each of a net's trace geometries that has advice of its own."""
    advised = (
        p
        for p in net.open_errors
        if p.line and p.advice and (p.is_whole_line or p.advice.width or p.advice.blocker)
    )
    return list({error.line: error for error in advised}.values())
