"""Many kinds of Python value and definition, each with an edit that changes what `f()` returns.

`<<old|new>>` marks the edit. `f()` returns a whole number. Below a line of dashes stands a second
module, `extra`.
"""

import re
from textwrap import dedent

IMPORTS = """\
import abc, collections, contextlib, dataclasses, enum, functools, importlib, re, threading, typing
import numpy as np
"""

PLAIN = {
    "its own body": "def f(): return <<1|2>>",
    "a default": "def f(a=<<1|2>>): return a",
    "a global": "LIMIT = <<1|2>>\ndef f(): return LIMIT",
    "a nested global": "T = dict(a=[<<1|2>>])\ndef f(): return [T[x] for x in 'a'][0][0]",
    "an array": "W = np.zeros(5000, int)\nW[2500] = <<1|2>>\ndef f(): return W.sum()",
    "a masked array": "W = np.ma.array([1, 2], mask=<<[0, 1]|[1, 0]>>)\ndef f(): return W.sum()",
    "a set": "S = {'a', 'b', <<1|2>>}\ndef f(): return 1 in S",
    "a set of functions": "S = {lambda: 0, abs, <<min|max>>}\ndef f(): return min in S",
    "an alias": "A = []\nB = <<A|[]>>\ndef f(): return A is B",
    "a sibling": "def g(): return <<1|2>>\ndef f(): return g()",
    "a closure": "def make(a): return lambda: a\nf = make(<<1|2>>)",
    "a shared closure": """
        def make():
            a = 0
            def put(b):
                nonlocal a
                a = b
            return put, lambda: a
        put, get = make()
        def f(): return [put(<<1|2>>), get(), put(0)][1]
    """,
    "a partial": "f = functools.partial(lambda a: a, <<1|2>>)",
    "a dressed partial": """
        def g(a): return a
        f = functools.update_wrapper(functools.partial(g, <<1|2>>), g)
    """,
    "mutual recursion": "def g(n): return f(0) if n else <<1|2>>\ndef f(n=1): return g(n)",
    "a ufunc": "OP = np.<<minimum|maximum>>\ndef f(): return OP(1, 2)",
    "a ufunc of scipy's": """
        from scipy import special
        OP = special.<<expit|erf>>
        def f(): return int(10 * OP(0.0))
    """,
    "namesakes in a library": "OP = np.<<ma.|>>dot\ndef f(): return np.ma.isMA(OP([[1]], [[1]]))",
    "a library's submodule": """
        import xml.dom.minidom
        def f(): return len(xml.dom.minidom.parseString("<<<a|ab>>/>").firstChild.tagName)
    """,
    "a regex": "R = re.compile('<<a|b>>')\ndef f(): return len(R.findall('abb'))",
    "a dict view": "V = {'a': <<1|2>>}.values()\ndef f(): return sum(V)",
    "a defaultdict": "D = collections.defaultdict(lambda: <<1|2>>)\ndef f(): return D.copy()[0]",
    "a seeded generator": """
        import copy
        RNG = np.random.default_rng(<<1|2>>)
        def f(): return copy.deepcopy(RNG).integers(7)
    """,
    "a dict that is no memo": """
        OPTIONS = {}
        OPTIONS["a"] = <<1|2>>
        def f(key="a"): return OPTIONS.setdefault(key, 0)
    """,
    "a memo's first entries": """
        MEMO = {0: <<1|2>>}
        def f(n=1):
            if n not in MEMO:
                MEMO[n] = 2 * f(n - 1)
            return MEMO[n]
    """,
    "a registry": """
        RULES = {}
        def register(g): return RULES.setdefault(g.__name__, g)
        @register
        def g(): return <<1|2>>
        def f(): return RULES["g"]()
    """,
    "a name that is looked up": "def g(): return <<1|2>>\ndef f(): return globals()['g']()",
    "a method": """
        class B(abc.ABC):
            def g(self): return <<1|2>>
        class C(B):
            def g(self): return super().g()
        def f(): return C().g()
    """,
    "an instance": """
        class C:
            __slots__ = ("a",)
            def __init__(self, a): self.a = a
            def __call__(self): return self.a
        f = C(<<1|2>>)
    """,
    "a bound method": "f = [1, 2, 2].count\nf = functools.partial(f, <<1|2>>)",
    "a property": """
        class C:
            @functools.cached_property
            def a(self): return <<1|2>>
            b = property(lambda self: self.a)
        def f(): return C().b
    """,
    "a special attribute": """
        class C:
            a, b = 1, 2
            __match_args__ = ("<<a|b>>",)
        def f():
            match C():
                case C(first): return first
    """,
    "a metaclass method": """
        class Meta(type):
            def g(cls): return <<1|2>>
        class C(metaclass=Meta): pass
        def f(): return C.g()
    """,
    "an enum": """
        class E(enum.Enum):
            A = <<1|2>>
        CHOSEN = E.A
        def f(): return CHOSEN.value if CHOSEN is E.A else 0
    """,
    "a named tuple": """
        class T(typing.NamedTuple):
            a: int = <<1|2>>
        def f(): return T().a
    """,
    "a dataclass": """
        @dataclasses.dataclass(frozen=True)
        class C:
            a: int = <<1|2>>
        def f(): return dataclasses.asdict(C())["a"]
    """,
    "a dataclass's compare": """
        @dataclasses.dataclass
        class C:
            a: int = dataclasses.field(compare=<<True|False>>)
        def f(): return C(1) == C(2)
    """,
    "a dataclass's eq": """
        @dataclasses.dataclass(eq=<<True|False>>)
        class C:
            a: int
        def f(): return C(1) == C(1)
    """,
    "a pydantic default": """
        import pydantic
        class C(pydantic.BaseModel):
            a: int = <<1|2>>
        def f(): return C().a
    """,
    "a pydantic validator": """
        import pydantic
        class C(pydantic.BaseModel):
            a: int
            @pydantic.field_validator("a")
            @classmethod
            def more(cls, a): return a + <<1|2>>
        ONE = C(a=0)
        def f(): return C(a=ONE.a).a
    """,
    "a generic class": """
        T = typing.TypeVar("T")
        class C(typing.Generic[T]):
            def g(self, a: T) -> T | None: return <<1|2>>
        def f(): return C[int]().g(0)
    """,
    "a cached function": "@functools.cache\ndef g(): return <<1|2>>\ndef f(): return g()",
    "a vectorized function": "@np.vectorize\ndef g(a): return <<1|2>>\ndef f(): return g([0])[0]",
    "a vectorized function's type": """
        g = np.vectorize(lambda a: a, otypes=[<<int|bool>>])
        def f(): return g([2])[0]
    """,
    "a context manager": """
        @contextlib.contextmanager
        def g(): yield <<1|2>>
        def f():
            with g() as a: return a
    """,
    "a singledispatch function": """
        @functools.singledispatch
        def g(a): return g(len(a))
        @g.register
        def _(a: int): return <<1|2>>
        def f(): return g("")
    """,
    "an imported function": "from extra import g\ndef f(): return g()\n---\ng = lambda: <<1|2>>",
    "a module's constant": "import extra\ndef f(): return extra.A\n---\nA = <<1|2>>",
    "a module as a whole": "import extra\ndef f(): return vars(extra)['A']\n---\nA = <<1|2>>",
    "a global that another module sets": """
        import extra
        def f():
            extra.A = <<1|2>>
            seen, extra.A = extra.g(), 0
            return seen
        ---
        A = 0
        def g(): return A
    """,
    "a late import": "def f():\n    from extra import A\n    return A\n---\nA = <<1|2>>",
    "an import by name": "def f(): return importlib.import_module('extra').A\n---\nA = <<1|2>>",
    "a value beside a lock": """
        import extra
        def f(): return isinstance(extra.GUARDED, extra.C) and extra.GUARDED.g()
        ---
        @dataclasses.dataclass
        class C:
            lock: "typing.Any"
            def g(self):
                with self.lock: return <<1|2>>
        GUARDED = C(threading.Lock())
    """,
    "a value that cannot be seen into": """
        from extra import A
        OP = np.frompyfunc(lambda a: A, 1, 1)
        def f(): return OP(0)
        ---
        A = <<1|2>>
    """,
    "a database": """
        import sqlite3
        DB = sqlite3.connect(":memory:", check_same_thread=False)
        DB.execute("create table t as select <<1|2>>")
        def f(): return DB.execute("select * from t").fetchone()[0]
    """,
}
HEAVY = {
    "a compiled function": "import numba\n@numba.njit\ndef f(): return <<1|2>>",
    "a compiled copy": "import numba\ndef plain(): return <<1|2>>\nf = numba.njit(plain)",
    "a compiled function's types": """
        import numba
        g = numba.njit("<<int64|boolean>>(int64)")(lambda a: a)
        def f(): return g(2)
    """,
    "a compiled ufunc": """
        import numba
        @numba.vectorize
        def g(a): return a + <<1|2>>
        def f(): return g(np.zeros(1, int))[0]
    """,
    "a jitable function": """
        import numba.extending
        @numba.extending.register_jitable
        def g(): return <<1|2>>
        @numba.njit
        def f(): return g()
    """,
    "an overload": """
        import numba.extending
        def g(): raise NotImplementedError
        @numba.extending.overload(g)
        def compiled_g(): return lambda: <<1|2>>
        @numba.njit
        def f(): return g()
    """,
    "a kernel in a module": """
        import numba, extra
        @numba.njit
        def f(): return extra.inner()
        ---
        import numba
        @numba.njit
        def inner(): return <<1|2>>
    """,
    "a compiled class": """
        import numba.experimental
        @numba.experimental.jitclass([("a", numba.int64)])
        class C:
            def __init__(self): self.a = <<1|2>>
        def f(): return C().a
    """,
    "a distribution": """
        from scipy.stats import norm
        D = norm(<<1|2>>)
        def f(): return int(D.mean() + norm.mean())
    """,
    "a data frame": """
        import pandas
        T = pandas.DataFrame({"a": [<<1|2>>], "b": ["x"]})
        def f(): return T.a.sum()
    """,
    "an election": """
        import ccalgs
        E = ccalgs.Election([<<[1, 0]|[0, 1]>>])
        def f(): return ccalgs.elect(E, "approval-voting", 1).committee[0]
    """,
}
KINDS = PLAIN | HEAVY


def modules_of(kind, name, edited):
    """The sources by module name: `name`, and `name_extra` if the kind has a second module."""
    source = re.sub(r"<<(?!<)(.*?)\|(.*?)>>", r"\2" if edited else r"\1", dedent(KINDS[kind]))
    sources = source.replace("extra", f"{name}_extra").split("\n---\n")
    return {n: IMPORTS + text for n, text in zip((name, f"{name}_extra"), sources, strict=False)}
