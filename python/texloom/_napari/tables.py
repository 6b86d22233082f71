"""A table of measures, on the screen and as a file."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from qtpy.QtCore import QAbstractTableModel, Qt, Signal
from qtpy.QtWidgets import QTableView

from .._types import Progress
from ..images.files.csv_files import write_csv
from ..measures.result import Table

# The columns are fitted to this many rows. Each cell that Qt looks at is a call of Python.
_FITTED_ROWS = 30


def _shown(column: str, value: Any) -> str:
    if not isinstance(value, np.floating):
        return str(value)
    return f"{value:.1%}" if column.startswith("share") else f"{value:.5g}"


class _Rows(QAbstractTableModel):
    """Qt asks only for the cells on view, so a table of any length opens at once."""

    def __init__(self) -> None:
        super().__init__()
        self.hold({})

    def hold(self, table: Table) -> None:
        self.beginResetModel()
        self.table, self._columns = table, list(table)
        self.order = np.arange(len(table["label"]) if table else 0)
        self.endResetModel()

    def rowCount(self, _parent: Any = None) -> int:
        return len(self.order)

    def columnCount(self, _parent: Any = None) -> int:
        return len(self._columns)

    def data(self, index: Any, role: int = Qt.ItemDataRole.DisplayRole) -> str | None:
        if role != Qt.ItemDataRole.DisplayRole:
            return None
        column = self._columns[index.column()]
        return _shown(column, self.table[column][self.order[index.row()]])

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole
    ) -> str | None:
        is_heading = (
            role == Qt.ItemDataRole.DisplayRole and orientation == Qt.Orientation.Horizontal
        )
        return self._columns[section] if is_heading else None

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        if 0 <= column < len(self._columns):
            self.beginResetModel()
            rising = np.argsort(self.table[self._columns[column]], kind="stable")
            self.order = rising if order == Qt.SortOrder.AscendingOrder else rising[::-1]
            self.endResetModel()


class TableView(QTableView):
    chosen = Signal(int)
    """The place in the table of the row that was selected, however the rows are sorted."""

    def __init__(self) -> None:
        super().__init__()
        self._rows = _Rows()
        self.setModel(self._rows)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.setSortingEnabled(True)
        self.verticalHeader().hide()
        self.horizontalHeader().setResizeContentsPrecision(_FITTED_ROWS)
        self.selectionModel().selectionChanged.connect(self._selected)

    @property
    def table(self) -> Table:
        return self._rows.table

    def hold(self, table: Table) -> None:
        self.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self._rows.hold(table)
        self.resizeColumnsToContents()

    def _selected(self) -> None:
        for index in self.selectionModel().selectedRows():
            self.chosen.emit(int(self._rows.order[index.row()]))


def writing(table: Table, path: Path, _progress: Progress) -> Iterator[Path]:
    rows = zip(*(column.tolist() for column in table.values()), strict=True)
    write_csv(path, list(table), (dict(zip(table, row, strict=True)) for row in rows))
    yield path
