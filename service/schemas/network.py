"""The three ways to describe a radio network."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    PlainValidator,
    StrictBool,
    StrictInt,
    ValidationInfo,
    field_validator,
    model_validator,
    with_config,
)
from pydantic.json_schema import SkipJsonSchema
from pydantic_core import PydanticCustomError
from typing_extensions import TypedDict

from cellfree_net.service.schemas.base import (
    FROM_FILE,
    INT32_MAX,
    REQUEST_CONFIG,
    ById,
    Id,
    Items,
    NonEmptyItems,
    Number,
    Option,
    PositiveCount,
    RequestModel,
    refuse_wide_object,
)
from cellfree_net.solver import Complexes, PathLossModel, Unit, UnreportedLinks

_MARKERS = Option(
    help="A number that means no link, such as 100 or -101. Repeat it for more. Empty cells and "
    "NaN always do.",
    repeats=float,
)

CHANNEL_UNIT = "channel"
_UNITS = Option(
    more_choices=(CHANNEL_UNIT,),
    more_help="Or `channel`: complex amplitude gains in an array file, with `axes`.",
)
_CHANNELS_IN_JSON = PydanticCustomError(
    "channels_in_json",
    "Channels cannot be sent as JSON. Upload a .npy, .npz or .mat file with the unit channel",
)


@dataclass(frozen=True, eq=False)
class ChannelSamples:
    """A file's complex array, and the names of its axes."""

    values: Complexes
    axes: str


def _read_from_a_file(channels: object) -> object:
    if not isinstance(channels, ChannelSamples):
        raise _CHANNELS_IN_JSON
    return channels


def _of_levels(unit: object) -> object:
    if unit == CHANNEL_UNIT:
        raise _CHANNELS_IN_JSON
    return unit


class _LinkValues(RequestModel):
    unit: Annotated[Unit, BeforeValidator(_of_levels), _UNITS]
    """What each value is: `path_loss_db` (positive dB), `gain_db` (negative dB), `gain_linear`
    (a power ratio); `snr_db` or `snr_linear` (received power over noise, in dB or as a ratio); or
    an RSRP, which needs `reference_power_dbm`: `rsrp_dbm`, `rsrp_w` (watts), `rsrp_index_nr`
    (3GPP's reported 0 to 126; 127 is no report) or `rsrp_index_lte` (0 to 97)."""

    reference_power_dbm: Number | None = None
    """With an RSRP only: the transmit power of the measured reference signal, in dBm per
    resource element. Path loss is this minus the RSRP."""

    bs_reference_power_dbm: Annotated[ById[Number] | None, Option(merges=True)] = None
    """Reference powers in dBm by base station id, for those that differ from
    `reference_power_dbm`. That can be left out if all are here."""


class Matrix(_LinkValues):
    """One value for each pair of a UE and a base station."""

    values: Annotated[NonEmptyItems[NonEmptyItems[Number | None]], FROM_FILE]
    """Rows of equal length, in `unit`. A null is no link."""

    rows: Literal["ue", "bs"] = "ue"
    """Whether each row is a UE (`ue`, the default) or a base station (`bs`)."""

    ue_ids: Annotated[Items[Id] | None, Option(help="All UEs, also those without links.")] = None
    """A unique id for each UE, in the matrix's order. Default: `ue-0`, `ue-1`, ..."""

    bs_ids: Annotated[Items[Id] | None, Option(help="All base stations, also idle ones.")] = None
    """A unique id for each base station, in the matrix's order. Default: `bs-0`, `bs-1`, ..."""

    missing_value: Annotated[Number | None, _MARKERS] = None
    """A number in `values` that means no link, such as 100 or -101."""

    channels: SkipJsonSchema[
        Annotated[ChannelSamples | None, PlainValidator(_read_from_a_file), FROM_FILE]
    ] = Field(default=None, exclude=True)
    """In place of `values`. Only the reader of array files can give them."""


# A dict, not a model: a request may hold millions of these.
@with_config(REQUEST_CONFIG)
class Link(TypedDict):
    """One measurement between a UE and a base station."""

    ue: Id
    """The UE's id."""

    bs: Id
    """The base station's id."""

    value: Number
    """The measured value, in `unit`."""


