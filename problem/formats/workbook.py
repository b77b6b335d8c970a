"""A program that turns the workbook on standard input into JSON: [[sheet name, [[row number, cells]]]].

Numbers come as they were typed. Percentages and zero-padded numbers of an XLSX file come as the text that
the sheet shows, since 5% is stored as 0.05 and the id 007 as 7.
"""

import json
import re
import sys
import zipfile
from contextlib import suppress
from io import BytesIO
from itertools import islice
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook

MEMORY_BYTES = 3 * 2**30
MOST_COLUMNS = 500


def sheets(content: bytes, most_rows: int) -> list[tuple[str, list[tuple[int, list[object]]]]]:
    workbook, formats, result = CalamineWorkbook.from_filelike(BytesIO(content)), _formats(content), []
    for name in workbook.sheet_names:
        grid = enumerate(workbook.get_sheet_by_name(name).to_python(skip_empty_area=False), 1)
        filled = ((number, row[:MOST_COLUMNS]) for number, row in grid if any(str(cell).strip() for cell in row))
        shown = formats.get(name, {})
        rows = [
            (number, [_cell(cell, shown.get((number, column), "")) for column, cell in enumerate(row)])
            for number, row in islice(filled, most_rows)
        ]
        result.append((name, rows))
    return result


def _cell(value: object, number_format: str) -> object:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if number_format.endswith("%"):
        return f"{value * 100:.12g}%"
    if number_format and float(value).is_integer():
        return f"{int(value):0{len(number_format)}d}"
    return float(f"{value:.15g}")  # as a spreadsheet shows it, without the noise of binary arithmetic


def _formats(content: bytes) -> dict[str, dict[tuple[int, int], str]]:
    """For each sheet of an XLSX file, the cells that are shown as percentages or with leading zeros."""
    found: dict[str, dict[tuple[int, int], str]] = {}
    with suppress(KeyError, zipfile.BadZipFile), zipfile.ZipFile(BytesIO(content)) as archive:

        def elements(part: str, path: str) -> list[dict[str, str]]:
            root = ElementTree.fromstring(archive.read(part))
            return [{key.rpartition("}")[2]: value for key, value in item.items()} for item in root.iterfind(path)]

        codes = {"9": "0%", "10": "0.00%"}
        codes |= {item["numFmtId"]: item["formatCode"] for item in elements("xl/styles.xml", "{*}numFmts/*")}
        styles = [codes.get(item.get("numFmtId", ""), "") for item in elements("xl/styles.xml", "{*}cellXfs/*")]
        telling = {str(index): code for index, code in enumerate(styles) if re.fullmatch(r"00+|[0#.]+ ?%", code)}
        parts = {item["Id"]: item["Target"] for item in elements("xl/_rels/workbook.xml.rels", "*")}
        for sheet in elements("xl/workbook.xml", "{*}sheets/*") if telling else []:
            cells = elements("xl/" + parts[sheet["id"]].removeprefix("/xl/"), "{*}sheetData/*/*")
            found[sheet["name"]] = {_place(cell["r"]): telling[cell["s"]] for cell in cells if cell.get("s") in telling}
    return found


def _place(name: str) -> tuple[int, int]:
    letters, column = name.rstrip("0123456789"), 0
    for letter in letters:
        column = column * 26 + ord(letter) - ord("A") + 1
    return int(name[len(letters) :]), column - 1


def main() -> None:
    if sys.platform == "linux":
        import resource

        with suppress(ValueError):
            resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    try:
        print(json.dumps(sheets(sys.stdin.buffer.read(), int(sys.argv[1]))))
    except BaseException as error:  # a panic of the parser is no Exception
        print(error, end="")
        sys.exit(1)


if __name__ == "__main__":
    main()
