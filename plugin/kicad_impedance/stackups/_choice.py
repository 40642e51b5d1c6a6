"""Chooses the stackup for an audit, and warns of what may be wrong with it."""

from __future__ import annotations

from collections.abc import Iterable

from ..base import InputError, Notice, Phrase
from ..board import DEFAULT_ER, Board, Stackup, default_stackup
from ._doubts import difference, has_default_dielectrics, impossible_figures, rigid_flex
from ._files import unit_warnings

_HINT = "; enter the fab's figures in Board Setup, or choose a stackup preset or file"
# Fabs hold a board's thickness to about a tenth.
_THICKNESS_SLACK = 0.1


def choose_stackup(board: Board, given: Stackup | None) -> tuple[Stackup, list[Notice]]:
    """Returns the stackup to use, with warnings about it.

    That is `given` if there is one, else the board's own, else KiCad's default.
    """
    count = len(board.copper_layers)
    if given and len(given.copper) != count:
        raise InputError(
            f"{board.name}: the board has {count} copper layers, but stackup "
            f"{given.label} has {len(given.copper)}"
        )
    stackup = given or board.stackup
    if stackup is None or stackup.copper_names != board.copper_layers:
        try:
            assumed = default_stackup(count, board.thickness)
        except InputError as error:
            raise InputError(f"{board.name}: thickness {board.thickness:g} mm: {error}") from error
        code, cause = "stackup-missing", "the board has NO STACKUP"
        if stackup:
            code = "stackup-layer-count"
            cause = f"the stackup's {len(stackup.copper)} copper layers are not the board's {count}"
        height = assumed.layers[2].thickness
        template = "{cause}; KiCad's default has {height:.3g} mm between layers, of εr {er}"
        cause = Phrase(template, cause=cause, height=height, er=DEFAULT_ER)
        return assumed, [
            Notice(code, cause, _HINT),
            *rigid_flex(board),
        ]

    warnings = []
    # On two layers, the board's thickness gives the height, so KiCad's default is good enough.
    if stackup.source == "board" and count > 2 and has_default_dielectrics(stackup):
        message = "the stackup looks like KiCad's placeholder"
        warnings.append(Notice("stackup-placeholder", message, _HINT))
    own = board.stackup
    if given and own and len(own.copper) == count and not has_default_dielectrics(own):
        warnings += difference(given, own)
    warnings += (*impossible_figures(stackup), *rigid_flex(board))
    # A board's stated thickness may leave out the mask, which on a flex board is half the total.
    without_mask = sum(layer.thickness for layer in stackup.layers if layer.kind != "mask")
    mismatch = min(abs(total - board.thickness) for total in (stackup.thickness, without_mask))
    if mismatch > _THICKNESS_SLACK * board.thickness:
        template = "the stackup adds up to {total:.3f} mm, but the board is set to {set:.3f} mm"
        message = Phrase(template, total=stackup.thickness, set=board.thickness)
        warnings.append(Notice("stackup-thickness", message))
    if unit_warning := next(unit_warnings(stackup), None):
        warnings.append(Notice("stackup-units", f"in the stackup, {unit_warning}"))
    if stackup.doubt:
        warnings.append(Notice("stackup-doubt", stackup.doubt))
    unstated = sorted({lay.name for lay in stackup.layers if lay.is_dielectric and lay.assumed})
    if unstated:
        message = f"some figures of {', '.join(unstated)} are assumed, not stated by a source"
        warnings.append(Notice("stackup-assumed", message))
    return stackup, warnings


def needs_a_stackup(stackup: Stackup, warnings: Iterable[Notice]) -> bool:
    """Tells whether a board lacks a real stackup, and has too many layers to do without.

    On two layers the board's thickness gives the height, so KiCad's default is good enough.
    """
    return lacks_a_stackup(warnings) and len(stackup.copper) > 2


def lacks_a_stackup(warnings: Iterable[Notice]) -> bool:
    """Tells whether the warnings say that the stackup is only KiCad's default or placeholder."""
    codes = ("stackup-missing", "stackup-placeholder", "stackup-layer-count")
    return any(warning.code in codes for warning in warnings)
