from math import inf

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from references import cohn_coupled, cohn_single, coplanar_waveguide, figures, table

from kicad_impedance import calculate
from kicad_impedance.physics._section import Conductor, CrossSection, SolderMask
from kicad_impedance.physics._solver import solve, solve_all
from kicad_impedance.physics._synthesis import gap_for, width_for

PLANE = Conductor(-inf, inf, -0.2, -0.2)
TRACK = Conductor(-0.15, 0.15, 0, 0.035, "signal")


def z0(*conductors, coat=None, density=2):
    return solve(CrossSection(conductors, (0,), (4.4, 1), coat), density).lines[0].impedance


@pytest.mark.parametrize("row", table("field"), ids=lambda row: row["kind"])
def test_finite_element_table(row):
    result = calculate(**figures(row))
    for key in ("z0", "eps_eff", "z_diff", "z_odd", "z_even"):
        if key in row:
            assert result[key] == approx(row[key], rel=0.005)
    if "eps_odd" in row:
        assert result["eps_eff"] == approx(row["eps_odd"], rel=0.005)


@pytest.mark.parametrize("row", table("polar"), ids=lambda row: row["kind"])
def test_polar_table(row):
    key = "z0" if "z0" in row else "z_diff"
    assert calculate(**figures(row))[key] == approx(row[key], rel=0.003)


@pytest.mark.parametrize("width", [0.02, 0.1, 0.4, 1.5, 4])
def test_cohns_stripline(width):
    result = calculate(width=width, height=0.25, height_above=0.25, thickness=0, er=4.2)
    assert result["z0"] == approx(cohn_single(width, 0.5, 4.2), rel=0.002)


@pytest.mark.parametrize("gap", [0.01, 0.1, 0.6])
@pytest.mark.parametrize("width", [0.05, 0.2, 1])
def test_cohns_coupled_stripline(width, gap):
    result = calculate(width=width, gap=gap, height=0.25, height_above=0.25, thickness=0, er=3)
    assert [result["z_odd"], result["z_even"]] == approx(
        cohn_coupled(width, gap, 0.5, 3), rel=0.002
    )


def test_coplanar_waveguide_with_no_plane():
    sheets = (
        Conductor(-0.3, 0.3, 0, 0, "signal"),
        Conductor(-inf, -0.5, 0, 0),
        Conductor(0.5, inf, 0, 0),
    )
    assert z0(*sheets, density=3) == approx(coplanar_waveguide(0.6, 0.2, 4.4), rel=0.002)


def test_the_error_falls_faster_than_the_square_of_the_panel_count():
    strip = Conductor(-0.1, 0.1, 0, 0, "signal")
    section = CrossSection((strip, PLANE, Conductor(-inf, inf, 0.2, 0.2)), (), (1,))
    exact = cohn_single(0.2, 0.4, 1)
    errors = [abs(solve(section, d).lines[0].impedance / exact - 1) for d in (0.5, 1, 2)]
    assert errors[0] > 4 * errors[1] > 0
    assert errors[1] > 4 * errors[2] > 0


def test_floating_copper_lies_between_grounded_and_absent():
    beside = Conductor(0.25, 0.55, 0, 0.035)
    grounded, floating = (
        z0(TRACK, PLANE, beside),
        z0(TRACK, PLANE, beside._replace(role="floating")),
    )
    assert grounded * 1.003 < floating < z0(TRACK, PLANE) / 1.003


def test_a_mask_opening_goes_from_coated_to_bare():
    def opened(edge):
        return z0(TRACK, PLANE, coat=SolderMask(0.025, 0.025, 3.8, edge and (-edge, edge)))

    series = [opened(edge) for edge in (None, 0.1, 0.16, 0.25, 3)]
    assert series == sorted(series)
    assert series[-1] == approx(z0(TRACK, PLANE), rel=0.001)


def test_a_mask_of_air_changes_nothing():
    assert z0(TRACK, PLANE, coat=SolderMask(0.03, 0.015, 1.0)) == approx(z0(TRACK, PLANE), rel=1e-6)


def test_no_coat_on_the_copper_is_the_limit_of_a_thin_one():
    none, thin = (z0(TRACK, PLANE, coat=SolderMask(0.02, coat, 3.8)) for coat in (0, 0.0005))
    assert thin < none < 1.002 * thin


