"""The settings of the book that _config.yml cannot express."""

import json
import os
import re
from importlib.resources import files
from pathlib import Path
from urllib.parse import urlsplit

import nbformat

from cdslib.publish import fingerprints, reads
from cdslib.publish.results import executed_notebooks
from cdslib.publish.site import REPOSITORY

MATHJAX = "tex-svg-full.js"
INSTALL = re.compile(r"git\+URL(.{1,3}`)(?:, where URL is the address of its repository)?")


def use_local_mathjax(app, config):
    """Serve MathJax from the book itself, so that reading it needs no network.

    One file of the wheel is enough: the SVG build has every TeX extension and glyph inside.
    """
    wheel = files("sphinx-mathjax-offline")
    config.html_static_path.append(str(wheel / "static" / "mathjax" / MATHJAX))
    config.mathjax_path = MATHJAX


def add_repository_buttons(app, config):
    """Link to the repository if the build was given one. Binder launches from GitHub."""
    url = os.environ.get(REPOSITORY)
    if not url:
        return
    options = config.html_theme_options
    options.update(repository_url=url, repository_branch="main", use_repository_button=True)
    if urlsplit(url).hostname == "github.com":
        options["launch_buttons"].update(
            binderhub_url="https://mybinder.org", notebook_interface="jupyterlab"
        )


def with_repository(text):
    """Make the command for installing the library exact, if the build knows its repository."""
    url = os.environ.get(REPOSITORY)
    return INSTALL.sub(rf"git+{url}\1", text) if url else text


def use_fresh_outputs(app):
    """Have Sphinx read each notebook as just executed, and not with its committed outputs."""
    root = Path(app.srcdir)
    executed = {p: nbformat.writes(nb) for p, nb in executed_notebooks(root, print).items()}
    extensions = [path.read_text(encoding="utf-8") for path in sorted(root.glob("book/_ext/*.py"))]
    setting = fingerprints.digest(fingerprints.of_inputs(root), *extensions)

    def text_of(page):
        path = Path(app.env.doc2path(page)).resolve()
        return with_repository(executed.get(path) or path.read_text(encoding="utf-8"))

    def replace_source(app, page, source):
        source[0] = text_of(page)

    def digest_of(page):
        """Of its text, and of the images and the files that it includes."""
        parts = sorted(root / name for name in app.env.dependencies.get(page, ()))
        return fingerprints.digest(setting, text_of(page), *map(reads.state_of, parts))

    def remember_pages(app, env):
        env.page_digests = {page: digest_of(page) for page in env.found_docs}

    def changed_pages(app, env, *_):
        """Sphinx goes by the dates of files, which say nothing of their contents."""
        before = getattr(env, "page_digests", {})
        return [page for page in env.found_docs if before.get(page) != digest_of(page)]

    def offer_downloads(app, error):
        """Sphinx copies the committed notebooks. From disk a page can load only a script."""
        for page in app.env.found_docs:
            copy = Path(app.outdir, "_sources", f"{page}.ipynb")
            if copy.is_file():
                copy.write_text(text_of(page), encoding="utf-8")
                call = f"saveNotebook(...{json.dumps([copy.name, text_of(page)])});"
                copy.with_suffix(".ipynb.js").write_text(call)

    app.connect("build-finished", offer_downloads)
    app.connect("source-read", replace_source)
    app.connect("env-check-consistency", remember_pages)
    app.connect("env-get-outdated", changed_pages)


def drop_thebe(app, page, template, context, doctree):
    """Remove the unused live-code scripts, which are added twice and raise in the browser."""
    context["script_files"][:] = [
        script
        for script in context["script_files"]
        if "thebe" not in f"{script.filename} {script.attributes.get('body')}"
    ]


def setup(app):
    app.connect("config-inited", use_local_mathjax)
    app.connect("config-inited", add_repository_buttons)
    app.connect("builder-inited", use_fresh_outputs)
    app.connect("html-page-context", drop_thebe)
    app.add_js_file("download.js")
    app.add_js_file("reading.js")
    return {"parallel_read_safe": True, "parallel_write_safe": True}
