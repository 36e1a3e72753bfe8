"""A real Dask scheduler with two workers, on loopback."""

import subprocess
import sys
import time

import psutil
import pytest
from support import reserving

distributed = pytest.importorskip("distributed")


def test_a_cluster_gives_the_local_report_even_if_a_worker_is_killed(with_chapter, tmp_path):
    # The first time that this cell runs on the cluster, it names its worker and waits to be killed with it.
    marker = tmp_path / "worker"
    cell = (
        "import os, pathlib, time\n"
        f"marker = pathlib.Path({str(marker)!r})\n"
        "if not marker.exists():\n"
        "    marker.write_text(str(os.getppid()))\n"
        "    time.sleep(600)"
    )
    arguments = ["run", with_chapter(cell), "--chapters", "chain_ladder,extra,bootstrap,run_off", "--out"]
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options, local_directory=tmp_path / "dask", silence_logs=50) as cluster:
        command = [sys.executable, "-m", "reserving_lib", *arguments, tmp_path / "remote"]
        with subprocess.Popen([*command, "--scheduler", cluster.scheduler_address], stderr=subprocess.PIPE) as run:
            while run.poll() is None and not (marker.exists() and marker.read_text()):
                time.sleep(0.05)
            workers = {worker.pid for worker in cluster.workers.values()}
            assert int(marker.read_text()) in workers
            psutil.Process(int(marker.read_text())).kill()
            errors = run.communicate(timeout=120)[1]
        assert run.returncode == 0, errors
        survivors = [psutil.Process(worker.pid) for worker in cluster.workers.values() if worker.pid]
        assert [child for worker in survivors for child in worker.children()] == []

    reserving(*arguments, tmp_path / "local")
    for name in ("report.pdf", "report.html", "results.json"):
        assert (tmp_path / "remote" / name).read_bytes() == (tmp_path / "local" / name).read_bytes(), name
