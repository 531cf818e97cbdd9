import numpy as np
import pytest

import jevo
from jevo.study import statistics

iohinspector = pytest.importorskip("iohinspector")


def loaded(folder):
    manager = iohinspector.DataManager()
    manager.add_folder(str(folder))
    return manager


def test_iohinspector_reads_back_every_run(tmp_path):
    de = jevo.algorithms.DE(population_size=8)
    algorithms = {"../a b": de, "=1+1": de.replace(scale_factor=0.9)}
    problems = {f"../{n}": jevo.problems.get("sphere", dim=3, shift=n) for n in range(3)}
    study = jevo.compare(algorithms, problems, runs=4, max_evaluations=400)
    study.export_ioh(tmp_path / "ioh")
    assert [path.name for path in tmp_path.iterdir()] == ["ioh"]
    frame = loaded(tmp_path / "ioh").load(monotonic=False, include_meta_data=True).to_pandas()
    last = frame.groupby(["algorithm_name", "function_name", "run_id"]).last()
    for labels, result in study.items():
        np.testing.assert_allclose(last.loc[labels].raw_y, result.best_fitness)
        np.testing.assert_allclose(last.loc[labels].best_y, result.best_fitness)
        assert last.loc[labels].evaluations.tolist() == [400] * 4


def test_iohinspector_finds_the_same_expected_running_time(made, tmp_path):
    course = [[90, 30, 1e-9], [80, 40, 20], [70, 50, 0.5]]
    result = made([1e-9, 20, 0.5], course=course, hits=[40, -1, 70], target=1, optimum=0)
    jevo.Study({("a", "p"): result}).export_ioh(tmp_path)
    data = loaded(tmp_path).load(include_meta_data=True)
    times = iohinspector.metrics.aggregate_running_time(data, f_min=1, f_max=100, eval_max=100)
    assert times.set_index("raw_y").ERT[1] == statistics.expected_running_time(result)
    assert np.isfinite(iohinspector.metrics.aggregate_running_time(data).raw_y).all()


@pytest.mark.parametrize("maximize", [False, True])
def test_a_run_that_found_nothing_is_worse_than_any_other(made, tmp_path, maximize):
    result = made([-5, -4, 9], violation=[0, 0, 1], maximize=maximize)
    jevo.Study({("a", "p"): result}).export_ioh(tmp_path)
    *found, nothing = loaded(tmp_path).overview["best_y"]
    assert found == [-5, -4]
    assert nothing < -5 if maximize else nothing > -4


def test_bbob_instances_share_their_function(made, tmp_path):
    cells = {("a", f"f8-i{n}"): made([80.5], optimum=80) for n in (1, 2)}
    for instance, result in enumerate(cells.values(), 1):
        result.settings["problem"].update(
            name="bbob", settings={"function": 8, "instance": instance}
        )
    jevo.Study(cells).export_ioh(tmp_path)
    overview = loaded(tmp_path).overview.select("function_id", "instance", "best_y")
    assert overview.rows() == [(8, 1, 0.5), (8, 2, 0.5)]


def test_a_second_export_replaces_the_first(made, tmp_path):
    jevo.Study({("old", "p"): made([1])}).export_ioh(tmp_path)
    jevo.Study({("new", "p"): made([3], course=[[2, 3]], maximize=True)}).export_ioh(tmp_path)
    manager = loaded(tmp_path)
    assert manager.overview.select("algorithm_name", "best_y").rows() == [("new", 3)]
    assert manager.functions[0].maximization


def test_dynamic_problems_are_refused(made, tmp_path):
    with pytest.raises(ValueError, match="dynamic problem 'peaks'"):
        jevo.Study({("a", "peaks"): made([1], offline_error=[1])}).export_ioh(tmp_path)
