"""Verdicts and findings."""

import pytest
from boards import FOUR_LAYERS, WHOLE, Sketch, disc, microstrip, pair, rectangle, with_hole
from pytest import approx
from reading import codes, findings, net, runs


def necked(*pieces):
    sketch = Sketch().plane("B.Cu")
    x = 0
    for length, width in pieces:
        sketch.track("/SIG", (x, 0), (x + length, 0), width)
        x += length
    sketch.net_class("50ohm", "/SIG")
    return sketch


def test_short_stretches_are_listed_and_not_failed_when_asked(audit):
    sketch = necked((1.5, 0.1), (20, 0.35))
    assert net(audit(sketch, rise_time="20ps"))["verdict"] == "fail"
    entry = net(audit(sketch, "ignore_shorter_than: 2mm", rise_time="20ps"))
    (problem,) = entry["problems"]
    assert (entry["verdict"], problem["cause"], problem["excused"]) == (
        "pass",
        "neck-down",
        "shorter than 2 mm",
    )


def test_a_stretch_is_measured_across_segments(audit):
    sketch = necked((1.5, 0.15), (1.5, 0.15), (20, 0.35))
    entry = net(audit(sketch, "ignore_shorter_than: 2mm", rise_time="20ps"))
    assert (entry["verdict"], entry["problems"][0]["length_mm"]) == ("fail", 3)


def test_a_jog_is_not_judged_and_does_not_split_a_stretch(audit):
    sketch = necked((1.5, 0.15))
    sketch.route("/SIG", [(1.5, 0), (1.5, 0.01), (3, 0.01)], 0.15)
    sketch.track("/SIG", (3, 0.01), (20, 0.01), 0.35)
    report = audit(sketch, "ignore_shorter_than: 2mm", rise_time="20ps")
    assert [run["status"] for run in runs(report)] == ["high", "not-uniform", "high", "ok"]
    assert net(report)["verdict"] == "fail"


@pytest.mark.parametrize("edge, verdict", [("35ps", "fail"), ("500ps", "pass")])
def test_the_edge_decides_whether_a_neck_is_seen(audit, edge, verdict):
    entry = net(audit(necked((10, 0.35), (3, 0.1), (10, 0.35)), rise_time=edge))
    assert (entry["verdict"], entry["tdr_max"] > 55) == (verdict, verdict == "fail")
    assert entry["problems"][0]["excused"] == (None if verdict == "fail" else "too brief to matter")


def test_a_main_line_that_is_off_fails_at_any_edge(audit):
    entry = net(audit(necked((20, 0.2)), rise_time="5ns"))
    assert entry["verdict"] == "fail" and entry["tdr_max"] < 55


def test_a_speck_does_not_fail_a_line_that_is_just_within_its_tolerance(audit):
    sketch = necked((15, 0.305), (0.9, 0.2), (15, 0.305))
    entry = net(audit(sketch))
    assert entry["z_min"] < 55 < entry["tdr_max"] and entry["verdict"] == "pass"


def test_a_net_from_pad_to_pad_with_no_line_between_is_no_fault(cli, audit, tmp_path):
    sketch = necked((1.1, 0.1))
    for x in (0, 1.1):
        sketch.pad("/SIG", (x, 0), (1.2, 0.4))
    entry = net(audit(sketch))
    assert (entry["verdict"], entry["reason"]) == ("pass", "too short to be a line")
    assert cli("audit", tmp_path).status == 0


def test_it_says_how_much_was_judged(audit):
    sketch = necked((20, 0.35))
    sketch.pad("/SIG", (0, 0), (4, 1))
    assert (net(audit(sketch))["judged_mm"], net(audit(sketch))["length_mm"]) == (18, 20)


def test_a_fault_on_one_half_fails_the_pair(audit):
    sketch = Sketch(FOUR_LAYERS).plane("In2.Cu")
    sketch.zone("GND", "In1.Cu", with_hole(WHOLE, rectangle(5, -15, 9, -0.1)))
    sketch.lines("/D_P", "/D_N")
    report = audit(sketch, diff_target=90)
    assert [net(report, name)["verdict"] for name in ("/D_P", "/D_N")] == ["fail", "fail"]


@pytest.mark.parametrize("length, verdict", [(1.2, "pass"), (5.5, "fail")])
def test_a_pair_may_open_out_briefly(audit, length, verdict):
    sketch = pair()
    for name, y in (("/D_P", -0.2), ("/D_N", 0.2)):
        sketch.route(name, [(20, y), (20.3, 2.5 * y), (20.3 + length, 2.5 * y)], 0.25)
    assert net(audit(sketch), "/D_P")["verdict"] == verdict


def over_planes(*zones):
    sketch = Sketch(FOUR_LAYERS).plane("In2.Cu")
    for name, fill in zones:
        sketch.zone(name, "In1.Cu", fill)
    sketch.track("/SIG", (0, 0), (20, 0), 0.35)
    sketch.net_class("50ohm", "/SIG")
    return sketch


