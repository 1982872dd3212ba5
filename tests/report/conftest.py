import warnings

import pytest

import bmsy
from bmsy.report.page import report_document, subject_of


@pytest.fixture(scope="session")
def quick():
    """A fit with too few draws to converge."""

    def fit(stock, spec):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", bmsy.ConvergenceWarning)
            return bmsy.fit(stock, spec, seed=1, draws=30)

    return fit


@pytest.fixture(scope="session")
def advice(albacore):
    return bmsy.project(albacore)


@pytest.fixture(scope="session")
def describe():
    """The description of a report, which draws nothing."""

    def document(source, *results, **more):
        return report_document(
            subject_of(source, results, interval=0.95, track_record=True, **more)
        )

    return document
