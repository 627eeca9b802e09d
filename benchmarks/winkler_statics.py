"""Time a PISA monopile beside openpile 1.0.3, warm in one process and as a whole command.

    python -m venv PEER && PEER/bin/pip install openpile==1.0.3 "pandas<3"
    python benchmarks/winkler_statics.py --openpile PEER

Times are the least processor time of several runs, made by turns. pilefx also follows the curve on to capacity, and
its command writes a report; openpile solves for the one load. It fails below 20 times faster warm, or twice as fast
as a command.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
import tomllib
from pathlib import Path

import pilefx

LEAST_RATIOS = {"Warm: built and solved": 20, "Whole command": 2}
ROUNDS = 3
MODEL = """
ground = { water_depth = 0.0, water_unit_weight = 10.0 }
loads = [{ on = "P1", force = [6400, 0, 0], moment = [0, 320000, 0] }]

[[layers]]
bottom = 11
unit_weight = 21
shear_modulus = [20000, 200000]
undrained_strength = [80, 140]
lateral = "pisa-cowden"

[[layers]]
bottom = 40
unit_weight = 21
shear_modulus = [200000, 440000]
undrained_strength = [140, 210]
lateral = "pisa-cowden"

[[piles]]
name = "P1"
head = [0, 0, 0]
toe = [0, 0, -20]
section = { shape = "tube", diameter = 10, thickness = 0.091 }
young_modulus = 210e6
shear_factor = 0.5
"""
# The same pile, on openpile's default elements. It prints the displacement and the time of each repeat.
PEER = """
import json, sys, time
from openpile.construct import Layer, Model, Pile, SoilProfile
from openpile.soilmodels import Cowden_clay
from openpile.winkler import winkler

def solve():
    pile = Pile.create_tubular(name="P1", top_elevation=0, bottom_elevation=-20, diameter=10, wt=0.091)
    layers = [
        Layer(name=str(top), top=top, bottom=bottom, weight=21, lateral_model=Cowden_clay(Su=strength, G0=modulus))
        for top, bottom, strength, modulus in [(0, -11, [80, 140], [2e4, 2e5]), (-11, -40, [140, 210], [2e5, 4.4e5])]
    ]
    soil = SoilProfile(name="till", top_elevation=0, water_line=0, layers=layers)
    model = Model(name="monopile", pile=pile, soil=soil)
    model.set_support(elevation=-20, Tz=True)
    model.set_pointload(elevation=0, Py=6400, Mx=-320000)
    return float(winkler(model).deflection["Deflection [m]"].iloc[0])

seconds = []
for _ in range(int(sys.argv[1])):
    start = time.process_time()
    displacement = solve()
    seconds.append(time.process_time() - start)
print(json.dumps([displacement, seconds]))
"""


def process(*command: str | Path) -> tuple[str, float]:
    """Return a command's output and its processor time. Idle BLAS threads would count as time, so there are none."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"})
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    if done.returncode:
        sys.exit(f"{command[0]} failed:\n{done.stderr}")
    return done.stdout, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def warm() -> tuple[float, float]:
    """Return pilefx's displacement, and its least time to build the model and solve it."""
    tables, seconds = tomllib.loads(MODEL), []
    for _ in range(20):
        start = time.thread_time()
        result = pilefx.run(pilefx.Model(**tables))
        seconds.append(time.thread_time() - start)
    return float(result.piles["P1"].ground.displacement[0]), min(seconds)


def main() -> int:
    parser = argparse.ArgumentParser(description="Time a PISA monopile beside openpile.")
    parser.add_argument("--openpile", type=Path, required=True, help="a virtual environment that holds openpile")
    python = parser.parse_args().openpile / "bin" / "python"
    if not python.exists():
        parser.error(f"there is no {python}")
    rounds = []
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder, "monopile.toml")
        model.write_text(MODEL)
        for _ in range(ROUNDS):
            theirs, their_warm = json.loads(process(python, "-c", PEER, "4")[0].splitlines()[-1])
            ours, our_warm = warm()
            our_command = process(sys.executable, "-m", "pilefx", "run", model, "--out", Path(folder, "out"))[1]
            rounds.append([our_warm, min(their_warm), our_command, process(python, "-c", PEER, "1")[1]])
    least = [min(each) for each in zip(*rounds, strict=True)]
    print("| | pilefx | openpile | Ratio |\n|---|---|---|---|")
    holds = True
    for (name, needed), own, other in zip(LEAST_RATIOS.items(), least[::2], least[1::2], strict=True):
        print(f"| {name} | {own:.3g} s | {other:.3g} s | {other / own:.1f} |")
        holds &= other / own >= needed
    print(f"| Displacement at the ground | {1e3 * ours:.2f} mm | {1e3 * theirs:.2f} mm | {theirs / ours:.3f} |")
    return 0 if holds else 1


if __name__ == "__main__":
    sys.exit(main())
