"""Saving a document in the format that a file's name asks for."""

from collections.abc import Callable
from pathlib import Path

from cvgen.common.arguments import Location
from cvgen.common.documents.excel import to_excel
from cvgen.common.documents.latex import to_latex
from cvgen.common.documents.model import Document
from cvgen.common.documents.plain import to_csv, to_html_page, to_markdown
from cvgen.common.documents.word import to_word
from cvgen.common.outputs import check_output, format_named_by, is_stream, write_atomically
from cvgen.errors import OutputError, not_allowed

_WRITERS: dict[str, Callable[[Document], bytes]] = {
    "docx": to_word,
    "xlsx": to_excel,
    "latex": lambda document: to_latex(document).encode(),
    "html": lambda document: to_html_page(document).encode(),
    "markdown": lambda document: to_markdown(document).encode(),
    # Excel reads a CSV file as UTF-8 only if it starts with a byte-order mark.
    "csv": lambda document: to_csv(document).encode("utf-8-sig"),
}


def document_format(path: Location, overwrite: bool, source: Location | None = None) -> str:
    """Return the format that a path's extension names, or raise if it may not be written.

    A command calls this before it does any work. `source` is a file that it reads.
    """
    kind = format_named_by(path)
    if kind is None or kind not in _WRITERS:
        allowed = "a name ending in .docx, .xlsx, .tex, .html, .md or .csv"
        raise not_allowed("path", str(path), allowed)
    check_output(path, kind, source)
    if Path(path).exists() and not (overwrite or is_stream(path)):
        raise OutputError(
            f"{path} exists: choose another name, or pass --overwrite (overwrite=True)"
        )
    return kind


def save_document(document: Document, path: Location, *, overwrite: bool = False) -> Path:
    """Write a document as .docx, .xlsx, .tex, .html, .md or .csv, and return the path.

    A file that is there is replaced only with `overwrite`.
    """
    path = Path(path).expanduser()
    write = _WRITERS[document_format(path, overwrite)]
    write_atomically(path, write(document))
    return path
