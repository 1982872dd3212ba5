"""The tape against PyTensor's own evaluation, SciPy and closed forms."""

import numpy as np
import pytest
from scipy import special

from bmsy.libraries import import_pymc
from bmsy.sampling.tape import elementwise
from bmsy.sampling.tape.check import check
from bmsy.sampling.tape.recorder import Tape
from bmsy.sampling.tape.translate import record

import_pymc()

import pymc as pm  # noqa: E402
import pytensor  # noqa: E402
import pytensor.tensor as pt  # noqa: E402
from pytensor.compile.mode import Mode  # noqa: E402

PYTHON = Mode(linker="py", optimizer=None)
X = pt.vector("x", shape=(6,))
POINT = np.array([0.7, -1.3, 2.4, 0.2, -0.6, 1.6])
SQUARE = np.random.default_rng(0).normal(size=(6, 6))
COVARIANCE = SQUARE[:3] @ SQUARE[:3].T


def program_of(expression, x=X, size=6):
    tape = Tape(size)
    values = tape.traced(record(tape, expression, {x: tape.point}))
    return tape.finish(tape.traced(tape.sum(values * weights(values.shape))), values), values.shape


def weights(shape):
    """Unequal, so that a gradient in the wrong place shows."""
    return 1 + np.arange(np.prod(shape)).reshape(shape) / 7


def slopes(function, point, step=1e-6):
    steps = step * np.eye(point.size)
    return np.array([(function(point + s) - function(point - s)) / (2 * step) for s in steps])


def assert_as_pytensor(expression, point=POINT):
    theirs = pytensor.function([X], expression, mode=PYTHON, on_unused_input="ignore")
    (program, shape), expected = program_of(expression), np.asarray(theirs(point), dtype=float)
    assert shape == expected.shape
    assert program.output(point) == pytest.approx(expected.ravel(), rel=1e-10, nan_ok=True)
    if np.isfinite(expected).all():
        numerical = slopes(lambda x: np.sum(theirs(x) * weights(shape)), point)
        assert program(point)[1] == pytest.approx(numerical, rel=1e-5, abs=1e-6)


def scan(step, **arguments):
    mode = {"mode": PYTHON} if pytensor.__version__ < "3" else {}  # later ones inherit it
    return pytensor.scan(step, return_updates=False, **mode, **arguments)


