"""CPU time and peak memory for hours of simulated radar: `python speed_radar.py 8`."""

import resource
import sys
import time

from pulsescope.processing.dsp.demodulation import demodulate
from pulsescope.processing.methods.registry import find_method
from pulsescope.processing.simulation.radar import CARRIER_HZ, simulated_radar
from support.radar import run, signals_of


def timed(name, work):
    start_s = time.process_time()
    result = work()
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{name}: {time.process_time() - start_s:.1f} s of CPU, peak so far {peak_mb:.0f} MB")
    return result


def main(hours):
    signals = timed("simulate", lambda: signals_of(simulated_radar(60 * hours)))
    pair = signals["radar_i"], signals["radar_q"]
    del signals
    signal = timed("demodulate", lambda: demodulate([pair], CARRIER_HZ).signal)
    for name in ("topology", "matched-filter"):
        timed(name, lambda name=name: run(find_method(name), signal))


if __name__ == "__main__":
    main(float(sys.argv[1]))
