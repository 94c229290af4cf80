"""The outputs of the book's notebooks, kept between builds for as long as they are fresh."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import nbformat

from cdslib.publish import BuildError, fingerprints
from cdslib.publish.execute import code_of, execute_all, read, store
from cdslib.report.prose import fill_prose


def executed_notebooks(
    root: Path, tell: Callable[[str], None], workers: int | None = None
) -> dict[Path, Any]:
    """Each notebook of the book at `root`, with today's prose and outputs that are up to date.

    A notebook runs only if its code, the library, the data or the pins have changed since its
    outputs were kept. A failure is never kept. `tell` receives a line of progress at a time.
    """
    inputs = fingerprints.of_inputs(root)
    notebooks = {path.resolve(): read(path) for path in sorted(root.glob("notebooks/*.ipynb"))}
    outputs = {path: _kept(_file(root, path), _key(inputs, nb)) for path, nb in notebooks.items()}
    stale = [path for path in notebooks if outputs[path] is None]
    errors = []
    for done, run in enumerate(execute_all(stale, tell, workers), start=1):
        outcome = "failed" if run.error else "done"
        tell(f"[{done}/{len(stale)}] {run.path.stem} {outcome} in {run.seconds:.0f} s")
        if run.error:
            errors.append(f"{run.path.name} failed:\n{run.error}")
        elif code_of(run.notebook) != code_of(notebooks[run.path]):
            errors.append(f"{run.path.name} was edited during the build")
        else:
            outputs[run.path] = [cell.outputs for cell in _code_cells(run.notebook)]
            keep(root, run.path, run.notebook, inputs)
    if errors:
        raise BuildError("\n\n".join(errors))

    for path, notebook in notebooks.items():
        for cell, shown in zip(_code_cells(notebook), outputs[path], strict=True):
            cell.outputs = nbformat.from_dict(shown)
        try:
            fill_prose(notebook)
        except ValueError as error:
            raise BuildError(f"{path.name}: {error}") from None
    return notebooks


def keep(root: Path, path: Path, executed: Any, inputs: str) -> None:
    """Keep the outputs of the notebook at `path` for later builds.

    `inputs` is the fingerprint of the book's inputs from before the notebook was executed.
    """
    if fingerprints.of_inputs(root) != inputs:  # it may have read either version
        return
    outputs = [cell.outputs for cell in _code_cells(executed)]
    file = _file(root, path)
    file.parent.mkdir(parents=True, exist_ok=True)
    store(file, json.dumps({"key": _key(inputs, executed), "outputs": outputs}).encode())


def _file(root: Path, path: Path) -> Path:
    return root / "_build" / "executed" / f"{path.stem}.json"


def _key(inputs: str, notebook: Any) -> str:
    return fingerprints.digest(inputs, code_of(notebook))


def _code_cells(notebook: Any) -> list[Any]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def _kept(path: Path, key: str) -> Any:
    """The outputs kept under this key, or None if they are absent, damaged or stale."""
    try:
        entry = json.loads(path.read_bytes())
        return entry["outputs"] if entry["key"] == key else None
    except (OSError, ValueError, LookupError, TypeError):
        return None
