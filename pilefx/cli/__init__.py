"""The command line."""

from pilefx.parallel import use_one_thread


def main() -> None:
    """Run the `pilefx` command."""
    # Ranks already fill the cores, and the algebra of one pile is too small to share.
    use_one_thread()
    from pilefx.cli.commands import app

    app(prog_name="pilefx")
