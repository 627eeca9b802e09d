"""Average acceleration for nonlinear equations: Newton's method, and shorter steps where that fails."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pilefx.arrays import Floats
from pilefx.curves.hysteresis import Hysteresis
from pilefx.errors import AnalysisError
from pilefx.winkler.assembly import Assembler
from pilefx.winkler.dynamics.equations import Equations, Steps
from pilefx.winkler.dynamics.solvers import factorised

_TOLERANCE = 1e-7  # on the move that is left, relative to the largest of a step, in the energy norm
_MOST_ITERATIONS = 30
_MOST_HALVINGS = 10


class _Laws:
    """The nonlinear springs and p-delta together, from the static state."""

    def __init__(self, equations: Equations) -> None:
        springs = equations.springs
        self._hysteresis, self._p_delta, self._split = Hysteresis(springs), equations.p_delta, len(springs.linear)
        self._deform, self._deformed = equations.deform, equations.deformed
        rows, columns = np.repeat(springs.slots, 2, axis=1).ravel(), np.tile(springs.slots, 2).ravel()
        self._real = np.flatnonzero(np.maximum(rows, columns) < self._split)  # not a spare slot
        self.pattern = np.array([rows[self._real], columns[self._real]])
        if self._p_delta:
            self.pattern = np.hstack([self.pattern, np.array(self._p_delta.pattern) + self._split])
        self.at_rest = self.respond(np.zeros(len(equations.moving)), commit=True)[0]

    def respond(self, displacement: Floats, commit: bool = False) -> tuple[Floats, Floats]:
        """Return the whole forces, and their slopes on `pattern`."""
        deformation = self._deformed + self._deform @ displacement
        forces = self._hysteresis.forces(deformation[: self._split], commit)
        slopes = self._hysteresis.tangent.ravel()[self._real]
        if not self._p_delta:
            return forces, slopes
        more = self._p_delta.respond(deformation[self._split :])
        return np.append(forces, more[0]), np.append(slopes, more[1])


class _Matrices:
    """What is fixed for one length of step."""

    def __init__(self, equations: Equations, laws: _Laws, step: float) -> None:
        self.linear = equations.effective(step)
        self.flexibility = factorised(self.linear)
        size = len(equations.moving)
        self.tangent = Assembler(self.linear, equations.deform, laws.pattern[0], laws.pattern[1], np.arange(size))
        # Round-off in the static forces is the least that a residual can be.
        held = abs(equations.deform).T @ np.abs(laws.at_rest)
        self.scale = 1e-10 * float(held @ self.flexibility(held))


@dataclass(frozen=True, eq=False)
class _Instant:
    displacement: Floats
    velocity: Floats
    inertia: Floats  # M a, which unlike a stays nil where there is no mass
    forces: Floats  # of the laws
    resistance: Floats
    load: Floats


class _Stepper:
    def __init__(self, equations: Equations, step: float) -> None:
        self.equations, self._laws = equations, _Laws(equations)
        self._spread = equations.deform.T.tocsr()
        self._matrices: dict[float, _Matrices] = {}
        displacement, load = equations.sudden(step), equations.forces @ equations.factors(np.zeros(1))[:, 0]
        forces, resistance = self._commit(displacement)
        inertia = (load - resistance) * (equations.mass.diagonal() > 0)
        self.now = _Instant(displacement, 0 * load, inertia, forces, resistance, load)

    def _commit(self, displacement: Floats) -> tuple[Floats, Floats]:
        forces = self._laws.respond(displacement, commit=True)[0] - self._laws.at_rest
        return forces, self.equations.stiffness @ displacement + self._spread @ forces

    def state(self, factors: Floats) -> Floats:
        now = self.now
        return np.concatenate([now.displacement, now.velocity, now.forces[self.equations.nonlinear], factors])

    def advance(self, end: float, step: float, factors: Floats, halvings: int = 0) -> Floats:
        """Step to the time `end`, where the histories have these factors, and return the three works."""
        equations, before = self.equations, self.now
        load, momentum = equations.forces @ factors, equations.mass @ before.velocity
        carried = before.inertia + 4 / step * momentum
        drive = load + carried + equations.damping @ before.velocity - equations.stiffness @ before.displacement
        move = self._solve(step, drive)
        if move is None:
            if halvings == _MOST_HALVINGS:
                raise AnalysisError(f"no equilibrium was found at {end:.6g} s, even in steps of {step:.2g} s")
            middle = end - step / 2
            work = self.advance(middle, step / 2, equations.factors(np.array([middle]))[:, 0], halvings + 1)
            return work + self.advance(end, step / 2, factors, halvings + 1)
        displacement, inertia = before.displacement + move, 4 / step**2 * (equations.mass @ move) - carried
        forces, resistance = self._commit(displacement)
        self.now = _Instant(displacement, 2 / step * move - before.velocity, inertia, forces, resistance, load)
        means = (load + before.load) / 2, (resistance + before.resistance) / 2, equations.damping @ move / step
        return np.array(means) @ move

    def _solve(self, step: float, drive: Floats) -> Floats | None:
        """Return the move x for which (K + 2 C / h + 4 M / h²) x + Dᵀ q = `drive`, or None."""
        if step not in self._matrices:
            self._matrices[step] = _Matrices(self.equations, self._laws, step)
        matrices = self._matrices[step]

        def trial(move: Floats) -> tuple[Floats, Floats, float]:
            forces, slopes = self._laws.respond(self.now.displacement + move)
            linear = matrices.linear @ move
            return drive - linear - self._spread @ (forces - self._laws.at_rest), slopes, float(move @ linear)

        # A velocity with no mass behind it is not to be trusted, but this guess only starts the iteration.
        move = step * self.now.velocity
        residual, slopes, energy = trial(move)
        least = 1e-10 * float(drive @ matrices.flexibility(drive))
        for _ in range(_MOST_ITERATIONS):
            # Measured without the springs, whose steep starts would hide a residual.
            if residual @ matrices.flexibility(residual) <= _TOLERANCE**2 * max(energy, matrices.scale, least):
                matrices.scale = max(energy, matrices.scale)
                return move
            try:
                correction = matrices.tangent.factorise(slopes)[0](residual)
            except np.linalg.LinAlgError:
                return None
            push, fraction = float(correction @ residual), 1.0
            for _ in range(12):
                # Go no further than about the least energy along the correction.
                tried = move + fraction * correction
                residual, slopes, energy = trial(tried)
                left = float(correction @ residual)
                if not (push > 0 and left < -0.6 * push):
                    break
                fraction *= max(push / (push - left), 0.1)
            move = tried
        return None


def nonlinear_steps(equations: Equations, step: float, count: int, at_once: int) -> Iterator[Steps]:
    """Yield time zero and then `count` steps, `at_once` at a time. On failure, yield what held and then raise."""
    stepper = _Stepper(equations, step)
    reach = max(float(beam.distance[-1]) for beam in equations.system.structure.beams)
    yield Steps(stepper.state(equations.factors(np.zeros(1))[:, 0])[:, None], np.zeros((3, 1)))
    for first in range(1, count + 1, at_once):
        times = np.arange(first, min(first + at_once, count + 1)) * step
        states, works = [], []
        try:
            for end, factors in zip(times, equations.factors(times).T, strict=True):
                work = stepper.advance(end, step, factors)
                if not np.abs(stepper.now.displacement).max() < reach:
                    raise AnalysisError(
                        f"at {end:.6g} s a pile has moved further than its own length: "
                        "the loads are beyond its capacity, or it has buckled"
                    )
                states.append(stepper.state(factors))
                works.append(work)
        except AnalysisError:
            if states:
                yield Steps(np.array(states).T, np.array(works).T)
            raise
        yield Steps(np.array(states).T, np.array(works).T)
