"""The copper round a track, as the audit finds it."""

import math
import re

import pytest
from boards import (
    FOUR_LAYERS,
    WHOLE,
    Sketch,
    disc,
    drawn,
    microstrip,
    pair,
    rectangle,
    stackup_file,
    with_hole,
)
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from reading import codes, net, only_run, run_at, runs
from references import WORKED, table

from kicad_impedance import calculate
from kicad_impedance.extraction import _calculator
from kicad_impedance.physics._section import Conductor, CrossSection
from kicad_impedance.physics._solver import solve

BARE = {"width": 0.35, "height": 0.2, "er": 4.4, "thickness": 0.035}


@pytest.mark.parametrize("back, angle", [(False, 0), (True, 37.3)], ids=["front", "back"])
@pytest.mark.parametrize("row", table("field") + table("polar"), ids=lambda row: row["kind"])
def test_reference_sections_drawn_as_boards(audit, tmp_path, row, back, angle):
    stackup = stackup_file(row, back, tmp_path) if "etch" in row else None
    run = only_run(audit(drawn(row, back, angle), stackup=stackup), "/SIG_P")
    key = "z0" if "z0" in row else "z_diff"
    assert run[key] == approx(row[key], rel=0.01)


@pytest.mark.parametrize("layer, plane", [("F.Cu", "B.Cu"), ("B.Cu", "F.Cu")])
@pytest.mark.parametrize("width, height, thickness, er, z0", WORKED)
def test_worked_values_on_both_faces(audit, layer, plane, width, height, thickness, er, z0):
    sketch = Sketch([thickness, ("core", height, er), thickness]).plane(plane)
    sketch.track("/SIG", (0, 0), (10, 0), width, layer)
    run = only_run(audit(sketch, model="wheeler"))
    assert (run["structure"], run["references"]) == ("microstrip", [plane])
    assert run["z0"] == run["wheeler"]["z0"] == approx(z0, abs=0.001)


def slotted(width, angle=0.0, deeper=True):
    sketch = Sketch(FOUR_LAYERS, angle=angle)
    sketch.zone("GND", "In1.Cu", with_hole(WHOLE, rectangle(7.33, -5, 7.33 + width, 5)))
    if deeper:
        sketch.plane("In2.Cu")
    sketch.track("/SIG", (0, 0), (20, 0), 0.35)
    sketch.net_class("50ohm", "/SIG")
    return sketch


@pytest.mark.parametrize("angle", [0, 45, 101.7])
@pytest.mark.parametrize("width", [0.03, 0.2, 3])
def test_a_slot_is_found_and_placed(audit, width, angle):
    report = audit(slotted(width, angle))
    _, slot, _ = runs(report)
    assert (slot["from_mm"], slot["to_mm"]) == approx((7.33, 7.33 + width), abs=0.002)
    assert (slot["references"], slot["status"]) == (["In2.Cu"], "high")
    assert net(report)["verdict"] == "fail"


def test_a_slot_with_nothing_beneath_has_no_number(audit):
    report = audit(slotted(0.2, deeper=False))
    assert (runs(report)[1]["status"], runs(report)[1]["z0"]) == ("no-reference", None)
    assert net(report)["verdict"] == "fail"


def test_a_deeper_plane_is_reached_through_every_layer(audit):
    sketch = Sketch(
        [
            0.035,
            ("prepreg", 0.1, 4.4, 0.065, 4.4),
            0.035,
            ("core", 0.3, 4.4),
            0.035,
            ("core", 1, 3),
            0.035,
        ]
    )
    sketch.plane("In2.Cu").track("/SIG", (0, 0), (20, 0), 0.35)
    run, deep = only_run(audit(sketch)), calculate(**{**BARE, "height": 0.5})
    assert run["z0"] == approx(deep["z0"], rel=0.003)
    assert run["wheeler"] == approx(deep["wheeler"], abs=1e-4)


def test_sub_layers_stay_distinct(audit):
    def z0(*plies):
        return only_run(audit(microstrip(stack=[0.035, ("prepreg", *plies), 0.035])))["z0"]

    # The ply next to the track holds more of the field.
    assert z0(0.1, 6, 0.1, 3) < 0.97 * z0(0.1, 3, 0.1, 6)


