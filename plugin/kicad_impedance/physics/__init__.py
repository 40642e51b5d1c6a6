"""Private. Cross-section in, impedance out. Knows no KiCad."""
