"""Suggested widths, and which of them are applied."""

import pytest
from boards import FOUR_LAYERS, Sketch, microstrip, pair, rectangle
from pytest import approx
from reading import net

from kicad_impedance import annotate_board, audit_board, calculate

LINE = {"height": 0.2, "er": 4.4, "thickness": 0.035}
THICK = [0.035, ("core", 1.5, 4.4), 0.035]


@pytest.fixture
def apply(tmp_path):
    def run(sketch, rules=None, **options):
        board = sketch.save(tmp_path)
        if rules:
            board.with_suffix(".kicad_dru").write_text(f"(version 1)\n# it's a (comment\n{rules}")
        return annotate_board(board, board, apply_widths=True, **options)

    return run


def suggested(report):
    return [track["suggested_width_mm"] for track in report["tracks"]]


@pytest.mark.parametrize("model", ["field", "wheeler"])
def test_one_rounded_width_for_a_net_and_layer(audit, model):
    sketch = microstrip(0.2)
    sketch.track("/SIG", (20, 0), (30, 5), 0.6)
    first, second = suggested(audit(sketch, model=model))
    assert first == second == approx(round(first * 200) / 200)
    assert calculate(**LINE, width=first, model=model)["z0"] == approx(50, rel=0.01)


def test_a_passing_track_gets_no_suggestion(audit):
    assert suggested(audit(microstrip())) == [None]


@pytest.mark.parametrize("width", [0.4, 2.5])
def test_a_pour_keeps_its_clearance(audit, width):
    sketch = microstrip(width, stack=THICK)
    sketch.pours(width / 2 + 0.2)
    (new,) = suggested(audit(sketch))
    refilled = calculate(**{**LINE, "height": 1.5}, width=new, coplanar_gap=0.2)
    assert refilled["z0"] == approx(50, rel=0.01)


def test_a_pour_that_stands_back_stays_where_it_is(audit):
    sketch = microstrip(0.4, stack=THICK)
    sketch.pours(1.5)
    (new,) = suggested(audit(sketch))
    assert calculate(**{**LINE, "height": 1.5}, width=new, coplanar_gap=1.5 - new / 2)[
        "z0"
    ] == approx(50, rel=0.01)


def test_a_pairs_centre_lines_stay_put(audit):
    report = audit(pair(0.15, 0.3))
    first, second = suggested(report)
    assert first == second
    assert calculate(**LINE, width=first, gap=0.45 - first)["z_diff"] == approx(90, rel=0.015)
    (advice,) = net(report, "/D_P")["suggestions"]
    fresh = calculate(**LINE, width=advice["reroute_width_mm"], gap=advice["reroute_gap_mm"])
    assert (fresh["z_diff"], advice["reroute_gap_mm"]) == (approx(90, rel=0.01), 0.3)


def test_says_why_no_width_can(audit):
    report = audit(microstrip(), target=200)
    assert suggested(report) == [None]
    assert "even 0.05 mm is too wide" in net(report)["suggestions"][0]["reason"]


@pytest.mark.parametrize("sketch", [microstrip(0.2), microstrip(0.9), pair(0.15, 0.3)])
def test_a_new_audit_meets_the_target(apply, tmp_path, sketch):
    done = apply(sketch)
    assert done["applied"] and not done["skipped"]
    for entry in audit_board(tmp_path / "board.kicad_pcb")["nets"]:
        assert entry["z_mean"] == approx(entry["target"], rel=0.015)


@pytest.mark.parametrize("kicad", [5, 6, 9])
@pytest.mark.parametrize("locked", [False, True])
def test_a_signal_changes_whole_or_not_at_all(apply, kicad, locked):
    sketch = Sketch(kicad=kicad).plane("B.Cu")
    sketch.track("/SIG", (-1, 0), (0, 0), 0.1)
    line = [
        sketch.track("/SIG", (0, 0), (10, 0), 0.2),
        sketch.track("/SIG", (10, 0), (20, 0), 0.2, locked=locked),
    ]
    done = apply(sketch, target=60, assume_planes=True, stackup="aisler/2-layer")
    assert [change["uuid"] for change in done["applied"]] == ([] if locked else line)
    assert {c["uuid"]: c["reason"] for c in done["skipped"]} == (
        dict.fromkeys(line, "locked") if locked else {}
    )


