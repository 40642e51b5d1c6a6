"""`plan --write` sets up the project, and loses nothing of the user's."""

import json

import pytest
from boards import unrouted
from pytest import approx

from kicad_impedance import InputError
from kicad_impedance.board import parse_project
from kicad_impedance.jobs import FileChange, write_changes

WRITE = ("--write", "--accept-proposed")
MY_RULE = '(rule "mine" (constraint clearance (min 0.1mm)))\n'


def project_of(board):
    return json.loads(board.with_suffix(".kicad_pro").read_bytes())


def classes_of(board):
    return {entry["name"]: entry for entry in project_of(board)["net_settings"]["classes"]}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("kicad", [6, 8, 9, 10])
def test_classes_are_made_once_and_the_users_entries_stay(cli, tmp_path, kicad):
    sketch = unrouted(kicad=kicad)
    sketch.net_class("Power", "GND", track_width=1.0)
    sketch.project["text_variables"] = {"名": "Ω"}
    board = sketch.save(tmp_path)
    board.with_suffix(".kicad_dru").write_text(f"(version 1)\n{MY_RULE}")
    before, power = contents(tmp_path), classes_of(board)["Power"]

    assert "Would set class rf_50ohm_se" in cli("plan", board, *WRITE, "--dry-run").out
    assert contents(tmp_path) == before
    assert cli("plan", board, *WRITE).status == 0
    after = contents(tmp_path)
    assert all(after[f"board.kicad_{e}.bak"] == before[f"board.kicad_{e}"] for e in ("pro", "dru"))
    assert classes_of(board)["Power"] == power
    assert project_of(board)["text_variables"] == {"名": "Ω"}
    assert board.with_suffix(".kicad_dru").read_text().endswith(MY_RULE)
    assert ("tuning_profiles" in project_of(board)) == (kicad == 10)

    # The classes now state the targets, so there is nothing left to accept.
    again = cli("plan", board, "--write", "--format", "json").json
    assert again["changed"] == [] and contents(tmp_path) == after
    on_top = (row for row in again["plan"] if row["layer"] == "F.Cu")
    line, pair = sorted(on_top, key=lambda row: row["target"])
    classes = classes_of(board)
    assert (line["nets"], pair["nets"]) == (["/ANT"], ["/USB_D+", "/USB_D-"])
    assert classes[line["name"]]["track_width"] == line["width_mm"]
    assert classes[pair["name"]]["diff_pair_width"] == pair["width_mm"]
    assert classes[pair["name"]]["diff_pair_gap"] == pair["gap_mm"]


def test_a_profile_has_the_solved_delays_and_keeps_the_tolerance(cli, tmp_path):
    sketch = unrouted(kicad=10)
    sketch.track("/ANT", (0, 5), (20, 5), 0.35)
    sketch.net_class("50ohm_5%", "/ANT")
    board = sketch.save(tmp_path)
    assert "Proposed targets are left out" in cli("plan", board, "--write").out
    (profile,) = project_of(board)["tuning_profiles"]["tuning_profiles_impedance_geometric"]
    top = profile["layer_entries"][0]
    assert (profile["type"], profile["target_impedance"]) == (0, 50)
    assert (top["signal_layer"], top["bottom_reference_layer"]) == ("F.Cu", "In1.Cu")
    # Hammerstad's effective permittivity is 3.3, and thick copper lowers it a little.
    assert top["delay"] == approx(1e6 * 3.3**0.5 / 0.2998, rel=0.03)
    assert cli("audit", board, "--format", "json").json["boards"][0]["nets"][0]["tolerance"] == 5


def test_the_users_own_profile_stays(cli, tmp_path):
    sketch = unrouted(kicad=10)
    sketch.net_class("RF", "/ANT", tuning_profile="mine")
    mine = {"profile_name": "mine", "type": 0, "target_impedance": 50, "layer_entries": []}
    sketch.project["tuning_profiles"] = {"tuning_profiles_impedance_geometric": [mine]}
    board = sketch.save(tmp_path)
    assert cli("plan", board, "--write").status == 0
    assert project_of(board)["tuning_profiles"] == sketch.project["tuning_profiles"]
    assert classes_of(board)["RF"]["tuning_profile"] == "mine"


