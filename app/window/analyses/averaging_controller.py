"""Estimating a rate channel's averaging, and setting the one that scores go through."""

from dataclasses import replace
from typing import NamedTuple

from ....processing.analysis import keys
from ....processing.analysis.configuration.averaging_choice import averaging_in_use
from ....processing.analysis.monitor_averaging import MonitorEstimate, estimate_averaging
from ....processing.charts.averaging_chart import averaging_chart
from ....processing.charts.chart import Chart
from ....processing.methods.method import Quantity
from ....processing.model.channel import StudyChannel
from ....processing.model.progress import Progress
from ....processing.model.source import Role
from ....processing.model.time.averaging import Averaging
from ....widgets.analyses.averaging_field import AveragingField
from ..common.context import Context
from ..common.jobs import CANCELLED
from ..common.live_values import LiveValues, WantedValue


class _Found(NamedTuple):
    estimate: MonitorEstimate
    chart: Chart


class AveragingController:
    """Fills `field` for the channel given to `show_channel`. Each needs a `name` of its own."""

    def __init__(self, context: Context, name: str, field: AveragingField | None = None) -> None:
        self._context, self._name = context, name
        self.field = field or AveragingField()
        self._live = LiveValues[_Found](context, "averaging", self._show)
        self._channel_id: str | None = None
        self._quantity: Quantity = "heart"
        self.field.switched.connect(self._switch)
        self.field.typed.connect(lambda typed: self._set("Change averaging", typed))
        self.field.use_button.clicked.connect(lambda: self._switch(True))
        context.document.changed.connect(self._sync_with_document)

    def show_channel(self, channel: StudyChannel | None, quantity: Quantity = "heart") -> None:
        """The field is hidden unless `channel` is a rate channel."""
        self._channel_id, self._quantity = channel.id if channel else None, quantity
        self._sync_with_document()

    def run_again(self) -> None:
        if CANCELLED in self._live.problems.values():
            self._live.clear()
            self._sync_with_document()

    @property
    def _channel(self) -> StudyChannel | None:
        channel = self._context.study.get(self._channel_id)
        return channel if channel and channel.role is Role.RATE else None

    @property
    def _estimated(self) -> Averaging | None:
        found = self._live.values.get(self._name)
        return found.estimate.fit.averaging if found else None

    def _sync_with_document(self) -> None:
        channel = self._channel
        self._live.want({self._name: self._wanted(channel)} if channel else {})
        self._show()

    def _wanted(self, channel: StudyChannel) -> WantedValue[_Found]:
        study, quantity = self._context.study, self._quantity

        def work(progress: Progress) -> _Found:
            found = estimate_averaging(study, channel, quantity, progress)
            unit = "bpm" if quantity == "heart" else "breaths/min"
            return _Found(found, averaging_chart(found, study.label(channel), unit))

        # With the key as its basis, an outdated estimate is never on offer.
        key = keys.averaging_key(study, channel, quantity)
        description = f"Estimating the averaging of {study.label(channel)}"
        return WantedValue(key=key, basis=key, work=work, description=description)

    def _show(self) -> None:
        channel, field = self._channel, self.field
        field.setVisible(channel is not None)
        if channel is None:
            field.dialog.hide()
            return
        found, problem = self._live.values.get(self._name), self._live.problems.get(self._name)
        if found:
            field.show_estimate(found.estimate.summary, found.estimate.details, found.chart)
        else:
            field.show_estimate(problem or "Estimating the monitor's averaging…")
        used, estimated = averaging_in_use(self._context.study, channel), self._estimated
        differs = bool(
            used and estimated and replace(used, source_s=estimated.source_s) != estimated
        )
        field.show_setting(used, waiting=not found and not problem, differs=differs)

    def _switch(self, on: bool) -> None:
        """Without an estimate, the values start at 0, which changes nothing."""
        if on:
            self._set("Score through averaging", self._estimated or Averaging(0.0, 0.0))
        else:
            self._set("Score without averaging", None)

    def _set(self, description: str, averaging: Averaging | None) -> None:
        if (channel := self._channel) is not None:
            document = self._context.document
            others = {k: v for k, v in document.workspace.averaging.items() if k != channel.id}
            changed = others | ({channel.id: averaging} if averaging else {})
            document.edit(description, replace(document.workspace, averaging=changed))
