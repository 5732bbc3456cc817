"""Sphinx builds the site from the root of the project, so that the links also work in a plain clone."""

import floquet_fermi

project = "floquet_fermi"
release = floquet_fermi.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "docs/index"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/**", "results/**"]
exclude_patterns = [".*", "build", "floquet_fermi", "tests"]

myst_heading_anchors = 3
default_role = "code"
autodoc_default_options = {"members": True, "member-order": "bysource"}
autodoc_typehints = "none"
napoleon_use_ivar = True

html_theme = "furo"
html_title = f"floquet_fermi {release}"
html_show_copyright = False
