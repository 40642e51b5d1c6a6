"""Words the fixes of a board's routing for people, and lists them as JSON."""

from __future__ import annotations

from pathlib import Path

from ..base import display, printable
from ..checks import SCHEMA, BlockerReason, SignalResult
from ..fixes import Alternative, Fix, FixKind, FixPlan, Size, Unfixed
from . import _phrases as phrases
from ._json import Json
from ._reasons import blocker_text, cause_text
from ._text import wrapped

# A shorter neck is not worth a mention.
_LEAST_NECK_MM = 0.05
_HINTS = {
    BlockerReason.UNKNOWN_STACKUP: "Choose the build with --stackup; 'stackup --list' shows them.",
    BlockerReason.OTHER_STACKUP: "Accept that build with --accept-proposed, or give --stackup.",
    BlockerReason.PROPOSED: "Accept the proposed targets with --accept-proposed, or with 'init'.",
}


def fix_text(fix: Fix) -> str:
    """Says in one line what a fix changes, and what the signal's figures are before and after."""
    edit, before, after = fix.edit, fix.before, fix.after
    if fix.kind is FixKind.RETURN_VIA:
        places = [", ".join(display.number(x, ".2f") for x in via.at) for via in edit.vias]
        vias = phrases.counted(len(places), f"{phrases.net_label(edit.vias[0].net)} return via")
        return printable(f"add {vias}, at {phrases.abbreviated_list([f'({p})' for p in places])}")
    if fix.kind is FixKind.CUT_OUT:
        layers = phrases.layers_text(dict.fromkeys(x for a in edit.rule_areas for x in a.layers))
        areas = phrases.counted(len(edit.rule_areas), "rule area")
        change = f"cut {layers} at its pads, with {areas}"
        if before.reflection and after.reflection:
            old, new = before.reflection.percent, after.reflection.percent
            change += f": it reflects {new:.0f}%, not {old:.0f}%"
    else:
        neck = f", with {display.length(fix.neck, '.1f')} of neck" * (fix.neck >= _LEAST_NECK_MM)
        moved = ", moved aside" * (
            fix.kind is FixKind.RETRACE and not any(s.gap for s in fix.sizes)
        )
        ohms = f"{phrases.ohms(before.value)} to {phrases.ohms(after.value)} Ω"
        margin = f"{_margin(after) or 0:.1f} points inside {phrases.target_text(after.target)}"
        sizes = ", ".join(_size_text(size, before.differential) for size in fix.sizes)
        change = f"{sizes}{moved}{neck}: {ohms}, {margin}"
    causes = dict.fromkeys(cause_text(error) for net in after.nets for error in net.open_errors)
    return printable(change + f"; it still fails for: {', '.join(causes)}" * bool(causes))


def _size_text(size: Size, is_pair: bool) -> str:
    line = size.line
    text = f"{display.number(line.width)} to {display.length(size.width)} wide"
    if size.gap:
        text = f"retrace {text} and {display.length(size.gap)} apart"
    is_uncoupled = is_pair and not (size.gap or line.gap)
    return f"{text} on {display.layer(line.layer)}{' where uncoupled' * is_uncoupled}"


def _margin(signal: SignalResult) -> float | None:
    """Returns by how many percentage points a signal's impedance is inside its tolerance."""
    target, ohms = signal.target, signal.value
    return target.margin(ohms) if target and ohms else None


def unfixed_text(unfixed: Unfixed) -> str:
    """Says in one line why a signal is left off target, and what would put it on target."""
    ways = ", or ".join(map(_alternative_text, unfixed.alternatives))
    return printable(blocker_text(unfixed.blocker) + f". It would pass {ways}" * bool(ways))


def _alternative_text(way: Alternative) -> str:
    if way.pour_gap:
        return f"with the pour {display.length(way.pour_gap)} from it"
    return f"{display.length(way.width)} wide on {way.build or display.layer(way.layer)}"


