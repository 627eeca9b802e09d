"""What the tests of decks do with them."""

import pytest

from pilefx.errors import InputError
from pilefx.formats.deck import read_deck
from tests.formats.deck.writer import write


def read(deck, folder):
    return read_deck(write(deck, folder))


def conditions(deck, folder):
    return read(deck, folder).mesh.conditions


def refusal(deck, folder):
    """Return each problem of a deck, with the text of the line that it names."""
    path = write(deck, folder)
    with pytest.raises(InputError) as caught:
        read_deck(path)
    lines = path.read_text().splitlines()
    problems = [line.strip().removeprefix(f"{path}, line ").split(": ", 1) for line in str(caught.value).split("\n")]
    return [(cause, lines[int(line) - 1] if line.isdigit() else "") for line, cause in problems[1:]]


def assert_refused(deck, folder, words, *start):
    """Assert that the deck has just one problem, which has these words and is on a line that starts with `start`."""
    [(cause, line)] = refusal(deck, folder)
    assert words in cause
    assert line.split()[: len(start)] == list(map(str, start))
