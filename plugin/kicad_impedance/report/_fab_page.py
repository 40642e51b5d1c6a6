"""The fab's page: one printable sheet for each board, to send with the order."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import PurePath

from markupsafe import Markup

from ..base import display, printable
from ..board import Layer, Stackup
from ..checks import BoardResult, FabRow
from . import _phrases as phrases
from ._layer_plots import best_columns, layer_plots
from ._order import Order, order_of
from ._page import filled, filled_page

_HEADINGS = (
    *("Layer", "References", "Type", "Width mm", "Gap mm", "Pour gap mm"),
    *("Target Ω", "Tolerance", "Computed Ω"),
)
_STACKUP_HEADINGS = ("Layer", "Type", "Material", "Thickness mm", "εr")
# The printed area in mm, which fits both A4 and US Letter, and a line of a table at full size.
_SHEET_MM = 186.0, 254.0
_LINE_MM = 4.2
_OTHER_LINES = 11
# The tables shrink, if they must, to leave this share of the sheet to the pictures.
_PICTURES_SHARE = 0.33
_SMALLEST_SCALE = 0.6
# The lines of net names that the rows share, and the letters that fit on one.
_NET_LINES = 12
_LETTERS_PER_LINE = 105


def render(results: Sequence[BoardResult], verbose: bool = False, jobs: int = 1) -> str:
    """Returns the fab's page of each board, as HTML."""
    names = ", ".join(map(_board_name, results))
    return filled_page("fab", styles=("fab.css",), names=names, sheets=list(map(_sheet, results)))


def _board_name(result: BoardResult) -> str:
    return printable(phrases.title_block_of(result).title or PurePath(result.path).stem)


def _sheet(result: BoardResult) -> Markup:
    """Returns one board's sheet. It names no folder, as it leaves the house."""
    file = printable(PurePath(result.path).name)
    if result.error or not result.board:
        return Markup(
            '<article class="sheet"><h1>{}</h1><p>It is unreadable.</p></article>'
        ).format(file)
    order, title_block = order_of(result), phrases.title_block_of(result)
    letters = max(_NET_LINES // max(len(order.rows), 1), 1) * _LETTERS_PER_LINE
    nets = [_nets_text(row, order, letters) for row in order.rows]
    lines = (
        _OTHER_LINES
        + len(order.stackup.layers)
        + sum(2 + len(text) // _LETTERS_PER_LINE for text in nets)
    )
    width, height = _SHEET_MM
    scale = min(max((1 - _PICTURES_SHARE) * height / (lines * _LINE_MM), _SMALLEST_SCALE), 1.0)
    with phrases.layer_names_of(result):
        plots = layer_plots(result.board, order.rows)
        space = width, max(height - lines * _LINE_MM * scale, _PICTURES_SHARE * height)
        return filled(
            "fab_sheet",
            name=_board_name(result),
            file=file,
            revision=printable(title_block.revision),
            date=printable(title_block.date) or date.today(),
            order=order,
            scale=round(scale, 2),
            drafts=list(_reasons_for_a_draft(order)),
            stackup=(
                _STACKUP_HEADINGS,
                [_layer_cells(x, order.stackup) for x in order.stackup.layers],
            ),
            headings=_HEADINGS,
            rows=[(row, _cells(row, order), text) for row, text in zip(order.rows, nets)],
            notes=list(_notes(order)),
            plots=plots,
            numbered=lambda layer: _numbered(layer, order.stackup),
            columns=best_columns(plots, space),
        )


def _numbered(layer: str, stackup: Stackup) -> str:
    """Names a copper layer as a fab does, by its number from the top, and as the board does."""
    return f"L{stackup.copper_names.index(layer) + 1} {display.layer(layer)}"


def _layer_cells(layer: Layer, stackup: Stackup) -> list[str]:
    """Returns a stackup layer's row, to go under `_STACKUP_HEADINGS`."""
    name = _numbered(layer.name, stackup) if layer.kind == "copper" else ""
    er = f"{round(layer.er, 3):g}" if layer.er else ""
    return [name, layer.kind, printable(layer.material), display.number(layer.thickness), er]


def _cells(row: FabRow, order: Order) -> list[str]:
    """Returns a row of the impedance table, to go under `_HEADINGS`."""
    return [
        _numbered(row.layer, order.stackup),
        ", ".join(_numbered(layer, order.stackup) for layer in row.references),
        phrases.line_type(row),
        *map(display.number, (row.width, row.gap, row.coplanar_gap)),
        f"{row.target.ohms:g}{' ?' * row.target.proposed}",
        f"±{row.target.tolerance:g}%",
        phrases.ohms(row.value) + " !" * (not row.is_on_target),
    ]


def _nets_text(row: FabRow, order: Order, most_letters: int) -> str:
    """Lists a row's nets, or else as many of its signals as fit, without their sheets' names."""
    text = ", ".join(map(phrases.net_label, row.nets))
    names = sorted(phrases.short_label(signal) for signal in order.signals_of(row))
    for most in range(min(len(names), most_letters), 0, -1):
        if len(text) > most_letters:
            text = phrases.abbreviated_list(names, most)
    return text


def _reasons_for_a_draft(order: Order) -> Iterator[str]:
    """Yields what the designer must settle before the sheet can be sent."""
    if not order.is_build_known:
        yield "No build is chosen."
    elif order.result.is_provisional:
        yield "The build is only proposed."
    if any(row.target.proposed for row in order.rows):
        yield "Targets marked ? are only proposed."
    if not all(row.is_on_target for row in order.rows):
        yield "Lines marked ! are off target as drawn."
    if failing := sum(signal.verdict == "fail" for signal in order.left_out):
        yield f"The table leaves out {phrases.counted(failing, 'failing signal')}."


def _notes(order: Order) -> Iterator[str]:
    """Yields the sentences that say how to read the table."""
    stackup = order.stackup
    yield f"Widths and gaps are as drawn, in {display.unit()}. A gap runs from edge to edge."
    if any(row.coplanar_gap for row in order.rows):
        yield "The pour gap is to the copper beside a coplanar line, on its own layer."
    model = order.result.settings.model
    has_mask = model == "field" and any(x.kind == "mask" and x.thickness for x in stackup.layers)
    yield f"Model: {phrases.MODEL_NAMES[model]}, {'with' if has_mask else 'without'} solder mask."
    yield "A dielectric's thickness runs from copper face to copper face, as pressed."
