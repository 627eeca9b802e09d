"""LS-DYNA keyword decks of piles in soil."""

from pilefx.formats.deck.reader import read_deck

__all__ = ["read_deck"]
