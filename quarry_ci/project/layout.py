"""Where each file is in one scratch copy, and the flags that it is compiled with."""

from pathlib import Path

from quarry_ci.project.workspace import Recipe, Workspace

# With the number of their operands. These skip proofs, move or add output, or need tools that may be missing.
_NEVER = {"-vos": 0, "-vok": 0, "-vio": 0, "-quick": 0, "-o": 1, "-native-compiler": 1, "-time": 0, "-time-file": 1}
# The last two would put markup into what the prover prints.
_COMPILER_ONLY = {"-noglob": 0, "-no-glob": 0, "-dump-glob": 1, "-verbose": 0, "-color": 1, "-diffs": 1}


class Layout:
    def __init__(self, root: Path, workspaces: tuple[Workspace, ...]) -> None:
        """Of the workspaces, the first that lists a file says how it is compiled."""
        self.root = root
        self._workspaces = workspaces
        self._listing = {file: each for each in reversed(workspaces) for file in each.files}
        self._recipes: dict[str, Recipe] = {}
        self.files = tuple(sorted(self._listing))
        entries = (entry for each in workspaces for project in each.projects for entry in project.load_paths)
        self.installed = tuple(dict.fromkeys(entry.folder for entry in entries if entry.installed))

    def moved_to(self, root: Path) -> "Layout":
        return Layout(root, self._workspaces)

    def recipe(self, file: str) -> Recipe:
        if file not in self._recipes:
            self._recipes[file] = self._listing.get(file, self._workspaces[0]).recipe(file)
        return self._recipes[file]

    def cwd(self, file: str) -> Path:
        return self.root / self.recipe(file).cwd

    def flags(self, file: str) -> list[str]:
        recipe = self.recipe(file)
        return [*recipe.load_flags, *_without(recipe.arguments, _NEVER)]

    def ide_flags(self, file: str) -> list[str]:
        recipe = self.recipe(file)
        return [*recipe.load_flags, *_without(recipe.arguments, _NEVER | _COMPILER_ONLY)]

    def scrub(self, message: str) -> str:
        """A message without the scratch copy's path."""
        return message.replace(f"{self.root}/", "").replace(str(self.root), ".")


def _without(arguments: tuple[str, ...], unwanted: dict[str, int]) -> list[str]:
    kept = []
    rest = iter(arguments)
    for argument in rest:
        if argument not in unwanted:
            kept.append(argument)
        elif unwanted[argument]:
            next(rest, None)
    return kept
