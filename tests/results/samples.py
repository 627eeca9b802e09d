"""Results of every kind, built from closed forms: a long beam on springs, and a damped oscillator."""

from dataclasses import replace

import numpy as np

from pilefx.model import Model
from pilefx.results.curve_tables import CurveTable
from pilefx.results.result import Capacity, Energy, Motion, PileResult, Profile, Result, Run, Station, Surface

FORCE, SPRING, DECAY = 200.0, 20_000.0, 0.3  # kN, kPa, 1/m
DEFLECTION = 2 * FORCE * DECAY / SPRING  # 6 mm at the ground
DEPTH = np.linspace(0, 20, 41)
NATURAL, DAMPING = 8.0, 0.1  # Hz, and the ratio to critical
STIFFNESS = np.diag([6e4, 6e4, 9e5, 3.7e5, 3.7e5, 1e5])
STIFFNESS[0, 4] = STIFFNESS[4, 0] = -1.1e5
STIFFNESS[1, 3] = STIFFNESS[3, 1] = 1.1e5

LAYERS = [
    {"name": "Soft clay", "bottom": 6, "unit_weight": 17, "shear_modulus": [1e4, 3e4], "poisson": 0.45,
     "undrained_strength": [15, 45], "lateral": {"curve": "api-clay", "strain_50": 0.01}},
    {"name": "Dense sand", "bottom": 15, "unit_weight": 20, "shear_wave_velocity": 220, "poisson": 0.3,
     "friction_angle": 36, "lateral": "api-sand"},
    {"bottom": 30, "density": 2.1, "shear_modulus": [[15, 1.2e5], [22, 1.8e5], [30, 2e5]], "poisson": 0.45,
     "undrained_strength": 180},
]  # fmt: skip
PILE = {
    "name": "P1", "head": [0, 0, 0], "toe": [0, 0, -20], "young_modulus": 2.1e8, "density": 7.85,
    "section": {"shape": "tube", "diameter": 0.8, "thickness": 0.016},
}  # fmt: skip


def model(kind="static", names=("P1",), **tables):
    analysis = {"transient": {"duration": 2}, "harmonic": {"frequencies": list(range(21))}}.get(kind, {})
    piles = [PILE | {"name": name, "head": [3 * at, 0, 0], "toe": [3 * at, 0, -20]} for at, name in enumerate(names)]
    loaded = names and kind not in ("modal", "stiffness")
    loads = [{"on": names[0], "force": [FORCE, 0, -500]}] if loaded else []
    given = {"title": "Berth 4 dolphin", "layers": LAYERS, "piles": piles, "loads": loads, "ground": {"water_depth": 2}}
    return Model.model_validate(given | {"analysis": {"kind": kind} | analysis} | tables)


def profile(scale, head=(0, 0, 0)):
    """Hetényi's semi-infinite beam under an end force, times a scale of any shape."""
    scale = np.asarray(scale, float)[..., None]
    fade, cos, sin = np.exp(-DECAY * DEPTH), np.cos(DECAY * DEPTH), np.sin(DECAY * DEPTH)
    along = lambda values, axis: (scale * values)[..., None] * np.eye(3)[axis]  # noqa: E731
    return Profile(
        position=np.array(head) - DEPTH[:, None] * np.eye(3)[2],
        depth=DEPTH,
        displacement=along(DEFLECTION * fade * cos, 0) + along(-1e-3 * (1 - DEPTH / 40), 2),
        rotation=along(DEFLECTION * DECAY * fade * (cos + sin), 1),
        axial_force=scale * (500 - 20 * DEPTH),
        torque=scale * 0 * DEPTH,
        shear=along(FORCE * fade * (cos - sin), 0),
        moment=along(FORCE / DECAY * fade * sin, 1),
        reaction=along(-SPRING * DEFLECTION * fade * cos, 0) + along(20 + 0 * DEPTH, 2),
        reaction_moment=along(0 * DEPTH, 1),
    )


UNIT_MOTION = np.array([DEFLECTION, 0, -1e-3, 0, DEFLECTION * DECAY, 0])
UNIT_LOAD = np.array([FORCE, 0, -500, 0, 0, 0])


def station(scale=1.0, **fields):
    return Station(displacement=scale * UNIT_MOTION[:3], rotation=scale * UNIT_MOTION[3:], **fields)


