"""From a ray-traced city to a plan: place sites, trace their channels, and solve.

    pip install '.[raytracing]'
    python examples/sionna_scene.py munich [--ues 60] [--base-stations 30] [--save munich.npy]

Without a GPU, Sionna RT needs LLVM 19: install Debian's libllvm19, and set DRJIT_LIBLLVM_PATH to
its libLLVM-19.so. The scenes are (c) OpenStreetMap contributors, under the Open Database License.
"""

import argparse

import mitsuba as mi
import numpy as np
import sionna.rt as rt
from scipy import ndimage
from scipy.cluster.vq import kmeans2, vq

from cellfree_net import solver

CARRIER_HZ, BANDWIDTH_HZ = 3.5e9, 20e6
SIDE_M, BS_HEIGHT_M, UE_HEIGHT_M = 450, 6.0, 1.5
MAX_UES = PILOTS = 10
RAYS, BOUNCES, SCATTERING = 30_000, 5, 0.3
# Each UE walks 3 m, and is sampled at so many places and subcarriers.
WALK_M, PLACES, SUBCARRIERS = 3.0, 32, 16
SAMPLES_TO_PLAN = 64


def street_points(scene: rt.Scene) -> np.ndarray:
    """A grid of 1 m on the largest connected open ground, at least 2 m from any wall."""
    x, y = np.mgrid[:SIDE_M, :SIDE_M] - SIDE_M / 2
    sky = mi.Point3f(x.ravel(), y.ravel(), np.full(x.size, 500.0))
    hit = scene.mi_scene.ray_intersect(mi.Ray3f(sky, mi.Vector3f(0, 0, -1)))
    is_ground = np.array(hit.is_valid()) & (np.array(hit.p.z) < 0.3)
    areas, _ = ndimage.label(is_ground.reshape(x.shape))
    street = ndimage.binary_erosion(areas == np.bincount(areas[areas > 0]).argmax(), iterations=2)
    return np.column_stack([x[street], y[street]])


def traced(name: str, num_ues: int, num_bs: int, antennas: int, seed: int) -> np.ndarray:
    """Complex gains as (sample, UE, BS, antenna), with the samples in random order."""
    scene, rng = rt.load_scene(getattr(rt.scene, name)), np.random.default_rng(seed)
    scene.frequency = CARRIER_HZ
    for material in scene.radio_materials.values():
        material.scattering_coefficient = SCATTERING
    scene.tx_array, scene.rx_array = (
        rt.PlanarArray(num_rows=1, num_cols=count, pattern="iso", polarization="V")
        for count in (antennas, 1)
    )
    street = street_points(scene)
    for index, (x, y) in enumerate(rng.choice(street, num_ues, replace=False).tolist()):
        heading = rng.uniform(0, 2 * np.pi)
        walk = [float(WALK_M * np.cos(heading)), float(WALK_M * np.sin(heading)), 0.0]  # In 1 s.
        scene.add(rt.Receiver(f"ue-{index}", position=[x, y, UE_HEIGHT_M], velocity=walk))
    centres, _ = kmeans2(street, num_bs, minit="++", seed=rng)
    # By reciprocity, what a BS sends to the UEs gives their uplink channels.
    by_bs = []
    for index, (x, y) in enumerate(street[vq(centres, street)[0]].tolist()):
        facing = [rng.uniform(0, 2 * np.pi), 0.0, 0.0]
        scene.add(rt.Transmitter("bs", position=[x, y, BS_HEIGHT_M], orientation=facing))
        by_bs.append(channels_of_one_bs(scene, seed + index))
        scene.remove("bs")
        print(f"Traced {index + 1} of {num_bs} BSs", end="\r", flush=True)
    return rng.permutation(np.stack(by_bs, axis=2))


def channels_of_one_bs(scene: rt.Scene, seed: int) -> np.ndarray:
    """As (sample, UE, antenna): each UE's paths, summed with their delays at each subcarrier."""
    paths = rt.PathSolver()(
        scene,
        max_depth=BOUNCES,
        samples_per_src=RAYS,
        diffuse_reflection=True,
        diffraction=True,
        refraction=False,
        seed=seed,
    )
    gains, delays_s = paths.cir(
        sampling_frequency=PLACES, num_time_steps=PLACES, normalize_delays=False, out_type="numpy"
    )
    offsets_hz = np.linspace(-0.5, 0.5, SUBCARRIERS) * BANDWIDTH_HZ
    phases = np.exp(-2j * np.pi * delays_s[:, 0, :, None] * offsets_hz).astype(np.complex64)
    channels = np.einsum("uapt,upf->tfua", gains[:, 0, 0], phases, optimize=True)
    return channels.reshape(-1, *channels.shape[2:])


def main() -> None:
    parser = argparse.ArgumentParser(description="Plan a network in a Sionna RT scene.")
    parser.add_argument("scene", choices=["munich", "florence", "etoile"])
    parser.add_argument("--ues", type=int, default=60)
    parser.add_argument("--base-stations", type=int, default=30)
    parser.add_argument("--antennas", type=int, default=4, help="in a row at each BS")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--save", metavar="FILE.npy", help="also write all samples there")
    given = parser.parse_args()
    channels = traced(given.scene, given.ues, given.base_stations, given.antennas, given.seed)
    if given.save:
        np.save(given.save, channels)

    radio = solver.Radio(pilot_length=PILOTS, sinr_gap_db=2.5, max_rate_bps_hz=7.41)
    network = solver.network_from_channels(channels[:SAMPLES_TO_PLAN], radio=radio)
    options = solver.Options(objective="fair_rates")
    result = solver.solve(solver.Problem(network, solver.Constraints(MAX_UES), options))
    uplink = result.rates.uplink
    print(
        f"\n{len(result.subnetworks)} subnetworks: typical UE {uplink.geometric_mean_bps_hz:.2f} "
        f"and 5th percentile {uplink.p5_bps_hz:.2f} bit/s/Hz"
    )
    for warning in result.warnings:
        print(f"Warning: {warning.message}")


if __name__ == "__main__":
    main()
