"""The manual's examples run, and print what it says."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from boards import FOUR_LAYERS, Sketch, microstrip
from reading import proposed

from kicad_impedance import annotate_board, audit_board, calculate
from kicad_impedance.settings._interfaces import INTERFACES

ROOT = Path(__file__).parent.parent
PAGES = {path.name: path for path in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))}
DEMO = "examples/demo.kicad_pcb"


def blocks(page, language):
    text = PAGES[page].read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.S | re.M)


@pytest.fixture(autouse=True)
def _in_a_copy(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("block", [block for page in PAGES for block in blocks(page, "console")])
def test_commands(cli, block):
    for command, shown in re.findall(r"^\$ kicad-impedance (.*)\n((?:[^$].*\n)*)", block, re.M):
        status, out, _ = cli(*shlex.split(command))
        expected = "(?:.*\n)*".join(map(re.escape, shown.split("...\n")))
        assert status < 2 and re.fullmatch(expected, out.replace(os.sep, "/")), out


def test_python(capsys):
    (block,) = blocks("json-and-python.md", "python")
    exec(block, {})
    assert "width must be from" in capsys.readouterr().out


def test_configuration_files():
    (settings,), (stackup,) = (blocks(page, "yaml") for page in ("configuration.md", "stackups.md"))
    Path("examples/impedance.yaml").write_text(settings, encoding="utf-8")
    Path("ours.yaml").write_text(stackup, encoding="utf-8")
    report = audit_board(DEMO, stackup="ours.yaml")
    assert report["stackup"]["name"] == "Our four layers"
    assert [net["name"] for net in report["nets"] if net["verdict"] == "fail"] == ["/RF_THIN"]


@pytest.mark.parametrize("block", blocks("command-line.md", "yaml"))
def test_ci_jobs(cli, block):
    assert "impedance" in yaml.safe_load(block).get("jobs", yaml.safe_load(block))
    words = re.search(r"kicad-impedance (.*)", block)[1].split()
    assert cli(*words).status == 1
    assert Path(words[-1]).exists() and block.count(words[-1]) == 2


def test_the_json_has_the_documented_keys(channels, cli):
    text = PAGES["json-and-python.md"].read_text(encoding="utf-8")
    rows = [line.split("|")[1:-1] for line in text.splitlines() if line.startswith("| ")]
    keys = {row[0].strip(" `").split("(")[0]: re.findall(r"`(\w+)`", row[-1]) for row in rows}
    seen = set()

    def check(name, value):
        if isinstance(value, dict) and name in keys:
            seen.add(name)
            assert list(value) == keys[name]
            for key, inner in value.items():
                check(key, inner)
        for item in value if isinstance(value, list) else ():
            check(name, item)

    check("annotate_board", annotate_board(DEMO, DEMO, dry_run=True, assume_planes=True))
    check("board", audit_board(DEMO))
    sketch = microstrip(stack=FOUR_LAYERS)
    sketch.has_stackup = False
    sketch.net_class("50ohm", "/SIG", "/UNROUTED")
    sketch.pad("/UNROUTED", (0, 5))
    sketch.lines("/USB_DP", "/USB_DM", y=9)
    settings = "buses: [{name: both, nets: [/SIG, /USB_DP]}]"
    check("board", audit_board(sketch.save(Path("other"), settings=settings)))
    check("calculate", calculate(width=1, height=1, er=4, frequencies=1e9))
    check("channel", channels.json(microstrip(), "/SIG"))
    longer = microstrip()
    longer.track("/SIG", (20, 0), (30, 0), 0.35)
    files = [channels.written(s, "/SIG", f"{n}.s2p") for n, s in enumerate((microstrip(), longer))]
    flags = ("--length-difference", 10, "--width", 0.35, "--height", 0.2, "--format", "json")
    check("fit", cli("fit", *files, *flags).json)
    assert seen == set(keys) - {"Object", "Function", "audit_board", "fix_board"}


def test_the_table_of_interfaces():
    rows = [line.split(" | ") for line in PAGES["signals.md"].read_text("utf-8").splitlines()]
    listed = {row[0].strip("|` "): row[1:] for row in rows}
    for interface in INTERFACES:
        ohms, *figures, source = listed[interface.name]
        assert (
            tuple(map(int, re.findall(r"\d+", ohms))) == interface.single + interface.differential
        )
        assert (*map(float, figures), source.removesuffix(" |")) == (
            interface.tolerance,
            interface.rise_time,
            interface.skew,
            interface.source,
        )


@pytest.fixture
def extended(tmp_path):
    """A copy of the package, and a function that audits a sketch with it."""
    package = shutil.copytree(ROOT / "plugin" / "kicad_impedance", tmp_path / "kicad_impedance")

    def audit(sketch, settings=None):
        board = sketch.save(tmp_path / "board", settings=settings)
        command = [sys.executable, "-m", "kicad_impedance", "audit", str(board), "-o", "out.json"]
        subprocess.run(command, check=True, capture_output=True, stdin=subprocess.DEVNULL)
        return json.loads(Path("out.json").read_bytes())["boards"][0]

    return package, audit


def test_a_check_is_one_file(extended):
    package, audit = extended
    check, test = blocks("extending.md", "python")
    (package / "checks" / "rules" / "_long_route.py").write_text(check, encoding="utf-8")
    names = {}
    exec(test, names)
    names["test_a_long_route"](audit)


def test_an_interface_is_one_entry(extended):
    package, audit = extended
    with (package / "settings" / "interfaces.yaml").open("a", encoding="utf-8") as file:
        file.writelines(blocks("extending.md", "yaml"))
    sketch = Sketch().plane("B.Cu")
    sketch.lines("/CAMERALINK_P", "/CAMERALINK_N")
    assert proposed(audit(sketch))["/CAMERALINK_P"] == ("cameralink", 100)


@pytest.mark.parametrize("page", PAGES)
def test_links(page):
    for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", PAGES[page].read_text("utf-8")):
        path = PAGES[page].parent / target
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in [h.lower().replace(".", "").replace(" ", "-") for h in headings]
