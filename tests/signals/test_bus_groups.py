"""Which signals are recognised as a bus that must arrive together."""

import re

import pytest
from boards import FOUR_LAYERS, Sketch
from pytest import approx


def linked(nets, functions=(), far=("U2", "chip"), longer=()):
    """A host and a smaller part, joined by each net. Those that are `longer` have 35 mm more."""
    sketch = Sketch().plane("B.Cu")
    rows = [(net, (-15 if net in longer else 20, y / 2 - 15)) for y, net in enumerate(nets)]
    for net, (x, y) in rows:
        sketch.track(net, (x, y), (25, y), 0.2)
    spare = [("GND", (30, y / 2 - 15)) for y in range(40)]
    sketch.part("U1", "host", *rows, *spare, ("GND", (30, 6)))
    pads = ((net, (25, y), *functions[i : i + 1]) for i, (net, (_, y)) in enumerate(rows))
    sketch.part(*far, *pads, *spare)
    return sketch


def pairs(names):
    return [f"/{name}_{leg}" for name in names.split() for leg in "PN"]


def groups(report):
    """Each bus's signals as one text, with the reference first."""
    names = ([member["signal"] for member in bus["members"]] for bus in report["buses"])
    return sorted(" ".join(re.sub(r"^/|_P/N$|_T/C$", "", name) for name in bus) for bus in names)


@pytest.mark.parametrize(
    "names, expected",
    [
        ("HDMI_D0 HDMI_D1 HDMI_D2 HDMI_CLK HDMI_HEAC", ["HDMI_CLK HDMI_D0 HDMI_D1 HDMI_D2"]),
        ("HDMI_TX0_C HDMI_TX1_C HDMI_TXC_C", ["HDMI_TXC_C HDMI_TX0_C HDMI_TX1_C"]),
        ("CSI0_C CSI0_D0 CSI1_C CSI1_D0", ["CSI0_C CSI0_D0", "CSI1_C CSI1_D0"]),
        ("CSI_CLK CSI_D0 DSI_CLK DSI_D0", ["CSI_CLK CSI_D0", "DSI_CLK DSI_D0"]),
        ("LVDS_A LVDS_B LVDS_C LVDS_CK", ["LVDS_CK LVDS_A LVDS_B LVDS_C"]),
        ("LVDS_TX0 LVDS_TXCLK LVDS_RX0", ["LVDS_TXCLK LVDS_TX0"]),
        ("DP0_TX0 DP0_TX1 DP1_TX0 DP1_TX1 DP0_AUX", ["DP0_TX0 DP0_TX1", "DP1_TX0 DP1_TX1"]),
        ("DP_ML0_C DP_ML1_C", ["DP_ML0_C DP_ML1_C"]),
        ("LVDS_CLKA LVDS_CLKB LVDS_D0 LVDS_D1", []),
        ("LVDS_CLK LVDS_TX0 LVDS_RX0", []),
        ("LVDS_IO1 LVDS_IO2", []),
        ("LVDS_IO1 LVDS_IO2 MGT_REFCLK", []),
        ("PCIE_TX0 PCIE_TX1 PCIE_CLK", []),
    ],
)
def test_the_lanes_of_ports(audit, names, expected):
    assert groups(audit(linked(pairs(names)))) == expected


def memory(data, strobes, others):
    strobe_legs = [f"{name}_{leg}" for name in strobes.split() for leg in "PN"]
    return [*data, *strobe_legs, *others.split()]


def test_a_memory_by_its_net_names(audit):
    names = memory([f"DQ{n}" for n in range(16)], "DQS0 DQS1 CK", "DM0 DM1 A0 A1 CKE RESET_N")
    report = audit(linked([f"/{name}" for name in names]))
    assert groups(report) == [
        "CK A0 A1 CKE",
        "DQS0 DM0 DQ0 DQ1 DQ2 DQ3 DQ4 DQ5 DQ6 DQ7",
        "DQS1 DM1 DQ8 DQ9 DQ10 DQ11 DQ12 DQ13 DQ14 DQ15",
    ]
    assert {bus["limit_ps"] for bus in report["buses"]} == {None}


