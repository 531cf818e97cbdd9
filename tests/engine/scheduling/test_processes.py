"""Real processes: signals, kills, several devices and several hosts."""

import os
import random
import signal
import subprocess
import sys
import time

import pytest

import jevo
from tests.support import JEVO, assert_identical, environment, wait_for, wait_until_or_end

# Gives a new network namespace its loopback interface, and holds the namespace open.
_HOLDER = """
import fcntl, socket, struct, sys
fcntl.ioctl(socket.socket(), 0x8914, struct.pack("16sH22x", b"lo", 0x41))
print("ready", flush=True)
sys.stdin.read()
"""


def command(generations, *options, runs=7):
    job = f"run de rastrigin --dim 4 --set population_size=8 --batch-size 2 --runs {runs}"
    return [*JEVO, *job.split(), "--max-generations", str(generations), *map(str, options)]


def left_alone(generations, runs=7):
    algorithm, problem = (
        jevo.algorithms.DE(population_size=8),
        jevo.problems.get("rastrigin", dim=4),
    )
    return jevo.run(algorithm, problem, runs=runs, batch_size=2, max_generations=generations)


@pytest.fixture(scope="module")
def cache(tmp_path_factory):
    return tmp_path_factory.mktemp("cache")


@pytest.fixture
def start(cache):
    started = []

    def start(arguments, **variables):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        started.append(subprocess.Popen(arguments, env=environment(cache, **variables), **pipes))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()


def succeed(process):
    out, err = process.communicate(timeout=400)
    assert process.returncode == 0, err
    return out


def newest(folder):
    return max((path.name for path in folder.glob("checkpoint-*.npz")), default="")


def saving(folder, seconds=0.05):
    return "--checkpoint", folder / "ck", "--checkpoint-seconds", seconds, "--out", folder / "r.npz"


@pytest.mark.parametrize(
    "number", [signal.SIGINT, pytest.param(signal.SIGTERM, marks=pytest.mark.broad)]
)
def test_a_signal_stops_saves_and_reports(start, tmp_path, number):
    process = start(command(10**9, *saving(tmp_path, 0.5)))
    wait_for(lambda: newest(tmp_path / "ck"), process)
    before = newest(tmp_path / "ck")
    process.send_signal(number)
    out, err = process.communicate(timeout=60)
    assert process.returncode == 128 + number
    assert (
        err == f"stopped by {number.name} with 0 of 7 runs finished; "
        "the same call resumes from the checkpoint\n"
    )
    assert "partial" in out
    assert jevo.load(tmp_path / "r.npz").partial
    assert newest(tmp_path / "ck") > before


def kill_repeatedly(start, generations, folder, kills):
    """Kill a job after a checkpoint, and while it writes one, in turn. False if it ended first."""
    saved, chance = folder / "ck", random.Random(0)
    for kill in range(kills):
        before = newest(saved)
        process = start(command(generations, *saving(folder, 0)))
        wait_until_or_end(lambda: newest(saved) > before, process)  # noqa: B023
        if kill % 2:
            wait_until_or_end(lambda: any(saved.glob(".checkpoint-*")), process)
        else:
            time.sleep(chance.uniform(0, 0.03))
        process.kill()
        assert process.wait() in (0, -signal.SIGKILL), process.communicate()
        if (folder / "r.npz").exists():
            return False
        assert process.returncode == -signal.SIGKILL
    return True


@pytest.mark.parametrize("kills", [2, pytest.param(20, marks=pytest.mark.slow)])
def test_a_killed_job_ends_as_one_left_alone(start, tmp_path, kills):
    # A fast machine may finish before a kill, and then gets a longer job.
    for generations in (30_000 * kills * 5**attempt for attempt in range(4)):
        (folder := tmp_path / str(generations)).mkdir()
        if kill_repeatedly(start, generations, folder, kills):
            break
    assert not (folder / "r.npz").exists()
    succeed(start(command(generations, *saving(folder, 5))))
    assert_identical(jevo.load(folder / "r.npz"), left_alone(generations))
    assert not list(folder.glob("ck/.*"))


