"""A sweep names the flags whose bits the solver gave."""

import numpy as np

import hpdry
from hpdry.results.flags import FLAGS
from hpdry.studies.sweeping.plan import plan_sweep
from hpdry.studies.sweeping.result import dataset


def test_every_flag_reaches_the_dataset():
    count = len(FLAGS)
    plan = plan_sweep(hpdry.load("bulbs"), {"air.bypass": f"0:0.5:{count}"}, None, "sobol", 0)
    data = dataset(plan, np.zeros(count, int), {"flags": 2.0 ** np.arange(count)}, steady=False)
    assert data["flags"].values.tolist() == list(FLAGS)
