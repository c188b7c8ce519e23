"""ECGs drawn from simple shapes, so that every boundary is known beforehand."""

import numpy as np

RATE_HZ = 250


def drawn_ecg(
    rr_s=(0.8,),
    seconds=20,
    *,
    pr_s=(0.16,),
    qrs_s=0.09,
    qtc_s=0.4,
    st_mv=0.0,
    p_mv=0.15,
    ventricular_every=0,
    extra_p_s=(),
    noise_mv=0.01,
    rate_hz=RATE_HZ,
):
    """The signal in mV and the QRS onsets. `rr_s` and `pr_s` repeat; QT follows Fridericia."""
    times_s = np.arange(round(seconds * rate_hz)) / rate_hz
    onsets_s = 0.6 + np.r_[0, np.cumsum(np.resize(rr_s, int(4 * seconds)))]
    onsets_s = onsets_s[onsets_s < seconds - 0.2]
    qt_s = qtc_s * np.cbrt(np.median(rr_s))
    signal = np.random.default_rng(1).normal(0, noise_mv, len(times_s))
    for index, (onset_s, pr) in enumerate(
        zip(onsets_s, np.resize(pr_s, len(onsets_s)), strict=True)
    ):
        t = times_s - onset_s
        if ventricular_every and index % ventricular_every == ventricular_every - 1:
            signal += dome(t, 0, 0.16, -1.4) + dome(t, 0.18, 0.4, 0.5)
            continue
        corners_s = np.array([0, 0.15, 0.45, 0.78, 1]) * qrs_s
        signal += np.interp(
            t, [*corners_s, qt_s - 0.1, qt_s], [0, -0.1, 1.2, -0.3, st_mv, st_mv, 0]
        )
        signal += dome(t, -pr, 0.09 - pr, p_mv) + dome(t, qt_s - 0.16, qt_s, 0.3)
    for onset_s in extra_p_s:
        signal += dome(times_s - onset_s, 0, 0.09, p_mv)
    return signal, onsets_s


def dome(times_s, start_s, end_s, height):
    return (
        height
        * np.abs(np.sin(np.pi * np.clip((times_s - start_s) / (end_s - start_s), 0, 1))) ** 1.3
    )
