"""A table of text and numbers, and its CSV file."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pilefx.arrays import Floats

_CHUNK = 2000  # rows held in memory at once


@dataclass(frozen=True, eq=False)
class Block:
    """Rows that start with the same text. The arrays, (rows,) or (rows, columns), stand side by side; NaN is blank."""

    labels: tuple[str, ...]
    arrays: Sequence[Floats]

    def __len__(self) -> int:
        return len(self.arrays[0])

    def chunks(self, stride: int = 1) -> Iterator[Floats]:
        """Yield every `stride`-th row and the last, a few at a time, as the arrays may be on disk."""
        kept = np.arange(0, len(self) - 1 + stride, stride).clip(max=len(self) - 1) if len(self) else np.arange(0)
        for start in range(0, len(kept), _CHUNK):
            chunk = np.column_stack([array[kept[start : start + _CHUNK]] for array in self.arrays])
            yield np.where(np.isfinite(chunk), chunk + 0.0, np.nan)


@dataclass(frozen=True, eq=False)
class Sheet:
    """One CSV file, and one sheet of the workbook."""

    path: str  # within the output folder, without its suffix
    about: str
    headings: Sequence[str]
    blocks: Sequence[Block]

    @property
    def rows(self) -> int:
        return sum(map(len, self.blocks))


def blank(*shape: int) -> Floats:
    """Return cells that hold nothing."""
    return np.broadcast_to(np.nan, shape)


def file_stem(number: int, name: str) -> str:
    """Return a file name that is safe on any system. The number keeps apart names that would fold together."""
    return f"{number}-{re.sub(r'[^A-Za-z0-9]+', '-', name)[:40].strip('-')}".rstrip("-")


def write_csv(sheet: Sheet, folder: Path) -> None:
    """Write a sheet as UTF-8, with commas and decimal points."""
    path = folder / f"{sheet.path}.csv"
    path.parent.mkdir(exist_ok=True)
    # Excel reads anything but ASCII wrongly without a byte-order mark.
    plain = all(text.isascii() for block in sheet.blocks for text in (*block.labels, *sheet.headings))
    with path.open("w", encoding="utf-8" if plain else "utf-8-sig", newline="") as file:
        file.write(",".join(map(_field, sheet.headings)) + "\n")
        for block in sheet.blocks:
            prefix = "".join(_field(label) + "," for label in block.labels)
            for chunk in block.chunks():
                line = "@" + ",".join(["%.8g"] * chunk.shape[1]) + "\n"
                numbers = (line * len(chunk)) % tuple(chunk.ravel().tolist())
                file.write(numbers.replace("nan", "").replace("@", prefix))


def _field(text: str) -> str:
    """Return text that a spreadsheet will not take for a formula, whichever separator it expects."""
    text = re.sub(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@])", r"\1'", text)
    return '"' + text.replace('"', '""') + '"' if re.search(r'[,;"\r\n]', text) else text
