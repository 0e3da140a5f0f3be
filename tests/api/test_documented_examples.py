"""The examples in the manual run as they are written."""

import doctest
import re
import shlex
from pathlib import Path

import pytest

from reachplan.cli import main
from reachplan.commands.arguments import make_parser
from reachplan.scenario.settings import SETTINGS

DOCS = Path(__file__).resolve().parents[2] / "docs"


def blocks(page, language):
    text = (DOCS / page).read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def test_the_python_examples_give_what_they_show(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_doctest(
        "\n".join(blocks("api.md", "pycon")), {}, "api.md", None, 0
    )
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(
        examples
    )
    assert failed == 0 < attempted
    assert Path("results", "report.html").exists()


def test_the_manual_names_every_setting_with_its_flag():
    rows = (DOCS / "scenarios.md").read_text(encoding="utf-8").splitlines()
    for name, setting in SETTINGS.items():
        assert any(f"`{name}`" in row and f"`{setting.flag}`" in row for row in rows), name


@pytest.mark.slow
def test_the_commands_run_or_where_they_need_your_files_are_understood(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runnable, *others = (
        [
            shlex.split(line)[1:]
            for line in block.replace("\\\n", "").splitlines()
            if line.startswith("reachplan")
        ]
        for block in blocks("command-line.md", "sh")
    )
    for arguments in runnable:
        hurried = ["--time-limit", "0.2"] * (arguments[0] != "inspect")
        assert main(arguments + hurried) == 0, arguments
    for arguments in (each for block in others for each in block):
        assert make_parser(arguments).parse_args(arguments).command == arguments[0]
