"""The delays of a bus's signals, and the findings of those that are past its limit."""

import pytest
from boards import FOUR_LAYERS, Sketch, stripline_stack
from pytest import approx
from reading import codes, findings

# A line wholly in a dielectric travels at c over the root of its εr.
STRIPLINE = stripline_stack(4.0)
PS_PER_MM = 2 / 0.299792458
BUS = "buses: [{name: data, nets: ['/D?'], reference: /CK, within: %s}]"


def striplines(**lengths):
    sketch = Sketch(STRIPLINE).plane("F.Cu").plane("In2.Cu")
    for row, (name, length) in enumerate(lengths.items()):
        sketch.track(f"/{name}", (0, 3 * row), (length, 3 * row), 0.15, "In1.Cu")
    return sketch


def offsets(bus):
    return {member["signal"]: member["offset_ps"] for member in bus["members"]}


def lacking(bus):
    return {m["signal"]: approx(m["add_mm"], abs=0.02) for m in bus["members"] if m["add_mm"]}


def test_a_stated_bus_needs_no_targets(audit):
    report = audit(striplines(CK=20, D0=21, D1=15), BUS % "10ps")
    (bus,) = report["buses"]
    assert (bus["name"], bus["reference"], bus["limit_ps"]) == ("data", "/CK", 10)
    assert bus["members"][0]["delay_ps"] == approx(20 * PS_PER_MM, rel=0.002)
    assert offsets(bus) == approx({"/CK": 0, "/D0": PS_PER_MM, "/D1": -5 * PS_PER_MM}, abs=0.05)
    assert bus["spread_ps"] == approx(6 * PS_PER_MM, abs=0.05)
    assert lacking(bus) == {"/D1": 5}
    (finding,) = findings(report)
    assert (finding["kind"], finding["layer"]) == ("bus-skew", "In1.Cu")
    assert finding["message"].startswith("arrives 33.4 ps before /CK on data, 23.4 ps over")


@pytest.mark.parametrize("length, count", [(18.4, 1), (18.6, 0), (21.4, 0), (21.6, 1)])
def test_the_limit_holds_to_either_side(audit, length, count):
    assert len(findings(audit(striplines(CK=20, D0=length), BUS % "10ps"))) == count


@pytest.mark.parametrize(
    "lengths, advice, adds",
    [
        ((15, 20), "add 5.0 mm to /D0 on In1.Cu", {"/D0": 5}),
        ((25, 24.5), "shorten it by 5.0 mm on In1.Cu, or add 5.0 mm to /CK on In1.Cu.", {"/CK": 5}),
        ((25, 20), "to /CK on In1.Cu and match 1 more of the bus", {"/CK": 5, "/D1": 5}),
    ],
)
def test_the_advice(audit, lengths, advice, adds):
    sketch = striplines(CK=20, D0=lengths[0], D1=lengths[1])
    report = audit(sketch, BUS % "10ps")
    (action,) = report["actions"]
    assert advice in action["text"]
    assert lacking(report["buses"][0]) == adds


def test_each_bus_gets_one_action(audit):
    entries = (f"{{name: {n}, nets: ['/{n}?'], reference: /CK, within: 5ps}}" for n in "AD")
    report = audit(striplines(CK=20, A0=9, A1=8, D0=7, D1=6), f"buses: [{', '.join(entries)}]")
    assert [action["nets"] for action in report["actions"]] == [["/A1", "/A0"], ["/D1", "/D0"]]


def test_with_no_reference_the_limit_is_on_the_spread(audit):
    settings = "buses: [{name: data, nets: ['/D?'], within: 10ps}]"
    report = audit(striplines(D0=20, D1=21, D2=19), settings)
    assert report["buses"][0]["reference"] is None
    assert [net["name"] for net in report["nets"] if net["findings"]] == ["/D2"]


def test_equal_lengths_on_two_layers_are_not_matched(audit):
    sketch = striplines(CK=30).plane("In2.Cu")
    sketch.track("/D0", (0, 5), (30, 5), 0.15, "B.Cu")
    report = audit(sketch, BUS % "10ps")
    # Hammerstad's εeff of 2.67 for this microstrip is 5.45 ps/mm; its thickness makes it faster.
    assert -30 * (PS_PER_MM - 5.1) < offsets(report["buses"][0])["/D0"] < -30 * (PS_PER_MM - 5.45)
    assert report["buses"][0]["members"][1]["layer"] == "B.Cu"


def two_chips(nets, length=20):
    sketch = Sketch(FOUR_LAYERS, kicad=10).plane("In1.Cu").plane("In2.Cu")
    for reference, x in (("U1", 0), ("U2", length)):
        sketch.part(reference, "chip", *((net, (x, 3 * row)) for row, net in enumerate(nets)))
    return sketch


def test_pad_to_die_delay_counts(audit):
    sketch = two_chips(["/D0", "/CK"])
    sketch.items[-1] = sketch.items[-1].replace("(size", "(die_delay 12.5) (size", 1)
    sketch.track("/D0", (0, 0), (20, 0), 0.35)
    sketch.track("/CK", (0, 3), (20, 3), 0.35)
    assert offsets(audit(sketch, BUS % "10ps")["buses"][0])["/D0"] == approx(12.5, abs=0.01)


