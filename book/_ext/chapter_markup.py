"""What the book makes of plain Markdown: numbered equations, figures, and links to the API.

The pages use only what JupyterLab and GitHub can show too. An equation ends in ``\\tag{Z3}``, and
any page quotes it as (Z3). A paragraph that starts with **Figure.** captions what is above.
"""

import re

from docutils import nodes
from sphinx import addnodes

TAG = re.compile(r"\\tag\{(\w+)\}")
QUOTED = re.compile(r"\(([A-Z]+\d+)\)")
CAPTION = "Figure."
PUBLIC_NAME = re.compile(r"cdslib(\.\w+)+")


def number_equations(app, doctree):
    """Hand each tag to Sphinx, which keeps it in view while a wide equation scrolls."""
    tags = []
    for equation in doctree.findall(nodes.math_block):
        if tag := TAG.search(equation.astext()):
            equation[:] = [nodes.Text(TAG.sub("", equation.astext()).strip())]
            equation["number"] = tag[1]
            equation["ids"].append(f"equation-{tag[1]}")
            tags.append(tag[1])
    app.env.metadata[app.env.docname]["equations"] = tags


def link_equations(app, doctree, page):
    """Turn each (Z3) in the text into a link."""
    owners = {t: name for name, own in app.env.metadata.items() for t in own.get("equations", ())}
    for text in list(doctree.findall(nodes.Text)):
        parts = QUOTED.split(text)
        if len(parts) > 1 and isinstance(text.parent, nodes.paragraph):
            pieces = [nodes.Text(parts[0])]
            for tag, after in zip(parts[1::2], parts[2::2], strict=True):
                quoted = nodes.Text(f"({tag})")
                if tag in owners:
                    address = f"{app.builder.get_relative_uri(page, owners[tag])}#equation-{tag}"
                    quoted = nodes.reference("", f"({tag})", refuri=address)
                pieces += [quoted, nodes.Text(after)]
            text.parent.replace(text, pieces)


def caption_figures(app, doctree):
    """Join each caption to the image or the cell's output above it, as one numbered figure."""
    for label in list(doctree.findall(nodes.strong)):
        paragraph = label.parent
        if label.astext() != CAPTION or not paragraph.astext().startswith(CAPTION):
            continue
        above = paragraph.previous_sibling()
        paragraph.parent.remove(paragraph)
        if not (above and above.next_node(nodes.image)):
            continue  # with other inputs, a cell may draw nothing
        figure = above.next_node(nodes.figure)  # a cell has one if its metadata give it a name
        if figure is None:
            figure = nodes.figure()
            if output := above.next_node(_is_output):
                figure.extend(reversed(output.children))  # a slider follows its static figure
                output[:] = [figure]
            else:
                figure.extend(above.children)
                above.replace_self(figure)
            doctree.set_id(figure)
        figure.append(nodes.caption("", "", *paragraph[paragraph.index(label) + 1 :]))


def _is_output(node):
    return isinstance(node, nodes.container) and "cell_output" in node["classes"]


def join_solutions(app, doctree):
    """Move the folded cell that follows a solution into it, so that one click opens both."""
    for cell in list(doctree.findall(nodes.container)):
        above = cell.previous_sibling()
        if "tag_hide-cell" in cell["classes"] and above and above.astext().strip() == "</details>":
            del cell["hide_mode"]
            cell.parent.remove(above)
            cell.parent.insert(cell.parent.index(cell) + 1, above)


def link_public_names(app, doctree):
    """Make `cdslib.name` a link to its entry in the API reference, if it has one."""
    for code in list(doctree.findall(nodes.literal)):
        is_linked = isinstance(code.parent, addnodes.pending_xref | nodes.reference)
        if PUBLIC_NAME.fullmatch(code.astext()) and not is_linked:
            link = addnodes.pending_xref(
                "", code.deepcopy(), refdomain="py", reftype="obj", reftarget=code.astext()
            )
            code.replace_self(link)


def setup(app):
    for transform in (number_equations, caption_figures, join_solutions, link_public_names):
        app.connect("doctree-read", transform, priority=400)  # before Sphinx collects the figures
    app.connect("doctree-resolved", link_equations)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
