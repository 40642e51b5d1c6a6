"""Buses and crosstalk on real boards, against model-labelled groups, and in KiCad itself."""

import pytest
from installs import CORPUS, corpus_board, need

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
    assert "bus-skew" not in [action["kind"] for action in report["actions"]]
