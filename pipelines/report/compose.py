"""Putting a report together, bridge by bridge, and writing it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from connectors.store import open_store
from pipelines.assess.state import LABELS
from pipelines.report.chapters.detail import Exhibits, detail_chapter, exhibits
from pipelines.report.chapters.inputs import inputs_chapter
from pipelines.report.chapters.methods import methods_chapter
from pipelines.report.chapters.monitoring import monitoring_chapter
from pipelines.report.chapters.summary import summary
from pipelines.report.contents.assessed import AssessedDetail
from pipelines.report.contents.changes import remember
from pipelines.report.contents.gather import Assessed, BridgeContents, ReportRequest, gather
from pipelines.report.contents.period import ReportPeriod, period_of
from pipelines.report.layout.blocks import Block, Content, Contents, Heading, Pictures
from pipelines.report.layout.render import save
from pipelines.report.words import period_end, period_words
from pipelines.site import Bridge, Site
from shm.formatting import clipped
from shm.version import __version__

# Up to so many details, a bridge needs no list of contents.
_FEW_DETAILS = 8


@dataclass(frozen=True)
class BridgeChapters:
    """One bridge's share of a report. A brief one has no chapters."""

    bridge: Bridge
    findings: BridgeContents
    details: Mapping[str, Sequence[Block]]
    closing: Sequence[Block]

    def without_chapters(self) -> "BridgeChapters":
        return BridgeChapters(self.bridge, self.findings, {}, [])


def bridge_part(
    bridge: Bridge, request: ReportRequest, done: Assessed | None = None, *, brief: bool = False
) -> BridgeChapters:
    drawn: dict[str, Exhibits] = {}

    def draw(detail: AssessedDetail, period: ReportPeriod) -> None:
        drawn[detail.analysis.detail] = exhibits(detail, period)

    findings, period, assessed = gather(bridge, request, done, None if brief else draw)
    if brief:
        return BridgeChapters(bridge, findings, {}, [])
    by_name = {detail["detail"]: detail for detail in findings.document["details"]}
    details = {
        name: list(detail_chapter(bridge.title, by_name[name], drawn.get(name)))
        for name in sorted(by_name, key=lambda name: findings.verdicts[name].rank)
    }
    closing = [
        *monitoring_chapter(findings.document, assessed, period),
        *inputs_chapter(bridge, request.samples, request.seed),
    ]
    return BridgeChapters(bridge, findings, details, closing)


@dataclass(frozen=True)
class Report:
    request: ReportRequest
    parts: Sequence[BridgeChapters]
    unreadable: Mapping[str, str]  # the error of each bridge that has no part
    brief: bool = False

    @property
    def is_network(self) -> bool:
        return len(self.parts) != 1 or bool(self.unreadable)

    @property
    def title(self) -> str:
        name = "Network" if self.is_network else clipped(self.parts[0].bridge.title, 60)
        return f"{name}, fatigue report of {period_words(self._period())[1]}"

    @property
    def errors(self) -> list[str]:
        details = (one for part in self.parts for one in part.findings.document["details"])
        return [*self.unreadable.values(), *(one["error"] for one in details if one["error"])]

    def document(self) -> dict[str, Any]:
        ranked = sorted(
            (
                (part.findings.verdicts[detail["detail"]].rank, detail)
                for part in self.parts
                for detail in part.findings.document["details"]
            ),
            key=lambda pair: pair[0],
        )
        bridges = [part.findings.document for part in self.parts]
        states = {bridge["state"] for bridge in bridges} | {"unknown" for _ in self.unreadable}
        return {
            "is_network": self.is_network,
            "state": next(state for state in LABELS if state in states),
            "period": self._period(),
            "details": [detail for _, detail in ranked],
            "bridges": bridges,
            "unreadable": [{"bridge": key, "error": text} for key, text in self.unreadable.items()],
            "version": __version__,
        }

    def default_path(self, site: Site, ending: str) -> Path:
        end = period_end(self._period())
        stamp = f"{end:%Y-%m-%dT%H%M%S}" if isinstance(end, datetime) else end.isoformat()
        if self.is_network:
            return site.reports / f"network-{stamp}.{ending}"
        bridge_id = self.parts[0].bridge.id
        return site.reports / bridge_id / f"{bridge_id}-{stamp}.{ending}"

    def content(self) -> Content:
        document = self.document()
        chapters: list[Block] = []
        order = [detail["bridge"] for detail in document["details"]]
        for part in sorted(self.parts, key=lambda part: order.index(part.bridge.id)):
            chapters += [block for blocks in part.details.values() for block in blocks]
            chapters += part.closing
        if chapters and (self.is_network or len(order) > _FEW_DETAILS):
            chapters.insert(0, Contents())
        return Content(
            self.title,
            f"{self.title} · shm {__version__}",
            [
                *summary(document),
                *chapters,
                *methods_chapter(document, self.request, brief=self.brief),
            ],
        )

    def write(self, path: Path) -> None:
        """Only a report that was written counts as the last one, and none of a future date."""
        save(self.content(), path)
        for part in self.parts:
            if not part.findings.document["ends_in_future"]:
                with open_store(part.bridge.store_path) as store, store.transaction(write=True):
                    remember(store, part.findings.figures, part.findings.last_figures)

    def write_sheets(self, folder: Path) -> list[Path]:
        """Write each detail's pictures as one PNG, without drawing them again."""
        paths = []
        for part in self.parts:
            for name in part.bridge.settings.details:
                blocks = [one for one in part.details[name] if isinstance(one, Pictures)]
                if pictures := [picture for block in blocks for picture in block.items]:
                    paths.append(folder / part.bridge.id / f"{name}.png")
                    sheet: list[Block] = [Heading(name, 1, self.title), Pictures(pictures)]
                    save(Content(name, "", sheet), paths[-1])
        return paths

    def _period(self) -> dict[str, Any]:
        """A network's is that of the bridge whose period starts first."""
        periods = [part.findings.document["period"] for part in self.parts]
        if periods:
            return dict(min(periods, key=lambda period: period["start"]))
        return period_of(*self.request.span("UTC"), "UTC", []).document()
