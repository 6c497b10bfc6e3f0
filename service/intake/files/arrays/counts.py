"""What a workspace says of its own size, as MATLAB code does with L, K and nbrOfSetups."""

from cellfree_net.service.intake.files import headings
from cellfree_net.service.intake.files.arrays.variable import Variable, Workspace


class Counts:
    """For "ue", "bs" and "setup", each number that the file gives, with the variable that does."""

    def __init__(self, workspace: Workspace) -> None:
        self._stated: dict[str, dict[int, str]] = {"ue": {}, "bs": {}, "setup": {}}
        for variable in workspace.variables:
            if variable.size == 1 and variable.is_real and (what := _counted(variable.short_name)):
                number = float(workspace.values(variable).item())
                if number.is_integer():
                    self._stated[what][int(number)] = f"{variable.short_name} = {number:.0f}"
            elif (side := side_of_positions(variable)) and (length := _length(variable)):
                self._stated[side].setdefault(length, str(variable))

    def agreeing(self, **sizes: int) -> list[str]:
        """The variables that confirm these sizes, such as "K = 4" for ue=4."""
        return [name for what, size in sizes.items() if (name := self._stated[what].get(size))]

    def against(self, **sizes: int) -> str:
        """The variables that say that two sizes are the wrong way round, if most do."""
        swapped = self.agreeing(**dict(zip(reversed(sizes), sizes.values(), strict=True)))
        return " and ".join(swapped) if len(swapped) > len(self.agreeing(**sizes)) else ""

    def fit(self, shape: tuple[int, ...]) -> bool:
        """Whether a matrix has the file's numbers of UEs and BSs, either way round."""
        return any(len(self.agreeing(ue=ue, bs=bs)) == 2 for ue, bs in (shape, shape[::-1]))


def side_of_positions(variable: Variable) -> str | None:
    """The side that a name such as APpositions or ue_xy speaks of."""
    return headings.side_of(headings.POSITION_WORDS.sub("", headings.key(variable.short_name)))


def _counted(name: str) -> str | None:
    word, marks = headings.COUNT_WORDS.subn("", headings.key(name))
    if marks and word.removesuffix("s") in headings.SETUP:
        return "setup"
    return headings.side_of(word) if marks else headings.COUNT_LETTERS.get(name)


def _length(positions: Variable) -> int | None:
    if positions.kind == "c" and positions.size in positions.shape:
        return positions.size
    is_list = len(positions.shape) == 2 and positions.shape[1] in (2, 3)
    return positions.shape[0] if is_list else None
