"""What the window lists, and how it follows the editor."""

import pytest
from boards import FOUR_LAYERS, Sketch, microstrip, pair, rectangle
from file_host import analysed, quiet, rows
from installs import PROJECT

from kicad_impedance import calculate
from kicad_impedance.editor.hosts import _closing
from kicad_impedance.editor.model import _session
from kicad_impedance.editor.model._preferences import Preferences, config_folder
from kicad_impedance.editor.model._session import Throttle
from kicad_impedance.editor.model._view import matching, notes_of


@pytest.fixture(autouse=True)
def _always_due(monkeypatch):
    monkeypatch.setattr(Throttle, "is_due", lambda *_: True)


def test_a_board_with_no_set_up_lists_its_proposals_with_failures_first():
    view = analysed(next((PROJECT / "examples" / "radio").glob("*.kicad_pcb"))).view
    assert [row.cells[:4:3] + row.cells[1:2] for row in view.rows] == [
        ("Net-(J2-In)", "50?", "FAIL"),
        ("/USB_DP/M", "90?", "pass"),
    ]
    assert "change 0.2 to" in view.actions[0].text
    assert [row.cells[0] for row in matching(view.rows, "usb 2 PASS")] == ["/USB_DP/M"]


def test_an_action_has_a_title_of_one_line(tmp_path):
    (action, _) = analysed(microstrip(0.2).save(tmp_path)).view.actions
    ohms = calculate(width=0.2, height=0.2, er=4.4)["z0"]
    assert action.title == f"1. Too narrow, {ohms:.0f} Ω for 50: SIG"


def test_a_passing_line_has_the_ideal_width_beside_its_own(tmp_path):
    cells = rows(analysed(microstrip(0.33).save(tmp_path)))["/SIG"].cells
    assert (cells[1], cells[4]) == ("pass", "0.33")
    ideal = calculate(target=50, height=0.2, er=4.4)["width_mm"]
    assert float(cells[5]) == pytest.approx(ideal, rel=0.015)


def test_zones_that_need_a_refill_have_their_own_warning(tmp_path):
    sketch = microstrip()
    assert not analysed(sketch.save(tmp_path)).view.refill_warning
    sketch.zone("GND", "F.Cu", rectangle(-5, -5, 25, 5))
    assert "press B" in analysed(sketch.save(tmp_path)).view.refill_warning


def test_selecting_a_track_lists_its_whole_signal(tmp_path):
    sketch = microstrip(0.2)
    sketch.lines("/A_P", "/A_N", y=5)
    tail = sketch.track("/OTHER", (0, 9), (20, 9), 0.25)
    session = analysed(sketch.save(tmp_path))
    assert "/OTHER" not in rows(session)
    session.host.selected = frozenset([tail, "not a track"])
    session.poll(None, quiet)
    assert session.focus.nets == {"/OTHER"}
    assert "No target" in rows(session)["/OTHER"].headline


def test_a_dragged_track_keeps_its_net_in_the_list(tmp_path):
    sketch = microstrip(0.2)
    session = analysed(sketch.save(tmp_path))
    sketch.track("/OTHER", (0, 9), (20, 9), 0.25)
    sketch.save(tmp_path)
    session.poll(1.0, quiet)
    assert session.focus.nets == {"/OTHER"}
    sketch.items.pop()
    sketch.route("/OTHER", [(0, 9), (1, 8), (19, 8), (20, 9)], 0.25)
    sketch.save(tmp_path)
    session.poll(None, quiet)
    assert rows(session)["/OTHER"].cells[-1] == "20.0", "the user has not let go yet"
    session.poll(1.0, quiet)
    assert rows(session)["/OTHER"].cells[-1] == "20.8"


def test_a_changed_settings_file_is_noticed(tmp_path):
    session = analysed(microstrip(0.2).save(tmp_path))
    (tmp_path / "impedance.yaml").write_text("targets: [{net: /SIG, single: 75}]")
    session.poll(1.0, quiet)
    assert rows(session)["/SIG"].cells[3] == "75"


