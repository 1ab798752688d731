"""`distribution` compared with `fft`: heart and breathing error, and the delay after a step."""

from pulsescope.processing.methods.method_registry import find_method
from support import frame_rates
from support.frame_rates import Score, markdown_table, step_delay_s

METHOD = """\
Mean absolute error in beats or breaths a minute, with coverage in brackets where it is under
100 %. The reference is 60 divided by the mean interval in each frame. Beats and breaths are the
data sets' labels, except BIDMC's beats, which are detected in lead II. Frames that overlap an
artefact of the reference are left out. The presets were chosen on every second CapnoBase record.
The delay is the time from a step in a simulated sinusoid's rate until the error stays within a
tenth of the step. It is measured with a causal filter and one estimate for each sample, and each
estimate is timed at the end of its frame."""


def comparison(preset, groups, step_bpm):
    """Each method with its own frame, and `fft` with the shorter frame of `distribution` too."""
    short_s, long_s = (
        find_method(name).presets[preset].frame_s for name in ("distribution", "fft")
    )
    rows = [
        [
            f"`{name}`, {frame_s:g} s",
            *(Score(name, cases, preset, frame_s=frame_s) for cases in groups.values()),
            f"{step_delay_s(name, preset, *step_bpm, frame_s=frame_s):.1f}",
        ]
        for name, frame_s in (("distribution", short_s), ("fft", long_s), ("fft", short_s))
    ]
    titles = [f"{title} ({len(cases)})" for title, cases in groups.items()]
    delay = "Delay, {} to {} (s)".format(*step_bpm)
    return markdown_table([f"Preset `{preset}`, frame", *titles, delay], rows)


def report() -> str:
    pulses = {
        "CapnoBase PPG, no artefact labels": frame_rates.capnobase_pulses(clean=True),
        "CapnoBase PPG with artefacts": frame_rates.capnobase_pulses(clean=False),
        "BIDMC PPG": frame_rates.bidmc_pulses(),
    }
    breaths = {
        "CapnoBase CO₂": frame_rates.capnobase_breaths("co2"),
        "CapnoBase PPG": frame_rates.capnobase_breaths("ppg"),
        "BIDMC impedance": frame_rates.bidmc_breaths("resp"),
        "BIDMC PPG": frame_rates.bidmc_breaths("ppg"),
    }
    parts = [
        "## Rapid heart and breathing rate",
        METHOD,
        comparison("heart", pulses, (70, 90)),
        comparison("breathing", breaths, (12, 18)),
        "The `paper` preset of `distribution` follows the step from 70 to 90 in "
        f"{step_delay_s('distribution', 'paper', 70, 90):.2f} s.",
    ]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    print(report())
