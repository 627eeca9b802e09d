"""The command line."""

import os


def main() -> None:
    """Run the `pilefx` command."""
    # Ranks already fill the cores, and the algebra of one pile is too small to share. This must precede NumPy.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    from pilefx.cli.commands import app

    app(prog_name="pilefx")
