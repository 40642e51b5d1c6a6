"""Holds the limits that the checks hold their figures against, each with its unit and source.

`docs/verdict.md` lists them for users, and `tests/checks/test_limits.py` tries both sides of each.
What only tells one kind of copper from another, such as a patch from a line, stands beside its
code.
"""

# Impedance

# Routing outside the tolerance, summed, in mm (estimate: a shorter line is no fab's to control).
OFF_TARGET_MM = 5.0
# A line is lumped while its delay is under this share of the rise time (Johnson and Graham,
# High-Speed Digital Design, section 1.4).
LUMPED_SHARE = 1 / 6
# A pair at this many times its proposed target is not routed as a pair, and is held to
# `OFF_TARGET_MM` at any rise time (estimate).
NO_PAIR_RATIO = 2.0
# Track within so many mm of its pad or via is a breakout (estimate).
BREAKOUT_MM = 1.5
# A pair may open out for so many mm, in a skew bump or a fan-out (estimate).
SKEW_BUMP_MM = 3.0

# Reflection

# The peak reflection of a step, in percent (estimates, from a trial on 141 real signals).
REFLECTION_ERROR_PERCENT = 15.0
REFLECTION_WARNING_PERCENT = 10.0
# An RF line's return loss up to the top of its band, in dB (the usual VSWR of 2 to 1).
RETURN_LOSS_DB = 10.0
# The track that joins a connector's two rows may be so many mm long (estimate).
BRIDGE_MM = 12.0
# A via stub's resonance, in multiples of the signal's bandwidth (estimate: at half its frequency
# it already reflects a fifth of the power).
VIA_STUB_BANDWIDTHS = 2.0

# Return path

# At this rise time in ps or a shorter one, crossing a gap in the plane is an error (estimate).
CROSSING_RISE_PS = 1000.0
# A track only grazes a void that its return current gets round within so many mm, or within two
# dielectric heights; and only for so many mm of its length (estimates).
GRAZE_DEPTH_MM = 0.5
GRAZE_LENGTH_MM = 1.5
# The plane may be cut back so many mm from the pad of any part, of an antenna, and of Ethernet's
# jack or magnetics (estimates).
LAUNCH_MM = 2.0
ANTENNA_KEEP_OUT_MM = 10.0
MAGNETICS_MM = 25.0
# A plane carries little return current if it is this many times as far off as a second plane, or
# as the pours or the pair's other leg (estimates).
SECOND_PLANE_RATIO = 1.5
SIDE_RETURN_RATIO = 3.0
# In mm at a rise time of 100 ps: the distance to a return via, and the lengths along a plane's
# edge, and over a reference that is no ground or supply (estimates).
RETURN_VIA_MM = 2.0
PLANE_EDGE_MM = 3.0
WRONG_REFERENCE_MM = 5.0

# Pairs

# Intra-pair skew, in unit intervals (estimate). The limit for a warning is the interface's.
SKEW_ERROR_BITS = 0.25
# Uncoupled length that is off target, in mm at a rise time of 100 ps (estimate).
UNCOUPLED_MM = 5.0
# The difference between the two legs' impedances, in percent of their mean (estimate).
UNBALANCE_PERCENT = 15.0

# Between signals

# One neighbour's crosstalk at either end, in percent of its swing (the default of Ansys SIwave's
# crosstalk scan, in PyEDB). A bus's limit is its interface's.
CROSSTALK_PERCENT = 5.0

# A limit that is given at 100 ps grows with the rise time, to at most this many times (estimate).
LARGEST_RISE_TIME_FACTOR = 10.0
