"""Turns a scanned document into the board model. Unknown and unusable items are skipped."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import Any, TypeVar

import shapely

from ..base import SHORTEST_MM, InputError, Notice
from . import _graphics
from ._fast_parser import LONGEST_TRACK_MM, PlainPads, plain_lines, plain_track
from ._geometry import Geometry, Placement, grown
from ._graphics import LETTERING, lettering_shape
from ._layers import LayerTable
from ._model import Area, Board, Copper, Kind, Part, Terminal, TitleBlock, Track
from ._pads import Padstack, read_pad, read_via, tented_sides
from ._parts import FIELD_HEADS, NOTE_HEADS, notes_of, read_part, read_title_block
from ._project import Project, legacy_project
from ._report_ids import is_report_item, item_id
from ._scanner import Document, Item, Marks
from ._sexpr import Indexed, MalformedError, Node, Quoted, UnusableError, decode
from ._stackup import Stackup, read_stackup
from ._zones import Fill, Zone, estimate_fill, read_fills, read_zone

_Shaped = TypeVar("_Shaped", Copper, Area)

OLDEST_VERSION = 4
NEWEST_VERSION = 20260206
# From this format on, a footprint's zone has its outline in the footprint's own coordinates.
# Its fill stays in the board's.
_LOCAL_ZONES_FROM = 20260616
# Of a footprint's other child lists, only those on copper, mask, the edge (".Cuts") or the margin
# are read.
_FOOTPRINT_PARTS = ("pad", "zone", "clearance", "solder_mask_margin", "transform", "at")
_NEVER_COPPER = ("model", "embedded_files", "attr", "layer")
_SETTINGS = ("version", "layers", "general", "setup", "net", "net_class")
_PLAIN_NET = re.compile(rb'\(net (\d+) "([^"\\]{0,1000})"\)')
_TRACK_START = re.compile(rb"\(start (-?\d+\.?\d*) (-?\d+\.?\d*)\)")
_MOST_ITEMS_IN_WARNING = 3
_UNUSABLE = (UnusableError, shapely.errors.GEOSException)
_TRACKS = ("segment", "arc")
_CACHED = {*_TRACKS, "via", "footprint", "module", "zone", *_graphics.GRAPHICS, *LETTERING}
_WITHOUT_COPPER = (
    *("version", "generator", "generator_version", "host", "paper", "page", "layers", "property"),
    *("image", "generated", "point", "embedded_fonts", "embedded_files"),
)


class ItemCache:
    """A cache of the objects that each item of a board was read into, keyed by the item's text.

    When the board is read again, an unchanged item gives the very same objects, which is how
    `differences` recognises it. The results hold only while the board's `settings` are unchanged.
    """

    def __init__(self) -> None:
        self.settings: list[bytes] = []
        self.results: dict[bytes, list[tuple[int, list[Any]]]] = {}
        self.last: tuple[Document, Project | None, Board] | None = None


def read_board(
    document: Document, project: Project | None = None, cache: ItemCache | None = None
) -> Board:
    """Builds the board model of a document, reusing any unchanged items in `cache`."""
    if cache and cache.last and cache.last[1] == project:
        before, project, board = cache.last  # The cached project has its net classes looked up.
        if before is document:
            return board
    board = _Reader(document).board(project, cache)
    if cache:
        cache.last = document, project, board
    return board


@contextmanager
def reading(document: Document, item: Item) -> Iterator[None]:
    """Turns an error in reading an item into an `InputError` that names its file, line and type."""
    try:
        yield
    except (MalformedError, InputError, shapely.errors.GEOSException) as error:
        raise document.error(item.start, f"{item.head}: {error}") from error


def format_version(document: Document) -> int:
    """Returns the board file's format version, such as 20240108, and rejects one too old."""
    item = document.first("version")
    if item is None:
        raise document.error(0, "the board has no (version ...)")
    with reading(document, item):
        text = "".join(document.parse(item).atoms)
        if not re.fullmatch(r"[0-9]{1,12}", text) or int(text) < OLDEST_VERSION:
            raise MalformedError(f"cannot read format {text[:20]!r}; save it with KiCad 5 or later")
    return int(text)


