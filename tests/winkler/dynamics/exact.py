"""Models, and continuous bars and beams on springs to compare them with."""

import warnings

import numpy as np
from scipy.linalg import expm

import pilefx

SOIL = {"bottom": 100, "density": 1.835, "shear_modulus": 75000.0, "poisson": 0.4}
PILE = {
    "name": "P",
    "head": [0, 0, 0],
    "toe": [0, 0, -30],
    "section": {"shape": "circle", "diameter": 1.0},
    "young_modulus": 21e6,
    "poisson": 0.2,
    "density": 2.4,
}


def run(analysis, loads=(), pile=None, layers=None, **more):
    """Run the PyDy manual's pile and soil, with changes."""
    tables = {"layers": layers or [SOIL], "piles": [PILE | (pile or {})], "analysis": analysis}
    loads = [{"on": "P"} | load for load in loads]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pilefx.PilefxWarning)
        return pilefx.run(pilefx.Model.model_validate(tables | {"loads": loads} | more))


def linear(**values):
    return {"curve": "linear"} | values


def warned(result, words):
    return any(words in warning for warning in result.warnings)


def bar(rigidity, reaches, toe):
    """Return the head's impedance, from the (length, reaction per metre less inertia) of each layer, top first."""
    for length, reaction in reversed(reaches):
        rate = np.sqrt(reaction / rigidity + 0j)
        own, tanh = rigidity * rate, np.tanh(rate * length)
        toe = own * (toe + own * tanh) / (own + toe * tanh)
    return toe


def beam(bending, shear, reaches, toe):
    """Return the head's impedance (2, 2) for x and rotation about y, from each (length, lateral, rocking) reaction."""
    impedance = np.array(np.diag(toe), dtype=complex)
    for length, lateral, rocking in reversed(reaches):
        # Upwards, the rates of deflection, rotation, and the force and moment from above.
        rates = np.array([[0, 1, 1 / shear, 0], [0, 0, 0, 1 / bending], [lateral, 0, 0, 0], [0, rocking, -1, 0]])
        pieces = int(length * np.abs(np.linalg.eigvals(rates)).max()) + 1
        step = expm(rates * length / pieces)
        for _ in range(pieces):
            above = step @ np.vstack([np.eye(2), impedance])
            impedance = above[2:] @ np.linalg.inv(above[:2])
    return impedance


def euler_beam(bending, length, reaction, toe):
    """Return the same for one layer with no shear, from the two waves that die away from each end."""
    rates = (reaction / (4 * bending) + 0j) ** 0.25 * np.array([1 + 1j, 1 - 1j, -1 - 1j, -1 + 1j])
    far = np.exp(-rates[:2] * length)
    head, end = np.append(far, [1, 1]), np.append([1, 1], far)
    conditions = [head, -rates * head, rates**2 * end, (bending * rates**3 - toe) * end]
    return bending * np.array([rates**3 * head, rates**2 * head]) @ np.linalg.inv(conditions)[:, :2]


def inverted(transform, times, terms=4000):
    """Return a function of time from its Laplace transform, by a damped Fourier series."""
    period = 4 * times.max()
    s = 12 / period + 2j * np.pi * np.arange(terms) / period
    values = np.array([transform(each) for each in s]) * np.sinc(np.arange(terms) / terms)
    values[0] /= 2
    return 2 / period * (np.exp(np.outer(times, s)) @ values).real
