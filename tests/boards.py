"""Draws small boards for tests, in the format of any KiCad from 5 to 10."""

import json
import math
import uuid
from pathlib import Path

CASES = Path(__file__).parent / "data" / "cases"
FORMATS = {5: 20171130, 6: 20211014, 7: 20221018, 8: 20240108, 9: 20241229, 10: 20260206}
TWO_LAYERS = [0.035, ("core", 0.2, 4.4), 0.035]
FOUR_LAYERS = [
    *(0.035, ("prepreg", 0.2, 4.4), 0.035),
    ("core", 1.0, 4.6),
    *(0.035, ("prepreg", 0.2, 4.4), 0.035),
]


def stripline_stack(er):
    """In1.Cu lies midway between two planes, in one dielectric."""
    return [0.035, ("core", 0.2, er), 0.035, ("prepreg", 0.2, er), 0.035, ("core", 1, er), 0.035]


def quoted(text):
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"'


def rectangle(left, top, right, bottom):
    return [(left, top), (right, top), (right, bottom), (left, bottom)]


def with_hole(rim, hole):
    """As KiCad stores a fill: the hole hangs from the rim by a slit."""
    return [*rim, rim[0], hole[0], *reversed(hole[1:]), hole[0]]


def disc(x, y, radius):
    turns = (math.tau * (i / 32 + 0.625) for i in range(32))
    return [(x + radius * math.cos(a), y + radius * math.sin(a)) for a in turns]


WHOLE = rectangle(-20, -20, 40, 20)


