"""The data's credits as part of a page, from the SOURCES and LICENCES files beside the data."""

import re
from pathlib import Path

from gridfolio import resources
from gridfolio.publishing.markup import escape

# A file or folder at the start of a line, then two spaces or more before what is said of it.
_ENTRY = re.compile(r"^ {0,2}(\S+(?:/|\.\w+)) {2,}", re.MULTILINE)


def files() -> list[Path]:
    paths = [path for name in ("SOURCES", "LICENCES") for path in resources.DATA.rglob(name)]
    return sorted(paths, key=lambda path: (path.name != "SOURCES", path.parent.parts))


def html(path: Path) -> str:
    """A licence stands word for word, folded away. Sources become paragraphs and lists of files."""
    text, name = path.read_text(encoding="utf-8"), path.relative_to(resources.ROOT).as_posix()
    if path.name == "LICENCES":
        return f"<details><summary><code>{name}</code></summary><pre>{escape(text)}</pre></details>"
    parts = [f'<p class="rubric">{name.removesuffix(path.name)}</p>']
    for block in re.split(r"\n\s*\n", text):
        prose, *entries = (escape(" ".join(part.split())) for part in _ENTRY.split(block))
        pairs = zip(entries[::2], entries[1::2], strict=True)
        listed = "".join(f"<dt><code>{file}</code></dt><dd>{said}</dd>" for file, said in pairs)
        parts += [f"<p>{prose}</p>" * bool(prose), f"<dl>{listed}</dl>" * bool(listed)]
    return "".join(parts)