def test_far_apart_an_unequal_pair_is_its_two_lines_in_series():
    other = Conductor(8, 8.1, 0, 0.035, "signal")
    pair = solve(CrossSection((TRACK, other, PLANE), (), (1,)), 2).differential.impedance
    singles = (solve(CrossSection((line, PLANE), (), (1,)), 2) for line in (TRACK, other))
    assert pair == approx(sum(single.lines[0].impedance for single in singles), rel=0.002)


sizes = st.floats(0.05, 1.0)
sections = st.tuples(
    sizes, sizes, sizes, sizes, st.sampled_from([0, 0.018, 0.07]), st.floats(2, 10)
)


def lopsided(width, height, gap, edge, thickness, er, scale=1.0, hand=1):
    def copper(a, b, bottom, top, role="ground"):
        left, right = sorted((hand * scale * a, hand * scale * b))
        return Conductor(left, right, scale * bottom, scale * top, role, scale * 0.01)

    conductors = (
        copper(-width, 0, 0, thickness, "signal"),
        copper(gap, inf, 0, thickness),
        copper(-inf, edge, -height - 0.035, -height),
    )
    coat = SolderMask(0.03 * scale, 0.015 * scale, 3.8)
    return (
        solve(CrossSection(conductors, (-2 * scale, 0), (1, er, 1), coat), 1.5).lines[0].impedance
    )


@given(sections)
def test_mirroring_changes_nothing(section):
    assert lopsided(*section, hand=-1) == approx(lopsided(*section), rel=0.001)


@given(sections, st.floats(0.1, 10))
def test_scaling_changes_nothing(section, scale):
    assert lopsided(*section, scale=scale) == approx(lopsided(*section), rel=0.001)


@given(sections)
def test_wider_means_lower(section):
    assert lopsided(section[0] * 1.1, *section[1:]) < lopsided(*section)


def test_a_search_does_not_end_on_the_flat_of_a_curve():
    def ohms(width):
        return 48 + 60 / width**4

    assert ohms(width_for(ohms, 50, 1, (0.1, 6), 0.005)) == approx(50, rel=0.005)


def test_a_solution_does_not_depend_on_those_meshed_with_it():
    def section(k):
        lines = [Conductor(x, x + 0.1 + k / 50, 0, 0.035, "signal") for x in (0, 0.7)[: 1 + k % 2]]
        return CrossSection((*lines, Conductor(-inf, k / 10, -0.2, -0.2)), (0,), (4.4, 1))

    sections = list(map(section, range(23)))
    densities = [0.65 + k % 3 / 2 for k in range(23)]
    assert solve_all(sections, densities) == list(map(solve, sections, densities))


@pytest.mark.parametrize("gap", [0.02, 0.1, 0.25])
def test_a_search_at_one_pitch_takes_few_steps(gap):
    tried = []

    def ohms(width):
        tried.append(width)
        return 2 * cohn_coupled(width, 0.4 - width, 0.5, 4)[0]

    wanted = ohms(0.4 - gap)
    found = width_for(ohms, wanted, 0.2, (0.05, 0.39), 0.002, slope=-0.33, pitch=0.4)
    assert len(tried) <= 6 and ohms(found) == approx(wanted, rel=0.002)


@pytest.mark.parametrize("density", [0.58, 0.92, 1.4])
def test_the_plane_is_meshed_under_the_gap_of_a_wide_pair(density):
    strips = (Conductor(-2.7, -0.06, 0, 0.01, "signal"), Conductor(0.06, 2.7, 0, 0.01, "signal"))
    section = CrossSection((*strips, Conductor(-inf, inf, -0.1, -0.1)), (0,), (4, 1))
    rough, fine = (solve(section, d).differential.impedance for d in (density, 6))
    assert rough == approx(fine, rel=0.01)


def test_a_pair_buried_in_its_mask_converges_steadily():
    strips = (Conductor(-1.4, -0.03, 0, 0.019, "signal"), Conductor(0.03, 1.4, 0, 0.019, "signal"))
    plane, coat = Conductor(-inf, inf, -1, -1), SolderMask(0.036, 0.012, 3.8)
    section = CrossSection((*strips, plane), (0,), (3, 1), coat)
    *rough, fine = (solve(section, d).differential.impedance for d in (1, 1.4, 1.8, 2, 3, 6))
    assert rough == approx([fine] * 5, rel=0.003)


@pytest.mark.parametrize("search", [width_for, gap_for])
def test_a_line_with_no_figure_has_no_size(search):
    assert search(lambda size: 0.0, 50, 1, (0.1, 6)) is None