def grouped_ids(document: Document) -> set[str]:
    """Returns the ids of the members of all groups and tuning patterns."""
    member_ids = set()
    for item in document.items:
        if item.head in ("group", "generated"):
            with reading(document, item):
                member_ids.update(document.parse(item).get("members").atoms)
    return member_ids


class _Reader:
    """Reads a document's items one by one, and collects them into a `Board`."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.version = format_version(document)
        self.net_names: dict[str, str] = {}
        self.tracks: list[Track] = []
        self.padstacks: list[Padstack] = []
        self.zones: list[Zone] = []
        self.copper: list[Copper] = []
        self.openings: list[Area] = []
        self.copper_text: list[Area] = []
        self.edges: list[Geometry] = []
        self.margins: list[Geometry] = []
        self.net_classes: list[Node] = []
        self.locked_ids: set[str] = set()
        self.warnings: list[Notice] = []
        self.parts: list[Part] = []
        self.notes: list[str] = []
        self.title_block = TitleBlock()
        self.skipped: Counter[str] = Counter()
        self.unusable: dict[Item, str] = {}
        self.variants: tuple[str, ...] = ()
        self.lines: dict[Item, Copper] = {}
        self.thickness = 1.6
        self.setup = Node()
        self.tented = True, True
        self.stackup: Stackup | None = None
        table = document.first("layers")
        if table is None:
            raise document.error(0, "the board has no (layers ...) table")
        with reading(document, table):
            self.table = LayerTable(document.parse(table))
        self.plain = PlainPads(document, self.table, self.net_names)

    @cached_property
    def on_copper(self) -> Marks:
        """A mask of the items' child lists that name a copper layer."""
        renamed = [n for n in self.table.copper_names_in_file() if not n.endswith(".Cu")]
        return self.document.children_containing(word.encode() for word in (".Cu", *renamed))

    @cached_property
    def wanted(self) -> Marks:
        """A mask of the child lists that may matter to a footprint's geometry."""
        named = self.on_copper | self.document.children_containing([b".Mask", b"Margin"])
        return named | self.document.parts_headed(_FOOTPRINT_PARTS)

    @cached_property
    def fields(self) -> Marks:
        """A mask of the child lists that may be a footprint's fields."""
        return self.document.parts_headed(FIELD_HEADS)

    def board(self, project: Project | None, cache: ItemCache | None) -> Board:
        """Reads the whole document, and returns the board with any warnings about it."""
        self._read_items(cache)
        if self.net_classes:
            project = legacy_project(self.net_classes, self.setup, project)
        if self.version > NEWEST_VERSION:
            kinds = ", ".join(f"{n} {head[:30]}" for head, n in self.skipped.most_common(8))
            skipped = f"these unknown items are skipped: {kinds}" if kinds else "no item is unknown"
            message = f"format {self.version} is newer than KiCad 10's; {skipped}"
            self.warnings.append(Notice("newer-format", message))
        if self.unusable:
            self.warnings.append(_skipped_items_warning(self.document, self.unusable))
        self._place_padstacks()
        project = project or Project()
        self._place_zones(project)
        tracks = tuple(self._tracks_with_unique_ids())
        drawn = (item for item in self.document.items if item.head in _TRACKS)
        spans = (item[1:] for item in drawn if item not in self.unusable)
        return Board(
            name=self.document.name,
            version=self.version,
            thickness=self.thickness,
            copper_layers=self.table.copper,
            enabled_layers=tuple(self.table.enabled),
            layer_aliases=self.table.aliases,
            stackup=self.stackup,
            project=project,
            tracks=tracks,
            spans=dict(zip((track.uuid for track in tracks), spans)),
            copper=_with_area(self.copper),
            terminals=tuple(padstack.terminal for padstack in self.padstacks),
            mask_openings=_with_area(self.openings),
            track_keepouts=self._keepouts("tracks"),
            via_keepouts=self._keepouts("vias"),
            pour_keepouts=self._keepouts("copperpour"),
            copper_text=tuple(area for area in self.copper_text if not area.shape.is_empty),
            edges=tuple(self.edges),
            margins=tuple(self.margins),
            warnings=tuple(self.warnings),
            parts=tuple(self.parts),
            notes=tuple(self.notes),
            title_block=self.title_block,
            variants=self.variants,
        )

    def _keepouts(self, forbidden: str) -> tuple[Area, ...]:
        return tuple(
            Area(z.outline, z.layers) for z in self.zones if forbidden in (z.forbids or ())
        )

    def _read_items(self, cache: ItemCache | None) -> None:
        """Reads the board's settings and then all other items, from the cache where possible."""
        document = self.document
        outputs: list[list[Any]] = [
            *(self.padstacks, self.zones, self.copper, self.openings, self.copper_text),
            *(self.edges, self.margins, self.parts, self.notes, self.tracks),
        ]
        settings = [document.text[i.start : i.end] for i in document.items if i.head in _SETTINGS]
        cached = cache.results if cache and cache.settings == settings else {}
        for item in (item for item in document.items if item.head in _SETTINGS):
            with reading(document, item):
                self._read_or_skip(item)
        items = [item for item in document.items if item.head not in _SETTINGS]

        def unread(head: str) -> Iterator[Item]:
            of_type = (item for item in items if item.head == head)
            return (item for item in of_type if document.text[item.start : item.end] not in cached)

        self.plain.look_ahead(unread("via"))
        self.lines = plain_lines(document, unread("gr_line"), self.table, self.net_names)
        results = {}
        try:
            for item in items:
                if not (cache and item.head in _CACHED and self.version <= NEWEST_VERSION):
                    self._read_or_skip(item)
                    continue
                text = document.text[item.start : item.end]
                if text in cached:
                    results[text] = cached[text]
                    for index, objects in cached[text]:
                        outputs[index] += objects
                else:
                    lengths, unusable_count = list(map(len, outputs)), len(self.unusable)
                    self._read_or_skip(item)
                    # An unusable item is not cached, so that it gives its warning every time.
                    if len(self.unusable) == unusable_count:
                        added = (output[count:] for output, count in zip(outputs, lengths))
                        results[text] = [entry for entry in enumerate(added) if entry[1]]
        except Exception:
            with reading(document, item):
                raise
        if cache:
            cache.settings, cache.results = settings, results

    def _read_or_skip(self, item: Item) -> None:
        try:
            self._read_item(item)
        except _UNUSABLE as error:
            self.unusable[item] = str(error)

    def _read_item(self, item: Item) -> None:
        """Reads one top-level item, according to its type."""
        head, parse = item.head, self.document.parse
        if head in _TRACKS:
            plain = plain_track(self.document, item, self.table, self.net_names)
            self.tracks.append(plain or self._track(parse(item), item))
        elif head == "via":
            self._read_via(item)
        elif head in ("footprint", "module"):
            self._read_footprint(item)
        elif head == "zone":
            parts = self.document.parts(item)
            fills = read_fills(self.document, [p for p in parts if p.head == "filled_polygon"])
            self._add_zone(Node(parse(p) for p in parts if p.head != "filled_polygon"), fills)
        elif item in self.lines:
            self.copper.append(self.lines[item])
        elif head in _graphics.GRAPHICS:
            self._read_graphic(parse(item), Placement())
        elif head == "title_block":
            self.title_block, comments = read_title_block(parse(item))
            self.notes += comments
        elif head in LETTERING:
            drawn = (part for part in self.document.parts(item) if part.head == "render_cache")
            is_copper = self.document.marked_parts(item, self.on_copper)
            node = parse(item, without=None if is_copper else next(drawn, None))
            if head in NOTE_HEADS and not is_report_item(node):
                self.notes += notes_of(node)
            self._read_lettering(node, Placement())
        elif head == "net":
            plain_net = _PLAIN_NET.fullmatch(self.document.text, item.start, item.end)
            atoms = list(map(decode, plain_net.groups())) if plain_net else parse(item).atoms
            if len(atoms) >= 2:
                self.net_names[atoms[0]] = str(atoms[1])
        elif head == "net_class":
            self.net_classes.append(parse(item))
            legacy_project(self.net_classes[-1:], self.setup, None)
        elif head == "group":
            node = parse(item)
            if node.flag("locked"):
                self.locked_ids.update(node.get("members").atoms)
        elif head == "variants":
            self.variants = tuple(str(entry.text("name")) for entry in parse(item).all("variant"))
        elif head == "general":
            thickness = parse(item).number("thickness", self.thickness)
            if thickness <= 0:
                raise UnusableError("the board's thickness is not positive")
            self.thickness = thickness
        elif head == "setup":
            self.setup = parse(item)
            is_open = self.setup.get("pcbplotparams").flag("viasonmask")
            self.tented = tented_sides(self.setup, (not is_open, not is_open), self.version)
            try:
                self.stackup = read_stackup(self.setup.get("stackup"), self.table, self.warnings)
            except (MalformedError, InputError) as error:
                self.warnings.append(Notice("stackup-unusable", f"{error}, so it is not used"))
        elif head not in _WITHOUT_COPPER:
            self.skipped[head] += 1

    def _net(self, node: Node) -> str:
        """Returns the name of an item's net, whether the file gives it by name or by number."""
        atoms = node.get("net").atoms
        if not atoms:
            return ""
        if len(atoms) > 1 or isinstance(atoms[0], Quoted) or not atoms[0].isdigit():
            return str(atoms[-1])
        unnamed = "" if atoms[0] == "0" else node.text("net_name", f"net {atoms[0]}")
        return self.net_names.get(atoms[0], str(unnamed))

    def _mask_margin(self, node: Node, inherited: float | None = None) -> float:
        if inherited is None:
            inherited = self.setup.number("pad_to_mask_clearance", 0.0)
        return node.number("solder_mask_margin", inherited)

    def _track(self, node: Node, item: Item) -> Track:
        """Reads a parsed track segment or arc, and records its solder mask opening if any."""
        layers = self.table.copper_of(node)
        if not layers:
            named = " ".join(self.table.of(node))[:40]
            raise UnusableError(f"on layer '{named}', which is not copper of this board")
        width = node.number("width")
        if width < SHORTEST_MM:
            raise UnusableError(f"width {width:g} is not a physical value")
        opened = layers[0] in self.table.unmasked_by(node)
        track = Track(
            str(item_id(node)),
            self._net(node),
            layers[0],
            width,
            node.point("start"),
            node.point("end"),
            node.point("mid") if item.head == "arc" else None,
            node.flag("locked") or _locked_by_status(node.text("status")),
            self._mask_margin(node) if opened else None,
        )
        if track.length > LONGEST_TRACK_MM:
            raise UnusableError(f"{track.length:.3g} mm long, which is not a physical value")
        if track.mask_margin is not None and width / 2 + track.mask_margin > 0:
            opening = grown(track.centre_line(), width / 2 + track.mask_margin)
            self.openings.append(Area(opening, layers[:1]))
        return track

    def _read_via(self, item: Item) -> None:
        """Reads a via, and records a solder mask opening on each side that is not tented."""
        if plain := self.plain.via(item):
            via, node = plain
        else:
            node = Indexed(self.document.parse(item))
            via = read_via(node, self._net(node), self.table)
        self.padstacks.append(via)
        for side, is_tented in zip(("F.Cu", "B.Cu"), tented_sides(node, self.tented, self.version)):
            for ring, layers in () if is_tented else via.rings:
                if side in layers:
                    self.openings.append(Area(grown(ring, self._mask_margin(node)), (side,)))

    def _read_footprint(self, item: Item) -> None:
        """Reads a footprint's pads, zones, graphics and text, and records it as a part."""
        document = self.document
        lettered = document.marked_parts(item, self.on_copper)
        wanted = [
            part
            for part in document.marked_parts(item, self.wanted)
            if part.head not in _NEVER_COPPER and (part.head not in LETTERING or part in lettered)
        ]
        nodes = {part: document.parse(part) for part in wanted if part.head != "pad"}
        parts = Node(nodes.values())
        place = _placement(parts)
        margin = self._mask_margin(parts)
        clearance = parts.number("clearance", 0.0)
        pads = []
        for part in wanted:
            try:
                if part in nodes:
                    self._read_in_footprint(nodes[part], place)
                else:
                    pads.append(self._read_pad(part, place, clearance, margin))
            except _UNUSABLE as error:
                self.unusable[part] = str(error)
        if pads:
            self.parts.append(read_part(document, item, self.fields, pads))

    def _read_in_footprint(self, node: Node, place: Placement) -> None:
        """Reads a zone, graphic or text that belongs to a footprint."""
        if node.head == "zone":
            self._add_zone(node, [Fill.of(fill) for fill in node.all("filled_polygon")])
            if self.version >= _LOCAL_ZONES_FROM:
                zone = self.zones[-1]
                self.zones[-1] = zone._replace(outline=place.shape(zone.outline))
        elif node.head in _graphics.GRAPHICS:
            self._read_graphic(node, place)
        elif node.head in LETTERING:
            self._read_lettering(node, place)
        elif node.head.startswith("fp_"):
            self.skipped[node.head] += 1

    def _read_pad(self, item: Item, place: Placement, clearance: float, margin: float) -> Terminal:
        """Reads a pad and its solder mask opening; the other arguments are its footprint's."""
        if plain := self.plain.pad(item, place, clearance):
            pad, node = plain
        else:
            node = Indexed(self.document.parse(item))
            pad = read_pad(node, self._net(node), self.table, place, clearance)
        self.padstacks.append(pad)
        if unmasked := self.table.unmasked_by(node):
            opening = grown(pad.terminal.shape, self._mask_margin(node, margin))
            self.openings.append(Area(opening, unmasked))
        return pad.terminal

    def _read_graphic(self, node: Node, place: Placement) -> None:
        """Records a graphic as copper, a mask opening, board outline or margin, by its layer."""
        layers, unmasked = self.table.copper_of(node), self.table.unmasked_by(node)
        if layers or unmasked:
            shape = place.shape(_graphics.area(node))
            hatch = () if shape.is_empty else _graphics.hatch(node, place)
            self.copper.append(Copper(shape, layers, self._net(node), Kind.GRAPHIC, hatch=hatch))
            if unmasked:
                margin = self._mask_margin(node) if layers else 0.0
                self.openings.append(Area(grown(shape, margin), unmasked))
        elif "Edge.Cuts" in self.table.of(node):
            self.edges.append(place.shape(_graphics.outline(node)))
        elif "Margin" in self.table.of(node):
            # Unlike the board outline, a margin line counts with its stroke width.
            self.margins += [
                place.shape(_graphics.outline(node)),
                place.shape(_graphics.area(node)),
            ]

    def _read_lettering(self, node: Node, place: Placement) -> None:
        if layers := self.table.copper_of(node):
            self.copper_text.append(Area(lettering_shape(node, place), layers))

    def _add_zone(self, node: Node, fills: list[Fill]) -> None:
        self.zones.append(read_zone(node, fills, self._net(node), self.table, self.version))

    def _place_padstacks(self) -> None:
        """Adds the copper of all pads and vias, without the annular rings that KiCad removes."""
        tracks_on: dict[tuple[str, str], list[Track]] = defaultdict(list)
        for track in self.tracks:
            tracks_on[track.net, track.layer].append(track)
        routed: dict[tuple[str, str], Geometry] = {}

        def is_reached(terminal: Terminal, layer: str) -> bool:
            key = terminal.net, layer
            if key not in routed:
                routed[key] = shapely.MultiLineString([t.polyline for t in tracks_on.get(key, ())])
                shapely.prepare(routed[key])
            return bool(shapely.intersects(routed[key], terminal.shape))

        for terminal, rings, optional, clearance in self.padstacks:
            net, kind, hole = terminal.net, terminal.kind, terminal.hole
            if not optional:
                self.copper += [Copper(shape, on, net, kind, clearance) for shape, on in rings]
                continue
            reached = {layer for layer in optional if is_reached(terminal, layer)}
            for shape, layers in rings:
                always = tuple(layer for layer in layers if layer not in optional)
                in_use = tuple(layer for layer in layers if layer in reached)
                self.copper.append(Copper(shape, always, net, kind, clearance))
                if in_use:
                    self.copper.append(Copper(shape, in_use, net, kind, clearance, must_touch=hole))
            if rings and optional - reached:
                self.copper.append(Copper(hole, tuple(sorted(optional - reached)), net, kind))

    def _place_zones(self, project: Project) -> None:
        """Adds the copper of all zones. An unfilled zone is estimated, with a warning."""
        unfilled = []
        for zone in self.zones:
            if zone.forbids is not None:
                continue
            if zone.unmasks:
                self.openings.append(Area(zone.outline, zone.unmasks))
            for net, areas in ((zone.net, zone.fills), ("", zone.islands)):
                self.copper += [zone.copper(area, net) for area in areas]
            if zone.layers and not zone.is_filled and zone.kind is Kind.ZONE:
                unfilled.append(zone)
        filled = [zone for zone in self.zones if zone.is_filled and zone.layers and zone.net]
        if filled and not any(zone.fills or zone.islands for zone in filled):
            message = "every zone is filled to nothing; if that is stale, fill them in KiCad (B)"
            self.warnings.append(Notice("empty-zones", message))
        drawn = tuple(self.copper)
        for zone in unfilled:
            self.copper += estimate_fill(zone, self.zones, drawn, self.tracks, project)
        if unfilled:
            names = sorted({f"{z.net or 'no net'} on {', '.join(z.layers)}" for z in unfilled})
            listed = "; ".join(names[:4]) + ("; ..." if len(names) > 4 else "")
            message = (
                f"{len(unfilled)} unfilled zone(s) taken by their outlines ({listed}); "
                "fill all zones in KiCad (B) for the real copper"
            )
            self.warnings.append(Notice("unfilled-zone", message))

    def _tracks_with_unique_ids(self) -> Iterator[Track]:
        """Yields the tracks, each with a unique id, and locked if its group is.

        KiCad 5's time stamps, which serve as ids, can repeat or be absent.
        """
        uses = Counter(track.uuid for track in self.tracks)
        for index, track in enumerate(self.tracks):
            if track.uuid in self.locked_ids:
                track = replace(track, locked=True)
            unique = track.uuid and uses[track.uuid] == 1 and not track.uuid.startswith("track-")
            yield track if unique else replace(track, uuid=f"track-{index + 1}")


