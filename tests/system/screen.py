"""Drives KiCad's real PCB editor on a private X display, by mouse and keyboard alone."""

import json
import os
import signal
import subprocess
import time
import zipfile
from contextlib import suppress

import numpy as np
from installs import copy_project

WIDTH, HEIGHT = 1366, 768
DIALOG = "^Track impedance$"
ICON_ORANGE = (0xE8, 0x71, 0x0A)
# The part of the canvas that the window leaves free in every KiCad.
CANVAS = np.s_[170:660, 330:940]
WINDOW_MANAGER = """<openbox_config xmlns="http://openbox.org/3.4/rc">
<mouse><context name="Client"><mousebind button="Left" action="Press">
<action name="Focus"/><action name="Raise"/></mousebind></context></mouse>
<keyboard><keybind key="A-F4"><action name="Close"/></keybind></keyboard>
<applications><application title="*PCB Editor*"><decor>no</decor><maximized>yes</maximized>
</application></applications></openbox_config>"""


class NoResponse(AssertionError):
    """Nothing happened on the screen after a click or a key."""


def wait_for(what, probe, seconds=60):
    deadline = time.monotonic() + seconds
    while True:
        found = probe()
        if found:
            return found
        if time.monotonic() > deadline:
            raise NoResponse(f"waited {seconds} s for {what}")
        time.sleep(0.25)


