"""Open-hardware boards and two of KiCad's demos, against model-labelled intent and alarms."""

import re
from functools import cache

import pytest
from installs import CORPUS, SHARED_BOARDS, corpus_board, corpus_settings, need
from pytest import approx
from reading import net

from kicad_impedance import audit_board

pytestmark = pytest.mark.slow


@cache
def audited(name, *nets):
    return audit_board(corpus_board(name), config=corpus_settings(name), nets=nets, jobs=2)


def second_corpus_board(name):
    folder = CORPUS.with_name("corpus-2") / name
    need(folder.is_dir(), "the second corpus, beside REAL_BOARDS")
    return next(folder.glob("*.kicad_pcb"))


def faults(report, *names):
    return [p for name in names for p in net(report, name)["problems"] if not p["excused"]]


def advised_widths(report, name):
    found = [t["suggested_width_mm"] for t in report["tracks"] if t["net"] == name]
    found += [a["width_mm"] for a in report["actions"] if name in a["nets"]]
    return set(filter(None, found))


@pytest.mark.parametrize(
    "board, name",
    [
        ("pi5-pcie", "PCIE_CLKP"),
        ("pi5-m2-hat", "PCIE_CLKN"),
        ("cm5-minima", "/CM5/USB2P.D_N"),
        ("cm5-minima", "/USB_C.D_N"),
        ("kopflos", "/E_TX_N"),
        ("openrx-mono", "Net-(J1-In)"),
    ],
)
def test_what_is_no_fault(board, name):
    entry = net(audited(board, name), name)
    assert (entry["verdict"], entry["findings"]) == ("pass", [])


def test_sidebands_get_one_remark():
    report = audited("cm5-minima")
    assert "/CM5/PCIE_PI.PWR_EN" in [entry["net"] for entry in report["unjudged"]]
    assert [warning["code"] for warning in report["warnings"]].count("sideband") == 1
    assert {entry["verdict"] for entry in report["nets"]} == {"pass"}


@pytest.mark.parametrize(
    "board, name, most", [("kopflos", "/DRAM_LDM", 0.25), ("stickhub", "/U2D+", 0.37)]
)
def test_no_advice_that_cannot_fit(board, name, most):
    assert max(advised_widths(audited(board, name), name), default=0) < most


def test_a_class_that_misses_alike_gets_one_action():
    report = audited("ts-joneytech")
    (action,) = report["actions"]
    assert re.match(
        "9 PCIe signals on F.Cu are 76 Ω, not 85; .*: change 0.188 to 0.16 mm", action["text"]
    )
    assert {entry["verdict"] for entry in report["nets"]} == {"fail"}


def test_merged_antipads_are_the_zones_clearance():
    report = audited("opencapi-pcie", "Tx6_?")
    assert net(report, "Tx6_N")["verdict"] == "fail"
    assert any(
        re.search(r"clearance of 0.7 mm merges .*: use 0.2", a["text"]) for a in report["actions"]
    )


def test_a_split_a_gap_and_an_edge():
    report = audited("donglehider")
    assert "split" in {problem["kind"] for problem in faults(report, "Net-(J1-D+)")}
    assert any("between GND and VBUS" in action["text"] for action in report["actions"])
    assert {problem["kind"] for problem in faults(report, "RX+")} == {"wrong-gap"}
    assert {problem["kind"] for problem in faults(report, "Net-(U1-DM1-)")} == {"wrong-gap"}
    assert faults(report, "Net-(P1-D+)", "Net-(P1-D-)") == []
    assert not any("0.02 mm" in finding["message"] for finding in net(report, "TX+")["findings"])


def test_off_the_edge_and_too_narrow_beside_a_proposal():
    report = audited("esp32-poe")
    assert {problem["kind"] for problem in faults(report, "/D+")} == {"too-narrow"}
    # Its chip is full-speed only, so leaving the plane is a warning.
    (gap,) = net(report, "/D+")["findings"]
    assert (gap["kind"], gap["length_mm"]) == ("plane-gap", approx(3.2, abs=0.3))
    assert any("/TD-" in proposal["nets"] for proposal in report["proposals"])


def test_the_preset_that_a_note_names_is_offered():
    board, name = corpus_board("catsniffer"), "Net-(U2-RF1)"
    report = audit_board(board, nets=name, target=50)
    assert "--stackup jlcpcb/JLC04161H-7628" in report["actions"][0]["text"]
    assert advised_widths(report, name) == set()
    assert (
        net(audit_board(board, nets=name, target=50, stackup="JLC04161H-7628"), name)["verdict"]
        == "pass"
    )


@pytest.mark.parametrize("name", SHARED_BOARDS)
def test_the_default_text_fits_a_screen(cli, name):
    status, out, _ = cli("audit", corpus_board(name))
    assert status < 2 and out.count("\n") <= 60


def test_an_sma_pad_fails_over_a_plane_and_passes_over_a_cut_out():
    name = "Net-(J2-In)"
    report = audited("rtk-postcard", name)
    assert "pad" in {problem["kind"] for problem in faults(report, name)}
    assert any("cut out In1.Cu" in action["text"] for action in report["actions"])
    assert faults(audited("gsg-limiters", "Net-(J10-In)"), "Net-(J10-In)") == []


@pytest.mark.parametrize(
    "name, stackup, cause",
    [
        ("ikoka-cpw", None, "too-wide"),
        ("pslab-usb", "JLC04161H-7628", "too-narrow"),
        ("esphat-cpw", None, "slot"),
    ],
)
def test_a_respin_fixes_the_error(name, stackup, cause):
    folder = CORPUS.with_name("respins") / name
    need(folder.is_dir(), "the respins, beside REAL_BOARDS")
    boards = (next((folder / state).glob("*.kicad_pcb")) for state in ("before", "after"))
    before, after = (audit_board(board, stackup=stackup)["actions"] for board in boards)
    assert cause in [action["kind"] for action in before if action["level"] == "error"]
    assert "error" not in [action["level"] for action in after]


def test_a_leg_that_bends_away_into_the_pour_is_no_stale_fill():
    report = audit_board(second_corpus_board("tiny4fsk"))
    assert "stale-fill" not in [warning["code"] for warning in report["warnings"]]


@pytest.mark.parametrize("name", ["ethersweep", "rp2040-guide", "kv4p", "vhf-trx"])
def test_a_slow_signal_gets_no_error(name):
    report = audit_board(second_corpus_board(name))
    assert {proposal["verdict"] for proposal in report["proposals"]} == {"pass"}
