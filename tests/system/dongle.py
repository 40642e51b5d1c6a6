"""Draws a small board that looks like a real one, for the README's picture."""

import numpy as np
import shapely
from boards import Sketch, rectangle

PREPREG = "prepreg", 0.2104, 4.4
STACK = [0.035, PREPREG, 0.0152, ("core", 1.065, 4.6), 0.0152, PREPREG, 0.035]
OUTLINE = shapely.box(2, 2, 46, 32).buffer(2, quad_segs=6)
CHIP = 22, 17


class DrawnBoard(Sketch):
    """A sketch with parts that have outlines, and pairs that follow a centre line."""

    def __init__(self):
        super().__init__(STACK, mask=(0.015, 3.8))
        self.taken = []

    def outline(self, corners, layer="F.SilkS"):
        for start, end in zip(corners, [*corners[1:], corners[0]]):
            ends = f"(start {self.at(start)}) (end {self.at(end)})"
            self.items.append(f'(gr_line {ends} (stroke (width 0.12)) (layer "{layer}"))')

    def place(self, reference, value, pads, body):
        """Each pad is (net, centre, size)."""
        x, y = (body[0] + body[2]) / 2, (body[1] + body[3]) / 2
        drawn = " ".join(
            f'(pad "{number}" smd rect (at {at[0] - x:.4f} {at[1] - y:.4f}) '
            f'(size {size[0]} {size[1]}) (layers "F.Cu" "F.Mask") {self.net(net, named=True)})'
            for number, (net, at, size) in enumerate(pads, 1)
        )
        fields = " ".join(
            f'(property "{key}" "{text}" (at 0 0) (layer "F.SilkS") (hide yes))'
            for key, text in (("Reference", reference), ("Value", value))
        )
        place = f"{self.new_id()[1]} (at {self.at((x, y))})"
        self.items.append(f'(footprint "{value}" (layer "F.Cu") {place} {fields} {drawn})')
        self.outline(rectangle(*body))
        self.taken.append(shapely.box(*body))

    def capacitor(self, reference, net, x, y):
        pads = [(net, (x - 0.5, y), (0.55, 0.6)), ("GND", (x + 0.5, y), (0.55, 0.6))]
        self.place(reference, "100n", pads, (x - 1, y - 0.5, x + 1, y + 0.5))

    def line(self, net, points, width):
        self.route(net, points, width)
        self.taken.append(shapely.LineString(points))

    def pair(self, name, legs, points, width, gap):
        """Its pads are 0.5 mm apart at both ends, and it leaves them along x."""
        (x0, y0), *between, (x1, y1) = points
        step, offset = np.sign(x1 - x0), (width + gap) / 2
        centre = shapely.LineString([(x0 + step, y0), *between, (x1 - step, y1)])
        for leg, side in zip(legs, (-1, 1)):
            coupled = centre.offset_curve(side * step * offset, join_style="mitre").coords
            pad, inset = side * 0.25, step * (1 - abs(0.25 - offset))
            ends = (
                [(x0, y0 + pad), (x0 + inset, y0 + pad)],
                [(x1 - inset, y1 + pad), (x1, y1 + pad)],
            )
            self.line(name + leg, [*ends[0], *coupled, *ends[1]], width)

    def stitch(self):
        free = OUTLINE.buffer(-1).difference(shapely.union_all(self.taken).buffer(0.85))
        for x in np.arange(2, 47, 2.0):
            for y in np.arange(1.5, 33, 2.0):
                if free.contains(shapely.Point(x, y)):
                    self.via("GND", (x, y))

    def text(self):
        return super().text().replace('(25 "Edge', '(5 "F.SilkS" user) (25 "Edge')


