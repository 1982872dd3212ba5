"""Seconds to a smallest ESS of 1,000: bmsy, JAGS and plain pm.sample. Usage: rivals.py [STOCK...]

Each sampler has both cores. A rival's fixed cost (start-up, compiling, warm-up) is counted once,
and its sampling time is scaled to an ESS of 1,000. bmsy's time is that of a whole default fit,
and is scaled only upwards.
"""

import logging
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from collection import reference_folder
from measure import BMSY, process

import bmsy
from bmsy.model.inputs import model_inputs
from bmsy.sampling.verdict import judge

MONITORED = ("r", "K", "msy", "process_sd", "b_over_bmsy", "f_over_fmsy")
JAGS_WARM_UP, JAGS_DRAWS = 5000, 40_000


def smallest_ess(draws: dict[str, np.ndarray]) -> float:
    return judge(draws, np.zeros(1)).ess


def r_dump(values: dict) -> str:
    return "".join(
        f'"{k}" <- c({", ".join(map(repr, np.ravel(v).tolist()))})\n' for k, v in values.items()
    )


def write_jags_input(fit: bmsy.Fit, folder: Path) -> None:
    """The data, and starts at posterior draws, which spares JAGS the search for the mode."""
    arrays, priors, posterior = (
        model_inputs(fit.stock, fit.spec).data,
        fit.spec.priors,
        fit.posterior,
    )
    data = {
        "T": fit.stock.years.size, "S": len(fit.stock.series), "N": arrays["state"].size,
        "C": fit.stock.catch, "y": arrays["log_index"], "known": arrays["known_variance"],
        "series": arrays["series"] + 1, "year": arrays["state"] + 1,
        "q_max": 1000 * posterior.q.median(("chain", "draw")).values,
    }  # fmt: skip
    for name, prior in (("r", priors.r), ("K", priors.K), ("initial", priors.initial_depletion)):
        data[f"{name}_mu"], data[f"{name}_sd"] = prior.parameters
    data["process_a"], data["process_b"] = priors.process_sd.parameters
    data["observation_a"], data["observation_b"] = priors.observation_sd.parameters
    free_shape = isinstance(priors.shape, bmsy.LogNormal)
    data["shape_mu"], data["shape_sd"] = priors.shape.parameters if free_shape else (0, 1)
    if not free_shape:
        data["shape"] = max(posterior["shape"].values[0, 0], 1.001)
    (folder / "data.R").write_text(r_dump(data))
    for chain in (0, 1):
        at = posterior.isel(chain=chain, draw=-1)
        start = {
            "r": at.r,
            "K": at.K,
            "initial": at.initial_depletion,
            "P": at.depletion,
            "q": at.q,
        }
        start |= {"process_precision": at.process_sd**-2, "precision": at.observation_sd**-2}
        start |= {".RNG.seed": chain + 1} | ({"shape": at["shape"]} if free_shape else {})
        (folder / f"start{chain}.R").write_text(
            r_dump(start) + '".RNG.name" <- "base::Mersenne-Twister"\n'
        )
        script = [
            f'model in "{Path(__file__).with_name("model.jags")}"', 'data in "data.R"', "compile",
            f'parameters in "start{chain}.R"', "initialize", f"update {JAGS_WARM_UP}",
            *(f"monitor {name}" for name in MONITORED), f"update {JAGS_DRAWS}",
            f"coda *, stem(c{chain})", "exit",
        ]  # fmt: skip
        (folder / f"run{chain}.cmd").write_text("\n".join(script) + "\n")


def jags(fit: bmsy.Fit, folder: Path) -> float:
    write_jags_input(fit, folder)
    start = time.perf_counter()
    chains = [
        subprocess.Popen(["jags", f"run{c}.cmd"], cwd=folder, stdout=subprocess.DEVNULL)
        for c in (0, 1)
    ]
    assert [chain.wait() for chain in chains] == [0, 0]
    per_iteration = (time.perf_counter() - start) / (JAGS_WARM_UP + JAGS_DRAWS)
    names = [line.split()[0] for line in (folder / "c0index.txt").read_text().splitlines()]
    values = np.array(
        [np.loadtxt(folder / f"c{c}chain1.txt")[:, 1].reshape(len(names), -1) for c in (0, 1)]
    )
    draws = {name: values[:, i] for i, name in enumerate(names)}
    summary = fit.summary()
    gap = max(abs(np.log(np.median(draws[name]) / summary["median"][name])) for name in names)
    print(f"  JAGS: ESS {smallest_ess(draws):.0f}, medians within {gap:.1%} of bmsy's")
    return per_iteration * (JAGS_WARM_UP + JAGS_DRAWS * 1000 / smallest_ess(draws))


def plain_pymc(fit: bmsy.Fit) -> float:
    import pymc as pm

    logging.getLogger("pymc").setLevel(logging.CRITICAL)
    start = time.perf_counter()
    with bmsy.build_model(fit.stock, fit.spec):
        trace = pm.sample(
            500,
            tune=500,
            chains=2,
            cores=2,
            random_seed=1,
            progressbar=False,
            compute_convergence_checks=False,
        )
    seconds, posterior = time.perf_counter() - start, trace["posterior"]
    sampling = posterior.attrs["sampling_time"] / (1 + posterior.attrs["tuning_steps"] / 500)
    ess = smallest_ess({name: posterior.isel(year=-1)[name].values for name in MONITORED})
    print(
        f"  pm.sample: ESS {ess:.0f}, {int(trace['sample_stats']['diverging'].sum())} divergences"
    )
    return seconds + sampling * (1000 / ess - 1)


def compare(name: str, folder: Path) -> None:
    source = reference_folder() / f"reference/{name}.toml"
    text = source.read_text().replace("draws = 4000", "seed = 1")
    for key in ("file", "catch", "index", "se"):
        text = text.replace(f'\n{key} = "', f'\n{key} = "{source.parent}/')
    (folder / "spec.toml").write_text(text)
    assessment = bmsy.read_assessment(folder / "spec.toml")
    bmsy.fit(*assessment)
    start = time.perf_counter()
    fit = bmsy.fit(*assessment)
    scale = max(1, 1000 / fit.convergence.ess)
    second = (time.perf_counter() - start) * scale
    whole = process([*BMSY, "fit", "spec.toml", "--no-report"], folder)[0] * scale
    print(f"{name}\n  bmsy: {whole:.1f} s whole, {second:.2f} s second fit. {fit.convergence}")
    for rival, seconds in (("JAGS", jags(fit, folder)), ("pm.sample", plain_pymc(fit))):
        ratios = f"{seconds / whole:.1f} times whole, {seconds / second:.0f} times second fit"
        print(f"  {rival}: {seconds:.0f} s, {ratios}", flush=True)


if __name__ == "__main__":
    for stock in sys.argv[1:] or ["albacore", "hake", "swordfish", "white-marlin"]:
        with tempfile.TemporaryDirectory() as temporary:
            compare(stock, Path(temporary))
