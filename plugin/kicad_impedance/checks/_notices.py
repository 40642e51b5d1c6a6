"""Produces the warnings that concern an audit as a whole, rather than one net."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from ..base import Notice, Phrase, nearest_hint
from ..board import Board, shown
from ..extraction import Calculator, Section
from ..physics import wheeler_equations
from ..settings import Settings, name_matches
from ._board_result import BoardResult
from ._registry import CHECKS
from ._result import NetResult

# With holes this many dielectric heights wide, it matters whether a track lies over a hole or a
# bar.
_COARSE_HOLE_HEIGHTS = 2.0


def unused_waivers(board: Board, settings: Settings, nets: list[NetResult]) -> Iterator[Notice]:
    """Yields a warning for each waiver that matches no net, or no finding on the checked nets."""
    for waiver in settings.waivers:
        if not any(name_matches(waiver.net, net) for net in board.nets):
            cause = f"net '{waiver.net}' matches nothing{nearest_hint(waiver.net, board.nets)}"
            yield Notice("waiver-unmatched", f"{waiver.where}: {cause}")
        elif any(name_matches(waiver.net, net.name) for net in nets):
            if not any(
                CHECKS[finding.kind].is_waived(waiver, net, finding.layer, finding.at)
                for net in nets
                for finding in net.findings
            ):
                cause = f"there is no such {waiver.kind} finding on '{waiver.net}'"
                yield Notice("waiver-unmatched", f"{waiver.where}: {cause}")


def notices(result: BoardResult, calculator: Calculator) -> Iterator[Notice]:
    """Yields warnings about missing inputs, assumptions and model limits that bear on an audit."""
    board, settings, nets = result.board, result.settings, (*result.nets, *result.proposed)
    assert board is not None
    if not board.project.is_loaded:
        yield Notice("no-project", "no project file beside the board, so there are no net classes")
    for name in dict.fromkeys(r.name for r in board.project.rules if r.is_unclear):
        message = f"a custom rule is not understood ({name}); no width that it may bear on is set"
        yield Notice("rule-unclear", message)
    is_any_checked = any(n.target for n in nets) or any(b.limit is not None for b in result.buses)
    if not board.tracks:
        yield Notice("no-tracks", "the board has no tracks")
    elif not is_any_checked and (nets or result.is_fallback):
        message = "no net here has a target, so nothing is checked"
        if result.is_fallback and result.targeted:
            message = "the nets with targets are not routed yet; 'plan' gives their widths"
        yield Notice("no-targets", message)
    if settings.assume_planes:
        message = "solid planes are assumed on the adjoining layers; their copper is not checked"
        yield Notice("assumed-planes", message)
    solved = (segment.section for net in nets for segment in net.segments() if segment.value)
    sections = {id(section): section for section in solved}.values()  # They are slow to hash.
    if any(section.stale for section in sections):
        message = "a zone fill overlaps a track, and is taken at its clearance; refill zones (B)"
        yield Notice("stale-fill", message)
    yield from _hatch_notices(sections, calculator)
    meanders = [net.meander for net in nets if net.meander]
    if meanders:
        early, coupling, name = max(meanders)
        more = len({net.signal for net in nets if net.meander}) - 1
        others = f", and so do those of {more} more" * bool(more)
        message = (
            f"the turns of {shown(name)}'s meander couple by {coupling:.0%}{others}: it arrives "
            f"about {early:.0f} ps earlier than shown, and rings; space them three heights apart"
        )
        yield Notice("tight-meander", message)
    if settings.model == "wheeler":
        if any("coplanar" in section.structure for section in sections):
            message = "the equations ignore copper beside a track and read high there; use field"
            yield Notice("wheeler-coplanar", message)
        lines = sorted(filter(None, set(map(calculator.microstrip, sections))))
        range_warnings = (
            wheeler_equations.range_warning(line.width, line.height, line.er) for line in lines
        )
        range_warning = next(filter(None, range_warnings), None)
        if range_warning:
            yield Notice("wheeler-range", range_warning)


def _hatch_notices(sections: Collection[Section], calculator: Calculator) -> Iterator[Notice]:
    """Yields a warning that says how the mesh was modelled, if any reference plane is hatched."""
    stack = calculator.stack
    meshes = {(hatch, section.layer) for section in sections for hatch in section.hatches}
    if not meshes:
        return
    planes = [stack.names[layer] for layer in sorted({hatch.layer for hatch, _ in meshes})]
    figures: dict[str, object] = {f"plane{index}": name for index, name in enumerate(planes)}
    message = f"the plane on {', '.join(f'{{{key}}}' for key in figures)} is hatched, "
    lattices = [(hatch.bars[0].pitch, hatch.bars[0].width) for hatch, _ in meshes if hatch.bars]
    if lattices:
        figures["pitch"], figures["width"] = max(lattices)
        message += "{width:g} mm in every {pitch:g} mm: "
    else:
        figures["hole"] = max(hatch.hole for hatch, _ in meshes)
        message += "with holes of about {hole:g} mm: "
    if calculator.model == "wheeler":
        message += "the equations take it as solid, and read low; use field"
    elif not lattices:
        message += "figures are averaged along each signal, where it lies on the mesh"
    elif any(
        hatch.hole > _COARSE_HOLE_HEIGHTS * stack.distance(hatch.layer, layer)
        for hatch, layer in meshes
    ):
        message += (
            "figures are averaged over the mesh; as it is coarse, a track at 0° or 45° to it "
            "can be 20% or more from that, by where it lies"
        )
    else:
        message += "figures are averaged over the mesh"
    yield Notice("hatched-plane", Phrase(message, **figures))
