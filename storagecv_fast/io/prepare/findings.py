"""What `prepare` has to tell the user: what it understood, what it assumed, and what it must ask."""

from collections.abc import Iterator
from contextlib import contextmanager

from ...errors import InputError, log


class Findings:
    """After a question, reading goes on in silence with a likely answer, so one message can hold every question."""

    def __init__(self) -> None:
        self.questions: list[str] = []
        self.guessing = False  # the values or their times now rest on a likely answer
        self._said: set[str] = set()
        self._cautions: dict[str, dict[str, None]] = {}  # each clause, and the series that it is about

    def _is_news(self, text: str) -> bool:
        news = not self.questions and text not in self._said
        self._said.add(text)
        return news

    def say(self, text: str) -> None:
        if self._is_news(text):
            log.info(text)

    def warn(self, text: str) -> None:
        if self._is_news(text):
            log.warning(text)

    def caution(self, clause: str, role: str = "") -> None:
        """Note what must travel with the table."""
        self._cautions.setdefault(clause, {})[role] = None

    def ask(self, question: str, guessing: bool = False) -> None:
        self.guessing |= guessing
        if question not in self.questions:
            self.questions.append(question)

    @property
    def cautions(self) -> list[str]:
        return [f"{' and '.join(roles)} {clause}".strip() for clause, roles in self._cautions.items()]

    @contextmanager
    def asking(self) -> Iterator[None]:
        """Ends by raising the questions. A fault that follows one may come only from the likely answer, so it waits."""
        try:
            yield
        except InputError:
            if not self.questions:
                raise
        if self.questions:
            raise InputError(" ALSO: ".join(self.questions))
