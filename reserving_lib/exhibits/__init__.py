"""Tables, charts and sentences, in the language of the report. Each chapter has a module and a class here."""

from .chapter import Chapter
from .tables import Column

__all__ = ["Chapter", "Column"]
