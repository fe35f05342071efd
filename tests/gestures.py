"""Short takes on three channels. Each channel alone is alike in every class: only their order in time tells."""

import numpy as np

from wearers import write_signal

ORDERS = {"left": (0, 1, 2), "middle": (1, 2, 0), "right": (2, 0, 1)}


def gesture(name, seed, seconds=None, rate_hz=50):
    """The channels by name. It is the same gesture at any rate."""
    random = np.random.default_rng(seed)
    seconds, start_s = seconds or random.uniform(2.5, 4), random.uniform(0.4, 1.2)
    times, sizes = np.arange(round(seconds * rate_hz)) / rate_hz, random.uniform(0.7, 1.4, 3)
    since = (times - start_s - 0.25 * np.array(ORDERS[name])[:, None]) / 0.08
    signal = sizes[:, None] * since * np.exp(-(since**2)) + 0.01 * random.standard_normal(since.shape)
    return {channel: ("V", "other", values) for channel, values in zip(("a", "b", "c"), signal, strict=True)}


def write_gesture(path, name, channels, rate_hz=50, **provenance):
    seconds = len(next(iter(channels.values()))[2]) / rate_hz
    return write_signal(path, channels, rate_hz, [(name, 0, seconds)], **provenance)


def write_gestures(folder, takes=6, alter=lambda channels, name, number: channels, first_seed=0):
    folder.mkdir(exist_ok=True)
    for index, name in enumerate(ORDERS):
        for number in range(takes):
            channels = alter(gesture(name, first_seed + 100 * index + number), name, number)
            write_gesture(folder / f"{name}{number}.h5", name, channels)
    return folder
