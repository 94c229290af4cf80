"""A pytest plugin that hands the outputs of nbval's run to the book's build.

`make test` loads it, so that a build after it need not execute the same notebooks again. A notebook
is kept only if every cell ran and gave the committed text.
"""

from collections import Counter

import pytest

from cdslib.publish import fingerprints
from cdslib.publish.results import keep

INPUTS = pytest.StashKey[str]()
passed = Counter()


def pytest_sessionstart(session):
    session.stash[INPUTS] = fingerprints.of_inputs(session.config.rootpath)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    yield  # raises if the cell fails
    notebook = item.parent.nb
    item.cell.outputs = item.test_outputs
    passed[item.path] += 1
    if passed[item.path] == sum(cell.cell_type == "code" for cell in notebook.cells):
        keep(item.config.rootpath, item.path, notebook, item.session.stash[INPUTS])