def test_no_plane_is_unknown_unless_planes_are_assumed(audit):
    sketch = Sketch()
    sketch.track("/SIG", (0, 0), (20, 0), 0.3)
    report = audit(sketch, target=55)
    assert (only_run(report)["status"], net(report)["verdict"]) == ("no-reference", "unknown")
    assumed = audit(sketch, target=55, assume_planes=True, model="wheeler")
    assert only_run(assumed)["z0"] == approx(54.650, abs=0.001)
    assert "assumed-planes" in codes(assumed)


def test_a_failing_net_is_also_told_where_it_has_no_plane(audit):
    sketch = Sketch()
    sketch.zone("GND", "B.Cu", rectangle(-5, -5, 19.4, 5))
    sketch.track("/SIG", (0, 0), (20, 0), 0.15)
    sketch.via("/SIG", (20, 0))
    sketch.track("/SIG", (20, 0), (60, 0), 0.15, "B.Cu")
    actions = audit(sketch, "targets: [{net: /SIG, single: 50, rise_time: 20ns}]")["actions"]
    (text,) = (action["text"] for action in actions if "no plane" in action["text"])
    assert re.fullmatch(r"/SIG has no plane for (39|40)\.\d mm: add a plane under it\.", text)


def test_copper_with_no_net_is_no_reference(audit):
    sketch = Sketch().plane("B.Cu", net="")
    sketch.track("/SIG", (0, 0), (20, 0), 0.3)
    assert only_run(audit(sketch))["status"] == "no-reference"


def test_an_unfilled_zone_is_its_outline_less_its_clearance(audit):
    sketch = Sketch()
    sketch.zone("GND", ["F.Cu", "B.Cu"], clearance=0.15)
    sketch.track("/SIG", (0, 0), (20, 0), 0.35)
    report = audit(sketch)
    assert only_run(report)["z0"] == approx(calculate(**BARE, coplanar_gap=0.15)["z0"], rel=0.005)
    assert "unfilled-zone" in codes(report)


def test_an_unfilled_zone_keeps_a_larger_class_clearance(audit):
    sketch = Sketch()
    sketch.zone("GND", ["F.Cu", "B.Cu"], clearance=0.15)
    sketch.track("/SIG", (0, 0), (20, 0), 0.35)
    sketch.net_class("RF", "/SIG", clearance=0.3)
    z0 = only_run(audit(sketch))["z0"]
    assert z0 == approx(calculate(**BARE, coplanar_gap=0.3)["z0"], rel=0.005)


@pytest.mark.parametrize(
    "mark, status",
    [("(island)", "no-reference"), ("(island yes)", "no-reference"), ("(island no)", "ok")],
)
def test_an_island_is_no_reference(audit, mark, status):
    sketch = microstrip()
    sketch.items[0] = sketch.items[0].replace("(filled_polygon", f"(filled_polygon {mark}")
    assert only_run(audit(sketch))["status"] == status


def test_an_island_beside_a_line_floats(audit):
    def z0(net, mark=""):
        sketch = microstrip()
        sketch.zone(net, "F.Cu", rectangle(-5, 0.25, 25, 0.4), clearance=0.05)
        sketch.items[-1] = sketch.items[-1].replace("(filled_polygon", f"(filled_polygon {mark}")
        return only_run(audit(sketch))["z0"]

    assert z0("GND", "(island)") == z0("") > z0("GND") + 0.5


def test_a_zone_filled_to_nothing_is_empty(audit):
    sketch = Sketch()
    sketch.zone("GND", "B.Cu")
    sketch.items[0] = sketch.items[0].replace("(fill ", "(fill yes ")
    sketch.track("/SIG", (0, 0), (20, 0), 0.35)
    report = audit(sketch, target=50)
    assert (only_run(report)["status"], codes(report)) == ("no-reference", ["empty-zones"])