def pile(head, scale=1.0, at=(0, 0, 0), **fields):
    return PileResult(
        head=head, ground=replace(head, load=None, load_history=None, stiffness=None, impedance=None),
        toe=station(0.0), profile=profile(scale, at), toe_force=100 * scale,
        max_moment=scale * FORCE / DECAY * np.exp(-np.pi / 4) * np.sin(np.pi / 4), max_moment_depth=np.pi / 4 / DECAY,
        springs=("layers[1] lateral: api-clay, static, p × 1, y × 1", "layers[2] lateral: api-sand, static"), **fields,
    )  # fmt: skip


FACTORS = np.linspace(0, 2.4, 25)


def pushed(scale=1.0):
    path = np.outer(FACTORS / (1.5 - 0.5 * FACTORS), scale * UNIT_MOTION)
    return station(scale, path=path, load=scale * UNIT_LOAD, load_history=np.outer(FACTORS, scale * UNIT_LOAD))


def static(names=("P1",), **tables):
    given = model(names=names, **tables)
    return Result(
        model=given, piles={each.name: pile(pushed(), at=each.head) for each in given.piles}, load_factors=FACTORS,
        capacity=Capacity(load_factor=2.4, criterion="a ground displacement of a tenth of the diameter"),
        warnings=("pile 'P1': L/D = 25 is outside the calibrated range of 2 to 6",),
    )  # fmt: skip


def bare():
    """Every optional field is None."""
    return Result(model=model(), piles={"P1": replace(pile(station()), springs=())})


def stiffness():
    return Result(model=model("stiffness"), piles={"P1": pile(station(0.0, stiffness=STIFFNESS), 0.0)})


def shaken(time, scale=1.0, loaded=True):
    """A sine of 1.5 Hz that swells and fades, lagging its load."""
    omega, swell = 3 * np.pi, scale * np.sin(np.pi * time / time[-1])
    wave = swell * np.exp(1j * omega * time)
    motion = [np.outer((wave * (1j * omega) ** order).imag, UNIT_MOTION) for order in range(3)]
    peaks = [np.abs(each[:, :3]).max(axis=0) for each in motion]
    return station(
        0.0, history=Motion(displacement=motion[0], velocity=motion[1], acceleration=motion[2]),
        peak_displacement=peaks[0], peak_velocity=peaks[1], peak_acceleration=peaks[2],
        load=0 * UNIT_LOAD if loaded else None,
        load_history=np.outer(swell * np.sin(omega * time + 0.3), UNIT_LOAD) if loaded else None,
    )  # fmt: skip


def energy(time):
    kinetic, damping = 0.1 * np.sin(3 * np.pi * time) ** 2, 0.4 * time
    internal = 0.6 * np.sin(1.5 * np.pi * time) ** 2 + time
    return Energy(time=time, external=kinetic + internal + damping, kinetic=kinetic, internal=internal, damping=damping)


def transient(rows=401, names=("P1",), **tables):
    given = model("transient", names, **tables)
    time, frame_times = np.linspace(0, 2, rows), np.linspace(0, 2, 41)
    scales = np.sin(np.pi * frame_times / 2) * np.sin(3 * np.pi * frame_times)
    head, envelope = shaken(time), np.abs(profile(1.0).moment[:, 1])
    piles = {
        each.name: pile(head, at=each.head, frames=profile(scales, each.head), moment_envelope=envelope)
        for each in given.piles
    }
    run = Run(steps=rows - 1, time_step=2 / (rows - 1), energy_error=2e-4)
    return Result(model=given, piles=piles, time=time, frame_times=frame_times, energy=energy(time), run=run)


def surface():
    """The top and two sides of a box, which sinks near its middle."""
    across, down = np.linspace(-15, 15, 11), -np.array([0, 2, 4, 6, 9, 12, 15, 20, 25, 30.0])
    sheets = [(across, across, [0.0]), (across, [15.0], down), ([-15.0], across, down)]
    points, quads = [], []
    for axes in sheets:
        grid = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).squeeze()
        index = sum(map(len, points)) + np.arange(grid[..., 0].size).reshape(grid.shape[:2])
        quads.append(np.stack([index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]], -1).reshape(-1, 4))
        points.append(grid.reshape(-1, 3))
    points, quads = np.concatenate(points), np.concatenate(quads)
    moved = np.exp(-np.sum(points**2, axis=1) / 30)[:, None] * UNIT_MOTION[:3] / 2
    layer = np.searchsorted([6, 15], -points[quads, 2].mean(axis=1))
    return Surface(points=points, quads=quads, layer=layer, displacement=moved)


