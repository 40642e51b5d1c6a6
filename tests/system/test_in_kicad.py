"""What we write, as the real KiCad takes it."""

import json
import re
import subprocess
import sys
import zipfile
from collections import Counter

import pytest
from boards import FORMATS, WHOLE, Sketch, microstrip, rectangle, with_hole
from installs import (
    PROJECT,
    SHARED_BOARDS,
    KiCad,
    copy_project,
    corpus_board,
    corpus_settings,
    facts,
    real_board,
    violations,
)
from test_real_boards import HACKRF_STACKUP

from kicad_impedance import __version__, annotate_board, audit_board

pytestmark = pytest.mark.slow

NAME = 'a|b"c\\ </script> =1+1 信'


@pytest.mark.parametrize(
    "major, written_by", [(m, f) for m in (6, 9, 10) for f in FORMATS if f <= m]
)
def test_kicad_loads_the_report_and_a_second_run_replaces_it(major, written_by):
    kicad = KiCad(major)
    with kicad.scratch() as home:
        board = microstrip(0.2, net=NAME, kicad=written_by).save(home)
        (change,) = annotate_board(board, board, apply_widths=True, target=45)["applied"]
        seen = facts(kicad, board, save_as=board)
        assert seen["widths"] == [change["new_width_mm"]] and NAME in seen["texts"]
        if written_by > 5:
            assert seen["groups"] == ["kicad-impedance report"]
            assert seen["grouped"] == seen["drawings"] > 30

        annotate_board(board, board, target=45)
        again = facts(kicad, board, save_as=board)
        assert (again["texts"].count(NAME), again["groups"]) == (1, ["kicad-impedance report"])
        annotate_board(board, board, clear=True)
        cleared = facts(kicad, board)
        assert (cleared["drawings"], cleared["groups"]) == (0, [])


def drc_of(kicad, board):
    """What DRC says of the board's texts: each type, message and place."""
    report = board.with_name("drc.json")
    paths = map(kicad.inside, (report, board))
    kicad.run(board.parent, "kicad-cli", "pcb", "drc", "--format", "json", "-o", *paths)
    return sorted(
        (found["severity"], found["description"], tuple(item["pos"].values()))
        for found in json.loads(report.read_bytes())["violations"]
        for item in found["items"]
        if item["uuid"].startswith("1d9eda9c")
    )


@pytest.mark.parametrize("major", [9, 10])
def test_violations_are_in_kicads_drc_until_the_report_goes(cli, major):
    names = ["}${DRC_ERROR x}", "${UNSET}@{1/0}", "{brace}dollar}{UNSET}", "a\\"]
    sketch = Sketch(kicad=major)
    sketch.zone("GND", "B.Cu", with_hole(WHOLE, rectangle(-5, 15.2, 30, 18)))
    for index, name in enumerate(names):
        sketch.track(name, (0, 3 * index), (20, 3 * index), 0.2)
    sketch.track("/EDGE", (0, 14.9), (20, 14.9), 0.35)
    kicad = KiCad(major)
    with kicad.scratch() as home:
        board = sketch.save(home, settings="targets: [{net: '*', single: 50}]")
        cli("annotate", board, "--in-place", "--drc-markers")
        *errors, warning = drc_of(kicad, board)
        assert sorted(at for _, _, at in errors) == [(110, 100 + 3 * n) for n in range(4)]
        for severity, message, _ in errors:
            assert severity == "error"
            assert re.fullmatch(r"Impedance #1: .* Ω, not 50.*: change 0.2 to [\d.]+ mm.", message)
        assert warning[0] == "warning" and "/EDGE runs along an edge of B.Cu" in warning[1]
        assert warning[2] == (110, 114.9)

        cli("annotate", board, "--in-place", "--drc-markers", "--apply-widths")
        assert [severity for severity, _, _ in drc_of(kicad, board)] == ["warning"]
        cli("annotate", board, "--in-place", "--clear")
        assert drc_of(kicad, board) == []


# Most of these boards meet their own targets, so they are given others to move their widths.
CASES = {
    "cm5_minima-wider": {"diff_target": 85, "tolerance": 5},
    "cm5_minima-narrower": {"diff_target": 105, "tolerance": 5},
    "hackrf-one-k5": {"stackup": HACKRF_STACKUP, "target": 55, "nets": ["/frontend/*", "Net-(C*"]},
    "antmicro-si-test-k6": {"target": 45},
    "librecal-k7": {"target": 45, "netclasses": "RF_Z50Ohms"},
    "xg-usb-hub-k8": {"diff_target": 100},
    "antmicro-m2-oculink-k9": {"diff_target": 100},
    "openfc-lite-k10": {"target": 45, "nets": ["/OSD/*", "/IMU/*", "/PADS/*"]},
}


def place(track):
    """KiCad gives a KiCad 5 board's tracks new ids when it saves them."""
    return track["layer"], *track["start"], *track["end"]


def tallied(found):
    """KiCad calls one overlap a short on some runs and a clearance fault on others, so those two
    go by where their items are. The rest go by kind."""

    def key(violation):
        if violation["type"] not in ("clearance", "shorting_items"):
            return violation["type"]
        return tuple(sorted((item["pos"]["x"], item["pos"]["y"]) for item in violation["items"]))

    return Counter(map(key, found))


