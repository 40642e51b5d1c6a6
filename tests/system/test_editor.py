"""The built zip in the real PCB editor, used as a person would use it."""

import json
import os
import re
import shutil
import subprocess
import sys
from datetime import date
from pathlib import Path

import pytest
from boards import Sketch, rectangle
from faults import SETTINGS, routing_of, with_every_fault
from installs import PROJECT, KiCad, need
from screen import CANVAS, DIALOG, HEIGHT, WIDTH, Editor, wait_for

from kicad_impedance import audit_board, calculate, fix_board

# Xvfb drops a synthetic click or key that comes while the focus moves. So a test that gets no
# response is run once more, which shows in the summary. A wrong result is never run again.
pytestmark = [pytest.mark.slow, pytest.mark.flaky(reruns=1, only_rerun="NoResponse")]

DEMO = PROJECT / "examples" / "demo.kicad_pcb"
MARK = "1d9eda9c"
CHANGED_BLUE = (0x00, 0x72, 0xD5)
RADIO = next((PROJECT / "examples" / "radio").glob("*.kicad_pcb"))
UNROUTED = PROJECT / "examples" / "unrouted" / "radio.kicad_pcb"
HOSTS = {
    "action-6": (6, False),
    "action-9": (9, False),
    "action-10": (10, False),
    "ipc-9": (9, True),
    "ipc-10": (10, True),
}


def on(*names):
    hosts = [pytest.param(HOSTS[name], id=name) for name in names or HOSTS]
    return pytest.mark.parametrize("editor", hosts, indirect=True)


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    command = [sys.executable, PROJECT / "tools" / "package.py", tmp_path_factory.mktemp("dist")]
    return Path(subprocess.check_output(command, text=True).strip())


@pytest.fixture
def editor(request, package):
    major, api = request.param
    kicad = KiCad(major)
    wheels = kicad.root / "var/cache/kicad-impedance-wheels"
    need(wheels.is_dir(), f"wheels for KiCad {major}'s Python")
    with kicad.scratch() as home:
        editor = Editor(kicad, home)
        editor.api = api
        editor.install(package, wheels)
        try:
            yield editor
        finally:
            if os.environ.get("SCREENSHOTS"):
                editor.screenshot(Path(os.environ["SCREENSHOTS"], f"{request.node.name}.png"))
            editor.stop()
            print((home / "editor.log").read_text(errors="replace")[-3000:])


def width_of(editor, net):
    editor.saved_text()
    return {track["width_mm"] for track in audit_board(editor.board, nets=net)["tracks"]}


def drc_markers(editor):
    """The y, the message and the severity of each of our violations in KiCad's own DRC."""
    report = editor.home / "drc.json"
    paths = map(editor.kicad.inside, (report, editor.board))
    editor.kicad.run(editor.home, "kicad-cli", "pcb", "drc", "--format", "json", "-o", *paths)
    return [
        (found["items"][0]["pos"]["y"], found["description"], found["severity"])
        for found in json.loads(report.read_bytes())["violations"]
        if "Impedance #" in found["description"]
    ]


def row_of(text, net):
    return next(line.split("\t") for line in text.splitlines() if line.startswith(f"{net}\t"))