M = X.reshape((2, 3))
EXPRESSIONS = {
    "cast to integer": X * X.astype("int64"),
    "cast to truth": X * pt.maximum(X, 0).astype("bool"),
    "functions of small integers": X * pt.sqrt(2) + pt.log(3),
    "rounding": X * (pt.floor(X) + 3 * pt.ceil(X) + 9 * pt.trunc(X)),
    "sum of truths": X * ((X > 0) + (X > 1)) + (X > 0).sum(),
    "logic": X * pt.stack([(X > 0) & (X < 1), (X < 0) | (X > 2), ~(X > 0), (X > 0) ^ (X > 1)]),
    "all and any": pt.stack([pt.all(M > -1, axis=1), pt.any(pt.maximum(M - 2, 0), axis=1)]),
    "whole numbers joined": pt.concatenate([(X > 0).astype("int64"), np.array([3, 400])]),
    "a number as a condition": pt.switch(pt.maximum(X, 0), X**2, 3 * X),
    "NaN not taken": pt.switch(X > 0, pt.sqrt(X) * pt.log(X) / pt.exp(X**0.3), X),
    "infinity not taken": pt.switch(X > 0, X, 1 / pt.maximum(-X, 0)),
    "NaN not indexed": pt.log1p(pt.sqrt(X))[[0, 2]],
    "NaN in a maximum": pt.stack([pt.maximum(0, pt.log(X)), pt.minimum(0, pt.log(X))]),
    "NaN compared": pt.stack([f(pt.log(X), 0) for f in (pt.le, pt.ge, pt.eq, pt.neq, pt.lt)]),
    "NaN is not positive": pt.exp(pt.log(X)) > 0,
    "NaN found": pt.stack([pt.isnan(pt.log(X)), pt.isinf(1 / pt.maximum(X, 0))]),
    "signs": pt.stack([pt.sign(X), pt.sign(pt.log(X)), pt.sign(pt.exp(X)), abs(X)]),
    "negative base": X**3 + X**-2 + X ** pt.floor(X),
    "zero base": pt.maximum(X, 0) ** pt.exp(X) + pt.maximum(X, 0) ** 0 + 2**X,
    "square that broadcasts": X[0] ** np.full(3, 2),
    "one value repeated": pt.exp(pt.full((2, 3), X[0])) * np.ones((4, 1, 1)) + X[1],
    "log gamma": pt.gammaln(pt.concatenate([X, 31.3 * X])),
    "trigonometry": pt.stack([f(X) for f in (pt.sin, pt.cos, pt.tan, pt.arctan)]),
    "hyperbolic": pt.stack([f(X) for f in (pt.sinh, pt.cosh, pt.tanh)]),
    "error functions": pt.stack([pt.erf(X), pt.erfc(X), pt.erfcx(X), pt.erfcx(20 * abs(X))]),
    "logarithms": pt.stack([pt.log2(X**2), pt.log10(X**2), pt.exp2(X), pt.log1mexp(-abs(X))]),
    "links": pt.stack([pm.math.invlogit(X), pm.math.logit(abs(X) / 3), pm.math.invprobit(X)]),
    "clip": pt.stack([pt.clip(X, -1, 1), pt.clip(0.5, X, X + 1), pt.clip(X, 1, -1)]),
    "sums": pt.concatenate([M.sum(0), M.sum(1), M.mean(-1), X.std()[None]]),
    "sums in three dimensions": (M[:, :, None] * X).sum((0, 2)),
    "empty": X[:0].sum() + X[:0].prod() + pt.exp(X[3:3]).sum() + X[0],
    "products": pt.concatenate([M.prod(0), M.prod(1), (X * (X > 0)).prod()[None]]),
    "extremes": pt.concatenate([M.max(0), M.min(1), X.max()[None]]),
    "running sums": pt.stack([M.cumsum(0), M.cumsum(1), X.cumsum().reshape((2, 3))]),
    "running products": pt.stack([M.cumprod(0), M.cumprod(1), X.cumprod().reshape((2, 3))]),
    "dot": pt.concatenate([pt.dot(SQUARE, X), pt.dot(X, SQUARE), SQUARE[:2] @ X, (X @ X)[None]]),
    "dot with zeros": X[0] + pt.dot(np.zeros(6), X) + M @ np.zeros(3) + X @ np.zeros((6, 2)),
    "matrix product": M @ M.T + pt.outer(X[:2], X[2:4]),
    "logsumexp": pt.logsumexp(M, axis=1, keepdims=True) + pt.logsumexp(X) + pt.logaddexp(M, 2 * M),
    "softmax": pt.special.softmax(M, axis=0) + pt.special.log_softmax(M, axis=1),
    "indexing": pt.concatenate([X[::-2], X[[1, 1, 4]], M[:, [2, 0]].ravel(), X[POINT > 0]]),
    "moves": pt.concatenate([pt.repeat(X, 2), pt.tile(X, 2), pt.roll(X, 2), pt.diff(X)]),
    "diagonal": pt.diag(pt.outer(X, X**2)),
    "set": pt.zeros(8)[1:7].set(X)[[0, 2]].set(5),
    "increment": X[1:4].inc(X[0])[:2].inc(1.5),
    "repeated increments": pt.ones(3)[[0, 2, 0, 0, 2, 1]].inc(X**2),
    "increment of a matrix": M[:, [0, 0]].inc(X[:2]),
    "shared": X * pytensor.shared(POINT),
    "ifelse": pytensor.ifelse(X[1] > 0, pt.log(X), X**2),
    "loop with a vector": scan(lambda x, s: s * x + 1, sequences=[X], outputs_info=[X[:2]]),
    "loop with two results": pt.stack(
        scan(
            lambda x, s, c: (s * x + c, pt.sin(s)),
            sequences=[X],
            outputs_info=[X[0], None],
            non_sequences=[X[1]],
        )
    ),
}


