"""Advances many tasks in rounds, so that all that they ask for can be worked out at once.

A task is ordinary code that calls `ask`, even from within a library such as SciPy. It is a
greenlet: it pauses there, and no two tasks ever run at the same time.
"""

from collections.abc import Callable, Iterable
from itertools import islice
from typing import Any, TypeVar

from greenlet import getcurrent, greenlet

_Result = TypeVar("_Result")
_MOST_AT_ONCE = 1024  # tasks, each of which holds its memory until it ends


def ask(questions: list[Any]) -> list[Any]:
    """In a task: their answers, once all other tasks have asked too or have ended."""
    parent = getcurrent().parent
    assert parent is not None, "only a task can ask"
    return parent.switch(questions)


def together(
    tasks: Iterable[Callable[[], _Result]], answer: Callable[[list[Any]], list[Any]] = ask
) -> list[_Result]:
    """The tasks' results. `answer` gets all questions of a round.

    A task may have tasks of its own, whose questions by default become part of its own round.
    """
    queue = enumerate(map(greenlet, tasks))
    results: dict[int, _Result] = {}
    paused: dict[int, tuple[greenlet, list[Any]]] = {}

    def run(place: int, task: greenlet, *answers: list[Any]) -> None:
        given = task.switch(*answers)
        if task.dead:
            results[place] = given
            paused.pop(place, None)
        else:
            paused[place] = task, given

    try:
        while True:
            while len(paused) < _MOST_AT_ONCE and (new := next(queue, None)):
                run(*new)
            if not paused:
                return [results[place] for place in sorted(results)]
            answers = iter(answer([each for _, asked in paused.values() for each in asked]))
            for place, (task, asked) in list(paused.items()):
                run(place, task, list(islice(answers, len(asked))))
    finally:
        for task, _ in paused.values():
            task.throw()  # or its memory would never be freed
