"""A keyword's block of lines, and the cards in it.

A layout names a card's fields in order, as "NID:8 X:16 TC!". A field is 10 columns wide unless it says otherwise.
`#` marks a whole number, `$` an ID that may be text, `!` a field that is not supported and so must be zero or blank,
and `-` a field that has no effect. Anything else on the card is refused, so that nothing is passed over in silence.
"""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, Literal, NamedTuple, TypeAlias, TypeVar

from pydantic import ValidationError

from pilefx.arrays import Ints
from pilefx.formats.deck.report import Place, Refusal, Report
from pilefx.formats.deck.values import LARGEST_ID, Parameters, look_up, shown, to_number
from pilefx.model.base import Table

Style: TypeAlias = Literal["standard", "i10", "long"]
Label: TypeAlias = int | str
SomeTable = TypeVar("SomeTable", bound=Table)

CARD_WIDTH = 80  # text beyond it, or beyond a wider card's last field, is a remark


class Field(NamedTuple):
    name: str
    mark: str
    start: int
    end: int


@cache
def fields_of(layout: str, style: Style) -> tuple[Field, ...]:
    """Return the fields of a layout, with their columns."""
    fields, start = [], 0
    for name, mark, columns in re.findall(r"(\w+|-)([#$!]?)(?::(\d+))?", layout):
        width = max(int(columns or 10), {"standard": 0, "i10": 10, "long": 20}[style])
        fields.append(Field(name, "-" if name == "-" else mark, start, start + width))
        start += width
    return tuple(fields)


@dataclass(frozen=True)
class Card:
    """The fields of one line. `card["RO"]` is a number, zero if blank."""

    place: Place
    numbers: dict[str, float]
    labels: dict[str, Label]

    def __getitem__(self, name: str) -> float:
        return self.numbers[name]

    def id(self, name: str) -> Label:
        """Return a field that names something."""
        return self.labels[name] if name in self.labels else int(self[name])

    def choice(self, name: str, allowed: Collection[int]) -> int:
        """Return a flag, if it has one of the supported values."""
        if self[name] not in allowed:
            choices = ", ".join(map(str, allowed))
            raise self.refusal(f"{name} = {self[name]:g} is not supported; it may be {choices}")
        return int(self[name])

    def positive(self, name: str, or_zero: bool = False) -> float:
        """Return a field that cannot be negative."""
        if self[name] < 0 or (self[name] == 0 and not or_zero):
            raise self.refusal(f"{name} = {self[name]:g} must be {'zero or more' if or_zero else 'more than zero'}")
        return self[name]

    def refusal(self, cause: str) -> Refusal:
        """Return the exception that refuses this card."""
        return Refusal(self.place, cause)


def build(place: Place, table: type[SomeTable], data: dict[str, Any]) -> SomeTable:
    """Return a table of the model, or refuse a line with the model's own objection."""
    try:
        return table.model_validate(data)
    except ValidationError as error:
        fault = error.errors()[0]
        key = ".".join(part for part in fault["loc"] if isinstance(part, str))
        cause = fault["msg"].removeprefix("Value error, ")
        raise Refusal(place, f"as the model's {key or table.__name__.lower()}: {cause}") from None


