title: Credit default swaps, recomputed
author: The cdslib authors
copyright: The cdslib authors
logo: book/_static/mark.svg
html:
  favicon: book/_static/mark.svg

# The build gives Sphinx only the listed pages. This saves it from looking through the rest.
exclude_patterns: [".*", README.md, cdslib, data, dist, tests]

# book/_ext/book_setup.py executes the notebooks, side by side and only when they are stale.
execute:
  execute_notebooks: "off"
  stderr_output: error

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

sphinx:
  extra_extensions: [sphinx.ext.autodoc, sphinx.ext.autosummary, sphinx.ext.napoleon, sphinx.ext.viewcode]
  local_extensions:
    book_setup: book/_ext
    chapter_markup: book/_ext
    glossary_search: book/_ext
  recursive_update: true
  config:
    language: en
    html_static_path: [book/_static]
    html_css_files: [book.css]
    templates_path: [book/_templates]
    html_sidebars:
      "**": [navbar-logo.html, search-button-field.html, sbt-sidebar-nav.html, pdf-link.html]
    html_show_copyright: false
    html_domain_indices: false
    # A browser refuses to fetch the summaries when the book is opened from its files.
    html_show_search_summary: false
    html_context:
      default_mode: auto
    html_theme_options:
      # The default doubles the search box and leaves the menu button dead.
      navbar_persistent: []
      logo:
        text: Credit default swaps, recomputed
        alt_text: A survival curve that ends in a default
    # Equations are numbered by page, so that a chapter's own numbers can stand.
    math_numfig: false
    myst_dmath_allow_digits: false
    myst_heading_anchors: 3
    nb_merge_streams: true
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    nb_render_markdown_format: myst
    copybutton_prompt_text: '>>> |\.\.\. '
    copybutton_prompt_is_regexp: true
    autosummary_generate: false
    autodoc_member_order: bysource
    autodoc_typehints: none
    default_role: code
    napoleon_google_docstring: false
    napoleon_use_ivar: true
    napoleon_use_rtype: false