def layer_change(stitch):
    sketch = Sketch(FOUR_LAYERS)
    sketch.zone("GND", ["In1.Cu", "In2.Cu"], with_hole(WHOLE, disc(10, 0, 0.5)))
    sketch.track("/SIG", (0, 0), (10, 0), 0.35)
    sketch.track("/SIG", (10, 0), (20, 0), 0.35, "B.Cu")
    sketch.via("/SIG", (10, 0))
    sketch.via("GND", (10, stitch))
    sketch.net_class("50ohm", "/SIG")
    return sketch


def pair_with_tails(first, second):
    sketch = pair()
    for name, y, length in (("/D_P", -0.2, first), ("/D_N", 0.2, second)):
        sketch.track(name, (20, y), (20, y + 5 * y * length), 0.25)
    return sketch


SPLIT = ("GND", rectangle(-20, -20, 9.8, 20)), ("+3V3", rectangle(10.2, -20, 40, 20))
TWINS = {
    "plane-gap": (
        over_planes(*SPLIT),
        over_planes(("GND", with_hole(WHOLE, rectangle(9, 2, 11, 5)))),
    ),
    "plane-edge": (
        over_planes(("GND", rectangle(-20, -20, 40, 0.3))),
        over_planes(("GND", rectangle(-20, -20, 40, 2))),
    ),
    "return-via": (layer_change(6), layer_change(1.2)),
    "uncoupled": (pair_with_tails(8, 8), pair_with_tails(2, 2)),
    "skew": (pair_with_tails(3, 1), pair_with_tails(1, 1)),
}


@pytest.mark.parametrize("kind", TWINS)
def test_each_finding_and_its_twin(audit, kind):
    shows, does_not = TWINS[kind]
    assert [finding["kind"] for finding in findings(audit(shows))] == [kind]
    assert findings(audit(does_not)) == []


def test_findings_are_located(audit):
    (gap,) = findings(audit(over_planes(*SPLIT)))
    assert (gap["layer"], gap["at"], gap["length_mm"]) == ("F.Cu", [110, 100], 0.4)
    assert findings(audit(layer_change(6)))[0]["at"] == [110, 100]


def test_skew_is_the_extra_length_at_the_lines_speed(audit):
    report = audit(pair_with_tails(3, 1))
    tail = runs(report, "/D_P")[-1]
    assert net(report, "/D_N")["skew_ps"] == approx(2 * tail["eps_eff"] ** 0.5 / 0.2998, rel=0.02)
    assert net(report, "/D_P")["uncoupled_mm"] == approx(3, abs=0.01)


def test_a_waived_finding_stays_listed(audit):
    waiver = "waivers: [{finding: plane-gap, net: /SIG, at: [%s, 100], reason: stitched by C4}]"
    report = audit(over_planes(*SPLIT), waiver % 110)
    assert (findings(report)[0]["waived"], net(report)["verdict"]) == ("stitched by C4", "pass")
    elsewhere = audit(over_planes(*SPLIT), waiver % 115)
    assert (net(elsewhere)["verdict"], codes(elsewhere)) == ("fail", ["waiver-unmatched"])


def test_a_waived_error_stays_listed_and_fails_nothing(audit):
    sketch = necked((20, 0.35))
    sketch.track("/SIG", (10, 0), (10, 8), 0.35)
    assert net(audit(sketch))["verdict"] == "fail"
    report = audit(sketch, "waivers: [{finding: stub, net: /SIG, reason: a tuning stub}]")
    assert (net(report)["verdict"], codes(report), report["actions"]) == ("pass", [], [])
    assert [(f["kind"], f["waived"]) for f in findings(report)] == [("stub", "a tuning stub")]


def test_a_capacitor_joins_planes_of_two_nets_and_a_via_does_not(audit):
    sketch = Sketch(FOUR_LAYERS)
    for name, layer in (("GND", "In1.Cu"), ("+3V3", "In2.Cu")):
        sketch.zone(name, layer, with_hole(WHOLE, disc(10, 0, 0.5)))
    sketch.track("/SIG", (0, 0), (10, 0), 0.35)
    sketch.track("/SIG", (10, 0), (20, 0), 0.35, "B.Cu")
    sketch.via("/SIG", (10, 0))
    sketch.via("GND", (10, 1.2))
    assert [f["kind"] for f in findings(audit(sketch, target=50))] == ["return-via"]
    sketch.part("C1", "100n", ("GND", (10, -1.5)), ("+3V3", (11, -1.5)))
    sketch.items[-1] = sketch.items[-1][:-1] + ' (variant (name "Lite") (dnp yes)))'
    assert findings(audit(sketch, target=50)) == []
    assert [f["kind"] for f in findings(audit(sketch, target=50, variant="Lite"))] == ["return-via"]


def through_capacitors(first_extra, second_extra):
    """A pair in two hops. The first P leg and the second N leg have so many mm more."""
    sketch = Sketch().plane("B.Cu")
    (_, right), (left, _) = sketch.lines("/A_P", "/A_N"), sketch.lines("/B_P", "/B_N", 21, 36)
    for number, pads in enumerate(zip(right, left), 1):
        sketch.part(f"C{number}", "100n", *pads, size=0.25)
    sketch.track("/A_P", (0, -0.2), (-first_extra, -0.2), 0.25)
    sketch.track("/B_N", (36, 0.2), (36 + second_extra, 0.2), 0.25)
    return sketch