class Sketch:
    """`stack` alternates copper thicknesses and (kind, thickness, er). All is turned by `angle`."""

    def __init__(self, stack=TWO_LAYERS, mask=None, kicad=9, angle=0.0):
        self.stack, self.mask, self.kicad, self.angle = stack, mask, kicad, angle
        count = sum(not isinstance(entry, tuple) for entry in stack)
        self.layers = ["F.Cu", *(f"In{i}.Cu" for i in range(1, count - 1)), "B.Cu"]
        self.nets = [""]
        self.items = []
        self.classes = {}
        self.project = {}
        self.has_stackup = kicad > 5

    def at(self, point):
        cos, sin = math.cos(math.radians(self.angle)), math.sin(math.radians(self.angle))
        x, y = point
        return f"{100 + x * cos - y * sin:.6f} {100 + x * sin + y * cos:.6f}"

    def name(self, text):
        return text if self.kicad == 5 and text.replace(".", "").isalnum() else quoted(text)

    def net(self, name, named=False):
        if name not in self.nets:
            self.nets.append(name)
        if self.kicad >= 10:
            return f"(net {quoted(name)})"
        return f"(net {self.nets.index(name)}{' ' + quoted(name) if named else ''})"

    def new_id(self):
        number = len(self.items) + 1
        text = f"5{number:07X}" if self.kicad == 5 else str(uuid.UUID(int=number << 64, version=4))
        return text, f'(uuid "{text}")' if self.kicad >= 8 else f"(tstamp {text})"

    def track(self, net, start, end, width, layer="F.Cu", mid=None, locked=False, opening=None):
        identity, stamp = self.new_id()
        lock = {5: "(status 40000)", 6: "locked", 7: "locked"}.get(self.kicad, "(locked yes)")
        layers = f"(layer {self.name(layer)})"
        if opening is not None:
            layers = f'(layers "{layer}" "{layer[0]}.Mask") (solder_mask_margin {opening})'
        middle = f" (mid {self.at(mid)})" if mid else ""
        self.items.append(
            f"({'arc' if mid else 'segment'}{' ' + lock if locked else ''} (start {self.at(start)})"
            f"{middle} (end {self.at(end)}) (width {width}) {layers} {self.net(net)} {stamp})"
        )
        return identity

    def route(self, net, points, width, layer="F.Cu"):
        return [self.track(net, a, b, width, layer) for a, b in zip(points, points[1:])]

    def via(self, net, at, size=0.6, extra="", drill=None, down_to="B.Cu"):
        self.items.append(
            f"(via (at {self.at(at)}) (size {size}) (drill {drill or size / 2}) "
            f'(layers "F.Cu" "{down_to}") {extra} {self.net(net)} {self.new_id()[1]})'
        )

    def pad(self, net, at, size=(1, 1), layer="F.Cu"):
        head = "module test" if self.kicad == 5 else 'footprint "test"'
        self.items.append(
            f'({head} (layer "{layer}") {self.new_id()[1]} (at {self.at(at)} {-self.angle}) '
            f'(pad "1" smd rect (at 0 0 {-self.angle}) (size {size[0]} {size[1]}) '
            f'(layers "{layer}" "{layer[0]}.Mask") {self.net(net, named=True)}))'
        )

    def part(self, reference, value, *pads, footprint="test", size=0.3):
        """Each pad is (net, place), or (net, place, pin function), and may end in its number."""
        drawn = []
        for index, (net, at, *rest) in enumerate(pads, 1):
            function, number = (*rest, *("", index)[len(rest) :])
            named = f" (pinfunction {quoted(function)})" if function else ""
            drawn.append(
                f'(pad "{number}" smd rect (at {self.at(at)}) (size {size} {size}) '
                f'(layers "F.Cu" "F.Mask") {self.net(net, named=True)}{named})'
            )
        field = "property {} {}" if self.kicad >= 8 else "fp_text {} {}"
        keys = ('"Reference"', '"Value"') if self.kicad >= 8 else ("reference", "value")
        fields = " ".join(
            f'({field.format(key, quoted(text))} (at 0 0) (layer "Cmts.User"))'
            for key, text in zip(keys, (reference, value))
        )
        self.items.append(
            f'({"module" if self.kicad == 5 else "footprint"} {quoted(footprint)} (layer "F.Cu") '
            f"{self.new_id()[1]} (at 0 0) {fields} {' '.join(drawn)})"
        )

    def lines(self, a, b, start=0, end=20, y=0, width=0.25, gap=0.15):
        """Two nets side by side. Returns their pads, at the left and at the right."""
        places = ((a, y - (width + gap) / 2), (b, y + (width + gap) / 2))
        for name, row in places:
            self.track(name, (start, row), (end, row), width)
        return [[(name, (x, row)) for name, row in places] for x in (start, end)]

    def note(self, text, at=(0, -10)):
        self.items.append(f'(gr_text {quoted(text)} (at {self.at(at)}) (layer "Cmts.User"))')

    def points(self, corners):
        return "(pts " + " ".join(f"(xy {self.at(corner)})" for corner in corners) + ")"

    def zone(self, net, layer, *fills, outline=WHOLE, clearance=0.2, extra="", stroked=False):
        """`layer` may be a list, and then each fill is on each."""
        layers = [layer] if isinstance(layer, str) else layer
        on = f"(layer{'s' * (len(layers) > 1)} {' '.join(map(self.name, layers))})"
        net_name = f"(net_name {quoted(net)})" if self.kicad < 10 else ""
        solid = "" if stroked or self.kicad == 10 else "(filled_areas_thickness no)"
        filled = " ".join(
            f"(filled_polygon {f'(layer {quoted(name)})' * (self.kicad > 5)} {self.points(fill)})"
            for name in layers
            for fill in fills
        )
        self.items.append(
            f"(zone {self.net(net)} {net_name} {on} {self.new_id()[1]} (hatch edge 0.5) {extra} "
            f"(connect_pads (clearance {clearance})) (min_thickness 0.2) {solid} "
            f"(fill {'yes' * bool(fills)} (thermal_gap 0.3) (thermal_bridge_width 0.3)) "
            f"(polygon {self.points(outline)}) {filled})"
        )

    def plane(self, layer, net="GND"):
        self.zone(net, layer, WHOLE)
        return self

    def pours(self, inner_edge, layer="F.Cu", net="GND", clearance=0.2):
        """On both sides of the x axis."""
        sides = rectangle(-20, -20, 40, -inner_edge), rectangle(-20, inner_edge, 40, 20)
        self.zone(net, layer, *sides, clearance=clearance)

    def graphic(self, layer, corners, net=None):
        owner = self.net(net) if net else ""
        self.items.append(
            f'(gr_poly {self.points(corners)} (width 0) (fill solid) (layer "{layer}") {owner})'
        )

    def net_class(self, name, *nets, **fields):
        self.classes[name] = nets, fields

    def stackup(self):
        def mask(side):
            figures = "(thickness {}) (epsilon_r {})".format(*self.mask or (0, 3.3))
            return f'(layer "{side}.Mask" (type "Solder Mask") {figures})'

        rows, copper = [], 0
        for entry in self.stack:
            if isinstance(entry, tuple):
                kind, *figures = entry
                plies = (
                    f'(thickness {thickness}) (material "Test") (epsilon_r {er})'
                    for thickness, er in zip(figures[::2], figures[1::2])
                )
                body = " addsublayer ".join(plies)
                rows.append(f'(layer "dielectric {copper}" (type "{kind}") {body})')
            else:
                rows.append(f'(layer "{self.layers[copper]}" (type "copper") (thickness {entry}))')
                copper += 1
        return "(stackup\n\t\t\t" + "\n\t\t\t".join([mask("F"), *rows, mask("B")]) + ")"

    def text(self):
        if self.kicad >= 9:
            numbers = [0, *range(4, 2 * len(self.layers), 2), 2]
            others = {1: "F.Mask", 3: "B.Mask", 19: "Cmts.User", 25: "Edge.Cuts"}
        else:
            numbers = [*range(len(self.layers) - 1), 31]
            others = {38: "B.Mask", 39: "F.Mask", 41: "Cmts.User", 44: "Edge.Cuts"}
        table = [f"({n} {self.name(name)} signal)" for n, name in zip(numbers, self.layers)]
        table += [f"({n} {self.name(name)} user)" for n, name in others.items()]
        thickness = sum(sum(map(float, e[1::2])) if isinstance(e, tuple) else e for e in self.stack)
        parts = [
            f"(general (thickness {thickness:.4f}))",
            f"(layers {' '.join(table)})",
            f"(setup {self.stackup() if self.has_stackup else ''} (pad_to_mask_clearance 0))",
            *(f"(net {i} {quoted(name)})" for i, name in enumerate(self.nets) if self.kicad < 10),
        ]
        if self.kicad == 5:
            for name, (nets, _) in {"Default": ((), {}), **self.classes}.items():
                members = " ".join(f"(add_net {quoted(net)})" for net in nets)
                parts.append(f'(net_class {quoted(name)} "" (clearance 0.1) {members})')
        writer = "(host pcbnew 5.1.9)" if self.kicad == 5 else "(generator pcbnew)"
        body = "".join(f"\n\t{part}" for part in (*parts, *self.items))
        return f"(kicad_pcb (version {FORMATS[self.kicad]}) {writer}{body}\n)\n"

    def project_text(self):
        classes = [{"name": "Default", "clearance": 0.1}]
        patterns = []
        for priority, (name, (nets, fields)) in enumerate(self.classes.items()):
            classes.append({"name": name, "clearance": 0.1, **fields})
            if self.kicad == 6:
                classes[-1]["nets"] = nets
            else:
                patterns += [{"netclass": name, "pattern": net} for net in nets]
            if self.kicad >= 9:
                classes[-1].setdefault("priority", priority)
        meta = {"version": {6: 2, 7: 3, 8: 3, 9: 4, 10: 5}[self.kicad]}
        settings = {"meta": meta, "classes": classes, "netclass_patterns": patterns}
        return json.dumps({"meta": {"version": 1}, "net_settings": settings, **self.project})

    def save(self, folder, name="board", settings=None):
        folder.mkdir(parents=True, exist_ok=True)
        path = folder / f"{name}.kicad_pcb"
        path.write_bytes(self.text().encode())
        if self.kicad > 5:
            path.with_suffix(".kicad_pro").write_text(self.project_text(), encoding="utf-8")
        if settings is not None:
            (folder / "impedance.yaml").write_text(settings, encoding="utf-8")
        return path


