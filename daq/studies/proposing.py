"""A pattern for a folder, guessed from its layout. It is only ever shown, for the user to accept or change."""

import re
from collections import Counter
from collections.abc import Sequence

from .pattern import without_extension

_SUBJECT = re.compile(r"(s|p|sub|subj|subject|participant|person|user|volunteer)[ _-]?\d+", re.IGNORECASE)
_POSITION = re.compile(
    r"((left|right|l|r)[ _-]?)?(wrist|ankle|hip|waist|chest|knee|shoe|foot|heel|arm|thigh|pocket|head|hand)",
    re.IGNORECASE,
)
_NO_ACTIVITY = re.compile(r"(take|trial|rep|day|session|data|file|scope|log|rec|recording)?[\d\W_]*", re.IGNORECASE)
_MARK = re.compile(r"([ _-]+)")


def propose_pattern(names: Sequence[str]) -> str:
    """`names` are paths within the folder, and there is at least one."""

    def kind(name: str) -> tuple[int, str]:
        return name.count("/"), name[len(without_extension(name)) :].lower()

    kinds = Counter(map(kind, names))
    depth, extension = kinds.most_common(1)[0][0]
    paths = [without_extension(name).split("/") for name in names if kind(name) == (depth, extension)]
    words = [_MARK.split(path[-1]) for path in paths]
    marks = [set(column) for column in list(zip(*words, strict=False))[1::2]]
    shared = next((index for index, found in enumerate(marks) if len(found) > 1), len(marks))
    places = [{path[level] for path in paths} for level in range(depth)]
    places += [{each[2 * index] for each in words} for index in range(shared + 1)]
    parts = _placeholders(places, depth)

    used = max((index + 1 for index, part in enumerate(parts[depth:]) if part != "*"), default=0)
    after = [*map(min, marks[:shared]), ""]
    file = "".join(part + mark for part, mark in zip(parts[depth : depth + used], after, strict=False))
    if used <= shared or any(len(each) > 2 * used - 1 for each in words):
        file += "*"
    return "/".join([*parts[:depth], file + extension])


def _placeholders(places: Sequence[set[str]], depth: int) -> list[str]:
    """For each folder level and then each word of the file's name, given what is found there."""
    parts = ["*"] * len(places)
    for placeholder, known in (("{subject}", _SUBJECT), ("{position}", _POSITION)):
        for index in [index for index, found in enumerate(places) if all(map(known.fullmatch, found))][:1]:
            parts[index] = placeholder
    free = [
        index
        for index, found in enumerate(places)
        if parts[index] == "*" and not all(map(_NO_ACTIVITY.fullmatch, found))
    ]
    folders = [index for index in free if index < depth]
    varied = [index for index in free if len(places[index]) > 1]
    in_folders = [index for index in varied if index < depth]
    in_name = [
        index for index in varied if index >= depth and not any(re.search(r"\d", each) for each in places[index])
    ]
    if in_name and len(in_folders) < 2 and not (in_folders and places[in_name[0]] == places[in_folders[-1]]):
        chosen = in_name[:1]
    else:
        chosen = (in_folders or folders)[-1:]
    for label in chosen:
        parts[label] = "{label}"
        for subject in [index for index in in_folders if index < label and "{subject}" not in parts][-1:]:
            parts[subject] = "{subject}"
    return parts
