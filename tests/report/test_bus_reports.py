"""Buses in the reports for people, on striplines whose delay is known in closed form."""

import re
from xml.etree import ElementTree

import pytest
from boards import Sketch, stripline_stack

# With εr 4, a stripline takes 6.671 ps/mm.
STRIPLINE = stripline_stack(4.0)
SETTINGS = "buses: [{name: 'data <b>', nets: ['/D?'], reference: /CK, within: 10ps}]"


def bus_board(folder):
    sketch = Sketch(STRIPLINE).plane("F.Cu").plane("In2.Cu")
    for row, (name, length) in enumerate({"/CK": 20, "/D0": 21, "/D1": 15}.items()):
        sketch.track(name, (0, 3 * row), (length, 3 * row), 0.15, "In1.Cu")
    return sketch.save(folder, settings=SETTINGS)


def test_text_has_a_row_for_each_bus_and_verbose_its_signals(cli, tmp_path):
    _, out, err = cli("audit", bus_board(tmp_path))
    assert re.search(r"^data <b> +3 +40.0 +±10 +1$", out, re.M) and "nothing is checked" not in err
    verbose = cli("audit", bus_board(tmp_path), "-v", "--units", "mil").out
    assert re.search(r"/D0 +140.1 +\+6.7$", verbose, re.M)
    assert re.search(r"/D1 +100.1 +-33.4 ! +197 mil on In1.Cu$", verbose, re.M)


def test_markdown_has_both_tables(cli, tmp_path):
    out = cli("audit", bus_board(tmp_path), "--format", "markdown").out
    assert "| data &lt;b&gt; | 3 | 40.0 | ±10 | 1 |" in out
    assert "| /D1 | 100.1 | -33.4 ! | 5.0 mm on In1.Cu |" in out


@pytest.mark.parametrize("form", ["text", "markdown", "html", "junit"])
def test_a_finding_shows_although_its_net_has_no_target(cli, tmp_path, form):
    assert "33.4 ps before /CK" in cli("audit", bus_board(tmp_path), "--format", form).out


def test_such_a_finding_can_fail_a_test_case(cli, tmp_path):
    out = cli("audit", bus_board(tmp_path), "--format", "junit", "--fail-on-findings").out
    assert [case.get("type") for case in ElementTree.fromstring(out).iter("failure")] == [
        "findings"
    ]
