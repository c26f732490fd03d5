"""The processors that this process may compute on."""

import math
from contextlib import AbstractContextManager
from functools import cache
from typing import Any

import jax

from hpdry.compilation import limits
from hpdry.errors import InputError


def by_name() -> dict[str, Any]:
    """All devices by the names that choose them, such as "gpu:0". The fastest kind comes first."""
    every = dict.fromkeys([*jax.local_devices(), *_cpus()])
    kinds = [device.platform for device in every]
    return {f"{kinds[i]}:{kinds[:i].count(kinds[i])}": device for i, device in enumerate(every)}


def host() -> Any:
    """Where single runs are solved: the CPU, since one design cannot fill an accelerator.

    A user asks for another device by `jax.default_device`, or by leaving the CPU out of
    JAX_PLATFORMS.
    """
    asked = jax.config.jax_default_device is not None  # type: ignore[attr-defined]
    return default() if asked or not _cpus() else _cpus()[0]


def on_host() -> AbstractContextManager[None]:
    """A context in which arithmetic outside of any program is done on the `host`."""
    return jax.default_device(host())


def default() -> Any:
    """Where JAX computes unless it is told otherwise."""
    asked = jax.config.jax_default_device  # type: ignore[attr-defined]
    return jax.local_devices(backend=asked)[0] if isinstance(asked, str | None) else asked


def is_accelerator(device: Any) -> bool:
    return device.platform != "cpu"


@cache
def platform_of(device: Any) -> str:
    """The device's platform as `jax.export` names it, which tells CUDA from ROCm."""
    with jax.default_device(device):
        return jax.export.default_export_platform() if is_accelerator(device) else "cpu"


def choose(name: str | None) -> tuple[Any, ...]:
    """The devices that a name stands for: one, all of a kind, or by default the fastest kind."""
    if name is None:
        return tuple(jax.local_devices())
    known, wanted = by_name(), str(name).lower().replace("cuda", "gpu")
    picked = tuple(device for key, device in known.items() if wanted in (key, device.platform))
    if not picked:
        names = dict.fromkeys([*(device.platform for device in known.values()), *known])
        install = '. For an NVIDIA GPU, run pip install ".[cuda]" in the checkout of hpdry'
        extra = install if "gpu" not in names else ""
        raise InputError(f'there is no device "{name}"; choose from {", ".join(names)}{extra}')
    return picked


def cpu_or(name: str | None) -> str | None:
    """The CPU's name if there is one, for a job too small to repay an accelerator's compiling."""
    return "cpu" if _cpus() else name


def memory(device: Any) -> float:
    """The device's memory in bytes, or infinity if the system does not tell."""
    if not is_accelerator(device):
        return limits.memory()
    return (device.memory_stats() or {}).get("bytes_limit", math.inf)


@cache
def _cpus() -> list[Any]:
    try:
        return jax.local_devices(backend="cpu")
    except RuntimeError:  # JAX_PLATFORMS leaves them out
        return []
