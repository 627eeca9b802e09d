"""What the command line prints: progress, warnings and errors, from one rank."""

import os
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from pilefx import parallel
from pilefx.errors import AnalysisError, PilefxError

# Set for the ranks that `--ranks` starts, whose output goes through the launcher's pipe to a terminal.
TERMINAL_VARIABLE = "PILEFX_TERMINAL"
_LOG_SECONDS = 10.0


def console() -> Any:
    """Return a console on standard output that reads no markup in a user's text."""
    from rich.console import Console

    return Console(markup=False, highlight=False, emoji=False, force_terminal=TERMINAL_VARIABLE in os.environ or None)


def warn(texts: Iterable[str]) -> None:
    for text in texts:
        print(f"warning: {text}", file=sys.stderr)


@contextmanager
def one_message() -> Iterator[None]:
    """End the process with one line on standard error, whatever goes wrong. PILEFX_DEBUG=1 keeps the traceback."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", category=UserWarning)
            yield
    except PilefxError as error:
        if parallel.is_root():
            print(f"error: {error}", file=sys.stderr)
        sys.exit(error.exit_status)
    except KeyboardInterrupt:
        _stop_every_rank("interrupted", 130)
    except MemoryError:
        _stop_every_rank("out of memory; use larger cells, or more ranks on more machines", AnalysisError.exit_status)
    except Exception as error:
        if os.environ.get("PILEFX_DEBUG"):
            import traceback

            traceback.print_exc()
        _stop_every_rank(f"a fault in pilefx, {type(error).__name__}: {error}; PILEFX_DEBUG=1 shows where", 1)


def _stop_every_rank(message: str, status: int) -> None:
    """The other ranks know nothing of this failure, and would wait for ever."""
    print(f"error: {message}", file=sys.stderr, flush=True)
    comm = parallel.world()
    if comm is not None and comm.size > 1:
        comm.Abort(status)
    sys.exit(status)


@contextmanager
def progress_display() -> Iterator[Callable[[str, float | None], None]]:
    """Yield a progress callback: a bar with the time remaining on a terminal, and a line now and then in a log."""
    if not parallel.is_root():
        yield lambda stage, done: None
    elif sys.stdout.isatty() or TERMINAL_VARIABLE in os.environ:
        with _bar() as update:
            yield update
    else:
        yield _Log()


@contextmanager
def _bar() -> Iterator[Callable[[str, float | None], None]]:
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

    columns = TextColumn("{task.description}"), BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
    with Progress(*columns, console=console(), transient=True, refresh_per_second=4) as bar:
        tasks: dict[str, Any] = {}

        def update(stage: str, done: float | None) -> None:
            if stage not in tasks:
                if tasks:
                    bar.remove_task(tasks.popitem()[1])
                tasks[stage] = bar.add_task(stage, total=None)
            if done is not None:
                bar.update(tasks[stage], total=1.0, completed=done)

        yield update


class _Log:
    def __init__(self) -> None:
        self._stage, self._first, self._printed = "", (0.0, 0.0), 0.0

    def __call__(self, stage: str, done: float | None) -> None:
        now = time.monotonic()
        if stage != self._stage:
            self._stage, self._first, self._printed = stage, (now, done or 0.0), now
            print(stage, flush=True)
        elif done and done > self._first[1] and now - self._printed > _LOG_SECONDS:
            self._printed = now
            left = (now - self._first[0]) * (1 - done) / (done - self._first[1])
            print(f"{stage}: {done:.0%}, about {left:.0f} s left", flush=True)