def test_a_sub_layer_of_no_thickness_is_skipped(audit):
    sketch = microstrip(stack=[0.035, ("core", 0.2, 4.4, 0, 1), 0.035])
    assert only_run(audit(sketch))["z0"] == approx(calculate(**BARE)["z0"], rel=0.005)


def test_a_stale_fill_is_pushed_back_with_a_warning(audit):
    sketch = microstrip().plane("F.Cu")
    report = audit(sketch)
    assert only_run(report)["z0"] == approx(calculate(**BARE, coplanar_gap=0.2)["z0"], rel=0.005)
    assert "stale-fill" in codes(report)


def test_a_pour_on_one_side_for_part_of_the_way(audit):
    sketch = microstrip()
    sketch.zone("GND", "F.Cu", rectangle(6.07, 0.275, 30, 9))
    alone, beside = runs(audit(sketch))
    assert alone["to_mm"] == approx(6.07, abs=0.1)
    assert (alone["structure"], beside["structure"]) == ("microstrip", "coplanar")
    copper = (
        Conductor(-0.175, 0.175, 0, 0.035, "signal"),
        Conductor(0.275, math.inf, 0, 0.035),
        Conductor(-math.inf, math.inf, -0.2, -0.2),
    )
    direct = solve(CrossSection(copper, (0,), (4.4, 1)), 3).lines[0].impedance
    assert beside["z0"] == approx(direct, rel=0.005)


def test_a_neighbouring_track_counts_as_ground(audit):
    sketch = microstrip()
    sketch.track("/OTHER", (-5, 0.45), (25, 0.45), 0.35)
    both = calculate(**BARE, gap=0.1)
    # With its neighbour grounded, a line's admittance is the mean of the two modes'.
    assert only_run(audit(sketch))["z0"] == approx(
        2 / (1 / both["z_odd"] + 1 / both["z_even"]), rel=0.01
    )


def test_a_track_crossing_beneath_is_not_a_plane(audit):
    sketch = Sketch(FOUR_LAYERS).plane("In2.Cu")
    sketch.track("/SIG", (0, 0), (20, 0), 0.35)
    sketch.track("/OTHER", (10, -15), (10, 15), 0.5, "In1.Cu")
    assert only_run(audit(sketch, nets="/SIG"))["references"] == ["In2.Cu"]


def test_a_plane_edge_raises_the_impedance(audit):
    def z0(edge):
        sketch = Sketch()
        sketch.zone("GND", "B.Cu", rectangle(-20, -20, 40, edge))
        sketch.track("/SIG", (0, 0), (20, 0), 0.35)
        return only_run(audit(sketch))["z0"]

    assert z0(0.05) > 1.04 * z0(0.3) > 1.05 * z0(5)


def test_mask_openings(audit):
    sketch = microstrip(mask=(0.025, 3.8))
    sketch.graphic("F.Mask", rectangle(5, -3, 9, 3))
    sketch.track("/OPEN", (0, 9), (20, 9), 0.35, opening=1)
    report = audit(sketch, all_tracks=True)
    coated = calculate(**BARE, mask_thickness=0.025, mask_er=3.8)["z0"]
    bare = calculate(**BARE)["z0"]
    assert [run["z0"] for run in runs(report)] == approx([coated, bare, coated], rel=0.003)
    assert [run["to_mm"] for run in runs(report)] == approx([5, 9, 20])
    assert only_run(report, "/OPEN")["z0"] == approx(bare, rel=0.003)


def test_own_pads_vias_teardrops_planes_and_antipads_are_no_uniform_line(audit):
    sketch = Sketch()
    sketch.zone("GND", "B.Cu", with_hole(WHOLE, disc(20, 0, 0.7)))
    sketch.track("/SIG", (0, 0), (20, 0), 0.35)
    sketch.pad("/SIG", (0, 0), (2, 2))
    sketch.via("/SIG", (20, 0))
    sketch.zone("/SIG", "F.Cu", rectangle(1, -0.4, 2, 0.4), extra="(attr (teardrop (type padvia)))")
    sketch.zone("/SIG", "F.Cu", rectangle(8, -18, 12, 18))
    report = audit(sketch, target=50, rise_time="1ns")
    for distance, word in (
        (0.5, "pad"),
        (1.5, "teardrop"),
        (10, "zone"),
        (19.4, "antipad"),
        (19.9, "via"),
    ):
        run = run_at(report, distance)
        assert (run["status"], run["z0"], run["note"].split()[-1]) == ("not-uniform", None, word)
    assert [problem["kind"] for problem in net(report)["problems"]] == ["stub"]  # The zone.


