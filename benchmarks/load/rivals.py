"""The whole answer through HTTP, against what other tools need for a bare assignment."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.load.answers import city_request, median, timed
from benchmarks.rivals import metis, printed_bc2f
from cellfree_net.service.intake.translate import to_problem
from cellfree_net.service.schemas import JobRequest
from testbed.jobs import uniform_request
from testbed.processes import Serve

_PRINTED_LIMIT_S = 120
_REPEATS = 3


def rivals(folder: Path, quick: bool) -> Iterator[str]:
    """fair_rates, from request to rates, beside METIS and BC2F-Net as printed; medians"""
    small = [uniform_request(40, 50, 10, layout_seed=n) for n in range(1 if quick else 5)]
    large = [city_request(400, 100) if quick else city_request(10_000, 2_500)]
    with Serve(folder) as server:
        server.wait_ready()
        for requests in (small, large):
            networks = [to_problem(JobRequest.model_validate(each)).network for each in requests]
            others = {"METIS": [metis(network, 10) for network in networks * _REPEATS]}
            if requests is small:
                others["as printed"] = [printed_bc2f(n, 10, _PRINTED_LIMIT_S) for n in networks]
            seconds = {name: np.median([r.seconds for r in runs]) for name, runs in others.items()}
            for effort in ("fast", "balanced"):
                solver = {"solver": {"objective": "fair_rates", "effort": effort}}
                ours = median([timed(server, each | solver)[0] for each in requests * _REPEATS])
                yield f"{networks[0].num_ues:,} UEs, {effort}: {ours}"
                for name, other_s in seconds.items():
                    yield f"  {name}: {other_s:.3g} s, {other_s / ours.total:.3g} times the answer"