@pytest.mark.parametrize("case", CASES)
def test_applied_widths_add_no_violation_and_meet_the_target(case):
    kicad, options = KiCad(10), CASES[case]
    is_demo = case.startswith("cm5")
    original = next(kicad.demos.rglob("CM5_MINIMA_3.kicad_pcb")) if is_demo else real_board(case)
    with kicad.scratch() as home:
        board = copy_project(original, home)
        before = violations(kicad, copy_project(original, home / "before"))
        done = annotate_board(board, board, apply_widths=True, **options)
        ids = {change["uuid"] for change in done["applied"]}
        applied = {place(track) for track in done["board"]["tracks"] if track["uuid"] in ids}
        # KiCad 5's format has no groups.
        assert ("kicad-impedance report" in facts(kicad, board)["groups"]) != case.endswith("k5")
        after = violations(kicad, board)
        assert not tallied(after) - tallied(before)

        tracks = [t for t in audit_board(board, **options)["tracks"] if place(t) in applied]
        lengths = Counter()
        for track in tracks:
            # Bumps and fan-outs change with their line, and stay as far off as they were.
            for run in (run for run in track["runs"] if not run["excused"]):
                lengths[run["status"]] += run["to_mm"] - run["from_mm"]
        print(f"{case}: {len(applied)} tracks changed", dict(lengths))
        assert applied and lengths["ok"] > 0.97 * (lengths["ok"] + lengths["low"] + lengths["high"])


def give_rules_if_it_has_none(board):
    """At KiCad's default clearance a fine board has so many faults that DRC lists only some 499."""
    project = board.with_suffix(".kicad_pro")
    if not (project.exists() or b"(net_class" in board.read_bytes()):
        project.write_text(Sketch().project_text(), encoding="utf-8")


@pytest.mark.parametrize("name", SHARED_BOARDS)
def test_applying_harms_nothing(name):
    """With the proposals accepted, so that as many widths as possible move."""
    kicad, options = (
        KiCad(10),
        {"config": corpus_settings(name), "accept_proposed": True, "jobs": 2},
    )
    with kicad.scratch() as home:
        board, untouched = (copy_project(corpus_board(name), home / end) for end in "ab")
        for path in (board, untouched):
            give_rules_if_it_has_none(path)
        done = annotate_board(board, board, apply_widths=True, clear=True, **options)
        if not done["applied"]:
            assert board.read_bytes() == untouched.read_bytes()
            return
        assert not tallied(violations(kicad, board)) - tallied(violations(kicad, untouched))
        # KiCad has refilled both.
        before, after = (audit_board(path, **options) for path in (untouched, board))
    passed, passes = (
        {n["name"] for n in r["nets"] if n["verdict"] == "pass"} for r in (before, after)
    )
    print(name, len(done["applied"]), "tracks changed; nets that pass:", len(passed), len(passes))
    assert passed <= passes
    changes = {net["name"]: set() for net in after["nets"]}
    for change in done["applied"]:
        changes[change["net"]].add((change["layer"], change["width_mm"], change["new_width_mm"]))
    assert all(changes[n["name"]] == changes[n["partner"]] for n in after["nets"] if n["partner"])


@pytest.mark.parametrize("major", [9, 10])
def test_kicad_accepts_the_rules_and_applies_them_to_the_right_tracks(cli, major):
    kicad = KiCad(major)
    with kicad.scratch() as home:
        board = copy_project(PROJECT / "examples" / "demo.kicad_pcb", home)
        rules = board.with_suffix(".kicad_dru")
        assert cli("rules", board, "-o", rules).status == 0

        def broken_rules():
            report = board.with_name("drc.txt")
            said = kicad.run(
                home, "kicad-cli", "pcb", "drc", "-o", *map(kicad.inside, (report, board))
            )
            assert "rror" not in said
            return set(re.findall(r"Rule: (.*?);", report.read_text(encoding="utf-8")))

        assert broken_rules() == set()
        # A preferred width is never a violation. As a limit, it shows whom the rule is for.
        text = rules.read_text(encoding="utf-8")
        rules.write_text(
            text.replace("track_width (opt", "track_width (min 2mm) (opt"), encoding="utf-8"
        )
        assert broken_rules() == {"50ohm: 50 ohm on F.Cu", "USB: 90 ohm pair on F.Cu"}


@pytest.mark.parametrize("major", [6, 9, 10])
def test_the_package_is_valid_by_kicads_schemas(tmp_path, major):
    jsonschema = pytest.importorskip("jsonschema")
    kicad = KiCad(major)
    address = ("--address", "https://example.org/z", "--download", "https://example.org/z.zip")
    built = subprocess.check_output(
        [sys.executable, PROJECT / "tools/package.py", tmp_path, *address], text=True
    )
    listed = json.loads(next(tmp_path.glob("packages/*/metadata.json")).read_bytes())
    with zipfile.ZipFile(built.strip()) as package:
        metadata, plugin = (
            json.loads(package.read(n)) for n in ("metadata.json", "plugins/plugin.json")
        )
        (action,) = plugin["actions"]
        named = [action["entrypoint"], *action["icons-light"], *action["icons-dark"]]
        assert {f"plugins/{name}" for name in named} <= set(package.namelist())
    assert metadata["versions"][0]["version"] == __version__
    schemas = [*kicad.schemas.glob("pcm.v*.json"), *kicad.schemas.glob("api.v1*.json")]
    assert schemas
    for path in schemas:
        for document in [plugin] if "api" in path.name else [metadata, listed]:
            jsonschema.validate(document, json.loads(path.read_bytes()))
