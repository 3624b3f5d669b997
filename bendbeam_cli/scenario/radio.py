"""The keys of the radio: its carrier, its band and its link budget."""

import math
from collections.abc import Callable
from typing import Annotated, Any

from pydantic import AfterValidator, field_validator, model_validator

from bendbeam_cli.reading import limits, units
from bendbeam_cli.scenario.fields import CONTEXT, Number, Section, Switch, count


def _frequency_from(least: float, unit_below_one: str) -> AfterValidator:
    def check(frequency: float) -> float:
        if frequency < least:
            meant = f"{frequency:g} {unit_below_one if frequency < 1 else 'GHz'}"
            raise ValueError(
                f"a bare number is in hertz; did you mean '{meant}'? The least is {least:,.0f} Hz"
            )
        return frequency

    return AfterValidator(check)


HERTZ = Number(units.FREQUENCY, 1e-9, limits.FREQUENCIES[1])
Carrier = Annotated[float, HERTZ, _frequency_from(limits.FREQUENCIES[0], "THz")]
Bandwidth = Annotated[float, HERTZ, _frequency_from(limits.LEAST_BANDWIDTH, "GHz")]


class BandKeys(Section):
    width: Bandwidth
    """Centred on the carrier."""
    subcarriers: Annotated[int, count(2, limits.SUBCARRIERS)] = 7
    """Evenly spaced, with one on each edge of the band. They are the rows of band_power."""
    continuous: Switch = True
    """Serve every frequency of the band, and not just the subcarriers. It is true by default,
    unless subcarriers is given."""

    @model_validator(mode="before")
    @classmethod
    def _continuous_unless_listed(cls, data: Any) -> Any:
        if not isinstance(data, dict) or data.get("continuous") is not None:
            return data
        return data | {"continuous": data.get("subcarriers") is None}


class Link(Section):
    tx_power: Annotated[float, Number(units.POWER, 1e-30, 1e12)]
    """Of the whole array, such as 20 dBm or 100 mW."""
    bandwidth: Bandwidth | None = None
    """Of the noise. By default band.width."""
    noise_figure: Annotated[float, Number(units.GAIN, 0, 200)] = 0.0
    """In dB."""
    rx_gain: Annotated[float, Number(units.GAIN, -200, 200)] = 0.0
    """In dBi."""
    gas_loss: Annotated[float, Number(units.LOSS, 0, 1e6)] = 0.0
    """In dB/km. It is part of the channel, so it lowers every power."""
    required_snr: Annotated[float, Number(units.GAIN, -200, 200)] | None = None
    """In dB. An uncertain scene whose weakest SNR is under it counts towards the outage, and a
    plane's pixel that reaches it is covered."""

    @field_validator("tx_power", mode="wrap")
    @classmethod
    def _may_be_dbm(cls, value: Any, handler: Callable[[Any], float]) -> float:
        if (watts := handler(value)) >= 1 and not units.split(value)[1]:
            message = (
                f"link.tx_power: a bare {watts:g} means {watts:g} W, or "
                f"{10 * math.log10(watts) + 30:.3g} dBm"
            )
            CONTEXT.get().notes.append(f"{message}; write '{watts:g} dBm' or '{watts:g} W'")
        return watts
