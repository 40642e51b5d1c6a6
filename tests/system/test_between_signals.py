"""Buses and crosstalk on real boards, against model-labelled groups, and in KiCad itself."""

import re

import pytest
from boards import Sketch
from installs import CORPUS, KiCad, corpus_board, need, violations

from kicad_impedance import audit_board

pytestmark = pytest.mark.slow

# Each bus's name, with the number of its signals.
BUSES = {
    "az-baset1": {"RGMII RX at U8": 6, "RGMII TX at U8": 6},
    "kopflos": {
        "DDR address at U3": 26,
        "DDR byte 0 at U3": 10,
        "DDR byte 1 at U3": 10,
        "SD at J5": 6,
    },
    "oneincheye": {"MIPI at J1": 5},
    "picodvi": {"HDMI/DVI at J5": 4},
    "ulx5m": {
        "HDMI/DVI at J1": 4,
        "MIPI MIPI0_C_P at J1": 5,
        "MIPI MIPI1_C_P at J1": 4,
        "RGMII RX at U14": 6,
        "RGMII TX at U14": 6,
        "SD at J2": 6,
    },
    "pi5-pcie": {},
}


def board_named(name):
    second = CORPUS.with_name("corpus-2")
    need(second.is_dir(), "the second corpus, beside REAL_BOARDS")
    return next((second / name).glob("*.kicad_pcb"), None) or corpus_board(name)


@pytest.mark.parametrize("name", BUSES)
def test_the_buses_of_real_boards(name):
    report = audit_board(board_named(name))
    assert {bus["name"]: len(bus["members"]) for bus in report["buses"]} == BUSES[name]
    kinds = [a["kind"] for a in report["actions"] if a["kind"] in ("bus-skew", "crosstalk")]
    # Its DDR3 runs one width apart, 0.2 mm over the plane.
    assert kinds == ["crosstalk"] * (name == "kopflos")


def planned_bus(cli, home, major):
    """A clock with a package's delay, a line on an inner layer, and one with a detour."""
    stack = [0.035, ("prepreg", 0.2, 4.4), 0.035, ("core", 0.3, 4.4)] * 2
    sketch = Sketch(stack[:-1], kicad=major).plane("In1.Cu").plane("B.Cu")
    for reference, x in (("U1", 0), ("U2", 30)):
        sketch.part(reference, "chip", ("/CK", (x, 0)), ("/D0", (x, 3)), ("/D1", (x, 6)))
    if major == 10:
        sketch.items[-1] = sketch.items[-1].replace("(size", "(die_delay 12.5) (size", 1)
    sketch.track("/CK", (0, 0), (30, 0), 0.355)
    sketch.route("/D1", [(0, 6), (5, 11), (25, 11), (30, 6)], 0.355)
    sketch.track("/D0", (2, 3), (28, 3), 0.173, "In2.Cu")
    for pad, via in ((0, 2), (30, 28)):
        sketch.track("/D0", (pad, 3), (via, 3), 0.355)
        sketch.via("/D0", (via, 3))
    sketch.net_class("50ohm", "/CK", "/D0", "/D1")
    board = sketch.save(home, settings="buses: [{name: b, nets: ['/D?', /CK], within: 15ps}]")
    assert cli("plan", board, "--write").status == 0
    return board


def test_kicad_10_finds_the_same_delays_and_skew(cli):
    kicad = KiCad(10)
    with kicad.scratch() as home:
        board = planned_bus(cli, home, 10)
        report = audit_board(board)
        with board.with_suffix(".kicad_dru").open("a") as rules:
            rules.write('(rule "tell" (constraint length (max 1ps)))')
        found = violations(kicad, board)

    def of_type(kind):
        of_kind = (v for v in found if v["type"] == f"{kind}_out_of_range")
        return {re.search(r"\[(.*)\]", v["items"][0]["description"])[1]: v for v in of_kind}

    theirs = {
        net: float(re.search(r"actual ([\d.]+) ps", violation["description"])[1])
        for net, violation in of_type("length").items()
    }
    ours = {member["signal"]: member["delay_ps"] for member in report["buses"][0]["members"]}
    assert ours == pytest.approx(theirs, rel=0.003)
    (action,) = (action for action in report["actions"] if action["kind"] == "bus-skew")
    assert list(of_type("skew")) == action["nets"] == ["/CK"]


def test_kicad_9_holds_the_bus_to_a_length(cli):
    kicad = KiCad(9)
    with kicad.scratch() as home:
        board, report = planned_bus(cli, home, 9), home / "drc.txt"
        kicad.run(home, "kicad-cli", "pcb", "drc", "-o", *map(kicad.inside, (report, board)))
        assert report.read_text().count("[skew_out_of_range]") == 2
