"""Formats that users of statistics meet and that cvgen does not read, each named as such."""

import re

from cvgen.errors import DataError

_SIGNATURES = {
    rb"<\?xml.*<(!DOCTYPE )?gretldata|gretl-purebin": "a gretl data file",
    rb"<\?xml.*urn:schemas-microsoft-com:office:spreadsheet": "an Excel 2003 XML workbook",
    rb"(?i:(<\?xml.*)?<(!doctype html|html|table|head|meta)\b)": "a web page (HTML)",
    rb"<\?xml": "an XML document",
    rb'\{\s*"[^"]*"\s*:|\[\s*(\{|\[|"[^"]*"\s*,|-?[\d.]+\s*,)': "a JSON document",
    rb"ARROW1|FEA1|\xff\xff\xff\xff..\0\0": "an Arrow or Feather file",
    rb"\$FL[23]@": "an SPSS file",
    rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}": "a SAS file",
    rb"RD[XAB][23]\n|[XAB]\n\0\0\0[\x02\x03]": "an R data file",
    rb"New MicroTSP Workfile|EViews File": "an EViews workfile",
    rb"MATLAB \d": "a MATLAB file",
    rb"\x89HDF\r\n|CDF[\x01\x02\x05]": "an HDF5 or NetCDF file",
    rb"\x93NUMPY": "a NumPy file",
    rb"\x80[\x02-\x05][\x95c}\]]": "a Python pickle",
    rb"SQLite format 3": "an SQLite database",
    rb"%PDF-": "a PDF document",
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": "a 7z, RAR or Zstandard archive",
    rb"\x04\x22\x4d\x18|\x1f\x9d": "an LZ4 or Unix compress archive",
    rb".{257}ustar(\0| {2}\0)": "a tar archive",
}
# Zip archives, by a file that each holds.
_MEMBERS = {
    "mimetype": "an OpenDocument file",
    "xl/workbook.bin": "a binary Excel workbook (xlsb)",
    "word/document.xml": "a Word document",
    "Index/Document.iwa": "an Apple Numbers document",
    "data.bin": "a gretl data file",
}


def unread(name: str, instead: str = "xlsx") -> DataError:
    """Return the error for a format that is not read."""
    return DataError(
        f"it is {name}, which cvgen does not read: export the data as CSV, or as {instead}"
    )


def refuse_foreign(contents: bytes) -> None:
    """Raise if the contents start as one of these formats does."""
    start = contents[:2000].removeprefix(b"\xef\xbb\xbf").lstrip()
    for signature, name in _SIGNATURES.items():
        if re.match(signature, start, re.DOTALL):
            raise unread(name)


def refuse_foreign_archive(members: list[str]) -> None:
    """Raise if a zip archive is the container of one of these formats."""
    for member, name in _MEMBERS.items():
        if member in members:
            raise unread(name)
