"""Bring into the manual what its pages link to elsewhere in the repository.

Links are written for the repository, as `../figures/x.png`, so that they work in plain Markdown.
The built manual has each such file under `project/`. A link to nothing is left for mkdocs to name.
"""

import posixpath
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).parents[2]
DOCS, OUTSIDE = "docs/", "project/"
LINK = re.compile(r"(?<=\]\()(?![a-z]+:)[^)#\s]+")
PAGE_OR_PICTURE = {".md", ".png", ".svg", ".jpg", ".webp"}


def _in_repository(uri: str) -> str:
    return uri.removeprefix(OUTSIDE) if uri.startswith(OUTSIDE) else DOCS + uri


def _in_manual(path: str) -> str:
    if path.startswith(DOCS):
        return path.removeprefix(DOCS)
    # A browser would download a study or a licence, so that gets a page of its own.
    return OUTSIDE + path + ("" if Path(path).suffix in PAGE_OR_PICTURE else ".md")


def _target(link: str, uri: str) -> str:
    return posixpath.normpath(posixpath.join(posixpath.dirname(_in_repository(uri)), link))


def on_files(files: Files, config: MkDocsConfig) -> Files:
    unread = list(files.documentation_pages())
    while unread:
        page = unread.pop()
        for link in LINK.findall(page.content_string):
            path = _target(link, page.src_uri)
            source, uri = ROOT / path, _in_manual(path)
            if path.startswith((DOCS, "../")) or uri in files.src_uris or not source.is_file():
                continue
            if source.suffix in PAGE_OR_PICTURE:
                file = File.generated(config, uri, abs_src_path=str(source))
            else:
                text = f"# {path}\n\n```{source.suffix[1:]}\n{source.read_text('utf-8')}```\n"
                file = File.generated(config, uri, content=text)
            files.append(file)
            if source.suffix == ".md":
                unread.append(file)
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    uri = page.file.src_uri

    def moved(link: re.Match[str]) -> str:
        return posixpath.relpath(_in_manual(_target(link[0], uri)), posixpath.dirname(uri) or ".")

    return LINK.sub(moved, markdown)
