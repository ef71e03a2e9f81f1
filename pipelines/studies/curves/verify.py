"""`shm verify`: a detail's check on its S-N curve, with the data that it rests on."""

from datetime import date, datetime

from connectors.results import Result
from connectors.store import open_store
from connectors.times import to_datetime
from pipelines.assess.passages.selection import select_passages
from pipelines.assess.results.curve import CurveVerification
from pipelines.assess.results.data import DataSummary
from pipelines.assess.traffic.miner import MinerSum, miner_sum_of
from pipelines.assess.verification import verification_of
from pipelines.site import Bridge, Site
from pipelines.studies.results import NotInJson
from shm.errors import InputError
from shm.notices import Notice
from shm.version import __version__


class DataBasis(Result):
    """What a result rests on, whatever the curve."""

    bridge: str
    detail: str
    simulated: bool
    as_of: datetime
    passages: int
    data: DataSummary
    trains_per_day: float | None
    growth: float | None
    no_forecast: str | None
    version: str
    bridge_title: NotInJson[str]
    day: NotInJson[date]  # of `as_of`, at the bridge


class VerifiedDetail(CurveVerification, DataBasis):
    pass


class VerifyRun(Result):
    details: list[VerifiedDetail]
    errors: list[str]


def verify_site(
    site: Site,
    bridge_id: str | None = None,
    *,
    detail: str | None = None,
    as_of: str | None = None,
    design_life_years: float | None = None,
) -> VerifyRun:
    """Verify the details of one bridge or of all. One that fails with an error hides no other."""
    details, errors = [], []

    def verify_bridge(bridge: Bridge) -> None:
        as_of_ns = bridge.as_of_ns(as_of)
        for name in bridge.detail_names(detail):
            try:
                details.append(_verify_detail(bridge, name, as_of_ns, design_life_years))
            except InputError as error:
                errors.append(str(error))

    errors.extend(site.for_each_bridge(bridge_id, verify_bridge))
    return VerifyRun(details=details, errors=errors)


def _verify_detail(
    bridge: Bridge, detail: str, as_of_ns: int, design_life_years: float | None
) -> VerifiedDetail:
    with open_store(bridge.store_path) as store, store.transaction(write=False):
        selection = select_passages(bridge, store, detail, as_of_ns)
        miner_sum = miner_sum_of(bridge, store, detail, selection)
    verification = verification_of(miner_sum, design_life_years)
    warnings = [*miner_sum.data_warnings, *verification.warnings, *life_warnings(verification)]
    verification = verification.model_copy(update={"warnings": warnings})
    return VerifiedDetail(**dict(basis_of(miner_sum)), **dict(verification))


def basis_of(miner_sum: MinerSum) -> DataBasis:
    bridge = miner_sum.bridge
    traffic = miner_sum.extrapolation.traffic if miner_sum.extrapolation else None
    return DataBasis(
        bridge=bridge.id,
        detail=miner_sum.detail,
        simulated=bridge.settings.simulated,
        as_of=to_datetime(miner_sum.as_of_ns),
        passages=len(miner_sum.history.selection.passages),
        data=miner_sum.history.summary(),
        trains_per_day=traffic.trains_per_day if traffic else None,
        growth=traffic.growth if traffic else None,
        no_forecast=miner_sum.no_forecast,
        version=__version__,
        bridge_title=bridge.title,
        day=to_datetime(miner_sum.as_of_ns, bridge.settings.timezone).date(),
    )


def life_warnings(verification: CurveVerification) -> list[Notice]:
    to_date, life = verification.to_date, verification.design_life
    if not (to_date and life and life.is_over):
        return []
    text = (
        f"the detail is {to_date.years:.1f} years old, so a design life of {life.years:g} years "
        "says nothing of its future; give a longer design_life_years"
    )
    return [Notice("design_life_over", "caution", text)]
