"""Exact numbers: what counts as one in a file, and how one is written."""

from decimal import Decimal
from fractions import Fraction
from numbers import Integral
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, PlainSerializer

from slitfront.problem.values import limits


def plain(number: Decimal | Fraction | float) -> int | float:
    """The number as JSON holds it: whole numbers without a decimal point."""
    return int(number) if number == int(number) else float(number)


def text(number: Decimal | float) -> str:
    """The number for people: no exponent and no trailing zeros."""
    return f"{Decimal(str(number)).normalize():f}"


def decimals(number: Decimal) -> int:
    """How many decimal places it takes to write the number."""
    _, digits, exponent = number.as_tuple()
    zeros = len(digits) - len(bytes(digits).rstrip(b"\0"))
    return max(0, -int(exponent) - zeros) if number else 0


def _shown(value: object) -> str:
    return "null" if value is None else repr(value)[:40]


def _number(value: object) -> Decimal:
    if isinstance(value, bool) or not isinstance(value, Integral | float | Decimal):
        raise ValueError(f"must be a number, not {_shown(value)}")
    number = Decimal(int(value)) if isinstance(value, Integral) else Decimal(str(value))
    if not number.is_finite():
        raise ValueError(f"must be a finite number, not {value}")
    if number < 0:
        raise ValueError(f"must not be negative, but is {str(number)[:40]}")
    if number > limits.LARGEST_NUMBER:
        raise ValueError(f"is past the limit of {limits.LARGEST_NUMBER:,}")
    if decimals(number) > 30:
        raise ValueError("has more than 30 decimal places")
    return number if number else Decimal(0)


def whole(value: object) -> int:
    number = _number(value)
    if number != int(number):
        raise ValueError(f"must be a whole number, not {number}")
    return int(number)


def _positive(number: Decimal | int) -> Decimal | int:
    if not number:
        raise ValueError("must be more than 0")
    return number


def _measurable(width: Decimal) -> Decimal:
    if decimals(width) > limits.WIDTH_DECIMALS:
        raise ValueError(f"{width} has more than {limits.WIDTH_DECIMALS} decimal places; round it")
    return width


def _storable(number: Decimal) -> Decimal:
    if Decimal(str(float(number))) != number:
        raise ValueError(f"{number} has more than 15 digits; round it")
    return number


def _filled(label: str) -> str:
    if not label.strip():
        raise ValueError("is empty")
    return label


def _label(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | Decimal):
        raise ValueError(f"must be text, not {_shown(value)}")
    return str(value).encode(errors="replace").decode()  # JSON can spell half of a surrogate pair


Amount = Annotated[Decimal, BeforeValidator(_number), PlainSerializer(plain, when_used="json")]
Positive = Annotated[Amount, AfterValidator(_positive)]
Length = Annotated[Amount, AfterValidator(_measurable)]
Width = Annotated[Length, AfterValidator(_positive)]
Extent = Annotated[Length, AfterValidator(_storable)]  # a run folder holds it as a float
Size = Annotated[Extent, AfterValidator(_positive)]
Whole = Annotated[int, BeforeValidator(whole)]
Count = Annotated[Whole, AfterValidator(_positive)]
Label = Annotated[str, BeforeValidator(_label)]
Name = Annotated[Label, AfterValidator(_filled)]
