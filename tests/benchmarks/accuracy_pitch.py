"""The thesis's pitch estimators on real finger PPG."""

from support.frame_rates import Score, bidmc_pulses, capnobase_pulses, markdown_table

NAMES = ("ncf", "cepstrum", "yin", "music", "zero-crossing")
SETTINGS = (
    ("`paper`, 51.2 s", "paper", {}),
    ("`paper`, 51.2 s, no median", "paper", {"median_frames": 1}),
    ("default, 51.2 s", "default", {}),
    ("default, 8 s", "default", {"frame_s": 8, "hop_s": 2}),
)
METHOD = """\
Mean absolute error in bpm, with coverage in brackets where it is under 100 %. The reference is
60 divided by the mean R-R interval in each frame. CapnoBase's beats are those labelled by its
rater, and BIDMC's are detected in lead II. Frames that overlap an ECG artefact are left out. The
defaults were chosen on every second CapnoBase record and on simulated pulses; the other records
and BIDMC were used only for checking."""


def report() -> str:
    clean, marked = capnobase_pulses(clean=True), capnobase_pulses(clean=False)
    groups = {
        "CapnoBase, no artefact labels, tuned on": capnobase_pulses(
            clean=True, part=slice(0, None, 2)
        ),
        "CapnoBase, no artefact labels, others": capnobase_pulses(
            clean=True, part=slice(1, None, 2)
        ),
        "CapnoBase with artefacts": marked,
        "BIDMC": bidmc_pulses(),
    }
    errors = markdown_table(
        ["Method", "Preset, frame", *(f"{title} ({len(each)})" for title, each in groups.items())],
        [
            [
                f"`{name}`",
                title,
                *(Score(name, each, preset, **changes) for each in groups.values()),
            ]
            for name in NAMES
            for title, preset, changes in SETTINGS
        ],
    )
    details = markdown_table(
        [
            "Default, 51.2 s",
            "Worst record without artefact labels",
            "With artefacts, the more confident half of frames",
        ],
        [
            [
                f"`{name}`",
                f"{Score(name, clean).worst_mae:.2f}",
                f"{Score(name, marked).confident_mae:.2f}",
            ]
            for name in NAMES
        ],
    )
    return "\n\n".join(["## Pitch estimators", METHOD, errors, details]) + "\n"


if __name__ == "__main__":
    print(report())