KEEP_OUT = "(keepout (tracks not_allowed))"
OBSTACLES = {
    "track of /X": lambda s: s.track("/X", (5, 0.35), (6, 0.35), 0.2),
    "via of /X": lambda s: s.via("/X", (5, 0.55)),
    "pad of /X": lambda s: s.pad("/X", (5, 0.75)),
    "edge": lambda s: s.graphic("Edge.Cuts", rectangle(-5, -5, 25, 0.65)),
    "mask opening": lambda s: s.graphic("F.Mask", rectangle(4, 0.15, 5, 2)),
    "keep-out": lambda s: s.zone("", "F.Cu", outline=rectangle(4, 0.15, 5, 2), extra=KEEP_OUT),
}


@pytest.mark.parametrize("what", OBSTACLES)
def test_a_width_that_breaks_a_clearance_is_skipped(apply, what):
    sketch = microstrip(0.2)
    OBSTACLES[what](sketch)
    (skipped,) = apply(sketch)["skipped"]
    assert f"the {what}," in skipped["reason"] + "," and "0.000" not in skipped["reason"]


def test_the_margin_layer_counts_as_an_edge(apply):
    sketch = microstrip(0.2)
    sketch.graphic("Margin", rectangle(4, 0.65, 5, 2))
    assert "to the edge, under the clearance of 0.5 mm" in apply(sketch)["skipped"][0]["reason"]


BOX = '(start 104 100.25) (end 108 102) (layer "F.Cu")'
WORD = '(at 0 1) (layer "F.Cu") (effects (font (size 1 1)))'
IN_A_PART = '(footprint "x" (layer "F.Cu") (at 105 100) {})'


@pytest.mark.parametrize(
    "item, is_in_the_way",
    [
        ('(gr_text "A" (at 105 101) (layer "F.Cu"))', True),
        (f'(gr_text_box "A" {BOX})', True),
        (f'(table (layer "F.Cu") (cells (table_cell "A" {BOX})))', True),
        ('(dimension (layer "F.Cu") (pts (xy 104 103) (xy 108 103)) (height -2.5))', True),
        (IN_A_PART.format(f'(fp_text user "A" {WORD})'), True),
        (IN_A_PART.format(f'(property "Reference" "U1" {WORD})'), True),
        (IN_A_PART.format(f'(property "Reference" "U1" (hide yes) {WORD})'), False),
        (IN_A_PART.format(f'(fp_text user "A" {WORD.replace("F.Cu", "B.Cu")})'), False),
    ],
)
def test_text_of_any_kind_on_copper_is_in_the_way(apply, item, is_in_the_way):
    sketch = microstrip(0.2)
    sketch.items.append(item)
    assert ["to the text" in c["reason"] for c in apply(sketch)["skipped"]] == [
        True
    ] * is_in_the_way


def test_a_coplanar_line_is_not_widened_until_its_ground_is_gone(audit):
    sketch = Sketch(THICK)
    sketch.track("/SIG", (0, 0), (20, 0), 0.8)
    sketch.zone("GND", "F.Cu", rectangle(-5, 1.0, 25, 1.8), clearance=0.6)
    sketch.net_class("50ohm", "/SIG")
    report = audit(sketch)
    assert (net(report, "/SIG")["verdict"], suggested(report)) == ("fail", [None])


