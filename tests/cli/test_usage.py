"""The command line says what was meant, shows examples, and ignores nothing in silence."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from boards import Sketch, microstrip, pair

from kicad_impedance import audit_board, calculate
from kicad_impedance.cli._arguments import build_parser
from kicad_impedance.cli._main import main

RADIO = Path(__file__).parents[2] / "examples" / "radio" / "radio.kicad_pcb"
LINE = "--height 0.2 --er 4.4 --thickness 1oz"


@pytest.fixture
def run(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    microstrip().save(tmp_path)
    return lambda line: cli(*shlex.split(line))


@pytest.mark.parametrize(
    "line",
    [
        "audit {}",
        "annotate {} --dry-run",
        "plan {}",
        "rules {}",
        "stackup {}",
        "channel {} --net /SIG",
        "calc --stackup {} --layer F.Cu --target 50",
        "audit board.kicad_pcb --stackup {}",
    ],
)
def test_a_project_stands_for_its_board(run, line):
    by_board, by_project = (run(line.format(f"board.kicad_{end}")) for end in ("pcb", "pro"))
    assert by_board == by_project and by_board.status == 0


def test_a_folder_stands_for_its_only_board(run, refusal):
    assert run("stackup .") == run("stackup board.kicad_pcb")
    microstrip().save(Path(), "second")
    assert "holds 2 boards; name one" in refusal("plan", ".")


def test_a_project_is_never_written_over(run, refusal):
    project = Path("board.kicad_pro")
    before = project.read_bytes()
    assert "end it in .kicad_pcb" in refusal("annotate", project, "-o", project)
    assert run("annotate board.* --in-place").status == run("annotate . --in-place").status == 0
    assert project.read_bytes() == before and b"gr_text" in Path("board.kicad_pcb").read_bytes()
    assert audit_board(project)["path"] == "board.kicad_pcb"
    assert "other.kicad_pcb: cannot read it" in refusal("audit", "other.kicad_pro")


@pytest.mark.parametrize(
    "line, hint",
    [
        ("audti board.kicad_pcb", "the nearest is 'audit'"),
        ("ann", "the nearest is 'annotate'"),
        ("board.kicad_pcb", "use 'audit board.kicad_pcb'"),
        ("audit . --stakup=x", "the nearest is '--stackup'"),
        ("audit . --tol 5", "the nearest is '--tolerance'"),
        ("audit . --ouput x", "the nearest is '--output'"),
        ("channel . --nett /SIG", "the nearest is '--net'"),
        ("audit . --format md", "the nearest is 'markdown'"),
        ("audit . --units mils", "the nearest is 'mil'"),
        ("audit . --drc-markers", "but for annotate"),
        ("--units mil audit .", "--units goes after the command"),
        ("--versoin", "the nearest is '--version'"),
        ("stackup oshpark/4-layer --list", "--list takes no name"),
        ("", "required: COMMAND"),
    ],
)
def test_what_was_meant_is_suggested(refusal, line, hint):
    assert hint in refusal(*shlex.split(line))


@pytest.mark.parametrize("command", ["", *build_parser().commands])
def test_the_examples_in_the_help_run(run, capsys, command):
    with pytest.raises(SystemExit):
        main([*command.split(), "--help"])
    examples = re.findall(r"^  kicad-impedance (.*)", capsys.readouterr().out, re.M)
    if command == "fit":
        for name, length in (("short", 10), ("long", 60)):
            sketch = Sketch()
            sketch.zone("GND", "B.Cu", [(-5, -9), (70, -9), (70, 9), (-5, 9)])
            sketch.track("/SIG", (0, 0), (length, 0), 0.35)
            run(f"channel {sketch.save(Path(), name)} --net /SIG --points 50 -o {name}.s2p")
    for end in (".kicad_pcb", ".kicad_pro"):
        shutil.copyfile(RADIO.with_suffix(end), f"board{end}")
    assert examples
    for example in examples:
        status, _, err = run(example)
        assert status == 0 and "no effect" not in err, example


@pytest.mark.parametrize(
    "line, warning",
    [
        (f"calc --width 0.2 --target 50 {LINE}", "% above the target of 50 Ω"),
        (f"calc --width 0.3 --gap 0.1 --diff-target 100 {LINE}", "leave out the width or the gap"),
        (f"calc --width 0.2 --roughness 0 {LINE}", "without a frequency, roughness"),
        (f"calc --width 0.2 --width 0.3 {LINE}", "--width is given more than once"),
        ("audit . --format json --units mil", "--units has no effect on output for programs"),
        ("audit . -o out.csv --units mil", "--units has no effect"),
        ("audit . --diff-target 90", "--diff-target has no effect, as no pair took it"),
        ("annotate . --in-place --clear --net /SIG --target 60", "--net, --target have no effect"),
        ("plan . --rise-time 35ps", "--rise-time has no effect"),
        ("channel . --net /SIG --model wheeler", "--model has no effect"),
        ("channel . --net /SIG --lossless --roughness 1um", "--roughness has no effect"),
        ("channel . --net /SIG --target 75", "which --reference sets"),
        ("channel . --net /SIG --points 5", "--points has no effect"),
        ("stackup oshpark/4-layer --layers 4", "--layers has no effect without --list"),
        ("stackup --list --format yaml", "--format has no effect"),
        ("stackup board.kicad_pcb --set oshpark/2-layer --in-place --fab x", "--fab has no effect"),
    ],
)
def test_an_idle_flag_gets_one_warning(run, line, warning):
    status, _, err = run(line)
    assert status == 0 and err.count(warning) == 1, err


def test_a_single_ended_target_on_a_pair_is_not_dropped_in_silence(cli, tmp_path):
    board = pair().save(tmp_path)
    assert "a pair takes --diff-target" in cli("audit", board, "--target", 90).err
    assert cli("audit", board, "--diff-target", 90, "--net", "/D_P", "--net", "/D_N").err == ""


def test_the_miss_of_an_unsolved_target_is_the_lines():
    line = calculate(width=0.2, height=0.2, er=4.4, thickness="1oz", target=50)
    assert line["warnings"][0].startswith(f"this line is {line['z0'] / 50 - 1:.1%} above")


@pytest.mark.parametrize(
    "line",
    [
        "audit .",
        "annotate . --dry-run",
        "plan .",
        "rules .",
        "stackup board.kicad_pcb",
        "channel . --net /SIG",
        "calc --stackup board.kicad_pcb --layer F.Cu --width 0.3",
    ],
)
def test_no_warning_is_printed_twice(run, line):
    microstrip(stack=[1, ("core", 1.5, 4.4), 0.035]).save(Path())
    _, out, err = run(line)
    assert " ".join((out + err).split()).count("oz meant?") == 1
