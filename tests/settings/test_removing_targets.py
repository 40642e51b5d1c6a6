"""An entry is taken out of `impedance.yaml`, and all else stays as it was written."""

import pytest

from kicad_impedance import InputError
from kicad_impedance.checks import CHECK_OPTIONS
from kicad_impedance.settings import without_targets

A, B = "{net: /A, single: 50}", "{net: /B, single: 60}"


@pytest.mark.parametrize(
    "before, indices, after",
    [
        (f"targets:\n  - {A} # a\n  # b\n  - {B}\n", [0], f"targets:\n  # b\n  - {B}\n"),
        (f"targets:\r\n- {A}\r\n- {B}", [1], f"targets:\r\n- {A}\r\n"),
        (f"targets:\n- {A}\n- {B}\nmodel: field\n", [0, 1], "targets:\nmodel: field\n"),
        (f"targets:\n- net: /C\n  single: 7\n# b\n- {B}\n", [0], f"targets:\n# b\n- {B}\n"),
        (f"targets: [{A}, {B}] # c", [0], f"targets: [{B}] # c"),
        (f"targets: [{A}, {B}]", [0, 1], "targets: []"),
        (f"targets: {A}\n", [0], "targets: \n"),
    ],
)
def test_only_the_entry_goes(before, indices, after):
    assert without_targets(before.encode(), "y", indices, CHECK_OPTIONS).decode() == after


def test_an_entry_that_another_refers_to_is_not_removed():
    text = b"targets:\n- {net: /A, single: &z 50}\n- {net: /B, single: *z}\n"
    with pytest.raises(InputError):
        without_targets(text, "y", [0], CHECK_OPTIONS)
