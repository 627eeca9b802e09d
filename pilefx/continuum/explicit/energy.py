"""The energy balance of a run, which is also how instability shows."""

import numpy as np

from pilefx.arrays import Floats
from pilefx.continuum.explicit.loops import trapezoid
from pilefx.parallel import Comm
from pilefx.results.result import Energy

EXTERNAL, KINETIC, INTERNAL, DAMPING = range(4)
_RUNAWAY = 100.0  # kinetic energy, over all that was ever put in
_MOST_SAMPLES = 1000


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


class Balance:
    """Time and the four energies, summed over ranks. It judges every sample, and keeps an even spread of them."""

    def __init__(self, comm: Comm) -> None:
        self.comm = comm
        self.samples: list[Floats] = []  # every `_stride`-th, and the latest
        self._seen, self._stride, self._runaways = 0, 1, 0
        # The most that has been put in, the largest of any energy, and the largest imbalance.
        self._most: Floats = np.zeros(3)

    def add(self, time: float, own: Floats, slack: float = 0.0) -> bool:
        """Take this rank's energies, and say whether the run is still stable. Collective.

        `slack` is an energy too small to count, such as what a static stage left out of balance.
        """
        energies = self.comm.allreduce(own)
        self._keep(np.append(time, energies))
        if not np.isfinite(energies).all():
            return False
        imbalance = energies[EXTERNAL] - energies[KINETIC:].sum()
        self._most = np.maximum(self._most, [abs(energies[EXTERNAL]), np.abs(energies).max(), abs(imbalance)])
        # One alone proves nothing: at the step when a load first acts, there is motion but no work yet.
        self._runaways = self._runaways + 1 if energies[KINETIC] > _RUNAWAY * (self._most[0] + slack) else 0
        return self._runaways < 2

    def _keep(self, sample: Floats) -> None:
        if (self._seen - 1) % self._stride:
            self.samples.pop()
        if len(self.samples) >= _MOST_SAMPLES:
            self.samples, self._stride = self.samples[::2], 2 * self._stride
        self.samples.append(sample)
        self._seen += 1

    def error(self, floor: float = 0.0) -> float:
        """Return the largest imbalance, as a fraction of the largest energy or of `floor`."""
        return float(self._most[2] / (max(self._most[1], floor) or 1.0))

    def saved(self) -> dict[str, Floats]:
        pace = np.array([self._seen, self._stride, self._runaways], dtype=float)
        return {"balance/samples": np.array(self.samples), "balance/pace": pace, "balance/most": self._most}

    def restore(self, saved: dict[str, Floats]) -> None:
        self.samples, self._most = list(saved["balance/samples"]), saved["balance/most"]
        self._seen, self._stride, self._runaways = map(int, saved["balance/pace"])

    def result(self) -> Energy:
        time, external, kinetic, internal, damping = np.array(self.samples).T
        return Energy(time=time, external=external, kinetic=kinetic, internal=internal, damping=damping)
