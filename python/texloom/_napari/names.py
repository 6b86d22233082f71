"""The row in which classes are named."""

from qtpy.QtCore import Signal
from qtpy.QtWidgets import QLineEdit, QWidget

from .panel import number_box, row

_MOST_LABEL = 2**31 - 1
_LABEL_WIDTH = 80


class ClassNames(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._inherited: dict[int, str] = {}
        self._typed: dict[int, str] = {}
        self.label = number_box(1, _MOST_LABEL, "The class to name.", "")
        self.label.setFixedWidth(_LABEL_WIDTH)
        self.label.valueChanged.connect(self._show)
        self.text = QLineEdit()
        self.text.setToolTip("It is saved with the segmenter, and shown in the tables.")
        self.text.textEdited.connect(self._edited)
        layout = row(self.text, self.label)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        self._show()

    def given(self) -> dict[int, str]:
        every = self._inherited | self._typed
        return {label: name.strip() for label, name in every.items() if name.strip()}

    def inherit(self, names: dict[int, str]) -> None:
        """Take a segmenter's names, for the classes that the user has not named."""
        if names != self._inherited:
            self._inherited = names
            self._show()

    def clear(self) -> None:
        self._typed.clear()
        self._show()

    def _show(self) -> None:
        label = self.label.value()
        self.text.setPlaceholderText(f"Class {label}")
        self.text.setText(self.given().get(label, ""))

    def _edited(self, text: str) -> None:
        self._typed[self.label.value()] = text
        self.changed.emit()
