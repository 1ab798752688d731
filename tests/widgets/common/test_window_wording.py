import ast
import re

import pytest

from pulsescope.processing.methods.method_registry import METHOD_NAMES, find_method
from pulsescope.processing.model.errors import ParameterError, PulsescopeError
from pulsescope.processing.readers.common.read_options import ReadOptions
from pulsescope.widgets.common.flag_phrases import (
    BATCH_PHRASES,
    FIELD_TITLES,
    IMPORT_PHRASES,
    OTHER_PHRASES,
)
from pulsescope.widgets.common.style import show_text, tooltip, warning_label
from pulsescope.widgets.common.window_wording import MessagePlace, window_text
from pulsescope.widgets.shell.banner import Banner
from pulsescope.widgets.shell.import_form import OPTION_TITLES
from pulsescope.widgets.shell.status_bar import StatusBar
from support.data import ROOT

FLAG = re.compile(r"(?<![\w-])--[a-z][a-z-]*")
# It writes the command of "Copy as command", which keeps its flags.
COMMAND_WRITER = "provenance.py"
KEYS = {spec.name for name in METHOD_NAMES for spec in find_method(name).parameters().specs()}


def texts_in(path):
    """The strings of a file, without docstrings. An f-string has 7 for each of its values."""
    nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
    skipped = {node.value for node in nodes if isinstance(node, ast.Expr)}
    skipped |= {part for node in nodes if isinstance(node, ast.JoinedStr) for part in node.values}
    for node in nodes:
        if isinstance(node, ast.JoinedStr):
            yield "".join(p.value if isinstance(p, ast.Constant) else "7" for p in node.values)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in skipped:
            yield node.value


@pytest.fixture(scope="module")
def texts():
    paths = [path for path in (ROOT / "processing").rglob("*.py") if path.name != COMMAND_WRITER]
    return {text for path in paths for text in texts_in(path)}


@pytest.mark.parametrize("place", MessagePlace)
def test_every_flag_in_a_message_has_a_wording(texts, place):
    flagged = [text for text in texts if FLAG.search(text)]
    assert len(flagged) > 60
    # A flag on its own is put at the start of a sentence such as this.
    messages = [f"{text} must be one of 7." if FLAG.fullmatch(text) else text for text in flagged]
    reworded = [window_text(message, place) for message in messages]
    assert [text for text in reworded if FLAG.search(text) or re.search(r"\bHZ\b", text)] == []
    assert list(map(window_text, reworded)) == reworded


def test_no_message_keeps_a_parameter_key_or_a_command(texts):
    key = "|".join(name for name in KEYS if "_" in name)
    sentences = [window_text(text) for text in texts if text.endswith(".") and " " in text]
    assert [text for text in sentences if re.search(rf"\b({key})\b|pulsescope [a-z]", text)] == []


@pytest.mark.parametrize("method", METHOD_NAMES)
def test_a_refused_value_is_named_by_its_label(method):
    parameters = find_method(method).parameters()
    for spec in parameters.specs():
        with pytest.raises(ParameterError) as refusal:
            parameters.changed({spec.name: "-1e9"})
        assert str(refusal.value).startswith(spec.name)
        assert window_text(str(refusal.value))[0].isupper()


def test_the_controls_that_are_named_exist():
    sources = [*(ROOT / "widgets").rglob("*.py"), *(ROOT / "app" / "window").rglob("*.py")]
    own = ("flag_phrases.py", "window_wording.py")
    texts = (text for path in sources if path.name not in own for text in texts_in(path))
    labels = {text.replace("&", "").rstrip("…") for text in texts}
    words = " ".join([*(IMPORT_PHRASES | OTHER_PHRASES).values(), *BATCH_PHRASES.values()])
    named = re.findall(r"“([^{”]+)”", words) + re.findall(r"the (\w+) panel", words)
    named += re.findall(r"File > (\w+ \w+)", words + MessagePlace.WINDOW.value)
    assert {*named, *FIELD_TITLES.values()} - labels == set()
    assert set(OPTION_TITLES.values()) <= set(FIELD_TITLES.values())


def test_the_wording_depends_on_where_the_control_is():
    message = "The rate is not stated. Give it with --rate HZ."
    ends = {place: window_text(message, place).split("stated. ")[1] for place in MessagePlace}
    assert ends == {
        MessagePlace.WINDOW: "Type it under “Rate (Hz)” in File > Import again.",
        MessagePlace.IMPORT: "Type it under “Rate (Hz)”.",
        MessagePlace.BATCH: "Type it under “Rate (Hz)”.",
    }
    with pytest.raises(PulsescopeError) as refusal:
        ReadOptions(rate_hz=-1)
    assert window_text(str(refusal.value)) == "“Rate (Hz)” must be above 0 Hz, not -1."


@pytest.mark.parametrize(
    "name", ["--rate", "run --role 2.csv", "lowpass_hz", "max_bpm.csv", "{there}", "a\\1", "it's"]
)
def test_the_users_names_stay_as_they_are(name):
    message = f"{name} holds rates. If it is a waveform, say so with --role '{name}=ppg'."
    assert window_text(message) == (
        f"{name} holds rates. If it is a waveform, click its role in the Channels panel."
    )
    for text in (name, f"{name}: The file is empty.", f"Saved {name}."):
        assert window_text(text) == text


def test_even_a_whole_phrase_is_kept_in_a_quoted_name():
    message = "No scene is labelled 'rest (see --axes)'."
    assert window_text(message) == message


def test_labels_tooltips_the_banner_and_the_status_bar_reword(qtbot):
    message = "lowpass_hz must be above highpass_hz (2 Hz), or nothing passes."
    wanted = "Low-pass must be above High-pass (2 Hz), or nothing passes."
    label, banner, status = warning_label(), Banner(), StatusBar()
    for widget in (label, banner, status):
        qtbot.addWidget(widget)
    show_text(label, message)
    banner.show_problem(message)
    status.showMessage(message)
    assert {label.text(), banner.label.text(), status.currentMessage()} == {wanted}
    assert wanted in tooltip(message)
