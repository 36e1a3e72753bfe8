"""Joins a desk to its view in the browser: one page of plain data goes out, and calls of the desk's methods come in."""

from __future__ import annotations

import json
import re
import threading
from contextlib import suppress
from copy import copy
from pathlib import Path
from typing import Any

import anywidget
import traitlets

from ..exhibits.kit.language import Language
from ..findings import InputError, NotApplicable, Notice
from .panels.factors import Factors
from .panels.frame import Frame
from .panels.happened import Happened
from .panels.panel import Data, Look
from .panels.save import Save
from .panels.selection import Selection
from .panels.tail import Tail
from .panels.words import words
from .pen import Refused, checked
from .session import Session

STATIC = Path(__file__).parent / "static"
SCRIPTS = "dom controls grid chart happened factors tail selection save frame foresight main"
PANELS: dict[str, type[Happened | Factors | Tail | Selection | Save]] = {
    "happened": Happened,
    "factors": Factors,
    "tail": Tail,
    "selection": Selection,
    "save": Save,
}
JUDGEMENT = ("exclude", "include", "select", "average", "tail", "book")
ACTIONS = (*JUDGEMENT, "undo", "discard", "explain", "save", "reload", "simulate")

NOT_A_NUMBER = Notice("refused", "note", "“{text}” is not a number. Write it like {example:.2f}.")
MOVED_ON = Notice("refused", "note", "The desk changed before the kernel came to that, so it was not done.")
WEIGHTS = Notice("refused", "note", "The weights add up to {total:.1%}, and must add up to 100%.")


def script() -> str:
    """A widget takes one module, so the files are joined in the order of their imports."""
    text = "\n".join((STATIC / f"{name}.js").read_text(encoding="utf-8") for name in SCRIPTS.split())
    return re.sub(r"^import .*;$|^export (?!default)", "", text, flags=re.MULTILINE)


def typed_number(text: str, language: Language, *, grouped: bool) -> float:
    """As the language writes it, or with a decimal point. Only an amount may have its thousands `grouped`."""
    digits = re.sub(r"\s", "", text).replace("−", "-")
    if "," in language.number(0.5, 1):
        digits = digits.replace(",", ".")
    elif grouped and re.fullmatch(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", digits):
        digits = digits.replace(",", "")
    if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)", digits):
        raise Refused(NOT_A_NUMBER(text=text, example=1234.5 if grouped else 1.05))
    return float(digits)


