from pathlib import Path

import pytest
from hypothesis import settings

# The same examples on every run, and no verdict that depends on the machine's speed.
settings.register_profile("cdslib", derandomize=True, deadline=None, max_examples=40, database=None)
settings.register_profile("quick", settings.get_profile("cdslib"), max_examples=4)
settings.load_profile("cdslib")


@pytest.fixture(scope="session")
def reference():
    """The folder of published values and sample files, which is kept outside the project."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "reference"
    if not folder.is_dir():
        pytest.skip(f"the reference values are not distributed with the project: no {folder}")
    return folder
