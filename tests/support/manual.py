"""Makes the parts of the manual that come from the code: `make manual`."""

import os
import tempfile

from pulsescope.processing.export.descriptions import describe_methods
from pulsescope.processing.model.time.span import Span
from support.data import ROOT

_OPENING = """# Parameters

Every parameter can be set in the Analyses panel, with `--set NAME=VALUE`, or in a sweep.
`pulsescope methods METHOD` prints the same. `make manual` writes this page from the code.

## The filter chain

Methods that have one resample first, then filter, then invert. Each method's section gives its own
defaults for these.
"""


def parameter_reference():
    methods = [method for method in describe_methods() if method["parameters"]]
    from pulsescope.processing.dsp.filtering.filter_chain import ChainParameters

    usual = ChainParameters().values()
    chain = [each for each in methods[0]["parameters"] if each["name"] in usual]
    parts = [_OPENING, _table([each | {"default": usual[each["name"]]} for each in chain])]
    for method in methods:
        defaults = {each["name"]: each["default"] for each in method["parameters"]}
        own = [each for each in method["parameters"] if each["name"] not in usual]
        parts += [f"## `{method['name']}`\n", f"{method['summary']}\n", _table(own)]
        if "filter_kind" in defaults:
            changed = {name: defaults[name] for name in usual if defaults[name] != usual[name]}
            parts.append(f"Filter chain: {_settings(changed) or 'as above'}.\n")
        parts += [
            f"Preset `{name}`: {_settings(changes) or 'the same as the default'}.\n"
            for name, changes in method["presets"].items()
            if name != "default"
        ]
    return "\n".join(parts)


def _value(value):
    return f"{value:.6g}" if isinstance(value, float) else str(value).lower()


def _settings(values):
    return ", ".join(f"`{name}={_value(value)}`" for name, value in values.items())


def _table(parameters):
    lines = ["| Name | Default | Range | Meaning |", "|---|---|---|---|"]
    for each in parameters:
        allowed = f"{each['low']:g} to {each['high']:g}" if "low" in each else "true, false"
        allowed = ", ".join(each.get("choices", [allowed]))
        default = f"{_value(each['default'])} {each['unit']}".strip()
        lines.append(f"| `{each['name']}` | {default} | {allowed} | {each['help']} |")
    return "\n".join(lines) + "\n"


def take_screenshots(folder):
    from PySide6.QtGui import QImage

    from pulsescope.app.launch import start_application
    from pulsescope.resources.themes import LIGHT
    from pulsescope.widgets.common.style import apply_theme

    start_application()
    apply_theme(LIGHT)
    from support.window import User

    user = User()
    window, timeline = user.window, user.timeline

    def save(name):
        user.settle()
        window.status.clearMessage()
        window.status.readout.clear()
        window.grab().toImage().convertToFormat(QImage.Format.Format_RGB888).save(
            str(folder / f"{name}.png")
        )

    user.push(window.welcome.demo_buttons["day"])
    user.pick_from(window.controllers.analyses.panel.add_menu, "YIN")
    exercise = next(scene for scene in user.workspace.scenes if scene.label == "Hard exercise")
    timeline.pin(exercise.middle_s)
    save("day")
    user.press("B")
    user.press("N")
    user.show_tab("HRV")
    save("beats")
    user.do("fingertip")
    window.banner.hide()
    user.press("A")
    user.push(window.controllers.align.panel.suggest_button)
    user.push(window.controllers.align.panel.accept_button)
    save("align")
    user.do("radar")
    user.press("Ctrl+D")
    user.pick_from(window.controllers.analyses.panel.add_menu, "Topology")
    timeline.set_span(Span(100, 106))
    user.press("I")
    user.show_tab("Filter response")
    save("radar")
    window.close()


if __name__ == "__main__":
    (ROOT / "docs" / "reference" / "parameters.md").write_text(parameter_reference(), "utf-8")
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(PULSESCOPE_HOME=home, QT_QPA_PLATFORM="offscreen")
        take_screenshots(ROOT / "docs" / "images")
