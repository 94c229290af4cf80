"""What can be checked of the GitHub workflow without running it."""

import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).resolve().parents[1]
WORKFLOW = ".github/workflows/book.yml"
JOBS = yaml.safe_load((ROOT / WORKFLOW).read_text(encoding="utf-8"))["jobs"]


@pytest.mark.parametrize(
    "command",
    [
        f"check-jsonschema --builtin-schema vendor.github-workflows {WORKFLOW}",
        "check-jsonschema --builtin-schema vendor.citation-file-format CITATION.cff",
        f"zizmor --offline --config .github/zizmor.yml {WORKFLOW}",
    ],
)
@pytest.mark.slow
def test_the_validators_find_nothing(command):
    program, *arguments = command.split()
    program = Path(sys.executable).with_name(program)
    done = subprocess.run([program, *arguments], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_only_a_checked_push_to_main_may_write():
    writers = [name for name, job in JOBS.items() if "write" in job["permissions"].values()]
    assert writers == ["deploy"]
    assert JOBS["deploy"]["if"] == "github.event_name == 'push' && github.ref == 'refs/heads/main'"
    assert ".ci/run" in [step.get("run") for step in JOBS[JOBS["deploy"]["needs"]]["steps"]]


def test_the_versions_that_are_tried_are_the_declared_minimums():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    lines = (ROOT / ".ci" / "minimum.txt").read_text(encoding="utf-8").splitlines()
    tried = {line.removesuffix(".0") for line in lines if "#" not in line}
    assert tried == {need.split(",")[0].replace(">=", "==") for need in project["dependencies"]}