@pytest.mark.parametrize("name", EXPRESSIONS)
def test_an_operation_gives_pytensors_value_and_gradient(name):
    assert_as_pytensor(EXPRESSIONS[name])


def test_a_deep_graph():
    total = X
    for _ in range(1100):
        total = total + X
    assert program_of(total)[0].output(POINT) == pytest.approx(1101 * POINT)


FAR = np.array([-900.0, -40, -1, 0.5, 40, 900])
UP, DOWN = special.expit(FAR), special.expit(-FAR)


@pytest.mark.parametrize(
    ("expression", "value", "slope"),
    [
        (pt.softplus(X), np.logaddexp(0, FAR), UP),
        (pt.log1p(pt.exp(X)), np.logaddexp(0, FAR), UP),
        (pt.log(1 + pt.exp(X)), np.logaddexp(0, FAR), UP),
        (pt.sigmoid(X), UP, UP * DOWN),
        (pt.log(pt.sigmoid(X)), special.log_expit(FAR), DOWN),
        (pt.log(1 - pt.sigmoid(X)), special.log_expit(-FAR), -UP),
        (pt.log1p(-pt.sigmoid(X)), special.log_expit(-FAR), -UP),
        (pt.log(pt.exp(X)), FAR, 1),
        (pt.logaddexp(X, 2 * X), np.logaddexp(FAR, 2 * FAR), 1 + UP),
        (pt.logsumexp(pt.stack([X, 2 * X]), axis=0), np.logaddexp(FAR, 2 * FAR), 1 + UP),
    ],
)
def test_far_from_zero_nothing_overflows_or_rounds_away(expression, value, slope):
    program, _ = program_of(expression)
    assert program.output(FAR) == pytest.approx(value, rel=1e-12, abs=0)
    assert program(FAR)[1] == pytest.approx(slope * weights((6,)), rel=1e-9, abs=1e-15)


@pytest.mark.parametrize(
    ("expression", "words"),
    [
        (pt.psi(X), "the function psi"),
        (X.astype("float32"), "a cast to float32"),
        (X.astype("int64") & 3, "the function and"),
        (X[X[0].astype("int64")], "an index or a length"),
        (pt.sort(X), "sorting"),
        (pt.linalg.cholesky(pt.outer(X, X)), "Cholesky factor"),
        (X + pm.Normal.dist(), "a random draw"),
        (X + pt.scalar("other"), "the variable other"),
        (pytensor.raise_op.Assert("too low")(X, X[0] > 0), "assertion .*too low"),
        (scan(pt.add, outputs_info=[{"initial": X[:2], "taps": [-2, -1]}], n_steps=3), "scan"),
    ],
)
def test_what_the_tape_cannot_do_is_named(expression, words):
    with pytest.raises(NotImplementedError, match=words):
        program_of(expression)