def test_the_memorys_pins_outrank_the_net_names(audit):
    nets = memory(["DQ0", "DQ1", "DQ2", "DQ3"], "DQS0 DQS1", "CKE")
    pins = ["DQU3", "DQL0", "DQU0", "DQL7", "DQSU_t", "DQSU_c", "DQSL_t", "DQSL_c", "CKE"]
    report = audit(linked([f"/{net}" for net in nets], pins))
    assert groups(report) == ["DQS0 DQ0 DQ2", "DQS1 DQ1 DQ3"]


def test_an_fpgas_pin_names_make_no_address_bus(audit):
    nets = memory(["DQ0", "DQ1", "DQ2"], "DQS0 CK", "CKE DQ3 DQ4")
    pins = [*(f"IO_{n}" for n in range(5)), "CLK0p", "CLK0n", "IO_7", "IO_8", "IO_9"]
    report = audit(linked([f"/{net}" for net in nets], pins))
    assert groups(report) == ["CK CKE", "DQS0 DQ0 DQ1 DQ2 DQ3 DQ4"]


def test_each_channel_of_a_memory_is_apart(audit):
    names = [
        name
        for c in "AB"
        for name in memory([f"DQ0_{c}", f"DQ1_{c}"], f"DQS0_{c} CK_{c}", f"CA0_{c} CKE_{c}")
    ]
    assert groups(audit(linked([f"/{name}" for name in names]))) == [
        *(f"CK_{c} CA0_{c} CKE_{c}" for c in "AB"),
        *(f"DQS0_{c} DQ0_{c} DQ1_{c}" for c in "AB"),
    ]


def test_four_bits_to_a_strobe_give_no_byte_lanes(audit):
    names = memory([f"DQ{n}" for n in range(16)], "DQS0 DQS1 DQS2 DQS3", "CKE")
    assert groups(audit(linked([f"/{name}" for name in names]))) == []


def test_rgmii_in_each_direction(audit):
    lines = [f"{way}X{line}" for way in "TR" for line in ("C", "D0", "D1", "D2", "D3", "_CTL")]
    report = audit(linked([f"/{line}" for line in lines]))
    assert groups(report) == [" ".join(lines[6:]), " ".join(lines[:6])]
    assert [bus["name"] for bus in report["buses"]] == ["RGMII RX at U2", "RGMII TX at U2"]


def test_two_cards_between_the_same_parts(audit):
    cards = [[f"SD{n}_{line}" for line in ("CLK", "CMD", "D0", "D1", "D2", "D3")] for n in (1, 2)]
    report = audit(linked([f"/{net}" for card in cards for net in card]))
    assert groups(report) == [" ".join(card) for card in cards]


@pytest.mark.parametrize(
    "port, settings, limit, is_past",
    [
        ("HDMI", None, 150, True),
        ("CSI", None, 66.67, True),
        ("CSI", "targets: [{net: '/CSI*', frequency: 200MHz}]", 250, False),
        ("LVDS", None, None, False),
        ("LVDS", "buses: [{name: 'LVDS at *', within: 20ps}]", 20, True),
        ("HDMI", "buses: [{name: own, nets: ['/HDMI*'], within: 1ns}]", 1000, False),
    ],
)
def test_limits(audit, port, settings, limit, is_past):
    nets = pairs(f"{port}_CLK {port}_D0")
    report = audit(linked(nets, longer=nets[:2]), settings)
    assert [bus["limit_ps"] for bus in report["buses"]] == [approx(limit)]
    assert ("bus-skew" in [action["kind"] for action in report["actions"]]) == is_past


def test_a_bus_is_timed_on_one_stackup(audit):
    """With no stackup, a stated target keeps the placeholder, and a proposed one gets a build."""
    sketch = Sketch(FOUR_LAYERS).plane("In1.Cu")
    sketch.has_stackup = False
    clock, data = (sketch.lines(*pairs(f"HDMI_{n}"), y=y) for n, y in (("CLK", 0), ("D0", 3)))
    for reference, *pads in zip(("U1", "U2"), clock, data):
        sketch.part(reference, "chip", *pads[0], *pads[1])
    report = audit(sketch, "targets: [{net: '/HDMI_CLK*', differential: 100}]")
    assert report["proposed_stackup"] and report["buses"][0]["spread_ps"] == approx(0, abs=0.01)
    assert [net["name"] for net in report["nets"]] == ["/HDMI_CLK_N", "/HDMI_CLK_P"]
