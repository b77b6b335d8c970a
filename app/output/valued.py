"""Texts that a workbook holds as values, so that they can be sorted and added up there."""

from typing import Self


class Valued(str):
    """A day, a time or an amount as it is written, with its value and the number format that writes it so."""

    value: object
    number_format: str

    def __new__(cls, text: str, value: object, number_format: str) -> Self:
        valued = super().__new__(cls, text)
        valued.value, valued.number_format = value, number_format
        return valued
