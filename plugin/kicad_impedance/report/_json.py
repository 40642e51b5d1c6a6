"""The JSON report. Its keys are a public contract: add to them, never rename or remove."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from ..board import Point, Stackup
from ..checks import (
    SCHEMA,
    BlockerReason,
    BoardResult,
    BusResult,
    Cause,
    FabRow,
    NetResult,
    PresetTrial,
    SegmentResult,
    SignalResult,
    TrackResult,
    Violation,
    by_signal,
)
from ..fixes import Action, Change, WidthPlan, actions_of
from ..physics import delay_ps_per_mm
from ..settings import Settings
from . import _phrases as phrases
from ._action_text import (
    action_kind,
    action_text,
    advice_text,
    advised_width_and_gap,
    errors_with_advice,
)
from ._reasons import blocker_text, cause_text, exemption_text, reason_text, segment_note

Json = dict[str, Any]
_INDENTED_LEVELS = 4
# Programs match on these values, so they keep their released wording.
_RELEASED_CAUSES = {Cause.UNCOUPLED: "pair parted"}

_one_line = json.JSONEncoder(allow_nan=False, check_circular=False).encode


def dumps(data: Any) -> str:
    """Returns data as JSON text, indented down to a net or a track, which each take one line."""
    return "".join([*_pieces(data, 0), "\n"])


def _pieces(data: Any, depth: int) -> Iterator[str]:
    """Yields the JSON text of `data` in pieces, indenting only the outer levels.

    On those levels an iterator is written as a list.
    """
    if not (depth < _INDENTED_LEVELS and data and isinstance(data, (dict, list, Iterator))):
        yield _one_line(data)
        return
    indent, is_dict = "\n" + "  " * (depth + 1), isinstance(data, dict)
    separator = "{" if is_dict else "["
    for entry in data:
        yield f"{separator}{indent}{json.dumps(entry)}: " if is_dict else separator + indent
        yield from _pieces(data[entry] if isinstance(data, dict) else entry, depth + 1)
        separator = ","
    yield "[]" if separator == "[" else indent[:-2] + ("}" if is_dict else "]")


def rounded(value: float | None, digits: int = 4) -> float | None:
    return None if value is None else round(value, digits)


def _tracks_json(result: BoardResult) -> Iterator[Json]:
    """Yields an entry for each track, in file order, with its uniform segments as "runs"."""

    def segment_json(segment: SegmentResult) -> Json:
        figures = _segment_figures(segment, result.settings)
        return {"from_mm": round(segment.start, 4), "to_mm": round(segment.end, 4), **figures}

    for track in _tracks_in_file_order(result):
        yield {**_track(track), "runs": list(map(segment_json, track.segments))}


def _tracks_in_file_order(result: BoardResult) -> list[TrackResult]:
    """Returns the results of all tracks, in the order of the board file."""
    tracks = (track for net in result.nets for track in net.real_tracks)
    return sorted(tracks, key=lambda entry: result.spans[entry.track.uuid])


def _track(result: TrackResult) -> Json:
    """Returns the JSON keys that give a track's identity, geometry and suggested width."""
    track = result.track
    return {
        "uuid": track.uuid,
        "net": track.net,
        "layer": track.layer,
        "width_mm": track.width,
        "length_mm": round(track.length, 4),
        "start": list(track.start),
        "end": list(track.end),
        "suggested_width_mm": result.advised_width,
    }


def _segment_figures(segment: SegmentResult, settings: Settings) -> Json:
    """Returns the JSON keys that give a uniform segment's structure, impedance and status."""
    wheeler = segment.wheeler
    return {
        "role": segment.role.value,
        "structure": segment.structure,
        "references": list(segment.references),
        "status": segment.status,
        "z0": rounded(segment.z0),
        "z_diff": rounded(segment.z_diff),
        "gap_mm": rounded(segment.gap) if segment.coupled else None,
        "eps_eff": rounded(segment.eps_eff),
        "delay_ps_per_mm": rounded(segment.eps_eff and delay_ps_per_mm(segment.eps_eff)),
        "wheeler": wheeler and {"z0": rounded(wheeler[0]), "eps_eff": rounded(wheeler[1])},
        "note": segment_note(segment) or None,
        "excused": exemption_text(segment.exemption, settings) or None,
    }


def render(results: Sequence[BoardResult], verbose: bool = False) -> str:
    """Returns the JSON report of all the boards, with the schema's version."""
    # The tracks are most of a report, so each is written as it is made.
    boards = ({**_without_tracks(result), "tracks": _tracks_json(result)} for result in results)
    return dumps({"schema": SCHEMA, "boards": boards})


def board_json(result: BoardResult) -> Json:
    """Returns one board's entry in the JSON report."""
    return {**_without_tracks(result), "tracks": list(_tracks_json(result))}


