"""Steady propane cycles in a batch, beside TESPy and CoolProp. Each gives COP and discharge."""

import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import jax
import numpy as np
from CoolProp import CoolProp
from tespy.components import Compressor, CycleCloser, SimpleHeatExchanger, Valve
from tespy.connections import Connection
from tespy.networks import Network

from benchmarks.findings import Findings, Ratio
from benchmarks.timing import ACCURACY, Answer, Entry, Stopwatch, agreed, error
from hpdry.equipment.cycle import discharge_temperature, vapour_compression
from hpdry.io.refrigerants import load_refrigerant

_FLUID, _SUPERHEAT, _SUBCOOLING, _EFFICIENCY = "R290", 5.0, 3.0, 0.7
_RESULTS = ("cop", "discharge_temperature_k")

# From rows of evaporating and condensing temperatures in K to rows of results.
Solver = Callable[[np.ndarray], np.ndarray]


def cycles(watch: Stopwatch) -> Findings:
    # Neighbours follow each other, as in a map, so each TESPy solve starts close to its answer.
    side = 8 if watch.quick else 128
    rows = [np.linspace(313, 338, side)[:: (-1) ** row] for row in range(side)]
    points = np.column_stack([np.linspace(268, 293, side).repeat(side), np.concatenate(rows)])
    contenders = {
        "hpdry": (_with_hpdry(), points),
        "TESPy, warm": (_with_tespy(), points[:8]),
        "CoolProp HEOS": (_with_coolprop("HEOS"), points[:: side // 8 + 1]),
        "CoolProp BICUBIC tables": (_with_coolprop("BICUBIC&HEOS"), points),
    }
    exact, entries = _with_coolprop("HEOS"), []
    for name, (solver, own) in contenders.items():
        answer, entry = watch.warmed(name, partial(solver, own))
        off = agreed(name, error(_named(answer), _named(exact(own)), _RESULTS), ACCURACY)
        entries.append(Entry(replace(entry.timing, error=off), entry.run))
    # By processor time, since XLA may spread a batch over cores that the others do not use.
    raced = watch._replace(clock=time.process_time).raced(entries)
    timings = zip(raced, contenders.values(), strict=True)
    ours, *peers = (replace(t, seconds=t.seconds / len(own)) for t, (_, own) in timings)
    work, targets = f"Each of {len(points)} steady cycles", (5000, 100, 100)
    ratios = [Ratio(work, ours, p, at_least=t) for p, t in zip(peers, targets, strict=True)]
    return Findings(ratios, [ours, *peers], notes=["Cycles are timed by the processor."])


def _named(rows: np.ndarray) -> Answer:
    return dict(zip(_RESULTS, rows.T, strict=True))


def _with_hpdry() -> Solver:
    fluid = jax.device_put(load_refrigerant(_FLUID))

    def solve(fluid: object, point: jax.Array) -> jax.Array:
        cycle = vapour_compression(fluid, point[0], point[1], _SUPERHEAT, _SUBCOOLING)
        work = cycle.isentropic_work / _EFFICIENCY
        hottest, _ = discharge_temperature(fluid, point[1], cycle.suction_enthalpy + work)
        cop = 1 + (cycle.suction_enthalpy - cycle.liquid_enthalpy) / work
        return jax.numpy.stack([cop, hottest])

    # In turn, as a sweep does on a CPU, where the look-ups of a wide vmap take ten times as long.
    every = jax.jit(lambda fluid, points: jax.lax.map(partial(solve, fluid), points))
    return lambda points: np.asarray(every(fluid, points))


def _with_coolprop(backend: str) -> Solver:
    """A state for each phase, which spares CoolProp from finding the phase."""
    with tempfile.TemporaryDirectory() as folder:
        CoolProp.set_config_string(CoolProp.ALTERNATIVE_TABLES_DIRECTORY, f"{folder}/")
        saturated, gas, liquid = (CoolProp.AbstractState(backend, _FLUID) for _ in range(3))
    gas.specify_phase(CoolProp.iphase_gas)
    liquid.specify_phase(CoolProp.iphase_liquid)
    by_quality, by_temperature = CoolProp.QT_INPUTS, CoolProp.PT_INPUTS
    by_entropy, by_enthalpy = CoolProp.PSmass_INPUTS, CoolProp.HmassP_INPUTS

    def solve(evaporating: float, condensing: float) -> tuple[float, float]:
        saturated.update(by_quality, 1, evaporating)
        gas.update(by_temperature, saturated.p(), evaporating + _SUPERHEAT)
        suction = gas.hmass()
        saturated.update(by_quality, 1, condensing)
        high = saturated.p()
        liquid.update(by_temperature, high, condensing - _SUBCOOLING)
        gas.update(by_entropy, high, gas.smass())
        work = (gas.hmass() - suction) / _EFFICIENCY
        gas.update(by_enthalpy, suction + work, high)
        return 1 + (suction - liquid.hmass()) / work, gas.T()

    return lambda points: np.array([solve(*point) for point in points.tolist()])


def _with_tespy() -> Solver:
    closer, compressor, valve = CycleCloser("closer"), Compressor("compressor"), Valve("valve")
    evaporator, condenser = SimpleHeatExchanger("evaporator"), SimpleHeatExchanger("condenser")
    ring = [closer, evaporator, compressor, condenser, valve]
    pipes = [
        Connection(a, "out1", b, "in1") for a, b in zip(ring, [*ring[1:], closer], strict=True)
    ]
    _, suction, discharge, liquid, _ = pipes
    network = Network(iterinfo=False)
    network.add_conns(*pipes)
    compressor.set_attr(eta_s=_EFFICIENCY)
    evaporator.set_attr(pr=1)
    condenser.set_attr(pr=1, Q=-1e4)
    suction.set_attr(fluid={_FLUID: 1}, td_dew=_SUPERHEAT)
    liquid.set_attr(td_bubble=_SUBCOOLING)

    def solve(evaporating: float, condensing: float) -> tuple[float, float]:
        suction.set_attr(T_dew=evaporating)
        liquid.set_attr(T_bubble=condensing)
        network.solve("design", skip_postprocess=True)
        network.assert_convergence()
        hot = discharge.h.val_SI
        return (hot - liquid.h.val_SI) / (hot - suction.h.val_SI), discharge.calc_T()

    return lambda points: np.array([solve(*point) for point in points.tolist()])
