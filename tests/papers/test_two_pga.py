import numpy as np
import pytest
from scipy import stats

import jevo
from jevo.papers.lab import Lab
from jevo.papers.two_pga import PAPER, cases, p_values, published
from jevo.results.history import History
from jevo.study import Study

CASES = {case.name: case for case in cases.CASES}


def test_published_rows_agree_with_their_own_ratios():
    for number, rows in published.TWO_LEVELS.items():
        case = cases.CASES[(number - 5) % 4]
        assert len(rows) == len(list(case.sweeps().values())[(number - 5) // 4])
        for mean, _, ratio, _ in rows:
            assert mean / published.SPGA[case.name][0] == pytest.approx(ratio, abs=0.011)


def test_the_papers_t_test_is_welchs():
    mean, std, _, p = published.TWO_LEVELS[7][0]
    test = stats.ttest_ind_from_stats(mean, std, 50, *published.SPGA["rastrigin"], 50, False)
    assert test.pvalue == pytest.approx(p, rel=0.1)


def test_ten_published_p_values_do_not_follow_from_their_rows():
    faulty = {
        number: rows
        for number in published.TWO_LEVELS
        if (rows := [row for row, p in enumerate(p_values.of_table(number)) if not p.follows])
    }
    assert faulty == {9: [0, 2], 10: [0, 1, 2], 13: [0, 2], 14: [0, 1, 2]}
    assert p_values.summary().startswith("10 of the 64 ")
    # By hand: t = 189 / sqrt((201^2 + 310^2) / 50) = 3.617, with 84 degrees of freedom.
    assert p_values.of_table(10)[0].recomputed == pytest.approx(2 * stats.t.sf(3.617, 84), rel=0.01)


@pytest.mark.parametrize(("number", "other"), [(9, 13), (13, 9), (10, 14), (14, 10)])
def test_the_faulty_p_values_fit_another_table(number, other):
    for own, theirs in zip(p_values.of_table(number), p_values.of_table(other), strict=True):
        assert own._replace(recomputed=theirs.recomputed).follows


def test_the_control_mutates_as_many_members_as_2pga():
    control = CASES["tsp"].main_algorithms()[cases.CONTROL]
    assert control.mutation_rate * 40 == pytest.approx(6 * 0.1 + 34 * 0.4)
    assert control.name == "spga"


def test_every_table_takes_its_own_cells(tmp_path, monkeypatch):
    """The runs are stood in for, so that each cell's mean says which cell it is."""
    sample = jevo.run(
        jevo.algorithms.SPGA(population_size=2), jevo.problems.get("sphere"), max_generations=1
    )
    seen = {}

    def pretend(self, name, cells):
        results = {}
        for number, cell in enumerate(cells, 1):
            seen[number], values = cell, number + np.linspace(-0.5, 0.5, cell.settings["runs"])
            course = np.c_[values + 1, values]
            changes = {
                "best_fitness": values,
                "metrics": {"itae": values, "noise_gain": values},
                "history": History(np.arange(2), np.ones_like(course), course, {}),
                "settings": cell.job().describe(0),
            }
            results[cell.labels] = jevo.Result(**vars(sample) | changes)
        return Study(results)

    monkeypatch.setattr(Lab, "study", pretend)
    monkeypatch.setattr(Lab, "figure", lambda self, name, *_: seen.setdefault(name))
    lab = Lab(PAPER, tmp_path, runs=5, settings={"sweep_runs": 3})
    lab.reproduce()
    numbered = {f"table-{number}" for number in (*range(4, 25), 29, 30)}
    assert set(lab.tables) == numbered | {"equal-mutation", "filters"}
    assert {f"figure-{number}" for number in range(13, 17)} <= set(seen)

    def row(table, index):
        record = lab.tables[table].records()[index]
        return record, seen[round(record["mean"])]

    record, cell = row("table-15", 2)
    assert (cell.problem.name, cell.algorithm.migration_interval) == ("rastrigin", 5000)
    assert (record["runs"], record["published mean"]) == (3, 0.0255)
    reference = row("table-15", 0)[0]
    assert record["ratio"] == pytest.approx(record["mean"] / reference["mean"])
    figures = [[each[name] for name in ("mean", "std", "runs")] for each in (record, reference)]
    assert record["p"] == pytest.approx(
        stats.ttest_ind_from_stats(*figures[0], *figures[1], False)[1]
    )
    doubts = [note for table in lab.tables.values() for note in table.notes if "follow" in note]
    assert len(doubts) == 10
    assert "es = 5%, 0.13, does not follow" in lab.tables["table-10"].notes[1]
    assert row("table-8", 2)[1] is row("table-24", 2)[1]
    assert row("table-29", 0)[1].algorithm.offspring == (16,)
    assert row("table-30", 1)[1].algorithm == jevo.algorithms.ThreePGA(offspring=(8, 10, 4))


def best_values(name, runs):
    case = CASES[name]
    algorithms, problem = case.main_algorithms(), case.problem()
    return [
        jevo.run(
            algorithms[label], problem, runs=runs, max_generations=case.generations
        ).best_fitness
        for label in (cases.REFERENCE, cases.DEFAULT)
    ]


@pytest.mark.broad
def test_spga_and_2pga_end_on_ackley_as_published():
    """Each mean is within four standard errors of its difference from Table 4's or Table 5's."""
    figures = published.SPGA["ackley"], published.TWO_LEVELS[5][1][:2]
    for values, (mean, std) in zip(best_values("ackley", 10), figures, strict=True):
        # Few runs of a skewed value often understate its spread.
        error = np.sqrt(max(std, values.std(ddof=1)) ** 2 / len(values) + std**2 / 50)
        assert abs(values.mean() - mean) < 4 * error
        assert values.mean() < 2.5 * mean, "a few wild runs must not excuse themselves"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "ranges"),
    [("ackley", [(0.0008, 0.002), (0.0004, 0.0012)]), ("rastrigin", [(0.04, 0.11), (0.012, 0.04)])],
)
def test_means_are_near_those_of_tables_5_and_7(name, ranges):
    for values, (low, high) in zip(best_values(name, 20), ranges, strict=True):
        print(name, values.mean())
        assert low <= values.mean() <= high


@pytest.mark.slow
def test_2pga_finds_better_filters():
    plain, divided = map(np.median, best_values("mgp-fir", 20))
    print("mgp-fir", plain, divided)
    assert 3750 <= plain <= 4350
    assert divided > plain


@pytest.mark.slow
def test_2pga_finds_slightly_shorter_tours():
    plain, divided = map(np.mean, best_values("tsp", 50))
    print("tsp", plain, divided)
    assert 0.95 <= divided / plain <= 1