def random_expression(rng, depth):
    """An array of six, which may hold NaN."""
    if depth == 0:
        return [X, X[rng.integers(6, size=6)], X * rng.normal(size=6), X[3] + SQUARE[0]][
            rng.integers(4)
        ]

    def part():
        return random_expression(rng, rng.integers(max(depth - 2, 0), depth))

    def one_of(*choices):
        return choices[rng.integers(len(choices))]

    functions = (pt.exp, pt.log, pt.log1p, pt.expm1, pt.sqrt, pt.abs, pt.tanh, pt.sin, pt.erf)
    return one_of(
        lambda: one_of(*functions)(part()),
        lambda: one_of(pt.sigmoid, pt.softplus, pt.gammaln, pt.neg, pt.cumsum)(part()),
        lambda: one_of(pt.add, pt.sub, pt.mul, pt.true_div, pt.maximum, pt.minimum)(part(), part()),
        lambda: part() ** one_of(2, 3, -1, 0.5, pt.tanh(part())),
        lambda: pt.switch(one_of(pt.lt, pt.ge)(part(), one_of(0, 0.3)), part(), part()),
        lambda: pt.switch((x := part()) > 0, one_of(pt.log, pt.sqrt)(x), part()),
        lambda: X * pt.clip(part(), -3.5, 3.5)[pt.arange(6)].astype("float64"),
        lambda: X * (3 * pt.sin(X * rng.normal())).astype("int64") + part(),
        lambda: one_of(pt.sum, pt.mean, pt.prod, pt.max, pt.logsumexp)(
            part().reshape((2, 3)), axis=one_of(0, 1, None), keepdims=True
        ).ravel()[np.zeros(6, int)],
        lambda: part()[rng.integers(6, size=3)].inc(part()[:3]),
        lambda: part()[1:3].set(part()[4:]),
        lambda: pt.dot(SQUARE, part()),
    )()


@pytest.mark.parametrize(
    "seeds", [range(40), pytest.param(range(40, 500), marks=pytest.mark.slow)], ids=["few", "many"]
)
def test_random_expressions_give_pytensors_value_and_gradient(seeds):
    gradients = 0
    for seed in seeds:
        rng = np.random.default_rng(seed)
        expression, point = random_expression(rng, 4), rng.normal(size=6)
        theirs = pytensor.function([X], expression, mode=PYTHON)
        with np.errstate(all="ignore"):
            expected = theirs(point)
            finite = np.flatnonzero(np.isfinite(expected))
            # Where PyTensor's uncompiled graph overflows, the tape may know the true value.
            defined = ~np.isinf(expected)
            values = program_of(expression)[0].output(point)
            assert values[defined] == pytest.approx(expected[defined], 1e-8, 1e-10, True), seed

            def weighted(x, theirs=theirs, finite=finite):
                return theirs(x)[finite] @ weights(finite.shape)

            coarse, fine = slopes(weighted, point, 1e-5), slopes(weighted, point, 1e-6)
        if finite.size and np.allclose(coarse, fine, 1e-5, 1e-6):  # else they are no guide
            gradients += 1
            gradient = program_of(expression[finite])[0](point)[1]
            assert gradient == pytest.approx(fine, rel=1e-4, abs=1e-5), seed
    assert gradients > 0.7 * len(seeds)


