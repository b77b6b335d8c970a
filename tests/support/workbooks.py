"""Workbooks in each format, from and to {sheet name: rows}."""

import xlsxwriter
import xlwt
from odf import opendocument, table, text
from python_calamine import CalamineWorkbook


def write_workbook(path, sheets):
    {".xlsx": _xlsx, ".xls": _xls, ".ods": _ods}[path.suffix](path, sheets)
    return path


def _fill(add_sheet, sheets):
    for name, rows in sheets.items():
        sheet = add_sheet(name)
        for number, row in enumerate(rows):
            for column, value in enumerate(row):
                sheet.write(number, column, value)


def _xlsx(path, sheets):
    with xlsxwriter.Workbook(path) as book:
        _fill(book.add_worksheet, sheets)


def _xls(path, sheets):
    book = xlwt.Workbook()
    _fill(book.add_sheet, sheets)
    book.save(path)


def _ods(path, sheets):
    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        book.spreadsheet.addElement(sheet := table.Table(name=name))
        for row in rows:
            sheet.addElement(line := table.TableRow())
            for value in row or [""]:
                typed = {"valuetype": "string"} if isinstance(value, str) else {"valuetype": "float", "value": value}
                line.addElement(cell := table.TableCell(**typed))
                cell.addElement(text.P(text=str(value)))
    book.save(path)


def read_workbook(path):
    book = CalamineWorkbook.from_path(path)
    return {name: book.get_sheet_by_name(name, load_merged_cells=False).to_python() for name in book.sheet_names}