_Place = Annotated[StrictInt, Field(ge=0, le=INT32_MAX)]


class LinkColumns(RequestModel):
    """Links as three lists of one length. They are a fifth of the size, and quicker to read."""

    ue: Items[_Place]
    """Each link's UE, as its position in `ue_ids` from 0."""

    bs: Items[_Place]
    """Each link's base station, as its position in `bs_ids` from 0."""

    value: Items[Number]
    """Each link's measured value, in `unit`."""


def _without_null(schema: dict[str, Any]) -> None:
    """A field that was once required keeps its plain type in generated clients."""
    schema.update(schema.pop("anyOf")[0])


class Measurements(_LinkValues):
    """The links that were measured, as exactly one of `links` and `columns`.
    `network.unreported_links` says what the others are."""

    links: Annotated[
        Items[Annotated[Link, BeforeValidator(refuse_wide_object)]] | None,
        Field(json_schema_extra=_without_null),
        FROM_FILE,
    ] = None
    """A link given twice is averaged in linear power, with a warning. With `ue_ids` and `bs_ids`,
    the list may be empty."""

    ue_ids: Items[Id] | None = None
    """All UEs, in order, also those with no report. Default: those of `links`, in order of first
    appearance."""

    bs_ids: Items[Id] | None = None
    """All base stations, in order, so that an idle one stays in the plan. Default: those of
    `links`, in order of first appearance."""

    columns: Annotated[LinkColumns | None, FROM_FILE] = None
    """The links in a compact form, for a controller's rounds. It needs `ue_ids` and `bs_ids`."""

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        if self.columns is None or self.links:  # Some clients send a list that is not set as empty.
            self._require_exactly_one("links", "columns")
        return self


class Site(RequestModel):
    id: Id | None = None
    """Unique within its list. Default: `ue-N` or `bs-N`, where N is the position from 0."""

    x: Number | None = None
    """East, in metres (`power_law` takes any unit of length). Give `x` and `y`, or `lat` and `lon`,
    the same for every site."""

    y: Number | None = None
    """North, in the unit of `x`."""

    lat: Number | None = Field(default=None, ge=-90, le=90)
    """Latitude in degrees (WGS 84)."""

    lon: Number | None = Field(default=None, ge=-360, le=360)
    """Longitude in degrees east (WGS 84)."""

    z: Number | None = None
    """Antenna height above ground, in metres or the unit of `x`. Default: 0 for `power_law`, and
    the scenario's usual height for a TR 38.901 model."""

    @model_validator(mode="after")
    def _has_one_position(self) -> Self:
        if not (self.x is None) == (self.y is None) != (self.lat is None) == (self.lon is None):
            given = [name for name in ("x", "y", "lat", "lon") if getattr(self, name) is not None]
            raise PydanticCustomError(
                "position",
                "Give x and y, or lat and lon; got {given}",
                {"given": ", ".join(given) or "neither"},
            )
        return self


class BaseStation(Site):
    """Where a base station is, and where it points."""

    azimuth_deg: Number | None = Field(default=None, ge=-360, le=360)
    """Makes it a sector with the pattern of 3GPP TR 38.901, which falls to at most 30 dB below its
    peak. In degrees clockwise from true north, or from +y. Default: omnidirectional, with 0 dBi."""

    downtilt_deg: Number | None = Field(default=None, ge=-90, le=90)
    """With `azimuth_deg`: how far the beam points below the horizon, in degrees. Default: 0."""

    gain_dbi: Number | None = Field(default=None, ge=-20, le=50)
    """With `azimuth_deg`: each antenna's peak gain in dBi, such as 17 for a panel. Default: 8."""

    horizontal_beamwidth_deg: Number | None = Field(default=None, ge=1, le=360)
    """With `azimuth_deg`: the beam's width between its 3 dB points, in degrees. Default: 65."""

    vertical_beamwidth_deg: Number | None = Field(default=None, ge=1, le=180)
    """With `azimuth_deg`: the beam's height between its 3 dB points, in degrees, such as 7 for a
    panel. Default: 65."""


