import os
import socket

import numpy as np
import pytest
import xarray as xr
from distributed import Client, LocalCluster

import metapop_dash as mp
from metapop_dash.engine.supervision import supervised

pytestmark = pytest.mark.slow
RATES = np.linspace(0, 1, 64)
PLANE = {"x": ("f.migration.mu", RATES), "y": ("g.migration.mu", RATES)}


@pytest.fixture(scope="module")
def cluster():
    options = {
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0", "dashboard": False},
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", **options) as running:
        yield running


def test_a_cluster_gives_the_same_arrays_also_when_a_worker_is_lost(cluster):
    scenario, address = mp.load("figure-4.1"), cluster.scheduler_address
    local = mp.sweep(scenario, **PLANE)
    xr.testing.assert_identical(mp.sweep(scenario, **PLANE, scheduler=address), local)
    with Client(address, set_as_default=False) as client:
        victims = list(client.run(os.getpid).values())[:1]

    def lose_a_worker(share):
        if share > 0.1 and victims:
            os.kill(victims.pop(), 9)

    with supervised(progress=lose_a_worker):
        xr.testing.assert_identical(mp.sweep(scenario, **PLANE, scheduler=address, tile=32), local)
    assert not victims


def test_the_server_uses_its_scheduler(cluster, site):
    before = cluster.scheduler.n_tasks
    tab = site(scheduler=cluster.scheduler_address).tab()
    tab.turn(("view", "map"), ("option:resolution", "64"))
    tab.edit("unzoom")
    assert tab.figure["data"][0]["z"]["shape"] == "64,64"
    assert cluster.scheduler.n_tasks > before


def test_an_unreachable_scheduler_gives_a_clear_error():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(mp.InputError, match="No Dask scheduler answers"):
            mp.sweep(
                mp.load("figure-4.1"),
                **PLANE,
                scheduler=f"tcp://127.0.0.1:{unused.getsockname()[1]}",
            )
