"""`python -m pilefx`."""

from pilefx.cli import main

main()
