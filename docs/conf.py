"""The site: the manual as it stands in the repository, and a reference from the docstrings. It loads nothing."""

import slitfront

project, release = "slitfront", slitfront.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc"]
include_patterns = ["README.md", "CHANGELOG.md", "CONTRIBUTING.md", "docs/**"]
root_doc = "docs/contents"

myst_heading_anchors = 3
default_role = "literal"  # what backticks mean in the docstrings
autodoc_member_order = "bysource"
python_maximum_signature_line_length = 100

html_theme = "furo"
html_show_copyright = False