def microstrip(width=0.35, net="/SIG", net_class="50ohm", **options):
    """20 mm of line over a plane. At the usual 0.35 mm it is close to 50 ohm."""
    sketch = Sketch(**options)
    sketch.plane(sketch.layers[1])
    sketch.track(net, (0, 0), (20, 0), width)
    if net_class:
        sketch.net_class(net_class, net)
    return sketch


def pair(width=0.25, gap=0.15, net_class="90ohm", **options):
    sketch = Sketch(**options)
    sketch.plane(sketch.layers[1])
    for net, y in (("/D_P", -(width + gap) / 2), ("/D_N", (width + gap) / 2)):
        sketch.track(net, (0, y), (20, y), width)
    sketch.net_class(net_class, "/D_P", "/D_N")
    return sketch


def unrouted(antenna="/ANT", **options):
    """A radio with a USB port and an antenna, on four layers with two planes, and no tracks."""
    sketch = Sketch(FOUR_LAYERS, **options).plane("In1.Cu").plane("In2.Cu")
    usb = [[("/USB_D+", (x, -0.25)), ("/USB_D-", (x, 0.25))] for x in (0, 20)]
    sketch.part("U1", "Radio", *usb[0], (antenna, (0, 5)))
    sketch.part("J1", "USB_B_Micro", *usb[1], footprint="USB_Micro-B")
    sketch.part("J2", "Conn_Coaxial", (antenna, (20, 5)), footprint="U.FL")
    return sketch