@dataclass(eq=False)
class Block:
    """A keyword and the lines under it, without comments. Reading moves `cursor` on."""

    place: Place
    option: str  # "TITLE", "ID" or ""
    style: Style
    parameters: Parameters
    report: Report
    content: bytes  # the whole file
    starts: Ints  # (lines,), offsets in `content`
    ends: Ints
    numbers: Ints  # (lines,), counted from 1
    cursor: int = 0

    def __post_init__(self) -> None:
        self.filled = len(self.starts)  # the lines up to the last that is not blank
        while self.filled and not self.line(self.filled - 1).strip():
            self.filled -= 1

    @property
    def keyword(self) -> str:
        return self.place.keyword

    @property
    def more(self) -> bool:
        """Whether anything but blank lines is left."""
        return self.cursor < self.filled

    def line(self, index: int) -> str:
        """Return a line; those past the end are blank."""
        inside = index < len(self.starts)
        return self.content[self.starts[index] : self.ends[index]].decode() if inside else ""

    def place_of(self, index: int) -> Place:
        """Return the place of a line; past the end, of the keyword."""
        return self.place._replace(line=int(self.numbers[index])) if index < len(self.starts) else self.place

    def text(self) -> str:
        """Read the next line as it stands."""
        self.cursor += 1
        return self.line(self.cursor - 1).strip()

    def card(self, layout: str) -> Card:
        """Read the next line. A card that is left out is one of defaults."""
        self.cursor += 1
        return self.card_at(self.cursor - 1, layout)

    def skip_title(self) -> None:
        """Pass the one title of a keyword that defines one thing."""
        self.cursor += self.option == "TITLE"
        self.option = ""

    def numbered(self) -> Card:
        """Read the next line as the field ID and a heading, which may hold anything."""
        self.cursor += 1
        width = fields_of("ID", self.style)[0].end
        text = self.line(self.cursor - 1)[:width].partition(",")[0]
        return self._parse(self.place_of(self.cursor - 1), "ID#", [text])

    def records(self) -> Iterator[str]:
        """Yield before each repeat of the keyword's cards, with its title if it has one."""
        while self.more:
            if self.option == "TITLE":
                yield self.text()
            elif self.line(self.cursor).strip():
                yield ""
            else:
                self.cursor += 1

    def finish(self) -> None:
        """Refuse any further card that holds more than zeros."""
        while self.more:
            if self.text().strip("0., \t"):
                self.report.add(self.place_of(self.cursor - 1), "this further card is not supported")

    def split(self, index: int, layout: str) -> list[str]:
        """Return the text of each field of a line, and lastly whatever follows them."""
        line, fields = self.line(index).partition("$")[0], fields_of(layout, self.style)
        if "," in line:
            texts = line.split(",", len(fields))
            return texts + [""] * (len(fields) + 1 - len(texts))
        width = CARD_WIDTH * (2 if self.style == "long" else 1)
        return [line[field.start : field.end] for field in fields] + [line[fields[-1].end : width]]

    def card_at(self, index: int, layout: str) -> Card:
        """Read any line. A field that cannot be read is reported, and is zero."""
        place = self.place_of(index)
        *texts, rest = self.split(index, layout)
        if "\t" in (line := self.line(index).partition("$")[0]).rstrip() and "," not in line:
            self.report.unreadable(place, "a tab leaves the columns in doubt; use spaces or commas")
        card = self._parse(place, layout, texts)
        if rest and not re.fullmatch(r"[0.,\s]*", re.sub(r"(?<=[0.])[eE][-+]?\d+", "", rest)):
            self.report.add(place, f"{shown(rest.strip(' ,'))} follows the last field that is supported")
        return card

    def _parse(self, place: Place, layout: str, texts: list[str]) -> Card:
        card = Card(place, {}, {})
        for field, text in zip(fields_of(layout, self.style), texts, strict=True):
            card.numbers[field.name] = 0.0
            try:
                if field.mark != "-":
                    self._read_field(card, field, text.strip())
            except ValueError as error:
                self.report.unreadable(place, f"{field.name.replace('_', ' ', field.name.islower())}: {error}")
        return card

    def _read_field(self, card: Card, field: Field, text: str) -> None:
        if field.mark == "$":
            label = look_up(text, self.parameters) if text.startswith("&") else text
            if isinstance(label, str) and label[:1].isalpha():
                card.labels[field.name] = label.upper()
                return
        value = to_number(text, self.parameters, partial(self.report.note, card.place))
        if field.mark in ("#", "$") and (value != int(value) or abs(value) >= LARGEST_ID):
            raise ValueError(f"{shown(text)} is not a whole number of up to 15 digits")
        if field.mark == "!" and value:
            self.report.add(card.place, f"{field.name} = {value:g} is not supported; it must be zero or blank")
        card.numbers[field.name] = value
