"""The topics that a service listens to, and the bridge that each belongs to."""

from collections.abc import Iterable

from pipelines.site import Bridge

ANY_BRIDGE = "+"


def strain_topic(bridge_id: str) -> str:
    return f"shm/{bridge_id}/strain"


def train_topic(bridge_id: str) -> str:
    return f"shm/{bridge_id}/train"


def own_topics(bridge_ids: Iterable[str]) -> list[str]:
    return [topic(name) for name in bridge_ids for topic in (strain_topic, train_topic)]


def campbell_topics(bridges: Iterable[Bridge]) -> dict[str, str]:
    """Return the bridge's id by topic."""
    return {
        topic: bridge.id
        for bridge in bridges
        if bridge.settings.mqtt
        for topic in bridge.settings.mqtt.campbell_topics
    }


def bridge_in(topic: str) -> str | None:
    """Return the id in a topic of the form shm/<bridge>/strain or shm/<bridge>/train."""
    levels = topic.split("/")
    return levels[1] if len(levels) == 3 and topic in own_topics([levels[1]]) else None