def test_a_coplanar_line_with_no_plane_is_not_told_to_drop_its_pour(audit):
    sketch = Sketch(THICK)
    sketch.track("/SIG", (0, 0), (20, 0), 2.0)
    sketch.pours(1.15, clearance=0.15)
    report = audit(sketch, target=75)
    (action,) = report["actions"]
    assert action["width_mm"] < 2.0 and "pour" not in action["text"]


def test_the_minimum_width_is_kept(apply):
    sketch = microstrip(0.9)
    sketch.project["board"] = {"design_settings": {"rules": {"min_track_width": 0.5}}}
    assert apply(sketch)["skipped"][0]["reason"] == "below the minimum track width of 0.5 mm"


def test_tracks_that_are_already_below_the_minimum_are_not_narrowed(apply):
    sketch = microstrip(0.6)
    sketch.track("/SIG", (20, 0), (30, 5), 0.6)
    sketch.project["board"] = {"design_settings": {"rules": {"min_track_width": 0.7}}}
    reasons = [change["reason"] for change in apply(sketch)["skipped"]]
    assert reasons == ["below the minimum track width of 0.7 mm"] * 2


def test_the_minimum_is_taken_where_it_does_as_well(apply):
    sketch = microstrip(0.9)
    sketch.project["board"] = {"design_settings": {"rules": {"min_track_width": 0.38}}}
    assert [change["new_width_mm"] for change in apply(sketch)["applied"]] == [0.38]


NARROW, APART = "track_width (max 10mil)", "clearance (min 2mm)"


@pytest.mark.parametrize(
    "layer, condition, constraint, applies",
    [
        ("outer", "A.NetClass == '50*'", NARROW, True),
        ("outer", "A.NetClass != '50ohm'", NARROW, False),
        ("inner", "", NARROW, False),
        ("F.Cu", "A.Type == 'Via' && (B.NetName == '/SIG')", APART, True),
        ("F.Cu", "A.Type == 'Pad' || A.inDiffPair('*')", APART, False),
        ("F.Cu", "!A.hasNetclass('50ohm') && !B.hasNetclass('50ohm')", APART, False),
        ("F.Cu", "A.insideArea('bga')", APART, True),
        ("F.Cu", "A.Type == 'Track' || A.Type == 'Pad' && B.Type == 'Zone'", APART, False),
        ('"?.Cu"', "", NARROW, True),
        ('"In*"', "", NARROW, False),
        ("F.Cu", "B.Type == 'Via'", "physical_clearance (min 2mm)", True),
        ("F.Cu", "B.Type == 'Via'", "physical_hole_clearance (min 2.15mm)", True),
        ("F.Cu", "", 'clearance (min "1.5mm + 0.5mm")', True),
        ("F.Cu", "", "clearance (min 2 * (3mm - 2mm))", True),
        ("F.Cu", "", "clearance (min 3mm - 2 * 1mm)", False),
        ("F.Cu", "", "clearance (min ${FAR})", True),
        ("F.Cu", "", 'clearance (min "${FAR} / 2")', False),
        ("F.Cu", "A.NetClass == '50ohm'", "clearance (min ${UNSET})", True),
        ("F.Cu", "A.NetClass == 'HV'", "track_width (min ${UNSET})", False),
        ("B.Cu", "", "clearance (min ${UNSET})", False),
        ("F.Cu", "", 'assertion "A.Width < 0.3mm"', True),
    ],
)
def test_custom_rules(apply, layer, condition, constraint, applies):
    sketch = microstrip(0.2)
    sketch.via("/X", (5, 2.45))
    sketch.project["text_variables"] = {"FAR": "2mm"}
    rule = f'(rule "test" (layer {layer}) (condition "{condition}") (constraint {constraint}))'
    assert bool(apply(sketch, rule)["skipped"]) == applies


def test_each_bound_comes_from_the_last_rule_that_gives_it(apply):
    rules = f"(rule a (constraint {NARROW})) (rule b (constraint track_width (opt 0.3mm)))"
    assert "maximum width of 0.254 mm" in apply(microstrip(0.2), rules)["skipped"][0]["reason"]


