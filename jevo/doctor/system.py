"""What this machine offers, and why JAX does not use a card that is there."""

import contextlib
import importlib.metadata
import os
import subprocess
from pathlib import Path

import jax

from jevo.core import forms
from jevo.machine import cores
from jevo.results.versions import versions

_PCI_DEVICES = Path("/sys/bus/pci/devices")
_NVIDIA, _DISPLAY_CLASS = "0x10de", "0x03"


def description() -> list[str]:
    """Name the versions and the devices, a line for each."""
    software = {name: v for name, v in versions().items() if name not in ("backend", "device")}
    listed = ", ".join(f"{name} {version}" for name, version in (software | _plugins()).items())
    devices = ", ".join(f"{each} ({each.device_kind})" for each in forms.local_devices())
    return [f"Versions: {listed}", f"Devices: {devices}", f"CPU cores: {cores()}"]


def unused_card() -> str | None:
    """Say why JAX runs on the CPU although an NVIDIA card is there; None if that is not so."""
    if forms.local_devices()[0].platform != "cpu":
        return None
    if cards := _cards_of_driver():
        return f"JAX does not use {cards[0]}: {_obstacle()}"
    if _card_on_bus():
        return (
            "An NVIDIA card is there, but nvidia-smi does not list it: install or restart its "
            "driver, or give this container the card."
        )
    return None


def _obstacle() -> str:
    if not _plugins():
        return 'its CUDA plugin is not installed. Install it with `pip install "jax[cuda12]"`.'
    if os.environ.get("JAX_PLATFORMS", "").startswith("cpu"):
        return "JAX_PLATFORMS asks for the CPU. Unset it."
    if os.environ.get("CUDA_VISIBLE_DEVICES") in ("", "-1"):
        return "CUDA_VISIBLE_DEVICES hides it. Unset it."
    try:
        jax.devices("cuda")
    except RuntimeError as error:
        return f"{error} The plugin must have the version of jaxlib, and suit the driver."
    return "JAX's default device is set to the CPU."


def _plugins() -> dict[str, str]:
    found = ((each.name or "", each.version) for each in importlib.metadata.distributions())
    return {name: v for name, v in found if name.replace("_", "-").startswith("jax-cuda")}


def _cards_of_driver() -> list[str]:
    try:
        listed = subprocess.run(["nvidia-smi", "-L"], capture_output=True, text=True, timeout=20)
    except (OSError, subprocess.TimeoutExpired):
        return []
    # A card's UUID has no place in a report.
    lines = listed.stdout.splitlines()
    return [line.partition(" (UUID")[0] for line in lines if line.startswith("GPU ")]


def _card_on_bus() -> bool:
    for device in _PCI_DEVICES.glob("*"):
        with contextlib.suppress(OSError):
            vendor, kind = ((device / name).read_text() for name in ("vendor", "class"))
            if vendor.startswith(_NVIDIA) and kind.startswith(_DISPLAY_CLASS):
                return True
    return False
