"""Loads `interfaces.yaml`: what each interface asks of its lines, and how it is recognised."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from ..base import InputError, nearest_hint

# For a signal whose interface is not known.
DEFAULT_RISE_PS = 100.0
DEFAULT_SKEW_PS = 5.0
# For resets, enables and the like, which switch now and then.
STATIC_RISE_PS = 2000.0
# For a neighbour of which nothing is known: a logic pin at a usual drive strength (estimate).
LOGIC_RISE_PS = 1000.0
# A step's 10-90% rise time, times the bandwidth that it fills.
RISE_BANDWIDTH = 0.35


class Interface(NamedTuple):
    """A signalling standard, such as USB 2, with its impedances, rise time and skew limit.

    It is one entry of `interfaces.yaml`, whose opening comment explains each field and its unit.
    """

    name: str
    label: str
    tolerance: float
    rise_time: float
    skew: float
    frequency: float
    source: str
    single: tuple[float, ...] = ()
    differential: tuple[float, ...] = ()
    aliases: tuple[str, ...] = ()
    family: str = ""
    family_label: str = ""
    multi_drop: bool = False
    bus_skew: float | None = None
    bus_skew_bits: float | None = None
    in_names: str = ""
    lane_words: str = ""
    in_connectors: str = ""
    connectors_last: bool = False
    in_chips: str = ""
    limiting_chips: tuple[str, ...] = ()

    def ohms(self, paired: bool) -> tuple[float, ...]:
        """Returns the impedances in use for a pair or for a single line, the usual one first."""
        return self.differential if paired else self.single


def _load() -> tuple[Interface, ...]:
    text = Path(__file__).with_name("interfaces.yaml").read_bytes()
    entries: dict[str, dict[str, Any]] = yaml.load(
        text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    )
    return tuple(
        Interface(name, **{k: tuple(v) if isinstance(v, list) else v for k, v in fields.items()})  # type: ignore[arg-type]
        for name, fields in entries.items()
    )


def _plain(name: str) -> str:
    """Returns a name in lower case, without spaces, underscores, dots or hyphens."""
    return re.sub(r"[\s_.-]", "", name.casefold())


INTERFACES = _load()
_BY_NAME = {_plain(name): entry for entry in INTERFACES for name in (entry.name, *entry.aliases)}

# The interfaces for which recognition has rules of its own, beyond the patterns in the file.
USB2, USB3 = _BY_NAME["usb2"], _BY_NAME["usb3"]
PCIE, PCIE_CLOCK = _BY_NAME["pcie"], _BY_NAME["pcieclock"]
DISPLAYPORT, DISPLAYPORT_AUX = _BY_NAME["displayport"], _BY_NAME["displayportaux"]
ETHERNET, ETHERNET_T1 = _BY_NAME["ethernet"], _BY_NAME["ethernett1"]
DDR3, DDR4 = _BY_NAME["ddr3"], _BY_NAME["ddr4"]
SATA, SERDES, LVDS, MIPI = (_BY_NAME[name] for name in ("sata", "serdes", "lvds", "mipi"))
USB_FULL_SPEED, SGMII = _BY_NAME["usbfullspeed"], _BY_NAME["sgmii"]
RGMII, SD, SD_UHS, EMMC = (_BY_NAME[name] for name in ("rgmii", "sd", "sduhs", "emmc"))
CAN, HDMI, RF = (_BY_NAME[name] for name in ("can", "hdmi", "rf"))


def known_interface(name: str) -> Interface | None:
    """Returns the interface with this name or alias, whatever its case and punctuation."""
    return _BY_NAME.get(_plain(name))


def interface_named(name: str, where: str) -> Interface:
    """Returns the interface with this name, or raises an error that starts with `where`."""
    interface = known_interface(name)
    if interface is None:
        hint = nearest_hint(name, (entry.name for entry in INTERFACES))
        raise InputError(f"{where}: unknown interface '{name}'{hint}")
    return interface


def family_of(interface: Interface | None) -> Interface | None:
    """Returns the interface that a fab note would name for this one, such as USB 2 for USB 3."""
    return known_interface(interface.family) if interface and interface.family else interface