def _without_tracks(result: BoardResult) -> Json:
    """Returns all the keys of a board's entry but `tracks`."""
    listed = {net.name for net in result.nets}
    return {
        "path": result.path,
        "error": result.error,
        "warnings": [
            {"code": warning.code, "message": warning.message} for warning in result.warnings
        ],
        "model": None if result.error else result.settings.model,
        "stackup": stackup_json(result.stackup) if result.stackup else None,
        "proposed_stackup": stackup_json(result.build) if result.build else None,
        "nets": [_net(net, result) for net in result.nets],
        "proposals": [_proposal(signal, result) for signal in by_signal(result.proposed)],
        "unjudged": [
            {"net": net, "reason": phrases.OMISSIONS[why]}
            for net, why in result.omitted.items()
            if net not in listed
        ],
        "actions": [_action(action, result) for action in actions_of(result)],
        "buses": [_bus(bus) for bus in result.buses],
        "presets": [_preset_trial(trial) for trial in result.presets],
        "impedance_table": [_fab_row(row) for row in result.fab_table],
    }


def stackup_json(stackup: Stackup) -> Json:
    """Returns a stackup's source and layers as data for JSON."""
    return {
        "source": stackup.source,
        "name": stackup.name or None,
        "origin": stackup.origin or None,
        "date": stackup.date or None,
        "finish": stackup.finish or None,
        "doubt": stackup.doubt or None,
        "layers": [
            {
                "name": layer.name,
                "type": layer.kind,
                "thickness_mm": layer.thickness,
                "er": layer.er,
                "material": layer.material or None,
                "etch_mm": layer.etch if layer.kind == "copper" else None,
                "on_copper_mm": layer.on_copper,
                "assumed": list(layer.assumed),
                "loss_tangent": None if layer.kind == "copper" else layer.loss,
                "roughness_mm": layer.loss if layer.kind == "copper" else None,
                "loss_assumed": layer.is_loss_assumed,
            }
            for layer in stackup.layers
        ],
    }


def annotation_json(
    result: BoardResult | None,
    plan: WidthPlan | None,
    layer: str | None,
    written: Path | None,
    backup: Path | None,
) -> Json:
    """Returns, as data for JSON, what was written into a board: files, widths and report.

    `layer` is the user layer that the report was drawn on.
    """
    return {
        "written": str(written) if written else None,
        "backup": str(backup) if backup else None,
        "layer": layer,
        "applied": [_change(change) for change in plan.applied] if plan else [],
        "skipped": [_change(change) for change in plan.skipped] if plan else [],
        "needs_refill": bool(plan and plan.needs_refill),
        "board": board_json(result) if result else None,
    }


def _point(at: Point) -> list[float]:
    return [round(at[0], 3), round(at[1], 3)]


def _change(change: Change) -> Json:
    """Returns the JSON entry of a width change, with the reason if it was skipped."""
    track = change.track
    return {
        "uuid": track.uuid,
        "net": track.net,
        "layer": track.layer,
        "width_mm": track.width,
        "new_width_mm": change.width,
        "reason": blocker_text(change.blocker) or None,
    }


def _proposal(signal: SignalResult, result: BoardResult) -> Json:
    """Returns the JSON entry of a proposed target, with its evidence and its nets' results."""
    target, interface = signal.target, signal.signal.interface
    assert target, "it is the proposal"
    return {
        "signal": signal.name,
        "nets": [net.name for net in signal.nets],
        "interface": interface.name if interface else None,
        "target": target.ohms,
        "tolerance": target.tolerance,
        "differential": target.differential,
        "evidence": phrases.evidence_text(target.source),
        "verdict": signal.verdict,
        "z_mean": rounded(signal.spread[1]) if signal.spread else None,
        "results": [_net(net, result) for net in signal.nets],
    }


def _action(action: Action, result: BoardResult) -> Json:
    """Returns the JSON entry of one action in the list of what to do."""
    width, gap = advised_width_and_gap(action)
    return {
        "kind": action_kind(action),
        "level": action.level.value,
        "text": action_text(action, result),
        "nets": [net.name for net in action.nets],
        "layer": action.layer,
        "places": [_point(spot.at) for spot in action.locations],
        "width_mm": width,
        "gap_mm": gap,
        "can_apply": action.advice.can_apply,
        "proposed": action.is_proposed,
        "provisional": result.is_provisional,
    }


def _bus(bus: BusResult) -> Json:
    """Returns the JSON entry of a bus, with each member's delay and the length that it lacks."""
    return {
        "name": bus.name,
        "interface": bus.interface.name if bus.interface else None,
        "reference": bus.reference,
        "spread_ps": rounded(bus.spread, 2),
        "limit_ps": rounded(bus.limit, 2),
        "members": [
            {
                "signal": member.signal,
                "nets": list(member.nets),
                "delay_ps": rounded(member.delay, 2),
                "offset_ps": rounded(member.offset, 2),
                "add_mm": rounded(member.add, 2),
                "layer": member.layer,
            }
            for member in bus.members
        ],
        "untimed": list(bus.untimed),
    }


