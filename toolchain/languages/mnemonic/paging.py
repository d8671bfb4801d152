"""Directives that choose a device, and the page that each of its slots shows."""

from collections.abc import Mapping
from types import MappingProxyType

from xasm.base.diagnostics import Problem, did_you_mean
from xasm.ir.expr import Expr, apply
from xasm.ir.steps import Action, add_step
from xasm.languages.mnemonic.pager import Device, Pager
from xasm.languages.mnemonic.state import State
from xasm.syntax.operations import Handler
from xasm.syntax.plans import Statement

_MOST_PAGES = 1024
_SMALLEST_PAGE = 256


def _pager(state: State, statement: Statement) -> Pager:
    if state.pager is None:
        raise Problem(f"{statement.word} needs a dialect with the choice devices")
    return state.pager


def _device_for(state: State, statement: Statement) -> Device:
    if (device := _pager(state, statement).device) is None:
        help = f"name one above it with {state.grammar.words['device']}"
        raise Problem(f"{statement.word} needs a device", about=statement.word, help=help)
    return device


def _numbers(state: State, statement: Statement) -> list[int]:
    return list(map(state.atoms.known, state.values(statement)))


def _page(device: Device, number: int) -> int:
    if not 0 <= number < device.pages:
        raise Problem(f"{device.name} has the pages 0 to {device.pages - 1}, not {number}")
    return number


def _slot(device: Device, number: int) -> int:
    """A slot is named by its number or its address."""
    slot = number // device.page_size if number % device.page_size == 0 else number
    if not 0 <= slot < len(device.shown):
        raise Problem(f"{device.name} has the slots 0 to {len(device.shown) - 1}, not {number}")
    return slot


def _device(state: State, statement: Statement) -> None:
    pager, name, known = (
        _pager(state, statement),
        state.names(statement)[0].upper(),
        state.grammar.choices["devices"],
    )
    address = pager.stored_address()
    if name not in pager.devices and known.get(name):
        size, pages, initial, *system = known[name]
        pager.devices[name] = Device(name, size, pages, tuple(initial), *system)
    elif name not in pager.devices and name not in known:
        raise Problem(f"no device is named {name}", about=name, help=did_you_mean(name, known))
    pager.device = device = pager.devices.get(name)
    if device:
        values = (device.page_size, device.pages, *state.values(statement))
        add_step(state.builder, statement.place, Action.DEVICE, (name, device.system), values)
    else:
        add_step(state.builder, statement.place, Action.DEVICE)
    pager.remap(address, statement.place)


def _define_device(state: State, statement: Statement) -> None:
    name, (size, pages, *initial) = state.names(statement)[0].upper(), _numbers(state, statement)
    if not _SMALLEST_PAGE <= size <= state.builder.space.size or not 1 <= pages <= _MOST_PAGES:
        raise Problem(
            f"a device has 1 to {_MOST_PAGES} pages, of {_SMALLEST_PAGE} to {state.builder.space.size} bytes"
        )
    slots = -(-state.builder.space.size // size)
    while len(initial) < slots:
        initial.append(min(initial[-1] + 1, pages - 1) if initial else 0)
    device = Device(name, size, pages, tuple(initial[:slots]))
    for page in initial:
        _page(device, page)
    _pager(state, statement).devices.setdefault(name, device)


def _select_slot(state: State, statement: Statement) -> None:
    device = _device_for(state, statement)
    device.slot = _slot(device, *_numbers(state, statement))


def _select_page(state: State, statement: Statement) -> None:
    device, pager = _device_for(state, statement), _pager(state, statement)
    address = pager.stored_address()
    device.shown[device.slot] = _page(device, *_numbers(state, statement))
    pager.remap(address, statement.place)


def _map_pages(state: State, statement: Statement) -> None:
    """first slot [last slot, or what to do at its end], page [, address]"""
    device, pager = _device_for(state, statement), _pager(state, statement)
    (slot, page, *origin), last = state.values(statement), statement.text("last_slot")
    first, limit = (
        _slot(device, state.atoms.known(slot)),
        last.upper() if state.scanner.is_a("SLOT_LIMIT", last) else "",
    )
    end = first if limit or not last else _slot(device, state.definitions.number(last, statement.place))
    if end < first:
        raise Problem(f"the slots {first} to {end} are none")
    address, number = pager.stored_address(), state.atoms.known(page)
    for index in range(first, end + 1):
        device.shown[index] = _page(device, number + index - first)
        device.limits.pop(index, None)
    if limit:
        device.limits[first] = limit
    pager.remap(address, statement.place)
    for each in origin:
        _set_origin(state, pager, each, statement)


def _set_origin(state: State, pager: Pager, address: Expr, statement: Statement) -> None:
    """In displaced code, it changes only where that runs."""
    stored = pager.stored_address() if pager.displacement is not None else address
    if pager.displacement is not None:
        pager.displacement = state.builder.simplified(apply("-", address, stored))
    pager.move(stored, statement.place)


def _org(state: State, statement: Statement) -> None:
    pager, (address, *page) = _pager(state, statement), state.values(statement)
    for each in page:
        device, stored = _device_for(state, statement), pager.stored_address()
        device.shown[device.slot] = _page(device, state.atoms.known(each))
        pager.remap(stored, statement.place)
    _set_origin(state, pager, address, statement)


def _displace(state: State, statement: Statement) -> None:
    pager, (address, *page) = _pager(state, statement), state.values(statement)
    pager.fixed_page = _page(_device_for(state, statement), state.atoms.known(page[0])) if page else None
    pager.displacement = 0
    _set_origin(state, pager, address, statement)


def _end_displacement(state: State, statement: Statement) -> None:
    pager = _pager(state, statement)
    if pager.displacement is None:
        raise Problem(f"{statement.word} without {state.grammar.words['displace']}", about=statement.word)
    address = pager.stored_address()
    pager.displacement = pager.fixed_page = None
    pager.move(address, statement.place)


HANDLERS: Mapping[str, Handler] = MappingProxyType(
    {
        "device": Handler(_device),
        "define_device": Handler(_define_device),
        "select_slot": Handler(_select_slot),
        "select_page": Handler(_select_page),
        "map_pages": Handler(_map_pages),
        "paged_org": Handler(_org),
        "displace": Handler(_displace),
        "end_displacement": Handler(_end_displacement),
    }
)
