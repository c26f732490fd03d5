"""Compiles the sweep and its gradient for an H100, without one: python -m benchmarks.accelerator

It prints counts, not speeds. It needs JAX's CUDA compiler, but neither a card nor a driver:

    pip install --no-deps jax-cuda12-plugin jax-cuda12-pjrt nvidia-cuda-nvcc-cu12
"""

import argparse
import os
import sys
import time
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.experimental import topologies

import hpdry
from hpdry.case.case import dryer_of
from hpdry.dryer.resolution import FOR_TOTALS
from hpdry.numerics.loops import for_accelerator
from hpdry.results.blocks import solved_batches
from hpdry.results.rows import SideBySide, row_of
from hpdry.studies.solver import without_costs
from reference.kernel_counts import time_loops

# The card's published figures, in the form in which XLA describes a device.
_H100 = """
gpu_device_info {
  threads_per_block_limit: 1024 threads_per_warp: 32 shared_memory_per_block: 49152
  shared_memory_per_core: 233472 shared_memory_per_block_optin: 232448
  threads_per_core_limit: 2048 core_count: 132 fpus_per_core: 128
  block_dim_limit_x: 2147483647 block_dim_limit_y: 65535 block_dim_limit_z: 65535
  memory_bandwidth: 3352320000000 l2_cache_size: 52428800 clock_rate_ghz: 1.98
  device_memory_size: 84978434048 cuda_compute_capability { major: 9 }
  registers_per_core_limit: 65536 registers_per_block_limit: 65536
}
platform_name: "CUDA" device_description_str: "H100"
"""
_VARIED = ("air.flow", "control.supply_temperature", "heat_pump.compressor.displacement")

Work = tuple[Callable[[Any], Any], tuple[int, int], type]  # a function, and its designs' array


def sweep(case: hpdry.Case, designs: int = 65536) -> Work:
    """In single precision, as a sweep of this size is."""
    dryer = without_costs(dryer_of(case))

    def solved(rows: Any) -> Any:
        single = jax.tree.map(lambda leaf: jnp.asarray(leaf, float), dryer)
        return solved_batches(single, SideBySide(rows, designs), FOR_TOTALS, None, None)

    return solved, (designs, len(row_of(dryer))), np.float32


def gradient(case: hpdry.Case, designs: int = 1024) -> Work:
    f = hpdry.function(case, _VARIED, ["smer_kg_kwh"])
    return jax.vmap(jax.grad(lambda x: f(x)[0])), (designs, len(_VARIED)), np.float64


def report(name: str, work: Work, device: Any, folder: Path | None) -> None:
    (function, shape, dtype), began = work, time.perf_counter()
    with for_accelerator(True), jax.enable_x64(dtype is np.float64):
        place = jax.sharding.make_single_device_sharding(device)
        designs = jax.ShapeDtypeStruct(shape, dtype, sharding=place)
        compiled = jax.jit(function).lower(designs).compile()
    seconds, text = time.perf_counter() - began, compiled.as_text()
    memory = compiled.memory_analysis().temp_size_in_bytes / shape[0]
    print(f"The {name} of {shape[0]} designs: {seconds:.0f} s to compile, ", end="")
    print(f"{memory / 1e3:.0f} kB of memory for a design")
    for label, step in zip(("solution", "tangents"), time_loops(text), strict=False):
        print(
            f"  A step of the {label}: {step.launches} launches, at most "
            f"{step.bytes / shape[0] / 1e3:.0f} kB moved for a design, {step.host_asks} inner "
            "questions to the host",
            flush=True,
        )
    if folder is not None:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / f"{name}.txt").write_text(text, encoding="utf-8")


def _h100() -> Any:
    nvcc = find_spec("nvidia") and find_spec("nvidia.cuda_nvcc")
    if not (nvcc and nvcc.submodule_search_locations and find_spec("jax_cuda12_plugin")):
        sys.exit(__doc__)
    tools = next(iter(nvcc.submodule_search_locations))
    os.environ["XLA_FLAGS"] += f" --xla_gpu_autotune_level=0 --xla_gpu_cuda_data_dir={tools}"
    jax.config.update("jax_platforms", "cpu")
    jax.config.update("jax_enable_compilation_cache", False)
    jax.devices()  # which loads the plugin
    found = topologies.get_topology_desc(platform="cuda", target_config=_H100, topology="1x1x1")
    return found.devices[0]


def main() -> None:
    parts = {"sweep": sweep, "gradient": gradient}
    parser = argparse.ArgumentParser(prog="python -m benchmarks.accelerator", description=__doc__)
    parser.add_argument("--only", choices=parts)
    parser.add_argument("--out", type=Path, metavar="DIR", help="keep the programs' text here")
    options, device = parser.parse_args(), _h100()
    for name in [options.only] if options.only else parts:
        report(name, parts[name](hpdry.load("bulbs")), device, options.out)


if __name__ == "__main__":
    main()
