"""The bulb dryer in four stages under a day and night tariff. All its numbers are assumed."""

import time

import hpdry

CHANGES = {
    "schedule": [{"duration": "12 h"}] * 3 + [{}],
    "stop": {"time": "48 h", "moisture": "79.3 % wb"},
    "economics.start": "7 h",
    "economics.tariff": [
        {"start": "7 h", "price": "0.30 /kWh"},
        {"start": "19 h", "price": "0.12 /kWh"},
    ],
    # The running cost is then one batch's bill.
    "economics.maintenance": 0,
    "economics.batches_per_year": 1,
    "numerics.layers": 8,
}
BOUNDS = {
    "bypass": "0:0.7",
    "recirculation": "0.7:1",
    "compressor_speed": "0.1:1",
    "supply_temperature": "22:36 degC",
}
LIMITS = ["max_product_temperature_c <= 33", "min_coil_temperature_c >= 0"]
COST = "running_cost_per_year"


def optimised(case: hpdry.Case, objective: str, stages: str, starts: int) -> hpdry.Optimum:
    vary = {f"schedule.{stages}.{name}": bounds for name, bounds in BOUNDS.items()}
    began = time.process_time()
    best = hpdry.optimize(case, minimize=objective, vary=vary, subject_to=LIMITS, starts=starts)
    print(best, f"Starts ended at {best.summary['starts']}", sep="\n")
    print(f"{time.process_time() - began:.0f} s of CPU\n", flush=True)
    return best