@pytest.mark.parametrize("kicad, names", [(8, ["Mine"]), (9, ["rf_50ohm_se", "Mine"])])
def test_a_net_stays_in_the_users_class(cli, tmp_path, kicad, names):
    sketch = unrouted(kicad=kicad)
    sketch.net_class("Mine", "/ANT", "GND", clearance=0.3)
    board = sketch.save(tmp_path)
    assert cli("plan", board, *WRITE).status == 0
    project = parse_project(board.with_suffix(".kicad_pro").read_bytes(), "")
    assert [c.name for c in project.classes_of("/ANT")] == names
    assert project.clearance("/ANT") == 0.3
    assert ("A.NetName == '/ANT'" in board.with_suffix(".kicad_dru").read_text()) == (kicad == 8)


def test_refusals_change_nothing(refusal, tmp_path):
    def refused(board, *flags):
        before = contents(board.parent)
        message = refusal("plan", board, *flags)
        assert contents(board.parent) == before
        return message

    board = unrouted().save(tmp_path / "a")
    assert "only proposed" in refused(board, "--write")
    assert "every class" in refused(board, "--write", "--target", 50)
    assert "give both" in refused(board, "--dry-run")
    for suffix in ("pro", "pcb", "sch"):
        lock = board.with_name(f"~board.kicad_{suffix}.lck")
        lock.touch()
        assert "open in KiCad" in refused(board, *WRITE)
        lock.unlink()
    board.with_suffix(".kicad_dru").write_text("(rule mine)")
    assert "not a KiCad rules file" in refused(board, *WRITE)
    board.with_suffix(".kicad_pro").write_text("{}")
    assert "no net classes yet" in refused(board, *WRITE)
    board.with_suffix(".kicad_pro").unlink()
    assert "no project file" in refused(board, *WRITE)
    sketch = unrouted()
    sketch.has_stackup = False
    assert "placeholder" in refused(sketch.save(tmp_path / "b"), *WRITE)


def test_if_one_file_cannot_be_written_the_others_are_put_back(tmp_path):
    old, new, edited = (tmp_path / name for name in ("old", "new", "edited"))
    old.write_bytes(b"1")
    edited.write_bytes(b"edited since")
    changes = [(old, b"1", b"2"), (new, None, b"2"), (edited, b"1", b"2")]
    with pytest.raises(InputError, match="changed after it was read"):
        write_changes([FileChange(*change) for change in changes])
    assert contents(tmp_path) == {"old": b"1", "edited": b"edited since"}


def with_a_bus(kicad, third_chip=False):
    sketch = unrouted(kicad=kicad)
    for number, x in enumerate((0, 20, 30)[: 2 + third_chip]):
        sketch.part(f"U{number + 2}", "chip", ("/CK", (x, 8)), ("/D0", (x, 9)))
    sketch.net_class("50ohm", "/CK", "/D0")
    return sketch


BUS = "buses: [{name: data, nets: [/D0], reference: /CK, within: 10ps}]"


# 10 ps is 1.3978 mm in the core's εr of 4.6.
@pytest.mark.parametrize("kicad, most", [(9, "1.3978mm"), (10, "10.00ps")])
def test_a_bus_gets_a_skew_rule_until_it_is_no_longer_stated(cli, tmp_path, kicad, most):
    board = with_a_bus(kicad).save(tmp_path, settings=BUS)
    rules = board.with_suffix(".kicad_dru")
    rules.write_text(f"(version 1)\n{MY_RULE}")
    cli("plan", board, "--write")
    written = rules.read_text()
    assert f"A.NetName == '/D0')\")\n  (constraint skew (max {most}))" in written
    again = cli("plan", board, "--write", "--format", "json").json
    assert (again["changed"], again["warnings"]) == ([], [])
    cli("rules", board, "-o", rules)
    assert rules.read_text() == written and "skew" not in cli("rules", board).out
    board.with_name("impedance.yaml").unlink()
    cli("plan", board, "--write")
    assert "skew" not in rules.read_text() and rules.read_text().endswith(MY_RULE)


def test_a_fly_by_gets_no_skew_rule(cli, tmp_path):
    board = with_a_bus(10, third_chip=True).save(tmp_path, settings=BUS)
    cli("plan", board, "--write")
    written = board.with_suffix(".kicad_dru").read_text()
    assert "KiCad measures whole nets" in written and "(constraint skew" not in written