def test_four_devices_are_all_used_and_change_nothing(start, tmp_path):
    script = f"""
import threading, jevo
from jevo.engine.compiling.program import Program
used, advance, meeting = set(), Program.advance, threading.Barrier(4, timeout=100)
def noting(*arguments):
    block = advance(*arguments)
    if not block.done.devices() <= used:
        used.update(block.done.devices())
        meeting.wait()
    return block
Program.advance = noting
job = jevo.algorithms.DE(population_size=8), jevo.problems.get("rastrigin", dim=4)
jevo.run(*job, runs=7, batch_size=2, max_generations=300).save({str(tmp_path / "r.npz")!r})
print(len(used))
"""
    assert succeed(start([sys.executable, "-c", script], JAX_NUM_CPU_DEVICES="4")) == "4\n"
    assert_identical(jevo.load(tmp_path / "r.npz"), left_alone(300))


@pytest.fixture
def hosts(start):
    """Start commands as the hosts of one job, in a network that has loopback and nothing else."""
    as_root = [] if os.geteuid() == 0 else ["--map-root-user"]
    try:
        holder = subprocess.Popen(
            ["unshare", "--net", *as_root, sys.executable, "-c", _HOLDER],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
    except FileNotFoundError:
        pytest.skip("needs unshare")
    with holder:
        if holder.stdout.readline() != b"ready\n":
            pytest.skip("needs a network namespace")
        enter = ["nsenter", f"--target={holder.pid}", "--net"]
        enter += ["--user", "--preserve-credentials"] if as_root else []
        ports = iter(range(20_000, 20_100))

        def launch(*commands):
            address = f"127.0.0.1:{next(ports)}"
            return [
                start(
                    [*enter, *arguments, "--distributed"],
                    JAX_COORDINATOR_ADDRESS=address,
                    JAX_NUM_PROCESSES=str(len(commands)),
                    JAX_PROCESS_ID=str(rank),
                    no_grpc_proxy="127.0.0.1",
                )
                for rank, arguments in enumerate(commands)
            ]

        yield launch


@pytest.mark.broad
def test_two_hosts_give_the_same_result_and_one_writes_it(hosts, tmp_path):
    processes = hosts(*(command(300, "--out", tmp_path / f"{rank}.npz") for rank in range(2)))
    first, second = map(succeed, processes)
    assert "7 runs" in first
    assert "7 runs" not in second
    assert list(tmp_path.iterdir()) == [tmp_path / "0.npz"]
    assert_identical(jevo.load(tmp_path / "0.npz"), left_alone(300))


@pytest.mark.slow
def test_hosts_with_different_jobs_all_refuse(hosts):
    for process in hosts(command(300), command(300, "--seed", 1)):
        assert "seed was 0 and is now 1" in process.communicate(timeout=200)[1]
        assert process.returncode == 1


@pytest.mark.slow
@pytest.mark.parametrize(("victim", "resumed_on"), [(1, 1), (0, 3)])
def test_a_lost_host_ends_the_others_and_the_job_resumes(hosts, tmp_path, victim, resumed_on):
    arguments = command(3_000_000, *saving(tmp_path, 0.2))
    processes = hosts(arguments, arguments)
    survivor = processes[1 - victim]
    wait_for(lambda: newest(tmp_path / "ck"), survivor)
    processes[victim].kill()
    _, err = survivor.communicate(timeout=150)
    assert survivor.returncode == 1
    assert "has lost contact with another host" in err
    assert "Traceback" not in err
    assert not (tmp_path / "r.npz").exists()
    for process in hosts(*[arguments] * resumed_on):
        succeed(process)
    assert_identical(jevo.load(tmp_path / "r.npz"), left_alone(3_000_000))


@pytest.mark.slow
def test_a_signal_to_one_host_stops_both(hosts, tmp_path):
    processes = hosts(*[command(10**9, *saving(tmp_path))] * 2)
    wait_for(lambda: newest(tmp_path / "ck"), processes[0])
    processes[1].terminate()
    assert [process.wait(100) for process in processes] == [128 + signal.SIGTERM] * 2
    assert jevo.load(tmp_path / "r.npz").partial
