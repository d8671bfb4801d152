"""STOIC in plain Python, written from the glossary. It shares nothing with the compiler."""

import operator
import re

MASK = 0xFFFF


def signed(value):
    return value - 0x10000 if value & 0x8000 else value


def unsigned_division(x, y):
    return divmod(x, y) if y else (MASK, x)


def division(x, y):
    x, y = signed(x), signed(y)
    quotient, remainder = unsigned_division(abs(x), abs(y))
    return -quotient if (x < 0) != (y < 0) else quotient, -remainder if x < 0 else remainder


PURE = {
    "DUP": lambda x: (x, x),
    "DROP": lambda x: (),
    "SWAP": lambda x, y: (y, x),
    "OVER": lambda x, y: (x, y, x),
    "DDUP": lambda x, y: (x, y, x, y),
    "2DROP": lambda x, y: (),
    "3DROP": lambda x, y, z: (),
    "2OVER": lambda x, y, z: (x, y, z, x),
    "3OVER": lambda w, x, y, z: (w, x, y, z, w),
    "UNDER": lambda x, y: (y,),
    "2SWAP": lambda x, y, z: (y, x, z),
    "FLIP": lambda x, y, z: (z, y, x),
    "+ROT": lambda x, y, z: (z, x, y),
    "-ROT": lambda x, y, z: (y, z, x),
    "+": lambda x, y: (x + y,),
    "-": lambda x, y: (x - y,),
    "*": lambda x, y: (x * y,),
    "U*": lambda x, y: (x * y,),
    "/": lambda x, y: division(x, y)[:1],
    "MOD": lambda x, y: division(x, y)[1:],
    "/MOD": division,
    "U/": lambda x, y: unsigned_division(x, y)[:1],
    "UMOD": lambda x, y: unsigned_division(x, y)[1:],
    "U/MOD": unsigned_division,
    "MINUS": lambda x: (-x,),
    "ABS": lambda x: (abs(signed(x)),),
    "MAX": lambda x, y: (max(x, y, key=signed),),
    "MIN": lambda x, y: (min(x, y, key=signed),),
    "1+": lambda x: (x + 1,),
    "1-": lambda x: (x - 1,),
    "2*": lambda x: (x * 2,),
    "2/": lambda x: (signed(x) >> 1,),
    "U2/": lambda x: (x >> 1,),
    "AND": lambda x, y: (x & y,),
    "OR": lambda x, y: (x | y,),
    "XOR": lambda x, y: (x ^ y,),
    "NOT": lambda x: (~x,),
}


def _comparisons(name):
    test = getattr(operator, name.lower())
    yield name, lambda x, y: (-test(signed(x), signed(y)),)
    yield name + "Z", lambda x: (-test(signed(x), 0),)
    if name not in ("EQ", "NE"):
        yield "U" + name, lambda x, y: (-test(x, y),)


PURE.update(each for name in ("EQ", "NE", "LT", "LE", "GT", "GE") for each in _comparisons(name))
CLOSERS = {"ELSE", "FI", "THEN", "END", "REPEAT", "LOOP", "ULOOP", "+LOOP", ")", ";", ";:"}


def arity(function):
    return function.__code__.co_argcount - hasattr(function, "__self__")


class Frame:
    def __init__(self, index, high, low):
        self.index, self.mirror, self.is_over = index, high + low - 1, False


