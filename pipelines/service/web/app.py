"""The web application: the dashboard's files, its API, /healthz and /metrics."""

from collections.abc import Awaitable, Callable
from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from starlette.exceptions import HTTPException

from connectors.store import StoreError
from pipelines.service.context import Context
from pipelines.service.health import HealthStatus
from pipelines.service.web.access import Access
from pipelines.service.web.api import make_api
from pipelines.service.web.network import Network
from pipelines.service.web.responses import NotFound
from shm.errors import InputError

_STATIC = Path(__file__).with_name("static")
# Not left to `mimetypes`, which on Windows may call a script plain text.
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_CHALLENGE = {"WWW-Authenticate": "Bearer"}
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'self'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "private, no-cache",
}


def make_app(context: Context, network: Network, access: Access) -> FastAPI:
    # FastAPI's own documentation pages load their scripts from the internet.
    app = FastAPI(docs_url=None, redoc_url=None, openapi_url=None, redirect_slashes=False)
    _add_monitoring(app, context, access)
    _add_pages(app, access)
    _add_errors(app, context)
    app.include_router(make_api(context, network, needs_token=bool(access.token)), prefix="/api/v1")

    @app.middleware("http")
    async def guard(request: Request, go_on: Callable[[Request], Awaitable[Response]]) -> Response:
        path = request.scope["path"]
        if path in ("/healthz", "/metrics"):
            return await go_on(request)
        if access.is_foreign(request):
            response = _error(
                403, "use the address 127.0.0.1 or localhost; another name needs SHM_WEB_TOKEN"
            )
        elif path in ("/", "/session") or path.startswith("/static/") or access.admits(request):
            response = await go_on(request)
        else:
            response = _error(401, "send the header Authorization: Bearer <SHM_WEB_TOKEN>")
        for name, value in _HEADERS.items():
            response.headers.setdefault(name, value)
        return response

    return app


def _error(status: int, message: str) -> Response:
    return JSONResponse({"error": message}, status, _CHALLENGE if status == 401 else None)


def _add_monitoring(app: FastAPI, context: Context, access: Access) -> None:
    @app.get("/healthz", response_model=HealthStatus)
    async def healthz(request: Request) -> Response:
        """Tell anyone the status, so that a container's check needs no secret."""
        health = context.health.status()
        shown = health.to_json() if access.has_token(request) else {"status": health.status}
        return JSONResponse(shown, 503 if health.status == "failing" else 200)

    @app.get("/metrics")
    def metrics(request: Request) -> Response:
        if not access.has_token(request):
            return Response(status_code=401, headers=_CHALLENGE)
        return Response(generate_latest(context.health.registry), media_type=CONTENT_TYPE_LATEST)


def _add_pages(app: FastAPI, access: Access) -> None:
    """Add the pages and the routes to sign in and out. They hold nothing of the site."""
    files = {
        path.relative_to(_STATIC).as_posix(): (path.read_bytes(), _MEDIA_TYPES[path.suffix])
        for path in _STATIC.rglob("*")
        if path.suffix in _MEDIA_TYPES
    }
    page = (_STATIC / "index.html").read_bytes()

    @app.api_route("/", methods=["GET", "HEAD"])
    async def index(request: Request) -> Response:
        if access.admits(request):
            return Response(page, media_type="text/html")
        return Response(page, 401, _CHALLENGE, media_type="text/html")

    @app.get("/static/{name:path}")
    async def static(name: str) -> Response:
        if name not in files:
            raise NotFound(f"no file {name}")
        return Response(files[name][0], media_type=files[name][1])

    @app.post("/session")
    async def sign_in(request: Request) -> Response:
        if not access.has_token(request):
            return _error(401, "that is not the token")
        response = Response(status_code=204)
        access.sign_in(request, response)
        return response

    @app.delete("/session")
    async def sign_out() -> Response:
        response = Response(status_code=204)
        response.delete_cookie(access.cookie)
        return response


def _add_errors(app: FastAPI, context: Context) -> None:
    def explain(kind: type[Exception], status: int) -> None:
        app.add_exception_handler(
            kind, lambda _, error: _error(status, context.health.redacted(str(error)))
        )

    explain(NotFound, 404)
    explain(InputError, 400)
    explain(StoreError, 503)

    @app.exception_handler(HTTPException)
    async def refused(_: Request, error: HTTPException) -> Response:
        return JSONResponse({"error": error.detail.lower()}, error.status_code, error.headers)

    @app.exception_handler(RequestValidationError)
    async def invalid(_: Request, error: RequestValidationError) -> Response:
        faults = (f"{fault['loc'][-1]}: {fault['msg']}" for fault in error.errors())
        return _error(400, "; ".join(faults))
