"""The command and the window on Windows Python, under Wine."""

import json
import subprocess

import pytest
from boards import microstrip
from installs import PROJECT, ROOTS, need

pytestmark = pytest.mark.slow

# Once the board is analysed, it prints the window's text and what is in sight.
WINDOW = """
import json, os, sys, wx
from pathlib import Path
sys.path.append(sys.argv[1])
from file_host import FileHost
from kicad_impedance.editor.ui._window import Window

FileHost.is_running = lambda _: True
app = wx.App()
window = Window(None, FileHost(Path(sys.argv[2])))
window.Show()

def report():
    if not window._signals.view:
        return wx.CallLater(200, report)
    table, actions = window._signals.table, window._signals._actions
    heights = [actions.OnMeasureItem(0)]
    actions.SetSelection(0)
    heights.append(actions.OnMeasureItem(0))
    shown = {
        "text": " ".join((window._summary.text, *window._signals.as_text())),
        "rows": table.GetCountPerPage(),
        "names": [table.OnGetItemText(row, 0) for row in range(table.GetItemCount())],
        "action_lines": [height // actions.GetCharHeight() for height in heights],
    }
    print(json.dumps(shown), flush=True)
    os._exit(0)

wx.CallLater(200, report)
app.MainLoop()
"""


def windows_python(*words, cwd, before=()):
    need((ROOTS / "windows" / "ready").exists(), "Windows Python")
    command = [*before, "timeout", "120", PROJECT / "tools" / "windows-python", *words]
    return subprocess.run(command, cwd=cwd, capture_output=True, encoding="utf-8")


def test_a_batch_named_by_a_wildcard_ends(tmp_path):
    """The boards are so small that the work ends while the workers are still starting."""
    for name, width in (("a", 0.35), ("b", 0.2), ("c", 0.35)):
        microstrip(width).save(tmp_path, name)
    words = ["-m", "kicad_impedance", "audit", "*.kicad_pcb", "--jobs", "3", "-o", "report.json"]
    for _ in range(6):
        done = windows_python(*words, cwd=tmp_path)
        assert done.returncode == 1, done.stdout
        boards = json.loads((tmp_path / "report.json").read_bytes())["boards"]
        assert [board["nets"][0]["verdict"] for board in boards] == ["pass", "fail", "pass"]


def test_the_window_gives_its_space_to_a_table_of_distinct_names(tmp_path):
    sketch = microstrip()
    nets = [f"/Expansion_slot_{letter}/PCIe_reference_clock_buffered" for letter in "ABCD"]
    for index, net in enumerate(nets, 1):
        sketch.track(net, (0, 2 * index), (20, 2 * index), 0.2)
    sketch.net_class("50ohm", "/SIG", *nets)
    (tmp_path / "window.py").write_text(WINDOW)
    paths = (f"Z:{path}" for path in (PROJECT / "tests/editor", sketch.save(tmp_path)))
    screen = ["xvfb-run", "-a", "-n", "200", "-s", "-screen 0 1366x768x24"]
    done = windows_python("-X", "utf8", "window.py", *paths, cwd=tmp_path, before=screen)
    shown = json.loads(done.stdout[done.stdout.index("{") :].splitlines()[0])
    assert "4 fail, 1 pass" in shown["text"] and f"{nets[0]}\tFAIL" in shown["text"]
    assert shown["rows"] >= 12
    assert len(set(shown["names"])) == 5 and "…" in shown["names"][0]
    assert shown["action_lines"][0] == 1 < shown["action_lines"][1]