class DeskWidget(anywidget.AnyWidget):
    _esm = script()
    _css = "\n".join(path.read_text(encoding="utf-8") for path in sorted(STATIC.glob("*.css")))
    page = traitlets.Unicode().tag(sync=True)
    """As JSON. Only the panel in view is worked out."""

    def __init__(self, desk: Session, model_id: str | None = None) -> None:
        super().__init__(model_id=model_id)
        self.desk, self.look = desk, Look()
        self._answered: object = None
        self._message: Data | None = None
        self._answering = False
        self._version = 0
        self._in_python = 0
        """How many actions have come from cells."""
        self._tried = desk
        """The last trial is kept, so that the click finds its figures worked out."""
        self._drafting = threading.Lock()
        desk.watchers.append(self._follow)
        self.on_msg(self._hear)
        self.show()

    def _hear(self, _widget: object, message: dict[str, Any], _buffers: object) -> None:
        if "foresee" in message:
            self.send(self.foresee(message["foresee"]))
        else:
            self.answer(message)

    def show(self) -> None:
        self._version += 1
        page = {"message": self._message, "answered": self._answered, "version": self._version} | self._page(self.desk)
        self.page = json.dumps(page, allow_nan=False)

    def _page(self, desk: Session) -> Data:
        page: Data = {
            "words": words(desk.language),
            "look": self.look.model_dump(),
            "shown": {"line": desk.line, "inPython": self._in_python},
            "frame": Frame(desk, self.look).data(),
        }
        try:
            page["panel"] = PANELS[self.look.panel](desk, self.look).data()
        except InputError as error:  # as when the last run's folder has gone; the changes can still be reached
            page["message"] = {"kind": "error", "text": str(error)}
        return page

    def foresee(self, call: str) -> Data:
        """The page that a click would give, from the same action on a copy of the desk. `call` is JSON.

        There is none for a refusal, which the click itself will explain, or where a simulation might be run.
        """
        wanted, trial = json.loads(call), copy(self.desk)
        reply: Data = {"call": call, "version": self._version}
        with suppress(InputError, NotApplicable):
            if wanted["name"] in JUDGEMENT:
                getattr(trial, wanted["name"])(**wanted["arguments"])
            if trial.stage is not self.desk.stage and not trial.simulated:
                reply["page"] = json.dumps(self._page(trial), allow_nan=False)
                reply["text"] = Frame(self.desk, self.look).forecast(trial)
                self._tried = trial
        return reply

    def _follow(self) -> None:
        """After an action in Python."""
        if not self._answering:
            self._message, self._in_python = None, self._in_python + 1
            self.show()

    def answer(self, call: dict[str, Any]) -> None:
        """`call` has the action's `name`, its `arguments`, those `typed` as numbers, and its page's `shown`."""
        _, self._answered, self._message, self._answering = self.desk.language, call.get("id"), None, True
        try:
            self._do(call["name"], self._as_meant(call) | self._numbers(call.get("typed", {})))
        except (Refused, NotApplicable) as error:
            self._message = {"kind": "error", "text": _.say(error.reason)}
        except (InputError, OSError) as error:
            self._message = {"kind": "error", "text": str(error).removeprefix(f"{self.desk.path}: ")}
        except Exception as error:  # a fault of ours must not look like a click that did nothing
            self._message = {"kind": "error", "text": f"{type(error).__name__}: {error}"}
            raise
        finally:
            self._answering = False
            self.show()

    def _as_meant(self, call: dict[str, Any]) -> dict[str, Any]:
        """The arguments. While a call waited for the kernel, the line or the pending changes may have become others."""
        arguments = dict(call.get("arguments", {}))
        if call["name"] in JUDGEMENT and call.get("line", self.desk.line) != self.desk.line:
            raise Refused(MOVED_ON())
        if call["name"] in ("save", "undo") and call.get("inPython", self._in_python) != self._in_python:
            raise Refused(MOVED_ON())
        if identity := arguments.pop("identity", None):
            places = [place for place, one in enumerate(self.desk.stage.actions) if one.identity == identity]
            if not places:
                raise Refused(MOVED_ON())
            arguments["index"] = arguments["index"] if arguments["index"] in places else places[-1]
        return arguments

    def _numbers(self, typed: dict[str, Any]) -> dict[str, object]:
        _, blend = self.desk.language, typed.get("choice", {})
        numbers: dict[str, object] = {
            name: typed_number(text, _, grouped=name in ("ultimate", "amount"))
            for name, text in typed.items()
            if name != "choice"
        }
        if "choice" not in typed:
            return numbers
        percents = {name: typed_number(text.rstrip("% "), _, grouped=False) for name, text in blend.items()}
        weights = {name: round(percent / 100, 10) for name, percent in percents.items() if percent}
        if abs(sum(weights.values()) - 1) > 1e-6:
            raise Refused(WEIGHTS(total=sum(weights.values())))
        return numbers | {"choice": weights if len(weights) > 1 else next(iter(weights))}

    def _do(self, name: str, arguments: dict[str, Any]) -> None:
        desk, _, pending = self.desk, self.desk.language, bool(self.desk.stage.actions)
        if name in ACTIONS:
            getattr(desk, name)(**arguments)
        elif name == "line":
            desk.line = arguments["name"]
        elif name == "look":
            self.look = checked(Look, **self.look.model_dump() | arguments)
        elif name == "draft" and self._drafting.acquire(blocking=False):
            threading.Thread(target=self._draft, daemon=True).start()
        if name == "save" and pending:
            self._message = {"kind": "done", "text": _("Saved in {name}.", name=desk.path.name)}

    def _draft(self) -> None:
        """Beside the kernel's own thread, so that the desk goes on answering."""
        try:
            self.send({"draft": "running", "done": 0, "count": 1})
            path = self.desk.draft(
                progress=lambda done, count: self.send({"draft": "running", "done": done, "count": count})
            )
            self.send({"draft": "ready", "text": str(path)}, [path.read_bytes()])
        except Exception as error:  # nobody else would see it
            self.send({"draft": "failed", "text": str(error)})
        finally:
            self._drafting.release()
