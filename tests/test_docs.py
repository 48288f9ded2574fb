"""The manual's code prints what it shows, its links lead somewhere, and nothing is left out."""

import re

import matplotlib
import pytest

import kotlarski_sk
from benchmarks.pages import BLOCK, FLAGS, PAGES, ROOT, flags, run

NUMBER = re.compile(r"-?\d+(?:\.(\d+))?(?:e([-+]\d+))?")


def text_of(page):
    return page.read_text("utf-8")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def agrees(shown, printed):
    """The same words, and numbers within 2% or a last digit, as other versions of NumPy give."""
    if NUMBER.sub("#", shown).split() != NUMBER.sub("#", printed).split():
        return False
    for a, b in zip(NUMBER.finditer(shown), NUMBER.finditer(printed), strict=True):
        last_digit = 10.0 ** (int(a[2] or 0) - len(a[1] or ""))
        if float(b[0]) != pytest.approx(float(a[0]), rel=0.02, abs=1.01 * last_digit):
            return False
    return True


def test_output_may_differ_in_rounding_alone():
    assert agrees("Median  0.31 to 120.5", "Median 0.32 to 121.0")
    assert not agrees("Median 0.31", "Median 0.33")
    assert not agrees("Median 0.31", "Mean 0.31")


@pytest.mark.parametrize("page", [p for p in PAGES if BLOCK.search(text_of(p))], ids=name_of)
def test_the_code_runs_and_prints_what_is_shown(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("Agg")
    for block, printed in run(page):
        if block["shown"] is not None:
            assert agrees(block["shown"], printed), f"Run python -m benchmarks.pages\n{printed}"


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_to_files_and_headings(page):
    for target in re.findall(r"\]\((?!https?:)([^)\s]+)\)", text_of(page)):
        name, _, anchor = target.partition("#")
        linked = page.parent / name if name else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)$", text_of(linked), re.M)
            slugs = [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in headings]
            assert anchor in slugs, target


def test_the_code_cites_only_pages_that_exist():
    sources = [*ROOT.glob("kotlarski_sk/**/*.py"), *ROOT.glob("benchmarks/**/*.py")]
    cited = {page for path in sources for page in re.findall(r"docs/\S+\.md", text_of(path))}
    assert cited
    assert [page for page in cited if not (ROOT / page).exists()] == []


def test_the_reference_lists_the_flags_as_they_are():
    page = "docs/reference/command.md"
    shown = FLAGS.search(text_of(ROOT / page))[0]
    assert "| `--columns NAME" in shown
    assert shown == flags(), f"Run python -m benchmarks.pages {page}"


def test_the_readme_lists_every_page():
    readme = text_of(ROOT / "README.md")
    pages = [name_of(page) for page in ROOT.glob("docs/*/*.md") if page.name != "index.md"]
    assert [page for page in pages if page not in readme] == []


@pytest.mark.parametrize(
    ("module", "page"),
    [(kotlarski_sk, "api"), (kotlarski_sk.datasets, "api"), (kotlarski_sk.exceptions, "checks")],
)
def test_the_reference_names_everything_public(module, page):
    words = re.findall(r"\w+", text_of(ROOT / "docs" / "reference" / f"{page}.md"))
    words += kotlarski_sk.exceptions.__all__ if page == "api" else []
    assert [name for name in module.__all__ if name not in words] == []
