"""Serving the web routes from a thread."""

import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import uvicorn

from pipelines.service.context import Context
from pipelines.service.health import log
from pipelines.service.web.access import Access, is_loopback
from pipelines.service.web.app import make_app
from pipelines.service.web.network import Network
from pipelines.site.settings.services import WebTable
from shm.errors import InputError

_KEEP_UP_EVERY_S = 120.0


@contextmanager
def serving_web(settings: WebTable, context: Context, token: str | None) -> Iterator[str]:
    """Serve while the block lasts, and give it the dashboard's address."""
    if not token and not is_loopback(settings.host):
        raise InputError(
            f"site.toml: web.host: {settings.host} can be reached from other machines, "
            "so set SHM_WEB_TOKEN in the environment"
        )
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        listener = socket.create_server((settings.host, settings.port), family=family)
    except OSError as error:
        if settings.model_fields_set:
            raise InputError(
                f"site.toml: web: cannot listen on {settings.host}:{settings.port} "
                f"({error.strerror}); choose another port"
            ) from None
        # Nobody asked for this port, so its being taken is no reason to lose data.
        listener = socket.create_server((settings.host, 0))
        log.warning("port %d is taken; set web.port in site.toml", settings.port)
    host, port = listener.getsockname()[:2]
    address = f"http://{f'[{host}]' if ':' in host else host}:{port}"
    log.info("the dashboard is at %s/ and its health at %s/healthz", address, address)
    network = Network(context)
    context.repeat("dashboard", network.keep_up, _KEEP_UP_EVERY_S)
    app = make_app(context, network, Access(token, f"shm_session_{port}"))
    server = uvicorn.Server(uvicorn.Config(app, log_config=None, access_log=False, ws="none"))
    thread = threading.Thread(target=server.run, args=([listener],), name="web", daemon=True)
    thread.start()
    try:
        yield f"{address}/"
    finally:
        server.should_exit = True
        thread.join(1.0)
        listener.close()
