"""Targets, stackups and reports, as the window saves them."""

import shlex

import pytest
from boards import FOUR_LAYERS, microstrip
from file_host import analysed, quiet, rows
from installs import PROJECT, copy_project

from kicad_impedance import InputError, audit_board
from kicad_impedance.editor.model._saving import save_report
from kicad_impedance.editor.model._stackups import set_stackup
from kicad_impedance.editor.model._targets import (
    accept,
    class_of,
    remove_target,
    set_target,
    stackup_caveat,
    try_target,
)
from kicad_impedance.report import FORMATS


@pytest.fixture
def session(tmp_path):
    sketch = microstrip()
    sketch.lines("/D_P", "/D_N", y=5)
    sketch.lines("/E_P", "/E_N", y=9)
    sketch.net_class("100ohm_diff", "/D_P", "/D_N", "/E_P", "/E_N")
    return analysed(sketch.save(tmp_path))


def aim(session, text, *names, netclass=None):
    set_target(session, [rows(session)[name].signal for name in names], text, netclass, quiet)
    return {net["name"]: net["target"] for net in audit_board(session.path)["nets"]}


def test_a_target_belongs_to_the_chosen_row_and_knows_a_pair(session):
    expected = {"/SIG": 50, "/D_P": 90, "/D_N": 90, "/E_P": 100, "/E_N": 100}
    assert aim(session, "90", "/D_P/N") == expected
    assert rows(session)["/D_P/N"].signal.target.differential


def test_a_second_target_amends_the_first(session):
    aim(session, "60 ohm", "/SIG")
    assert aim(session, "55 ±5%", "/SIG")["/SIG"] == 55
    stored = session.path.with_name("impedance.yaml").read_text()
    assert stored == 'targets:\n  - {net: "/SIG", single: 55, tolerance: 5%}\n'


def test_a_target_for_a_class_outranks_those_of_its_nets(session):
    aim(session, "90", "/D_P/N")
    netclass = class_of(session.result, [rows(session)["/E_P/N"].signal])
    found = aim(session, "85", "/E_P/N", netclass=netclass)
    assert (found["/D_N"], found["/E_P"], found["/SIG"]) == (85, 85, 50)


def test_a_tried_target_gives_the_saved_ones_result_and_changes_nothing(session):
    before = rows(session)["/SIG"]
    trial = try_target(session, [before.signal], "75", quiet)
    assert not session.path.with_name("impedance.yaml").exists()
    session.analyse_again(quiet)
    assert rows(session)["/SIG"].cells == before.cells
    aim(session, "75", "/SIG")
    assert [row.cells for row in trial.rows] == [row.cells for row in session.view.rows]
    assert rows(session)["/SIG"].cells[1:4:2] == ("FAIL", "75")


def test_removing_a_target_brings_back_the_one_before(session):
    aim(session, "60", "/SIG")
    aim(session, "90", "/D_P/N")
    remove_target(session, [rows(session)["/D_P/N"].signal], quiet)
    assert [rows(session)[name].cells[3] for name in ("/SIG", "/D_P/N")] == ["60", "100"]
    with pytest.raises(InputError, match="no target"):
        remove_target(session, [rows(session)["/D_P/N"].signal], quiet)


def test_a_shared_entry_is_removed_only_for_all_its_rows(session):
    aim(session, "85", "/D_P/N", netclass="100ohm_diff")
    both = [rows(session)[name].signal for name in ("/D_P/N", "/E_P/N")]
    with pytest.raises(InputError, match="/E_P/N"):
        remove_target(session, both[:1], quiet)
    remove_target(session, both, quiet)
    assert rows(session)["/E_P/N"].cells[3] == "100"


def test_an_interface_is_a_target(session):
    assert aim(session, "usb2", "/D_P/N")["/D_P"] == 90


@pytest.mark.parametrize(
    "text, names, message",
    [
        ("90", ["/SIG"], "a pair's figure"),
        ("50", ["/D_P/N"], "Type 100"),
        ("90 diff", ["/SIG"], "no net pairs"),
        ("90", ["/SIG", "/D_P/N"], "one figure does not suit both"),
        ("", ["/SIG"], "The target"),
        ("ninety", ["/SIG"], "The target"),
    ],
)
def test_a_likely_slip_saves_nothing(session, text, names, message):
    with pytest.raises(InputError, match=message):
        aim(session, text, *names)
    assert not session.path.with_name("impedance.yaml").exists()


def test_accepting_states_that_proposal_alone(tmp_path):
    board = copy_project(next((PROJECT / "examples" / "radio").glob("*.kicad_pcb")), tmp_path)
    session = analysed(board)
    accept(session, [rows(session)["/USB_DP/M"].signal], quiet)
    assert [row.cells[3] for row in session.view.rows] == ["50?", "90"]
    report = audit_board(board)
    assert {(net["interface"], net["target"]) for net in report["nets"]} == {("usb2", 90)}
    assert len(report["proposals"]) == 1


def test_a_stackup_is_saved_only_if_it_fits(session):
    with pytest.raises(InputError, match="copper layers"):
        set_stackup(session, "oshpark/4-layer", quiet)
    assert not session.path.with_name("impedance.yaml").exists()
    set_stackup(session, "oshpark/2-layer", quiet)
    assert audit_board(session.path)["stackup"]["name"] == "oshpark/2-layer"


@pytest.mark.parametrize("name, start", [("r.html", "<!DOCTYPE"), ("r.csv", "board,net")])
def test_saving_a_report(session, tmp_path, name, start):
    save_report(session, tmp_path / name, quiet)
    assert (tmp_path / name).read_text(encoding="utf-8").lstrip().startswith(start)


def test_the_chosen_format_decides_only_among_those_of_the_suffix(session, tmp_path):
    fab = next(entry for entry in FORMATS if entry.name == "fab")
    for name, start in (("fab.html", b'class="sheet"'), ("fab.csv", b"board,net")):
        save_report(session, tmp_path / name, quiet, chosen=fab)
        assert start in (tmp_path / name).read_bytes()


def test_accepting_a_proposal_accepts_the_build_that_it_was_solved_on(tmp_path):
    sketch = microstrip(stack=FOUR_LAYERS)
    sketch.has_stackup = False
    sketch.note("JLC3313")
    for side, pads in zip("UJ", sketch.lines("/HDMI_D0_P", "/HDMI_D0_N", y=5)):
        sketch.part(f"{side}1", "part", *pads)
    session = analysed(sketch.save(tmp_path))
    before = rows(session)["/HDMI_D0_P/N"].signal
    assert "placeholder" in stackup_caveat(session.result, [before])
    accept(session, [before], quiet)
    assert not stackup_caveat(session.result, [before])
    assert rows(session)["/HDMI_D0_P/N"].signal.value == pytest.approx(before.value)
    assert session.result.settings.stackup == "jlcpcb/JLC04161H-3313"


def test_choosing_a_build_gives_a_command_that_writes_it_into_the_board(cli, tmp_path):
    (tmp_path / "my boards").mkdir()
    board = microstrip(0.2).save(tmp_path / "my boards")
    before, session = board.read_bytes(), analysed(board)
    command = set_stackup(session, "oshpark/2-layer", quiet).split("run: kicad-impedance ")[1]
    assert board.read_bytes() == before
    words = [word.strip("'\"") for word in shlex.split(command, posix=False)]
    assert cli(*words).status == 0 and board.read_bytes() != before
    assert "run:" not in set_stackup(session, "board", quiet)