def select_front_track(editor, index, of):
    """A selected track turns pale, so one fewer is red."""

    def attempt():
        editor.keys(editor.frame, "Escape", "ctrl+Home")
        editor.point_at(WIDTH // 2, HEIGHT // 3)  # The crosshair would hide the track under it.
        editor.settle()
        found = editor.front_tracks()
        if len(found) == of:
            editor.click(*found[index])
            editor.settle()
            return editor.front_tracks() == found[:index] + found[index + 1 :] and found[index]
        return False

    return wait_for("the track to be selected", attempt)


def opened(editor, board, expecting):
    editor.start(board, editor.api)
    editor.open_dialog(installs_packages=not editor.api)
    return editor.press(None, expecting)


def far_apart():
    """The line at the lower left fails, and the long one has no target."""
    sketch = Sketch(kicad=6)
    sketch.zone("GND", "B.Cu", rectangle(-5, -5, 85, 65), outline=rectangle(-5, -5, 85, 65))
    sketch.graphic("Edge.Cuts", rectangle(-6, -6, 86, 66))
    sketch.items[-1] = sketch.items[-1].replace("(width 0) (fill solid)", "(width 0.1) (fill none)")
    sketch.track("/GOOD", (0, 0), (10, 0), 0.35)
    sketch.track("/WIDE", (0, 60), (10, 60), 0.7)
    sketch.route("/FREE", [(10, 20), (15, 25), (65, 25), (70, 20)], 1)
    sketch.net_class("50ohm", "/GOOD", "/WIDE")
    return sketch


def chosen_copper(editor):
    """In pixels, how long and how thick the pale copper is in the free part of the canvas."""
    red, green, _ = editor.pixels()[CANVAS].T
    pale = (red > 170) & (green > 110)
    return ((pale.sum(axis=1) >= 8).sum(), (pale.sum(axis=0) >= 100).sum())


def drag(editor, x, y):
    """A key can be lost while the focus is on its way."""

    def attempt():
        editor.point_at(x, y)
        editor.keys(editor.frame, "d", "sleep", 1)
        editor.point_at(x, y + 20)
        editor.point_at(x, y + 40)
        editor.click(x, y + 40)
        editor.keys(editor.frame, "Escape", "Escape")
        editor.point_at(x + 60, y + 90)
        editor.settle()
        return any(row > y + 10 for _, row in editor.front_tracks())

    wait_for("the track to move", attempt)


@on()
def test_following_zooming_and_quitting(editor, tmp_path):
    text = opened(editor, far_apart().save(tmp_path), "1 fail, 1 pass")
    assert "/FREE" not in text
    x, y, width, height = editor.box_of(editor.dialog)
    assert x > WIDTH - 430 and width < 430 and y < HEIGHT - 500 and height < HEIGHT

    place = select_front_track(editor, 0, of=1)
    length = row_of(editor.press(None, "/FREE: "), "/FREE")[-1]

    drag(editor, *place)
    wait_for(
        "a longer net", lambda: float(row_of(editor.dialog_text(), "/FREE")[-1]) > float(length)
    )

    assert chosen_copper(editor)[1] < 5
    editor.press("Home", "/WIDE: Fail")
    wait_for(
        "the zoom", lambda: chosen_copper(editor)[0] > 200 and chosen_copper(editor)[1] > 12, 20
    )

    if editor.api:
        editor.tool("xdotool", "windowminimize", "--sync", editor.dialog)
    editor.press_button()
    editor.settle()
    assert wait_for("the window to come back", lambda: editor.windows(DIALOG)) == [editor.dialog]

    editor.saved_text()
    editor.keys(editor.frame, "ctrl+q")
    wait_for("the window to close", lambda: not editor.window(DIALOG), 15)
    assert editor.processes[-1].wait(30) == 0


@on()
def test_the_commands_figures_the_report_and_its_drc_markers(editor):
    report = subprocess.run(
        [sys.executable, "-m", "kicad_impedance", "audit", DEMO, "--net", "/RF_THIN"],
        capture_output=True,
        encoding="utf-8",
    ).stdout
    ohms = re.search(r"±10% +([\d.]+)", report)[1]
    suggested = re.search(r"change 0.2 to ([\d.]+)", report)[1]
    row = row_of(opened(editor, DEMO, "2 fail, 2 pass"), "/RF_THIN")
    assert (row[1], row[2], *row[4:6]) == ("FAIL", ohms, "0.2", suggested)

    editor.choose_from_menu("w", "Wrote the report")
    written = editor.saved_text()
    assert f'(gr_text "{ohms}"' in written
    editor.press("F5", "Stackup:")
    has_markers = editor.kicad.major > 6
    editor.choose_from_menu("d" if has_markers else "w", "Wrote the report")
    rewritten = editor.saved_text()
    assert rewritten.count("(group ") == 1
    assert rewritten.count("Impedance report:") == written.count("Impedance report:") == 1
    if has_markers:
        thin, slot = sorted(drc_markers(editor))
        assert (thin[0], thin[2]) == (pytest.approx(109), "error") and "/RF_THIN" in thin[1]
        assert slot[0] == pytest.approx(121) and "slot" in slot[1]
    editor.choose_from_menu("c", "Cleared the report")
    cleared = editor.saved_text()
    assert (
        MARK in written
        and MARK not in cleared
        and "DRC_" not in cleared
        and "(group " not in cleared
    )


@on("action-6", "action-10", "ipc-9", "ipc-10")
def test_the_report_covers_the_selection_and_is_marked_stale(editor, tmp_path):
    sketch = far_apart()
    for net, y, width in (("/SECOND", 35, 0.8), ("/THIRD", 45, 0.9)):
        sketch.track(net, (10, y), (70, y), width)
    editor.start(sketch.save(tmp_path), editor.api)
    select_front_track(editor, 0, of=3)
    for place in editor.front_tracks():
        editor.tool("xdotool", "keydown", "shift")
        editor.click(*place)
        editor.tool("xdotool", "keyup", "shift")
    editor.open_dialog(installs_packages=not editor.api)
    shown = editor.press(None, "/THIRD\t")

    editor.choose_from_menu("w", "Wrote the report")
    written = editor.saved_text()
    assert '"Selected tracks"' in written and f'"Written on {date.today()}.' in written
    for net, width in (("/FREE", 1), ("/SECOND", 0.8), ("/THIRD", 0.9)):
        wheeler = calculate(width=width, height=0.2, er=4.4, model="wheeler")["z0"]
        for cell in (net, width, row_of(shown, net)[2], f"{wheeler:.1f}"):
            assert written.count(f'(gr_text "{cell}"') >= 2

    editor.press("alt+p", "Tick the fixes")
    editor.press("alt+a", "marked stale")
    assert '"STALE: ' in editor.saved_text()
    editor.keys(editor.frame, "ctrl+z")
    editor.press(None, "/WIDE\tFAIL")
    assert "STALE" not in editor.saved_text() and width_of(editor, "/WIDE") == {0.7}

    editor.press("alt+p", "Tick the fixes")
    editor.press("alt+a", "marked stale")
    editor.choose_from_menu("w", "Wrote the report")
    rewritten = editor.saved_text()
    assert "STALE" not in rewritten and '(gr_text "0.7"' not in rewritten

    editor.keys(editor.dialog, "alt+m", "sleep", 1, "key", "f")
    editor.answer("^Save the report", "Return")
    editor.press(None, "board-fab.html")
    page = editor.board.with_name("board-fab.html").read_text(encoding="utf-8")
    assert 'class="sheet"' in page and "/GOOD" in page and "/FREE" not in page


@on()
def test_a_board_with_no_set_up_and_what_is_remembered(editor, tmp_path):
    sketch = Sketch(kicad=6).plane("B.Cu")
    for pair, y, width in (
        (("/USB_DP", "/USB_DM"), 0, 0.3),
        (("/HDMI_D0_P", "/HDMI_D0_N"), 5, 0.5),
    ):
        for reference, pads in zip(("J", "U"), sketch.lines(*pair, y=y, width=width)):
            sketch.part(f"{reference}{y + 1}", "part", *pads)
    text = opened(editor, sketch.save(tmp_path), "2 signals proposed")
    assert row_of(text, "/USB_DP/M")[1:4:2] == ["pass", "90?"]
    assert "/USB_DP/M: Pass" in editor.press("Down", "dB at 240 MHz")
    editor.press("alt+a", "Accepted 1 proposal")
    assert {(net["target"], net["interface"]) for net in audit_board(editor.board)["nets"]} == {
        (90, "usb2")
    }
    assert (
        row_of(editor.press("alt+t ctrl+a 8 5 Return", "Set 85 diff"), "/HDMI_D0_P/N")[3] == "100?"
    )
    tried = editor.press("alt+t ctrl+a 1 5 0 alt+y", "Tried, not saved. /USB_DP/M: Fail")
    assert "for 150 diff" in tried and row_of(tried, "/USB_DP/M")[1:4:2] == ["pass", "85"]
    assert {net["target"] for net in audit_board(editor.board)["nets"]} == {85}
    assert row_of(editor.press("alt+v", "Removed the target"), "/USB_DP/M")[3] == "90?"
    editor.press("alt+l", "Accepted 2 proposals")
    assert {net["target"] for net in audit_board(editor.board)["nets"]} == {90, 100}

    editor.tool(
        "xdotool", "windowmove", editor.dialog, 500, 90, "windowsize", editor.dialog, 420, 600
    )
    editor.settle()
    box = editor.box_of(editor.dialog)
    editor.keys(editor.dialog, "alt+F4")
    wait_for("the window to close", lambda: not editor.window(DIALOG))
    editor.keys(editor.frame, "Escape")
    editor.open_dialog(installs_packages=False)
    editor.press(None, "/USB_DP/M: Pass")
    assert editor.box_of(editor.dialog) == pytest.approx(box, abs=2)
    editor.press("alt+e", "2 signals are chosen")


@on()
def test_every_kind_of_fix_is_one_undo_step_with_its_refill(editor, tmp_path):
    """The editor shows mils here, and the board calls its front layer Top."""
    has_openings = editor.kicad.major > 6
    sketch = with_every_fault(9 if has_openings else 6)
    bare = sketch.track("/BARE", (0, 25), (20, 25), 0.2, opening=0.05 if has_openings else None)
    members = [sketch.track("/GROUPED", (x, 28), (x + 10, 28), 0.2) for x in (0, 10)]
    stamp = sketch.new_id()[1].replace("tstamp", "id")
    sketch.items.append(f'(group "own" {stamp} (members {" ".join(members)}))')
    bus = "buses: [{name: data, nets: [/THIN], reference: /GROUPED, within: 50ps}]"
    board = sketch.save(tmp_path, settings=SETTINGS + bus)
    board.write_text(board.read_text().replace('"F.Cu" signal', '"F.Cu" signal "Top"'))
    editor.settings["system"] = {"units": 5}  # Mils.
    text = opened(editor, board, "5 fail")
    assert "Ideal mil" in text and row_of(text, "/THIN")[4:8:3] == ["7.87", "Top"]
    assert "data: spread 0.0 ps" in editor.press("alt+u", "The band is the limit")
    before = editor.saved_text()

    editor.press("alt+b", "Ideal mil")
    text = editor.press("alt+p", "After, on Top")
    wait_for("the pictures", lambda: (editor.pixels() == CHANGED_BLUE).all(axis=2).sum() > 2000)
    left = {"/BARE": editor.api, "/GROUPED": editor.api and editor.kicad.major < 10}
    assert ["drop its mask opening" in text, "break its group" in text] == list(left.values())
    fixed = ["/THIN", "/D_?", "/PAD", "/VIA", *(net for net in left if not left[net])]
    text = editor.press("alt+a", f"Made {len(fixed)} of {len(fixed)}")
    assert "One undo" in text and text.count("\tFAIL\t") == sum(left.values())
    saved = editor.saved_text()
    assert ("(solder_mask_margin 0.05)" in saved) == has_openings
    assert [saved.count(member) for member in members] == [2, 2] and bare in saved
    by_command = board.with_name("fixed.kicad_pcb")
    board.write_text(before, encoding="utf-8")
    shutil.copyfile(editor.board.with_suffix(".kicad_pro"), board.with_suffix(".kicad_pro"))
    fix_board(board, by_command, nets=fixed)
    assert routing_of(editor.board) == routing_of(by_command)
    # The pad passes only if the plane was refilled round the cut-out.
    assert [net["verdict"] for net in audit_board(editor.board, nets="/PAD")["nets"]] == ["pass"]

    editor.keys(editor.frame, "ctrl+z")
    editor.press(None, "5 fail")
    # KiCad 10 gives footprints' fields new ids when it undoes an action plugin.
    lines = (re.sub(r"\t{3}\(uuid .*", "", t).splitlines() for t in (before, editor.saved_text()))
    assert sorted(next(lines)) == sorted(next(lines))


@on("ipc-9")
def test_a_zone_that_the_api_would_change_is_refilled_in_a_step_of_its_own(editor, tmp_path):
    board = with_every_fault().save(tmp_path, settings=SETTINGS)
    rounded = "(fill yes (smoothing fillet) (radius 1)"
    board.write_text(board.read_text().replace("(fill yes", rounded))
    opened(editor, board, "3 fail")
    editor.press("alt+p", "Tick the fixes")
    assert "4 signals: 4 pass" in editor.press("alt+a", "Two undos")
    assert "(smoothing fillet)" in editor.saved_text()


@on("ipc-10")
def test_the_router_takes_the_planned_widths_and_the_result_passes(editor):
    opened(editor, UNROUTED, "Press Plan")
    editor.press("alt+n", "Class or signal")
    left, top, *_ = editor.box_of(editor.dialog)
    for y in range(top + 20, top + 170, 25):  # The list of stackups is somewhere along here.
        editor.tool("xdotool", "mousemove", left + 150, y, "click", 5, "click", 5, "click", 4)
    editor.press("alt+u", "the stackup is a placeholder")

    editor.keys(editor.dialog, "alt+w", "shift+Tab", "shift+Tab", "shift+Tab")
    editor.keys(editor.dialog, "Down")
    editor.answer("^Write the stackup", "alt+n")
    editor.press(None, "Chose the stackup")
    editor.press("Home shift+End alt+a", "Accepted 2 proposals")
    rows = [line.split("\t") for line in editor.press("alt+u", "Wrote the rules").splitlines()]
    (line, _), (width, gap) = (row[3:5] for row in rows if row[2:3] == ["F.Cu"])
    editor.keys(editor.dialog, "alt+F4")
    wait_for("the window to close", lambda: not editor.window(DIALOG))
    editor.reload_rules()

    # The outer edges of the pads are at x = 102.8 and 147.3 mm, and y = 110.2 and 118.45 mm.
    left, right, top, bottom = editor.front_copper_box()
    scale = (right - left) / (147.3 - 102.8)

    def pad(x, y):
        middle = (top + bottom) / 2 + (y - (110.2 + 118.45) / 2) * scale
        return round(left + (x - 102.8) * scale), round(middle)

    editor.route("x", pad(130, 112), pad(147, 112))
    editor.route("6", pad(103, 111.675), pad(122, 111.5))
    editor.route("6", pad(123, 111.5), pad(126, 111.75))
    editor.saved_text()
    report = audit_board(editor.board)
    pair = ("/USB_D+", "/USB_D-", "/MCU_D+", "/MCU_D-")
    widths = {(track["net"], track["width_mm"]) for track in report["tracks"]}
    assert widths == {("/ANT", float(line)), *((net, float(width)) for net in pair)}
    longest = max((t for t in report["tracks"] if t["net"] in pair), key=lambda t: t["length_mm"])
    run = max(longest["runs"], key=lambda run: run["to_mm"] - run["from_mm"])
    assert run["gap_mm"] == pytest.approx(float(gap), abs=0.005)
    assert [net["verdict"] for net in report["nets"]] == ["pass"] * 5


@on("ipc-9", "ipc-10")
def test_a_chosen_stackup_is_written_and_an_unsaved_edit_survives(editor, tmp_path):
    editor.start(far_apart().save(tmp_path), editor.api)
    select_front_track(editor, 0, of=1)
    editor.keys(editor.frame, "Delete")
    editor.open_dialog(installs_packages=False)
    editor.press(None, "1 fail, 1 pass")
    before = audit_board(editor.board, nets="/FREE")
    assert len(before["tracks"]) == 3

    editor.choose_from_menu("k", "1 fail, 1 pass")
    left, top, *_ = editor.box_of(editor.dialog)
    for y in range(top, top + 60, 15):  # The list of stackups is somewhere along here.
        editor.tool("xdotool", "mousemove", left + 150, y, "click", 5, "click", 5, "click", 4)
    editor.settle()
    assert not editor.board.with_name("impedance.yaml").exists()

    editor.keys(editor.dialog, "Down")
    editor.answer("^Write the stackup", "alt+w")
    name = re.search(r"Wrote (\S+) into", editor.press(None, "into the board; the original"))[1]
    # A save shows what the editor holds now. The window must still follow it, too.
    editor.saved_text()
    own, chosen = (audit_board(editor.board, nets="/FREE", stackup=s) for s in ("board", name))
    assert len(own["tracks"]) == 2
    assert own["nets"][0]["z_mean"] == pytest.approx(chosen["nets"][0]["z_mean"], rel=0.03)
    assert own["nets"][0]["z_mean"] > 1.5 * before["nets"][0]["z_mean"]
    editor.keys(editor.frame, "ctrl+a")
    editor.press(None, "3 signals are chosen")


@on("action-6", "ipc-10")
def test_a_board_that_was_never_saved(editor):
    assert "Select a track in the editor" in opened(editor, None, "the board was never saved")


@on("ipc-10")
def test_the_plugins_own_packages_come_before_the_systems(editor):
    """KiCad puts the system's packages on PYTHONPATH, and Debian's protobuf is too old."""
    old = editor.kicad.root / "usr/lib/python3/dist-packages/google/protobuf"
    need(old.is_dir(), "Debian's python3-protobuf in KiCad 10's root")
    opened(editor, DEMO, "2 fail")


@on("ipc-10")
def test_a_busy_editor_gets_a_plain_message(editor):
    opened(editor, DEMO, "2 fail")
    editor.press("alt+p", "Tick the fixes")
    editor.keys(editor.frame, "ctrl+shift+l")
    editor.press("alt+a", "The editor is busy")


@on("ipc-10")
def test_without_wxpython_a_press_opens_the_review_page(editor):
    (editor.plugin / "wx.py").write_text("raise ImportError")
    shown, browser = editor.home / "shown", editor.home / "browser"
    browser.write_text(f'#!/bin/sh\ncp "${{1#file://}}" {editor.kicad.inside(shown)}\n')
    browser.chmod(0o755)
    editor.start(RADIO, editor.api, BROWSER=editor.kicad.inside(browser))
    editor.press_button()
    page = wait_for("the page", lambda: shown.exists() and shown.read_text(encoding="utf-8"))
    assert "needs wxPython" in page and "/USB_DP/M" in page
