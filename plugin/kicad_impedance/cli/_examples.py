"""The examples that end each command's `--help`. A test runs them all."""

from __future__ import annotations

_LINE = "--height 0.2 --er 4.4 --thickness 1oz"
_PRESET = "jlcpcb/JLC04161H-7628"

# For each command, and for "" as the program itself: what an example does, and its arguments.
EXAMPLES = {
    "": {
        "get the widths to route with": f"plan board.kicad_pro --stackup {_PRESET}",
        "check the routing": "audit board.kicad_pro",
        "write the page to send with the order": "audit board.kicad_pro --format fab -o fab.html",
    },
    "audit": {
        "check every board in a folder": "audit .",
        "try a target on some nets": 'audit board.kicad_pcb --net "/USB*" --diff-target 90',
        "write the review page": "audit board.kicad_pcb -o review.html",
        "write the page to send with the order": "audit board.kicad_pcb --format fab -o fab.html",
    },
    "annotate": {
        "list the violations in KiCad's DRC": "annotate board.kicad_pcb --in-place --drc-markers",
        "see which widths would change": "annotate board.kicad_pcb --apply-widths --dry-run",
        "take the report out again": "annotate board.kicad_pcb --in-place --clear",
    },
    "fix": {
        "see what would change": "fix board.kicad_pcb --accept-proposed --dry-run",
        "fix the tracks only": "fix board.kicad_pcb --in-place --skip cut-out --skip return-via",
    },
    "init": {"state the proposed targets": "init board.kicad_pcb"},
    "calc": {
        "find an impedance": f"calc --width 0.35 {_LINE}",
        "find a width on a fab's build": f"calc --stackup {_PRESET} --layer F.Cu --target 50",
        "find a pair's gap, in mils": f"calc --width 10mil --diff-target 90 {_LINE} --units mil",
    },
    "stackup": {
        "show a board's": "stackup board.kicad_pcb",
        "list the common presets": "stackup --list --layers 4 --thickness 1.6",
        "write one into a board": f"stackup board.kicad_pcb --set {_PRESET} --in-place",
    },
    "plan": {
        "get the widths on a fab's build": f"plan board.kicad_pcb --stackup {_PRESET}",
        "write them into the project": "plan board.kicad_pcb --accept-proposed --write",
    },
    "rules": {
        "add rules to the project": "rules board.kicad_pcb --accept-proposed -o board.kicad_dru",
    },
    "channel": {
        "see a signal's loss": "channel board.kicad_pcb --net /USB_DP",
        "write its S-parameters": "channel board.kicad_pcb --net /USB_DP --stop 5GHz -o usb.s4p",
    },
    "fit": {
        "fit a laminate": "fit short.s2p long.s2p --length-difference 50 --width 0.35 --height 0.2",
    },
}


def examples_text(command: str) -> str:
    """Returns a command's examples, each under a comment that says what it does."""
    lines = (
        f"  # {purpose[0].upper()}{purpose[1:]}\n  kicad-impedance {words}"
        for purpose, words in EXAMPLES[command].items()
    )
    return "\n".join(("examples:", *lines))
