"""The S-N curves that have a name, each with its source and what it may be used with."""

import difflib
from dataclasses import dataclass, replace
from typing import Literal

from shm.errors import InputError
from shm.fatigue.curves import EN1993_CATEGORIES, SNCurve, en1993_curve
from shm.fatigue.mean_stress import TARAS_GREINER_RULES, Rule

Stress = Literal["nominal", "net-section", "hot-spot", "principal", "shear"]
Group = Literal["en1993", "en1993-shear", "riveted", "welded", "tubular"]

_EN1993 = "EN 1993-1-9:2005, Eurocode 3: Design of steel structures, Part 1-9: Fatigue"
_GOCAL = "Gocál, Vičan and Jošt (2023), Applied Sciences 13, 2278"
_PEDROSA = "Pedrosa et al. (2019), Engineering Failure Analysis 96, 255-273"
_KUHLMANN = "Kuhlmann, Bove, Breunig and Drebenstedt (2018), Fatigue of steel bridges"
_EN1993_TAIL = "The knee, the second slope and the cut-off are those of EN 1993-1-9"
_NO_TAIL = "The line goes on with no knee or cut-off, since the source gives none"
_OFFSHORE_TAIL = "Slope 5 from 1e7 cycles with no cut-off, as is usual offshore"


@dataclass(frozen=True, kw_only=True)
class CatalogueEntry:
    """The first of `stresses` and of `rules` is the curve's own, and the others are allowed."""

    name: str
    group: Group
    detail: str
    curve: SNCurve
    stresses: tuple[Stress, ...]
    rules: tuple[Rule, ...]
    size_effect: str | None = None  # a key of SIZE_EFFECTS
    source: str
    from_source: str
    assumed: str | None = None
    caution: str | None = None
    log_n_sd: float | None = None  # of its tests about the line, where they are published

    @property
    def needs_thickness(self) -> bool:
        """Only some details of an EN 1993-1-9 category have a size effect."""
        return self.size_effect is not None and self.group != "en1993"


def _en1993_shaped(strength_mpa: float) -> SNCurve:
    return replace(en1993_curve(71), strength_mpa=float(strength_mpa))


def _direct(category: int) -> CatalogueEntry:
    stresses: tuple[Stress, ...] = ("nominal", "net-section", "principal")
    return CatalogueEntry(
        name=f"en1993:{category}",
        group="en1993",
        detail=f"Category {category}, direct stress",
        curve=en1993_curve(category),
        stresses=(*stresses, "hot-spot") if category in (112, 100, 90) else stresses,
        rules=("none", "reduced-compression"),
        size_effect="en1993",
        source=f"{_EN1993}, figure 7.1",
        from_source="The whole curve",
        caution="Reduced compression is only for details that are not welded, or are "
        "stress-relieved. The size effect is that of transverse butt welds",
    )


def _shear(category: int) -> CatalogueEntry:
    return CatalogueEntry(
        name=f"en1993-shear:{category}",
        group="en1993-shear",
        detail=f"Category {category}, shear stress",
        curve=SNCurve(float(category), (5.0,), cutoff_cycles=1e8),
        stresses=("shear",),
        rules=("none",),
        source=f"{_EN1993}, figure 7.2",
        from_source="The whole curve",
    )


def _taras_greiner(strength_mpa: int, shear: str) -> CatalogueEntry:
    return CatalogueEntry(
        name=f"taras-greiner:{strength_mpa}",
        group="riveted",
        detail=f"Riveted splice in {shear} shear",
        curve=SNCurve(float(strength_mpa), (5.0,)),
        stresses=("net-section",),
        rules=TARAS_GREINER_RULES,
        source=f"Taras and Greiner (2010), as given by {_PEDROSA}, table 9",
        from_source="The strength, the slope, the stress and the rule",
        assumed=_NO_TAIL,
        caution="A few tests of joints from old Portuguese bridges fall below it",
    )


def _pedrosa(
    strength_mpa: int, slope: int, shear: str, log_n_sd: float, e739: str
) -> CatalogueEntry:
    return CatalogueEntry(
        name=f"pedrosa:{strength_mpa}",
        group="riveted",
        detail=f"Old riveted joint in {shear} shear",
        curve=SNCurve(float(strength_mpa), (float(slope),)),
        stresses=("net-section",),
        rules=TARAS_GREINER_RULES,
        source=f"{_PEDROSA}, table 9",
        from_source="The strength, the slope and the stress",
        assumed=f"{_NO_TAIL}. The tests are at R = 0.1 or less, which is taken for R = 0",
        caution="It comes from regressing log S on log N, with run-outs as failures. By ASTM E739 "
        f"the same tests give {e739}, and far shorter lives at the low ranges of traffic",
        log_n_sd=log_n_sd,
    )


