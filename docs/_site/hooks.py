"""Makes the site of pages that are written for GitHub. Maths and diagrams are drawn here, so no script has to."""

import html
import re
from pathlib import Path

import mermaidx
from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

MATH_BLOCK = re.compile(r"^```math\n(.*?)\n```$", re.M | re.S)
DIAGRAM = re.compile(r"^```mermaid\n(.*?)\n```$", re.M | re.S)
# What the extension arithmatex makes of $...$ and $$...$$.
MARKED_MATH = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.S)
PAGE_IN_A_DOCSTRING = re.compile(r"(?<= )docs/([\w-]+)\.md")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """The README is the home page."""
    readme = (Path(config.docs_dir).parent / "README.md").read_text(encoding="utf-8")
    files.append(File.generated(config, "index.md", content=readme.replace("](docs/", "](")))
    return files


def on_page_markdown(markdown: str, **_: object) -> str:
    markdown = markdown.replace("](../README.md", "](index.md")
    markdown = MATH_BLOCK.sub(lambda block: f"$$\n{block[1]}\n$$", markdown)
    return DIAGRAM.sub(
        lambda block: f'<div class="diagram">{mermaidx.render(block[1]).svg()}</div>', markdown
    )


def on_page_content(content: str, **_: object) -> str:
    content = PAGE_IN_A_DOCSTRING.sub(r'<a href="\1.html">\g<0></a>', content)
    return MARKED_MATH.sub(_as_mathml, content)


def _as_mathml(marked: re.Match[str]) -> str:
    tag, latex = marked.groups()
    mathml = convert(html.unescape(latex), display="block" if tag == "div" else "inline")
    if unknown := re.search(r"\\[a-zA-Z]+", mathml):
        raise ValueError(f"{unknown[0]} cannot be drawn, in {latex}. Write it another way.")
    return f'<{tag} class="maths">{mathml}</{tag}>'
