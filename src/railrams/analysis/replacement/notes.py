"""Warnings and assumptions about items. A note that applies to several items is said once."""

from dataclasses import dataclass, field

from railrams.i18n.messages import say, some


@dataclass
class Notes:
    _warned: dict[str, list[str]] = field(default_factory=dict)
    _assumed: dict[str, list[str]] = field(default_factory=dict)

    def warn(self, sentence: str, name: str) -> None:
        self._warned.setdefault(sentence, []).append(name)

    def assume(self, sentence: str, name: str) -> None:
        self._assumed.setdefault(sentence, []).append(name)

    @property
    def warnings(self) -> tuple[str, ...]:
        return _sentences(self._warned)

    @property
    def assumptions(self) -> tuple[str, ...]:
        return _sentences(self._assumed)


def _sentences(names_by_sentence: dict[str, list[str]]) -> tuple[str, ...]:
    return tuple(
        say("{names}: {sentence}", names=some(names), sentence=sentence)
        for sentence, names in names_by_sentence.items()
    )
