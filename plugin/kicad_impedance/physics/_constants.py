"""Physical constants in the project's units."""

FREE_SPACE_OHMS = 376.730313668
LIGHT_MM_PER_PS = 0.299792458


def delay_ps_per_mm(eps_eff: float) -> float:
    return float(eps_eff**0.5) / LIGHT_MM_PER_PS