def fix_plan_text(plan: FixPlan, is_dry_run: bool) -> str:
    """Lists a board's fixes, then the signals left off target, and then counts both."""

    def entry(signal: SignalResult, text: str) -> str:
        return f"  {phrases.net_label(signal.name)}: {text}."

    lines = ["Would fix:" if is_dry_run else "Fixed:"] * bool(plan.fixes)
    lines += [entry(fix.before, fix_text(fix)) for fix in plan.fixes]
    by_text: dict[str, list[str]] = {}
    for unfixed in plan.unfixed:
        by_text.setdefault(unfixed_text(unfixed), []).append(phrases.net_label(unfixed.signal.name))
    lines += ["Left off target:"] * bool(by_text)
    lines += [f"  {phrases.abbreviated_list(names)}: {text}." for text, names in by_text.items()]
    on_target = sum(fix.kind in (FixKind.WIDTH, FixKind.RETRACE) for fix in plan.fixes)
    if off_target := on_target + len(plan.unfixed):
        done = f"{on_target} {'to fix' if is_dry_run else 'fixed'}, {len(plan.unfixed)} left"
        lines.append(f"{phrases.counted(off_target, 'signal')} off target: {done}.")
        reasons = {unfixed.blocker.reason for unfixed in plan.unfixed}
        board = plan.result.board
        if board and not board.project.is_loaded:
            lines.append("The board has no project file, so KiCad's default rules were kept.")
        lines += [hint for reason, hint in _HINTS.items() if reason in reasons][:1]
    elif not plan.fixes:
        lines.append("No signal's tracks are off target, and no other advice can be applied.")
    return "".join(f"{part}\n" for line in lines for part in wrapped(line, 0, 6))


def fix_plan_json(plan: FixPlan, written: Path | None, backup: Path | None) -> Json:
    """Returns, as data for JSON, a board's fixes and the signals that are left off target."""
    return {
        "schema": SCHEMA,
        "written": str(written) if written else None,
        "backup": str(backup) if backup else None,
        "needs_refill": plan.needs_refill,
        "fixes": [_fix(fix) for fix in plan.fixes],
        "unfixed": [_unfixed(unfixed) for unfixed in plan.unfixed],
        "warnings": [{"code": w.code, "message": str(w.message)} for w in plan.result.warnings],
    }


def _signal(signal: SignalResult) -> Json:
    assert signal.target
    return {
        "signal": signal.name,
        "nets": [net.name for net in signal.nets],
        "target": signal.target.ohms,
    }


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(value, 2)


def _fix(fix: Fix) -> Json:
    edit = fix.edit
    added = [new.track.uuid for new in edit.added]
    return {
        "kind": fix.kind.value,
        **_signal(fix.before),
        "z_before": _rounded(fix.before.value),
        "z_after": _rounded(fix.after.value),
        "margin_percent": _rounded(_margin(fix.after)),
        "verdict_after": fix.after.verdict,
        "sizes": [
            {"layer": s.line.layer, "width_mm": s.width, "gap_mm": _gap(s)} for s in fix.sizes
        ],
        "neck_mm": _rounded(fix.neck),
        "changed": [track.uuid for track, _ in edit.changed],
        "added": added + [via.uuid for via in edit.vias] + [area.uuid for area in edit.rule_areas],
        "removed": [track.uuid for track in edit.removed],
        "text": fix_text(fix),
    }


def _gap(size: Size) -> float | None:
    """Returns a pair's new gap, which changes with the width even where its legs stay put."""
    line = size.line
    return size.gap or (line.side_gap and round(line.side_gap + line.width - size.width, 3))


def _unfixed(unfixed: Unfixed) -> Json:
    alternatives = [
        {
            "stackup": way.build or None,
            "layer": way.layer or None,
            "pour_gap_mm": way.pour_gap,
            "width_mm": way.width,
            "gap_mm": way.gap,
        }
        for way in unfixed.alternatives
    ]
    return {
        **_signal(unfixed.signal),
        "z": _rounded(unfixed.signal.value),
        "reason": blocker_text(unfixed.blocker),
        "alternatives": alternatives,
    }
