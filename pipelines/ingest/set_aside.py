"""The one place where a site keeps what it has set aside."""

from collections.abc import Sequence

from connectors.results import Result
from connectors.store import open_store
from connectors.store.messages import Refusal
from connectors.times import iso
from pipelines.site import Site


class SetAsideItem(Result):
    time: str
    origin: str
    reason: str
    size: int
    content: str


class SetAsideList(Result):
    total: int
    kept: list[SetAsideItem]  # the newest
    held: dict[str, int]  # the messages that their bridge cannot take yet, by topic
    waiting: int  # the messages in the journal that are still to be counted


def set_aside(site: Site, refusals: Sequence[Refusal]) -> None:
    if refusals:
        with (
            open_store(site.service_store_path, create=True) as store,
            store.transaction(write=True),
        ):
            for refusal in refusals:
                store.set_aside.add(refusal)


def list_set_aside(site: Site) -> SetAsideList:
    site.bridge_ids()  # says so if this is no site
    with open_store(site.service_store_path) as store, store.transaction(write=False):
        kept = [
            SetAsideItem(
                time=iso(time_ns),
                origin=refusal.origin,
                reason=refusal.reason,
                size=refusal.size,
                content=refusal.content.decode(errors="backslashreplace"),
            )
            for time_ns, refusal in store.set_aside.kept()
        ]
        held = {topic: count for topic, (count, _) in store.journal.sizes(held=True).items()}
        waiting = sum(count for count, _ in store.journal.sizes(held=False).values())
        return SetAsideList(total=store.set_aside.total(), kept=kept, held=held, waiting=waiting)
