import numpy as np
import pytest

from simbench.ecg.filters import band_pass, fft_filter, normalise, notch
from simbench.errors import InputError

FILTERS = [band_pass, notch, fft_filter]


def response(filter_, frequency_hz, rate_hz=500, *settings):
    """Gain and phase as one complex number, away from the ends."""
    phase = 2 * np.pi * frequency_hz * np.arange(80 * rate_hz) / rate_hz
    passed = filter_(np.cos(phase), rate_hz, *settings) * np.exp(-1j * phase)
    return 2 * passed[20 * rate_hz : 60 * rate_hz].mean()


@pytest.mark.parametrize("frequency_hz", [0.25, 0.5, 10, 40, 60])
def test_band_pass_is_butterworth_of_order_4_run_twice(frequency_hz):
    low, high, at = np.tan(np.pi * np.array([0.5, 40, frequency_hz]) / 500)
    power_gain = 1 / (1 + ((at**2 - low * high) / (at * (high - low))) ** 8)
    assert response(band_pass, frequency_hz) == pytest.approx(power_gain, abs=1e-3)


def test_an_upper_edge_beyond_the_rate_is_left_out():
    assert response(band_pass, 25, 64) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(("mains_hz", "rate_hz"), [(50, 500), (60, 360), (60, 100), (50, 100)])
def test_notch_takes_the_hum_even_at_its_alias(mains_hz, rate_hz):
    assert abs(response(notch, mains_hz, rate_hz, mains_hz)) < 0.01
    assert response(notch, 20, rate_hz, mains_hz) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(("frequency_hz", "gain"), [(0.25, 0), (1, 1), (39, 1), (41, 0)])
def test_fft_filter_cuts_sharply(frequency_hz, gain):
    assert response(fft_filter, frequency_hz) == pytest.approx(gain, abs=0.01)


@pytest.mark.parametrize("filter_", FILTERS)
@pytest.mark.parametrize("count", [0, 1, 5, 1000])
def test_gaps_stay_where_they_are(filter_, count):
    signal = np.sin(np.arange(count) / 9)
    signal[3:200] = np.nan
    assert np.isnan(filter_(signal, 250)).tolist() == np.isnan(signal).tolist()


@pytest.mark.parametrize("filter_", [band_pass, fft_filter])
@pytest.mark.parametrize("band_hz", [(40, 5), (-1, 40), (130, 200), (np.nan, 40)])
def test_an_impossible_band_is_refused(filter_, band_hz):
    with pytest.raises(InputError, match="half the sampling rate"):
        filter_(np.zeros(100), 250, *band_hz)


def test_normalise():
    assert normalise([2, np.nan, 6]) == pytest.approx([-1, np.nan, 1], nan_ok=True)
    assert normalise([5, 5]).tolist() == [0, 0]


@pytest.mark.parametrize("filter_", [band_pass, notch])
def test_pieces_leave_no_seam(monkeypatch, filter_):
    signal = np.random.default_rng(0).normal(size=50_000).cumsum()
    whole = filter_(signal, 250)
    monkeypatch.setattr("simbench.ecg.filters.PIECE", 7001)
    assert abs(filter_(signal, 250) - whole).max() < 1e-8