def test_a_board_too_large_to_follow_is_marked_stale(tmp_path, monkeypatch):
    monkeypatch.setattr(_session, "_LONGEST_STALL_S", -1)  # Windows' clock may show no time.
    session = analysed(microstrip(0.2).save(tmp_path))
    session.poll(1.0, quiet)
    assert not session.stale_warning
    microstrip(0.3).save(tmp_path)
    session.poll(1.0, quiet)
    assert session.stale_warning.startswith("Stale")
    session.refresh(quiet)
    assert (session.stale_warning, rows(session)["/SIG"].cells[4]) == ("", "0.3")


def test_a_fault_leads_to_its_place_and_is_not_taken_for_a_selection(tmp_path):
    sketch = microstrip(0.36)
    sketch.track("/SIG", (20, 0), (21, 0), 0.36)
    thin = sketch.track("/SIG", (21, 0), (27, 0), 0.1)
    session = analysed(sketch.save(tmp_path))
    fault = notes_of(rows(session)["/SIG"], session.result)[0]
    session.show(fault.nets, fault.locations[0])
    assert session.host.places[0].selected == {thin}
    assert session.host.places[0].centre == pytest.approx((124, 100), abs=1)
    session.poll(1.0, quiet)
    assert session.focus.serial == 0


def test_a_placeholder_stackup_comes_with_presets(tmp_path):
    sketch = microstrip(stack=FOUR_LAYERS)
    sketch.has_stackup = False
    session = analysed(sketch.save(tmp_path))
    assert len(session.view.stackups.names) < 30
    assert "provisional" in session.view.stackups.warning
    assert any(name.startswith("jlcpcb") for name in session.view.stackups.names.values())


def test_no_remark_speaks_of_a_flag(tmp_path):
    sketch = Sketch()
    sketch.track("/SIG", (0, 0), (20, 0), 0.2)
    sketch.track("+3V3", (0, 5), (20, 5), 0.2)
    sketch.net_class("50ohm", "/SIG", "+3V3")
    for board in (sketch, pair(), Sketch()):
        view = analysed(board.save(tmp_path)).view
        notes = [*view.actions, *(n for row in view.rows for n in notes_of(row, view.result))]
        assert notes and not any("--" in note.text for note in notes)


@pytest.mark.parametrize("damage", [b"", b"[]", b'{"form": 3}', b"\xff"])
def test_preferences_are_kept_and_survive_damage(tmp_path, monkeypatch, damage):
    for name in ("APPDATA", "XDG_CONFIG_HOME"):
        monkeypatch.setenv(name, str(tmp_path))
    kept = Preferences("wide", False, {"wide": [1, 2, 900, 600]}, {"a": ["/SIG"]})
    kept.save()
    assert Preferences.load() == kept
    (config_folder() / "window.json").write_bytes(damage)
    assert Preferences.load() == Preferences()


def test_nothing_is_asked_of_an_editor_that_has_let_go_of_its_board(tmp_path, monkeypatch):
    board, lock, watch = (
        tmp_path / "a.kicad_pcb",
        tmp_path / "~a.kicad_pcb.lck",
        _closing.ClosingWatch(),
    )
    watch.note_open(board)
    assert watch.is_blind
    lock.touch()
    watch.note_open(board)
    assert not (watch.is_blind or watch.may_be_closing())
    lock.unlink()
    watch.note_open(board)
    assert watch.may_be_closing()
    monkeypatch.setattr(_closing, "_GONE_WITHIN_S", 0)
    assert not watch.may_be_closing()


def test_the_window_follows_the_editors_unit_and_the_boards_layer_names(tmp_path):
    board = microstrip(0.254).save(tmp_path)
    board.write_text(board.read_text().replace('"F.Cu" signal', '"F.Cu" signal "Top"'))
    session = analysed(board)
    session.host.unit = "mil"
    session.poll(1.0, quiet)
    assert rows(session)["/SIG"].cells[4:8:3] == ("10", "Top")
    action = session.view.actions[0].text
    assert "on Top" in action and "change 10 to" in action
    session.chosen_unit = "mm"
    session.poll(1.0, quiet)
    assert rows(session)["/SIG"].cells[4] == "0.254"