class Ue(Site):
    """Where a user equipment is."""

    tx_power_dbm: Number | None = None
    """This UE's transmit power in dBm. Default: `radio.tx_power_dbm`."""

    activity: Number | None = None
    """With `network.scheduler`: this UE's activity. Default: `scheduler.activity`."""

    downlink_activity: Number | None = None
    """The same for the downlink. Default: `scheduler.downlink_activity`, or else this UE's
    activity."""


class PathLoss(RequestModel):
    """How distance becomes path loss."""

    model: Annotated[PathLossModel, Option("path_loss_model", short_flag="--path-loss")] = (
        "power_law"
    )
    """`power_law` (the default): `intercept_db` + 10 `exponent` log10 of the 3-D distance, in dB.
    `uma`, `umi`, `inh_office`: the urban macro, urban micro and indoor office models of
    3GPP TR 38.901."""

    exponent: Number | None = None
    """`power_law` only: the path-loss exponent, without unit. Default: 4."""

    intercept_db: Number | None = None
    """`power_law` only: the loss at distance 1, in dB. Default: 0."""

    carrier_frequency_hz: Number | None = None
    """Required by the TR 38.901 models: the carrier frequency in Hz, such as 3.5e9."""

    line_of_sight: StrictBool | None = None
    """TR 38.901 models only: true for the LOS formula, false (the default) for NLOS."""


class Coordinates(RequestModel):
    """Positions, from which a path-loss model gives every link."""

    ues: Annotated[NonEmptyItems[Ue], FROM_FILE]
    """The user equipments."""

    base_stations: Annotated[NonEmptyItems[BaseStation], FROM_FILE]
    """The base stations."""

    path_loss: PathLoss | None = None
    """The path-loss model. Default: `power_law` with exponent 4 and intercept 0 dB."""


class Radio(RequestModel):
    """The link budget: `snr_db`, or transmit power, noise figure and bandwidth."""

    snr_db: Number | None = None
    """Transmit power over noise power, P/N0, in dB, before path loss."""

    tx_power_dbm: Number | None = None
    """Each UE's transmit power in dBm; under power control, its highest. Default: 20."""

    ue_tx_power_dbm: Annotated[dict[Id, Number], Field(fail_fast=True)] | None = None
    """Transmit power in dBm by UE id, for the UEs that differ from `tx_power_dbm`."""

    noise_figure_db: Number | None = None
    """The base stations' noise figure in dB. Default: 7."""

    bandwidth_hz: Number | None = None
    """The bandwidth in Hz, which sets the noise power and the rates in bit/s. Default: 20e6."""

    bs_antennas: PositiveCount = 1
    """The number of receive antennas at each base station. Default: 1."""

    bs_antenna_counts: Annotated[ById[PositiveCount] | None, Option(merges=True)] = None
    """The number of antennas by base station id, for those that differ from `bs_antennas`."""

    pilot_length: PositiveCount | None = None
    """The number of orthogonal pilots. With it, UEs get pilots, and their rates include estimation
    error, pilot contamination and overhead. Default: channels are known, with no overhead."""

    coherence_length: PositiveCount | None = None
    """The symbols in a coherence block, of which the pilots take `pilot_length`. Default: 200."""

    bs_tx_power_dbm: Number | None = None
    """Each base station's transmit power in dBm. With it, the downlink is predicted too. It cannot
    go with `snr_db`, or with values that are SNRs."""

    sinr_gap_db: Number | None = None
    """How much more SINR the modem needs than Shannon's formula, in dB: 2.5 suits NR. In each
    fading state, the rate is log2(1 + SINR / gap). It leaves `capacity` as it is. Default: 0."""

    max_rate_bps_hz: Number | None = None
    """The modem's highest rate in bit/s/Hz, before the pilots' overhead: 5.55 for NR's 64QAM and
    7.41 for its 256QAM. It leaves `capacity` as it is. Default: none."""

    p0_dbm: Number | None = None
    """With `alpha`: fractional power control. Each UE sends this many dBm over the whole band plus
    `alpha` times the path loss to its strongest base station, or its transmit power if that is
    less."""

    alpha: Number | None = None
    """With `p0_dbm`: the part of the path loss that a UE makes up for, from 0 to 1."""

    max_backoff_db: Number | None = None
    """With `solver.power_control`: the most that a UE's power may be lowered, in dB. Default:
    60."""

    min_tx_power_dbm: Number | None = None
    """Power control of either kind lowers no UE below this many dBm. NR asks a UE to reach -40 up
    to 20 MHz, and -33 at 100 MHz. Default: none."""

    bs_tx_powers_dbm: Annotated[ById[Number] | None, Option(merges=True)] = None
    """Transmit power in dBm by base station id, for those that differ from `bs_tx_power_dbm`. That
    can be left out if all are here."""

    dmrs: StrictBool | None = None
    """Whether a UE knows its effective downlink channel, from demodulation reference signals.
    Otherwise its rate is the hardening bound. Default: false, and always true with a scheduler."""

    downlink_share: Number | None = None
    """For TDD: the downlink's part of the time, such as 0.75. The uplink has the rest. It changes
    only rates in bit/s. Default: each direction has all of `bandwidth_hz`."""

    overhead: Number | None = None
    """The part that is lost to guard bands, the cyclic prefix and control channels: 0.2 suits NR.
    It changes only rates in bit/s. Default: 0."""


