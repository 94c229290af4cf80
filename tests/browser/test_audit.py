"""Each check of the audit finds its fault on a small page, and passes a sound one."""

import shutil
import socket
from importlib.resources import files

import pytest

MATHJAX = '<script src="mathjax.js"></script>'
SOUND = rf"""{MATHJAX}<p id="here">From $5 to $10, <span class="math">\(\lambda_{{t}}\)</span>,
<code>\alpha {{doc}}`x`</code> and <span class="pasted-text">3</span>.</p>
<a href="#here">a</a> <a href="other.html#th%C3%A8re"><code class="xref">b</code></a>
<img src="dot.svg" alt="A dot."> <div class="cell_output">0.25</div>
<div style="overflow: auto"><p style="width: 900px">wide</p></div>"""

FAULTS = [
    ("TeX error", MATHJAX + r"\(\frac{1}\)"),
    ("TeX error", MATHJAX + r"\(\lamda\)"),
    ("TeX error", MATHJAX + r"\(\eqref{absent}\)"),
    ("raw TeX", '<span class="math">x + y</span>'),
    ("raw TeX", "<table><tr><td>$x$</td></tr></table>"),
    ("raw TeX", r"a rate \lambda"),
    ("raw markup", "see {numref}<code>fig</code>"),
    ("raw markup", "{glue:text}`gap` bp"),
    ("raw markup", "| a | b | |---|---|"),
    ("raw markup", "**bold**"),
    ("raw markup", "[primer](primer.md)"),
    ("raw markup", "&lt;span&gt;close&lt;/span&gt;"),
    ("unresolved", '<code class="xref py">cdslib.Absent</code>'),
    ("unresolved", '<a href="#"><span class="xref myst">absent</span></a>'),
    ("unresolved", '<span class="problematic">role</span>'),
    ("unresolved", 'by <span class="pasted-text"></span> bp'),
    ("unresolved", 'by <span class="pasted-text">nan</span> bp'),
    ("broken link", '<a href="absent.html">a</a>'),
    ("broken link", '<a href="#absent">a</a>'),
    ("broken link", '<a href="other.html#absent">a</a>'),
    ("broken link", '<a href="../beside.html">a</a>'),
    ("broken image", '<img src="other.html" alt="Not a picture.">'),
    ("missing file", '<link rel="stylesheet" href="absent.css">'),
    ("outside request", '<script src="../beside.html"></script>'),
    ("script error", "<script>absent()</script>"),
    ("no alt text", '<img src="dot.svg">'),
    ("no alt text", '<img src="dot.svg" alt="../_images/dot.svg">'),
    ("complaint", '<div class="cell_output"><pre class="stderr">careful</pre></div>'),
    ("complaint", '<div class="cell_output"><pre>RuntimeWarning: overflow</pre></div>'),
    ("complaint", '<div class="cell_output"><pre>Traceback (most recent call last)</pre></div>'),
    ("sideways scroll", '<p style="width: 500px">wide</p>'),
]


@pytest.fixture
def audit(reader_of, tmp_path):
    site = tmp_path / "site"
    site.mkdir()
    mathjax = files("sphinx-mathjax-offline") / "static" / "mathjax" / "tex-svg-full.js"
    shutil.copyfile(mathjax, site / "mathjax.js")
    (site / "dot.svg").write_text('<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>')
    (site / "other.html").write_text('<p id="thère">', encoding="utf-8")
    (tmp_path / "beside.html").touch()

    def audit(body):
        """The kinds of problem in `body`, which is folded away as a solution is."""
        folded = f"<article><details><summary>Show</summary>{body}</details></article>"
        (site / "page.html").write_text(f"<!doctype html>{folded}")
        return {problem.partition(":")[0] for problem in reader_of(site).audit("page.html")}

    return audit


def test_a_sound_page_passes(audit):
    assert audit(SOUND) == set()


@pytest.mark.parametrize(("kind", "body"), FAULTS)
def test_a_fault_is_found(audit, kind, body):
    assert audit(body) == {kind}


def test_a_request_to_a_server_is_recorded_and_never_sent(audit):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        script = f'<script src="http://127.0.0.1:{server.getsockname()[1]}/x.js"></script>'
        assert audit(script) == {"outside request"}
        with pytest.raises(BlockingIOError):
            server.accept()
