"""The widths that `plan` and `rules` give, before and after routing."""

import re

import pytest
from boards import CASES, FOUR_LAYERS, Sketch, microstrip, rectangle, unrouted
from pytest import approx


@pytest.fixture
def plan(cli, tmp_path):
    """Plans a sketch or a case, and returns its rows by name and layer."""

    def run(board, *flags, settings=None):
        is_case = isinstance(board, str)
        path = CASES / board / "board.kicad_pcb" if is_case else board.save(tmp_path, "b", settings)
        outcome = cli("plan", path, "--format", "json", *flags)
        assert outcome.status == 0 and outcome.json["schema"] == 1
        return {(row["name"], row["layer"]): row for row in outcome.json["plan"]}

    return run


def minimum_width(sketch, width):
    sketch.project["board"] = {"design_settings": {"rules": {"min_track_width": width}}}
    return sketch


# The cases' widths are from finite elements.
def test_an_unrouted_boards_classes_get_their_widths(plan):
    rows = plan("unrouted-says-no-target")
    line, pair = rows["50ohm", "F.Cu"], rows["90ohm", "F.Cu"]
    assert len(rows) == 8 and all(row["buildable"] for row in rows.values())
    assert (line["width_mm"], line["gap_mm"], line["nets"]) == (0.355, None, ["/RF"])
    assert (pair["width_mm"], pair["gap_mm"], pair["differential"]) == (0.295, 0.2, True)
    assert line["references"] == ["In1.Cu"] and line["references_assumed"]


@pytest.mark.parametrize("form", ["text", "markdown", "html"])
def test_the_audit_of_an_unrouted_board_points_to_plan(cli, form):
    _, out, err = cli("audit", CASES / "unrouted-says-no-target", "--format", form)
    assert "gives the widths to route with" in out and "has a target" not in out + err


def test_so_does_that_of_a_board_with_only_other_nets_routed(cli, tmp_path):
    sketch = unrouted()
    sketch.net_class("50ohm", "/ANT")
    sketch.track("/LED", (0, 9), (20, 9), 0.2)
    _, out, err = cli("audit", sketch.save(tmp_path))
    assert "'plan' gives their widths" in err and "has a target" not in out + err


@pytest.mark.parametrize(
    "name, differential", [("90ohm", True), ("50ohm", False), ("100ohm_se", False)]
)
def test_an_empty_class_is_planned_as_the_one_kind_of_line_it_can_be(
    cli, tmp_path, name, differential
):
    sketch = unrouted()
    sketch.net_class(name)
    rows = cli("plan", sketch.save(tmp_path), "--format", "json").json["plan"]
    assert {row["differential"] for row in rows if row["name"] == name} == {differential}


def test_the_pour_beside_the_track_counts(plan, cli):
    row = plan("rules-ignore-pour")["50ohm", "F.Cu"]
    assert (row["width_mm"], row["pour_gap_mm"]) == (0.89, 0.2)
    assert "(opt 0.89mm)" in cli("rules", CASES / "rules-ignore-pour" / "board.kicad_pcb").out


def test_a_pair_that_kicad_does_not_pair_gets_a_pairs_width(cli):
    _, out, err = cli("rules", CASES / "rules-dp-dm" / "board.kicad_pcb")
    (rule,) = re.findall(r'\(layer "F.Cu"\)\n(.*?)\n\n', out, re.S)
    assert "A.NetName == '/USB_DM'" in rule and "(opt 0.295mm)" in rule
    assert "does not take /USB_DM, /USB_DP for pairs" in err and "no tracks" not in err


def test_only_zones_along_the_way_are_planes_and_pours(plan):
    sketch = Sketch(FOUR_LAYERS).plane("In2.Cu")
    elsewhere = rectangle(-20, 10, 90, 90)
    sketch.zone("GND", ["F.Cu", "In1.Cu"], elsewhere, outline=elsewhere)
    sketch.pad("/SIG", (0, 0))
    sketch.pad("/SIG", (20, 0))
    sketch.net_class("50ohm", "/SIG")
    row = plan(sketch)["50ohm", "F.Cu"]
    assert (row["references"], row["pour_gap_mm"]) == (["In2.Cu"], None)
    assert plan(sketch, "--assume-planes")["50ohm", "F.Cu"]["references"] == ["In1.Cu"]


