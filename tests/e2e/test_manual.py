"""The manual leads nowhere that does not exist."""

import re

import pytest

from people import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*/*.md"))]
SOURCE_FOLDERS = "crdt|detect|evaluator|vimbridge|tests|scripts|mk"


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.S)


def anchors(page):
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-")
            for title in re.findall(r"^#+ (.*)", prose(page), re.M)}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_source_paths_exist(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / path if path else page
        assert target.exists() and (not anchor or anchor in anchors(target)), f"{path}#{anchor}"
    for path in re.findall(rf"`((?:{SOURCE_FOLDERS})/[\w./-]*)`", prose(page)):
        assert (ROOT / path).exists(), path


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"({page.relative_to(ROOT)})" not in readme] == []


def test_the_functions_that_the_tour_names_exist():
    sources = "".join(path.read_text() for folder in ("crdt", "detect", "vimbridge")
                      for path in (ROOT / folder).rglob("*") if path.suffix in (".c", ".vim"))
    names = re.findall(r"`([a-z]+[_#][a-z_#]+)`", prose(ROOT / "docs/internals/tour.md"))
    assert names and [name for name in names if f"{name}(" not in sources] == []