# Parameters from a real number, a positive one and a share; then values to observe.
REAL, POSITIVE, SHARES, COUNTS = [-0.4, 1.1, 3], [0.3, 1.2, 2.5], [0.1, 0.5, 0.8], [0, 3, 7]
DISTRIBUTIONS = {
    "Normal": (lambda m, s, p: {"mu": m, "sigma": s}, REAL),
    "LogNormal": (lambda m, s, p: {"mu": m, "sigma": s}, POSITIVE),
    "HalfNormal": (lambda m, s, p: {"sigma": s}, POSITIVE),
    "StudentT": (lambda m, s, p: {"nu": 9 * p, "mu": m, "sigma": s}, REAL),
    "Gamma": (lambda m, s, p: {"mu": p, "sigma": s}, POSITIVE),
    "InverseGamma": (lambda m, s, p: {"alpha": s, "beta": p}, POSITIVE),
    "Beta": (lambda m, s, p: {"mu": p, "nu": s}, SHARES),
    "Exponential": (lambda m, s, p: {"lam": s}, POSITIVE),
    "Uniform": (lambda m, s, p: {"lower": -p, "upper": 1 + s}, SHARES),
    "TruncatedNormal": (lambda m, s, p: {"mu": m, "sigma": s, "lower": 0, "upper": 3}, POSITIVE),
    "TruncatedNormal below": (lambda m, s, p: {"mu": m - 60, "sigma": s, "lower": 0}, POSITIVE),
    "TruncatedNormal above": (lambda m, s, p: {"mu": m, "sigma": s, "upper": 3}, POSITIVE),
    "Cauchy": (lambda m, s, p: {"alpha": m, "beta": s}, REAL),
    "HalfCauchy": (lambda m, s, p: {"beta": s}, POSITIVE),
    "Laplace": (lambda m, s, p: {"mu": m, "b": s}, REAL),
    "Logistic": (lambda m, s, p: {"mu": m, "s": s}, REAL),
    "LogitNormal": (lambda m, s, p: {"mu": m, "sigma": s}, SHARES),
    "Weibull": (lambda m, s, p: {"alpha": s, "beta": p}, POSITIVE),
    "MvNormal": (lambda m, s, p: {"mu": pt.stack([m, s, p]), "cov": COVARIANCE}, REAL),
    "Dirichlet": (lambda m, s, p: {"a": pt.stack([s, p, 2])}, [0.2, 0.3, 0.5]),
    "Poisson": (lambda m, s, p: {"mu": s}, COUNTS),
    "Binomial": (lambda m, s, p: {"n": 7, "p": p}, COUNTS),
    "BetaBinomial": (lambda m, s, p: {"n": 7, "alpha": p, "beta": s}, COUNTS),
    "NegativeBinomial": (lambda m, s, p: {"mu": s, "alpha": 4 * p}, COUNTS),
    "Bernoulli": (lambda m, s, p: {"logit_p": m}, [0, 1, 1]),
    "Multinomial": (lambda m, s, p: {"n": 10, "p": pt.stack([p / 2, p / 2, 1 - p])}, COUNTS),
}


def assert_model_as_pymc(model, sizes):
    """`sizes` has the length of each vector, and None for each scalar."""
    logp, point = model.logp(), np.resize(POINT, sum(size or 1 for size in sizes))

    def known_at(point):
        starts = np.cumsum([0, *(size or 1 for size in sizes)])
        places = [slice(i, i + n) if n else i for i, n in zip(starts, sizes, strict=False)]
        return {each: point[place] for each, place in zip(model.value_vars, places, strict=True)}

    compiled = pytensor.function(model.value_vars, logp, mode=PYTHON)
    tape = Tape(point.size)
    program = tape.finish(record(tape, logp, known_at(tape.point)), tape.point)
    value, gradient = program(point)
    assert np.isfinite(value)
    assert value == pytest.approx(compiled(*known_at(point).values()), rel=1e-11)
    numerical = slopes(lambda x: compiled(*known_at(x).values()), point, 1e-5)
    assert gradient == pytest.approx(numerical, rel=1e-5, abs=1e-5)
    assert check(logp, known_at, [point])


QUICK = ("Gamma", "TruncatedNormal", "MvNormal", "Binomial")


@pytest.mark.parametrize(
    "name", [n if n in QUICK else pytest.param(n, marks=pytest.mark.slow) for n in DISTRIBUTIONS]
)
def test_a_distribution_runs_free_and_observed(name):
    (parameters, observed), family = DISTRIBUTIONS[name], getattr(pm, name.split()[0])
    sizes = [None] * 3
    with pm.Model() as model:
        m, s, p = pm.Flat("m"), pm.HalfFlat("s"), pm.Flat("p")
        given = parameters(m, s, pm.Deterministic("share", pm.math.invlogit(p)))
        if family("observed", **given, observed=observed).dtype == "float64":
            # PyMC gives this one no transform of its own.
            chosen = {"transform": pm.distributions.transforms.logodds} if "Logit" in name else {}
            family("free", **given, **chosen, shape=3)
            sizes.append(2 if name == "Dirichlet" else 3)
    assert_model_as_pymc(model, sizes)


