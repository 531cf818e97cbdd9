import re
import shutil
import subprocess

import numpy as np
import pytest

import jevo
from jevo.study import Table
from jevo.study.report.contents import standard_tables

WIDE = Table(
    "Wide and long",
    ["name", *(f"column{column}" for column in range(20))],
    [[f"row{row}", *(f"<{row}.{column}>" for column in range(20))] for row in range(120)],
    ["The only note."],
    foot=[["total", *range(20)]],
)
AWKWARD = [
    "a_b & 50% #1 {x} $y$ ~^\\ <|>",
    "[first",
    "*star",
    "(μ/λ, Σ) ≤ ∞ --flag Größe",
    "W" * 150,
    "many short words " * 300,
    "",
]


def test_a_split_table_has_each_cell_once_beside_its_row_name():
    source = WIDE.latex()
    cells = [
        (line.split()[0], row, column)
        for line in source.splitlines()
        for row, column in re.findall(r"less\{\}(\d+)\.(\d+)", line)
    ]
    assert sorted(cells) == sorted(
        (f"row{r}", str(r), str(c)) for r in range(120) for c in range(20)
    )
    assert source.count(r"\caption") == source.count("The only note.") == 1
    assert source.count("name & ") == source.count(r"\begin{tabular}") > 1


def test_signs_are_minuses_and_hyphens_stay_hyphens():
    source = Table("t", ["a", "b"], [["f-1 --x λ", -2.5e-9]]).latex()
    assert r"f-1 -{}-x $\lambda$ & $-$2.5e$-$09" in source


def test_a_narrow_cell_keeps_its_mark_beside_its_mean():
    source = Table("t", list("abc"), [["1.00 ± 2.00 +"] * 2 + ["10.000 (20.000)"]]).latex(width=150)
    assert r"1.00 + & 1.00 + & 10.000 \\ $\pm$ 2.00 & $\pm$ 2.00 & (20.000)" in source


def test_a_width_in_inches_is_refused():
    with pytest.raises(ValueError, match="points"):
        WIDE.latex(width=3.3)


@pytest.mark.broad
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex, with booktabs")
@pytest.mark.parametrize(("options", "width"), [("10pt", 345), ("12pt", 390), ("twocolumn", 229)])
def test_tex_fits_every_table_on_the_page(made, tmp_path, options, width):
    rng = np.random.default_rng(0)
    tables = [
        WIDE,
        Table("Empty", ["a"], []),
        Table(" ".join(AWKWARD[:5]), AWKWARD[:4], [[text] * 4 for text in AWKWARD], AWKWARD * 9),
    ]
    for labels in ("ab", "abcde", [f"de scale_factor={i}, crossover_rate=0.9" for i in range(9)]):
        cells = {
            (a, f"f{p}-i1"): made(
                10 ** rng.uniform(-9, 5, 8), hits=[7, -1] * 4, target=0, optimum=0
            )
            for p in range(12)
            for a in labels
        }
        tables += standard_tables(jevo.Study(cells)).values()
    body = "".join(table.latex(width=width) for table in tables)
    preamble = rf"\documentclass[{options}]{{article}}\usepackage{{booktabs}}"
    (tmp_path / "paper.tex").write_text(
        rf"{preamble}\begin{{document}}{body}\end{{document}}", encoding="utf-8"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=120, check=False)
    log = done.stdout.decode(errors="replace")
    assert re.findall(r"^!.*|Overfull.*|Float too large.*", log, re.MULTILINE) == []
    assert done.returncode == 0
