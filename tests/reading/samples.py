"""One series, and ways to write it to a file."""

import io
import zipfile

import numpy as np
import openpyxl

Y = (1000 + np.random.default_rng(2).normal(2, 30, 60).cumsum()).round(2).tolist()
YEARS = list(range(1960, 2020))
OTHER = np.random.default_rng(3).permutation(np.arange(500, 9000))[:60].tolist()


def lines(form, *columns):
    return "".join(form.format(*row) + "\n" for row in zip(*columns, strict=True))


BODY = lines("{},{}", YEARS, Y)
ACROSS = ",".join(map(str, Y))
CLEAN = "year,gdp\n" + BODY


def zipped(files):
    contents = io.BytesIO()
    with zipfile.ZipFile(contents, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return contents.getvalue()


def workbook(values):
    book = openpyxl.Workbook()
    contents = io.BytesIO()
    for row in [("year", "gdp"), *zip(YEARS, values, strict=True)]:
        book.active.append(row)
    book.save(contents)
    return contents.getvalue()