@pytest.mark.parametrize(
    "logp",
    [
        pm.logp(pm.StudentT.dist(4, sigma=X[0]), 1.0),
        pm.logp(pm.Poisson.dist(X[0]), 0),
        pm.logp(pm.Binomial.dist(5, X[0]), 0),
        pm.logp(pm.Gamma.dist(X[0], 1), 1.0),
    ],
)
def test_an_invalid_parameter_has_no_density(logp):
    program, _ = program_of(logp)
    assert np.isfinite(program.output(POINT)).all()
    assert program.output(-POINT) == -np.inf


def test_the_check_of_a_parameter_that_must_be_positive_costs_nothing():
    sigma = pt.sqrt(0.1 + pt.exp(X) ** 2)
    checked = pm.distributions.dist_math.check_parameters(pt.log(sigma), sigma > 0)
    assert program_of(checked)[0].work == program_of(pt.log(sigma))[0].work


def test_a_wrong_term_is_caught_beside_a_large_one_and_at_the_first_valid_point(monkeypatch):
    small = pt.sin(pt.log(X[0]))
    small.name = "tagging"
    logp = pt.sum([1e12 * X.sum(), small])
    assert not check(logp, lambda point: {X: point}, [-POINT])
    assert check(logp, lambda point: {X: point}, [-POINT, POINT])
    monkeypatch.setitem(elementwise._INSTRUCTIONS, "Sin", elementwise.op.TANH)
    with pytest.raises(NotImplementedError, match="for tagging in the log-density"):
        check(logp, lambda point: {X: point}, [-POINT, POINT])


def test_each_term_of_pymcs_own_density_is_checked(monkeypatch):
    with pm.Model() as model:
        x = pm.Flat("x")
        pm.Potential("large", 1e12 * x)
        pm.Potential("small", pt.sin(x))
    monkeypatch.setitem(elementwise._INSTRUCTIONS, "Sin", elementwise.op.TANH)
    with pytest.raises(NotImplementedError, match="for small in the log-density"):
        check(model.logp(), lambda point: {model.value_vars[0]: point[0]}, [POINT])


def test_a_models_graph_is_checked_before_its_first_use(monkeypatch):
    from model_cases import CASES, laid_out

    from bmsy.sampling import target

    monkeypatch.setattr(target, "_graphs", {})
    monkeypatch.setitem(elementwise._INSTRUCTIONS, "Expm1", elementwise.op.TANH)
    with pytest.raises(NotImplementedError, match="where PyTensor gives"):
        target.plain_program(laid_out(CASES["schaefer"])[0].inputs)


@pytest.mark.parametrize("options", [{}, {"preset": "jabba"}, {"fishing": "random-walk"}])
def test_a_recorded_density_serves_another_stock_of_the_same_length(options):
    import bmsy
    from bmsy.model.inputs import model_inputs
    from bmsy.model.layout import Layout
    from bmsy.sampling.starts import starting_points
    from bmsy.sampling.target import log_density, plain_program
    from bmsy.spec.resolve import resolve

    hake, rng = bmsy.read_assessment("hake")[0], np.random.default_rng(0)
    (index,), cases = hake.series, []
    for scale, r in ((1, 0.3), (40, 0.3), (40, 0.5)):
        series = bmsy.Series(
            index.name, index.time, index.value * rng.lognormal(size=index.value.size)
        )
        stock = bmsy.Stock(hake.years, hake.catch * scale, (series,))
        spec = bmsy.Spec(priors={"r": {"median": r, "cv": 0.5}}, **options)
        inputs = model_inputs(stock, resolve(stock, spec)[0])
        cases.append((inputs, plain_program(inputs)))
    for inputs, program in cases:
        (point,) = starting_points(Layout(inputs), 1, rng)
        tape = Tape(point.size)
        value, gradient = tape.finish(log_density(inputs, tape.point), tape.point)(point)
        assert program(point)[0] == pytest.approx(value, rel=1e-12)
        assert program(point)[1] == pytest.approx(gradient, rel=1e-9, abs=1e-9)
