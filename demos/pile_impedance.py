"""The PyDy manual's pile under a harmonic load, on springs and in a mesh.

With `--picture` it takes a fine mesh to 30 Hz, in a minute or two, and draws dynamic-ratio.png.
"""

import sys

import numpy as np

import pilefx

DIRECTIONS = {"Vertical": 2, "Lateral": 0}


def dynamic_ratio(frequencies: np.ndarray, mesh: pilefx.Mesh | None) -> np.ndarray:
    """Return the head's amplitude over its static motion, (frequencies, 6)."""
    section = pilefx.Section(shape="circle", diameter=1.0)
    pile = pilefx.Pile(
        name="P1", head=(0, 0, 0), toe=(0, 0, -30), section=section, young_modulus=21e6, poisson=0.2, density=2.4
    )
    model = pilefx.Model(
        layers=[pilefx.Layer(bottom=60, density=1.835, shear_modulus=75e3, poisson=0.4)],
        piles=[pile],
        loads=[pilefx.Load(on="P1", force=(100, 0, -100))],
        analysis=pilefx.Analysis(kind="harmonic", frequencies=frequencies.tolist()),
        mesh=mesh,
    )
    return pilefx.run(model).piles["P1"].head.dynamic_ratio()


def draw(frequencies: np.ndarray, springs: np.ndarray, continuum: np.ndarray) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 3.2), layout="constrained")
    for axes, (name, axis) in zip(figure.subplots(1, 2, sharey=True), DIRECTIONS.items(), strict=True):
        axes.plot(frequencies, springs[:, axis], "--", label="1D: springs and dashpots")
        axes.plot(frequencies, continuum[:, axis], label="3D: in a half-space")
        axes.set(title=name, xlabel="Frequency (Hz)", xlim=(0, frequencies[-1]), ylim=(0.5, 1.05))
        axes.grid(alpha=0.3)
    figure.axes[0].set_ylabel("Dynamic / static displacement")
    figure.axes[1].legend(loc="lower left")
    figure.savefig("dynamic-ratio.png", dpi=130)


def main(picture: bool = False) -> None:
    frequencies = np.arange(31.0 if picture else 6.0)
    springs = dynamic_ratio(frequencies, None)
    continuum = dynamic_ratio(frequencies, pilefx.Mesh(base="absorbing", extent=None if picture else (60, 60)))
    for name, axis in DIRECTIONS.items():
        print(f"{name} ratio at 5 Hz: {springs[5, axis]:.3f} on springs, {continuum[5, axis]:.3f} in the mesh")
    # The closed form of a bar on these springs, and an axisymmetric model of the solid pile.
    assert abs(springs[5, 2] / 0.976 - 1) < 0.01
    assert abs(continuum[5, 2] / 0.876 - 1) < 0.03
    if picture:
        draw(frequencies, springs, continuum)


if __name__ == "__main__":
    main("--picture" in sys.argv)
