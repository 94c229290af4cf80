"""Hand the glossary's entries to the search page, which shows those that match above its results.

Sphinx's own search finds a heading only if the query is half as long, and then shows no text.
"""

import json

from docutils import nodes

GLOSSARY = "book/glossary"


def add_entries(app, page, template, context, doctree):
    if page != "search" or GLOSSARY not in app.env.found_docs:
        return
    address = app.builder.get_relative_uri(page, GLOSSARY)
    _, *sections = app.env.get_doctree(GLOSSARY).findall(nodes.section)
    entries = [
        {
            "term": section.next_node(nodes.title).astext(),
            "link": f"{address}#{section['ids'][0]}",
            "meaning": section.next_node(nodes.paragraph).astext().partition("\nSee ")[0],
        }
        for section in sections
    ]
    app.add_js_file(None, body=f"const GLOSSARY = {json.dumps(entries)};")
    app.add_js_file("glossary-search.js")


def setup(app):
    app.connect("html-page-context", add_entries)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
