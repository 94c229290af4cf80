"""Runs every fenced example in the README, the prose pages and the notebooks' text.

The blocks of a page run in order, in a scratch copy of the notebooks and the data:

- ``pycon`` is a doctest, and ``python`` must run;
- ``console`` must print what it shows, where ``...`` stands for any text;
- ``bash`` must succeed;
- one that follows the words "The file `NAME`:" is written to that file.

Docstrings are run by ``--doctest-modules``.
"""

import doctest
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from markdown_it import MarkdownIt
from mdit_py_plugins.colon_fence import colon_fence_plugin

from cdslib.cli import build_parser

ROOT = Path(__file__).resolve().parents[1]
PATTERNS = ["*.md", "book/**/*.md", "data/*.md", "notebooks/*.ipynb"]
PAGES = sorted(path for pattern in PATTERNS for path in ROOT.glob(pattern))
MAKE_TARGETS = re.findall(r"^(\w+):", (ROOT / "Makefile").read_text(encoding="utf-8"), re.M)

NOT_CODE = {"", "text", "json", "toml", "yaml", "csv", "bibtex"}
LOOKS_LIKE_CODE = re.compile(r"^(>>>|\$|import|cdslib|papermill) (?! )", re.M)
# Installing, building and checking are the work of .ci/run and .ci/wheel.
NOT_RUN = re.compile(
    r"(\S*/)?(python\S* -m )?(pip|venv|git|cd|source|\.|make|jupyter-book|pytest|ruff|mypy"
    r"|cdslib book|python\S* tests/\S+)( |$)"
)


def prose(path):
    if path.suffix == ".md":
        return path.read_text(encoding="utf-8")
    cells = nbformat.read(path, as_version=4).cells
    return "\n\n".join(cell.source for cell in cells if cell.cell_type == "markdown")


def blocks(text):
    """The language, caption and code of each fenced block, also inside lists and directives."""
    caption = None
    for token in MarkdownIt().use(colon_fence_plugin).parse(text):
        if token.type == "inline":
            caption = re.fullmatch(r"The file `([\w-]+\.\w+)`:", token.content)
        if token.type not in {"fence", "colon_fence"}:
            continue
        name, _, argument = token.info.strip().partition(" ")
        if name in {"{code-block}", "{code}"}:
            options = re.match(r"(:.*\n)*\n?", token.content)
            yield argument, None, token.content[options.end() :]
        elif name.startswith("{"):
            yield from blocks(token.content)
        else:
            yield name, caption and caption[1], token.content
        caption = None


def run_command(command, shown=""):
    words = shlex.split(command.replace("\\\n", ""), comments=True)
    if not words:
        return
    if skipped := NOT_RUN.match(" ".join(words)):
        assert not {"&&", ";", "|"} & set(words), f"write one command a line: {command}"
        if skipped[3] == "make":
            assert {w for w in words[1:] if "=" not in w} <= set(MAKE_TARGETS), command
        elif skipped[3] == "cdslib book":
            build_parser().parse_args(words[words.index("book") :])
        return
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "PYTHONUNBUFFERED": "1",  # the two streams interleave as on a terminal
    }
    done = subprocess.run(
        ["bash", "-e", "-c", command],
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )
    message = f"{command} printed\n{done.stdout}"
    assert "Passed unknown parameter" not in done.stdout, message  # papermill only warns
    if shown:
        assert doctest.OutputChecker().check_output(shown, done.stdout, doctest.ELLIPSIS), message
    else:
        assert done.returncode == 0, message


def run_examples(text):
    names = {}
    for language, caption, code in blocks(text):
        if caption:
            Path(caption).write_text(code, encoding="utf-8")
        if language == "pycon":
            test = doctest.DocTestParser().get_doctest(code, names, "example", None, 0)
            result = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(
                test, clear_globs=False
            )
            assert result.attempted, f"a pycon block needs >>> prompts:\n{code}"
            assert not result.failed, code
            names = test.globs
        elif language == "python":
            exec(code, names)
        elif language == "console":
            assert code.startswith("$ "), f"a console block starts with a $ prompt:\n{code}"
            for example in re.split(r"^\$ ", code, flags=re.M)[1:]:
                run_command(*re.split(r"(?<!\\)\n", example, maxsplit=1))
        elif language in {"bash", "sh"}:
            for command in re.split(r"(?<!\\)\n", code):
                run_command(command)
        else:
            unrun = language not in NOT_CODE or LOOKS_LIKE_CODE.search(code)
            assert not unrun, f"label this block pycon, python, console or bash:\n{code}"


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder in ("data", "notebooks"):
        shutil.copytree(ROOT / folder, folder)
    Path("book").symlink_to(ROOT / "book")
    Path(".venv").symlink_to(sys.prefix)
    # What the pages call the reader's own checkout and quotes.
    Path("path").mkdir()
    Path("path/to").symlink_to(tmp_path)
    Path("my.csv").write_text("Name,1Y,3Y,5Y\nAlpha,120,150,170\n")


@pytest.mark.usefixtures("scratch")
@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.relative_to(ROOT).as_posix())
@pytest.mark.slow
def test_the_examples_run(page):
    run_examples(prose(page))


@pytest.mark.parametrize(
    "text",
    [
        "```pycon\n>>> 1 + 1\n3\n```",
        "```pycon\n1 + 1\n```",
        "```python\nassert 1 + 1 == 3\n```",
        "```console\n$ echo one\none\n$ echo two\nthree\n```",
        "```console\necho one\n```",
        "```bash\ntrue\nfalse\n```",
        "```bash\necho Passed unknown parameter\n```",
        "```bash\nmake absent\n```",
        "```bash\ncd . && false\n```",
        "```bash\ncdslib book\n```",
        "```py\n1\n```",
        "```\ncdslib curve my.csv\n```",
        "- item\n\n  ```{code-block} bash\n  false\n  ```",
        "::::{note}\n````{dropdown} Solution\n```bash\nfalse\n```\n````\n::::",
    ],
)
def test_a_wrong_example_fails(text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises((AssertionError, SystemExit)):
        run_examples(text)
