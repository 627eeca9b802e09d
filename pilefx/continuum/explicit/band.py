"""The frequencies that a dynamic analysis cares about."""

from dataclasses import dataclass

import numpy as np

from pilefx.continuum.explicit.shaking import Shaking
from pilefx.continuum.soil.damping import DampingBand
from pilefx.model import Model
from pilefx.model.units import values_of
from pilefx.piles.loading import factor_at, highest_frequency, main_frequency

_REACH = 4.0  # the default band runs from the main frequency over this to that frequency times this


@dataclass(frozen=True)
class Band:
    """In Hz, and seconds."""

    main: float  # where dashpots are matched
    highest: float  # that the mesh must carry
    duration: float | None
    damping: DampingBand | None  # None if no layer has any


def band_of(model: Model) -> Band:
    """Return the band of a transient or harmonic model, from its loading unless it gives its own."""
    analysis, duration, steady = model.analysis, model.analysis.duration, False
    if analysis.kind == "harmonic":
        moving = [each for each in analysis.frequencies if each] or [1.0]
        main, highest = float(np.sqrt(min(moving) * max(moving))), max(moving)
        low, high = min(*moving, main / 2), max(highest, 2 * main)
    else:
        found = []
        if model.ground_motion:
            shaking = Shaking(model.ground_motion)
            duration = duration or shaking.duration
            found.append(shaking.frequencies())
        assert duration is not None
        histories = {load.history for load in model.loads if load.history}
        found += [(main_frequency(each, duration), highest_frequency(each, duration)) for each in histories]
        mains, highests = zip(*found or [(1 / duration, 1 / duration)], strict=True)
        main, highest = float(np.sqrt(min(mains) * max(mains))), max(highests)
        low, high = min(mains) / _REACH, max(_REACH * max(mains), highest)
        ends = np.linspace(0.8 * duration, duration, 64)
        steady = any(
            np.abs(factor_at(each, ends).mean()) > 0.5 * np.abs(factor_at(each, ends)).max()
            for each in histories
            if not each.frequency
        )
    if analysis.damping_band:
        low, high = analysis.damping_band
        main = float(np.sqrt(low * high))
    damped = any(max(values_of(layer.damping_ratio)) > 0 for layer in model.layers)
    return Band(main, highest, duration, DampingBand(low, high, 0.0 if steady else main) if damped else None)
