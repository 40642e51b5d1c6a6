"""Defines the command line's commands and their flags."""

from __future__ import annotations

import argparse
import glob
import os
from argparse import ArgumentTypeError
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .. import __version__
from ..base import InputError, display
from ..jobs import BOARD_SUFFIX, SKIPPABLE, board_of, find_boards
from ..report import FORMATS
from ._examples import examples_text
from ._parser import Parser, one_of

CROSS_SECTION = {
    "width": "the track's base width; leave it out to solve for --target",
    "height": "from the plane below to the track's base",
    "thickness": "the track's copper (default 0.035; 1oz works too)",
    "er": "permittivity below the track",
    "height_above": "from the track's top to a plane above: a stripline",
    "er_above": "permittivity above and beside the track (default: --er)",
    "gap": "between the bases of a pair",
    "coplanar_gap": "to ground on both sides",
    "mask_thickness": "solder mask on the laminate (default: no mask)",
    "mask_on_copper": "solder mask on copper (default: --mask-thickness)",
    "mask_er": "the mask's permittivity (default 3.3)",
    "etch": "base width less top width",
}
LOSSES = {
    "loss_tangent": "the laminate's (default: the stackup's, else 0.02)",
    "roughness": "RMS height of the copper, such as 1um",
    "finish": "enig, or none; on copper that has no mask",
}
LINE_LOSSES = {
    **LOSSES,
    "mask_loss_tangent": "the mask's (default 0.025)",
    "er_frequency": "at which εr and the loss tangent hold (default 1GHz)",
}
FIT_FIGURES = {
    **{name: text for name, text in CROSS_SECTION.items() if name not in ("er_above", "gap")},
    **{name: LINE_LOSSES[name] for name in ("roughness", "finish", "mask_loss_tangent")},
    "width": "the track's base width",
    "er": "a first guess, needed only if the files' points lie far apart",
}
OTHER_DESIGN_SUFFIXES = (".kicad_pro", ".kicad_sch", ".kicad_dru", ".yaml", ".yml")
_MOST_POINTS = 100_000
_BOARD_HELP = "a .kicad_pcb, its .kicad_pro, or its folder"
_UNITS_HELP = "of the lengths in what people read; a bare length that you type is still in mm"


def matching_paths(text: str) -> list[Path]:
    """Returns the paths that match `*`, `?` and `**`, with a project's board in its place.

    Brackets are plain, as they are in cmd.
    """
    if not {"*", "?"} & set(text.removeprefix("\\\\?\\")) or os.path.lexists(text):
        return [board_of(Path(text))]
    matches = sorted(glob.glob(text.replace("[", "[[]"), recursive=True))
    if not matches:
        raise ArgumentTypeError(f"no file matches '{text}'")
    return list(dict.fromkeys(board_of(Path(match)) for match in matches))


def one_path(text: str) -> Path:
    """Returns the only path that matches a pattern, and refuses a pattern that matches several."""
    first, *others = matching_paths(text)
    if others:
        raise ArgumentTypeError(f"'{text}' matches {len(others) + 1} files; name one")
    return first


def one_board(text: str) -> Path:
    """Returns the only board that a board's, project's or folder's name or pattern stands for."""
    try:
        first, *others = find_boards([one_path(text)])
    except InputError as error:
        raise ArgumentTypeError(str(error)) from error
    if others:
        raise ArgumentTypeError(f"'{text}' holds {len(others) + 1} boards; name one")
    return first


def _board_or_preset(text: str) -> str:
    """Returns the board that a project or a folder stands for, and any other name as it is."""
    is_a_project = os.path.isdir(text) or board_of(Path(text)) != Path(text)
    return str(one_board(text)) if is_a_project else text


def _board_to_write(text: str) -> Path:
    """Returns the path to write a board to, and refuses that of another kind of design file."""
    path = Path(text)
    if path.suffix.lower() in OTHER_DESIGN_SUFFIXES:
        raise ArgumentTypeError(f"'{text}' is not a board's name; end it in {BOARD_SUFFIX}")
    return path


