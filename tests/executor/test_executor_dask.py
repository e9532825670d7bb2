import json
import os
import socket
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import executor_jobs as jobs
import pytest
from pandas.testing import assert_frame_equal
from typer.testing import CliRunner

from greenlane.analysis.sweeps import sweep, table
from greenlane.cli import build_app
from greenlane.engine import solve
from greenlane.executor import cluster, map_items, on_cluster
from greenlane.formulation import Control
from greenlane.study.problems import StudyError
from greenlane.study.reading import read_study

pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    """A real scheduler and two workers, each a process, on loopback."""
    folder = tmp_path_factory.mktemp("dask")
    card = folder / "scheduler.json"
    common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    common += ["--scheduler-file", str(card)]
    environment = {**os.environ, "PYTHONPATH": str(Path(__file__).parent)}
    with ExitStack() as stack:

        def start(module, *options):
            command = [sys.executable, "-m", f"distributed.cli.{module}", *common, *options]
            process = subprocess.Popen(command, env=environment, cwd=folder, stderr=subprocess.DEVNULL)
            stack.enter_context(process)
            stack.callback(process.kill)

        start("dask_scheduler", "--port", "0")
        for _ in range(2):
            start("dask_worker", "--nthreads", "1", "--no-nanny", "--local-directory", str(folder))
        jobs.wait_for(lambda: card.exists() and card.read_text().endswith("}"))
        found = json.loads(card.read_text())["address"]
        with cluster._connect(found, 60) as client:
            client.wait_for_workers(2, timeout=120)
        yield found


def test_both_workers_take_part(address, tmp_path):
    with on_cluster(address):
        assert map_items(jobs.square_in_company, tmp_path, range(7), Control.lasting(600)) == [
            n * n for n in range(7)
        ]
    assert len(jobs.met(tmp_path) - {os.getpid()}) == 2


def test_the_address_may_come_from_the_environment(address, tmp_path, monkeypatch):
    monkeypatch.setenv("GREENLANE_DASK", address)
    assert map_items(jobs.nested, None, [1, 2, 3], Control.lasting(600)) == [6, 12, 18]
    with pytest.raises(StudyError, match="row 4"):
        map_items(jobs.refuse_elsewhere, (tmp_path, os.getpid()), range(2), Control.lasting(600, threads=1))


def test_stop_reaches_the_workers(address, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "GRACE_SECONDS", 60)
    control = Control.lasting(600, stopped=lambda: len(jobs.met(tmp_path)) == 2)
    with on_cluster(address):
        assert map_items(jobs.until_stopped, tmp_path, range(3), control) == ["best so far"] * 2 + [None]


def test_a_sweep_gives_the_same_table_as_on_this_machine(address):
    study = read_study("sun2019").with_settings(policy="tax")
    axes = {"confidence": [0.8, 0.9], "carbon_price": [0, 2000, 15000]}
    here = table(sweep(study, Control.lasting(600, threads=1), axes=axes))
    with on_cluster(address):
        there = table(sweep(study, Control.lasting(600), axes=axes))
    assert here["plan"].nunique() > 3
    assert_frame_equal(here.drop(columns="proven_gap"), there.drop(columns="proven_gap"), rtol=1e-9)


def test_the_command_line_takes_an_address(address, monkeypatch):
    monkeypatch.delattr("greenlane.executor.run_locally")
    words = ["sweep", "sun2019", "--vary", "confidence=0.9", "--dask", address, "--json"]
    (cell,) = json.loads(CliRunner().invoke(build_app("sweep"), words).stdout)["cells"]
    assert cell["cost"] == pytest.approx(3_111_966_000)


def test_a_worker_killed_midway_changes_no_result(address, tmp_path):
    study, factors = read_study("sun2019"), [0.6, 0.7, 0.8, 0.9, 1.0]
    with on_cluster(address):
        results = map_items(jobs.solve_or_die, (study, tmp_path, os.getpid()), factors, Control.lasting(600))
    assert (tmp_path / "died").exists()
    here = [solve(study.with_settings(demand_factor=factor), time_limit=600) for factor in factors]
    assert results == [("optimal", pytest.approx(plan.objective), plan.sites) for plan in here]


def test_an_address_where_nothing_listens_is_explained():
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        with on_cluster(f"tcp://127.0.0.1:{ours.getsockname()[1]}"), pytest.raises(StudyError) as caught:
            map_items(jobs.scale, 1, [1], Control.lasting(1))
    assert "No Dask scheduler answered" in str(caught.value)


def test_without_dask_the_message_names_the_extra(address, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with on_cluster(address), pytest.raises(StudyError, match=r"greenlane\[dask\]"):
        map_items(jobs.scale, 1, [1], Control.lasting(600))
