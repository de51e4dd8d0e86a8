"""The manual as a site: sphinx-build -W docs build/manual"""

from importlib.metadata import version as installed_version

project = "ccalgs"
author = "The ccalgs contributors"
copyright = f"2026, {author}"
release = installed_version("ccalgs")

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
myst_heading_anchors = 3
default_role = "py:obj"
autodoc_typehints = "none"  # the docstrings give the types in words
autodoc_member_order = "bysource"
napoleon_custom_sections = [("Attributes", "params_style")]  # allows "low, high : float"
napoleon_use_rtype = False
