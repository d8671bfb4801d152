"""A small interpreter of the core that all the Lisp machines share, to compare them with.

It binds deeply, in a chain of dictionaries, so it has no mechanism in common with shallow binding.
An atom is a `str`, an integer an `int`, and a cell a `Pair`.
"""

import re
from functools import reduce
from itertools import product
from typing import NamedTuple

NIL, T = "NIL", "T"


class LispError(Exception):
    """Its text is the cause, as every machine words it."""

    running = ()


class Pair:
    __slots__ = ("car", "cdr")

    def __init__(self, car, cdr):
        self.car, self.cdr = car, cdr


class Funarg(NamedTuple):
    function: object
    environment: tuple


class Go(Exception):
    pass


class Return(Exception):
    pass


class Outcome(NamedTuple):
    output: str
    error: str | None


def run(text, integer_bits):
    """What `xasm lisp FILE` prints, and the cause of the error that ends it, if any."""
    lisp = Lisp(text, integer_bits)
    try:
        while lisp.tokens:
            lisp.eval(lisp.read(), lisp.top)
    except LispError as error:
        return Outcome("".join(lisp.output), str(error))
    return Outcome("".join(lisp.output), None)


def back_trace(text, integer_bits):
    """The line that follows the message of the error that ends the file, if there is one."""
    lisp = Lisp(text, integer_bits)
    try:
        while lisp.tokens:
            lisp.eval(lisp.read(), lisp.top)
    except LispError as error:
        if error.running:
            return "  in " + ", from ".join(error.running[:10]) + (", ..." if error.running[10:] else "")
    return None


def make_list(values, tail=NIL):
    for value in reversed(values):
        tail = Pair(value, tail)
    return tail


def tails(value):
    while type(value) is Pair:
        yield value
        value = value.cdr


def items(value):
    return [each.car for each in tails(value)]


def show(value):
    if type(value) is not Pair:
        return str(value)
    cells = list(tails(value))
    end = "" if cells[-1].cdr == NIL else f" . {cells[-1].cdr}"
    return "(" + " ".join(show(cell.car) for cell in cells) + end + ")"


def equal(a, b):
    while type(a) is Pair and type(b) is Pair:
        if not equal(a.car, b.car):
            return False
        a, b = a.cdr, b.cdr
    return a == b


def truth(condition):
    return T if condition else NIL


def pair(value):
    if type(value) is not Pair:
        raise LispError("not a pair")
    return value


def listed(value):
    return value if value == NIL else pair(value)


def number(value):
    if type(value) is not int:
        raise LispError("not a number")
    return value


def variable(value):
    if type(value) is not str or value in (NIL, T):
        raise LispError("not a variable")
    return value


def quotient(a, b):
    number(a)
    if not number(b):
        raise LispError("division by zero")
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


def replace(field):
    return lambda cell, value: setattr(pair(cell), field, value) or cell


def selector(path):
    return lambda value: reduce(
        lambda at, step: pair(at).car if step == "A" else pair(at).cdr, path[::-1], value
    )


PURE = {
    "CONS": lambda a, b: Pair(a, b),
    "RPLACA": replace("car"),
    "RPLACD": replace("cdr"),
    "ATOM": lambda a: truth(type(a) is not Pair),
    "EQ": lambda a, b: truth(a == b),
    "EQUAL": lambda a, b: truth(equal(a, b)),
    "NULL": lambda a: truth(a == NIL),
    "NOT": lambda a: truth(a == NIL),
    "NUMBERP": lambda a: truth(type(a) is int),
    "ZEROP": lambda a: truth(a == 0),
    "GREATERP": lambda a, b: truth(number(a) > number(b)),
    "LESSP": lambda a, b: truth(number(a) < number(b)),
    "REMAINDER": lambda a, b: -quotient(a, b) * b + a,
    "LIST": lambda *values: make_list(values),
    "APPEND": lambda a, b: make_list(items(listed(a)), b),
    "REVERSE": lambda a: make_list(items(listed(a))[::-1]),
    "LENGTH": lambda a: len(items(a)),
    "MEMBER": lambda a, b: next((each for each in tails(listed(b)) if equal(a, each.car)), NIL),
    "ASSOC": lambda a, b: next((each for each in items(listed(b)) if equal(a, pair(each).car)), NIL),
    **{f"C{''.join(path)}R": selector(path) for n in range(1, 5) for path in product("AD", repeat=n)},
}


