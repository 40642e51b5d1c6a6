"""Lengths in the reader's unit, and layers by the board's own names."""

import pickle
import re
import threading

import pytest
from boards import microstrip

from kicad_impedance.base import Phrase, display


def test_lengths_keep_their_resolution():
    with display.using("mil"):
        assert display.length(0.254) == "10 mil"
        assert display.number(0.2) == "7.87"
        assert (display.number(25.4, ".1f"), display.number(0.127, "+.2f")) == ("1000", "+5.0")
        assert (display.delay(6.0), display.heading("ps/mm")) == ("152.4", "ps/in")
    assert (display.length(0.254), display.number(25.4, ".1f")) == ("0.254 mm", "25.4")


def test_a_phrase_is_plain_until_it_is_formatted():
    with display.using("mil", {"In1.Cu": "GND"}):
        gap = Phrase("a gap of {size:.2f} mm", size=0.254)
        phrase = pickle.loads(pickle.dumps(Phrase("{gap} in {plane}", gap=gap, plane="In1.Cu")))
        assert (phrase, f"{phrase}") == ("a gap of 0.25 mm in In1.Cu", "a gap of 10.0 mil in GND")


def test_the_unit_of_one_thread_is_not_anothers():
    seen = []
    thread = threading.Thread(target=lambda: seen.append(display.unit()))
    thread.start()
    with display.using("mil"):
        thread.join()
    assert seen == ["mm"]


@pytest.mark.parametrize("form", ["json", "csv", "junit"])
def test_programs_always_get_mm(cli, tmp_path, form):
    words = "audit", microstrip(0.2).save(tmp_path), "--format", form
    assert cli(*words, "--units", "mil")[:2] == cli(*words)[:2]


def test_calc_and_stackup_in_mils(cli):
    line = "--width", "10mil", "--height", 0.2, "--er", 4.4, "--frequency", "1GHz"
    out = cli("calc", *line, "--units", "mil").out
    assert re.search(r"Width +10.000 mil", out) and "ps/in" in out and "dB/in" in out
    out = cli("stackup", "jlcpcb/JLC04161H-7628", "--units", "mil").out
    assert re.search(r"F.Cu +copper +1.38 ", out) and not re.search(r"\bmm\b", out)
