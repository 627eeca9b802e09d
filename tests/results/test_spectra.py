import numpy as np
import pytest
from scipy.signal import lsim

from pilefx.results.spectra import response_spectrum
from tests.results import samples


def spectrum(history, step, periods, damping):
    return response_spectrum(np.asarray(history)[:, None], step, np.array(periods), damping)[:, 0]


@pytest.mark.parametrize("damping", [0.001, 0.05, 0.4])
def test_a_step_overshoots_by_the_closed_form(damping):
    overshoot = 1 + np.exp(-np.pi * damping / np.sqrt(1 - damping**2))
    assert spectrum(np.ones(20_001), 1e-3, [0.3, 1, 4], damping) == pytest.approx(overshoot, rel=1e-4)


def test_resonance_amplifies_by_half_the_inverse_of_the_damping():
    time = np.arange(0, 60, 0.002)
    assert spectrum(np.sin(2 * np.pi * time), 0.002, [1], 0.05) == pytest.approx(10, rel=1e-4)


def test_a_peak_after_the_record_ends_is_found():
    # An undamped oscillator under a rectangular pulse of a tenth of its period.
    assert spectrum([1.0, 1.0], 0.1, [1], 0.0) == pytest.approx(2 * np.sin(np.pi / 10), rel=1e-12)


def test_a_coarse_record_matches_a_fine_integration():
    record = np.concatenate([np.random.default_rng(1).normal(size=50), np.zeros(50)])
    time = np.linspace(0, 0.02 * 99, 99 * 40 + 1)
    for period in (0.05, 0.2, 0.7):
        omega = 2 * np.pi / period
        _, exact, _ = lsim(([omega**2], [1, 0.1 * omega, omega**2]), np.interp(time, time[::40], record), time)
        assert spectrum(record, 0.02, [period], 0.05) == pytest.approx(np.abs(exact).max(), rel=0.013)


def test_only_a_ground_motion_has_spectra_and_a_stiff_oscillator_follows_its_base():
    assert samples.transient().spectra is None
    result = samples.earthquake()
    for name, probe in result.probes.items():
        assert result.spectra.acceleration[name][0] == pytest.approx(probe.peak_acceleration, rel=2e-3)
