"""What must not be in a built book. This reads the files; it runs no script."""

import json
import re
from html.parser import HTMLParser
from urllib.parse import unquote, urlsplit

REMOTE = r"(?:(?:https?|wss?):)?//"
IN_STYLE = re.compile(rf"""(?:url\(\s*|@import\s*)["']?{REMOTE}[^"')\s]+""")
IN_SCRIPT = re.compile(
    rf"""(?:\b(?:fetch|import|importScripts|sendBeacon|WebSocket|EventSource|Worker)\s*\(|\.src\s*=|\bfrom|\bimport"""
    rf"""|\.open\(\s*["'](?:GET|POST)["']\s*,)\s*["'`]{REMOTE}[^"'`]+"""
)
UNRESOLVED = re.compile(
    r"\?@[\w-]+|(?<![\w.])@(?:[a-z]{2,3}-[\w-]+|[A-Z][A-Za-z]+\d{4})|\b[A-Z][A-Za-z]+\d{4}[a-z]?\?"
    r"|\[(?:sec|eq|fig|tbl|thm|prp|lem|def|rem|exr)-[\w-]+\]|\{#[\w-]+|\{\.[\w-]+|:::|\{python\}"
)
TEX = re.compile(r"\\[A-Za-z]{2,}|\$\$|\\[(\[]|\$[A-Za-z][_^][^$]*\$")
LEAK = re.compile(r"Traceback \(most recent call last\)|:\d+: \w*Warning: ")
VERBATIM = {"code", "pre", "math", "script", "style"}


class Page(HTMLParser):
    """A page's elements, and its text sorted into prose, verbatim text, scripts and styles."""

    def __init__(self, path):
        super().__init__()
        self.elements, self.inside = [], []
        self.text = {kind: [] for kind in ("prose", *VERBATIM)}
        self.feed(path.read_text(encoding="utf-8"))
        self.ids = {attributes.get("id") for _, attributes in self.elements}

    def handle_starttag(self, tag, attrs):
        self.elements.append((tag, {name: value or "" for name, value in attrs}))
        if tag in VERBATIM:
            self.inside.append(tag)

    def handle_endtag(self, tag):
        if self.inside[-1:] == [tag]:
            self.inside.pop()

    def handle_data(self, data):
        self.text[self.inside[-1] if self.inside else "prose"].append(data)

    def search(self, pattern, *kinds):
        return pattern.findall(" ".join(text for kind in kinds for text in self.text[kind]))


def _target_fault(out, path, target, pages, loaded):
    url = urlsplit(target)
    if url.netloc or url.scheme:
        return "request to another host" if loaded and url.netloc else None
    file = (path.parent / unquote(url.path)).resolve() if url.path else path
    file = file / "index.html" if file.is_dir() else file
    if not (file.is_file() and file.is_relative_to(out)):
        return "broken link"
    return "broken anchor" if url.fragment and file in pages and unquote(url.fragment) not in pages[file].ids else None


def _page_faults(out, path, pages):
    page = pages[path]
    for tag, attributes in page.elements:
        targets = [attributes[name] for name in ("href", "xlink:href", "src", "poster", "data") if name in attributes]
        targets += [source.split()[0] for source in attributes.get("srcset", "").split(", ") if source]
        loaded = tag != "a" and attributes.get("rel") not in ("canonical", "license")
        for target in targets:
            if fault := _target_fault(out, path, target, pages, loaded):
                yield fault, target
        if tag == "img" and not attributes.get("alt", "").strip():
            yield "missing alt text", attributes.get("src", "")[:80]
        if re.search("cell-output-(stderr|error)", attributes.get("class", "")):
            yield "leaked warning or traceback", attributes["class"]
        page.text["style"].append(attributes.get("style", ""))
    for fault, found in {
        "unresolved reference": page.search(UNRESOLVED, "prose")
        + page.search(re.compile(r"(?<!`)\{python\} [^ ]+"), "code"),
        "raw TeX": page.search(TEX, "prose"),
        "leaked warning or traceback": page.search(LEAK, "prose", "pre", "code"),
        "request to another host": page.search(IN_STYLE, "style") + page.search(IN_SCRIPT, "script"),
    }.items():
        yield from ((fault, text) for text in found)


def _notebook_faults(path):
    for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "markdown":
            text = re.sub(r"(?s)```.*?```|`(?!\{python\} )[^`\n]*`|\$\$.*?\$\$|\$[^$]*\$", "", "".join(cell["source"]))
            yield from (("unresolved reference", found) for found in UNRESOLVED.findall(text))


def faults(out):
    """Each fault in the book in the folder `out`, as ``file: kind: detail``."""
    out = out.resolve()
    pages = {path: Page(path) for path in out.rglob("*.html")}
    found = {path: list(_page_faults(out, path, pages)) for path in pages}
    found |= {path: list(_notebook_faults(path)) for path in out.rglob("*.ipynb")}
    for files, pattern in (("*.css", IN_STYLE), ("*.js", IN_SCRIPT)):
        for path in out.rglob(files):
            found[path] = [("request to another host", url) for url in pattern.findall(path.read_text("utf-8"))]
    return [f"{path.relative_to(out)}: {kind}: {detail}" for path in sorted(found) for kind, detail in found[path]]


def alt_texts(element):
    """The alt text of each figure below an element of a PDF's structure tree."""
    element = element.get_object()
    if isinstance(element, list):
        return [text for child in element for text in alt_texts(child)]
    if not isinstance(element, dict):
        return []
    own = [element.get("/Alt")] if element.get("/S") == "/Figure" else []
    return own + (alt_texts(element["/K"]) if "/K" in element else [])
