import pytest

from hpdry.studies.sweeping import batch


@pytest.fixture
def solved(monkeypatch):
    """The numbers of designs that this process solves."""
    counts, solve = [], batch.SweepSolver.solve

    def counted(self, x, *others):
        counts.append(len(x))
        return solve(self, x, *others)

    monkeypatch.setattr(batch.SweepSolver, "solve", counted)
    return counts
