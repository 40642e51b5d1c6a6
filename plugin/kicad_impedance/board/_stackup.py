"""Defines a board's stackup, and reads it from the board file or assumes KiCad's default."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from kiutils.items.brditems import StackupLayer, StackupSubLayer

from ..base import InputError, Notice, units
from ._layers import LayerTable, copper_names
from ._sexpr import MalformedError, Node

LayerKind = Literal["mask", "copper", "core", "prepreg", "dielectric"]

DEFAULT_COPPER_MM = 0.035
DEFAULT_ER = 4.5
DEFAULT_MASK_MM = 0.01
DEFAULT_MASK_ER = 3.3
# Assumed where none is given: KiCad's FR4, a typical mask, and a standard foil's RMS roughness.
DEFAULT_LOSS_TANGENT = 0.02
DEFAULT_MASK_LOSS_TANGENT = 0.025
DEFAULT_ROUGHNESS_MM = 0.001


@dataclass(frozen=True)
class Layer:
    """One copper, dielectric or solder mask layer of a stackup. Lengths are in mm.

    `er` is the relative permittivity. `etch` is how much narrower a trace is at its top than at its
    base. `on_copper` is a solder mask's thickness over copper. `assumed` names the figures that
    have no source.

    `given_loss` is the RMS roughness of copper, or the loss tangent of any other layer.
    `is_loss_guessed` is set if that figure is given but has no source.
    """

    name: str
    kind: LayerKind
    thickness: float
    er: float | None = None
    material: str = ""
    etch: float = 0.0
    on_copper: float | None = None
    assumed: tuple[str, ...] = ()
    given_loss: float | None = None
    is_loss_guessed: bool = False

    @property
    def loss_name(self) -> str:
        return "roughness" if self.kind == "copper" else "loss_tangent"

    @property
    def loss(self) -> float:
        """The roughness in mm (copper) or the loss tangent (others), as given or by default."""
        defaults = {"copper": DEFAULT_ROUGHNESS_MM, "mask": DEFAULT_MASK_LOSS_TANGENT}
        given = self.given_loss
        return defaults.get(self.kind, DEFAULT_LOSS_TANGENT) if given is None else given

    @property
    def is_loss_assumed(self) -> bool:
        return self.given_loss is None or self.is_loss_guessed

    @property
    def is_dielectric(self) -> bool:
        return self.kind not in ("mask", "copper")


@dataclass(frozen=True)
class Stackup:
    """The layers of a board from top to bottom, with each dielectric sub-layer listed separately.

    `origin` and `date` say where the figures come from, and `doubt` is a warning about their
    reliability. `finish` is the surface finish on copper that has no solder mask.

    A `source` of "named" or "inferred" is a preset that the board names or that its widths fit.
    "default" is an assumption: KiCad's default or, if it has a name, the likeliest preset.
    """

    layers: tuple[Layer, ...]
    source: Literal["board", "default", "preset", "file", "named", "inferred"]
    name: str = ""
    origin: str = ""
    date: str = ""
    finish: str = ""
    doubt: str = ""

    @property
    def is_assumed(self) -> bool:
        """Whether nothing on the board or in the settings speaks for this stackup."""
        return self.source == "default"

    @property
    def has_enig(self) -> bool:
        return has_nickel(self.finish)

    @cached_property
    def copper(self) -> tuple[Layer, ...]:
        return tuple(layer for layer in self.layers if layer.kind == "copper")

    @cached_property
    def copper_names(self) -> tuple[str, ...]:
        return tuple(layer.name for layer in self.copper)

    @property
    def thickness(self) -> float:
        return sum(layer.thickness for layer in self.layers)

    @property
    def label(self) -> str:
        """The name by which messages refer to the stackup."""
        return self.name or {"board": "the board's own"}.get(
            self.source, "KiCad's default, assumed"
        )


def has_nickel(finish: str) -> bool:
    """Tells whether a surface finish, such as ENIG, has a nickel layer.

    The nickel under gold is what adds loss; tin, silver and OSP are treated as bare copper.
    """
    return bool(re.search(r"(?i)eni[gp]|enep|gold|nickel|\bni\b", finish))


def with_losses(
    stackup: Stackup,
    loss_tangent: float | None = None,
    roughness: float | None = None,
    finish: str | None = None,
) -> Stackup:
    """Returns the stackup with its loss tangent, copper roughness (mm) or finish overridden.

    A loss tangent applies to every dielectric layer, and a roughness to every copper layer.
    """

    def changed(layer: Layer) -> Layer:
        given = (
            loss_tangent if layer.is_dielectric else roughness if layer.kind == "copper" else None
        )
        return layer if given is None else replace(layer, given_loss=given, is_loss_guessed=False)

    if (loss_tangent, roughness, finish) == (None, None, None):
        return stackup
    finish = stackup.finish if finish is None else finish
    return replace(stackup, layers=tuple(map(changed, stackup.layers)), finish=finish)


def default_stackup(copper_count: int, thickness: float) -> Stackup:
    """Returns the stackup that KiCad assumes for a board with none: equally thick dielectrics."""
    dielectric_mm = thickness - copper_count * DEFAULT_COPPER_MM - 2 * DEFAULT_MASK_MM
    height = units.length(
        round(dielectric_mm / (copper_count - 1), 6), "the default dielectric's thickness"
    )
    assumed = ("thickness", "er")
    layers = [Layer("F.Mask", "mask", DEFAULT_MASK_MM, DEFAULT_MASK_ER, assumed=assumed)]
    for index, name in enumerate(copper_names(copper_count)):
        if index:
            kind: LayerKind = "core" if index % 2 else "prepreg"
            layers.append(
                Layer(f"dielectric {index}", kind, height, DEFAULT_ER, "FR4", assumed=assumed)
            )
        layers.append(Layer(name, "copper", DEFAULT_COPPER_MM, assumed=("thickness",)))
    layers.append(Layer("B.Mask", "mask", DEFAULT_MASK_MM, DEFAULT_MASK_ER, assumed=assumed))
    return Stackup(tuple(layers), "default")


def read_stackup(block: Node, table: LayerTable, warnings: list[Notice]) -> Stackup | None:
    """Reads a board's `(stackup ...)` block, or returns None if it has no layers."""
    layers: list[Layer] = []
    names_read = set()
    for entry in block.all("layer"):
        decoded = _as_kiutils_layer(entry)
        name, kind = table.canonical(decoded.name), decoded.type.lower()
        if name in names_read and not name.startswith("dielectric"):
            message = "the stackup block holds a second stack; like KiCad, this uses the first"
            warnings.append(Notice("stackup-repeated", message))
            break
        names_read.add(name)
        if name in ("F.Mask", "B.Mask"):
            layers.append(_read_layer(decoded, name, "mask"))
        elif kind == "copper" or name.endswith(".Cu"):
            layers.append(_read_layer(decoded, name, "copper"))
        elif kind in ("core", "prepreg") or name.startswith("dielectric"):
            kinds: dict[str, LayerKind] = {"core": "core", "prepreg": "prepreg"}
            plies = (decoded, *decoded.subLayers)
            sublayers = [
                _read_layer(ply, name, kinds.get(kind, "dielectric"), len(plies) > 1)
                for ply in plies
            ]
            layers += [layer for layer in sublayers if layer.thickness]
    if not layers:
        return None
    for upper, lower in zip(layers, layers[1:]):
        if upper.kind == lower.kind == "copper":
            raise MalformedError(f"stackup: no dielectric between {upper.name} and {lower.name}")
    finish = str(block.text("copper_finish"))
    return Stackup(
        tuple(layers), "board", finish="" if finish in ("None", "Not specified") else finish
    )


