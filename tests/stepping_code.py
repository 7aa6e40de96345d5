"""A small model around any stepping code, run both by Python and as a kernel."""

import enum
import importlib.util

import attrs
import numpy as np

from skerry.framework.engines.compiler import Kernel, Known, Slot

VALUES = [-7.5, -3.0, -1.0, -0.5, 0.0, 0.3, 0.5, 1.0, 2.0, 2.5, 3.0, 11.25]
STEPS = np.array([0.0, 1.5, -2.0, 4.0])
TABLE = (4.0, 1.5, -2.0)


class Mode(enum.Enum):
    ON = 1
    OFF = 2


@attrs.define
class Base:
    a: float
    b: float
    now: float = 0.0
    total: float = 0.0
    ticks: int = 0
    flag: bool = False
    word: str = "dc"
    missing: float | None = None
    mode: Mode = Mode.ON
    log: list = attrs.Factory(list)

    @property
    def twice(self):
        return 2 * self.a

    @twice.setter
    def twice(self, value):
        self.a = value / 2

    def scaled(self, x, by=3.0, *, plus=0.0):
        self.ticks += 1
        return x * by + plus

    @staticmethod
    def half(x):
        return x / 2

    @classmethod
    def third(cls, x):
        return x / 3


@attrs.define
class Middle(Base):
    def scaled(self, x, **options):
        return super().scaled(x + 1, **options) - self.b


@attrs.define
class Model(Middle):
    body: object = None
    setup: object = None

    @property
    def twice_more(self):
        return super().twice + 1

    def scaled(self, x):
        return super().scaled(x, plus=self.a) + Base.scaled(self, x, 2.0)

    def start(self, dt):
        if self.setup is not None:
            self.setup(self)

    def tick(self, dt):
        self.total = 0.5 * self.total + self.body(self, self.a, self.b, self.now)

    def readings(self):
        return ()

    def totals(self):
        return self.total, self.ticks, self.flag, self.a


def compiled(body, never_negative=(), setup=None):
    model = Model(1.0, 1.0, body=body, setup=setup)
    a, b, now = (Slot(model, name) for name in ("a", "b", "now"))
    known = Known(never_negative=[Slot(model, name) for name in never_negative])
    kernel = Kernel(
        model, 1.0, columns=[a, b], series=[now], picked=(), wanted=range(4), known=known
    )
    return kernel, a, b, now


def assert_same_as_python(body, values=VALUES, may_defer=False, never_negative=(), setup=None):
    """With `may_defer`, a design may be left to Python although Python raises nothing."""
    pairs = np.array([(a, b) for a in values for b in values])
    kernel, a, b, now = compiled(body, never_negative, setup)
    columns = {a: pairs[:, 0], b: pairs[:, 1]}
    outcome = kernel.run(len(pairs), columns, {now: STEPS}, len(STEPS), threads=2)
    for n, pair in enumerate(pairs.tolist()):
        model = Model(*pair, body=body, setup=setup)
        model.start(1.0)
        try:
            with np.errstate(all="ignore"):
                for model.now in STEPS.tolist():
                    model.tick(1.0)
            expected = [float(value) for value in model.totals()]
        except (ArithmeticError, ValueError, LookupError, TypeError):
            assert outcome.faulty[n], pair
            continue
        if outcome.faulty[n]:
            assert may_defer, pair
        elif outcome.totals[:, n].tolist() != expected:
            np.testing.assert_allclose(
                outcome.totals[:, n], expected, rtol=1e-14, err_msg=str(pair)
            )
    return outcome


def load(path, text):
    path.write_text(text)
    spec = importlib.util.spec_from_file_location(path.stem, path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module.body
