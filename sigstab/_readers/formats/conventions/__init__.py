"""The conventions that say which of a container's arrays are signals, and how they run in time.

Each module's `find_signals` gives nothing unless the group has that convention's marks. CF's are on the
arrays, wherever they lie.
"""

from collections.abc import Iterator

from sigstab._readers.formats.adapter import StoredFile
from sigstab._readers.formats.conventions import cf, eeglab, fieldtrip, labchart, nwb, snirf
from sigstab._readers.formats.tree import Node, Variable

_CONVENTIONS = {"NWB": nwb, "SNIRF": snirf, "EEGLAB": eeglab, "FieldTrip": fieldtrip, "LabChart": labchart}


def find_variables(root: Node, file: StoredFile) -> tuple[list[Variable], list[str]]:
    """Every array of the file, and the titles of the conventions that it follows."""
    titles = []

    def walk(node: Node) -> Iterator[Variable]:
        for title, convention in _CONVENTIONS.items() if node.members else ():
            if signals := {variable.name: variable for variable in convention.find_signals(node, file)}:
                titles.append(title)
                arrays = (member for member in node.descendants() if member.is_array)
                rest = {member.name: Variable(member, aside=f"no signal in {title}") for member in arrays}
                yield from (rest | signals).values()
                return
        if node.is_array:
            yield Variable(node)
        for child in node.cells() if node.is_cells else map(node.__getitem__, node.members):
            yield from walk(child)

    variables = list(walk(root))
    if titles:
        return variables, list(dict.fromkeys(titles))
    return cf.describe(variables), ["netCDF"] * any(cf.is_netcdf(variable.node) for variable in variables)