def drawn_board():
    """Returns a video dongle with HDMI and an SD card. Its USB and its antenna feed are wrong."""
    board, (x, y) = DrawnBoard(), CHIP
    pins = {}  # The chip's nets, by their pads' centres.

    hdmi = []
    for lane, name in enumerate(("D2", "D1", "D0", "CLK")):
        start, end = y - 2.25 + 1.5 * lane, 11.75 + 1.5 * lane
        turn = 30 + 0.9 * lane
        route = [(x + 4.5, start), (turn, start), (turn + start - end, end), (42, end)]
        board.pair(f"/HDMI_{name}_", "PN", route, 0.2, 0.15)
        for net, side in ((f"/HDMI_{name}_P", -0.25), (f"/HDMI_{name}_N", 0.25), ("GND", 0.75)):
            pins[x + 4.5, start + side] = net
            hdmi.append((net, (42, end + side), (1.8, 0.28)))
        board.line("GND", [(42, end + 0.75), (43.6, end + 0.75)], 0.25)
        board.via("GND", (43.6, end + 0.75))
        board.line("GND", [(x + 4.5, start + 0.75), (x + 2.5, start + 0.75)], 0.25)
    hdmi += [("", (42, 17.5 + 0.5 * pin), (1.8, 0.28)) for pin in range(7)]
    hdmi += [("GND", (across, down), (2, 1.4)) for across in (42.5, 46) for down in (9.3, 22.7)]
    board.place("J2", "HDMI_A", hdmi, (40.7, 8.2, 47.6, 23.8))

    board.pair("/USB_D", "+-", [(6, 20.25), (10, 20.25), (14, 16.25), (x - 4.5, 16.25)], 0.17, 0.33)
    pins.update({(x - 4.5, 16): "/USB_D+", (x - 4.5, 16.5): "/USB_D-"})
    usb = ["GND", "VBUS", "", "", "/USB_D+", "/USB_D-", "", "", "VBUS", "GND"]
    pads = [(net, (6, 18 + 0.5 * pin), (1.2, 0.3)) for pin, net in enumerate(usb)]
    pads += [("GND", (across, down), (1.8, 1.1)) for across in (1.8, 5.4) for down in (16.2, 24.3)]
    board.place("J1", "USB_C_Receptacle", pads, (0.4, 15.2, 7, 25.3))

    board.line("/ANT", [(20, y - 4.5), (20, 9), (16, 5), (6, 5)], 0.2)
    pins[20, y - 4.5] = "/ANT"
    pads = [("/ANT", (6, 5), (1, 0.5)), *(("GND", (4.5, down), (2.2, 1)) for down in (3.5, 6.5))]
    board.place("J3", "U.FL", pads, (3, 2.6, 6.9, 7.4))

    card = []
    for pin, name in enumerate(("D1", "D0", "CLK", "CMD", "D3", "D2")):
        start, end, turn = 22 + 0.5 * pin, 25 + 1.1 * pin, 23.9 - 0.25 * pin
        route = [(start, y + 4.5), (start, turn), (end, turn + end - start), (end, 29.5)]
        board.line(f"/SD_{name}", route, 0.3)
        pins[start, y + 4.5] = f"/SD_{name}"
        card.append((f"/SD_{name}", (end, 29.5), (0.6, 1.2)))
    card += [("GND", (across, 31.5), (1.2, 2)) for across in (22.6, 32.9)]
    board.place("J4", "Micro_SD_Card", card, (21.6, 28.5, 33.9, 33.4))

    board.line("/XIN", [(x - 4.5, 19.5), (15.5, 19.5), (13, 22), (13, 24)], 0.15)
    board.line("/XOUT", [(x - 4.5, 20), (16, 20), (15, 21), (15, 24)], 0.15)
    pins.update({(x - 4.5, 19.5): "/XIN", (x - 4.5, 20): "/XOUT"})
    corners = {(13, 24): "/XIN", (15, 24): "/XOUT", (13, 25.6): "GND", (15, 25.6): "GND"}
    pads = [(net, at, (1.2, 1)) for at, net in corners.items()]
    board.place("Y1", "24MHz", pads, (12, 23.1, 16, 26.5))

    for number, (across, down) in enumerate(((23, 10), (25.5, 9.4), (19, 24.4)), 1):
        pin = across - 0.5, y + 4.5 * np.sign(down - y)
        board.capacitor(f"C{number}", f"/VDD{number}", across, down)
        board.line(f"/VDD{number}", [pin, (across - 0.5, down)], 0.25)
        pins[pin] = f"/VDD{number}"

    pads = [("GND", CHIP, (5.5, 5.5))]
    for along in np.arange(-3.5, 4, 0.5):
        for side in (-4.5, 4.5):
            pads.append((pins.get((x + side, y + along), ""), (x + side, y + along), (0.9, 0.28)))
            pads.append((pins.get((x + along, y + side), ""), (x + along, y + side), (0.28, 0.9)))
    board.place("U1", "SoC", pads, (x - 5.3, y - 5.3, x + 5.3, y + 5.3))

    for across, down in np.ndindex(3, 3):
        board.via("GND", (x + 1.8 * (across - 1), y + 1.8 * (down - 1)))

    edge = list(OUTLINE.exterior.coords)[:-1]
    board.outline(edge, "Edge.Cuts")
    board.stitch()
    board.zone("GND", board.layers, outline=edge, clearance=0.35)
    board.project = {"board": {"design_settings": {"rules": {"min_track_width": 0.1}}}}
    board.net_class("50ohm", "/ANT")
    board.net_class("90ohm_diff", "/USB_D+", "/USB_D-")
    board.net_class("100ohm_diff", "/HDMI_*")
    return board