def test_a_pour_keeps_the_larger_of_its_own_and_the_classs_clearance(plan):
    sketch = unrouted()
    sketch.zone("GND", "F.Cu", clearance=0.15)
    sketch.net_class("50ohm", "/ANT", clearance=0.25)
    assert plan(sketch)["50ohm", "F.Cu"]["pour_gap_mm"] == 0.25


def test_a_track_at_the_planned_width_is_on_target(plan, audit):
    sketch = unrouted()
    sketch.zone("GND", "F.Cu", clearance=0.15)
    sketch.net_class("50ohm", "/ANT")
    row = plan(sketch)["50ohm", "F.Cu"]
    sketch.track("/ANT", (0, 5), (20, 5), row["width_mm"])
    (net,) = audit(sketch)["nets"]
    assert net["verdict"] == "pass" and net["z_mean"] == approx(50, rel=0.02)


def test_recognised_signals_are_planned_but_get_no_rules_until_accepted(
    plan, cli, refusal, tmp_path
):
    rows = [row for (_, layer), row in plan(unrouted()).items() if layer == "F.Cu"]
    assert [(row["nets"], row["target"], row["proposed"]) for row in rows] == [
        (["/ANT"], 50, True),
        (["/USB_D+", "/USB_D-"], 90, True),
    ]
    board = unrouted().save(tmp_path)
    assert "--accept-proposed" in refusal("rules", board)
    assert "A.NetName == '/ANT'" in cli("rules", board, "--accept-proposed").out


def test_rules_work_from_the_settings_file(cli, tmp_path):
    settings = "targets: [{net: /ANT, single: 75}, {net: /NOTHING, single: 50}]"
    _, out, err = cli("rules", unrouted().save(tmp_path, settings=settings))
    assert out.count("""(condition "A.NetName == '/ANT'")""") == out.count("75 ohm on") == 4
    assert "'/NOTHING' matches nothing" in err and "no tracks" not in err


def test_the_minimum_width_is_kept_or_the_layer_is_ruled_out(plan, cli, tmp_path):
    row = plan(minimum_width(microstrip(), 0.38))["50ohm", "F.Cu"]
    assert (row["width_mm"], row["buildable"]) == (0.38, True) and 45 < row["z"] < 50
    sketch = minimum_width(microstrip(), 0.6)
    row = plan(sketch)["50ohm", "F.Cu"]
    assert (row["buildable"], row["reason"]) == (False, "too-narrow")
    assert "Cannot be built on F.Cu" in cli("plan", sketch.save(tmp_path)).out


def test_a_pair_opens_its_gap_to_keep_the_minimum_width(plan):
    sketch = minimum_width(unrouted(), 0.3)
    sketch.net_class("90ohm", "/USB*", diff_pair_gap=0.1)
    row = plan(sketch)["90ohm", "F.Cu"]
    assert row["width_mm"] == 0.3 and row["gap_mm"] > 0.1 and row["z"] == approx(90, rel=0.01)


def test_a_target_that_no_width_meets(plan):
    row = plan(microstrip(net_class="200ohm"))["200ohm", "F.Cu"]
    assert (row["width_mm"], row["buildable"], row["reason"]) == (None, False, "out-of-reach")


def test_a_build_that_the_board_names_is_offered_until_it_is_accepted(cli, tmp_path):
    sketch = microstrip(stack=FOUR_LAYERS)
    sketch.has_stackup = False
    sketch.note("Order JLC04161H-3313")
    board = sketch.save(tmp_path)
    assert "designed for jlcpcb/JLC04161H-3313" in " ".join(cli("plan", board).out.split())
    assert "To accept it" not in cli("plan", board, "--accept-proposed").out


def test_a_placeholder_is_called_one(cli, tmp_path):
    sketch = unrouted()
    sketch.has_stackup = False
    board = sketch.save(tmp_path)
    assert "only a guess" in cli("plan", board).out
    assert "far off" not in cli("plan", board, "--stackup", "oshpark/4-layer").out


def test_a_board_with_nothing_to_plan_is_refused(refusal, tmp_path):
    assert "name a class like 50ohm" in refusal("plan", microstrip(net_class=None).save(tmp_path))
