"""Names lose what the rows share, and keep what tells them apart."""

import pytest

from kicad_impedance.editor.model._short_names import short_names


def within(most, *names):
    return list(short_names(names, lambda text: len(text) <= most).values())


def test_a_name_that_fits_is_left_whole():
    assert within(12, "/USB_D+/-", "Net-(J2-In)", "") == ["/USB_D+/-", "Net-(J2-In)", ""]


def test_the_sheet_stays_if_it_is_all_that_differs():
    names = [f"/M2_slot_{letter}/PCIe_CLK_P/N" for letter in "ABCD"]
    assert within(14, *names) == [f"/M2…{letter}…CLK_P/N" for letter in "ABCD"]


def test_the_sheet_goes_if_all_share_it():
    assert within(12, "/Memory/DDR_DQ1", "/Memory/DDR_DQ12") == ["…DDR_DQ1", "…DDR_DQ12"]


@pytest.mark.parametrize("most", range(12, 36))
def test_names_fit_and_stay_distinct(most):
    names = [
        *(f"/Port{n}/HDMI_{lane}_P/N" for n in (1, 2) for lane in ("D0", "D1", "CLK")),
        *(f"/FPGA/averylongsharedprefix{n}" for n in (1, 11)),
        *("/usb/D+/-", "/usb/hub/D+/-"),
    ]
    short = within(most, *names)
    assert len(set(short)) == len(names) and max(map(len, short)) <= most