class Scheduler(RequestModel):
    """In each slot, a subnetwork serves up to `layers` of its UEs that have data, in fair turns."""

    activity: Number | None = None
    """With a scheduler: the part of the slots in which a UE has uplink data, from 0 to 1. Default:
    1."""

    ue_activity: Annotated[ById[Number] | None, Option(merges=True)] = None
    """Activities by UE id, for those that differ from `activity`. A UE with 0 disturbs nobody, and
    is still planned for."""

    downlink_activity: Number | None = None
    """With a scheduler: the part of the slots in which a UE has downlink data. Default: each UE's
    activity in the uplink."""

    ue_downlink_activity: Annotated[ById[Number] | None, Option(merges=True)] = None
    """Downlink activities by UE id, for those that differ."""


class Network(RequestModel):
    """The radio network: exactly one of `matrix`, `coordinates` and `measurements`."""

    matrix: Matrix | None = None
    """A value for every pair of a UE and a base station."""

    coordinates: Coordinates | None = None
    """Positions and a path-loss model."""

    measurements: Measurements | None = None
    """A list of measured links."""

    radio: Radio | None = None
    """The link budget. Default: 20 dBm, a noise figure of 7 dB, 20 MHz and one antenna."""

    unreported_links: UnreportedLinks | None = None
    """For a matrix or measurements: what a link that is not given means. `absent` (the default): it
    does not exist. `estimated`: it is weaker than those that its UE reported, and is estimated. Use
    that where UEs report only their strongest cells, or the predicted rates are too high."""

    scheduler: Annotated[Scheduler | None, Option(is_switch=True)] = None
    """For `fair_rates` and evaluations: UEs take turns. A subnetwork may then have any number of
    UEs, `max_ues` limits how many it serves at once, and a UE's rate is its throughput. It may be
    empty. Default: all UEs send all the time. Under the preset `nr`, null keeps that default."""

    report_weight: Annotated[Number | None, Option(form_only=True)] = None
    """In a `series`, for a matrix or measurements: each link's level in dB is this much of the new
    report, from 0.01 to 1, and the rest of its earlier level. A re-plan then makes no change that
    the reports' error can explain. Default: 1, which is no filter."""

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        self._require_exactly_one("matrix", "coordinates", "measurements")
        return self

    @field_validator("unreported_links")
    @classmethod
    def _needs_reports(cls, value: str | None, info: ValidationInfo) -> str | None:
        if value is not None and info.data.get("coordinates") is not None:
            raise PydanticCustomError(
                "not_for_coordinates",
                "Leave it out: unreported_links is for a matrix or measurements, and coordinates "
                "give every link",
            )
        return value
