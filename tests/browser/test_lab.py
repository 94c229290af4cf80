"""`make lab`: a chapter opens in JupyterLab, runs there, and reads as it does in the book."""

import os
import re
import shutil
import signal
import socket
import subprocess
import time
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import ProxyHandler, build_opener

import nbformat
import pytest
from playwright.sync_api import expect

ROOT = Path(__file__).resolve().parents[2]
RAW = re.compile(r"\{[a-z:]+\}|\\[a-z]{3,}|\$\$|\$\w.{0,30}\$|\*\*|\]\(|\| *:?--|</?(span|details)")
TYPESET = """[...document.querySelectorAll('.jp-RenderedMarkdown')]
    .every(cell => !cell.textContent.includes('$'))"""
SETTINGS = '{"windowingMode": "none"}'  # or else only the cells in view are drawn


@pytest.fixture
def lab(tmp_path):
    """The address and the token of a server on the pages and one unexecuted chapter."""
    chapter = nbformat.read(ROOT / "notebooks" / "zhou.ipynb", as_version=4)
    for cell in chapter.cells:
        if cell.cell_type == "code":
            cell.outputs = []
    shutil.copytree(ROOT / "book", tmp_path / "book")
    (tmp_path / "notebooks").mkdir()
    nbformat.write(chapter, tmp_path / "notebooks" / "zhou.ipynb")
    settings = tmp_path / "lab/user-settings/@jupyterlab/notebook-extension"
    settings.mkdir(parents=True)
    (settings / "tracker.jupyterlab-settings").write_text(SETTINGS)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]

    options = [
        f"--no-browser --allow-root --port={port} --notebook-dir={tmp_path}",
        "--expose-app-in-browser",
        # These would otherwise ask the network.
        "--LabApp.news_url=None --LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    folders = dict.fromkeys(["JUPYTER_CONFIG_DIR", "JUPYTER_RUNTIME_DIR"], str(tmp_path))
    log = tmp_path / "log"
    with log.open("w") as output:
        server = subprocess.Popen(
            ["make", "lab", f"LAB_OPTIONS={' '.join(options)}"],
            cwd=ROOT,
            env=os.environ | folders,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
    try:
        while not (
            found := re.search(r"(http://127\.0\.0\.1:\d+)/\S*token=(\w+)", log.read_text())
        ):
            assert server.poll() is None, log.read_text()
            time.sleep(0.2)
        yield found[1], found[2]
    finally:
        os.killpg(server.pid, signal.SIGTERM)
        server.wait()


def test_a_chapter_runs_and_reads_in_jupyterlab(chromium, lab):
    address, token = lab
    with pytest.raises(HTTPError, match="403"):
        build_opener(ProxyHandler({})).open(f"{address}/api/contents")

    with chromium.new_page(viewport={"width": 1300, "height": 900}) as page:
        page.set_default_timeout(180_000)
        page.goto(f"{address}/lab/tree/notebooks/zhou.ipynb?token={token}")
        page.get_by_text(re.compile(r"Python 3.*\| Idle")).wait_for()
        page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
        outputs = page.locator(".jp-OutputArea-output")
        outputs.get_by_text("Printed numbers").wait_for(state="attached")
        page.wait_for_function(TYPESET)

        assert outputs.locator("img").count() >= 7
        assert outputs.locator("table").count() >= 15
        assert outputs.locator(".verdict-erratum").count() >= 4
        assert outputs.locator("mjx-container").count() >= 10
        assert page.locator(".jp-MarkdownCell mjx-container[display=true]").count() >= 20
        assert not page.locator("mjx-merror, [data-mime-type$=stderr]").count()
        assert not raw_markup(page)

        captions = page.locator(".jp-CodeCell:has(img) + .jp-MarkdownCell strong:text('Figure.')")
        assert captions.count() == outputs.locator("img").count()
        card, badge = outputs.locator("div.claim").first, outputs.locator(".verdict").first
        expect(card).to_have_css("border-top-width", "1px")
        expect(badge).to_have_css("border-top-width", "1px")
        expect(badge).not_to_have_css("background-color", "rgba(0, 0, 0, 0)")
        check_the_slider(page)
        check_the_first_links(page)


def raw_markup(page):
    parts = page.locator(".jp-RenderedMarkdown").evaluate_all("all => all.map(e => e.textContent)")
    return [part for part in parts if RAW.search(part)]


def check_the_slider(page):
    control, value = page.locator(".slider input"), page.locator(".slider-readout b").first
    expect(page.locator(".jp-OutputArea:has(.slider) img")).to_be_hidden()
    before = value.inner_text()
    control.press("ArrowRight")
    expect(page.locator(".slider-control b")).to_have_text("246.3 bp")
    assert value.inner_text() != before


def check_the_first_links(page):
    viewer = page.locator(".jp-MarkdownViewer:visible")
    page.get_by_role("link", name="ShengQuan Zhou (2016)").click()
    viewer.get_by_text("MTH 9876 Assignment Three").wait_for()
    page.get_by_role("tab", name="zhou.ipynb").first.click()
    page.get_by_role("link", name="primer", exact=True).first.click()
    viewer.locator("mjx-container[display=true]").first.wait_for()
    page.wait_for_function(TYPESET)
    assert not raw_markup(page)
    assert not page.locator("mjx-merror").count()
    drawings = "all => Promise.all(all.map(image => image.decode().then(() => image.width > 300)))"
    assert viewer.locator("img").evaluate_all(drawings) == [True] * 3
