"""The rest of a block as one array. Plain numbers are read a column at a time, and other lines as cards."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pilefx.arrays import Bools, Floats, Ints
from pilefx.formats.deck.cards import Block, Field, fields_of
from pilefx.formats.deck.values import LARGEST_ID, SMALLEST
from pilefx.model.units import LARGEST

CHUNK = 16_384  # lines at a time, to stay in the cache
FEW = 12  # lines that are quicker read as cards
WIDEST = 32  # a wider field is left to the cards

_SPACE, _ZERO = ord(" "), ord("0")
_NUMERIC = np.zeros(256, dtype=bool)
_NUMERIC[list(b" 0123456789+-.eE")] = True


@dataclass(frozen=True, eq=False)
class Rows:
    """Lines of numbers, and where each came from."""

    values: Floats  # (rows, fields)
    lines: Ints  # (rows,), places in the block
    blank: Bools  # (rows,)

    def filled(self) -> "Rows":
        """Return the rows that are not blank."""
        keep = ~self.blank
        return self if keep.all() else Rows(self.values[keep], self.lines[keep], self.blank[keep])


def read_rows(block: Block, layout: str, offset: int = 0, stride: int = 1) -> Rows:
    """Read every `stride`-th line that is left, starting `offset` lines on."""
    lines = np.arange(block.cursor + offset, block.filled, stride)
    fields = fields_of(layout, block.style)
    values = np.zeros((len(lines), len(fields)))
    odd = np.ones(len(lines), dtype=bool)
    for start in range(0, len(lines) if len(lines) > FEW else 0, CHUNK):
        chunk = slice(start, start + CHUNK)
        odd[chunk] = _read_plain(block, fields, lines[chunk], values[chunk])
    for row in np.flatnonzero(odd):
        card = block.card_at(int(lines[row]), layout)
        values[row] = [card[field.name] for field in fields]
    blank = ~values.any(axis=1)
    blank[blank] = [not block.line(line).partition("$")[0].strip(", \t") for line in lines[blank]]
    return Rows(values, lines, blank)


def _read_plain(block: Block, fields: tuple[Field, ...], lines: Ints, values: Floats) -> Bools:
    """Fill `values`, and return which lines hold something other than plain, allowed numbers."""
    first = int(block.starts[lines[0]])
    starts, ends = block.starts[lines] - first, block.ends[lines] - first
    text = np.frombuffer(block.content[first : first + int(ends[-1])] + b" " * (WIDEST + 1), dtype=np.uint8)
    commas = np.append(np.flatnonzero(text == ord(",")), len(text))
    next_comma = np.searchsorted(commas, starts)
    free = commas[next_comma] < ends
    odd = np.zeros(len(lines), dtype=bool)
    left = starts
    for column, field in enumerate(fields):
        right = starts + field.end
        if free.any():
            right = np.where(free, commas[np.minimum(next_comma + column, len(commas) - 1)], right)
        right = np.minimum(right, ends)
        if (right > left).any():
            value, unread = _numbers(text, left, right - left)
            odd |= unread | (np.abs(value) > LARGEST) | ((value != 0) & (np.abs(value) < SMALLEST))
            if field.mark in ("#", "$"):
                odd |= (value != np.rint(value)) | (np.abs(value) >= LARGEST_ID)
            elif field.mark == "!":
                odd |= value != 0
            values[:, column] = value
        left = np.minimum(right + free, ends)
    if (ends > left).any():
        value, unread = _numbers(text, left, ends - left)
        odd |= unread | (value != 0)
    return odd


def _numbers(text: Ints, starts: Ints, lengths: Ints) -> tuple[Floats, Bools]:
    """Return the number in each span of the text, and which spans were not read."""
    width = min(int(lengths.max()), WIDEST)
    characters = sliding_window_view(text, width)[starts]
    if lengths.min() < width:
        characters[np.arange(width) >= lengths[:, None]] = _SPACE
    unread = lengths > width
    if (whole := _whole_numbers(characters)) is not None:
        return whole, unread
    unread |= ~_NUMERIC[characters].all(axis=1)
    spans = characters.view(f"S{width}")[:, 0]
    spans[unread | (spans == b" " * width)] = b"0"
    try:
        with np.errstate(over="ignore"):
            return spans.astype(np.float64), unread
    except ValueError:
        return np.zeros(len(starts)), np.ones(len(starts), dtype=bool)


def _whole_numbers(characters: Ints) -> Floats | None:
    """Return the numbers if every row is one run of digits or none, which is several times quicker to read."""
    digits = np.ascontiguousarray(characters.T) - np.uint8(_ZERO)
    is_digit = digits < 10
    if not (is_digit | (digits == (_SPACE - _ZERO) % 256)).all():
        return None
    if ((is_digit[1:] > is_digit[:-1]).sum(axis=0, dtype=np.uint8) + is_digit[0] > 1).any():
        return None
    value = np.zeros(len(characters))
    for digit, present in zip(digits, is_digit, strict=True):
        if present.any():
            value = np.where(present, value * 10 + digit, value)
    return value
