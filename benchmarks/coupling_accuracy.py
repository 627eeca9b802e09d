"""Measure a pile in a mesh against solid piles and against 1D, and draw the error against the cell size.

    python -m benchmarks.coupling_accuracy [bonded] [curves] [picture]

Run it from the repository's root. It prints Markdown tables, and fails if a bonded pile is out by more than 5%.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from tests.continuum.coupling import meshed, on_curves

PICTURE = Path(__file__).parents[1] / "docs" / "images" / "coupling-error.png"
OFFSETS = ((0.0, 0.0), (0.5, 0.5), (0.3, 0.18))  # of the pile from a node, in cells
LONG = {"long, L/D 40, Ep/Es 10,000": ([(50, 3e3, 0.3)], 40, 30e6)}
LIMIT = 0.05


def row(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def header(*cells):
    print()
    row(*cells)
    row(*["---"] * len(cells))


def worst(errors):
    return float(max(np.ravel(errors), key=abs))


def bonded():
    """Print the worst error in any head flexibility. Coarse cells, which are the hard ones, get three positions."""
    cases = {name: meshed.upright(*given) for name, given in (meshed.UPRIGHT | LONG).items()}
    cases |= {name: meshed.solid(name) for name in ("square", "rectangle", "raked", "anchor", "pair", "group")}
    header("Case", "2 D", "D")
    found = []
    for name, (tables, wanted) in cases.items():
        models = [[meshed.with_cells(tables, 2.0, offset) for offset in OFFSETS]]
        models += [] if name in LONG else [[meshed.with_cells(tables, 1.0, OFFSETS[-1])]]
        found.append(_bonded_row(name, models, wanted))
    for name in ("circle", "raked"):
        tables, wanted = meshed.solid(name)
        models = [[meshed.distorted(tables, size, (512_345.0, 6_123_456.0, -37.0))] for size in (2.0, 1.0)]
        found.append(_bonded_row(f"{name}, distorted cells at map coordinates", models, wanted))
    return max(found) <= LIMIT


def _bonded_row(name, models, wanted):
    errors = [
        worst([meshed.errors(meshed.flexibilities(meshed.body_of(model))[0], wanted) for model in own])
        for own in models
    ]
    row(name, *(f"{error:+.1%}" for error in errors), *["not run"] * (2 - len(errors)))
    return np.abs(errors).max()


def curves():
    """Print the worst error in displacement, rotation and largest moment, on cells of 2 D and D."""
    header("Curve", *(f"{fraction:.0%}" for fraction in on_curves.FRACTIONS))
    for name, given in on_curves.CURVES.items():
        errors = np.hstack([on_curves.errors_against_1d(*given, size) for size in (4.0, 2.0)])
        row(name, *(f"{worst(each):+.1%}" for each in errors))
    return True


def stiff_penalty(springs):
    return replace(springs, linear=1e3 * springs.linear, cross=0 * springs.cross)


def picture():
    import matplotlib.pyplot as plt

    sizes, (tables, wanted) = (0.25, 0.5, 1.0, 2.0), meshed.upright([(12, 30e3, 0.3)], 6, 30e6, width=16)
    bodies = (meshed.body_of(meshed.with_cells(tables, size, OFFSETS[-1])) for size in sizes)
    found = np.array([meshed.flexibilities(body, stiff_penalty) for body in bodies])
    errors = found[..., *meshed.TERMS] / wanted[meshed.TERMS] - 1
    names = ("Lateral", "Cross", "Rocking", "Axial", "Torsion")
    header("Cell", *names, "Worst with a stiff penalty")
    for size, (ours, penalty) in zip(sizes, errors, strict=True):
        row(f"{size:g} D", *(f"{each:+.1%}" for each in ours), f"{worst(penalty):+.0%}")

    figure, panels = plt.subplots(1, 2, figsize=(9, 3.8), sharey=True, layout="constrained")
    for panel, title, own in zip(panels, ("Stiff penalty", "pilefx"), errors.swapaxes(0, 1)[::-1], strict=True):
        panel.axhspan(-100 * LIMIT, 100 * LIMIT, color="0.9", label="±5%")
        for name, marker, values in zip(names, "osD^v", own.T, strict=True):
            panel.plot(sizes, 100 * values, marker=marker, markersize=4, label=name)
        panel.set(title=title, xscale="log", xlabel="Cell size, in pile diameters")
        panel.set_xticks(sizes, [f"{size:g}" for size in sizes])
        panel.minorticks_off()
    panels[0].set_ylabel("Error in head flexibility (%)")
    panels[1].legend(loc="lower right", frameon=False)
    PICTURE.parent.mkdir(exist_ok=True)
    figure.savefig(PICTURE, dpi=110)
    return np.abs(errors[:, 0]).max() <= LIMIT


if __name__ == "__main__":
    parts = {"bonded": bonded, "curves": curves, "picture": picture}
    passed = [parts[name]() for name in sys.argv[1:] or parts]
    sys.exit(not all(passed))
