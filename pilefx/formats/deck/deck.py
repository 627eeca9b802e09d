"""A deck's blocks by keyword, and the things that it names by ID."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Generic, TypeVar

from pilefx.formats.deck.cards import Block, Card, Label
from pilefx.formats.deck.keywords import READ, objection_to, remark_on
from pilefx.formats.deck.report import Place, Refusal, Report
from pilefx.formats.deck.values import to_number

Item = TypeVar("Item")


class Deck:
    """The blocks of a deck. Those whose keyword is not read are reported."""

    def __init__(self, blocks: list[Block], report: Report) -> None:
        self.report = report
        self.refused: list[Block] = []
        self._blocks: dict[str, list[tuple[int, Block]]] = defaultdict(list)
        for order, block in enumerate(blocks):
            if block.keyword in READ:
                self._blocks[block.keyword].append((order, block))
            elif remark := remark_on(block.keyword):
                report.note(block.place, remark)
            else:
                report.add(block.place, objection_to(block.keyword))
                self.refused.append(block)

    def blocks(self, *keywords: str) -> list[Block]:
        """Return the blocks of some keywords, in the deck's order."""
        return [block for _, block in sorted(entry for keyword in keywords for entry in self._blocks[keyword])]

    def cards(self, layout: str, *keywords: str) -> Iterator[Card]:
        """Yield every card of keywords that repeat one card."""
        for block in self.blocks(*keywords):
            for count, _ in enumerate(block.records()):
                if block.option == "ID" and (not count or _is_heading(block, layout)):
                    block.text()
                yield block.card(layout)

    def only(self, keyword: str) -> Block | None:
        """Return the block of a keyword that may be given once."""
        blocks = self.blocks(keyword)
        for block in blocks[1:]:
            self.report.add(block.place, f"it is given already at {blocks[0].place}; keep one")
        return blocks[0] if blocks else None


def _is_heading(block: Block, layout: str) -> bool:
    """Whether the next line is an ID and a heading. Writers give one for each card, or one for all of them."""
    if block.cursor + 1 >= block.filled:
        return False
    texts = block.split(block.cursor, layout)[1:-1]
    try:
        for text in texts:
            to_number("0" if "&" in text else text, {}, lambda _: None)
    except ValueError:
        return not any(text.strip() in ("0", "1") for text in texts[:2])
    return not "".join(texts).strip()


class Index(Generic[Item]):
    """Things of one kind by ID. One that was refused is known, so that its uses are not reported as well."""

    def __init__(self, deck: Deck, kind: str, family: str) -> None:
        self.kind = kind
        self.items: dict[Label, Item] = {}
        self._report = deck.report
        self._places: dict[Label, Place] = {}
        self._refused: set[Label] = set()
        for block in deck.refused:
            if block.keyword.startswith(family):
                for line in range(min(block.filled, 2)):
                    first = block.split(line, "ID")[0].strip().upper()
                    self._refused.add(int(first) if first.isdecimal() and len(first) < 16 else first)

    def claim(self, card: Card, field: str) -> Label:
        """Return the ID that a card defines, before its item is built and put in `items`."""
        key = card.id(field)
        if isinstance(key, int) and key <= 0:
            self._report.add(card.place, f"{field} = {key} must be more than zero")
        elif key in self._places:
            self._report.add(card.place, f"{self.kind} {key} is defined already at {self._places[key]}")
        self._places.setdefault(key, card.place)
        return key

    def find(self, key: Label, place: Place, field: str) -> Item:
        """Return an item, or refuse the line that asks for it."""
        if key in self.items:
            return self.items[key]
        if key in self._places or key in self._refused:
            raise Refusal
        raise Refusal(place, f"{field}: there is no {self.kind} {key}")

    def get(self, card: Card, field: str) -> Item:
        """Return the item that a field names."""
        return self.find(card.id(field), card.place, field)
