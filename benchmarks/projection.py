"""Time 20 policies by 30 years by 4,000 draws against the fit that made the draws.

python benchmarks/projection.py
"""

import statistics
import time

import bmsy
from bmsy import Policy

REPEATS = 5
POLICIES = [
    *(Policy.catch(catch) for catch in range(0, 24, 2)),
    Policy.schedule([20, 15, 10]),
    Policy.harvest_rate(0.1),
    Policy.effort(0.5),
    Policy.f_msy(0.8),
    Policy.current_rate(0.5),
    Policy.msy(0.8),
    Policy.escapement(120),
    Policy.hockey_stick(),
]


def timed(title, work):
    """The median of several runs, after one that loads the libraries."""
    result, seconds = work(), []
    for _ in range(REPEATS):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    print(f"{title:56}{statistics.median(seconds):6.2f} s")
    return result


def main():
    stock, spec = bmsy.read_assessment("albacore")
    fit = timed("Fit of albacore, 4,000 draws", lambda: bmsy.fit(stock, spec, draws=1000))

    def project():
        return bmsy.project(fit, policies=POLICIES, years=30)

    timed(f"Projection of {len(POLICIES)} policies by 30 years", project)
    timed("The same, with its matrices and summary", lambda: project().summary())
    timed("The same, with all fan bands and five largest catches", lambda: repr(project()))
    timed("Further reference points", lambda: bmsy.reference_points(fit))


if __name__ == "__main__":
    main()