def test_a_meander_is_one_impedance(audit):
    sketch = Sketch().plane("B.Cu")
    corners = [(x * 0.55, y) for x in range(8) for y in ((0, 3), (3, 0))[x % 2]]
    sketch.route("/SIG", corners, 0.35)
    values = [run["z0"] for run in runs(audit(sketch))]
    assert values == approx([calculate(**BARE)["z0"]] * 15, rel=0.003)


def test_an_arc_is_followed(audit):
    sketch = Sketch(FOUR_LAYERS).plane("In2.Cu")
    sketch.zone("GND", "In1.Cu", with_hole(WHOLE, rectangle(-0.1, 4, 0.1, 6)))
    sketch.track("/SIG", (5, 0), (-5, 0), 0.35, mid=(3, 4))
    report = audit(sketch)
    (slot,) = (run for run in runs(report) if run["references"] == ["In2.Cu"])
    assert report["tracks"][0]["length_mm"] == approx(5 * math.pi, abs=1e-4)
    assert (slot["from_mm"], slot["to_mm"]) == approx((7.754, 7.954), abs=0.005)


@pytest.mark.parametrize("degrees", [45, 90])
def test_a_bend_in_a_pair_keeps_its_gap(audit, degrees):
    sketch = Sketch().plane("B.Cu")
    turn = math.radians(degrees)
    for name, side in (("/D_P", 0.2), ("/D_N", -0.2)):
        corner = (5 - side * math.tan(turn / 2), side)
        end = (
            5 + 5 * math.cos(turn) - side * math.sin(turn),
            5 * math.sin(turn) + side * math.cos(turn),
        )
        sketch.route(name, [(0, side), corner, end], 0.25)
    straight = calculate(**{**BARE, "width": 0.25}, gap=0.15)["z_diff"]
    values = [run["z_diff"] for track in audit(sketch)["tracks"] for run in track["runs"]]
    assert values == approx([straight] * len(values), rel=0.005)


def test_concentric_arcs_are_a_pair(audit):
    sketch = Sketch().plane("B.Cu")
    for name, r in (("/D+", 1.0), ("/D-", 1.4)):
        sketch.track(name, (r, 0), (-r, 0), 0.25, mid=(0, r))
    assert {run["gap_mm"] for track in audit(sketch)["tracks"] for run in track["runs"]} == {0.15}


def test_where_a_pair_parts_each_line_is_judged_against_half(audit):
    sketch = pair()
    for name, y in (("/D_P", -0.2), ("/D_N", 0.2)):
        sketch.route(name, [(20, y), (20, 20 * y), (30, 20 * y)], 0.25)
    report = audit(sketch)
    coupled, *_, parted = runs(report, "/D_P")
    assert (coupled["status"], parted["status"], parted["z_diff"]) == ("ok", "high", None)
    assert "half the target" in parted["note"]
    assert net(report, "/D_P")["z_max"] == approx(2 * parted["z0"], abs=0.01)


def test_ground_between_two_lines_uncouples_them(audit):
    sketch = pair(gap=0.6)
    sketch.track("GND", (-5, 0), (25, 0), 0.2)
    assert only_run(audit(sketch), "/D_P")["z_diff"] is None


def test_the_equations_give_no_number_for_what_they_do_not_cover(audit):
    inner = Sketch(FOUR_LAYERS).plane("F.Cu").plane("In2.Cu")
    inner.track("/D_P", (0, 0), (9, 0), 0.2, "In1.Cu")
    for sketch, has_wheeler in ((inner, False), (pair(), True)):
        report = audit(sketch, model="wheeler", target=50)
        run = only_run(report, "/D_P")
        assert (run["status"], run["z0"], run["z_diff"]) == ("not-modelled", None, None)
        assert (net(report, "/D_P")["verdict"], bool(run["wheeler"])) == ("unknown", has_wheeler)


