"""Threads, CPUs, clusters, memory, interruption and the command."""

import os
import signal
import subprocess
import sys
import threading
import tracemalloc

import numpy as np
import pytest
import xarray

from derive.errors import InputError
from derive.model.writer import as_toml
from numerics.lattice.discretise import discretise
from numerics.montecarlo import effort, run, workers
from numerics.montecarlo.job import Job
from numerics.montecarlo.simulate import simulate


def vofde(*arguments, **environment):
    command = [sys.executable, "-m", "vofde", *map(str, arguments)]
    return subprocess.run(
        command, capture_output=True, encoding="utf-8", env=os.environ | environment, timeout=100
    )


@pytest.fixture
def model_file(model, tmp_path):
    path = tmp_path / "model.toml"
    path.write_text(as_toml(model()), encoding="utf-8")
    return path


@pytest.fixture
def cluster():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as local,
        local.get_client() as client,
    ):
        yield client


@pytest.mark.parametrize("of", ["ctrw", "dtrw"])
def test_threads_change_no_bit(model, of):
    one, *others = (simulate(model(), of=of, walkers=20_001, seed=5, threads=k) for k in (1, 2, 7))
    for other in others:
        xarray.testing.assert_identical(one, other)
    assert not one["count"].equals(simulate(model(), of=of, walkers=20_001, seed=6)["count"])


def test_a_walker_takes_the_same_path_in_any_batch(model):
    job = Job.of(discretise(model(walls="periodic", times=[0.1, 5]), discrete=False), seed=1)
    whole = job.positions(job.walk(range(1000)))
    parts = [job.positions(job.walk(part)) for part in (range(1), range(1, 300), range(300, 1000))]
    np.testing.assert_array_equal(whole, np.concatenate(parts, axis=1))


def test_a_fresh_seed_is_recorded(model):
    first = simulate(model(), walkers=1000)
    xarray.testing.assert_identical(first, simulate(model(), walkers=1000, seed=first.attrs["seed"]))
    assert simulate(model(), walkers=1).attrs["seed"] != first.attrs["seed"]


def test_the_command_on_the_plainest_cpu_gives_the_same_bits(model_file, tmp_path):
    out = tmp_path / "out.nc"
    options = "--walkers", "5e4", "--seed", 7, "--trajectories", 3, "--out", out
    done = vofde("simulate", model_file, *options, NUMBA_CPU_NAME="generic", PYTHONUTF8="1")
    assert "50,000 walkers, seed 7" in done.stdout, done.stderr
    expected = simulate(model_file, walkers=50_000, seed=7, trajectories=3)
    xarray.testing.assert_identical(xarray.load_dataset(out), expected)


def test_a_cluster_that_loses_a_worker_gives_the_same_bits(model, cluster, monkeypatch):
    medium = model(times=[0.1, 20])
    expected = simulate(medium, walkers=10_000, seed=8)
    xarray.testing.assert_identical(simulate(medium, walkers=10_000, seed=8, scheduler=cluster), expected)

    pids, batches, killed = cluster.run(os.getpid), run.batches, []

    def batches_with_a_death(walk, walkers):
        for index, batch in enumerate(batches(walk, walkers)):
            if index == 12:
                killed.append(min(pids.values()))
                os.kill(killed[0], getattr(signal, "SIGKILL", signal.SIGTERM))
            yield batch

    monkeypatch.setattr(run, "batches", batches_with_a_death)
    result = simulate(medium, walkers=10_000, seed=8, scheduler=cluster.scheduler.address)
    xarray.testing.assert_identical(result, expected)
    assert killed[0] not in cluster.run(os.getpid).values()


def test_a_scheduler_without_workers_and_one_that_has_closed(model, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 1)
    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as empty:
        address = empty.scheduler_address
        with pytest.raises(InputError, match="no workers"):
            simulate(model(), scheduler=address)
    with pytest.raises(InputError, match="cannot reach"):
        simulate(model(), scheduler=address)


@pytest.mark.parametrize("address", ["", ":8786", "tcp://", "somewhere"])
def test_an_incomplete_address_is_refused_before_any_connection(model, address, monkeypatch):
    monkeypatch.setattr(pytest.importorskip("distributed"), "Client", None)
    with pytest.raises(InputError, match="not a host and a port"):
        simulate(model(), scheduler=address)


def test_memory_does_not_grow_with_the_walkers(model, monkeypatch):
    monkeypatch.setattr(effort, "RECORDS_PER_BATCH", 10_000)
    walk = discretise(model(times=[0.001]), discrete=False)

    def peak(walkers):
        tracemalloc.start()
        try:
            run.count(walk, walkers=walkers, seed=1, threads=1)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    run.count(walk, walkers=1, seed=1)
    assert peak(4_000_000) < 1.2 * peak(400_000)


def test_ctrl_c_stops_walkers_that_would_never_finish(model):
    endless, threads = model(times=[1e30]), threading.active_count()
    simulate(model(), walkers=1)
    discretise(endless, discrete=False)
    timer = threading.Timer(0.5, signal.raise_signal, [signal.SIGINT])
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        simulate(endless, force=True, threads=2)
    timer.join()
    assert threading.active_count() <= threads


@pytest.mark.parametrize(
    ("keys", "options", "words"),
    [
        ({"times": [1e30]}, {}, "years.*\n.*--force"),
        ({}, {"walkers": 1e14}, "would take about"),
        ({}, {"walkers": 1e11, "trajectories": 1e11}, "memory"),
        ({}, {"walkers": 0}, "walkers is 0"),
        ({}, {"walkers": 2.5}, "walkers is 2.5"),
        ({}, {"seed": -1}, "seed is -1"),
        ({}, {"threads": 0}, "threads is 0"),
        ({}, {"walkers": 5, "trajectories": 6}, "trajectories is 6"),
        ({}, {"of": "pde"}, "unknown value of --of 'pde'"),
    ],
)
def test_refusals(model, keys, options, words):
    with pytest.raises(InputError, match=words):
        simulate(model(**keys), **options)


def test_the_command_refuses_trajectories_in_a_csv(model_file, tmp_path):
    done = vofde("simulate", model_file, "--trajectories", 2, "--out", tmp_path / "out.csv")
    assert (done.returncode, "only a .nc file" in done.stderr) == (2, True)