def drawn(row, back, angle):
    """A row of a reference table as a board."""
    stack = [row["t"], ("core", row["h"], row["er"]), 0.035]
    if "h_above" in row:
        stack = [
            0.035,
            ("prepreg", row["h_above"], row["er_above"]),
            *stack,
            ("prepreg", 1, 4),
            0.035,
        ]
    mask = (row["mask_t"], row["mask_er"]) if "mask_t" in row else None
    sketch = Sketch(stack[::-1] if back else stack, mask, angle=angle)
    layers = sketch.layers[::-1] if back else sketch.layers
    layer, planes = (layers[1], layers[0:3:2]) if "h_above" in row else (layers[0], layers[1:])
    for plane in planes:
        sketch.plane(plane)
    pitch = row["w"] + row["gap"] if "gap" in row else 0
    for name, y in (("/SIG_P", pitch / 2), ("/SIG_N", -pitch / 2))[: 2 if pitch else 1]:
        sketch.track(name, (0, y), (10, y), row["w"], layer)
    if "coplanar_gap" in row:
        sketch.pours((pitch + row["w"]) / 2 + row["coplanar_gap"], layer)
    return sketch


def stackup_file(row, back, folder):
    """Etch and the second mask thickness are not in a board."""
    sketch = drawn(row, back, 0)
    rows = [
        f"{{{e[0]}: {e[1]}, er: {e[2]}}}"
        if isinstance(e, tuple)
        else f"{{copper: {e}, etch: {row['etch']}}}"
        for e in sketch.stack
    ]
    text = f"layers: [{', '.join(rows)}]\n"
    if sketch.mask:
        on_copper = row.get("mask_on_copper", row["mask_t"])
        text += (
            f"mask: {{thickness: {row['mask_t']}, on_copper: {on_copper}, er: {row['mask_er']}}}"
        )
    (folder / "stack.yaml").write_text(text)
    return folder / "stack.yaml"


def with_variants():
    """/IN goes on through R1 to /A. In the variant Lite it goes through R2 to /B instead."""
    sketch = Sketch(kicad=10).plane("B.Cu")
    sketch.items.append('(variants (variant (name "Lite")) (variant (name "Full")))')
    sketch.route("/IN", [(0, 0), (10, 0), (10, 1)], 0.35)
    sketch.track("/A", (11, 0), (20, 0), 0.35)
    sketch.track("/B", (10, 2), (10, 12), 0.35)
    for reference, net, at in (
        ("U1", "/IN", (0, 0)),
        ("U2", "/A", (20, 0)),
        ("U3", "/B", (10, 12)),
    ):
        sketch.part(reference, "chip", (net, at))
    sketch.items[-1] = sketch.items[-1].replace("(size", "(die_length 2) (die_delay 12.5) (size")
    for reference, pads, extra in (
        (
            "R1",
            (("/IN", (10, 0)), ("/A", (11, 0))),
            '(variant (name "Lite") (dnp yes)) '
            '(variant (name "Full") (field (name "Value") (value "10R")))',
        ),
        (
            "R2",
            (("/IN", (10, 1)), ("/B", (10, 2))),
            '(attr smd dnp) (variant (name "Lite") (dnp no))',
        ),
    ):
        sketch.part(reference, "0R", *pads)
        sketch.items[-1] = f"{sketch.items[-1][:-1]} {extra})"
    return sketch
