import collections

import pytest

import jevo
from jevo.engine.compiling import cache, lowering
from tests.support import assert_identical, small_de


@pytest.fixture
def exports(monkeypatch):
    """Collect an entry for each function that is traced for the folder."""
    made, export = [], lowering._export
    monkeypatch.setattr(lowering, "_export", lambda *given: made.append(None) or export(*given))
    return made


@pytest.fixture
def run(monkeypatch, tmp_path):
    """Run as a new process would, which holds no compiled program."""

    def call(algorithm=None, name="sphere", folder=tmp_path, **settings):
        monkeypatch.setattr(cache.PROGRAMS, "_items", collections.OrderedDict())
        problem = jevo.problems.get(name, dim=2)
        with lowering.kept_in(folder):
            return jevo.run(algorithm or small_de(), problem, max_generations=5, **settings)

    return call


def test_a_kept_program_serves_other_numbers_and_gives_the_same_result(run, exports):
    run()
    assert len(exports) == 2
    other = {"algorithm": small_de(crossover_rate=0.2), "seed": 3, "runs": 3}
    assert_identical(run(**other), run(**other, folder=None))
    assert len(exports) == 2


def test_no_other_job_is_taken_for_the_kept_one(run, monkeypatch):
    """The name is known before anything is traced or compiled."""

    def stop_at_name(path, _):
        raise LookupError(path.name)

    def name(*job, **settings):
        with pytest.raises(LookupError) as stopped:
            run(*job, **settings)
        return str(stopped.value)

    monkeypatch.setattr(type(lowering._FORMAT), "read", staticmethod(stop_at_name))
    names = [name(), name(name="step"), name(small_de(bound_repair="clip")), name(dtype="float64")]
    names += [name(record=["diversity"]), name(batch_size=2), name(initial=[0, 0])]
    assert name() == names[0]
    monkeypatch.setattr(lowering, "_source_digest", lambda: b"edited")
    assert len({*names, name()}) == len(names) + 1


def test_a_damaged_file_is_made_again(run, exports, tmp_path):
    first = run()
    path = next(tmp_path.iterdir())
    path.write_bytes(path.read_bytes()[:-500])
    assert_identical(run(), first)
    assert len(exports) == 3
