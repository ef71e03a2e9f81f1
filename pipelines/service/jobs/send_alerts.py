"""The service's round of the alerts to send. What fails stays in the outbox."""

from collections import defaultdict
from collections.abc import Sequence

from pipelines.alerts.send import Receiver, deliver_alerts, waits
from pipelines.service.context import Backoff, Context

_LONGEST_RECEIVER_REST_S = 300.0


class AlertSender:
    def __init__(self, context: Context, receivers: Sequence[Receiver]) -> None:
        self._context, self._receivers = context, receivers
        self._backoffs: dict[str, Backoff] = defaultdict(lambda: Backoff(_LONGEST_RECEIVER_REST_S))

    def send(self) -> None:
        context = self._context
        for bridge in context.each_bridge(context.alerts):
            with context.guarded(f"{bridge.id}: sending alerts"):
                resting = [name for name, backoff in self._backoffs.items() if backoff.is_resting]
                outcomes = deliver_alerts(context.site, bridge.id, self._receivers, resting)
                for name, fault in outcomes.items():
                    self._backoffs[name].note(failed=fault is not None)
                    context.health.report(f"alerts to {name}", fault)
                if outcomes:
                    context.watch.ask_for(bridge.id)
                # A receiver has failed, or a command is sending.
                if waits(context.site, bridge.id, {to.channel for to in self._receivers}):
                    context.alerts.ask_for(bridge.id)
