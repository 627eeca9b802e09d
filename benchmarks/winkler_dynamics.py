"""Time the PyDy manual's 100-segment pile beside OpenSeesPy.

    python -m venv PEER && PEER/bin/pip install openseespy
    python benchmarks/winkler_dynamics.py --peer PEER

Each side builds its model, solves it and keeps the head's displacement; imports are not timed. OpenSees gets its
quickest settings for a linear model. It has no frequency domain, so there a sweep is one short time history for
each frequency. The run fails if the displacements differ by over 1.5% or a ratio is under 5.
"""

import argparse
import json
import math
import subprocess
import sys
import tempfile
import time
from pathlib import Path

LEAST_RATIO, MOST_DIFFERENCE = 5, 0.015  # the peer's springs are lumped at the nodes, and 0.9% too stiff sideways
SEGMENTS, LENGTH, YOUNG, DENSITY, AREA, INERTIA = 100, 30.0, 21e6, 2.4, math.pi / 4, math.pi / 64
FORCE, FREQUENCY, STEP, STEPS = 100.0, 10.0, 1e-4, 10_000
SWEEP = [0.25 * count for count in range(1, 201)]
STEPS_A_CYCLE, SETTLING = 64, 0.05  # of the peer's sweep; seconds for the start to die away
# The shaft's spring and dashpot per metre, then the toe's, in kN, m and s.
SPRINGS = {"vertical": (1.04724e5, 1165.46, 2.5e5, 525.553), "lateral": (3.92699e5, 2080.27, 1.89474e5, 269.447)}
CASES = {
    "vertical, 10,000 steps": ("vertical", False),
    "lateral, 10,000 steps": ("lateral", False),
    "vertical, 200 frequencies": ("vertical", True),
    "lateral, 200 frequencies": ("lateral", True),
}


def with_pilefx(direction: str, sweep: bool) -> list[float]:
    """Return the head's displacement at each step, or its amplitude at each frequency."""
    import pilefx

    axis = 2 if direction == "vertical" else 0
    history = None if sweep else pilefx.History(kind="sine", frequency=FREQUENCY)
    pile = pilefx.Pile(
        name="P",
        head=(0, 0, 0),
        toe=(0, 0, -LENGTH),
        section=pilefx.Section(shape="circle", diameter=1.0),
        young_modulus=YOUNG,
        density=DENSITY,
        beam="euler",
        elements=SEGMENTS,
    )
    model = pilefx.Model(
        layers=[pilefx.Layer(bottom=100, density=1.835, shear_modulus=75000.0, poisson=0.4)],
        piles=[pile],
        loads=[pilefx.Load(on="P", force=[FORCE * (each == axis) for each in range(3)], history=history)],
        analysis=pilefx.Analysis(kind="harmonic", frequencies=SWEEP)
        if sweep
        else pilefx.Analysis(kind="transient", duration=STEPS * STEP, time_step=STEP),
    )
    head = pilefx.run(model).piles["P"].head
    return (abs(head.response[:, axis]) if sweep else head.history.displacement[1:, axis]).tolist()


def build_peer(ops, direction: str) -> None:
    """A bar with one unknown a node, or a beam with two. The head is node 0, and is loaded along its first."""
    spring, dashpot, toe_spring, toe_dashpot = SPRINGS[direction]
    size, bends = LENGTH / SEGMENTS, direction == "lateral"
    ops.wipe()
    ops.model("basic", "-ndm", 1 + bends, "-ndf", 1 + 2 * bends)
    ops.uniaxialMaterial("Elastic", 1000, YOUNG)
    if bends:
        ops.geomTransf("Linear", 1)
    for node in range(SEGMENTS + 1):
        share, toe = size / (2 if node in (0, SEGMENTS) else 1), node == SEGMENTS
        place = (0.0, -node * size) if bends else (node * size,)
        ops.node(node, *place, "-mass", DENSITY * AREA * share, *[0.0] * 2 * bends)
        ops.node(1000 + node, *place)
        ops.fix(1000 + node, *[1] * (1 + 2 * bends))
        ops.uniaxialMaterial("Elastic", node, spring * share + toe * toe_spring, dashpot * share + toe * toe_dashpot)
        ops.element("zeroLength", 1000 + node, 1000 + node, node, "-mat", node, "-dir", 1)
        if bends:
            ops.fix(node, 0, 1, 0)
        if node and bends:
            ops.element("elasticBeamColumn", node, node - 1, node, AREA, YOUNG, INERTIA, 1)
        elif node:
            ops.element("Truss", node, node - 1, node, AREA, 1000)


def shake_peer(ops, direction: str, frequency: float, step: float, steps: int, file: Path) -> list[float]:
    build_peer(ops, direction)
    ops.timeSeries("Trig", 1, 0.0, 1e9, 1 / frequency)
    ops.pattern("Plain", 1, 1)
    ops.load(0, FORCE, *[0.0] * 2 * (direction == "lateral"))
    ops.recorder("Node", "-file", str(file), "-precision", 9, "-node", 0, "-dof", 1, "disp")
    ops.constraints("Plain")
    ops.numberer("RCM")
    ops.system("ProfileSPD")
    ops.algorithm("Linear", "-factorOnce")
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")
    ops.analyze(steps, step)
    ops.wipe()
    return [float(line) for line in file.read_text().split()]


def with_opensees(direction: str, sweep: bool) -> list[float]:
    """Return what `with_pilefx` does."""
    import openseespy.opensees as ops

    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "head")
        if not sweep:
            return shake_peer(ops, direction, FREQUENCY, STEP, STEPS, file)
        amplitudes = []
        for frequency in SWEEP:
            # Two values a quarter of a cycle apart give the amplitude, as soon as the motion is steady.
            step, quarter = 1 / (frequency * STEPS_A_CYCLE), STEPS_A_CYCLE // 4
            motion = shake_peer(ops, direction, frequency, step, math.ceil(SETTLING / step) + quarter + 1, file)
            amplitudes.append(math.hypot(motion[-1], motion[-1 - quarter]))
        return amplitudes


def timed(solver, case: str, repeats: int) -> tuple[float, list[float]]:
    """Return the least time of several runs, which leaves out the first one's imports, and the answer."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        answer = solver(*CASES[case])
        times.append(time.perf_counter() - start)
    return min(times), answer


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--peer", type=Path, required=True, help="an environment that has openseespy")
    parser.add_argument("--repeats", type=int, default=7, choices=range(2, 10))
    parser.add_argument("--as-peer", choices=CASES, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.as_peer:
        print(json.dumps(timed(with_opensees, options.as_peer, options.repeats)))
        return 0
    python, holds = options.peer / "bin" / "python", True
    if not python.exists():
        parser.error(f"there is no {python}")
    print("| Case | pilefx, s | OpenSeesPy, s | Ratio | Difference |\n|---|---|---|---|---|")
    for case in CASES:
        peer = subprocess.run([python, __file__, *sys.argv[1:], "--as-peer", case], capture_output=True, text=True)
        if peer.returncode:
            sys.exit(f"OpenSeesPy failed:\n{peer.stderr}")
        (ours, answer), (theirs, expected) = timed(with_pilefx, case, options.repeats), json.loads(peer.stdout)
        difference = max(abs(a - b) for a, b in zip(answer, expected, strict=True)) / max(map(abs, expected))
        print(f"| {case} | {ours:.3f} | {theirs:.3f} | {theirs / ours:.1f} | {difference:.2%} |", flush=True)
        holds &= theirs / ours >= LEAST_RATIO and difference <= MOST_DIFFERENCE
    return 0 if holds else 1


if __name__ == "__main__":
    sys.exit(main())
