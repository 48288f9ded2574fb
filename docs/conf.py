"""Sphinx's settings. Build the site with: sphinx-build -W docs build/site"""

import sys
from pathlib import Path

import kotlarski_sk

sys.path.insert(0, str(Path(__file__).parent))

project = "kotlarski-sk"
release = kotlarski_sk.__version__

extensions = [
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "myst_parser",
    "numpydoc",
    "sphinx_copybutton",
    "sphinx_gallery.gen_gallery",
    "plain_pages",
]
templates_path = ["_templates"]
exclude_patterns = ["_templates"]
smartquotes = False  # which would turn the dashes of a flag into one

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
html_math_renderer = "mathml"

default_role = "py:obj"
autodoc_typehints = "none"
add_function_parentheses = False
numpydoc_show_class_members = False
toc_object_entries_show_parents = "hide"

sphinx_gallery_conf = {
    "examples_dirs": "../examples",
    "gallery_dirs": "gallery",
    "within_subsection_order": "FileNameSortKey",
    "filename_pattern": r"\.py$",
    "abort_on_example_error": True,
    "backreferences_dir": "reference/generated/examples",
    "doc_module": ("kotlarski_sk",),
    "download_all_examples": False,
    "write_computation_times": False,
    "min_reported_time": 3600,
    "show_signature": False,
    "thumbnail_size": (640, 420),
    "image_srcset": ["2x"],
    "capture_repr": (),
}

copybutton_exclude = ".linenos, .gp, .go"
copybutton_selector = "div:not(.highlight-text, .highlight-none) > div.highlight > pre"

html_theme = "pydata_sphinx_theme"
html_title = project
html_static_path = ["_static"]
html_css_files = ["site.css"]
html_show_copyright = html_show_sourcelink = html_copy_source = False
html_sidebars = {"index": [], "contributing": []}
html_theme_options = {
    "navbar_align": "left",
    "header_links_before_dropdown": 6,
    "secondary_sidebar_items": {"**": ["page-toc"], "index": []},
    "show_toc_level": 2,
    "footer_start": [],
    "footer_end": [],
}