def solid():
    run = Run(ranks=2, cells=48_000, steps=5200, time_step=1e-4, soil_time_step=1e-4, stepping_seconds=12.5)
    return replace(static(mesh={"cell_size": 0.8}), surface=surface(), energy=energy(FACTORS), run=run)


def earthquake():
    record = {"points": [[0, 0], [1, 0.1], [2, 0]], "unit": "g", "at": "outcrop"}
    probes = [{"name": "surface", "at": [0, 0, 0]}, {"name": "rock", "at": [0, 0, -30]}]
    result = transient(names=(), mesh={"extent": [30, 30]}, ground_motion=record, probes=probes)
    shaking = {"surface": shaken(result.time, 2.0, loaded=False), "rock": shaken(result.time, loaded=False)}
    return replace(result, probes=shaking, surface=surface())


def harmonic():
    frequencies = np.arange(21.0)
    dynamic = 1 - (frequencies / NATURAL) ** 2 + 2j * DAMPING * frequencies / NATURAL
    head = station(
        response=np.outer(1 / dynamic, UNIT_MOTION), static_response=UNIT_MOTION, load_history=UNIT_LOAD,
        impedance=dynamic[:, None, None] * STIFFNESS,
    )  # fmt: skip
    frames = profile(1 / np.abs(dynamic))
    frames = replace(frames, **{key: np.abs(getattr(frames, key)) for key in ("displacement", "shear", "moment")})
    return Result(model=model("harmonic"), piles={"P1": pile(head, frames=frames)}, frequencies=frequencies)


def modal():
    shapes = np.cos(np.outer([0.5, 1.5, 2.5, 3.5], np.pi * DEPTH / 20))[..., None] * np.eye(3)[[0, 1, 0, 2], None]
    frames = replace(profile(np.ones(4)), displacement=shapes)
    frequencies = NATURAL * np.array([1.0, 3, 5, 7])
    return Result(model=model("modal"), piles={"P1": pile(station(), frames=frames)}, frequencies=frequencies)


def group(count=3):
    piles = [PILE | {"name": "G", "grid": {"count": [count, count], "spacing": [2.4, 2.4]}}]
    loads = [{"on": "cap", "force": [FORCE * count**2, 0, -500 * count**2]}]
    given = model(piles=piles, caps=[{"name": "cap", "piles": ["G"], "mass": 80}], loads=loads)
    scales = {each.name: 1 + 0.25 * each.head[0] / count for each in given.piles}
    results = {each.name: pile(pushed(scales[each.name]), scales[each.name], each.head) for each in given.piles}
    cap = replace(pushed(), load=count**2 * UNIT_LOAD, load_history=np.outer(FACTORS, count**2 * UNIT_LOAD))
    return Result(model=given, piles=results, caps={"cap": cap}, load_factors=FACTORS)


def partial():
    return replace(static(), load_factor=0.48, capacity=None)


def deck():
    return static(units="consistent")


def blown_up():
    result = transient(rows=9)
    head = result.piles["P1"].head
    head.history.displacement[-3:] = head.load_history[-3:] = [[1e200], [np.inf], [np.nan]]
    result.energy.kinetic[-2:] = np.inf
    result.piles["P1"].frames.displacement[-1] = result.piles["P1"].frames.moment[-1] = np.nan
    return replace(result, piles={"P1": replace(result.piles["P1"], max_moment=np.nan)})


def curves():
    moved = np.linspace(0, 0.05, 30)
    return [
        CurveTable(name, "p-y", depth, "api-sand, static", moved, 60 * (1 + depth) * np.tanh(moved / 0.01), "m", "kN/m")
        for name in "AB"
        for depth in np.arange(20.0)
    ]


AWKWARD = (
    "</script><script>document.title=1</script>", '<a href="x.html">$a$</a>', "<!--<script>", "=1+1", "../x", "..x",
    "a b", "A_B", "a;=1", "@%s{{7*7}}", "CON", "Pfahl ü, \"1\"",
)  # fmt: skip
KINDS = {
    build.__name__: build
    for build in (static, bare, stiffness, transient, solid, earthquake, harmonic, modal, group, partial, deck)
}
