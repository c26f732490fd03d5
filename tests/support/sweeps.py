"""Sweeps that are stopped, and a cluster on this machine."""

from contextlib import contextmanager

import pytest

import hpdry
from hpdry.studies.sweeping.store import Store


def stopped(monkeypatch, *arguments, **options):
    """Start a sweep, and stop it by Ctrl-C once a chunk is kept."""
    keep = Store.write_chunk

    def interrupted(store, *chunk):
        keep(store, *chunk)
        raise KeyboardInterrupt

    with monkeypatch.context() as patched, pytest.raises(KeyboardInterrupt):
        patched.setattr(Store, "write_chunk", interrupted)
        hpdry.sweep(*arguments, **options)


@contextmanager
def local_cluster(workers, threads=1, processes=True):
    """The client of a Dask cluster that listens on the loopback address only."""
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=workers,
            threads_per_worker=threads,
            processes=processes,
            protocol="tcp://",
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client
