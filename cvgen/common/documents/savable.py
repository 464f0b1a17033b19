"""The `save` method of whatever can be set out as a document."""

from pathlib import Path

from cvgen.common.arguments import Location
from cvgen.common.documents.model import Document


class Savable:
    """A base for results and tables. A subclass says what its document holds."""

    __slots__ = ()

    def to_document(self) -> Document:
        """Return the tables and notes that `save` writes."""
        raise NotImplementedError

    def save(self, path: Location, *, overwrite: bool = False) -> Path:
        """Write tables for a paper as .docx, .xlsx, .tex, .html, .md or .csv, and return the path.

        The extension chooses the format. A file that is there is replaced only with `overwrite`.
        """
        # Most programs save nothing, and so need not load the writers.
        from cvgen.common.documents.saving import document_format, save_document

        document_format(Path(path).expanduser(), overwrite)  # before a document that takes time
        return save_document(self.to_document(), path, overwrite=overwrite)
