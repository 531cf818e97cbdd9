"""The examples in the README and the manual are run as they are written.

`python` blocks run in order, in one namespace for each page. In `sh` blocks the `jevo` commands
run. A block whose first line is a comment with only a file name is saved under that name.
`console` blocks hold commands that install, or that take minutes, and are not run.
"""

import re
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

from jevo.cli.app import app
from tests.support import ROOT, broad_except

PAGES = {page.stem: page for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
FILE_NAME = re.compile(r"# ([\w-]+\.\w+)\n")


@pytest.mark.parametrize("name", broad_except(PAGES, "README"))
def test_examples_run(name, tmp_path, monkeypatch):
    page = PAGES[name]
    if "import gymnax" in page.read_text():
        pytest.importorskip("gymnax")
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "example"}
    for language, code in BLOCK.findall(page.read_text()):
        if named := FILE_NAME.match(code):
            Path(named[1]).write_text(code)
        elif language == "python":
            exec(compile(code, page.name, "exec", dont_inherit=True), namespace)
        elif language == "sh":
            for line in code.replace("\\\n", " ").splitlines():
                program, *arguments = shlex.split(line, comments=True) or [None]
                if program == "jevo":
                    outcome = CliRunner().invoke(app, arguments, catch_exceptions=False)
                    assert outcome.exit_code == 0, f"{line}\n{outcome.output}"


@pytest.mark.parametrize("page", PAGES.values(), ids=PAGES)
def test_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text())
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