def _as_kiutils_layer(entry: Node) -> StackupLayer:
    """Decodes one `(layer ...)` of the stackup with kiutils.

    kiutils needs plain lists that each have a value. It would invent a thickness for a sub-layer
    that has none, so each is first given a thickness of None.
    """
    plain: list[object] = ["layer", str((entry.atoms or [""])[0])]
    for part in entry[2:]:
        if part == "addsublayer":
            plain += [part, ["thickness", None]]
        elif isinstance(part, Node) and part.head and part[1:] and isinstance(part[1], str):
            plain.append([part.head, str(part[1])])
    return StackupLayer.from_sexpr(plain)


def _read_layer(
    ply: StackupLayer | StackupSubLayer, name: str, kind: LayerKind, is_ply: bool = False
) -> Layer:
    """Converts a kiutils layer or sub-layer to a `Layer`, noting which figures are assumed."""
    default_mm = {"mask": DEFAULT_MASK_MM, "copper": DEFAULT_COPPER_MM}.get(kind)
    assumed: tuple[str, ...] = ("thickness",) if ply.thickness is None else ()
    what = f"stackup: {name}"
    if assumed and default_mm is None:
        raise MalformedError(f"{what} has no thickness")
    stated = default_mm if assumed else ply.thickness
    thickness = units.length(stated, f"{what}: thickness", zero=is_ply or default_mm is not None)
    if kind == "copper":
        return Layer(name, kind, thickness, assumed=assumed)
    if ply.epsilonR is None:
        er, assumed = DEFAULT_MASK_ER if kind == "mask" else DEFAULT_ER, (*assumed, "er")
    else:
        er = units.permittivity(ply.epsilonR, f"{what}: epsilon_r")
    layer = Layer(name, kind, thickness, er, ply.material or "", assumed=assumed)
    # An invalid loss tangent must not stop an audit. For a mask, 0 is KiCad's "not set".
    with suppress(InputError):
        tangent = units.loss_tangent(ply.lossTangent, what)
        return replace(layer, given_loss=tangent) if tangent or kind != "mask" else layer
    return layer
