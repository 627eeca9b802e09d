"""Loading a model and running it."""

import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from pilefx import parallel
from pilefx.curves.registry import check_curves
from pilefx.errors import AnalysisError, InputError
from pilefx.formats.model_file import read_model
from pilefx.formats.resolve import resolve_files
from pilefx.job import Job
from pilefx.model import Model
from pilefx.model.plausibility import doubts
from pilefx.results.folder import OutputFolder
from pilefx.results.result import Result


class PilefxWarning(UserWarning):
    """Something about a result that an engineer should know. `Result.warnings` holds the same words."""


def load(path: str | os.PathLike[str]) -> Model:
    """Read a model file or a keyword deck, and every file that it names but the mesh.

    Raises InputError. Under MPI every rank calls it.
    """
    with parallel.together(parallel.world()):
        model = read_model(Path(path))
        with naming(Path(path)):
            check_curves(model)
    return model


def run(
    model: Model,
    out: str | os.PathLike[str] | None = None,
    *,
    resume: bool = False,
    progress: Callable[[str, float | None], None] | None = None,
) -> Result:
    """Run a model, and if `out` names a folder write the results there.

    `resume` continues a 3D run from the last checkpoint in `out`. `progress` is called with the name of a stage
    and the fraction of it that is done, or None. Raises InputError, or AnalysisError with the `partial` result.
    Under MPI every rank calls it and gets the result, but only rank 0 has its histories.
    """
    comm = parallel.world()
    with parallel.together(comm):
        model = prepared(model)
        if resume and (out is None or model.mesh is None):
            raise InputError("resume needs a 3D model and the output folder of the run to continue")
    folder = None if out is None else OutputFolder(Path(out))
    try:
        working = parallel.on_root(comm, lambda: folder.open(resume)) if folder else None
        job = Job(working, resume, progress) if progress else Job(working, resume)
        try:
            result = _annotated(_analyse(model, job))
        except AnalysisError as error:
            cause, partial = str(error), error.partial and _annotated(error.partial)
            if folder and working and partial:
                kept = parallel.on_root(comm, lambda: _publish(partial, folder, working, cause))
                cause += f"; what was found is in {kept}"
            raise AnalysisError(cause, partial) from None
        if folder and working:
            parallel.on_root(comm, lambda: _publish(result, folder, working))
    finally:
        if folder:
            folder.close()
    for text in result.warnings if parallel.is_root() else ():
        warnings.warn(text, PilefxWarning, stacklevel=2)
    return result


def prepared(model: Model) -> Model:
    """Return a model as the solvers take it: with its files read and its curves checked."""
    if not isinstance(model, Model):
        raise InputError(f"expected a Model, not {type(model).__name__}; pilefx.load reads one from a file")
    model = resolve_files(model)
    check_curves(model)
    return model


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Begin the message of any error with the file that it concerns."""
    try:
        yield
    except InputError as error:
        raise (error if str(error).startswith(str(path)) else InputError(f"{path}: {error}")) from None
    except AnalysisError as error:
        raise AnalysisError(f"{path}: {error}", error.partial) from None


def _analyse(model: Model, job: Job) -> Result:
    if model.mesh is not None:
        from pilefx.continuum.analysis import analyse as in_mesh
        from pilefx.continuum.size import refuse_if_too_large

        refuse_if_too_large(parallel.mpi().COMM_WORLD, model)
        return in_mesh(model, job)
    from pilefx.winkler.analysis import analyse as on_springs

    comm = parallel.world()
    result = parallel.on_root(comm, lambda: on_springs(model, job))
    if comm is not None and comm.size > 1:
        return replace(
            result, warnings=(*result.warnings, "a model without [mesh] runs on one rank; the others waited")
        )
    return result


def _annotated(result: Result) -> Result:
    texts = [*result.model.notes, *doubts(result.model), *result.warnings]
    return replace(result, warnings=tuple(dict.fromkeys(texts)))


def _publish(result: Result, folder: OutputFolder, working: Path, failure: str | None = None) -> Path | None:
    from pilefx.results.write import write_results

    write_results(result, working, failure)
    if failure:
        return folder.publish_failure()
    folder.publish()
    return folder.path
