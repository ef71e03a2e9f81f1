"""Putting a report together, bridge by bridge, and saving it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from pathlib import Path

from connectors.store import open_store
from pipelines.assess.reasons import State, urgency
from pipelines.report.chapters.detail import DrawnBlocks, detail_chapter, draw_blocks
from pipelines.report.chapters.inputs import inputs_chapter
from pipelines.report.chapters.methods import methods_chapter
from pipelines.report.chapters.monitoring import monitoring_chapter
from pipelines.report.chapters.summary import summary
from pipelines.report.contents.changes import KeptReport
from pipelines.report.contents.details import AnalysedDetail
from pipelines.report.contents.gather import Analyses, ReportRequest, gather
from pipelines.report.contents.period import period_of
from pipelines.report.contents.results import BridgeContents, ReportContents, UnreadableBridge
from pipelines.report.layout.blocks import Heading, Layout, PageBlock, Pictures, TableOfContents
from pipelines.report.layout.render import save
from pipelines.site import Bridge, Site
from shm.formatting import clipped
from shm.version import __version__

# Up to so many details, a bridge needs no table of contents.
_FEW_DETAILS = 8


@dataclass(frozen=True)
class BridgeChapters:
    """One bridge's share of a report. A brief one has no chapters."""

    bridge: Bridge
    contents: BridgeContents
    kept: KeptReport
    details: Mapping[str, Sequence[PageBlock]] = field(default_factory=dict)
    closing: Sequence[PageBlock] = ()


def bridge_chapters(
    bridge: Bridge, request: ReportRequest, analysed: Analyses | None = None, *, brief: bool = False
) -> BridgeChapters:
    drawn: dict[str, DrawnBlocks] = {}

    def draw(detail: AnalysedDetail) -> None:
        drawn[detail.analysis.detail] = draw_blocks(detail)

    contents, kept, assessed = gather(bridge, request, analysed, None if brief else draw)
    if brief:
        return BridgeChapters(bridge, contents, kept)
    details = {
        detail.detail: list(detail_chapter(bridge.title, detail, drawn.get(detail.detail)))
        for detail in sorted(contents.details, key=lambda detail: detail.verdict.rank)
    }
    closing = [
        *monitoring_chapter(contents, assessed),
        *inputs_chapter(bridge, request.samples, request.seed),
    ]
    return BridgeChapters(bridge, contents, kept, details, closing)


@dataclass(frozen=True, repr=False)
class Report:
    request: ReportRequest
    parts: Sequence[BridgeChapters]
    unreadable: Mapping[str, str] = field(default_factory=dict)  # each such bridge's error
    brief: bool = False

    @cached_property
    def contents(self) -> ReportContents:
        bridges = [part.contents for part in self.parts]
        details = (detail for bridge in bridges for detail in bridge.details)
        errors = self.unreadable.items()
        states: list[State] = [bridge.state for bridge in bridges]
        periods = [bridge.period for bridge in bridges]
        periods = periods or [period_of(*self.request.span("UTC"), "UTC")]
        return ReportContents(
            is_network=len(bridges) != 1 or bool(errors),
            state=min([*states, "unknown"] if errors else states, key=urgency),
            period=min(periods, key=lambda period: period.start),
            details=sorted(details, key=lambda detail: detail.verdict.rank),
            bridges=bridges,
            unreadable=[UnreadableBridge(bridge=name, error=error) for name, error in errors],
            version=__version__,
        )

    @property
    def title(self) -> str:
        contents = self.contents
        name = "Network" if contents.is_network else clipped(contents.bridges[0].name, 60)
        return f"{name}, fatigue report of {contents.period.end_words}"

    def default_path(self, site: Site, ending: str) -> Path:
        end = self.contents.period.shown_end
        stamp = f"{end:%Y-%m-%dT%H%M%S}" if isinstance(end, datetime) else end.isoformat()
        if self.contents.is_network:
            return site.reports / f"network-{stamp}.{ending}"
        bridge_id = self.parts[0].bridge.id
        return site.reports / bridge_id / f"{bridge_id}-{stamp}.{ending}"

    def write(self, path: Path) -> None:
        """Save the file, and then the key figures, unless they are of a future date."""
        save(self._layout(), path)
        for part in self.parts:
            if not part.contents.ends_in_future:
                with open_store(part.bridge.store_path) as store, store.transaction(write=True):
                    part.kept.save(store)

    def write_sheets(self, folder: Path) -> list[Path]:
        """Write each detail's pictures as one PNG, without drawing them again."""
        paths = []
        for part in self.parts:
            for name in part.bridge.settings.details:
                blocks = [block for block in part.details[name] if isinstance(block, Pictures)]
                blocks = [block for block in blocks if block.across > 1]
                if pictures := [picture for block in blocks for picture in block.items]:
                    paths.append(folder / part.bridge.id / f"{name}.png")
                    sheet: list[PageBlock] = [Heading(name, 1, self.title), Pictures(pictures)]
                    save(Layout(name, "", sheet), paths[-1])
        return paths

    def _layout(self) -> Layout:
        contents = self.contents
        chapters: list[PageBlock] = []
        order = [detail.bridge for detail in contents.details]
        for part in sorted(self.parts, key=lambda part: order.index(part.bridge.id)):
            chapters += [block for blocks in part.details.values() for block in blocks]
            chapters += part.closing
        if chapters and (contents.is_network or len(order) > _FEW_DETAILS):
            chapters.insert(0, TableOfContents())
        methods = methods_chapter(contents, self.request, brief=self.brief)
        footer = f"{self.title} · shm {__version__}"
        return Layout(self.title, footer, [*summary(contents), *chapters, *methods])
