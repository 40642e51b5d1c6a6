"""Renders the planned widths and gaps as text and as JSON."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

from ..base import display, printable
from ..board import PROFILE_PREFIX, ClassSetup
from ..checks import BoardResult
from ..fixes import NARROWEST_MM, PlanGroup, PlanRow, Unbuildable
from . import _phrases as phrases
from ._json import stackup_json
from ._text import table, wrapped
from ._warnings import basis_text, stackup_warning, substitute_text

PLAN_HEADINGS = ("Layer", "Width mm", "Gap mm", "Pour mm", "Ω", "ps/mm", "Reference")


def _basis_text(result: BoardResult) -> str:
    """Names the stackup and the model, and says why the widths may not be the real build's."""
    warning, build = stackup_warning(result.warnings), result.build
    if not (warning and result.stackup and result.is_provisional):
        return basis_text(result, is_advised=False)
    if build is None or build.is_assumed:
        advice = "The stackup is only a guess, so these widths may be far off. "
        advice += "Give the fab's build with --stackup before you route."
    elif result.stackup is build:
        advice = f"To accept the build, use --stackup {build.name}"
    else:
        advice = f"The board is designed for {build.name}: use --stackup {build.name}"
    model = phrases.MODEL_NAMES[result.settings.model]
    return f"WARNING: {substitute_text(warning, result.stackup)}. Model: {model}. {advice}"


def unbuildable_text(row: PlanRow) -> str:
    """Says why a row's target cannot be built on its layer, or returns "" if it can."""
    narrowest, widest, _, widest_gap = map(display.length, row.limits)
    finest = display.length(NARROWEST_MM)
    return {
        None: "",
        Unbuildable.NOT_MODELLED: "the model does not cover this line; use the field model",
        Unbuildable.OUT_OF_REACH: f"no width of {finest} or more meets the target",
        Unbuildable.TOO_NARROW: f"the width is below the board's minimum of {narrowest}",
        Unbuildable.TOO_WIDE: f"the width is above the rules' maximum of {widest}",
        Unbuildable.GAP_TOO_WIDE: f"the clearance is above the maximum gap of {widest_gap}",
    }[row.unbuildable]


def plan_text(rows: Sequence[PlanRow], result: BoardResult) -> str:
    """Returns a table of each group's width and gap on each layer."""
    lines = [printable(result.path), *wrapped(_basis_text(result))]
    for _, group_rows in groupby(rows, key=lambda row: row.group):
        lines += ["", *_group_lines(list(group_rows))]
    if any(row.planes_assumed for row in rows):
        lines += ["", "An assumed plane has no zone along these nets yet: pour one there."]
    return "\n".join([*lines, ""])


def plan_group_text(group: PlanGroup) -> str:
    """Names a group, with its target and its nets."""
    kind = "Class " if group.is_class else "(proposed) " if group.target.proposed else ""
    nets = phrases.abbreviated_list(list(map(phrases.net_label, group.nets))) or "no nets yet"
    return printable(f"{kind}{group.name}, {phrases.target_text(group.target)}: {nets}")


def _group_lines(rows: Sequence[PlanRow]) -> Iterator[str]:
    """Yields one group's heading, its table, and a line for each layer that will not do."""
    yield from wrapped(plan_group_text(rows[0].group))
    cells = [display.headings(PLAN_HEADINGS), *map(plan_cells, rows)]
    yield from (f"  {line}" for line in table(cells, "<>>>>><"))
    for row in rows:
        if row.unbuildable:
            layer = display.layer(row.layer)
            yield from wrapped(f"Cannot be built on {layer}: {unbuildable_text(row)}.", 2, 4)


def plan_cells(row: PlanRow) -> list[str]:
    """Returns a row's cells, to go under `PLAN_HEADINGS`."""
    reference = " and ".join(display.layer(plane) for plane in row.planes if plane) or "the pour"
    return [
        display.layer(row.layer),
        f"({display.number(row.width) or 'none'})"
        if row.unbuildable
        else display.number(row.width),
        display.number(row.gap),
        display.number(row.pour_gap),
        phrases.ohms(row.ohms),
        display.delay(row.delay) if row.delay else "",
        reference + ", as routed" * row.routed + ", assumed" * row.planes_assumed,
    ]


def plan_json(rows: Sequence[PlanRow], result: BoardResult) -> dict[str, Any]:
    """Returns the data of `plan --format json`."""
    assert result.stackup is not None
    return {
        "schema": 1,
        "plan": [_row_json(row) for row in rows],
        "stackup": stackup_json(result.stackup),
        "placeholder": result.is_provisional,
        "warnings": [{"code": w.code, "message": w.message} for w in result.warnings],
    }


def _row_json(row: PlanRow) -> dict[str, Any]:
    group = row.group
    return {
        "name": group.name,
        "nets": list(group.nets),
        "layer": row.layer,
        "target": group.target.ohms,
        "differential": group.target.differential,
        "width_mm": row.width,
        "gap_mm": row.gap,
        "pour_gap_mm": row.pour_gap,
        "z": row.ohms and round(row.ohms, 2),
        "buildable": row.unbuildable is None,
        "reason": row.unbuildable and row.unbuildable.value,
        "proposed": group.target.proposed,
        "delay_ps_per_mm": row.delay and round(row.delay, 4),
        "references": list(filter(None, row.planes)),
        "references_assumed": row.planes_assumed,
        "routed": row.routed,
    }


def class_changes_text(setups: Sequence[ClassSetup], result: BoardResult, dry_run: bool) -> str:
    """Describes the net classes that writing a plan sets up. `result` has the new project."""
    assert result.board is not None
    lines, has_profiles = [], False
    for setup in setups:
        parts = []
        if setup.track_width:
            parts.append(f"track width {display.length(setup.track_width)}")
        if setup.pair_width:
            width, gap = display.number(setup.pair_width), display.number(setup.pair_gap)
            parts.append(f"pair width {width} {display.unit()}, gap {gap} {display.unit()}")
        if result.board.project.classes[setup.name].tuning_profile.startswith(PROFILE_PREFIX):
            parts.append("a tuning profile")
            has_profiles = True
        lines += wrapped(
            f"{'Would set' if dry_run else 'Set'} class {setup.name}: {', '.join(parts)}"
        )
    if has_profiles:
        lines.append("KiCad's DRC can hold tracks to a tuning profile's exact width, at necks too.")
    return "".join(f"{line}\n" for line in lines)
