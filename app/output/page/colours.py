"""An order's colour. It follows from its id alone, so it is the same in every plan, and after planning anew."""

import zlib

HUES = (20, 55, 90, 125, 160, 195, 230, 265, 300, 335)
LIGHTNESS = (93, 85, 77)  # per cent: black text is easy to read on each


def colour(order: str) -> str:
    shade, hue = divmod(zlib.crc32(order.encode()) % (len(HUES) * len(LIGHTNESS)), len(HUES))
    return f"oklch({LIGHTNESS[shade]}% 0.07 {HUES[hue]})"