def _suggestion(error: Violation) -> Json:
    """Returns the JSON entry that suggests a width, or a re-route, for an off-target trace."""
    line, advice = error.line, error.advice
    assert line and advice
    is_width_ruled_out = advice.blocker and advice.blocker.reason.rules_out_the_width
    is_on_wrong_stackup = advice.blocker and advice.blocker.reason in (
        BlockerReason.OTHER_STACKUP,
        BlockerReason.SUPPLY,
    )
    has_reroute = advice.reroute and (line.gap or is_width_ruled_out) and not is_on_wrong_stackup
    width, gap = advice.reroute if has_reroute and advice.reroute else (None, None)
    reason = (
        blocker_text(advice.blocker) if is_on_wrong_stackup or advice.width else advice_text(error)
    )
    return {
        "layer": line.layer,
        "width_mm": line.width,
        "suggested_width_mm": None if is_width_ruled_out else advice.width,
        "reroute_width_mm": width,
        "reroute_gap_mm": gap,
        "reason": reason or None,
    }


def _preset_trial(trial: PresetTrial) -> Json:
    """Returns the JSON entry that gives the signals' impedances on one stackup preset."""
    return {
        "name": trial.name,
        "mentioned": trial.mentioned,
        "signals": [
            {
                "signal": tried.name,
                "target": tried.target.ohms,
                "z": rounded(tried.value),
                "on_target": tried.is_on_target,
            }
            for tried in trial.signals
        ],
    }


def _net(net: NetResult, result: BoardResult) -> Json:
    """Returns the JSON entry of a net: its target, verdict, figures, errors and findings."""
    omission, tdr_ohms = result.omitted.get(net.name), net.reflection.ohms if net.reflection else ()
    target = net.target
    low, mean, high = net.spread or (None, None, None)
    return {
        "name": net.name,
        "partner": net.partner,
        "signal": net.signal.name,
        "interface": net.signal.interface.name if net.signal.interface else None,
        "rise_time_ps": rounded(net.signal.rise_time, 2),
        "rise_time_source": phrases.rise_time_source(net.signal),
        "target": target.ohms if target else None,
        "target_source": phrases.evidence_text(target.source) if target else None,
        "tolerance": target.tolerance if target else None,
        "differential": target.differential if target else net.differential,
        "verdict": net.verdict,
        "reason": reason_text(net) or (phrases.OMISSIONS[omission] if omission else None),
        "baseline": net.baseline or None,
        "length_mm": rounded(net.length),
        "track_mm": rounded(net.track_length),
        "judged_mm": rounded(net.checked_length),
        "failing_mm": rounded(net.failing_length),
        "severity": rounded(net.severity),
        "z_min": rounded(low),
        "z_mean": rounded(mean),
        "z_max": rounded(high),
        "tdr_min": rounded(min(tdr_ohms, default=None), 2),
        "tdr_max": rounded(max(tdr_ohms, default=None), 2),
        "reflection_percent": rounded(net.reflection.percent if net.reflection else None, 2),
        "delay_ps": rounded(net.delay, 2),
        "uncoupled_mm": rounded(net.uncoupled),
        "skew_ps": rounded(net.skew, 2),
        "problems": [
            {
                "status": error.status,
                "kind": error.cause.value,
                "cause": _RELEASED_CAUSES.get(error.cause) or cause_text(error),
                "layer": error.layer,
                "at": _point(error.at),
                "length_mm": rounded(error.length),
                "z": rounded(error.value),
                "excused": exemption_text(error.exemption, result.settings) or None,
            }
            for error in net.errors
        ],
        "findings": list(map(_finding, net.findings)),
        "suggestions": [_suggestion(error) for error in errors_with_advice(net)],
    }


def _finding(finding: Violation) -> Json:
    """Returns the JSON entry of a finding. Its last keys are null for any but crosstalk."""
    figures: Mapping[str, Any] = finding.figures
    return {
        "kind": finding.kind,
        "layer": finding.layer,
        "at": _point(finding.at),
        "length_mm": rounded(finding.length or None),
        "message": finding.message,
        "waived": finding.waived or None,
        "aggressor": figures.get("aggressor"),
        "next_percent": rounded(figures.get("near_end"), 2),
        "fext_percent": rounded(figures.get("far_end"), 2),
        "spacing_mm": rounded(figures.get("spacing"), 2),
    }


def _fab_row(row: FabRow) -> Json:
    """Returns the JSON entry of one row of the impedance table for the fab."""
    return {
        "layer": row.layer,
        "references": list(row.references),
        "structure": row.structure,
        "differential": row.target.differential,
        "width_mm": row.width,
        "gap_mm": row.gap,
        "coplanar_gap_mm": row.coplanar_gap,
        "target": row.target.ohms,
        "tolerance": row.target.tolerance,
        "z": rounded(row.value),
        "length_mm": rounded(row.length),
        "nets": list(row.nets),
        "spread": [rounded(ohms, 2) for ohms in row.spread],
        "swings": {name: [rounded(z, 2) for z in swing] for name, swing in row.swings.items()},
        "dominant": row.dominant,
        "within_tolerance": row.stays_in_tolerance,
    }
