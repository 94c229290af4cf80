"""Execute notebooks side by side, and leave nothing in them that differs from run to run."""

import multiprocessing
import os
import re
import shutil
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from traitlets.config import Config

from cdslib.publish import reads, skip_address_parser

# The kernel would add its Python version, and papermill its paths and timings.
_METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}
_COLOUR = re.compile(r"\x1b\[[\d;]*m")


@dataclass(frozen=True)
class Run:
    """How one notebook's execution ended: with the executed notebook, or with an error."""

    path: Path
    seconds: float
    notebook: Any = None
    error: str = ""
    files: Mapping[str, str] = field(default_factory=dict)
    """The state of each file that it read."""


class _OwnKernel(AsyncKernelManager):
    """Runs notebooks on this interpreter, whatever else is registered as python3."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **settings)


def execute_all(
    paths: Sequence[Path], started: Callable[[str], None], workers: int | None = None
) -> Iterator[Run]:
    """Execute each notebook in its own folder, and yield the runs as they finish.

    `started` is told what is about to run. By default there are two workers for each core, so that
    no long notebook starts late and is left to finish alone.
    """
    if not paths:
        return
    workers = min(workers or 2 * (os.cpu_count() or 1), len(paths))
    started(f"Executing {', '.join(path.stem for path in paths)}, {workers} at a time.")
    # The longest should start first, and the amount of code is a fair guess at that.
    queue = sorted(paths, key=lambda path: -len(code_of(read(path))))
    with tempfile.TemporaryDirectory(prefix="cdslib-") as settings:
        _copy_font_cache(settings)
        # papermill changes the working folder, so each run needs a process and not a thread.
        spawn = multiprocessing.get_context("spawn")
        pool = ProcessPoolExecutor(workers, spawn, skip_address_parser)
        try:
            runs = [pool.submit(_execute, path.resolve(), settings) for path in queue]
            for future in as_completed(runs):
                yield future.result()
        finally:
            pool.shutdown(cancel_futures=True)


def read(path: Path) -> Any:
    """The notebook in a file."""
    try:
        return nbformat.read(path, as_version=4)
    except (ValueError, nbformat.ValidationError) as error:
        raise ValueError(f"{path} is not a notebook: {error}") from None


def code_of(notebook: Any) -> str:
    """All that a notebook itself contributes to its outputs."""
    return repr([cell.source for cell in notebook.cells if cell.cell_type == "code"])


def store(path: Path, content: bytes) -> bool:
    """Replace a file whole, and say whether it changed."""
    if path.exists() and content == path.read_bytes():
        return False
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    draft.write_bytes(content)
    draft.replace(path)
    return True


def _isolate(settings: str) -> None:
    """Keep the user's IPython and Matplotlib settings out of this worker's kernels."""
    os.environ.update(IPYTHONDIR=settings, MPLCONFIGDIR=settings)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its threads stall on a busy machine
    for name in ("MPLBACKEND", "MATPLOTLIBRC"):  # a backend such as Agg drops figures silently
        os.environ.pop(name, None)


def _end_with_the_build() -> None:
    """A worker would otherwise outlive a build that was killed. Its kernel ends with it."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _copy_font_cache(settings: str) -> None:
    """Matplotlib would otherwise build one inside a notebook, and report that there."""
    import matplotlib.font_manager  # builds the cache if there is none

    for cache in Path(matplotlib.get_cachedir()).glob("fontlist-*.json"):
        shutil.copy(cache, settings)


def _execute(path: Path, settings: str) -> Run:
    _isolate(settings)
    threading.Thread(target=_end_with_the_build, daemon=True).start()
    start, log = time.monotonic(), Path(tempfile.mkdtemp(dir=settings), "reads")
    try:
        notebook = papermill.execute_notebook(
            path,
            None,
            kernel_name="python3",
            language="python",
            cwd=path.parent,
            progress_bar=False,
            kernel_manager_class=_OwnKernel,
            # ipykernel warns of a link in plain text, and can report a gentle stop's interrupt.
            config=Config(KernelManager={"transport_encryption": "auto"}),
            shutdown_kernel="immediate",
            extra_arguments=[f"--IPKernelApp.exec_lines={reads.watching(log)}"],
        )
        _normalise(notebook)
        files = reads.recorded(log)
    except Exception as error:  # a cell's error, or a kernel that died
        return Run(path, time.monotonic() - start, error=_COLOUR.sub("", str(error) or repr(error)))
    return Run(path, time.monotonic() - start, notebook, files=files)


def _normalise(notebook: Any) -> None:
    """Remove every trace of when and where the notebook ran."""
    notebook.metadata.pop("papermill", None)
    notebook.metadata.update(_METADATA)
    for cell in notebook.cells:
        cell.metadata.pop("papermill", None)
        cell.metadata.pop("execution", None)
        if not cell.metadata.get("tags"):
            cell.metadata.pop("tags", None)
        if cell.cell_type == "code":
            cell.outputs = _join_streams(cell.outputs)


def _join_streams(outputs: list[Any]) -> list[Any]:
    """Join adjacent pieces of printed text, which the kernel splits according to timing."""
    joined: list[Any] = []
    for output in outputs:
        if joined and output.output_type == "stream" and joined[-1].get("name") == output.name:
            joined[-1].text += output.text
        else:
            joined.append(output)
    return joined
