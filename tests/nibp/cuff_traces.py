"""Made-up cuff recordings whose answers are known, and the real ones with their labels."""

import csv
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

COUNT_MMHG = 0.81
_FINE_HZ = 1000


@dataclass(frozen=True)
class Cuff:
    pulse_bpm: float = 80
    map_mmhg: float = 95
    peak_mmhg: float = 2.0
    ramp_mmhg_s: float = 4.0
    way: str = "down"  # or up, stepped, held
    rise_share: float = 0.25
    rate_hz: int = 250
    noise_mmhg: float = 0.03
    step_mmhg: float = 0.0
    irregularity: float = 0.0
    breathing: float = 0.0
    hand_pump: bool = False
    knocks: int = 0
    seed: int = 0

    def pressures(self):
        random = np.random.default_rng(self.seed)
        ramp, measuring = self._ramp()
        time_s = np.arange(len(ramp)) / _FINE_HZ
        breath = np.sin(2 * np.pi * 0.25 * time_s)
        heights = self.peak_mmhg * np.exp(-(((ramp - self.map_mmhg) / 30) ** 2))
        pulses = self._pulses(time_s, heights * (1 + self.breathing * breath), random)
        pressure = ramp + measuring * (pulses + 3 * self.breathing * breath)
        for at_s in random.choice(time_s[measuring], self.knocks):
            pressure += 5 * np.exp(-(((time_s - at_s) / 0.08) ** 2))
        pressure = pressure[:: _FINE_HZ // self.rate_hz]
        pressure = pressure + random.normal(0, self.noise_mmhg, len(pressure))
        return np.round(pressure / self.step_mmhg) * self.step_mmhg if self.step_mmhg else pressure

    def _ramp(self):
        top, bottom = self.map_mmhg + 65, max(20, self.map_mmhg - 55)
        if self.way == "held":
            return np.full(30 * _FINE_HZ, float(self.map_mmhg)), np.ones(30 * _FINE_HZ, bool)
        slow = np.arange(top, bottom, -self.ramp_mmhg_s / _FINE_HZ)
        if self.way == "stepped":  # 8 mmHg a step, with time for two pulses and a little more
            levels = np.arange(top, bottom, -8.0)
            slow = gaussian_filter1d(np.repeat(levels, int(2.7 * 60_000 / self.pulse_bpm)), 30)
        if self.way == "up":
            slow = slow[::-1]
        fill = np.linspace(0, slow[0], int(slow[0] / 30 * _FINE_HZ))
        if self.hand_pump:
            fill = gaussian_filter1d(np.minimum(np.round(fill / 20) * 20, slow[0]), 70)
        vent = slow[-1] * np.exp(-np.arange(3 * _FINE_HZ) / 400)
        parts = [np.zeros(_FINE_HZ), fill, slow, vent]
        measuring = [np.full(len(part), part is slow) for part in parts]
        return np.concatenate(parts), np.concatenate(measuring)

    def _pulses(self, time_s, heights, random):
        period_s = 60 / self.pulse_bpm
        spreads = random.uniform(-1, 1, int(2 * time_s[-1] / period_s))
        onsets_s = np.r_[0, np.cumsum(period_s * (1 + self.irregularity * spreads))]
        onsets_s -= random.uniform(0, period_s)
        beat = np.searchsorted(onsets_s, time_s, "right") - 1
        since_s, rise_s = time_s - onsets_s[beat], self.rise_share * period_s
        rising = (1 - np.cos(np.pi * since_s / rise_s)) / 2
        falling = 1 - (since_s - rise_s) / (np.diff(onsets_s)[beat] - rise_s)
        return np.interp(onsets_s, time_s, heights)[beat] * np.where(
            since_s < rise_s, rising, falling
        )


def random_cuff(seed):
    """Anything from a neonate to a slow adult, on a good recorder or a 10-bit one."""
    random = np.random.default_rng(seed)
    pulse_bpm = float(np.exp(random.uniform(np.log(40), np.log(240))))
    coarse = random.random() < 0.4
    return Cuff(
        pulse_bpm=pulse_bpm,
        map_mmhg=random.uniform(60, 170),
        peak_mmhg=random.uniform(1.2 if coarse else 0.7, 4.5),
        ramp_mmhg_s=random.uniform(2, min(10, pulse_bpm / 8)),
        way=random.choice(["down", "down", "up", "stepped"]),
        rise_share=random.uniform(0.15, 0.36),
        rate_hz=int(random.choice([250, 500, 1000] if coarse else [50, 100, 125, 250, 1000])),
        noise_mmhg=0.3 if coarse else random.uniform(0.01, 0.1),
        step_mmhg=COUNT_MMHG if coarse else 0,
        irregularity=random.choice([0, 0.05, 0.1]),
        breathing=random.choice([0, 0.08]),
        hand_pump=random.random() < 0.3,
        knocks=int(random.choice([0, 0, 2])),
        seed=seed,
    )


def real_traces(real_data):
    """The labels, pressures and rate of each recording."""
    with (real_data / "cuff" / "index.csv").open(encoding="utf-8") as index:
        for labels in csv.DictReader(index):
            time_s, pressure = np.loadtxt(
                real_data / "cuff" / labels["file"], delimiter=",", skiprows=1
            ).T
            yield labels, pressure, (len(time_s) - 1) / (time_s[-1] - time_s[0])


def _at_rate(new_hz):
    def change(pressure, rate_hz):
        places = np.arange(0, len(pressure) - 1, rate_hz / new_hz)
        return np.interp(places, np.arange(len(pressure)), pressure), new_hz, 1

    return change


def _with_noise(sd_mmhg, step_mmhg=1e-6, new_hz=250):
    def change(pressure, rate_hz):
        pressure = _at_rate(new_hz)(pressure, rate_hz)[0]
        noisy = pressure + np.random.default_rng(0).normal(0, sd_mmhg, len(pressure))
        return np.round(noisy / step_mmhg) * step_mmhg, new_hz, 1

    return change


def _with_hum(pressure, rate_hz):
    pressure = _at_rate(500)(pressure, rate_hz)[0]
    return pressure + np.sin(2 * np.pi * 50 * np.arange(len(pressure)) / 500), 500, 1


def _repeated(floor_mmhg):
    """Three times over, the cuff falling only to `floor_mmhg` and refilling in between."""

    def change(pressure, rate_hz):
        pressure = np.maximum(pressure, floor_mmhg)
        corners = [pressure[-1], floor_mmhg, floor_mmhg, pressure[0]]
        between = np.interp(np.arange(0, 9, 1 / rate_hz), [0, 1, 4, 9], corners)
        return np.r_[pressure, between, pressure, between, pressure], rate_hz, 1

    return change


SPOILINGS = {
    "sampled at 50 Hz": _at_rate(50),
    "sampled at 20 Hz": _at_rate(20),
    "sampled at 10 Hz": _at_rate(10),
    "0.2 mmHg of noise": _with_noise(0.2),
    "0.5 mmHg of noise": _with_noise(0.5),
    "10-bit steps, 0.3 mmHg of noise, 500 Hz": _with_noise(0.3, COUNT_MMHG, 500),
    "whole mmHg, 100 Hz": _with_noise(0, 1, 100),
    "1 mmHg of mains hum": _with_hum,
    "played 1.6 times as fast": lambda pressure, rate_hz: (pressure, 1.6 * rate_hz, 1.6),
    "played at 0.7 of the speed": lambda pressure, rate_hz: (pressure, 0.7 * rate_hz, 0.7),
    "three inflations": _repeated(0),
    "three inflations, never under 35 mmHg": _repeated(35),
}
"""Each gives a recording's new pressures and rate, and the factor on its pulse."""
