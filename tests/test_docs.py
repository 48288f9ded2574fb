"""The manual's examples run, its links lead somewhere, and it names all that is public."""

import re
from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt
import pytest

import kotlarski_sk

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    return re.findall(r"^```python\n(.*?)^```$", page.read_text("utf-8"), re.S | re.M)


@pytest.mark.parametrize("page", [*filter(examples, PAGES)], ids=lambda page: page.name)
def test_examples_run_from_top_to_bottom(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("Agg")
    namespace = {"__name__": "example"}
    try:
        for number, example in enumerate(examples(page), 1):
            exec(compile(example, f"{page.name}, example {number}", "exec"), namespace)
    finally:
        plt.close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for target in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text("utf-8")):
        name, _, anchor = target.partition("#")
        linked = page.parent / name if name else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)$", linked.read_text("utf-8"), re.M)
            slugs = [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in headings]
            assert anchor in slugs, target


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


def test_the_manual_names_everything_public():
    manual = "".join((ROOT / "docs" / name).read_text("utf-8") for name in ("api.md", "checks.md"))
    names = [*kotlarski_sk.__all__, *kotlarski_sk.datasets.__all__]
    names += [name for name in vars(kotlarski_sk.exceptions) if name[0].isupper()]
    names += [name for name in vars(kotlarski_sk.KotlarskiBand) if name[0] != "_"]
    names += list(kotlarski_sk.KotlarskiBand().get_params())
    missing = [name for name in names if not re.search(rf"\b{name}\b", manual)]
    assert [name for name in missing if not name.startswith("set_")] == []
