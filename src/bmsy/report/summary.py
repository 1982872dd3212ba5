"""A fit's summary, for programs."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from bmsy.findings import Finding, as_records
from bmsy.posterior.fit import Fit
from bmsy.posterior.headline import headline_of
from bmsy.posterior.track_record import QUANTITIES, track_record_of
from bmsy.posterior.words import track_record_note


def summary_document(fit: Fit, findings: Sequence[Finding], interval: float) -> dict[str, Any]:
    """`findings` are the fit's own, with those of its diagnostics if there are any."""
    record = track_record_of(fit)
    rows = record.table.to_dict(orient="index")
    return {
        "name": fit.spec.name,
        "converged": fit.converged,
        "method": fit.spec.sampling.method,
        "year": int(fit.stock.years[-1]),
        "unit": fit.spec.unit,
        "interval": interval,
        "estimates": fit.summary(interval=interval).to_dict(orient="index"),
        "kobe": fit.kobe().to_dict(),
        "convergence": json.loads(fit.convergence.to_json()),
        "cautions": fit.cautions,
        "notes": fit.stock.notes,
        "findings": as_records(findings),
        "headline": asdict(headline_of(fit, findings)),
        "track_record": {name: rows.get(name) for name in QUANTITIES} if rows else None,
        "track_record_note": track_record_note(record),
        "priors": fit.priors().to_dict(orient="index"),
        "seed": fit.seed,
    }