def test_a_rule_reaches_as_far_as_it_says(apply):
    sketch = microstrip(0.2)
    sketch.via("/X", (5, 8.45))
    assert apply(sketch, "(rule hv (constraint clearance (min 8mm)))")["skipped"]


def test_a_pair_is_not_narrowed_past_its_widest_gap(apply):
    rule = "(rule gap (constraint diff_pair_gap (max {}mm)))"
    assert "maximum of 0.16 mm" in apply(pair(0.4), rule.format(0.16))["skipped"][0]["reason"]
    assert apply(pair(0.4), rule.format(0.3))["applied"]


def test_a_broken_rules_file_stops_edits_but_not_the_audit(apply):
    done = apply(microstrip(0.2), "(rule open (constraint clearance (min 1mm))")
    assert not done["applied"] and "never closed" in done["skipped"][0]["reason"]
    assert net(done["board"])["verdict"] == "fail"
    assert "rule-unclear" in [warning["code"] for warning in done["board"]["warnings"]]


def test_one_leg_is_not_changed_alone(apply):
    done = apply(pair(0.15, 0.3), nets="/D_P")
    assert done["applied"] == [] and "other leg" in done["skipped"][0]["reason"]


def test_says_when_zones_need_refilling(apply):
    sketch = microstrip(0.2)
    assert not apply(sketch)["needs_refill"]
    sketch.pours(0.3)
    assert apply(sketch)["needs_refill"]


def test_a_pair_with_one_leg_in_the_way_is_left_whole(apply, cli, tmp_path):
    sketch = pair(0.15, 0.3)
    sketch.lines("/D_P", "/D_N", 20, 40, width=0.15, gap=0.3)
    sketch.via("/X", (30, 0.71))
    done = apply(sketch)
    assert (len(done["applied"]), len(done["skipped"])) == (0, 4)
    (action,) = done["board"]["actions"]
    fresh = calculate(**LINE, width=action["width_mm"], gap=action["gap_mm"])["z_diff"]
    assert (action["can_apply"], fresh) == (False, approx(90, rel=0.02))
    assert "re-route" in action["text"] and suggested(done["board"]) == [None] * 4
    out = cli("annotate", tmp_path / "board.kicad_pcb", "--apply-widths", "--dry-run").out
    assert out.count("left ") == 1 and "to the via of /X" in " ".join(out.split())


def test_a_pads_exit_with_no_room_stays_as_it_is(apply):
    sketch = Sketch().plane("B.Cu")
    exit_, line = sketch.route("/SIG", [(0, 0), (1, 0), (20, 0)], 0.2)
    sketch.part("U1", "chip", ("/SIG", (0, 0)), ("/X", (0, 0.4)))
    done = apply(sketch, target=50)
    assert [[c["uuid"] for c in done[key]] for key in ("applied", "skipped")] == [[line], [exit_]]
    assert net(done["board"])["verdict"] == "pass"


def test_a_bump_or_a_short_neck_is_never_fattened(apply):
    sketch = pair()
    sketch.route("/D_P", [(20, -0.2), (20, -3), (21, -3), (21, -0.2)], 0.25)
    sketch.lines("/D_P", "/D_N", 21, 35)
    sketch.track("/D_N", (20, 0.2), (21, 0.2), 0.25)
    sketch.track("/SIG", (0, 9), (3, 9), 0.1)
    sketch.track("/SIG", (3, 9), (30, 9), 0.35)
    sketch.net_class("50ohm", "/SIG")
    done = apply(sketch, rise_time="30ps")
    assert done["applied"] == done["skipped"] == []
    actions = {a["kind"]: a["width_mm"] for a in done["board"]["actions"]}
    assert actions.items() >= {"pair-parted": None, "neck-down": None}.items()