def busy_board(angle=0.0, cut=None, hand=1):
    sketch = Sketch(FOUR_LAYERS, mask=(0.02, 3.5), angle=angle).plane("In2.Cu")
    sketch.zone("GND", "In1.Cu", with_hole(WHOLE, rectangle(7, -3, 8, 3)))
    sketch.zone("GND", "F.Cu", rectangle(-5, 0.35 * hand, 25, 9 * hand))
    sketch.track("/OTHER", (-5, -0.5 * hand), (25, -0.5 * hand), 0.2)
    sketch.route("/SIG", [(0, 0), *([(cut, 0)] if cut else []), (20, 0)], 0.3)
    return sketch


@given(st.floats(0, 360), st.none() | st.floats(0.1, 19.9), st.sampled_from([1, -1]))
def test_turning_mirroring_and_splitting_change_nothing(audit, angle, cut, hand):
    plain, changed = (
        net(audit(s, nets="/SIG")) for s in (busy_board(), busy_board(angle, cut, hand))
    )
    for key in ("length_mm", "z_min", "z_mean", "z_max"):
        assert changed[key] == approx(plain[key], rel=0.002)


def test_over_a_web_of_plane_the_far_banks_count(audit):
    sketch = Sketch([0.035, ("core", 0.14, 4.4), 0.035])
    sketch.track("/SIG", (0, 0), (20, 0), 0.15)
    spans = ((-9, -0.7), (-0.12, 0.12), (0.7, 9))
    for low, high in spans:
        sketch.zone("GND", "B.Cu", rectangle(-5, low, 25, high))
    copper = [Conductor(-0.075, 0.075, 0, 0.035, "signal")]
    copper += [Conductor(low, high, -0.175, -0.14) for low, high in spans]
    direct = solve(CrossSection(tuple(copper), (-0.14, 0), (1, 4.4, 1)), 3).lines[0].impedance
    assert only_run(audit(sketch))["z0"] == approx(direct, rel=0.005)


def test_mirror_images_are_solved_once_and_keep_their_own_figures(audit, monkeypatch):
    solved, solve = [], _calculator.solve_all
    monkeypatch.setattr(_calculator, "solve_all", lambda *own: solved.extend(own[0]) or solve(*own))
    sketch = Sketch(FOUR_LAYERS).plane("In1.Cu").plane("In2.Cu")
    for name, layer, side in (("A", "F.Cu", 1), ("B", "B.Cu", -1)):
        sketch.track(f"/{name}_P", (0, 0), (20, 0), 0.2, layer)
        sketch.track(f"/{name}_N", (0, side * 0.5), (20, side * 0.5), 0.4, layer)
    report = audit(sketch, all_tracks=True)
    z0 = {name: only_run(report, name)["z0"] for name in ("/A_P", "/A_N", "/B_P", "/B_N")}
    assert z0["/A_P"] == z0["/B_P"] > 1.2 * z0["/A_N"] == 1.2 * z0["/B_N"]
    assert len(solved) == 1


@pytest.mark.parametrize("is_pair", [False, True])
def test_a_curve_reads_the_same_however_finely_it_is_drawn(audit, is_pair):
    def curve(pieces):
        sketch = Sketch().plane("B.Cu")
        for name, radius in {"/D_P": 8, "/D_N": 8.5 if is_pair else 11}.items():
            turns = (1.5 * step / pieces for step in range(pieces + 1))
            sketch.route(name, [(radius * math.cos(a), radius * math.sin(a)) for a in turns], 0.2)
        # A branch leaves from the side of the curve.
        sketch.track("/D_P", (7.85 * math.cos(0.7), 7.85 * math.sin(0.7)), (5, 4), 0.2)
        report = audit(sketch, target=50, diff_target=90)
        entry = net(report, "/D_P")
        width = entry["suggestions"][0]["width_mm"]
        return [entry["z_mean"], entry["length_mm"], width, len(report["actions"])]

    assert curve(1200) == approx(curve(60), rel=0.005)