@pytest.mark.parametrize("second_extra, kinds", [(0.01, ["skew"]), (2, [])])
def test_skew_is_summed_from_end_to_end(audit, second_extra, kinds):
    report = audit(through_capacitors(2, second_extra), diff_target=90)
    assert [finding["kind"] for finding in findings(report)] == kinds


def test_a_signal_is_unknown_while_any_of_its_nets_is_unrouted(audit):
    sketch = through_capacitors(0.01, 0.01)
    assert {entry["verdict"] for entry in audit(sketch, diff_target=90)["nets"]} == {"pass"}
    sketch.part("TP1", "test point", ("/B_P", (30, 10)))
    entries = audit(sketch, diff_target=90)["nets"]
    assert {(e["verdict"], e["reason"]) for e in entries} == {("unknown", "it is not fully routed")}


@pytest.mark.parametrize("interface, verdict", [("ddr3", "pass"), ("rf", "fail")])
def test_a_bus_may_branch_to_its_parts(audit, interface, verdict):
    sketch = necked((20, 0.35))
    sketch.track("/SIG", (10, 0), (10, 8), 0.35)
    for reference, at in (("U1", (0, 0)), ("U2", (20, 0)), ("U3", (10, 8))):
        sketch.part(reference, "chip", ("/SIG", at))
    assert (
        net(audit(sketch, f"targets: [{{net: /SIG, interface: {interface}}}]"))["verdict"]
        == verdict
    )


def test_a_guess_gives_only_a_warning_for_its_reflection(audit):
    sketch = Sketch().plane("B.Cu")
    sketch.route("/ANT", [(0, 0), (10, 0), (20, 0)], 0.35)
    sketch.track("/ANT", (10, 0), (10, 8), 0.35)
    sketch.part("U1", "radio", ("/ANT", (0, 0)))
    sketch.part("J1", "SMA", ("/ANT", (20, 0)))
    levels = (
        [(action["kind"], action["level"]) for action in audit(sketch, **options)["actions"]]
        for options in ({}, {"rise_time": "100ps"}, {"accept_proposed": True})
    )
    assert list(levels) == [[("stub", "warning")], [("stub", "error")], [("stub", "error")]]


def test_findings_fail_only_when_asked(cli, tmp_path):
    board = layer_change(6).save(tmp_path)
    assert [cli("audit", board, *flag).status for flag in ((), ("--fail-on-findings",))] == [0, 1]


@pytest.mark.parametrize("interface, kinds", [("pcie", ["skew", "uncoupled"]), ("usb2", [])])
def test_limits_follow_the_interface_unless_they_are_given(audit, interface, kinds):
    sketch = pair_with_tails(9, 7)
    settings = f"targets: [{{net: '/D*', interface: {interface}, differential: 90}}]"
    assert sorted(finding["kind"] for finding in findings(audit(sketch, settings))) == kinds
    strict = f"{settings}\nfindings: {{skew: 2ps, uncoupled_length: 3mm}}"
    assert sorted(f["kind"] for f in findings(audit(sketch, strict))) == ["skew", "uncoupled"]


def test_a_slow_edge_allows_a_farther_return_via(audit):
    assert findings(audit(layer_change(6), rise_time="400ps")) == []


def test_a_planes_edge_is_measured_from_the_centre_line(audit):
    (finding,) = findings(audit(TWINS["plane-edge"][0]))
    assert "its centre line 0.30 mm from it" in finding["message"]


def test_a_reset_has_a_slow_edge(audit):
    assert net(audit(microstrip(net="/DDR_RESET_N")), "/DDR_RESET_N")["rise_time_ps"] == 2000


@pytest.mark.parametrize("pitch, is_tight", [(0.5, True), (1.2, False)])
def test_a_meander_whose_turns_couple_is_remarked_on(audit, pitch, is_tight):
    sketch = Sketch().plane("B.Cu")
    corners = [(k * pitch, y) for k in range(6) for y in (0, 5)[:: 1 - 2 * (k % 2)]]
    sketch.route("/SIG", corners, 0.35)
    assert codes(audit(sketch, target=50)) == ["tight-meander"] * is_tight


def test_the_verdict_on_part_of_a_net_counts_only_the_violations_there(audit):
    sketch = Sketch().plane("B.Cu")
    good = sketch.track("/SIG", (0, 0), (20, 0), 0.35)
    narrow = sketch.track("/SIG", (20, 0), (35, 0), 0.15)
    sketch.net_class("50ohm", "/SIG")
    whole, *parts = (net(audit(sketch, tracks=chosen)) for chosen in ((), good, narrow))
    assert [entry["verdict"] for entry in (whole, *parts)] == ["fail", "pass", "fail"]
    assert {part["tdr_max"] for part in parts} == {whole["tdr_max"]}
