"""The frequencies that a dynamic analysis cares about."""

from dataclasses import dataclass, replace

import numpy as np

from pilefx.continuum.explicit.edges import impedances
from pilefx.continuum.explicit.shaking import Shaking
from pilefx.continuum.soil.damping import DampingBand
from pilefx.continuum.soil.properties import at_points
from pilefx.model import History, Model
from pilefx.model.units import values_of
from pilefx.piles.loading import corners_of, factor_at, highest_frequency, main_frequency, rate_spectrum
from pilefx.site import LevelSite

_REACH = 4.0  # the default band runs from the main frequency over this to that frequency times this
_FEWEST_CYCLES = 3.0  # in a run, of a free vibration whose damping matters
_SLOWEST, _RINGING = 0.3, 20.0  # Hz: the range of the free vibrations of sites and foundations
_LOAD_POWER = 0.98  # of a load, below the highest frequency that the mesh must carry
_SLICES = 100


@dataclass(frozen=True)
class Band:
    """In Hz, and seconds."""

    main: float  # where dashpots are matched
    highest: float  # that the mesh must carry
    duration: float | None
    damping: DampingBand | None  # None if no layer has any


def band_of(model: Model) -> Band:
    """Return the band of a transient or harmonic model, from its loading unless it gives its own."""
    largest = max(max(values_of(layer.damping_ratio)) for layer in model.layers)
    band = _of_harmonic(model) if model.analysis.kind == "harmonic" else _of_transient(model, largest > 0)
    damping = band.damping
    assert damping is not None
    if model.analysis.damping_band:
        low, high = model.analysis.damping_band
        main = float(np.sqrt(low * high))
        band, damping = replace(band, main=main), DampingBand(low, high, main if damping.reference else 0.0)
    return replace(band, damping=replace(damping, largest=largest) if largest else None)


def _of_harmonic(model: Model) -> Band:
    moving = [each for each in model.analysis.frequencies if each] or [1.0]
    main = float(np.sqrt(min(moving) * max(moving)))
    return Band(main, max(moving), None, DampingBand(min(*moving, main / 2), max(*moving, 2 * main), main))


def _of_transient(model: Model, damped: bool) -> Band:
    shaking = Shaking(model.ground_motion) if model.ground_motion else None
    duration = model.analysis.duration or (shaking.duration if shaking else None)
    assert duration is not None
    histories = {load.history for load in model.loads if load.history}
    found = [_frequencies(each, duration) for each in histories] + ([shaking.frequencies()] if shaking else [])
    mains, highests = zip(*found or [(1 / duration, 1 / duration)], strict=True)
    main, highest = float(np.sqrt(min(mains) * max(mains))), max(highests)
    low, high, reference = min(mains) / _REACH, max(_REACH * max(mains), 1.5 * highest), main
    if shaking or any(not each.frequency or each.cycles for each in histories):
        # What a pulse leaves ringing may be far slower than the pulse.
        low = min(low, max(_FEWEST_CYCLES / duration, _SLOWEST))
    if shaking and damped and model.mesh and model.mesh.generated:
        reference = _response_frequency(model, shaking) or main
        low, high = min(low, reference / 2), max(high, 2 * reference)
    elif not shaking and any(_is_held(each, duration) for each in histories):
        # The soil must have crept to its static stiffness well before the end, and a sudden load sets things ringing.
        low, reference = max(low, _FEWEST_CYCLES / duration), 0.0
        high = max(high, _RINGING, _REACH * low)
        main = main if any(each.frequency for each in histories) else float(np.sqrt(low * high))
    return Band(main, highest, duration, DampingBand(low, high, reference))


def _is_held(history: History, duration: float) -> bool:
    """Say whether a load stays on to the end."""
    factors = factor_at(history, np.linspace(0.8 * duration, duration, 64))
    return not history.frequency and bool(abs(factors.mean()) > 0.5 * np.abs(factors).max())


def _frequencies(history: History, duration: float) -> tuple[float, float]:
    """Return a load's main and highest frequencies. A quick rise counts for little if the load then stays on."""
    main, highest = main_frequency(history, duration), highest_frequency(history, duration)
    if history.frequency:
        return main, highest
    if _is_held(history, duration) and (np.diff(np.abs(corners_of(history)[1])) >= 0).all():
        return min(main, 1 / duration), min(highest, 1 / duration)
    times = np.linspace(0, duration, int(np.clip(40 * highest * duration, 2048, 2**18)))
    frequency, power = rate_spectrum(np.cumsum(factor_at(history, times)), times[1])
    highest = min(highest, max(float(frequency[np.searchsorted(power, _LOAD_POWER)]), 1 / duration))
    return min(main, highest), highest


def _response_frequency(model: Model, shaking: Shaking) -> float | None:
    """Return the mean frequency of the surface's motion, in Hz, from the transfer function of the level layers."""
    site = LevelSite(model)
    depths = np.linspace(0, site.bottoms[-1], 2 * _SLICES + 1)[1::2]
    points = np.column_stack([np.zeros((_SLICES, 2)), model.ground.level - depths])
    shear, poisson, density, ratio = at_points(site, site.layer_at(points), points)
    if not (shear * density).all():
        return None
    frequency, power = (each[shaking.spectrum[0] < 2 * shaking.frequencies()[1]] for each in shaking.spectrum)
    omega = 2 * np.pi * frequency[:, None]
    impedance = np.column_stack(impedances(shear, poisson, density))[:, [1, 1, 0]] * np.sqrt(1 + 2j * ratio)[:, None]
    # From a unit motion of the surface down to the base, with the stress over ω.
    moved, stress = np.ones(power.shape, dtype=complex), np.zeros(power.shape, dtype=complex)
    for own, mass in zip(impedance, density * site.bottoms[-1] / _SLICES, strict=True):
        cosine, sine = np.cos(omega * mass / own), np.sin(omega * mass / own)
        moved, stress = moved * cosine + stress / own * sine, stress * cosine - moved * own * sine
    if model.base == "absorbing":
        rock = model.bedrock
        moved -= 1j * stress / (rock.density * rock.shear_wave_velocity if rock else impedance[-1])
    # Half way between the powers of acceleration and of velocity.
    weights = (power / (omega * np.abs(moved) ** 2)).sum(axis=1)
    return float(np.exp(np.average(np.log(frequency), weights=weights))) if weights.any() else None
