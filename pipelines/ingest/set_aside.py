"""The one place where a site keeps what it has set aside."""

from collections.abc import Sequence
from typing import Any

from connectors.store import open_store
from connectors.store.messages import Refusal
from connectors.times import iso
from pipelines.site import Site


def set_aside(site: Site, refusals: Sequence[Refusal]) -> None:
    if refusals:
        with (
            open_store(site.service_store_path, create=True) as store,
            store.transaction(write=True),
        ):
            for refusal in refusals:
                store.set_aside.add(refusal)


def list_set_aside(site: Site) -> dict[str, Any]:
    site.bridge_ids()  # says so if this is no site
    with open_store(site.service_store_path) as store, store.transaction(write=False):
        kept = [
            {
                "time": iso(time_ns),
                "origin": refusal.origin,
                "reason": refusal.reason,
                "size": refusal.size,
                "content": refusal.content.decode(errors="backslashreplace"),
            }
            for time_ns, refusal in store.set_aside.kept()
        ]
        held, waiting = (
            {topic: count for topic, (count, _) in store.journal.sizes(held=is_held).items()}
            for is_held in (True, False)
        )
        total = store.set_aside.total()
        return {"total": total, "kept": kept, "held": held, "waiting": sum(waiting.values())}
