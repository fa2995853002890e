"""Every scheduler and worker here is started by the test, on loopback."""

import signal
import socket
import subprocess
import sys

import psutil
import pytest
from pandas.testing import assert_frame_equal

import alm
from alm.projection import cluster
from tests import funds
from tests.alm.closing import studies

KEYS = {"scenarios.count": 96, "compute.block_size": 4}


@pytest.fixture(scope="module")
def scheduler():
    with cluster._local_cluster(2) as started:
        yield started


def assert_same(result, local):
    assert result.summary == local.summary
    for table in ("by_model_point", "by_scenario", "cash_flows", "accounts"):
        assert_frame_equal(getattr(result, table), getattr(local, table), rtol=1e-12, atol=0)


def test_a_comparison_runs_on_a_cluster_with_a_rule_of_ones_own(scheduler):
    variants = {"max": {"lapse.dynamic": "acpr-max"}, "faulty": {"tax.corporate": 3}}
    rules = alm.Rules(target_rate=lambda context: context.expected_rate - 0.001)
    tables = [
        alm.compare(funds.study({"compute.scheduler": address}), variants, rules=rules).table
        for address in (scheduler.scheduler_address, None)
    ]
    assert_frame_equal(*tables, check_exact=True)


def test_a_closing_runs_on_a_cluster(scheduler):
    remote, local = (studies.close({"compute.scheduler": address}) for address in (scheduler.scheduler_address, None))
    assert (remote.gross, remote.net, remote.ratio) == (local.gross, local.net, local.ratio)


def test_a_worker_ended_in_mid_run_changes_nothing(scheduler):
    victim, ended = psutil.Process(next(iter(scheduler.workers.values())).pid), []

    def end_a_worker(done, total):
        if done == 16:
            victim.kill()
            ended.append(done < total)

    result = funds.value(KEYS | {"compute.scheduler": scheduler.scheduler_address}, progress=end_a_worker)
    assert ended == [True]
    assert_same(result, funds.value(KEYS))


def test_a_local_cluster_gives_the_local_result_and_listens_on_loopback_alone():
    hosts = set()

    def note_ports(done, total):
        if done == total:
            for process in (psutil.Process(), *psutil.Process().children(recursive=True)):
                hosts.update(port.laddr.ip for port in process.net_connections() if port.status == "LISTEN")

    keys = KEYS | {"scenarios.control_variate": True}
    result = funds.value(keys | {"compute.scheduler": "local", "compute.threads": 1}, progress=note_ports)
    assert_same(result, funds.value(keys))
    assert hosts == {"127.0.0.1"}


def test_an_unreachable_scheduler_is_a_clear_error(command, study_file, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_TO_CONNECT", 0.3)
    with socket.socket() as reserved:  # held, and never listening
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        status, printed = command("run", study_file, "--out", tmp_path / "run", "--set", f"compute.scheduler={address}")
    assert status == 2
    assert f"key compute.scheduler: the scheduler at {address} cannot be reached" in printed
    assert not (tmp_path / "run").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows ends a process without telling it")
@pytest.mark.parametrize("interruption", [signal.SIGINT, signal.SIGTERM])
def test_a_run_interrupted_as_it_writes_leaves_no_folder_and_spoils_no_earlier_one(tmp_path, study_file, interruption):
    out = tmp_path / "runs" / "closing"
    funds.value().save(out)
    earlier = {path.name: path.read_bytes() for path in out.iterdir()}
    program = f"""
import signal, alm.cli, alm.storage.run_folder
signal.signal(signal.SIGINT, signal.default_int_handler)  # which a shell's background job ignores
alm.storage.run_folder._put_in_place = lambda *_: signal.raise_signal({int(interruption)})  # once all is written
alm.cli.main()
"""
    process = subprocess.run([sys.executable, "-c", program, "run", study_file, "--out", out, "--force"])
    assert process.returncode == 130
    assert list(out.parent.iterdir()) == [out]
    assert {path.name: path.read_bytes() for path in out.iterdir()} == earlier
