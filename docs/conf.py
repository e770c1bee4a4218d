"""Sphinx settings. The builder doctest runs the manual's examples."""

import doctest

import fracroots

project = "fracroots"
release = fracroots.__version__
extensions = [
    "sphinx.ext.autodoc",
    "sphinx.ext.doctest",
    "numpydoc",
    "matplotlib.sphinxext.plot_directive",
]
exclude_patterns = ["_build"]

autodoc_typehints = "none"
autodoc_member_order = "bysource"
numpydoc_show_class_members = False
doctest_default_flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
plot_include_source = True
plot_formats = [("png", 90)]
plot_html_show_formats = plot_html_show_source_link = False

smartquotes = False  # quoted options must stay fit to paste
pygments_style = "sphinx"
html_theme = "nature"
html_theme_options = {"body_max_width": "1000px"}
html_show_copyright = False
html_sidebars = {"**": ["globaltoc.html", "searchbox.html"]}