class Editor:
    def __init__(self, kicad, home):
        self.kicad, self.home = kicad, home
        self.processes = []
        self.board = None
        self.settings = {}  # More for pcbnew.json.

    def install(self, package, wheels):
        """Lays the zip out as the Plugin and Content Manager does. pip is kept offline."""
        share = self.home / f".local/share/kicad/{self.kicad.major}.0/3rdparty/plugins"
        with zipfile.ZipFile(package) as archive:
            name = json.loads(archive.read("metadata.json"))["identifier"].replace(".", "_")
            self.plugin = share / name
            for entry in archive.namelist():
                if entry.startswith("plugins/"):
                    target = self.plugin / entry.removeprefix("plugins/")
                    target.parent.mkdir(parents=True, exist_ok=True)
                    target.write_bytes(archive.read(entry))
        self.wheels = self.kicad.inside(wheels)
        with (self.plugin / "requirements.txt").open("a") as requirements:
            requirements.write(f"--no-index\n--find-links {self.wheels}\n")

    def start(self, board, api, **variables):
        config = self.home / f".config/kicad/{self.kicad.major}.0"
        config.mkdir(parents=True, exist_ok=True)
        (self.home / "tmp").mkdir(exist_ok=True)
        prompts = dict.fromkeys(("data_collection_prompt", "update_check_prompt"), True)
        server = {"enable_server": api, "interpreter_path": "/usr/bin/python3"}
        window = {"size_x": WIDTH, "size_y": HEIGHT, "pos_x": 0, "pos_y": 0}
        for name, settings in (
            ("kicad_common", {"api": server, "do_not_show_again": prompts}),
            ("pcbnew", {"graphics": {"canvas_type": 2}, "window": window, **self.settings}),
        ):
            (config / f"{name}.json").write_text(json.dumps(settings))
        for table in ("fp-lib-table", "sym-lib-table", "design-block-lib-table"):
            (config / table).write_text(f"({table.replace('-', '_')})")

        screen = [
            "Xvfb",
            "-displayfd",
            "1",
            "-screen",
            "0",
            f"{WIDTH}x{HEIGHT}x24",
            "-noreset",  # Else a tool that ends could take the starting window manager with it.
            "-nolisten",
            "tcp",
        ]
        self.display = ":" + self.spawn(screen, subprocess.PIPE).stdout.readline().decode().strip()
        (self.home / "openbox.xml").write_text(WINDOW_MANAGER)
        manager = ["openbox", "--sm-disable", "--config-file", self.home / "openbox.xml"]
        self.spawn(
            ["env", f"DISPLAY={self.display}", f"HOME={self.home}", *manager], subprocess.DEVNULL
        )
        wait_for("the window manager", lambda: self.tool("xdotool", "get_num_desktops").strip())
        self.board = board and copy_project(board, self.home / "board")
        variables = {
            "DISPLAY": self.display,
            "TMPDIR": self.kicad.inside(self.home / "tmp"),
            "NO_AT_BRIDGE": 1,
            "PIP_NO_INDEX": 1,
            "PIP_FIND_LINKS": self.wheels,
            **variables,
        }
        words = ["pcbnew", *([self.kicad.inside(self.board)] if board else [])]
        with (self.home / "editor.log").open("wb") as log:
            self.spawn(self.kicad.command(self.home, *words, **variables), log)
        title = f"{board.stem}.*PCB Editor" if board else "PCB Editor"
        self.frame = wait_for("the editor", lambda: self.window(title), 120)
        wait_for("the board to load", lambda: not self.window("^Load PCB"), 120)

    def spawn(self, command, output):
        errors = subprocess.DEVNULL if output == subprocess.PIPE else output
        process = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=output, stderr=errors, start_new_session=True
        )
        self.processes.append(process)
        return process

    def stop(self):
        for process, sent in zip(self.processes, (signal.SIGTERM, signal.SIGKILL, signal.SIGKILL)):
            with suppress(ProcessLookupError):
                os.killpg(process.pid, sent)
            process.communicate()

    def tool(self, *words):
        environment = {**os.environ, "DISPLAY": self.display, "LC_ALL": "C.UTF-8"}
        command = [str(word) for word in words]
        return subprocess.run(command, env=environment, capture_output=True, timeout=60).stdout

    def windows(self, title):
        return self.tool("xdotool", "search", "--onlyvisible", "--name", title).decode().split()

    def window(self, title):
        return (self.windows(title) or [None])[-1]

    def pixels(self):
        raw = self.tool("import", "-silent", "-window", "root", "-depth", "8", "rgb:-")
        return np.frombuffer(raw, np.uint8).reshape(HEIGHT, WIDTH, 3).astype(int)

    def settle(self):
        """Waits until the screen stops changing."""

        def is_still():
            before = self.pixels()
            time.sleep(0.7)
            return (before != self.pixels()).any(axis=2).sum() < 100

        wait_for("the screen to settle", is_still)

    def screenshot(self, path):
        self.tool("import", "-silent", "-window", "root", path)

    def point_at(self, x, y):
        self.tool("xdotool", "mousemove", x - 2, y, "sleep", 0.2, "mousemove", x, y, "sleep", 0.2)

    def click(self, x, y):
        self.point_at(x, y)
        self.tool("xdotool", "click", 1, "sleep", 0.6)

    def keys(self, window, *keys):
        self.tool("xdotool", "windowactivate", window, "sleep", 0.3, "key", "--delay", 120, *keys)

    def box_of(self, window):
        lines = self.tool("xdotool", "getwindowgeometry", "--shell", window).decode().split()
        return [int(line.split("=")[1]) for line in lines[1:5]]

    def toolbar_buttons(self):
        """Found by the orange bar in the plugin's icon."""
        strip = self.pixels()[25:75]
        columns = np.flatnonzero((np.abs(strip - ICON_ORANGE).max(axis=2) < 6).sum(axis=0) >= 2)
        runs = np.split(columns, np.flatnonzero(np.diff(columns) > 1) + 1)
        return [(int(run.mean()), 43) for run in runs if len(run) >= 8]

    def front_tracks(self):
        """Where a line down the canvas crosses red copper, from the top."""
        x = WIDTH * 2 // 5
        red, green, blue = self.pixels()[130 : HEIGHT - 90, x].T
        rows = np.flatnonzero((red > 150) & (green < 100) & (blue < 100)) + 130
        runs = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
        return [(x, int(run.mean())) for run in runs if len(run) >= 2]

    def front_copper_box(self):
        """The left, right, top and bottom of the red copper on the canvas."""
        red, green, blue = self.pixels()[140 : HEIGHT - 70, 345:1080].T
        xs, ys = np.nonzero((red > 150) & (green < 100) & (blue < 100))
        return xs.min() + 345, xs.max() + 345, ys.min() + 140, ys.max() + 140

    def reload_rules(self):
        """Opens Board Setup from the toolbar, and presses OK."""
        self.click(125, 43)
        setup = wait_for("Board Setup", lambda: self.window("^Board Setup"))
        self.settle()
        self.keys(setup, "alt+o")
        wait_for("Board Setup to close", lambda: not self.window("^Board Setup"))
        self.settle()

    def route(self, key, start, end):
        """Routes from pad to pad with the tool that `key` starts."""
        self.point_at(*start)
        self.keys(self.frame, key, "sleep", 1)
        self.point_at((start[0] + end[0]) // 2, start[1])
        self.click(*end)
        self.keys(self.frame, "Escape", "Escape")

    def press_button(self):
        buttons = wait_for("the toolbar button", self.toolbar_buttons, 120)
        self.settle()
        assert self.toolbar_buttons() == buttons[:1]
        self.click(*buttons[0])

    def open_dialog(self, installs_packages):
        self.press_button()
        if installs_packages:
            self.answer("install packages", "alt+y")
        self.dialog = wait_for("the dialog", lambda: self.window(DIALOG), 120)

    def answer(self, title, key):
        """Waits for a question, and presses a key until it has gone."""
        question = wait_for(title, lambda: self.window(title))
        wait_for(
            f"{title} to close",
            lambda: self.keys(question, key, "sleep", 0.5) or not self.window(title),
        )

    def dialog_text(self):
        self.keys(self.dialog, "ctrl+shift+c")
        time.sleep(0.3)
        return self.tool("xclip", "-o", "-selection", "clipboard").decode()

    def press(self, keys, expecting):
        if keys:
            self.keys(self.dialog, *keys.split())
        seen = []

        def probe():
            seen.append(self.dialog_text())
            return seen[-1] if expecting in seen[-1] else None

        try:
            return wait_for(repr(expecting), probe, 40)
        except NoResponse as error:
            # A dialog that changed did get the keys, and is wrong.
            kind = NoResponse if len(set(seen)) == 1 else AssertionError
            raise kind(f"{error}; the dialog says:\n{seen[-1]}") from None

    def choose_from_menu(self, key, expecting):
        self.keys(self.dialog, "alt+m", "sleep", 1, "key", key, "sleep", 0.5)
        return self.press(None, expecting)

    def saved_text(self):
        before = self.board.stat().st_mtime_ns

        def save():
            self.keys(self.frame, "ctrl+s")
            time.sleep(1)
            return self.board.exists() and self.board.stat().st_mtime_ns != before

        wait_for("the board to be saved", save, 20)
        return self.board.read_text(encoding="utf-8")
