"""The manual builds as a site, and its links, snippets and option names hold."""

import ast
import json
import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote

import pytest

ROOT = Path(__file__).resolve().parents[2]
SITE = runpy.run_path(str(ROOT / "docs/site/build.py"))
PAGES = {
    str(path.relative_to(ROOT)): path.read_text()
    for path in sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
}
GUIDE, REFERENCE = (
    re.findall(r" (\S+\.md)$", part, re.M)
    for part in (ROOT / "mkdocs.yml").read_text().split("- Reference:")
)


def snippets(language):
    pattern = rf"^ *```{language}\n(.*?)```"
    found = [
        (page, code) for page in PAGES for code in re.findall(pattern, PAGES[page], re.M | re.S)
    ]
    assert found
    return found


def documented_commands():
    """The words after `lenslag` in the shell snippets."""
    for page, code in snippets("sh"):
        for line in code.replace("\\\n", " ").splitlines():
            if call := re.search(r"(?:^|\s|build/)lenslag ([a-z][^|;&>]*)", line.split(" #")[0]):
                yield page, shlex.split(call[1])


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    subprocess.run([sys.executable, ROOT / "docs/site/build.py", folder], check=True)
    return folder


def test_every_page_has_a_place_in_mkdocs_yml():
    assert set(PAGES) - {*GUIDE, *REFERENCE} == set()


def test_every_link_and_anchor_of_the_site_exists(site):
    pages = {path: path.read_text() for path in site.rglob("*.html") if path.name != "404.html"}
    assert len(pages) > len(PAGES)
    broken = []
    for page, html in pages.items():
        live = re.sub(r"<!--.*?-->", "", html, flags=re.S)
        for link in set(re.findall(r'(?:href|src)="(?!https?:)([^"]+)"', live)):
            name, _, anchor = unquote(link).partition("#")
            target = (page.parent / name).resolve() if name else page
            if not target.exists() or (anchor and f'id="{anchor}"' not in pages[target]):
                broken.append((page.name, link))
    assert broken == []


def test_the_search_finds_every_option(site, lenslag):
    index = json.loads((site / "search/search_index.json").read_text())
    text = " ".join(entry["text"] for entry in index["docs"] if "option-list" in entry["location"])
    keys = SITE["options"]()
    assert len(keys) == len(re.findall(r"^# \w+ = ", lenslag("config").stdout, re.M))
    assert [key for key in keys if key not in text] == []


def test_shell_snippets_use_commands_flags_and_values_that_exist(lenslag):
    for page, code in snippets("sh"):
        assert subprocess.run(["bash", "-n"], input=code, text=True).returncode == 0, page
    helps = SITE["command_help"]()
    commands = list(documented_commands())
    assert len(commands) > 20
    for page, (name, *words) in commands:
        assert name in helps, page
        for before, word in zip(["", *words], words, strict=False):
            if flag := re.match(r"--?[a-z][a-z-]*", word):
                assert re.search(rf"[ ,]{flag[0]}[ ,]", helps[name]), (page, name, word)
            if before == "--set":
                lenslag("config", "--set", word)


def test_python_and_toml_snippets_parse(lenslag):
    for page, code in snippets("python"):
        ast.parse(code, page)
    for _, code in snippets("toml"):
        (lenslag.folder / "snippet.toml").write_text(code)
        lenslag("config", "--config", "snippet.toml")


def test_the_options_and_files_that_the_pages_name_exist():
    keys = {*SITE["options"](), "model.arrays"}  # the last is a member in the code
    sections = "|".join({key.partition(".")[0] for key in keys})
    option = rf"`((?:{sections})\.(?!(?:md|h|h5|cpp|csv|toml|py|html|js)\b)[a-z_0-9]+)[`=]"
    file = r"(?<![\w/.])((?:tests|jobs|docker|docs|\.ci)/[\w/.-]*\w)(?![\w*/.-]*[*<])"
    unknown = []
    for page, text in PAGES.items():
        if page == "CHANGELOG.md":
            continue
        unknown += [(page, key) for key in re.findall(option, text) if key not in keys]
        unknown += [(page, path) for path in re.findall(file, text) if not (ROOT / path).exists()]
    assert unknown == []
