"""A board that needs one fix of each kind, and a way to compare what two fixes made of it."""

from boards import FOUR_LAYERS, Sketch, disc, rectangle, with_hole

from kicad_impedance.jobs import load_board, open_document

PLANE = rectangle(-5, -5, 32, 32)
SETTINGS = """findings: {skew: 20ps}
targets:
  - {net: /PAD, single: 50, rise_time: 35ps}
  - {net: "/D_?", differential: 90}
  - {net: "/*", single: 50}
"""


def with_every_fault(kicad=9):
    """/THIN needs a width, /D_P/N a retrace round an arc, /PAD a cut-out, and /VIA a return via."""
    sketch = Sketch(FOUR_LAYERS, mask=(0.02, 3.8), kicad=kicad)
    sketch.zone("GND", ["In1.Cu", "In2.Cu"], with_hole(PLANE, disc(10, 10, 0.5)), outline=PLANE)
    sketch.graphic("Edge.Cuts", rectangle(-6, -6, 33, 33))
    sketch.items[-1] = sketch.items[-1].replace("(width 0) (fill solid)", "(width 0.1) (fill none)")
    # KiCad 6 fills no zone that lacks a pad.
    sketch.pad("GND", (29, 29))
    sketch.track("GND", (29, 29), (27, 29), 0.3)
    sketch.via("GND", (27, 29))

    sketch.track("/THIN", (0, 0), (20, 0), 0.2)
    sketch.track("/PAD", (0, 5), (20, 5), 0.34)
    sketch.pad("/PAD", (22, 5), (5, 1.6))
    sketch.track("/VIA", (0, 10), (10, 10), 0.34)
    sketch.via("/VIA", (10, 10))
    sketch.track("/VIA", (10, 10), (20, 10), 0.34, "B.Cu")
    for net, radius in (("/D_P", 3.115), ("/D_N", 2.885)):
        sketch.track(net, (0, 18 - radius), (10, 18 - radius), 0.12)
        sketch.track(net, (10, 18 - radius), (10, 18 + radius), 0.12, mid=(10 + radius, 18))
        sketch.track(net, (10, 18 + radius), (0, 18 + radius), 0.12)
    # KiCad 9 drops a class that has no priority.
    default = {"name": "Default", "clearance": 0.1, "priority": 2**31 - 1}
    sketch.project = {
        "board": {"design_settings": {"rules": {"min_track_width": 0.1}}},
        "net_settings": {"meta": {"version": 4 if kicad > 6 else 2}, "classes": [default]},
    }
    return sketch


def routing_of(path):
    """The tracks and the vias of a board file, to 1 µm, whatever their ids and order."""

    def rounded(*points):
        return [round(figure, 3) for point in filter(None, points) for figure in point]

    board = load_board(open_document(path), path)
    tracks = [
        (t.net, t.layer, t.width, t.mask_margin or 0, rounded(t.start, t.mid, t.end))
        for t in board.tracks
    ]
    return sorted(tracks), sorted((t.net, rounded(t.shape.bounds)) for t in board.terminals)
