"""The outputs of the book's notebooks, kept between builds for as long as they are fresh."""

import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import nbformat

from cdslib.publish import BuildError, contents, fingerprints, reads
from cdslib.publish.execute import code_of, execute_all, read, store
from cdslib.report.prose import fill_prose


def executed_notebooks(
    root: Path, tell: Callable[[str], None], workers: int | None = None
) -> dict[Path, Any]:
    """Each notebook of the book at `root`, with today's prose and outputs that are up to date.

    A notebook runs only if its code, a file that it read, the library or the pins have changed
    since its outputs were kept. A failure is never kept. `tell` receives lines of progress.
    """
    inputs = fingerprints.of_inputs(root)
    notebooks = {path.resolve(): read(path) for path in contents.notebooks(root)}
    outputs = {path: _fresh_outputs(root, path, nb, inputs) for path, nb in notebooks.items()}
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
            keep(root, run.path, run.notebook, inputs, run.files)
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


def keep(root: Path, path: Path, executed: Any, inputs: str, files: Mapping[str, str]) -> None:
    """Keep the outputs of the notebook at `path` for later builds.

    `inputs` is the fingerprint from before it was executed, and `files` are those that it read.
    """
    if fingerprints.of_inputs(root) != inputs:  # it may have run on either version
        return
    outputs = [cell.outputs for cell in _code_cells(executed)]
    entry = {"key": _key(path, executed, inputs), "files": files, "outputs": outputs}
    _file(root, path).parent.mkdir(parents=True, exist_ok=True)
    store(_file(root, path), json.dumps(entry).encode())


def files_read(root: Path) -> list[Mapping[str, str]]:
    """For each notebook, the state of the files from which its kept outputs came."""
    return [_entry(root, path.resolve()).get("files", {}) for path in contents.notebooks(root)]


def _fresh_outputs(root: Path, path: Path, notebook: Any, inputs: str) -> Any:
    """Those that are kept, or None if they are absent or stale."""
    entry = _entry(root, path)
    is_same_run = entry.get("key") == _key(path, notebook, inputs)
    return entry["outputs"] if is_same_run and reads.are_unchanged(entry["files"]) else None


def _entry(root: Path, path: Path) -> dict[str, Any]:
    """What is kept of a notebook. It is empty if that is absent or damaged."""
    try:
        return dict(json.loads(_file(root, path).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def _file(root: Path, path: Path) -> Path:
    return root / "_build" / "executed" / f"{path.stem}-{fingerprints.digest(str(path))[:8]}.json"


def _key(path: Path, notebook: Any, inputs: str) -> str:
    """The path counts, since a copy of the book in another folder reads other files."""
    return fingerprints.digest(inputs, str(path), code_of(notebook))


def _code_cells(notebook: Any) -> list[Any]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]
