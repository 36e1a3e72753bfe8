"""What is always in view: the line picker, the bar of figures, and the last change."""

from __future__ import annotations

from ...triangle import share, summed
from ...valuation.booking import booked, total
from ...valuation.candidates import booked_claims, change_since_last, since_last
from ...valuation.line import Line
from ...valuation.parts import PARTS
from ..revised import NOT_SIMULATED, known, obstacle
from ..session import Session
from .panel import Data, Panel


def reserve_of(line: Line) -> float | None:
    fit = known(booked, line)
    return fit.reserve if fit else None


def difference(now: float | None, before: float | None) -> float | None:
    return summed([now, None if before is None else -before])


class Frame(Panel):
    def data(self) -> Data:
        _, desk, actions = self._, self.desk, self.desk.stage.actions
        touched = {action.entry.name for action in actions}
        last = actions and {
            "index": len(actions) - 1,
            "identity": actions[-1].identity,
            "label": _.say(actions[-1].label),
            "line": actions[-1].entry.title(self.book, _) if actions[-1].entry != desk.entry else "",
            "worth": self.amount(desk.stage.worth(desk.simulated), "+"),
            "reason": actions[-1].reason,
        }
        return {
            "language": _.code,
            "line": desk.line,
            "lines": [
                {"name": name, "title": one.title(self.book, _), "touched": name in touched}
                for name, one in desk.entries.items()
            ],
            "date": " · ".join(filter(None, (_.date(self.book.date) if self.book.date else "", _.unit(_.units)))),
            "figures": [
                self._reserve(),
                self._against_saved(),
                self._against_last(),
                *self._margin(),
                *self._part(),
                *self._all(),
            ],
            "pending": len(actions),
            "last": last or None,
            "canUndo": desk.can_undo,
        }

    def forecast(self, trial: Session) -> str:
        """What a click would make of the bar's reserve."""
        then = reserve_of(trial.entry.whole(trial.current))
        if (change := difference(then, reserve_of(self.whole))) is None:
            return ""
        return f"{self.amount(then)} ({self.amount(change, '+')})"

    def _reserve(self) -> Data:
        _, settings, reason = self._, self.whole.settings, obstacle(booked, self.whole)
        notes = [_("with expenses")] if settings.expenses else []
        notes += [_("after recoveries")] if "recoveries" in self.whole.parts else []
        notes += [_("before the margin")] if settings.margin else []
        return {
            "id": "reserve",
            "title": _("Booked reserve"),
            "value": self.amount(reserve_of(self.whole)),
            "note": self.say(reason) or ", ".join(notes),
            "simulate": reason is NOT_SIMULATED,
        }

    def _change(self, name: str, title: str, change: float | None) -> Data:
        part = share(change, difference(reserve_of(self.whole), change))
        note = self._.format(part, "+.1%") if part and self.shows(change) else ""
        return {"id": name, "title": title, "value": self.amount(change, "+"), "note": note}

    def _against_saved(self) -> Data:
        change = difference(reserve_of(self.whole), reserve_of(self.saved_whole))
        return self._change("saved", self._("Against the saved config"), change) | {"moved": self.shows(change)}

    def _against_last(self) -> Data:
        _, reason = self._, obstacle(change_since_last, self.saved, self.whole)
        found = self._change("last", _("Against the last close"), known(change_since_last, self.saved, self.whole))
        if reason:
            return found | {"note": "" if reason is NOT_SIMULATED else self.say(reason)}
        joined = self.book.config.previous and known(since_last, self.saved, self.saved_whole)
        when = _.format(joined.then.paid.valuation_date) if joined else ""
        return found | {"note": " · ".join(filter(None, (str(found["note"]), when)))}

    def _margin(self) -> list[Data]:
        if not self.whole.settings.margin:
            return []
        waiting = obstacle(total, self.whole) is NOT_SIMULATED
        value = self.amount(known(total, self.whole))
        return [{"id": "total", "title": self._("With the margin"), "value": value, "simulate": waiting}]

    def _part(self) -> list[Data]:
        if not self.line.part:
            return []
        reserves = known(booked_claims, self.line)
        value = self.amount(None if reserves is None else reserves.sum())
        return [{"id": "part", "title": self._.format(PARTS[self.line.part].title), "value": value}]

    def _all(self) -> list[Data]:
        if len(self.book.keys) < 2:
            return []
        now, saved = (summed([reserve_of(line) for line in book.lines]) for book in (self.book, self.saved))
        change = difference(now, saved)
        notes = [self.amount(change, "+")] if self.shows(change) else []
        notes += [self._("before the margin")] if any(line.settings.margin for line in self.book.lines) else []
        waiting = any(obstacle(booked, line) is NOT_SIMULATED for line in self.book.lines)
        shown = {"value": self.amount(now), "note": ", ".join(notes), "simulate": waiting}
        return [{"id": "all", "title": self._("All lines"), **shown}]