def test_a_signal_is_followed_through_its_series_resistor(audit):
    sketch = Sketch().plane("B.Cu")
    sketch.part("U1", "chip", ("/D0", (0, 0)), ("/CK_OUT", (0, 3)))
    sketch.part("U2", "chip", ("/D0", (20, 0)), ("/CK", (21, 3)))
    sketch.part("R1", "22R", ("/CK_OUT", (5, 3)), ("/CK", (6, 3)))
    for net, start, end, y in (("/D0", 0, 20, 0), ("/CK_OUT", 0, 5, 3), ("/CK", 6, 21, 3)):
        sketch.track(net, (start, y), (end, y), 0.35)
    clock, data = audit(sketch, BUS % "10ps")["buses"][0]["members"]
    assert sorted(clock["nets"]) == ["/CK", "/CK_OUT"]
    assert data["offset_ps"] == approx(0, abs=0.1)


def test_a_fly_by_is_timed_at_each_chip(audit):
    """The clock's stub to the first chip is 2 mm longer. The way to R1 does not count."""
    sketch = Sketch().plane("B.Cu")
    sketch.part("U1", "host", ("/D0", (0, 0)), ("/CK", (0, 5)), ("GND", (0, 9)))
    sketch.part("U2", "chip", ("/D0", (10, -1)), ("/CK", (10, 8)))
    sketch.part("U3", "chip", ("/D0", (20, 0)), ("/CK", (20, 5)))
    sketch.part("R1", "50R", ("/CK", (28, 5)), ("GND", (29, 5)))
    sketch.route("/D0", [(0, 0), (20, 0)], 0.35)
    sketch.route("/D0", [(10, 0), (10, -1)], 0.35)
    sketch.route("/CK", [(0, 5), (20, 5), (28, 5)], 0.35)
    sketch.route("/CK", [(10, 5), (10, 8)], 0.35)
    near, far = audit(sketch, BUS % "10ps")["buses"]
    assert (near["name"], far["name"]) == ("data at U2", "data at U3")
    per_mm = far["members"][0]["delay_ps"] / 20
    assert near["members"][0]["delay_ps"] == approx(13 * per_mm, rel=0.01)
    assert [offsets(near)["/D0"], offsets(far)["/D0"]] == approx([-2 * per_mm, 0], abs=0.5)


def test_a_tight_meander_arrives_early(audit):
    """Ansys gives these striplines a near-end coefficient of 0.1224, or a coupling of 0.241."""
    stack = [0.035, ("core", 0.2, 4.1), 0.035, ("prepreg", 0.2, 4.1), *STRIPLINE[4:]]
    sketch = Sketch(stack).plane("F.Cu").plane("In2.Cu")
    sketch.track("/CK", (0, -5), (30.25, -5), 0.15, "In1.Cu")
    turn = [(0, 0), (10, 0), (10, 5), (10.25, 5), (10.25, 0), (20.25, 0)]
    sketch.route("/D0", turn, 0.15, "In1.Cu")
    early = 2 * 5 * 0.241 * 4.1**0.5 / 0.299792458
    assert offsets(audit(sketch, BUS % "10ps")["buses"][0])["/D0"] == approx(-early, rel=0.1)


def test_what_is_not_routed_is_not_timed(audit):
    sketch = two_chips(["/CK", "/D0", "/D1", "/D2"])
    for net, y, end in (("/CK", 0, 20), ("/D0", 3, 20), ("/D1", 6, 9)):
        sketch.track(net, (0, y), (end, y), 0.35)
    report = audit(sketch, BUS % "10ps")
    assert (report["buses"][0]["untimed"], findings(report)) == (["/D1", "/D2"], [])


def test_selecting_one_member_times_the_whole_bus(audit):
    sketch = striplines(CK=20, D0=15, D1=15, OTHER=5)
    whole, one = (audit(sketch, BUS % "10ps", nets=nets) for nets in ([], ["/D1"]))
    assert one["buses"] == whole["buses"]
    assert [(net["name"], len(net["findings"])) for net in one["nets"]] == [("/D1", 1)]
    assert audit(sketch, BUS % "10ps", nets=["/OTHER"])["buses"] == []


def test_a_finding_can_be_waived_or_fail_the_audit(cli, tmp_path):
    settings = BUS % "10ps" + "\nfail_on_findings: true"
    waiver = "\nwaivers: [{finding: bus-skew, net: /D0, reason: trained}]"
    for text, status in ((settings, 1), (settings + waiver, 0)):
        assert cli("audit", striplines(CK=20, D0=15).save(tmp_path, settings=text)).status == status


@pytest.mark.parametrize(
    "entry, message",
    [
        ("{name: a, nets: [/D0, /CK, /D7]}", "net '/D7' matches nothing"),
        ("{name: a, nets: [/CK], reference: '/D?'}", "matches 2 signals, not one"),
        ("{name: a, nets: [/CK]}", "has only one signal"),
        ("{name: a, within: 5ps}", "no bus is 'a'"),
    ],
)
def test_an_entry_that_misses_gets_a_warning(audit, entry, message):
    report = audit(striplines(CK=20, D0=20, D1=20), f"buses: [{entry}]")
    assert message in report["warnings"][codes(report).index("bus-unmatched")]["message"]


@pytest.mark.parametrize(
    "entries, message",
    [
        ("{nets: [/D0]}", "needs a 'name'"),
        ("{name: a, reference: /CK}", "needs 'nets'"),
        ("{name: a, nets: [/D0], within: 2mm}", "write it like 5 or 5ps"),
        ("{name: a, nets: [/D0]}, {name: a, nets: [/CK]}", "two buses are called 'a'"),
    ],
)
def test_a_bad_entry_is_refused(refusal, tmp_path, entries, message):
    board = striplines(CK=20, D0=20).save(tmp_path, settings=f"buses: [{entries}]")
    assert message in refusal("audit", board)
