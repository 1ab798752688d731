"""The menu entries that rename, invert and filter a channel for display."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QMenu

from ....processing.analysis.channels.display_edits import with_filter, with_inversion, with_name
from ....processing.analysis.configuration.configure import configure
from ....processing.model.channel import StudyChannel
from ....processing.model.display import ChannelLook, DisplayFilter
from ....processing.model.errors import PulsescopeError
from ....processing.model.source import Role
from ....widgets.common.style import menu_text
from ....widgets.timeline.numbers_dialog import NumbersDialog
from ..common import prompts
from ..common.context import Context
from ..common.displayed_channels import DisplayedChannels

_Channels = Sequence[StudyChannel]
_MAINS_HZ = (50.0, 60.0)
_NO_DRIFT = DisplayFilter(highpass_hz=0.5)
_USUAL_BANDS = {
    Role.ECG: ("ECG", DisplayFilter(highpass_hz=0.5, lowpass_hz=40)),
    Role.PPG: ("Pulse", DisplayFilter(highpass_hz=0.5, lowpass_hz=8)),
    Role.RESP: ("Breathing", DisplayFilter(highpass_hz=0.05, lowpass_hz=1)),
    Role.DISPLACEMENT: ("Heartbeat", DisplayFilter(highpass_hz=0.8, lowpass_hz=4)),
}
_ONLY_DISPLAY = (
    "It has no delay, and changes only the lane and the figures. Analyses do not see it."
)


class ChannelMenu:
    def __init__(self, context: Context, displayed: DisplayedChannels) -> None:
        self._context, self._displayed = context, displayed

    def add_entries(self, menu: QMenu, channels: _Channels) -> None:
        """Add the entries for the channels of one lane."""
        if not channels[0].is_list:
            self._fill_filters(menu.addMenu("Display filter"), channels)
            inverted = self._look(channels).inverted
            add_switch(menu, "Invert", inverted, partial(self._invert, channels, not inverted))
        if self._is_analysed(channels[0]):
            shown = self._look(channels).shows_analysis
            toggle = partial(self._show_analysis, channels[0], not shown)
            add_switch(menu, "In close views, add the analysis's filtered trace", shown, toggle)
        if len(channels) == 1:
            menu.addAction("Rename…", partial(rename_channel, self._context, channels[0]))
            return
        names = menu.addMenu("Rename")
        for channel in channels:
            label = menu_text(self._context.study.label(channel))
            names.addAction(f"{label}…", partial(rename_channel, self._context, channel))

    def _fill_filters(self, menu: QMenu, channels: _Channels) -> None:
        now, nyquist_hz = self._look(channels).filter, self._rate_hz(channels) / 2

        def offer(text: str, is_on: bool, wanted: DisplayFilter) -> None:
            possible = max(vars(wanted).values()) < nyquist_hz
            text += "" if possible else " (the sampling rate is too low)"
            add_switch(menu, text, is_on, partial(self._choose, channels, wanted), possible)

        offer("Off", not now, DisplayFilter())
        usual = _USUAL_BANDS.get(channels[0].role)
        for name, band in (("No drift", _NO_DRIFT), *([usual] if usual else [])):
            wanted = replace(band, notch_hz=now.notch_hz)
            offer(f"{name}: {band}", wanted == now, wanted)
        menu.addSeparator()
        for mains_hz in _MAINS_HZ:
            is_on = now.notch_hz == mains_hz
            offer(
                f"{mains_hz:g} Hz mains notch", is_on, replace(now, notch_hz=mains_hz * (not is_on))
            )
        menu.addSeparator()
        menu.addAction("Other cut-offs…", partial(self._ask_cutoffs, channels))

    def _ask_cutoffs(self, channels: _Channels) -> None:
        def apply(highpass_hz: float, lowpass_hz: float, notch_hz: float) -> None:
            wanted = DisplayFilter(
                highpass_hz=highpass_hz, lowpass_hz=lowpass_hz, notch_hz=notch_hz
            )
            self._filter(channels, wanted)

        now, names = (
            self._look(channels).filter,
            ", ".join(map(self._context.study.label, channels)),
        )
        values = {
            "High-pass (Hz)": now.highpass_hz,
            "Low-pass (Hz)": now.lowpass_hz,
            "Mains notch (Hz)": now.notch_hz,
        }
        title, parent = f"Display filter of {names}", self._context.window
        NumbersDialog(parent, title, values, apply, remark=_ONLY_DISPLAY, can_be_off=True).open()

    def _choose(self, channels: _Channels, wanted: DisplayFilter) -> None:
        with self._context.showing_errors():
            self._filter(channels, wanted)

    def _filter(self, channels: _Channels, wanted: DisplayFilter) -> None:
        display = with_filter(self._context.study, channels, wanted, self._rate_hz(channels))
        self._context.document.change_display("Display filter", display)

    def _invert(self, channels: _Channels, inverted: bool) -> None:
        display = with_inversion(self._context.study, channels, inverted)
        self._context.document.change_display("Invert channel", display)

    def _show_analysis(self, channel: StudyChannel, shown: bool) -> None:
        display = self._context.study.workspace.display.with_channel(
            channel.id, with_analysis=shown
        )
        self._context.document.change_display("Show filtered trace", display)

    def _is_analysed(self, channel: StudyChannel) -> bool:
        context, analysis = self._context, self._context.document.analysis
        with suppress(PulsescopeError):
            if analysis is not None:
                at_s = context.timeline.span.middle_s
                return channel in configure(context.study, analysis, at_s).signals
        return False

    def _look(self, channels: _Channels) -> ChannelLook:
        return self._context.study.workspace.display.channel(channels[0].id)

    def _rate_hz(self, channels: _Channels) -> float:
        return min(map(self._displayed.rate_hz, channels))


def rename_channel(context: Context, channel: StudyChannel) -> None:
    now = context.study.workspace.display.channel(channel.id).name or channel.name
    if name := prompts.ask_text(context.window, f"New name (in the file: {channel.name})", now):
        with context.showing_errors():
            context.document.change_display(
                "Rename channel", with_name(context.study, channel, name)
            )


def add_switch(
    menu: QMenu, text: str, is_on: bool, run: Callable[[], object], enabled: bool = True
) -> None:
    action = menu.addAction(text, run)
    action.setCheckable(True)
    action.setChecked(is_on)
    action.setEnabled(enabled)
