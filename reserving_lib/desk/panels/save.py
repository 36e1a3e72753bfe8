"""Save: each change with its worth and reason, and the config's diff."""

from __future__ import annotations

from ...triangle import summed
from .panel import Data, Panel


class Save(Panel):
    def data(self) -> Data:
        desk, changes = self.desk, self.desk.changes
        rows = [
            {
                "line": action.entry.title(self.book, self._),
                "label": one.label,
                "identity": action.identity,
                "reason": one.reason,
                "worth": self.amount(one.worth, "+"),
            }
            for one, action in zip(changes, desk.stage.actions, strict=True)
        ]
        worth = summed([one.worth for one in changes])
        return {
            "path": str(desk.path),
            "changes": rows,
            "total": self.amount(worth, "+"),
            "simulate": worth is None and not desk.simulated,
            "diff": desk.diff.split("\n")[2:],
            "stale": desk.stage.text.changed_on_disk and self._("The config has changed on disk since it was read."),
        }
