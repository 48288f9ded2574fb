"""A Sphinx extension that lets the pages stay plain Markdown, and the site need no network."""

import re

from docutils import nodes
from math_core import LatexToMathML
from sphinx import addnodes
from sphinx.application import Sphinx

import kotlarski_sk
from kotlarski_sk import datasets, exceptions

PUBLIC = {
    name: f"{module.__name__}.{name}"
    for module in (kotlarski_sk, datasets, exceptions)
    for name in module.__all__
    if callable(getattr(module, name))
}
OUTSIDE_DOCS = {
    r"examples/(\w+)\.py": r"/gallery/\1.rst",
    "examples/": "/gallery/index.rst",
    r"CONTRIBUTING\.md(#[\w-]+)?": "/contributing.md",
    r"CHANGELOG\.md": "/changelog.md",
}
as_mathml = LatexToMathML().convert_with_local_state  # which raises for a formula it cannot set


def link_within_the_site(app: Sphinx, page: str, source: list[str]) -> None:
    """Links to the repository's examples and top-level pages lead to their pages on the site."""
    for in_repository, on_site in OUTSIDE_DOCS.items():
        source[0] = re.sub(rf"\]\((?:\.\./)+{in_repository}", f"]({on_site}", source[0])


def link_public_names(app: Sphinx, tree: nodes.document) -> None:
    """Make `KotlarskiBand`, `KotlarskiBand.fit` and the like lead to their reference."""
    for code in list(tree.findall(nodes.literal)):
        name, dot, member = code.astext().partition(".")
        linked = isinstance(code.parent, nodes.reference | addnodes.pending_xref | nodes.title)
        if name in PUBLIC and not linked:
            target = PUBLIC[name] + dot + member
            link = addnodes.pending_xref(refdomain="py", reftype="obj", reftarget=target)
            code.parent.replace(code, link)
            link += code


def inline_formula(writer, node: nodes.math) -> None:
    writer.body.append(as_mathml(node.astext(), displaystyle=False))
    raise nodes.SkipNode


def displayed_formula(writer, node: nodes.math_block) -> None:
    writer.body.append(f'<div class="formula">{as_mathml(node.astext(), displaystyle=True)}</div>')
    raise nodes.SkipNode


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", link_within_the_site)
    app.connect("doctree-read", link_public_names)
    # Browsers typeset MathML themselves, so no script has to be fetched.
    app.add_html_math_renderer("mathml", (inline_formula, None), (displayed_formula, None))
    return {"parallel_read_safe": True}