def _skipped_items_warning(document: Document, causes: Mapping[Item, str]) -> Notice:
    """Returns the warning that names the first few unusable items."""

    def described(item: Item) -> str:
        start = _TRACK_START.search(document.text, item.start, item.end)
        place = f" at ({float(start[1]):g}, {float(start[2]):g})" if start else ""
        return f"line {document.line_of(item.start)}: {item.head}{place}: {causes[item]}"

    named = "; ".join(map(described, islice(causes, _MOST_ITEMS_IN_WARNING)))
    more = "; ..." * (len(causes) > _MOST_ITEMS_IN_WARNING)
    return Notice("item-skipped", f"{len(causes)} unusable item(s) skipped ({named}{more})")


def _with_area(items: Sequence[_Shaped]) -> tuple[_Shaped, ...]:
    """Returns the items that have a non-zero area and are on at least one layer."""
    areas = shapely.area([item.shape for item in items]).tolist()
    return tuple(item for item, area in zip(items, areas) if area > 0 and item.layers)


def _placement(footprint: Node) -> Placement:
    """Returns a footprint's position, rotation and scale."""
    transform = footprint.get("transform")
    if transform:
        return Placement(
            transform.point("translate") if transform.get("translate") else (0.0, 0.0),
            transform.number("rotate", 0.0),
            transform.point("scale") if transform.get("scale") else (1.0, 1.0),
        )
    at = footprint.get("at")
    return Placement(at.xy(), footprint.angle()) if at else Placement()


def _locked_by_status(status: str) -> bool:
    """Tells whether the lock bit is set in a KiCad 5 track's hexadecimal `status` flags."""
    return bool(re.fullmatch(r"[0-9A-Fa-f]{1,8}", status) and int(status, 16) & 0x40000)