def build_parser() -> Parser:
    """Builds the parser of the whole command line, with a subparser for each command."""
    # An abbreviation that works today would break when a flag is added.
    style: dict[str, Any] = {
        "allow_abbrev": False,
        "formatter_class": argparse.RawDescriptionHelpFormatter,
    }
    parser = Parser(
        prog="kicad-impedance",
        description="Track impedance for KiCad boards, on the copper as drawn.",
        epilog=examples_text(""),
        **style,
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    parser.commands = commands.choices

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        subparser = commands.add_parser(
            name, help=summary, description=summary, epilog=examples_text(name), **style
        )
        _add_verbose_flag(subparser, lists_signals=name in ("audit", "annotate"))
        _add_choice_flag(subparser, "--units", display.UNITS, "mm", _UNITS_HELP)
        return subparser

    _add_audit_flags(command("audit", "Check the tracks of boards against their targets."))
    _add_annotate_flags(
        command("annotate", "Write the report, and new widths if asked, into a board.")
    )
    _add_fix_flags(command("fix", "Bring off-target tracks on target: resize and retrace them."))
    _add_init_flags(
        command("init", "Write impedance.yaml from the targets that are proposed for a board.")
    )
    _add_calc_flags(
        command("calc", "Work out one ideal line. Lengths are in mm, or say mil or um.")
    )
    _add_stackup_flags(command("stackup", "Show or set a board's stackup; show presets and files."))
    _add_plan_flags(command("plan", "Give the width and gap to route with, on each layer."))
    _add_rules_flags(command("rules", "Write KiCad custom rules with each class's width and gap."))
    _add_channel_flags(
        command("channel", "Work out a signal's S-parameters, loss and TDR from pad to pad.")
    )
    _add_fit_flags(
        command("fit", "Find a laminate's εr and loss tangent from two measured lengths of a line.")
    )
    return parser


def _add_choice_flag(
    parser: argparse.ArgumentParser,
    flag: str,
    choices: Sequence[str],
    default: str | None,
    meaning: str | None = None,
) -> None:
    """Adds a flag that takes one of a few words."""
    metavar = "|".join(choices)
    parser.add_argument(flag, type=one_of(choices), default=default, metavar=metavar, help=meaning)


def _add_audit_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("boards", nargs="+", type=matching_paths, metavar="BOARD", help=_BOARD_HELP)
    names = [entry.name for entry in FORMATS]
    _add_choice_flag(parser, "--format", names, None, "default: by -o, else text")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE")
    parser.add_argument(
        "--baseline", type=Path, metavar="OLD_JSON", help="fail only on what is new or worse"
    )
    parser.add_argument(
        "--fail-on-findings", action="store_true", help="findings that are not waived fail too"
    )
    _add_selection_flags(parser)
    _add_settings_flags(parser)


def _add_annotate_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("board", type=one_board, metavar="BOARD", help=_BOARD_HELP)
    _add_destination_flags(parser)
    parser.add_argument("--apply-widths", action="store_true", help="set the suggested widths")
    parser.add_argument("--dry-run", action="store_true", help="say what would change")
    content = parser.add_mutually_exclusive_group()
    content.add_argument("--clear", action="store_true", help="remove the report")
    content.add_argument(
        "--fab-note", action="store_true", help="write only the note for the fab, with no verdicts"
    )
    content.add_argument(
        "--drc-markers", action="store_true", help="list the violations in KiCad's own DRC too"
    )
    _add_selection_flags(parser)
    _add_settings_flags(parser)


def _add_fix_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("board", type=one_board, metavar="BOARD", help=_BOARD_HELP)
    _add_destination_flags(parser)
    parser.add_argument("--dry-run", action="store_true", help="say what would change")
    parser.add_argument(
        "--skip",
        action="append",
        default=[],
        type=one_of(SKIPPABLE),
        metavar="|".join(SKIPPABLE),
        help="leave out this kind of fix; can be repeated",
    )
    _add_choice_flag(parser, "--format", ("text", "json"), "text")
    _add_selection_flags(parser)
    _add_settings_flags(parser)


def _add_destination_flags(parser: argparse.ArgumentParser) -> None:
    """Adds the flags that say where a changed board is written."""
    destination = parser.add_mutually_exclusive_group()
    destination.add_argument("-o", "--output", type=_board_to_write, metavar="FILE")
    destination.add_argument(
        "--in-place", action="store_true", help="keeps a backup beside the board"
    )


def _add_init_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("board", type=one_board, metavar="BOARD", help=_BOARD_HELP)
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help="default: impedance.yaml beside the board"
    )


def _add_value_flags(parser: argparse.ArgumentParser, meanings: dict[str, str]) -> None:
    """Adds a flag that takes a value for each name in `meanings`, which holds the help texts."""
    for name, meaning in meanings.items():
        parser.add_argument(f"--{name.replace('_', '-')}", metavar="X", help=meaning)


def _add_calc_flags(parser: argparse.ArgumentParser) -> None:
    _add_value_flags(parser, {**CROSS_SECTION, **LINE_LOSSES})
    parser.add_argument(
        "--frequency",
        action="append",
        default=[],
        metavar="F",
        help="such as 5GHz; can be repeated",
    )
    parser.add_argument("--stackup", metavar="BOARD_OR_PRESET", help="take the figures from here")
    parser.add_argument("--layer", metavar="NAME", help="the copper layer of --stackup")
    parser.add_argument(
        "--target", metavar="OHMS", help="Z0; Zdiff with --gap, or from 80 with --width"
    )
    parser.add_argument("--diff-target", metavar="OHMS", help="Zdiff; give --width or --gap")
    parser.add_argument("--model", default="field", metavar="field|wheeler")
    _add_choice_flag(parser, "--format", ("text", "json"), "text")


