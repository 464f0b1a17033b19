"""How Sphinx builds the manual."""

import cvgen

project, release = "cvgen", cvgen.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
default_role = "code"
myst_heading_anchors = 3
autodoc_typehints = "none"
napoleon_use_ivar, napoleon_use_rtype = True, False
html_show_copyright = False
html_theme_options = {"page_width": "1150px", "body_max_width": "none"}
