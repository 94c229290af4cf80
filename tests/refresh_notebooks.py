"""Execute notebooks and store their outputs, with nothing that differs from run to run.

`make notebooks` runs this. A notebook that fails, or is saved meanwhile, is left as it is. The
numbers that its prose quotes are brought up to date, and so are the findings and the picture that
open the README and the introduction.

A source's own numbers are an input, and a slip in typing one could pass for a new result. So each
chapter keeps a copy of them in its metadata, and a change to one must be accepted by name.
"""

import argparse
import base64
import json
import sys
from pathlib import Path

import nbformat
import numpy as np

from cdslib.publish import contents
from cdslib.publish.execute import execute_all, read, store
from cdslib.report import Scorecard
from cdslib.report.claims import read_claims
from cdslib.report.prose import fill_prose


def source_values(path: Path) -> dict[str, str]:
    """What the claims file of this notebook records of its source, as JSON for each claim."""
    file = path.parent.parent / "data" / "claims" / f"{path.stem}.toml"
    claims = read_claims(file).values() if file.is_file() else []
    return {c.id: json.dumps(np.ravel(c.theirs).tolist()) for c in claims if c.theirs is not None}


def changed_values(path: Path, accepted: list[str]) -> list[str]:
    """A line for each claim whose numbers are not those with which the notebook last ran."""
    before, now = read(path).metadata.get("source_values", {}), source_values(path)
    lines = []
    for claim, recorded in before.items():
        if now.get(claim) != recorded and claim not in accepted:
            old, new = json.loads(recorded), json.loads(now.get(claim, "[]"))
            pairs = [f"{a} is now {b}" for a, b in zip(old, new, strict=False) if a != b]
            if len(old) != len(new):
                pairs = [f"{len(old)} values are now {len(new)}"]
            lines.append(
                f"{path}: in the claim {claim}, {', '.join(pairs)}. "
                f"If the source says so, pass ACCEPT={claim}"
            )
    return lines


def headline_picture(notebook) -> bytes:
    """The figure of Zhou's chapter with which the README and the introduction open."""
    for cell in notebook.cells:
        if cell.metadata.get("mystnb", {}).get("figure", {}).get("name") == "zhou-corrected":
            return base64.b64decode(cell.outputs[0].data["image/png"])
    raise ValueError("the chapter has no figure named zhou-corrected")


def with_findings(text: str, folder: str) -> str:
    """Put the ledger's current headline findings between a page's two markers."""
    before, marker, rest = text.partition("<!-- findings: written by make notebooks -->\n")
    after = rest[rest.index("<!-- end of findings -->") :]
    return f"{before}{marker}\n{Scorecard().findings(folder)}\n\n{after}"


def save(path: Path, notebook) -> bool:
    """Store an executed notebook and what other pages take from it. Say whether it changed."""
    fill_prose(notebook)
    if values := source_values(path):
        notebook.metadata["source_values"] = values
    root = path.parent.parent
    if path.stem == "zhou":
        store(root / "book" / "figures" / "headline.png", headline_picture(notebook))
    if path.stem == "scorecard":
        for name, folder in ("README.md", "notebooks/"), ("book/intro.md", "../notebooks/"):
            page = root / name
            store(page, with_findings(page.read_text(encoding="utf-8"), folder).encode())
    return store(path, (nbformat.writes(notebook) + "\n").encode())


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notebooks", nargs="*", type=Path, help="by default those of the book")
    parser.add_argument("--accept", default="", help="claims whose values changed, with commas")
    args = parser.parse_args(arguments)
    args.notebooks = args.notebooks or contents.notebooks(Path.cwd())
    for path in args.notebooks:
        if not path.is_file():
            names = ", ".join(sorted(other.stem for other in path.parent.glob("*.ipynb")))
            parser.error(f"there is no {path}; the notebooks are: {names or 'none'}")

    accepted = args.accept.split(",")
    if changes := [line for path in args.notebooks for line in changed_values(path, accepted)]:
        print(*changes, sep="\n", file=sys.stderr)
        return 1

    status, before = 0, {path.resolve(): path.read_bytes() for path in args.notebooks}
    for run in execute_all(args.notebooks, print):
        try:
            if run.error:
                raise ValueError(run.error)
            if not run.path.is_file() or run.path.read_bytes() != before[run.path]:
                raise ValueError("It was saved while it ran. Your edit is kept; run it again.")
            changed = save(run.path, run.notebook)
        except ValueError as error:
            print(f"{error}\n{run.path.name}: failed, left as it is", file=sys.stderr)
            status = 1
        else:
            print(f"{run.path.name}: {'updated' if changed else 'unchanged'}, {run.seconds:.0f} s")
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