def _add_channel_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("board", type=one_board, metavar="BOARD", help=_BOARD_HELP)
    add("--net", required=True, metavar="NAME", help="any net of the signal")
    add("--from", dest="near", metavar="PAD", help="such as U1.3; default: the end further left")
    add("--to", dest="far", metavar="PAD")
    add("--start", metavar="F", help="default: 10MHz")
    add("--stop", metavar="F", help="default: 20GHz")
    add("--points", type=_point_count, metavar="N", help="evenly spaced; default: 1000")
    add("--reference", metavar="OHMS", help="of each port; default: 50")
    add("--lossless", action="store_true", help="copper and laminate lose nothing")
    add("-o", "--output", type=Path, metavar="FILE", help=".s2p, .s4p, .json or .html; else text")
    _add_value_flags(parser, LOSSES)
    _add_settings_flags(parser)


def _add_fit_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("short", type=one_path, metavar="SHORT.s2p")
    add("long", type=one_path, metavar="LONG.s2p")
    add("--length-difference", required=True, metavar="X", help="in mm, or say mil or in")
    _add_value_flags(parser, FIT_FIGURES)
    add("--stackup", metavar="BOARD_OR_PRESET", help="take the figures from here")
    add("--layer", metavar="NAME", help="the copper layer of --stackup")
    add("--band", nargs=2, metavar=("LOW", "HIGH"), help="default: from 100MHz up")
    _add_choice_flag(parser, "--format", ("text", "json"), "text")
    add("-o", "--output", type=Path, metavar="STACKUP.yaml", help="writes a stackup file")


def _add_stackup_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", nargs="?", type=_board_or_preset, metavar="BOARD_OR_PRESET")
    parser.add_argument("--list", action="store_true", help="list the common presets")
    parser.add_argument("--all", action="store_true", help="list the less common ones too")
    parser.add_argument("--layers", type=int, metavar="N", help="list those of N copper layers")
    parser.add_argument("--thickness", metavar="MM", help="list those of this nominal thickness")
    parser.add_argument("--fab", metavar="NAME", help="list those of this fab")
    _add_choice_flag(parser, "--format", ("text", "json", "yaml"), "text", "yaml is a stackup file")
    parser.add_argument("--set", metavar="PRESET_OR_FILE", help="write this stackup into the board")
    _add_destination_flags(parser)


def _add_plan_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("board", type=one_board, metavar="BOARD", help=_BOARD_HELP)
    parser.add_argument(
        "--write", action="store_true", help="set up the project's net classes and rules"
    )
    parser.add_argument("--dry-run", action="store_true", help="say what --write would change")
    _add_choice_flag(parser, "--format", ("text", "json"), "text")
    _add_settings_flags(parser)


def _add_rules_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("board", type=one_board, metavar="BOARD", help=_BOARD_HELP)
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help="a .kicad_dru; its other rules are kept"
    )
    _add_settings_flags(parser)


def _add_verbose_flag(parser: argparse.ArgumentParser, lists_signals: bool) -> None:
    meaning = "list every signal and the exempt stretches; " * lists_signals
    meaning += "show the traceback of an unexpected error"
    parser.add_argument("-v", "--verbose", action="store_true", help=meaning)


def _add_selection_flags(parser: argparse.ArgumentParser) -> None:
    """Adds the flags that choose which nets and tracks are audited."""
    group = parser.add_argument_group(
        "selection", "Each can be repeated. With none: nets with a stated or proposed target."
    )
    for flag, value in (
        ("net", "GLOB"),
        ("netclass", "NAME"),
        ("layer", "NAME"),
        ("track", "UUID"),
    ):
        group.add_argument(f"--{flag}", action="append", default=[], metavar=value)
    group.add_argument("--all", action="store_true", help="every track")


def _add_settings_flags(parser: argparse.ArgumentParser) -> None:
    """Adds the flags that name the settings file or override it, and `--jobs`."""
    group = parser.add_argument_group("settings")
    add = group.add_argument
    add("--config", type=Path, metavar="FILE", help="default: impedance.yaml beside the board")
    add("--target", metavar="OHMS", help="for single-ended nets")
    add("--diff-target", metavar="OHMS", help="for pairs")
    add("--accept-proposed", action="store_true", help="accept the proposed targets and build")
    add("--rise-time", metavar="TIME", help="such as 35ps; default: each interface's own")
    add("--tolerance", metavar="PERCENT", help="default: 10")
    add("--model", metavar="field|wheeler", help="default: field")
    add("--stackup", metavar="PRESET_OR_FILE", help="default: the board's own")
    add("--variant", metavar="NAME", help="one of the board's assembly variants (KiCad 10)")
    add("--assume-planes", action="store_true", help="take the adjoining layers as solid planes")
    add("--jobs", type=_job_count, metavar="N", help="processes (default: the cores, up to 8)")


def _point_count(text: str) -> int:
    """Parses `--points`, the number of frequencies in a sweep."""
    if not (text.isdecimal() and 1 <= int(text[:9]) <= _MOST_POINTS):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1 to {_MOST_POINTS}")
    return int(text)


def _job_count(text: str) -> int:
    """Parses `--jobs`, the number of processes."""
    if not (text.isdecimal() and 1 <= int(text) <= 61):  # Windows allows no more.
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1 to 61")
    return int(text)