def _tubular(
    code: str, curve: SNCurve, size_effect: str | None, survival: str, assumed: str
) -> CatalogueEntry:
    return CatalogueEntry(
        name=f"tubular-{code.lower()}:{curve.strength_mpa:g}",
        group="tubular",
        detail=f"Tubular joint in air, by {code}",
        curve=curve,
        stresses=("hot-spot",),
        rules=("none",),
        size_effect=size_effect,
        source=f"{code}, as given by {_KUHLMANN}, table 3",
        from_source=f"The strength at {survival} % survival, the first slope and the stress"
        + (", and the size effect" if size_effect else "; it gives no size effect"),
        assumed=assumed,
        caution="Failure is a crack through the wall",
    )


_ENTRIES = (
    *map(_direct, EN1993_CATEGORIES),
    *map(_shear, (100, 80)),
    CatalogueEntry(
        name="gocal:80",
        group="riveted",
        detail="Stringer's web at a cross girder",
        curve=en1993_curve(80),
        stresses=("nominal",),
        rules=("goodman",),
        source=f"{_GOCAL}, section 3.4",
        from_source="The category, the first slope and the rule",
        assumed=f"{_EN1993_TAIL}, in which the paper places the detail",
        caution="From ten tests of new S235 specimens, with the stress from gauges on the web "
        "beside the connection",
    ),
    _taras_greiner(71, "single"),
    _taras_greiner(90, "double"),
    _pedrosa(55, 6, "single", 0.64, "30.5 MPa and slope 2.3"),
    _pedrosa(107, 10, "double", 0.96, "46.1 MPa and slope 3.8"),
    CatalogueEntry(
        name="lamellae:90",
        group="welded",
        detail="Butt weld through stacked plates",
        curve=en1993_curve(90),
        stresses=("nominal",),
        rules=("none",),
        size_effect="en1993",
        source=f"{_KUHLMANN}, section 4.4",
        from_source="The category, the first slope, the stress and the size effect",
        assumed=f"{_EN1993_TAIL}, for which the paper proposes the detail",
        caution="The thickness is that of all the plates together",
    ),
    CatalogueEntry(
        name="fillet-bending:90",
        group="welded",
        detail="Fillet welds in transverse bending",
        curve=en1993_curve(90),
        stresses=("nominal",),
        rules=("none",),
        size_effect="en1993",
        source=f"{_KUHLMANN}, section 5.5",
        from_source="The category, and that there is a size effect above 25 mm",
        assumed="Both slopes, the knee, the cut-off and the exponent of the size effect are "
        "those of EN 1993-1-9",
        caution="For the bending of the web alone. Check the weld along its length too, on the "
        "principal stress",
    ),
    CatalogueEntry(
        name="k-joint:104",
        group="tubular",
        detail="Thick-walled tubular K-joint",
        curve=_en1993_shaped(104),
        stresses=("hot-spot",),
        rules=("kuhlmann", "none"),
        size_effect="cidect",
        source=f"{_KUHLMANN}, table 5",
        from_source="The strength, the first slope, the stress, the size effect and the rule",
        assumed=_EN1993_TAIL,
        caution="As welded, in air, for a chord with d / 2t from 3 to 12. The thickness is that "
        "of the wall that cracks, and failure is a crack through it",
    ),
    _tubular("EC3", _en1993_shaped(114), None, "95", _EN1993_TAIL),
    _tubular("DNV", SNCurve(90.0, (3.0, 5.0), (1e7,)), "dnv", "97.7", _OFFSHORE_TAIL),
    _tubular("API", SNCurve(114.0, (3.0, 5.0), (1e7,)), "api", "97", _OFFSHORE_TAIL),
    _tubular("CIDECT", _en1993_shaped(114), "cidect", "95", _EN1993_TAIL),
)
CATALOGUE = {entry.name: entry for entry in _ENTRIES}
_STARRED = {f"en1993:{category}*": f"en1993:{category}" for category in (36, 45, 56)}


def catalogue_entry(name: str) -> CatalogueEntry:
    family, _, category = (part.strip() for part in _plain(name).partition(":"))
    key = f"{family}:{category.lstrip('0')}"
    if entry := CATALOGUE.get(_STARRED.get(key, key)):
        return entry
    known = [other.partition(":")[2] for other in CATALOGUE if other.startswith(f"{family}:")]
    if family == "en1993" and category:
        raise InputError(f"EN 1993-1-9 has no category {category} (it has {', '.join(known)})")
    close = [f"{family}:{other}" for other in known] or difflib.get_close_matches(key, CATALOGUE, 2)
    guess = " or ".join(f'"{other}"' for other in close[:2] or ["en1993:71"])
    raise InputError(f'no curve is named "{name}"; write one as {guess}. `shm curves` lists them')


def catalogue_entries(name: str) -> list[CatalogueEntry]:
    """Return the entries of a group or of the part of a name before its colon, or the one named."""
    wanted = _plain(name)
    found = [entry for entry in _ENTRIES if wanted in (entry.group, entry.name.partition(":")[0])]
    return found or [catalogue_entry(name)]


def _plain(name: str) -> str:
    return name.strip().lower().replace("á", "a").replace("_", "-")


def named_curve(name: str) -> SNCurve:
    """Return a catalogue curve, such as "en1993:71"; the number is its strength in MPa."""
    return catalogue_entry(name).curve
