"""Takes the README's picture: the window in KiCad 10, over a small board that the tests draw.

It needs what `.ci/install` installs. Usage: python tools/window_picture.py
"""

import subprocess
import sys
from importlib import import_module
from pathlib import Path

import kipy
from kipy.board_types import BoardLayer

PROJECT = Path(__file__).resolve().parents[1]


def main() -> None:
    sys.path[:0] = [str(PROJECT / "tests"), str(PROJECT / "tests" / "system")]
    dongle, installs, screen = map(import_module, ("dongle", "installs", "screen"))
    kicad = installs.KiCad(10)
    with kicad.scratch() as home:
        board = dongle.drawn_board().save(home / "drawn", "dongle")
        installs.violations(kicad, board)  # This fills the zones.
        command = [sys.executable, str(PROJECT / "tools" / "package.py"), str(home / "dist")]
        package = subprocess.check_output(command, text=True).strip()
        editor = screen.Editor(kicad, home)
        editor.install(package, kicad.root / "var/cache/kicad-impedance-wheels")
        editor.settings["aui"] = {"show_properties": False, "right_panel_width": 385}
        try:
            editor.start(board, api=True)
            editor.open_dialog(installs_packages=False)
            editor.press(None, "loses")
            open_board = kipy.KiCad(f"ipc://{home}/tmp/kicad/api.sock").get_board()
            layers = BoardLayer.BL_F_Cu, BoardLayer.BL_F_SilkS, BoardLayer.BL_Edge_Cuts
            open_board.set_visible_layers(layers)
            left, top, *_ = editor.box_of(editor.dialog)
            editor.click(left + 150, top + 15)  # The first action.
            editor.keys(editor.frame, "ctrl+Home")
            editor.point_at(left + 150, top - 30)
            editor.settle()
            editor.screenshot(PROJECT / "docs" / "window.png")
        finally:
            editor.stop()


if __name__ == "__main__":
    main()