@pytest.mark.parametrize(
    "chosen, changes", [({}, False), ({"nets": "*"}, False), ({"nets": "+5V"}, True)]
)
def test_supplies_are_left_unless_chosen_by_name(apply, chosen, changes):
    done = apply(microstrip(1.0, net="+5V", net_class=None), target=50, **chosen)
    assert bool(done["applied"]) == changes
    assert changes or "supply" in done["skipped"][0]["reason"]


def test_one_width_serves_a_class(apply):
    sketch = Sketch().plane("B.Cu")
    for index, width in enumerate((0.2, 0.2, 0.22, 0.6)):
        sketch.track(f"/S{index}", (0, 3 * index), (20, 3 * index), width)
    sketch.track("/BESIDE", (0, 0.7), (20, 0.7), 0.2)
    sketch.net_class("50ohm", "/S0", "/S1", "/S2", "/S3")
    done = apply(sketch)
    assert len(done["applied"]) == 4 and len({c["new_width_mm"] for c in done["applied"]}) == 1


def test_a_change_that_would_fail_a_neighbour_is_not_made(apply):
    sketch = microstrip(0.1)
    sketch.track("/NEXT", (0, 0.51), (20, 0.51), 0.41)
    sketch.net_class("50ohm", "/SIG", "/NEXT")
    done = apply(sketch)
    assert done["applied"] == [] and net(done["board"], "/NEXT")["verdict"] == "pass"
    assert done["skipped"][0]["reason"] == "it would take /NEXT off its target"


def test_a_width_below_the_boards_minimum_is_never_advised(audit):
    sketch = microstrip(0.9)
    sketch.project["board"] = {"design_settings": {"rules": {"min_track_width": 0.5}}}
    (action,) = audit(sketch)["actions"]
    assert action["width_mm"] is None and "even 0.5 mm is too wide" in action["text"]


# 0.35 mm is 50 Ω on JLCPCB's default build, and 0.5 mm is on no common one.
@pytest.mark.parametrize(
    "drawn, note, width", [(0.5, "", True), (0.5, "JLC04161H-7628", False), (0.35, "", False)]
)
def test_on_a_placeholder_the_stackup_comes_first(apply, drawn, note, width):
    sketch = microstrip(drawn, stack=FOUR_LAYERS)
    sketch.has_stackup = False
    sketch.note(note)
    done = apply(sketch, dry_run=True)
    assert bool(done["applied"]) == width
    first, second = audit_board(done["board"]["path"])["actions"]
    assert first["kind"] == "stackup" and note in first["text"]
    assert bool(second["width_mm"]) == ("(provisional)" in second["text"]) == width


def between_two_tracks(width, pitch):
    sketch = microstrip(width)
    sketch.net_class("50ohm", "/SIG", clearance=0.3)
    for y in (-pitch, pitch):
        sketch.track("/OTHER", (0, y), (20, y), 0.2)
    return sketch


def test_the_nearest_legal_width_is_applied_where_the_exact_one_has_no_room(audit, apply):
    (action,) = audit(between_two_tracks(0.2, 0.55))["actions"]
    assert "the nearest that fits" in action["text"] and "inside the tolerance" in action["text"]
    done = apply(between_two_tracks(0.2, 0.55))
    assert done["applied"][0]["new_width_mm"] == approx(2 * (0.55 - 0.1 - 0.3), abs=0.003)
    assert net(done["board"], "/SIG")["verdict"] == "pass"


def test_so_is_the_minimum_width_where_the_exact_one_is_under_it(apply):
    done = apply(microstrip(0.8), "(rule w (constraint track_width (min 0.4mm)))")
    assert [change["new_width_mm"] for change in done["applied"]] == [0.4]


def test_no_size_is_advised_that_has_no_room_along_the_route(audit):
    (action,) = audit(between_two_tracks(0.1, 0.46))["actions"]
    assert action["width_mm"] is None and "no room for a wide enough track" in action["text"]
    assert "'fix' tries to retrace it" in action["text"]
