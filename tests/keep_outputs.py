"""A pytest plugin that hands the outputs of nbval's run to the book's build.

`make test` loads it, so that a build after it need not execute the same notebooks again. A notebook
is kept only if every cell ran and gave the committed text. One that the book does not list is
not run.
"""

import tempfile
from collections import Counter
from pathlib import Path

import pytest

from cdslib.publish import contents, fingerprints, reads
from cdslib.publish.results import keep

INPUTS = pytest.StashKey[str]()
passed, logs = Counter(), {}


def pytest_sessionstart(session):
    session.stash[INPUTS] = fingerprints.of_inputs(session.config.rootpath)


def pytest_ignore_collect(collection_path, config):
    if collection_path.suffix == ".ipynb":
        return collection_path not in contents.notebooks(config.rootpath)
    return None


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    if item.path not in logs:
        folder = tempfile.TemporaryDirectory()
        item.config.add_cleanup(folder.cleanup)
        logs[item.path] = Path(folder.name, "reads")
        request = item.parent.kernel.execute_cell_input(reads.watching(logs[item.path]))
        item.parent.kernel.await_reply(request, timeout=60)
        item.parent.kernel.await_idle(request, timeout=60)
    yield  # raises if the cell fails
    notebook = item.parent.nb
    item.cell.outputs = item.test_outputs
    passed[item.path] += 1
    if passed[item.path] == sum(cell.cell_type == "code" for cell in notebook.cells):
        inputs, files = item.session.stash[INPUTS], reads.recorded(logs[item.path])
        keep(item.config.rootpath, item.path.resolve(), notebook, inputs, files)
