"""The `include` and `exclude` patterns."""

from fnmatch import fnmatchcase


def matches(pattern: str, name: str) -> bool:
    """As in .gitignore: a folder stands for all in it, `**` for any folders, and a bare name matches at any depth."""
    wanted = [part for part in pattern.split("/") if part not in ("", ".")]
    if "/" not in pattern.rstrip("/"):
        wanted.insert(0, "**")
    parts = name.split("/")
    reached = {0}
    for part in wanted:
        if part == "**":
            reached = set(range(min(reached), len(parts) + 1))
        else:
            reached = {index + 1 for index in reached if index < len(parts) and fnmatchcase(parts[index], part)}
        if not reached:
            return False
    return True


def is_selected(name: str, include: tuple[str, ...], exclude: tuple[str, ...]) -> bool:
    included = not include or any(matches(pattern, name) for pattern in include)
    return included and not any(matches(pattern, name) for pattern in exclude)
