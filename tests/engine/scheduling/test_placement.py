import threading

import jax
import pytest

import jevo
from jevo.core import forms
from jevo.engine import memory
from jevo.engine.compiling import program
from jevo.engine.compiling.program import Program
from jevo.engine.job import Job
from jevo.engine.scheduling import placement
from tests.support import bowl_problem, small_de


def job(runs):
    return Job(algorithms=[small_de()], problem=bowl_problem(), runs=runs, max_generations=20)


@pytest.fixture
def accelerator():
    with forms.forced(accelerator=True):
        yield


def test_a_cpu_gets_a_thread_for_each_core(monkeypatch):
    threads, advance = set(), program.Program.advance
    meeting = threading.Barrier(3, timeout=60)

    def noting(*arguments):
        if threading.get_ident() not in threads:
            threads.add(threading.get_ident())
            meeting.wait()
        return advance(*arguments)

    monkeypatch.setattr(placement, "cores", lambda: 3)
    monkeypatch.setattr(program.Program, "advance", noting)
    result = jevo.run(small_de(), bowl_problem(), runs=9, max_generations=20)
    assert (len(threads), result.settings["batch_size"]) == (3, 1)


def test_an_accelerator_gets_all_runs_in_one_vmap(accelerator):
    result = jevo.run(small_de(), bowl_problem(), runs=4, max_generations=20)
    assert result.settings["batch_size"] == 4


def test_an_accelerators_batch_is_cut_to_fit(accelerator, monkeypatch):
    roomy = Program(job(4), 4)
    room = max(roomy.peak_bytes(jax.devices()[0]), 3 * roomy.batch_bytes)
    monkeypatch.setattr(memory, "device_bytes", lambda device: room)
    chosen = placement.place(job(4000), None).program
    assert 1 < chosen.batch_size < 100
    assert chosen.peak_bytes(jax.devices()[0]) <= room
    with pytest.raises(ValueError, match=r"at batch_size=4000.*batch_size=\d+ would fit"):
        placement.place(job(4000), 4000)


def test_the_objectives_own_memory_counts(monkeypatch):
    def hungry(x):
        return jax.numpy.sort(x[0] * jax.numpy.sin(jax.numpy.arange(10**7) * x[1]))[5]

    monkeypatch.setattr(memory, "device_bytes", lambda device: 10**8)
    with pytest.raises(ValueError, match="would fit"):
        jevo.run(small_de(), jevo.Problem(hungry, jevo.Box(0, 1, dim=2)), max_generations=1)


def test_a_chunk_holds_no_transfer_to_the_host():
    for exported in Program(job(4), 4).export(["cuda", "tpu"]):
        text = exported.mlir_module()
        assert "stablehlo.while" in text
        assert not any(op in text for op in ("callback", "stablehlo.send", "outfeed"))
