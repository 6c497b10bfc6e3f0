"""The model's error: predicted rates against those on ray-traced channels."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.report import Report
from cellfree_net.solver import (
    Assignment,
    Complexes,
    Constraints,
    Floats,
    Network,
    Options,
    Problem,
    Radio,
    RateStatistics,
    network_from_channels,
    solve,
)
from testbed.sampled_rates import sinr_on

_MAX_UES = _PILOTS = 10
_SAMPLE_COUNTS = (16, 64)
_PLANS = 4


def traced_cities(report: Report) -> Iterator[tuple[str, Complexes]]:
    """The names and channels that examples/sionna_scene.py saves: (sample, UE, BS, antenna)."""
    for path in sorted(report.raytraced.glob("*.npy")) if report.raytraced else ():
        yield path.stem, np.load(path)


def model_error(report: Report) -> None:
    """The prediction's error on the cities of --raytraced, from mean gains and from samples."""
    rows = []
    for name, channels in traced_cities(report):
        for pilots in (_PILOTS, None):
            radio = Radio(pilot_length=pilots)
            found = [_errors(channels, radio, seed) for seed in report.seeds(_PLANS)]
            by_ue, of_means, gains = (np.array(each) for each in zip(*found, strict=True))
            cells = [
                f"{np.median(errors):.1%}, {np.percentile(errors, 90):.1%}; {mean.mean():+z.0%}"
                for errors, mean in zip(by_ue.swapaxes(0, 1), of_means.T, strict=True)
            ]
            size = "x".join(map(str, channels.shape[1:]))
            rows.append([f"{name} {size}", f"{pilots or 'none'}", *cells, f"{gains.mean():+.0%}"])
    samples = [f"{count} samples" for count in _SAMPLE_COUNTS]
    report.table(
        "A UE's error as median and 90th percentile; the geometric mean's",
        ["city", "pilots", "mean gains", *samples, "over BC²F-Net"],
        rows,
    )


def _errors(channels: Complexes, radio: Radio, seed: int) -> tuple[Floats, Floats, float]:
    """For each kind of input, the UEs' errors and that of their mean; and the plan's true gain."""
    given, held_out = np.split(
        np.random.default_rng(seed).permutation(channels), [_SAMPLE_COUNTS[-1]]
    )
    networks = [network_from_channels(given[:count], radio=radio) for count in _SAMPLE_COUNTS]
    means = replace(networks[-1], fading_samples=None)
    plan, rival = (
        solve(Problem(means, Constraints(_MAX_UES), options)).assignment()
        for options in (Options(objective="fair_rates", seed=seed), Options("bc2f", time_limit_s=3))
    )
    true = _true_rates(held_out, means, plan)
    results = [solve(Problem(each, None, assignment=plan)) for each in (means, *networks)]
    predicted = np.array([[ue.uplink_bps_hz for ue in each.ues] for each in results])
    errors = abs(predicted[:, true > 0] / true[true > 0] - 1)
    of_means = np.array([_mean(each) / _mean(true) - 1 for each in predicted])
    return errors, of_means, _mean(true) / _mean(_true_rates(held_out, means, rival)) - 1


def _true_rates(channels: Complexes, network: Network, plan: Assignment) -> Floats:
    sinr = sinr_on(channels * np.sqrt(network.ue_tx_snr)[:, None, None], plan, network.pilot_length)
    return network.data_share * np.log2(1 + sinr).mean(0)


def _mean(rates: Floats) -> float:
    return RateStatistics.of(rates).geometric_mean_bps_hz
