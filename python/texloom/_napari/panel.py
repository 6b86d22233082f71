"""What every widget has: a form, one job at a time, and a line that says how it went."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from napari.layers import Image, Layer
from napari.utils.notifications import show_error, show_warning
from qtpy.QtCore import QEvent, Qt, QTimer
from qtpy.QtWidgets import (
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QProgressBar,
    QPushButton,
    QSizePolicy,
    QSpinBox,
    QVBoxLayout,
    QWidget,
)

from .channels import ChannelChoice
from .jobs import Job, Work
from .layers import LayerChoice, Output, is_result

_POLL_MILLISECONDS = 25
_MOST_SEED = 999_999


def row(*widgets: QWidget) -> QHBoxLayout:
    """Side by side, with the spare width going to the first."""
    layout = QHBoxLayout()
    for place, widget in enumerate(widgets):
        layout.addWidget(widget, stretch=int(place == 0))
    return layout


def even_row(*widgets: QWidget) -> QHBoxLayout:
    """Side by side and equally wide, without widening the dock."""
    layout = QHBoxLayout()
    for widget in widgets:
        widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        layout.addWidget(widget)
    return layout


def number_box(least: int, most: int, tip: str, suffix: str = " px") -> QSpinBox:
    box = QSpinBox()
    box.setRange(least, most)
    box.setSuffix(suffix)
    box.setToolTip(tip)
    box.setKeyboardTracking(False)
    return box


def seed_box() -> QSpinBox:
    return number_box(0, _MOST_SEED, "Each seed gives another result, and always the same one.", "")


def _sentence(text: str) -> str:
    return f"{text[:1].upper()}{text[1:].rstrip('.')}."


def _complaint_of(error: Exception) -> str:
    text = str(error) or type(error).__name__
    if not isinstance(error, ValueError | TypeError | OSError):
        text = f"{type(error).__name__}: {error}"
    return _sentence(text)


class JobPanel(QWidget):
    def __init__(self, viewer: Any, advice: str) -> None:
        super().__init__()
        self.viewer = viewer
        self.job: Job | None = None
        self._show: Callable[[Any], None] | None = None
        self._complaint = ""
        self._warned: set[str] = set()
        self._poll = QTimer(self, interval=_POLL_MILLISECONDS)
        self._poll.timeout.connect(self._collect)

        self.form = QFormLayout()
        self.form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self.bar = QProgressBar(textVisible=False)
        self.stop_button = self.button("Stop", self.stop, "Give up the job that is running.")
        self.stop_button.setEnabled(False)
        self.status = QLabel(wordWrap=True, alignment=Qt.AlignmentFlag.AlignTop)
        self.status.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.MinimumExpanding)

        self.column = QVBoxLayout(self)
        self.column.addWidget(QLabel(advice, wordWrap=True))
        self.column.addLayout(self.form)
        self.column.addLayout(row(self.bar, self.stop_button))
        self.column.addWidget(self.status, stretch=1)

    def button(self, text: str, action: Callable[[], None], tip: str) -> QPushButton:
        """A button whose failures are notifications."""

        def pressed() -> None:
            self._complaint = ""
            with self.reporting():
                action()

        button = QPushButton(text)
        button.setToolTip(tip)
        button.clicked.connect(pressed)
        return button

    def say(self, text: str, *, html: bool = False) -> None:
        self.status.setTextFormat(Qt.TextFormat.RichText if html else Qt.TextFormat.PlainText)
        self.status.setText(text)

    @contextmanager
    def reporting(self) -> Iterator[None]:
        """Turn an error into a notification. One that every stroke would repeat is given once."""
        try:
            yield
        except Exception as error:
            self.stop()
            complaint = _complaint_of(error)
            self.say(complaint)
            if complaint != self._complaint:
                show_error(complaint)
            self._complaint = complaint

    def warn_anew(self) -> None:
        """A warning that every stroke or slice would repeat is given once, until this is called."""
        self._warned.clear()

    def start(self, work: Work, show: Callable[[Any], None]) -> None:
        """Run ``work`` in place of any older job, and ``show`` each result on Qt's thread."""
        self.drop_job()
        self.job, self._show = Job(work), show
        self.job.start()
        self._poll.start()

    def stop(self) -> None:
        if self.job is not None:
            self.say("Stopped.")
        self.drop_job()

    def drop_job(self) -> None:
        """Cancel the job, and show nothing more of it."""
        if self.job is not None:
            self.job.cancel()
        self.job = self._show = None
        self._poll.stop()
        self.bar.reset()
        self.stop_button.setEnabled(False)

    def _collect(self) -> None:
        job, show = self.job, self._show
        if job is None or show is None:
            return
        has_ended = not job.is_alive()
        self.stop_button.setEnabled(True)
        self.bar.setValue(round(100 * job.share))
        while job.warnings:
            if (warning := job.warnings.popleft()) not in self._warned:
                self._warned.add(warning)
                show_warning(_sentence(warning))
        with self.reporting():
            while job.results and job is self.job:
                show(job.results.popleft())
                self._complaint = ""
            if has_ended and job is self.job:
                self.drop_job()
                if job.error is not None:
                    raise job.error

    def changeEvent(self, event: QEvent) -> None:
        # napari closes a widget by taking it out of its dock, and sends no close event.
        if event.type() == QEvent.Type.ParentChange and self.parent() is None:
            self.stop()
        super().changeEvent(event)


class Panel(JobPanel):
    """One that works on a picture, and puts its result in a layer."""

    def __init__(self, viewer: Any, advice: str) -> None:
        super().__init__(viewer, advice)
        self.output = Output(viewer)
        self.picture = LayerChoice(viewer, lambda layer: isinstance(layer, Image))
        self.picture.changed.connect(self.stop)
        self.picture.changed.connect(self.warn_anew)
        self.form.addRow("Picture", self.picture)
        self.channels = ChannelChoice(viewer, self.picture)
        self.form.addRow(title := QLabel("Channels"), self.channels)
        self.channels.offered.connect(title.setVisible)
        self.channels.offered.connect(self.channels.setVisible)
        self.channels.refresh()
        self.channels.changed.connect(self.stop)
        viewer.layers.events.inserted.connect(self._inserted)
        viewer.layers.events.removed.connect(self._removed)

    def chosen_picture(self) -> Layer:
        if self.picture.layer is None:
            raise ValueError("there is no picture; open one, or try File > Open Sample > texloom")
        return self.picture.layer

    def chosen_channels(self) -> list[Layer]:
        """The chosen picture and the layers that are used with it, from the bottom up."""
        self.chosen_picture()
        self.channels.refresh()  # A layer may have been moved, or blended in another way.
        return self.channels.layers

    def is_settled(self) -> bool:
        """Whether the user has marked the chosen picture, so that a new one must not displace it."""
        raise NotImplementedError

    def _inserted(self, event: Any) -> None:
        layer = event.value
        is_free = self.job is None and not self.is_settled()
        if is_free and isinstance(layer, Image) and not is_result(layer):
            self.picture.choose(layer)

    def _removed(self, event: Any) -> None:
        if event.value == self.output.layer:
            self.stop()