class Lisp:
    def __init__(self, text, integer_bits):
        self.tokens = re.findall(r"[()']|[^\s()']+", re.sub(r"%.*", "", text).upper())[::-1]
        self.limit = 1 << integer_bits - 1
        self.output = []
        self.top = ({NIL: NIL, T: T}, None)
        self.definitions, self.properties = {}, {}
        self.special = {name[5:].upper(): getattr(self, name) for name in dir(self) if name[:5] == "form_"}
        fit = self.fit
        self.functions = {
            **PURE,
            "PLUS": lambda *values: reduce(lambda a, b: fit(a + number(b)), values, 0),
            "TIMES": lambda *values: reduce(lambda a, b: fit(a * number(b)), values, 1),
            "DIFFERENCE": lambda a, b: fit(number(a) - number(b)),
            "QUOTIENT": lambda a, b: fit(quotient(a, b)),
            "ADD1": lambda a: fit(number(a) + 1),
            "SUB1": lambda a: fit(number(a) - 1),
            "PUT": lambda atom, key, value: self.properties.update({(atom, key): value}) or value,
            "GET": lambda atom, key: self.properties.get((atom, key), NIL),
            "READ": lambda: self.read(),
            "PRIN1": lambda a: self.output.append(show(a)) or a,
            "PRINT": lambda a: self.output.append(show(a) + "\n") or a,
            "TERPRI": lambda: self.output.append("\n") or NIL,
            "RETURN": self.leave,
        }
        self.with_environment = {
            "SET": lambda env, name, value: self.assign(name, value, env),
            "EVAL": lambda env, form: self.eval(form, env),
            "APPLY": lambda env, function, values: self.apply(function, items(listed(values)), env),
            "MAPCAR": lambda env, values, f: make_list(
                [self.apply(f, [each], env) for each in items(listed(values))]
            ),
        }

    def fit(self, value):
        if not -self.limit <= value < self.limit:
            raise LispError("overflow")
        return value

    def read(self):
        if not self.tokens or (token := self.tokens.pop()) == ")":
            raise LispError("unbalanced parentheses")
        if token == "'":
            return make_list(["QUOTE", self.read()])
        if token != "(":
            return self.fit(int(token)) if re.fullmatch(r"[-+]?\d+", token) else token
        values = []
        while self.tokens[-1:] != [")"]:
            values.append(self.read())
        self.tokens.pop()
        return make_list(values[:-2], values[-1]) if values[-2:-1] == ["."] else make_list(values)

    def eval(self, form, env):
        if type(form) is str:
            while env:
                if form in env[0]:
                    return env[0][form]
                env = env[1]
            raise LispError("undefined variable")
        if type(form) is not Pair:
            return form
        head, arguments = form.car, items(form.cdr)
        if head in self.special:
            return self.special[head](env, *arguments)
        kind, function = self.definitions.get(head, ("DE", head))
        if kind == "DF":
            return self.apply(function, [form.cdr], env, head)
        return self.apply(head, [self.eval(each, env) for each in arguments], env)

    def apply(self, function, values, env, name=None):
        if type(function) is Funarg:
            return self.apply(function.function, values, function.environment)
        if type(function) is Pair and function.car == "LAMBDA":
            names, *body = items(function.cdr)
            if len(names := items(names)) != len(values):
                raise LispError("wrong number of arguments")
            env = (dict(zip(map(variable, names), values, strict=True)), env)
            try:
                return self.form_progn(env, *body)
            except LispError as error:
                if name:
                    error.running += (name,)
                raise
        if function in self.definitions:
            kind, definition = self.definitions[function]
            return self.apply(definition, [make_list(values)] if kind == "DF" else values, env, function)
        if type(function) is Pair:
            return self.apply(self.eval(function, env), values, env)
        try:
            if function in self.functions:
                return self.functions[function](*values)
            if function in self.with_environment:
                return self.with_environment[function](env, *values)
        except TypeError:
            raise LispError("wrong number of arguments") from None
        value = self.scope_of(function, env).get(function, NIL)
        if value in (NIL, function):
            raise LispError("undefined function")
        return self.apply(value, values, env)

    def scope_of(self, name, env):
        while name not in env[0] and env[1]:
            env = env[1]
        return env[0]

    def assign(self, name, value, env):
        self.scope_of(variable(name), env)[name] = value
        return value

    def leave(self, value):
        raise Return(value)

    def form_quote(self, env, value):
        return value

    def form_lambda(self, env, *rest):
        return make_list(["LAMBDA", *rest])

    def form_function(self, env, function):
        return Funarg(function, env)

    def form_setq(self, env, name, form):
        return self.assign(name, self.eval(form, env), env)

    def form_de(self, env, name, *rest):
        self.definitions[name] = "DE", make_list(["LAMBDA", *rest])
        return name

    def form_df(self, env, name, *rest):
        self.definitions[name] = "DF", make_list(["LAMBDA", *rest])
        return name

    def form_progn(self, env, *forms, value=NIL):
        for form in forms:
            value = self.eval(form, env)
        return value

    def form_cond(self, env, *clauses):
        for clause in clauses:
            if (value := self.eval(pair(clause).car, env)) != NIL:
                return self.form_progn(env, *items(clause.cdr), value=value)
        return NIL

    def form_and(self, env, *forms):
        value = T
        for form in forms:
            if (value := self.eval(form, env)) == NIL:
                break
        return value

    def form_or(self, env, *forms):
        return next((value for form in forms if (value := self.eval(form, env)) != NIL), NIL)

    def form_go(self, env, label):
        raise Go(label)

    def form_prog(self, env, names, *body):
        env, index = (dict.fromkeys(map(variable, items(names)), NIL), env), 0
        while index < len(body):
            try:
                if type(body[index]) is Pair:
                    self.eval(body[index], env)
                index += 1
            except Return as result:
                return result.args[0]
            except Go as jump:
                if jump.args[0] not in body:
                    raise LispError("no such label") from None
                index = body.index(jump.args[0])
        return NIL
