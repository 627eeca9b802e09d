"""The energy balance of a run, which is also how instability shows."""

from dataclasses import dataclass, field

import numpy as np

from pilefx.arrays import Floats
from pilefx.continuum.explicit.loops import trapezoid
from pilefx.parallel import Comm
from pilefx.results.result import Energy

EXTERNAL, KINETIC, INTERNAL, DAMPING = range(4)
_RUNAWAY = 100.0  # kinetic energy, over all that was ever put in


class Work:
    """The work of a force, by the trapezoidal rule between the instants at which it is seen."""

    def __init__(self, size: int) -> None:
        self.last: Floats = np.zeros((2, size))
        self.total: float | None = None

    def add(self, force: Floats, displacement: Floats) -> float:
        """Return the work so far."""
        done = trapezoid(force, displacement, self.last)
        self.total = 0.0 if self.total is None else self.total + done
        return self.total


@dataclass
class Balance:
    """Samples of time and the four energies, summed over ranks."""

    comm: Comm
    samples: list[Floats] = field(default_factory=list)
    given: float = 0.0  # the most that has been put in

    def add(self, time: float, own: Floats, slack: float = 0.0) -> bool:
        """Take this rank's energies, and say whether the run is still stable. Collective.

        `slack` is an energy too small to count, such as what a static stage left out of balance.
        """
        energies = self.comm.allreduce(own)
        self.samples.append(np.append(time, energies))
        self.given = max(self.given, abs(energies[EXTERNAL]))
        return bool(np.isfinite(energies).all() and energies[KINETIC] <= _RUNAWAY * (self.given + slack))

    def error(self, floor: float = 0.0) -> float:
        """Return the largest imbalance, as a fraction of the largest energy or of `floor`."""
        energies = np.array(self.samples)[:, 1:]
        imbalance = energies[:, EXTERNAL] - energies[:, KINETIC:].sum(axis=1)
        return float(np.abs(imbalance).max() / (max(np.abs(energies).max(), floor) or 1.0))

    def result(self) -> Energy:
        time, external, kinetic, internal, damping = np.array(self.samples).T
        return Energy(time=time, external=external, kinetic=kinetic, internal=internal, damping=damping)
