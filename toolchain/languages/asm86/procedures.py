"""MODULE, *PROC, and calling and leaving procedures."""

from xasm.base.diagnostics import Problem
from xasm.base.places import Place
from xasm.ir.module import Note, Pending
from xasm.languages.asm86.branches import Branches
from xasm.languages.asm86.coder import Coder
from xasm.languages.asm86.declarations import check_name
from xasm.languages.asm86.nesting import Nesting
from xasm.languages.asm86.operands import TYPES
from xasm.languages.asm86.types import Argument
from xasm.languages.mnemonic.state import State
from xasm.syntax.plans import Statement


class Procedures:
    def __init__(self, state: State, coder: Coder, branches: Branches, nesting: Nesting) -> None:
        self._builder = state.builder
        self._state = state
        self._names = state.atoms
        self._coder = coder
        self._branches = branches
        self._nesting = nesting
        self._returns: dict[str, str] = {}
        """The instruction that leaves each procedure."""

    def module(self, statement: Statement) -> None:
        names = self._state.names(statement)
        self._nesting.abandon_above(None, statement.place)
        self._builder.notes.append(Note("module", statement.place, names[0]))

    def procedure(self, statement: Statement) -> None:
        place = statement.place
        self._nesting.abandon_above(None, place)
        (name,) = self._state.names(statement)
        key, is_far = self._names.key(name), bool(statement.parts("far"))
        leaving = "RETF" if is_far else "RET"
        self._nesting.open(statement, "end", details=leaving)
        self._returns[key] = leaving
        check_name(name)
        self._builder.notes.append(Note("procedure", place, name, (key,)))
        self._names.label(name, place)
        if is_far:
            self._coder.types[key] = TYPES["FAR"]

    def end(self, statement: Statement) -> bool:
        """False if no procedure is open."""
        if (procedure := self._nesting.find(("procedure",))) is None:
            return False
        self._nesting.abandon_above(procedure, statement.place)
        self._nesting.close(statement, statement.operands)
        self._branches.land(procedure.labels[2], statement.place)
        self._coder.emit(procedure.details, (), statement.place)
        self._builder.notes.append(Note("procedure end", statement.place))
        return True

    def execute(self, statement: Statement) -> None:
        (name,) = self._state.names(statement)
        self._coder.emit("CALL", (Argument(("0",), (self._names[name],)),), statement.place)

    def note_calls(self) -> None:
        """For the call tree, in which a plain CALL counts as much as *EXECUTE."""
        builder = self._builder
        for section in builder.sections:
            for fragment, place in zip(section.fragments, section.places, strict=True):
                if type(fragment) is Pending and fragment.encodings[0].name.startswith("CALL"):
                    for key in (
                        each for each in fragment.operands if isinstance(each, str) and " " not in each
                    ):
                        if self._coder.types[key] <= 0:
                            name = builder.symbols[key].name if key in builder.symbols else key
                            builder.notes.append(Note("call", place, name, (key,)))
                            self._check_reach(fragment.encodings[0].name == "CALLF", key, name, place)

    def _check_reach(self, is_far: bool, key: str, name: str, place: Place) -> None:
        if is_far and self._returns.get(key) == "RET":
            message = f"this far call leaves a segment on the stack: {name} returns with a near RET"
            self._builder.warn(place, f"{message}; write *PROC {name} FAR", name)
        elif not is_far and self._returns.get(key) == "RETF":
            self._builder.warn(place, f"this call is near, and {name} returns with RETF", name)

    def return_(self, statement: Statement) -> None:
        place = statement.place
        if (procedure := self._nesting.find(("procedure",))) is None:
            raise Problem(
                f"{statement.word} is not inside a {self._nesting.words['procedure']}", about=statement.word
            )
        if statement.parts("guard"):
            self._branches.branch(statement, True, procedure.labels[2], place)
        else:
            self._coder.emit(procedure.details, (), place)