class Model:
    def __init__(self, order, input):
        self.order, self.input = order, list(input)
        self.stack, self.loops, self.output, self.held = [], [], "", ""
        self.memory, self.here = bytearray(0x10000), 0x100
        self.tokens, self.addresses, self.latest = iter(()), [], None
        self.words = {**PURE, **self.stateful_words()}
        self.radix = self.append(10)
        self.words["RADIX"] = lambda: (self.radix,)

    def stateful_words(self):
        fetch, store, put, loops = self.fetch, self.store, self.put, self.loops
        return {
            "@": lambda a: (fetch(a),),
            "B@": lambda a: (fetch(a, 1),),
            "!": lambda x, a: store(a, x),
            "B!": lambda x, a: store(a, x, 1),
            "<-": lambda a, x: store(a, x),
            "+!": lambda x, a: store(a, fetch(a) + x),
            "1+!": lambda a: store(a, fetch(a) + 1),
            "1-!": lambda a: store(a, fetch(a) - 1),
            "0<-": lambda a: store(a, 0),
            "-1<-": lambda a: store(a, -1),
            "MOVE": lambda a, b: store(b, fetch(a)),
            "XCHG": self.exchange,
            "MVBYTES": lambda a, b, n: [store(b + i, fetch(a + i, 1), 1) for i in range(n)][:0],
            "FILL": lambda a, n, x: [store(a + 2 * i, x) for i in range(n)][:0],
            "0FILL": lambda a, n: [store(a + 2 * i, 0) for i in range(n)][:0],
            "<L": lambda x: loops.append(x),
            "L>": lambda: (loops.pop(),),
            "I": lambda: (loops[-1].index,),
            "J": lambda: (loops[-2].index,),
            "K": lambda: (loops[-3].index,),
            "I'": lambda: (loops[-1].mirror - loops[-1].index,),
            "J'": lambda: (loops[-2].mirror - loops[-2].index,),
            "K'": lambda: (loops[-3].mirror - loops[-3].index,),
            "EXIT": lambda: setattr(loops[-1], "is_over", True),
            "EXEC": lambda a: self.call(self.addresses[a]),
            "TYI": lambda: (self.input.pop(0),),
            "TYO": lambda c: put(chr(c & 0xFF)),
            "CR": lambda: put("\n"),
            "SPACE": lambda: put(" "),
            "SPACES": lambda n: put(" " * signed(n)),
            "COLUMN": lambda: (self.append(self.column()),),
            "TAB": lambda n: put(" " * (signed(n) - self.column())),
            "TYPE": lambda a, n: put(self.memory[a : a + max(signed(n), 0)].decode("latin-1")),
            "COUNT": lambda a: (a + 1, fetch(a, 1)),
            "MSG": lambda a: put(self.memory[a + 1 : a + 1 + fetch(a, 1)].decode("latin-1")),
            "=": lambda n: put(self.digits(signed(n)) + " "),
            "U=": lambda n: put(self.digits(n) + " "),
            "?": lambda a: put(self.digits(signed(fetch(a))) + " "),
            "U?": lambda a: put(self.digits(fetch(a)) + " "),
            "<#": lambda: setattr(self, "held", ""),
            "#PUT": lambda c: self.hold(chr(c)),
            "#": lambda n: self.hold(self.digits(n)[-1]) or (n // fetch(self.radix),),
            "#S": lambda n: self.hold(self.digits(n)) or (0,),
            "#>": lambda n: (self.string(self.held) + 1, len(self.held)),
            "<#>": lambda n: (self.string(self.digits(signed(n))) + 1, len(self.digits(signed(n)))),
            "DECIMAL": lambda: store(self.radix, 10),
            "HEX": lambda: store(self.radix, 16),
            "OCTAL": lambda: store(self.radix, 8),
            ",": lambda x: self.append(x) and (),
            "B,": lambda x: self.append(x, 1) and (),
            "CONSTANT": lambda x, name: self.define(name, self.append(x), x),
            "VARIABLE": lambda x, name: self.define(name, self.append(x)),
            "ARRAY": lambda n, name: self.define(name, self.append(0, 2 * n)),
        }

    def fetch(self, address, size=2):
        return int.from_bytes(self.memory[address : address + size], self.order)

    def store(self, address, value, size=2):
        self.memory[address : address + size] = (value % (1 << 8 * size)).to_bytes(size, self.order)

    def exchange(self, a, b):
        x, y = self.fetch(a), self.fetch(b)
        self.store(a, y)
        self.store(b, x)

    def append(self, value, size=2):
        self.store(self.here, value, size)
        self.here += size
        return self.here - size

    def string(self, text):
        address = self.append(len(text), 1)
        for character in text + "\0":
            self.append(ord(character), 1)
        return address

    def define(self, name, address, value=None):
        name = self.memory[name + 1 : name + 1 + self.memory[name]].decode()
        self.words[name], self.latest = lambda: (address if value is None else value,), (name, address)

    def put(self, text):
        self.output += text

    def hold(self, text):
        self.held = text + self.held

    def column(self):
        return len(re.split("[\r\n]", self.output[-1000:])[-1])

    def digits(self, number):
        if number < 0:
            return "-" + self.digits(-number)
        rest, digit = divmod(number, self.fetch(self.radix))
        return (self.digits(rest) if rest else "") + "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"[digit]

    def call(self, function):
        count = arity(function)
        arguments = [self.stack.pop() for _ in range(count)][::-1]
        self.stack += [value & MASK for value in function(*arguments) or ()]

    def run(self, functions):
        for function in functions:
            self.call(function)

    def sequence(self):
        """The functions up to a closing word, and that word."""
        functions = []
        for token in self.tokens:
            if token in CLOSERS:
                return functions, token
            if token == "IF":
                then, closer = self.sequence()
                if closer == "REPEAT":
                    return (functions, then), closer
                functions.append(self.choice(then, self.sequence()[0] if closer == "ELSE" else []))
            else:
                functions.append(self.compile(token))
        raise SyntaxError("the source ends too soon")

    def choice(self, then, otherwise):
        return lambda flag: self.run(then if flag else otherwise)

    def compile(self, token):
        if token in ("DO", "UDO", "(", "U("):
            body, closer = self.sequence()
            return lambda: self.counted(token, body, closer)
        if token == "BEGIN":
            body, closer = self.sequence()
            return lambda: self.until(body) if closer == "END" else self.repeat(*body)
        if token == "RECURSE":
            body = self.defining
            return lambda: self.run(body)
        if token == "()":
            self.addresses.append(self.words[next(self.tokens)])
            value = len(self.addresses) - 1
        elif token[0] in "'\"":
            value = self.string(token[1:] if token[0] == "'" else token[1:-1])
        elif token in self.words:
            return self.words[token]
        else:
            value = int(token)
        return lambda: (value,)

    def until(self, body):
        self.run(body)
        while not self.stack.pop():
            self.run(body)

    def repeat(self, test, body):
        self.run(test)
        while self.stack.pop():
            self.run(body + test)

    def counted(self, opener, body, closer):
        view = int if opener[0] == "U" else signed
        top = view(self.stack.pop())
        high, low, step = (top + 1, 1, -1) if closer == ")" else (view(self.stack.pop()), top, 1)
        self.loops.append(frame := Frame(top, high, low))
        while not frame.is_over and frame.index < high and (closer != ")" or frame.index >= low):
            self.run(body)
            frame.index += signed(self.stack.pop()) if closer == "+LOOP" else step
        self.loops.pop()

    def colon(self, name):
        body = self.defining = []
        functions, closer = self.sequence()
        body += functions
        if closer == ";:":
            behaviour = self.sequence()[0]
            body.append(lambda: self.give(behaviour))
        self.words[name] = lambda: self.run(body)

    def give(self, behaviour):
        name, address = self.latest
        self.words[name] = lambda: self.run([lambda: (address,), *behaviour])


def run_model(source, order="little", input=b""):
    """What the program prints. Its last colon definition is its entry."""
    model = Model(order, input)
    tokens = re.findall(r'"[^"]*"|\S+', re.sub(r"(?<!\S)%.*", "", source))
    model.tokens = iter(tokens)
    previous = entry = ""
    for token in model.tokens:
        if token == ":":
            model.stack.pop()
            model.colon(entry := previous[1:])
        elif token != ";F":
            model.call(model.compile(token))
        previous = token
    model.call(model.words[entry])
    return model.output
