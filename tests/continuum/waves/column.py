"""Level layers under rising waves, solved in the frequency domain with a constant complex modulus. No pilefx here."""

import numpy as np

STEP = 0.002
TIME = np.arange(8192) * STEP


def pulse(frequency, time=TIME):
    """Return the acceleration, velocity and displacement of a Ricker wavelet that peaks at 1 m/s² and ends at rest."""
    rate = np.pi * frequency
    phase = rate * (time - 1.3 / frequency)
    bell = np.exp(-(phase**2))
    return {
        "acceleration": (1 - 2 * phase**2) * bell,
        "velocity": phase * bell / rate,
        "displacement": -bell / (2 * rate**2),
    }


def _modulus(layer, vertical):
    constrained = 2 * (1 - layer["poisson"]) / (1 - 2 * layer["poisson"]) if vertical else 1
    return layer["density"] * layer["shear_wave_velocity"] ** 2 * constrained * (1 + 2j * layer.get("damping_ratio", 0))


def response(layers, rock, motion, depth=0.0, vertical=False):
    """Return the motion and its curvature at a depth, from those of an outcrop or, with no rock, the base."""
    # Undamped soil on a rigid base rings for ever, so it is solved for a motion that is made to fade.
    fading = 0.0 if any(layer.get("damping_ratio") for layer in layers) else 0.5
    omega = 2 * np.pi * np.fft.rfftfreq(len(TIME), STEP) + 1e-9 - 1j * fading
    moved, stress, top, found = np.ones(len(omega)), 0.0, 0.0, None
    for layer in layers:
        modulus = _modulus(layer, vertical)
        wave = omega * np.sqrt(layer["density"] / modulus)
        if found is None and depth <= layer["bottom"]:
            angle = wave * (depth - top)
            found = moved * np.cos(angle) + stress / (modulus * wave) * np.sin(angle)
            found = np.array([found, -(wave**2) * found])
        angle, top = wave * (layer["bottom"] - top), layer["bottom"]
        moved, stress = (
            moved * np.cos(angle) + stress / (modulus * wave) * np.sin(angle),
            stress * np.cos(angle) - moved * modulus * wave * np.sin(angle),
        )
    if rock:
        moved = moved + stress / (1j * omega * np.sqrt(rock["density"] * _modulus(rock, vertical)))
    return np.fft.irfft(np.fft.rfft(motion * np.exp(-fading * TIME)) * found / moved) * np.exp(fading * TIME)
