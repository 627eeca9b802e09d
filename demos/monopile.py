"""The bundled monopile under a cycle of load, in a mesh and on springs. `--picture FILE` draws both loops."""

import sys
from importlib.resources import files

import numpy as np

import pilefx


def main():
    model = pilefx.load(files("pilefx") / "examples" / "monopile.toml")
    in_mesh = pilefx.run(model)
    # The same pile on springs, under the peak of the load held still.
    peak = [load.model_copy(update={"history": None}) for load in model.loads]
    on_springs = pilefx.run(pilefx.Model(ground=model.ground, layers=model.layers, piles=model.piles, loads=peak))

    cyclic = in_mesh.piles["monopile"].ground.peak_displacement[0]
    static = on_springs.piles["monopile"].ground.displacement[0]
    print(f"At the sea bed: {1e3 * cyclic:.1f} mm in the mesh, {1e3 * static:.1f} mm on springs")
    # The cycle is slow, so a lone pile must nearly repeat its static answer.
    assert abs(cyclic / static - 1) < 0.06
    if "--picture" in sys.argv:
        draw(in_mesh, on_springs, sys.argv[-1])


def draw(in_mesh, on_springs, path):
    import matplotlib.pyplot as plt
    from matplotlib.collections import LineCollection

    figure, (ground, loop, moment) = plt.subplots(
        1, 3, figsize=(12, 3.8), width_ratios=(1.35, 1, 0.8), layout="constrained"
    )
    pile, static, surface = in_mesh.piles["monopile"], on_springs.piles["monopile"], in_mesh.surface
    corners = surface.points[surface.quads]
    side = np.ptp(corners[..., 1], axis=1) < 1e-6
    outlines = corners[side][:, [0, 1, 2, 3, 0]][..., [0, 2]]
    for layer, colour in enumerate(("#eadfc8", "#d9c7a3", "#c2ab80")):
        for outline in outlines[surface.layer[side] == layer]:
            ground.fill(*outline.T, colour, lw=0)
    ground.add_collection(LineCollection(outlines, colors="white", linewidths=0.5))
    shape = pile.profile.position + 60 * pile.frames.displacement[np.abs(pile.frames.displacement[:, 0, 0]).argmax()]
    ground.fill_betweenx(shape[:, 2], shape[:, 0] - 4, shape[:, 0] + 4, color="#1f4e79", alpha=0.85, lw=0)
    ground.set(
        xlim=(-55, 55),
        ylim=(-60, 14),
        aspect="equal",
        xlabel="x (m)",
        ylabel="z (m)",
        title="The mesh ignores the pile (motion ×60)",
    )

    loaded = on_springs.load_factors <= 1
    loop.plot(
        1e3 * pile.ground.history.displacement[:, 0], pile.head.load_history[:, 0] / 1e3, "#1f4e79", label="3D, cyclic"
    )
    loop.plot(
        1e3 * static.ground.path[loaded, 0],
        static.head.load_history[loaded, 0] / 1e3,
        "o",
        color="#d9772b",
        ms=4,
        label="1D, static",
    )
    loop.set(xlabel="Displacement at the sea bed (mm)", ylabel="Head force (MN)", title="Load and displacement")
    loop.legend(frameon=False)
    moment.plot(pile.moment_envelope / 1e3, pile.profile.depth, "#1f4e79")
    moment.plot(
        np.linalg.norm(static.profile.moment[::2], axis=1) / 1e3, static.profile.depth[::2], "o", color="#d9772b", ms=4
    )
    moment.set(xlabel="Bending moment (MN m)", ylabel="Depth (m)", ylim=(31, -11), title="Largest moment")
    for axes in (loop, moment):
        axes.grid(color="0.92")
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    main()
